//! A constant while it is being folded: a rational, a multiple of pi, or a calculation of a real.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex};

use dashu_ratio::RBig;

use super::ball::Ball;
use super::rational;
use crate::arithmetic::{Function, Interval};

/// A real number that is proved to be defined.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    Rational(RBig),
    /// Pi times this nonzero rational.
    Pi(RBig),
    Real(Arc<Real>),
}

/// A number that is known by its calculation.
#[derive(Debug)]
pub(crate) struct Real {
    pub(super) calculation: Option<Calculation>,
    /// What the calculation gives in double intervals.
    pub(super) enclosure: Interval,
    pub(super) digest: Digest,
    /// The calculations from this one down, counted as a tree.
    pub(super) size: u32,
    /// The best multiple-precision enclosure so far.
    pub(super) precise: Mutex<Option<Box<Refinement>>>,
}

/// A precision, and the enclosure that it gave, if any.
type Refinement = (usize, Option<Ball>);

#[derive(Debug, Hash)]
pub(super) enum Calculation {
    Add(Value, Value),
    Sub(Value, Value),
    Mul(Value, Value),
    Div(Value, Value),
    Min(Value, Value),
    Max(Value, Value),
    Neg(Value),
    Powi(Value, i32),
    /// Of a positive base.
    Pow(Value, Value),
    Call(Function, Value),
    /// Of a positive argument.
    Lgamma(Value),
}

/// 128 bits of SipHash over a whole formula. It stands for the formula in comparisons, so that a
/// model need not keep a tree for each of its constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Digest([u64; 2]);

impl Digest {
    fn of(formula: &impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        formula.hash(&mut hasher);
        let first = hasher.finish();
        hasher.write_u8(1);
        Self([first, hasher.finish()])
    }
}

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest && !self.enclosure.intersect(other.enclosure).is_empty()
    }
}

impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

impl Real {
    pub(super) fn new(calculation: Calculation) -> Self {
        let [a, b] = calculation.operands().map(|operand| match operand {
            Value::Real(real) => real.size,
            Value::Rational(_) | Value::Pi(_) => 0,
        });
        Self {
            enclosure: calculation.enclosure(),
            digest: Digest::of(&calculation),
            size: a + b + 1,
            calculation: Some(calculation),
            precise: Mutex::new(None),
        }
    }
}

impl Calculation {
    fn enclosure(&self) -> Interval {
        match self {
            Self::Add(a, b) => a.enclosure() + b.enclosure(),
            Self::Sub(a, b) => a.enclosure() - b.enclosure(),
            Self::Mul(a, b) => a.enclosure() * b.enclosure(),
            Self::Div(a, b) => a.enclosure() / b.enclosure(),
            Self::Min(a, b) => a.enclosure().min(b.enclosure()),
            Self::Max(a, b) => a.enclosure().max(b.enclosure()),
            Self::Neg(a) => -a.enclosure(),
            Self::Powi(a, exponent) => a.enclosure().powi(*exponent),
            Self::Pow(a, b) => a.enclosure().pow(b.enclosure()),
            Self::Call(function, a) => a.enclosure().apply(*function),
            Self::Lgamma(a) => super::gamma::in_doubles(a.enclosure()),
        }
    }

    /// Zero stands in for a missing second one.
    pub(super) fn operands(&self) -> [&Value; 2] {
        match self {
            Self::Add(a, b) | Self::Sub(a, b) | Self::Mul(a, b) | Self::Div(a, b) => [a, b],
            Self::Min(a, b) | Self::Max(a, b) | Self::Pow(a, b) => [a, b],
            Self::Neg(a) | Self::Powi(a, _) | Self::Call(_, a) | Self::Lgamma(a) => {
                [a, const { &Value::ZERO }]
            }
        }
    }
}

impl Value {
    pub const ZERO: Self = Self::Rational(RBig::ZERO);
    pub const ONE: Self = Self::Rational(RBig::ONE);
    pub const PI: Self = Self::Pi(RBig::ONE);

    pub fn integer(value: i64) -> Self {
        Self::Rational(value.into())
    }

    pub(super) fn pi_times(multiple: RBig) -> Self {
        if multiple.is_zero() {
            Self::ZERO
        } else {
            Self::Pi(multiple)
        }
    }

    pub fn exact(&self) -> Option<&RBig> {
        match self {
            Self::Rational(number) => Some(number),
            Self::Pi(_) | Self::Real(_) => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.exact().is_some_and(RBig::is_zero)
    }

    pub(super) fn is_one(&self) -> bool {
        self.exact().is_some_and(RBig::is_one)
    }

    /// An enclosure that costs little, but may be wide after cancellation or overflow.
    pub fn enclosure(&self) -> Interval {
        match self {
            Self::Rational(number) => rational::round(number).0,
            Self::Pi(multiple) => rational::round(multiple).0 * Interval::PI,
            Self::Real(real) => real.enclosure,
        }
    }

    pub(super) fn digest(&self) -> Digest {
        match self {
            Self::Real(real) => real.digest,
            Self::Rational(_) | Self::Pi(_) => Digest::of(self),
        }
    }

    /// The argument, if this is a call of `function`.
    pub(super) fn argument_of(&self, function: Function) -> Option<&Value> {
        let Self::Real(real) = self else { return None };
        match &real.calculation {
            Some(Calculation::Call(called, argument)) if *called == function => Some(argument),
            _ => None,
        }
    }
}
