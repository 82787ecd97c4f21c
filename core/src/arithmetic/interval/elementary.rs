//! Elementary functions of intervals, from values at the ends and the extrema between them.
//!
//! `pxfm` aims at the nearest double. We assume only that it is off by less than one step, and so
//! take the doubles on either side of its answer.

use std::f64::consts::TAU;

use super::Interval;

const UNIT: Interval = Interval::new(-1.0, 1.0);

/// Encloses a number of which `nearest` is the library's value.
fn around(nearest: f64) -> Interval {
    Interval::new(nearest.next_down(), nearest.next_up())
}

/// The one argument at which a function has a rational value, and that value.
type Exact = (f64, f64);

impl Interval {
    /// The range of a function that is monotone on this interval.
    #[inline]
    fn monotone(self, function: impl Fn(f64) -> f64, exact: Exact) -> Self {
        let at = |x: f64| {
            if x == exact.0 {
                Self::point(exact.1)
            } else {
                around(function(x))
            }
        };
        if self.is_empty() {
            self
        } else if self.is_point() {
            at(self.lo)
        } else {
            at(self.lo).hull(at(self.hi))
        }
    }

    /// The exponential.
    pub fn exp(self) -> Self {
        self.monotone(pxfm::f_exp, (0.0, 1.0))
            .intersect(Self::NON_NEGATIVE)
    }

    /// The natural logarithm of its positive part.
    pub fn ln(self) -> Self {
        self.positive_part().monotone(pxfm::f_log, (1.0, 0.0))
    }

    /// The decimal logarithm of its positive part.
    pub fn log10(self) -> Self {
        self.positive_part().monotone(pxfm::f_log10, (1.0, 0.0))
    }

    /// The closure of the set of its positive numbers.
    fn positive_part(self) -> Self {
        if self.hi > 0.0 {
            Self::new(self.lo.max(0.0), self.hi)
        } else {
            Self::EMPTY
        }
    }

    /// A real power: defined for a positive base, and for zero with a positive exponent.
    pub fn pow(self, exponent: Self) -> Self {
        if self.hi == 0.0 && exponent.hi > 0.0 {
            return Self::ZERO;
        }
        let base = self.positive_part();
        // Small whole and half exponents are tighter by multiplication, and exact where they can be.
        let halves = 2.0 * exponent.lo;
        if exponent.is_point() && halves.abs() <= 64.0 && halves.fract() == 0.0 {
            return match halves as i32 {
                even if even % 2 == 0 => base.powi(even / 2),
                odd => base.sqrt().powi(odd),
            };
        }
        (exponent * base.ln()).exp()
    }

    /// The sine.
    pub fn sin(self) -> Self {
        self.sin_cos().0
    }

    /// The cosine.
    pub fn cos(self) -> Self {
        self.sin_cos().1
    }

    /// The sine and the cosine.
    pub(crate) fn sin_cos(self) -> (Self, Self) {
        if self.is_empty() {
            return (self, self);
        }
        let Some(arc) = Arc::new(self) else {
            return (UNIT, UNIT);
        };
        let range = |at_ends: Self, peak: u8, trough: u8| {
            let lo = if arc.passes(trough) { -1.0 } else { at_ends.lo };
            let hi = if arc.passes(peak) { 1.0 } else { at_ends.hi };
            Self::new(lo, hi).intersect(UNIT)
        };
        (
            range(arc.start.sin.hull(arc.end.sin), 1, 3),
            range(arc.start.cos.hull(arc.end.cos), 0, 2),
        )
    }

    /// The tangent.
    pub fn tan(self) -> Self {
        if self.holds_pole_of_tan() {
            Self::ENTIRE
        } else {
            self.monotone(pxfm::f_tan, (0.0, 0.0))
        }
    }

    /// Whether it holds an odd multiple of π/2.
    pub(super) fn holds_pole_of_tan(self) -> bool {
        !self.is_empty() && Arc::new(self).is_none_or(|arc| arc.passes(1) || arc.passes(3))
    }

    /// The arcsine of its part in [-1, 1].
    pub fn asin(self) -> Self {
        self.intersect(UNIT).monotone(pxfm::f_asin, (0.0, 0.0))
    }

    /// The arccosine of its part in [-1, 1].
    pub fn acos(self) -> Self {
        self.intersect(UNIT).monotone(pxfm::f_acos, (1.0, 0.0))
    }

    /// The arctangent.
    pub fn atan(self) -> Self {
        self.monotone(pxfm::f_atan, (0.0, 0.0))
    }

    /// The hyperbolic sine.
    pub fn sinh(self) -> Self {
        self.monotone(pxfm::f_sinh, (0.0, 0.0))
    }

    /// The hyperbolic cosine.
    pub fn cosh(self) -> Self {
        self.abs()
            .monotone(pxfm::f_cosh, (0.0, 1.0))
            .intersect(Self::new(1.0, f64::INFINITY))
    }

    /// The hyperbolic tangent.
    pub fn tanh(self) -> Self {
        self.monotone(pxfm::f_tanh, (0.0, 0.0)).intersect(UNIT)
    }
}

/// A point of the unit circle.
#[derive(Clone, Copy)]
struct Direction {
    sin: Interval,
    cos: Interval,
    /// The angle lies in [q, q + 1) times π/2, modulo a turn.
    quadrant: u8,
}

impl Direction {
    fn new(angle: f64) -> Self {
        if angle == 0.0 {
            return Self {
                sin: Interval::ZERO,
                cos: Interval::ONE,
                quadrant: 0,
            };
        }
        // No other double is a multiple of π/2, so an accurate value has the right sign.
        let (sin, cos) = pxfm::f_sincos(angle);
        let quadrant = match (sin.is_sign_positive(), cos.is_sign_positive()) {
            (true, true) => 0,
            (true, false) => 1,
            (false, false) => 2,
            (false, true) => 3,
        };
        Self {
            sin: around(sin),
            cos: around(cos),
            quadrant,
        }
    }
}

/// An interval of angles shorter than a turn.
struct Arc {
    start: Direction,
    end: Direction,
    /// How many multiples of π/2 it passes after its start.
    crossings: u8,
}

impl Arc {
    fn new(angles: Interval) -> Option<Self> {
        let width = angles.width();
        // The double `TAU` is below 2π.
        if width > TAU {
            return None;
        }
        let start = Direction::new(angles.lo);
        let end = if angles.is_point() {
            start
        } else {
            Direction::new(angles.hi)
        };
        // Ends in the same quadrant are less than π/2 or more than 3π/2 apart.
        let crossings = match (4 + end.quadrant - start.quadrant) % 4 {
            0 if width > 3.0 => 4,
            crossings => crossings,
        };
        Some(Self {
            start,
            end,
            crossings,
        })
    }

    /// Whether it passes `quarter` times π/2, modulo a turn.
    fn passes(&self, quarter: u8) -> bool {
        (3 + quarter - self.start.quadrant) % 4 < self.crossings
    }
}
