//! Tables in text files: tries each separator that the file may have.

use std::cmp::Reverse;

use super::encoding::{self, Decoded};
use super::layout::{Evenness, TableLayout};
use super::lines::{SEPARATORS, scan};
use super::number::is_number;
use super::{COMMA, Mark, Numbers, Remark, Request, Separator, TAB, TableRow, gather, readings};
use crate::input::message::{Result, limits};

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
        (Ok(layout), _) => gather(&text, &layout, request),
        (Err(error), None) => Err(error),
        // A heading with a single µ or ° is too little to guess the commonest code page from.
        (Err(error), Some(guess)) => {
            let text = decode(Some("windows-1252"))?.text;
            let note = format!(
                "the file was read as {guess}; name another \
                 after the file, as in `encoding \"gbk\"`"
            );
            let layout = find_table(&text, request).map_err(|_| error.with_note(note))?;
            gather(&text, &layout, request)
        }
    }
}

fn gather(text: &str, layout: &TableLayout, request: &Request) -> Result<Vec<Numbers>> {
    gather::gather(
        &mut |visit| scan(text, layout.separator, request, visit),
        layout,
        request,
        "",
    )
}

fn find_table(text: &str, request: &Request) -> Result<TableLayout> {
    let blank = text.len() - text.trim_start().len();
    let end = text
        .match_indices('\n')
        .skip(readings::head_end(request))
        .find(|found| found.0 > blank)
        .map_or(text.len(), |found| found.0);
    let text = &text[..end];
    let (mut found, mut failures, mut one_column) = (Vec::new(), Vec::new(), false);
    for separator in separators(text, request) {
        // A fault in the quoting ends the head early; it is reported when the rows are gathered.
        let (head, fault) =
            readings::head(&mut |visit| scan(text, separator, request, visit), request);
        let numeric = |row: &&TableRow| row.cells.len() > 1 && row.has_numbers();
        let plausible = head.iter().filter(numeric).count();
        match readings::find(&head, separator, request) {
            Ok(layouts) => {
                one_column |= suggests_one_column(&layouts[0], &head, request);
                found.extend(layouts.into_iter().map(|layout| (plausible, layout)));
            }
            Err(error) => failures.push((plausible, fault.unwrap_or(error))),
        }
    }
    // Columns that are aligned by spaces have none between thousands.
    found.retain(|(_, layout)| {
        let mut cells = layout.samples.iter().flat_map(|sample| &sample.1);
        layout.separator != Separator::Gaps
            || (layout.fit == Evenness::Exact && !cells.any(|cell| cell.contains(' ')))
    });
    // Tabs that give every row the same cells are no mere alignment, unless the headings have gaps.
    let regular = |layout: &TableLayout| {
        let cells = &layout.model.cells[..layout.model.filled()];
        let mut inner = cells.iter().skip_while(|cell| cell.text.is_empty());
        let telling = match layout.headed {
            true => inner.all(|cell| !cell.text.is_empty()),
            false => !layout.samples.is_empty(),
        };
        layout.separator == TAB && layout.fit == Evenness::Exact && cells.len() > 1 && telling
    };
    if found
        .iter()
        .any(|(_, layout)| regular(layout) && !layout.weak)
    {
        found.retain(|(_, layout)| !layout.separator.hides_empty_cells());
    }
    if found.is_empty() {
        // Of equals, `max_by_key` takes the last, and the earliest separator should win.
        let likeliest = failures.into_iter().rev().max_by_key(|pair| pair.0);
        return Err(likeliest.expect("blanks were tried").1);
    }
    if request.headings().next().is_some() {
        return readings::settle(found.into_iter().map(|pair| pair.1).collect(), request);
    }

    // Without headings, the separator that gives the most numbers is right.
    let with = |wanted| found.iter().position(|pair| pair.1.separator == wanted);
    if let (true, Some(two), Some(one)) = (one_column, with(COMMA), with(Separator::Blanks)) {
        if request.decimal == Some(Mark::Comma) {
            found.remove(two);
        } else if let Some(error) = readings::conflict(&found[two].1, &found[one].1, request) {
            return Err(error);
        }
    }
    found.sort_by_key(|(plausible, layout)| {
        let samples = layout.samples.len();
        Reverse((samples.min(*plausible), samples > 0))
    });
    let best = found[0].1.separator;
    let layouts = found.into_iter().map(|pair| pair.1).filter(|layout| {
        layout.separator == best || (best.is_white_space() && layout.separator.is_white_space())
    });
    readings::settle(layouts.collect(), request)
}

/// Whether there is reason to take rows like `1,5` for a single column that has no heading.
fn suggests_one_column(layout: &TableLayout, head: &[TableRow], request: &Request) -> bool {
    let single = |row: &TableRow| row.remark == Remark::No && row.cells.len() == 1;
    let reason = match request.decimal {
        Some(mark) => mark == Mark::Comma,
        None => head
            .iter()
            .any(|row| row.number + 1 >= layout.first && single(row)),
    };
    reason && !layout.headed && layout.positions[0] == 0 && layout.may_be_one_column(head)
}

/// The separators that the file may have, the likeliest first.
fn separators(text: &str, request: &Request) -> Vec<Separator> {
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
    let mut order = SEPARATORS.to_vec();
    if spaced || request.decimal == Some(Mark::Comma) {
        order.sort_by_key(|&separator| separator == COMMA);
    }
    order.retain(|&separator| match separator {
        Separator::Byte(byte) => text.as_bytes().contains(&byte),
        Separator::Gaps => {
            request.headings().next().is_some() && (text.contains("  ") || text.contains("\t\t"))
        }
        _ => true,
    });
    order
}

/// Excel reads a first line such as `sep=;`.
fn declared_separator(text: &str) -> Option<Separator> {
    match text
        .lines()
        .next()?
        .trim_matches('"')
        .strip_prefix("sep=")?
        .as_bytes()
    {
        b" " => Some(Separator::Blanks),
        &[byte] if byte != b'"' => Some(Separator::Byte(byte)),
        _ => None,
    }
}
