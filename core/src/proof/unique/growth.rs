//! Tests that the objective grows in every feasible direction from a point.
//!
//! Both start from the same fact. If the inequalities are active at x, and y is a candidate that is
//! no worse, then each has a slack s = g(x) - g(y) >= 0. By the mean value theorem s = -J (y - x)
//! for some J in the interval Jacobian over a box that holds both. An equation is active at y too,
//! so its slack is zero.

use std::iter::zip;

use nalgebra::{DMatrix, DVector};

use super::Unproved;
use super::problem::Problem;
use crate::arithmetic::matrix::{IntervalMatrix, ball};
use crate::arithmetic::{Interval, boxes};
use crate::model::Inequality;
use crate::tuning::unique::MOST_SAMPLED;

/// The proof that no step in a box gives all of some inequalities a slack of zero or more.
///
/// Take positive weights w and n of the inequalities, B, and write the step as C u with C near the
/// inverse of their Jacobian. Let R bound |I - J_B C| and t bound |w'J C|. Then |u| <= s_B + R|u|
/// and w's <= t'|u|, and together m'|u| <= 0 with m = w_B - R'w_B - t. So m > 0 forces u = 0.
///
/// An equation enters with both signs, as two inequalities.
pub(super) struct LinearGrowth {
    /// The inequalities, each with the factor 1 or -1.
    pub sides: Vec<(Inequality, f64)>,
    weights: Vec<f64>,
    basis: Vec<usize>,
    pub inverse: IntervalMatrix,
    margins: Vec<f64>,
}

impl LinearGrowth {
    /// With multipliers under which the gradients nearly cancel, or else with the most even such.
    pub fn prove(
        problem: &mut Problem,
        list: &[Inequality],
        weights: Option<&[f64]>,
        sides: &[Interval],
    ) -> Result<Self, Unproved> {
        let n = problem.free.len();
        if list.len() <= n && problem.equations.len() < n {
            return Err(Unproved::FewActive);
        }
        let list = weights.map_or_else(|| sample(list), |_| list.to_vec());
        let slopes = problem.jacobian(&list, sides)?;
        let signed: Vec<(usize, f64)> = (0..list.len())
            .flat_map(|k| list[k].sides().map(move |sign| (k, sign)))
            .collect();
        let jacobian = IntervalMatrix::new(signed.len(), n, |row, j| match signed[row] {
            (k, 1.0) => slopes.get(k, j),
            (k, _) => -slopes.get(k, j),
        });
        // The two sides of an equation cancel under equal weights, so both can be given as much
        // pull as the strongest row has, on top of the equation's multiplier.
        let length = |k: usize| slopes.mid().row(k).amax();
        let positive = |weights: &[f64]| {
            let pulls = (0..list.len()).map(|k| weights[k].abs() * length(k));
            let pull = pulls.filter(|pull| pull.is_normal()).reduce(f64::max);
            let weight = |&(k, sign): &(usize, f64)| match list[k].is_equation() {
                true => (sign * weights[k]).max(0.0) + pull.unwrap_or(1.0) / length(k),
                false => weights[k],
            };
            signed.iter().map(weight).collect()
        };
        let weights = weights.map(positive).or_else(|| balance(jacobian.mid()));
        let sides = signed.iter().map(|&(k, sign)| (list[k], sign)).collect();
        weights
            .and_then(|weights| Self::test(sides, weights, &jacobian))
            .ok_or(Unproved::NoGrowth)
    }

    /// For both sides of the most independent of `residuals` and the equations. It proves full
    /// column rank.
    pub fn of_zeros(
        problem: &mut Problem,
        residuals: &[Inequality],
        sides: &[Interval],
    ) -> Result<Self, Unproved> {
        let zeros = [&sample(residuals)[..], &problem.equations].concat();
        let jacobian = problem.jacobian(&zeros, sides)?;
        let chosen = independent_rows(jacobian.mid().clone()).ok_or(Unproved::NoGrowth)?;
        let rows = chosen.iter().filter_map(|&at| zeros[at].row());
        let list: Vec<_> = rows.flat_map(|row| problem.inequalities(row)).collect();
        let weights: Vec<_> = list.iter().map(|g| f64::from(!g.is_equation())).collect();
        Self::prove(problem, &list, Some(&weights), sides)
    }

    fn test(
        sides: Vec<(Inequality, f64)>,
        weights: Vec<f64>,
        jacobian: &IntervalMatrix,
    ) -> Option<Self> {
        if !weights.iter().all(|&w| w > 0.0 && w.is_finite()) {
            return None;
        }
        let mid = jacobian.mid();
        let basis = independent_rows(mid.map_with_location(|k, _, entry| weights[k] * entry))?;
        let inverse = IntervalMatrix::from(mid.select_rows(&basis).lu().try_inverse()?);
        let product = jacobian.times(&inverse);
        let margin = |j: usize| {
            let drift: Interval = (0..weights.len())
                .map(|k| product.get(k, j) * weights[k])
                .sum();
            let error = |(i, &k)| (product.get(k, j) - f64::from(i == j)).abs() * weights[k];
            let errors = basis.iter().enumerate().map(error);
            (-drift.abs() - errors.sum::<Interval>() + weights[basis[j]]).lo
        };
        let margins: Vec<f64> = (0..basis.len()).map(margin).collect();
        margins.iter().all(|&margin| margin > 0.0).then_some(Self {
            sides,
            weights,
            basis,
            inverse,
            margins,
        })
    }

    /// Encloses the steps in the box that raise no inequality by more than its `allowance` a.
    ///
    /// With s = a - J C u >= 0, the same reasoning gives m'|u| <= w'a + w_B'|a_B|.
    pub fn confine(&self, allowances: &[Interval]) -> Vec<Interval> {
        let (a, w) = (allowances, &self.weights);
        let all = (0..w.len()).map(|k| a[k] * w[k]);
        let basic = self.basis.iter().map(|&k| a[k].abs() * w[k]);
        let total = Interval::point(all.chain(basic).sum::<Interval>().hi.max(0.0));
        let radius = |i: usize| {
            let part = |j: usize| (self.inverse.get(i, j).abs() * total / self.margins[j]).hi;
            (0..self.margins.len()).map(part).fold(0.0, f64::max)
        };
        (0..self.margins.len()).map(|i| ball(radius(i))).collect()
    }
}

/// [`LinearGrowth::confine`] for any inequalities with this Jacobian. Its columns are then independent.
pub(in crate::proof) fn confine_steps(
    weights: Vec<f64>,
    jacobian: &IntervalMatrix,
    allowances: &[Interval],
) -> Option<Vec<Interval>> {
    let steps = LinearGrowth::test(Vec::new(), weights, jacobian)?.confine(allowances);
    steps.iter().all(|step| step.is_bounded()).then_some(steps)
}

fn sample(list: &[Inequality]) -> Vec<Inequality> {
    let (rows, others): (Vec<Inequality>, Vec<Inequality>) =
        list.iter().partition(|g| g.is_objective());
    // An odd stride, so that it meets both signs of residuals that alternate.
    let stride = (rows.len() / MOST_SAMPLED) | 1;
    rows.into_iter().step_by(stride).chain(others).collect()
}

/// As many rows as there are columns, chosen by pivoting to be far from dependent.
fn independent_rows(matrix: DMatrix<f64>) -> Option<Vec<usize>> {
    let (rows, columns) = matrix.shape();
    let mut order = DVector::from_iterator(rows, 0..rows);
    matrix.lu().p().permute_rows(&mut order);
    order.as_slice().get(..columns).map(<[usize]>::to_vec)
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

/// Proves that no step from a Kuhn-Tucker point with multipliers in `weights` gives all its
/// inequalities a slack of zero or more within the box.
///
/// Taylor's theorem for the Lagrangian gives d'Hd / 2 = -w's. For any r with r s <= 2w throughout
/// the box, adding the sum of r s² / 2 shows d'(H + J' r J)d <= 0. If that matrix is positive
/// definite, the step d is zero. An equation has s = 0, so any w and any r will do for it.
pub(super) fn prove_curved(
    problem: &mut Problem,
    list: &[Inequality],
    weights: &[Interval],
    sides: &[Interval],
) -> Result<(), Unproved> {
    if !zip(list, weights).all(|(g, weight)| g.is_equation() || weight.lo > 0.0) {
        return Err(Unproved::ZeroMultiplier);
    }
    let hessian = problem.hessian(list, weights, sides);
    if hessian.is_positive_definite(None) {
        return Ok(());
    }
    let jacobian = problem.jacobian(list, sides)?;
    let most_root = |k: usize| {
        let change = |(j, &at): (_, &usize)| jacobian.get(k, j) * ball(sides[at].width());
        let changes = problem.free.iter().enumerate().map(change);
        let slack = changes.sum::<Interval>().mag().max(1e-200);
        (Interval::point(weights[k].lo) * 2.0 / slack).sqrt().lo
    };
    // With this root of r, an equation adds about as much curvature as H has.
    let middle = boxes::midpoint(sides);
    let scales = problem.free.iter().map(|&at| problem.scale(&middle, at));
    let scales = DVector::from_iterator(problem.free.len(), scales);
    let curvature = (hessian.mid().abs() * &scales).dot(&scales);
    let even_root = |k: usize| curvature.sqrt() / jacobian.mid().row(k).abs().tr_dot(&scales);
    let holds_with = |share: f64, excess: f64| {
        let root = |k: usize| match list[k].is_equation() {
            true => excess * even_root(k),
            false => share * most_root(k),
        };
        let roots: Vec<f64> = (0..list.len()).map(root).collect();
        let rows = IntervalMatrix::new(jacobian.rows(), jacobian.columns(), |k, j| {
            jacobian.get(k, j) * roots[k]
        });
        roots.iter().all(|root| root.is_finite()) && hessian.is_positive_definite(Some(&rows))
    };
    // Too small an r leaves negative curvature, and too large a one drowns H in rounding.
    let excesses = &[3.0, 1e2, 1e4][..if problem.has_equations() { 3 } else { 1 }];
    let holds = [1e-3, 1e-1, 1e-5, 1.0]
        .iter()
        .any(|&share| excesses.iter().any(|&excess| holds_with(share, excess)));
    holds.then_some(()).ok_or(Unproved::NoCurvature)
}
