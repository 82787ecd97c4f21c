//! The longer bounds of higher derivatives in the table.
//!
//! Given an interval and an order from 2 to 4, the upper end of each result bounds the size of that
//! derivative there.

use std::f64::consts::FRAC_2_SQRT_PI;

use crate::arithmetic::Interval;

fn least(x: Interval) -> Interval {
    Interval::point(x.mig())
}

fn most(x: Interval) -> Interval {
    Interval::point(x.mag())
}

fn factorial(n: i32) -> f64 {
    (1..=n).product::<i32>().into()
}

/// With z = tan x, they are (1 + z²) times 2z, 2 + 6z² and 16z + 24z³.
pub(super) fn of_tan(x: Interval, order: i32) -> Interval {
    (x.tan().sqr() + 1.0).sqrt().powi(order + 1) * factorial(order)
}

/// With z = tanh x, they are (1 - z²) times -2z, 6z² - 2 and 16z - 24z³.
pub(super) fn of_tanh(x: Interval, order: i32) -> Interval {
    (Interval::ONE - least(x).tanh().sqr()) * f64::from(1 << (order - 1))
}

pub(super) fn of_sinh_or_cosh(x: Interval, _: i32) -> Interval {
    most(x).cosh()
}

/// By Leibniz's rule for (1 - x)^(-1/2) (1 + x)^(-1/2).
pub(super) fn of_asin_or_acos(x: Interval, order: i32) -> Interval {
    if x.mag() < 1.0 {
        (Interval::ONE - most(x)).powi(-order) * factorial(order - 1)
    } else {
        Interval::ENTIRE
    }
}

/// From the partial fractions of 1/(1 - x²). One is bounded as for asin, and the other's divisor is
/// at least 1.
pub(super) fn of_atanh(x: Interval, order: i32) -> Interval {
    (of_asin_or_acos(x, order) + factorial(order - 1)) * 0.5
}

/// From the partial fractions of 1/(1 + x²), or by Leibniz's rule for (x - i)^(-1/2) (x + i)^(-1/2).
pub(super) fn of_atan_or_asinh(x: Interval, order: i32) -> Interval {
    (least(x).sqr() + 1.0).sqrt().powi(-order) * factorial(order - 1)
}

/// The slope of erf.
pub(super) fn bell(x: Interval) -> Interval {
    (-x.sqr()).exp() * Interval::around(FRAC_2_SQRT_PI)
}

/// They are the slope times a polynomial of Hermite's. Each also has a greatest size anywhere.
pub(super) fn of_erf_or_erfc(x: Interval, order: i32) -> Interval {
    let (hermite, greatest) = match order {
        2 => (x * 2.0, 0.968),
        3 => (x.sqr() * 4.0 - 2.0, 2.257),
        _ => (x * (x.sqr() * 8.0 - 12.0), 4.405),
    };
    (hermite.abs() * bell(least(x))).min(Interval::point(greatest))
}
