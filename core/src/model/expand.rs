//! Expands one expression into straight-line code: lets are put in place, loops are unrolled, and
//! whatever holds no unknown is folded into a constant.
//!
//! Each use of a constant gets a slot of its own, and no operation is dropped because of a
//! constant's value. So the rows of a fit all get the same code, whatever is in their data.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::calls::Memo;
use super::complex::Complex;
use super::program::{Node, Op, Role};
use super::refusals::{
    fractional, not_real, still_growing, too_deep, too_many_operations, too_many_steps, undefined,
};
use super::scope::{Lengths, Meaning, Scope};
use crate::arithmetic::constant::{self, Folder, Value};
use crate::input::lang::tree::{Binding, Builtin, Clause, Expr, Fold, Kind, Name, Syntax};
use crate::input::message::{ModelError, Result, Span, clip, limits};

/// An inexact constant takes about as long as this many plain steps.
const STEPS_PER_CALCULATION: usize = 6;

/// A real number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operand {
    Constant(Value),
    Node(Node),
}

/// What an expression stands for. Its formula decides which kind it is: `1j*1j` is complex.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Quantity {
    Real(Operand),
    Complex(Arc<Complex>),
}

impl Quantity {
    pub fn is_constant(&self) -> bool {
        match self {
            Self::Real(real) => real.is_constant(),
            Self::Complex(complex) => complex.is_constant(),
        }
    }

    pub fn is_complex(&self) -> bool {
        matches!(self, Self::Complex(_))
    }
}

impl From<Value> for Quantity {
    fn from(value: Value) -> Self {
        Self::Real(Operand::Constant(value))
    }
}

impl From<Operand> for Quantity {
    fn from(real: Operand) -> Self {
        Self::Real(real)
    }
}

impl From<Complex> for Quantity {
    fn from(complex: Complex) -> Self {
        Self::Complex(complex.into())
    }
}

impl From<Quantity> for Complex {
    fn from(quantity: Quantity) -> Self {
        match quantity {
            Quantity::Real(real) => Self::real(real),
            Quantity::Complex(complex) => Arc::unwrap_or_clone(complex),
        }
    }
}

/// The code of one row. `Op::Const` points into `constants`.
#[derive(Default)]
pub(super) struct Code {
    pub ops: Vec<Op>,
    pub constants: Vec<Value>,
    /// Whether it has complex arithmetic, which may leave operations unused.
    pub may_drop: bool,
    /// The square roots that `hypot` and `abs` took, in order. Their operands are never negative.
    pub lengths: Vec<Node>,
}

pub(super) struct Local {
    pub quantity: Quantity,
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
    pub depth: usize,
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

    /// Gives it the whole limit on steps again.
    pub fn start_counting(&mut self) {
        self.earned = self.steps + STEPS_PER_CALCULATION * self.folder.calculations();
    }

    /// Starts the code afresh with `expr`, and returns the node of its value.
    pub fn row(&mut self, expr: &'a Expr) -> Result<Node> {
        self.row_of(|this| this.operand(expr))
    }

    /// The value of a row with this role. That of a complex residual is its modulus.
    pub fn row_value(&mut self, role: Role, expr: &'a Expr) -> Result<Operand> {
        match (role, self.quantity(expr)?) {
            (_, Quantity::Real(real)) => Ok(real),
            (Role::Residual, z) => self
                .modulus(z.into())
                .map_err(|why| undefined(why, &expr.span)),
            (Role::Term | Role::Constraint | Role::Equation, _) => Err(not_real(&expr.span)),
        }
    }

    pub fn row_of(&mut self, value: impl FnOnce(&mut Self) -> Result<Operand>) -> Result<Node> {
        let operand = self.afresh(value)?;
        let node = self.node(operand);
        Ok(match self.code.may_drop {
            true => self.guarded(node),
            false => node,
        })
    }

    /// Does some work in code of its own.
    pub fn afresh<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.code.ops.clear();
        self.code.constants.clear();
        self.code.may_drop = false;
        self.code.lengths.clear();
        self.memo.forget_row();
        let before = self.folder.calculations();
        let result = work(self);
        self.freed += self.folder.calculations() - before;
        result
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

    pub fn push_local(&mut self, quantity: Quantity) {
        self.locals.push(Local {
            quantity,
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
        // A real index gets a place among the locals, and its values later.
        let (first, last) = match clause.is_real {
            true => (0, 0),
            false => (self.integer(&clause.first)?, self.integer(&clause.last)?),
        };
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
            self.push_local(Value::integer(index).into());
            let result = self.each_within(rounds, inner, body);
            self.locals.pop();
            result.map_err(|error| match clause.is_real {
                true => error,
                false => error.with_note(format!("where {} = {index}", clip(&clause.index.text))),
            })
        });
        self.depth -= 1;
        result
    }

    /// Goes one level down, within all limits.
    pub fn descend(&mut self, span: &Span) -> Result<()> {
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

    /// Expands an expression that must be real.
    pub fn operand(&mut self, expr: &'a Expr) -> Result<Operand> {
        match self.quantity(expr)? {
            Quantity::Real(real) => Ok(real),
            Quantity::Complex(_) => Err(not_real(&expr.span)),
        }
    }

    pub fn quantity(&mut self, expr: &'a Expr) -> Result<Quantity> {
        let span = &expr.span;
        self.descend(span)?;
        // Each case is a function of its own, so that a level of recursion takes little stack.
        let result = match &expr.kind {
            Kind::Number(_) | Kind::Imaginary(_) | Kind::Pi => literal(expr),
            Kind::Verbatim(_) | Kind::Condition(..) => literal(expr),
            Kind::Name(name) if matches!(name.binding, Binding::Let(_)) => self.call(name, &[]),
            Kind::Name(name) => Ok(self.named(name)),
            Kind::Index(name, index) => self.indexed(name, index, span),
            Kind::Len(name) => self.length(name, span),
            Kind::Call(name, arguments) => self.call(name, arguments),
            Kind::Apply(Builtin::Min, arguments) => self.extreme(Fold::Min, arguments),
            Kind::Apply(Builtin::Max, arguments) => self.extreme(Fold::Max, arguments),
            Kind::Apply(builtin @ (Builtin::Atan2 | Builtin::Hypot), arguments) => {
                self.of_point(*builtin, arguments, span)
            }
            Kind::Apply(builtin, arguments) => self.apply(*builtin, &arguments[0], span),
            Kind::Neg(inner) => self.negated(inner),
            Kind::Sum(parts) => self.chain(Fold::Sum, parts, span),
            Kind::Product(parts) => self.chain(Fold::Product, parts, span),
            Kind::Power(base, exponent) => self.power([base, exponent], span),
            Kind::Fold(fold, body, clauses) => self.repeat(expr, *fold, body, clauses),
            Kind::Choice(parts) => self.choose(parts),
        };
        self.depth -= 1;
        match &result {
            Ok(Quantity::Real(Operand::Constant(value))) => self.charge_for(value),
            Ok(Quantity::Complex(_)) => self.code.may_drop = true,
            _ => {}
        }
        match self.folder.check() {
            Ok(()) => result,
            Err(bug) => Err(ModelError::from(bug).at(span)),
        }
    }

    /// Arithmetic on long numbers takes longer.
    pub fn charge_for(&mut self, value: &Value) {
        if let Value::Rational(number) | Value::Pi(number) = value {
            self.steps += constant::size(number) / 256 * 16;
        }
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

    fn unknown(&mut self, unknown: u32) -> Quantity {
        match &self.point {
            Some(point) => point[unknown as usize].clone().into(),
            None => Operand::Node(self.emit(Op::Var(unknown))).into(),
        }
    }

    #[inline(never)]
    fn named(&mut self, name: &Name) -> Quantity {
        if let Binding::Local(slot) = name.binding {
            let local = &mut self.locals[self.frame + slot];
            local.was_read = true;
            return local.quantity.clone();
        }
        match self.scope.entry(name) {
            Meaning::Const(value) => value.clone(),
            &Meaning::Unknown(unknown) => self.unknown(unknown),
            _ => unreachable!("the resolver allows a bare name only for one number"),
        }
    }

    #[inline(never)]
    fn indexed(&mut self, name: &Name, index: &'a Expr, span: &Span) -> Result<Quantity> {
        let index = self.integer(index)?;
        if let (Binding::Data(symbol), Some(value)) = (name.binding, self.scope.datum(name, index))
        {
            let highest = self.highest.entry(symbol).or_default();
            *highest = (*highest).max(index as usize);
            return Ok(value);
        }
        match self.scope.unknown(name, Some(index)) {
            Some(unknown) => Ok(self.unknown(unknown)),
            None => self.scope.out_of_range(name, index, span),
        }
    }

    #[inline(never)]
    fn length(&self, name: &Name, span: &Span) -> Result<Quantity> {
        let length = match name.binding.symbol().and_then(|s| self.lengths.get(&s)) {
            Some(partial) => partial.ok_or_else(|| still_growing(name, span))?,
            None => self.scope.len(name),
        };
        Ok(Value::integer(length as i64).into())
    }
}

#[inline(never)]
fn literal(expr: &Expr) -> Result<Quantity> {
    let real = |number: &dashu_ratio::RBig| Operand::Constant(Value::Rational(number.clone()));
    match &expr.kind {
        Kind::Number(number) => Ok(real(number).into()),
        Kind::Imaginary(number) => Ok(Complex::imaginary(real(number)).into()),
        Kind::Pi => Ok(Value::PI.into()),
        _ => Err(expr.span.error("this notation has no value")),
    }
}
