//! Eight intervals: set operations and arithmetic.
//!
//! A bound is computed to nearest and then moved outward by one or two doubles, even if it was
//! exact. It never crosses zero on the way, so a sign that the operands prove is kept.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use super::floats::TINY;
use super::{Lanes, Mask};
use crate::arithmetic::Interval;
use crate::arithmetic::operators::{in_place, with_double};

const ZERO: Lanes = Lanes::ZERO;
const INFINITY: Lanes = Lanes::INFINITY;

/// Eight intervals, each with the meaning of an [`Interval`].
///
/// A lane is empty if `lo > hi`. An empty operand gives a meaningless lane, except in the set
/// operations, so test a result that can be empty before using it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Intervals {
    pub lo: Lanes,
    pub hi: Lanes,
}

impl Intervals {
    pub const EMPTY: Self = Self::splat(Interval::EMPTY);
    pub const ENTIRE: Self = Self::splat(Interval::ENTIRE);
    pub const ZERO: Self = Self::splat(Interval::ZERO);
    pub const ONE: Self = Self::splat(Interval::ONE);

    #[inline(always)]
    pub const fn splat(x: Interval) -> Self {
        Self {
            lo: Lanes::splat(x.lo),
            hi: Lanes::splat(x.hi),
        }
    }

    #[inline(always)]
    fn of_double(x: f64) -> Self {
        Self::splat(Interval::point(x))
    }

    /// Exactly these doubles, which must be finite.
    #[inline(always)]
    pub fn point(x: Lanes) -> Self {
        Self { lo: x, hi: x }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Interval {
        Interval::new(self.lo.0[lane], self.hi.0[lane])
    }

    #[inline(always)]
    pub fn by_lane(mut self, f: impl Fn(Interval) -> Interval) -> Self {
        for lane in 0..super::WIDTH {
            self.set(lane, f(self.get(lane)));
        }
        self
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, x: Interval) {
        self.lo.0[lane] = x.lo;
        self.hi.0[lane] = x.hi;
    }

    #[inline(always)]
    pub fn is_empty(self) -> Mask {
        self.lo.gt(self.hi)
    }

    #[inline(always)]
    pub fn holds_zero(self) -> Mask {
        self.lo.le(ZERO) & self.hi.ge(ZERO)
    }

    /// Where it holds numbers of both signs.
    #[inline(always)]
    pub fn straddles_zero(self) -> Mask {
        self.lo.lt(ZERO) & self.hi.gt(ZERO)
    }

    #[inline(always)]
    pub fn intersect(self, other: Self) -> Self {
        Self {
            lo: self.lo.max(other.lo),
            hi: self.hi.min(other.hi),
        }
    }

    #[inline(always)]
    pub fn hull(self, other: Self) -> Self {
        let a = self.emptied(self.is_empty());
        let b = other.emptied(other.is_empty());
        Self {
            lo: a.lo.min(b.lo),
            hi: a.hi.max(b.hi),
        }
    }

    #[inline(always)]
    pub(super) fn emptied(self, lanes: Mask) -> Self {
        lanes.select_intervals(Self::EMPTY, self)
    }

    /// A finite double inside, near the middle.
    #[inline(always)]
    pub fn mid(self) -> Lanes {
        let (lo, hi) = (self.lo.max(-Lanes::MAX), self.hi.min(Lanes::MAX));
        // Halving a subnormal is not exact.
        (lo * 0.5 + hi * 0.5).max(lo).min(hi)
    }

    /// The greatest absolute value inside.
    #[inline(always)]
    pub fn mag(self) -> Lanes {
        self.lo.abs().max(self.hi.abs())
    }

    /// The least absolute value inside.
    #[inline(always)]
    pub fn mig(self) -> Lanes {
        self.lo.max(-self.hi).max(ZERO)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self {
            lo: self.mig(),
            hi: self.mag(),
        }
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self {
            lo: self.lo.min(other.lo),
            hi: self.hi.min(other.hi),
        }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self {
            lo: self.lo.max(other.lo),
            hi: self.hi.max(other.hi),
        }
    }

    /// Moves both ends outward by `steps` times 2^-52 of their size. An end that overflowed
    /// inward restarts from the largest double.
    #[inline(always)]
    pub(super) fn widened(self, steps: f64) -> Self {
        Self {
            lo: self.lo.min(Lanes::MAX).lowered(steps),
            hi: self.hi.max(-Lanes::MAX).raised(steps),
        }
    }

    /// Allows for underflow, given where the true range may hold each sign.
    #[inline(always)]
    pub(super) fn padded(self, negative: Mask, positive: Mask) -> Self {
        Self {
            lo: (self.lo - TINY)
                .max(negative.select(-INFINITY, ZERO))
                .anchored(),
            hi: (self.hi + TINY)
                .min(positive.select(INFINITY, ZERO))
                .anchored(),
        }
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        Self::ONE / self
    }

    #[inline(always)]
    pub fn sqr(self) -> Self {
        let (least, most) = (self.mig(), self.mag());
        Self {
            lo: ((least * least).min(Lanes::MAX) * (1.0 - f64::EPSILON) - TINY).max(ZERO),
            hi: most * most * (1.0 + f64::EPSILON) + TINY,
        }
    }

    #[inline(always)]
    pub fn powi(self, exponent: i32) -> Self {
        let power = self.natural_power(exponent.unsigned_abs());
        if exponent < 0 { power.recip() } else { power }
    }

    #[inline(always)]
    pub(super) fn natural_power(self, n: u32) -> Self {
        let base = match n {
            0 => return Self::ONE,
            1 => return self,
            _ if n.is_multiple_of(2) => self.abs(),
            _ => self,
        };
        // However the product is grouped, it compounds n - 1 roundings of 2^-53 each. If a
        // partial product underflows or overflows, so does the power.
        let power = Self {
            lo: base.lo.natural_power(n),
            hi: base.hi.natural_power(n),
        };
        power
            .widened(f64::from(n))
            .padded(base.lo.lt(ZERO), base.hi.gt(ZERO))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        // A root is zero, infinite or normal.
        let root = Self {
            lo: self.lo.max(ZERO).sqrt() * (1.0 - f64::EPSILON),
            hi: self.hi.max(ZERO).sqrt() * (1.0 + f64::EPSILON),
        };
        root.emptied(self.hi.lt(ZERO))
    }
}

impl Mask {
    /// `yes` where true, `no` elsewhere.
    #[inline(always)]
    pub fn select_intervals(self, yes: Intervals, no: Intervals) -> Intervals {
        Intervals {
            lo: self.select(yes.lo, no.lo),
            hi: self.select(yes.hi, no.hi),
        }
    }
}

impl Neg for Intervals {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self {
            lo: -self.hi,
            hi: -self.lo,
        }
    }
}

impl Add for Intervals {
    type Output = Self;

    /// No lower bound is +∞ and no upper bound −∞, so opposite infinities never meet. A sum that
    /// is not a normal double is exact.
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = Self {
            lo: self.lo + other.lo,
            hi: self.hi + other.hi,
        };
        sum.widened(1.0)
    }
}

impl Sub for Intervals {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Intervals {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (a, b, c, d) = (self.lo, self.hi, other.lo, other.hi);
        // A corner with zero times infinity is NaN and stands for zero. `min` and `max` skip it,
        // which loses nothing: another corner is zero too, or two are opposite infinities. The
        // exception is zero times all reals, where all four are NaN, so the first is replaced.
        let (ac, ad, bc, bd) = (a * c, a * d, b * c, b * d);
        let ac = ac.eq(ac).select(ac, ZERO);
        let corners = Self {
            lo: bd.min(bc.min(ad.min(ac))),
            hi: bd.max(bc.max(ad.max(ac))),
        };
        let (a, b, c, d) = (a.lt(ZERO), b.gt(ZERO), c.lt(ZERO), d.gt(ZERO));
        corners.widened(1.0).padded(a & d | b & c, a & c | b & d)
    }
}

impl Div for Intervals {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        // Negate both where the divisor is negative. Its ends are then its sizes, and a zero end
        // is +0, which gives the right infinity. Neither 0/0 nor ∞/∞ is ever chosen.
        let top = other.hi.le(ZERO).select_intervals(-self, self);
        let (near, far) = (other.mig(), other.mag());
        let (negative, positive) = (top.lo.lt(ZERO), top.hi.gt(ZERO));
        let ends = Self {
            lo: top.lo / negative.select(near, far),
            hi: top.hi / positive.select(near, far),
        };
        let quotient = ends.widened(1.0).padded(negative, positive);
        (other.straddles_zero() & (negative | positive))
            .select_intervals(Self::ENTIRE, quotient)
            .emptied(far.eq(ZERO))
    }
}

with_double!(Intervals, Self::of_double, Add add, Sub sub, Mul mul, Div div);
in_place!(Intervals, AddAssign add_assign add);
