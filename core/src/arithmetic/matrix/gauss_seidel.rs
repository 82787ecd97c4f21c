//! The preconditioned interval Gauss-Seidel method, for systems that may be singular or oblong.

use nalgebra::DMatrix;

use crate::arithmetic::Interval;

/// Equations `value + sum of coefficient * unknown = 0`, each of which holds for some numbers in
/// its intervals.
pub(crate) struct LinearEquations {
    unknowns: usize,
    /// Row by row: the coefficients, then the value.
    entries: Vec<Interval>,
}

impl LinearEquations {
    pub fn new(unknowns: usize) -> Self {
        Self {
            unknowns,
            entries: Vec::new(),
        }
    }

    /// Adds an equation, and returns its coefficients, which start at zero.
    pub fn equation(&mut self, value: Interval) -> &mut [Interval] {
        let start = self.entries.len();
        self.entries.resize(start + self.unknowns, Interval::ZERO);
        self.entries.push(value);
        &mut self.entries[start..][..self.unknowns]
    }

    /// Narrows `x` around the solutions in it. `None` proves that there is none.
    ///
    /// Any combination of the equations holds at a solution, so the weights need no proof.
    pub fn narrow(&self, x: &mut [Interval]) -> Option<()> {
        let all = self.entries.chunks(self.unknowns + 1);
        let rows: Vec<&[Interval]> = all
            .filter(|row| row.iter().all(|entry| entry.is_bounded()))
            .collect();
        // Last first: the multipliers must be known before the point can be.
        let order = (0..self.unknowns).rev();
        if let Some(weights) = preconditioner(&rows, x) {
            for i in order.clone() {
                let mut sum = vec![Interval::ZERO; self.unknowns + 1];
                for (row, &weight) in rows.iter().zip(weights.column(i).iter()) {
                    let terms = sum
                        .iter_mut()
                        .zip(*row)
                        .filter(|(_, entry)| **entry != Interval::ZERO);
                    terms.for_each(|(sum, &entry)| *sum += entry * weight);
                }
                solve_for(&sum, i, x)?;
            }
        }
        // The paper finds that the equations as they stand often do as well.
        for row in rows {
            for i in order.clone().filter(|&i| !row[i].contains(0.0)) {
                solve_for(row, i, x)?;
            }
        }
        Some(())
    }
}

fn solve_for(row: &[Interval], i: usize, x: &mut [Interval]) -> Option<()> {
    let others = (0..x.len()).filter(|&j| j != i).map(|j| row[j] * x[j]);
    let rest = row[x.len()] + others.sum::<Interval>();
    x[i] = Interval::solve_product(-rest, row[i], x[i]);
    (!x[i].is_empty()).then_some(())
}

/// For each unknown a column of weights that makes its new width least, in the least squares sense.
///
/// Let M be the midpoint matrix with its columns scaled by the sizes of the unknowns, and d the
/// uncertainty of each equation. The width for unknown i is small where |M'y|² + |d y|² is, given
/// the entry i of M'y; that is at a multiple of (M M' + d²)⁻¹ M e_i. For a thin regular matrix this
/// is the usual inverse of the midpoint, but it also exists where that does not.
fn preconditioner(rows: &[&[Interval]], x: &[Interval]) -> Option<DMatrix<f64>> {
    const LEAST_UNCERTAINTY: f64 = 1e-7;
    let sizes: Vec<f64> = x.iter().map(|x| x.mag()).chain([1.0]).collect();
    let weigh = |row: &[Interval], part: fn(Interval) -> f64| -> f64 {
        row.iter()
            .zip(&sizes)
            .map(|(&entry, size)| part(entry) * size)
            .sum()
    };
    let scale = |row: &&[Interval]| {
        Some(weigh(row, Interval::mag).recip()).filter(|scale| scale.is_normal())
    };
    let scales: Vec<f64> = rows.iter().map(|row| scale(row).unwrap_or(0.0)).collect();
    let middle = DMatrix::from_fn(rows.len(), x.len(), |r, j| {
        rows[r][j].mid() * sizes[j] * scales[r]
    });
    let mut normal = DMatrix::from_fn(rows.len(), rows.len(), |r, s| {
        middle.row(r).dot(&middle.row(s))
    });
    for (r, row) in rows.iter().enumerate() {
        normal[(r, r)] += (weigh(row, Interval::rad) * scales[r])
            .max(LEAST_UNCERTAINTY)
            .powi(2);
    }
    let mut weights = normal.cholesky()?.solve(&middle);
    for (mut row, scale) in weights.row_iter_mut().zip(scales) {
        row *= scale;
    }
    weights
        .iter()
        .all(|weight| weight.is_finite())
        .then_some(weights)
}
