//! Numbers that stay exact fractions for as long as they can.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::{Arc, LazyLock};

use dashu_ratio::RBig;

use crate::arithmetic::Interval;
use crate::arithmetic::constant::Constant;
use crate::arithmetic::matrix::ball;
use crate::model::Inequality;

/// An entry of a Jacobian: an enclosure, and a fraction where the value is known exactly.
#[derive(Clone, Debug)]
pub struct Number {
    enclosure: Interval,
    exact: Option<Arc<RBig>>,
}

impl Number {
    /// The middle of the enclosure; NaN if that is unbounded.
    pub fn value(&self) -> f64 {
        match &self.exact {
            _ if !self.enclosure.is_bounded() => f64::NAN,
            Some(exact) if !self.enclosure.is_point() => exact.to_f64().value(),
            _ => self.enclosure.mid(),
        }
    }

    /// Its range over a box or at a kink; otherwise no wider than rounding makes it.
    pub fn enclosure(&self) -> Interval {
        self.enclosure
    }

    /// The exact value in lowest terms, such as `-1/6` or `2`, if it is known.
    pub fn fraction(&self) -> Option<String> {
        self.exact().map(RBig::to_string)
    }

    pub(super) fn integer(value: i32) -> Self {
        // Most entries of a large Jacobian are one of these.
        static SMALL: LazyLock<[Arc<RBig>; 3]> =
            LazyLock::new(|| [-1, 0, 1].map(|x| Arc::new(x.into())));
        let shared = usize::try_from(value + 1).ok().and_then(|at| SMALL.get(at));
        let exact = shared.cloned().unwrap_or_else(|| Arc::new(value.into()));
        Self {
            enclosure: Interval::point(value.into()),
            exact: Some(exact),
        }
    }

    pub(super) fn float(value: f64) -> Self {
        Interval::point(value).into()
    }

    pub(super) fn exact(&self) -> Option<&RBig> {
        self.exact.as_deref()
    }

    pub(super) fn is_zero(&self) -> bool {
        self.enclosure == Interval::ZERO
    }

    /// Zero, if rounding alone may have kept it from being zero.
    pub(super) fn cleaned(self) -> Self {
        let noise = self.exact.is_none() && self.enclosure.is_bounded();
        if noise && self.enclosure.contains(0.0) {
            Self::float(0.0)
        } else {
            self
        }
    }

    pub(super) fn abs(&self) -> Self {
        match self.exact() {
            Some(exact) => (exact * exact.signum()).into(),
            None => self.enclosure.abs().into(),
        }
    }

    /// The slopes of `abs` over its range. At zero itself any would do, and this takes zero.
    pub(super) fn sign(&self) -> Self {
        match self.enclosure {
            _ if self.is_zero() => Self::integer(0),
            range if range.lo() >= 0.0 => Self::integer(1),
            range if range.hi() <= 0.0 => Self::integer(-1),
            _ => ball(1.0).into(),
        }
    }

    /// With the sign that `inequality` gives its row or unknown.
    pub(super) fn signed(&self, inequality: Inequality) -> Self {
        if inequality.is_negated() {
            -self
        } else {
            self.clone()
        }
    }

    pub(super) fn sqr(&self) -> Self {
        if self.exact.is_some() {
            self * self
        } else {
            self.enclosure.sqr().into()
        }
    }

    pub(super) fn max(self, other: Self) -> Self {
        match (self.exact(), other.exact()) {
            (Some(a), Some(b)) if a >= b => self,
            (Some(_), Some(_)) => other,
            _ if self.enclosure.lo() > other.enclosure.hi() => self,
            _ if other.enclosure.lo() > self.enclosure.hi() => other,
            _ => self.enclosure.max(other.enclosure).into(),
        }
    }

    pub(super) fn widened(&self, radius: f64) -> Self {
        (self.enclosure + ball(radius)).into()
    }

    fn combine(
        &self,
        other: &Self,
        exactly: impl Fn(&RBig, &RBig) -> RBig,
        enclosing: impl Fn(Interval, Interval) -> Interval,
    ) -> Self {
        match (self.exact(), other.exact()) {
            (Some(a), Some(b)) => exactly(a, b).into(),
            _ => enclosing(self.enclosure, other.enclosure).into(),
        }
    }
}

impl From<Interval> for Number {
    fn from(enclosure: Interval) -> Self {
        Self {
            enclosure,
            exact: None,
        }
    }
}

impl From<RBig> for Number {
    fn from(exact: RBig) -> Self {
        (&Constant::from(exact)).into()
    }
}

impl From<&Constant> for Number {
    fn from(constant: &Constant) -> Self {
        Self {
            enclosure: constant.enclosure(),
            exact: constant.exact().cloned().map(Arc::new),
        }
    }
}

impl Add for &Number {
    type Output = Number;

    fn add(self, other: Self) -> Number {
        self.combine(other, |a, b| a + b, |a, b| a + b)
    }
}

impl Sub for &Number {
    type Output = Number;

    fn sub(self, other: Self) -> Number {
        self.combine(other, |a, b| a - b, |a, b| a - b)
    }
}

impl Mul for &Number {
    type Output = Number;

    /// An exact zero stays exact, whatever it multiplies.
    fn mul(self, other: Self) -> Number {
        let is_exact_zero = |x: &&Number| x.is_zero() && x.exact.is_some();
        match [self, other].into_iter().find(is_exact_zero) {
            Some(zero) => zero.clone(),
            None => self.combine(other, |a, b| a * b, |a, b| a * b),
        }
    }
}

impl Div for &Number {
    type Output = Number;

    fn div(self, other: Self) -> Number {
        match (self.is_zero(), other.is_zero()) {
            (_, true) => Interval::ENTIRE.into(),
            (true, _) => self.clone(),
            _ => self.combine(other, |a, b| a / b, |a, b| a / b),
        }
    }
}

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        Number {
            enclosure: -self.enclosure,
            exact: self.exact().map(|x| Arc::new(-x)),
        }
    }
}

impl Sum for Number {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::integer(0), |sum, term| &sum + &term)
    }
}
