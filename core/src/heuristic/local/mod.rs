//! A local minimax solver in floats. Its answers are only suggestions.

mod cuts;
mod dense;
mod descent;
mod exchange;
mod factors;
mod feasible;
mod linear;
mod quadratic;
mod squares;
mod subproblem;
#[cfg(test)]
mod tests;
mod trial;

use descent::{Descent, Task};

use crate::arithmetic::Interval;
use crate::eval::Packed;
use crate::model::program::Program;

/// Limits on one local solve.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    /// The most steps to take.
    pub iterations: usize,
    /// It gives up once it is clearly going to end above this value.
    pub abandon_above: f64,
    /// Polled at every step; it gives up when this is true.
    pub stop: &'a dyn Fn() -> bool,
}

/// Where a local solve ended.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Solution {
    /// A point of the region. Intervals can prove that it meets the constraints, unless those
    /// leave no room for rounding.
    pub point: Vec<f64>,
    /// The objective there, in floats.
    pub value: f64,
    /// The active model rows with their signed weights. Those of the objective sum to one in
    /// size; at a perfect fit a residual may appear with both signs.
    pub multipliers: Vec<(u32, f64)>,
    /// Whether it is a stationary point, to within rounding.
    pub converged: bool,
}

impl Solution {
    /// A point of which nothing is known.
    pub fn guess(point: Vec<f64>) -> Self {
        Self {
            point,
            value: f64::INFINITY,
            multipliers: Vec::new(),
            converged: false,
        }
    }
}

/// One local solve that is never interrupted or abandoned.
pub(crate) fn descend(
    packed: &Packed,
    region: &[Interval],
    start: &[f64],
    iterations: usize,
) -> Option<Solution> {
    let effort = Effort {
        iterations,
        abandon_above: f64::INFINITY,
        stop: &|| false,
    };
    Solver::default().minimize(packed, region, start, &effort)
}

/// The scratch space of one thread. Its results do not depend on what it solved before.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solver {
    descent: Descent,
    start: Vec<f64>,
    values: Vec<f64>,
    squares: squares::Squares,
}

impl Solver {
    pub fn new(program: &Program) -> Self {
        Self {
            start: Vec::with_capacity(program.unknowns),
            ..Self::default()
        }
    }

    /// Descends from `start`; `None` if it finds no point that is defined and feasible.
    pub fn minimize(
        &mut self,
        packed: &Packed,
        region: &[Interval],
        start: &[f64],
        effort: &Effort,
    ) -> Option<Solution> {
        let task = Task {
            packed,
            region,
            effort,
        };
        let mut x = std::mem::take(&mut self.start);
        x.clear();
        x.extend(
            start
                .iter()
                .zip(region)
                .map(|(x, side)| x.max(side.lo).min(side.hi)),
        );
        let solution = if !self.find_defined(task, &mut x) {
            None
        } else if exchange::is_worthwhile(packed) {
            self.exchange(task, &x)
        } else {
            self.descend(task, &x)
        };
        self.start = x;
        solution
    }

    /// Moves `x` until no row is undefined or overflows: first towards small numbers, then to
    /// ever more distant places.
    fn find_defined(&mut self, task: Task, x: &mut [f64]) -> bool {
        const ATTEMPTS: i32 = 16;
        let mut random = fastrand::Rng::with_seed(0);
        for attempt in 0..ATTEMPTS {
            let (objective, violation) = self.descent.points.objective(task.packed, x);
            if objective.is_finite() && violation.is_finite() {
                return true;
            }
            if (task.effort.stop)() {
                break;
            }
            for (x, side) in x.iter_mut().zip(task.region) {
                let anywhere = side.mid() + side.rad() * (2.0 * random.f64() - 1.0);
                let share = 0.25_f64.powi((ATTEMPTS / 2 - attempt).max(0));
                let kept = if objective.is_nan() && attempt == 0 {
                    *x
                } else {
                    0.25 * *x
                };
                *x = (kept * (1.0 - share) + anywhere * share)
                    .max(side.lo)
                    .min(side.hi);
            }
        }
        false
    }

    fn descend(&mut self, task: Task, start: &[f64]) -> Option<Solution> {
        let converged = self.descent.run(task, start)?;
        if !self.descent.make_feasible(task) {
            return None;
        }
        let Descent { current, model, .. } = &self.descent;
        let mut multipliers: Vec<_> = (model.multipliers.iter())
            .map(|&(slot, weight)| (task.packed.rows[slot as usize], weight))
            .collect();
        // Cuts at a kink give a row several weights.
        multipliers.sort_unstable_by_key(|&(row, weight)| (row, weight > 0.0));
        multipliers.dedup_by(|(row, weight), (kept_row, kept)| {
            let is_same = row == kept_row && (*weight > 0.0) == (*kept > 0.0);
            *kept += if is_same { *weight } else { 0.0 };
            is_same
        });
        Some(Solution {
            point: current.x.clone(),
            value: current.objective,
            multipliers,
            converged,
        })
    }
}
