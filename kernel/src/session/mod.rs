//! Runs cells against a model and its search. Jupyter and the terminal share it.
//!
//! `cell` splits a cell into items, and `magics` carries each of them out.

mod cell;
mod complete;
#[cfg(test)]
mod tests;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::format::Document;
use crate::frontend::{CellError, Completions, Display, Frontend, Interpreter};
use crate::magics::{Context, UNCHANGED, define, help, internal_error, rust};
use crate::state::State;
use cell::Item;

#[derive(Default)]
pub struct Session {
    state: State,
    interrupt: Arc<AtomicBool>,
    /// Runs `%%rust` cells, from the first one on. Its state is no part of a transaction.
    rust: Option<rust::Helper>,
}

impl Interpreter for Session {
    fn interrupt_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.interrupt)
    }

    /// Runs a cell on a copy of the state, which is kept unless the cell fails or panics.
    /// An interrupt is no failure: the work done until then is kept.
    fn execute(&mut self, cell: &str, out: &mut dyn Frontend) -> Result<(), CellError> {
        let mut state = self.state.clone();
        let mut cx = Context {
            state: &mut state,
            out,
            interrupt: &self.interrupt,
            rust: &mut self.rust,
        };
        catch_unwind(AssertUnwindSafe(|| run(&mut cx, cell))).map_err(internal_error)??;
        self.state = state;
        Ok(())
    }

    fn evaluate(&self, expression: &str) -> Result<Display, CellError> {
        define::calculate(&self.state, expression, 1)
    }

    fn complete(&self, code: &str, cursor: usize) -> Completions {
        complete::complete(&self.state, code, cursor)
    }

    fn inspect(&self, code: &str, cursor: usize) -> Option<Display> {
        complete::inspect(&self.state, code, cursor)
    }

    fn is_complete(&self, code: &str) -> bool {
        !cell::is_unfinished(code)
    }
}

fn run(cx: &mut Context, cell: &str) -> Result<(), CellError> {
    for (position, item) in cell::split(cell)?.into_iter().enumerate() {
        if position > 0 && cx.interrupted() {
            let note = "Interrupted: the rest of the cell did not run.";
            cx.show(Document::new().note(note).finish());
            break;
        }
        run_item(cx, item).map_err(|mut error| {
            // The outputs above the error would otherwise seem to stand.
            if position > 0 {
                error.traceback.push(UNCHANGED.to_owned());
            }
            error
        })?;
    }
    Ok(())
}

fn run_item(cx: &mut Context, item: Item) -> Result<(), CellError> {
    match item {
        Item::Magic(call) => (call.magic.run)(cx, &call)?,
        Item::Statements(text, line) => define::statements(cx, text, line)?,
        Item::Expression(text, line) => {
            let value = define::calculate(cx.state, text, line)
                .map_err(|error| cell::missing_percent(text, cx.state).unwrap_or(error))?;
            cx.out.value(value);
        }
        Item::Help(magic) => cx.show(help::explain(magic)),
    }
    Ok(())
}
