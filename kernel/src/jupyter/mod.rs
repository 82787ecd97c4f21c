//! A Jupyter kernel (messaging protocol 5.5) for any language that implements [`Interpreter`].
//!
//! Each socket has a thread, so that heartbeat and control answer while a cell runs. `wire` turns
//! frames into `messages`; `channel` and `shell` answer them, and `iopub` publishes.

mod channel;
mod connection;
mod history;
mod iopub;
mod launcher;
mod messages;
mod shell;
mod wire;

use std::io;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};
use std::thread;

use crate::frontend::Interpreter;
use channel::Channel;
use connection::Connection;
use iopub::Publisher;
use messages::Activity;
pub use messages::{KernelInfo, LanguageInfo};
use wire::Codec;

/// The version of the messaging protocol.
const PROTOCOL_VERSION: &str = "5.5";

/// Serves the clients of a connection file, running cells on the calling thread. The process
/// exits when a client asks for a shutdown or the launcher dies.
///
/// # Errors
/// The connection file is unusable, or a socket cannot be opened.
pub fn serve(file: &Path, info: KernelInfo, interpreter: impl Interpreter) -> io::Result<()> {
    let interrupt = interpreter.interrupt_flag();
    let flag = Arc::clone(&interrupt);
    ctrlc::set_handler(move || flag.store(true, Ordering::SeqCst)).map_err(io::Error::other)?;

    let connection = Connection::read(file)?;
    let codec = Codec::new(&connection.key);
    let publisher = Publisher::start(connection.bind(zmq::XPUB, connection.iopub_port)?, &codec)?;
    let channel = |port| -> io::Result<Channel> {
        Ok(Channel {
            socket: connection.bind(zmq::ROUTER, port)?,
            codec: codec.clone(),
            iopub: publisher.iopub.clone(),
            info: info.clone(),
            interrupt: Arc::clone(&interrupt),
        })
    };
    let shell = channel(connection.shell_port)?;
    let control = channel(connection.control_port)?;
    let heartbeat = connection.bind(zmq::ROUTER, connection.hb_port)?;
    // No cell asks for input, but clients expect to be able to connect.
    let _stdin = connection.bind(zmq::ROUTER, connection.stdin_port)?;
    publisher.iopub.status(None, Activity::Starting);

    // Whichever thread first has a reason to end the kernel says so, and `exit` does the rest.
    let (end, ended) = mpsc::channel();
    let (end_by_control, end_by_launcher) = (end.clone(), end.clone());
    thread::spawn(move || echo(&heartbeat));
    thread::spawn(move || end_by_control.send(control.serve_control()));
    launcher::when_gone(move || end_by_launcher.send(Ok(())).unwrap_or(()));
    let exit = thread::spawn(move || {
        let outcome: Result<zmq::Result<()>, _> = ended.recv();
        publisher.flush();
        if let Ok(Err(error)) = outcome {
            log(&format!("a socket failed: {error}"));
            std::process::exit(1);
        }
        std::process::exit(0);
    });
    let _ = end.send(shell::serve(shell, interpreter));
    exit.join()
        .map_err(|_| io::Error::other("the kernel could not shut down"))
}

/// Sends every heartbeat back.
fn echo(socket: &zmq::Socket) -> zmq::Result<()> {
    loop {
        let frames = channel::retry(|| socket.recv_multipart(0))?;
        channel::retry(|| socket.send_multipart(&frames, 0))?;
    }
}

/// Writes to the server's log. Unlike `eprintln!`, it survives a closed standard error.
fn log(message: &str) {
    use io::Write;
    drop(writeln!(io::stderr(), "kernel: {message}"));
}
