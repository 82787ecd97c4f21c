//! Elementary functions of eight intervals.
//!
//! One step of widening is 2u, and widening rounds once itself. So the steps taken here cover the
//! errors proved in `kernels`: two cover 3u, and four cover 7u.

use super::floats::TINY;
use super::kernels::{Angle, LARGEST_ANGLE, ROUNDER};
use super::{Intervals, Lanes, Mask, dispatch};
use crate::arithmetic::Function::{Cos, Sin};

const ZERO: Lanes = Lanes::ZERO;

impl Intervals {
    pub fn exp(self) -> Self {
        dispatch(
            #[inline(always)]
            move || {
                let lo = self.lo.exp().min(Lanes::MAX) * (1.0 - 2.0 * f64::EPSILON);
                let hi = self.hi.exp() * (1.0 + 2.0 * f64::EPSILON) + TINY;
                // Exact at zero, so that exp(x) - 1 has the sign of x.
                Self {
                    lo: self.lo.eq(ZERO).select(Lanes::ONE, lo),
                    hi: self.hi.eq(ZERO).select(Lanes::ONE, hi),
                }
            },
        )
    }

    pub fn ln(self) -> Self {
        dispatch(
            #[inline(always)]
            move || {
                let lo = self.lo.ln_of_positive().lowered(4.0);
                let range = Self {
                    lo: self.lo.gt(ZERO).select(lo, -Lanes::INFINITY),
                    hi: self.hi.ln_of_positive().raised(4.0),
                };
                range.emptied(self.hi.le(ZERO))
            },
        )
    }

    /// The logarithm to another base, given the double nearest to that of e.
    #[inline(always)]
    pub fn log(self, of_e: f64) -> Self {
        // The constant and the product are each rounded once.
        let ln = self.ln();
        Self {
            lo: (ln.lo * of_e).lowered(2.0),
            hi: (ln.hi * of_e).raised(2.0),
        }
    }

    /// A real power: defined for a positive base, and for zero with a positive exponent.
    #[inline(always)]
    pub fn pow(self, exponent: Self) -> Self {
        let of_zero = Self::ZERO.emptied(self.hi.lt(ZERO) | exponent.hi.le(ZERO));
        self.hi
            .gt(ZERO)
            .select_intervals((exponent * self.ln()).exp(), of_zero)
    }

    pub fn sin_cos(self) -> (Self, Self) {
        dispatch(
            #[inline(always)]
            move || {
                if self.mag().gt(Lanes::splat(LARGEST_ANGLE)).any() {
                    return (Sin.range_by_lane(self), Cos.range_by_lane(self));
                }
                let (start, end) = (self.lo.angle(), self.hi.angle());
                let (first, last) = (quadrant(&start), quadrant(&end));
                (
                    wave(
                        start.sin,
                        end.sin,
                        passes(first, last, 1.0),
                        passes(first, last, 3.0),
                    ),
                    wave(
                        start.cos,
                        end.cos,
                        passes(first, last, 0.0),
                        passes(first, last, 2.0),
                    ),
                )
            },
        )
    }
}

/// The angle over π/2, rounded down to an integer.
#[inline(always)]
fn quadrant(angle: &Angle) -> Lanes {
    angle.quarters - angle.rest.lt(ZERO).select(Lanes::ONE, ZERO)
}

/// Whether `quarter` times π/2, modulo a turn, is passed between these two quadrants.
#[inline(always)]
fn passes(first: Lanes, last: Lanes, quarter: f64) -> Mask {
    // For an integer n, the floor of n/4 is the integer nearest to (n - 1.5)/4.
    let offset = (quarter + 1.5) / 4.0;
    (last * 0.25 - offset + ROUNDER).gt(first * 0.25 - offset + ROUNDER)
}

/// The range of a sine or cosine from its values at the ends, whose signs are exact.
#[inline(always)]
fn wave(start: Lanes, end: Lanes, peak: Mask, trough: Mask) -> Intervals {
    let (lo, hi) = (start.min(end), start.max(end));
    let ends = Intervals { lo, hi }
        .widened(4.0)
        .padded(lo.lt(ZERO), hi.gt(ZERO));
    Intervals {
        lo: trough.select(-Lanes::ONE, ends.lo.max(-Lanes::ONE)),
        hi: peak.select(Lanes::ONE, ends.hi.min(Lanes::ONE)),
    }
}
