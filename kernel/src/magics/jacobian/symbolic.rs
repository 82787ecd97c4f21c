//! The system and its Jacobian in formulas: in general form, row by row, and written out.

use unicode_width::UnicodeWidthStr;
use verimax_core::Formula;
use verimax_core::analysis::{Band, JacobianFormulas};

use super::grid::{Grid, Line, Math, widest};
use super::selection::Selection;
use crate::format::number::grouped;
use crate::format::{Document, Text, counted, latex};
use crate::frontend::Display;

/// The largest system that is written out unasked.
const WHOLE: usize = 14;
/// The widest matrix and the longest vector, in characters, that are not listed entry by entry.
const WIDEST: usize = 150;
const LONGEST: usize = 80;
/// The most statements, and the most formulas in one list, that are shown.
const STATEMENTS: usize = 6;
const LISTED: usize = 24;

/// A formula in two parts, which are aligned with those above and below.
type Equation = [Math; 2];

pub fn display(formulas: &mut JacobianFormulas, part: Option<Selection>) -> Display {
    let mut document = Document::new();
    document.heading(formulas.layout().title());
    let mut complete = true;
    match &part {
        Some(part) => requested(&mut document, formulas, part),
        None => {
            general(&mut document, formulas);
            derivatives(&mut document, formulas);
            complete = written_out(&mut document, formulas);
        }
    }
    let definitions: Vec<_> = std::iter::from_fn(|| formulas.next_definition())
        .map(|sides| sides.map(Math::from))
        .take(LISTED + 1)
        .collect();
    if !definitions.is_empty() {
        document.paragraph("where");
        list(&mut document, definitions);
    }
    if !complete {
        let example = "`%jacobian --symbolic --block x, x`";
        document.note(Text::marked(&format!(
            "`--block` and `--entry` write out any part, as in {example}."
        )));
    }
    document.finish()
}

/// The problem, the system and the Jacobian block by block, as Kearfott et al. set them out.
fn general(document: &mut Document, formulas: &JacobianFormulas) {
    let layout = formulas.layout();
    let problem = formulas.problem().into_iter();
    let problem = problem.map(|line| line.map(Math::from));
    aligned(document, problem, ["  ", r"\quad"]);
    let size = grouped(layout.size());
    document.heading(format!("The {size} equations G = 0"));
    let equation = |band: Band| {
        let formula = formulas.block_equation(band.range.start);
        vanishing(band.label, formula.into())
    };
    let equations = layout.rows().into_iter().map(equation);
    aligned(document, equations, [":  ", r":\quad"]);
    document.heading("The Jacobian, block by block");
    let line = |(block, band): (usize, Band)| {
        let count = grouped(band.range.len());
        let typeset = format!(r"\;{{\scriptstyle({})}}", count.replace(',', "{,}"));
        let count = (band.range.len() > 1).then(|| Math::new(format!(" ({count})"), typeset));
        let label = Math::join([band.label.into()].into_iter().chain(count), [""; 2]);
        Line {
            label,
            block,
            index: Some(band.range.start),
        }
    };
    let [rows, columns] = [layout.rows(), layout.columns()]
        .map(|bands| bands.into_iter().enumerate().map(line).collect());
    Grid::new(rows, columns, |i, j| formulas.block(i, j).into()).show(document);
}

/// The labelled equation `formula = 0`.
fn vanishing(label: Formula, formula: Math) -> Equation {
    let equation = Math::join([formula, Math::new("0", "0")], [" = "; 2]);
    [label.into(), equation]
}

/// Each statement's row i, with its gradient and its Hessian.
fn derivatives(document: &mut Document, formulas: &mut JacobianFormulas) {
    let bands = formulas.layout().columns();
    let unknowns = bands.iter().find(|band| band.name == "x");
    let n = unknowns.map_or(0, |x| x.range.len());
    document.heading("The rows of the model, and their derivatives other than zero");
    let mut lines = Vec::new();
    let mut shown = 0;
    while shown < formulas.statements().min(STATEMENTS) && lines.len() < LISTED {
        let mut derivative = |by: &[usize]| match formulas.derivative(shown, by) {
            Some(sides) => sides.map(Math::from),
            None => [Math::dots(), too_long()],
        };
        let [name, value] = derivative(&[]);
        lines.push([name.clone(), value]);
        let gradient: Vec<Equation> = (0..n).map(|j| derivative(&[j])).collect();
        let curved: Vec<usize> = (0..n)
            .filter(|&j| gradient[j][1].text.parse::<f64>().is_err())
            .collect();
        match as_vector(&name, &gradient) {
            Some(vector) => lines.push(vector),
            None => lines.extend(first_few(gradient.into_iter())),
        }
        let pairs = curved.iter().enumerate();
        let pairs = pairs.flat_map(|(k, &i)| curved[k..].iter().map(move |&j| [i, j]));
        lines.extend(first_few(pairs.map(|by| derivative(&by))));
        shown += 1;
    }
    aligned(document, lines, [" = ", "{}="]);
    if let more @ 1.. = formulas.statements() - shown {
        let more = counted(more, "more statement is", "more statements are");
        document.note(format!("{more} not shown."));
    }
}

/// The gradient on one line, if it is short.
fn as_vector(name: &Math, gradient: &[Equation]) -> Option<Equation> {
    let values = gradient.iter().map(|[_, value]| value.clone());
    let list = Math::join(values, [", ", r",\;"]);
    let name = Math::new(format!("∇{}", name.text), format!(r"\nabla {}", name.latex));
    let typeset = format!(r"\left({}\right)", list.latex);
    let vector = Math::new(format!("({})", list.text), typeset);
    (gradient.len() > 1 && list.text.width() <= LONGEST).then_some([name, vector])
}

/// The equations whose right side is not zero, cut short if they are many.
fn first_few(equations: impl Iterator<Item = Equation>) -> Vec<Equation> {
    let mut few: Vec<_> = equations
        .filter(|[_, value]| value.text != "0")
        .take(LISTED + 1)
        .collect();
    if few.len() > LISTED {
        few.truncate(LISTED / 2);
        few.push([Math::new(":", r"\vdots"), Math::default()]);
    }
    few
}

/// Writes out every equation and entry of a small system, and tells whether it was small.
fn written_out(document: &mut Document, formulas: &mut JacobianFormulas) -> bool {
    let layout = formulas.layout().clone();
    if layout.size() > WHOLE {
        return false;
    }
    let all: Vec<usize> = (0..layout.size()).collect();
    let grid = Grid::of(&layout, [&all, &all], WHOLE, |i, j| {
        entry(formulas.entry(i, j, true))
    });
    if !grid.fits(WIDEST) {
        return false;
    }
    document.heading("Written out");
    let equations = all
        .iter()
        .map(|&i| vanishing(layout.row(i), entry(formulas.equation(i))));
    aligned(document, equations, [":  ", r":\quad"]);
    grid.show(document);
    true
}

fn requested(document: &mut Document, formulas: &mut JacobianFormulas, part: &Selection) {
    let layout = formulas.layout().clone();
    let grid = Grid::of(&layout, [&part.rows, &part.columns], WHOLE, |i, j| {
        entry(formulas.entry(i, j, false))
    });
    if grid.fits(WIDEST) && !part.is_single() {
        grid.show(document);
        if grid.is_cut() {
            document.note(Text::marked(
                "A range of numbers such as `20..30` shows the lines left out.",
            ));
        }
        return;
    }
    let row = |&i: &usize| part.columns.iter().map(move |&j| (i, j));
    let places = part.rows.iter().flat_map(row);
    let entries = places.take(LISTED * LISTED).map(|(i, j)| {
        let labels = [layout.row(i), layout.column(j)].map(Math::from);
        let Math { text, latex } = Math::join(labels, [", ", r",\,"]);
        let name = Math::new(format!("G'[{text}]"), format!("G'[{latex}]"));
        [name, entry(formulas.entry(i, j, false))]
    });
    if part.is_single() {
        list(document, entries);
    } else {
        document.paragraph("The entries other than zero:");
        list(document, entries.filter(|[_, value]| value.text != "0"));
    }
}

fn entry(formula: Option<Formula>) -> Math {
    formula.map_or_else(too_long, Math::from)
}

fn too_long() -> Math {
    Math::new("(too long to show)", r"\text{(too long to show)}")
}

/// The first of the equations, with a note if there are more.
fn list(document: &mut Document, equations: impl IntoIterator<Item = Equation>) {
    let mut equations = equations.into_iter();
    aligned(document, equations.by_ref().take(LISTED), [" = ", "{}="]);
    if equations.next().is_some() {
        document.note(format!("Only the first {LISTED} are shown."));
    }
}

/// Equations one under another, in as many formulas as MathJax needs.
fn aligned(
    document: &mut Document,
    equations: impl IntoIterator<Item = Equation>,
    between: [&str; 2],
) {
    let block = |equations: &[Equation]| {
        let margin = widest(equations.iter().map(|[left, _]| left));
        let lines = equations.iter().map(|[left, right]| {
            let is_lone = right.text.is_empty();
            let [text, typeset] = if is_lone { [""; 2] } else { between };
            Math::new(
                left.flush_right(margin) + text + &right.text,
                format!("{}&{typeset} {}", left.latex, right.latex),
            )
        });
        let Math { text, latex } = Math::join(lines, ["\n", r"\\ "]);
        Math::new(text, format!(r"\begin{{aligned}}{latex}\end{{aligned}}"))
    };
    let equations: Vec<Equation> = equations.into_iter().collect();
    let mut rest = &equations[..];
    while !rest.is_empty() {
        let count = (2..=rest.len())
            .take_while(|&count| latex::fits(&block(&rest[..count]).latex))
            .last();
        let (these, others) = rest.split_at(count.unwrap_or(1));
        let Math { text, latex } = block(these);
        document.formula(&text, &latex);
        rest = others;
    }
}
