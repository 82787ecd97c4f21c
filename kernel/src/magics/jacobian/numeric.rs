//! The Jacobian in numbers: where it is taken, its entries, its rank, and the reasons.

use serde_json::{Value, json};
use verimax_core::analysis::{Jacobian, Layout, Number, Spectrum};

use super::grid::{Grid, Math};
use super::selection::Selection;
use crate::format::number::{about, about_range, digits_for, exact, grouped};
use crate::format::{Document, Text, Tone, counted, proved};
use crate::frontend::Display;

const MIME: &str = "application/vnd.verimax.jacobian+json";
/// Up to this size a matrix is shown whole, and up to the next it goes into the JSON.
const WHOLE: usize = 16;
const EXPORTED: usize = 300;
/// The most rows and columns shown on request.
const REQUESTED: usize = 60;
/// The most values in one list.
const LISTED: usize = 24;

pub fn display(jacobian: &Jacobian, place: &str, part: Option<&Selection>) -> Display {
    let mut document = Document::new();
    document.heading(format!("{}, {place}", jacobian.layout().title()));
    match part {
        Some(part) => requested(&mut document, jacobian, part),
        None => {
            values(&mut document, jacobian);
            matrix(&mut document, jacobian);
            conclusion(&mut document, jacobian);
        }
    }
    document.finish().with_json(MIME, to_json(jacobian))
}

/// A fraction if it is short, an interval if it is wide or `ranged`, and otherwise a decimal.
fn cell(number: &Number, digits: usize, ranged: bool) -> Math {
    let range = number.enclosure();
    let longest = digits + 4 + usize::from(range.hi() < 0.0);
    let text = match number.fraction() {
        Some(fraction) if fraction.len() <= longest && is_decimal(&fraction) => {
            exact(number.value())
        }
        Some(fraction) if fraction.len() <= longest => fraction,
        _ if !ranged && !range.is_bounded() => "?".to_owned(),
        None if !range.is_point() && (ranged || range.width() > 1e-3 * range.mag().max(1e-6)) => {
            proved::bounds(range.lo(), range.hi())
        }
        _ => about(number.value(), digits),
    };
    Math {
        latex: typeset(&text),
        text,
    }
}

/// Whether a fraction is tenths, hundredths or the like: 1/16 stays, but 37/100 is 0.37.
fn is_decimal(fraction: &str) -> bool {
    let below = fraction
        .split_once('/')
        .and_then(|(_, below)| below.parse::<u64>().ok());
    below.is_some_and(|below| below % 25 == 0 && 1_000_000_000 % below == 0)
}

/// An entry of a matrix, where an interval is set on two lines to keep the columns narrow.
fn entry(jacobian: &Jacobian, row: usize, column: usize, digits: usize) -> Math {
    let Math { text, latex } = cell(&jacobian.entry(row, column), digits, jacobian.is_over_box());
    match latex.split_once(',') {
        Some((low, high)) => Math::new(text, format!(r"{{{low},\atop {high}}}")),
        None => Math { text, latex },
    }
}

/// A fraction, a decimal or an interval in LaTeX.
fn typeset(text: &str) -> String {
    if let Some((lo, hi)) = text.trim_matches(['[', ']']).split_once(", ") {
        return format!("[{},{}]", typeset(lo), typeset(hi));
    }
    let (sign, size) = text
        .strip_prefix('-')
        .map_or(("", text), |size| ("-", size));
    match (size.split_once('/'), size.split_once('e')) {
        (Some((above, below)), _) => format!(r"{sign}\tfrac{{{above}}}{{{below}}}"),
        _ if size == "inf" => format!(r"{sign}\infty"),
        (_, Some((digits, power))) => format!(r"{sign}{digits}{{\cdot}}10^{{{power}}}"),
        _ => text.to_owned(),
    }
}

/// A column's name with its value, or its side of the box. Rounding that outward would overstate
/// what is proved about the box.
fn statement(jacobian: &Jacobian, column: usize, digits: usize) -> Math {
    let name = jacobian.layout().column(column).into();
    let value = jacobian.value(column);
    let side = value.enclosure();
    let Math { text, latex } = if jacobian.is_over_box() && side.width() > 1e-13 * side.mag() {
        let text = about_range(side, digits_for(side.lo(), side.hi()) + 1);
        Math::join([name, Math::new(&text, typeset(&text))], [" in ", r"\in"])
    } else {
        Math::join([name, cell(&value, digits, false)], [" = ", "="])
    };
    // The braces keep a line from breaking within it.
    Math::new(text, format!("{{{latex}}}"))
}

fn values(document: &mut Document, jacobian: &Jacobian) {
    let layout = jacobian.layout();
    let first = end_of(layout, &["v"]);
    let list = |lead: &str, columns: &[usize]| {
        let mut list = Text::from(lead);
        for (position, &j) in columns.iter().take(LISTED).enumerate() {
            let item = statement(jacobian, j, if j < first { 8 } else { 5 });
            let comma = if position == 0 { "" } else { ", " };
            list = list.plain(comma).append(item.inline());
        }
        match columns.len().saturating_sub(LISTED) {
            0 => list,
            more => list.plain(format!(" and {} more", grouped(more))),
        }
    };
    let used: Vec<usize> = (first..layout.size())
        .filter(|&j| !is_zero(&jacobian.value(j)))
        .collect();
    let ending = match (used.len(), layout.size() - first - used.len()) {
        (0, _) => "all are 0.",
        (_, 0) => ".",
        (_, 1) => "; the other is 0.",
        _ => "; the others are 0.",
    };
    document.paragraph(list("Unknowns: ", &(0..first).collect::<Vec<_>>()).plain("."));
    document.paragraph(list("Multipliers: ", &used).plain(ending));
}

/// The column after the last block that has one of these names.
fn end_of(layout: &Layout, names: &[&str]) -> usize {
    let mut bands = layout.columns().into_iter();
    let last = bands.rfind(|band| names.contains(&band.name));
    last.map_or(0, |band| band.range.end)
}

fn is_zero(number: &Number) -> bool {
    number.enclosure().mag() == 0.0
}

/// The whole of a small Jacobian. Of a large one, the part that belongs to active inequalities.
fn matrix(document: &mut Document, jacobian: &Jacobian) {
    let layout = jacobian.layout();
    let size = layout.size();
    let head = end_of(layout, &["v", "u0"]);
    let active = |&j: &usize| {
        size <= WHOLE
            || j < head
            || !is_zero(&jacobian.value(j))
            || is_zero(&jacobian.entry(layout.row_of(j), j))
    };
    let columns: Vec<usize> = (0..size).filter(active).collect();
    let mut rows: Vec<usize> = columns.iter().map(|&j| layout.row_of(j)).collect();
    rows.sort_unstable();
    let entry = |i, j| entry(jacobian, i, j, 3);
    let grid = |most| Grid::of(layout, [&rows, &columns], most, entry);
    let mut grids = [WHOLE, 12].into_iter().map(grid);
    let fitting = grids.find(|grid| grid.fits(usize::MAX));
    let grid = fitting.unwrap_or_else(|| grid(8));
    grid.show(document);
    let mut notes = Vec::new();
    if let idle @ 1.. = size - columns.len() {
        let idle = counted(idle, "inactive inequality", "inactive inequalities");
        notes.push(format!(
            "Left out are the rows and columns of {idle}; such a row holds only its diagonal entry."
        ));
    }
    if columns.len() < size || grid.is_cut() {
        notes.push(
            "`--block` and `--entry` show any part, as in `%jacobian --block x, all`.".into(),
        );
        document.note(Text::marked(&notes.join(" ")));
    }
}

fn requested(document: &mut Document, jacobian: &Jacobian, part: &Selection) {
    let digits = if part.is_single() { 10 } else { 5 };
    let entry = |i, j| entry(jacobian, i, j, digits);
    let grid = Grid::of(
        jacobian.layout(),
        [&part.rows, &part.columns],
        REQUESTED,
        entry,
    );
    grid.show(document);
    if grid.is_cut() {
        document.note(Text::marked(
            "A range of numbers such as `20..40` shows the lines left out.",
        ));
    }
}

fn conclusion(document: &mut Document, jacobian: &Jacobian) {
    let (what, why) = jacobian
        .findings()
        .split_at(jacobian.findings().len().min(1));
    for finding in what {
        let good = ["solution", "regular"].contains(&finding.kind);
        document.verdict(if good { Tone::Proved } else { Tone::Open }, &finding.text);
    }
    let Some(spectrum) = jacobian.spectrum() else {
        document.note("Some entries are unbounded, so there is no rank or condition number.");
        return;
    };
    let ranged = jacobian.is_over_box() || what.iter().any(|finding| finding.kind == "not-smooth");
    let (tone, summary) = summary(spectrum, jacobian.layout().size(), ranged);
    document.verdict(tone, summary);
    if !why.is_empty() {
        document.list(why.iter().map(|finding| &finding.text));
    }
    document.note(singular_values(spectrum, jacobian.layout().size()));
}

fn summary(spectrum: &Spectrum, size: usize, ranged: bool) -> (Tone, Text) {
    let exact = spectrum.determinant.is_some();
    let (tone, state) = match spectrum.condition {
        _ if spectrum.rank < size && exact => (Tone::Open, "singular"),
        _ if spectrum.rank < size => (Tone::Open, "singular to working precision"),
        1e8.. => (Tone::Open, "nearly singular"),
        1e3.. => (Tone::Neutral, "non-singular but ill-conditioned"),
        _ => (Tone::Neutral, "non-singular"),
    };
    let mut figures = format!(": rank {} of {}", grouped(spectrum.rank), grouped(size));
    if spectrum.rank == size {
        let is_accurate = spectrum.condition < 1e6 && size <= EXPORTED;
        let digits = if is_accurate { 6 } else { 3 };
        figures += &match spectrum.condition {
            1e15.. => ", condition number above 1e15".to_owned(),
            large @ 1e6.. => format!(", condition number {large:.2e}"),
            condition => format!(", condition number {}", about(condition, digits)),
        };
        if let Some(determinant) = &spectrum.determinant {
            figures += &format!(", determinant {}", cell(determinant, 6, false).text);
        }
    }
    let subject = if ranged {
        "The matrix of midpoints is "
    } else {
        "The Jacobian is "
    };
    let words = Text::from(subject).strong(state).plain(figures);
    (tone, words.plain("."))
}

fn singular_values(spectrum: &Spectrum, size: usize) -> String {
    let values = spectrum.singular_values.iter();
    let mut values: Vec<String> = values.map(|&x| about(x, 3)).collect();
    if values.len() < size {
        return format!("The singular values run from {}.", values.join(" down to "));
    }
    if size > WHOLE {
        values.splice(4..size - 8, ["...".to_owned()]);
    }
    format!("Singular values: {}.", values.join(", "))
}

fn to_json(jacobian: &Jacobian) -> Value {
    let (layout, spectrum) = (jacobian.layout(), jacobian.spectrum());
    let size = layout.size();
    let real = |x: f64| {
        if x.is_infinite() {
            json!(x.to_string())
        } else {
            json!(x + 0.0)
        }
    };
    let list = |item: &dyn Fn(usize) -> Value| {
        (size <= EXPORTED).then(|| (0..size).map(item).collect::<Value>())
    };
    let matrix =
        |entry: &dyn Fn(Number) -> Value| list(&|i| json!(list(&|j| entry(jacobian.entry(i, j)))));
    let ends = |entry: Number| json!([entry.enclosure().lo(), entry.enclosure().hi()].map(real));
    let findings = jacobian
        .findings()
        .iter()
        .map(|x| json!({"kind": x.kind, "text": x.text}));
    json!({
        "size": size,
        "columns": list(&|j| json!(layout.column(j).text)),
        "rows": list(&|i| json!(layout.row(i).text)),
        "point": list(&|j| real(jacobian.value(j).value())),
        "matrix": matrix(&|entry| real(entry.value())),
        "intervals": jacobian.is_over_box().then(|| matrix(&ends)),
        "rank": spectrum.map(|x| x.rank),
        "condition": spectrum.map(|x| real(x.condition)),
        "singular_values": spectrum.map(|x| &x.singular_values),
        "findings": findings.collect::<Value>(),
    })
}
