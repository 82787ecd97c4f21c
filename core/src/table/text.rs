//! Tables in text files: finds the separator, and splits the lines into cells.

use super::encoding::{self, Decoded};
use super::layout::{self, Layout, Strictness};
use super::number::{is_number, is_spreadsheet_error};
use super::{Cell, Choice, Mark, Numbers, Remark, Request, Row, gather};
use crate::lang::error::Result;
use crate::lang::limits;

/// Stands for any run of spaces and tabs.
const BLANKS: u8 = b' ';

pub(super) fn read(bytes: &[u8], request: &Request) -> Result<Vec<Numbers>> {
    let decode = |label| encoding::decode(bytes, label).map_err(|problem| request.error(problem));
    let Decoded { text, guessed } = decode(request.encoding.as_deref())?;
    if let Some(line) = text
        .split('\n')
        .position(|line| line.len() > limits::LINE_BYTES)
    {
        return Err(request.row_error(
            line + 1,
            format!(
                "the line is longer than the limit of {} MB",
                limits::LINE_BYTES >> 20
            ),
        ));
    }
    match (find_table(&text, request), guessed) {
        (Ok(table), _) => table.gather(&text, request),
        (Err(error), None) => Err(error),
        // A heading with a single µ or ° is too little to guess the commonest code page from.
        (Err(error), Some(guess)) => {
            let text = decode(Some("windows-1252"))?.text;
            let note = format!(
                "the file was read as {guess}; name another \
                 after the file, as in `encoding \"gbk\"`"
            );
            find_table(&text, request)
                .map_err(|_| error.with_note(note))?
                .gather(&text, request)
        }
    }
}

struct Table {
    separator: u8,
    layout: Layout,
}

impl Table {
    fn gather(&self, text: &str, request: &Request) -> Result<Vec<Numbers>> {
        gather::gather(
            &mut |visit| scan(text, self.separator, request, visit),
            &self.layout,
            request,
            "",
        )
    }
}

/// Tries each separator. Headings settle which is right; without them, the most numbers do.
fn find_table(text: &str, request: &Request) -> Result<Table> {
    let start = request.rows.as_ref().map_or(0, |rows| *rows.start());
    let end = text
        .match_indices('\n')
        .nth(start.saturating_add(layout::HEAD))
        .map_or(text.len(), |found| found.0);
    let text = &text[..end];
    let by_heading = request
        .columns
        .iter()
        .any(|column| matches!(column.choice, Choice::Named(_)));
    let (mut found, mut failures) = (Vec::new(), Vec::new());
    for separator in separators(text, request) {
        let strictness = match separator {
            BLANKS => Strictness::Exact,
            b',' => Strictness::Comma,
            b';' => Strictness::Semicolon,
            _ => Strictness::Plain,
        };
        // A fault in the quoting ends the head early; it is reported when the rows are gathered.
        let (head, fault) =
            layout::head(&mut |visit| scan(text, separator, request, visit), request);
        let numeric =
            |row: &&Row| row.cells.len() > 1 && row.cells.iter().any(|cell| is_number(&cell.text));
        let plausible = head.iter().filter(numeric).count();
        match Layout::find(&head, strictness, request) {
            Ok(layout) => {
                let score = if by_heading {
                    usize::from(layout.fits)
                } else {
                    plausible.min(layout.numeric)
                };
                found.push(((score, layout.numeric > 0), Table { separator, layout }));
            }
            Err(error) => failures.push((plausible, fault.unwrap_or(error))),
        }
    }
    // Of equals, `max_by_key` takes the last, and the earliest separator should win.
    match found.into_iter().rev().max_by_key(|pair| pair.0) {
        Some((_, table)) => Ok(table),
        None => Err(failures
            .into_iter()
            .rev()
            .max_by_key(|pair| pair.0)
            .expect("a separator was tried")
            .1),
    }
}

/// The separators that the file may have, the likeliest first.
fn separators(text: &str, request: &Request) -> Vec<u8> {
    if let Some(declared) = declared_separator(text) {
        return vec![declared];
    }
    // In `1,5 2,5` the commas are decimal marks.
    let last = text
        .lines()
        .rev()
        .find(|line| !line.trim().is_empty())
        .unwrap_or("");
    let spaced = last.split_whitespace().nth(1).is_some()
        && last
            .split_whitespace()
            .all(|cell| is_number(cell) && !cell.ends_with(','));
    let order = if spaced || request.decimal == Some(Mark::Comma) {
        *b"\t;| ,"
    } else {
        *b"\t;|, "
    };
    order
        .into_iter()
        .filter(|&separator| separator == BLANKS || text.as_bytes().contains(&separator))
        .collect()
}

/// Excel reads a first line such as `sep=;`.
fn declared_separator(text: &str) -> Option<u8> {
    match text
        .lines()
        .next()?
        .trim_matches('"')
        .strip_prefix("sep=")?
        .as_bytes()
    {
        &[separator] if separator != b'"' => Some(separator),
        _ => None,
    }
}

fn remark(line: &str) -> (Remark, &str) {
    let line = line.trim_start_matches(' ');
    let rule =
        line.len() > 2 && line.contains("--") && line.chars().all(|c| "-=+|: \t".contains(c));
    if rule || line.starts_with("```") || line.starts_with("sep=") {
        return (Remark::Yes, "-");
    }
    let first_cell = line.split([',', ';', '\t', '|', ' ']).next().unwrap_or("");
    match ["#", "%", "//"]
        .iter()
        .find_map(|mark| line.strip_prefix(mark))
    {
        Some(rest) if !is_spreadsheet_error(first_cell) => {
            let label = rest.starts_with(|c: char| c.is_alphanumeric() || ",;|".contains(c));
            (
                if label { Remark::Perhaps } else { Remark::Yes },
                rest.trim_start_matches(['#', '%', ' ', '\t']),
            )
        }
        _ => (Remark::No, line),
    }
}

/// The text as the CSV reader needs it, line for line: comments lose their marks and their lone
/// quotes, and no space stands between a separator and a quote.
fn prepare(text: &str, separator: u8) -> String {
    let separator = char::from(separator);
    let mut prepared = String::with_capacity(text.len() + 1);
    for line in text.split('\n') {
        match remark(line) {
            (Remark::No, line) => prepared += line,
            (_, rest) if rest.matches('"').count() % 2 == 1 => prepared += &rest.replace('"', ""),
            (_, rest) => prepared += rest,
        }
        prepared.push('\n');
    }
    match separator {
        ' ' => prepared.replace(['\t', '\u{a0}'], " "),
        _ => prepared.replace(&format!("{separator} \""), &format!("{separator}\"")),
    }
}

fn scan(
    text: &str,
    separator: u8,
    request: &Request,
    visit: &mut dyn FnMut(Row) -> Result<bool>,
) -> Result<()> {
    let prepared = prepare(text, separator);
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(prepared.as_bytes());
    let mut lines = text.split('\n').zip(1..);
    let (mut record, mut start) = (csv::StringRecord::new(), 0);
    while reader
        .read_record(&mut record)
        .map_err(|error| request.error(error.to_string()))?
    {
        let end = reader.position().byte() as usize;
        let raw = prepared[start..end].trim_start_matches('\n');
        let (line, number) = lines.nth(end - start - raw.len()).unwrap_or(("", 0));
        start = end;
        let more = raw.trim_end_matches('\n').matches('\n').count();
        if more > 0 {
            lines.nth(more - 1);
            check_quotes(&record, separator).map_err(|problem| {
                request
                    .row_error(number, problem)
                    .with_help("close the quote, or remove it")
            })?;
        }
        let row = Row {
            number,
            cells: cells(&record, separator),
            remark: remark(line).0,
        };
        if row.filled() > 0 && !visit(row)? {
            break;
        }
    }
    Ok(())
}

/// A stray quote would make one cell of the rows below it.
fn check_quotes(
    record: &csv::StringRecord,
    separator: u8,
) -> std::result::Result<(), &'static str> {
    let like_a_row = |line: &str| {
        let cells = || line.split(char::from(separator));
        cells().count() >= record.len() && cells().any(|cell| is_number(cell.trim()))
    };
    let swallowed = record
        .iter()
        .flat_map(|cell| cell.split('\n').skip(1))
        .any(like_a_row);
    if swallowed {
        Err("a quote is not closed, and would swallow the rows below")
    } else {
        Ok(())
    }
}

fn cells(record: &csv::StringRecord, separator: u8) -> Vec<Cell> {
    let mut cells: Vec<Cell> = Vec::with_capacity(record.len());
    for field in record {
        let text = tidy(field);
        match cells.last_mut() {
            _ if separator == BLANKS && text.is_empty() => {}
            // The unit in `Time (s)` is no column of its own.
            Some(heading)
                if separator == BLANKS
                    && text.starts_with(['(', '['])
                    && heading.text.starts_with(char::is_alphabetic) =>
            {
                heading.text = format!("{} {text}", heading.text);
            }
            _ => cells.push(Cell {
                text: text.into(),
                stored: false,
            }),
        }
    }
    cells
}

/// A cell without the space, invisible marks and quotes around it.
pub(super) fn tidy(cell: &str) -> &str {
    let blank =
        |c: char| c.is_whitespace() || matches!(c, '\0' | '\u{feff}' | '\u{200b}'..='\u{200f}');
    let cell = cell.trim_matches(blank);
    let inside = ['"', '\'']
        .iter()
        .find_map(|&quote| cell.strip_prefix(quote)?.strip_suffix(quote));
    inside.map_or(cell, |inside| inside.trim_matches(blank))
}
