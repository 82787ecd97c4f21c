//! Expands sums, products, minima and maxima, gathering the constants of each into one.

use super::expand::{Expander, Operand};
use super::program::{Node, Op};
use super::refusals::undefined;
use crate::arithmetic::constant::{Undefined, Value};
use crate::input::lang::tree::{Binding, Clause, Expr, Fold, Link};
use crate::input::message::Result;

/// The operands of a fold so far.
struct Chain {
    fold: Fold,
    node: Option<Node>,
    /// The constants together, and whether they are to be subtracted or divided by.
    constant: Option<(bool, Value)>,
}

impl Chain {
    /// On the heap, since it lives through the recursion.
    fn new(fold: Fold) -> Box<Self> {
        Box::new(Self {
            fold,
            node: None,
            constant: None,
        })
    }

    fn op(&self, inverse: bool, left: Node, right: Node) -> Op {
        match (self.fold, inverse) {
            (Fold::Sum, false) => Op::Add(left, right),
            (Fold::Sum, true) => Op::Sub(left, right),
            (Fold::Product, false) => Op::Mul(left, right),
            (Fold::Product, true) => Op::Div(left, right),
            (Fold::Min, _) => Op::Min(left, right),
            (Fold::Max, _) => Op::Max(left, right),
        }
    }
}

impl<'a> Expander<'a> {
    #[inline(never)]
    pub(super) fn chain(&mut self, fold: Fold, parts: &'a [Link]) -> Result<Operand> {
        let mut chain = Chain::new(fold);
        for part in parts {
            let operand = self.operand(&part.expr)?;
            self.join(&mut chain, part.inverse, operand)
                .map_err(|why| match why {
                    Undefined::Because(_) => part
                        .expr
                        .span
                        .error("this divisor is zero, so no point is a candidate"),
                    why => undefined(why, &part.expr.span),
                })?;
        }
        Ok(self.close(&mut chain))
    }

    #[inline(never)]
    pub(super) fn extreme(&mut self, fold: Fold, arguments: &'a [Expr]) -> Result<Operand> {
        let mut chain = Chain::new(fold);
        arguments
            .iter()
            .try_for_each(|argument| self.append(&mut chain, argument))?;
        Ok(self.close(&mut chain))
    }

    /// Expands `expr`, which is `fold(body for ...)`.
    #[inline(never)]
    pub(super) fn repeat(
        &mut self,
        expr: &'a Expr,
        fold: Fold,
        body: &'a Expr,
        clauses: &'a [Clause],
    ) -> Result<Operand> {
        if let Some(value) = self.memo.fold(expr) {
            return Ok(Operand::Constant(value.clone()));
        }
        let (mut chain, steps) = (Chain::new(fold), self.steps);
        self.each(clauses, &mut |expander| expander.append(&mut chain, body))?;
        if chain.node.is_none() && chain.constant.is_none() && matches!(fold, Fold::Min | Fold::Max)
        {
            return Err(expr
                .span
                .error(format!("this `{}` runs over an empty range", fold.name())));
        }
        let result = self.close(&mut chain);
        // A mean of the data, say, is the same in every row.
        let outer = self.locals.len() - self.frame;
        if let Operand::Constant(value) = &result
            && self.memo.is_worth_keeping(self.steps - steps)
            && !expr
                .mentions(&mut |name| matches!(name.binding, Binding::Local(slot) if slot < outer))
        {
            self.memo.keep_fold(expr, value);
        }
        Ok(result)
    }

    fn append(&mut self, chain: &mut Chain, expr: &'a Expr) -> Result<()> {
        let operand = self.operand(expr)?;
        self.join(chain, false, operand)
            .map_err(|why| undefined(why, &expr.span))
    }

    #[inline(never)]
    fn join(
        &mut self,
        chain: &mut Chain,
        inverse: bool,
        operand: Operand,
    ) -> std::result::Result<(), Undefined> {
        match operand {
            Operand::Constant(value) => {
                if inverse && chain.fold == Fold::Product {
                    self.folder.check_divisor(&value)?;
                }
                chain.constant = Some(match chain.constant.take() {
                    None => (inverse, value),
                    Some((true, before)) if !inverse => {
                        (false, self.combine(chain.fold, true, value, before))
                    }
                    Some((first, before)) => (
                        first,
                        self.combine(chain.fold, first != inverse, before, value),
                    ),
                });
            }
            Operand::Node(node) => {
                if inverse && chain.node.is_none() {
                    let leading = self.gathered(chain);
                    chain.node = Some(self.node(Operand::Constant(leading)));
                }
                chain.node = Some(match chain.node {
                    None => node,
                    Some(before) => self.emit(chain.op(inverse, before, node)),
                });
            }
        }
        Ok(())
    }

    /// A divisor here was checked when it joined its chain.
    fn combine(&mut self, fold: Fold, inverse: bool, left: Value, right: Value) -> Value {
        let value = match (fold, inverse) {
            (Fold::Sum, false) => self.folder.add(left, right),
            (Fold::Sum, true) => self.folder.sub(left, right),
            (Fold::Product, false) => self.folder.mul(left, right),
            (Fold::Product, true) => self.folder.quotient(left, right),
            (Fold::Min, _) => self.folder.min(left, right),
            (Fold::Max, _) => self.folder.max(left, right),
        };
        if let Value::Rational(number) | Value::Pi(number) = &value {
            self.charge_for(number);
        }
        value
    }

    /// Takes the chain's constants, as one value to add or multiply by.
    fn gathered(&mut self, chain: &mut Chain) -> Value {
        let neutral = if chain.fold == Fold::Product {
            Value::ONE
        } else {
            Value::ZERO
        };
        match chain.constant.take() {
            None => neutral,
            Some((false, value)) => value,
            Some((true, value)) => self.combine(chain.fold, true, neutral, value),
        }
    }

    #[inline(never)]
    fn close(&mut self, chain: &mut Chain) -> Operand {
        let Some(node) = chain.node else {
            return Operand::Constant(self.gathered(chain));
        };
        let Some((inverse, value)) = chain.constant.take() else {
            return Operand::Node(node);
        };
        let constant = self.node(Operand::Constant(value));
        Operand::Node(self.emit(chain.op(inverse, node, constant)))
    }
}
