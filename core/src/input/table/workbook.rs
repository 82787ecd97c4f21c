//! Tables in the sheets of an xlsx, xls or ods workbook.

use std::io::Cursor;
use std::panic::catch_unwind;

use calamine::{
    Data, DataRef, Ods, OdsError, Range, Reader, Sheet, SheetType, SheetVisible, Xls, XlsError,
    XlsOptions, Xlsx,
};

use super::archive::{self, Archive, damaged};
use super::headings::folded;
use super::layout::TableLayout;
use super::lines::tidy;
use super::{
    CellKind, Choice, Numbers, Remark, Request, Scan, Separator, TableCell, TableRow, UNCALCULATED,
    file, gather, readings,
};
use crate::input::message::{ModelError, Result, clip, limits};

/// The columns that a sheet can have.
const COLUMNS: u32 = 16_384;

/// xlsx is read cell by cell, and the others are held whole.
enum Workbook<'a> {
    Xlsx {
        reader: Box<Xlsx<Cursor<&'a [u8]>>>,
        /// Whether it asks to be calculated when it is opened.
        stale: bool,
    },
    Xls(Box<Xls<Cursor<&'a [u8]>>>),
    Ods(Box<Ods<Cursor<&'a [u8]>>>),
}

pub(super) fn read(bytes: &[u8], request: &Request) -> Result<Vec<Numbers>> {
    let mut workbook = Workbook::open(bytes, request)?;
    let (mut found, mut failure) = (Vec::new(), None);
    for sheet in sheets(workbook.sheets(), request)? {
        let (head, fault) =
            readings::head(&mut |visit| workbook.scan(&sheet, request, visit), request);
        match readings::find(&head, Separator::Grid, request) {
            Ok(layouts) => found.push((sheet, layouts)),
            Err(error) => {
                _ = failure.get_or_insert_with(|| in_sheet(fault.unwrap_or(error), &sheet))
            }
        }
    }
    let has_samples = |sheet: &(String, Vec<TableLayout>)| !sheet.1[0].samples.is_empty();
    if found.iter().any(has_samples) {
        found.retain(has_samples);
    }
    match &mut found[..] {
        [] => Err(failure.unwrap_or_else(|| request.error("the workbook has no visible sheet"))),
        [(sheet, layouts)] => {
            let place = format!(", sheet \"{}\"", clip(sheet));
            let numbers = readings::settle(std::mem::take(layouts), request).and_then(|layout| {
                let scan: &mut Scan = &mut |visit| workbook.scan(sheet, request, visit);
                gather::gather(scan, &layout, request, &place)
            });
            numbers.map_err(|error| in_sheet(error, sheet))
        }
        [(first, _), (second, _), ..] => {
            let (first, second) = (clip(first), clip(second));
            let error = request.error(format!(
                "the sheets \"{first}\" and \"{second}\" both have these columns"
            ));
            Err(error.with_help(format!(
                "choose one: `sheet \"{first}\"` after the file name"
            )))
        }
    }
}

fn in_sheet(error: ModelError, sheet: &str) -> ModelError {
    error.with_note(format!("in sheet \"{}\"", clip(sheet)))
}

/// The sheet that was asked for, or else all that are visible.
fn sheets(all: &[Sheet], request: &Request) -> Result<Vec<String>> {
    let chosen = match &request.sheet {
        Some(Choice::Named(name)) => all.iter().find(|sheet| folded(&sheet.name) == folded(name)),
        Some(Choice::Position(position)) => all.get(position - 1),
        None => {
            let visible = all.iter().filter(|sheet| {
                sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet
            });
            return Ok(visible.map(|sheet| sheet.name.clone()).collect());
        }
    };
    chosen.map(|sheet| vec![sheet.name.clone()]).ok_or_else(|| {
        let names: Vec<String> = all
            .iter()
            .take(12)
            .map(|sheet| format!("\"{}\"", clip(&sheet.name)))
            .collect();
        request
            .error("there is no such sheet")
            .with_help(format!("the sheets are {}", names.join(", ")))
    })
}

impl<'a> Workbook<'a> {
    fn open(bytes: &'a [u8], request: &Request) -> Result<Self> {
        let (source, locked) = (Cursor::new(bytes), || {
            let error = request.error("this workbook has a password, or it is another Office file");
            error.with_help("save the sheet without a password, or as CSV")
        });
        if bytes.starts_with(file::ZIP) {
            return match archive::inspect(bytes, request)? {
                Archive::Xlsx { stale } => match Xlsx::new(source).map(Box::new) {
                    Ok(reader) => Ok(Self::Xlsx { reader, stale }),
                    Err(error) => Err(damaged(request, error)),
                },
                Archive::Ods => match Ods::new(source) {
                    Ok(reader) => Ok(Self::Ods(reader.into())),
                    Err(OdsError::Password) => Err(locked()),
                    Err(error) => Err(damaged(request, error)),
                },
            };
        }
        let mut options = XlsOptions::default();
        options.max_cells = limits::HELD_CELLS;
        // calamine trusts some lengths in an xls file, and panics if they are wrong.
        match catch_unwind(|| Xls::new_with_options(source, options)) {
            Ok(Ok(reader)) => Ok(Self::Xls(reader.into())),
            Ok(Err(XlsError::CellLimitExceeded { .. })) => Err(archive::too_many_cells(request)),
            Ok(Err(XlsError::Password)) => Err(locked()),
            // A password wraps an xlsx workbook in the container of an xls one.
            Ok(Err(error)) if error.to_string().contains("not found") => Err(locked()),
            Ok(Err(error)) => Err(damaged(request, error)),
            Err(_) => Err(damaged(request, "a record is cut short")),
        }
    }

    fn sheets(&self) -> &[Sheet] {
        match self {
            Self::Xlsx { reader, .. } => reader.sheets_metadata(),
            Self::Xls(reader) => reader.sheets_metadata(),
            Self::Ods(reader) => reader.sheets_metadata(),
        }
    }

    fn scan(
        &mut self,
        sheet: &str,
        request: &Request,
        visit: &mut dyn FnMut(TableRow) -> Result<bool>,
    ) -> Result<()> {
        let (values, formulas) = match self {
            Self::Xls(reader) => ranges(&mut **reader, sheet, request)?,
            Self::Ods(reader) => ranges(&mut **reader, sheet, request)?,
            Self::Xlsx { reader, stale } => {
                let fault = |error| damaged(request, error);
                let mut reader = reader.worksheet_cells_reader(sheet).map_err(fault)?;
                let next = || reader.next_cell_with_formula_metadata().transpose();
                let cells = std::iter::from_fn(next).map(|found| {
                    let found = found.map_err(fault)?;
                    let cell = match (&found.formula, &found.value) {
                        (None, value) => cell(value),
                        (Some(_), DataRef::Empty) => TableCell::text(UNCALCULATED),
                        (Some(_), value) => result(cell(value), *stale),
                    };
                    Ok((found.pos, cell))
                });
                return rows(cells, request, visit);
            }
        };
        // These formats do not tell whether they were calculated, but a single result does.
        let value = |place| {
            values
                .get_value(place)
                .map_or_else(TableCell::default, held)
        };
        let stale = places(&formulas).all(|place| ["", "0"].contains(&&*value(place).text));
        let mut used: Vec<(u32, u32)> = places(&values).chain(places(&formulas)).collect();
        used.sort_unstable();
        used.dedup();
        let cells = used.into_iter().map(|place| {
            let formula = formulas.get_value(place).filter(|text| !text.is_empty());
            let cell = match (formula, value(place)) {
                (None, cell) => cell,
                (Some(_), cell) if stale && cell.text.is_empty() => TableCell::text(UNCALCULATED),
                (Some(_), cell) => result(cell, stale),
            };
            Ok((place, cell))
        });
        rows(cells, request, visit)
    }
}

/// The values and the formulas of a sheet.
fn ranges<'a, R: Reader<Cursor<&'a [u8]>, Error: std::fmt::Display>>(
    reader: &mut R,
    sheet: &str,
    request: &Request,
) -> Result<(Range<Data>, Range<String>)> {
    let fault = |error| damaged(request, error);
    let values = reader.worksheet_range(sheet).map_err(fault)?;
    Ok((values, reader.worksheet_formula(sheet).map_err(fault)?))
}

/// The row and column of each cell that is not empty.
fn places<T: calamine::CellType>(range: &Range<T>) -> impl Iterator<Item = (u32, u32)> {
    let (top, left) = range.start().unwrap_or_default();
    let used = range.used_cells();
    used.map(move |(row, column, _)| (top + row as u32, left + column as u32))
}

/// Joins cells, which come in the order of their rows, into rows.
fn rows(
    cells: impl Iterator<Item = Result<((u32, u32), TableCell)>>,
    request: &Request,
    visit: &mut dyn FnMut(TableRow) -> Result<bool>,
) -> Result<()> {
    let mut pending: Option<TableRow> = None;
    for found in cells {
        let ((row, column), cell) = found?;
        let number = row as usize + 1;
        if column >= COLUMNS || pending.as_ref().is_some_and(|row| row.number > number) {
            return Err(damaged(request, "a cell is out of place"));
        }
        if cell.text.is_empty() {
            continue;
        }
        if let Some(finished) = pending.take_if(|row| row.number < number)
            && !visit(finished)?
        {
            return Ok(());
        }
        let comment = column == 0 && cell.text.starts_with("# ");
        let remark = if comment { Remark::Yes } else { Remark::No };
        let cells = &mut pending
            .get_or_insert(TableRow {
                number,
                cells: Vec::new(),
                remark,
                line: String::new(),
            })
            .cells;
        cells.resize(cells.len().max(column as usize + 1), TableCell::default());
        cells[column as usize] = cell;
    }
    pending.map_or(Ok(()), |row| visit(row).map(drop))
}

/// The stored result of a formula.
fn result(cell: TableCell, stale: bool) -> TableCell {
    let kind = match cell.kind {
        CellKind::Text => CellKind::Text,
        _ if stale && cell.text == "0" => CellKind::Placeholder,
        _ => CellKind::Calculated,
    };
    TableCell { kind, ..cell }
}

fn held(value: &Data) -> TableCell {
    cell(&match value {
        Data::Int(number) => DataRef::Int(*number),
        Data::Float(number) => DataRef::Float(*number),
        Data::String(text) => DataRef::SharedString(text),
        Data::Bool(truth) => DataRef::Bool(*truth),
        Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => {
            DataRef::DateTimeIso(String::new())
        }
        Data::Error(error) => DataRef::Error(error.clone()),
        Data::Empty => DataRef::Empty,
    })
}

/// A stored double stands for its shortest decimal, which is what was typed into the cell.
fn cell(value: &DataRef) -> TableCell {
    let typed = |text| TableCell {
        text,
        kind: CellKind::Typed,
    };
    let text = match value {
        DataRef::Int(number) => return typed(number.to_string()),
        DataRef::Float(number) if number.is_finite() => return typed(number.to_string()),
        DataRef::Float(number) => &number.to_string(),
        DataRef::String(text) => tidy(text),
        DataRef::SharedString(text) => tidy(text),
        DataRef::Bool(true) => "TRUE",
        DataRef::Bool(false) => "FALSE",
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            "<a date or time>"
        }
        DataRef::Error(error) => &error.to_string(),
        DataRef::Empty => "",
    };
    // One long shared text may fill every cell of a sheet.
    match text.len() {
        0..=4000 => TableCell::text(text),
        _ => TableCell::text(&clip(text)),
    }
}
