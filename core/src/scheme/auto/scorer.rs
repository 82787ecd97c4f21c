//! Scoring the unknowns by their part in what a relaxation gives away: the errors of its
//! models, and its terms that are not linear. These are floats, and decide only where to split.

use super::models::Models;
use super::rows::{Row, RowSet};

/// A term that is not linear is a column of its own, which the rows share, so it loosens the
/// bound less than an error of the same size.
const NONLINEAR: f64 = 0.3;

/// Linear terms give nothing away. They only settle the choice when all else is rounding.
const LINEAR: f64 = 1e-7;

#[derive(Default)]
pub(super) struct Scorer {
    /// For each row of the model, how far the bounds leaned on it.
    shares: Vec<f64>,
    by_column: Vec<f64>,
    by_coordinate: Vec<f64>,
}

fn size(row: &Row) -> f64 {
    row.spread + row.error + f64::MIN_POSITIVE
}

impl Scorer {
    pub fn reset(&mut self, rows: usize) {
        self.shares.clear();
        self.shares.resize(rows, 0.0);
    }

    /// Takes note of the multipliers of one bound. Each bound counts the same.
    pub fn lean_on(&mut self, rows: &RowSet, multipliers: &[(usize, f64)]) {
        let count = self.shares.len();
        let own = || multipliers.iter().filter(|(row, _)| *row < count);
        let total: f64 = own()
            .map(|&(row, weight)| weight * size(&rows.rows()[row]))
            .sum();
        if total > 0.0 {
            own().for_each(|&(row, weight)| self.shares[row] += weight / total);
        }
    }

    /// Half the weight goes to the rows that the bounds leaned on, and half to all rows alike.
    pub fn score(&mut self, rows: &RowSet, models: &mut Models, scores: &mut [f64]) {
        let own = &rows.rows()[..self.shares.len()];
        let leaning: f64 = self
            .shares
            .iter()
            .zip(own)
            .map(|(share, row)| share * size(row))
            .sum();
        let even = leaning.max(1.0) / (own.len() + models.lost()) as f64;
        let mean_size = own.iter().map(size).sum::<f64>() / own.len() as f64;
        self.by_column.clear();
        self.by_column.resize(rows.columns(), 0.0);
        for (index, (row, share)) in own.iter().zip(&mut self.shares).enumerate() {
            *share += 0.5 * even * (size(row).recip() + mean_size.recip());
            for (sum, coefficient) in self.by_column.iter_mut().zip(rows.coefficients(index)) {
                *sum += *share * coefficient.abs();
            }
            *share *= row.error;
        }
        self.by_coordinate.clear();
        self.by_coordinate.resize(models.plan.coordinates, 0.0);
        for (monomial, weight) in models.plan.columns.iter().zip(&self.by_column).skip(1) {
            let each = match monomial.len() {
                1 => LINEAR,
                factors => NONLINEAR / factors as f64,
            };
            monomial
                .factors()
                .for_each(|k| self.by_coordinate[k] += weight * each);
        }
        models.blame(&self.shares, even, &mut self.by_coordinate);
        scores.copy_from_slice(&self.by_coordinate[..scores.len()]);
    }
}
