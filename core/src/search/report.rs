//! Stating what a search has proved.

use serde_json::{Value, json};

use super::Search;
use super::frontier::Cell;
use crate::arithmetic::{Interval, Regularity};
use crate::eval::Scalar;
use crate::model::Role;
use crate::outcome::{Minimizer, Peak, Progress, Report, Status, Stop};

impl Search {
    /// Where the search stands.
    pub fn status(&self) -> Status {
        let Progress {
            lower, upper, open, ..
        } = self.progress();
        if open > 0 {
            Status::Stopped(self.stop)
        } else if self.frontier.kept.is_empty() && upper == f64::INFINITY {
            Status::Empty
        } else if self.settings.closes(lower, upper) {
            Status::Solved
        } else {
            Status::Unresolved
        }
    }

    /// The bounds and the effort, without the cost of clustering the boxes.
    pub fn progress(&self) -> Progress {
        let upper = self.best.upper();
        Progress {
            // Points good enough to approach the optimum all lie in remaining boxes.
            lower: self.frontier.lower().min(upper),
            upper,
            open: self.frontier.waiting_count(),
            stats: self.stats,
        }
    }

    /// The candidate that gave the upper bound, or the doubles nearest to it.
    pub fn best_point(&self) -> Option<&[f64]> {
        self.best.witness.as_ref().map(|best| best.point.as_slice())
    }

    /// What is proved so far.
    pub fn report(&self) -> Report {
        let (
            status,
            Progress {
                lower,
                upper,
                stats,
                ..
            },
        ) = (self.status(), self.progress());
        let minimizers = self
            .conclusion
            .clone()
            .unwrap_or_else(|| self.minimizers(status == Status::Solved));
        debug_assert!(
            self.is_part || upper == f64::INFINITY || !minimizers.is_empty(),
            "a minimizer was lost"
        );
        let witness = self.best.witness.as_ref();
        let active = witness.map(|best| self.active_rows(&best.point));
        let (active, peaks) = active.unwrap_or_default();
        let (best_point_exact, rounded) = witness.map_or((None, None), |best| self.decimals(best));
        Report {
            status,
            reason: self.reason(status, &minimizers),
            variables: self.model.variables().to_vec(),
            lower,
            upper,
            best_point: witness
                .filter(|best| best.exact)
                .map(|best| best.point.clone()),
            nearby_point: witness.map(|best| best.point.clone()),
            best_point_exact,
            rounded,
            active,
            peaks,
            minimizers,
            stats,
        }
    }

    fn reason(&self, status: Status, minimizers: &[Minimizer]) -> Option<String> {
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
                        .map(|(j, &side)| self.region.scaled_width(j, side));
                    found.unique.is_none() && widths.any(|width| width > 100.0 * self.settings.xtol)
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
        let size = |cell: &Cell| self.region.diameter(&cell.sides);
        let order = |a: &&Cell, b: &&Cell| {
            a.lower
                .total_cmp(&b.lower)
                .then(size(a).total_cmp(&size(b)))
        };
        let sides = &self.frontier.kept.iter().min_by(order)?.sides;
        let mut scalar = Scalar::new(&self.model);
        let rows: Vec<(Interval, Regularity)> = (0..self.model.rows())
            .map(|row| scalar.value(row as u32, sides))
            .collect();
        let undecided = |(row, (value, _)): (usize, &(Interval, Regularity))| {
            self.model.role(row) == Role::Constraint && value.hi > 0.0
        };
        let cause = if rows
            .iter()
            .any(|&(_, regularity)| regularity == Regularity::Partial)
        {
            "an expression has a pole or the edge of its domain"
        } else if rows.iter().any(|(value, _)| !value.is_bounded()) {
            "the values overflow the range of doubles"
        } else if rows.iter().enumerate().any(undecided) {
            "no point can be proved to meet the constraints, nor to break them"
        } else {
            "rounding errors exceed the tolerance"
        };
        let coordinates = self.model.variables().iter().zip(sides).take(8);
        let place: Vec<String> = coordinates
            .map(|(name, side)| format!("{name} = {}", brief(side.mid())))
            .collect();
        Some(format!("near {}, {cause}", place.join(", ")))
    }
}

fn brief(x: f64) -> String {
    let rounded: f64 = format!("{x:.5e}").parse().unwrap_or(x);
    match rounded.abs() {
        0.0..1e-290 => "0".to_owned(),
        1e-4..1e7 => format!("{rounded}"),
        _ => format!("{rounded:e}"),
    }
}

impl Report {
    /// The result as the JSON text that `verimax solve --json` prints. Each number reads back
    /// to the exact double; infinities are the strings `"inf"` and `"-inf"`.
    pub fn to_json(&self) -> String {
        let pair = |side: &Interval| json!([number(side.lo), number(side.hi)]);
        let minimizer = |found: &Minimizer| {
            json!({
                "box": found.sides.iter().map(pair).collect::<Value>(),
                "unique": found.unique.is_some(),
                "argument": found.unique,
            })
        };
        let peak = |peak: &Peak| json!({"row": peak.row + 1, "sign": peak.sign});
        let stats = &self.stats;
        let result = json!({
            "status": self.status.name(),
            "reason": self.reason,
            "variables": self.variables,
            "optimum": [number(self.lower), number(self.upper)],
            "best_point": self.best_point,
            "best_point_exact": self.best_point_exact,
            "active": self.peaks.iter().map(peak).collect::<Value>(),
            "minimizers": self.minimizers.iter().map(minimizer).collect::<Value>(),
            "stats": {
                "boxes": stats.boxes,
                "newton": stats.newton,
                "lp": stats.lp,
                "lp_failures": stats.lp_failures,
                "propagation": stats.propagation,
                "local": stats.local,
                "seconds": stats.seconds,
            },
        });
        result.to_string()
    }
}

fn number(x: f64) -> Value {
    match x {
        f64::INFINITY => json!("inf"),
        f64::NEG_INFINITY => json!("-inf"),
        // Adding zero turns -0 into 0.
        _ => json!(x + 0.0),
    }
}
