//! The function sin(x)/x, which is 1 at 0, and its derivatives.
//!
//! It is the integral of cos(xt) over t from 0 to 1, which bounds its derivatives near zero. Further
//! out, x f(x) = sin x gives x f⁽ⁿ⁾ = sin⁽ⁿ⁾ x - n f⁽ⁿ⁻¹⁾.

use std::sync::LazyLock;

use crate::arithmetic::round::{add_up, div_up, mul_up};
use crate::arithmetic::{Interval, Lanes, dispatch};

/// Beyond this, the quotient of the ranges of sin x and x is nearly the range itself.
const FAR: f64 = 100.0;

/// The places between 0 and `FAR` where it turns, and its values there. These alternate in sign
/// and fall in size.
static TURNS: LazyLock<[[Interval; 2]; 31]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        // The slope is zero where tan x = x, so where x = kπ + atan x.
        let start = Interval::PI * (index + 1) as f64;
        let place = (0..14).fold(Interval::NON_NEGATIVE, |x, _| start + x.atan());
        [place, place.sin() / place]
    })
});

/// Its rounded value.
pub(super) fn value(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { pxfm::f_sin(x) / x }
}

/// Encloses its value at a double.
fn at(x: f64) -> Interval {
    match x.abs() {
        0.0 => Interval::ONE,
        // It lies between 1 - x²/6 and 1.
        ..1e-8 => Interval::new(1.0_f64.next_down(), 1.0),
        _ => (Interval::around(pxfm::f_sin(x)) / x).intersect(Interval::UNIT),
    }
}

pub(super) fn range(x: Interval) -> Interval {
    let x = x.abs();
    let far = x.intersect(Interval::new(FAR, f64::INFINITY));
    let (near, beyond) = (x.intersect(Interval::new(0.0, FAR)), far.sin() / far);
    if near.is_empty() {
        return beyond;
    }
    let turns = TURNS.iter().skip_while(|[place, _]| place.hi < near.lo);
    let inside = turns.take(2).filter(|[place, _]| place.lo <= near.hi);
    let ends = at(near.lo).hull(at(near.hi)).hull(beyond);
    inside.fold(ends, |range, &[_, value]| range.hull(value))
}

/// From minus to plus a bound of the derivative of this order over `x`.
pub(super) fn bound(x: Interval, order: i32) -> Interval {
    let mut bound = 0.0;
    for n in (0..=order).map(f64::from) {
        let far = div_up(add_up(1.0, mul_up(n, bound)), x.mig());
        bound = far.min(div_up(1.0, n + 1.0));
        if n % 2.0 == 1.0 {
            // In the integral, |sin(xt)| <= |x| t.
            bound = bound.min(div_up(x.mag(), n + 2.0));
        }
    }
    Interval::new(-bound, bound)
}

/// Encloses the first or second derivative over `x`, by the mean value theorem.
pub(super) fn derivative(x: Interval, order: i32) -> Interval {
    let middle = x.mid();
    (derivative_at(middle, order) + bound(x, order + 1) * (x - middle)).intersect(bound(x, order))
}

fn derivative_at(x: f64, order: i32) -> Interval {
    if x.abs() >= 1.0 {
        let (sin, cos) = Interval::point(x).sin_cos();
        let slope = (cos - sin / x) / x;
        return if order == 1 {
            slope
        } else {
            (-sin - slope * 2.0) / x
        };
    }
    // Taylor's series has the terms ±x^j / (j! (j + order + 1)), for every other j. They alternate
    // and shrink, so the first that is left out bounds the rest.
    let (x, first) = (Interval::point(x), 2 - order);
    let (mut power, mut sum) = (-x.powi(first), Interval::ZERO);
    for j in (first..20).step_by(2) {
        sum += power / f64::from(j + order + 1);
        power = -power * x.sqr() / f64::from((j + 1) * (j + 2));
    }
    sum + power.hull(-power)
}

/// Its value and its slope in floats.
#[inline(never)]
pub(super) fn float_value_and_slope(x: Lanes) -> (Lanes, Lanes) {
    dispatch(
        #[inline(always)]
        move || {
            let ((sin, cos), square) = (x.sin_cos(), x * x);
            let z = square.eq(Lanes::ZERO).select(Lanes::ONE, sin / x);
            let series = x * (square * (square / -840.0 + 1.0 / 30.0) - 1.0 / 3.0);
            (
                z,
                square.lt(Lanes::splat(1e-3)).select(series, (cos - z) / x),
            )
        },
    )
}
