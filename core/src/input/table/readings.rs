//! Lists the readings that a file allows, and takes one if they agree on the columns that are read.

use super::layout::{Evenness, TableLayout};
use super::{Remark, Request, Scan, Separator, TAB, TableCell, TableRow, headings, spellings};
use crate::input::message::{ModelError, Result, clip, limits::PREAMBLE};

/// The rows by which readings are judged, if the table begins as late as it may.
const JUDGED: usize = 50;
/// The readings of earlier rows that are kept when a later row has the headings too.
const EARLIER: usize = 3;

/// The number of the last row that is looked at to find the table.
pub(super) fn head_end(request: &Request) -> usize {
    request.start().saturating_add(PREAMBLE + JUDGED)
}

/// The rows in which to look for the table, and the error that cut them short, if any.
pub(super) fn head(scan: &mut Scan, request: &Request) -> (Vec<TableRow>, Option<ModelError>) {
    let (mut rows, mut cells) = (Vec::new(), 0);
    let fault = scan(&mut |row| {
        let more = row.number < head_end(request);
        if row.number <= PREAMBLE + 1 || row.number + PREAMBLE + 1 >= request.start() {
            cells += row.cells.len();
            rows.push(row);
        }
        Ok(more && cells < 2_000_000)
    });
    (rows, fault.err())
}

/// The readings of rows that were split at this separator, the likeliest first. There is one at
/// least.
pub(super) fn find(
    head: &[TableRow],
    separator: Separator,
    request: &Request,
) -> Result<Vec<TableLayout>> {
    let Some(last) = head.last() else {
        return Err(request.error("there is nothing in it"));
    };
    let found = match request.headings().next() {
        Some(_) => by_heading(head, separator, request),
        None => TableLayout::by_position(head, separator, request).map(|layout| vec![layout]),
    };
    let too_deep = |row: &TableRow| row.number > request.start().max(1).saturating_add(PREAMBLE);
    let limit = format!("the limit of {PREAMBLE} rows above it");
    let in_preamble = too_deep(last) && (last.remark != Remark::No || !last.has_numbers());
    let late = match &found {
        Ok(found) if found[0].headed => too_deep(&found[0].model),
        Ok(found) => in_preamble && found[0].samples.is_empty(),
        Err(_) => in_preamble,
    };
    if late {
        let error = request.error(format!("no table begins within {limit}"));
        return Err(
            error.with_help("give its first data row after the file name, as in `rows 900..`")
        );
    }
    found.map_err(|error| match too_deep(last) {
        true => error.with_note(format!("a table is looked for within {limit}")),
        false => error,
    })
}

/// The headings are in the last row that has them all above the data that are asked for. An
/// earlier one stays a reading too if the rows between could give its units.
fn by_heading(
    head: &[TableRow],
    separator: Separator,
    request: &Request,
) -> Result<Vec<TableLayout>> {
    let (mut found, mut title): (Vec<TableLayout>, _) = (Vec::new(), None);
    let mut after_data = false;
    for row in head {
        if found.iter().any(|layout| layout.takes(row)) {
            if row.number >= request.start() {
                break;
            }
            after_data = true;
            continue;
        }
        // A comment may give the headings, but a real row of them counts for more.
        let is_real = |row: &TableRow| row.remark == Remark::No;
        if !is_real(row) && found.iter().any(|layout| is_real(&layout.model)) {
            continue;
        }
        let later = spellings::of(row, head, separator, request);
        title = later.title.or(title);
        if !later.readings.is_empty() {
            found.retain(|earlier| {
                let alike = is_real(&earlier.model) == is_real(row);
                !after_data
                    && alike
                    && earlier.fit == Evenness::Exact
                    && !earlier.model.has_numbers()
            });
            found.truncate(EARLIER);
            found.splice(..0, later.readings);
            after_data = false;
        }
    }
    if found.is_empty() && !separator.hides_empty_cells() {
        found.extend(stacked(head, separator, request));
    }
    if found.is_empty() {
        return Err(title.unwrap_or_else(|| headings::not_found(head, request)));
    }
    Ok(found)
}

/// Headings that take several rows, as when cells are merged. The lowest in each column counts.
fn stacked(head: &[TableRow], separator: Separator, request: &Request) -> Option<TableLayout> {
    let mut above: Option<TableRow> = None;
    for row in head {
        let upper = above.take().filter(|above| above.number + 1 == row.number);
        if row.remark != Remark::No || row.has_numbers() {
            continue;
        }
        let mut merged = row.clone();
        // A line that a text file does not split is a title.
        let upper = upper.filter(|upper| upper.cells.len() > 1 || separator == Separator::Grid);
        for (at, cell) in upper.into_iter().flat_map(|row| row.cells).enumerate() {
            merged
                .cells
                .resize(merged.cells.len().max(at + 1), TableCell::default());
            if merged.cell(at).is_empty() {
                merged.cells[at] = cell;
            }
        }
        if let Some(layout) = TableLayout::headed(&merged, head, separator, request) {
            return Some(layout);
        }
        above = Some(merged);
    }
    None
}

/// Takes the first reading that finds samples and fits the rows, unless another one, which the rows
/// fit as well, has other numbers in a column that is read.
pub(super) fn settle(mut readings: Vec<TableLayout>, request: &Request) -> Result<TableLayout> {
    let merit = |at: &usize| {
        let layout = &readings[*at];
        (
            !layout.weak,
            !layout.samples.is_empty(),
            layout.fit > Evenness::No,
        )
    };
    // Of equals, `max_by_key` takes the last.
    let best = (0..readings.len()).rev().max_by_key(merit);
    let mut chosen = readings.remove(best.expect("there is a reading"));
    if let Some(fault) = chosen.fault.take() {
        return Err(fault);
    }
    let rivals = readings.iter().filter(|other| {
        let (one, two) = (chosen.separator, other.separator);
        let comparable = one == two || (one.is_white_space() && two.is_white_space());
        comparable && chosen.fit > Evenness::No && other.fit > Evenness::No
    });
    match rivals
        .filter_map(|rival| conflict(&chosen, rival, request))
        .next()
    {
        Some(error) => Err(error),
        None => Ok(chosen),
    }
}

/// The error that names two readings, if they take different numbers from some row.
pub(super) fn conflict(
    one: &TableLayout,
    other: &TableLayout,
    request: &Request,
) -> Option<ModelError> {
    let (row, column, cells) = one.samples.iter().find_map(|(row, cells)| {
        let found = other.samples.binary_search_by_key(row, |sample| sample.0);
        let others = &other.samples[found.ok()?].1;
        let column = (0..cells.len()).find(|&at| cells[at] != others[at])?;
        Some((*row, column, [&cells[column], &others[column]]))
    })?;
    let told = |layout: &TableLayout, cell: &str| {
        let premise = match layout.separator {
            _ if one.separator == other.separator => &layout.premise,
            TAB => "each tab ends a cell",
            Separator::Blanks => "any blanks end a cell",
            Separator::Gaps => "a single space ends no cell",
            _ => "each comma ends a cell",
        };
        let place = layout.positions[column] + 1;
        format!("{} (column {place}) if {premise}", clip(cell))
    };
    let list = &request.columns[column].list;
    let (first, second) = (told(one, cells[0]), told(other, cells[1]));
    let problem = format!("`{list}` is {first}, but {second}");
    let help = if one.separator == other.separator {
        format!(
            "give positions, as in `{list} = column {}`",
            one.positions[column] + 1
        )
    } else if one.separator.is_white_space() {
        "save the file with commas or single tabs between the cells, and as many in every row"
            .into()
    } else {
        "after the file name, write `decimal \",\"` for one column, or `decimal \".\"` for two"
            .into()
    };
    Some(request.row_error(row, problem).with_help(help))
}
