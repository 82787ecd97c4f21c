//! Linear forms with interval coefficients, in columns that each range over [-1, 1].

use std::ops::{Add, Mul, Neg, Sub};

use crate::arithmetic::Interval;

/// An enclosure of a quantity: at every point that matters, the quantity is in the set that this
/// form takes at the point's values of the columns.
#[derive(Clone, Debug)]
pub(crate) struct Form {
    /// Columns, ascending, with their coefficients.
    pub terms: Vec<(usize, Interval)>,
    pub constant: Interval,
}

impl Form {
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
        self.terms
            .iter()
            .map(|(_, coefficient)| coefficient.mag())
            .sum()
    }
}

impl Add<&Form> for Form {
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

impl Add<Interval> for Form {
    type Output = Self;

    fn add(mut self, other: Interval) -> Self {
        self.constant += other;
        self
    }
}

impl Sub<&Form> for Form {
    type Output = Self;

    fn sub(self, other: &Self) -> Self {
        -(-self + other)
    }
}

impl Neg for Form {
    type Output = Self;

    fn neg(mut self) -> Self {
        self.constant = -self.constant;
        self.terms.iter_mut().for_each(|term| term.1 = -term.1);
        self
    }
}

impl Mul<Interval> for &Form {
    type Output = Form;

    fn mul(self, factor: Interval) -> Form {
        let terms = self
            .terms
            .iter()
            .map(|&(column, coefficient)| (column, coefficient * factor));
        Form {
            terms: terms.filter(|term| term.1 != Interval::ZERO).collect(),
            constant: self.constant * factor,
        }
    }
}

impl Mul<f64> for &Form {
    type Output = Form;

    fn mul(self, factor: f64) -> Form {
        self * Interval::point(factor)
    }
}
