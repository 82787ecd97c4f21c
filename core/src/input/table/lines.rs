//! Splits the lines of a text into cells.

use super::number::{is_number, is_spreadsheet_error};
use super::{COMMA, Remark, Request, SEMICOLON, Separator, TAB, TableCell, TableRow};
use crate::input::message::Result;

/// The usual separators. The earlier ones are the rarer within a cell.
pub(super) const SEPARATORS: [Separator; 6] = [
    TAB,
    SEMICOLON,
    Separator::Byte(b'|'),
    COMMA,
    Separator::Blanks,
    Separator::Gaps,
];

/// Stands for `""` between blanks, which is a cell, unlike the nothing between two of them.
const EMPTY: &str = "\0";

/// Whether a line is a comment, and its text without the mark.
pub(super) fn remark(line: &str) -> (Remark, &str) {
    let line = line.trim_start_matches(' ');
    let rule =
        line.len() > 2 && line.contains("--") && line.chars().all(|c| "-=+|: \t".contains(c));
    if rule || line.starts_with("```") || line.starts_with("sep=") {
        return (Remark::Yes, "-");
    }
    let first_cell = line.split([',', ';', '\t', '|', ' ']).next().unwrap_or("");
    match ["#", "%", "!", "//"]
        .iter()
        .find_map(|mark| line.strip_prefix(mark))
    {
        Some(rest) if !is_spreadsheet_error(first_cell) => {
            let label = rest.starts_with(|c: char| c.is_alphanumeric() || ",;|".contains(c));
            (
                if label { Remark::Perhaps } else { Remark::Yes },
                rest.trim_start_matches(['#', '%', '!', ' ', '\t']),
            )
        }
        _ => (Remark::No, line),
    }
}

/// The byte that parts the cells of a prepared text.
fn delimiter(separator: Separator) -> u8 {
    match separator {
        Separator::Byte(byte) => byte,
        Separator::Blanks => b' ',
        Separator::Gaps | Separator::Grid => b'\t',
    }
}

/// The text as the CSV reader needs it, line for line: comments lose their marks and their lone
/// quotes, and no space stands between a separator and a quote.
fn prepare(text: &str, separator: Separator) -> String {
    let mut prepared = String::with_capacity(text.len() + 1);
    for line in text.split('\n') {
        match remark(line) {
            (Remark::No, line) => prepared += line,
            (_, rest) if rest.matches('"').count() % 2 == 1 => prepared += &rest.replace('"', ""),
            (_, rest) => prepared += rest,
        }
        prepared.push('\n');
    }
    let delimiter = char::from(delimiter(separator));
    match separator {
        Separator::Blanks => prepared = prepared.replace(['\t', '\u{a0}'], " "),
        Separator::Gaps => prepared = prepared.replace("  ", "\t"),
        _ => {}
    }
    if separator != Separator::Blanks {
        prepared = prepared.replace(&format!("{delimiter} \""), &format!("{delimiter}\""));
    }
    if !(separator.hides_empty_cells() && prepared.contains("\"\"")) {
        return prepared;
    }
    let fields = prepared.split_inclusive([delimiter, '\n']);
    let kept = fields.flat_map(|field| match field.strip_prefix("\"\"") {
        Some(end) if end.trim().is_empty() => [EMPTY, end],
        _ => [field, ""],
    });
    kept.collect()
}

pub(super) fn scan(
    text: &str,
    separator: Separator,
    request: &Request,
    visit: &mut dyn FnMut(TableRow) -> Result<bool>,
) -> Result<()> {
    let prepared = prepare(text, separator);
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter(separator))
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
        let cells = cells(record.iter(), separator);
        if more > 0 {
            lines.nth(more - 1);
            if swallows_rows(raw, &cells, separator) {
                let problem = "a quote is not closed, and would swallow the rows below";
                let error = request.row_error(number, problem);
                return Err(error.with_help("close the quote, or remove it"));
            }
        }
        let row = TableRow {
            number,
            cells,
            line: line.into(),
            remark: remark(line).0,
        };
        if row.filled() > 0 && !visit(row)? {
            break;
        }
    }
    Ok(())
}

/// The cells of a single line.
pub(super) fn split(line: &str, separator: Separator) -> Vec<TableCell> {
    let mut cells = Vec::new();
    let scanned = scan(line, separator, &Request::default(), &mut |row| {
        cells = row.cells;
        Ok(false)
    });
    scanned.map_or(Vec::new(), |()| cells)
}

/// Whether a record that takes several lines is several rows, which a stray quote has joined.
fn swallows_rows(raw: &str, record: &[TableCell], separator: Separator) -> bool {
    let delimiter = char::from(delimiter(separator));
    let numeric = |cell: &TableCell| is_number(cell.text.trim_matches('"'));
    let like_a_row = |line: &str| {
        let own = cells(line.split(delimiter), separator);
        let mut numbers = (0..record.len()).filter(|&at| numeric(&record[at]));
        let alike =
            numbers.clone().next().is_some() && numbers.all(|at| own.get(at).is_some_and(numeric));
        alike || (own.len() >= record.len() && own.iter().any(numeric))
    };
    let mut enclosed = record.iter().flat_map(|cell| cell.text.lines().skip(1));
    raw.lines().filter(|line| like_a_row(line)).nth(1).is_some() || enclosed.any(like_a_row)
}

fn cells<'a>(fields: impl Iterator<Item = &'a str>, separator: Separator) -> Vec<TableCell> {
    let mut cells: Vec<TableCell> = Vec::with_capacity(fields.size_hint().0);
    let blanks = separator.hides_empty_cells();
    for field in fields {
        let text = tidy(field);
        match cells.last_mut() {
            _ if blanks && text.is_empty() && field.trim() != EMPTY => {}
            // A comment may follow the numbers.
            Some(last) if blanks && ["#", "!", "//"].contains(&text) && is_number(&last.text) => {
                break;
            }
            // The unit in `Time (s)` is no column of its own.
            Some(heading)
                if blanks
                    && text.starts_with(['(', '['])
                    && heading.text.starts_with(char::is_alphabetic) =>
            {
                heading.text = format!("{} {text}", heading.text);
            }
            _ => cells.push(TableCell::text(text)),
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
