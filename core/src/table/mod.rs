//! Columns of numbers from data files, as people and spreadsheets save them.
//!
//! `encoding` turns bytes into text, and `text` or `workbook` gives the rows. `layout` finds the
//! table among them, `gather` takes its cells, and `number` reads those. Whatever could be read in
//! two ways is refused, and every row that is left out is reported.

mod encoding;
mod gather;
mod layout;
mod number;
mod text;
#[cfg(feature = "xlsx")]
mod workbook;

use std::fs::File;
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::Path;

use dashu_ratio::RBig;

use crate::lang::error::{ModelError, Result};
use crate::lang::limits;

pub(crate) use number::Mark;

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

/// A row that is not empty.
#[derive(Clone)]
struct Row {
    number: usize,
    /// Without the mark of a comment.
    cells: Vec<Cell>,
    remark: Remark,
}

#[derive(Clone, Default)]
struct Cell {
    text: String,
    /// Whether a spreadsheet stores it as a number, so that no locale applies.
    stored: bool,
}

/// Whether a row is a comment.
#[derive(Clone, Copy, PartialEq)]
enum Remark {
    No,
    /// It starts like `#7`, which may also be a label.
    Perhaps,
    Yes,
}

/// Calls its argument on each row of a table in turn, until that returns false.
type Scan<'a> = dyn FnMut(&mut dyn FnMut(Row) -> Result<bool>) -> Result<()> + 'a;

impl Row {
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
}

impl Request {
    fn error(&self, problem: impl AsRef<str>) -> ModelError {
        ModelError::new(format!("{}: {}", self.name, problem.as_ref()))
    }

    fn row_error(&self, row: usize, problem: impl AsRef<str>) -> ModelError {
        ModelError::new(format!("{}, row {row}: {}", self.name, problem.as_ref()))
    }
}

/// Reads the requested columns.
pub(crate) fn read(path: &Path, request: &Request) -> Result<Vec<Numbers>> {
    let bytes = bytes(path)?;
    match bytes[..] {
        #[cfg(feature = "xlsx")]
        [b'P', b'K', 3, 4, ..] => workbook::read(&bytes, request),
        #[cfg(not(feature = "xlsx"))]
        [b'P', b'K', 3, 4, ..] => Err(request
            .error("this build reads no workbooks")
            .with_help("save the sheet as CSV, or enable the `xlsx` feature")),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            let error = request.error("this is an old Excel workbook, or one with a password");
            Err(error.with_help("save it as .xlsx without a password, or as CSV"))
        }
        _ if request.sheet.is_some() => Err(request
            .error("a text file has no sheets")
            .with_help("leave out `sheet`")),
        _ => text::read(&bytes, request),
    }
}

/// Reads a text file in any common encoding.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let decoded = encoding::decode(&bytes(path)?, None);
    decoded
        .map(|decoded| decoded.text)
        .map_err(|problem| ModelError::new(format!("{}: {problem}", path.display())))
}

fn bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| {
        file.take(limits::FILE_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
    });
    match read {
        Ok(length) if length <= limits::FILE_BYTES => Ok(bytes),
        Ok(_) => Err(ModelError::new(format!(
            "{} is larger than the limit of {} MB",
            path.display(),
            limits::FILE_BYTES >> 20
        ))),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Err(not_found(path)),
        Err(error) => Err(ModelError::new(format!(
            "cannot read {}: {error}",
            path.display()
        ))),
    }
}

fn not_found(path: &Path) -> ModelError {
    let error = ModelError::new(format!("there is no file {}", path.display()));
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let (Some(directory), Some(name)) = (absolute.parent(), absolute.file_name()) else {
        return error;
    };
    let entries = std::fs::read_dir(directory)
        .into_iter()
        .flatten()
        .flatten()
        .take(1000);
    let names: Vec<String> = entries
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .collect();
    match crate::lang::hints::closest(&name.to_string_lossy(), names.iter().map(String::as_str)) {
        Some(similar) => error.with_help(format!("did you mean \"{similar}\"?")),
        None => error.with_help(format!("it was looked for in {}", directory.display())),
    }
}
