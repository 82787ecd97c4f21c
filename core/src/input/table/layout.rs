//! One reading of the first rows of a file: its headings, its columns and its first data row.

use super::number::{is_missing, is_number};
use super::{COMMA, Choice, Remark, Request, Separator, TableRow, UNCALCULATED, headings};
use crate::input::message::{ModelError, Result};

/// Rows of units and the like below the headings.
const UNIT_ROWS: usize = 3;

/// How well the rows have as many cells as the table has columns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Evenness {
    No,
    /// They do but for empty cells at the end.
    Loose,
    Exact,
}

pub(super) struct TableLayout {
    pub separator: Separator,
    /// The position of each requested column, from 0.
    pub positions: Vec<usize>,
    /// The row of headings or else the first data row, which all others must match.
    pub model: TableRow,
    pub headed: bool,
    /// The number of the first data row.
    pub first: usize,
    /// The rows of units, or the rows above a table without headings.
    pub skipped: Vec<usize>,
    pub fit: Evenness,
    /// The rows of the head with numbers in all requested columns: their numbers, and those cells.
    pub samples: Vec<(usize, Vec<String>)>,
    /// What this reading takes for granted, worded to follow "if".
    pub premise: String,
    /// Whether it is too weak to be chosen, and can only cast doubt on another.
    pub weak: bool,
    /// Why the file is refused if this reading is chosen.
    pub fault: Option<ModelError>,
    /// A doubt that is too slight for a refusal.
    pub caveat: Option<String>,
}

/// The rows below the one of this number that are asked for and are no comments.
pub(super) fn body<'a>(head: &'a [TableRow], above: usize, request: &Request) -> Vec<&'a TableRow> {
    head.iter()
        .filter(|row| row.number > above && row.remark == Remark::No && request.asks_for(row))
        .collect()
}

impl TableLayout {
    /// The reading in which `header` holds the headings, if it has all that were asked for.
    pub fn headed(
        header: &TableRow,
        head: &[TableRow],
        separator: Separator,
        request: &Request,
    ) -> Option<Self> {
        let (positions, fault) = headings::positions(header, request)?;
        let body = body(head, header.number, request);
        let units = body.iter().take(UNIT_ROWS);
        let above = units.take_while(|row| gives_units(row, &positions)).count();
        let layout = Self::new(header, &body, above, positions, separator);
        Some(Self {
            headed: true,
            first: layout.first.max(header.number + 1),
            premise: format!("row {} has the headings", header.number),
            fault,
            ..layout
        })
    }

    /// The reading of a file whose columns are all chosen by position.
    pub fn by_position(head: &[TableRow], separator: Separator, request: &Request) -> Result<Self> {
        let positions: Vec<usize> = request
            .columns
            .iter()
            .filter_map(|column| match column.choice {
                Choice::Position(position) => Some(position - 1),
                Choice::Named(_) => None,
            })
            .collect();
        let body = body(head, 0, request);
        let above = match body.iter().find(|row| is_complete(row, &positions)) {
            Some(data) => body
                .iter()
                .take_while(|row| precedes(row, data, &positions))
                .count(),
            None => body.iter().position(|row| row.has_numbers()).unwrap_or(0),
        };
        let Some((first, rest)) = body[above..].split_first() else {
            return Err(request.error("there are no data rows"));
        };
        let mut layout = Self::new(first, &body, above, positions, separator);
        if request.rows.is_none() && !rest.is_empty() && is_complete(first, &layout.positions) {
            let (number, next) = (first.number, first.number + 1);
            let problem = "may be a sample, or headings that are numbers";
            if stands_apart(first, rest) {
                let error = request.row_error(number, format!("this {problem}"));
                layout.fault = Some(error.with_help(format!(
                    "after the file name, write `rows {next}..` \
                     to leave it out, or `rows {number}..` to keep it"
                )));
            } else if first.cells.len() == 2 && counts_columns(first) {
                layout.caveat = Some(format!(
                    "if row {number} has the headings 0 and 1, write `rows {next}..`"
                ));
            }
        }
        Ok(layout)
    }

    /// The first `above` rows of the body are no samples.
    fn new(
        model: &TableRow,
        body: &[&TableRow],
        above: usize,
        positions: Vec<usize>,
        separator: Separator,
    ) -> Self {
        let (skipped, data) = body.split_at(above);
        let sample = |row: &&TableRow| {
            let cells = positions.iter().map(|&at| row.cell(at).to_owned());
            is_complete(row, &positions).then(|| (row.number, cells.collect()))
        };
        let mut layout = Self {
            separator,
            samples: data.iter().filter_map(sample).collect(),
            positions,
            model: model.clone(),
            headed: false,
            first: skipped.last().map_or(0, |row| row.number) + 1,
            skipped: skipped.iter().map(|row| row.number).collect(),
            fit: Evenness::Exact,
            premise: String::new(),
            weak: false,
            fault: None,
            caveat: None,
        };
        // A wrong separator leaves no numbers in a row, but it leaves the digits.
        let numeric = data
            .iter()
            .filter(|row| row.line.contains(char::is_numeric));
        layout.fit = numeric
            .map(|row| layout.fit_of(row))
            .fold(Evenness::Exact, Evenness::min);
        layout
    }

    pub fn fit_of(&self, row: &TableRow) -> Evenness {
        let width = self.model.cells.len();
        if self.separator == Separator::Grid || row.cells.len() == width {
            Evenness::Exact
        } else if self.separator.hides_empty_cells() || row.filled() > width {
            Evenness::No
        } else {
            Evenness::Loose
        }
    }

    pub fn heading(&self, position: usize) -> Option<&str> {
        Some(self.model.cell(position)).filter(|text| self.headed && !text.is_empty())
    }

    /// Whether a row is a sample, whole or not.
    pub fn takes(&self, row: &TableRow) -> bool {
        row.remark == Remark::No && has_values(row, &self.positions)
    }

    /// Whether a row of a sheet has only notes beside the table, and blank formulas that are not
    /// read.
    pub fn passes_over(&self, row: &TableRow) -> bool {
        let idle = |at: usize| match row.cell(at) {
            "" => true,
            _ if self.positions.contains(&at) => false,
            text => text == UNCALCULATED || (at >= self.model.cells.len() && !is_number(text)),
        };
        self.separator == Separator::Grid && (0..row.cells.len()).all(idle)
    }

    /// Whether commas part the cells, but might as well be decimal marks in a single column.
    pub fn may_be_one_column(&self, head: &[TableRow]) -> bool {
        let data = head.iter().filter(|row| row.number >= self.first);
        self.separator == COMMA
            && self
                .positions
                .iter()
                .all(|&position| position == self.positions[0])
            && data
                .filter(|row| row.remark == Remark::No)
                .all(|row| is_number(row.line.trim()) && !row.line.trim().ends_with(','))
    }
}

fn is_complete(row: &TableRow, positions: &[usize]) -> bool {
    positions.iter().all(|&at| is_number(row.cell(at)))
}

fn has_values(row: &TableRow, positions: &[usize]) -> bool {
    let mut cells = positions.iter().map(|&at| row.cell(at));
    cells.any(|cell| is_number(cell) || is_missing(cell))
}

/// Whether a row below the headings gives units, as opposed to a sample that is missing.
fn gives_units(row: &TableRow, positions: &[usize]) -> bool {
    let cells = || positions.iter().map(|&position| row.cell(position));
    let unit = |cell: &str| {
        let begins = cell.starts_with(|c: char| c.is_alphabetic() || "([%°".contains(c));
        (begins || cell.starts_with("1/")) && !is_missing(cell)
    };
    let no_unit = |cell: &str| ["n/a", "none"].contains(&&*cell.to_lowercase());
    let sample =
        |cell: &str| (is_missing(cell) && !no_unit(cell)) || cell.split_whitespace().any(is_number);
    let alone = row.filled() == 1 && !row.cell(0).starts_with(['(', '[']);
    !row.has_numbers() && !alone && cells().any(unit) && !cells().any(sample)
}

/// Whether a row above the data of a table without headings is no sample.
fn precedes(row: &TableRow, data: &TableRow, positions: &[usize]) -> bool {
    !has_values(row, positions)
        && (!row.has_numbers()
            || row.cells.len() != data.cells.len() && row.filled() != data.filled())
}

/// Whether a row is `0, 1, 2, ...`, which pandas writes above columns that have no names.
fn counts_columns(row: &TableRow) -> bool {
    (0..row.cells.len()).all(|at| row.cell(at) == at.to_string())
}

/// Whether the first row of a table is written unlike the rest, as headings would be.
fn stands_apart(first: &TableRow, rest: &[&TableRow]) -> bool {
    let below = |at: usize| rest.iter().map(move |row| row.cell(at));
    let columns = || 0..first.cells.len();
    let named = columns().any(|at| {
        let text = first.cell(at);
        let word = text.contains(char::is_alphabetic) && !is_number(text) && !is_missing(text);
        word && below(at).all(is_number)
    });
    let corner = columns()
        .find(|&at| below(at).all(|cell| !cell.is_empty()))
        .is_some_and(|at| (0..=at).all(|at| first.cell(at).is_empty()));
    let quoted = |row: &TableRow| row.line.matches('"').count() >= 2 * row.filled();
    let only_quoted = quoted(first) && !rest.iter().any(|row| quoted(row));
    // `0, 1` is a common sample, unless 0 comes again or whole numbers are written `1.0`.
    let as_floats = |at| below(at).all(|c| c.contains('.')) && below(at).any(|c| c.ends_with(".0"));
    let unlike = match first.cells.len() {
        1 => false,
        2 => columns().any(as_floats) || below(0).take(2).eq(["0", "1"]),
        _ => true,
    };
    let counted = unlike && counts_columns(first);
    named || corner || only_quoted || counted
}
