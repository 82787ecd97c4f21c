//! The prompt: line editing, history, completion and cells of several lines.

use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Helper, Result};

use super::Cells;
use crate::files;
use crate::frontend::Interpreter;
use crate::session::Session;

const HISTORY_ENTRIES: usize = 1000;

pub struct Editor {
    lines: rustyline::Editor<Assistant, FileHistory>,
    /// `None` where no history can be kept, which is no reason to refuse a session.
    history: Option<PathBuf>,
}

impl Editor {
    pub fn new(session: Session) -> Result<Self> {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .auto_add_history(true)
            .max_history_size(HISTORY_ENTRIES)?
            .build();
        let mut lines = rustyline::Editor::with_config(config)?;
        lines.set_helper(Some(Assistant(session)));
        let folder = files::cache()
            .ok()
            .filter(|folder| std::fs::create_dir_all(folder).is_ok());
        let history = folder.map(|folder| folder.join("history"));
        if let Some(path) = &history {
            drop(lines.load_history(path));
        }
        Ok(Self { lines, history })
    }

    pub fn session(&mut self) -> &mut Session {
        &mut self.lines.helper_mut().expect("`new` sets the helper").0
    }

    /// What the user enters next, or `None` when they leave. Ctrl-C drops what was typed.
    pub fn read(&mut self) -> Result<Option<String>> {
        let text = match self.lines.readline("verimax> ") {
            Ok(text) if matches!(text.trim(), "exit" | "quit") => return Ok(None),
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => String::new(),
            Err(ReadlineError::Eof) => return Ok(None),
            Err(error) => return Err(error),
        };
        if let Some(path) = &self.history {
            drop(self.lines.append_history(path));
        }
        Ok(Some(text))
    }
}

/// Answers the editor's questions from the session.
struct Assistant(Session);

impl Completer for Assistant {
    type Candidate = String;

    fn complete(&self, text: &str, cursor: usize, _: &Context) -> Result<(usize, Vec<String>)> {
        // The editor replaces up to the cursor only, so what follows is left out of the question.
        let found = self.0.complete(&text[..cursor], cursor);
        Ok((found.start, found.matches))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> Result<ValidationResult> {
        Ok(if Cells::is_unfinished(context.input(), &self.0) {
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Highlighter for Assistant {}

impl Helper for Assistant {}
