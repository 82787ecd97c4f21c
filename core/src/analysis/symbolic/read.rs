//! Reads a model's statements into expressions, and looks up what their names stand for.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::expr::{Head, Symbolic, Variable};
use crate::arithmetic::constant::decimal;
use crate::input::lang::tree::{self, Binding, Form, Kind, Link, Name};
use crate::model::Model;

/// A datum is written as its value if that takes at most this many characters.
const SHORT_NUMBER: usize = 8;

/// A model, for working with its formulas.
#[derive(Debug)]
pub(crate) struct Algebra {
    pub(super) model: Model,
    /// The derivatives of `let`s that have been worked out.
    pub(super) partials: RefCell<FxHashMap<(usize, Vec<Variable>), Symbolic>>,
}

/// A statement that makes rows.
#[derive(Clone, Debug)]
pub(crate) struct RowStatement {
    pub rows: Range<usize>,
    /// The value of a row, in terms of the indices.
    pub body: Symbolic,
    /// Each index with its first and last value, the outermost first.
    pub clauses: Vec<(Rc<str>, [Symbolic; 2])>,
}

impl Algebra {
    pub fn new(model: &Model) -> Self {
        Self {
            model: model.clone(),
            partials: RefCell::default(),
        }
    }

    /// The statements that make at least one row, in order.
    pub fn statements(&self) -> Vec<RowStatement> {
        let all = self.model.syntax().statements.iter().enumerate();
        let statements = all.filter_map(|(position, statement)| {
            let Form::Rows(formula, clauses) = &statement.form else {
                return None;
            };
            let clause = |c: &tree::Clause| ((*c.index.text).into(), [&c.first, &c.last].map(read));
            Some(RowStatement {
                rows: self.model.statement_rows(position),
                body: read(&formula.expression()),
                clauses: clauses.iter().map(clause).collect(),
            })
        });
        statements
            .filter(|statement| !statement.rows.is_empty())
            .collect()
    }

    /// The model's unknown of this number.
    pub fn variable(&self, unknown: usize) -> Variable {
        let name = self.model.variables()[unknown].as_str();
        let (family, index) = name
            .trim_end_matches(']')
            .split_once('[')
            .unwrap_or((name, ""));
        let symbol = self
            .model
            .syntax()
            .symbols
            .iter()
            .position(|s| &*s.name.text == family);
        Variable::Unknown(symbol.unwrap_or(usize::MAX), index.parse().ok())
    }

    /// `expr`, a formula in the indices of `statement`, for one of its rows.
    pub fn at_row(&self, expr: &Symbolic, statement: &RowStatement, row: usize) -> Symbolic {
        let indices = statement.clauses.iter().zip(self.model.row_indices(row));
        let values: Vec<_> = indices
            .map(|((name, _), &k)| (name.clone(), Symbolic::number(k)))
            .collect();
        self.with_data(&expr.substitute(&values))
    }

    /// Puts in the values of data and of constant functions, where they are short to write.
    fn with_data(&self, expr: &Symbolic) -> Symbolic {
        let Head::Declared(symbol) = *expr.head() else {
            return expr.map(|operand| self.with_data(operand));
        };
        let indexed = !self.is_let(symbol);
        let expr = expr.map(|x| {
            if indexed {
                self.reckon(x)
            } else {
                self.with_data(x)
            }
        });
        let short = |x: &Symbolic| {
            x.as_number()
                .is_some_and(|x| decimal::or_fraction(x).len() <= SHORT_NUMBER)
        };
        self.value(&expr)
            .filter(|value| !expr.operands().is_empty() && short(value))
            .unwrap_or(expr)
    }

    /// Puts in the value of every named constant, as an index needs.
    pub fn reckon(&self, expr: &Symbolic) -> Symbolic {
        let expr = expr.map(|operand| self.reckon(operand));
        self.value(&expr).unwrap_or(expr)
    }

    /// The value of a name whose index or arguments are numbers, if that is a fraction.
    fn value(&self, expr: &Symbolic) -> Option<Symbolic> {
        let (Head::Declared(symbol) | Head::Length(symbol)) = *expr.head() else {
            return None;
        };
        let closed =
            !self.varies(symbol) && expr.operands().iter().all(|x| x.as_number().is_some());
        let constant = closed.then(|| self.model.constant(&self.tree(expr), &[]))??;
        constant.exact().cloned().map(Symbolic::number)
    }

    pub(super) fn name(&self, symbol: usize) -> &Name {
        &self.model.syntax().symbols[symbol].name
    }

    pub(super) fn is_let(&self, symbol: usize) -> bool {
        matches!(self.name(symbol).binding, Binding::Let(_))
    }

    /// Whether the symbol depends on an unknown, other than through its arguments.
    pub(super) fn varies(&self, symbol: usize) -> bool {
        self.model.syntax().symbols[symbol].varies
    }

    pub(super) fn parameters(&self, symbol: usize) -> Vec<Rc<str>> {
        let names = self
            .model
            .syntax()
            .definition(self.name(symbol))
            .map_or(&[][..], |(x, _)| x);
        names.iter().map(|name| (*name.text).into()).collect()
    }

    /// What a `let` stands for, in terms of its parameters.
    pub(super) fn body(&self, symbol: usize) -> Symbolic {
        match self.model.syntax().definition(self.name(symbol)) {
            Some((_, body)) => read(body),
            None => Symbolic::raw(Head::Declared(symbol), Vec::new()),
        }
    }
}

fn read(source: &tree::Expr) -> Symbolic {
    let all = |operands: &[tree::Expr]| operands.iter().map(read).collect();
    let named = |name: &Name, operands| match name.binding.symbol() {
        Some(symbol) => Symbolic::raw(Head::Declared(symbol), operands),
        None => Symbolic::local(&name.text),
    };
    let part = |part: &Link, invert: fn(Symbolic) -> Symbolic| {
        if part.inverse {
            invert(read(&part.expr))
        } else {
            read(&part.expr)
        }
    };
    match &source.kind {
        Kind::Number(value) => Symbolic::number(value.clone()),
        Kind::Pi => Symbolic::raw(Head::Pi, Vec::new()),
        Kind::Verbatim(formula) => Symbolic::coined(&formula.text, &formula.latex),
        Kind::Name(name) => named(name, Vec::new()),
        Kind::Index(name, index) => named(name, vec![read(index)]),
        Kind::Call(name, arguments) => named(name, all(arguments)),
        Kind::Len(name) => match name.binding.symbol() {
            Some(symbol) => Symbolic::raw(Head::Length(symbol), Vec::new()),
            None => Symbolic::local(&name.text),
        },
        Kind::Apply(builtin, arguments) => Symbolic::new(Head::Builtin(*builtin), all(arguments)),
        Kind::Neg(inner) => -read(inner),
        Kind::Sum(parts) => Symbolic::sum(parts.iter().map(|term| part(term, |x| -x))),
        Kind::Product(parts) => Symbolic::product(parts.iter().map(|x| part(x, |x| x.powi(-1)))),
        Kind::Power(base, exponent) => read(base).power(&read(exponent)),
        Kind::Fold(fold, body, clauses) => clauses.iter().rfold(read(body), |body, clause| {
            let operands = vec![read(&clause.first), read(&clause.last), body];
            Symbolic::new(Head::Fold(*fold, (*clause.index.text).into()), operands)
        }),
    }
}
