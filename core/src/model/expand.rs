//! Expands one expression into straight-line code: lets are put in place, loops are unrolled, and
//! whatever holds no unknown is folded into a constant.
//!
//! Each use of a constant gets a slot of its own, and no operation is dropped because of a
//! constant's value. So the rows of a fit all get the same code, whatever is in their data.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::calls::Memo;
use super::program::{Node, Op};
use super::refusals::{
    fractional, still_growing, too_deep, too_many_operations, too_many_steps, undefined,
};
use super::scope::{Lengths, Meaning, Scope};
use crate::arithmetic::constant::{self, Folder, Undefined, Value};
use crate::input::lang::tree::{Binding, Builtin, Clause, Expr, Fold, Kind, Name, Syntax};
use crate::input::message::{ModelError, Result, Span, clip, limits};

/// An inexact constant takes about as long as this many plain steps.
const STEPS_PER_CALCULATION: usize = 6;
const STEPS_PER_GAMMA: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operand {
    Constant(Value),
    Node(Node),
}

/// The code of one row. `Op::Const` points into `constants`.
#[derive(Default)]
pub(super) struct Code {
    pub ops: Vec<Op>,
    pub constants: Vec<Value>,
}

pub(super) struct Local {
    pub operand: Operand,
    pub was_read: bool,
}

pub(super) struct Expander<'a> {
    pub syntax: &'a Syntax,
    pub scope: Cow<'a, Scope>,
    pub folder: Folder,
    pub code: Code,
    /// The parameters and indices of all calls under way; those of the innermost start at `frame`.
    pub locals: Vec<Local>,
    pub frame: usize,
    pub memo: Memo,
    /// Values for the unknowns, to get a number in place of code.
    pub point: Option<Vec<Value>>,
    /// For each data list by its symbol, the highest index that was read.
    pub highest: FxHashMap<usize, usize>,
    pub steps: usize,
    /// Steps that do not count towards their limit.
    pub earned: usize,
    pub lengths: Lengths,
    depth: usize,
    /// Inexact constants that were made for rows which are finished, and so are freed.
    freed: usize,
}

impl<'a> Expander<'a> {
    pub fn new(syntax: &'a Syntax, scope: Cow<'a, Scope>) -> Self {
        Self {
            syntax,
            scope,
            folder: Folder::default(),
            code: Code::default(),
            locals: Vec::new(),
            frame: 0,
            memo: Memo::default(),
            point: None,
            highest: FxHashMap::default(),
            steps: 0,
            earned: 0,
            lengths: Lengths::default(),
            depth: 0,
            freed: 0,
        }
    }

    /// Evaluates what follows as if it stood at each of `places`, given as the number of unknowns
    /// above them. All else in a scope stays as it is declared, but a family may grow. So whatever
    /// evaluates part of a statement in the finished scope must say where it stands.
    pub fn stand_at(&mut self, places: &[usize]) {
        let lengths = self.scope.lengths_at(places);
        if lengths != self.lengths {
            self.lengths = lengths;
            self.memo = Memo::default();
        }
    }

    /// Starts the code afresh with `expr`, and returns the node of its value.
    pub fn row(&mut self, expr: &'a Expr) -> Result<Node> {
        self.code.ops.clear();
        self.code.constants.clear();
        self.memo.forget_row();
        let before = self.folder.calculations();
        let operand = self.operand(expr);
        self.freed += self.folder.calculations() - before;
        Ok(self.node(operand?))
    }

    pub fn constant(&mut self, expr: &'a Expr) -> Result<Value> {
        match self.operand(expr)? {
            Operand::Constant(value) => Ok(value),
            Operand::Node(_) => Err(expr
                .span
                .error("this must be constant here, but it depends on an unknown")),
        }
    }

    pub fn integer(&mut self, expr: &'a Expr) -> Result<i64> {
        let value = self.constant(expr)?;
        match value
            .exact()
            .filter(|number| number.is_int())
            .map(|number| i64::try_from(number.numerator()))
        {
            Some(Ok(integer)) => Ok(integer),
            Some(Err(_)) => Err(expr.span.error("this index is too large")),
            None => Err(fractional(&value, &expr.span)),
        }
    }

    pub fn push_local(&mut self, operand: Operand) {
        self.locals.push(Local {
            operand,
            was_read: false,
        });
    }

    /// Runs `body` for each combination of the indices.
    pub fn each(
        &mut self,
        clauses: &'a [Clause],
        body: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.each_within(1, clauses, body)
    }

    /// `rounds` is how often the clauses before these will come here.
    fn each_within(
        &mut self,
        rounds: u64,
        clauses: &'a [Clause],
        body: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Some((clause, inner)) = clauses.split_first() else {
            return body(self);
        };
        let (first, last) = (self.integer(&clause.first)?, self.integer(&clause.last)?);
        let count = if first <= last {
            first.abs_diff(last).saturating_add(1)
        } else {
            0
        };
        // A range that uses no index is as long in every round, so the refusal need not wait.
        let mut is_local = |name: &Name| matches!(name.binding, Binding::Local(_));
        let fixed = rounds > 1
            && !clause.first.mentions(&mut is_local)
            && !clause.last.mentions(&mut is_local);
        let rounds = if fixed {
            rounds.saturating_mul(count)
        } else {
            count
        };
        if rounds > limits::STEPS as u64 {
            return Err(too_many_steps(&clause.last.span));
        }
        self.descend(&clause.index.span)?;
        let result = (first..=last).try_for_each(|index| {
            self.push_local(Operand::Constant(Value::integer(index)));
            let result = self.each_within(rounds, inner, body);
            self.locals.pop();
            result.map_err(|error| {
                error.with_note(format!("where {} = {index}", clip(&clause.index.text)))
            })
        });
        self.depth -= 1;
        result
    }

    /// Goes one level down, within all limits.
    fn descend(&mut self, span: &Span) -> Result<()> {
        self.steps += 1;
        let inexact = self.folder.calculations();
        if self.steps + STEPS_PER_CALCULATION * inexact > limits::STEPS + self.earned {
            return Err(too_many_steps(span));
        }
        if self.code.ops.len() + (inexact - self.freed) > limits::OPERATIONS {
            return Err(too_many_operations().at(span));
        }
        if self.depth == limits::DEPTH {
            return Err(too_deep(span));
        }
        self.depth += 1;
        Ok(())
    }

    pub fn operand(&mut self, expr: &'a Expr) -> Result<Operand> {
        self.descend(&expr.span)?;
        // Each case is a function of its own, so that a level of recursion takes little stack.
        let result = match &expr.kind {
            Kind::Number(number) => Ok(Operand::Constant(Value::Rational(number.clone()))),
            Kind::Pi => Ok(Operand::Constant(Value::PI)),
            Kind::Verbatim(_) => Err(expr.span.error("this notation has no value")),
            Kind::Name(name) if matches!(name.binding, Binding::Let(_)) => self.call(name, &[]),
            Kind::Name(name) => Ok(self.named(name)),
            Kind::Index(name, index) => self.indexed(name, index, &expr.span),
            Kind::Len(name) => self.length(name, &expr.span),
            Kind::Call(name, arguments) => self.call(name, arguments),
            Kind::Apply(Builtin::Min, arguments) => self.extreme(Fold::Min, arguments),
            Kind::Apply(Builtin::Max, arguments) => self.extreme(Fold::Max, arguments),
            Kind::Apply(Builtin::Atan2, arguments) => self.atan2(arguments, &expr.span),
            Kind::Apply(builtin, arguments) => self.apply(*builtin, &arguments[0], &expr.span),
            Kind::Neg(inner) => self.negated(inner),
            Kind::Sum(parts) => self.chain(Fold::Sum, parts),
            Kind::Product(parts) => self.chain(Fold::Product, parts),
            Kind::Power(base, exponent) => self.power(base, exponent, &expr.span),
            Kind::Fold(fold, body, clauses) => self.repeat(expr, *fold, body, clauses),
        };
        self.depth -= 1;
        if let Ok(Operand::Constant(Value::Rational(number) | Value::Pi(number))) = &result {
            self.charge_for(number);
        }
        match self.folder.check() {
            Ok(()) => result,
            Err(bug) => Err(ModelError::from(bug).at(&expr.span)),
        }
    }

    /// Arithmetic on long numbers takes longer.
    pub fn charge_for(&mut self, number: &dashu_ratio::RBig) {
        self.steps += constant::size(number) / 256 * 16;
    }

    pub fn emit(&mut self, op: Op) -> Node {
        self.code.ops.push(op);
        self.code.ops.len() as Node - 1
    }

    pub fn node(&mut self, operand: Operand) -> Node {
        match operand {
            Operand::Node(node) => node,
            Operand::Constant(value) => {
                self.code.constants.push(value);
                self.emit(Op::Const(self.code.constants.len() as u32 - 1))
            }
        }
    }

    fn unknown(&mut self, unknown: u32) -> Operand {
        match &self.point {
            Some(point) => Operand::Constant(point[unknown as usize].clone()),
            None => Operand::Node(self.emit(Op::Var(unknown))),
        }
    }

    #[inline(never)]
    fn named(&mut self, name: &Name) -> Operand {
        if let Binding::Local(slot) = name.binding {
            let local = &mut self.locals[self.frame + slot];
            local.was_read = true;
            return local.operand.clone();
        }
        match self.scope.entry(name) {
            Meaning::Const(value) => Operand::Constant(value.clone()),
            &Meaning::Unknown(unknown) => self.unknown(unknown),
            _ => unreachable!("the resolver allows a bare name only for one number"),
        }
    }

    #[inline(never)]
    fn indexed(&mut self, name: &Name, index: &'a Expr, span: &Span) -> Result<Operand> {
        let index = self.integer(index)?;
        if let (Binding::Data(symbol), Some(value)) = (name.binding, self.scope.datum(name, index))
        {
            let highest = self.highest.entry(symbol).or_default();
            *highest = (*highest).max(index as usize);
            return Ok(Operand::Constant(value));
        }
        match self.scope.unknown(name, Some(index)) {
            Some(unknown) => Ok(self.unknown(unknown)),
            None => self.scope.out_of_range(name, index, span),
        }
    }

    #[inline(never)]
    fn length(&self, name: &Name, span: &Span) -> Result<Operand> {
        let length = match name.binding.symbol().and_then(|s| self.lengths.get(&s)) {
            Some(partial) => partial.ok_or_else(|| still_growing(name, span))?,
            None => self.scope.len(name),
        };
        Ok(Operand::Constant(Value::integer(length as i64)))
    }

    #[inline(never)]
    fn negated(&mut self, inner: &'a Expr) -> Result<Operand> {
        Ok(match self.operand(inner)? {
            Operand::Constant(value) => Operand::Constant(self.folder.neg(value)),
            Operand::Node(node) => Operand::Node(self.emit(Op::Neg(node))),
        })
    }

    #[inline(never)]
    fn apply(&mut self, builtin: Builtin, argument: &'a Expr, span: &Span) -> Result<Operand> {
        if matches!(builtin, Builtin::Gamma | Builtin::Lgamma) {
            self.steps += STEPS_PER_GAMMA;
        }
        let folded = match (builtin, self.operand(argument)?) {
            (Builtin::Function(function), Operand::Node(node)) => {
                return Ok(Operand::Node(self.emit(Op::Call(function, node))));
            }
            (_, Operand::Node(_)) => {
                let message = format!(
                    "`{}` takes only a constant, but this depends on an unknown",
                    builtin.name()
                );
                return Err(argument.span.error(message));
            }
            (Builtin::Function(function), Operand::Constant(value)) => {
                self.folder.apply(function, value)
            }
            (Builtin::Gamma, Operand::Constant(value)) => self.folder.gamma(value),
            (_, Operand::Constant(value)) => self.folder.lgamma(value),
        };
        folded
            .map(Operand::Constant)
            .map_err(|why| undefined(why, span))
    }

    #[inline(never)]
    fn atan2(&mut self, arguments: &'a [Expr], span: &Span) -> Result<Operand> {
        let (y, x) = (self.operand(&arguments[0])?, self.operand(&arguments[1])?);
        self.angle(y, x).map_err(|why| undefined(why, span))
    }

    /// The angle of the point (x, y).
    pub fn angle(&mut self, y: Operand, x: Operand) -> std::result::Result<Operand, Undefined> {
        if let (Operand::Constant(y), Operand::Constant(x)) = (&y, &x) {
            return Ok(Operand::Constant(self.folder.atan2(y.clone(), x.clone())?));
        }
        let op = Op::Atan2(self.node(y), self.node(x));
        Ok(Operand::Node(self.emit(op)))
    }

    #[inline(never)]
    fn power(&mut self, base: &'a Expr, exponent: &'a Expr, span: &Span) -> Result<Operand> {
        let (base, exponent) = (self.operand(base)?, self.operand(exponent)?);
        self.raise(base, exponent)
            .map_err(|why| undefined(why, span))
    }

    #[inline(never)]
    fn raise(
        &mut self,
        base: Operand,
        exponent: Operand,
    ) -> std::result::Result<Operand, Undefined> {
        match (&base, &exponent) {
            (Operand::Constant(base), Operand::Constant(exponent)) => {
                return self
                    .folder
                    .pow(base.clone(), exponent.clone())
                    .map(Operand::Constant);
            }
            (&Operand::Node(base), Operand::Constant(exponent)) => {
                if let Some(whole) = self.folder.as_integer(exponent)? {
                    // Half the range, so that the exponents of derivatives cannot overflow.
                    let small = i32::try_from(whole)
                        .ok()
                        .filter(|n| n.unsigned_abs() <= 1 << 30);
                    return Ok(Operand::Node(
                        match small.ok_or(Undefined::HugeExponent)? {
                            1 => base,
                            whole => self.emit(Op::Powi(base, whole)),
                        },
                    ));
                }
            }
            (Operand::Constant(base), Operand::Node(_)) => self.folder.check_base(base)?,
            (Operand::Node(_), Operand::Node(_)) => {}
        }
        let op = Op::Pow(self.node(base), self.node(exponent));
        Ok(Operand::Node(self.emit(op)))
    }
}
