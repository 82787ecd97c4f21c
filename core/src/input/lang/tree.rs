//! The syntax tree: a model's statements in the user's own names.

use std::fmt;
use std::sync::Arc;

use dashu_ratio::RBig;

pub(crate) use super::builtin::{Builtin, Component, Jump};
use super::conditions::{Comparator, Criterion};
use super::lexer::continues_name;
use super::print::Formula;
use crate::input::message::{ModelError, Span, clip};

/// The statements of a model, with every name resolved.
#[derive(Clone, Debug, Default)]
pub(crate) struct Syntax {
    pub statements: Vec<Statement>,
    /// Indexed by the number in a `Binding`.
    pub symbols: Vec<Symbol>,
    /// The positions of the statements that make rows.
    pub row_statements: Vec<usize>,
}

/// A declared name.
#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    pub name: Name,
    /// The position of the first statement that declares it.
    pub statement: usize,
    /// Whether its value depends on an unknown, other than through its arguments.
    pub varies: bool,
}

/// A name where it is declared or used.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: Arc<str>,
    pub binding: Binding,
    pub span: Span,
}

/// What a name stands for. The number is a position in `Syntax::symbols`, except for a local.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binding {
    /// Not resolved yet, or made up for printing.
    Free,
    /// A parameter or an index. The parameters of a `let` are numbered from 0, and each `for`
    /// clause takes the next number that is not in scope.
    Local(usize),
    /// A plain unknown.
    Unknown(usize),
    /// Indexed unknowns, such as the `x` of `x[1..4]`.
    Family(usize),
    Const(usize),
    Data(usize),
    /// A named expression or function.
    Let(usize),
}

/// An expression. Its depth is bounded by the parser, since chains of operators are flat.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Number(RBig),
    /// `2.5j`.
    Imaginary(RBig),
    Pi,
    /// Notation of the caller's own, printed as it is. The parser never makes it.
    Verbatim(Formula),
    Name(Name),
    /// `x[j]` or `t[i]`.
    Index(Name, Box<Expr>),
    /// `len(t)`.
    Len(Name),
    /// A call of a `let` function.
    Call(Name, Vec<Expr>),
    /// A call of a built-in function.
    Apply(Builtin, Vec<Expr>),
    Neg(Box<Expr>),
    /// `a - b + c`: `inverse` marks what is subtracted.
    Sum(Vec<Link>),
    /// `a / b * c`: `inverse` marks the divisors.
    Product(Vec<Link>),
    Power(Box<Expr>, Box<Expr>),
    /// `sum(body for j in a..b)` and its kin. Earlier clauses are the outer loops.
    Fold(Fold, Box<Expr>, Vec<Clause>),
    /// `a if c else b if d else e`, in that order: values and conditions take turns.
    Choice(Vec<Expr>),
    /// It has no value, and the resolver allows it only in a choice.
    Condition(Criterion, Vec<Expr>),
}

/// One operand of a sum or product.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub inverse: bool,
    pub expr: Expr,
}

/// An operation that combines any number of operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fold {
    Sum,
    Product,
    Min,
    Max,
}

/// `for index in first..last`, or `for index in [first, last]`. Both ends are included.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub index: Name,
    pub first: Expr,
    pub last: Expr,
    /// Whether the index takes every real value. Only a statement may have such a clause.
    pub is_real: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Var(Vec<Unknowns>, Box<[Expr; 2]>),
    Const(Name, Expr),
    /// A statement that reads several columns of a file becomes one of these for each.
    Data(Name, List),
    /// The name, the parameters (none for a named expression) and the body.
    Let(Name, Vec<Name>, Expr),
    Rows(RowKind, Vec<Clause>),
    /// Pairs of an unknown and its first guess.
    Start(Vec<[Expr; 2]>),
}

/// `a`, or `x[first..last]`.
#[derive(Clone, Debug)]
pub(crate) struct Unknowns {
    pub name: Name,
    pub indices: Option<[Expr; 2]>,
}

/// The entries of a `data` statement.
#[derive(Clone, Debug)]
pub(crate) enum List {
    /// Plain numbers, with their origin if they came from a file.
    Numbers(Arc<[RBig]>, Option<Arc<super::sources::ListOrigin>>),
    Expressions(Vec<Expr>),
}

/// The formula of a statement that makes rows.
#[derive(Clone, Debug)]
pub(crate) enum RowKind {
    Residual(Expr),
    Term(Expr),
    /// Two or more sides, with `<=`, `>=` or `==` between them.
    Constraint(Comparator, Vec<Expr>),
}

impl Syntax {
    /// The parameters and body of the `let` that `name` refers to.
    pub fn definition(&self, name: &Name) -> Option<(&[Name], &Expr)> {
        let Binding::Let(symbol) = name.binding else {
            return None;
        };
        match &self.statements[self.symbols[symbol].statement].form {
            Form::Let(_, parameters, body) => Some((parameters, body)),
            _ => None,
        }
    }

    /// Whether `test` holds for any expression of the model, or for a part of one.
    pub fn has(&self, mut test: impl FnMut(&Expr) -> bool) -> bool {
        let mut tops = self.statements.iter().flat_map(|s| s.form.expressions());
        tops.any(|expr| expr.find(&mut test).is_some())
    }

    pub fn has_complex_numbers(&self) -> bool {
        self.has(|expr| matches!(expr.kind, Kind::Imaginary(_)))
    }

    /// Whether `expr` depends on an unknown, other than through the locals in scope.
    pub fn varies(&self, expr: &Expr) -> bool {
        expr.first_varying(&self.symbols).is_some()
    }
}

impl Binding {
    /// The position in `Syntax::symbols`.
    pub fn symbol(self) -> Option<usize> {
        match self {
            Self::Free | Self::Local(_) => None,
            Self::Unknown(s) | Self::Family(s) | Self::Const(s) | Self::Data(s) | Self::Let(s) => {
                Some(s)
            }
        }
    }
}

impl Name {
    /// A name that stands in no source text.
    pub fn free(text: &str) -> Self {
        Self {
            text: text.into(),
            binding: Binding::Free,
            span: Span::default(),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> ModelError {
        self.span.error(message)
    }
}

/// As a message quotes it: cut short if it is very long.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&clip(&self.text))
    }
}

impl Link {
    pub fn new(inverse: bool, expr: Expr) -> Self {
        Self { inverse, expr }
    }
}

impl From<Kind> for Expr {
    fn from(kind: Kind) -> Self {
        Self::new(kind, Span::default())
    }
}

impl Expr {
    pub fn new(kind: Kind, span: Span) -> Self {
        Self { kind, span }
    }

    pub fn integer(value: i64) -> Self {
        Kind::Number(value.into()).into()
    }

    /// The name at the root, if there is one.
    pub fn name(&self) -> Option<&Name> {
        match &self.kind {
            Kind::Name(name) | Kind::Index(name, _) | Kind::Len(name) | Kind::Call(name, _) => {
                Some(name)
            }
            _ => None,
        }
    }

    /// The name of the function at the root, as it was typed.
    pub fn called(&self) -> Option<&str> {
        let is_call = matches!(self.kind, Kind::Call(..) | Kind::Apply(..) | Kind::Len(_));
        is_call.then(|| self.span.text().split(|c| !continues_name(c)).next())?
    }

    /// The expressions directly below this one.
    pub fn children(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Number(_)
            | Kind::Imaginary(_)
            | Kind::Pi
            | Kind::Verbatim(_)
            | Kind::Name(_)
            | Kind::Len(_) => Vec::new(),
            Kind::Index(_, inner) | Kind::Neg(inner) => vec![inner],
            Kind::Call(_, list)
            | Kind::Apply(_, list)
            | Kind::Choice(list)
            | Kind::Condition(_, list) => list.iter().collect(),
            Kind::Sum(parts) | Kind::Product(parts) => parts.iter().map(|p| &p.expr).collect(),
            Kind::Power(base, exponent) => vec![base, exponent],
            Kind::Fold(_, body, clauses) => {
                let ends = clauses
                    .iter()
                    .flat_map(|clause| [&clause.first, &clause.last]);
                ends.chain([&**body]).collect()
            }
        }
    }

    pub fn children_mut(&mut self) -> Vec<&mut Expr> {
        match &mut self.kind {
            Kind::Number(_)
            | Kind::Imaginary(_)
            | Kind::Pi
            | Kind::Verbatim(_)
            | Kind::Name(_)
            | Kind::Len(_) => Vec::new(),
            Kind::Index(_, inner) | Kind::Neg(inner) => vec![inner],
            Kind::Call(_, list)
            | Kind::Apply(_, list)
            | Kind::Choice(list)
            | Kind::Condition(_, list) => list.iter_mut().collect(),
            Kind::Sum(parts) | Kind::Product(parts) => {
                parts.iter_mut().map(|p| &mut p.expr).collect()
            }
            Kind::Power(base, exponent) => vec![base, exponent],
            Kind::Fold(_, body, clauses) => {
                let ends = clauses.iter_mut().flat_map(|c| [&mut c.first, &mut c.last]);
                ends.chain([&mut **body]).collect()
            }
        }
    }

    /// The first subexpression, from the root down, for which `test` holds.
    pub fn find(&self, test: &mut dyn FnMut(&Expr) -> bool) -> Option<&Expr> {
        if test(self) {
            Some(self)
        } else {
            self.children().into_iter().find_map(|c| c.find(test))
        }
    }

    /// The first name whose value depends on an unknown.
    pub fn first_varying(&self, symbols: &[Symbol]) -> Option<&Name> {
        let varies = |name: &Name| name.binding.symbol().is_some_and(|s| symbols[s].varies);
        self.find(&mut |e| !matches!(e.kind, Kind::Len(_)) && e.name().is_some_and(varies))?
            .name()
    }

    /// Whether `test` holds for a name used anywhere in the expression.
    pub fn mentions(&self, test: &mut dyn FnMut(&Name) -> bool) -> bool {
        self.find(&mut |expr| expr.name().is_some_and(&mut *test))
            .is_some()
    }
}

impl Fold {
    pub const ALL: [Self; 4] = [Self::Sum, Self::Product, Self::Min, Self::Max];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sum => "sum",
            Self::Product => "prod",
            Self::Min => "min",
            Self::Max => "max",
        }
    }
}

impl List {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers, _) => numbers.len(),
            Self::Expressions(entries) => entries.len(),
        }
    }
}

impl Form {
    /// The names that the statement declares.
    pub fn declared(&self) -> Vec<&Name> {
        match self {
            Self::Var(unknowns, _) => unknowns.iter().map(|item| &item.name).collect(),
            Self::Const(name, _) | Self::Data(name, _) | Self::Let(name, ..) => vec![name],
            Self::Rows(..) | Self::Start(_) => Vec::new(),
        }
    }

    /// Every expression at the top of the statement.
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::Var(unknowns, bounds) => {
                let indices = unknowns
                    .iter()
                    .flat_map(|item| item.indices.iter().flatten());
                indices.chain(bounds.iter()).collect()
            }
            Self::Const(_, expr) | Self::Let(_, _, expr) => vec![expr],
            Self::Data(_, List::Numbers(..)) => Vec::new(),
            Self::Data(_, List::Expressions(entries)) => entries.iter().collect(),
            Self::Rows(rows, clauses) => {
                let ends = clauses.iter().flat_map(|c| [&c.first, &c.last]);
                rows.sides().iter().chain(ends).collect()
            }
            Self::Start(pairs) => pairs.iter().flatten().collect(),
        }
    }
}

impl RowKind {
    pub fn sides(&self) -> &[Expr] {
        match self {
            Self::Residual(expr) | Self::Term(expr) => std::slice::from_ref(expr),
            Self::Constraint(_, sides) => sides,
        }
    }

    /// How many formulas it has: a constraint has one for each comparison.
    pub fn formulas(&self) -> usize {
        (self.sides().len() - 1).max(1)
    }

    /// One of those, as the expression whose value is the row's.
    pub fn expression(&self, formula: usize) -> Expr {
        let Self::Constraint(comparator, sides) = self else {
            return self.sides()[0].clone();
        };
        let small = usize::from(*comparator == Comparator::AtLeast);
        let part = |inverse, side: usize| Link::new(inverse, sides[formula + side].clone());
        Kind::Sum(vec![part(false, small), part(true, 1 - small)]).into()
    }
}
