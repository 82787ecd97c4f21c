//! The ways in which one line may give the headings of the rows below it.
//!
//! Plainly, it has a heading for each cell of theirs. Any other way must fit every row exactly.

use super::layout::{Evenness, TableLayout, body};
use super::number::{is_missing, is_number};
use super::{COMMA, Remark, Request, Separator, TAB, TableCell, TableRow, headings, lines};
use crate::input::message::{ModelError, clip};

pub(super) struct Spellings {
    pub readings: Vec<TableLayout>,
    /// If the line would do as headings but reads like a title, the error that says so.
    pub title: Option<ModelError>,
}

/// A line, and what is below it.
struct Line<'a> {
    row: &'a TableRow,
    head: &'a [TableRow],
    separator: Separator,
    request: &'a Request,
    found: Spellings,
}

pub(super) fn of(
    row: &TableRow,
    head: &[TableRow],
    separator: Separator,
    request: &Request,
) -> Spellings {
    let mut line = Line {
        row,
        head,
        separator,
        request,
        found: Spellings {
            readings: Vec::new(),
            title: None,
        },
    };
    let plain = line.reading(row.cells.clone(), separator);
    let settled = plain
        .as_ref()
        .is_some_and(|plain| plain.fit == Evenness::Exact);
    line.found.readings.extend(plain);
    let folded = headings::folded(&row.line);
    let mut wanted = request.headings();
    if !settled && wanted.all(|(_, heading)| folded.contains(&headings::folded(heading))) {
        let data = line.data();
        if !data.is_empty() {
            line.with_row_names(&data);
            line.split_otherwise(&data);
            line.with_mark_as_heading(&data);
        }
    }
    line.found
}

impl<'a> Line<'a> {
    fn data(&self) -> Vec<&'a TableRow> {
        let mut data = body(self.head, self.row.number, self.request);
        data.retain(|row| row.has_numbers());
        data
    }

    /// The reading with these headings, which `split` has parted, unless they are a title.
    fn reading(&mut self, cells: Vec<TableCell>, split: Separator) -> Option<TableLayout> {
        let header = TableRow {
            cells,
            ..self.row.clone()
        };
        let mut layout = TableLayout::headed(&header, self.head, self.separator, self.request)?;
        if let Some(error) = self.misalignment(&layout) {
            (layout.fit, layout.fault) = (Evenness::No, Some(error));
        }
        if split != Separator::Blanks || !headings::is_title(&header, &layout.positions) {
            return Some(layout);
        }
        if layout.fit == Evenness::Exact && !layout.samples.is_empty() {
            let (list, place) = (&self.request.columns[0].list, layout.positions[0] + 1);
            let problem = format!(
                "\"{}\" may be a title, or headings that make `{list}` column {place}",
                clip(header.line.trim())
            );
            let error = self.request.row_error(header.number, problem);
            let help = format!("give positions, as in `{list} = column 1`");
            self.found.title = Some(error.with_help(help));
        }
        None
    }

    fn exact(
        &mut self,
        cells: Vec<TableCell>,
        split: Separator,
        premise: &str,
    ) -> Option<TableLayout> {
        let mut layout = self.reading(cells, split)?;
        layout.premise = premise.into();
        (layout.fit == Evenness::Exact).then_some(layout)
    }

    /// Whether the line and the rows are padded to one length, as in a printed table.
    fn is_printed(&self, data: &[&TableRow]) -> bool {
        let lengths = |row: &TableRow| [&*row.line, row.line.trim_end()].map(|s| s.chars().count());
        let [padded, trimmed] = lengths(self.row);
        let aligned = |row: &&TableRow| lengths(row)[0] == padded || lengths(row)[1] == trimmed;
        self.separator.hides_empty_cells()
            && self.row.remark == Remark::No
            && self.row.line.contains("  ")
            && data.iter().all(aligned)
    }

    /// In a printed table a heading ends where its column ends. Counting the words disagrees with
    /// that if a cell is blank or has a space in it.
    fn misalignment(&self, layout: &TableLayout) -> Option<ModelError> {
        let data = self.data();
        if layout.fit != Evenness::Exact || !self.is_printed(&data) {
            return None;
        }
        let headings = ends(&layout.model);
        data.iter().find_map(|row| {
            let cells = ends(row);
            let mut columns = self.request.columns.iter().zip(&layout.positions);
            columns.find_map(|(column, &counted)| {
                let end = headings
                    .get(counted)
                    .filter(|_| layout.heading(counted).is_some())?;
                let mut from_end = row.line.chars().skip(end - 1).map(char::is_whitespace);
                let word_ends = from_end.next() == Some(false) && from_end.next() != Some(false);
                let below = cells.iter().position(|cell| cell >= end);
                let below = below.filter(|&at| word_ends && at != counted)?;
                let (list, counted, below) = (&column.list, counted + 1, below + 1);
                let problem = format!(
                    "`{list}` is column {counted} by the count of headings, \
                     but its heading stands above column {below}"
                );
                let help = format!("give positions, as in `{list} = column {below}`");
                Some(self.request.row_error(row.number, problem).with_help(help))
            })
        })
    }

    /// R and pandas put no heading above the names of the rows.
    fn with_row_names(&mut self, data: &[&TableRow]) {
        let (header, width) = (self.row, self.row.cells.len() + 1);
        let all = |test: &dyn Fn(&TableRow) -> bool| data.iter().all(|row| test(row));
        let numbers = all(&|row| is_number(row.cell(0)));
        // Otherwise the cell too many may be a separator at the end of each row.
        let full = data.iter().any(|row| row.filled() == width);
        let word = |text: &str| text.starts_with(char::is_alphabetic) && !is_missing(text);
        let words = full && all(&|row| word(row.cell(0)));
        let has_bare_cell = |row: &TableRow| {
            let quotes = row.line.replace("\"\"", "").matches('"').count();
            quotes / 2
                < row
                    .cells
                    .iter()
                    .filter(|cell| !cell.text.is_empty())
                    .count()
        };
        // `write.table` quotes names, but no numbers. Between commas a word in quotes is common.
        let quoted = header.line.starts_with('"')
            && (numbers || (full && self.separator != COMMA))
            && all(&|row| row.line.starts_with('"') && has_bare_cell(row));
        let indent = header.line.len() - header.line.trim_start_matches(' ').len();
        let printed =
            self.is_printed(data) && all(&|row| ends(row).first().is_some_and(|&end| end < indent));
        if header.remark != Remark::No || !(words || quoted || printed) {
            return;
        }
        let blank = [TableCell::default()];
        let shifted = [&blank[..], &header.cells].concat();
        let layout = self.exact(shifted, self.separator, "the first column has no heading");
        self.found.readings.extend(layout);
        if !(quoted || printed) {
            let padded = [&header.cells[..], &blank].concat();
            let rival = self.exact(padded, self.separator, "the last column has no heading");
            let weak = rival.map(|rival| TableLayout {
                weak: true,
                ..rival
            });
            self.found.readings.extend(weak);
        }
    }

    /// The headings may follow a label such as `Data:`, and NumPy lets them have another separator
    /// than the numbers.
    fn split_otherwise(&mut self, data: &[&TableRow]) {
        let whole = lines::remark(&self.row.line).1.trim();
        let label = whole
            .find([':', '='])
            .or(whole.starts_with([';', '*', '@']).then_some(0));
        let unlabelled = label.map(|at| whole[at + 1..].trim_start_matches([' ', '\t', ',', ';']));
        let value = |cell: &TableCell| {
            let bare = !cell.text.contains(' ') && !cell.text.ends_with(',');
            bare && (is_number(&cell.text) || is_missing(&cell.text))
        };
        let numeric = data.iter().all(|row| row.cells.iter().all(value));
        let relabelled = unlabelled.map(|text| (text, "the line begins with a label"));
        let texts = [(whole, "the headings have a separator of their own")];
        for (text, premise) in texts.into_iter().chain(relabelled) {
            let unsplit = lines::split(text, self.separator).len() == 1;
            let free = numeric && (unsplit || self.separator.hides_empty_cells());
            for split in lines::SEPARATORS {
                let plain = text == whole && split == self.separator;
                if plain || (split != self.separator && !free) {
                    continue;
                }
                let layout = self.exact(lines::split(text, split), split, premise);
                let layout = layout.filter(|layout| !layout.may_be_one_column(self.head));
                self.found.readings.extend(layout);
            }
        }
    }

    /// `#` before a tab marks a comment, or heads a column. It does if that column counts the rows.
    fn with_mark_as_heading(&mut self, data: &[&TableRow]) {
        let line = &self.row.line;
        let rest = line
            .strip_prefix(['#', '%'])
            .filter(|rest| rest.starts_with('\t'));
        let Some(rest) = rest.filter(|_| self.separator == TAB) else {
            return;
        };
        let cells = lines::split(&format!("\"\"{rest}"), TAB);
        let premise = format!("\"{}\" heads the first column", &line[..1]);
        let Some(layout) = self.exact(cells, TAB, &premise) else {
            return;
        };
        let count = |row: &TableRow| row.cell(0).parse::<u32>().ok().map(u64::from);
        let counts = count(data[0]).is_some_and(|first| {
            data.iter()
                .zip(first..)
                .all(|(row, n)| count(row) == Some(n))
        });
        let weak = !counts || layout.samples.is_empty();
        if !weak {
            self.found.readings.clear();
        }
        self.found.readings.push(TableLayout { weak, ..layout });
    }
}

/// How many characters of its line each cell ends after.
fn ends(row: &TableRow) -> Vec<usize> {
    let (mut rest, mut end) = (&*row.line, 0);
    let ends = row.cells.iter().map_while(|cell| {
        let (taken, after) = rest.split_at(rest.find(&cell.text)? + cell.text.len());
        (rest, end) = (after, end + taken.chars().count());
        Some(end)
    });
    ends.collect()
}
