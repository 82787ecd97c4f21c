//! Boxes in words and in tables.

use verimax_core::{Fate, Interval, Minimizer, Model, Search};

use super::feasible::sought;
use super::result::with_result;
use crate::format::{Document, Table, Text, Tone, counted, elided, number, proved};
use crate::frontend::Display;

const MOST_UNKNOWNS: usize = 24;
/// The boxes that fit side by side.
const ABREAST: usize = 3;

/// A box with further facts about it.
pub type Listed<'a> = (&'a [Interval], Vec<String>);

/// `x ∈ [0, 1], y ∈ [2, 3]`.
pub fn inline(model: &Model, sides: &[Interval]) -> String {
    let writer = proved::Sides::new(model, MOST_UNKNOWNS);
    let side = |(j, &side): (usize, &Interval)| {
        format!("{} ∈ {}", model.variables()[j], writer.side(j, side))
    };
    elided(sides.iter().enumerate().map(side), 12)
}

/// Numbered boxes, with a heading for each of their facts. Many boxes in few unknowns get a row
/// each; otherwise each gets a column.
pub fn tables(page: &mut Document, model: &Model, noun: &str, entries: &[Listed], facts: &[&str]) {
    let names = &model.variables()[..model.variables().len().min(MOST_UNKNOWNS)];
    let headings = names.iter().map(String::as_str).chain(facts.to_vec());
    let writer = proved::Sides::new(model, MOST_UNKNOWNS);
    let cells = |(sides, told): &Listed| -> Vec<String> {
        let sides = (0..names.len()).map(|j| writer.side(j, sides[j]));
        sides.chain(told[..facts.len()].to_vec()).collect()
    };
    let cells: Vec<Vec<String>> = entries.iter().map(cells).collect();
    if entries.len() > ABREAST && names.len() <= 4 {
        let mut table = Table::new([noun].into_iter().chain(headings)).right([0]);
        for (index, row) in cells.into_iter().enumerate() {
            table.row([(index + 1).to_string()].into_iter().chain(row));
        }
        page.table(&table);
        return;
    }
    for (group, columns) in cells.chunks(ABREAST).enumerate() {
        let title = |k| match entries.len() {
            1 => noun.to_owned(),
            _ => format!("{noun} {}", group * ABREAST + k),
        };
        let titles = (1..=columns.len()).map(title);
        let mut table = Table::new([String::new()].into_iter().chain(titles));
        for (row, heading) in headings.clone().enumerate() {
            let cells = columns.iter().map(|column| column[row].as_str());
            table.row([heading].into_iter().chain(cells));
        }
        page.table(&table);
    }
    if let hidden @ 1.. = model.variables().len() - names.len() {
        let hidden = counted(hidden, "more unknown is", "more unknowns are");
        page.note(format!("{hidden} left out here."));
    }
}

pub fn uniqueness(cluster: &Minimizer) -> String {
    match cluster.unique {
        Some(_) => "proved".to_owned(),
        None => "not proved".to_owned(),
    }
}

/// The clusters and the remaining boxes, at most `most` of each.
pub fn listing(search: &Search, most: usize) -> Display {
    let (model, report) = (search.model(), search.report());
    let mut page = Document::new();
    let clusters = &report.minimizers;
    if clusters.is_empty() {
        page.verdict(Tone::Proved, "No box remains: no point is a candidate.");
        return with_result(&mut page, &report);
    }
    let total: usize = clusters.iter().map(|cluster| cluster.boxes).sum();
    let words = format!(
        "{} in {}, and every {} lies in {}.",
        counted(total, "box remains,", "boxes remain,"),
        counted(clusters.len(), "cluster", "clusters"),
        sought(model),
        if total == 1 { "it" } else { "one of them" },
    );
    let mut words = Text::from(words);
    if model.has_objective() {
        let bounds = proved::bounds(report.lower, report.upper);
        words = words
            .plain(" The optimum lies in ")
            .bounds(bounds)
            .plain(".");
    }
    page.verdict(Tone::Neutral, words);
    let digits = number::digits_for(report.lower, report.upper);
    let facts = |cluster: &Minimizer| {
        vec![
            number::grouped(cluster.boxes),
            proved::below(cluster.lower, digits),
            uniqueness(cluster),
        ]
    };
    let entries: Vec<Listed> = clusters
        .iter()
        .take(most)
        .map(|cluster| (&cluster.sides[..], facts(cluster)))
        .collect();
    let headings = ["boxes", "lower bound", "unique"];
    tables(&mut page, model, "cluster", &entries, &headings);
    note_the_rest(&mut page, entries.len(), clusters.len());
    if total > clusters.len() {
        let remaining = remaining(search, most);
        let bound = |sides| vec![proved::below(lower_bound(search, sides), digits)];
        let entries: Vec<Listed> = remaining
            .iter()
            .map(|sides| (&sides[..], bound(sides)))
            .collect();
        page.heading("Remaining boxes");
        tables(&mut page, model, "box", &entries, &["lower bound"]);
        note_the_rest(&mut page, entries.len(), total);
    }
    with_result(&mut page, &report)
}

fn note_the_rest(page: &mut Document, shown: usize, all: usize) {
    if shown < all {
        page.note(format!("These are {shown} of {}.", number::grouped(all)));
    }
}

/// The first `most` remaining boxes.
pub fn remaining(search: &Search, most: usize) -> Vec<Vec<Interval>> {
    let mut boxes = Vec::new();
    search.pieces(0, |piece| {
        if piece.test.is_none() && boxes.len() < most {
            boxes.push(piece.sides.to_vec());
        }
    });
    boxes
}

/// The lower bound of a remaining box: the least of those that hold its middle, itself among them.
pub fn lower_bound(search: &Search, sides: &[Interval]) -> f64 {
    let middle: Vec<f64> = sides.iter().map(|side| side.mid()).collect();
    match search.fate(&middle) {
        Fate::Candidate { lower, .. } => lower,
        _ => f64::NEG_INFINITY,
    }
}

/// The least box that holds these.
pub fn hull<'a>(boxes: impl Iterator<Item = &'a [Interval]>) -> Vec<Interval> {
    let join = |hull: Vec<Interval>, sides: Vec<Interval>| {
        hull.iter().zip(sides).map(|(a, b)| a.hull(b)).collect()
    };
    boxes.map(<[_]>::to_vec).reduce(join).unwrap_or_default()
}
