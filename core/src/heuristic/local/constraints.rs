//! What constraints add to the subproblem: a say in the units, and a band for their rounding errors.

use super::dense::larger;
use super::descent::LocalTask;
use super::extent;
use super::subproblem::{Iterate, LARGEST, Subproblem};
use crate::arithmetic::Interval;
use crate::eval::{self, Packed};

impl Subproblem {
    /// An unknown also changes the objective through the constraints, and some only so. Each
    /// constraint counts with the multiplier that makes it as steep as the objective, when the
    /// unknowns are measured by their sizes.
    pub fn find_pulls(&mut self, task: LocalTask, at: &Iterate) {
        self.extents.clear();
        let extents =
            at.x.iter()
                .zip(task.region)
                .map(|(&x, side)| extent(x, side));
        self.extents.extend(extents);
        let sweep = |slopes: &[f64]| {
            let terms = slopes.iter().zip(&self.extents);
            terms
                .map(|(slope, extent)| slope.abs() * extent)
                .fold(0.0, larger)
        };
        let of_objective = Some(sweep(&self.norms)).filter(|sweep| sweep.is_normal());
        self.pulls.fill(0.0);
        let rows = self
            .jacobian
            .chunks_exact(at.x.len())
            .zip(&task.packed.roles);
        for (row, _) in rows.filter(|(_, role)| !role.is_in_objective()) {
            let multiplier = of_objective.unwrap_or(1.0) / sweep(row);
            if multiplier.is_normal() {
                for (pull, slope) in self.pulls.iter_mut().zip(row) {
                    *pull = larger(*pull, (multiplier * slope).abs().min(LARGEST));
                }
            }
        }
    }

    /// From now on, inequalities too count as met within their rounding errors. Those that leave no
    /// room cannot do better, whatever the penalty. Says whether that is a change.
    pub fn become_lenient(&mut self, packed: &Packed, at: &mut Iterate) -> bool {
        if std::mem::replace(&mut self.is_lenient, true) {
            return false;
        }
        self.allow_for_rounding(packed, at);
        self.score(packed, at);
        true
    }

    /// Sets the margins of the rows that count as met within their rounding errors at `at`.
    pub fn allow_for_rounding(&mut self, packed: &Packed, at: &Iterate) {
        let bounds = constraint_bounds(packed, &at.x, |_, _| 0.0);
        for (slot, role) in packed.roles.iter().enumerate() {
            if !role.is_in_objective() && (role.is_two_sided() || self.is_lenient) {
                let errors = (bounds[slot] - at.values[slot]).abs() + self.rounding(slot, &at.x);
                self.margins[slot] = if errors.is_finite() { -errors } else { 0.0 };
            }
        }
    }
}

/// Upper bounds of the constraints, by slot, within a radius of each coordinate of `x`.
pub(super) fn constraint_bounds(
    packed: &Packed,
    x: &[f64],
    radius: impl Fn(usize, f64) -> f64,
) -> Vec<f64> {
    let side = |(j, &x): (usize, &f64)| Interval::new(x - radius(j, x), x + radius(j, x));
    let sides: Vec<Interval> = x.iter().enumerate().map(side).collect();
    let mut bounds = vec![0.0; packed.rows.len()];
    eval::bound_constraints(packed, &sides, &mut bounds);
    bounds
}
