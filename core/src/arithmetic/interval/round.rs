//! Directed rounding without changing the processor's rounding mode.
//!
//! Each function computes the nearest double, finds exactly which side of the true result it lies
//! on, and steps to its neighbour if that is the wrong side. Infinite operands stand for limits:
//! zero times infinity is zero, and a form with no limit gives the infinity on the safe side.

const INFINITY: f64 = f64::INFINITY;

/// 2 to the power `exponent`, which must be that of a normal double.
pub(crate) const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

#[inline]
pub(crate) fn add_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    // Taking the larger operand from the sum is exact (Dekker), so that test finds a sum that is
    // too high, overflow included. Rounding is monotone, so the other raises no false alarm.
    let too_high = (sum - a > b) | (sum - b > a);
    if too_high {
        sum.next_down()
    } else {
        sum.max(-INFINITY)
    }
}

#[inline]
pub(crate) fn add_up(a: f64, b: f64) -> f64 {
    0.0 - add_down(-a, -b)
}

#[inline]
pub(crate) fn sub_down(a: f64, b: f64) -> f64 {
    add_down(a, -b)
}

#[inline]
pub(crate) fn sub_up(a: f64, b: f64) -> f64 {
    add_up(a, -b)
}

#[inline]
pub(crate) fn mul_down(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    let product = a * b;
    if excess(a, b, product) < 0.0 {
        product.next_down()
    } else {
        product.max(-INFINITY)
    }
}

#[inline]
pub(crate) fn mul_up(a: f64, b: f64) -> f64 {
    0.0 - mul_down(-a, b)
}

#[inline]
pub(crate) fn div_down(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if a != 0.0 && excess(quotient, b, a) * b.signum() > 0.0 {
        quotient.next_down()
    } else {
        quotient.max(-INFINITY) + 0.0
    }
}

#[inline]
pub(crate) fn div_up(a: f64, b: f64) -> f64 {
    0.0 - div_down(-a, b)
}

/// The square root of `x >= 0`, rounded down.
#[inline]
pub(crate) fn sqrt_down(x: f64) -> f64 {
    let root = x.sqrt();
    if x > 0.0 && excess(root, root, x) > 0.0 {
        root.next_down()
    } else {
        root
    }
}

/// The square root of `x >= 0`, rounded up.
#[inline]
pub(crate) fn sqrt_up(x: f64) -> f64 {
    let root = x.sqrt();
    if x > 0.0 && excess(root, root, x) < 0.0 {
        root.next_up()
    } else {
        root
    }
}

/// A number with the sign of the exact `x*y - z`, where one of the three was rounded from the
/// other two and `y` is not zero. It is NaN if the operation had an infinite operand.
#[inline]
fn excess(x: f64, y: f64, z: f64) -> f64 {
    // The difference is a multiple of about 2^-106 z, so it cannot underflow unless z is tiny.
    // Then |x| < 2^176, since |y| >= 2^-1074, and x and z can be scaled up exactly.
    const TINY: f64 = power_of_two(-900);
    const SCALE: f64 = power_of_two(600);
    if z.abs() >= TINY {
        x.mul_add(y, -z)
    } else if z == 0.0 {
        x * y.signum()
    } else {
        (x * SCALE).mul_add(y, -z * SCALE)
    }
}
