//! Multipliers from the few members that carry the bound.
//!
//! Where the minimizers form a continuum, most members have no multiplier. They can make the basis
//! nearly singular all the same, and their rounding errors, times the width of the region, then spoil
//! the bound. Solving for the others alone leaves those errors out.

use nalgebra::{DMatrix, DVector};

use super::basis::Basis;
use crate::arithmetic::at;
use crate::proof::linear::{HalfSpace, LinearSystem, Weights};
use crate::tuning::linear::{MOST_PRODUCTS_FOR_SUPPORT, SUPPORT_THRESHOLDS};

/// Sets of weighted inequalities that are worth trying for a lower bound.
pub(super) fn multipliers(system: &LinearSystem, basis: &Basis) -> Vec<Weights> {
    let sized = basis.members.iter().map(|member| {
        let size = -member.rise * basis.norm(system, member.inequality.row);
        (member.inequality, size)
    });
    let sized: Vec<_> = sized.collect();
    let largest = sized.iter().fold(0.0, |most, (_, size)| size.max(most));
    let above = |share: &f64| -> Vec<HalfSpace> {
        let kept = sized.iter().filter(|(_, size)| *size > share * largest);
        kept.map(|&(inequality, _)| inequality).collect()
    };
    let mut sets: Vec<_> = SUPPORT_THRESHOLDS.iter().map(above).collect();
    sets.dedup();
    let solve = |set: &Vec<HalfSpace>| least_squares(system, basis, set);
    sets.iter().filter_map(solve).collect()
}

/// The weights under which the slopes cancel best and the shares of t sum to one.
fn least_squares(system: &LinearSystem, basis: &Basis, set: &[HalfSpace]) -> Option<Weights> {
    let (n, count) = (system.unknowns(), set.len());
    if count == 0 || (n + 1) * count * count > MOST_PRODUCTS_FOR_SUPPORT {
        return None;
    }
    let mut matrix = DMatrix::zeros(n + 1, count);
    for (k, &inequality) in set.iter().enumerate() {
        for (j, mid, _) in system.entries(inequality.row) {
            matrix[(j, k)] = inequality.sign() * mid / at(&basis.scales, j);
        }
        matrix[(n, k)] = system.share(inequality);
    }
    let mut target = DVector::zeros(n + 1);
    target[n] = 1.0;
    let factors = matrix.qr();
    factors.q_tr_mul(&mut target);
    let weights = factors.r().solve_upper_triangular(&target.rows(0, count))?;
    Some(set.iter().copied().zip(weights.iter().copied()).collect())
}
