//! The longer inverses of the table, and that of a real power, eight rows at a time.
//!
//! Each result holds every `x` of the given range at which the operation is defined and has a
//! value in `z`. The range `z` is not empty, and lies within the forward range.

use super::Function::{self, Atan, Cos, Erf, Exp, Log, Sin};
use crate::arithmetic::{Interval, Intervals, Lanes, WIDTH, dispatch};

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

/// The inverse of `pxfm` only guesses each end, a little too far out. An end counts if the
/// function, which is strictly monotone, is proved to have left `z` there.
#[inline(never)]
pub(super) fn of_erf_or_erfc(function: Function, mut z: Intervals) -> Intervals {
    const ABOUT_ONE: Interval = Interval::new(1.0 - 1e-15, 1.0 + 1e-15);
    let (guess, sign): (fn(f64) -> f64, _) = match function {
        Erf => (pxfm::f_erfinv, 1.0),
        _ => (pxfm::f_erfcinv, -1.0),
    };
    for lane in 0..WIDTH {
        // The function rises with sign * x. A NaN stands for no bound.
        let (values, wider) = (z.get(lane), z.get(lane) * ABOUT_ONE);
        let near = |value: f64| ABOUT_ONE * (sign * guess(value));
        let at = |end: f64| Interval::point(sign * end).apply(function);
        let lo = Some(near(wider.lo).lo).filter(|&lo| lo.is_finite() && at(lo).hi <= values.lo);
        let hi = Some(near(wider.hi).hi).filter(|&hi| hi.is_finite() && at(hi).lo >= values.hi);
        z.set(
            lane,
            Interval::new(lo.unwrap_or(f64::NAN), hi.unwrap_or(f64::NAN)) * sign,
        );
    }
    z
}

/// A solution has sin x = z x, so |x| <= 1/|z|. Everywhere z >= 1 - x²/6. Only for |x| < π does z
/// exceed 0.13, and there Euler's product for the sine gives z <= exp(-x²/6).
#[inline(never)]
pub(super) fn of_sinc(z: Intervals, x: Intervals) -> Intervals {
    let least = ((-z + 1.0) * 6.0).max(Intervals::ZERO).sqrt().lo;
    let central = (apply(Log, z.max(TINY)) * -6.0)
        .max(Intervals::ZERO)
        .sqrt()
        .hi;
    let most =
        z.lo.gt(Lanes::splat(0.13))
            .select(central, z.abs().max(TINY).recip().hi);
    of_abs(
        Intervals {
            lo: least,
            hi: most,
        },
        x,
    )
    .intersect(of_wave(Sin, z * x, x))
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
