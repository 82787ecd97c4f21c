//! What follows from any multipliers and any approximate inverse. This is the trusted half of the
//! linear solver: a poor basis gives weak bounds or none, never wrong ones.

use super::inverse::Inverse;
use super::system::{Inequality, System};
use super::unique;
use crate::arithmetic::round::{add_down, add_up, div_up, mul_down, sub_down, sub_up};
use crate::arithmetic::{Interval, boxes};
use crate::outcome::Test;
use crate::proof::{Discarded, Visit};

/// Each round shrinks the effect of the inverse's errors by their size.
const MOST_ROUNDS: usize = 64;

/// What is proved of the candidates of a region whose objective is at most `level`.
#[derive(Clone, Debug)]
pub(crate) struct Enclosure {
    pub level: f64,
    /// A lower bound of their objective. It is infinite if there are none.
    pub lower: f64,
    /// A box that holds them.
    pub sides: Vec<Interval>,
    /// Whether no two of them are global minimizers.
    pub is_unique: bool,
}

impl Enclosure {
    pub fn is_unique(&self) -> bool {
        self.is_unique
    }

    /// The enclosure holds every candidate of the region up to its level. So those of the box that
    /// lie outside it, or all of them if its bound is higher, are above the box's level.
    pub fn confine(&self, visit: &mut Visit) -> Result<(), Discarded> {
        assert!(visit.level() <= self.level, "the upper bound has risen");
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
    pub(super) fn whole(system: &System, level: f64, lower: f64) -> Self {
        Self {
            level,
            lower,
            sides: system.region.clone(),
            is_unique: false,
        }
    }
}

/// A lower bound of the objective at the candidates in `sides`, from the sum of inequalities with the positive
/// ones among these weights (Neumaier and Shcherbina, 2004). It is infinite if there are none.
///
/// The sum reads `total * t >= slopes·x - bounds`, and the right side is enclosed over the box.
pub(super) fn lower_bound(
    system: &System,
    sides: &[Interval],
    weights: impl Iterator<Item = (Inequality, f64)>,
) -> f64 {
    let mut slopes = vec![Interval::ZERO; system.unknowns()];
    let (mut total, mut least) = (Interval::ZERO, Interval::ZERO);
    for (inequality, weight) in weights {
        let bound = system.bound(inequality);
        if weight > 0.0 && weight.is_finite() && bound.is_finite() {
            for (j, mid, radius) in system.entries(inequality.row) {
                slopes[j] += (ball(radius) + mid) * (inequality.sign() * weight);
            }
            total += Interval::point(weight) * system.share(inequality);
            least += Interval::point(weight) * -bound;
        }
    }
    let terms = slopes.iter().zip(sides).map(|(&slope, &side)| slope * side);
    let least = (least + terms.sum::<Interval>()).lo;
    match total.hi {
        0.0 if least > 0.0 => f64::INFINITY,
        _ if total.lo > 0.0 && least.is_finite() => (Interval::point(least) / total).lo,
        _ => f64::NEG_INFINITY,
    }
}

/// Encloses all candidates up to a finite level; `None` if the inverse is too poor.
///
/// Write the step from any centre and the level to a candidate and its objective as C u. Each member
/// is bounded on both sides, so B C u lies in a known box Y, and u in Y ± R |u|.
///
/// A vector v with |Y| + R v < v shows that R contracts. So C has an inverse, every step can be
/// written as C u, and |u| <= v. The row of C for t then bounds the objective from below. And since
/// the objective is at most the level, each u with a multiplier is close to one end of its range.
pub(super) fn enclose(inverse: &Inverse, centre: &[f64], level: f64) -> Option<Enclosure> {
    let Inverse { system, basis, .. } = *inverse;
    let members = || basis.members.iter();
    let ranges = members().map(|member| range(system, member.inequality, centre, level));
    let ranges: Vec<Interval> = ranges.collect();
    let mut sizes = first_bound(inverse, &ranges)?;
    let mut u: Vec<Interval> = sizes.iter().copied().map(ball).collect();
    let mut enclosure = Enclosure::whole(system, level, f64::INFINITY);
    for _ in 0..MOST_ROUNDS {
        for ((u, &range), error) in u.iter_mut().zip(&ranges).zip(inverse.errors(&sizes)?) {
            *u = u.intersect(range + ball(error));
        }
        // The objective is the level plus Σ rise u, and that sum is at most zero.
        let terms = members().zip(&u).map(|(member, &u)| u * member.rise);
        let least = terms.sum::<Interval>().lo;
        if least > 0.0 || u.iter().any(|u| u.is_empty()) {
            return Some(Enclosure::whole(system, level, f64::INFINITY));
        }
        enclosure.lower = add_down(level, least);
        for (member, u) in members()
            .zip(&mut u)
            .filter(|(member, _)| member.rise != 0.0)
        {
            let reach = div_up(-least, member.rise.abs());
            *u = u.intersect(match member.rise > 0.0 {
                true => Interval::new(u.lo, add_up(u.lo, reach)),
                false => Interval::new(sub_down(u.hi, reach), u.hi),
            });
        }
        let before = std::mem::replace(&mut sizes, u.iter().map(|u| u.mag()).collect());
        if sizes
            .iter()
            .zip(before)
            .all(|(&size, before)| size >= 0.5 * before)
        {
            break;
        }
    }
    let mut steps = vec![Interval::ZERO; centre.len()];
    for (k, &u) in u.iter().enumerate() {
        let edge = basis.edge(k).iter().flat_map(|vector| vector.0);
        for (step, entry) in steps
            .iter_mut()
            .zip(edge)
            .filter(|&(_, entry)| entry != 0.0)
        {
            *step += u * entry;
        }
    }
    for ((side, step), &x) in enclosure.sides.iter_mut().zip(steps).zip(centre) {
        *side = side.intersect(step + x);
    }
    enclosure.is_unique = unique::is_unique(inverse, centre, level, &sizes);
    Some(enclosure)
}

/// A vector v with |Y| + R v < v.
fn first_bound(inverse: &Inverse, ranges: &[Interval]) -> Option<Vec<f64>> {
    let mut needed: Vec<f64> = ranges.iter().map(|range| range.mag()).collect();
    for _ in 0..12 {
        let bound: Vec<f64> = needed.iter().map(|size| 2.0 * size + 1e-250).collect();
        for ((needed, range), error) in needed.iter_mut().zip(ranges).zip(inverse.errors(&bound)?) {
            *needed = add_up(range.mag(), error);
        }
        if needed
            .iter()
            .zip(&bound)
            .all(|(needed, bound)| needed < bound)
        {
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
fn range(system: &System, inequality: Inequality, centre: &[f64], level: f64) -> Interval {
    let (mut value, mut over_region) = (Interval::ZERO, Interval::ZERO);
    let is_one_sided = system.bound(inequality.opposite()) == f64::INFINITY;
    for (j, mid, radius) in system.entries(inequality.row) {
        let slope = inequality.sign() * mid;
        value += (ball(radius) + slope) * centre[j];
        if is_one_sided {
            over_region += (system.region[j] - centre[j]) * slope;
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

fn ball(radius: f64) -> Interval {
    Interval::new(-radius, radius)
}
