//! Takes the requested cells from each data row, and reads them as numbers.

use super::layout::{Evenness, TableLayout};
use super::mark::Hints;
use super::number::{Reading, is_missing, is_number};
use super::summary::Labels;
use super::{
    COMMA, CellKind, Mark, Numbers, Remark, Request, Scan, TAB, TableCell, TableRow, UNCALCULATED,
};
use crate::arithmetic::constant::decimal::{self, BadNumeral, MAX_DIGITS};
use crate::input::message::{ModelError, Result, clip, grouped, limits, printable};

const RECALCULATE: &str = "open the workbook in a spreadsheet program, recalculate it and save it; \
    or replace the formulas by their values";

struct Gatherer<'a> {
    layout: &'a TableLayout,
    request: &'a Request,
    /// The number of each data row, and its requested cells, row after row.
    rows: Vec<usize>,
    cells: Vec<TableCell>,
    skipped: Vec<usize>,
    /// The cells in the first data row, empty ones included.
    width: usize,
    labels: Labels,
    hints: Hints,
}

/// `place` names the sheet, if there is one.
pub(super) fn gather(
    scan: &mut Scan,
    layout: &TableLayout,
    request: &Request,
    place: &str,
) -> Result<Vec<Numbers>> {
    let skipped = layout.skipped.clone();
    let mut gatherer = Gatherer {
        layout,
        request,
        rows: Vec::new(),
        cells: Vec::new(),
        skipped,
        width: 0,
        labels: Labels::default(),
        hints: Hints::default(),
    };
    let range = request.rows.clone().unwrap_or(0..=usize::MAX);
    scan(&mut |row| {
        if row.number >= layout.first && range.contains(&row.number) {
            gatherer.take(&row)?;
        }
        Ok(row.number < *range.end())
    })?;
    gatherer.check_ending()?;
    gatherer.check_formulas()?;
    gatherer.numbers(place)
}

impl Gatherer<'_> {
    fn take(&mut self, row: &TableRow) -> Result<()> {
        if row.remark != Remark::No || self.layout.passes_over(row) {
            return self.skip(row);
        }
        self.check_width(row)?;
        if self.cells.len() + self.layout.positions.len() > limits::DATA {
            let error = self.request.row_error(
                row.number,
                format!(
                    "the limit of {} data values is reached",
                    grouped(limits::DATA)
                ),
            );
            return Err(error.with_help("read a part, as in `rows 2..100001` after the file name"));
        }
        for (column, position) in self.layout.positions.iter().enumerate() {
            let cell = row.cells.get(*position).cloned().unwrap_or_default();
            if cell.reading() == Reading::NoNumber {
                return Err(self.no_number(row, column));
            }
            self.cells.push(cell);
        }
        self.labels.see(row, self.rows.len());
        self.hints.see(row);
        self.rows.push(row.number);
        Ok(())
    }

    fn skip(&mut self, row: &TableRow) -> Result<()> {
        let (positions, model) = (&self.layout.positions, &self.layout.model);
        let has_sample = |shift: usize| {
            positions
                .iter()
                .all(|&at| at > 0 && is_number(row.cell(at - shift)))
        };
        // The mark alone may be the first cell, which the row's cells then lack.
        let alone = row.line.get(1..2) == Some("\t")
            || (row.line.starts_with("! ") && self.layout.separator.hides_empty_cells());
        if (row.remark == Remark::Perhaps && has_sample(0))
            || (alone && row.cells.len() + 1 == model.cells.len() && has_sample(1))
        {
            let error = self.request.row_error(
                row.number,
                "this may be a comment, or a sample whose label starts like one",
            );
            return Err(error.with_help(
                "for a comment, begin the line with `# ` and a word; \
                 for a sample, put quotes around the label",
            ));
        }
        self.skipped.push(row.number);
        Ok(())
    }

    /// A row with too many cells, or too few between blanks, has them in the wrong columns.
    fn check_width(&mut self, row: &TableRow) -> Result<()> {
        let (positions, model) = (&self.layout.positions, &self.layout.model);
        let (wanted, found) = (model.cells.len(), row.cells.len());
        if self.rows.is_empty() {
            self.width = found;
        }
        let (slipped, help) = match self.layout.separator {
            // A split number pushes only an empty cell over the end if the last column is for remarks.
            COMMA => (
                found > wanted.max(self.width) && !positions.contains(&(wanted - 1)),
                "a number or text with a comma in it needs \
                 quotes; or save the file with semicolons or tabs",
            ),
            // Where tabs align the columns, a long number takes the place of one.
            TAB if found < self.width => (
                positions.iter().any(|&at| {
                    (1..at).any(|at| model.cell(at).is_empty() && !row.cell(at).is_empty())
                }),
                "put a single tab between the cells, and as many in every row",
            ),
            separator if separator.hides_empty_cells() => (
                false,
                "where blanks separate the cells, none may be \
                 empty, and text with a space needs quotes",
            ),
            _ => (
                false,
                "give every column a heading, and quote text that holds the separator",
            ),
        };
        if !((slipped || self.layout.fit_of(row) == Evenness::No) && row.has_numbers()) {
            return Ok(());
        }
        let problem = format!(
            "it has {found} cells, but row {} has {wanted}",
            model.number
        );
        let mut error = self.request.row_error(row.number, problem).with_help(help);
        if self.layout.headed && self.rows.is_empty() && found == wanted + 1 {
            let (list, place) = (&self.request.columns[0].list, positions[0] + 1);
            error = error.with_note(format!(
                "write `{list} = column {}` if the first column has no heading, \
                 or `{list} = column {place}` if the last has none",
                place + 1
            ));
        }
        Err(error)
    }

    /// Programs that write formulas store 0 for each. One real result in a column clears it.
    fn check_formulas(&self) -> Result<()> {
        let width = self.layout.positions.len();
        for column in 0..width {
            let kinds = || {
                self.cells[column..]
                    .iter()
                    .step_by(width)
                    .map(|cell| cell.kind)
            };
            if let Some(index) = kinds().position(|kind| kind == CellKind::Placeholder)
                && kinds().all(|kind| kind != CellKind::Calculated)
            {
                let problem = "the formulas were never calculated, and each stores 0";
                let error = self.cell_error(self.rows[index], column, problem);
                return Err(error.with_help(RECALCULATE));
            }
        }
        Ok(())
    }

    fn check_ending(&self) -> Result<()> {
        if self.rows.is_empty() {
            let scope = if self.request.rows.is_some() {
                " among the rows asked for"
            } else {
                ""
            };
            return Err(self.request.error(format!("there are no data rows{scope}")));
        }
        match self.labels.summary(self.rows.len()) {
            // Naming the rows settles it either way.
            Some((index, label)) if self.request.rows.is_none() => {
                let (first, last) = (self.rows[0], self.rows[index - 1]);
                let error = self.request.row_error(
                    self.rows[index],
                    format!("\"{label}\" looks like a summary, not a sample"),
                );
                Err(error.with_help(format!(
                    "after the file name, write `rows {first}..{last}` \
                     to leave it out, or `rows {first}..` to keep it"
                )))
            }
            _ => Ok(()),
        }
    }

    fn column_name(&self, column: usize) -> String {
        let position = self.layout.positions[column];
        match self.layout.heading(position) {
            Some(heading) => format!("column {} (\"{}\")", position + 1, clip(heading)),
            None => format!("column {}", position + 1),
        }
    }

    fn cell_error(&self, row: usize, column: usize, problem: &str) -> ModelError {
        ModelError::new(format!(
            "{}, row {row}, {}: {problem}",
            self.request.name,
            self.column_name(column)
        ))
    }

    /// The error for the gathered cell of this index.
    fn error_at(&self, index: usize, problem: &str) -> ModelError {
        let count = self.layout.positions.len();
        let problem = format!("\"{}\" {problem}", clip(&self.cells[index].text));
        self.cell_error(self.rows[index / count], index % count, &problem)
    }

    fn no_number(&self, row: &TableRow, column: usize) -> ModelError {
        let text = row.cell(self.layout.positions[column]);
        let (problem, mend) = match text {
            UNCALCULATED => (
                "the formula has no stored result".into(),
                "recalculate and save the workbook",
            ),
            "" => ("the cell is empty".into(), "fill it in"),
            _ if is_missing(text) => (
                format!("\"{}\" is no finite number", clip(text)),
                "fill it in",
            ),
            _ => (
                format!("\"{}\" is no number", clip(text)),
                "write a plain number such as -1.5, with no unit",
            ),
        };
        let range = match (self.rows.first(), self.rows.last()) {
            (Some(first), Some(last)) => format!("{first}..{last}"),
            _ => format!("{}..", row.number + 1),
        };
        let help = format!(
            "{mend}, remove the row, or choose the rows to read: `rows {range}` after the file name"
        );
        self.cell_error(row.number, column, &problem)
            .with_help(help)
    }

    fn mark(&self) -> Result<Mark> {
        let (width, separator) = (self.layout.positions.len(), self.layout.separator);
        let settled = self.hints.settle(&self.cells, width, separator);
        settled.map_err(|(index, seen)| {
            let [decimal, whole] = [seen, seen.other()].map(|mark| {
                self.cells[index]
                    .value(mark)
                    .map_or_else(|_| String::new(), |n| decimal::or_fraction(&n))
            });
            let help = format!(
                "after the file name, write `decimal \"{}\"` \
                 for {decimal}, or `decimal \"{}\"` for {whole}",
                seen.symbol(),
                seen.other().symbol()
            );
            let problem = format!("is ambiguous: it may mean {decimal} or {whole}");
            self.error_at(index, &problem).with_help(help)
        })
    }

    fn numbers(&self, place: &str) -> Result<Vec<Numbers>> {
        let mark = self.request.decimal.map_or_else(|| self.mark(), Ok)?;
        let mut columns = vec![Vec::new(); self.layout.positions.len()];
        let mut weight = 0;
        for (index, cell) in self.cells.iter().enumerate() {
            let value = cell.value(mark).map_err(|fault| match fault {
                BadNumeral::TooLong => self.error_at(
                    index,
                    &format!("has more than {MAX_DIGITS} digits, or an exponent above that"),
                ),
                BadNumeral::Malformed => self
                    .error_at(
                        index,
                        &format!(
                            "is no number with \"{}\" as the decimal mark",
                            mark.symbol()
                        ),
                    )
                    .with_help("use the same decimal mark in every cell"),
            })?;
            weight += limits::weight(&value);
            if weight > limits::DATA {
                return Err(self.error_at(
                    index,
                    "passes the limit on data, since very long numbers count as several",
                ));
            }
            columns[index % self.layout.positions.len()].push(value);
        }
        let describe = |(column, values): (usize, Vec<_>)| Numbers {
            origin: self.origin(column, &values, mark, place),
            values,
        };
        Ok(columns.into_iter().enumerate().map(describe).collect())
    }

    /// A sentence on what was read, so that the user can check it against the file.
    fn origin(
        &self,
        column: usize,
        values: &[dashu_ratio::RBig],
        mark: Mark,
        place: &str,
    ) -> String {
        let shown = |value: Option<_>| {
            value
                .map(|value| clip(&decimal::or_fraction(value)))
                .unwrap_or_default()
        };
        let mut origin = format!(
            "{} value{} between {} and {} from {} of {}{place}, rows {} to {}",
            grouped(values.len()),
            if values.len() == 1 { "" } else { "s" },
            shown(values.iter().min()),
            shown(values.iter().max()),
            self.column_name(column),
            self.request.name,
            self.rows[0],
            self.rows[self.rows.len() - 1],
        );
        if mark == Mark::Comma {
            origin += ", with decimal commas";
        }
        if !self.skipped.is_empty() {
            let mut rows: Vec<String> = self.skipped.iter().take(6).map(usize::to_string).collect();
            rows.extend(
                self.skipped
                    .get(6)
                    .map(|_| format!("and {} more", self.skipped.len() - 6)),
            );
            let plural = if rows.len() == 1 { "" } else { "s" };
            origin += &format!(
                "; left out as text or comment: row{plural} {}",
                rows.join(", ")
            );
        }
        if let Some(caveat) = &self.layout.caveat {
            origin += &format!("; {caveat}");
        }
        printable(&origin) + "."
    }
}
