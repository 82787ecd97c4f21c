//! What a running cell works with.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use verimax_core::{Budget, Search};

use super::rust::Helper;
use crate::canvas::Figure;
use crate::format::{Document, Text};
use crate::frontend::{CellError, Display, Frontend};
use crate::state::State;

pub struct Context<'a> {
    pub state: &'a mut State,
    pub out: &'a mut dyn Frontend,
    pub interrupt: &'a Arc<AtomicBool>,
    pub rust: &'a mut Option<Helper>,
}

impl Context<'_> {
    pub fn show(&mut self, display: Display) {
        self.out.show(display);
    }

    /// Shows one paragraph.
    pub fn say(&mut self, words: impl Into<Text>) {
        self.show(Document::new().paragraph(words).finish());
    }

    /// Shows a picture, and remembers it for `%export`.
    pub fn show_figure(&mut self, figure: Figure) -> Result<(), CellError> {
        self.out.show(figure.display()?);
        self.state.picture = Some(Arc::new(figure));
        Ok(())
    }

    pub fn interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    /// The budget, made to end at an interrupt too.
    pub fn interruptible(&self, mut budget: Budget) -> Budget {
        budget.interrupt = Some(Arc::clone(self.interrupt));
        budget
    }

    /// The search. If it has no best point yet, a copy of it that has run for a moment.
    pub fn search_with_point(&self) -> Result<Arc<Search>, CellError> {
        let mut search = self.state.current_search()?;
        if search.best_point().is_none() {
            Arc::make_mut(&mut search).advance(&self.interruptible(Budget::seconds(1.0)));
        }
        Ok(search)
    }

    /// Does work that cannot be stopped, such as reading a large model, on a thread of its own.
    /// After an interrupt that thread is left to finish, and its result is dropped.
    pub fn unless_interrupted<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, CellError> {
        let (sender, receiver) = mpsc::channel();
        let thread = thread::Builder::new().stack_size(8 << 20);
        let started = thread.spawn(move || sender.send(catch_unwind(AssertUnwindSafe(work))).ok());
        started.map_err(|error| CellError::new("InternalError", error.to_string()))?;
        loop {
            match receiver.recv_timeout(Duration::from_millis(100)) {
                Ok(outcome) => return outcome.map_err(internal_error),
                Err(_) if self.interrupted() => {
                    return Err(CellError::new("Interrupted", "the model was not read"));
                }
                Err(_) => {}
            }
        }
    }
}

pub const UNCHANGED: &str = "The model and the search are as they were before this cell.";

pub fn internal_error(panic: Box<dyn Any + Send>) -> CellError {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let cause = text.or(panic.downcast_ref::<&str>().copied());
    let cause = cause.unwrap_or("no message");
    let explanation = format!("verimax has a bug: {cause}\n{UNCHANGED}");
    CellError::new("InternalError", explanation)
}
