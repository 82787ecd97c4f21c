//! The longer inverses of the table, and that of a real power, eight rows at a time.
//!
//! Each result holds every `x` of the given range at which the operation is defined and has a
//! value in `z`. The range `z` is not empty, and lies within the forward range.

use super::Function::{self, Atan, Cos, Exp, Log, Sin};
use crate::arithmetic::{Interval, Intervals, Lanes, dispatch};

/// Less than π/2.
const QUARTER_TURN: f64 = 1.57;
/// A maximum with this keeps the range of a logarithm from being empty at its pole.
const TINY: Intervals = Intervals::splat(Interval::new(0.0, f64::MIN_POSITIVE));

/// One copy of the elementary functions serves all the inverses.
#[inline(never)]
pub(super) fn apply(function: Function, x: Intervals) -> Intervals {
    dispatch(
        #[inline(always)]
        move || x.apply(function),
    )
}

#[inline(always)]
pub(super) fn of_abs(z: Intervals, x: Intervals) -> Intervals {
    x.intersect(z).hull(x.intersect(-z))
}

/// Only on the branch through zero.
#[inline(never)]
pub(super) fn of_tan(z: Intervals, x: Intervals) -> Intervals {
    let is_central = x.mag().lt(Lanes::splat(QUARTER_TURN)).all();
    if is_central { apply(Atan, z) } else { x }
}

#[inline(never)]
pub(super) fn of_sinh(z: Intervals) -> Intervals {
    // The formula increases with each z in it, as long as z is not negative.
    let inverse = |z: Intervals| {
        let z = z.max(Intervals::ZERO);
        apply(Log, z + (z.sqr() + 1.0).sqrt())
    };
    inverse(z) - inverse(-z)
}

#[inline(never)]
pub(super) fn of_cosh(z: Intervals, x: Intervals) -> Intervals {
    let sinh = (z.sqr() - 1.0).max(Intervals::ZERO).sqrt();
    of_abs(apply(Log, z + sinh), x)
}

/// Half of ln(1 + z) - ln(1 - z), where tanh never reaches the poles at ±1.
#[inline(never)]
pub(super) fn of_tanh(z: Intervals) -> Intervals {
    (apply(Log, (z + 1.0).max(TINY)) - apply(Log, (-z + 1.0).max(TINY))) * 0.5
}

/// One interval Newton step for a sine or cosine, which is cheaper than finding its branches.
///
/// By the mean value theorem, z - f(m) = f'(y) (x - m) for some y in the range.
#[inline(never)]
pub(super) fn of_wave(wave: Function, z: Intervals, x: Intervals) -> Intervals {
    dispatch(
        #[inline(always)]
        move || {
            if !(x.hi - x.lo).lt(Lanes::splat(2.0 * QUARTER_TURN)).any() {
                return x;
            }
            let middle = Intervals::point(x.mid());
            let (value, slope) = if wave == Sin {
                (apply(Sin, middle), apply(Cos, x))
            } else {
                (apply(Cos, middle), -apply(Sin, x))
            };
            let step = Intervals::solve_product(z - value, slope, x - middle);
            step.is_empty()
                .select_intervals(Intervals::EMPTY, middle + step)
        },
    )
}

/// Solves `z = base^exponent` for the base and for the exponent.
#[inline(never)]
pub(crate) fn solve_real_power(
    z: Intervals,
    base: Intervals,
    exponent: Intervals,
) -> [Intervals; 2] {
    dispatch(
        #[inline(always)]
        move || {
            // A positive base has ln z = exponent * ln base, and a zero base gives z = 0.
            let log = apply(Log, z.max(TINY));
            let log_base = apply(Log, base.max(TINY));
            let solved = Intervals::solve_product(log, exponent, log_base);
            let positive = apply(Exp, solved);
            let positive = solved
                .is_empty()
                .select_intervals(Intervals::EMPTY, positive);
            let may_vanish = z.lo.le(Lanes::ZERO) & base.lo.le(Lanes::ZERO);
            [
                may_vanish.select_intervals(positive.hull(Intervals::ZERO), positive),
                may_vanish
                    .select_intervals(exponent, Intervals::solve_product(log, log_base, exponent)),
            ]
        },
    )
}
