//! The proof that a linear model has only one minimizer.
//!
//! At a minimizer, some multipliers of the active inequalities cancel the gradient of t. Each
//! inequality with a positive one is active at every minimizer. So if n + 1 independent ones have
//! positive multipliers, there is no second minimizer.
//!
//! Suppose that only members of the basis can be active. Their multipliers w are then fixed, and it
//! is enough that all are positive. Symmetric data make one more inequality active, whose left side
//! is Σ d_k times those of the members. The multipliers are then w - θ d and θ >= 0. If the largest
//! d_k / w_k stands alone, at most one of them is zero, and the rest belong to independent rows.
//!
//! An equation is active at every minimizer, whatever its multiplier, and that may have either sign.
//! So its other side is no tie, and its ratio does not count.

use super::inverse::Reach;
use super::{HalfSpace, Inverse};
use crate::arithmetic::round::{add_up, div_up, sub_down, sub_up};
use crate::arithmetic::{Interval, Lanes, at_mut, dispatch};
use crate::tuning::linear::MOST_PRODUCTS_FOR_TIES;

/// Every minimizer, with the optimum as t, must be at a step C u from the centre and the level,
/// with |u| at most `sizes`.
pub(super) fn prove(inverse: &Inverse, level: f64, sizes: &[f64]) -> Option<()> {
    let weights: Vec<f64> = inverse.rises.iter().map(|rise| -rise).collect();
    let is_moderate = |&weight: &f64| weight > 1e-100 && weight < 1e100;
    if inverse.members.contains(&inverse.system.floor()) || !weights.iter().all(is_moderate) {
        return None;
    }
    // With R v <= ρ v and ρ < 1, the true combination p (BC)⁻¹ of a product p with the edges
    // differs from p by at most |p|·v ρ / (1 - ρ) / v_k in entry k.
    let v: Vec<f64> = weights.iter().map(|weight| 1.0 / weight).collect();
    let errors = inverse.errors(&v)?.into_iter().zip(&v);
    let rho = errors
        .map(|(error, &v)| div_up(error, v))
        .fold(0.0, f64::max);
    let growth = (rho < 0.5).then(|| div_up(rho, sub_down(1.0, rho)))?;
    let times_v = |products: &[f64], doubt: f64| -> Option<Vec<Interval>> {
        let error = inverse.up((inverse.weigh(products, &v) + doubt) * growth + doubt);
        let entry = |(&p, &v): (&f64, &f64)| Interval::point(p) * v + Interval::new(-error, error);
        error
            .is_finite()
            .then(|| products.iter().zip(&v).map(entry).collect())
    };
    let multipliers = times_v(&weights, 0.0).filter(|all| all.iter().all(|w| w.lo > 0.0))?;

    let Some(tie) = only_tie(inverse, level, sizes)? else {
        return Some(());
    };
    let mut products = vec![0.0; v.len()];
    inverse.multiply(tie, &mut products);
    let factors = times_v(&products, inverse.doubt(tie, &inverse.reach(&v)))?;
    let is_inequality = |&k: &usize| !inverse.system.rows()[inverse.members[k].row].is_equation;
    let ratios = || {
        (0..v.len())
            .filter(is_inequality)
            .map(|k| factors[k] / multipliers[k])
    };
    let highest = ratios().map(|ratio| ratio.lo).fold(0.0, f64::max);
    (ratios().filter(|ratio| ratio.hi >= highest).count() <= 1).then_some(())
}

/// The inequality outside the basis, if any, that may be active at a minimizer; `None` if there
/// may be more than one.
fn only_tie(inverse: &Inverse, level: f64, sizes: &[f64]) -> Option<Option<HalfSpace>> {
    let (system, centre) = (&*inverse.system, &inverse.centre);
    let reach = inverse.reach(sizes);
    let mut x = vec![Lanes::ZERO; reach.x.len()];
    (0..centre.len()).for_each(|j| *at_mut(&mut x, j) = centre[j]);
    let of_centre = Reach {
        x: x.iter().map(|x| x.abs()).collect(),
        t: 0.0,
        underflow: 0.0,
    };
    let mut is_member = vec![false; 2 * system.rows().len()];
    for member in inverse.members.iter().chain([&system.floor()]) {
        is_member[member.index()] = true;
        is_member[member.opposite().index()] |= system.rows()[member.row].is_equation;
    }
    let (mut tie, mut products, mut spent) = (None, vec![0.0; sizes.len()], 0);
    dispatch(
        #[inline(always)]
        || {
            for (row, sides) in system.rows().iter().enumerate() {
                let (slopes, plain) = (system.slopes(row), HalfSpace::plain(row));
                let value = slopes.dot(&x);
                let doubt = inverse.doubt(plain, &of_centre) + inverse.doubt(plain, &reach);
                let doubt = inverse.up(doubt + sides.leeway);
                let change = inverse.up(slopes.size_at(&reach.x) + sides.share * reach.t);
                if !(value + doubt + change).is_finite() {
                    return None;
                }
                for inequality in [plain, plain.opposite()] {
                    let bound = system.bound(inequality);
                    if is_member[inequality.index()] || bound == f64::INFINITY {
                        continue;
                    }
                    let left = add_up(inequality.sign() * value, doubt);
                    let left = sub_up(left, sides.share * level);
                    if add_up(left, change) < bound {
                        continue;
                    }
                    // The terms of the change may cancel, as they do in a basis of monomials.
                    inverse.multiply(inequality, &mut products);
                    let change = inverse.weigh(&products, sizes);
                    let is_slack = change.is_finite() && add_up(left, change) < bound;
                    spent += sizes.len().pow(2);
                    if spent > MOST_PRODUCTS_FOR_TIES
                        || !is_slack && tie.replace(inequality).is_some()
                    {
                        return None;
                    }
                }
            }
            Some(tie)
        },
    )
}
