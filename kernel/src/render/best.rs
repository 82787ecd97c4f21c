//! The best point in a result: its values, and the rows that are active there.

use verimax_core::{Model, Report, Role, Search};

use super::intervals;
use crate::format::{Document, Text, listed, number, proved, shortened};

/// Of more values than the first number, only the second number are shown.
const MOST_VALUES: [usize; 2] = [200, 23];
const MOST_ACTIVE: usize = 12;
/// Up to this many active rows are named with their indices.
const MOST_LABELS: usize = 5;

/// The values, in a form that can be typed back in. `whole` says where a long list is to be had.
pub fn values(page: &mut Document, model: &Model, report: &Report, whole: &str) {
    let Some(values) = printed(report) else {
        return;
    };
    let pairs = model.variables().iter().zip(&values);
    let mut items: Vec<String> = pairs.map(|(name, x)| format!("{name} = {x}")).collect();
    let [most, few] = MOST_VALUES;
    if items.len() <= most {
        page.items(&items);
        return;
    }
    items.splice(few.., ["…".to_owned()]);
    let count = number::grouped(values.len());
    page.items(&items).note(Text::marked(&format!(
        "These are {few} of {count} values. {whole}"
    )));
}

/// The decimals that stand for the best point.
pub fn printed(report: &Report) -> Option<Vec<String>> {
    match (&report.rounded, &report.nearby_point) {
        (Some(rounded), _) => Some(rounded.values.clone()),
        (None, point) => Some(point.as_ref()?.iter().map(|&x| number::exact(x)).collect()),
    }
}

/// Whether the optimum is so small that the printed values have more digits than doubles hold.
pub fn is_beyond_doubles(report: &Report) -> bool {
    let is_long = |value: &String| {
        let digits = value.split('e').next().unwrap_or_default();
        digits.replace(['-', '.'], "").trim_matches('0').len() > 17
    };
    let mut sides = report.best_box.iter().flatten();
    (report.lower > 0.0 || report.upper < 0.0)
        && report
            .rounded
            .iter()
            .any(|at| at.values.iter().any(is_long))
        && sides.any(|side| !side.is_point())
}

/// What is known of those decimals, where they are not proved to be a candidate.
pub fn nearness(report: &Report) -> String {
    match report.best_point.as_ref().and(distance(report)) {
        Some(distance) => format!(
            "These values are rounded. A candidate that meets the equations exactly, and keeps to \
             the upper bound, lies within {distance} of each."
        ),
        None => "These values are rounded: no candidate in decimals is known.".into(),
    }
}

/// How far each printed value may be from the candidate that proves the upper bound.
pub(super) fn distance(report: &Report) -> Option<String> {
    proved::distance(report.best_box.as_ref()?, &printed(report)?)
}

/// The peaks with their signs, and the constraints that bind.
pub fn active(page: &mut Document, search: &Search, report: &Report) {
    let (model, contacts) = (search.model(), search.contacts(report));
    let peaks = |role| {
        let peaks = report.peaks.iter().filter(|peak| peak.at().is_empty());
        peaks.filter(move |peak| model.role(peak.row) == role)
    };
    let signs: Vec<i8> = peaks(Role::Residual).map(|peak| peak.sign).collect();
    let signs = match signs[..] {
        [sign] => format!(", with sign {}", symbol(sign)),
        _ if signs.len() > MOST_ACTIVE && signs.windows(2).all(|pair| pair[0] != pair[1]) => {
            format!(", with signs that alternate from {}", symbol(signs[0]))
        }
        _ => {
            let shown = signs.iter().take(MOST_ACTIVE).map(|&sign| symbol(sign));
            let rest = (signs.len() > MOST_ACTIVE).then_some("and so on");
            let signs: Vec<_> = shown.chain(rest).collect();
            format!(", with signs {}", signs.join(" "))
        }
    };
    let rows = |role| peaks(role).map(|peak| peak.row).collect();
    let binding = report.active.iter().map(|&(row, _)| row);
    let binding = binding.filter(|&row| model.role(row) == Role::Constraint);
    let binding = binding.filter(|&row| model.intervals(row).is_empty());
    let lists = [
        named(model, rows(Role::Residual)).map(|list| list + &signs),
        named(model, rows(Role::Term)),
        named(model, binding.collect()),
    ];
    let lists: Vec<String> = lists.into_iter().flatten().collect();
    if model.has_intervals() {
        intervals::active(page, model, [&report.peaks, &contacts], lists);
    } else if !lists.is_empty() {
        page.paragraph(format!("Active there: {}.", lists.join("; ")));
    }
}

pub(super) fn symbol(sign: i8) -> &'static str {
    if sign < 0 { "−" } else { "+" }
}

/// `residuals 2, 3 and 5`, for rows of one role.
fn named(model: &Model, rows: Vec<usize>) -> Option<String> {
    let noun = model.role(*rows.first()?).name();
    let numeral = |&row: &usize| {
        let label = model.label(row);
        let numeral = label[noun.len()..].trim();
        match numeral.split_once(' ') {
            Some((number, _)) if rows.len() > MOST_LABELS => number.to_owned(),
            _ => shortened(numeral, 40),
        }
    };
    let rest = rows.len().saturating_sub(MOST_ACTIVE);
    let rest = (rest > 0).then(|| format!("{} more", number::grouped(rest)));
    let list = listed(rows.iter().take(MOST_ACTIVE).map(numeral).chain(rest));
    let plural = if rows.len() == 1 { "" } else { "s" };
    Some(format!("{noun}{plural} {list}"))
}
