//! `%round`: values that a machine can hold, with their own proved bound.

use serde_json::{Value, json};
use verimax_core::analysis::{FloatFormat, MachinePoint};
use verimax_core::{Report, Search};

use super::{Call, Context, Magic, Offer};
use crate::format::{Document, Text, Tone, elided, number, proved};
use crate::frontend::{CellError, Display};

pub const MAGIC: Magic = Magic {
    name: "%round",
    usage: "single|double",
    summary: "Finds values near the best point that floats of this precision hold, and proves their own bound.",
    details: "The bound is for exact arithmetic with those values: the rounding of the evaluation \
        itself is not included. If they miss the region or a constraint, as when an unknown is \
        pinned to 0.1, the output says so.\n\n\
        `%export` then writes its code with these values, in this precision. They are dropped when \
        the rows or the region change, when the search finds a better point, and by `%undo`.",
    examples: &["%round single"],
    offers: &[Offer::Words(&["single", "double"])],
    check: |call| format(call).map(drop),
    run,
    ..Magic::BLANK
};

const MIME: &str = "application/vnd.verimax.round+json";
const MOST_VALUES: usize = 200;

pub fn format_named(name: &str) -> Result<FloatFormat, &'static str> {
    let mut formats = [FloatFormat::Single, FloatFormat::Double].into_iter();
    (formats.find(|format| format.name() == name)).ok_or("expected `single` or `double`")
}

fn format(call: &Call) -> Result<FloatFormat, CellError> {
    format_named(call.arguments).map_err(|cause| call.misuse(cause))
}

fn run(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let (format, search) = (format(call)?, cx.state.result()?);
    let outcome = cx.unless_interrupted(move || search.round(format));
    let point = outcome.map_err(|error| match cx.interrupted() {
        true => CellError::new("Interrupted", "nothing was rounded"),
        false => error,
    })??;
    cx.show(display(&*cx.state.result()?, &point));
    cx.state.set_rounding(point);
    Ok(())
}

pub fn display(search: &Search, point: &MachinePoint) -> Display {
    let (model, progress) = (search.model(), search.progress());
    let mut verdict = Text::from(format!("Rounded to {} precision.", point.format.name()));
    if model.has_objective() {
        verdict = verdict
            .plain(" At these values the objective is at most ")
            .strong(proved::above(point.upper, 7))
            .plain(". The optimum lies in ")
            .bounds(proved::brief_bounds(progress.lower, progress.upper))
            .plain(".");
    } else if point.caveats.is_empty() {
        verdict = verdict.plain(" At these values every constraint holds.");
    }
    let tone = match point.caveats.is_empty() {
        true => Tone::Proved,
        false => Tone::Open,
    };
    let item = |(name, &x): (&String, &f64)| match point.format {
        FloatFormat::Single => format!("{name} = {:?}", x as f32),
        _ => format!("{name} = {}", number::exact(x)),
    };
    let items = model.variables().iter().zip(&point.values).map(item);
    let mut page = Document::new();
    page.verdict(tone, verdict);
    match items.len() {
        ..=MOST_VALUES => page.items(&items.collect::<Vec<_>>()),
        _ => page.paragraph(elided(items, 12)),
    };
    for caveat in &point.caveats {
        page.paragraph(Text::marked(caveat));
    }
    page.paragraph(
        "Each decimal stands for the float nearest to it. The proof is for exact arithmetic with \
         those floats: the rounding of the evaluation itself is not included.",
    );
    page.finish().with_json(MIME, to_json(point))
}

/// The JSON result, with the rounded values if there are any.
pub fn result_json(report: &Report, point: Option<&MachinePoint>) -> Value {
    let mut result: Value = serde_json::from_str(&report.to_json()).expect("the core writes JSON");
    if let Some(point) = point {
        result["machine_point"] = to_json(point);
    }
    result
}

fn to_json(point: &MachinePoint) -> Value {
    json!({
        "format": point.format.name(),
        "values": point.values,
        "upper": point.upper,
        "caveats": point.caveats,
    })
}
