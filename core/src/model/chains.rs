//! Expands sums, products, minima and maxima, gathering the constants of each into one.

use super::complex::Complex;
use super::expand::{Expander, Operand, Quantity};
use super::program::{Node, Op};
use super::reals::Defined;
use super::refusals::{not_real, undefined};
use crate::arithmetic::constant::{Undefined, Value};
use crate::input::lang::tree::{Binding, Clause, Expr, Fold, Link};
use crate::input::message::{Result, Span};

/// The operands of a fold so far.
struct Chain {
    fold: Fold,
    node: Option<Node>,
    /// The constants together, and whether they are to be subtracted or divided by.
    constant: Option<(bool, Value)>,
    /// The complex operands together. The real ones join them last.
    complex: Option<Complex>,
}

impl Chain {
    /// On the heap, since it lives through the recursion.
    fn new(fold: Fold) -> Box<Self> {
        Box::new(Self {
            fold,
            node: None,
            constant: None,
            complex: None,
        })
    }

    fn has_real(&self) -> bool {
        self.node.is_some() || self.constant.is_some()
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
    pub(super) fn chain(&mut self, fold: Fold, parts: &'a [Link], span: &Span) -> Result<Quantity> {
        let mut chain = Chain::new(fold);
        for part in parts {
            let operand = self.quantity(&part.expr)?;
            self.join(&mut chain, part.inverse, operand)
                .map_err(|why| match why {
                    Undefined::Because(_) => part
                        .expr
                        .span
                        .error("this divisor is zero, so no point is a candidate"),
                    why => undefined(why, &part.expr.span),
                })?;
        }
        self.close(&mut chain, span)
    }

    #[inline(never)]
    pub(super) fn extreme(&mut self, fold: Fold, arguments: &'a [Expr]) -> Result<Quantity> {
        let mut chain = Chain::new(fold);
        arguments
            .iter()
            .try_for_each(|argument| self.append(&mut chain, argument))?;
        Ok(self.close_real(&mut chain).into())
    }

    /// Expands `expr`, which is `fold(body for ...)`.
    #[inline(never)]
    pub(super) fn repeat(
        &mut self,
        expr: &'a Expr,
        fold: Fold,
        body: &'a Expr,
        clauses: &'a [Clause],
    ) -> Result<Quantity> {
        if let Some(value) = self.memo.fold(expr) {
            return Ok(value.clone());
        }
        let (mut chain, steps) = (Chain::new(fold), self.steps);
        self.each(clauses, &mut |expander| expander.append(&mut chain, body))?;
        if !chain.has_real() && matches!(fold, Fold::Min | Fold::Max) {
            return Err(expr
                .span
                .error(format!("this `{}` runs over an empty range", fold.name())));
        }
        let result = self.close(&mut chain, &expr.span)?;
        // A mean of the data, say, is the same in every row.
        let outer = self.locals.len() - self.frame;
        if result.is_constant()
            && self.memo.is_worth_keeping(self.steps - steps)
            && !expr
                .mentions(&mut |name| matches!(name.binding, Binding::Local(slot) if slot < outer))
        {
            self.memo.keep_fold(expr, &result);
        }
        Ok(result)
    }

    fn append(&mut self, chain: &mut Chain, expr: &'a Expr) -> Result<()> {
        let operand = self.quantity(expr)?;
        if operand.is_complex() && matches!(chain.fold, Fold::Min | Fold::Max) {
            return Err(not_real(&expr.span));
        }
        self.join(chain, false, operand)
            .map_err(|why| undefined(why, &expr.span))
    }

    #[inline(never)]
    fn join(&mut self, chain: &mut Chain, inverse: bool, operand: Quantity) -> Defined<()> {
        match operand {
            Quantity::Complex(_) => self.join_complex(chain, inverse, operand.into())?,
            Quantity::Real(Operand::Constant(value)) => {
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
            Quantity::Real(Operand::Node(node)) => {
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

    #[inline(never)]
    fn join_complex(&mut self, chain: &mut Chain, inverse: bool, z: Complex) -> Defined<()> {
        let is_sum = chain.fold == Fold::Sum;
        let z = match (inverse, is_sum) {
            (false, _) => z,
            (true, true) => self.complex_negative(z),
            (true, false) => self.complex_power(z, Operand::integer(-1))?,
        };
        chain.complex = Some(match chain.complex.take() {
            None => z,
            Some(before) if is_sum => self.complex_sum(before, z)?,
            Some(before) => self.complex_product(before, z)?,
        });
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
        self.charge_for(&value);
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
    fn close(&mut self, chain: &mut Chain, span: &Span) -> Result<Quantity> {
        if chain.complex.is_some() && chain.has_real() {
            let real = Complex::real(self.close_real(chain));
            let joined = self.join_complex(chain, false, real);
            joined.map_err(|why| undefined(why, span))?;
        }
        Ok(match chain.complex.take() {
            Some(complex) => complex.into(),
            None => self.close_real(chain).into(),
        })
    }

    #[inline(never)]
    fn close_real(&mut self, chain: &mut Chain) -> Operand {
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
