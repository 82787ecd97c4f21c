//! The expansion of each operation from those of its operands.
//!
//! Every rule is an identity at the points where the operation is defined, s is not zero, and the
//! formulas that the rule notes are not zero. A rule that does not apply gives `None`, and the node
//! then stands for itself. Until an operation is noted as undefined at s = 0, the rules hold there too.

use std::collections::BTreeSet;

use dashu_ratio::RBig;

use super::series::{Atom, DECAY, Outer, Powers, Series, Trend, WHOLE};
use crate::arithmetic::{Function, Interval};
use crate::model::program::Op;

/// With `MOST_WEIGHT`, this keeps all orders and exponents far from overflow.
const MOST_EXPONENT: i32 = 1000;

/// What the rules have found, for an operation and those on which its formula rests.
#[derive(Clone, Default)]
pub(super) struct Notes {
    /// The formulas that it takes not to be zero.
    pub nonzero: BTreeSet<Series>,
    /// Whether the operation is undefined where s is zero.
    pub needs_s: bool,
    /// Whether it met an exponential whose argument has no bound.
    pub is_steep: bool,
    /// Given: whether to treat such an exponential as growing. Either way is an identity.
    pub grows: bool,
}

impl Notes {
    pub fn inherit(&mut self, operand: &Self) {
        self.nonzero.extend(operand.nonzero.iter().cloned());
        self.needs_s |= operand.needs_s;
        self.is_steep |= operand.is_steep;
    }

    pub fn apply(&mut self, op: Op, a: &Series, b: &Series) -> Option<Series> {
        match op {
            Op::Add(..) => Some(a.clone() + b.clone()),
            Op::Sub(..) => Some(a.clone() + -b.clone()),
            Op::Neg(_) => Some(-a.clone()),
            Op::Mul(..) => Some(a.clone() * b),
            Op::Div(..) => Some(self.power(b, -1)? * a),
            Op::Powi(_, exponent) => self.power(a, exponent),
            Op::Pow(..) => self.real_power(a, b),
            Op::Call(function, _) => self.call(function, a),
            // Any operation may stand for itself.
            _ => None,
        }
    }

    fn call(&mut self, function: Function, x: &Series) -> Option<Series> {
        let (order, rest) = (x.order(), x.factored().1);
        let size = |order| Series::from(Powers::of_order(order, false));
        let per_log = |base: u8| Some(taylor(LOG, &RBig::from(base).into())?.raised(-1));
        match function {
            Function::Log => self.log(x),
            Function::Log1p if x.split()?[0].number() == Some(RBig::NEG_ONE) => {
                self.log(&(x.clone() + RBig::ONE.into()))
            }
            Function::Log2 => Some(self.log(x)? * &per_log(2)?),
            Function::Log10 => Some(self.log(x)? * &per_log(10)?),
            Function::Abs if order != 0 => Some(size(order) * &taylor(ABS, &rest)?),
            Function::Sqrt if order != 0 && order % 2 == 0 => {
                Some(size(order / 2) * &taylor(Outer::Call(function), &taylor(ABS, &rest)?)?)
            }
            // With x = ±|s|^p r and k = DECAY, exp(x) = (|s|^p r)^-k x^k exp(x). And exp(x) is
            // 1/exp(-x).
            Function::Exp if order < 0 => {
                self.is_steep = true;
                self.nonzero.insert(rest.clone());
                let (x, sign) = match self.grows {
                    true => (-x.clone(), -1),
                    false => (x.clone(), 1),
                };
                let decay = Series::from(Atom::Decay(x.into())).raised(sign);
                Some(size(-order * DECAY * sign) * &rest.raised(-DECAY * sign) * &decay)
            }
            Function::Exp2 if order < 0 => self.call(Function::Exp, &(per_log(2)?.raised(-1) * x)),
            Function::Expm1 if order < 0 => {
                Some(self.call(Function::Exp, x)? + RBig::NEG_ONE.into())
            }
            _ => taylor(Outer::Call(function), x),
        }
    }

    /// log(±|s|^p r) = p log|s| + log|r|.
    fn log(&mut self, x: &Series) -> Option<Series> {
        if x.order() == 0 {
            return taylor(LOG, x);
        }
        self.needs_s |= x.order() > 0;
        let logs = Powers {
            logs: 1,
            ..Powers::default()
        };
        let power = Series::from(RBig::from(x.order()) / RBig::from(WHOLE));
        Some(power * &logs.into() + taylor(LOG, &taylor(ABS, &x.factored().1)?)?)
    }

    fn power(&mut self, x: &Series, exponent: i32) -> Option<Series> {
        (exponent.abs() <= MOST_EXPONENT && !x.0.is_empty()).then_some(())?;
        self.needs_s |= exponent < 0 && x.order() > 0;
        let (lowest, rest) = x.factored();
        let power = match rest.split() {
            None if exponent == 2 => rest.clone() * &rest,
            None => rest.raised(exponent),
            Some([limit, step]) => {
                if exponent < 0 && !step.0.is_empty() {
                    self.nonzero.insert(limit);
                }
                taylor(Outer::Power(exponent), &rest)?
            }
        };
        Some(Series::from(lowest).raised(exponent) * &power)
    }

    /// x^y = exp(y log x), unless x is zero.
    fn real_power(&mut self, x: &Series, y: &Series) -> Option<Series> {
        let rest = x.factored().1;
        self.nonzero.insert(rest.clone());
        if let Some(exponent) = y.number().filter(|_| x.order() != 0) {
            let order = Some(exponent * RBig::from(x.order())).filter(RBig::is_int)?;
            let order = i32::from(i16::try_from(order.numerator()).ok()?);
            self.needs_s |= order < 0 && x.order() > 0;
            let power = taylor(EXP, &(taylor(LOG, &taylor(ABS, &rest)?)? * y))?;
            return Some(power * &Powers::of_order(order, false).into());
        }
        // Where s is zero, 0^0 is undefined as the logarithm is, but another power need not be.
        (x.order() <= 0 || y.trend() == Trend::Vanishes).then_some(())?;
        taylor(EXP, &(self.log(x)? * y))
    }
}

const ABS: Outer = Outer::Call(Function::Abs);
const EXP: Outer = Outer::Call(Function::Exp);
const LOG: Outer = Outer::Call(Function::Log);

/// Taylor's theorem about the limit of `x`, with Lagrange's remainder. It goes as far as the
/// coefficients are known to be rational, since only those can cancel.
fn taylor(outer: Outer, x: &Series) -> Option<Series> {
    let [limit, step] = x.split()?;
    let (value, slope) = at(outer, &limit);
    let pair = std::sync::Arc::new([limit, step.clone()]);
    let remainder = |order: u8, factorial: u8| {
        let derivative = Series::from(Atom::Derivative(outer, order, pair.clone()));
        let share = Series::from(RBig::ONE / RBig::from(factorial));
        derivative * &step.bracketed().raised(order.into()) * &share
    };
    let Some(slope) = slope.filter(|_| !step.0.is_empty()) else {
        return Some(value + Series::from(Atom::Derivative(outer, 1, pair)) * &step);
    };
    let last = match outer {
        // The limit is 0 here, where their second derivatives vanish.
        Outer::Call(Function::Sin | Function::Sinh) => remainder(3, 6),
        _ => remainder(2, 2),
    };
    Some(value + Series::from(slope) * &step + last)
}

/// The value at `x`, and the slope there if that is known to be rational.
fn at(outer: Outer, x: &Series) -> (Series, Option<RBig>) {
    let number = x.number();
    match outer {
        Outer::Power(n) => {
            let base = number.filter(|base| !base.is_zero());
            let slope = base.map(|base| base.pow(n as isize - 1) * RBig::from(n));
            (x.raised(n), slope)
        }
        ABS if number.as_ref().is_some_and(|x| !x.is_zero()) => {
            let sign = number.map(|x| x.signum());
            (Series::from(sign.clone().unwrap_or_default()) * x, sign)
        }
        Outer::Call(function) => match function.whole_point() {
            (argument, value) if number == Some(argument.into()) => {
                let [x, z] = [argument, value].map(|n| Interval::point(n.into()));
                let slope = Some(function.slope(x, z)).filter(|slope| slope.is_point());
                let slope = slope.and_then(|slope| RBig::try_from(slope.lo).ok());
                (RBig::from(value).into(), slope)
            }
            _ => (Atom::Call(function, x.clone().into()).into(), None),
        },
    }
}
