//! Sparse inequalities in columns that range over [-1, 1], and what can be proved from them.
//!
//! A solver only suggests multipliers. Any non-negative ones combine the inequalities into one
//! that is valid, and that one is formed and used in interval arithmetic (Neumaier and Shcherbina).

use super::form::AffineForm;
use crate::arithmetic::Interval;

const UNIT: Interval = Interval::new(-1.0, 1.0);

/// A coefficient below this share of the largest in its inequality goes into the limit.
const NEGLIGIBLE: f64 = 1e-9;

/// The sum of the terms is at most `limit`. The largest coefficient is about 1.
pub(crate) struct SparseRow {
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
}

#[derive(Default)]
pub(crate) struct LinearProgram {
    pub(super) columns: usize,
    halfspaces: Vec<SparseRow>,
}

impl LinearProgram {
    pub fn halfspaces(&self) -> &[SparseRow] {
        &self.halfspaces
    }

    /// The column to be minimized, which is the last.
    pub fn goal(&self) -> usize {
        self.columns - 1
    }

    /// Adds that the quantity which `form` encloses is at most zero. Returns false if that tells
    /// nothing about the columns.
    pub(super) fn require(&mut self, form: &AffineForm) -> bool {
        let sizes = form.terms.iter().map(|term| term.1.mag());
        let scale = sizes.reduce(f64::max).map_or(1.0, f64::recip);
        if !scale.is_normal() {
            return false;
        }
        let (mut terms, mut rest) = (Vec::with_capacity(form.terms.len()), form.constant * scale);
        let mut reach = 0.0;
        for &(column, coefficient) in &form.terms {
            let coefficient = coefficient * scale;
            let is_negligible = coefficient.mag() < NEGLIGIBLE;
            let kept = if is_negligible {
                0.0
            } else {
                coefficient.mid()
            };
            rest += (coefficient - kept) * UNIT;
            reach += kept.abs();
            terms.extend((kept != 0.0).then_some((column, kept)));
        }
        // Raising a limit is always valid, and this one is still out of reach.
        let limit = (-rest.lo).max(-reach - 1.0);
        if limit < reach {
            self.halfspaces.push(SparseRow { terms, limit });
        }
        limit < reach
    }

    /// Encloses each column over the solutions, by the combination with these `multipliers`. `None`
    /// proves that there is no solution.
    pub(super) fn enclose(&self, multipliers: &[f64]) -> Option<Vec<Interval>> {
        let mut coefficients = vec![Interval::ZERO; self.columns];
        let mut limit = Interval::ZERO;
        for (inequality, &weight) in self.halfspaces.iter().zip(multipliers) {
            if weight > 0.0 && weight.is_finite() {
                let weight = Interval::point(weight);
                limit += weight * inequality.limit;
                for &(column, coefficient) in &inequality.terms {
                    coefficients[column] += weight * coefficient;
                }
            }
        }
        // No term is below minus its size, which leaves each term this much room above that.
        let sizes = coefficients.iter().map(|c| Interval::point(c.mag()));
        let room = limit + sizes.sum::<Interval>();
        let column = |&coefficient: &Interval| {
            let term = Interval::new(f64::NEG_INFINITY, (room - coefficient.mag()).hi);
            Some(Interval::solve_product(term, coefficient, UNIT)).filter(|range| !range.is_empty())
        };
        if room.hi < 0.0 {
            None
        } else {
            coefficients.iter().map(column).collect()
        }
    }
}
