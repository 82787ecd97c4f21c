//! A local minimax solver in floats. Its answers are only suggestions.
//!
//! Each step of the `descent` scales the problem into a `subproblem`, solves that `quadratic`
//! program with updated `factors`, and puts the step on `trial`. Kinks add `cuts`, `linear`
//! refits the unknowns that enter linearly, `constraints` weighs those, and `feasible` backs off
//! from them at the end. With many rows, the `exchange` descends on a few at a time. `squares` makes
//! starts for fits.

mod constraints;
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

use std::borrow::Cow;

use descent::{Descent, LocalTask};

use crate::arithmetic::Interval;
use crate::eval::Packed;
use crate::model::Role;
use crate::model::program::Program;
use crate::tuning::local::{ESCAPE, LEAST_SIZE, MOST_ESCAPES, MOST_MOVES, most_rows_at_once};

/// Limits on one local solve.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    /// The most steps to take.
    pub iterations: usize,
    /// It gives up once it is clearly going to end above this value.
    pub abandon_above: f64,
    /// The inequalities are to hold within this share of each unknown's size about the answer.
    pub room: f64,
    /// Polled at every step; it gives up when this is true.
    pub stop: &'a dyn Fn() -> bool,
}

/// Where a local solve ended.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Solution {
    /// A point of the region. Intervals can prove that it meets the inequalities, unless those
    /// leave no room for rounding. It meets the equations to within rounding.
    pub point: Vec<f64>,
    /// The objective there, in floats.
    pub value: f64,
    /// The active model rows with their signed weights. Those of the objective sum to one in
    /// size; at a perfect fit a residual may appear with both signs. An equation has either sign.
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
        room: 0.0,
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
        let task = LocalTask {
            packed,
            region,
            effort,
        };
        let mut x = std::mem::take(&mut self.start);
        x.clear();
        x.extend(start.iter().zip(region).map(|(&x, side)| clamp(x, side)));
        let solution = if !self.find_defined(task, &mut x) {
            None
        } else if packed.rows.len() > most_rows_at_once(packed.unknowns) {
            self.exchange(task, &x)
        } else {
            self.descend(task, &x)
        };
        self.start = x;
        solution
    }

    /// Moves `x` until no row is undefined or overflows: first towards small numbers, then to
    /// ever more distant places.
    fn find_defined(&mut self, task: LocalTask, x: &mut [f64]) -> bool {
        let mut random = fastrand::Rng::with_seed(0);
        for attempt in 0..MOST_MOVES {
            let (objective, violation) = self.descent.points.objective(task.packed, x);
            if objective.is_finite() && violation.is_finite() {
                return true;
            }
            if task.is_stopped() {
                break;
            }
            for (x, side) in x.iter_mut().zip(task.region) {
                let anywhere = side.mid() + side.rad() * (2.0 * random.f64() - 1.0);
                let share = 0.25_f64.powi((MOST_MOVES / 2 - attempt).max(0));
                let is_kept = objective.is_nan() && attempt == 0;
                let from = if is_kept { *x } else { 0.25 * *x };
                *x = clamp(from * (1.0 - share) + anywhere * share, side);
            }
        }
        false
    }

    fn descend(&mut self, task: LocalTask, start: &[f64]) -> Option<Solution> {
        let mut converged = self.descent.run(task, start)?;
        let mut start = Cow::Borrowed(start);
        for _ in 0..MOST_ESCAPES {
            let end = &self.descent.current.x;
            if !self.descent.is_stranded(task) || *end == *start || task.is_stopped() {
                break;
            }
            let pairs = start.to_mut().iter_mut().zip(end);
            pairs.for_each(|(x, end)| *x = end + ESCAPE * (*x - end));
            converged = self.descent.run(task, &start)?;
        }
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

/// The nearest number to `x` in `side`; its lower end for a NaN.
#[inline(always)]
fn clamp(x: f64, side: &Interval) -> f64 {
    x.max(side.lo).min(side.hi)
}

/// The size of an unknown, as far as its value and its range tell; zero if it is pinned.
pub(crate) fn extent(x: f64, side: &Interval) -> f64 {
    let width = side.hi - side.lo;
    let least = if side.contains(0.0) {
        LEAST_SIZE * width.min(1.0)
    } else {
        0.0
    };
    x.abs().max(least).min(width)
}

/// What the level, or zero, must bound if a row has this value.
#[inline(always)]
pub(super) fn size(role: Role, value: f64) -> f64 {
    if role.is_two_sided() {
        value.abs()
    } else {
        value
    }
}
