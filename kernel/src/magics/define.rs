//! Where a model comes from: `%%residuals`, `%load`, `%example`, and statements in a cell.

use verimax_core::{Model, Sources, examples};

use super::{Call, Context, Magic, Offer};
use crate::format::{Document, Table, Text, did_you_mean};
use crate::frontend::{CellError, Display};
use crate::render::{self, change};
use crate::state::State;

pub const RESIDUALS: Magic = Magic {
    name: "%%residuals",
    summary: "Replaces the model with the rest of the cell.",
    details: "If only the bounds have changed it acts as `%region`. If residuals, terms or \
        constraints were added, the lower bounds are kept. Any other change starts the search \
        afresh. The model ends at the next magic, so `%solve` may follow in the same cell. \
        `%help language` sums up the statements.",
    examples: &[
        "%%residuals",
        "var a, c in [-10, 10]",
        "var k in [0, 5]",
        "data t = [0, 0.5, 1, 2, 4]",
        "data y = [3.02, 2.21, 1.76, 1.25, 1.05]",
        "residual a*exp(-k*t[i]) + c - y[i] for i in 1..5",
    ],
    check: |call| call.no_arguments(),
    run: residuals,
    ..Magic::BLANK
};

pub const LOAD: Magic = Magic {
    name: "%load",
    usage: "FILE.mmx",
    summary: "Takes the model from a file.",
    details: "The names of data files in it count from the model's own folder.",
    examples: &["%load decay.mmx"],
    offers: &[Offer::Files],
    check: |call| call.path().map(drop),
    run: |cx, call| {
        let path = call.path()?;
        adopt(cx, cx.unless_interrupted(move || Model::load(path))??)
    },
    ..Magic::BLANK
};

pub const EXAMPLE: Magic = Magic {
    name: "%example",
    usage: "[NAME]",
    summary: "Takes the model from the built-in problems, or lists them.",
    examples: &["%example jaulin"],
    offers: &[Offer::Examples],
    run: example,
    ..Magic::BLANK
};

fn residuals(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    if call.body.trim().is_empty() {
        return Err(call.misuse("the model goes on the lines under %%residuals"));
    }
    let text = at_line(call.body, call.line + 1);
    adopt(cx, cx.unless_interrupted(move || Model::parse(&text))??)
}

fn example(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    if call.arguments.is_empty() {
        let mut table = Table::default();
        for name in examples::names() {
            let summary = examples::summary(name).unwrap_or_default();
            table.row([Text::new().code(name), summary.into()]);
        }
        let note = Text::marked("`%example NAME` takes one.");
        cx.show(Document::new().table(&table).note(note).finish());
        return Ok(());
    }
    let name = call.arguments.to_lowercase();
    let source = examples::source(&name).ok_or_else(|| {
        let hint = did_you_mean(&name, examples::names());
        CellError::usage(format!(
            "there is no example `{name}`{hint}\n`%example` lists them all."
        ))
    })?;
    cx.say(examples::summary(&name).unwrap_or_default());
    adopt(cx, Model::parse(source)?)
}

/// Extends the model with statements that begin on this line of the cell.
pub fn statements(cx: &mut Context, text: &str, line: usize) -> Result<(), CellError> {
    let (model, text) = (cx.state.model_or_empty(), at_line(text, line));
    let extended = cx.unless_interrupted(move || model.extend(&text, &Sources::new()))??;
    adopt(cx, extended)
}

/// Encloses an expression over the region.
pub fn calculate(state: &State, expression: &str, line: usize) -> Result<Display, CellError> {
    let (model, text) = (state.model_or_empty(), at_line(expression, line));
    let parts = match model.enclose(&text) {
        Ok(range) => vec![range],
        Err(_) => model.enclose_parts(&text)?.into(),
    };
    Ok(render::model::enclosure(expression, &parts))
}

/// Makes this the model, shows it, and says what became of the search.
pub fn adopt(cx: &mut Context, model: Model) -> Result<(), CellError> {
    let carryover = cx.state.set_model(model.clone());
    present(cx, &model, carryover);
    Ok(())
}

/// Shows a model that has just arrived.
pub fn present(cx: &mut Context, model: &Model, carryover: Option<change::Carryover>) {
    for part in render::model::formulas(model) {
        cx.show(part);
    }
    let mut summary = render::model::summary(model);
    if let Some(carryover) = carryover {
        change::carryover(&mut summary, carryover, false);
    }
    cx.show(summary.finish());
}

/// Puts `text` on the line where the user typed it, so that errors give that line's number.
fn at_line(text: &str, line: usize) -> String {
    "\n".repeat(line - 1) + text
}
