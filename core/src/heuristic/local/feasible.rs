//! The last correction of a solution: from feasible to within rounding to provably feasible.

use super::dense::refill;
use super::descent::{Descent, Task};
use crate::arithmetic::Interval;
use crate::eval;
use crate::model::Role;

impl Descent {
    /// Backs off from the active constraints until intervals prove that they hold. If that fails,
    /// as it must for an equation, the point stays; it returns whether that is nearly feasible.
    pub fn make_feasible(&mut self, task: Task) -> bool {
        let Task {
            packed,
            region,
            effort,
        } = task;
        let constraints =
            || (0..packed.rows.len()).filter(|&slot| packed.roles[slot] == Role::Constraint);
        if constraints().next().is_none() {
            return true;
        }
        self.best.clone_from(&self.current);
        refill(&mut self.scratch, packed.rows.len(), 0.0);
        let mut is_near = true;
        for attempt in 0..10 {
            let sides: Vec<_> = self.current.x.iter().map(|&x| Interval::point(x)).collect();
            eval::bound_constraints(packed, &sides, &mut self.scratch);
            if constraints().all(|slot| self.scratch[slot] <= 0.0) {
                return true;
            }
            if (effort.stop)() {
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
                .rescale(packed, region, &mut self.current, self.stride, &[]);
            if self.current.objective.is_nan() || (effort.stop)() {
                break;
            }
            // With so short a reach, the objective has no say in the step.
            self.model.set_reach(self.current.violation);
            self.model.program.penalty = 1e6;
            self.model.solve(packed, region, &self.current, effort.stop);
            if self.evaluate(task, 1.0) == f64::INFINITY {
                break;
            }
            std::mem::swap(&mut self.current, &mut self.trial);
        }
        std::mem::swap(&mut self.current, &mut self.best);
        is_near
    }
}
