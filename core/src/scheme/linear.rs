//! Linear models, which need no branching: one linear program gives the best point, and its basis
//! proves the lower bound and a box about all minimizers.
//!
//! A large program takes seconds, so all work is done in short steps that can stop and go on.

use std::sync::Arc;

use crate::heuristic::exchange::{Exchange, ExchangeStatus};
use crate::heuristic::local::Solution;
use crate::proof::Instance;
use crate::proof::linear::{Enclosure, Floor, Inverse};
use crate::tuning::linear::MARGINS;

/// The solution of one linear model over one region, at some stage.
#[derive(Clone, Debug)]
pub(crate) enum Linear {
    Working(Box<Work>),
    Solved(Arc<Enclosure>),
}

#[derive(Clone, Debug)]
pub(crate) struct Work {
    floor: Floor,
    /// It is set up by the first step.
    exchange: Option<Exchange>,
    stage: LinearStage,
    gave_up: bool,
}

#[derive(Clone, Debug)]
enum LinearStage {
    Solving,
    /// A copy of the method looks for a point that is provably feasible.
    BackingOff(Box<Exchange>, usize),
    /// The next member to hem in.
    Hemming(usize),
    Proving(Inverse),
}

/// The keeper of the upper bound.
pub(crate) trait Judge {
    /// Tries a point for the upper bound, and says whether it gave a candidate.
    fn offer(&mut self, solution: Solution) -> bool;
    /// Tries harder, at a best point that leaves no room to back off.
    fn insist(&mut self, solution: Solution);
    fn upper(&self) -> f64;
}

impl Linear {
    /// `None` if the model is not linear.
    pub fn new(instance: &Instance) -> Option<Self> {
        Some(Self::Working(Box::new(Work {
            floor: Floor::new(instance)?,
            exchange: None,
            stage: LinearStage::Solving,
            gave_up: false,
        })))
    }

    /// A first lower bound of the objective over the region, until the work is done.
    pub fn floor(&self) -> Option<&Floor> {
        match self {
            Self::Working(work) => Some(&work.floor),
            Self::Solved(_) => None,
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
        let system = &self.floor.system().clone();
        let exchange = self.exchange.get_or_insert_with(|| Exchange::new(system));
        self.stage = match &mut self.stage {
            LinearStage::Solving => {
                let status = exchange.run(system, stop);
                let is_optimal = status == Some(ExchangeStatus::Optimal);
                let is_candidate = judge.offer(exchange.solution(system, is_optimal));
                self.gave_up = match status? {
                    ExchangeStatus::Optimal => false,
                    ExchangeStatus::Infeasible(ray) if self.floor.raise(ray.clone()) => false,
                    ExchangeStatus::Infeasible(ray) if exchange.forgive(system, &ray) => {
                        return None;
                    }
                    ExchangeStatus::Infeasible(_) | ExchangeStatus::GaveUp => true,
                };
                if is_optimal && !is_candidate {
                    let mut copy = Box::new(exchange.clone());
                    copy.vertex.back_off(system, MARGINS[0]);
                    LinearStage::BackingOff(copy, 1)
                } else {
                    LinearStage::Hemming(0)
                }
            }
            LinearStage::BackingOff(copy, next) => {
                let is_optimal = copy.run(system, stop)? == ExchangeStatus::Optimal;
                let failed = is_optimal && !judge.offer(copy.solution(system, true));
                if let Some(&margin) = MARGINS.get(*next).filter(|_| failed) {
                    copy.vertex.back_off(system, margin);
                    *next += 1;
                    return None;
                } else if failed || !is_optimal {
                    judge.insist(exchange.solution(system, true));
                }
                LinearStage::Hemming(0)
            }
            _ if judge.upper() == f64::INFINITY => {
                let trials = || exchange.trials(system);
                return Some(Enclosure::new(&self.floor, f64::INFINITY, None, trials));
            }
            &mut LinearStage::Hemming(k) if k <= system.unknowns() => {
                exchange.basis.hem_in(system, k, judge.upper());
                LinearStage::Hemming(k + 1)
            }
            LinearStage::Hemming(_) => LinearStage::Proving(exchange.inverse(system)),
            LinearStage::Proving(inverse) => {
                inverse.measure(stop).then_some(())?;
                let (level, trials) = (judge.upper(), || exchange.trials(system));
                return Some(Enclosure::new(&self.floor, level, Some(inverse), trials));
            }
        };
        None
    }
}
