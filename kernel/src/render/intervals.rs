//! The words for rows over intervals: where they run, and where they peak.

use verimax_core::{Interval, Model, Peak, Role};

use super::best::symbol;
use crate::format::{Document, counted, elided, listed, number, shortened};

const MOST_ROWS: usize = 6;
const MOST_PEAKS: usize = 16;

/// The rows that run over intervals.
pub fn rows(model: &Model) -> impl Iterator<Item = usize> {
    let all = 0..if model.has_intervals() {
        model.rows()
    } else {
        0
    };
    all.filter(|&row| !model.intervals(row).is_empty())
}

/// The names of the real indices, each once.
pub fn indices(model: &Model) -> Vec<&str> {
    let mut names = Vec::new();
    for (name, _) in rows(model).flat_map(|row| model.intervals(row)) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// `[0, 0.785398]`.
pub fn span(span: Interval) -> String {
    let digits = number::digits_for(span.lo(), span.hi()) + 2;
    number::about_range(span, digits.min(15))
}

/// `t in [0, 1]`, or `s in [0, 1] and t in [0, 2]`.
pub fn domain(model: &Model, row: usize) -> String {
    let axis = |(name, range): (&str, _)| format!("{} in {}", shortened(name, 40), span(range));
    listed(model.intervals(row).into_iter().map(axis))
}

/// `1 residual over t in [0, 1]` or `3 residuals over intervals of w`, for some rows of one role.
pub fn counted_rows(model: &Model, own: &[usize]) -> Option<String> {
    let (&first, noun) = (own.first()?, model.role(own[0]).name());
    let axes = |row: usize| Vec::from_iter(model.intervals(row).iter().map(|axis| axis.0));
    let all = |test: &dyn Fn(usize) -> bool| own.iter().all(|&row| test(row));
    let place = match axes(first)[..] {
        _ if all(&|row| model.intervals(row) == model.intervals(first)) => domain(model, first),
        [name] if all(&|row| axes(row) == [name]) => {
            format!("intervals of {}", shortened(name, 40))
        }
        _ => "intervals".to_owned(),
    };
    let count = counted(own.len(), noun, &format!("{noun}s"));
    Some(format!("{count} over {place}"))
}

/// `every real t`, to follow "for".
pub fn everywhere(model: &Model) -> String {
    let names = shortened(&listed(indices(model)), 40);
    format!("every real {names} in range")
}

/// Whether the peaks are all of residuals over one index, along which their signs alternate.
pub fn alternate(model: &Model, peaks: &[Peak]) -> bool {
    let place = |peak: &Peak| match (model.role(peak.row), &model.intervals(peak.row)[..]) {
        (Role::Residual, &[(name, _)]) => Some((name, peak.at()[0], peak.sign)),
        _ => None,
    };
    let Some(mut places) = peaks.iter().map(place).collect::<Option<Vec<_>>>() else {
        return false;
    };
    places.sort_by(|a, b| a.1.total_cmp(&b.1));
    let turns =
        |it: &[(&str, f64, i8)]| it[0].0 == it[1].0 && it[0].1 < it[1].1 && it[0].2 != it[1].2;
    places.len() > 1 && places.windows(2).all(turns)
}

/// Lists the active rows over intervals, each with its places, after the `others`.
pub fn active(
    page: &mut Document,
    model: &Model,
    [peaks, contacts]: [&[Peak]; 2],
    others: Vec<String>,
) {
    let placed = peaks
        .iter()
        .chain(contacts)
        .filter(|it| !it.at().is_empty());
    let placed = Vec::from_iter(placed.copied());
    let groups = Vec::from_iter(placed.chunk_by(|a, b| a.row == b.row));
    let mut lines = Vec::from_iter(groups.iter().take(MOST_ROWS).map(|own| places(model, own)));
    if let rest @ 1.. = groups.len().saturating_sub(MOST_ROWS) {
        lines.push(format!(
            "and {} over intervals",
            counted(rest, "more row", "more rows")
        ));
    }
    lines.extend(others);
    let lead = match alternate(model, peaks) {
        true => format!(
            "Active there, with {} peaks that alternate in sign:",
            peaks.len()
        ),
        false => "Active there:".to_owned(),
    };
    match &lines[..] {
        [] => page,
        [only] => page.paragraph(format!("{lead} {only}.")),
        _ => page.paragraph(lead).list(lines),
    };
}

/// `residual 1 at t = 0 (−), 0.5 (+), 1 (−)`, for the peaks of one row.
fn places(model: &Model, peaks: &[Peak]) -> String {
    let (row, axes) = (peaks[0].row, model.intervals(peaks[0].row));
    let tuple = |parts: Vec<String>| match &parts[..] {
        [only] => only.clone(),
        _ => format!("({})", parts.join(", ")),
    };
    let coordinate = |(&(_, span), x): (&(&str, Interval), f64)| {
        // A peak is flat, so one in the middle of [-1, 1] is found only next to 0.
        let is_zero = x.abs() < 1e-7 * span.hi().min(-span.lo());
        let digits = number::digits_for(span.lo(), span.hi()).min(14) + 1;
        number::about(if is_zero { 0.0 } else { x }, digits)
    };
    let place = |peak: &Peak| {
        let at = tuple(axes.iter().zip(peak.at()).map(coordinate).collect());
        match model.role(row) {
            // No line breaks between a place and its sign.
            Role::Residual => format!("{at}\u{a0}({})", symbol(peak.sign)),
            _ => at,
        }
    };
    let names = tuple(axes.iter().map(|axis| shortened(axis.0, 40)).collect());
    let label = shortened(&model.label(row), 60);
    let mut places = elided(peaks.iter().map(place), MOST_PEAKS);
    if peaks.len() > MOST_PEAKS {
        places += &format!(" ({} in all)", peaks.len());
    }
    format!("{label} at {names} = {places}")
}

/// A sentence for each interval that differs, if the models have the same rows but for that.
pub fn moved(old: &Model, new: &Model) -> Vec<String> {
    let mut sentences = Vec::new();
    for row in rows(old).filter(|_| old.rows() == new.rows()) {
        for ((name, from), (other, to)) in old.intervals(row).into_iter().zip(new.intervals(row)) {
            let verb = match () {
                () if name != other || from == to => continue,
                () if to.is_subset(from) => "shrinks",
                () if from.is_subset(to) => "grows",
                () => "moves",
            };
            let (from, to) = (span(from), span(to));
            let sentence = format!("The interval of {name} {verb} from {from} to {to}.");
            if !sentences.contains(&sentence) && sentences.len() < MOST_ROWS {
                sentences.push(sentence);
            }
        }
    }
    sentences
}
