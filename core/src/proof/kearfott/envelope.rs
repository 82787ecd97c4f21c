//! Straight lines that enclose the graph of a function of one argument.

use crate::arithmetic::{Function, Interval, Regularity};
use crate::eval::{Application, regularity};
use crate::model::program::Op;

/// A graph that bends both ways is enclosed on this many stretches, each by its mean value form.
const STRETCHES: u32 = 8;

/// A function of one argument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Curve {
    Call(Function),
    Powi(i32),
    /// A power with a constant real exponent.
    Pow(Interval),
}

/// The statement that `curve(x) - slope * x` is in `offset`, which may be unbounded on one side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Strip {
    pub slope: f64,
    pub offset: Interval,
}

/// Strips that all hold the graph over a range.
pub(super) struct Envelope {
    /// Parallel to the secant.
    pub band: Strip,
    /// The tangents at the ends, if the graph is convex or concave.
    pub tangents: Vec<Strip>,
}

impl Curve {
    pub(super) fn range(self, x: Interval) -> Interval {
        match self {
            Self::Call(function) => x.apply(function),
            Self::Powi(exponent) => x.powi(exponent),
            Self::Pow(exponent) => x.pow(exponent),
        }
    }

    fn at(self, x: Interval) -> Application {
        let (op, b) = match self {
            Self::Call(function) => (Op::Call(function, 0), x),
            Self::Powi(exponent) => (Op::Powi(0, exponent), x),
            Self::Pow(exponent) => (Op::Pow(0, 0), exponent),
        };
        Application {
            op,
            a: x,
            b,
            z: self.range(x),
        }
    }

    /// The part of `x` in the closure of its domain.
    pub(super) fn within_domain(self, x: Interval) -> Interval {
        x.intersect(match self {
            Self::Call(function) => function.domain().hull(),
            Self::Powi(_) => Interval::ENTIRE,
            Self::Pow(_) => Interval::NON_NEGATIVE,
        })
    }

    /// Encloses the graph over `x`, if that is bounded and the function is continuous on it.
    pub(super) fn envelope(self, x: Interval) -> Option<Envelope> {
        let whole = self.at(x);
        let continuous = regularity(whole.op, whole.a, whole.b) >= Regularity::Continuous;
        if !(x.is_bounded() && continuous && whole.z.is_bounded()) {
            return None;
        }
        let [left, right] = [x.lo, x.hi].map(|end| self.range(Interval::point(end)).mid());
        let slope = Some((right - left) / (x.hi - x.lo)).filter(|slope| slope.is_finite())?;
        let bend = match self {
            Self::Call(Function::Abs) => Interval::NON_NEGATIVE,
            _ => whole.second(whole.first())[0],
        };
        // With no slope to gain from, the range itself still bounds the offset.
        let plain = whole.z - x * slope;
        if bend.lo < 0.0 && bend.hi > 0.0 {
            let offset = self.piecewise_offset(x, slope).intersect(plain);
            return Some(Envelope {
                band: Strip { slope, offset },
                tangents: Vec::new(),
            });
        }

        // A convex graph is above its tangents, and taking a line from it leaves its maximum at an
        // end. A concave one is the other way round.
        let outer_side = |offset: Interval, of_tangent: bool| {
            if (bend.lo >= 0.0) == of_tangent {
                Interval::new(offset.lo, f64::INFINITY)
            } else {
                Interval::new(f64::NEG_INFINITY, offset.hi)
            }
        };
        let touching =
            |point: f64, slope: f64| outer_side(self.offset_of_tangent(point, x, slope), true);
        let secant = outer_side(
            self.offset_at(x.lo, slope)
                .hull(self.offset_at(x.hi, slope)),
            false,
        );
        let offset = secant
            .intersect(touching(self.parallel_point(x, slope), slope))
            .intersect(plain);
        let tangents = [x.lo, x.hi].into_iter().filter_map(|end| {
            let slope = self.derivative(Interval::point(end));
            let slope = slope.is_bounded().then(|| slope.mid())?;
            Some(Strip {
                slope,
                offset: touching(end, slope),
            })
        });
        Some(Envelope {
            band: Strip { slope, offset },
            tangents: tangents.collect(),
        })
    }

    fn derivative(self, x: Interval) -> Interval {
        self.at(x).first()[0]
    }

    fn offset_at(self, point: f64, slope: f64) -> Interval {
        self.range(Interval::point(point)) - Interval::point(point) * slope
    }

    /// The range over `x` of the tangent at `point`, less a line through zero of this slope.
    fn offset_of_tangent(self, point: f64, x: Interval, slope: f64) -> Interval {
        if self == Self::Call(Function::Abs) && slope.abs() <= 1.0 {
            // Every such line through zero touches the kink from below.
            return Interval::ZERO;
        }
        self.offset_at(point, slope)
            + (self.derivative(Interval::point(point)) - slope) * (x - point)
    }

    /// Roughly where a convex or concave graph has this slope. Any point of `x` would be valid.
    fn parallel_point(self, x: Interval, slope: f64) -> f64 {
        let guess = match self {
            Self::Call(Function::Exp) => Function::Log.eval(slope),
            Self::Call(Function::Log) => slope.recip(),
            Self::Call(Function::Sqrt) => 0.25 / (slope * slope),
            Self::Powi(-1) => (-slope).sqrt().recip().copysign(x.lo),
            Self::Powi(2) => x.mid(),
            _ => self.bisect_for_slope(x, slope),
        };
        if x.contains(guess) { guess } else { x.mid() }
    }

    fn bisect_for_slope(self, mut x: Interval, slope: f64) -> f64 {
        let is_steeper = |point: f64| self.derivative(Interval::point(point)).mid() > slope;
        let convex = is_steeper(x.hi);
        for _ in 0..10 {
            let middle = x.mid();
            x = if is_steeper(middle) == convex {
                Interval::new(x.lo, middle)
            } else {
                Interval::new(middle, x.hi)
            };
        }
        x.mid()
    }

    fn piecewise_offset(self, x: Interval, slope: f64) -> Interval {
        let mut offset = Interval::EMPTY;
        let mut start = x.lo;
        for left in (0..STRETCHES).rev() {
            let end =
                (x.hi - x.rad() * f64::from(2 * left) / f64::from(STRETCHES)).clamp(start, x.hi);
            let stretch = Interval::new(start, end);
            let (whole, centre) = (self.at(stretch), stretch.mid());
            let mean_value =
                self.offset_at(centre, slope) + (whole.first()[0] - slope) * (stretch - centre);
            offset = offset.hull(mean_value.intersect(whole.z - stretch * slope));
            start = end;
        }
        offset
    }
}
