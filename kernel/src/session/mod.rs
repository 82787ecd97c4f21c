//! Runs cells against a model and its search. Jupyter and the terminal share it.

mod cell;
mod complete;
mod history;
mod state;
#[cfg(test)]
mod tests;

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

pub use complete::{Completions, describe};
pub use state::{Before, Outcome, State};

use crate::magics;
use crate::output::{CellError, Display, Frontend};
use crate::plot::Figure;
use crate::render::Document;
use crate::rust_cell::Helper;
use cell::Item;

#[derive(Default)]
pub struct Session {
    state: State,
    interrupt: Arc<AtomicBool>,
    /// Runs `%%rust` cells, from the first one on. Its state is no part of a transaction.
    rust: Option<Helper>,
}

/// Whether a console should run its input or ask for another line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Completeness {
    Complete,
    Incomplete,
}

impl Session {
    pub fn new() -> Self {
        Self::default()
    }

    /// Setting the flag stops the running cell. Whoever sets it clears it before the next cell.
    pub fn interrupt_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.interrupt)
    }

    /// Runs a cell on a copy of the state, which is kept unless the cell fails or panics.
    /// An interrupt is no failure: the work done until then is kept.
    pub fn execute(&mut self, cell: &str, out: &mut dyn Frontend) -> Result<(), CellError> {
        let mut state = self.state.clone();
        let mut cx = Context {
            state: &mut state,
            out,
            interrupt: &self.interrupt,
            rust: &mut self.rust,
        };
        catch_unwind(AssertUnwindSafe(|| cx.run(cell))).map_err(internal_error)??;
        self.state = state;
        Ok(())
    }

    /// What a cell that holds just this expression would show.
    pub fn evaluate(&self, expression: &str) -> Result<Display, CellError> {
        magics::define::calculate(&self.state, expression, 1)
    }

    /// The cursor, like the range in the answer, counts bytes.
    pub fn complete(&self, code: &str, cursor: usize) -> Completions {
        complete::complete(&self.state, code, cursor)
    }

    pub fn inspect(&self, code: &str, cursor: usize) -> Option<Display> {
        complete::inspect(&self.state, code, cursor)
    }

    pub fn is_complete(&self, code: &str) -> Completeness {
        if cell::is_unfinished(code) {
            Completeness::Incomplete
        } else {
            Completeness::Complete
        }
    }
}

/// What a running cell works with.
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

    /// Shows a picture, and remembers it for `%export`.
    pub fn show_figure(&mut self, figure: Figure) -> Result<(), CellError> {
        self.out.show(figure.display()?);
        self.state.picture = Some(Arc::new(figure));
        Ok(())
    }

    pub fn interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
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

    fn run(&mut self, cell: &str) -> Result<(), CellError> {
        for (position, item) in cell::split(cell)?.into_iter().enumerate() {
            if position > 0 && self.interrupted() {
                self.show(
                    Document::new()
                        .note("Interrupted: the rest of the cell did not run.")
                        .finish(),
                );
                break;
            }
            self.run_item(item).map_err(|mut error| {
                // The outputs above the error would otherwise seem to stand.
                if position > 0 {
                    error.traceback.push(UNCHANGED.to_owned());
                }
                error
            })?;
        }
        Ok(())
    }

    fn run_item(&mut self, item: Item) -> Result<(), CellError> {
        match item {
            Item::Magic(call) => (call.magic.run)(self, &call),
            Item::Statements(text, line) => magics::define::statements(self, text, line),
            Item::Expression(text, line) => {
                let value = magics::define::calculate(self.state, text, line)
                    .map_err(|error| cell::missing_percent(text, self.state).unwrap_or(error))?;
                self.out.value(value);
                Ok(())
            }
            Item::Help(magic) => {
                self.show(magics::help::explain(magic));
                Ok(())
            }
        }
    }
}

const UNCHANGED: &str = "The model and the search are as they were before this cell.";

fn internal_error(panic: Box<dyn Any + Send>) -> CellError {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let cause = text
        .or(panic.downcast_ref::<&str>().copied())
        .unwrap_or("no message");
    CellError::new(
        "InternalError",
        format!("verimax has a bug: {cause}\n{UNCHANGED}"),
    )
}
