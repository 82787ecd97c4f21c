//! Sequential quadratic programming on the smooth form, with exact second derivatives.

use super::Effort;
use super::linear::Refit;
use super::subproblem::{Iterate, LARGEST, Promise, Subproblem};
use super::trial::Achievement;
use crate::arithmetic::Interval;
use crate::eval::Packed;
use crate::heuristic::Points;
use crate::tuning::local::{
    ACCEPTABLE, LOOK_BACK, MOST_FAILURES, MOST_PROPOSALS, PATIENCE, STUCK_PENALTY,
};

const MOST_PENALTY: f64 = 1e12;
/// A gain of this many rounding errors can be told from them.
const VISIBLE: f64 = 16.0;

/// One problem to descend on.
#[derive(Clone, Copy)]
pub(super) struct LocalTask<'a> {
    pub packed: &'a Packed,
    pub region: &'a [Interval],
    pub effort: &'a Effort<'a>,
}

impl LocalTask<'_> {
    pub fn is_stopped(self) -> bool {
        (self.effort.stop)()
    }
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
    /// The best point of the step being tried, and the latest.
    pub best: Iterate,
    pub trial: Iterate,
    pub model: Subproblem,
    pub refit: Refit,
    /// Whether refitting saved the last step that needed saving.
    pub prefers_refit: bool,
    pub points: Points,
    /// The scaled length of the last step.
    pub stride: f64,
    pub scratch: Vec<f64>,
    /// Gains below this do not count, even where the objective goes to zero.
    floor: f64,
    /// The merit at each iteration.
    history: Vec<f64>,
}

impl Descent {
    /// Descends from `start`, and says whether it converged; `None` if the start is undefined.
    pub fn run(&mut self, task: LocalTask, start: &[f64]) -> Option<bool> {
        self.begin(task, start)?;
        for _ in (0..task.effort.iterations).take_while(|_| !task.is_stopped()) {
            match self.iterate(task) {
                Outcome::Moved => {}
                end => return Some(end == Outcome::Converged),
            }
        }
        Some(false)
    }

    fn begin(&mut self, task: LocalTask, start: &[f64]) -> Option<()> {
        let packed = task.packed;
        self.model.reset(packed);
        self.refit.reset(packed);
        for point in [&mut self.current, &mut self.best, &mut self.trial] {
            start.clone_into(&mut point.x);
            point.values.resize(packed.rows.len(), 0.0);
        }
        let merit = self.measure(task);
        if merit == f64::INFINITY {
            return None;
        }
        std::mem::swap(&mut self.best, &mut self.trial);
        self.current.objective = self.best.objective;
        if self.refit.applies() && !task.is_stopped() && self.try_refit(task) < merit {
            std::mem::swap(&mut self.best, &mut self.trial);
        }
        std::mem::swap(&mut self.current, &mut self.best);
        if task.is_stopped() {
            return Some(());
        }
        self.model
            .linearize(&mut self.points, packed, &mut self.current, 0.0);
        self.model
            .set_reach(self.model.first_reach(task, &self.current));
        self.stride = self.model.reach();
        self.floor = 1e-32 * self.stride.min(1.0);
        self.prefers_refit = false;
        self.history.clear();
        Some(())
    }

    /// Finds a step that lowers the merit, and takes it.
    fn iterate(&mut self, task: LocalTask) -> Outcome {
        let model = &mut self.model;
        model.rescale(task, &mut self.current, self.stride, &self.refit.linear);
        if model.multipliers.is_empty() {
            model.solve(task, &self.current);
            model.take_multipliers(task.packed);
        }
        model.curve(task, &mut self.points, &self.current.x);
        let noise = self.model.noise(&self.current).max(self.floor);
        let mut failed_gain = 0.0;
        for failures in 0..MOST_FAILURES + self.model.cuts.capacity() {
            let promise = self.propose(task, noise, failures == 0);
            if promise.gain.is_nan() || task.is_stopped() {
                break;
            }
            if promise.gain <= noise {
                self.finish(task, noise);
                // A step that only the damping makes short is no sign of a minimum.
                let settled = promise.damping < 0.1 || failed_gain < 1e4 * noise;
                return if settled {
                    Outcome::Converged
                } else {
                    Outcome::GaveUp
                };
            }
            if failures == 0 && self.is_hopeless(promise, task.effort.abandon_above) {
                break;
            }
            let progress = self.try_step(task, promise);
            if progress.ratio >= ACCEPTABLE {
                self.advance(task, promise, progress);
                return Outcome::Moved;
            }
            if promise.gain <= VISIBLE * noise && promise.damping < 0.1 {
                self.model.solve(task, &self.current);
                self.finish(task, VISIBLE * noise);
                return Outcome::Converged;
            }
            failed_gain = promise.gain;
            if !self.learn_from_kink(task, promise, failures) {
                self.shorten(promise, if progress.ratio > -10.0 { 0.3 } else { 0.15 });
            }
        }
        Outcome::GaveUp
    }

    /// Solves the subproblem. If `bold`, it raises the reach and the penalty as far as is needed
    /// for a step that can be told from rounding and that approaches the constraints.
    fn propose(&mut self, task: LocalTask, noise: f64, bold: bool) -> Promise {
        let mut promise = self.model.solve(task, &self.current);
        for _ in (0..MOST_PROPOSALS).take_while(|_| !task.is_stopped()) {
            let model = &mut self.model;
            let is_small = promise.gain <= VISIBLE * noise;
            let is_strict = bold && (is_small || promise.damping < 0.1);
            let allowed = if is_strict { 0.1 } else { 1.0 };
            let lags = model.remaining_violation(&self.current) > allowed * self.current.violation;
            let is_stuck = lags && model.program.penalty > STUCK_PENALTY;
            if is_stuck && model.become_lenient(task.packed, &mut self.current) {
                promise = model.solve(task, &self.current);
                continue;
            } else if lags && model.program.penalty < MOST_PENALTY {
                model.program.penalty *= 8.0;
                promise = model.solve_again(task);
                continue;
            }
            if is_small && model.lacks_curvature() {
                model.take_multipliers(task.packed);
                model.curve(task, &mut self.points, &self.current.x);
            } else if is_small && bold && promise.damping > 1e-3 && model.reach() < 1e26 * noise {
                model.set_reach(1e4 * model.reach());
            } else {
                break;
            }
            promise = model.solve(task, &self.current);
        }
        promise
    }

    /// Whether the descent is clearly going to end above `limit`: it is converging fast far above
    /// it, or has crept for a while.
    fn is_hopeless(&mut self, promise: Promise, limit: f64) -> bool {
        let merit = self.model.merit(&self.current);
        let fall_since = |steps: usize| {
            let earlier = self.history.iter().rev().nth(steps - 1);
            earlier.map_or(f64::INFINITY, |earlier| (earlier - merit).abs())
        };
        let (last, recent) = (fall_since(1), fall_since(LOOK_BACK));
        self.history.push(merit);
        let is_converging = promise.damping < 0.01 && last.is_finite() && promise.gain < 0.1 * last;
        let to_come = if is_converging {
            promise.gain
        } else {
            promise.gain.max(recent)
        };
        self.current.objective - limit > PATIENCE * to_come
    }

    /// Moves to `best`, and adapts the reach to how well the model did.
    fn advance(&mut self, task: LocalTask, promise: Promise, progress: Achievement) {
        let Achievement { ratio, stretched } = progress;
        let model = &mut self.model;
        model.take_multipliers(task.packed);
        if model.cuts.capacity() > 0 {
            let (cuts, active) = (&mut model.cuts, &model.program.active);
            cuts.add(task.packed, &self.current, &model.jacobian, active);
        }
        // After a plunge, the old slopes are far too large, and so is the reach that was stretched.
        let fall = self.best.objective / self.current.objective;
        let fall = if fall > 0.0 && fall < 0.1 { fall } else { 1.0 };
        let (memory, fall) = match stretched {
            true => (fall, fall),
            false => ((100.0 * fall).min(1.0), 1.0),
        };
        let length = (promise.damping * promise.gain).sqrt() * model.reach().sqrt();
        self.stride = (fall * length).clamp(1.0 / LARGEST, LARGEST);
        std::mem::swap(&mut self.current, &mut self.best);
        model.linearize(
            &mut self.points,
            task.packed,
            &mut self.current,
            0.5 * memory,
        );
        if ratio < 0.25 {
            self.shorten(promise, 0.5);
        } else if ratio > 0.5 && promise.damping > 1e-9 {
            // The model's relative error grows in proportion to the step.
            let growth = (0.5 / (1.0 - ratio).max(0.0)).min(30.0);
            model.set_reach(model.reach() * growth);
        }
        self.model.set_reach(self.model.reach() * fall);
    }

    /// Lowers the reach so that the next step is at most about `factor` times as long.
    fn shorten(&mut self, promise: Promise, factor: f64) {
        self.model
            .set_reach(self.model.reach() * factor * promise.damping.clamp(1e-12, 1.0));
    }

    /// Adds cuts from a rejected point, and says whether they explain the rejection.
    fn learn_from_kink(&mut self, task: LocalTask, promise: Promise, failures: usize) -> bool {
        let (model, best, scratch) = (&mut self.model, &mut self.best, &mut self.scratch);
        let patience = model.cuts.capacity();
        if patience == 0 || best.objective.is_nan() {
            return false;
        }
        scratch.resize(model.jacobian.len(), 0.0);
        self.points
            .gradients(task.packed, &best.x, &mut best.values, scratch);
        let active = &model.program.active;
        let cut = model.cuts.add(task.packed, best, scratch, active);
        failures < patience && cut.is_some_and(|cut| cut.error(&self.current) < 0.9 * promise.gain)
    }

    /// Takes the last step, which is too small to show in the merit but still sharpens the point.
    fn finish(&mut self, task: LocalTask, noise: f64) {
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
}
