//! Enclosures of some hundred bits, for errors below the rounding of doubles.
//!
//! A `Ball` allocates for its midpoint and for its radius. These keep a few words in place and the
//! radius in a double, which makes a sum or a product ten times as fast. They have about the range of
//! doubles. What needs no rounding keeps the radius zero.

mod functions;
#[cfg(test)]
mod tests;

use std::cell::RefCell;

use dashu_int::ops::{BitTest, DivRem};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::ball::{Ball, Precision};
use super::{Folder, Value};
use crate::arithmetic::round::{add_up, div_up, mul_up, power_of_two};
use crate::arithmetic::{Coefficient, Function, Interval, Numeric, Regularity};

/// The most digits of a midpoint, in base 2^64. The first may have just one bit.
const MOST_DIGITS: usize = 8;

/// The place of its first digit is at most this far from the units.
const WIDEST_PLACE: isize = 12;

thread_local! {
    /// It keeps the digits of pi and of log 2.
    static FOLDER: RefCell<Folder> = RefCell::default();
}

/// The numbers within `radius` of a midpoint.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Long {
    /// The first `length` are the midpoint's, the least first. The two outer ones are not zero.
    digits: [u64; MOST_DIGITS],
    length: u8,
    /// The power of 2^64 that the least digit counts.
    place: i16,
    is_negative: bool,
    /// Results are cut to so many digits.
    most: u8,
    /// At least the size of the midpoint.
    size: f64,
    radius: f64,
}

/// The worth of a digit at this place, or more if that is tiny.
fn worth(place: isize) -> f64 {
    power_of_two(64 * place.clamp(-15, 15) as i32)
}

/// At least the exact value of a short sum of products, given that in floats.
fn above(rounded: f64) -> f64 {
    rounded * (1.0 + 8.0 * f64::EPSILON) + 1e-300
}

/// The same for two radii, whose sum may be exactly zero.
fn both(a: f64, b: f64) -> f64 {
    if a + b == 0.0 { 0.0 } else { above(a + b) }
}

impl Long {
    /// Zero, with room for at least so many bits.
    fn zero(bits: usize) -> Self {
        Self {
            digits: [0; MOST_DIGITS],
            length: 0,
            place: 0,
            is_negative: false,
            most: (bits.div_ceil(64) + 1).min(MOST_DIGITS) as u8,
            size: 0.0,
            radius: 0.0,
        }
    }

    fn bits(&self) -> usize {
        64 * (usize::from(self.most) - 1)
    }

    fn digits(&self) -> &[u64] {
        &self.digits[..self.length.into()]
    }

    /// The place above its first digit.
    fn top(&self) -> isize {
        isize::from(self.place) + isize::from(self.length)
    }

    /// A number of the same precision, from any digits.
    #[inline]
    fn like(&self, digits: &[u64], place: isize, is_negative: bool, radius: f64) -> Self {
        let mut z = Self::zero(self.bits()).widened(radius);
        let (Some(low), Some(high)) = (
            digits.iter().position(|&d| d != 0),
            digits.iter().rposition(|&d| d != 0),
        ) else {
            return z;
        };
        let first = place + high as isize;
        if first.abs() > WIDEST_PLACE {
            return z.widened(if first < 0 {
                worth(first + 1)
            } else {
                f64::INFINITY
            });
        }
        let mut kept = &digits[low.max((high + 1).saturating_sub(self.most.into()))..=high];
        if kept.len() <= high - low {
            z = z.widened(worth(first + 1 - kept.len() as isize));
            kept = &kept[kept.iter().take_while(|&&d| d == 0).count()..];
        }
        z.digits[..kept.len()].copy_from_slice(kept);
        (z.length, z.place, z.is_negative) = (
            kept.len() as u8,
            (first + 1 - kept.len() as isize) as i16,
            is_negative,
        );
        let second = high.checked_sub(1).map_or(0, |at| digits[at]);
        z.size = above((digits[high] as f64 + second as f64 * worth(-1)) * worth(first));
        z
    }

    /// The same from a whole number times two to the `exponent`.
    fn like_integer(&self, whole: IBig, exponent: isize, radius: f64) -> Self {
        let (sign, size) = whole.into_parts();
        let bytes = (size << exponent.rem_euclid(64) as usize).to_le_bytes();
        let digit = |chunk: &[u8]| {
            chunk
                .iter()
                .rev()
                .fold(0, |sum, &byte| sum << 8 | u64::from(byte))
        };
        let digits = Vec::from_iter(bytes.chunks(8).map(digit));
        self.like(
            &digits,
            exponent.div_euclid(64),
            sign == dashu_int::Sign::Negative,
            radius,
        )
    }

    /// The midpoint as a whole number, and the power of two that it is to be multiplied by.
    fn to_integer(self) -> (IBig, isize) {
        let bytes = Vec::from_iter(self.digits().iter().flat_map(|digit| digit.to_le_bytes()));
        let size = IBig::from(UBig::from_le_bytes(&bytes));
        (
            if self.is_negative { -size } else { size },
            64 * isize::from(self.place),
        )
    }

    /// `a / b` times two to the `exponent`.
    fn like_quotient(&self, a: &IBig, b: &IBig, exponent: isize, radius: f64) -> Self {
        let shift = (self.bits() + b.bit_len()).saturating_sub(a.bit_len());
        let ((whole, rest), exponent) = ((a << shift).div_rem(b), exponent - shift as isize);
        let error = match exponent {
            _ if rest.is_zero() => 0.0,
            ..1000 => power_of_two(exponent.max(-1000) as i32),
            _ => f64::INFINITY,
        };
        self.like_integer(whole, exponent, both(radius, error))
    }

    fn like_ball(&self, ball: &Ball) -> Self {
        let (whole, exponent, radius) = ball.parts();
        self.like_integer(whole, exponent, radius)
    }

    pub fn of_interval(range: Interval, bits: usize) -> Self {
        Self::zero(bits).constant(range)
    }

    pub fn of_rational(number: &RBig, bits: usize) -> Self {
        Self::zero(bits).like_quotient(number.numerator(), number.denominator().as_ibig(), 0, 0.0)
    }

    /// Its midpoint, exactly.
    pub fn to_rational(self) -> RBig {
        let (whole, exponent) = self.to_integer();
        RBig::from(2).pow(exponent) * whole
    }

    fn widened(mut self, error: f64) -> Self {
        self.radius = both(self.radius, error);
        self
    }

    /// The doubles about its midpoint: the leading 53 bits, and the next such number if any bit follows.
    fn near(&self) -> Interval {
        let (leading, rest) = match self.digits() {
            [] => return Interval::ZERO,
            &[only] => (u128::from(only) << 64, &[][..]),
            [rest @ .., second, first] => (u128::from(*first) << 64 | u128::from(*second), rest),
        };
        let cut = 128 - 53 - leading.leading_zeros();
        let is_exact = rest.is_empty() && leading.trailing_zeros() >= cut;
        let (whole, unit) = (
            (leading >> cut) as i64,
            power_of_two(64 * (self.top() as i32 - 2) + cut as i32),
        );
        let near = Interval::new(
            whole as f64 * unit,
            (whole + i64::from(!is_exact)) as f64 * unit,
        );
        if self.is_negative { -near } else { near }
    }
}

impl Numeric for Long {
    fn range(&self) -> Interval {
        self.near() + Interval::new(-self.radius, self.radius)
    }

    fn is_zero(&self) -> bool {
        self.length == 0 && self.radius == 0.0
    }

    fn constant(&self, value: Interval) -> Self {
        if !value.is_bounded() {
            return self.like(&[], 0, false, f64::INFINITY);
        }
        let (mid, radius) = if value.is_point() {
            (value.lo, 0.0)
        } else {
            (value.mid(), value.rad())
        };
        let (field, fraction) = (
            (mid.to_bits() >> 52 & 0x7ff) as isize,
            mid.to_bits() & ((1 << 52) - 1),
        );
        let exponent = field.max(1) - 1075;
        let whole = u128::from(fraction | u64::from(field > 0) << 52) << exponent.rem_euclid(64);
        self.like(
            &[whole as u64, (whole >> 64) as u64],
            exponent.div_euclid(64),
            mid < 0.0,
            radius,
        )
    }

    fn plus(&self, other: &Self) -> Self {
        let is_larger = other.length == 0 || self.length > 0 && self.top() >= other.top();
        let (a, b) = if is_larger {
            (self, other)
        } else {
            (other, self)
        };
        if b.length == 0 || a.top() - b.top() > MOST_DIGITS as isize {
            return a.widened(both(b.size, b.radius));
        }
        // The digits of a, plus or minus those of b, with one more at the top for a carry.
        let place = isize::from(a.place.min(b.place));
        let (mut buffer, start) = ([0; 2 * MOST_DIGITS + 1], |x: &Self| {
            (isize::from(x.place) - place) as usize
        });
        let sum = &mut buffer[..=(a.top() - place) as usize];
        sum[start(a)..][..a.digits().len()].copy_from_slice(a.digits());
        let (subtracts, mut carry) = (a.is_negative != b.is_negative, 0_i128);
        for (k, digit) in sum[start(b)..].iter_mut().enumerate() {
            let term = i128::from(b.digits().get(k).copied().unwrap_or(0));
            carry += i128::from(*digit) + if subtracts { -term } else { term };
            (*digit, carry) = (carry as u64, carry >> 64);
        }
        let turns = carry < 0;
        if turns {
            let mut carry = 0_i128;
            for digit in sum.iter_mut() {
                carry -= i128::from(*digit);
                (*digit, carry) = (carry as u64, carry >> 64);
            }
        }
        self.like(sum, place, a.is_negative != turns, both(a.radius, b.radius))
    }

    fn negated(&self) -> Self {
        Self {
            is_negative: !self.is_negative,
            ..*self
        }
    }

    /// With radii r and s, the product moves by at most |a| s + (|b| + s) r.
    fn times(&self, other: &Self) -> Self {
        let mut product = [0; 2 * MOST_DIGITS];
        for (i, &a) in self.digits().iter().enumerate() {
            let mut carry = 0_u128;
            for (digit, &b) in product[i..].iter_mut().zip(other.digits()) {
                carry += u128::from(*digit) + u128::from(a) * u128::from(b);
                (*digit, carry) = (carry as u64, carry >> 64);
            }
            product[i + other.digits().len()] = carry as u64;
        }
        let spread = match self.radius + other.radius {
            0.0 => 0.0,
            _ if self.is_zero() || other.is_zero() => 0.0,
            f64::INFINITY => f64::INFINITY,
            _ => above(self.size * other.radius + (other.size + other.radius) * self.radius),
        };
        let (length, place) = (
            usize::from(self.length + other.length),
            self.place + other.place,
        );
        self.like(
            &product[..length],
            place.into(),
            self.is_negative != other.is_negative,
            spread,
        )
    }

    /// With radii r and s, the quotient moves by at most (r + |a/b| s) / (|b| - s).
    fn over(&self, other: &Self) -> Self {
        let least = other.range().mig();
        if least == 0.0 {
            return self.constant(Interval::ENTIRE);
        }
        let spread = div_up(
            add_up(self.radius, mul_up(div_up(self.size, least), other.radius)),
            least,
        );
        let ((a, above), (b, below)) = (self.to_integer(), other.to_integer());
        self.like_quotient(&a, &b, above - below, spread)
    }

    /// The value at the midpoint, and the mean value theorem. Doubles serve where they do better.
    fn call(&self, function: Function) -> Self {
        let (x, bits) = (self.range(), self.bits());
        let z = x.apply(function);
        match (function, x.is_point().then_some(x.lo)) {
            (Function::Acos, Some(-1.0)) => return self.half_pi().scaled(2.0),
            (Function::Asin, Some(end @ (-1.0 | 1.0))) => return self.half_pi().scaled(end),
            _ => {}
        }
        if z.is_point() || function.regularity(x) < Regularity::Lipschitz {
            return self.constant(z);
        }
        let spread = mul_up(function.slope(x, z).mag(), self.radius);
        let at_midpoint = |folder: &mut Folder| {
            let (cache, (whole, exponent)) = (&mut folder.cache, self.to_integer());
            Precision { bits, cache }.apply(function, &Ball::dyadic(whole, exponent))
        };
        // A further digit makes up for what the series lose.
        let finer = Self {
            most: Self::zero(bits + 64).most,
            ..self.middle()
        };
        let by_balls = || Some(self.like_ball(&FOLDER.with_borrow_mut(at_midpoint)?));
        let value = (spread < z.rad()).then(|| finer.by_series(function).or_else(by_balls));
        match value.flatten().filter(|value| value.radius < z.rad()) {
            Some(y) => self.like(
                y.digits(),
                y.place.into(),
                y.is_negative,
                both(y.radius, spread),
            ),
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
            |ball| Self::zero(bits).like_ball(&ball),
        )
    }

    fn of_long(number: &Long) -> Self {
        *number
    }

    fn middle(&self) -> Self {
        Self {
            radius: 0.0,
            ..*self
        }
    }

    fn radius(&self) -> f64 {
        self.radius
    }

    fn size(&self) -> f64 {
        self.size + self.radius
    }
}
