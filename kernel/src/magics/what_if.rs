//! `%region`, `%undo` and `%reset`: change the question, and take changes back.

use super::{Call, Context, Magic, Offer};
use crate::format::{Document, Text, counted, proved};
use crate::frontend::CellError;
use crate::render::{self, change};

pub const REGION: Magic = Magic {
    name: "%region",
    usage: "[a in [LO, HI], b = VALUE, ...]",
    summary: "Shows or changes the search region, and keeps all work that still holds.",
    details: "Intervals may shrink, grow or shift, and `b = 2` pins an unknown. The next `%solve` \
        does only the work that the change made necessary, and shows the optimum before and after.\n\n\
        The index of `for t in [0, 1]` can be given another interval too. A longer one keeps the \
        lower bounds, and any other starts the search afresh.",
    examples: &[
        "%region k1 in [-1, -0.8]",
        "%region a1 = 20, k2 in [-0.5, 0]",
        "%region t in [0, 2]",
    ],
    offers: &[Offer::Unknowns, Offer::Indices],
    run: region,
    ..Magic::BLANK
};

pub const UNDO: Magic = Magic {
    name: "%undo",
    summary: "Takes back the last change to the model or the region, a rounding, or a reset.",
    details: "The search is again as it was just before the change. Up to 50 changes are \
        remembered. Once their searches fill 256 MB the oldest keep only their model, and undoing \
        those re-aims the current search.",
    check: |call| call.no_arguments(),
    run: undo,
    ..Magic::BLANK
};

pub const RESET: Magic = Magic {
    name: "%reset",
    summary: "Forgets the search and its settings, and keeps the model.",
    check: |call| call.no_arguments(),
    run: reset,
    ..Magic::BLANK
};

fn region(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let old = cx.state.model()?.clone();
    let mut page = Document::new();
    if call.arguments.is_empty() {
        page.table(&render::model::region(&old));
        if let Some(table) = render::model::domains(&old) {
            page.table(&table);
        }
    } else {
        let new = old.with_region(call.arguments)?;
        match change::moved_sides(&old, &new) {
            sides if sides.is_empty() => page.paragraph("The region is as it was."),
            sides => page.paragraph(sides.join("\n")),
        };
        let moved = !render::intervals::moved(&old, &new).is_empty();
        if let Some(carryover) = cx.state.set_model(new) {
            change::carryover(&mut page, carryover, moved);
        }
    }
    cx.show(page.finish());
    Ok(())
}

fn undo(cx: &mut Context, _: &Call) -> Result<(), CellError> {
    let later = cx.state.model()?.clone();
    if !cx.state.undo() {
        return Err(CellError::usage("there is no change to take back"));
    }
    let model = cx.state.model()?;
    let mut page = Document::new();
    let size = render::model::size(model);
    page.paragraph(format!("The change is taken back. The model has {size}."));
    let sides = change::moved_sides(&later, model);
    if !sides.is_empty() {
        page.paragraph(sides.join("\n"));
    }
    if let Some(progress) = cx.state.search().map(|search| search.progress()) {
        let boxes = counted(progress.stats.boxes, "box", "boxes");
        let bounds = proved::brief_bounds(progress.lower, progress.upper);
        page.paragraph(match progress.lower {
            f64::INFINITY => {
                format!("The search stands at {boxes}, and has proved that there is no candidate.")
            }
            _ => format!("The search stands at {boxes}, with the optimum in {bounds}."),
        });
    }
    cx.show(page.finish());
    Ok(())
}

fn reset(cx: &mut Context, _: &Call) -> Result<(), CellError> {
    let words = if cx.state.reset()? {
        "The search is forgotten, and the model is kept. `%undo` brings the search back."
    } else {
        "No search has begun, so there is nothing to forget."
    };
    cx.say(Text::marked(words));
    Ok(())
}
