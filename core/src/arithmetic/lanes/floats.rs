//! Eight doubles, and eight truth values to choose between them.

use std::ops::{Add, AddAssign, BitAnd, BitOr, Div, Mul, Neg, Not, Sub, SubAssign};

use super::WIDTH;
use crate::arithmetic::operators::{in_place, with_double};
use crate::arithmetic::round::power_of_two;

/// Covers any error of underflow. It is far enough above the subnormals, which are slow on many
/// processors, that later products seldom land among them.
pub(super) const TINY: f64 = power_of_two(-980);

/// Eight doubles, rounded to nearest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f64; WIDTH]);

/// Eight truth values, each all ones or all zeros.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Mask([u64; WIDTH]);

macro_rules! arithmetic {
    ($($name:ident $method:ident $sign:tt),*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(each!(i => self.0[i] $sign other.0[i]))
            }
        }
    )*};
}
arithmetic!(Add add +, Sub sub -, Mul mul *, Div div /);
with_double!(Lanes, Self::splat, Add add, Sub sub, Mul mul, Div div);
in_place!(Lanes, AddAssign add_assign add, SubAssign sub_assign sub);

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(each!(i => -self.0[i]))
    }
}

macro_rules! comparisons {
    ($($method:ident $sign:tt),*) => {$(
        /// False where either side is NaN.
        #[inline(always)]
        pub fn $method(self, other: Self) -> Mask {
            Mask(each!(i => if self.0[i] $sign other.0[i] { u64::MAX } else { 0 }))
        }
    )*};
}

impl Lanes {
    pub const ZERO: Self = Self::splat(0.0);
    pub const ONE: Self = Self::splat(1.0);
    pub const INFINITY: Self = Self::splat(f64::INFINITY);
    pub(super) const MAX: Self = Self::splat(f64::MAX);

    #[inline(always)]
    pub const fn splat(x: f64) -> Self {
        Self([x; WIDTH])
    }

    comparisons!(lt <, le <=, gt >, ge >=, eq ==);

    /// `self * factor + addend`, rounded once.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(each!(i => self.0[i].mul_add(factor.0[i], addend.0[i])))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(each!(i => self.0[i].abs()))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(each!(i => self.0[i].sqrt()))
    }

    /// `1 / self`, with zero standing in at the pole.
    #[inline(always)]
    pub fn recip_or_zero(self) -> Self {
        self.eq(Self::ZERO).select(Self::ZERO, Self::ONE / self)
    }

    /// The smaller one; `other` where either is NaN.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(each!(i => smaller(self.0[i], other.0[i])))
    }

    /// The larger one; `other` where either is NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(each!(i => larger(self.0[i], other.0[i])))
    }

    /// An upper bound of every number that rounds to this one. NaN gives +∞.
    #[inline(always)]
    pub fn up(self) -> Self {
        (-Self::MAX).max(self).raised(1.0).min(Self::INFINITY) + TINY
    }

    /// A lower bound of every number that rounds to this one. NaN gives −∞.
    #[inline(always)]
    pub fn down(self) -> Self {
        Self::MAX.min(self).lowered(1.0).max(-Self::INFINITY) - TINY
    }

    /// Moved up by `steps` times 2^-52 of its size, to within a rounding. Zeros and infinities
    /// stay. Since that fraction is at least the spacing of the doubles there, one step takes a
    /// normal double to its neighbour or beyond.
    #[inline(always)]
    pub(super) fn raised(self, steps: f64) -> Self {
        let change = steps * f64::EPSILON;
        (self * (1.0 + change)).max(self * (1.0 - change))
    }

    /// The mirror image of [`raised`](Self::raised).
    #[inline(always)]
    pub(super) fn lowered(self, steps: f64) -> Self {
        let change = steps * f64::EPSILON;
        (self * (1.0 + change)).min(self * (1.0 - change))
    }

    /// The sum of the lanes. Each passes through three roundings.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.reduce(f64::add)
    }

    /// The largest lane. None may be NaN.
    #[inline(always)]
    pub fn max_element(self) -> f64 {
        self.reduce(larger)
    }

    /// The smallest lane. None may be NaN.
    #[inline(always)]
    pub fn min_element(self) -> f64 {
        self.reduce(smaller)
    }

    #[inline(always)]
    fn reduce(self, join: impl Fn(f64, f64) -> f64) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        join(join(join(a, e), join(c, g)), join(join(b, f), join(d, h)))
    }

    /// The same lanes, gathered in one vector register.
    ///
    /// The compiler looks for vector code backward from stores, and only a dozen operations deep.
    /// Beyond that it splits the lanes up. This store, which nothing reads, gives it a new start.
    #[inline(always)]
    pub fn anchored(self) -> Self {
        let copy = self;
        std::hint::black_box(&copy);
        self
    }

    /// Applies a function of one double to each lane.
    #[inline(always)]
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self(each!(i => function(self.0[i])))
    }

    /// Where the bit of this place is set in the double's representation.
    #[inline(always)]
    pub(super) fn has_bit(self, place: u32) -> Mask {
        Mask(each!(i => if self.0[i].to_bits() >> place & 1 == 1 { u64::MAX } else { 0 }))
    }
}

/// An entry of a list of doubles that is stored in vectors.
#[inline(always)]
pub(crate) fn at(vectors: &[Lanes], index: usize) -> f64 {
    vectors[index / WIDTH].0[index % WIDTH]
}

#[inline(always)]
pub(crate) fn at_mut(vectors: &mut [Lanes], index: usize) -> &mut f64 {
    &mut vectors[index / WIDTH].0[index % WIDTH]
}

// Unlike `f64::min` and `f64::max`, these are one instruction.
#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Mask {
    pub const NONE: Self = Self([0; WIDTH]);

    /// `yes` where true, `no` elsewhere.
    #[inline(always)]
    pub fn select(self, yes: Lanes, no: Lanes) -> Lanes {
        Lanes(each!(i => {
            let (yes, no) = (yes.0[i], no.0[i]);
            if self.0[i] != 0 { yes } else { no }
        }))
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        let [a, b, c, d, e, f, g, h] = self.0;
        a | b | c | d | e | f | g | h != 0
    }

    #[inline(always)]
    pub fn all(self) -> bool {
        !(!self).any()
    }

    /// Lane `i` as bit `i`.
    #[inline(always)]
    pub fn bits(self) -> u8 {
        let [a, b, c, d, e, f, g, h]: [u64; WIDTH] = each!(i => self.0[i] & 1 << i);
        (a | b | c | d | e | f | g | h) as u8
    }
}

impl BitAnd for Mask {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(each!(i => self.0[i] & other.0[i]))
    }
}

impl BitOr for Mask {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(each!(i => self.0[i] | other.0[i]))
    }
}

impl Not for Mask {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(each!(i => !self.0[i]))
    }
}
