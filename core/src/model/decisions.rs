//! What is decided when a model is read: conditions, and the functions that jump.

use std::cmp::Ordering::{Greater, Less};

use dashu_ratio::RBig;

use super::expand::{Expander, Operand, Quantity};
use super::refusals::undecided;
use crate::arithmetic::constant::Value;
use crate::input::lang::conditions::{Comparator, Criterion, on_unknown};
use crate::input::lang::tree::{Expr, Jump, Kind};
use crate::input::message::Result;

/// Each round finds some 50 bits of a whole number, and a double has 1,024.
const MOST_ROUNDS: usize = 24;

impl<'a> Expander<'a> {
    /// Only the value that is chosen is expanded, and only the conditions up to its own.
    #[inline(never)]
    pub(super) fn choose(&mut self, parts: &'a [Expr]) -> Result<Quantity> {
        let mut rest = parts;
        while let [_, condition, later @ ..] = rest
            && !self.holds(condition, parts)?
        {
            rest = later;
        }
        self.quantity(&rest[0])
    }

    /// It goes from left to right, and no further than it must.
    fn holds(&mut self, condition: &'a Expr, choice: &[Expr]) -> Result<bool> {
        let Kind::Condition(test, operands) = &condition.kind else {
            unreachable!("the resolver allows nothing else");
        };
        self.descend(&condition.span)?;
        let mut any_is = |wanted: bool| {
            let mut answers = operands.iter().map(|it| self.holds(it, choice));
            let found = answers.find(|answer| !matches!(answer, Ok(it) if *it != wanted));
            found.transpose().map(|found| found.is_some())
        };
        let answer = match test {
            Criterion::Or => any_is(true),
            Criterion::Not => any_is(false),
            Criterion::And => any_is(false).map(|fails| !fails),
            Criterion::Compare(signs) => self.compares(signs, operands, condition, choice),
        };
        self.depth -= 1;
        answer
    }

    #[inline(never)]
    fn compares(
        &mut self,
        comparators: &[Comparator],
        sides: &'a [Expr],
        condition: &Expr,
        choice: &[Expr],
    ) -> Result<bool> {
        let value = |this: &mut Self, side| match this.operand(side)? {
            Operand::Constant(value) => Ok(value),
            Operand::Node(_) => Err(on_unknown(condition, choice)),
        };
        let mut left = value(self, &sides[0])?;
        for (comparator, side) in comparators.iter().zip(&sides[1..]) {
            let right = value(self, side)?;
            let order = self.folder.compare(&left, &right);
            if !comparator.holds(order.ok_or_else(|| undecided(&condition.span))?) {
                return Ok(false);
            }
            left = right;
        }
        Ok(true)
    }

    /// `None` if `x` is too close to a jump to tell on which side it lies.
    pub(super) fn step(&mut self, step: Jump, x: Value) -> Option<Value> {
        match step {
            Jump::Sign => Some(Value::integer(self.folder.sign(&x)? as i64)),
            Jump::Floor => self.floor(x),
            Jump::Ceil => {
                let mirrored = self.folder.neg(x);
                self.floor(mirrored).map(|it| self.folder.neg(it))
            }
            // A half goes away from zero. If the sign is in doubt, only 0 is certain.
            Jump::Round => {
                let half = Value::Rational(RBig::ONE / RBig::from(2));
                let sign = self.folder.sign(&x);
                if sign == Some(Less) {
                    let lowered = self.folder.sub(x, half);
                    return self.step(Jump::Ceil, lowered);
                }
                let raised = self.folder.add(x, half);
                self.floor(raised)
                    .filter(|it| sign.is_some() || it.is_zero())
            }
        }
    }

    /// Doubles guess it, and two comparisons prove it.
    fn floor(&mut self, x: Value) -> Option<Value> {
        if let Some(exact) = x.exact() {
            return Some(Value::Rational(exact.floor().into()));
        }
        let mut whole = RBig::ZERO;
        for _ in 0..MOST_ROUNDS {
            let rest = self.folder.sub(x.clone(), Value::Rational(whole.clone()));
            let guess = self.folder.finish(&rest).ok()?.nearest().floor();
            let change = if self.folder.sign(&rest)? == Less {
                guess.min(-1.0)
            } else if self.folder.compare(&Value::ONE, &rest)? != Greater {
                guess.max(1.0)
            } else {
                return Some(Value::Rational(whole));
            };
            whole += RBig::try_from(change).ok()?;
        }
        None
    }
}
