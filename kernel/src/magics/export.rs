//! `%export`: the result, the last picture or the model, written to a file.

use std::io::{self, Write};

use verimax_core::Search;

use super::{Call, Context, Magic, Offer};
use crate::files;
use crate::format::Text;
use crate::frontend::CellError;

pub const MAGIC: Magic = Magic {
    name: "%export",
    usage: "FILE",
    summary: "Writes the result as `.json` or `.csv`, the last picture as `.svg` or `.png`, or the model as `.mmx`.",
    details: "Numbers read back to the exact double. The CSV file has a row for the optimum, and \
        one for each unknown of the best point and of each minimizer. The note of the best point is \
        the exact decimal that proves the upper bound. Where no decimals do, a box that holds such a \
        point stands in its place. A model is written with its data and its present region. \
        If writing fails, a file of that name stays as it was. A file that a model \
        or its data was read from is never replaced.",
    examples: &["%export result.json", "%export boxes.svg"],
    offers: &[Offer::Files],
    check: |call| format(call).map(drop),
    run,
    ..Magic::BLANK
};

#[derive(Clone, Copy)]
enum Format {
    Json,
    Csv,
    Svg,
    Png,
    Model,
}

fn format(call: &Call) -> Result<Format, CellError> {
    let path = call.path()?;
    let extension = path.extension().unwrap_or_default();
    match extension.to_ascii_lowercase().to_str() {
        Some("json") => Ok(Format::Json),
        Some("csv") => Ok(Format::Csv),
        Some("svg") => Ok(Format::Svg),
        Some("png") => Ok(Format::Png),
        Some("mmx") => Ok(Format::Model),
        _ => Err(call.misuse("the file's name must end in .json, .csv, .svg, .png or .mmx")),
    }
}

fn run(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let path = call.path()?;
    let failure = |error| CellError::file(format!("cannot write {}: {error}", path.display()));
    let no_picture = || CellError::usage("there is no picture yet; `%plot` draws one");
    let no_result = || CellError::usage("there is no result yet; `%solve` finds one");
    let picture = || cx.state.picture.as_ref().ok_or_else(no_picture);
    let search = || cx.state.search().ok_or_else(no_result);
    let (what, bytes) = match format(call)? {
        Format::Json => ("result", (search()?.report().to_json() + "\n").into_bytes()),
        Format::Csv => ("result", csv(search()?).map_err(failure)?),
        Format::Svg => ("picture", picture()?.to_svg()?.into_bytes()),
        Format::Png => ("picture", picture()?.to_png()?.bytes),
        Format::Model => ("model", cx.state.model()?.source().into_bytes()),
    };
    files::write_atomically(&path, |file| file.write_all(&bytes)).map_err(failure)?;
    let words = Text::from(format!("Wrote the {what} to "));
    cx.say(words.code(path.display().to_string()).plain("."));
    Ok(())
}

fn csv(search: &Search) -> io::Result<Vec<u8>> {
    let (model, report) = (search.model(), search.report());
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(["item", "name", "lower", "upper", "note"])?;
    let mut row = |item: &str, name: &str, lower: f64, upper: f64, note: &str| {
        let (lower, upper) = (format!("{lower:?}"), format!("{upper:?}"));
        writer.write_record([item, &inert(name), &lower, &upper, note])
    };
    let status = report.status.name();
    row("optimum", "", report.lower, report.upper, status)?;
    let decimals = report.best_point_exact.iter().flatten();
    let doubles = report.nearby_point.iter().flatten();
    for ((name, &x), decimal) in model.variables().iter().zip(doubles).zip(decimals) {
        row("best point", name, x, x, decimal)?;
    }
    let around = report
        .best_box
        .iter()
        .filter(|_| report.best_point_exact.is_none());
    for (name, side) in model.variables().iter().zip(around.flatten()) {
        row("best box", name, side.lo(), side.hi(), "")?;
    }
    for (index, minimizer) in report.minimizers.iter().enumerate() {
        let item = format!("minimizer {}", index + 1);
        let note = minimizer.unique.as_ref().map_or("", |_| "unique");
        for (name, side) in model.variables().iter().zip(&minimizer.sides) {
            row(&item, name, side.lo(), side.hi(), note)?;
        }
    }
    writer.into_inner().map_err(|error| error.into_error())
}

/// Text that a spreadsheet will not take for a formula.
fn inert(text: &str) -> String {
    let risky =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if risky {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::inert;

    #[test]
    fn text_never_starts_a_formula() {
        assert_eq!(
            ["=1+1", " @x", "-a", "a-b"].map(inert),
            ["'=1+1", "' @x", "'-a", "a-b"]
        );
    }
}
