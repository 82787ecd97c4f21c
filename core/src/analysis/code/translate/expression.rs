//! Translates expressions. What is constant is worked out exactly and then rounded once. A short
//! sum with fixed ends is written out, and any other becomes a function with a loop.

use super::{Frame, LocalValue, Translator, UNROLLED, UNROLLED_AT_ONCE};
use crate::analysis::code::phrase::{Phrase, Repetition, Routine, Verb};
use crate::arithmetic::Function;
use crate::input::lang::conditions::Criterion;
use crate::input::lang::tree::{Binding, Builtin, Clause, Component, Expr, Fold, Kind, Link, Name};
use crate::input::message::{Result, limits};

/// A larger exponent is treated as any real one.
const LARGEST_WHOLE_POWER: u64 = 1 << 20;

impl Translator<'_> {
    /// The values of the locals, if `expr` uses neither an open one nor an unknown.
    fn known(&self, expr: &Expr, frame: &Frame) -> Option<Vec<i64>> {
        let mut is_open = |name: &Name| match name.binding {
            Binding::Local(slot) => matches!(frame.locals.get(slot), Some(LocalValue::Open(_))),
            _ => false,
        };
        let value = |local: &LocalValue| match local {
            LocalValue::Known(value) => *value,
            LocalValue::Open(_) => 0,
        };
        let is_constant = !expr.mentions(&mut is_open) && !self.syntax.varies(expr);
        is_constant.then(|| frame.locals.iter().map(value).collect())
    }

    fn whole(&self, expr: &Expr, frame: &Frame) -> Option<i64> {
        let value = self.model.constant(expr, &self.known(expr, frame)?)?;
        let whole = value.exact().filter(|number| number.is_int())?;
        whole.numerator().try_into().ok()
    }

    /// The value of a constant, if it is defined.
    pub(super) fn folded(&self, expr: &Expr, locals: &[i64]) -> Option<Phrase> {
        let value = |expr: &Expr| {
            let constant = self.model.constant(expr, locals)?;
            let size = constant.enclosure().mag();
            let overflows = size.is_infinite() && constant.nearest().abs() == f64::MAX;
            Some(constant.nearest() * if overflows { size } else { 1.0 })
        };
        let part = |part| value(&Kind::Apply(Builtin::Component(part), vec![expr.clone()]).into());
        match value(expr) {
            Some(real) => Some(Phrase::number(real)),
            None => Some(Phrase::complex(part(Component::Re)?, part(Component::Im)?)),
        }
    }

    pub(super) fn phrase(&mut self, expr: &Expr, frame: &mut Frame) -> Result<Phrase> {
        if let Some(locals) = self.known(expr, frame)
            && let Some(value) = self.folded(expr, &locals)
        {
            return Ok(match &expr.kind {
                Kind::Name(name) if matches!(name.binding, Binding::Const(_)) => {
                    match value.is_complex {
                        true => value,
                        false => self.global(name),
                    }
                }
                _ => value,
            });
        }
        if self.depth == limits::DEPTH {
            return Err(expr.span.error("this is nested too deeply to be exported"));
        }
        self.depth += 1;
        let phrase = self.varying(expr, frame);
        self.depth -= 1;
        phrase
    }

    fn global(&self, name: &Name) -> Phrase {
        Verb::Global(self.identifiers[&*name.text].clone()).of([])
    }

    /// In a place where the model allows only a real number. A choice between a real and a complex
    /// value is complex here, though the model takes it for what is chosen.
    fn real(&mut self, expr: &Expr, frame: &mut Frame) -> Result<Phrase> {
        Ok(apply(
            Builtin::Component(Component::Re),
            self.phrase(expr, frame)?,
        ))
    }

    fn reals(&mut self, exprs: &[Expr], frame: &mut Frame) -> Result<Vec<Phrase>> {
        exprs.iter().map(|expr| self.real(expr, frame)).collect()
    }

    // Each longer case is a function of its own, so that a level of recursion takes little stack.
    fn varying(&mut self, expr: &Expr, frame: &mut Frame) -> Result<Phrase> {
        match &expr.kind {
            Kind::Name(name) => match name.binding {
                Binding::Let(_) => self.call(name, &[], frame),
                Binding::Local(slot) => Ok(match &frame.locals[slot] {
                    LocalValue::Known(value) => Phrase::number(*value as f64),
                    LocalValue::Open(local) => local.clone(),
                }),
                _ => Ok(self.global(name)),
            },
            Kind::Index(list, index) => self.indexed(list, index, frame),
            Kind::Call(name, arguments) => self.call(name, arguments, frame),
            Kind::Apply(builtin, arguments) => self.builtin(*builtin, arguments, frame),
            Kind::Neg(inner) => Ok(self.phrase(inner, frame)?.signed(true)),
            Kind::Sum(links) => self.sum(links, frame),
            Kind::Product(links) => self.product(links, frame),
            Kind::Power(base, exponent) => self.power(base, exponent, frame),
            Kind::Fold(fold, body, clauses) => self.fold(*fold, body, clauses, frame),
            Kind::Choice(parts) => self.choice(parts, frame),
            _ => Err(expr.span.error(
                "this has no single value, so it cannot be exported; write the number in its place",
            )),
        }
    }

    #[inline(never)]
    fn call(&mut self, name: &Name, arguments: &[Expr], frame: &mut Frame) -> Result<Phrase> {
        let arguments = arguments.iter().map(|it| self.phrase(it, frame));
        let arguments: Vec<Phrase> = arguments.collect::<Result<_>>()?;
        let are_complex = arguments.iter().map(|it| it.is_complex).collect();
        let (function, is_complex) = self.function(name, are_complex)?;
        Ok(Verb::Call(function).typed(arguments, is_complex))
    }

    #[inline(never)]
    fn indexed(&mut self, list: &Name, index: &Expr, frame: &mut Frame) -> Result<Phrase> {
        if let Some(entry) = self.whole(index, frame).and_then(|it| self.entry(list, it)) {
            return Ok(entry);
        }
        if let (Binding::Data(symbol), Kind::Name(name)) = (list.binding, &index.kind)
            && let Binding::Local(slot) = name.binding
            && slot < frame.row_indices
        {
            let key = (list.binding, slot);
            if let Some((_, column)) = frame.columns.iter().find(|it| it.0 == key) {
                return Ok(column.clone());
            }
            let column = self.local(&list.text, self.model.holds_complex(symbol), frame);
            frame.columns.push((key, column.clone()));
            return Ok(column);
        }
        let (table, is_complex) = self.table(list)?;
        Ok(Verb::Call(table).typed([self.real(index, frame)?], is_complex))
    }

    #[inline(never)]
    fn builtin(&mut self, builtin: Builtin, all: &[Expr], frame: &mut Frame) -> Result<Phrase> {
        Ok(match (builtin, all) {
            (Builtin::Atan2, [y, x]) => {
                // Adding zero turns -0 into 0, whose angle on the negative axis is pi.
                let y = Verb::Sum.of([self.real(y, frame)?, Phrase::number(0.0)]);
                Verb::Builtin(builtin).of([y, self.real(x, frame)?])
            }
            (Builtin::Hypot | Builtin::Min | Builtin::Max, _) => {
                Phrase::paired(builtin, self.reals(all, frame)?)
            }
            _ => apply(builtin, self.phrase(&all[0], frame)?),
        })
    }

    #[inline(never)]
    fn sum(&mut self, links: &[Link], frame: &mut Frame) -> Result<Phrase> {
        let mut terms = Vec::new();
        for Link { inverse, expr } in links {
            let term = self.phrase(expr, frame)?;
            // The terms of `sum(...)` join the others, while typed brackets keep their order.
            let parts = match expr.kind {
                Kind::Fold(..) => term.parts(&Verb::Sum),
                _ => vec![term],
            };
            terms.extend(parts.into_iter().map(|part| part.signed(*inverse)));
        }
        Ok(Phrase::sum(terms))
    }

    #[inline(never)]
    fn product(&mut self, links: &[Link], frame: &mut Frame) -> Result<Phrase> {
        let mut factors = Vec::new();
        for Link { inverse, expr } in links {
            let factor = self.phrase(expr, frame)?;
            factors.push(match inverse {
                true => factor.reciprocal(),
                false => factor,
            });
        }
        Ok(Phrase::product(factors))
    }

    #[inline(never)]
    fn power(&mut self, base: &Expr, exponent: &Expr, frame: &mut Frame) -> Result<Phrase> {
        let base = self.phrase(base, frame)?;
        let whole = self.whole(exponent, frame);
        Ok(
            match whole.filter(|n| n.unsigned_abs() <= LARGEST_WHOLE_POWER) {
                Some(0) if !base.is_complex => Phrase::number(1.0),
                Some(exponent) => Verb::WholePower(exponent).of([base]),
                None => real_power(base, self.real(exponent, frame)?),
            },
        )
    }

    #[inline(never)]
    fn choice(&mut self, parts: &[Expr], frame: &mut Frame) -> Result<Phrase> {
        let mut kept = Vec::new();
        for case in parts.chunks(2) {
            let holds = case.get(1).map_or(Some(1), |test| {
                let [yes, no] = [1, 0].map(Expr::integer);
                self.whole(&Kind::Choice(vec![yes, test.clone(), no]).into(), frame)
            });
            if holds == Some(0) {
                continue;
            }
            kept.push(self.phrase(&case[0], frame)?);
            if holds.is_some() {
                break;
            }
            kept.push(self.condition(&case[1], frame)?);
        }
        let is_complex = kept.iter().any(|part| part.is_complex);
        let widen = |(k, part): (usize, Phrase)| part.widened(is_complex && k % 2 == 0);
        let mut kept: Vec<Phrase> = kept.into_iter().enumerate().map(widen).collect();
        Ok(match kept.len() {
            1 => kept.remove(0),
            _ => Verb::Choice.of(kept),
        })
    }

    fn condition(&mut self, expr: &Expr, frame: &mut Frame) -> Result<Phrase> {
        let Kind::Condition(criterion, operands) = &expr.kind else {
            unreachable!("the resolver allows nothing else");
        };
        let verb = match criterion {
            Criterion::And => Verb::And,
            Criterion::Or => Verb::Or,
            Criterion::Not => Verb::Not,
            Criterion::Compare(comparators) => {
                let sides = self.reals(operands, frame)?;
                let pairs = comparators.iter().zip(sides.windows(2));
                let mut all = Vec::from_iter(pairs.map(|(it, pair)| Verb::Compare(*it).of(pair)));
                return Ok(match all.len() {
                    1 => all.remove(0),
                    _ => Verb::And.of(all),
                });
            }
        };
        let operands = operands.iter().map(|it| self.condition(it, frame));
        Ok(verb.of(operands.collect::<Result<Vec<_>>>()?))
    }

    #[inline(never)]
    fn fold(
        &mut self,
        fold: Fold,
        body: &Expr,
        all: &[Clause],
        frame: &mut Frame,
    ) -> Result<Phrase> {
        let Some((clause, inner)) = all.split_first() else {
            return self.phrase(body, frame);
        };
        let ends = [&clause.first, &clause.last].map(|end| self.whole(end, frame));
        let most = UNROLLED_AT_ONCE.min(UNROLLED / frame.copies) as i64;
        let range = match ends {
            [Some(first), Some(last)] if last.saturating_sub(first) < most => first..=last,
            _ => return self.repeated(fold, body, all, frame),
        };
        let (copies, mut operands) = (frame.copies, Vec::new());
        frame.copies *= range.clone().count();
        for index in range {
            frame.locals.push(LocalValue::Known(index));
            operands.push(self.fold(fold, body, inner, frame)?);
            frame.locals.pop();
        }
        frame.copies = copies;
        if fold == Fold::Sum && (!inner.is_empty() || matches!(body.kind, Kind::Fold(..))) {
            let terms = operands.into_iter().flat_map(|it| it.parts(&Verb::Sum));
            operands = terms.collect();
        }
        Ok(combine(fold, operands))
    }

    /// A call of a new function, which loops over the first clause.
    #[inline(never)]
    fn repeated(
        &mut self,
        fold: Fold,
        body: &Expr,
        clauses: &[Clause],
        frame: &mut Frame,
    ) -> Result<Phrase> {
        let clause = &clauses[0];
        let (first, last) = (
            self.real(&clause.first, frame)?,
            self.real(&clause.last, frame)?,
        );
        let outer_names = frame.in_scope.len();
        let [index, counter, total] = [&*clause.index.text, "count", "total"]
            .map(|name| self.names.local(name, &mut frame.in_scope));
        let local = Verb::Local(index.clone()).of([]);
        frame.locals.push(LocalValue::Open(local));
        let operand = self.fold(fold, body, &clauses[1..], frame)?;
        frame.locals.pop();

        let start = combine(fold, Vec::new());
        if operand == start {
            return Ok(start);
        }
        let mut routine = self.routine(operand, frame);
        let so_far = Verb::Local(total.clone()).typed([], routine.value.is_complex);
        routine.value = combine(fold, vec![so_far, routine.value]);
        let is_complex = routine.value.is_complex;
        routine.repetition = Some(Repetition {
            index,
            counter,
            total,
            limits: [start.widened(is_complex), first, last],
        });
        let parameters = frame.used_by(&routine);
        // The names within the loop are free again, but for the data that it met first.
        let is_column = |name: &_| {
            let mut columns = frame.columns.iter();
            columns.any(|it| matches!(&it.1.verb, Verb::Local(column) if column == name))
        };
        let inner_names = frame.in_scope.split_off(outer_names);
        (frame.in_scope).extend(inner_names.into_iter().filter(is_column));

        let name = (self.names).global(&format!("{}_{}", frame.name, fold.name()));
        let call = Verb::Call(name.clone()).typed(parameters.clone(), is_complex);
        self.unit.routines.push(Routine {
            name,
            parameters,
            ..routine
        });
        Ok(call)
    }
}

/// The operands of a fold together. With none, it is what the fold starts from.
fn combine(fold: Fold, operands: Vec<Phrase>) -> Phrase {
    let (builtin, start) = match fold {
        Fold::Sum => return Phrase::sum(operands),
        Fold::Product => return Phrase::product(operands),
        Fold::Min => (Builtin::Min, f64::INFINITY),
        Fold::Max => (Builtin::Max, f64::NEG_INFINITY),
    };
    let real = |operand| apply(Builtin::Component(Component::Re), operand);
    match operands.is_empty() {
        true => Phrase::number(start),
        false => Phrase::paired(builtin, operands.into_iter().map(real).collect()),
    }
}

fn real_power(base: Phrase, exponent: Phrase) -> Phrase {
    match base.is_complex {
        true => Verb::Power.of([base.plus_imaginary_zero(), exponent]),
        false => Verb::Power.of([base, exponent]),
    }
}

/// A function of one argument.
fn apply(builtin: Builtin, x: Phrase) -> Phrase {
    use Component::{Arg, Im, Re};
    match (builtin, x.is_complex) {
        (Builtin::Conj | Builtin::Component(Re), false) => x,
        (Builtin::Component(Im), false) => Phrase::number(0.0),
        (Builtin::Component(Arg), false) => {
            Verb::Builtin(Builtin::Atan2).of([Phrase::number(0.0), x])
        }
        (Builtin::Function(function), false)
        | (Builtin::Function(function @ (Function::Abs | Function::Exp)), true) => {
            x.applied(function)
        }
        (Builtin::Function(Function::Log), true) => x.plus_imaginary_zero().applied(Function::Log),
        (Builtin::Function(Function::Sqrt), true) => real_power(x, Phrase::number(0.5)),
        (Builtin::Component(Arg), true) => {
            Verb::Builtin(builtin).typed([x.plus_imaginary_zero()], false)
        }
        (Builtin::Component(_), true) => Verb::Builtin(builtin).typed([x], false),
        (Builtin::Conj, true) | (_, false) => Verb::Builtin(builtin).of([x]),
        (_, true) => apply(builtin, apply(Builtin::Component(Re), x)),
    }
}
