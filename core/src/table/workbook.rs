//! Tables in the sheets of an xlsx workbook.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::layout::{self, Layout, Strictness, folded};
use super::text::tidy;
use super::{Cell, Choice, Numbers, Remark, Request, Row, gather};
use crate::lang::error::{ModelError, Result, clip};
use crate::lang::limits;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The columns that a sheet can have.
const COLUMNS: u32 = 16_384;

pub(super) fn read(bytes: &[u8], request: &Request) -> Result<Vec<Numbers>> {
    check_size(bytes, request)?;
    let mut workbook =
        Workbook::new(Cursor::new(bytes)).map_err(|error| damaged(request, error))?;
    let (mut found, mut failure) = (Vec::new(), None);
    for sheet in sheets(&workbook, request)? {
        let (head, fault) = layout::head(
            &mut |visit| scan(&mut workbook, &sheet, request, visit),
            request,
        );
        match Layout::find(&head, Strictness::Plain, request) {
            Ok(layout) => found.push((sheet, layout)),
            Err(error) => {
                _ = failure.get_or_insert_with(|| in_sheet(fault.unwrap_or(error), &sheet))
            }
        }
    }
    if found.iter().any(|(_, layout)| layout.numeric > 0) {
        found.retain(|(_, layout)| layout.numeric > 0);
    }
    match &found[..] {
        [] => Err(failure.unwrap_or_else(|| request.error("the workbook has no visible sheet"))),
        [(sheet, layout)] => {
            let place = format!(", sheet \"{}\"", clip(sheet));
            let numbers = gather::gather(
                &mut |visit| scan(&mut workbook, sheet, request, visit),
                layout,
                request,
                &place,
            );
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

fn damaged(request: &Request, error: impl std::fmt::Display) -> ModelError {
    let error = request.error(format!(
        "this is no xlsx workbook, or a damaged one ({})",
        clip(&error.to_string())
    ));
    error.with_help("save the sheet again, as .xlsx or CSV")
}

/// A small archive can unpack to any size. Sheets are read cell by cell, and may be larger than
/// the parts that are held in memory whole.
fn check_size(bytes: &[u8], request: &Request) -> Result<()> {
    let mut archive =
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(request, error))?;
    let mut room = [limits::FILE_BYTES as u64, limits::SHEET_BYTES as u64];
    for index in 0..archive.len() {
        let part = archive
            .by_index(index)
            .map_err(|error| damaged(request, error))?;
        let name = part.name().unwrap_or_default().to_lowercase();
        if name.contains("media/") {
            continue;
        }
        let room = &mut room[usize::from(name.contains("worksheets/"))];
        let size = io::copy(&mut part.take(*room + 1), &mut io::sink())
            .map_err(|error| damaged(request, error))?;
        *room = room.checked_sub(size).ok_or_else(|| {
            let (sheets, rest) = (limits::SHEET_BYTES >> 20, limits::FILE_BYTES >> 20);
            let error = request.error(format!(
                "unpacked, it passes the limit of {sheets} MB for sheets or {rest} MB for the rest"
            ));
            error.with_help("save the columns that you need as CSV")
        })?;
    }
    Ok(())
}

/// The sheet that was asked for, or else all that are visible.
fn sheets(workbook: &Workbook, request: &Request) -> Result<Vec<String>> {
    let all = workbook.sheets_metadata();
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

fn scan(
    workbook: &mut Workbook,
    sheet: &str,
    request: &Request,
    visit: &mut dyn FnMut(Row) -> Result<bool>,
) -> Result<()> {
    let mut reader = workbook
        .worksheet_cells_reader(sheet)
        .map_err(|error| damaged(request, error))?;
    let mut pending: Option<Row> = None;
    while let Some(found) = reader
        .next_cell()
        .map_err(|error| damaged(request, error))?
    {
        let ((row, column), cell) = (found.get_position(), cell(found.get_value()));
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
            .get_or_insert(Row {
                number,
                cells: Vec::new(),
                remark,
            })
            .cells;
        cells.resize(cells.len().max(column as usize + 1), Cell::default());
        cells[column as usize] = cell;
    }
    pending.map_or(Ok(()), |row| visit(row).map(drop))
}

/// A stored double stands for its shortest decimal, which is what was typed into the cell.
fn cell(value: &DataRef) -> Cell {
    let text = match value {
        DataRef::Int(number) => {
            return Cell {
                text: number.to_string(),
                stored: true,
            };
        }
        DataRef::Float(number) => {
            return Cell {
                text: number.to_string(),
                stored: number.is_finite(),
            };
        }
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
    Cell {
        text: if text.len() > 4000 {
            clip(text)
        } else {
            text.into()
        },
        stored: false,
    }
}
