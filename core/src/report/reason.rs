//! Why a search is stopped or unresolved, in words.

use crate::heuristic::obstacle::Obstacle;
use crate::outcome::{Minimizer, Status, Stop};
use crate::search::Search;

impl Search {
    pub(super) fn reason(&self, status: Status, minimizers: &[Minimizer]) -> Option<String> {
        let reason = match status {
            Status::Stopped(Stop::Waiting) => {
                "the search has not run since it was set up or changed"
            }
            Status::Stopped(Stop::Seconds) => "the time budget is spent",
            Status::Stopped(Stop::Boxes) => "the budget of boxes is spent",
            Status::Stopped(Stop::Memory) => "the remaining boxes fill the memory cap",
            Status::Stopped(Stop::Interrupt) => "it was interrupted",
            Status::Unresolved if self.is_linear_final() => {
                "rounding errors exceed the tolerance. If the terms of a row nearly cancel, as high \
                 powers of t do, centre and scale t or use cos(k*acos(t))"
            }
            Status::Unresolved => {
                let obstacle =
                    Obstacle::at(self.model(), self.worst_spot()?, self.ledger().upper());
                return Some(obstacle.describe(self.instance()));
            }
            Status::Empty => {
                "every point of the region breaks a constraint or leaves an expression undefined"
            }
            Status::Solved if !self.model().has_objective() => return None,
            Status::Solved => {
                let is_wide = |found: &Minimizer| {
                    let mut widths = found
                        .sides
                        .iter()
                        .enumerate()
                        .map(|(j, &side)| self.ledger().ruler.scaled_width(j, side));
                    found.unique.is_none()
                        && widths.any(|width| width > 100.0 * self.settings().xtol)
                };
                minimizers.iter().any(is_wide).then_some(
                    "a box stays wider than xtol: the minimizers in it are not isolated, \
                     or the objective is too flat there to tell them apart",
                )?
            }
        };
        Some(reason.to_owned())
    }
}
