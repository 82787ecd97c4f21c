//! The second-order bound on a weighted sum of the active rows.
//!
//! With fewer than n + 1 active rows the objective is smooth along a valley, and no linear bound
//! closes in on its minimizer. The sum with the Lagrange multipliers as weights has a level
//! tangent there, so its curvature confines the minimizer to a small ellipsoid. On a convex
//! problem that works on the whole region at once. [`quadratic`] finds the ellipsoid.

mod quadratic;
#[cfg(test)]
mod tests;

pub(super) use quadratic::BoxQuadratic;

use super::{Discarded, Visit};
use crate::arithmetic::{Interval, Regularity};
use crate::eval::Scalar;
use crate::model::Model;
use crate::outcome::Test;

/// The bound from Taylor's theorem about a point. It is tightest about a local solution.
pub(crate) struct Lagrangian {
    model: Model,
    scalar: Scalar,
    weights: Vec<(u32, Interval)>,
    centre: Vec<Interval>,
    quadratic: BoxQuadratic,
}

impl Lagrangian {
    pub fn new(model: &Model) -> Self {
        Self {
            model: model.clone(),
            scalar: Scalar::new(model),
            weights: Vec::new(),
            centre: Vec::new(),
            quadratic: BoxQuadratic::new(),
        }
    }

    /// Bounds and narrows a box, from any point and any multipliers of rows.
    pub fn apply(
        &mut self,
        visit: &mut Visit,
        point: &[f64],
        multipliers: &[(u32, f64)],
    ) -> Result<(), Discarded> {
        let (level, mut sides) = (visit.level(), visit.sides().to_vec());
        let inside = |j: usize| Interval::point(point[j].max(sides[j].lo).min(sides[j].hi));
        self.centre.clear();
        self.centre.extend((0..sides.len()).map(inside));
        let total = self.take_weights(multipliers);
        let lower = self.narrow(total, level, &mut sides);
        let lower = lower.unwrap_or(f64::NEG_INFINITY);
        // The bound holds at every candidate, and the narrowing keeps those up to the level.
        if lower > level || sides.iter().any(|side| side.is_empty()) {
            return Err(visit.discard_above(Test::Curvature, level.max(lower.next_down())));
        }
        visit.raise(lower);
        visit.narrow(Test::Curvature, &sides)
    }

    /// Narrows `sides` to where the objective can be at most `level`, and returns a lower bound
    /// of it there. A side may become empty.
    ///
    /// At a candidate, L = Σ w_i f_i <= W F, where the `total` W sums the sizes of the weights in
    /// the objective, if those of one-sided rows are not negative. And where L is smooth,
    /// L(c + d) = L(c) + ∇L(c) d + dᵀHd/2 for the Hessian H at some point of the box.
    fn narrow(&mut self, total: Interval, level: f64, sides: &mut [Interval]) -> Option<f64> {
        let (q, n) = (&mut self.quadratic, sides.len());
        q.reset(n);
        for ((d, &side), &centre) in q.sides.iter_mut().zip(&*sides).zip(&self.centre) {
            *d = Some(side - centre).filter(|d| d.is_bounded())?;
        }

        let over_box = self.scalar.weighted(&self.weights, sides);
        if over_box.regularity != Regularity::Smooth || total.lo <= 0.0 {
            return None;
        }
        for i in 0..n {
            let lowest = over_box.hessian[i * n + i].lo;
            *q.entry(i, i) += Interval::point(Some(lowest).filter(|x| x.is_finite())?) * 0.5;
            for j in 0..i {
                take_coupling(q, i, j, over_box.hessian[i * n + j] * 0.5)?;
            }
        }
        let at_centre = self.scalar.weighted_gradient(&self.weights, &self.centre);
        q.constant = at_centre.value - total * level;
        q.linear.copy_from_slice(&at_centre.gradient);
        if !q.constant.is_bounded() {
            return None;
        }

        let least = q.narrow();
        for ((side, &d), &centre) in sides.iter_mut().zip(&q.sides).zip(&self.centre) {
            *side = side.intersect(d + centre);
        }
        (least.is_finite()).then(|| (Interval::point(least) / total + level).lo)
    }

    fn take_weights(&mut self, multipliers: &[(u32, f64)]) -> Interval {
        self.weights.clear();
        let mut total = Interval::ZERO;
        for &(row, weight) in multipliers {
            let role = self.model.role(row as usize);
            if weight.is_finite() && (weight > 0.0 || role.is_two_sided()) {
                self.weights.push((row, Interval::point(weight)));
                if role.is_in_objective() {
                    total = total + weight.abs();
                }
            }
        }
        total
    }
}

/// Enters the midpoint of an entry, and moves its radius r to the diagonal by
/// 2 r |d_i d_j| <= r (ρ d_i² + d_j²/ρ), which holds for any ρ > 0.
fn take_coupling(q: &mut BoxQuadratic, i: usize, j: usize, entry: Interval) -> Option<()> {
    if entry == Interval::ZERO {
        return Some(());
    }
    let middle = Some(entry).filter(|entry| entry.is_bounded())?.mid();
    let radius = Interval::point((entry - middle).mag());
    let ratio = ((q.sides[j].mag() + 1e-150) / (q.sides[i].mag() + 1e-150)).clamp(1e-6, 1e6);
    *q.entry(i, j) = Interval::point(middle);
    *q.entry(i, i) += -radius * ratio;
    *q.entry(j, j) += -radius / ratio;
    Some(())
}
