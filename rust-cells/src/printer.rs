//! Passes on what cells print: in batches, within a limit, and all of it before a cell's end.

use std::io::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{mem, thread};

use evcxr::EvalContextOutputs;

use crate::protocol::{Forms, News};

/// A mock MIME type, whose content also follows this text at the end of the cell's standard error.
pub const ENDED: &str = "verimax/ended";
/// A mock MIME type that tells of a panic, or of an error that `?` has returned.
pub const FAILED: &str = "verimax/failed";

/// Jupyter's server drops output that comes in too many messages, or faster than 1 MB a second.
const BATCH: Duration = Duration::from_millis(100);
const BYTES_PER_CELL: usize = 500_000;

/// Starts the thread that writes all news to the kernel.
pub fn start(outputs: EvalContextOutputs) -> mpsc::Sender<News> {
    let (sender, news) = mpsc::channel();
    thread::spawn(move || -> io::Result<()> {
        let mut cell = Printed::default();
        loop {
            let next = news.recv_timeout(BATCH);
            cell.gather(&outputs);
            let next = match next {
                Ok(News::Done(Ok(forms))) => Some(News::Done(cell.conclude(forms, &outputs))),
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                other => other.ok(),
            };
            cell.send()?;
            if matches!(next, Some(News::Done(_))) {
                cell = Printed::default();
            }
            next.iter().try_for_each(write)?;
        }
    });
    sender
}

fn write(news: &News) -> io::Result<()> {
    writeln!(io::stdout(), "{}", serde_json::to_string(news)?)
}

/// What one cell has printed.
#[derive(Default)]
struct Printed {
    stdout: String,
    stderr: String,
    bytes: usize,
    /// What last followed `ENDED` on standard error.
    end_mark: String,
}

impl Printed {
    fn gather(&mut self, outputs: &EvalContextOutputs) {
        for line in outputs.stdout.try_iter().take(outputs.stdout.len()) {
            if self.admits(&line) {
                self.stdout.extend([&line, "\n"]);
            }
        }
        for line in outputs.stderr.try_iter().take(outputs.stderr.len()) {
            self.add_error(&line);
        }
    }

    /// Waits for the rest of standard error, which evcxr does not, and tells how the cell ended.
    fn conclude(
        &mut self,
        mut forms: Forms,
        outputs: &EvalContextOutputs,
    ) -> Result<Forms, String> {
        if let Some(mark) = forms.remove(ENDED) {
            // The time limit is for a cell that has closed its standard error.
            while self.end_mark != mark
                && let Ok(line) = outputs.stderr.recv_timeout(50 * BATCH)
            {
                self.add_error(&line);
            }
        }
        match forms.remove(FAILED) {
            Some(_) => Err("the cell stopped at the error above".into()),
            None => Ok(forms),
        }
    }

    fn add_error(&mut self, mut text: &str) {
        if let Some((before, mark)) = text.split_once(ENDED) {
            (text, self.end_mark) = (before, mark.to_owned());
        }
        // Where a cell has panicked is a place in generated code, which would only mislead.
        if text.starts_with("thread '") && text.contains(" panicked at src/lib.rs:") {
            text = "The cell panicked:";
        }
        if !text.is_empty()
            && !text.starts_with("note: run with `RUST_BACKTRACE")
            && self.admits(text)
        {
            self.stderr.extend([text, "\n"]);
        }
    }

    /// Counts a line, and tells whether it is within the limit.
    fn admits(&mut self, line: &str) -> bool {
        let was_within = self.bytes <= BYTES_PER_CELL;
        self.bytes += line.len() + 1;
        if was_within && self.bytes > BYTES_PER_CELL {
            self.stderr += "The rest of what this cell prints is left out.\n";
        }
        self.bytes <= BYTES_PER_CELL
    }

    fn send(&mut self) -> io::Result<()> {
        if !self.stdout.is_empty() {
            write(&News::Stdout(mem::take(&mut self.stdout)))?;
        }
        if !self.stderr.is_empty() {
            write(&News::Stderr(mem::take(&mut self.stderr)))?;
        }
        Ok(())
    }
}
