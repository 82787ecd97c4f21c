//! Trying a step: as it is, stretched, or bent back into the valley that it left.

use super::descent::{Descent, LocalTask};
use super::subproblem::Promise;
use crate::tuning::local::{MOST_CORRECTIONS, MOST_DOUBLINGS};

/// What a step achieved.
#[derive(Clone, Copy, Debug)]
pub(super) struct Achievement {
    /// The share of its promise.
    pub ratio: f64,
    /// Whether it paid to go further than the model said.
    pub stretched: bool,
}

impl Descent {
    /// Leaves the best point found along the step in `best`.
    pub fn try_step(&mut self, task: LocalTask, promise: Promise) -> Achievement {
        let before = self.model.merit(&self.current);
        let ratio = |merit: f64| (before - merit) / promise.gain;
        let first = self.evaluate(task, 1.0);
        std::mem::swap(&mut self.best, &mut self.trial);
        let mut least = first;
        // Down an exponential or a high power, a step to the model's zero achieves two thirds of
        // its promise, and Newton's step a quarter more than all of it. Both are far too short.
        let aims_at_zero = promise.gain > 0.5 * before.abs() && (0.6..0.8).contains(&ratio(first));
        if aims_at_zero || ratio(first) > 1.1 && promise.gain > 1e-9 * before.abs() {
            for doublings in 1..=MOST_DOUBLINGS {
                let merit = self.evaluate(task, f64::from(1 << doublings));
                if !self.keep(merit, &mut least) {
                    break;
                }
            }
        }
        let stretched = least < first;
        if !stretched && least < f64::INFINITY {
            self.bend(task, &ratio, &mut least);
        }
        Achievement {
            ratio: ratio(least),
            stretched,
        }
    }

    /// Applies second-order corrections while they help, and then refits if that is not enough.
    fn bend(&mut self, task: LocalTask, ratio: &impl Fn(f64) -> f64, least: &mut f64) {
        let is_worthwhile = !self.prefers_refit && self.model.active_rows() >= 2;
        for _ in (0..MOST_CORRECTIONS).filter(|_| is_worthwhile) {
            let shortfall = 1.0 - ratio(*least);
            if shortfall < 0.25 {
                break;
            }
            self.model.correct(task, &self.current, &self.best);
            let merit = self.evaluate(task, 1.0);
            if !self.keep(merit, least) || 1.0 - ratio(merit) > 0.5 * shortfall {
                break;
            }
        }
        if ratio(*least) < 0.5 && self.refit.applies() {
            let merit = self.try_refit(task);
            self.prefers_refit = ratio(merit) > 0.5;
            self.keep(merit, least);
        }
    }

    /// Makes `trial`, whose merit is given, the best point if it is better.
    fn keep(&mut self, merit: f64, least: &mut f64) -> bool {
        let is_better = merit < *least;
        if is_better {
            std::mem::swap(&mut self.best, &mut self.trial);
            *least = merit;
        }
        is_better
    }

    /// Makes `trial` the refit of `best`, and returns its merit.
    pub fn try_refit(&mut self, task: LocalTask) -> f64 {
        let size = self.current.objective.abs();
        self.refit
            .run(task, &mut self.points, &self.best, size, &mut self.trial);
        self.measure(task)
    }

    /// Puts `trial` at `length` times the step, and returns its merit.
    pub fn evaluate(&mut self, task: LocalTask, length: f64) -> f64 {
        self.model
            .step(task.region, &self.current.x, length, &mut self.trial.x);
        self.measure(task)
    }

    /// Evaluates `trial`, and returns its merit; infinite if it is undefined.
    pub fn measure(&mut self, task: LocalTask) -> f64 {
        self.points
            .values(task.packed, &self.trial.x, &mut self.trial.values);
        self.model.score(task.packed, &mut self.trial);
        self.model.merit(&self.trial).min(f64::INFINITY)
    }
}
