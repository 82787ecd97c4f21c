//! The exchange method: the dual simplex method on the inequalities of a minimax fit.
//!
//! The multipliers of a basis show that its t is a lower bound of the optimum. Each step takes in
//! the inequality that the vertex breaks most, and drops the one whose multiplier falls to zero, so
//! t rises. A multiplier may also pass through zero, if its row changes sides (Barrodale and
//! Phillips, 1975): that finds the alternating signs of a fit in few steps.
//!
//! [`basis`] keeps the inverse, and [`vertex`] the point. [`support`] finds cleaner multipliers.

mod basis;
mod support;
mod vertex;

use std::sync::Arc;

use basis::{Basis, BasisMember, LEAST_FIRMNESS};
use vertex::Vertex;

use crate::arithmetic::{Lanes, at, dispatch};
use crate::heuristic::local::Solution;
use crate::proof::linear::{HalfSpace, Inverse, LinearSystem, Weights};
use crate::tuning::linear::MOST_EXCHANGES;

/// A multiplier that is zero would let the steps cycle, so it is shifted up until it could cost
/// about this share of the objective.
const SHIFT: f64 = 1e-14;

/// The inverse is computed afresh if its products are off by more than this, on the way and at
/// the end.
const MOST_DRIFT: f64 = 1e-3;
const FINAL_DRIFT: f64 = 1e-11;

/// How a solve ended.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ExchangeStatus {
    Optimal,
    /// The sum of these inequalities, with these weights, seems to fail everywhere.
    Infeasible(Weights),
    GaveUp,
}

#[derive(Clone, Debug)]
pub(crate) struct Exchange {
    pub basis: Basis,
    pub vertex: Vertex,
    /// Members that have yet to be put back while the inverse is computed afresh.
    absent: Vec<HalfSpace>,
    steps: usize,
    /// The step at which the inverse was last computed afresh.
    fresh_at: usize,
    random: fastrand::Rng,
}

impl Exchange {
    pub fn new(system: &LinearSystem) -> Self {
        let basis = Basis::new(system);
        Self {
            vertex: Vertex::new(system, &basis),
            absent: Vec::new(),
            steps: 0,
            fresh_at: 0,
            random: fastrand::Rng::with_seed(0),
            basis,
        }
    }

    /// Goes on to the optimum; `None` if it was stopped, and can be called again.
    pub fn run(
        &mut self,
        system: &LinearSystem,
        stop: &dyn Fn() -> bool,
    ) -> Option<ExchangeStatus> {
        let order = system.unknowns() + 1;
        while !stop() {
            if let Some(inequality) = self.absent.pop() {
                self.put_back(system, inequality);
                continue;
            }
            if self.steps > MOST_EXCHANGES.0 + MOST_EXCHANGES.1 * order
                || !self.vertex.t.is_finite()
            {
                return Some(ExchangeStatus::GaveUp);
            }
            let finish = match self.vertex.entering(system, &self.basis) {
                Some(broken) => self.step(system, broken.inequality, broken.excess),
                None => Some(ExchangeStatus::Optimal),
            };
            let age = self.steps - self.fresh_at;
            let allowed = match finish {
                Some(_) if age > 0 => Some(FINAL_DRIFT),
                None if age.is_multiple_of(order) => Some(MOST_DRIFT),
                _ => None,
            };
            if allowed.is_some_and(|allowed| self.drift(system) > allowed) {
                self.start_afresh(system);
            } else if finish.is_some() {
                return finish;
            }
        }
        None
    }

    /// Says whether a ray fails by rounding errors alone, as one of dependent equations does. The
    /// method then overlooks that, and can go on.
    pub fn forgive(&mut self, system: &LinearSystem, ray: &Weights) -> bool {
        self.steps += 1;
        self.vertex.forgive(system, ray)
    }

    pub fn multipliers(&self) -> Weights {
        let members = self.basis.members.iter().filter(|member| member.rise < 0.0);
        members.map(|it| (it.inequality, -it.rise)).collect()
    }

    /// All sets of multipliers that are worth trying for a lower bound.
    pub fn trials(&self, system: &LinearSystem) -> Vec<Weights> {
        let mut trials = support::multipliers(system, &self.basis);
        trials.push(self.multipliers());
        trials
    }

    /// A copy of the basis, for the proof.
    pub fn inverse(&self, system: &Arc<LinearSystem>) -> Inverse {
        let members = self.basis.members.iter().map(|it| (it.inequality, it.rise));
        let (edges, centre) = (self.basis.edges.clone(), self.vertex.point(system));
        Inverse::new(system.clone(), members, edges, centre)
    }

    pub fn solution(&self, system: &LinearSystem, converged: bool) -> Solution {
        let of_model = |(inequality, weight): (HalfSpace, f64)| {
            let (row, sign) = system.origin(inequality)?;
            Some((row, sign * weight))
        };
        let mut multipliers = Vec::from_iter(self.multipliers().into_iter().filter_map(of_model));
        multipliers.sort_by_key(|&(row, _)| row);
        Solution {
            point: self.vertex.point(system),
            value: self.vertex.t,
            multipliers,
            converged,
        }
    }

    /// Takes in a broken inequality, unless it shows that there is no feasible point.
    fn step(
        &mut self,
        system: &LinearSystem,
        entering: HalfSpace,
        excess: f64,
    ) -> Option<ExchangeStatus> {
        self.basis.express(system, entering);
        let Some((leaving, passed)) = self.choose(system, entering, excess) else {
            let members = self.basis.members.iter().zip(&self.basis.factors);
            let ray = members.map(|(member, factor)| (member.inequality, -factor));
            let mut ray: Weights = ray.chain([(entering, 1.0)]).collect();
            // Any weight on a row of the objective is noise.
            ray.retain(|&(inequality, _)| system.share(inequality) == 0.0);
            return Some(ExchangeStatus::Infeasible(ray));
        };
        self.steps += 1;
        self.mark(leaving, false);
        // A loose unknown that is passed goes to the face towards which it moves.
        let is_flipped = |&k: &usize| self.basis.factors[k] > 0.0;
        let flipped: Vec<usize> = passed.iter().copied().filter(is_flipped).collect();
        flipped.iter().for_each(|&k| self.mark(k, false));
        self.basis.replace(leaving, entering);
        self.basis.flip(system, &flipped);
        for &k in passed.iter().chain([&leaving]) {
            self.basis.members[k].is_loose = false;
            self.mark(k, true);
            self.vertex.approach(system, &self.basis, k);
        }
        self.shift_weights(system);
        None
    }

    /// The ratio test: the member that leaves, and those that are passed and change sides.
    ///
    /// As the multiplier of the entering inequality grows, those of the members fall to zero one
    /// after another, and t rises at a rate that starts at `excess`. A member that changes sides
    /// lowers the rate by its factor times the width of its row.
    fn choose(
        &self,
        system: &LinearSystem,
        entering: HalfSpace,
        excess: f64,
    ) -> Option<(usize, Vec<usize>)> {
        let least = LEAST_FIRMNESS * self.basis.norm(system, entering.row);
        let mut stops = Vec::new();
        for k in 0..self.basis.members.len() {
            let (member, factor) = (self.basis.members[k], self.basis.factors[k]);
            if (factor > 0.0 || member.is_loose) && self.basis.firmness(k) > least {
                let place = match member.is_loose {
                    true => -factor.abs() * self.room(system, k, factor),
                    false => member.weight / factor,
                };
                stops.push((place, k));
            }
        }
        stops.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut rate, mut widening) = (excess, 0.0);
        let (mut gain, mut total, mut before) = (0.0, 1.0, 0.0);
        let mut passed = 0;
        for &(place, k) in &stops {
            let (factor, place) = (self.basis.factors[k], place.max(0.0));
            gain += rate * (place - before);
            total += widening * (place - before);
            before = place;
            rate -= factor.abs() * self.room(system, k, factor);
            widening += 2.0 * factor * system.share(self.basis.members[k].inequality);
            passed += 1;
            if rate <= widening * gain / total {
                break;
            }
        }
        // Stopping earlier gains less, but is better than a weak pivot.
        let firmness = |&(_, k): &(f64, usize)| self.basis.firmness(k);
        let firmest = stops[..passed].iter().map(firmness).fold(0.0, f64::max);
        let last = stops[..passed]
            .iter()
            .rposition(|stop| firmness(stop) >= 0.01 * firmest)?;
        let passed = stops[..last].iter().map(|&(_, k)| k);
        Some((stops[last].1, passed.collect()))
    }

    /// How far a member's left side can move, against the sign of `factor`, until its row's other
    /// side stops it.
    fn room(&self, system: &LinearSystem, k: usize, factor: f64) -> f64 {
        let member = self.basis.members[k];
        let row = member.inequality.row;
        let [above, below] = system.rows()[row].bounds;
        match member.is_loose {
            true if factor > 0.0 => at(&self.vertex.x, row) + below,
            true => above - at(&self.vertex.x, row),
            false if self.vertex.is_member[member.inequality.opposite().index()] => f64::INFINITY,
            false => system.width(row, self.vertex.t).max(0.0),
        }
    }

    fn mark(&mut self, k: usize, is_member: bool) {
        self.vertex.is_member[self.basis.members[k].inequality.index()] = is_member;
    }

    /// Raises each weight that has fallen to zero. What that costs is the shift times the width of
    /// its row, so a wide face or constraint gets less.
    fn shift_weights(&mut self, system: &LinearSystem) {
        for member in &mut self.basis.members {
            let row = member.inequality.row;
            let mut unit = self.vertex.prices[row];
            if member.weight <= 0.1 * SHIFT * unit && !member.is_loose {
                if system.rows()[row].share == 0.0 && system.width(row, 0.0).is_finite() {
                    unit = unit.min(self.vertex.t.abs().max(1e-100) / system.width(row, 0.0));
                }
                member.weight = member.weight.max(SHIFT * unit * (1.0 + self.random.f64()));
            }
        }
    }

    /// How far the inverse is from one, judged by a random combination of its edges.
    fn drift(&mut self, system: &LinearSystem) -> f64 {
        let members = &self.basis.members;
        let mut step = |member: &BasisMember| {
            (1.0 + self.random.f64()) / self.vertex.prices[member.inequality.row]
        };
        let steps: Vec<f64> = members.iter().map(&mut step).collect();
        let (mut x, mut t) = (vec![Lanes::ZERO; self.vertex.x.len()], 0.0);
        for (k, &step) in steps.iter().enumerate() {
            self.basis.follow(k, step, &mut x);
            t += step * members[k].rise;
        }
        dispatch(
            #[inline(always)]
            || {
                let mut most: f64 = 0.0;
                for (member, step) in members.iter().zip(&steps) {
                    let inequality = member.inequality;
                    let value = inequality.sign() * system.slopes(inequality.row).dot(&x);
                    most = most.max(((value - system.share(inequality) * t) / step - 1.0).abs());
                }
                most
            },
        )
    }

    /// Begins to compute the inverse afresh.
    fn start_afresh(&mut self, system: &LinearSystem) {
        self.fresh_at = self.steps;
        let old = self.basis.members.clone();
        self.basis.reset(system);
        // Faces and the floor keep their places. Those of the others are vacant until filled.
        self.vertex.is_member.fill(false);
        for member in old {
            let HalfSpace { row, negated } = member.inequality;
            if row > system.unknowns() {
                self.absent.push(member.inequality);
                continue;
            }
            if negated {
                self.basis.flip(system, &[row]);
            }
            self.basis.members[row].is_loose = member.is_loose;
            self.vertex.is_member[member.inequality.index()] = true;
        }
    }

    fn put_back(&mut self, system: &LinearSystem, inequality: HalfSpace) {
        self.basis.express(system, inequality);
        let is_vacant =
            |&k: &usize| !self.vertex.is_member[self.basis.members[k].inequality.index()];
        let vacant = (0..self.basis.members.len()).filter(is_vacant);
        let best =
            vacant.max_by(|&a, &b| self.basis.firmness(a).total_cmp(&self.basis.firmness(b)));
        if let Some(k) = best.filter(|&k| self.basis.factors[k] != 0.0) {
            self.basis.replace(k, inequality);
            self.mark(k, true);
        }
        if self.absent.is_empty() {
            self.resume(system);
        }
    }

    /// Takes up the multipliers of a fresh inverse. If the old one was far off, some are negative,
    /// and their rows change sides.
    fn resume(&mut self, system: &LinearSystem) {
        let all = 0..self.basis.members.len();
        all.clone()
            .for_each(|k| self.mark(k, !self.basis.members[k].is_loose));
        let is_wrong = |&k: &usize| {
            let member = self.basis.members[k];
            let is_negative = member.rise > 1e-9 * self.vertex.prices[member.inequality.row];
            is_negative && !member.is_loose && self.room(system, k, 1.0).is_finite()
        };
        let wrong: Vec<usize> = all.filter(is_wrong).collect();
        wrong.iter().for_each(|&k| self.mark(k, false));
        self.basis.flip(system, &wrong);
        wrong.iter().for_each(|&k| self.mark(k, true));
        for member in &mut self.basis.members {
            member.weight = if member.is_loose { 0.0 } else { -member.rise };
        }
        self.shift_weights(system);
        self.vertex.forget_lists();
    }
}
