//! Takes a row over an interval apart, into an approximation and the function that it is to match.

use super::series::{sum, terms};
use super::{exact, number};
use crate::arithmetic::Function;
use crate::arithmetic::constant::Value;
use crate::input::lang::tree::{Binding, Builtin, Expr, Kind, Link, Syntax};
use crate::model::Model;
use crate::model::expand::Operand;

impl Model {
    /// The approximation and its target at some values of a row's real index, with NaN where one is
    /// undefined. They are p and f in `p(t) - f(t)`, `w(t)*(f(t) - p(t))`, `p(t)/f(t) - 1` and
    /// `p(t) <= f(t)`. A row such as `10*p(t)` has the target 0.
    ///
    /// `None` unless the row runs over one interval, both are real, and the point is finite.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn approximation(&self, row: usize, point: &[f64], at: &[f64]) -> Option<Vec<[f64; 2]>> {
        (self.intervals(row).len() == 1 && point.len() == self.variables().len()).then_some(())?;
        let slot = self.clauses_of(row).iter().position(|it| it.is_real)?;
        let splitter = Splitter {
            syntax: &self.syntax,
            locals: self.clauses_of(row).len(),
            slot,
        };
        let parts = splitter.split(&self.row_formula(row))?;
        let mut expander = self.row_expander();
        expander.point = Some(point.iter().map(|&x| exact(x)).collect::<Option<_>>()?);
        let pair = |&t: &f64| {
            parts.each_ref().map(|part| {
                expander.start_counting();
                expander.locals.clear();
                for (k, &whole) in self.row_indices(row).iter().enumerate() {
                    let real = exact(t).filter(|_| k == slot);
                    expander.push_local(real.unwrap_or(Value::integer(whole)).into());
                }
                number(match expander.afresh(|it| it.operand(part)) {
                    Ok(Operand::Constant(value)) if t.is_finite() => Some(value),
                    _ => None,
                })
            })
        };
        let pairs = Vec::from_iter(at.iter().map(pair));
        let is_real = |k: usize| pairs.iter().any(|pair| !pair[k].is_nan());
        (is_real(0) && is_real(1)).then_some(pairs)
    }
}

struct Splitter<'a> {
    syntax: &'a Syntax,
    /// How many indices the row has, and which is the real one.
    locals: usize,
    slot: usize,
}

impl Splitter<'_> {
    fn uses_index(&self, expr: &Expr) -> bool {
        expr.mentions(&mut |name| name.binding == Binding::Local(self.slot))
    }

    fn split(&self, formula: &Expr) -> Option<[Expr; 2]> {
        let mut parts = Vec::new();
        terms(self.unweighted(formula, 8), false, &mut parts);
        let is_known = |part: &&Link| !self.syntax.varies(&part.expr);
        let run = |end: &mut dyn Iterator<Item = &Link>| {
            let known = Vec::from_iter(end.take_while(is_known));
            let alike = known.iter().take_while(|it| it.inverse == known[0].inverse);
            (
                alike.count(),
                known.iter().any(|it| self.uses_index(&it.expr)),
            )
        };
        // The target stands at one end, and rather at the end where it is no constant.
        let (first, last) = (run(&mut parts.iter()), run(&mut parts.iter().rev()));
        let (curve, target) = if first.0 > 0 && (last.0 == 0 || first.1 && !last.1) {
            let rest = parts.split_off(first.0);
            let is_minus = parts[0].inverse;
            (sum(rest, !is_minus), sum(parts, is_minus))
        } else if last.0 > 0 {
            let rest = parts.split_off(parts.len() - last.0);
            (sum(parts, false), sum(rest, true))
        } else {
            (sum(parts, false), Expr::integer(0))
        };
        let is_curve = self.syntax.varies(&curve) && self.uses_index(&curve);
        let is_constant_fit = self.syntax.varies(&curve) && self.uses_index(&target);
        (is_curve || is_constant_fit).then(|| self.absolute(curve, target))
    }

    /// The difference within a row: without weights and `abs`, and out of up to `depth` calls such as
    /// `error(t)`.
    fn unweighted<'e>(&'e self, expr: &'e Expr, depth: u8) -> &'e Expr {
        let is_difference = |expr: &Expr| match &expr.kind {
            Kind::Sum(parts) => parts.last().is_some_and(|last| {
                last.inverse && parts.iter().any(|it| !self.syntax.varies(&it.expr))
            }),
            _ => false,
        };
        match &expr.kind {
            Kind::Neg(inner) => self.unweighted(inner, depth),
            Kind::Apply(Builtin::Function(Function::Abs), inner) => {
                self.unweighted(&inner[0], depth)
            }
            Kind::Product(factors) => {
                let mut varying = factors.iter().filter(|it| self.syntax.varies(&it.expr));
                match (varying.next(), varying.next()) {
                    (Some(only), None) if !only.inverse && self.uses_index(&only.expr) => {
                        self.unweighted(&only.expr, depth)
                    }
                    _ => expr,
                }
            }
            Kind::Call(name, arguments) if depth > 0 && arguments.len() == self.locals => {
                let is_own = |(k, argument): (usize, &Expr)| matches!(&argument.kind, Kind::Name(it) if it.binding == Binding::Local(k));
                let definition = self.syntax.definition(name);
                let body = definition.filter(|_| arguments.iter().enumerate().all(is_own));
                let body = body.map(|(_, body)| self.unweighted(body, depth - 1));
                body.filter(|body| is_difference(body)).unwrap_or(expr)
            }
            _ => expr,
        }
    }

    /// Makes p and f of p/f and 1.
    fn absolute(&self, curve: Expr, target: Expr) -> [Expr; 2] {
        let (Kind::Product(factors), Kind::Number(one)) = (&curve.kind, &target.kind) else {
            return [curve, target];
        };
        let is_target =
            |it: &Link| it.inverse && !self.syntax.varies(&it.expr) && self.uses_index(&it.expr);
        let (mut below, above): (Vec<Link>, Vec<Link>) =
            factors.iter().cloned().partition(is_target);
        below.iter_mut().for_each(|it| it.inverse = false);
        match one.is_one() && !below.is_empty() {
            true => [above, below].map(|factors| Kind::Product(factors).into()),
            false => [curve, target],
        }
    }
}
