//! Resolves `A if CONDITION else B`, and keeps conditions and numbers apart.

use super::Resolver;
use crate::input::lang::conditions::{Criterion, on_unknown};
use crate::input::lang::tree::{Expr, Kind};
use crate::input::message::{ModelError, Result, clip};

pub(super) fn no_number(condition: &Expr) -> ModelError {
    let help = format!("write `(1 if {} else 0)`", clip(condition.span.text()));
    let error = condition.span.error("a condition is no number");
    error.with_help(help)
}

impl Resolver {
    pub(super) fn choice(&mut self, parts: &mut [Expr]) -> Result<()> {
        for (position, part) in parts.iter_mut().enumerate() {
            match position % 2 {
                0 => self.expression(part)?,
                _ => self.condition(part)?,
            }
        }
        // Whether a parameter holds an unknown shows only when the call is expanded.
        let mut conditions = parts.iter().skip(1).step_by(2);
        let varying = conditions.find(|it| it.first_varying(&self.symbols).is_some());
        varying.map_or(Ok(()), |condition| Err(on_unknown(condition, parts)))
    }

    fn condition(&mut self, expr: &mut Expr) -> Result<()> {
        if let Kind::Call(name, inner) = &mut expr.kind
            && (&*name.text, inner.len()) == ("not", 1)
            && !self.is_function("not")
        {
            expr.kind = Kind::Condition(Criterion::Not, std::mem::take(inner));
        }
        match &mut expr.kind {
            Kind::Condition(Criterion::Compare(_), sides) => {
                sides.iter_mut().try_for_each(|side| self.expression(side))
            }
            Kind::Condition(_, inner) => inner.iter_mut().try_for_each(|it| self.condition(it)),
            _ => {
                let help = format!("compare it, as in `{} != 0`", clip(expr.span.text()));
                Err(expr.span.error("a number is no condition").with_help(help))
            }
        }
    }
}
