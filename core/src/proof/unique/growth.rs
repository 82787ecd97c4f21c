//! Tests that the objective grows in every feasible direction from a point.
//!
//! Both start from the same fact. If the limits are active at x, and y is a candidate that is no
//! worse, then each has a slack s = g(x) - g(y) >= 0. By the mean value theorem s = -J (y - x) for
//! some J in the interval Jacobian over a box that holds both.

use nalgebra::{DMatrix, DVector};

use super::Obstacle;
use super::limits::{Limit, Problem};
use super::matrix::{Matrices, ball, independent_rows};
use crate::arithmetic::Interval;

/// Any of the limits are enough for a proof of linear growth, so this many are sampled.
const MOST_LIMITS: usize = 256;

/// The proof that no step in a box gives all of some limits a slack of zero or more.
///
/// Take positive weights w and n of the limits, B, and write the step as C u with C near the
/// inverse of their Jacobian. Let R bound |I - J_B C| and t bound |w'J C|. Then |u| <= s_B + R|u|
/// and w's <= t'|u|, and together m'|u| <= 0 with m = w_B - R'w_B - t. So m > 0 forces u = 0.
pub(super) struct Sharp {
    pub limits: Vec<Limit>,
    weights: Vec<f64>,
    basis: Vec<usize>,
    pub inverse: Matrices,
    margins: Vec<f64>,
}

impl Sharp {
    /// With weights under which the gradients nearly cancel, or else with the most even such.
    pub fn prove(
        problem: &mut Problem,
        limits: &[Limit],
        weights: Option<&[f64]>,
        sides: &[Interval],
    ) -> Result<Self, Obstacle> {
        if limits.len() <= problem.free.len() {
            return Err(Obstacle::FewActive);
        }
        let limits = if weights.is_some() {
            limits.to_vec()
        } else {
            sample(limits)
        };
        let jacobian = problem.jacobian(&limits, sides)?;
        let weights = weights
            .map(<[f64]>::to_vec)
            .or_else(|| balance(&jacobian.mid));
        weights
            .and_then(|weights| Self::test(limits, weights, &jacobian))
            .ok_or(Obstacle::NoGrowth)
    }

    /// For both sides of the most independent of `residuals`. It proves full column rank.
    pub fn of_residuals(
        problem: &mut Problem,
        residuals: &[Limit],
        sides: &[Interval],
    ) -> Result<Self, Obstacle> {
        let residuals = sample(residuals);
        let jacobian = problem.jacobian(&residuals, sides)?;
        let chosen = independent_rows(jacobian.mid).ok_or(Obstacle::NoGrowth)?;
        let rows = chosen.iter().filter_map(|&at| residuals[at].row());
        let limits: Vec<_> = rows
            .flat_map(|row| [false, true].map(|negated| Limit::Objective { row, negated }))
            .collect();
        Self::prove(problem, &limits, Some(&vec![1.0; limits.len()]), sides)
    }

    fn test(limits: Vec<Limit>, weights: Vec<f64>, jacobian: &Matrices) -> Option<Self> {
        if !weights
            .iter()
            .all(|&weight| weight > 0.0 && weight.is_finite())
        {
            return None;
        }
        let weighted = jacobian
            .mid
            .map_with_location(|k, _, entry| weights[k] * entry);
        let basis = independent_rows(weighted)?;
        let inverse = Matrices::from(jacobian.mid.select_rows(&basis).lu().try_inverse()?);
        let product = jacobian.times(&inverse);
        let margin = |j: usize| {
            let drift: Interval = (0..limits.len())
                .map(|k| product.get(k, j) * weights[k])
                .sum();
            let errors = basis
                .iter()
                .enumerate()
                .map(|(i, &k)| (product.get(k, j) - f64::from(i == j)).abs() * weights[k]);
            (-drift.abs() - errors.sum::<Interval>() + weights[basis[j]]).lo
        };
        let margins: Vec<f64> = (0..basis.len()).map(margin).collect();
        margins.iter().all(|&margin| margin > 0.0).then_some(Self {
            limits,
            weights,
            basis,
            inverse,
            margins,
        })
    }

    /// Encloses the steps in the box that raise no limit by more than its `allowance` a.
    ///
    /// With s = a - J C u >= 0, the same reasoning gives m'|u| <= w'a + w_B'|a_B|.
    pub fn confine(&self, allowances: &[Interval]) -> Vec<Interval> {
        let all = allowances
            .iter()
            .zip(&self.weights)
            .map(|(&a, &weight)| a * weight);
        let basic = self
            .basis
            .iter()
            .map(|&k| allowances[k].abs() * self.weights[k]);
        let total = Interval::point(all.chain(basic).sum::<Interval>().hi.max(0.0));
        let radius = |i: usize| {
            let parts = self
                .margins
                .iter()
                .enumerate()
                .map(|(j, &margin)| self.inverse.get(i, j).abs() * total / margin);
            parts.map(|part| part.hi).fold(0.0, f64::max)
        };
        (0..self.margins.len()).map(|i| ball(radius(i))).collect()
    }
}

fn sample(limits: &[Limit]) -> Vec<Limit> {
    let (rows, others): (Vec<Limit>, Vec<Limit>) =
        limits.iter().partition(|limit| limit.is_objective());
    // An odd stride, so that it meets both signs of residuals that alternate.
    let stride = (rows.len() / MOST_LIMITS) | 1;
    rows.into_iter().step_by(stride).chain(others).collect()
}

/// Positive weights under which the rows g cancel: exp(g'u), where u minimizes their sum.
fn balance(rows: &DMatrix<f64>) -> Option<Vec<f64>> {
    let mut weights = DVector::from_element(rows.nrows(), 1.0_f64);
    for _ in 0..40 {
        // Newton's step is a projection, which the orthogonal factor gives accurately.
        let roots = weights.map(f64::sqrt);
        let basis = rows
            .map_with_location(|k, _, entry| roots[k] * entry)
            .qr()
            .q();
        let change = (&basis * basis.tr_mul(&roots)).component_div(&roots);
        let size = change.amax();
        weights.zip_apply(&change, |weight, change| {
            *weight *= (-change / size.max(1.0)).exp()
        });
        if size < 1e-6 {
            return Some(weights.as_slice().to_vec());
        }
    }
    None
}

/// Proves that no step from a Kuhn-Tucker point with multipliers in `weights` gives all its limits
/// a slack of zero or more within the box.
///
/// Taylor's theorem for the Lagrangian gives d'Hd / 2 = -w's. For any r with r s <= 2w throughout
/// the box, adding the sum of r s² / 2 shows d'(H + J' r J)d <= 0. If that matrix is positive
/// definite, the step d is zero.
pub(super) fn prove_curved(
    problem: &mut Problem,
    limits: &[Limit],
    weights: &[Interval],
    sides: &[Interval],
) -> Result<(), Obstacle> {
    if !weights.iter().all(|weight| weight.lo > 0.0) {
        return Err(Obstacle::ZeroMultiplier);
    }
    let hessian = problem.hessian(limits, weights, sides);
    if hessian.is_positive_definite(None) {
        return Ok(());
    }
    let jacobian = problem.jacobian(limits, sides)?;
    let most_root = |k: usize| {
        let changes = problem
            .free
            .iter()
            .enumerate()
            .map(|(j, &at)| jacobian.get(k, j) * ball(sides[at].width()));
        let slack = changes.sum::<Interval>().mag().max(1e-200);
        (Interval::point(weights[k].lo) * 2.0 / slack).sqrt().lo
    };
    let roots: Vec<f64> = (0..limits.len()).map(most_root).collect();
    // Too small an r leaves negative curvature, and too large a one drowns H in rounding.
    let holds = [1e-3, 1e-1, 1e-5, 1.0].iter().any(|share| {
        let rows = Matrices::new(jacobian.rows(), jacobian.columns(), |k, j| {
            jacobian.get(k, j) * (share * roots[k])
        });
        hessian.is_positive_definite(Some(&rows))
    });
    holds.then_some(()).ok_or(Obstacle::NoCurvature)
}
