//! The last correction of a solution: from feasible to within rounding to provably feasible.

use super::dense::refill;
use super::descent::{Descent, LocalTask};
use crate::arithmetic::Interval;
use crate::eval;
use crate::model::Role;
use crate::tuning::local::MOST_BACKOFFS;

impl Descent {
    /// Backs off from the active constraints until intervals prove that they hold. If that fails,
    /// as it must for an equation, the point stays; it returns whether that is nearly feasible.
    pub fn make_feasible(&mut self, task: LocalTask) -> bool {
        let packed = task.packed;
        let is_constraint = |&slot: &usize| match packed.roles[slot] {
            Role::Constraint => true,
            Role::Residual | Role::Term | Role::Equation => false,
        };
        let constraints = || (0..packed.rows.len()).filter(is_constraint);
        if constraints().next().is_none() {
            return true;
        }
        self.best.clone_from(&self.current);
        refill(&mut self.scratch, packed.rows.len(), 0.0);
        let mut is_near = true;
        for attempt in 0..MOST_BACKOFFS {
            let sides: Vec<_> = self.current.x.iter().map(|&x| Interval::point(x)).collect();
            eval::bound_constraints(packed, &sides, &mut self.scratch);
            if constraints().all(|slot| self.scratch[slot] <= 0.0) {
                return true;
            }
            if task.is_stopped() {
                is_near = false;
                break;
            }
            self.model
                .linearize(&mut self.points, packed, &mut self.current, 1.0);
            for slot in constraints() {
                let value = self.current.values[slot];
                let terms = self.model.gradient(slot).iter().zip(&self.current.x);
                let rounding =
                    f64::EPSILON * terms.map(|(slope, x)| (slope * x).abs()).sum::<f64>();
                let doubt = (self.scratch[slot] - value).abs() + 0.25 * rounding;
                is_near &= attempt > 0 || value <= 64.0 * doubt;
                self.model.margins[slot] = doubt * f64::from(1 << attempt);
            }
            self.model
                .rescale(task, &mut self.current, self.stride, &[]);
            if self.current.objective.is_nan() || task.is_stopped() {
                break;
            }
            // With so short a reach, the objective has no say in the step.
            self.model.set_reach(self.current.violation);
            self.model.program.penalty = 1e6;
            self.model.solve(task, &self.current);
            if self.evaluate(task, 1.0) == f64::INFINITY {
                break;
            }
            std::mem::swap(&mut self.current, &mut self.trial);
        }
        std::mem::swap(&mut self.current, &mut self.best);
        is_near
    }
}
