//! Enclosures of any precision behind one interface, so that a formula is written once for all.

use super::constant::{Long, Value};
use super::{Function, Interval};

/// The precision of an `Interval`.
pub(crate) const DOUBLE_BITS: usize = 53;

/// An enclosure of a number, or of a function of the real indices. Each operation encloses its
/// results where it is defined.
pub(crate) trait Numeric: Clone {
    /// Its values, in doubles.
    fn range(&self) -> Interval;
    /// A constant of the same kind and precision.
    fn constant(&self, value: Interval) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
    fn call(&self, function: Function) -> Self;

    /// One of the same kind, of which nothing is known but that its values lie in `range`.
    fn rough(&self, range: Interval) -> Self {
        self.constant(range)
    }

    fn double(&self, x: f64) -> Self {
        self.constant(Interval::point(x))
    }

    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    fn scaled(&self, factor: f64) -> Self {
        self.times(&self.double(factor))
    }

    fn shifted(&self, term: f64) -> Self {
        self.plus(&self.double(term))
    }

    fn inverse(&self) -> Self {
        self.double(1.0).over(self)
    }

    fn power(&self, exponent: i32) -> Self {
        match exponent {
            ..0 => self.power(-exponent).inverse(),
            0 => self.double(1.0),
            1 => self.clone(),
            _ if exponent % 2 == 1 => self.power(exponent - 1).times(self),
            _ => {
                let root = self.power(exponent / 2);
                root.times(&root)
            }
        }
    }

    fn half_pi(&self) -> Self {
        self.double(1.0).call(Function::Atan).scaled(2.0)
    }

    fn is_zero(&self) -> bool {
        self.range() == Interval::ZERO
    }

    /// The derivative of a function here, where it has the value `z`. At a kink it holds both slopes.
    fn slope(&self, function: Function, z: &Self) -> Self {
        use Function::*;
        let log = |base: f64| self.double(base).call(Log);
        let (x, square) = (self, || self.power(2));
        let room = || x.negated().shifted(1.0).times(&x.shifted(1.0));
        let bell = || {
            square()
                .negated()
                .call(Exp)
                .over(&x.half_pi().scaled(0.5).call(Sqrt))
        };
        match function {
            Sqrt => z.scaled(2.0).inverse(),
            Cbrt => z.power(2).scaled(3.0).inverse(),
            Exp => z.clone(),
            Exp2 => z.times(&log(2.0)),
            Expm1 => z.shifted(1.0),
            Log => x.inverse(),
            Log2 => x.times(&log(2.0)).inverse(),
            Log10 => x.times(&log(10.0)).inverse(),
            Log1p => x.shifted(1.0).inverse(),
            Sin => x.call(Cos),
            Cos => x.call(Sin).negated(),
            Tan => z.power(2).shifted(1.0),
            Asin => room().call(Sqrt).inverse(),
            Acos => room().call(Sqrt).inverse().negated(),
            Atan => square().shifted(1.0).inverse(),
            Sinh => x.call(Cosh),
            Cosh => x.call(Sinh),
            Tanh => z.power(2).negated().shifted(1.0),
            Asinh => square().shifted(1.0).call(Sqrt).inverse(),
            Acosh => room().negated().call(Sqrt).inverse(),
            Atanh => room().inverse(),
            Erf => bell(),
            Erfc => bell().negated(),
            Sinc if x.range().mig() > 1e-3 => x.call(Cos).minus(z).over(x),
            Sinc | Abs => match function.slope(x.range(), z.range()) {
                slope if slope.is_point() => x.constant(slope),
                slope => x.rough(slope),
            },
        }
    }
}

/// An enclosure of one number.
pub(crate) trait Coefficient: Numeric {
    /// A constant that lies in `range`, to about so many bits if this kind can hold them.
    fn of_value(value: &Value, range: Interval, bits: usize) -> Self;
    fn of_long(number: &Long) -> Self;
    /// Some single number in it.
    fn middle(&self) -> Self;
    /// At least half its width.
    fn radius(&self) -> f64;
    /// Its largest size, but for one rounding.
    fn size(&self) -> f64;

    /// A sum of products; `None` if there are none.
    fn dot<'a>(pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone) -> Option<Self>
    where
        Self: 'a,
    {
        pairs
            .map(|(a, b)| a.times(b))
            .reduce(|sum, term| sum.plus(&term))
    }
}

/// The least and the largest product of two ends in floats, and half the sum of the sizes of all four.
/// That is at least half of each, and shows any NaN or infinity.
#[inline(always)]
fn corners(a: &Interval, b: &Interval) -> (f64, f64, f64) {
    let [p, q, r, s] = [a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi];
    let least = |x: f64, y: f64| if x < y { x } else { y };
    let most = |x: f64, y: f64| if x > y { x } else { y };
    let size = 0.5 * ((p.abs() + q.abs()) + (r.abs() + s.abs()));
    (
        least(least(p, q), least(r, s)),
        most(most(p, q), most(r, s)),
        size,
    )
}

impl Numeric for Interval {
    fn range(&self) -> Interval {
        *self
    }

    fn constant(&self, value: Interval) -> Self {
        value
    }

    fn plus(&self, other: &Self) -> Self {
        *self + *other
    }

    fn negated(&self) -> Self {
        -*self
    }

    /// Only a product of two single numbers is likely to be exact. Others are made quickly.
    fn times(&self, other: &Self) -> Self {
        let (lo, hi, size) = corners(self, other);
        match (self.is_point() && other.is_point()) || !(1e-290..1e300).contains(&size) {
            true => *self * *other,
            false => Self::new(lo.next_down(), hi.next_up()),
        }
    }

    fn over(&self, other: &Self) -> Self {
        *self / *other
    }

    fn call(&self, function: Function) -> Self {
        self.apply(function)
    }

    fn power(&self, exponent: i32) -> Self {
        self.powi(exponent)
    }
}

impl Coefficient for Interval {
    fn of_value(_: &Value, range: Interval, _: usize) -> Self {
        range
    }

    fn of_long(number: &Long) -> Self {
        number.range()
    }

    fn middle(&self) -> Self {
        Self::point(self.mid())
    }

    fn radius(&self) -> f64 {
        self.rad()
    }

    fn size(&self) -> f64 {
        if self.is_empty() {
            f64::INFINITY
        } else {
            self.mag()
        }
    }

    /// In plain floats, a sum of n products errs by less than n + 1 times 2^-52 of the sum of their
    /// sizes, and by underflow. Short sums, and those with an infinity, are left exact where they can be.
    fn dot<'a>(pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone) -> Option<Self> {
        let (mut lo, mut hi, mut size, mut count) = (0.0, 0.0, 0.0, 0.0);
        for (a, b) in pairs.clone() {
            let (least, most, own) = corners(a, b);
            (lo, hi, size) = (lo + least, hi + most, size + own);
            count += f64::from(own != 0.0);
        }
        if count < 3.0 || !size.is_finite() {
            return pairs
                .map(|(a, b)| a.times(b))
                .reduce(|sum, term| sum + term);
        }
        let error = (count + 2.0) * f64::EPSILON * size + 1e-300;
        Some(Self::new((lo - error).next_down(), (hi + error).next_up()))
    }
}
