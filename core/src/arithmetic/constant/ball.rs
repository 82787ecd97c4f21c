//! Multiple-precision enclosures, as a midpoint and a radius.
//!
//! An operation gives `None` where it cannot bound its result, and the caller then keeps the
//! double interval that it already has.
//!
//! dashu rounds `+ - * /` and the square root once, from exact integers. It computes pi with 32
//! spare bits, and repeats each other function with more bits until its own error bound settles
//! the rounding. That bound has two holes, which [`Precision::apply`] stays clear of: it can lose
//! the error of rounding a long argument, and it takes an angle that is reduced to zero as exact.

use std::cmp::Ordering;

use dashu_float::round::Round;
use dashu_float::round::mode::{Down, HalfEven, Up};
use dashu_float::{ConstCache, Context, FBig, FpResult, Repr};
use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use super::rational;
use crate::arithmetic::round::power_of_two;
use crate::arithmetic::{Function, Interval};

type Float = Repr<2>;

/// Radii need few bits, but must be rounded the safe way.
const UP: Context<Up> = Context::new(40);
const DOWN: Context<Down> = Context::new(40);

/// Binary exponents stay below this, and the arguments of sine and cosine below two to the
/// `MAX_ANGLE`, so that no operation takes long.
const MAX_EXPONENT: isize = 1 << 24;
const MAX_ANGLE: isize = 1 << 13;

/// The numbers within `radius` of `mid`.
#[derive(Clone, Debug)]
pub(super) struct Ball {
    mid: Float,
    radius: Float,
}

/// Arithmetic on balls whose midpoints have `bits` bits.
pub(super) struct Precision<'a> {
    pub bits: usize,
    pub cache: &'a mut ConstCache,
}

fn float<R: Round>(result: FpResult<FBig<R, 2>>) -> Option<Float> {
    let value = result.ok()?.value().into_repr();
    (value.is_finite() && magnitude(&value).abs() < MAX_EXPONENT).then_some(value)
}

/// A power of two above the size of `x` has this exponent.
fn magnitude(x: &Float) -> isize {
    if is_zero(x) {
        0
    } else {
        x.exponent() + x.significand().bit_len() as isize
    }
}

fn is_zero(x: &Float) -> bool {
    x.significand().is_zero()
}

fn is_positive(x: &Float) -> bool {
    *x.significand() > IBig::ZERO
}

fn abs(x: &Float) -> Float {
    if *x.significand() < IBig::ZERO {
        -x.clone()
    } else {
        x.clone()
    }
}

fn plus(a: &Float, b: &Float) -> Option<Float> {
    float(UP.add(a, b))
}

fn times(a: &Float, b: &Float) -> Option<Float> {
    float(UP.mul(a, b))
}

/// At least `a / b`, if `b` is positive.
fn over(a: &Float, b: &Float) -> Option<Float> {
    is_positive(b).then(|| float(UP.div(a, b)))?
}

/// The narrowest interval around `x`, and the nearest finite double.
fn round(x: &Float) -> (Interval, f64) {
    // Far outside the range of doubles, the size makes no difference.
    let exponent = x.exponent() - magnitude(x) + magnitude(x).clamp(-1100, 1100);
    rational::round(&(RBig::from(2).pow(exponent) * x.significand()))
}

impl Ball {
    pub fn integer(value: impl Into<IBig>) -> Self {
        Self {
            mid: value.into().into(),
            radius: Float::zero(),
        }
    }

    /// A ball around a bounded interval.
    pub fn around(interval: Interval) -> Option<Self> {
        let exact = |x: f64| Some(FBig::<HalfEven>::try_from(x + 0.0).ok()?.into_repr());
        let ball = Self {
            mid: exact(interval.mid())?,
            radius: exact(interval.rad())?,
        };
        interval.is_bounded().then_some(ball)
    }

    /// The ball rounded outward, and the double nearest to its midpoint.
    pub fn to_doubles(&self) -> Option<(Interval, f64)> {
        let lo = float(Context::<Down>::new(64).sub(&self.mid, &self.radius))?;
        let hi = float(Context::<Up>::new(64).add(&self.mid, &self.radius))?;
        Some((round(&lo).0.hull(round(&hi).0), round(&self.mid).1))
    }

    /// Exactly `mantissa` times two to the `exponent`.
    pub fn dyadic(mantissa: IBig, exponent: isize) -> Self {
        Self {
            mid: Float::new(mantissa, exponent),
            radius: Float::zero(),
        }
    }

    /// Those two for its midpoint, and at least its radius.
    pub fn parts(&self) -> (IBig, isize, f64) {
        let (mid, radius) = (&self.mid, &self.radius);
        let above = (!is_zero(radius)).then(|| match magnitude(radius) {
            exponent @ ..1000 => power_of_two(exponent.max(-1000) as i32),
            _ => f64::INFINITY,
        });
        (
            mid.significand().clone(),
            mid.exponent(),
            above.unwrap_or(0.0),
        )
    }

    /// The sign that all its numbers have.
    pub fn sign(&self) -> Option<Ordering> {
        let exact_zero = is_zero(&self.mid) && is_zero(&self.radius);
        (exact_zero || is_positive(&self.least()?)).then(|| self.mid.significand().cmp(&IBig::ZERO))
    }

    /// At most the size of each of its numbers.
    fn least(&self) -> Option<Float> {
        float(DOWN.sub(&abs(&self.mid), &self.radius))
    }

    pub fn neg(&self) -> Self {
        Self {
            mid: -self.mid.clone(),
            radius: self.radius.clone(),
        }
    }

    /// Its midpoint, and the ball about zero that is left.
    pub fn split(&self) -> (Self, Self) {
        let (mut centre, mut offset) = (self.clone(), self.clone());
        (centre.radius, offset.mid) = (Float::zero(), Float::zero());
        (centre, offset)
    }

    /// The ball with room for an error that is no larger than some number in `error`.
    pub fn widened(&self, error: &Self) -> Option<Self> {
        let radius = plus(&self.radius, &plus(&abs(&error.mid), &error.radius)?)?;
        Some(Self {
            mid: self.mid.clone(),
            radius,
        })
    }

    /// The minimum moves by no more than its operands do.
    pub fn min(&self, other: &Self) -> Self {
        let radius = (&self.radius).max(&other.radius).clone();
        Self {
            mid: (&self.mid).min(&other.mid).clone(),
            radius,
        }
    }
}

impl Precision<'_> {
    fn context(&self) -> Context<HalfEven> {
        Context::new(self.bits)
    }

    /// A ball around a result at the midpoints, given how far the operands' radii can move it.
    /// It allows four ulps for the rounding of `mid`, where dashu promises half of one. So a zero
    /// must be exact.
    fn ball(&self, mid: Float, spread: &Float) -> Option<Ball> {
        let rounding = Float::new(
            u8::from(!is_zero(&mid)).into(),
            magnitude(&mid) + 2 - self.bits as isize,
        );
        Some(Ball {
            radius: plus(spread, &rounding)?,
            mid,
        })
    }

    /// A ball around `x` whose midpoint has no more bits than the precision.
    fn shortened(&self, x: &Ball) -> Option<Ball> {
        if x.mid.digits() <= self.bits {
            return Some(x.clone());
        }
        self.ball(
            float(self.context().add(&x.mid, &Float::zero()))?,
            &x.radius,
        )
    }

    /// Whether `term` is too small to change `sum`.
    pub fn is_negligible(&self, term: &Ball, sum: &Ball) -> bool {
        is_zero(&term.mid) || magnitude(&term.mid) + (self.bits as isize) < magnitude(&sum.mid)
    }

    pub fn pi(&mut self) -> Option<Ball> {
        let pi = self.context().pi::<2>(Some(self.cache));
        self.ball(pi.value().into_repr(), &Float::zero())
    }

    pub fn rational(&self, number: &RBig) -> Option<Ball> {
        let top = self.shortened(&Ball::integer(number.numerator().clone()))?;
        if number.is_int() {
            return Some(top);
        }
        let bottom = self.shortened(&Ball::integer(number.denominator().clone()))?;
        self.div(&top, &bottom)
    }

    pub fn add(&self, a: &Ball, b: &Ball) -> Option<Ball> {
        self.ball(
            float(self.context().add(&a.mid, &b.mid))?,
            &plus(&a.radius, &b.radius)?,
        )
    }

    pub fn sub(&self, a: &Ball, b: &Ball) -> Option<Ball> {
        self.add(a, &b.neg())
    }

    /// With radii r and s, the product moves by at most |a| s + (|b| + s) r.
    pub fn mul(&self, a: &Ball, b: &Ball) -> Option<Ball> {
        let largest = plus(&abs(&b.mid), &b.radius)?;
        let spread = plus(
            &times(&abs(&a.mid), &b.radius)?,
            &times(&largest, &a.radius)?,
        )?;
        self.ball(float(self.context().mul(&a.mid, &b.mid))?, &spread)
    }

    /// With radii r and s, the quotient moves by at most (r + |a/b| s) / (|b| - s).
    pub fn div(&self, a: &Ball, b: &Ball) -> Option<Ball> {
        let scaled = over(&times(&abs(&a.mid), &b.radius)?, &abs(&b.mid))?;
        let spread = over(&plus(&a.radius, &scaled)?, &b.least()?)?;
        self.ball(float(self.context().div(&a.mid, &b.mid))?, &spread)
    }

    pub fn powi(&self, base: &Ball, exponent: i32) -> Option<Ball> {
        let size = exponent.unsigned_abs();
        let mut power = Ball::integer(1);
        for bit in (0..u32::BITS - size.leading_zeros()).rev() {
            power = self.mul(&power, &power)?;
            if size >> bit & 1 == 1 {
                power = self.mul(&power, base)?;
            }
        }
        if exponent < 0 {
            self.div(&Ball::integer(1), &power)
        } else {
            Some(power)
        }
    }

    /// `function` of a number in `x` at which it is defined.
    pub fn apply(&mut self, function: Function, x: &Ball) -> Option<Ball> {
        let x = &self.shortened(x)?;
        let (context, mid) = (self.context(), &x.mid);
        let limit = match function {
            Function::Exp | Function::Sinh | Function::Cosh => 23,
            Function::Sin | Function::Cos => MAX_ANGLE,
            _ => MAX_EXPONENT,
        };
        // The series take long to tell a tiny argument from zero.
        let grows = matches!(
            function,
            Function::Sqrt
                | Function::Cbrt
                | Function::Log
                | Function::Log2
                | Function::Log10
                | Function::Abs
        );
        if magnitude(mid) > limit || (!grows && magnitude(mid) < -MAX_ANGLE) {
            return None;
        }
        let cache = Some(&mut *self.cache);
        let value = match function {
            Function::Abs => {
                return Some(Ball {
                    mid: abs(mid),
                    radius: x.radius.clone(),
                });
            }
            Function::Tan => return self.tan(x),
            Function::Sinc => return self.sinc(x),
            Function::Exp2 => return self.exp2(x),
            Function::Log2 => return self.log2(x),
            Function::Expm1 => return self.expm1(x),
            Function::Cbrt => return self.odd(x, Self::cbrt),
            Function::Asinh => return self.odd(x, Self::asinh),
            Function::Acosh => return self.acosh(x),
            Function::Atanh => return self.odd(x, Self::atanh),
            Function::Erf | Function::Erfc => return self.erf(x, function == Function::Erfc),
            Function::Sqrt => context.sqrt(mid),
            Function::Exp => context.exp(mid, cache),
            Function::Log => context.ln(mid, cache),
            Function::Log10 => context.log10(mid, cache),
            Function::Log1p => context.ln_1p(mid, cache),
            Function::Sin => context.sin(mid, cache),
            Function::Cos => context.cos(mid, cache),
            Function::Asin => context.asin(mid, cache),
            Function::Acos => context.acos(mid, cache),
            Function::Atan => context.atan(mid, cache),
            Function::Sinh => context.sinh(mid, cache),
            Function::Cosh => context.cosh(mid, cache),
            Function::Tanh => context.tanh(mid, cache),
        };
        // Pi is irrational, so these functions are zero at no other fractions than 0 and 1.
        let value = float(value).filter(|y| !is_zero(y) || is_zero(mid) || mid.is_one())?;
        let spread = times(&slope(function, x, &abs(&value))?, &x.radius)?;
        self.ball(value, &spread)
    }
}

/// A bound on the slope of any chord from the midpoint of `x`, where `function` has about the
/// given `size`. The factors 2 and 4 also cover the rounding of `size`.
fn slope(function: Function, x: &Ball, size: &Float) -> Option<Float> {
    let one = Float::one();
    let whole = |n: u8| Float::from(IBig::from(n));
    match function {
        Function::Sin | Function::Cos | Function::Atan | Function::Tanh => Some(one),
        // The slope is 1 / (sqrt(m) + sqrt(y)).
        Function::Sqrt => over(&whole(2), size),
        Function::Log | Function::Log10 => over(&one, &x.least()?),
        Function::Log1p => over(
            &one,
            &float(DOWN.sub(&float(DOWN.add(&one, &x.mid))?, &x.radius))?,
        ),
        // Within 1 of m, the derivative is at most e exp(m), or e cosh(m) <= e (1 + |sinh(m)|).
        Function::Exp | Function::Sinh | Function::Cosh if x.radius > one => None,
        Function::Exp => times(&whole(4), size),
        Function::Sinh | Function::Cosh => times(&whole(4), &plus(&one, size)?),
        // sqrt(1 - y^2) >= 1 - |y|.
        Function::Asin | Function::Acos => over(
            &one,
            &float(DOWN.sub(&float(DOWN.sub(&one, &abs(&x.mid)))?, &x.radius))?,
        ),
        // The others are made from these.
        _ => None,
    }
}
