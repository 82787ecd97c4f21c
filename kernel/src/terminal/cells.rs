//! Gathers lines into cells, which a terminal has no other way to mark.

use crate::frontend::Interpreter;
use crate::session::Session;

/// A cell ends when the session calls it complete, or where a magic starts a line.
#[derive(Default)]
pub struct Cells {
    pending: Option<String>,
}

impl Cells {
    /// The cells of a text, the last one finished or not.
    pub fn all(text: &str, session: &Session) -> Vec<String> {
        let mut cells = Self::default();
        let lines = text.split('\n');
        let mut all: Vec<_> = lines.flat_map(|line| cells.push(line, session)).collect();
        all.extend(cells.finish());
        all
    }

    /// Whether the last cell of a text waits for more lines.
    pub fn is_unfinished(text: &str, session: &Session) -> bool {
        let mut cells = Self::default();
        for line in text.split('\n') {
            cells.push(line, session);
        }
        cells.pending.is_some()
    }

    /// Takes a line, and returns the cells that it ends.
    pub fn push(&mut self, line: &str, session: &Session) -> Vec<String> {
        let mut ended = Vec::new();
        if line.starts_with('%') {
            ended.extend(self.pending.take());
        }
        // Asking after every line would take quadratic time on a long model.
        if let Some(cell) = &mut self.pending
            && !line.trim().is_empty()
            && (cell.starts_with("%%") || !line.contains([')', ']']))
        {
            cell.extend(["\n", line]);
            return ended;
        }
        let cell = match self.pending.take() {
            Some(earlier) => earlier + "\n" + line,
            None if line.trim().is_empty() => return ended,
            None => line.to_owned(),
        };
        if session.is_complete(&cell) {
            ended.push(cell);
        } else {
            self.pending = Some(cell);
        }
        ended
    }

    /// The cell that the end of the input cuts short.
    pub fn finish(self) -> Option<String> {
        self.pending
    }
}
