//! Looks into a zipped workbook before it is read, since a small archive can unpack to any size.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};

use super::Request;
use crate::input::message::{ModelError, Result, clip, grouped, limits};

pub(super) enum Archive {
    Xlsx {
        /// Whether it asks to be calculated when it is opened.
        stale: bool,
    },
    Ods,
}

pub(super) fn damaged(request: &Request, error: impl std::fmt::Display) -> ModelError {
    let error = request.error(format!(
        "this is no xlsx, xls or ods workbook, or a damaged one ({})",
        clip(&error.to_string())
    ));
    error.with_help("save the sheet again, as .xlsx or CSV; unpack a zip archive first")
}

pub(super) fn too_many_cells(request: &Request) -> ModelError {
    let error = request.error(format!(
        "its sheets pass the limit of {} cells or {} MB of text",
        grouped(limits::HELD_CELLS),
        limits::FILE_BYTES >> 20
    ));
    error.with_help("save it as .xlsx, or the columns that you need as CSV")
}

/// Sheets may be larger than the parts that are held in memory whole.
pub(super) fn inspect(bytes: &[u8], request: &Request) -> Result<Archive> {
    let mut archive =
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(request, error))?;
    let mut room = [limits::FILE_BYTES as u64, limits::SHEET_BYTES as u64];
    for index in 0..archive.len() {
        let part = archive
            .by_index(index)
            .map_err(|error| damaged(request, error))?;
        let name = part.name().unwrap_or_default().to_lowercase();
        if name.contains("media/") || name.starts_with("pictures/") {
            continue;
        }
        let room = &mut room[usize::from(name.contains("worksheets/") || name == "content.xml")];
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
    if let Ok(content) = archive.by_name("content.xml") {
        return match expands_within_limits(content) {
            Ok(true) => Ok(Archive::Ods),
            Ok(false) => Err(too_many_cells(request)),
            Err(error) => Err(damaged(request, error)),
        };
    }
    let mut settings = String::new();
    if let Ok(mut part) = archive.by_name("xl/workbook.xml") {
        // A part that cannot be read is reported when the workbook is opened.
        _ = part.read_to_string(&mut settings);
    }
    let stale = ["1", "true"].map(|yes| format!("fullCalcOnLoad=\"{yes}\""));
    let stale = stale.iter().any(|flag| settings.contains(flag));
    Ok(Archive::Xlsx { stale })
}

/// An ods sheet says how often a row, a cell or a space is repeated, and calamine makes every copy.
/// This counts the cells from A1 to the last that holds something, and their text.
fn expands_within_limits(content: impl Read) -> quick_xml::Result<bool> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    let count = |tag: &BytesStart, name| {
        let attribute = tag.try_get_attribute(name).ok().flatten();
        let count = attribute.and_then(|attribute| attribute.value.parse().ok());
        count.map_or(1, |count: u64| count.clamp(1, 1 << 20))
    };
    // The far corner of the present cell, and how many rows and columns repeat it.
    let (mut row, mut column, mut height, mut width) = (0, 0, 1, 1);
    let (mut earlier_cells, mut cells, mut columns, mut text) = (0u64, 0, 0, 0u64);
    let mut buffer = Vec::new();
    while earlier_cells.saturating_add(cells) <= limits::HELD_CELLS as u64
        && text <= limits::FILE_BYTES as u64
    {
        buffer.clear();
        let bytes = match reader.read_event_into(&mut buffer)? {
            Event::Start(tag) | Event::Empty(tag) => match tag.name().as_ref() {
                "table:table" => {
                    earlier_cells += std::mem::take(&mut cells);
                    (row, columns) = (0, 0);
                    0
                }
                "table:table-row" => {
                    height = count(&tag, "table:number-rows-repeated");
                    (row, column) = (row + height, 0);
                    0
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    width = count(&tag, "table:number-columns-repeated");
                    column += width;
                    let held = tag.attributes().flatten().filter(|attribute| {
                        let name = attribute.key.as_ref();
                        name.starts_with("office:") || name == "table:formula"
                    });
                    let bytes: usize = held.map(|attribute| attribute.value.len()).sum();
                    if bytes > 0 {
                        columns = column.max(columns);
                        cells = row.saturating_mul(columns);
                    }
                    bytes as u64
                }
                "text:s" => count(&tag, "text:c"),
                _ => 0,
            },
            Event::End(tag) if tag.name().as_ref() == "table:table-row" => {
                (height, width) = (1, 1);
                0
            }
            Event::Text(piece) => piece.trim().len() as u64,
            Event::Eof => return Ok(true),
            _ => 0,
        };
        text = text.saturating_add(bytes.saturating_mul(height * width));
    }
    Ok(false)
}
