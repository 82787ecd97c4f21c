//! Expands signs, powers and the calls of built-in functions, for real and complex operands.

use dashu_ratio::RBig;

use super::expand::{Expander, Operand, Quantity};
use super::refusals::{not_real, only_constants, undecided, undefined};
use crate::arithmetic::Function;
use crate::arithmetic::constant::Value;
use crate::input::lang::tree::{Builtin, Component, Expr};
use crate::input::message::{Result, Span};

const STEPS_PER_GAMMA: usize = 40;

// The functions that recurse hand their work to others, so that they take little stack.
impl<'a> Expander<'a> {
    #[inline(never)]
    pub(super) fn negated(&mut self, inner: &'a Expr) -> Result<Quantity> {
        let inner = self.quantity(inner)?;
        Ok(self.opposite(inner))
    }

    #[inline(never)]
    fn opposite(&mut self, quantity: Quantity) -> Quantity {
        match quantity {
            Quantity::Real(real) => self.negative(real).into(),
            complex => self.complex_negative(complex.into()).into(),
        }
    }

    #[inline(never)]
    pub(super) fn power(&mut self, operands: [&'a Expr; 2], span: &Span) -> Result<Quantity> {
        let (base, exponent) = (self.quantity(operands[0])?, self.operand(operands[1])?);
        self.raised(base, exponent, span)
    }

    #[inline(never)]
    fn raised(&mut self, base: Quantity, exponent: Operand, span: &Span) -> Result<Quantity> {
        let power = match base {
            Quantity::Real(base) => self.raise(base, exponent).map(Into::into),
            complex => self.complex_power(complex.into(), exponent).map(Into::into),
        };
        power.map_err(|why| undefined(why, span))
    }

    pub(super) fn part_of(&mut self, part: Component, expr: &'a Expr) -> Result<Operand> {
        let z = self.quantity(expr)?.into();
        self.part(part, z).map_err(|why| undefined(why, &expr.span))
    }

    /// `atan2` or `hypot`.
    #[inline(never)]
    pub(super) fn of_point(
        &mut self,
        builtin: Builtin,
        arguments: &'a [Expr],
        span: &Span,
    ) -> Result<Quantity> {
        let mut point = Vec::new();
        for argument in arguments {
            point.push(self.operand(argument)?);
        }
        let result = if builtin == Builtin::Atan2 {
            self.angle(point[0].clone(), point[1].clone())
        } else {
            let square = self.sum_of_squares(&point);
            self.length_from(square)
        };
        result.map(Into::into).map_err(|why| undefined(why, span))
    }

    /// A function of one argument.
    #[inline(never)]
    pub(super) fn apply(
        &mut self,
        builtin: Builtin,
        argument: &'a Expr,
        span: &Span,
    ) -> Result<Quantity> {
        let value = self.quantity(argument)?;
        self.applied(builtin, value, &argument.span, span)
    }

    #[inline(never)]
    fn applied(
        &mut self,
        builtin: Builtin,
        value: Quantity,
        argument: &Span,
        call: &Span,
    ) -> Result<Quantity> {
        use Builtin::{Component, Conj, Function as Plain, Gamma, Jump};
        let result = match (builtin, value) {
            (Plain(function), Quantity::Real(x)) => self.function(function, x).map(Into::into),
            (Conj, real @ Quantity::Real(_)) => Ok(real),
            (Conj, z) => Ok(self.conjugate(z.into()).into()),
            (Component(part), z) => self.part(part, z.into()).map(Into::into),
            (Plain(Function::Abs), z) => self.modulus(z.into()).map(Into::into),
            (Plain(Function::Exp), z) => self.complex_exp(z.into()).map(Into::into),
            (Plain(Function::Log), z) => self.complex_log(z.into()).map(Into::into),
            (Plain(Function::Sqrt), z) => {
                let half = Operand::Constant(Value::Rational(RBig::ONE / RBig::from(2)));
                self.complex_power(z.into(), half).map(Into::into)
            }
            (_, Quantity::Complex(_)) => return Err(not_real(argument)),
            (_, Quantity::Real(Operand::Node(_))) => return Err(only_constants(builtin, argument)),
            (Jump(step), Quantity::Real(Operand::Constant(x))) => {
                Ok(self.step(step, x).ok_or_else(|| undecided(call))?.into())
            }
            (_, Quantity::Real(Operand::Constant(x))) => {
                self.steps += STEPS_PER_GAMMA;
                match builtin {
                    Gamma => self.folder.gamma(x).map(Into::into),
                    _ => self.folder.lgamma(x).map(Into::into),
                }
            }
        };
        result.map_err(|why| undefined(why, call))
    }
}
