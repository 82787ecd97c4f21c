//! Boxes in words and in tables.

use verimax_core::{Fate, Interval, Minimizer, Model, Search};

use super::result::with_result;
use super::{Document, Table, Text, Tone, counted, number};
use crate::output::Display;

const MOST_UNKNOWNS: usize = 24;
/// The boxes that fit side by side.
const ABREAST: usize = 3;

/// A box with further facts about it.
pub type Entry<'a> = (&'a [Interval], Vec<String>);

/// Writes the sides of boxes. They are rounded outward, except that a face of the region which
/// was typed as a decimal reads as that decimal: no point of the region lies beyond it.
struct Writer<'a> {
    region: &'a [Interval],
    faces: Vec<[Option<String>; 2]>,
}

impl<'a> Writer<'a> {
    fn new(model: &'a Model) -> Self {
        let names = model.names();
        let faces = |(name, whole): (&String, &Interval)| {
            let declared = names
                .iter()
                .find(|found| Some(found.name.as_str()) == name.split('[').next());
            let typed = |face: f64, before: &str, after: &str| {
                let decimal = number::about(face, 15);
                let is_typed = |line: &str| line.contains(&format!("{before}{decimal}{after}"));
                declared?.text.lines().any(is_typed).then_some(decimal)
            };
            [
                typed(whole.lo(), " in [", ","),
                typed(whole.hi(), ", ", "]"),
            ]
        };
        let sides = model.variables().iter().zip(model.region());
        Self {
            region: model.region(),
            faces: sides.take(MOST_UNKNOWNS).map(faces).collect(),
        }
    }

    fn side(&self, unknown: usize, side: Interval) -> String {
        let (whole, [low, high]) = (self.region[unknown], self.faces[unknown].clone());
        let (lo, hi) = number::ends(side.lo(), side.hi());
        let lo = low.filter(|_| side.lo() == whole.lo()).unwrap_or(lo);
        let hi = high.filter(|_| side.hi() == whole.hi()).unwrap_or(hi);
        format!("[{lo}, {hi}]")
    }
}

/// `x ∈ [0, 1], y ∈ [2, 3]`.
pub fn inline(model: &Model, sides: &[Interval]) -> String {
    let writer = Writer::new(model);
    let side = |(j, &side): (usize, &Interval)| {
        format!("{} ∈ {}", model.variables()[j], writer.side(j, side))
    };
    super::model::elided(sides.iter().enumerate().map(side), 12)
}

/// Numbered boxes, with a heading for each of their facts. Many boxes in few unknowns get a row
/// each; otherwise each gets a column.
pub fn tables(page: &mut Document, model: &Model, noun: &str, entries: &[Entry], facts: &[&str]) {
    let names = &model.variables()[..model.variables().len().min(MOST_UNKNOWNS)];
    let headings: Vec<&str> = names
        .iter()
        .map(String::as_str)
        .chain(facts.iter().copied())
        .collect();
    let writer = Writer::new(model);
    let cells = |(sides, told): &Entry| -> Vec<String> {
        let sides = sides
            .iter()
            .take(names.len())
            .enumerate()
            .map(|(j, &side)| writer.side(j, side));
        sides
            .chain(told.iter().take(facts.len()).cloned())
            .collect()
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
        let title = |k| {
            if entries.len() == 1 {
                noun.to_owned()
            } else {
                format!("{noun} {}", group * ABREAST + k + 1)
            }
        };
        let mut table = Table::new(
            [String::new()]
                .into_iter()
                .chain((0..columns.len()).map(title)),
        );
        for (row, &heading) in headings.iter().enumerate() {
            table.row(
                [heading]
                    .into_iter()
                    .chain(columns.iter().map(|column| column[row].as_str())),
            );
        }
        page.table(&table);
    }
    if let hidden @ 1.. = model.variables().len() - names.len() {
        page.note(format!(
            "{} left out here.",
            counted(hidden, "more unknown is", "more unknowns are")
        ));
    }
}

pub fn uniqueness(cluster: &Minimizer) -> String {
    if cluster.unique.is_some() {
        "proved"
    } else {
        "not proved"
    }
    .to_owned()
}

/// The clusters and the remaining boxes, at most `most` of each.
pub fn listing(search: &Search, most: usize) -> Display {
    let (model, report) = (search.model(), search.report());
    let mut page = Document::new();
    let clusters = &report.minimizers;
    if clusters.is_empty() {
        return with_result(
            page.verdict(Tone::Proved, "No box remains: no point is a candidate.")
                .finish(),
            &report,
        );
    }
    let total: usize = clusters.iter().map(|cluster| cluster.boxes).sum();
    let words = format!(
        "{} in {}, and every global minimizer lies in {}. The optimum lies in ",
        counted(total, "box remains,", "boxes remain,"),
        counted(clusters.len(), "cluster", "clusters"),
        if total == 1 { "it" } else { "one of them" },
    );
    page.verdict(
        Tone::Neutral,
        Text::from(words)
            .bounds(number::bounds(report.lower, report.upper))
            .plain("."),
    );
    let digits = number::digits_for(report.lower, report.upper);
    let facts = |cluster: &Minimizer| {
        vec![
            number::grouped(cluster.boxes as u64),
            number::below(cluster.lower, digits),
            uniqueness(cluster),
        ]
    };
    let entries: Vec<Entry> = clusters
        .iter()
        .take(most)
        .map(|cluster| (&cluster.sides[..], facts(cluster)))
        .collect();
    tables(
        &mut page,
        model,
        "cluster",
        &entries,
        &["boxes", "lower bound", "unique"],
    );
    note_the_rest(&mut page, entries.len(), clusters.len());
    if total > clusters.len() {
        let remaining = remaining(search, most);
        let bound = |sides| vec![number::below(lower_bound(search, sides), digits)];
        let entries: Vec<Entry> = remaining
            .iter()
            .map(|sides| (&sides[..], bound(sides)))
            .collect();
        tables(
            page.heading("Remaining boxes"),
            model,
            "box",
            &entries,
            &["lower bound"],
        );
        note_the_rest(&mut page, entries.len(), total);
    }
    with_result(page.finish(), &report)
}

fn note_the_rest(page: &mut Document, shown: usize, all: usize) {
    if shown < all {
        page.note(format!(
            "These are {shown} of {}.",
            number::grouped(all as u64)
        ));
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
