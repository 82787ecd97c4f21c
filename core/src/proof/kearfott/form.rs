//! Linear forms with interval coefficients, in columns that each range over [-1, 1].

use std::ops::{Add, Mul, Neg, Sub};

use crate::arithmetic::Interval;

/// An enclosure of a quantity: at every point that matters, the quantity is in the set that this
/// form takes at the point's values of the columns.
#[derive(Clone, Debug)]
pub(crate) struct AffineForm {
    /// Columns, ascending, with their coefficients.
    pub terms: Vec<(usize, Interval)>,
    pub constant: Interval,
}

impl AffineForm {
    pub(super) fn constant(constant: Interval) -> Self {
        Self {
            terms: Vec::new(),
            constant,
        }
    }

    /// The quantity that covers the bounded `range` as `column` goes from -1 to 1.
    pub(super) fn spanning(column: usize, range: Interval) -> Self {
        Self {
            terms: vec![(column, Interval::point(range.rad()))],
            constant: Interval::point(range.mid()),
        }
    }

    pub(super) fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    pub(super) fn is_bounded(&self) -> bool {
        self.constant.is_bounded() && self.spread().is_finite()
    }

    /// Roughly how far the columns can move it.
    pub(super) fn spread(&self) -> f64 {
        self.terms.iter().map(|term| term.1.mag()).sum()
    }
}

impl Add<&AffineForm> for AffineForm {
    type Output = Self;

    fn add(mut self, other: &Self) -> Self {
        self.constant += other.constant;
        for &(column, coefficient) in &other.terms {
            match self.terms.binary_search_by_key(&column, |term| term.0) {
                Ok(at) => self.terms[at].1 += coefficient,
                Err(at) => self.terms.insert(at, (column, coefficient)),
            }
        }
        self
    }
}

impl Add<Interval> for AffineForm {
    type Output = Self;

    fn add(mut self, other: Interval) -> Self {
        self.constant += other;
        self
    }
}

impl Sub<&AffineForm> for AffineForm {
    type Output = Self;

    fn sub(self, other: &Self) -> Self {
        -(-self + other)
    }
}

impl Neg for AffineForm {
    type Output = Self;

    fn neg(mut self) -> Self {
        self.constant = -self.constant;
        self.terms.iter_mut().for_each(|term| term.1 = -term.1);
        self
    }
}

impl Mul<Interval> for &AffineForm {
    type Output = AffineForm;

    fn mul(self, factor: Interval) -> AffineForm {
        let terms = self.terms.iter().map(|term| (term.0, term.1 * factor));
        AffineForm {
            terms: terms.filter(|term| term.1 != Interval::ZERO).collect(),
            constant: self.constant * factor,
        }
    }
}

impl Mul<f64> for &AffineForm {
    type Output = AffineForm;

    fn mul(self, factor: f64) -> AffineForm {
        self * Interval::point(factor)
    }
}
