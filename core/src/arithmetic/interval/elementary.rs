//! Real powers, sines and cosines of intervals, and the public names of the other functions.

use std::f64::consts::TAU;

use super::Interval;
use crate::arithmetic::{Domain, Function};

macro_rules! methods {
    ($($(#[$doc:meta])* $method:ident: $function:ident,)*) => {$(
        $(#[$doc])*
        pub fn $method(self) -> Self {
            self.apply(Function::$function)
        }
    )*};
}

impl Interval {
    methods! {
        /// The exponential.
        exp: Exp,
        /// The natural logarithm of its positive part.
        ln: Log,
        /// The decimal logarithm of its positive part.
        log10: Log10,
        /// The sine.
        sin: Sin,
        /// The cosine.
        cos: Cos,
        /// The tangent.
        tan: Tan,
        /// The arcsine of its part in [-1, 1].
        asin: Asin,
        /// The arccosine of its part in [-1, 1].
        acos: Acos,
        /// The arctangent.
        atan: Atan,
        /// The hyperbolic sine.
        sinh: Sinh,
        /// The hyperbolic cosine.
        cosh: Cosh,
        /// The hyperbolic tangent.
        tanh: Tanh,
    }

    /// Encloses a number of which `nearest` is the value by `pxfm`. That aims at the nearest
    /// double, but we assume only that it is off by less than one step.
    pub(crate) const fn around(nearest: f64) -> Self {
        Self::new(nearest.next_down(), nearest.next_up())
    }

    /// A real power: defined for a positive base, and for zero with a positive exponent.
    pub fn pow(self, exponent: Self) -> Self {
        if self.hi == 0.0 && exponent.hi > 0.0 {
            return Self::ZERO;
        }
        let base = Domain::Positive.clip(self);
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

    /// The sine and the cosine.
    pub(crate) fn sin_cos(self) -> (Self, Self) {
        if self.is_empty() {
            return (self, self);
        }
        let Some(arc) = Arc::new(self) else {
            return (Self::UNIT, Self::UNIT);
        };
        let range = |at_ends: Self, peak: u8, trough: u8| {
            let lo = if arc.passes(trough) { -1.0 } else { at_ends.lo };
            let hi = if arc.passes(peak) { 1.0 } else { at_ends.hi };
            Self::new(lo, hi).intersect(Self::UNIT)
        };
        (
            range(arc.start.sin.hull(arc.end.sin), 1, 3),
            range(arc.start.cos.hull(arc.end.cos), 0, 2),
        )
    }

    /// Whether it holds an odd multiple of π/2.
    pub(crate) fn holds_pole_of_tan(self) -> bool {
        !self.is_empty() && Arc::new(self).is_none_or(|arc| arc.passes(1) || arc.passes(3))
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
            sin: Interval::around(sin),
            cos: Interval::around(cos),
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
