//! Finds the headings that were asked for in a row.

use super::{Choice, Column, Remark, Request, TableRow};
use crate::input::message::{ModelError, clip, closest};

/// Words and signs that join the words of a title, as in `y vs t`.
const LINKS: &str = "vs vs. v. versus against over of and as at by per for with the is are \
    gegen über und = ~ - – : ; / & * @ ->";

/// A heading without regard to case and spacing.
pub(super) fn folded(text: &str) -> String {
    text.split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .to_uppercase()
}

/// The cells that have this heading: exactly, or else in any case, or else before a unit.
fn matches(row: &TableRow, heading: &str) -> Vec<usize> {
    let (heading, wanted) = (heading.trim(), folded(heading));
    let passing = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..row.cells.len())
            .filter(|&at| test(row.cell(at)))
            .collect()
    };
    let before_unit = |cell: &str, test: &dyn Fn(&str) -> bool| {
        cell.split_once(['(', '['])
            .is_some_and(|(name, _)| test(name.trim_end()))
    };
    let (exactly, in_any_case) = (
        |text: &str| text == heading,
        |text: &str| folded(text) == wanted,
    );
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &exactly,
        &in_any_case,
        &|cell| before_unit(cell, &exactly),
        &|cell| before_unit(cell, &in_any_case),
    ];
    let mut tiers = tests.into_iter().map(passing).enumerate();
    let (tier, mut found) = tiers.find(|tier| !tier.1.is_empty()).unwrap_or_default();
    // `T` is often another quantity than `t`, so it does not win over `t (s)` or `t_s`.
    if tier % 2 == 1 {
        found.extend(passing(&|cell| {
            let rest = cell.strip_prefix(heading);
            rest.is_some_and(|rest| rest.starts_with(|c: char| !c.is_alphanumeric()))
        }));
        found.sort_unstable();
        found.dedup();
    }
    found
}

/// The position of each requested column, if the row has all the headings, and the error to give
/// if one of them is in doubt.
pub(super) fn positions(
    row: &TableRow,
    request: &Request,
) -> Option<(Vec<usize>, Option<ModelError>)> {
    let (mut positions, mut fault) = (Vec::new(), None);
    let mut taken: Vec<(usize, &str)> = Vec::new();
    for column in &request.columns {
        let heading = match &column.choice {
            Choice::Position(position) => {
                positions.push(position - 1);
                continue;
            }
            Choice::Named(heading) => heading,
        };
        let found = matches(row, heading);
        let &first = found.first()?;
        let twin = taken.iter().find(|&&(position, other)| {
            position == first && other != heading && folded(other) == folded(heading)
        });
        let (one, wanted) = (clip(row.cell(first)), clip(heading));
        let problem = match (found.get(1), twin) {
            (Some(&second), _) if row.cell(second) == row.cell(first) => Some(format!(
                "columns {} and {} are both headed \"{one}\"",
                first + 1,
                second + 1
            )),
            (Some(&second), _) => Some(format!(
                "\"{wanted}\" may be column {} (\"{one}\") or column {} (\"{}\")",
                first + 1,
                second + 1,
                clip(row.cell(second))
            )),
            (None, Some((_, other))) => Some(format!(
                "\"{}\" and \"{wanted}\" would both be column {} (\"{one}\")",
                clip(other),
                first + 1
            )),
            (None, None) => None,
        };
        fault = fault.or(problem.map(|problem| {
            let help = format!("choose one: `{} = column {}`", column.list, first + 1);
            request.row_error(row.number, problem).with_help(help)
        }));
        positions.push(first);
        taken.push((first, heading));
    }
    Some((positions, fault))
}

/// Whether a line that was split at blanks reads like a sentence. `read` are the columns in use.
pub(super) fn is_title(row: &TableRow, read: &[usize]) -> bool {
    let last = row.cells.len().saturating_sub(1);
    let links = |at: usize| {
        let word = row.cell(at).to_lowercase();
        let in_place = at > 0 || !word.starts_with(char::is_alphabetic);
        in_place && !read.contains(&at) && LINKS.split(' ').any(|link| link == word)
    };
    let labelled = row.remark != Remark::No && row.cell(0).ends_with(':');
    labelled || (0..last).any(links)
}

/// The error for a file in which no row gives all the headings.
pub(super) fn not_found(head: &[TableRow], request: &Request) -> ModelError {
    let known = |row: &TableRow| {
        request
            .headings()
            .filter(|(_, heading)| !matches(row, heading).is_empty())
            .count()
    };
    // A row that has them all was taken for a title.
    let wordy = head.iter().filter(|row| match known(row) {
        0 => !row.has_numbers(),
        some => some < request.headings().count(),
    });
    let likeliest = wordy
        .rev()
        .max_by_key(|row| (known(row), row.remark == Remark::No, row.filled()));
    let missing = |(_, heading): &(&Column, &str)| {
        likeliest.is_none_or(|row| matches(row, heading).is_empty())
    };
    let (column, heading) = request
        .headings()
        .find(missing)
        .expect("no row has all the headings");
    let error = request.error(format!("no column is headed \"{}\"", clip(heading)));
    let Some(row) = likeliest else {
        return error.with_help(format!(
            "the file has no headings, so give positions: `{} = column 1`",
            column.list
        ));
    };
    let cells = || {
        row.cells
            .iter()
            .map(|cell| &*cell.text)
            .filter(|text| !text.is_empty())
    };
    let mut listed: Vec<String> = cells()
        .take(12)
        .map(|text| format!("\"{}\"", clip(text)))
        .collect();
    listed.extend(cells().nth(12).map(|_| "...".into()));
    let begins = |cell: &&str| folded(cell).starts_with(&folded(heading));
    let guess = closest(heading, cells())
        .or_else(|| cells().find(begins))
        .or_else(|| cells().next())
        .unwrap_or("");
    let place = matches(row, guess)
        .first()
        .map_or(1, |position| position + 1);
    error
        .with_note(format!(
            "row {} has the headings {}",
            row.number,
            listed.join(", ")
        ))
        .with_help(format!(
            "choose one by heading or by position: `{0} = \"{1}\"` or `{0} = column {place}`",
            column.list,
            clip(guess)
        ))
}
