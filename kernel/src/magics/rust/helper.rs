//! The running program behind Rust cells.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use tempfile::TempDir;

use super::exchange;
use super::protocol::{News, Order};
use super::setup::Built;

/// How often a waiting cell looks for an interrupt.
const POLL: Duration = Duration::from_millis(20);

/// Dropping it ends the program. So does the kernel's death, which closes the program's input.
pub struct Helper {
    process: Child,
    news: Receiver<News>,
    folder: TempDir,
}

impl Helper {
    pub fn start(built: &Built) -> io::Result<Self> {
        let folder = TempDir::with_prefix("verimax-rust-")?;
        let mut command = Command::new(&built.program);
        command
            .arg(folder.path())
            .arg(&built.libraries)
            .env(exchange::FOLDER, folder.path());
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        // In a group of its own, it is spared a terminal's Ctrl-C and can be ended with its compilers.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut process = command.spawn()?;

        // Besides news, there is what evcxr and cargo print for themselves.
        let (sender, news) = mpsc::channel();
        relay(process.stderr.take(), sender.clone(), |line| {
            News::Stderr(line + "\n")
        });
        relay(process.stdout.take(), sender, |line| {
            serde_json::from_str(&line).unwrap_or_else(|_| News::Stdout(line + "\n"))
        });
        Ok(Self {
            process,
            news,
            folder,
        })
    }

    /// The folder for the files that cells exchange with the kernel.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// If the program has ended, `receive` tells, after passing on its last words.
    pub fn send(&mut self, order: &Order) {
        if let (Some(input), Ok(line)) = (&mut self.process.stdin, serde_json::to_string(order)) {
            drop(writeln!(input, "{line}"));
        }
    }

    /// Waits a moment for news. Fails once the program has ended.
    pub fn receive(&self) -> Result<Option<News>, RecvTimeoutError> {
        match self.news.recv_timeout(POLL) {
            Err(RecvTimeoutError::Timeout) => Ok(None),
            received => received.map(Some),
        }
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        #[cfg(unix)]
        if let Ok(group) = i32::try_from(self.process.id()) {
            // SAFETY: a plain system call. The child is not yet reaped, so the id is still its own.
            unsafe { libc::killpg(group, libc::SIGKILL) };
        }
        // Waiting closes the program's input, at which it ends by itself.
        drop(self.process.wait());
    }
}

fn relay(pipe: Option<impl Read + Send + 'static>, news: Sender<News>, read: fn(String) -> News) {
    let lines = BufReader::new(pipe.expect("the stream is piped")).split(b'\n');
    thread::spawn(move || {
        let mut lines = lines.map_while(Result::ok);
        lines.try_for_each(|line| news.send(read(String::from_utf8_lossy(&line).into_owned())))
    });
}
