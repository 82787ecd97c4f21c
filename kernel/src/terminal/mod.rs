//! Cells in a terminal: typed at a prompt, or piped in.

mod cells;
mod editor;
mod screen;

use std::error::Error;
use std::fmt;
use std::io::{self, BufRead, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::frontend::Interpreter;
use crate::session::Session;
use cells::Cells;
use editor::Editor;
pub use screen::Screen;

pub const BANNER: &str = concat!(
    "verimax ",
    env!("CARGO_PKG_VERSION"),
    ": discrete minimax problems, solved with proof.\n",
    "Try `%example jaulin` and `%solve`; `%help` lists the rest."
);

/// The exit status after bad input, or when a command cannot do its job. Clap uses it too.
pub const BAD_INPUT: u8 = 2;

/// How a command ends.
pub type Exit = Result<ExitCode, Box<dyn Error>>;

/// The shell's convention for a process that SIGINT has ended.
const INTERRUPTED: i32 = 130;

/// Runs cells until the input ends.
pub fn run() -> Exit {
    let session = Session::default();
    interrupt_on_ctrl_c(session.interrupt_flag())?;
    if io::stdin().is_terminal() {
        converse(session)
    } else {
        run_piped(session)
    }
}

fn converse(session: Session) -> Exit {
    print(&format!("{BANNER} Ctrl-D leaves.\n"))?;
    let mut editor = Editor::new(session)?;
    while let Some(text) = editor.read()? {
        let session = editor.session();
        for cell in Cells::all(&text, session) {
            if run_cell(session, &cell)? != Ending::Finished {
                break;
            }
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// Like a shell script, goes on after a failed cell. The exit status tells that there was one.
fn run_piped(mut session: Session) -> Exit {
    let mut cells = Cells::default();
    let mut all_passed = true;
    for line in io::stdin().lock().lines() {
        let line = line.map_err(|error| format!("cannot read the input: {error}"))?;
        for cell in cells.push(line.trim_start_matches('\u{feff}'), &session) {
            all_passed &= run_cell(&mut session, &cell)? != Ending::Failed;
        }
    }
    if let Some(cell) = cells.finish() {
        all_passed &= run_cell(&mut session, &cell)? != Ending::Failed;
    }
    Ok(ExitCode::from(if all_passed { 0 } else { BAD_INPUT }))
}

#[derive(PartialEq)]
enum Ending {
    Finished,
    Interrupted,
    Failed,
}

fn run_cell(session: &mut Session, cell: &str) -> io::Result<Ending> {
    let interrupt = session.interrupt_flag();
    interrupt.store(false, Ordering::SeqCst);
    let mut screen = Screen::default();
    let outcome = session.execute(cell, &mut screen);
    let interrupted = interrupt.swap(false, Ordering::SeqCst);
    screen.finish()?;
    Ok(match outcome.inspect_err(print_error) {
        Err(_) => Ending::Failed,
        Ok(()) if interrupted => Ending::Interrupted,
        Ok(()) => Ending::Finished,
    })
}

/// Makes Ctrl-C set the flag. If nothing has heeded it a second later, another ends the process.
pub fn interrupt_on_ctrl_c(flag: Arc<AtomicBool>) -> Result<(), ctrlc::Error> {
    let mut first = Instant::now();
    ctrlc::set_handler(move || {
        if !flag.swap(true, Ordering::SeqCst) {
            first = Instant::now();
        } else if first.elapsed() > Duration::from_secs(1) {
            std::process::exit(INTERRUPTED);
        }
    })
}

/// Lets a search stop in good order when a batch system or `kill` ends it.
pub fn treat_sigterm_as_ctrl_c() {
    #[cfg(unix)]
    {
        extern "C" fn forward(_: libc::c_int) {
            // SAFETY: `raise` may be called from a signal handler.
            unsafe { libc::raise(libc::SIGINT) };
        }
        let handler: extern "C" fn(libc::c_int) = forward;
        // SAFETY: the handler has the right signature, and touches no memory.
        unsafe { libc::signal(libc::SIGTERM, handler as libc::sighandler_t) };
    }
}

/// Prints a line. A reader that has seen enough, such as `head`, is no error.
pub fn print(text: &str) -> io::Result<()> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

pub fn print_error(error: &impl fmt::Display) {
    let text = error.to_string();
    let text = text.strip_prefix("error: ").unwrap_or(&text);
    drop(writeln!(io::stderr(), "error: {}", text.trim_end()));
}
