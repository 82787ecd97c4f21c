//! The rows of a linear relaxation, and the bounds that follow from any multipliers.
//!
//! This is the trusted half of linear programming (Neumaier and Shcherbina, 2004): the simplex
//! method only proposes multipliers, and a poor choice gives a weak bound, never a wrong one.

use crate::arithmetic::round::{add_down, div_down, sub_down};
use crate::proof::polynomial::arithmetic::{ROUNDING, SAFETY, UNDERFLOW};

/// At every point that matters, with y its monomials, F its objective and U the level,
/// `constant + Σ coefficient_k y_k <= slope * (F - U) <= 0`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LinearRow {
    pub constant: f64,
    /// At least the sum of the sizes of the coefficients.
    pub spread: f64,
    pub slope: f64,
    /// Only for guesses: the most that the true slope may be, and what the constant gives away to
    /// the error of the model.
    pub most_slope: f64,
    pub error: f64,
}

/// Rows over common columns. Column 0 belongs to the constant, and its coefficients are zero.
#[derive(Default)]
pub(crate) struct RowSet {
    columns: usize,
    coefficients: Vec<f64>,
    rows: Vec<LinearRow>,
}

/// A weighted sum of rows, of the same shape as a row.
#[derive(Default)]
pub(crate) struct Combination {
    /// Lowered by a bound of all rounding errors, those of the coefficients included.
    pub constant: f64,
    pub coefficients: Vec<f64>,
    /// A lower bound of the slope.
    pub slope: f64,
}

impl RowSet {
    pub fn clear(&mut self, columns: usize) {
        self.columns = columns;
        self.coefficients.clear();
        self.rows.clear();
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn rows(&self) -> &[LinearRow] {
        &self.rows
    }

    pub fn coefficients(&self, row: usize) -> &[f64] {
        &self.coefficients[row * self.columns..][..self.columns]
    }

    /// Adds a row, in which each column occurs at most once.
    pub fn push(&mut self, row: LinearRow, terms: impl Iterator<Item = (u32, f64)>) {
        let start = self.coefficients.len();
        self.coefficients.resize(start + self.columns, 0.0);
        let coefficients = &mut self.coefficients[start..];
        terms.for_each(|(column, coefficient)| coefficients[column as usize] = coefficient);
        self.rows.push(row);
    }

    /// Adds a row whose numbers are so short that their sum is exact.
    pub fn push_exact(&mut self, constant: f64, terms: &[(u32, f64)], slope: f64) {
        let row = LinearRow {
            constant,
            spread: terms.iter().map(|term| term.1.abs()).sum(),
            slope,
            most_slope: slope,
            error: 0.0,
        };
        self.push(row, terms.iter().copied());
    }

    /// Sums the rows with the positive ones among these weights.
    pub fn combine(&self, weights: &[(usize, f64)], sum: &mut Combination) {
        sum.coefficients.clear();
        sum.coefficients.resize(self.columns, 0.0);
        let (mut constant, mut size, mut slope) = (0.0, 0.0, 0.0);
        for &(index, weight) in weights.iter().filter(|(_, weight)| *weight > 0.0) {
            let row = &self.rows[index];
            for (sum, coefficient) in sum.coefficients.iter_mut().zip(self.coefficients(index)) {
                *sum += weight * coefficient;
            }
            constant += weight * row.constant;
            size += weight * (row.constant.abs() + row.spread);
            slope += weight * row.slope;
        }
        // Each product is rounded once, and then once with each addition. Every |y_k| <= 1.
        let rounding = (weights.len() + 1) as f64 * ROUNDING * size * SAFETY + UNDERFLOW;
        let sound = size < 1e300 && slope < 1e300;
        sum.constant = if sound {
            sub_down(constant, rounding)
        } else {
            f64::NEG_INFINITY
        };
        sum.slope =
            (slope * (1.0 - (weights.len() + 4) as f64 * f64::EPSILON) - UNDERFLOW).max(0.0);
    }
}

impl Combination {
    /// A lower bound over the box, leaving out the term of one column (0 leaves out none).
    pub fn least_without(&self, column: usize) -> f64 {
        let size = |coefficients: &[f64]| coefficients.iter().map(|c| c.abs()).sum::<f64>();
        let spread = size(&self.coefficients[..column]) + size(&self.coefficients[column + 1..]);
        let spread = spread * (1.0 + (self.coefficients.len() + 2) as f64 * f64::EPSILON);
        if spread.is_finite() && self.constant.is_finite() {
            sub_down(self.constant, spread)
        } else {
            f64::NEG_INFINITY
        }
    }

    /// A lower bound of the objective, given one of the sum that is not positive.
    pub fn objective_bound(&self, least: f64, level: f64) -> f64 {
        if self.slope > 0.0 && least.is_finite() && level.is_finite() {
            add_down(level, div_down(least, self.slope))
        } else {
            f64::NEG_INFINITY
        }
    }
}
