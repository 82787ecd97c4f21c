//! `%boxes` and `%why`: what remains, and what became of a point.

use super::{Call, Context, Magic, Offer};
use crate::frontend::CellError;
use crate::render;

pub const BOXES: Magic = Magic {
    name: "%boxes",
    usage: "[N]",
    summary: "Lists the clusters that hold the minimizers, and the remaining boxes.",
    details: "Each table shows its first 12 rows, or its first N, up to 500.",
    check: |call| rows(call).map(drop),
    run: boxes,
    ..Magic::BLANK
};

pub const WHY: Magic = Magic {
    name: "%why",
    usage: "a = 1, b = 2",
    summary: "Tells what became of a point: still a candidate, or discarded by which test.",
    details: "Give a value for every unknown.",
    examples: &["%why x1 = 0, x2 = 1/2"],
    offers: &[Offer::Unknowns],
    run: why,
    ..Magic::BLANK
};

fn rows(call: &Call) -> Result<usize, CellError> {
    Ok(call.count(12, "rows")?.clamp(1, 500) as usize)
}

fn boxes(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let search = cx.state.current_search()?;
    cx.show(render::boxes::listing(&search, rows(call)?));
    Ok(())
}

fn why(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let search = cx.state.current_search()?;
    if call.arguments.is_empty() {
        return Err(call.misuse("%why needs a point"));
    }
    let point = search.model().parse_point(call.arguments)?;
    cx.show(render::story::fate(&search, &point));
    Ok(())
}
