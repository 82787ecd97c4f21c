//! Arithmetic on constants: exact where it can be, and only where it is proved to be defined.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::rational::{self, MAX_BITS, product, ratio, size};
use super::refine::Folder;
use super::value::Value::{Pi, Rational};
use super::value::{Calculation, Value};
use crate::arithmetic::{Domain, Function};

/// Why a constant expression has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Undefined {
    /// It is proved undefined, for this reason.
    Because(&'static str),
    /// An operand is too close to the edge of the domain to tell on which side it lies.
    Borderline,
    /// An exponent is too close to an integer to tell whether it is one.
    NearInteger,
    /// An integer exponent of an unknown does not fit into an operation.
    HugeExponent,
}

type Folded = Result<Value, Undefined>;

fn fits(a: &RBig, b: &RBig) -> bool {
    size(a) + size(b) <= MAX_BITS
}

impl Folder {
    pub fn neg(&mut self, a: Value) -> Value {
        match a {
            Rational(a) => Rational(-a),
            Pi(a) => Pi(-a),
            a => self.real(Calculation::Neg(a)),
        }
    }

    pub fn add(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Rational(a), Rational(b)) if fits(&a, &b) => Rational(a + b),
            (Pi(a), Pi(b)) if fits(&a, &b) => Value::pi_times(a + b),
            (zero, other) | (other, zero) if zero.is_zero() => other,
            (a, b) => self.real(Calculation::Add(a, b)),
        }
    }

    pub fn sub(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Rational(a), Rational(b)) if fits(&a, &b) => Rational(a - b),
            (Pi(a), Pi(b)) if fits(&a, &b) => Value::pi_times(a - b),
            (a, b) if a == b => Value::ZERO,
            (a, b) if b.is_zero() => a,
            (a, b) if a.is_zero() => self.neg(b),
            (a, b) => self.real(Calculation::Sub(a, b)),
        }
    }

    pub fn mul(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Rational(a), Rational(b)) if fits(&a, &b) => Rational(product(a, b)),
            (Pi(a), Rational(b)) | (Rational(a), Pi(b)) if fits(&a, &b) => {
                Value::pi_times(product(a, b))
            }
            // The other factor is a `Value`, so it is defined.
            (a, b) if a.is_zero() || b.is_zero() => Value::ZERO,
            (one, other) | (other, one) if one.is_one() => other,
            (a, b) if a == b => self.powi(a, 2),
            (a, b) => self.real(Calculation::Mul(a, b)),
        }
    }

    fn div(&mut self, a: Value, b: Value) -> Folded {
        self.check_divisor(&b)?;
        Ok(self.quotient(a, b))
    }

    /// `a / b`, where `b` is known not to be zero.
    pub fn quotient(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Rational(a), Rational(b)) | (Pi(a), Pi(b)) if fits(&a, &b) => Rational(a / b),
            (Pi(a), Rational(b)) if fits(&a, &b) => Pi(a / b),
            (a, b) if a.is_zero() || b.is_one() => a,
            (a, b) if a == b => Value::ONE,
            (a, b) => self.real(Calculation::Div(a, b)),
        }
    }

    pub fn check_divisor(&mut self, divisor: &Value) -> Result<(), Undefined> {
        self.require(divisor, Ordering::is_ne, "it divides by zero")
            .map(drop)
    }

    /// Checks the base of a power whose exponent is not constant.
    pub fn check_base(&mut self, base: &Value) -> Result<(), Undefined> {
        self.require(
            base,
            Ordering::is_ge,
            "a negative base needs a constant integer exponent",
        )
        .map(drop)
    }

    pub fn min(&mut self, a: Value, b: Value) -> Value {
        match self.compare(&a, &b) {
            Some(Less | Equal) => a,
            Some(Greater) => b,
            None => self.real(Calculation::Min(a, b)),
        }
    }

    pub fn max(&mut self, a: Value, b: Value) -> Value {
        match self.compare(&a, &b) {
            Some(Greater | Equal) => a,
            Some(Less) => b,
            None => self.real(Calculation::Max(a, b)),
        }
    }

    /// The order of two values, if it can be decided.
    pub fn compare(&mut self, a: &Value, b: &Value) -> Option<Ordering> {
        if let (Rational(a), Rational(b)) = (a, b) {
            return Some(a.cmp(b));
        }
        let difference = self.sub(a.clone(), b.clone());
        self.sign(&difference)
    }

    /// The value if it is an integer, and `None` if it is proved not to be one.
    pub fn as_integer(&mut self, value: &Value) -> Result<Option<IBig>, Undefined> {
        match value {
            Rational(number) => Ok(number.is_int().then(|| number.numerator().clone())),
            Pi(_) => Ok(None),
            Value::Real(_) => {
                let sine = self.sin_pi(value);
                match self.sign(&sine) {
                    Some(Less | Greater) => Ok(None),
                    Some(Equal) | None => Err(Undefined::NearInteger),
                }
            }
        }
    }

    pub fn pow(&mut self, base: Value, exponent: Value) -> Folded {
        if base.is_zero() && !exponent.is_zero() {
            self.require(&exponent, Ordering::is_gt, "it is a negative power of zero")?;
            return Ok(base);
        }
        if let Some(whole) = exponent.exact().filter(|number| number.is_int()) {
            return self.integer_power(base, whole.numerator());
        }
        if self.sign(&base) == Some(Less) {
            self.as_integer(&exponent)?;
        }
        self.require(
            &base,
            Ordering::is_gt,
            "a negative base needs an integer exponent",
        )?;
        if let (Rational(base), Rational(exponent)) = (&base, &exponent)
            && let Some(root) = rational::root(base, exponent.denominator())
        {
            return self.integer_power(Rational(root), exponent.numerator());
        }
        Ok(self.real(Calculation::Pow(base, exponent)))
    }

    fn integer_power(&mut self, base: Value, exponent: &IBig) -> Folded {
        if exponent.is_zero() {
            return Ok(Value::ONE);
        }
        if *exponent < IBig::ZERO {
            self.check_divisor(&base)?;
        }
        if let Some(power) = base
            .exact()
            .and_then(|base| rational::power(base, exponent))
        {
            return Ok(Rational(power));
        }
        if let Ok(small) = i32::try_from(exponent) {
            return Ok(self.powi(base, small));
        }
        let sign = self.require(&base, Ordering::is_ne, "it is a huge power of zero")?;
        let size = self.apply(Function::Abs, base)?;
        let power = self.real(Calculation::Pow(size, Rational(exponent.clone().into())));
        Ok(if sign == Less && exponent % 2_i8 != 0 {
            self.neg(power)
        } else {
            power
        })
    }

    fn powi(&mut self, base: Value, exponent: i32) -> Value {
        let simpler = match exponent {
            1 => Some(&base),
            2 => base.argument_of(Function::Sqrt),
            3 => base.argument_of(Function::Cbrt),
            _ => None,
        };
        simpler
            .cloned()
            .unwrap_or_else(|| self.real(Calculation::Powi(base, exponent)))
    }

    pub fn apply(&mut self, function: Function, x: Value) -> Folded {
        // In a sum over j of cos(j*acos(t)), the inner call is the same in each term.
        if let Some(latest) = self.latest.get(&function)
            && latest.argument_of(function) == Some(&x)
        {
            return Ok(latest.clone());
        }
        self.check_domain(function, &x)?;
        if let Some(exact) = special_value(function, &x) {
            return Ok(exact);
        }
        let x = match (function, x) {
            (Function::Sin | Function::Cos | Function::Tan, Pi(k)) => Pi(rational::modulo_two(&k)),
            (Function::Sinc, x @ Pi(_)) => {
                let sine = self.apply(Function::Sin, x.clone())?;
                return Ok(self.quotient(sine, x));
            }
            (Function::Abs, x) => match self.sign(&x) {
                Some(Less) => return Ok(self.neg(x)),
                Some(Equal | Greater) => return Ok(x),
                None => x,
            },
            (_, x) => x,
        };
        let value = self.real(Calculation::Call(function, x));
        self.latest.insert(function, value.clone());
        Ok(value)
    }

    fn check_domain(&mut self, function: Function, x: &Value) -> Result<(), Undefined> {
        match function.domain() {
            Domain::Reals => {}
            // A square or an absolute value shows its sign even where it may be zero.
            Domain::NonNegative if matches!(x, Value::Real(real) if real.enclosure.lo() >= 0.0) => {
            }
            Domain::NonNegative => {
                let reason = "it is the square root of a negative number";
                self.require(x, Ordering::is_ge, reason)?;
            }
            Domain::Positive => {
                let reason = "a logarithm needs an argument above zero";
                self.require(x, Ordering::is_gt, reason)?;
            }
            Domain::AboveMinusOne => {
                let room = self.add(Value::ONE, x.clone());
                self.require(&room, Ordering::is_gt, "its argument is not above -1")?;
            }
            Domain::FromOne if x.enclosure().lo() >= 1.0 => {}
            Domain::FromOne => {
                let room = self.sub(x.clone(), Value::ONE);
                self.require(&room, Ordering::is_ge, "its argument is below 1")?;
            }
            Domain::Unit if x.enclosure().mag() <= 1.0 => {}
            Domain::Unit => {
                let room = self.room_below_one(x)?;
                self.require(&room, Ordering::is_ge, "its argument is outside [-1, 1]")?;
            }
            Domain::InsideUnit => {
                let room = self.room_below_one(x)?;
                self.require(&room, Ordering::is_gt, "its argument is outside (-1, 1)")?;
            }
            Domain::OffPolesOfTan => {
                let cosine = self.apply(Function::Cos, x.clone())?;
                self.require(&cosine, Ordering::is_ne, "the tangent has a pole there")?;
            }
        }
        Ok(())
    }

    /// 1 - |x|.
    fn room_below_one(&mut self, x: &Value) -> Folded {
        let size = self.apply(Function::Abs, x.clone())?;
        Ok(self.sub(Value::ONE, size))
    }

    /// The angle of the point (x, y). Only near the negative x axis must both signs be known.
    pub fn atan2(&mut self, y: Value, x: Value) -> Folded {
        let side = self.sign(&x);
        let half = match side {
            Some(Greater) => Equal,
            _ => self.sign(&y).ok_or(Undefined::Borderline)?,
        };
        let (axis, tangent) = match (side, half) {
            (Some(Greater), _) => (Value::ZERO, self.quotient(y, x)),
            (Some(Less), Less) => (Pi(RBig::NEG_ONE), self.quotient(y, x)),
            (Some(Less), _) => (Value::PI, self.quotient(y, x)),
            (Some(Equal), Equal) => return Err(Undefined::Because("(0, 0) has no angle")),
            (None, Equal) => return Err(Undefined::Borderline),
            _ => {
                let left = self.neg(x);
                (Pi(ratio(half as i64, 2)), self.quotient(left, y))
            }
        };
        let turn = self.apply(Function::Atan, tangent)?;
        Ok(self.add(axis, turn))
    }

    pub fn gamma(&mut self, x: Value) -> Folded {
        if let Some(n) = x
            .exact()
            .filter(|x| x.is_int())
            .and_then(|x| u16::try_from(x.numerator()).ok())
            && (1..=200).contains(&n)
        {
            return Ok(Rational((1..n).map(IBig::from).product::<IBig>().into()));
        }
        let log = self.lgamma(x.clone())?;
        let size = self.apply(Function::Exp, log)?;
        if self.sign(&x) == Some(Greater) {
            return Ok(size);
        }
        // By the reflection formula, gamma(x) has the sign of sin(pi x) below zero.
        let sine = self.sin_pi(&x);
        let sign = self.sign(&sine).ok_or(Undefined::Borderline)?;
        Ok(if sign == Less { self.neg(size) } else { size })
    }

    /// The logarithm of the absolute value of the gamma function.
    pub fn lgamma(&mut self, x: Value) -> Folded {
        const POLE: &str = "the gamma function has poles at 0, -1, -2, ...";
        if x == Value::ONE || x == Value::integer(2) {
            return Ok(Value::ZERO);
        }
        if self.require(&x, Ordering::is_ne, POLE)? == Greater {
            return Ok(self.real(Calculation::Lgamma(x)));
        }
        // The reflection formula: gamma(x) gamma(1 - x) = pi / sin(pi x).
        let sine = self.sin_pi(&x);
        self.require(&sine, Ordering::is_ne, POLE)?;
        let size = self.apply(Function::Abs, sine)?;
        let product = self.div(Value::PI, size)?;
        let log = self.apply(Function::Log, product)?;
        let mirrored = self.sub(Value::ONE, x);
        let other = self.real(Calculation::Lgamma(mirrored));
        Ok(self.sub(log, other))
    }

    fn sin_pi(&mut self, x: &Value) -> Value {
        let angle = self.mul(Value::PI, x.clone());
        self.apply(Function::Sin, angle)
            .expect("the sine is defined everywhere")
    }

    /// The sign of `value`, if it is proved to be an `allowed` one.
    fn require(
        &mut self,
        value: &Value,
        allowed: fn(Ordering) -> bool,
        reason: &'static str,
    ) -> Result<Ordering, Undefined> {
        let sign = self.sign(value).ok_or(Undefined::Borderline)?;
        if allowed(sign) {
            Ok(sign)
        } else {
            Err(Undefined::Because(reason))
        }
    }
}

/// The value of a function that is defined at `x`, where it has a simple exact form.
fn special_value(function: Function, x: &Value) -> Option<Value> {
    use Function::*;
    let half = || ratio(1, 2);
    let (argument, value) = function.whole_point();
    match (function, x) {
        (_, Rational(x)) if *x == argument.into() => Some(Rational(value.into())),
        (Asin, Rational(x)) => asin_over_pi(x).map(Value::pi_times),
        (Acos, Rational(x)) => asin_over_pi(x).map(|k| Value::pi_times(half() - k)),
        (Log, x) => x.argument_of(Exp).cloned(),
        (Exp, x) => x.argument_of(Log).cloned(),
        (Log2, Rational(x)) => rational::log(x, 2).map(Rational),
        (Log10, Rational(x)) => rational::log(x, 10).map(Rational),
        (Exp2, Rational(x)) if x.is_int() => {
            rational::power(&2.into(), x.numerator()).map(Rational)
        }
        (Log2, x) => x.argument_of(Exp2).cloned(),
        (Exp2, x) => x.argument_of(Log2).cloned(),
        (Log1p, x) => x.argument_of(Expm1).cloned(),
        (Expm1, x) => x.argument_of(Log1p).cloned(),
        (Cbrt, Rational(x)) => rational::root(x, &3_u8.into()).map(Rational),
        (Sqrt, Rational(x)) => rational::root(x, &2_u8.into()).map(Rational),
        (Atan, Rational(x)) if x.is_one() || *x == RBig::NEG_ONE => Some(Pi(x * ratio(1, 4))),
        (_, Pi(k)) if *k.denominator() > UBig::from(6_u8) => None,
        (Sin, Pi(k)) => rational::sin_pi(k).map(Rational),
        (Cos, Pi(k)) => rational::sin_pi(&(k + half())).map(Rational),
        // At multiples of pi/4 the tangent, where defined, equals the sine of twice the angle.
        (Tan, Pi(k)) if (k * ratio(4, 1)).is_int() => rational::sin_pi(&(k + k)).map(Rational),
        _ => None,
    }
}

fn asin_over_pi(x: &RBig) -> Option<RBig> {
    let halves = x + x;
    match i64::try_from(halves.numerator())
        .ok()
        .filter(|_| halves.is_int())?
    {
        halves @ -1..=1 => Some(ratio(halves, 6)),
        halves => Some(ratio(halves.signum(), 2)),
    }
}
