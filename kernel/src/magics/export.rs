//! `%export`: the fitted functions, the result, the last picture or the model, written to a file.

use std::io::{self, Write};
use std::path::Path;

use verimax_core::Search;
use verimax_core::analysis::{Language, MachinePoint, SourceFile};

use super::{Call, Context, Magic, Offer, round};
use crate::files;
use crate::format::{Text, elided, proved};
use crate::frontend::CellError;

pub const MAGIC: Magic = Magic {
    name: "%export",
    usage: "FILE",
    summary: "Writes the fitted functions as `.c`, `.rs` or `.py`, the result as `.json` or `.csv`, the last picture as `.svg` or `.png`, or the model as `.mmx`.",
    details: "Code has the model's `let` functions under their own names, with polynomials in \
        Horner form. Its values are those of the last `%round`, or else the doubles nearest to the \
        best point, and a comment states what is proved of them.\n\n\
        In a result, numbers read back to the exact double. The CSV file has a row for the optimum, and \
        one for each unknown of the best point and of each minimizer. The note of the best point is \
        the exact decimal that proves the upper bound. Where no decimals do, a box that holds such a \
        point stands in its place. A model is written with its data and its present region. \
        If writing fails, a file of that name stays as it was. A file that a model \
        or its data was read from is never replaced.",
    examples: &["%export fit.c", "%export result.json", "%export boxes.svg"],
    offers: &[Offer::Files],
    check: |call| format(call).map(drop),
    run,
    ..Magic::BLANK
};

const ENDINGS: &str = "the file's name must end in .c, .rs, .py, .json, .csv, .svg, .png or .mmx";

#[derive(Clone, Copy)]
pub enum Format {
    Svg,
    Png,
    /// One that a search alone can give.
    Search(Contents),
}

#[derive(Clone, Copy)]
pub enum Contents {
    Code(Language),
    Json,
    Csv,
    Model,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_ascii_lowercase();
        Some(Self::Search(match extension.to_str()? {
            "svg" => return Some(Self::Svg),
            "png" => return Some(Self::Png),
            "c" => Contents::Code(Language::C),
            "rs" => Contents::Code(Language::Rust),
            "py" => Contents::Code(Language::Python),
            "json" => Contents::Json,
            "csv" => Contents::Csv,
            "mmx" => Contents::Model,
            _ => return None,
        }))
    }
}

fn format(call: &Call) -> Result<Format, CellError> {
    Format::of(&call.path()?).ok_or_else(|| call.misuse(ENDINGS))
}

fn run(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let path = call.path()?;
    let no_picture = || CellError::usage("there is no picture yet; `%plot` draws one");
    let picture = || cx.state.picture.as_ref().ok_or_else(no_picture);
    let (what, bytes) = match format(call)? {
        Format::Svg => ("picture", picture()?.to_svg()?.into_bytes()),
        Format::Png => ("picture", picture()?.to_png()?.bytes),
        Format::Search(Contents::Model) => ("model", cx.state.model()?.source().into_bytes()),
        Format::Search(contents) => {
            let rounding = cx.state.rounding();
            let point = rounding.filter(|it| it.1).map(|it| it.0);
            let mut words = write(&*cx.state.result()?, point, &path)?;
            if matches!((contents, rounding), (Contents::Code(_), Some((_, false)))) {
                let dropped =
                    " The search has found a better point since `%round`: run that again.";
                words = words.append(Text::marked(dropped));
            }
            cx.say(words);
            return Ok(());
        }
    };
    cx.say(save(format!("the {what}").into(), &bytes, &path)?);
    Ok(())
}

/// Writes what the name of the file asks for, if that is no picture. Returns what to say.
pub fn write(
    search: &Search,
    point: Option<&MachinePoint>,
    path: &Path,
) -> Result<Text, CellError> {
    let Some(Format::Search(contents)) = Format::of(path) else {
        return Err(CellError::usage(ENDINGS));
    };
    let (what, bytes) = match contents {
        Contents::Json => {
            let result = round::result_json(&search.report(), point);
            ("the result", format!("{result}\n").into())
        }
        Contents::Csv => ("the result", csv(search).map_err(|it| failure(path, &it))?),
        Contents::Model => ("the model", search.model().source().into()),
        Contents::Code(language) => {
            let file = search.export(language, point)?;
            let names = file.functions.iter().map(|name| format!("`{name}`"));
            let words = save(Text::marked(&elided(names, 8)), file.text.as_bytes(), path)?;
            return Ok(words.append(claim(&file, search)));
        }
    };
    save(what.into(), &bytes, path)
}

fn save(what: Text, bytes: &[u8], path: &Path) -> Result<Text, CellError> {
    files::write_atomically(path, |file| file.write_all(bytes)).map_err(|it| failure(path, &it))?;
    let words = Text::from("Wrote ").append(what).plain(" to ");
    Ok(words.code(path.display().to_string()).plain("."))
}

fn failure(path: &Path, error: &io::Error) -> CellError {
    CellError::file(format!("cannot write {}: {error}", path.display()))
}

/// The gist of the comment in the file.
fn claim(SourceFile { point, .. }: &SourceFile, search: &Search) -> Text {
    let values = format!("its {}-precision values", point.format.name());
    let bound = search.model().has_objective().then(|| match point.upper {
        f64::INFINITY => format!("No bound of the objective is proved for {values}."),
        upper => format!(
            "With {values} the objective is at most {}, apart from the rounding of the evaluation.",
            proved::above(upper, 7)
        ),
    });
    let sentences = bound.iter().chain(&point.caveats);
    Text::marked(&sentences.map(|it| format!(" {it}")).collect::<String>())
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
