//! Interval linear algebra.
//!
//! Floats only choose inverses, pivots and weights, and each result holds whatever they choose.
//! This file has matrices in midpoint-radius form, whose products are fast, and the tests built on
//! those products. `regular` and `gauss_seidel` work on the ends of intervals, which is slower but
//! keeps exact zeros exact.

mod gauss_seidel;
mod regular;

pub(crate) use gauss_seidel::LinearEquations;
pub(crate) use regular::{are_independent, is_regular};

use std::iter::zip;

use nalgebra::{DMatrix, DVector};

use crate::arithmetic::Interval;

/// Covers every underflow in a product.
const TINY: f64 = 1e-280;

/// The matrices within `rad` of `mid`, entry by entry. An overflow or a NaN makes an entry
/// unbounded, and every test then fails.
#[derive(Clone, Debug)]
pub(crate) struct IntervalMatrix {
    mid: DMatrix<f64>,
    rad: DMatrix<f64>,
}

/// The interval from `-radius` to `radius`.
pub(crate) fn ball(radius: f64) -> Interval {
    Interval::new(-radius, radius)
}

impl From<DMatrix<f64>> for IntervalMatrix {
    fn from(mid: DMatrix<f64>) -> Self {
        Self {
            rad: DMatrix::zeros(mid.nrows(), mid.ncols()),
            mid,
        }
    }
}

impl IntervalMatrix {
    pub fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> Interval) -> Self {
        let mut matrices = Self::from(DMatrix::zeros(rows, columns));
        for j in 0..columns {
            for i in 0..rows {
                let entry = entry(i, j);
                if entry != Interval::ZERO {
                    matrices.mid[(i, j)] = entry.mid();
                    matrices.rad[(i, j)] = if entry.is_bounded() {
                        entry.rad()
                    } else {
                        f64::INFINITY
                    };
                }
            }
        }
        matrices
    }

    pub fn mid(&self) -> &DMatrix<f64> {
        &self.mid
    }

    pub fn rows(&self) -> usize {
        self.mid.nrows()
    }

    pub fn columns(&self) -> usize {
        self.mid.ncols()
    }

    pub fn get(&self, i: usize, j: usize) -> Interval {
        match (self.mid[(i, j)], self.rad[(i, j)]) {
            (mid, _) if !mid.is_finite() => Interval::ENTIRE,
            (mid, 0.0) => Interval::point(mid),
            (mid, rad) => ball(rad) + mid,
        }
    }

    fn transpose(&self) -> Self {
        Self {
            mid: self.mid.transpose(),
            rad: self.rad.transpose(),
        }
    }

    /// Encloses all products.
    ///
    /// In whatever order it is added up, a float product of inner dimension k is off by less than
    /// (k + 1) ε |A||B|, apart from underflow (Higham, 2002, section 3.5). The radius has only
    /// non-negative terms, so the same bound covers its own rounding.
    pub fn times(&self, other: &Self) -> Self {
        let error = (self.columns() + 4) as f64 * f64::EPSILON;
        let spread = other
            .mid
            .zip_map(&other.rad, |mid, rad| rad + error * mid.abs() + TINY);
        let mut rad = self.mid.abs() * spread;
        if self.rad.iter().any(|&rad| rad != 0.0) {
            rad += &self.rad * other.mid.zip_map(&other.rad, |mid, rad| mid.abs() + rad);
        }
        rad.apply(|rad| *rad = *rad * (1.0 + error) + TINY);
        Self {
            mid: &self.mid * &other.mid,
            rad,
        }
    }

    /// Upper bounds of the entries of |I - A|.
    fn distance_from_identity(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.rows(), self.columns(), |i, j| {
            let gap = (f64::from(i == j) - self.mid[(i, j)]).abs();
            (gap + self.rad[(i, j)]) * (1.0 + 4.0 * f64::EPSILON)
        })
    }

    /// Krawczyk's test. Let this matrix enclose the Jacobian of a smooth map on a box about a
    /// centre, and `residual` its value at the centre. If `within` is inside that box, the map
    /// has a zero at `offset` from the centre.
    pub fn enclose_zero(&self, residual: &[Interval]) -> Option<Zero> {
        let inverse = self.mid.clone().lu().try_inverse()?;
        if !inverse.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        let y = &inverse;
        let terms = |i: usize| {
            residual
                .iter()
                .enumerate()
                .map(move |(k, &r)| r * y[(i, k)])
        };
        let step: Vec<_> = (0..self.rows())
            .map(|i| -terms(i).sum::<Interval>())
            .collect();
        let contraction = Self::from(inverse).times(self).distance_from_identity();
        let slack = 1.0 + (residual.len() + 2) as f64 * f64::EPSILON;
        let mut within =
            DVector::from_iterator(step.len(), step.iter().map(|s| 1.25 * s.mag() + 1e-200));
        for _ in 0..8 {
            let spread = (&contraction * &within).map(|spread| spread * slack + TINY);
            let offset: Vec<_> = zip(&step, &spread).map(|(&s, &r)| s + ball(r)).collect();
            if zip(&offset, &within).all(|(offset, &radius)| offset.mag() < radius) {
                let within = within.as_slice().to_vec();
                return Some(Zero { offset, within });
            }
            for (radius, offset) in within.iter_mut().zip(&offset) {
                *radius = 1.25 * offset.mag() + 1e-200;
            }
        }
        None
    }

    /// Whether `H + G'G` is positive definite for every symmetric H in this matrix and every G in
    /// `rows`. In the basis of an approximate Cholesky factor it must be diagonally dominant.
    pub fn is_positive_definite(&self, rows: Option<&Self>) -> bool {
        let n = self.rows();
        let sum = rows.map_or_else(
            || self.mid.clone(),
            |rows| &self.mid + rows.mid.transpose() * &rows.mid,
        );
        let identity = DMatrix::identity(n, n);
        let Some(inverse) = sum
            .cholesky()
            .and_then(|factor| factor.l().solve_lower_triangular(&identity))
        else {
            return false;
        };
        let basis = Self::from(inverse.transpose());
        let first = Self::from(inverse).times(self).times(&basis);
        let second = rows
            .map(|rows| rows.times(&basis))
            .map(|rows| rows.transpose().times(&rows));
        let added = |i, j| {
            second
                .as_ref()
                .map_or(Interval::ZERO, |gram| gram.get(i, j))
        };
        let entry = |i, j| first.get(i, j) + added(i, j);
        (0..n).all(|i| dominance(n, i, entry) > 0.0)
    }

    /// Whether every symmetric matrix in it is positive semidefinite by diagonal dominance.
    pub fn is_weakly_dominant(&self) -> bool {
        (0..self.rows()).all(|i| dominance(self.rows(), i, |i, j| self.get(i, j)) >= 0.0)
    }
}

/// A lower bound of the diagonal entry of row `i` less the sizes of the others.
fn dominance(n: usize, i: usize, entry: impl Fn(usize, usize) -> Interval) -> f64 {
    let term = |j| {
        if i == j {
            entry(i, j)
        } else {
            -entry(i, j).abs()
        }
    };
    (0..n).map(term).sum::<Interval>().lo
}

/// The result of Krawczyk's test.
pub(crate) struct Zero {
    pub offset: Vec<Interval>,
    /// The radii of the box on which the test needs the Jacobian.
    pub within: Vec<f64>,
}
