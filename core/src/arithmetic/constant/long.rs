//! Enclosures of some hundred bits, for errors below the rounding of doubles.
//!
//! A `Ball` spends most of its time on its radius. These keep that in a double, so they are quick,
//! and have about the range of doubles. What needs no rounding keeps the radius zero.

use std::cell::RefCell;

use dashu_int::ops::{BitTest, DivRem};
use dashu_int::{IBig, Sign, Word};
use dashu_ratio::RBig;

use super::ball::{Ball, Precision};
use super::{Folder, Value};
use crate::arithmetic::round::{add_up, div_up, mul_up, power_of_two, sub_down};
use crate::arithmetic::{Coefficient, Function, Interval, Numeric, Regularity};

/// A midpoint lies between two to the minus this and two to this, or is zero.
const WIDEST_EXPONENT: isize = 800;

thread_local! {
    /// It keeps the digits of pi and of log 2.
    static FOLDER: RefCell<Folder> = RefCell::default();
}

/// The numbers within `radius` of `mantissa` times two to the `exponent`.
#[derive(Clone, Debug)]
pub(crate) struct Long {
    mantissa: IBig,
    exponent: isize,
    /// The two doubles about that midpoint, or the midpoint itself.
    near: Interval,
    radius: f64,
    /// Results are cut to this length.
    bits: usize,
}

/// At least two to the `exponent`.
fn above_power(exponent: isize) -> f64 {
    power_of_two(exponent.clamp(-1000, 1023) as i32)
}

impl Long {
    fn new(mut mantissa: IBig, mut exponent: isize, mut radius: f64, bits: usize) -> Self {
        let (mut length, zeros) = (mantissa.bit_len(), mantissa.trailing_zeros().unwrap_or(0));
        let top = exponent + length as isize;
        if mantissa.is_zero() || top.abs() > WIDEST_EXPONENT {
            if !mantissa.is_zero() {
                radius = add_up(
                    radius,
                    if top < 0 {
                        above_power(top)
                    } else {
                        f64::INFINITY
                    },
                );
            }
            (mantissa, exponent, length) = (IBig::ZERO, 0, 0);
        } else if let dropped @ 1.. = zeros.max(length.saturating_sub(bits)) {
            mantissa >>= dropped;
            (exponent, length) = (exponent + dropped as isize, mantissa.bit_len());
            if dropped > zeros {
                radius = add_up(radius, above_power(exponent));
            }
        }
        // The leading 53 bits, and the next such number if any bit follows them.
        let (sign, words) = mantissa.as_sign_words();
        let cut = length.saturating_sub(53);
        let (skipped, shift) = (cut / Word::BITS as usize, cut % Word::BITS as usize);
        let gather = |sum: u128, &word: &Word| sum << Word::BITS | u128::from(word);
        let leading = (words[skipped..].iter().rev().fold(0, gather) >> shift) as u64;
        let unit = power_of_two((exponent + cut as isize) as i32);
        let [lo, hi] = [leading, leading + u64::from(cut > 0)].map(|whole| whole as f64 * unit);
        let near = Interval::new(lo, hi);
        Self {
            near: if sign == Sign::Negative { -near } else { near },
            mantissa,
            exponent,
            radius,
            bits,
        }
    }

    pub fn of_interval(range: Interval, bits: usize) -> Self {
        if !range.is_bounded() {
            return Self::new(IBig::ZERO, 0, f64::INFINITY, bits);
        }
        let mid = range.mid();
        let (field, fraction) = (
            (mid.to_bits() >> 52 & 0x7ff) as isize,
            mid.to_bits() & ((1 << 52) - 1),
        );
        let whole = (fraction | u64::from(field > 0) << 52) as i64;
        let mantissa = if mid < 0.0 { -whole } else { whole };
        Self::new(mantissa.into(), field.max(1) - 1075, range.rad(), bits)
    }

    pub fn of_rational(number: &RBig, bits: usize) -> Self {
        let (top, bottom) = (number.numerator(), number.denominator().as_ibig());
        let (mantissa, exponent, error) = quotient(top, bottom, 0, bits);
        Self::new(mantissa, exponent, error, bits)
    }

    fn of_ball(ball: Ball, bits: usize) -> Self {
        let (mantissa, exponent, radius) = ball.parts();
        Self::new(mantissa, exponent, radius, bits)
    }

    /// Its midpoint, exactly.
    pub fn to_rational(&self) -> RBig {
        RBig::from(2).pow(self.exponent) * &self.mantissa
    }

    fn widened(mut self, error: f64) -> Self {
        self.radius = add_up(self.radius, error);
        self
    }
}

/// `a / b` times two to the `exponent`, as a mantissa of about so many bits, its exponent, and
/// at least its error.
fn quotient(a: &IBig, b: &IBig, exponent: isize, bits: usize) -> (IBig, isize, f64) {
    let shift = (bits + b.bit_len()).saturating_sub(a.bit_len());
    let ((mantissa, rest), exponent) = ((a << shift).div_rem(b), exponent - shift as isize);
    (
        mantissa,
        exponent,
        if rest.is_zero() {
            0.0
        } else {
            above_power(exponent)
        },
    )
}

impl Numeric for Long {
    fn range(&self) -> Interval {
        self.near + Interval::new(-self.radius, self.radius)
    }

    fn constant(&self, value: Interval) -> Self {
        Self::of_interval(value, self.bits)
    }

    fn plus(&self, other: &Self) -> Self {
        let (low, high) = if self.exponent < other.exponent {
            (self, other)
        } else {
            (other, self)
        };
        if low.mantissa.is_zero() {
            return high.clone().widened(low.radius);
        } else if high.mantissa.is_zero() {
            return low.clone().widened(high.radius);
        }
        let sum = (&high.mantissa << (high.exponent - low.exponent) as usize) + &low.mantissa;
        Self::new(
            sum,
            low.exponent,
            add_up(self.radius, other.radius),
            self.bits,
        )
    }

    fn negated(&self) -> Self {
        Self {
            mantissa: -&self.mantissa,
            near: -self.near,
            ..*self
        }
    }

    /// With radii r and s, the product moves by at most |a| s + (|b| + s) r.
    fn times(&self, other: &Self) -> Self {
        let largest = add_up(other.near.mag(), other.radius);
        let spread = add_up(
            mul_up(self.near.mag(), other.radius),
            mul_up(largest, self.radius),
        );
        Self::new(
            &self.mantissa * &other.mantissa,
            self.exponent + other.exponent,
            spread,
            self.bits,
        )
    }

    /// With radii r and s, the quotient moves by at most (r + |a/b| s) / (|b| - s).
    fn over(&self, other: &Self) -> Self {
        let least = sub_down(other.near.mig(), other.radius);
        if least <= 0.0 {
            return self.constant(Interval::ENTIRE);
        }
        let scaled = mul_up(div_up(self.near.mag(), other.near.mig()), other.radius);
        let spread = div_up(add_up(self.radius, scaled), least);
        let exponent = self.exponent - other.exponent;
        let (mantissa, exponent, error) =
            quotient(&self.mantissa, &other.mantissa, exponent, self.bits);
        Self::new(mantissa, exponent, add_up(spread, error), self.bits)
    }

    /// The value at the midpoint, and the mean value theorem. Doubles serve where they do better.
    fn call(&self, function: Function) -> Self {
        let (x, bits) = (self.range(), self.bits);
        let z = x.apply(function);
        if z.is_point() || function.regularity(x) < Regularity::Lipschitz {
            return self.constant(z);
        }
        let spread = mul_up(function.slope(x, z).mag(), self.radius);
        let at_midpoint = |folder: &mut Folder| {
            let cache = &mut folder.cache;
            let mid = Ball::dyadic(self.mantissa.clone(), self.exponent);
            Precision { bits, cache }.apply(function, &mid)
        };
        let ball = (spread < z.rad()).then(|| FOLDER.with_borrow_mut(at_midpoint));
        match ball.flatten() {
            Some(ball) => Self::of_ball(ball, bits).widened(spread),
            None => self.constant(z),
        }
    }
}

impl Coefficient for Long {
    fn of_value(value: &Value, range: Interval, bits: usize) -> Self {
        if let Some(number) = value.exact() {
            return Self::of_rational(number, bits);
        }
        let ball = FOLDER.with_borrow_mut(|folder| {
            let ball = folder.ball(value, bits);
            ball.filter(|_| folder.check().is_ok())
        });
        ball.map_or_else(
            || Self::of_interval(range, bits),
            |ball| Self::of_ball(ball, bits),
        )
    }

    fn of_long(number: &Long) -> Self {
        number.clone()
    }

    fn middle(&self) -> Self {
        Self {
            radius: 0.0,
            ..self.clone()
        }
    }

    fn radius(&self) -> f64 {
        self.radius
    }
}
