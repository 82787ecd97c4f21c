//! Linear models, which need no branching: one linear program gives the best point, and its basis
//! proves the lower bound and a box about all minimizers.
//!
//! [`system`] holds the inequalities. [`exchange`] finds the best [`basis`] and its [`vertex`] in floats, and only
//! suggests. [`inverse`] bounds the errors of that basis, and [`proof`] and [`unique`] draw the
//! conclusions.
//!
//! A large program takes seconds, so all work is done in short steps that can stop and go on.

mod basis;
mod exchange;
mod inverse;
mod proof;
mod support;
mod system;
#[cfg(test)]
mod tests;
mod unique;
mod vertex;

use std::sync::Arc;

use exchange::{Exchange, Finish};
use inverse::Inverse;
pub(crate) use proof::Enclosure;
use system::System;

use crate::arithmetic::{Interval, WIDTH};
use crate::eval::{self, AffinePiece, Packed};
use crate::heuristic::local::Solution;
use crate::model::Role;

/// A system of more vectors than this (270 MB) is left to branch and bound.
const MOST_VECTORS: usize = 1 << 21;

/// The margins, in rounding errors, by which a point is moved inside the constraints until
/// intervals prove that it meets them.
const MARGINS: [f64; 6] = [2.0, 8.0, 32.0, 256.0, 4096.0, 1e6];

/// The solution of one linear model over one region, at some stage.
#[derive(Clone, Debug)]
pub(crate) enum Linear {
    Working(Box<Work>),
    Solved(Arc<Enclosure>),
}

#[derive(Clone, Debug)]
pub(crate) struct Work {
    system: Arc<System>,
    /// It is set up by the first step.
    exchange: Option<Exchange>,
    stage: Stage,
    /// A lower bound of the objective over the region.
    lower: f64,
    gave_up: bool,
}

#[derive(Clone, Debug)]
enum Stage {
    Solving,
    /// A copy of the method looks for a point that is provably feasible.
    BackingOff(Box<Exchange>, usize),
    /// The next member to hem in.
    Hemming(usize),
    /// What has been measured of the inverse.
    Proving(Vec<Vec<f64>>),
}

/// The keeper of the upper bound.
pub(crate) trait Judge {
    /// Tries a point for the upper bound, and says whether it is proved to be a candidate.
    fn offer(&mut self, solution: Solution) -> bool;
    fn upper(&self) -> f64;
}

impl Linear {
    /// `None` if the rows, which must be all of a model's, are not linear over the region. That is
    /// given rounded outward, and inward.
    pub fn new(packed: &Packed, region: &[Interval], interior: &[Interval]) -> Option<Self> {
        let mut system = None;
        let least = eval::affine_pieces(packed, region, &mut |piece: AffinePiece| {
            let system = system.get_or_insert_with(|| {
                let vectors = packed.rows.len() * piece.slopes.len().div_ceil(WIDTH);
                System::new(
                    region,
                    interior,
                    packed.rows.len(),
                    vectors.min(MOST_VECTORS),
                )
            });
            let both = piece.role == Role::Residual && piece.is_whole;
            let signs = [1.0, -1.0].into_iter().take(1 + usize::from(both));
            let share = f64::from(piece.role != Role::Constraint);
            system.add(piece.slopes, piece.constant, share, piece.row, signs);
            (system.size() <= MOST_VECTORS).then_some(())
        })?;
        let mut system = system.filter(|_| least.is_finite() && !region.is_empty())?;
        system.finish(least, packed.roles.contains(&Role::Residual));
        Some(Self::Working(Box::new(Work {
            lower: least.max(-system.bound(system.floor())),
            system: Arc::new(system),
            exchange: None,
            stage: Stage::Solving,
            gave_up: false,
        })))
    }

    /// A first lower bound of the objective over the region.
    pub fn floor(&self) -> f64 {
        match self {
            Self::Working(work) => work.lower.min(f64::MAX),
            Self::Solved(_) => f64::NEG_INFINITY,
        }
    }

    /// What is proved, once the work is done.
    pub fn enclosure(&self) -> Option<&Arc<Enclosure>> {
        match self {
            Self::Working(_) => None,
            Self::Solved(enclosure) => Some(enclosure),
        }
    }

    /// Works until it is done or stopped. Returns whether it ended with the method having given up.
    pub fn advance(&mut self, judge: &mut dyn Judge, stop: &dyn Fn() -> bool) -> bool {
        while let Self::Working(work) = self
            && !stop()
        {
            if let Some(enclosure) = work.step(judge, stop) {
                let gave_up = work.gave_up;
                *self = Self::Solved(Arc::new(enclosure));
                return gave_up;
            }
        }
        false
    }
}

impl Work {
    fn step(&mut self, judge: &mut dyn Judge, stop: &dyn Fn() -> bool) -> Option<Enclosure> {
        let system = &*self.system;
        let exchange = self.exchange.get_or_insert_with(|| Exchange::new(system));
        self.stage = match &mut self.stage {
            Stage::Solving => {
                let finish = exchange.run(system, stop);
                let is_optimal = finish == Some(Finish::Optimal);
                let is_candidate = judge.offer(exchange.solution(system, is_optimal));
                if let Finish::Infeasible(ray) = finish? {
                    // Any weight on a row of the objective is noise.
                    let ray = ray.into_iter().filter(|&(row, _)| system.share(row) == 0.0);
                    self.lower = self
                        .lower
                        .max(proof::lower_bound(system, &system.region, ray));
                }
                self.gave_up = !is_optimal && self.lower < f64::INFINITY;
                if is_optimal && !is_candidate {
                    let mut copy = Box::new(exchange.clone());
                    copy.vertex.back_off(system, MARGINS[0]);
                    Stage::BackingOff(copy, 1)
                } else {
                    Stage::Hemming(0)
                }
            }
            Stage::BackingOff(copy, next) => {
                let is_optimal = copy.run(system, stop)? == Finish::Optimal;
                let failed = is_optimal && !judge.offer(copy.solution(system, true));
                if let Some(&margin) = MARGINS.get(*next).filter(|_| failed) {
                    copy.vertex.back_off(system, margin);
                    *next += 1;
                    return None;
                }
                Stage::Hemming(0)
            }
            _ if judge.upper() == f64::INFINITY => return Some(self.conclude(None, f64::INFINITY)),
            &mut Stage::Hemming(k) if k <= system.unknowns() => {
                exchange.basis.hem_in(system, k, judge.upper());
                Stage::Hemming(k + 1)
            }
            Stage::Hemming(_) => Stage::Proving(Vec::new()),
            Stage::Proving(measured) => {
                let basis = &exchange.basis;
                inverse::measure(system, basis, measured, stop).then_some(())?;
                let inverse = Inverse {
                    system,
                    basis,
                    measured,
                };
                let found = proof::enclose(&inverse, &exchange.vertex.point(system), judge.upper());
                return Some(self.conclude(found, judge.upper()));
            }
        };
        None
    }

    /// Adds the lower bounds that need no inverse, unless there is nothing left to gain.
    fn conclude(&self, found: Option<Enclosure>, level: f64) -> Enclosure {
        let system = &*self.system;
        let whole = || Enclosure::whole(system, level, self.lower);
        let mut enclosure = found.unwrap_or_else(whole);
        enclosure.lower = enclosure.lower.max(self.lower);
        let is_tight = enclosure.is_unique
            || enclosure.level - enclosure.lower < 1e-12 * enclosure.lower.abs();
        if let Some(exchange) = self.exchange.as_ref().filter(|_| !is_tight) {
            let mut trials = support::multipliers(system, &exchange.basis);
            trials.push(exchange.multipliers().collect());
            for weights in trials {
                let lower = proof::lower_bound(system, &enclosure.sides, weights.into_iter());
                enclosure.lower = enclosure.lower.max(lower);
            }
        }
        enclosure
    }
}
