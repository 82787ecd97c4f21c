//! Finds a table in the first rows of a file: its headings, its columns and its first data row.

use super::number::{Reading, is_missing, is_number};
use super::{Choice, Column, Mark, Remark, Request, Row, Scan};
use crate::lang::error::{ModelError, Result, clip};
use crate::lang::hints::closest;

/// A table begins within so many rows of the top, or of the first row asked for.
pub(super) const HEAD: usize = 500;

/// What the separator says about the cells.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Strictness {
    Plain,
    /// Blanks: an empty cell would shift the others, so every row must be complete.
    Exact,
    /// A comma in a number would shift the cells after it.
    Comma,
    /// The usual separator where the decimal mark is a comma, so `1.234` may be a whole number.
    Semicolon,
}

pub(super) struct Layout {
    pub strictness: Strictness,
    /// The position of each requested column, from 0, and its heading if there is one.
    pub columns: Vec<(usize, Option<String>)>,
    /// The number of the first data row.
    pub first: usize,
    /// The row of headings or else the first data row, which all others must match.
    pub model: Row,
    /// The row of units, or the rows above a table without headings.
    pub skipped: Vec<usize>,
    /// Whether the first data row has no more cells than the model row.
    pub fits: bool,
    /// How many rows of the head have numbers in all requested columns.
    pub numeric: usize,
    /// The decimal mark that all columns of the head agree on.
    pub mark: Option<Mark>,
}

/// The rows in which to look for the table, and the error that cut them short, if any.
pub(super) fn head(scan: &mut Scan, request: &Request) -> (Vec<Row>, Option<ModelError>) {
    let start = request.rows.as_ref().map_or(0, |rows| *rows.start());
    let (mut rows, mut cells) = (Vec::new(), 0);
    let fault = scan(&mut |row| {
        let more = row.number < start.saturating_add(HEAD);
        if row.number <= HEAD || row.number.saturating_add(HEAD) >= start {
            cells += row.cells.len();
            rows.push(row);
        }
        Ok(more && cells < 2_000_000)
    });
    (rows, fault.err())
}

/// A heading without regard to case and spacing.
pub(super) fn folded(text: &str) -> String {
    text.split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .to_uppercase()
}

/// The cells that have this heading: exactly, or else in any case, or else before a unit.
fn matches(row: &Row, heading: &str) -> Vec<usize> {
    let wanted = folded(heading);
    let tests: [&dyn Fn(&str) -> bool; 3] = [
        &|cell| cell == heading.trim(),
        &|cell| folded(cell) == wanted,
        &|cell| {
            cell.split_once(['(', '['])
                .is_some_and(|(name, _)| folded(name) == wanted)
        },
    ];
    let passing = |test: &dyn Fn(&str) -> bool| {
        (0..row.cells.len())
            .filter(|&at| test(row.cell(at)))
            .collect()
    };
    tests
        .into_iter()
        .map(passing)
        .find(|found: &Vec<usize>| !found.is_empty())
        .unwrap_or_default()
}

fn headings(request: &Request) -> impl Iterator<Item = (&Column, &str)> {
    request
        .columns
        .iter()
        .filter_map(|column| match &column.choice {
            Choice::Named(heading) => Some((column, &**heading)),
            Choice::Position(_) => None,
        })
}

fn has_numbers(row: &Row) -> bool {
    row.cells.iter().any(|cell| is_number(&cell.text))
}

/// Whether a row below the headings gives units, as opposed to a sample that is missing.
fn gives_units(row: &Row, positions: &[usize]) -> bool {
    let cells = || positions.iter().map(|&position| row.cell(position));
    let unit = |cell: &str| {
        cell.starts_with(|c: char| c.is_alphabetic() || "([%°".contains(c))
            || cell.starts_with("1/")
    };
    let sample = |cell: &str| is_missing(cell) || cell.split_whitespace().any(is_number);
    let alone = row.filled() == 1 && !row.cell(0).starts_with(['(', '[']);
    !has_numbers(row) && !alone && cells().any(unit) && !cells().any(sample)
}

impl Layout {
    pub fn find(head: &[Row], strictness: Strictness, request: &Request) -> Result<Self> {
        if head.is_empty() {
            return Err(request.error("there is nothing in it"));
        }
        let header = headings(request)
            .next()
            .map(|_| header(head, request))
            .transpose()?;
        let positions = request
            .columns
            .iter()
            .map(|column| position(column, header, request))
            .collect::<Result<Vec<_>>>()?;
        let asked = |row: &Row| {
            request
                .rows
                .as_ref()
                .is_none_or(|rows| rows.contains(&row.number))
        };
        let below = |row: &&Row| {
            row.remark == Remark::No
                && asked(row)
                && header.is_none_or(|header| row.number > header.number)
        };
        let body: Vec<&Row> = head.iter().filter(below).collect();
        let is_data = |row: &&&Row| {
            positions
                .iter()
                .all(|&position| is_number(row.cell(position)))
        };

        let above = match (header, body.iter().find(is_data)) {
            (Some(_), _) => {
                usize::from(body.first().is_some_and(|row| gives_units(row, &positions)))
            }
            (None, Some(data)) => body
                .iter()
                .take_while(|row| is_title(row, data, &positions))
                .count(),
            (None, None) => body.iter().position(|row| has_numbers(row)).unwrap_or(0),
        };
        let first = body.get(above).copied();
        let Some(model) = header.or(first) else {
            return Err(request.error("there are no data rows"));
        };
        let heading = |position: usize| {
            header
                .map(|header| header.cell(position).to_owned())
                .filter(|text| !text.is_empty())
        };
        let last_above = above.checked_sub(1).map(|last| body[last]).or(header);
        Ok(Self {
            strictness,
            columns: positions
                .iter()
                .map(|&position| (position, heading(position)))
                .collect(),
            first: last_above.map_or(0, |row| row.number) + 1,
            model: model.clone(),
            skipped: body[..above].iter().map(|row| row.number).collect(),
            fits: first.is_none_or(|first| first.filled() <= model.cells.len()),
            numeric: body.iter().filter(is_data).count(),
            mark: agreed_mark(&body[above..]),
        })
    }
}

/// Whether a row above the data of a table without headings is no sample.
fn is_title(row: &Row, data: &Row, positions: &[usize]) -> bool {
    let sample =
        |&position: &usize| is_number(row.cell(position)) || is_missing(row.cell(position));
    !positions.iter().any(sample)
        && (!has_numbers(row)
            || row.cells.len() != data.cells.len() && row.filled() != data.filled())
}

fn agreed_mark(rows: &[&Row]) -> Option<Mark> {
    let mut marks =
        rows.iter()
            .flat_map(|row| &row.cells)
            .filter_map(|cell| match cell.reading() {
                Reading::Only { mark, .. } => Some(mark),
                _ => None,
            });
    marks
        .next()
        .filter(|&first| marks.all(|mark| mark == first))
}

/// The row with all the headings. Of several, it is the last before the data that are asked for.
fn header<'a>(head: &'a [Row], request: &Request) -> Result<&'a Row> {
    let start = request.rows.as_ref().map_or(0, |rows| *rows.start());
    let mut found = None;
    for row in head {
        if headings(request).all(|(_, heading)| !matches(row, heading).is_empty()) {
            // A comment may give the headings, but a real row of them counts for more.
            let outranked = row.remark != Remark::No
                && found.is_some_and(|real: &Row| real.remark == Remark::No);
            found = if outranked { found } else { Some(row) };
        }
        let is_data = row.remark == Remark::No && row.number >= start && has_numbers(row);
        if found.is_some_and(|header| header.number < row.number) && is_data {
            break;
        }
    }
    found.ok_or_else(|| no_header(head, request))
}

fn position(column: &Column, header: Option<&Row>, request: &Request) -> Result<usize> {
    let (heading, header) = match (&column.choice, header) {
        (Choice::Position(position), _) => return Ok(position - 1),
        (Choice::Named(heading), header) => (heading, header.expect("a heading was looked for")),
    };
    match matches(header, heading)[..] {
        [only] => Ok(only),
        ref several => {
            let (first, second) = (several[0] + 1, several[1] + 1);
            let problem = format!(
                "columns {first} and {second} are both headed \"{}\"",
                clip(heading)
            );
            Err(request
                .row_error(header.number, problem)
                .with_help(format!("choose one: `{} = column {first}`", column.list)))
        }
    }
}

fn no_header(head: &[Row], request: &Request) -> ModelError {
    let known = |row: &Row| {
        headings(request)
            .filter(|(_, heading)| !matches(row, heading).is_empty())
            .count()
    };
    let wordy = head
        .iter()
        .filter(|row| known(row) > 0 || !has_numbers(row));
    let likeliest = wordy
        .rev()
        .max_by_key(|row| (known(row), row.remark == Remark::No, row.filled()));
    let missing = |(_, heading): &(&Column, &str)| {
        likeliest.is_none_or(|row| matches(row, heading).is_empty())
    };
    let (column, heading) = headings(request)
        .find(missing)
        .expect("no row has all the headings");
    let error = request.error(format!("no column is headed \"{}\"", clip(heading)));
    let Some(row) = likeliest else {
        return error.with_help(format!(
            "the file has no headings, so give positions: `{} = column 1`",
            column.list
        ));
    };
    let cells = || {
        row.cells
            .iter()
            .map(|cell| &*cell.text)
            .filter(|text| !text.is_empty())
    };
    let mut listed: Vec<String> = cells()
        .take(12)
        .map(|text| format!("\"{}\"", clip(text)))
        .collect();
    listed.extend(cells().nth(12).map(|_| "...".into()));
    let begins = |cell: &&str| folded(cell).starts_with(&folded(heading));
    let guess = closest(heading, cells())
        .or_else(|| cells().find(begins))
        .or_else(|| cells().next())
        .unwrap_or("");
    let place = matches(row, guess)
        .first()
        .map_or(1, |position| position + 1);
    error
        .with_note(format!(
            "row {} has the headings {}",
            row.number,
            listed.join(", ")
        ))
        .with_help(format!(
            "choose one by heading or by position: `{0} = \"{1}\"` or `{0} = column {place}`",
            column.list,
            clip(guess)
        ))
}
