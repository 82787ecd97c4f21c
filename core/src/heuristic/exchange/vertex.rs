//! The point at which the members of a basis meet, and the search for inequalities that it breaks.

use super::basis::Basis;
use crate::arithmetic::{Interval, Lanes, at, at_mut, dispatch};
use crate::proof::linear::{HalfSpace, LinearSystem, Weights};
use crate::tuning::linear::{GOOD_ENOUGH, SHORTLIST, STALE};

/// An inequality that the vertex breaks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Broken {
    pub inequality: HalfSpace,
    pub excess: f64,
    /// The excess in units that are comparable between rows.
    price: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Vertex {
    pub x: Vec<Lanes>,
    pub t: f64,
    /// By the index of an inequality.
    pub is_member: Vec<bool>,
    /// What makes the excesses of different rows comparable.
    pub prices: Vec<f64>,
    /// How far inside each row it is to stay.
    margins: Vec<f64>,
    /// An excess counts if it is above this share of the terms of its row.
    tolerance: f64,
    /// The rows to look at before all are looked at again.
    shortlist: Vec<usize>,
    /// Those of them that were last seen to be broken by more than `bar`.
    runners_up: Vec<Broken>,
    bar: f64,
    /// The price below which the shortlist has served its purpose.
    stale: f64,
}

impl Vertex {
    /// On the floor, as near to the origin as the region allows.
    pub fn new(system: &LinearSystem, basis: &Basis) -> Self {
        let mut x = vec![Lanes::ZERO; basis.edge(0).len()];
        for (j, side) in system.region().iter().enumerate() {
            *at_mut(&mut x, j) = 0.0_f64.clamp(side.lo, side.hi);
        }
        let price = |row: usize| match system.rows()[row].share {
            0.0 => 1.0 / basis.norm(system, row).max(1e-280),
            _ => 1.0,
        };
        let rows = system.rows().len();
        let mut is_member = vec![false; 2 * rows];
        is_member[system.floor().index()] = true;
        Self {
            x,
            t: -system.bound(system.floor()),
            is_member,
            prices: (0..rows).map(price).collect(),
            margins: vec![0.0; rows],
            tolerance: f64::EPSILON,
            shortlist: Vec::new(),
            runners_up: Vec::new(),
            bar: 0.0,
            stale: 0.0,
        }
    }

    /// The vertex, moved into the region and exactly onto its active faces.
    pub fn point(&self, system: &LinearSystem) -> Vec<f64> {
        let coordinate = |(j, side): (usize, &Interval)| match self.is_member[2 * j..][..2] {
            [true, _] => side.hi,
            [_, true] => side.lo,
            _ => at(&self.x, j).max(side.lo).min(side.hi),
        };
        system.region().iter().enumerate().map(coordinate).collect()
    }

    /// From now on it is to stay inside each constraint by `factor` times its rounding errors. Two
    /// sides that nearly meet are left as they are.
    pub fn back_off(&mut self, system: &LinearSystem, factor: f64) {
        for row in system.unknowns()..system.rows().len() {
            let size = system.slopes(row).size_at(&self.x) + self.t.abs() / self.prices[row];
            let margin = factor * f64::EPSILON * size;
            if system.rows()[row].share == 0.0 && 4.0 * margin < system.width(row, 0.0) {
                self.margins[row] = margin;
            }
        }
        self.forget_lists();
    }

    /// Loosens the last inequality of a ray, if it is broken by little more than the ray's noise.
    pub(super) fn forgive(&mut self, system: &LinearSystem, ray: &Weights) -> bool {
        let Some(&(last, _)) = ray.last() else {
            return false;
        };
        let noise = |(inequality, weight): &(HalfSpace, f64)| {
            weight.abs() * self.noise(system, inequality.row)
        };
        let excess = self.excess(system, last, system.slopes(last.row).dot(&self.x));
        let is_noise = excess > 0.0 && excess <= 1e3 * ray.iter().map(noise).sum::<f64>();
        if is_noise {
            self.margins[last.row] -= 2.0 * excess;
        }
        is_noise
    }

    /// Makes the next look begin by computing the point anew.
    pub fn forget_lists(&mut self) {
        self.shortlist.clear();
        self.runners_up.clear();
    }

    /// The inequality to take in next, from the shortest list that has one; `None` if all hold.
    pub(super) fn entering(&mut self, system: &LinearSystem, basis: &Basis) -> Option<Broken> {
        let rows = self.runners_up.iter().map(|broken| broken.inequality.row);
        let found = self
            .worst(system, rows, self.bar)
            .or_else(|| self.rank(system));
        let found = found.filter(|found| found.price > self.stale).or_else(|| {
            self.refine(system, basis);
            self.survey(system);
            let worst = self.rank(system)?;
            self.stale = STALE * worst.price;
            Some(worst)
        })?;
        // Among rows that tie, rounding alone can break one after another.
        if found.excess < 16.0 * self.noise(system, found.inequality.row) {
            self.tolerance *= 1.25;
        }
        Some(found)
    }

    /// Finds the worst row on the shortlist, and the runners-up.
    fn rank(&mut self, system: &LinearSystem) -> Option<Broken> {
        let mut found = std::mem::take(&mut self.runners_up);
        found.clear();
        let (mut worst, mut bar) = (None, 0.0);
        dispatch(
            #[inline(always)]
            || {
                for &row in &self.shortlist {
                    if let Some(broken) = self.broken(system, row, bar) {
                        found.push(broken);
                        if GOOD_ENOUGH * broken.price >= bar {
                            (worst, bar) = (Some(broken), GOOD_ENOUGH * broken.price);
                        }
                    }
                }
            },
        );
        found.retain(|broken| broken.price > bar);
        (self.runners_up, self.bar) = (found, bar);
        worst
    }

    fn worst(
        &self,
        system: &LinearSystem,
        rows: impl Iterator<Item = usize>,
        mut least: f64,
    ) -> Option<Broken> {
        dispatch(
            #[inline(always)]
            || {
                let mut worst = None;
                for row in rows {
                    if let Some(broken) = self.broken(system, row, least) {
                        (worst, least) = (Some(broken), broken.price);
                    }
                }
                worst
            },
        )
    }

    /// Makes a new shortlist: the faces, and the worst row from each stretch of the others.
    /// Neighbouring rows are alike, so the worst few overall would say little.
    fn survey(&mut self, system: &LinearSystem) {
        let (order, rows) = (system.unknowns() + 1, system.rows().len());
        let stretch = ((rows - order) / (SHORTLIST * order)).max(1);
        let choose = |start: usize| {
            let end = rows.min(start + stretch);
            let worst = self.worst(system, start..end, 0.0);
            worst.map_or(start.midpoint(end), |broken| broken.inequality.row)
        };
        self.shortlist = (0..order)
            .chain((order..rows).step_by(stretch).map(choose))
            .collect();
    }

    /// By how much the vertex breaks an inequality whose row has this value.
    #[inline(always)]
    fn excess(&self, system: &LinearSystem, inequality: HalfSpace, value: f64) -> f64 {
        (inequality.sign() * value - system.bound(inequality)) - system.share(inequality) * self.t
            + self.margins[inequality.row]
    }

    /// The side of a row that is broken by more than rounding, if its price exceeds `least`.
    #[inline(always)]
    fn broken(&self, system: &LinearSystem, row: usize, least: f64) -> Option<Broken> {
        let value = system.slopes(row).dot(&self.x);
        let [above, below] = system.rows()[row].bounds;
        let negated = -value - below > value - above;
        let inequality = HalfSpace { row, negated };
        let excess = self.excess(system, inequality, value);
        let price = excess * self.prices[row];
        let counts = price > least
            && !self.is_member[inequality.index()]
            && excess > self.noise(system, row)
            && !self.is_met_by_opposite(system, inequality);
        counts.then_some(Broken {
            inequality,
            excess,
            price,
        })
    }

    /// While one side of an equation is active, only rounding can break the other.
    #[inline(always)]
    fn is_met_by_opposite(&self, system: &LinearSystem, inequality: HalfSpace) -> bool {
        self.is_member[inequality.opposite().index()]
            && system.share(inequality) == 0.0
            && system.width(inequality.row, 0.0) >= 0.0
    }

    #[inline(always)]
    fn noise(&self, system: &LinearSystem, row: usize) -> f64 {
        self.tolerance
            * (system.slopes(row).size_at(&self.x) + system.rows()[row].share * self.t.abs())
    }

    /// Moves along a member's edge until it holds as an equation. Returns the length of the move
    /// beside the rounding errors of its row.
    pub fn approach(&mut self, system: &LinearSystem, basis: &Basis, k: usize) -> f64 {
        let member = basis.members[k];
        if member.is_loose {
            return 0.0;
        }
        let row = member.inequality.row;
        let (value, noise) = dispatch(
            #[inline(always)]
            || (system.slopes(row).dot(&self.x), self.noise(system, row)),
        );
        let excess = self.excess(system, member.inequality, value);
        if excess != 0.0 {
            basis.follow(k, -excess, &mut self.x);
            self.t -= excess * member.rise;
        }
        excess.abs() / noise
    }

    /// Iterative refinement of the vertex.
    fn refine(&mut self, system: &LinearSystem, basis: &Basis) {
        for _ in 0..40 {
            let moves = (0..basis.members.len()).map(|k| self.approach(system, basis, k));
            if moves.fold(0.0, f64::max) < 1e3 {
                break;
            }
        }
    }
}
