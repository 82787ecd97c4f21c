//! The four operations, integer powers, the square root, and the functions with kinks.

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use super::Interval;
use super::round::{add_down, add_up, div_down, div_up, mul_down, mul_up, sqrt_down, sqrt_up};
use crate::arithmetic::operators::{in_place, with_double};

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self {
            lo: 0.0 - self.hi,
            hi: 0.0 - self.lo,
        }
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        Self {
            lo: add_down(self.lo, other.lo),
            hi: add_up(self.hi, other.hi),
        }
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        let (a, b, c, d) = (self.lo, self.hi, other.lo, other.hi);
        // The extremes are at corners, and the signs say at which.
        let (lo, hi) = if c >= 0.0 {
            (
                mul_down(a, if a >= 0.0 { c } else { d }),
                mul_up(b, if b >= 0.0 { d } else { c }),
            )
        } else if d <= 0.0 {
            (
                mul_down(b, if b >= 0.0 { c } else { d }),
                mul_up(a, if a >= 0.0 { d } else { c }),
            )
        } else if a >= 0.0 {
            (mul_down(b, c), mul_up(b, d))
        } else if b <= 0.0 {
            (mul_down(a, d), mul_up(a, c))
        } else {
            (
                mul_down(a, d).min(mul_down(b, c)),
                mul_up(a, c).max(mul_up(b, d)),
            )
        };
        Self { lo, hi }
    }
}

impl Div for Interval {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() || other == Self::ZERO {
            Self::EMPTY
        } else if self == Self::ZERO {
            Self::ZERO
        } else if other.lo >= 0.0 {
            self.over_positive(other)
        } else if other.hi <= 0.0 {
            (-self).over_positive(-other)
        } else {
            Self::ENTIRE
        }
    }
}

with_double!(Interval, Self::point, Add add, Sub sub, Mul mul, Div div);
in_place!(Interval, AddAssign add_assign add, SubAssign sub_assign sub, MulAssign mul_assign mul);

impl std::iter::Sum for Interval {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Interval {
    /// The quotient by a divisor with `lo >= 0` and `hi > 0`.
    #[inline]
    fn over_positive(self, divisor: Self) -> Self {
        // `abs` makes a zero end positive, so that dividing by it gives the right infinity.
        let (near, far) = (divisor.lo.abs(), divisor.hi);
        Self {
            lo: div_down(self.lo, if self.lo >= 0.0 { far } else { near }),
            hi: div_up(self.hi, if self.hi <= 0.0 { far } else { near }),
        }
    }

    /// One over it.
    #[inline]
    pub fn recip(self) -> Self {
        Self::ONE / self
    }

    /// Its square, which unlike `x * x` is never negative.
    #[inline]
    pub fn sqr(self) -> Self {
        if self.is_empty() {
            return self;
        }
        let (least, most) = (self.mig(), self.mag());
        Self {
            lo: mul_down(least, least),
            hi: mul_up(most, most),
        }
    }

    /// An integer power. The zeroth is one everywhere; a negative one is undefined at zero.
    pub fn powi(self, exponent: i32) -> Self {
        let power = self.natural_power(exponent.unsigned_abs());
        if exponent < 0 { power.recip() } else { power }
    }

    fn natural_power(self, n: u32) -> Self {
        if self.is_empty() {
            return self;
        }
        // An even power increases with the absolute value, an odd one with the value.
        let base = if n.is_multiple_of(2) {
            self.abs()
        } else {
            self
        };
        let down = |x: f64| repeated_product(x, n, mul_down);
        let up = |x: f64| repeated_product(x, n, mul_up);
        let Self { lo, hi } = base;
        Self::new(
            if lo >= 0.0 { down(lo) } else { -up(-lo) },
            if hi >= 0.0 { up(hi) } else { -down(-hi) },
        )
    }

    /// The square root of its non-negative part.
    #[inline]
    pub fn sqrt(self) -> Self {
        if self.hi < 0.0 {
            return Self::EMPTY;
        }
        Self::new(sqrt_down(self.lo.max(0.0)), sqrt_up(self.hi))
    }

    /// Its absolute value.
    #[inline]
    pub fn abs(self) -> Self {
        Self::new(self.mig(), self.mag())
    }

    /// The range of the smaller of two numbers, one from each.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        Self::new(self.lo.min(other.lo), self.hi.min(other.hi)).unless_empty(self, other)
    }

    /// The range of the larger of two numbers, one from each.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        Self::new(self.lo.max(other.lo), self.hi.max(other.hi)).unless_empty(self, other)
    }

    #[inline]
    fn unless_empty(self, a: Self, b: Self) -> Self {
        if a.is_empty() || b.is_empty() {
            Self::EMPTY
        } else {
            self
        }
    }
}

/// `base >= 0` to the power `n` by squaring. All factors are non-negative, so rounding each
/// product one way rounds the power that way.
#[inline]
fn repeated_product(base: f64, n: u32, multiply: impl Fn(f64, f64) -> f64) -> f64 {
    if n == 0 {
        return 1.0;
    }
    (0..n.ilog2()).rev().fold(base, |power, bit| {
        let square = multiply(power, power);
        if n >> bit & 1 == 1 {
            multiply(square, base)
        } else {
            square
        }
    })
}
