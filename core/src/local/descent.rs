//! Sequential quadratic programming on the smooth form, with exact second derivatives.

use super::Effort;
use super::dense::refill;
use super::subproblem::{Iterate, Promise, Subproblem};
use crate::interval::Interval;
use crate::model::Role;
use crate::tape::{self, Packed, Points};

/// A step is taken if it achieves this share of its promise.
const ACCEPTABLE: f64 = 1e-3;
/// Rejected steps in a row after which the point counts as stuck.
const MOST_FAILURES: usize = 40;
const MOST_PENALTY: f64 = 1e12;

/// One problem to descend on.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub packed: &'a Packed,
    pub region: &'a [Interval],
    pub effort: &'a Effort<'a>,
}

/// How an iteration ended.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    Moved,
    Converged,
    GaveUp,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Descent {
    pub current: Iterate,
    pub model: Subproblem,
    pub points: Points,
    /// The best point of the step being tried, and the latest.
    best: Iterate,
    trial: Iterate,
    /// The scaled length of the last step.
    stride: f64,
    /// Gains below this do not count, even where the objective goes to zero.
    floor: f64,
    /// The merit after each iteration.
    history: Vec<f64>,
    scratch: Vec<f64>,
}

impl Descent {
    /// Descends from `start`, and says whether it converged; `None` if the start is undefined.
    pub fn run(&mut self, task: Task, start: &[f64]) -> Option<bool> {
        let Task {
            packed,
            region,
            effort,
        } = task;
        self.model.reset(packed);
        for point in [&mut self.current, &mut self.best, &mut self.trial] {
            start.clone_into(&mut point.x);
            point.values.resize(packed.rows.len(), 0.0);
        }
        self.model
            .linearize(&mut self.points, packed, &mut self.current);
        if self.current.objective.is_nan() {
            return None;
        }
        self.stride = self.model.first_reach(packed, region, &self.current);
        self.model.reach = self.stride;
        self.floor = 1e-32 * self.stride.min(1.0);
        self.history.clear();
        for _ in 0..effort.iterations {
            match self.iterate(task) {
                Outcome::Moved => {}
                end => return Some(end == Outcome::Converged),
            }
        }
        Some(false)
    }

    /// Finds a step that lowers the merit, and takes it.
    fn iterate(&mut self, task: Task) -> Outcome {
        let Task {
            packed,
            region,
            effort,
        } = task;
        self.model
            .rescale(packed, region, &mut self.current, self.stride);
        self.model.curve(&mut self.points, packed, &self.current.x);
        let noise = self.model.noise(&self.current).max(self.floor);
        let mut failed_promise = 0.0;
        for failures in 0..MOST_FAILURES + self.model.cuts.capacity() {
            if (effort.stop)() {
                break;
            }
            let promise = self.propose(task, noise, failures == 0);
            if promise.gain.is_nan() {
                break;
            }
            if promise.gain <= noise {
                self.finish(task, noise);
                // A short step that only the damping makes short is no sign of a minimum.
                let settled = promise.damping < 0.1 || failed_promise < 1e4 * noise;
                return if settled {
                    Outcome::Converged
                } else {
                    Outcome::GaveUp
                };
            }
            if failures == 0 && self.is_hopeless(promise, effort.abandon_above) {
                self.model.take_multipliers(packed);
                break;
            }
            let ratio = self.try_step(task, promise, noise);
            if ratio >= ACCEPTABLE {
                self.advance(task, promise, ratio);
                return Outcome::Moved;
            }
            if promise.gain <= 16.0 * noise {
                self.model.take_multipliers(packed);
                return Outcome::Converged;
            }
            failed_promise = promise.gain;
            if !self.learn_from_kink(task, promise, failures) {
                self.shorten(promise, if ratio > -10.0 { 0.3 } else { 0.1 });
            }
        }
        Outcome::GaveUp
    }

    /// Solves the subproblem. If `bold`, it raises the reach and the penalty as far as is needed
    /// for a step that can be told from rounding and that approaches the constraints.
    fn propose(&mut self, task: Task, noise: f64, bold: bool) -> Promise {
        let Task {
            packed,
            region,
            effort,
        } = task;
        let mut promise = self.model.solve(packed, region, &self.current, effort.stop);
        for _ in 0..8 {
            let (violation, remaining) = (
                self.current.violation,
                self.model.remaining_violation(&self.current),
            );
            let is_small = promise.gain <= 16.0 * noise;
            let lags = remaining
                > if bold && (is_small || promise.damping < 0.1) {
                    0.1
                } else {
                    1.0
                } * violation;
            if lags && self.model.program.penalty < MOST_PENALTY {
                self.model.program.penalty *= 8.0;
                promise = self.model.solve_again(effort.stop);
            } else if bold && is_small && promise.damping > 1e-3 && self.model.reach < 1e32 * noise
            {
                self.model.reach *= 1e4;
                promise = self.model.solve(packed, region, &self.current, effort.stop);
            } else {
                break;
            }
        }
        promise
    }

    /// Whether the descent is clearly going to end above `limit`.
    fn is_hopeless(&mut self, promise: Promise, limit: f64) -> bool {
        const LOOK_BACK: usize = 4;
        let merit = self.model.merit(&self.current);
        self.history.push(merit);
        let excess = self.current.objective - limit;
        let Some(earlier) = self.history.len().checked_sub(LOOK_BACK + 1) else {
            return promise.damping < 0.01 && excess > 100.0 * promise.gain;
        };
        let progress = (self.history[earlier] - merit).abs();
        excess
            > 20.0
                * promise.gain.max(if promise.damping < 0.01 {
                    0.0
                } else {
                    progress
                })
    }

    /// Evaluates `trial` at `length` times the step, and returns its merit; infinite if undefined.
    fn evaluate(&mut self, task: Task, length: f64) -> f64 {
        self.model
            .step(task.region, &self.current.x, length, &mut self.trial.x);
        self.points
            .values(task.packed, &self.trial.x, &mut self.trial.values);
        self.model.score(task.packed, &mut self.trial);
        self.model.merit(&self.trial).min(f64::INFINITY)
    }

    /// Leaves the best point found along the step in `best`, and returns the share of the promise
    /// that it achieves.
    fn try_step(&mut self, task: Task, promise: Promise, noise: f64) -> f64 {
        let before = self.model.merit(&self.current);
        let ratio = |merit: f64| (before - merit) / promise.gain;
        let mut least = self.evaluate(task, 1.0);
        std::mem::swap(&mut self.best, &mut self.trial);
        let first = ratio(least);
        // Corrections pull the point back to the floor of a curved valley.
        for _ in 0..4 {
            if ratio(least) > 0.75 || least == f64::INFINITY || self.model.multiplier_count() < 2 {
                break;
            }
            self.model
                .correct(task.packed, &self.current, &self.best, task.effort.stop);
            let merit = self.evaluate(task, 1.0);
            if merit >= least {
                break;
            }
            std::mem::swap(&mut self.best, &mut self.trial);
            let is_slow = 1.0 - ratio(merit) > 0.5 * (1.0 - ratio(least));
            least = merit;
            if is_slow {
                break;
            }
        }
        // Newton's steps down an exponential or a high power are far too short.
        let mut length = 2.0;
        while first > 1.1 && promise.gain > 1e3 * noise && length < 1e3 {
            let merit = self.evaluate(task, length);
            if merit >= least {
                break;
            }
            std::mem::swap(&mut self.best, &mut self.trial);
            (least, length) = (merit, 2.0 * length);
        }
        ratio(least)
    }

    /// Moves to `best`, and adapts the reach to how well the model did.
    fn advance(&mut self, task: Task, promise: Promise, ratio: f64) {
        let model = &mut self.model;
        model.take_multipliers(task.packed);
        if model.cuts.capacity() > 0 {
            model.cuts.add(
                task.packed,
                &self.current,
                &model.jacobian,
                &model.program.active,
            );
        }
        self.stride = (promise.damping * promise.gain).sqrt() * model.reach.sqrt();
        let before = self.current.objective;
        std::mem::swap(&mut self.current, &mut self.best);
        model.linearize(&mut self.points, task.packed, &mut self.current);
        if ratio < 0.25 {
            self.shorten(promise, 0.5);
        } else if ratio > 0.5 && promise.damping > 1e-9 {
            // The model's relative error grows in proportion to the step.
            model.reach *= (0.5 / (1.0 - ratio).max(0.0)).min(10.0);
        }
        // After a fall by orders of magnitude, the units have shrunk with the objective.
        let fall = self.current.objective / before;
        if fall > 0.0 && fall < 1e-3 && ratio > 1.0 {
            self.model.reach *= fall * 1e3;
            self.model.forget_norms(fall);
            self.stride *= fall;
        }
        self.model.reach = self.model.reach.clamp(1e-300, 1e300);
        self.stride = self.stride.clamp(1e-300, 1e300);
    }

    /// Lowers the reach so that the next step is about `factor` times as long.
    fn shorten(&mut self, promise: Promise, factor: f64) {
        self.model.reach *= factor * promise.damping.clamp(1e-12, 1.0);
        self.model.reach = self.model.reach.max(1e-300);
    }

    /// Adds cuts from a rejected point, and says whether they explain the rejection.
    fn learn_from_kink(&mut self, task: Task, promise: Promise, failures: usize) -> bool {
        let Self {
            model,
            best,
            scratch,
            ..
        } = self;
        if model.cuts.capacity() == 0 || best.objective.is_nan() {
            return false;
        }
        scratch.resize(model.jacobian.len(), 0.0);
        self.points
            .gradients(task.packed, &best.x, &mut best.values, scratch);
        let patience = model.cuts.capacity();
        let cut = model
            .cuts
            .add(task.packed, best, scratch, &model.program.active);
        failures < patience && cut.is_some_and(|cut| cut.error(&self.current) < 0.9 * promise.gain)
    }

    /// Takes the last step, which is too small to show in the merit but still sharpens the point.
    fn finish(&mut self, task: Task, noise: f64) {
        let before = self.model.merit(&self.current);
        let allowed = if self.model.is_at_vertex() {
            0.0
        } else {
            4.0 * noise
        };
        if self.evaluate(task, 1.0) <= before + allowed {
            std::mem::swap(&mut self.current, &mut self.trial);
        }
        self.model.take_multipliers(task.packed);
    }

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
            tape::bound_constraints(packed, &sides, &mut self.scratch);
            if constraints().all(|slot| self.scratch[slot] <= 0.0) {
                return true;
            }
            self.model
                .linearize(&mut self.points, packed, &mut self.current);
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
                .rescale(packed, region, &mut self.current, self.stride);
            if self.current.objective.is_nan() || (effort.stop)() {
                break;
            }
            // With so short a reach, the objective has no say in the step.
            self.model.reach = self.current.violation.max(1e-300);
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
