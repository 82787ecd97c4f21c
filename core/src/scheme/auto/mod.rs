//! Scheme `auto`: rounds of constraint propagation, a second-order bound and a linear relaxation.
//!
//! [`tightening`] chooses the relaxation, and solves its linear programs. A box that the rounds
//! leave unfinished may still be settled by [`convex`].

mod convex;
#[cfg(test)]
mod tests;
mod tightening;

use std::sync::Arc;

use convex::Convex;
use tightening::Tightening;

use super::{Advice, Recipe};
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::holds_point;
use crate::eval::{Packed, Propagator};
use crate::heuristic::local::Solution;
use crate::model::Model;
use crate::proof::polynomial::RowSource;
use crate::proof::relaxation::PropagatedBox;
use crate::proof::{Discarded, Lagrangian, Visit};
use crate::tuning::auto as tuning;

/// The recipe of scheme `auto`.
pub(crate) struct Auto {
    rounds: Rounds,
    convex: Convex,
}

/// The tests that are repeated on a box while they gain.
struct Rounds {
    propagator: Propagator,
    lagrangian: Lagrangian,
    tightening: Tightening,
    /// Whether it does more than constraint propagation.
    relaxes: bool,
}

impl Auto {
    pub fn new(model: &Model, packed: Arc<Packed>, relaxes: bool) -> Self {
        let source = RowSource::new(model, packed);
        let rounds = Rounds {
            propagator: Propagator::new(source.packed().clone()),
            lagrangian: Lagrangian::new(model),
            tightening: Tightening::new(source),
            relaxes,
        };
        Self {
            rounds,
            convex: Convex::default(),
        }
    }
}

impl Recipe for Auto {
    fn process(&mut self, visit: &mut Visit, advice: &mut Advice) -> Result<(), Discarded> {
        self.rounds.apply(visit, advice)?;
        if !self.rounds.relaxes || is_finished(visit, advice) || (advice.stop)() {
            return Ok(());
        }
        let mut tests = |part: &mut Visit, advice: &mut Advice| {
            let _ = self.rounds.apply(part, advice);
        };
        self.convex.apply(visit, advice, &mut tests)
    }
}

impl Rounds {
    fn apply(&mut self, visit: &mut Visit, advice: &mut Advice) -> Result<(), Discarded> {
        self.tightening.begin();
        let mut before = visit.sides().to_vec();
        for _ in 0..tuning::MOST_ROUNDS {
            let mut propagated = propagate(visit, &mut self.propagator, &mut before)?;
            if !self.relaxes {
                return Ok(());
            }
            let left = propagated.visit();
            if let Some(best) = incumbent_in_valley(left, advice) {
                let (point, multipliers) = (&best.point, &best.multipliers);
                self.lagrangian.apply(left, point, multipliers, false)?;
                if shrinkage(&before, left.sides()) >= tuning::COLLAPSE {
                    self.lagrangian.apply(left, point, multipliers, true)?;
                }
            }
            let collapses = shrinkage(&before, left.sides()) < tuning::COLLAPSE;
            if !collapses && !is_finished(left, advice) {
                self.tightening.apply(&mut propagated, advice)?;
            }
            let stalls = shrinkage(&before, visit.sides()) > tuning::WORTH_A_ROUND;
            if (advice.stop)() {
                return Ok(());
            } else if stalls || is_finished(visit, advice) {
                break;
            }
        }
        self.tightening.score(&mut advice.scores);
        Ok(())
    }
}

/// Repeats constraint propagation while it gains. What it leaves of the box is copied to `sides`.
fn propagate<'a>(
    visit: &'a mut Visit,
    propagator: &'a mut Propagator,
    sides: &mut [Interval],
) -> Result<PropagatedBox<'a>, Discarded> {
    let mut passes = 0;
    sides.copy_from_slice(visit.sides());
    PropagatedBox::new(visit, propagator, |left| {
        let stalls = shrinkage(sides, left) > tuning::WORTH_A_PASS;
        sides.copy_from_slice(left);
        passes += 1;
        stalls || passes >= tuning::MOST_PASSES
    })
}

/// A local solution in the box that has too few active rows to be a vertex.
fn incumbent_in_valley<'a>(visit: &Visit, advice: &Advice<'a>) -> Option<&'a Solution> {
    let unknowns = visit.sides().len();
    let applies = visit.level().is_finite() && unknowns <= tuning::MOST_UNKNOWNS_FOR_HESSIAN;
    advice.incumbents.iter().find(|best| {
        applies && best.multipliers.len() <= unknowns && holds_point(visit.sides(), &best.point)
    })
}

/// Whether the box needs no more work.
fn is_finished(visit: &Visit, advice: &Advice) -> bool {
    let narrow =
        |(j, side): (usize, &Interval)| side.width() <= advice.xtol * advice.scale(j, side.mag());
    visit.level() - visit.lower() <= tuning::FINISHED_GAP * advice.tolerance
        && visit.sides().iter().enumerate().all(narrow)
}

/// The share of its volume that a box has kept.
fn shrinkage(before: &[Interval], after: &[Interval]) -> f64 {
    let changed = before.iter().zip(after).filter(|(old, new)| old != new);
    changed.map(|(old, new)| new.rad() / old.rad()).product()
}
