//! Second-order bounds on a weighted sum of the active rows.
//!
//! With fewer than n + 1 active rows the objective is smooth along a valley, and no linear bound
//! closes in on its minimizer. The sum with the Lagrange multipliers as weights has a level
//! tangent there, so its curvature confines the minimizer to a small ellipsoid. On a convex
//! problem that works on the whole region at once.

use super::quadratic::Quadratic;
use super::rows::Combination;
use crate::arithmetic::round::{add_down, div_down};
use crate::arithmetic::{Interval, Regularity};
use crate::eval::Scalar;
use crate::heuristic::local::Solution;
use crate::model::{Model, Role};
use crate::proof::polynomial::monomial::Monomial;

/// The bound from Taylor's theorem about a local solution.
pub(super) struct Lagrangian {
    model: Model,
    scalar: Scalar,
    weights: Vec<(u32, Interval)>,
    centre: Vec<Interval>,
}

impl Lagrangian {
    pub fn new(model: &Model) -> Self {
        Self {
            model: model.clone(),
            scalar: Scalar::new(model),
            weights: Vec::new(),
            centre: Vec::new(),
        }
    }

    /// Narrows `sides` to where the objective can be at most `level`, and returns a lower bound
    /// of it there. A side may become empty.
    ///
    /// At a candidate, L = Σ w_i f_i <= W F, where W sums the sizes of the weights of residuals
    /// and terms, if those of terms and constraints are not negative. And where L is smooth,
    /// L(c + d) = L(c) + ∇L(c) d + dᵀHd/2 for the Hessian H at some point of the box.
    pub fn narrow(
        &mut self,
        solution: &Solution,
        level: f64,
        sides: &mut [Interval],
        q: &mut Quadratic,
    ) -> Option<f64> {
        let total = self.take_weights(solution);
        let n = sides.len();
        self.centre.clear();
        self.centre.extend(
            sides
                .iter()
                .zip(&solution.point)
                .map(|(side, x)| Interval::point(x.max(side.lo).min(side.hi))),
        );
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
        least
            .is_finite()
            .then(|| (Interval::point(least) / total + level).lo)
    }

    fn take_weights(&mut self, solution: &Solution) -> Interval {
        self.weights.clear();
        let mut total = Interval::ZERO;
        for &(row, weight) in &solution.multipliers {
            let role = self.model.role(row as usize);
            if weight.is_finite() && (weight > 0.0 || role == Role::Residual) {
                self.weights.push((row, Interval::point(weight)));
                if role != Role::Constraint {
                    total = total + weight.abs();
                }
            }
        }
        total
    }
}

/// Enters the midpoint of an entry, and moves its radius r to the diagonal by
/// 2 r |d_i d_j| <= r (ρ d_i² + d_j²/ρ), which holds for any ρ > 0.
fn take_coupling(q: &mut Quadratic, i: usize, j: usize, entry: Interval) -> Option<()> {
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

/// The same bound from the polynomial models, with the weights of the linear program. It narrows
/// `q.sides`, the scaled coordinates, and returns a lower bound of `sum` where that is at most 0.
pub(super) fn narrow_by_rows(sum: &Combination, columns: &[Monomial], q: &mut Quadratic) -> f64 {
    let linear = columns
        .iter()
        .filter(|monomial| monomial.len() == 1)
        .count();
    let place = |k: usize| {
        columns[1..=linear]
            .iter()
            .position(|&other| other == Monomial::power(k, 1))
    };
    q.reset(linear);
    q.sides.fill(Interval::new(-1.0, 1.0));
    q.constant = Interval::point(sum.constant);
    for (column, (&monomial, &coefficient)) in
        columns.iter().zip(&sum.coefficients).enumerate().skip(1)
    {
        let mut places = monomial.factors().map(place);
        match (
            places.next().flatten(),
            places.next().flatten(),
            places.next(),
        ) {
            _ if column <= linear => q.linear[column - 1] = Interval::point(coefficient),
            (Some(i), Some(j), None) if i == j => {
                *q.entry(i, i) = Interval::point(coefficient) * 2.0;
                q.constant -= Interval::point(coefficient);
            }
            (Some(i), Some(j), None) => *q.entry(i, j) = Interval::point(coefficient) * 0.5,
            _ => q.constant -= Interval::point(coefficient.abs()),
        }
    }
    q.narrow()
}

/// The lower bound of the objective, given `least <= slope * (F - level)` with `least <= 0`.
pub(super) fn objective_bound(least: f64, slope: f64, level: f64) -> f64 {
    if slope > 0.0 && least.is_finite() && level.is_finite() {
        add_down(level, div_down(least, slope))
    } else {
        f64::NEG_INFINITY
    }
}
