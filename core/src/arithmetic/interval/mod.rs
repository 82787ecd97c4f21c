//! Closed intervals of real numbers with outward rounding, and their operations as sets.

mod arithmetic;
mod backward;
mod decimal;
mod elementary;
pub(crate) mod round;

pub(crate) use decimal::positional;
use round::sub_up;

/// A closed set of real numbers between two doubles. It may be empty or unbounded.
///
/// An operation encloses its results at all points of its operands where it is defined, and is
/// empty if there are none. A bound is never NaN. Arithmetic and square roots give the tightest
/// enclosure, so exact results stay exact. The other functions rely on the `pxfm` crate being
/// wrong by less than one unit in the last place.
///
/// ```
/// use verimax_core::Interval;
///
/// let third = Interval::ONE / 3.0;
/// assert_eq!(format!("{third:.4}"), "[0.3333, 0.3334]");
/// assert_eq!(Interval::new(-1.0, 4.0).sqrt(), Interval::new(0.0, 2.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    // Either `lo <= hi` with `lo < inf` and `hi > -inf`, or exactly `EMPTY`.
    pub(crate) lo: f64,
    pub(crate) hi: f64,
}

impl Interval {
    /// No number at all. Its lower bound is +∞ and its upper bound −∞.
    pub const EMPTY: Self = Self {
        lo: f64::INFINITY,
        hi: f64::NEG_INFINITY,
    };
    /// All real numbers.
    pub const ENTIRE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    /// Exactly zero.
    pub const ZERO: Self = Self::point(0.0);
    /// Exactly one.
    pub const ONE: Self = Self::point(1.0);
    /// The two doubles around π.
    pub const PI: Self = Self::new(std::f64::consts::PI, std::f64::consts::PI.next_up());
    pub(crate) const NON_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);
    pub(crate) const UNIT: Self = Self::new(-1.0, 1.0);

    /// The numbers from `lo` to `hi`; empty if `lo > hi`.
    ///
    /// A NaN counts as no bound at all. Two equal infinities are read as an overflow: they give
    /// the numbers beyond the largest double.
    #[inline]
    pub const fn new(lo: f64, hi: f64) -> Self {
        if lo > hi {
            return Self::EMPTY;
        }
        // `max` and `min` drop a NaN, and adding zero turns -0 into 0.
        Self {
            lo: lo.max(f64::NEG_INFINITY).min(f64::MAX) + 0.0,
            hi: hi.min(f64::INFINITY).max(f64::MIN) + 0.0,
        }
    }

    /// Exactly the double `x`. Note that the double `0.1` is not one tenth.
    #[inline]
    pub const fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    /// The lower bound.
    #[inline]
    pub const fn lo(self) -> f64 {
        self.lo
    }

    /// The upper bound.
    #[inline]
    pub const fn hi(self) -> f64 {
        self.hi
    }

    /// Whether it holds no number.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    /// Whether it holds exactly one number.
    #[inline]
    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    /// Whether both bounds are finite. They are not for the empty interval.
    #[inline]
    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    /// Whether `lo <= x <= hi`.
    #[inline]
    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    /// Whether all its numbers are in `other`.
    #[inline]
    pub fn is_subset(self, other: Self) -> bool {
        other.lo <= self.lo && self.hi <= other.hi
    }

    /// Whether it is not empty and both its bounds are strictly within those of `other`.
    #[inline]
    pub fn is_interior(self, other: Self) -> bool {
        other.lo < self.lo && self.lo <= self.hi && self.hi < other.hi
    }

    /// The numbers in both.
    #[inline]
    pub fn intersect(self, other: Self) -> Self {
        let (lo, hi) = (self.lo.max(other.lo), self.hi.min(other.hi));
        if lo > hi {
            Self::EMPTY
        } else {
            Self { lo, hi }
        }
    }

    /// The least interval that holds both.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self {
            lo: self.lo.min(other.lo),
            hi: self.hi.max(other.hi),
        }
    }

    /// A finite double inside, as near the middle as can be; zero for the empty interval.
    #[inline]
    pub fn mid(self) -> f64 {
        if self.is_empty() {
            return 0.0;
        }
        self.lo.max(f64::MIN).midpoint(self.hi.min(f64::MAX))
    }

    /// An upper bound of the distance from [`mid`](Self::mid) to any number inside.
    #[inline]
    pub fn rad(self) -> f64 {
        let mid = self.mid();
        sub_up(mid, self.lo).max(sub_up(self.hi, mid)).max(0.0)
    }

    /// `hi - lo`, rounded up; zero for the empty interval.
    #[inline]
    pub fn width(self) -> f64 {
        sub_up(self.hi, self.lo).max(0.0)
    }

    /// The greatest absolute value inside; zero for the empty interval.
    #[inline]
    pub fn mag(self) -> f64 {
        (0.0 - self.lo).max(self.hi).max(0.0)
    }

    /// The least absolute value inside; infinite for the empty interval.
    #[inline]
    pub fn mig(self) -> f64 {
        self.lo.max(0.0 - self.hi).max(0.0)
    }
}
