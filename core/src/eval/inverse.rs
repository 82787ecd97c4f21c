//! Functions and real powers solved for their operands, eight rows at a time.
//!
//! Each result holds every `x` of the given range at which the operation is defined and has a
//! value in `z`. The range `z` is not empty, and lies within the forward range.

use crate::arithmetic::{Function, Interval, Intervals, Lanes, dispatch};

const NON_NEGATIVE: Intervals = Intervals::splat(Interval::NON_NEGATIVE);
const UNIT: Intervals = Intervals::splat(Interval::new(-1.0, 1.0));
/// Less than π/2.
const QUARTER_TURN: f64 = 1.57;

/// A range that holds every argument at which `function` is defined, unless that is all reals.
#[inline(always)]
pub(super) fn domain(function: Function) -> Option<Intervals> {
    match function {
        Function::Sqrt | Function::Log | Function::Log10 => Some(NON_NEGATIVE),
        Function::Asin | Function::Acos => Some(UNIT),
        _ => None,
    }
}

/// One copy of the elementary functions serves all the inverses.
#[inline(never)]
fn apply(function: Function, x: Intervals) -> Intervals {
    dispatch(
        #[inline(always)]
        move || x.apply(function),
    )
}

/// Solves `z = function(x)` for `x`.
#[inline(always)]
pub(super) fn of_function(function: Function, z: Intervals, x: Intervals) -> Intervals {
    match function {
        Function::Sqrt => z.sqr(),
        Function::Exp => apply(Function::Log, z),
        Function::Log => apply(Function::Exp, z),
        Function::Abs => either_sign(z, x),
        Function::Sin | Function::Cos => of_wave(function, z, x),
        _ => of_rare_function(function, z, x),
    }
}

#[inline(never)]
fn of_rare_function(function: Function, z: Intervals, x: Intervals) -> Intervals {
    let ln = |x| apply(Function::Log, x);
    match function {
        Function::Log10 => apply(
            Function::Exp,
            z * Intervals::splat(Interval::point(10.0).ln()),
        ),
        Function::Asin => apply(Function::Sin, z),
        Function::Acos => apply(Function::Cos, z),
        Function::Atan => apply(Function::Tan, z),
        Function::Tan if x.mag().lt(Lanes::splat(QUARTER_TURN)).all() => apply(Function::Atan, z),
        Function::Sinh => {
            // The formula increases with each z in it, as long as z is not negative.
            let inverse = |z: Intervals| {
                let z = z.max(Intervals::ZERO);
                ln(z + (z.sqr() + 1.0).sqrt())
            };
            inverse(z) - inverse(-z)
        }
        Function::Cosh => either_sign(ln(z + (z.sqr() - 1.0).max(Intervals::ZERO).sqrt()), x),
        Function::Tanh => {
            // Half of ln(1 + z) - ln(1 - z), where tanh never reaches the poles at ±1.
            let tiny = Intervals::splat(Interval::new(0.0, f64::MIN_POSITIVE));
            (ln((z + 1.0).max(tiny)) - ln((-z + 1.0).max(tiny))) * 0.5
        }
        _ => x,
    }
}

/// The hull of the numbers in `x` whose absolute value is in `size`.
#[inline(always)]
fn either_sign(size: Intervals, x: Intervals) -> Intervals {
    x.intersect(size).hull(x.intersect(-size))
}

/// One interval Newton step for a sine or cosine, which is cheaper than finding its branches.
///
/// By the mean value theorem, z - f(m) = f'(y) (x - m) for some y in the range.
#[inline(never)]
fn of_wave(function: Function, z: Intervals, x: Intervals) -> Intervals {
    dispatch(
        #[inline(always)]
        move || {
            if !(x.hi - x.lo).lt(Lanes::splat(2.0 * QUARTER_TURN)).any() {
                return x;
            }
            let middle = Intervals::point(x.mid());
            let slope = match function {
                Function::Sin => apply(Function::Cos, x),
                _ => -apply(Function::Sin, x),
            };
            let step = Intervals::solve_product(z - apply(function, middle), slope, x - middle);
            step.is_empty()
                .select_intervals(Intervals::EMPTY, middle + step)
        },
    )
}

/// Solves `z = base^exponent` for the base and for the exponent.
#[inline(never)]
pub(super) fn of_power(z: Intervals, base: Intervals, exponent: Intervals) -> [Intervals; 2] {
    dispatch(
        #[inline(always)]
        move || {
            // A positive base has ln z = exponent * ln base, and a zero base gives z = 0.
            let tiny = Intervals::splat(Interval::new(0.0, f64::MIN_POSITIVE));
            let log = apply(Function::Log, z.max(tiny));
            let log_base = apply(Function::Log, base.max(tiny));
            let solved = Intervals::solve_product(log, exponent, log_base);
            let positive = apply(Function::Exp, solved);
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
