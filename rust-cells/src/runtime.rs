//! Tidies the standard output of the process that runs cells, before evcxr reads it.
//!
//! evcxr sends its own signals down that pipe as lines. It would miss one that follows a cell's
//! `print!` and wait for ever, it stumbles on invalid UTF-8, and it tells no caller of a panic.

use std::fs::File;
use std::io::{self, BufRead, BufReader, PipeReader, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::{env, thread};

use crate::printer::{ENDED, FAILED};

const COMPLETE: &str = "EVCXR_EXECUTION_COMPLETE";
const FAILURES: [&str; 2] = ["EVCXR_PANIC_NOTIFICATION", "EVCXR_ERROR_OCCURRED"];
const OTHER_SIGNALS: [&str; 2] = ["EVCXR_BEGIN_CONTENT", "EVCXR_INPUT_REQUEST"];

/// Puts the filter in place if this process is the one that runs cells. Call it first in `main`.
pub fn prepare() -> io::Result<()> {
    if env::var_os("EVCXR_IS_RUNTIME").is_none() {
        return Ok(());
    }
    // SAFETY: no other thread runs yet. A backtrace would show nothing but evcxr's wrappers.
    unsafe { env::set_var("RUST_BACKTRACE", "0") };
    let to_evcxr = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let (from_cells, writer) = io::pipe()?;
    // SAFETY: both descriptors are open, and standard output stays open.
    if unsafe { libc::dup2(writer.as_raw_fd(), libc::STDOUT_FILENO) } < 0 {
        return Err(io::Error::last_os_error());
    }
    thread::spawn(move || {
        drop(filter(from_cells, to_evcxr));
        // evcxr is gone, and a cell that runs for ever must not outlive it.
        std::process::exit(1);
    });
    Ok(())
}

fn filter(from_cells: PipeReader, mut to_evcxr: File) -> io::Result<()> {
    for (number, line) in BufReader::new(from_cells).split(b'\n').enumerate() {
        let line = line?;
        let line = String::from_utf8_lossy(&line);
        let mut signals = [COMPLETE].iter().chain(&FAILURES).chain(&OTHER_SIGNALS);
        let (text, rest) = line.split_at(signals.find_map(|signal| line.find(signal)).unwrap_or(0));
        if !text.is_empty() {
            writeln!(to_evcxr, "{text}")?;
        }
        if FAILURES.contains(&rest) {
            writeln!(to_evcxr, "{}", content(FAILED, ""))?;
        } else if rest == COMPLETE {
            let mark = format!("{}.{number}", std::process::id());
            writeln!(to_evcxr, "{}", content(ENDED, &mark))?;
            eprintln!("{ENDED}{mark}");
        }
        writeln!(to_evcxr, "{rest}")?;
    }
    Ok(())
}

fn content(mime: &str, text: &str) -> String {
    format!("EVCXR_BEGIN_CONTENT {mime}\n{text}\nEVCXR_END_CONTENT")
}
