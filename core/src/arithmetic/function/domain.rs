//! The sets on which functions are defined, and whether an interval lies in one.

use crate::arithmetic::{Interval, Intervals, Lanes, Mask};

/// What is proved about a function on a box. A composition has the least of its parts'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Regularity {
    /// It may be undefined somewhere, or jump.
    Partial,
    /// It is defined and continuous on the whole box.
    Continuous,
    /// It is Lipschitz on a neighbourhood of the box, but may have a kink.
    Lipschitz,
    /// It has all derivatives on a neighbourhood of the box.
    Smooth,
}

/// Where a function is defined.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Domain {
    Reals,
    NonNegative,
    Positive,
    AboveMinusOne,
    /// From 1 up.
    FromOne,
    /// From -1 to 1, both included.
    Unit,
    /// From -1 to 1, with neither.
    InsideUnit,
    /// All but the odd multiples of π/2, near which the function is unbounded.
    OffPolesOfTan,
}

impl Domain {
    /// The least closed interval that holds it.
    #[inline(always)]
    pub fn hull(self) -> Interval {
        match self {
            Self::Reals | Self::OffPolesOfTan => Interval::ENTIRE,
            Self::NonNegative | Self::Positive => Interval::NON_NEGATIVE,
            Self::AboveMinusOne => Interval::new(-1.0, f64::INFINITY),
            Self::FromOne => Interval::new(1.0, f64::INFINITY),
            Self::Unit | Self::InsideUnit => Interval::UNIT,
        }
    }

    /// Whether `x` is an end of the hull that does not belong to it.
    #[inline(always)]
    pub(super) fn is_open_end(self, x: f64) -> bool {
        match self {
            Self::Reals | Self::NonNegative | Self::FromOne | Self::Unit | Self::OffPolesOfTan => {
                false
            }
            Self::Positive => x == 0.0,
            Self::AboveMinusOne => x == -1.0,
            Self::InsideUnit => x.abs() == 1.0,
        }
    }

    /// The least closed interval that holds its part in `x`.
    #[inline(always)]
    pub fn clip(self, x: Interval) -> Interval {
        match x.intersect(self.hull()) {
            part if part.is_point() && self.is_open_end(part.lo) => Interval::EMPTY,
            part => part,
        }
    }

    /// How well a function behaves on `x`, if it is continuous on this domain and smooth inside.
    pub(super) fn regularity(self, x: Interval) -> Regularity {
        let (is_within, touches_edge) = match self {
            Self::Reals => (true, false),
            Self::NonNegative => (x.lo >= 0.0, x.lo == 0.0),
            Self::Positive => (x.lo > 0.0, false),
            Self::AboveMinusOne => (x.lo > -1.0, false),
            Self::FromOne => (x.lo >= 1.0, x.lo == 1.0),
            Self::Unit => (x.mag() <= 1.0, x.mag() == 1.0),
            Self::InsideUnit => (x.mag() < 1.0, false),
            Self::OffPolesOfTan => (!x.holds_pole_of_tan(), false),
        };
        if x.is_empty() || !is_within {
            Regularity::Partial
        } else if touches_edge {
            Regularity::Continuous
        } else {
            Regularity::Smooth
        }
    }

    /// The lanes in which `x` may reach outside it, given the function's range `z` there.
    #[inline(always)]
    pub fn may_miss(self, x: Intervals, z: Intervals) -> Mask {
        match self {
            Self::Reals => Mask::NONE,
            Self::NonNegative => x.lo.lt(Lanes::ZERO),
            Self::Positive => x.lo.le(Lanes::ZERO),
            Self::AboveMinusOne => x.lo.le(-Lanes::ONE),
            Self::FromOne => x.lo.lt(Lanes::ONE),
            Self::Unit => x.mag().gt(Lanes::ONE),
            Self::InsideUnit => x.mag().ge(Lanes::ONE),
            Self::OffPolesOfTan => z.mag().eq(Lanes::INFINITY),
        }
    }
}
