//! The constructors that keep expressions in normal form: like terms and like factors collected.

use std::convert::identity;
use std::ops::{Add, Div, Mul, Neg, Sub};

use dashu_ratio::RBig;

use super::expr::{Head, Symbolic};
use crate::arithmetic::Function;
use crate::input::lang::conditions::Criterion;
use crate::input::lang::tree::{Builtin, Component, Fold};

/// A power of a number is worked out only if that takes about this many digits or fewer.
const DIGITS: usize = 24;

impl Symbolic {
    /// `head` applied to `operands`, simplified.
    pub fn new(head: Head, operands: Vec<Symbolic>) -> Self {
        let simpler = match (&head, &operands[..]) {
            (Head::Sum, _) => return Self::sum(operands),
            (Head::Product, _) => return Self::product(operands),
            (Head::Power, [base, exponent]) => return base.power(exponent),
            (Head::Builtin(Builtin::Function(function)), [x]) => apply(*function, x),
            (Head::Builtin(Builtin::Min), _) => numbers(&operands).and_then(|x| x.min_by(by_value)),
            (Head::Builtin(Builtin::Max), _) => numbers(&operands).and_then(|x| x.max_by(by_value)),
            (Head::Builtin(Builtin::Component(Component::Re) | Builtin::Conj), [x]) => {
                x.as_number().map(|_| x.clone())
            }
            (Head::Builtin(Builtin::Component(Component::Im)), [x]) => {
                x.as_number().map(|_| Self::number(0))
            }
            (Head::Choice, _) => return choose(&operands),
            (Head::Condition(test), _) => decide(test, &operands),
            (Head::Sign, [x]) => x.as_number().map(|x| Self::number(x.signum())),
            (Head::Equal | Head::Less | Head::AtMost, [a, b]) => compare(&head, a, b),
            (Head::Fold(fold, index), [first, last, body]) => {
                unfold(*fold, index, [first, last], body)
            }
            _ => None,
        };
        simpler.unwrap_or_else(|| Self::raw(head, operands))
    }

    /// Terms keep the order in which they first appear.
    pub fn sum(terms: impl IntoIterator<Item = Symbolic>) -> Self {
        let mut collected: Vec<(RBig, Symbolic)> = Vec::new();
        for term in terms {
            let (outer, rest) = term.split_coefficient();
            // The brackets of `a - (b + c)` open; those of `a + 2*(b + c)` stay.
            let opens = outer.is_one() || outer == RBig::NEG_ONE;
            let pieces = if opens {
                rest.terms()
            } else {
                std::slice::from_ref(&rest)
            };
            for piece in pieces {
                let (inner, piece) = piece.split_coefficient();
                match collected.iter_mut().find(|(_, known)| *known == piece) {
                    Some((coefficient, _)) => *coefficient += inner * &outer,
                    None => collected.push((inner * &outer, piece)),
                }
            }
        }
        collected.retain(|(coefficient, _)| !coefficient.is_zero());
        let unopened = |(coefficient, rest): &(RBig, Symbolic)| {
            *rest.head() == Head::Sum && (coefficient.is_one() || *coefficient == RBig::NEG_ONE)
        };
        let again = collected.iter().any(unopened);
        let terms = collected
            .into_iter()
            .map(|(coefficient, rest)| rest.scaled(coefficient));
        if again {
            Self::sum(terms.collect::<Vec<_>>())
        } else {
            join(Head::Sum, terms.collect())
        }
    }

    pub fn product(factors: impl IntoIterator<Item = Symbolic>) -> Self {
        let mut coefficient = RBig::ONE;
        let mut powers: Vec<(Symbolic, Symbolic)> = Vec::new();
        for factor in factors {
            for factor in factor.factors() {
                if let Some(number) = factor.as_number() {
                    coefficient *= number;
                    continue;
                }
                let (base, exponent) = factor.split_exponent();
                match powers.iter_mut().find(|(known, _)| *known == base) {
                    Some((_, total)) => *total = total.clone() + exponent,
                    None => powers.push((base, exponent)),
                }
            }
        }
        let mut factors: Vec<Symbolic> = powers
            .iter()
            .map(|(base, power)| base.power(power))
            .collect();
        factors.retain(|factor| !factor.is_one());
        // A collected power may have become something else, as sqrt(a*b)^2 does.
        let changed = |(base, exponent): &(Symbolic, Symbolic)| {
            let nested = matches!(
                base.head(),
                Head::Number(_) | Head::Imaginary | Head::Product | Head::Power
            );
            nested && !exponent.is_zero() && base.power(exponent).split_exponent().0 != *base
        };
        if factors.iter().any(|x| x.as_number().is_some()) || powers.iter().any(changed) {
            return Self::product(factors).scaled(coefficient);
        }
        join(Head::Product, factors).scaled(coefficient)
    }

    pub fn power(&self, exponent: &Symbolic) -> Self {
        match (self.head(), self.operands(), exponent.as_integer()) {
            (_, _, Some(0)) => return Self::number(1),
            (_, _, Some(1)) => return self.clone(),
            (Head::Number(base), _, _) if base.is_one() => return self.clone(),
            (Head::Number(base), _, Some(power)) => {
                if let Some(value) = integer_power(base, power) {
                    return Self::number(value);
                }
            }
            (Head::Imaginary, _, Some(power)) => {
                let sign = Self::number(if power.rem_euclid(4) < 2 { 1 } else { -1 });
                return if power % 2 == 0 {
                    sign
                } else {
                    sign * self.clone()
                };
            }
            // Only an integer power may move inwards: (x^2)^(1/2) is not x.
            (Head::Power, [base, inner], Some(_)) => {
                return base.power(&(inner.clone() * exponent.clone()));
            }
            // (i/29)^3 reads better than i^3/24389.
            (Head::Product, factors, Some(power))
                if power == -1 || self.split_coefficient().0.is_int() =>
            {
                return Self::product(
                    factors
                        .iter()
                        .map(|x| x.power(exponent))
                        .collect::<Vec<_>>(),
                );
            }
            _ => {}
        }
        Self::raw(Head::Power, vec![self.clone(), exponent.clone()])
    }

    pub fn powi(&self, exponent: i64) -> Self {
        self.power(&Self::number(exponent))
    }

    pub(super) fn apply(&self, function: Function) -> Self {
        Head::Builtin(Builtin::Function(function)).of([self])
    }

    /// The numeric factor and the rest.
    pub fn split_coefficient(&self) -> (RBig, Symbolic) {
        match self.factors() {
            [first, rest @ ..] if first.as_number().is_some() => (
                first.as_number().cloned().unwrap_or(RBig::ONE),
                join(Head::Product, rest.to_vec()),
            ),
            _ => (RBig::ONE, self.clone()),
        }
    }

    /// The base and the exponent, which is one for anything but a power.
    pub(super) fn split_exponent(&self) -> (Symbolic, Symbolic) {
        match (self.head(), self.operands()) {
            (Head::Power, [base, exponent]) => (base.clone(), exponent.clone()),
            _ => (self.clone(), Self::number(1)),
        }
    }

    pub(super) fn scaled(&self, factor: RBig) -> Self {
        let (coefficient, rest) = self.split_coefficient();
        let coefficient = coefficient * factor;
        if coefficient.is_zero() || rest.is_one() {
            return Self::number(coefficient);
        }
        if coefficient.is_one() {
            return rest;
        }
        let factors = [Self::number(coefficient)]
            .into_iter()
            .chain(rest.factors().iter().cloned());
        Self::raw(Head::Product, factors.collect())
    }
}

/// A sum or product of operands that are already collected.
fn join(head: Head, mut operands: Vec<Symbolic>) -> Symbolic {
    match operands.len() {
        0 => Symbolic::number(i64::from(head == Head::Product)),
        1 => operands.remove(0),
        _ => Symbolic::raw(head, operands),
    }
}

fn integer_power(base: &RBig, power: i64) -> Option<RBig> {
    let times = usize::try_from(power.unsigned_abs()).ok()?;
    let short = times == 1 || base.to_string().len().saturating_mul(times) <= DIGITS;
    (short && !(base.is_zero() && power < 0)).then(|| base.pow(power as isize))
}

fn apply(function: Function, x: &Symbolic) -> Option<Symbolic> {
    let (argument, value) = function.whole_point();
    match function {
        Function::Sqrt => Some(x.power(&(Symbolic::number(1) / Symbolic::number(2)))),
        Function::Abs => x.as_number().map(|x| Symbolic::number(x * x.signum())),
        _ => (*x.as_number()? == argument.into()).then(|| Symbolic::number(value)),
    }
}

/// The operands, if all are numbers.
fn numbers(operands: &[Symbolic]) -> Option<impl Iterator<Item = Symbolic>> {
    operands
        .iter()
        .all(|x| x.as_number().is_some())
        .then(|| operands.iter().cloned())
}

fn by_value(a: &Symbolic, b: &Symbolic) -> std::cmp::Ordering {
    a.as_number().cmp(&b.as_number())
}

fn compare(relation: &Head, a: &Symbolic, b: &Symbolic) -> Option<Symbolic> {
    let order = (a.clone() - b.clone()).as_number()?.cmp(&RBig::ZERO);
    let holds = match relation {
        Head::Equal => order.is_eq(),
        Head::Less => order.is_lt(),
        _ => order.is_le(),
    };
    Some(Symbolic::number(i64::from(holds)))
}

/// A choice without the cases that are decided.
fn choose(operands: &[Symbolic]) -> Symbolic {
    let mut left = Vec::new();
    for case in operands.chunks(2) {
        match case {
            [_, fails] if fails.is_zero() => {}
            [_, open] if !open.is_one() => left.extend_from_slice(case),
            _ => {
                left.push(case[0].clone());
                break;
            }
        }
    }
    match left.iter().step_by(2).all(|value| *value == left[0]) {
        true => left.swap_remove(0),
        false => Symbolic::raw(Head::Choice, left),
    }
}

/// A shorter form of a condition, if its operands allow one.
fn decide(test: &Criterion, operands: &[Symbolic]) -> Option<Symbolic> {
    let truth = |holds: bool| Symbolic::number(i64::from(holds));
    let decisive = match test {
        Criterion::Compare(signs) => {
            let sides: Vec<_> = operands
                .iter()
                .map(Symbolic::as_number)
                .collect::<Option<_>>()?;
            let mut pairs = signs.iter().zip(sides.windows(2));
            return Some(truth(pairs.all(|(sign, it)| sign.holds(it[0].cmp(it[1])))));
        }
        Criterion::Not => return operands[0].as_number().map(|it| truth(it.is_zero())),
        Criterion::And => false,
        Criterion::Or => true,
    };
    let open = operands.iter().filter(|it| it.as_number().is_none());
    let mut open: Vec<Symbolic> = open.cloned().collect();
    Some(match open.len() {
        _ if operands.contains(&truth(decisive)) => truth(decisive),
        0 => truth(!decisive),
        1 => open.remove(0),
        _ => Symbolic::raw(Head::Condition(test.clone()), open),
    })
}

/// A fold without its index, if the range or the body allows that.
fn unfold(
    fold: Fold,
    index: &str,
    [first, last]: [&Symbolic; 2],
    body: &Symbolic,
) -> Option<Symbolic> {
    let count = (last.clone() - first.clone() + Symbolic::number(1)).as_integer();
    match (fold, count) {
        (Fold::Sum, _) if body.is_zero() => Some(body.clone()),
        (Fold::Sum, Some(..=0)) => Some(Symbolic::number(0)),
        (Fold::Product, Some(..=0)) => Some(Symbolic::number(1)),
        (_, Some(1)) => Some(body.substitute(&[(index.into(), first.clone())])),
        (Fold::Min | Fold::Max, _) if !body.uses(index) => Some(body.clone()),
        (Fold::Sum, Some(count)) if !body.uses(index) => Some(body.scaled(count.into())),
        _ => None,
    }
}

macro_rules! operators {
    ($($name:ident $method:ident: $collect:ident of $second:expr,)*) => {$(
        impl $name for Symbolic {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self::$collect([self, $second(other)])
            }
        }
    )*};
}
operators! {
    Add add: sum of identity,
    Sub sub: sum of Self::neg,
    Mul mul: product of identity,
    Div div: product of |divisor: Self| divisor.powi(-1),
}

impl Neg for Symbolic {
    type Output = Self;

    fn neg(self) -> Self {
        self.scaled(RBig::NEG_ONE)
    }
}
