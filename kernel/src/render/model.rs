//! A model typeset and summed up, and its values at a point.

use verimax_core::{Formula, Interval, Model, Role};

use super::intervals;
use crate::format::{Document, Table, Text, counted, elided, latex, listed, number, proved};
use crate::format::{sentence, shortened};
use crate::frontend::Display;

const MOST_FORMULAS: usize = 20;
const MOST_NOTES: usize = 12;

/// The parts of the problem as a book would set them, by the keywords of their statements.
const SECTIONS: [(&str, &[&str]); 5] = [
    ("minimize the largest of", &["residual", "term"]),
    ("subject to", &["constraint"]),
    ("over", &["var"]),
    ("where", &["let", "const", "data"]),
    ("first guess", &["start"]),
];
const NEXT_LINE: &str = " \\\\ ";

/// The model typeset, in as few outputs as MathJax allows.
pub fn formulas(model: &Model) -> Vec<Display> {
    let all = model.formulas();
    let lines = SECTIONS.iter().flat_map(|&(heading, keywords)| {
        let belongs = |formula: &&Formula| {
            let first = formula.text.split_whitespace().next();
            first.is_some_and(|word| keywords.contains(&word))
        };
        let heading = if model.rows() == 0 { "" } else { heading };
        section(heading, &all.iter().filter(belongs).collect::<Vec<_>>())
    });
    let mut parts: Vec<(String, String)> = Vec::new();
    for (text, latex) in lines {
        match parts.last_mut() {
            Some(part) if latex::fits(&aligned(&format!("{}{NEXT_LINE}{latex}", part.1))) => {
                part.0 += &format!("\n{text}");
                part.1 += &format!("{NEXT_LINE}{latex}");
            }
            _ => parts.push((text, latex)),
        }
    }
    // A short model reads best as text in the order in which it was typed.
    if let ([(text, _)], ..=MOST_FORMULAS) = (&mut parts[..], all.len()) {
        let statements = all.iter().map(|formula| shortened(&formula.text, 400));
        *text = statements.collect::<Vec<_>>().join("\n");
    }
    let display = |(text, lines): (String, String)| Display {
        latex: Some(format!("$${}$$", aligned(&lines))),
        ..Display::text(text)
    };
    parts.into_iter().map(display).collect()
}

/// The lines of a section, as text and in LaTeX.
fn section(heading: &str, formulas: &[&Formula]) -> Vec<(String, String)> {
    let mut lines = Vec::new();
    for formula in formulas.iter().take(MOST_FORMULAS) {
        let heading = if lines.is_empty() { heading } else { "" };
        let line = |latex: &str| format!("\\text{{{heading}}} \\quad & {latex}");
        let fits = latex::fits(&aligned(&line(&formula.latex)));
        let latex = if fits {
            &formula.latex
        } else {
            "\\text{(too long to typeset)}"
        };
        lines.push((shortened(&formula.text, 400), line(latex)));
    }
    if let rest @ 1.. = formulas.len() - lines.len() {
        let rest = format!("and {}", counted(rest, "more statement", "more statements"));
        lines.push((format!("# {rest}"), format!("& \\text{{{rest}}}")));
    }
    lines
}

fn aligned(lines: &str) -> String {
    format!("\\begin{{aligned}} {lines} \\end{{aligned}}")
}

/// The size of the model, what it asks for or still lacks, and its notes.
pub fn summary(model: &Model) -> Document {
    let mut page = Document::new();
    match model.check_complete() {
        Ok(()) => page.paragraph(format!("The model has {}.", size(model))),
        Err(lack) => page.note(Text::marked(&format!(
            "Not ready to solve: {}.",
            lack.message()
        ))),
    };
    let notes = model.notes();
    for note in notes.iter().take(MOST_NOTES) {
        page.note(Text::marked(&sentence(note)));
    }
    if let rest @ 1.. = notes.len().saturating_sub(MOST_NOTES) {
        let rest = counted(rest, "more note is", "more notes are");
        page.note(format!("{rest} left out."));
    }
    page
}

/// `4 unknowns and 10 residuals`, or `4 unknowns and 1 residual over t in [0, 1]`.
pub fn size(model: &Model) -> String {
    let mut parts = vec![counted(model.variables().len(), "unknown", "unknowns")];
    for role in [Role::Residual, Role::Term, Role::Constraint, Role::Equation] {
        let over = Vec::from_iter(intervals::rows(model).filter(|&row| model.role(row) == role));
        parts.extend(intervals::counted_rows(model, &over));
        if let rows @ 1.. = count(model, role) - over.len() {
            let other = if over.is_empty() { "" } else { "other " };
            let noun = format!("{other}{}", role.name());
            parts.push(counted(rows, &noun, &format!("{noun}s")));
        }
    }
    listed(parts)
}

/// What is minimized, in words.
pub fn objective(model: &Model) -> &'static str {
    // A row over an interval is many.
    let over = |role| {
        intervals::rows(model)
            .filter(|&row| model.role(row) == role)
            .count()
    };
    match [Role::Residual, Role::Term].map(|role| count(model, role) + over(role)) {
        [1, 0] => "|residual|",
        [0, 1] => "term",
        [_, 0] => "largest |residual|",
        [0, _] => "largest term",
        _ => "largest |residual| or term",
    }
}

pub fn region(model: &Model) -> Table {
    let mut table = Table::new(["unknown", "searched in"]);
    for (name, &side) in model.variables().iter().zip(model.region()) {
        table.row([name.clone(), number::typed(side)]);
    }
    table
}

/// The rows over intervals, if there are any.
pub fn domains(model: &Model) -> Option<Table> {
    let mut table = Table::new(["row", "runs over"]);
    for row in intervals::rows(model).take(MOST_FORMULAS) {
        table.row([model.label(row), intervals::domain(model, row)]);
    }
    if intervals::rows(model).nth(MOST_FORMULAS).is_some() {
        table.row(["…", ""]);
    }
    model.has_intervals().then_some(table)
}

/// The calculator's answer: one range, or those of the real and the imaginary part.
pub fn enclosure(expression: &str, parts: &[Interval]) -> Display {
    let expression = expression
        .lines()
        .filter_map(|line| line.split('#').next())
        .flat_map(str::split_whitespace);
    let expression = Text::new().code(shortened(&expression.collect::<Vec<_>>().join(" "), 60));
    let written = |range: &Interval| {
        let digits = number::digits_for(range.lo(), range.hi()).max(7);
        let lo = proved::below(range.lo(), digits);
        match proved::above(range.hi(), digits) {
            hi if lo == hi => lo,
            hi => format!("[{lo}, {hi}]"),
        }
    };
    let value = match &parts.iter().map(written).collect::<Vec<_>>()[..] {
        [re, im] => format!("{re} + {im}j").replace("+ -", "- "),
        real => real.concat(),
    };
    let answer = match value.contains('[') {
        _ if parts.iter().any(|range| range.is_empty()) => " is defined nowhere".to_owned(),
        true => format!(" ∈ {value}"),
        false => format!(" = {value}"),
    };
    Document::new().paragraph(expression.plain(answer)).finish()
}

/// `a = 1.5, b = 2`, to about seven digits.
pub fn point(model: &Model, point: &[f64]) -> String {
    let coordinate = |(name, &x): (&String, &f64)| format!("{name} = {}", number::about(x, 7));
    elided(model.variables().iter().zip(point).map(coordinate), 24)
}

pub fn count(model: &Model, role: Role) -> usize {
    (0..model.rows())
        .filter(|&row| model.role(row) == role)
        .count()
}

/// Whether a side of the region is a single number, rounded outward.
pub fn is_pinned(side: Interval) -> bool {
    side.hi() <= side.lo().next_up()
}

/// The row that sets the objective, given the value of each, and the objective.
pub fn largest(model: &Model, values: &[f64]) -> (usize, f64) {
    let share = |(row, &value): (usize, &f64)| match model.role(row) {
        Role::Residual => Some((row, value.abs())),
        Role::Term => Some((row, value)),
        _ => None,
    };
    let shares = values.iter().enumerate().filter_map(share);
    shares
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap_or((0, f64::NAN))
}

/// The objective at a point, in floats and at samples of any intervals; NaN where the point is no
/// candidate.
pub fn objective_at(model: &Model, point: &[f64]) -> f64 {
    let values = model.values(point);
    let fails = |(row, value): (usize, &f64)| {
        value.is_nan() || (*value > 0.0 && model.role(row) == Role::Constraint)
    };
    if values.iter().enumerate().any(fails) {
        f64::NAN
    } else {
        largest(model, &values).1
    }
}
