//! Runs the `%%rust` cells of one verimax kernel, which starts it with two folders as arguments:
//! a temporary one, and the one that holds the compiled libraries.

mod diagnostics;
mod engine;
mod printer;
mod protocol;
#[cfg(unix)]
mod runtime;
mod variables;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Child;
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::{env, fs, io, thread};

use engine::Engine;
use protocol::{News, Order};

/// The process in which cells run.
static RUNTIME: OnceLock<Arc<Mutex<Child>>> = OnceLock::new();

fn main() -> Result<(), Box<dyn Error>> {
    // evcxr starts this program a second time, to run the compiled cells in.
    #[cfg(unix)]
    runtime::prepare()?;
    evcxr::runtime_hook();

    let arguments: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    let [folder, libraries] = arguments.as_slice() else {
        return Err("this program is started by verimax, for its %%rust cells".into());
    };
    // Without the standard library's sources, evcxr's rust-analyzer would try to download them.
    // With them it is slow to start, and `variables` does its job. So it is shown empty ones.
    fs::create_dir_all(folder.join("no-sources/core"))?;
    // SAFETY: no other thread runs yet.
    unsafe {
        env::set_var("RUST_SRC_PATH", folder.join("no-sources"));
        env::set_var("EVCXR_TMPDIR", folder.join("crate"));
    }

    let orders = listen(folder.clone());
    let (mut engine, outputs) = Engine::start(libraries)?;
    RUNTIME.get_or_init(|| engine.runtime());
    let printer = printer::start(outputs);
    while let Ok(Order::Run(code)) = orders.recv() {
        let outcome = engine.run(&code, &|question| {
            let answer = printer
                .send(News::Question(question))
                .map(|()| orders.recv());
            match answer {
                Ok(Ok(Order::Answer(line))) => line,
                _ => String::new(),
            }
        });
        printer.send(News::Done(outcome))?;
    }
    Ok(())
}

/// Reads orders on a thread of its own, which acts at once on an interrupt or the kernel's end.
fn listen(folder: PathBuf) -> mpsc::Receiver<Order> {
    let (sender, orders) = mpsc::channel();
    thread::spawn(move || {
        for order in serde_json::Deserializer::from_reader(io::stdin().lock()).into_iter() {
            match order {
                Ok(Order::Interrupt) => kill_runtime(),
                Ok(order) => sender.send(order).unwrap_or(()),
                Err(_) => break,
            }
        }
        leave(&folder);
    });
    orders
}

fn kill_runtime() {
    if let Some(Ok(mut runtime)) = RUNTIME.get().map(|runtime| runtime.lock()) {
        drop(runtime.kill());
    }
}

/// Cleans up for a kernel that may have had no chance to.
fn leave(folder: &Path) -> ! {
    kill_runtime();
    drop(fs::remove_dir_all(folder));
    // SAFETY: plain system calls. The kernel gave us a process group, which holds any compiler.
    #[cfg(unix)]
    unsafe {
        libc::killpg(libc::getpid(), libc::SIGKILL);
    }
    std::process::exit(0)
}
