//! The angle `atan2(y, x)` of the point (x, y), above -π and at most π.
//!
//! It is undefined at the origin. On the *cut*, the negative x axis, it is π, and just below that
//! it is nearly -π. Everywhere else it is smooth.

use std::f64::consts::PI;

use super::Regularity;
use crate::arithmetic::{Interval, Intervals, Lanes, Mask, WIDTH, dispatch};

/// Less than π, with room for rounding.
const NEARLY_HALF_TURN: f64 = 3.0;

/// The rounded angle, the same on every platform; NaN at the origin.
pub(crate) fn value(y: f64, x: f64) -> f64 {
    if y == 0.0 && x == 0.0 {
        f64::NAN
    } else {
        // Adding zero turns -0, which would lie below the cut, into 0.
        pxfm::f_atan2(y + 0.0, x)
    }
}

/// How well it behaves on a rectangle. From above, it is continuous up to the cut.
pub(crate) fn regularity(y: Interval, x: Interval) -> Regularity {
    if x.lo > 0.0 || !y.contains(0.0) {
        Regularity::Smooth
    } else if y.lo == 0.0 && x.hi < 0.0 {
        Regularity::Continuous
    } else {
        Regularity::Partial
    }
}

/// The lanes whose rectangle meets the cut or the origin.
#[inline(always)]
pub(crate) fn may_jump(y: Intervals, x: Intervals) -> Mask {
    y.holds_zero() & x.lo.le(Lanes::ZERO)
}

/// A direction t that is less than a right angle from all these angles, if there clearly is one.
///
/// Turned back by t, a point with such an angle z has the coordinates v = x cos t + y sin t > 0
/// and u = y cos t - x sin t. So z = t + atan(u/v), which is how relaxations follow it.
pub(crate) fn bisector(angles: Interval) -> Option<f64> {
    (angles.width() < NEARLY_HALF_TURN).then(|| angles.mid())
}

/// The same for eight ranges, with all real numbers where there is none.
#[inline(always)]
pub(crate) fn bisectors(angles: Intervals) -> Intervals {
    let is_narrow = (angles.hi - angles.lo).lt(Lanes::splat(NEARLY_HALF_TURN));
    is_narrow.select_intervals(Intervals::point(angles.mid()), Intervals::ENTIRE)
}

/// Solves `z = atan2(y, x)` for `y` and for `x`.
#[inline(never)]
pub(crate) fn solve(z: Intervals, y: Intervals, x: Intervals) -> [Intervals; 2] {
    dispatch(
        #[inline(always)]
        move || {
            // The point is r (cos z, sin z), and so x sin z = y cos z.
            let ((sin, cos), r) = (z.sin_cos(), (x.sqr() + y.sqr()).sqrt());
            [
                Intervals::solve_product(x * sin, cos, y).intersect(r * sin),
                Intervals::solve_product(y * cos, sin, x).intersect(r * cos),
            ]
        },
    )
}

/// The range over a rectangle with `y >= 0`. There the angle falls as x grows. As y grows, it
/// rises on the right of the y axis and falls on the left.
fn in_upper_half(y: Interval, x: Interval) -> Interval {
    let at = |y: f64, x: f64, is_left: bool| match (y == 0.0, is_left) {
        (true, true) => Interval::PI,
        (true, false) => Interval::ZERO,
        (false, _) => Interval::around(value(y, x)),
    };
    if y.is_empty() || x.is_empty() {
        return Interval::EMPTY;
    }
    // A corner is the origin only if y is just 0, and then the rest of that side stands in for it.
    // If there is no rest, the ends come out in the wrong order, and the result is empty.
    let least = at(if x.hi > 0.0 { y.lo } else { y.hi }, x.hi, x.hi <= 0.0);
    let most = at(if x.lo < 0.0 { y.lo } else { y.hi }, x.lo, x.lo < 0.0);
    Interval::new(least.lo.max(0.0), most.hi.min(PI.next_up()))
}

impl Interval {
    /// The angles of the points (x, y) but the origin, for y in `self`.
    pub(crate) fn atan2(self, x: Self) -> Self {
        let above = in_upper_half(self.intersect(Self::NON_NEGATIVE), x);
        if self.lo < 0.0 {
            above.hull(-in_upper_half((-self).intersect(Self::NON_NEGATIVE), x))
        } else {
            above
        }
    }
}

impl Intervals {
    /// The same for eight rectangles.
    #[inline(never)]
    pub fn atan2(mut self, x: Self) -> Self {
        for lane in 0..WIDTH {
            self.set(lane, self.get(lane).atan2(x.get(lane)));
        }
        self
    }
}
