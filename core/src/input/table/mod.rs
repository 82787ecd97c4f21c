//! Columns of numbers from data files, as people and spreadsheets save them.
//!
//! `file` gives the bytes, and `text` or `workbook` the rows. A file does not say which row holds
//! its headings, or which cells they stand above, so `readings` lists each layout that the first
//! rows allow, and refuses the file if two of them disagree about a column that is read. `gather`
//! then takes the cells, and `number` reads those. Every row that is left out is reported.

#[cfg(feature = "xlsx")]
mod archive;
mod encoding;
mod file;
mod gather;
mod headings;
mod layout;
mod lines;
mod mark;
mod number;
mod readings;
mod spellings;
mod summary;
mod text;
#[cfg(feature = "xlsx")]
mod workbook;

use std::ops::RangeInclusive;
use std::path::Path;

use dashu_ratio::RBig;
pub(crate) use number::Mark;

use crate::input::message::{ModelError, Result};

/// What a `data ... from` statement asks for.
#[derive(Default)]
pub(crate) struct Request {
    /// The file's name, as it was typed.
    pub name: String,
    pub columns: Vec<Column>,
    pub sheet: Option<Choice>,
    /// The rows to read, numbered as an editor or a spreadsheet shows them.
    pub rows: Option<RangeInclusive<usize>>,
    pub decimal: Option<Mark>,
    pub encoding: Option<String>,
}

pub(crate) struct Column {
    /// The name of the list in the model.
    pub list: String,
    pub choice: Choice,
}

/// Which column, or which sheet.
pub(crate) enum Choice {
    Named(String),
    /// Counted from 1.
    Position(usize),
}

/// A column's numbers, and a sentence on where they come from.
pub(crate) struct Numbers {
    pub values: Vec<RBig>,
    pub origin: String,
}

/// What stands between the cells of a row.
#[derive(Clone, Copy, PartialEq)]
enum Separator {
    /// Nothing: each cell of a sheet has its own place.
    #[cfg_attr(not(feature = "xlsx"), allow(dead_code))]
    Grid,
    /// Any run of spaces and tabs.
    Blanks,
    /// Any such run but a single space, which may then be part of a cell.
    Gaps,
    Byte(u8),
}

const COMMA: Separator = Separator::Byte(b',');
const SEMICOLON: Separator = Separator::Byte(b';');
const TAB: Separator = Separator::Byte(b'\t');

/// A row that is not empty.
#[derive(Clone)]
struct TableRow {
    number: usize,
    /// Without the mark of a comment.
    cells: Vec<TableCell>,
    remark: Remark,
    /// Its first line as a text file has it. Empty in a sheet.
    line: String,
}

#[derive(Clone, Default, PartialEq)]
struct TableCell {
    text: String,
    kind: CellKind,
}

/// All kinds but `Text` are numbers that a spreadsheet stores, so that no locale applies.
#[derive(Clone, Copy, Default, PartialEq)]
#[cfg_attr(not(feature = "xlsx"), allow(dead_code))]
enum CellKind {
    #[default]
    Text,
    Typed,
    /// The result of a formula.
    Calculated,
    /// The 0 of a formula in a workbook that may never have been calculated.
    Placeholder,
}

/// The text of a formula that has no result.
const UNCALCULATED: &str = "#UNCALCULATED!";

/// Whether a row is a comment.
#[derive(Clone, Copy, PartialEq)]
enum Remark {
    No,
    /// It starts like `#7`, which may also be a label.
    Perhaps,
    Yes,
}

/// Calls its argument on each row of a table in turn, until that returns false.
type Scan<'a> = dyn FnMut(&mut dyn FnMut(TableRow) -> Result<bool>) -> Result<()> + 'a;

impl Separator {
    /// Whether an empty cell leaves no trace, and so would shift the cells after it.
    fn hides_empty_cells(self) -> bool {
        matches!(self, Self::Blanks | Self::Gaps)
    }

    fn is_white_space(self) -> bool {
        self == TAB || self.hides_empty_cells()
    }
}

impl TableCell {
    fn text(text: &str) -> Self {
        Self {
            text: text.into(),
            kind: CellKind::Text,
        }
    }
}

impl TableRow {
    fn cell(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", |cell| &cell.text)
    }

    /// The number of cells, up to the last one that is not empty.
    fn filled(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| !cell.text.is_empty())
            .map_or(0, |last| last + 1)
    }

    fn has_numbers(&self) -> bool {
        self.cells.iter().any(|cell| number::is_number(&cell.text))
    }
}

impl Request {
    fn error(&self, problem: impl AsRef<str>) -> ModelError {
        ModelError::new(format!("{}: {}", self.name, problem.as_ref()))
    }

    fn row_error(&self, row: usize, problem: impl AsRef<str>) -> ModelError {
        ModelError::new(format!("{}, row {row}: {}", self.name, problem.as_ref()))
    }

    /// The first row asked for, or 0.
    fn start(&self) -> usize {
        self.rows.as_ref().map_or(0, |rows| *rows.start())
    }

    fn asks_for(&self, row: &TableRow) -> bool {
        let rows = self.rows.as_ref();
        rows.is_none_or(|rows| rows.contains(&row.number))
    }

    /// The columns that are chosen by a heading, and those headings.
    fn headings(&self) -> impl Iterator<Item = (&Column, &str)> {
        self.columns
            .iter()
            .filter_map(|column| match &column.choice {
                Choice::Named(heading) => Some((column, &**heading)),
                Choice::Position(_) => None,
            })
    }
}

/// Reads the requested columns.
pub(crate) fn read(path: &Path, request: &Request) -> Result<Vec<Numbers>> {
    let bytes = file::bytes(path)?;
    match file::format(&bytes) {
        #[cfg(feature = "xlsx")]
        file::Format::Workbook => workbook::read(&bytes, request),
        #[cfg(not(feature = "xlsx"))]
        file::Format::Workbook => Err(request
            .error("this build reads no workbooks")
            .with_help("save the sheet as CSV, or enable the `xlsx` feature")),
        file::Format::Foreign(name) => Err(request
            .error(format!("{name} files are not read"))
            .with_help("save the table as CSV, plain or compressed with gzip")),
        file::Format::Text if request.sheet.is_some() => Err(request
            .error("a text file has no sheets")
            .with_help("leave out `sheet`")),
        file::Format::Text => text::read(&bytes, request),
    }
}

/// Reads a text file in any common encoding.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let decoded = encoding::decode(&file::bytes(path)?, None);
    decoded
        .map(|decoded| decoded.text)
        .map_err(|problem| ModelError::new(format!("{}: {problem}", path.display())))
}
