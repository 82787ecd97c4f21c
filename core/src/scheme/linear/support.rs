//! Multipliers from the few members that carry the bound. They are floats, and only suggest.
//!
//! Where the minimizers form a continuum, most members have no multiplier. They can make the basis
//! nearly singular all the same, and their rounding errors, times the width of the region, then spoil
//! the bound. Solving for the others alone leaves those errors out.

use nalgebra::{DMatrix, DVector};

use super::basis::Basis;
use super::system::{Inequality, System};
use crate::arithmetic::at;

/// The shares of the largest multiplier below which the others are taken for zero, in turn.
const THRESHOLDS: [f64; 3] = [1e-4, 1e-7, 1e-10];

/// The most products to spend on one factorization.
const MOST_PRODUCTS: usize = 30_000_000;

/// Sets of weighted inequalities that are worth trying for a lower bound.
pub(super) fn multipliers(system: &System, basis: &Basis) -> Vec<Vec<(Inequality, f64)>> {
    let sized = basis.members.iter().map(|member| {
        let size = -member.rise * basis.norm(system, member.inequality.row);
        (member.inequality, size)
    });
    let sized: Vec<_> = sized.collect();
    let largest = sized.iter().fold(0.0, |most, (_, size)| size.max(most));
    let above = |share: &f64| -> Vec<Inequality> {
        let kept = sized.iter().filter(|(_, size)| *size > share * largest);
        kept.map(|&(inequality, _)| inequality).collect()
    };
    let mut sets: Vec<_> = THRESHOLDS.iter().map(above).collect();
    sets.dedup();
    let solve = |set: &Vec<Inequality>| least_squares(system, basis, set);
    sets.iter().filter_map(solve).collect()
}

/// The weights under which the slopes cancel best and the shares of t sum to one.
fn least_squares(
    system: &System,
    basis: &Basis,
    set: &[Inequality],
) -> Option<Vec<(Inequality, f64)>> {
    let (n, count) = (system.unknowns(), set.len());
    if count == 0 || (n + 1) * count * count > MOST_PRODUCTS {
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
