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
use crate::arithmetic::round::div_down;
use crate::arithmetic::{Interval, Regularity};
use crate::eval::Scalar;
use crate::model::Model;
use crate::outcome::Test;
use crate::tuning::auto::{MOST_SOFTENING, STIFFNESS};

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

    /// Bounds and narrows a box, from any point and any multipliers of rows. If it `stiffens`,
    /// only the curvature along the constraints counts, and with none it does nothing.
    pub fn apply(
        &mut self,
        visit: &mut Visit,
        point: &[f64],
        multipliers: &[(u32, f64)],
        stiffens: bool,
    ) -> Result<(), Discarded> {
        let is_constraint =
            |&(row, _): &(u32, f64)| !self.model.role(row as usize).is_in_objective();
        if stiffens && !multipliers.iter().any(is_constraint) {
            return Ok(());
        }
        let (level, mut sides) = (visit.level(), visit.sides().to_vec());
        let inside = |j: usize| Interval::point(point[j].max(sides[j].lo).min(sides[j].hi));
        self.centre.clear();
        self.centre.extend((0..sides.len()).map(inside));
        let total = take_weights(&self.model, multipliers, &mut self.weights);
        let lower = self.narrow(total, level, stiffens, &mut sides);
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
    fn narrow(
        &mut self,
        total: Interval,
        level: f64,
        stiffens: bool,
        sides: &mut [Interval],
    ) -> Option<f64> {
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

        if stiffens {
            self.stiffen(sides);
        }
        let q = &mut self.quadratic;
        let least = q.narrow();
        for ((side, &d), &centre) in sides.iter_mut().zip(&q.sides).zip(&self.centre) {
            *side = side.intersect(d + centre);
        }
        (least.is_finite()).then(|| (Interval::point(least) / total + level).lo)
    }

    /// Adds ρ h² for each constraint h in the sum, which makes up for a Hessian that curves
    /// downward across it. At a candidate an equation's h is zero. And for an inequality with the
    /// weight w and h >= -s, w h + ρ h² is still not positive if ρ <= w/s.
    ///
    /// Let its slopes be within δ of g, and |d| <= r. Then h = g·d + h(c) + e, where
    /// e² <= (δ·r) Σ δ_j d_j²/r_j by Cauchy and Schwarz. So h² >= (g·d)²/2 - 2 h(c)² - 2 e².
    fn stiffen(&mut self, sides: &[Interval]) {
        let (q, n) = (&mut self.quadratic, sides.len());
        let r: Vec<f64> = q.sides.iter().map(|d| d.mag().max(1e-150)).collect();
        let mut row_size = |i: usize| (0..n).map(|j| q.entry(i, j).mag() * r[i] * r[j]).sum();
        let size = (0..n).map(&mut row_size).fold(0.0, f64::max);
        let mut slopes = vec![Interval::ZERO; n];
        for &(row, weight) in &self.weights {
            let role = self.model.role(row as usize);
            if role.is_in_objective() {
                continue;
            }
            let (range, _) = self.scalar.gradient(row, sides, &mut slopes);
            if !slopes.iter().all(|slope| slope.is_bounded()) {
                continue;
            }
            let g = |j: usize| Interval::point(slopes[j].mid());
            let delta = |j: usize| Interval::point((slopes[j] - g(j)).mag());
            let doubt = (0..n).fold(Interval::ZERO, |sum, j| sum + delta(j) * r[j]);
            let reach: f64 = (0..n).map(|j| (g(j).lo * r[j]).powi(2)).sum();
            let mut rho =
                (2.0 * STIFFNESS * size / reach).min(MOST_SOFTENING * size / doubt.sqr().hi);
            if !role.is_two_sided() {
                rho = rho.min(div_down(weight.lo, (-range.lo).max(1e-150)));
            }
            if !(rho > 0.0 && rho.is_finite()) {
                continue;
            }
            q.constant -= self.scalar.value(row, &self.centre).0.sqr() * rho * 2.0;
            for i in (0..n).filter(|&i| slopes[i] != Interval::ZERO) {
                *q.entry(i, i) -= doubt * delta(i) / r[i] * rho * 2.0;
                for j in 0..=i {
                    *q.entry(i, j) += g(i) * g(j) * rho * 0.5;
                }
            }
        }
    }
}

/// Lists the multipliers whose signs are allowed, and sums the sizes of those in the objective.
pub(super) fn take_weights(
    model: &Model,
    multipliers: &[(u32, f64)],
    weights: &mut Vec<(u32, Interval)>,
) -> Interval {
    weights.clear();
    let mut total = Interval::ZERO;
    for &(row, weight) in multipliers {
        let role = model.role(row as usize);
        if weight.is_finite() && (weight > 0.0 || role.is_two_sided()) {
            weights.push((row, Interval::point(weight)));
            if role.is_in_objective() {
                total = total + weight.abs();
            }
        }
    }
    total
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
