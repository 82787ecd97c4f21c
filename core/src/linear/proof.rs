//! What follows from any multipliers and any approximate inverse. This is the trusted half of the
//! linear solver: a poor basis gives weak bounds or none, never wrong ones.

use super::basis::Basis;
use super::system::{Inequality, System};
use crate::interval::Interval;
use crate::interval::round::{add_up, div_up, mul_down, sub_down, sub_up};
use crate::lanes::at;

/// Covers every underflow in a sum of products.
const TINY: f64 = 1e-290;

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
}

/// A lower bound of the objective at all candidates, from the sum of inequalities with the positive
/// ones among these weights (Neumaier and Shcherbina, 2004). It is infinite if there are none.
///
/// The sum reads `total * t >= slopes·x - bounds`, and the right side is enclosed over the region.
pub(super) fn lower_bound(
    system: &System,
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
    let terms = slopes
        .iter()
        .zip(&system.region)
        .map(|(&slope, &side)| slope * side);
    let least = (least + terms.sum::<Interval>()).lo;
    match total.hi {
        0.0 if least > 0.0 => f64::INFINITY,
        _ if total.lo > 0.0 && least.is_finite() => (Interval::point(least) / total).lo,
        _ => f64::NEG_INFINITY,
    }
}

/// The proof that encloses all good points about a centre.
///
/// Let B be the midpoints of the basis's left sides, and C its edges, so that BC is near I. Write
/// the step from the centre to a candidate and its objective as C u. Each member is bounded on both
/// sides, so B C u lies in a known box Y, up to the radii of the slopes. Then
///
/// ```text
/// u ∈ Y ± R |u|,   where R >= |I - BC| + radii |C|.
/// ```
///
/// A vector v with |Y| + R v < v shows that R contracts, so C has an inverse, every step can be
/// written as C u, and |u| <= v. The row of C for t then bounds the objective from below. And since
/// the objective is at most the level, each u with a multiplier is close to one end of its range.
#[derive(Clone, Debug, Default)]
pub(super) struct Proof {
    /// The first rows of I - BC, as floats give it.
    errors: Vec<Vec<f64>>,
}

impl Proof {
    /// Does the part of the work that grows with the cube of the size. Returns false if it was
    /// stopped; it can then be called again with the same basis.
    pub fn prepare(&mut self, system: &System, basis: &Basis, stop: &dyn Fn() -> bool) -> bool {
        for (k, member) in basis.members.iter().enumerate().skip(self.errors.len()) {
            if stop() {
                return false;
            }
            let mut errors = vec![0.0; basis.members.len()];
            basis.multiply(system, member.inequality, &mut errors);
            errors[k] -= 1.0;
            self.errors.push(errors);
        }
        true
    }

    /// `None` if the inverse is too poor. The centre is any point, and the level any finite number.
    pub fn enclose(
        &self,
        system: &System,
        basis: &Basis,
        centre: &[f64],
        level: f64,
    ) -> Option<Enclosure> {
        assert_eq!(self.errors.len(), basis.members.len());
        let members = || basis.members.iter();
        let ranges = members().map(|member| range(system, member.inequality, centre, level));
        let ranges: Vec<Interval> = ranges.collect();
        let mut u: Vec<Interval> = self
            .first_bound(system, basis, &ranges)?
            .into_iter()
            .map(ball)
            .collect();
        let mut enclosure = Enclosure {
            level,
            lower: f64::NEG_INFINITY,
            sides: system.region.clone(),
        };
        for _ in 0..MOST_ROUNDS {
            let sizes: Vec<f64> = u.iter().map(|u| u.mag()).collect();
            let errors = self.errors_at(system, basis, &sizes)?;
            for ((u, &range), &error) in u.iter_mut().zip(&ranges).zip(&errors) {
                *u = u.intersect(range + ball(error));
            }
            // The objective is the level plus Σ rise u, and that sum is at most zero.
            let terms = members().zip(&u).map(|(member, &u)| u * member.rise);
            let least = terms.sum::<Interval>().lo;
            if least > 0.0 || u.iter().any(|u| u.is_empty()) {
                enclosure.lower = f64::INFINITY;
                return Some(enclosure);
            }
            enclosure.lower = sub_down(level, -least);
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
            if u.iter().zip(&sizes).all(|(u, size)| u.mag() >= 0.5 * size) {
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
        Some(enclosure)
    }

    /// A vector v with |Y| + R v < v.
    fn first_bound(&self, system: &System, basis: &Basis, ranges: &[Interval]) -> Option<Vec<f64>> {
        let mut needed: Vec<f64> = ranges.iter().map(|range| range.mag()).collect();
        for _ in 0..12 {
            let bound: Vec<f64> = needed.iter().map(|size| 2.0 * size + 1e-250).collect();
            let errors = self.errors_at(system, basis, &bound)?;
            for ((needed, range), error) in needed.iter_mut().zip(ranges).zip(errors) {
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

    /// An upper bound of R v; `None` if a number on the way is not finite.
    ///
    /// In whatever order it is added up, a float sum of m products is off by less than (m + 1) ε
    /// times the sum of their sizes, apart from underflow (Higham, 2002, section 3.1). That bounds
    /// the error of BC by a multiple of |B||C|. The sums here have no negative terms, and a path
    /// through them has at most two such sums and a few more roundings, which `slack` covers.
    fn errors_at(&self, system: &System, basis: &Basis, v: &[f64]) -> Option<Vec<f64>> {
        let (mut reach, mut rise) = (vec![TINY; system.unknowns()], TINY);
        for (k, &size) in v.iter().enumerate() {
            let edge = basis.edge(k);
            for (j, reach) in reach.iter_mut().enumerate() {
                *reach += at(edge, j).abs() * size;
            }
            rise += basis.members[k].rise.abs() * size;
        }
        let rounding = (v.len() + 4) as f64 * f64::EPSILON;
        let (slack, underflow) = (1.0 + 4.0 * rounding, TINY * (1.0 + v.iter().sum::<f64>()));
        let rows = basis
            .members
            .iter()
            .zip(&self.errors)
            .map(|(member, errors)| {
                let known = errors.iter().zip(v).map(|(error, size)| error.abs() * size);
                let slopes = system.entries(member.inequality.row);
                let unknown = slopes
                    .map(|(j, mid, radius)| (radius + rounding * mid.abs() + TINY) * reach[j]);
                let of_t = rounding * system.share(member.inequality) * rise;
                (known.sum::<f64>() + unknown.sum::<f64>() + of_t + underflow) * slack
            });
        rows.map(|error| error.is_finite().then_some(error))
            .collect()
    }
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
