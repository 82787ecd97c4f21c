//! Scheme `auto`: the recipe that bounds and narrows a box, and the parts it is made of.
//!
//! A point *matters* if it is a candidate in the box and its objective is at most the level.
//! Every test here keeps all points that matter, and none depends on the region, so its work
//! survives a change of region.
//!
//! Once for a model, [`forms`] writes each row as inequalities over a [`formula`], and [`plan`]
//! lays out their polynomials. For each box, [`models`] computes those with the arithmetic of
//! [`polynomial`] and [`curve`], and [`relaxation`] draws bounds from them through [`rows`] and
//! [`curvature`]. [`simplex`], [`scorer`] and [`blame`] work in floats, and only suggest.

mod blame;
mod curvature;
mod cuts;
mod models;
mod quadratic;
mod relaxation;
mod rows;
mod scorer;
mod simplex;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::proof::polynomial::minorants::Form;
use crate::proof::polynomial::plan::Plan;
use curvature::Lagrangian;
use models::{Contradiction, Setting};
use quadratic::Quadratic;
use relaxation::Relaxation;

use super::{Advice, Recipe};
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::holds_point;
use crate::eval::{Packed, Propagator};
use crate::heuristic::local::Solution;
use crate::model::Model;
use crate::outcome::Test;
use crate::proof::{Discarded, Visit};

/// The tests are repeated, at most this often, while they take away half the volume.
const MOST_ROUNDS: usize = 20;
const WORTH_A_ROUND: f64 = 0.5;

/// Propagation is cheap, so it is repeated for less.
const MOST_PASSES: usize = 8;
const WORTH_A_PASS: f64 = 0.7;

/// Each degree of the polynomials, with the most monomials at which it still pays.
const DEGREES: [(usize, usize); 3] = [(3, 44), (2, 128), (1, 4096)];

/// Beyond these sizes, a dense Hessian and polynomial models cost more than they save.
const MOST_UNKNOWNS_FOR_HESSIAN: usize = 200;
const MOST_OPERATIONS_FOR_MODELS: usize = 50_000;

/// The recipe of scheme `auto`.
pub(crate) struct Auto {
    packed: Arc<Packed>,
    propagator: Propagator,
    lagrangian: Lagrangian,
    quadratic: Quadratic,
    /// Whether it does more than constraint propagation.
    relaxes: bool,
    /// The best form first. Each is planned when first needed, and is `None` if it does not apply.
    relaxations: Vec<Option<Relaxation>>,
    /// The one that was last used on this box.
    used: Option<usize>,
    /// The box before the last test, and before the last round of tests.
    before: Vec<Interval>,
    round_start: Vec<Interval>,
}

impl Recipe for Auto {
    fn process(&mut self, visit: &mut Visit, advice: &mut Advice) -> Result<(), Discarded> {
        self.used = None;
        if !self.relaxes {
            return self.propagate(visit).map(drop);
        }
        for _ in 0..MOST_ROUNDS {
            let upper = self.propagate(visit)?;
            remember(&mut self.round_start, visit.sides());
            let collapsing = self.bound_about_incumbent(visit, advice)?;
            if !collapsing && !is_finished(visit, advice) {
                self.relax(visit, advice, upper)?;
            }
            let stalled = shrinkage(&self.round_start, visit.sides()) > WORTH_A_ROUND;
            if (advice.stop)() {
                return Ok(());
            } else if stalled || is_finished(visit, advice) {
                break;
            }
        }
        if let Some(relaxation) = self.used.and_then(|used| self.relaxations[used].as_mut()) {
            relaxation.score(&mut advice.scores);
        }
        Ok(())
    }
}

impl Auto {
    pub fn new(model: &Model, packed: Arc<Packed>, relaxes: bool) -> Self {
        Self {
            relaxes,
            propagator: Propagator::new(&packed),
            lagrangian: Lagrangian::new(model),
            quadratic: Quadratic::new(),
            relaxations: Vec::new(),
            used: None,
            before: Vec::new(),
            round_start: Vec::new(),
            packed,
        }
    }

    /// Constraint propagation. Returns an upper bound of the objective over the box.
    fn propagate(&mut self, visit: &mut Visit) -> Result<f64, Discarded> {
        let mut passes = 0;
        loop {
            remember(&mut self.before, visit.sides());
            let upper = visit.propagate(&mut self.propagator, &self.packed, false)?;
            passes += 1;
            if passes == MOST_PASSES || shrinkage(&self.before, visit.sides()) > WORTH_A_PASS {
                return Ok(upper);
            }
        }
    }

    /// The second-order bound about a local solution in the box, if that lies in a valley.
    /// Returns whether it narrowed the box so much that it should be tried again at once.
    fn bound_about_incumbent(
        &mut self,
        visit: &mut Visit,
        advice: &Advice,
    ) -> Result<bool, Discarded> {
        let unknowns = visit.sides().len();
        let applies = visit.level().is_finite() && unknowns <= MOST_UNKNOWNS_FOR_HESSIAN;
        let suits = |solution: &&Solution| {
            applies
                && solution.multipliers.len() <= unknowns
                && holds_point(visit.sides(), &solution.point)
        };
        let Some(solution) = advice.incumbents.iter().find(suits) else {
            return Ok(false);
        };
        remember(&mut self.before, visit.sides());
        let mut sides = self.before.clone();
        let lower =
            self.lagrangian
                .narrow(solution, visit.level(), &mut sides, &mut self.quadratic);
        let lower = lower.unwrap_or(f64::NEG_INFINITY);
        // The bound holds at every candidate, and the narrowing keeps those up to the level.
        if lower > visit.level() || sides.iter().any(|side| side.is_empty()) {
            return Err(visit.discard_above(Test::Curvature, visit.level().max(lower.next_down())));
        }
        visit.raise(lower);
        visit.narrow(Test::Curvature, &sides)?;
        Ok(shrinkage(&self.before, visit.sides()) < 0.1)
    }

    /// Uses the first form of the rows that has finite models over the box.
    fn relax(
        &mut self,
        visit: &mut Visit,
        advice: &mut Advice,
        upper: f64,
    ) -> Result<(), Discarded> {
        // With no candidate known yet, every candidate is at most the box's own upper bound.
        let level = if visit.level().is_finite() {
            visit.level()
        } else {
            upper
        };
        for (index, form) in [Form::Logarithmic, Form::Cleared, Form::Plain]
            .into_iter()
            .enumerate()
        {
            if index == self.relaxations.len() && !(advice.stop)() {
                self.relaxations.push(plan(&self.packed, form));
            }
            let Some(Some(relaxation)) = self.relaxations.get_mut(index) else {
                continue;
            };
            self.used = Some(index);
            let setting = Setting {
                packed: &self.packed,
                propagator: &self.propagator,
                sides: visit.sides(),
                level,
                lower: visit.lower(),
                stop: advice.stop,
            };
            let is_finite = relaxation
                .build(&setting)
                .map_err(by(Test::Relaxation, visit))?;
            // A build that was stopped lacks rows, and cannot be scored.
            if (advice.stop)() {
                self.used = None;
                break;
            }
            if is_finite {
                let (quadratic, before) = (&mut self.quadratic, &mut self.before);
                let outcome = tighten(relaxation, quadratic, before, visit, advice, level);
                advice.lp_failures += std::mem::take(&mut relaxation.failures);
                outcome?;
                if !may_be_stuck_on_rounding(visit, advice) {
                    break;
                }
            }
        }
        Ok(())
    }
}

/// The linear programs, and the second-order bound from their multipliers.
fn tighten(
    relaxation: &mut Relaxation,
    quadratic: &mut Quadratic,
    before: &mut Vec<Interval>,
    visit: &mut Visit,
    advice: &mut Advice,
    level: f64,
) -> Result<(), Discarded> {
    let mut apply = |relaxation: &Relaxation, visit: &mut Visit, lower: f64, test: Test| {
        visit.raise(lower);
        remember(before, visit.sides());
        relaxation.apply(before).map_err(by(test, visit))?;
        visit.narrow(test, before)
    };
    let Some(lower) = relaxation
        .bound(level, advice.stop)
        .map_err(by(Test::Relaxation, visit))?
    else {
        return Ok(());
    };
    relaxation.suggest(&mut advice.suggestion, visit.sides().len());
    relaxation
        .shrink(advice.stop)
        .map_err(by(Test::Relaxation, visit))?;
    apply(relaxation, visit, lower, Test::Relaxation)?;
    let lower = relaxation
        .bound_by_curvature(level, quadratic)
        .map_err(by(Test::Curvature, visit))?;
    apply(relaxation, visit, lower, Test::Curvature)
}

/// No point of the box matters, so all its candidates are above the level.
fn by(test: Test, visit: &mut Visit) -> impl FnOnce(Contradiction) -> Discarded {
    move |Contradiction| visit.discard(test)
}

/// A form at the highest degree that pays.
fn plan(packed: &Packed, form: Form) -> Option<Relaxation> {
    let operations: usize = packed.blocks.iter().map(|block| block.ops.len()).sum();
    let mut degrees = DEGREES
        .into_iter()
        .filter(|_| operations <= MOST_OPERATIONS_FOR_MODELS);
    let plan = degrees.find_map(|(degree, most)| Plan::new(packed, form, degree, most))?;
    Some(Relaxation::new(plan, packed))
}

/// Whether the box is tiny and still holds the gap open. Another form rounds differently.
fn may_be_stuck_on_rounding(visit: &Visit, advice: &Advice) -> bool {
    let tiny = |(side, whole): (&Interval, &Interval)| side.width() <= 1e-5 * whole.width();
    visit.level() - visit.lower() > advice.tolerance
        && visit.sides().iter().zip(&visit.region().outer).all(tiny)
}

/// Whether the box needs no more work.
fn is_finished(visit: &Visit, advice: &Advice) -> bool {
    let narrow = |(side, whole): (&Interval, &Interval)| {
        side.width() <= advice.xtol * side.mag().max(whole.width().min(1.0))
    };
    visit.level() - visit.lower() <= 0.5 * advice.tolerance
        && visit.sides().iter().zip(&visit.region().outer).all(narrow)
}

fn remember(copy: &mut Vec<Interval>, sides: &[Interval]) {
    copy.clear();
    copy.extend_from_slice(sides);
}

/// The share of its volume that a box has kept.
fn shrinkage(before: &[Interval], after: &[Interval]) -> f64 {
    let ratio = |(before, after): (&Interval, &Interval)| {
        if before == after {
            1.0
        } else {
            after.rad() / before.rad()
        }
    };
    before.iter().zip(after).map(ratio).product()
}
