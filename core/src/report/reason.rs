//! Why a search is stopped or unresolved, in words.

use crate::arithmetic::display::six_digits;
use crate::arithmetic::{Interval, Regularity, boxes};
use crate::eval::Scalar;
use crate::model::Role;
use crate::outcome::{Minimizer, Status, Stop};
use crate::proof::ledger::Cell;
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
            Status::Unresolved => return self.describe_obstacle(),
            Status::Empty => {
                "every point of the region breaks a constraint or leaves an expression undefined"
            }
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

    /// Why the gap stays open, judged at the smallest of the boxes with the lowest bound.
    fn describe_obstacle(&self) -> Option<String> {
        let size = |cell: &Cell| self.ledger().ruler.diameter(&cell.sides);
        let order = |a: &&Cell, b: &&Cell| {
            a.lower
                .total_cmp(&b.lower)
                .then(size(a).total_cmp(&size(b)))
        };
        let sides = &self.ledger().frontier().kept.iter().min_by(order)?.sides;
        let mut scalar = Scalar::new(self.model());
        let rows: Vec<(Interval, Regularity)> = (0..self.model().rows())
            .map(|row| scalar.value(row as u32, sides))
            .collect();
        let undecided =
            |(row, (value, _)): (usize, &(Interval, Regularity))| match self.model().role(row) {
                Role::Residual | Role::Term => false,
                Role::Constraint => value.hi > 0.0,
                Role::Equation => value.mag() > 0.0,
            };
        let dependent = self.instance().dependent_equation(&boxes::midpoint(sides));
        let dependent = dependent.map(|row| {
            let label = self.model().label(row);
            format!(
                "{label} depends on the other equations or has no slope, and is not proved to hold"
            )
        });
        let cause = if rows
            .iter()
            .any(|&(_, regularity)| regularity == Regularity::Partial)
        {
            "an expression has a pole or the edge of its domain"
        } else if rows.iter().any(|(value, _)| !value.is_bounded()) {
            "the values overflow the range of doubles"
        } else if rows.iter().enumerate().any(undecided) {
            dependent
                .as_deref()
                .unwrap_or("no point can be proved to meet the constraints, nor to break them")
        } else {
            "rounding errors exceed the tolerance"
        };
        let coordinates = self.model().variables().iter().zip(sides).take(8);
        let place: Vec<String> = coordinates
            .map(|(name, side)| format!("{name} = {}", brief(side.mid())))
            .collect();
        Some(format!("near {}, {cause}", place.join(", ")))
    }
}

/// Splitting towards zero ends at the least doubles.
fn brief(x: f64) -> String {
    six_digits(if x.abs() < 1e-290 { 0.0 } else { x })
}
