//! Descent on many rows, by solving on a few and taking in those that the answer neglects.

use super::descent::LocalTask;
use super::{Solution, Solver};
use crate::eval::Packed;
use crate::tuning::local::{MOST_EXCHANGES, stretches};

/// How all rows stand at a point.
struct Survey {
    /// Infinite if a row is undefined.
    objective: f64,
    feasible: bool,
}

impl Solver {
    pub(super) fn exchange(&mut self, task: LocalTask, start: &[f64]) -> Option<Solution> {
        let mut slots = Vec::new();
        let first = self.survey(task.packed, start, None, &mut slots);
        let mut from = start.to_vec();
        let mut record = (!first.feasible, first.objective);
        let mut best: Option<Solution> = None;
        for _ in 0..MOST_EXCHANGES {
            let packed = &task.packed.subset(&slots);
            let Some(mut solution) = self.descend(LocalTask { packed, ..task }, &from) else {
                break;
            };
            let (known, level, converged) = (slots.len(), solution.value, solution.converged);
            let all = self.survey(task.packed, &solution.point, Some(level), &mut slots);
            let is_complete = slots.len() == known;
            (solution.value, solution.converged) = (all.objective, converged && is_complete);
            // Too few rows may lead anywhere, so each round starts from the best point so far.
            if all.objective.is_finite()
                && (is_complete || (!all.feasible, all.objective) <= record)
            {
                record = (!all.feasible, all.objective);
                from.clone_from(&solution.point);
                best = (all.feasible || is_complete).then_some(solution);
            }
            if is_complete || level > task.effort.abandon_above || task.is_stopped() {
                break;
            }
        }
        let unmoved = || Solution {
            value: record.1,
            ..Solution::guess(from)
        };
        best.or_else(|| (!record.0 && record.1.is_finite()).then(unmoved))
    }

    /// Evaluates all rows. From each of several stretches of them it adds to `slots`, which it
    /// keeps sorted, the equations, the worst row of the objective and the worst inequality, if those
    /// break `level`. Neighbouring rows are alike, so the worst few overall would say little.
    fn survey(
        &mut self,
        packed: &Packed,
        x: &[f64],
        level: Option<f64>,
        slots: &mut Vec<u32>,
    ) -> Survey {
        self.values.resize(packed.rows.len(), 0.0);
        self.descent.points.values(packed, x, &mut self.values);
        let mut survey = Survey {
            objective: f64::NEG_INFINITY,
            feasible: true,
        };
        let limits = level.map_or([f64::NEG_INFINITY; 2], |level| [level, 0.0]);
        let stretch = packed.rows.len().div_ceil(stretches(packed.unknowns));
        let chunks = (self.values.chunks(stretch)).zip(packed.roles.chunks(stretch));
        for (first, (values, roles)) in (0..).step_by(stretch).zip(chunks) {
            let mut worst = [(f64::NEG_INFINITY, 0); 2];
            for (slot, (&value, &role)) in (first..).zip(values.iter().zip(roles)) {
                if role.is_equation() {
                    // It is in every round, and so holds at every point but the start.
                    slots.push(slot);
                    survey.feasible &= level.is_some();
                    continue;
                }
                let size = super::size(role, value);
                let worst = &mut worst[usize::from(!role.is_in_objective())];
                if size > worst.0 || size.is_nan() {
                    *worst = (size.min(f64::INFINITY), slot);
                }
            }
            survey.objective = survey.objective.max(worst[0].0);
            survey.feasible &= worst[1].0 <= 0.0;
            for ((size, slot), limit) in worst.into_iter().zip(limits) {
                slots.extend((size > limit).then_some(slot));
            }
        }
        slots.sort_unstable();
        slots.dedup();
        survey
    }
}
