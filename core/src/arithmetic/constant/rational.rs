//! Rationals: their size, their exact powers, and their rounding to doubles.

use std::cmp::Ordering;

use dashu_int::ops::{BitTest, DivEuclid, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::arithmetic::Interval;

/// A result of more bits than this is enclosed rather than kept exactly.
pub(super) const MAX_BITS: usize = 8192;

/// The bits in the numerator and the denominator.
pub(crate) fn size(number: &RBig) -> usize {
    number.numerator().bit_len() + number.denominator().bit_len()
}

pub(super) fn ratio(numerator: i64, denominator: u64) -> RBig {
    RBig::from_parts(numerator.into(), denominator.into())
}

/// The numerator and the denominator, if doubles hold them exactly.
pub(super) fn in_doubles(number: &RBig) -> Option<(f64, f64)> {
    let top = i64::try_from(number.numerator()).ok()?;
    let bottom = u64::try_from(number.denominator()).ok()?;
    (top.unsigned_abs().max(bottom) <= 1 << 53).then_some((top as f64, bottom as f64))
}

/// The narrowest interval around `number`, and the nearest finite double.
pub(super) fn round(number: &RBig) -> (Interval, f64) {
    if let Some((top, bottom)) = in_doubles(number) {
        let nearest = top / bottom;
        // The remainder of a rounded quotient is a double, so the fused operation is exact.
        let side = (-nearest)
            .mul_add(bottom, top)
            .partial_cmp(&0.0)
            .expect("finite operands");
        return (beside(nearest, side), nearest);
    }
    let nearest = number.to_f64().value().clamp(f64::MIN, f64::MAX);
    let side = number.cmp(&RBig::try_from(nearest).expect("a finite double"));
    (beside(nearest, side), nearest + 0.0)
}

/// The interval from `nearest` to its neighbour on the given side.
fn beside(nearest: f64, side: Ordering) -> Interval {
    match side {
        Ordering::Less => Interval::new(nearest.next_down(), nearest + 0.0),
        Ordering::Equal => Interval::point(nearest + 0.0),
        Ordering::Greater => Interval::new(nearest + 0.0, nearest.next_up() + 0.0),
    }
}

/// `base^exponent`, if that is small enough to keep. A negative exponent needs a nonzero base.
pub(super) fn power(base: &RBig, exponent: &IBig) -> Option<RBig> {
    if base.is_int() && base.numerator().unsigned_abs().is_one() {
        return Some(if exponent.bit(0) {
            base.clone()
        } else {
            RBig::ONE
        });
    }
    let exponent = i32::try_from(exponent).ok()?;
    let bits = (size(base) - 2)
        .max(1)
        .saturating_mul(exponent.unsigned_abs() as usize);
    (bits <= MAX_BITS).then(|| base.pow(exponent as isize))
}

/// The root of this degree, if it is rational and quick to find. A negative number needs an odd one.
pub(super) fn root(number: &RBig, degree: &UBig) -> Option<RBig> {
    let degree = usize::from(u8::try_from(degree).ok()?);
    if degree * size(number) > MAX_BITS {
        return None;
    }
    let exact =
        |whole: &UBig| Some(whole.nth_root(degree)).filter(|root| root.pow(degree) == *whole);
    let bottom = exact(number.denominator())?;
    Some(RBig::from_parts(
        number.numerator().signum() * exact(&number.numerator().unsigned_abs())?,
        bottom,
    ))
}

/// The logarithm of a positive number to base 2 or 10, if it is an integer.
pub(super) fn log(number: &RBig, base: u8) -> Option<RBig> {
    let twos = |whole: Option<usize>| whole.unwrap_or(0) as isize;
    let guess =
        twos(number.numerator().trailing_zeros()) - twos(number.denominator().trailing_zeros());
    (RBig::from(base).pow(guess) == *number).then(|| guess.into())
}

/// `number` modulo 2, in [-1, 1).
pub(super) fn modulo_two(number: &RBig) -> RBig {
    let (top, bottom) = (number.numerator(), number.denominator().as_ibig());
    let turns = (top + bottom).div_euclid(bottom << 1);
    number - (turns << 1)
}

/// `a * b`. A whole factor saves one of the two greatest common divisors.
pub(super) fn product(a: RBig, b: RBig) -> RBig {
    match (a, b) {
        (whole, other) | (other, whole) if whole.is_int() => other * whole.into_parts().0,
        (a, b) => a * b,
    }
}

/// The sine of `multiple` times pi, if it is rational. By Niven's theorem it is then 0, ±1/2 or ±1.
pub(super) fn sin_pi(multiple: &RBig) -> Option<RBig> {
    let sixths = modulo_two(multiple) * RBig::from(6);
    let sixths = i64::try_from(sixths.numerator())
        .ok()
        .filter(|_| sixths.is_int())?;
    match sixths.abs() {
        0 | 6 => Some(RBig::ZERO),
        1 | 5 => Some(ratio(sixths.signum(), 2)),
        3 => Some(ratio(sixths.signum(), 1)),
        _ => None,
    }
}
