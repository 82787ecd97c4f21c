//! A box about the minimizers of a linear model, and a bound of its optimum.

use std::iter::zip;
use std::sync::Arc;

use super::floor::lower_bound;
use super::{Floor, HalfSpace, Inverse, LinearSystem, Weights, unique};
use crate::arithmetic::matrix::ball;
use crate::arithmetic::round::{add_down, add_up, div_up, mul_down, sub_down, sub_up};
use crate::arithmetic::{Interval, boxes};
use crate::outcome::Test;
use crate::proof::unique::{Argument, Proof, Uniqueness};
use crate::proof::{Discarded, Stamp, Visit, Witness};
use crate::tuning::linear::{MOST_CONTRACTIONS, MOST_INFLATIONS, TIGHT_GAP};

/// What is proved of the candidates of a region whose objective is at most `level`.
#[derive(Clone, Debug)]
pub(crate) struct Enclosure {
    stamp: Stamp,
    level: f64,
    /// A lower bound of their objective. It is infinite if there are none.
    pub(super) lower: f64,
    /// A box that holds them.
    pub(super) sides: Vec<Interval>,
    /// Whether no two of them are global minimizers.
    is_unique: bool,
}

impl Enclosure {
    /// Draws on an inverse, if there is one; it must be fully measured. Then it tries more weights
    /// for the lower bound, unless there is nothing left to gain.
    pub fn new(
        floor: &Floor,
        level: f64,
        inverse: Option<&Inverse>,
        trials: impl FnOnce() -> Vec<Weights>,
    ) -> Self {
        let system = &floor.system;
        assert!(inverse.is_none_or(|inverse| Arc::ptr_eq(&inverse.system, system)));
        let found = inverse.and_then(|inverse| enclose(floor, inverse, level));
        let mut this = found.unwrap_or_else(|| Self::whole(floor, level, floor.lower));
        this.lower = this.lower.max(floor.lower);
        this.is_unique &= !floor.has_samples;
        if !(this.is_unique || level - this.lower < TIGHT_GAP * this.lower.abs()) {
            for weights in trials() {
                this.lower = this.lower.max(lower_bound(system, &this.sides, weights));
            }
        }
        this
    }

    pub fn lower(&self) -> f64 {
        self.lower
    }

    pub fn level(&self) -> f64 {
        self.level
    }

    /// The proof for a box about `hull`. A witness up to the level shows that a global minimizer
    /// exists and that the enclosure holds it.
    pub fn uniqueness(&self, best: &Witness, hull: &[Interval]) -> Option<Uniqueness> {
        assert_eq!(best.stamp, self.stamp);
        (self.is_unique && best.upper() <= self.level).then(|| {
            let mut sides = hull.to_vec();
            boxes::absorb(&mut sides, &self.sides);
            Uniqueness(Proof {
                argument: Argument::Linear,
                sides,
                enclosure: self.sides.clone(),
            })
        })
    }

    pub fn is_unique(&self) -> bool {
        self.is_unique
    }

    /// The enclosure holds every candidate of the region up to its level. So those of the box that
    /// lie outside it, or all of them if its bound is higher, are above the box's level.
    pub fn confine(&self, visit: &mut Visit) -> Result<(), Discarded> {
        assert!(visit.level() <= self.level, "the upper bound has risen");
        assert_eq!(visit.instance.stamp, self.stamp);
        let has_none = self.lower > visit.level() || self.lower == f64::INFINITY;
        match boxes::intersection(visit.sides(), &self.sides).filter(|_| !has_none) {
            Some(inside) => {
                visit.raise(self.lower);
                visit.narrow(Test::Relaxation, &inside)
            }
            None if visit.level().is_finite() => Err(visit.discard(Test::Relaxation)),
            None => Err(visit.discard(Test::Infeasible)),
        }
    }

    /// A lower bound alone.
    fn whole(floor: &Floor, level: f64, lower: f64) -> Self {
        Self {
            level,
            lower,
            stamp: floor.stamp,
            sides: floor.system.region().to_vec(),
            is_unique: false,
        }
    }
}

/// Encloses all candidates up to a level; `None` if that is infinite, or the inverse is too poor.
///
/// Write the step from any centre and the level to a candidate and its objective as C u. Each member
/// is bounded on both sides, so B C u lies in a known box Y, and u in Y ± R |u|.
///
/// A vector v with |Y| + R v < v shows that R contracts. So C has an inverse, every step can be
/// written as C u, and |u| <= v. The row of C for t then bounds the objective from below. And since
/// the objective is at most the level, each u with a multiplier is close to one end of its range.
fn enclose(floor: &Floor, inverse: &Inverse, level: f64) -> Option<Enclosure> {
    let (system, centre, rises) = (&*inverse.system, &inverse.centre, &inverse.rises);
    if !(level.is_finite() && centre.iter().all(|x| x.is_finite())) {
        return None;
    }
    let range = |&member: &HalfSpace| range(system, member, centre, level);
    let ranges: Vec<Interval> = inverse.members.iter().map(range).collect();
    let mut sizes = first_bound(inverse, &ranges)?;
    let mut u: Vec<Interval> = sizes.iter().copied().map(ball).collect();
    let mut enclosure = Enclosure::whole(floor, level, f64::NEG_INFINITY);
    for _ in 0..MOST_CONTRACTIONS {
        for ((u, &range), error) in u.iter_mut().zip(&ranges).zip(inverse.errors(&sizes)?) {
            *u = u.intersect(range + ball(error));
        }
        // The objective is the level plus Σ rise u, and that sum is at most zero.
        let terms = rises.iter().zip(&u).map(|(&rise, &u)| u * rise);
        let least = terms.sum::<Interval>().lo;
        if least > 0.0 || u.iter().any(|u| u.is_empty()) {
            return Some(Enclosure::whole(floor, level, f64::INFINITY));
        }
        enclosure.lower = add_down(level, least);
        for (&rise, u) in rises.iter().zip(&mut u).filter(|(rise, _)| **rise != 0.0) {
            let reach = div_up(-least, rise.abs());
            *u = u.intersect(match rise > 0.0 {
                true => Interval::new(u.lo, add_up(u.lo, reach)),
                false => Interval::new(sub_down(u.hi, reach), u.hi),
            });
        }
        let before = std::mem::replace(&mut sizes, u.iter().map(|u| u.mag()).collect());
        if zip(&sizes, before).all(|(&size, before)| size >= 0.5 * before) {
            break;
        }
    }
    let mut steps = vec![Interval::ZERO; centre.len()];
    for (edge, &u) in inverse.edges().zip(&u) {
        let entries = edge.iter().flat_map(|vector| vector.0);
        for (step, entry) in zip(&mut steps, entries).filter(|&(_, entry)| entry != 0.0) {
            *step += u * entry;
        }
    }
    for ((side, step), &x) in enclosure.sides.iter_mut().zip(steps).zip(centre) {
        *side = side.intersect(step + x);
    }
    enclosure.is_unique = unique::prove(inverse, level, &sizes).is_some();
    Some(enclosure)
}

/// A vector v with |Y| + R v < v.
fn first_bound(inverse: &Inverse, ranges: &[Interval]) -> Option<Vec<f64>> {
    let mut needed: Vec<f64> = ranges.iter().map(|range| range.mag()).collect();
    for _ in 0..MOST_INFLATIONS {
        let bound: Vec<f64> = needed.iter().map(|size| 2.0 * size + 1e-250).collect();
        for ((needed, range), error) in needed.iter_mut().zip(ranges).zip(inverse.errors(&bound)?) {
            *needed = add_up(range.mag(), error);
        }
        if zip(&needed, &bound).all(|(needed, bound)| needed < bound) {
            return Some(bound);
        }
    }
    None
}

/// Encloses the change of an inequality's left side, from the centre with t at the level, to any
/// candidate with its objective as t, if that is at most the level.
///
/// With s the share, the change is `sign a·(x - centre) + s (level - t)`. The inequality bounds it
/// from above. Since t is at most the level, the opposite side bounds it from below, and so does
/// the region.
fn range(system: &LinearSystem, inequality: HalfSpace, centre: &[f64], level: f64) -> Interval {
    let (mut value, mut over_region) = (Interval::ZERO, Interval::ZERO);
    let is_one_sided = system.bound(inequality.opposite()) == f64::INFINITY;
    for (j, mid, radius) in system.entries(inequality.row) {
        let slope = inequality.sign() * mid;
        value += (ball(radius) + slope) * centre[j];
        if is_one_sided {
            over_region += (system.region()[j] - centre[j]) * slope;
        }
    }
    let level = mul_down(system.share(inequality), level);
    let most = add_up(sub_up(system.bound(inequality), value.lo), level);
    let least = match is_one_sided {
        true => over_region.lo,
        false => sub_down(
            sub_down(-system.bound(inequality.opposite()), value.hi),
            level,
        ),
    };
    // The ends may cross, since each is off by the radii in its own way. Their hull is valid too.
    Interval::new(least.min(most), most.max(least))
}
