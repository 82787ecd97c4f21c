//! Why a search is stopped or unresolved, in words.

use crate::arithmetic::Interval;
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
            Status::Unresolved if self.excess().is_some() => return self.between_samples(),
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

    fn between_samples(&self) -> Option<String> {
        let ((site, excess), model) = (self.excess()?, self.model());
        let row = model.continua()[site.continuum].row;
        let named = model.intervals(row).into_iter().zip(site.at);
        let rounded = |x: f64, span: Interval| {
            if x.abs() < 1e-12 * span.mag() {
                0.0
            } else {
                x as f32
            }
        };
        let place =
            Vec::from_iter(named.map(|((name, span), x)| format!("{name} = {}", rounded(x, span))));
        let (row, place) = (model.label(row), place.join(", "));
        Some(match excess.is_finite() {
            true => format!(
                "{row} cannot be bounded to the tolerance near {place}. Ask for a wider one"
            ),
            false => format!(
                "{row} has no bound near {place}, at any point that was tried. If it divides by \
                 zero there, build that zero into the dividend; or else shorten the interval"
            ),
        })
    }
}
