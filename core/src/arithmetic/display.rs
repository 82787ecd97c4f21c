//! Floats rounded to nearest for a sentence or a formula. No proved bound is printed this way.

use std::ops::Range;

pub(crate) fn fifteen_digits(x: f64) -> String {
    rounded(x, 15, 1e-4..1e7)
}

pub(crate) fn six_digits(x: f64) -> String {
    rounded(x, 6, 1e-4..1e7)
}

pub(crate) fn three_digits(x: f64) -> String {
    rounded(x, 3, 1e-3..1e6)
}

/// Without trailing zeros, and with an exponent unless it is zero or its size is in `plain`.
fn rounded(x: f64, digits: usize, plain: Range<f64>) -> String {
    let rounded: f64 = format!("{x:.*e}", digits - 1).parse().unwrap_or(x);
    if rounded == 0.0 || plain.contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}
