//! What-if changes: how the region moved, what work was kept, and how the optimum answered.

use verimax_core::{Change, ChangeKind, Interval, Model, Progress, Report, Status};

use super::intervals;
use super::model::is_pinned;
use crate::format::{Document, Text, Tone, counted, number, proved};

/// Where the search stood before a what-if change.
#[derive(Clone)]
pub struct Before {
    pub region: Vec<Interval>,
    pub progress: Progress,
}

/// What a new model meant for the search.
#[derive(Clone, Copy)]
pub enum Carryover {
    Same,
    Kept(Change),
    Afresh,
}

/// A sentence for each side of the region that differs, and for each interval.
pub fn moved_sides(old: &Model, new: &Model) -> Vec<String> {
    if old.variables() != new.variables() {
        return Vec::new();
    }
    let sides = old.region().iter().zip(new.region());
    let sides = old.variables().iter().zip(sides);
    let sentence = |(name, (&old, &new)): (&String, (&Interval, &Interval))| {
        let (from, to) = (number::typed(old), number::typed(new));
        let pin = number::about(new.mid(), 15);
        match () {
            () if is_pinned(new) => format!("{name} is pinned to {pin}; it was in {from}."),
            () if is_pinned(old) => format!("{name} is free again, in {to}."),
            () if new.is_subset(old) => format!("{name} shrinks from {from} to {to}."),
            () if old.is_subset(new) => format!("{name} grows from {from} to {to}."),
            () => format!("{name} moves from {from} to {to}."),
        }
    };
    let moved = sides.filter(|(_, (old, new))| old != new);
    moved
        .map(sentence)
        .chain(intervals::moved(old, new))
        .collect()
}

/// Says what became of the search when the model was replaced, or one of its intervals `moved`.
pub fn carryover(page: &mut Document, carryover: Carryover, moved: bool) {
    match carryover {
        Carryover::Afresh if moved => page.note(Text::marked(
            "The lower bounds may rest on values that the interval has lost, so the search starts \
             afresh. `%undo` goes back.",
        )),
        Carryover::Same => page.note("The problem is as it was, so the search stands."),
        Carryover::Afresh => page.note(Text::marked(
            "This is another problem, so the search starts afresh. `%undo` goes back.",
        )),
        Carryover::Kept(change) => page.verdict(Tone::Neutral, Text::marked(&kept(&change, moved))),
    };
}

fn kept(change: &Change, moved: bool) -> String {
    let cause = match change.kind {
        ChangeKind::MoreRows if moved => {
            "A longer interval only adds rows, so the lower bounds still hold"
        }
        ChangeKind::MoreRows => "The model has gained rows, so its lower bounds still hold",
        _ => "Only the region has changed",
    };
    let all = change.kept + change.reopened;
    let work = match (change.kept, change.reopened) {
        (0, 0) => "There was no work to keep yet".to_owned(),
        (kept, 0) => format!(
            "All the work is kept: {}, none reopened",
            counted(kept, "box", "boxes")
        ),
        (0, reopened) => format!(
            "Nothing stays discarded: {} reopened",
            counted(reopened, "box is", "boxes are")
        ),
        (kept, reopened) => format!(
            "The work on {} of {} boxes is kept, and {} reopened",
            number::grouped(kept),
            number::grouped(all),
            counted(reopened, "is", "are")
        ),
    };
    let added = match change.added {
        0 => String::new(),
        added => format!(
            "; {} the new ground",
            counted(added, "new box covers", "new boxes cover")
        ),
    };
    let best = match change.best_point_kept {
        _ if all == 0 => "",
        true => " The best point still holds.",
        false => " The earlier best point no longer holds.",
    };
    format!("{cause}.{best}\n{work}{added}. `%solve` goes on from here.")
}

/// The optimum before the change, and where it has gone.
pub(super) fn comparison(before: &Progress, now: &Report) -> String {
    if before.lower == f64::INFINITY {
        return "Before the change there was no candidate.".to_owned();
    }
    let bounds = proved::brief_bounds(before.lower, before.upper);
    let earlier = format!("Before the change the optimum lay in {bounds}");
    let finished = now.status == Status::Solved && before.open == 0;
    let by = |high: [f64; 2], low: [f64; 2]| {
        let difference = proved::shared_digits(high[0] - low[1], high[1] - low[0]);
        match difference.map(|text| text.parse()) {
            Some(Ok(x)) => format!(" by about {}", number::about(x, 3)),
            _ => String::new(),
        }
    };
    let (old, new) = ([before.lower, before.upper], [now.lower, now.upper]);
    if now.status == Status::Empty {
        format!("{earlier}.")
    } else if now.lower > before.upper {
        format!("{earlier}, so it has risen{}.", by(new, old))
    } else if now.upper < before.lower {
        format!("{earlier}, so it has fallen{}.", by(old, new))
    } else if finished {
        format!("{earlier}: the same, to the tolerance.")
    } else {
        format!("{earlier}.")
    }
}
