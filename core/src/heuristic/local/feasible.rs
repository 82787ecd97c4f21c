//! The last correction of a solution: from nearly feasible to provably so.

use super::constraints::constraint_bounds;
use super::descent::{Descent, LocalTask};
use super::{extent, size};
use crate::tuning::local::MOST_BACKOFFS;

/// A constraint nearly holds if it fails by at most this many times its rounding errors.
const NEARLY: f64 = 64.0;

impl Descent {
    /// Whether a constraint fails and has no slope to follow, as `x*y >= 1` where both are zero.
    pub fn is_stranded(&self, task: LocalTask) -> bool {
        let rows = task.packed.roles.iter().zip(&self.current.values);
        rows.enumerate().any(|(slot, (&role, &value))| {
            !role.is_in_objective()
                && size(role, value) > self.model.margins[slot].abs()
                && self.model.gradient(slot).iter().all(|&slope| slope == 0.0)
        })
    }

    /// Moves onto the equations, and backs off from the inequalities until intervals prove that
    /// they hold. Where they leave no room for that, it ends at the first point that is nearly
    /// feasible. It returns whether there was one.
    pub fn make_feasible(&mut self, task: LocalTask) -> bool {
        let (packed, roles) = (task.packed, &task.packed.roles);
        if roles.iter().all(|role| role.is_in_objective()) {
            return true;
        }
        let equations = || (0..roles.len()).filter(|&slot| roles[slot].is_equation());
        let is_inequality =
            |&slot: &usize| !roles[slot].is_in_objective() && !roles[slot].is_two_sided();
        let inequalities = || (0..roles.len()).filter(is_inequality);
        let radius = |j: usize, x: f64| task.effort.room * extent(x, &task.region[j]);
        let mut has_been_near = false;
        for attempt in 0..MOST_BACKOFFS {
            let bounds = constraint_bounds(packed, &self.current.x, radius);
            let is_inside = inequalities().all(|slot| bounds[slot] <= 0.0);
            if is_inside && equations().next().is_none() {
                return true;
            } else if task.is_stopped() {
                break;
            }
            let (model, at) = (&mut self.model, &mut self.current);
            model.linearize(&mut self.points, packed, at, 1.0);
            let mut is_near =
                equations().all(|slot| at.values[slot].abs() <= -NEARLY * model.margins[slot]);
            if is_inside && is_near {
                return true;
            }
            for slot in inequalities() {
                let value = at.values[slot];
                let doubt = (bounds[slot] - value).abs() + 0.25 * model.rounding(slot, &at.x);
                is_near &= value <= NEARLY * doubt;
                model.margins[slot] = doubt * f64::from(1 << attempt);
            }
            if is_near && !std::mem::replace(&mut has_been_near, true) {
                self.best.clone_from(at);
            }
            model.rescale(task, at, self.stride, &[]);
            if at.objective.is_nan() || task.is_stopped() {
                break;
            }
            // With so short a reach, the objective has no say in the step.
            model.set_reach(at.violation);
            model.program.penalty = 1e6;
            model.solve(task, at);
            if self.evaluate(task, 1.0) == f64::INFINITY {
                break;
            }
            std::mem::swap(&mut self.current, &mut self.trial);
        }
        std::mem::swap(&mut self.current, &mut self.best);
        has_been_near
    }
}
