//! Enclosures of about 80 bits, as a double plus a small interval.
//!
//! They are far faster than balls, and enough for nearly every constant. Each operation
//! guesses a head in floats, and then encloses what that leaves over by an exact identity.

use std::ops::{Add, Div, Mul, Neg, Sub};

use dashu_ratio::RBig;

use super::value::{Calculation, Value};
use super::{erf, rational};
use crate::arithmetic::{Function, Interval};

/// The numbers `head + t`, for `t` in `tail`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    pub head: f64,
    pub tail: Interval,
}

/// The tail holds pi minus its double, which is 1.2246467991473531772e-16.
const PI: Pair = Pair {
    head: std::f64::consts::PI,
    tail: Interval::new(1.224_646_799_147_353e-16, 1.224_646_799_147_353_5e-16),
};
const ONE: Pair = Pair::exact(1.0);

/// The rounded sum and its error, which is exact unless it is not finite (Knuth).
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

impl Pair {
    const fn exact(head: f64) -> Self {
        Self {
            head,
            tail: Interval::ZERO,
        }
    }

    fn rough(tail: Interval) -> Self {
        Self { head: 0.0, tail }
    }

    /// `head + tail`, with as much as possible moved into the head.
    fn new(head: f64, tail: Interval) -> Self {
        let mid = tail.mid();
        match two_sum(head, mid) {
            (sum, error) if error.is_finite() => Self {
                head: sum,
                tail: tail - mid + error,
            },
            _ => Self::rough(Interval::ENTIRE),
        }
    }

    pub fn enclosure(self) -> Interval {
        self.tail + self.head
    }

    /// Repeats a calculation, if it has only the common operations. `work` counts microseconds.
    pub fn of(value: &Value, work: &mut usize) -> Option<Self> {
        let calculation = match value {
            Value::Rational(number) => return Self::rational(number),
            Value::Pi(multiple) => return Some(PI * Self::rational(multiple)?),
            Value::Real(real) => real.calculation.as_ref()?,
        };
        *work += match calculation {
            Calculation::Call(Function::Erf | Function::Erfc, _) => 10,
            Calculation::Call(..) | Calculation::Pow(..) => 2,
            _ => 1,
        };
        let mut of = |value| Self::of(value, work);
        let result = match calculation {
            Calculation::Add(a, b) => of(a)? + of(b)?,
            Calculation::Sub(a, b) => of(a)? - of(b)?,
            Calculation::Mul(a, b) => of(a)? * of(b)?,
            Calculation::Div(a, b) => of(a)? / of(b)?,
            Calculation::Neg(a) => -of(a)?,
            Calculation::Powi(a, exponent @ 1..=8) => {
                std::iter::repeat_n(of(a)?, *exponent as usize).reduce(Mul::mul)?
            }
            Calculation::Pow(a, b) => (of(a)?.ln()? * of(b)?).exp()?,
            Calculation::Call(Function::Sqrt, a) => of(a)?.sqrt()?,
            Calculation::Call(Function::Exp, a) => of(a)?.exp()?,
            Calculation::Call(Function::Log, a) => of(a)?.ln()?,
            Calculation::Call(Function::Sin, a) => of(a)?.sine(0)?,
            Calculation::Call(Function::Cos, a) => of(a)?.sine(1)?,
            Calculation::Call(Function::Atan, a) => of(a)?.atan()?,
            Calculation::Call(Function::Erf, a) => of(a)?.erf()?,
            Calculation::Call(Function::Erfc, a) => ONE - of(a)?.erf()?,
            _ => return None,
        };
        result.enclosure().is_bounded().then_some(result)
    }

    fn rational(number: &RBig) -> Option<Self> {
        if let Some((top, bottom)) = rational::in_doubles(number) {
            return Some(Self::exact(top) / Self::exact(bottom));
        }
        let head = rational::round(number).1;
        Some(Self {
            head,
            tail: rational::round(&(number - RBig::try_from(head).ok()?)).0,
        })
    }

    /// sqrt(x) - s = (x - s^2) / (sqrt(x) + s).
    fn sqrt(self) -> Option<Self> {
        let root = Self::exact(self.is_positive().then(|| self.head.sqrt())?);
        Some(Self::new(
            root.head,
            (self - root * root).enclosure() / (self.enclosure().sqrt() + root.head),
        ))
    }

    fn is_positive(self) -> bool {
        self.head > 0.0 && self.enclosure().lo() > 0.0
    }

    /// Halves the argument until Taylor's series is short, and squares the result as often.
    fn exp(self) -> Option<Self> {
        let size = Some(self.enclosure().mag()).filter(|&size| size < 500.0)?;
        let halvings = u32::BITS - ((32.0 * size) as u32).leading_zeros();
        let x = self / Self::exact(f64::from(1_u32 << halvings));
        // By Lagrange's remainder, the innermost factor of Horner's form is exp(y) for y in 0..x.
        let mut rough = x.enclosure().hull(Interval::ZERO).exp();
        for k in (7..=12).rev() {
            rough = rough * x.enclosure() / f64::from(k) + 1.0;
        }
        let series = (1..=6).rev().fold(Self::rough(rough), |sum, k| {
            sum * x / Self::exact(f64::from(k)) + ONE
        });
        Some((0..halvings).fold(series, |power, _| power * power))
    }

    /// log(x) - y = log(1 + z) for z = x exp(-y) - 1. By the mean value theorem that is z / w,
    /// for some w between 1 and 1 + z.
    fn ln(self) -> Option<Self> {
        let guess = self.is_positive().then(|| Function::Log.eval(self.head))?;
        let z = (self * Self::exact(-guess).exp()? - ONE).enclosure();
        (z.mag() < 0.5).then(|| Self::new(guess, z / (z + 1.0).hull(Interval::ONE)))
    }

    /// The sine of the angle plus so many right angles.
    fn sine(self, quarters: i64) -> Option<Self> {
        let turns = Some((self.head / std::f64::consts::FRAC_PI_2).round())
            .filter(|turns| turns.abs() < 1e6)?;
        let x = self - PI * Self::exact(turns / 2.0);
        let quadrant = (turns as i64 + quarters).rem_euclid(4);
        // Horner's form of cos(x), or of sin(x)/x. By Lagrange's remainder, its innermost factor
        // is cos(y) for y in 0..x.
        let (square, odd) = (x * x, f64::from(quadrant % 2 == 0));
        let divisor = |k: u8| (f64::from(2 * k - 1) + odd) * (f64::from(2 * k) + odd);
        let mut rough = x.enclosure().hull(Interval::ZERO).cos();
        for k in (7..=12).rev() {
            rough = -(rough * square.enclosure() / divisor(k)) + 1.0;
        }
        let series = (1..=6).rev().fold(Self::rough(rough), |sum, k| {
            ONE - sum * square / Self::exact(divisor(k))
        });
        let value = if quadrant % 2 == 0 {
            series * x
        } else {
            series
        };
        Some(if quadrant < 2 { value } else { -value })
    }

    /// By the first series of [`erf`].
    fn erf(self) -> Option<Self> {
        let size = Some(self.enclosure().mag()).filter(|&size| size < 7.0)?;
        let square = self * self;
        let (mut n, mut term, mut sum) = (0, self, self);
        while !erf::terms_halve(n, size) || term.head.abs() > 1e-24 * sum.head.abs() {
            n += 1;
            term = term * square / Self::exact(f64::from(n) + 0.5);
            sum = sum + term;
        }
        let rest = Self::rough(term.enclosure().hull(Interval::ZERO));
        Some((sum + rest) * (-square).exp()? * Self::exact(2.0) / PI.sqrt()?)
    }

    /// tan(atan(x) - y) = (x cos y - sin y) / (cos y + x sin y). The divisor has the sign of
    /// cos(atan(x) - y), so where it is positive the difference is an arctangent.
    fn atan(self) -> Option<Self> {
        let guess = Self::exact(Function::Atan.eval(self.head));
        let (sine, cosine) = (guess.sine(0)?, guess.sine(1)?);
        let divisor = (cosine + self * sine).enclosure();
        (divisor.lo() > 0.0).then(|| {
            Self::new(
                guess.head,
                ((self * cosine - sine).enclosure() / divisor).atan(),
            )
        })
    }
}

impl Neg for Pair {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            head: -self.head,
            tail: -self.tail,
        }
    }
}

impl Add for Pair {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        match two_sum(self.head, other.head) {
            (sum, error) if error.is_finite() => Self::new(sum, self.tail + other.tail + error),
            _ => Self::rough(Interval::ENTIRE),
        }
    }
}

impl Sub for Pair {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Pair {
    type Output = Self;

    /// Away from underflow and overflow, the fused operation gives the product's error exactly.
    fn mul(self, other: Self) -> Self {
        let head = self.head * other.head;
        if !(1e-250..1e300).contains(&head.abs()) {
            return Self::rough(self.enclosure() * other.enclosure());
        }
        let error = self.head.mul_add(other.head, -head);
        Self {
            head,
            tail: other.tail * self.head + self.tail * other.enclosure() + error,
        }
    }
}

impl Div for Pair {
    type Output = Self;

    /// a/b - q = (a - q b) / b.
    fn div(self, other: Self) -> Self {
        let head = self.head / other.head;
        if !head.is_finite() {
            return Self::rough(self.enclosure() / other.enclosure());
        }
        Self {
            head,
            tail: (self - Self::exact(head) * other).enclosure() / other.enclosure(),
        }
    }
}
