//! Reads a model's statements into expressions, and looks up what their names stand for.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::complex::Nature;
use super::expr::{Head, Symbolic, Variable};
use crate::arithmetic::Function;
use crate::arithmetic::constant::decimal;
use crate::input::lang::tree::{self, Binding, Builtin, Kind, Link, Name, RowKind};
use crate::model::Model;

/// A datum is written as its value if that takes at most this many characters.
const SHORT_NUMBER: usize = 8;

/// A model, for working with its formulas.
#[derive(Debug)]
pub(crate) struct Algebra {
    pub(super) model: Model,
    /// The derivatives of `let`s that have been worked out.
    pub(super) partials: RefCell<FxHashMap<(usize, Vec<Variable>), Symbolic>>,
    /// For each symbol; empty if the model has no complex numbers.
    pub(super) natures: Vec<Nature>,
}

/// Rows of one role that come from one formula of a statement.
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
        let mut algebra = Self {
            model: model.clone(),
            partials: RefCell::default(),
            natures: Vec::new(),
        };
        if model.syntax().has_complex_numbers() {
            algebra.find_natures();
        }
        algebra
    }

    /// All rows, in order. Those whose indices fill no range come one by one.
    pub fn statements(&self) -> Vec<RowStatement> {
        let mut statements = Vec::new();
        for group in self.model.groups().iter().filter(|it| !it.rows.is_empty()) {
            let (kind, clauses) = self.model.statement_of(group);
            let mut body = self.with_moduli(read(&kind.expression(group.formula)));
            if matches!(kind, RowKind::Residual(_)) && self.is_complex(&body) {
                body = Head::Modulus.of([&body]);
            }
            let clause = |c: &tree::Clause| ((*c.index.text).into(), [&c.first, &c.last].map(read));
            let whole = RowStatement {
                rows: group.rows.clone(),
                body,
                clauses: clauses.iter().map(clause).collect(),
            };
            let single = |row: usize| RowStatement {
                rows: row..row + 1,
                body: self.at_row(&whole.body, &whole, row),
                clauses: Vec::new(),
            };
            match group.has_gaps {
                true => statements.extend(group.rows.clone().map(single)),
                false => statements.push(whole),
            }
        }
        statements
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
        let symbol = match expr.head() {
            Head::Declared(symbol) => *symbol,
            Head::Condition(_) | Head::Builtin(Builtin::Jump(_)) => return self.reckon(expr),
            _ => return expr.map(|operand| self.with_data(operand)),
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

    /// The value of a name whose index or arguments are numbers, of a condition, or of a function
    /// that jumps, if that is a fraction.
    fn value(&self, expr: &Symbolic) -> Option<Symbolic> {
        let has_locals = || expr.contains(&|it| matches!(it, Head::Local(_) | Head::Fold(..)));
        let [yes, no] = [1, 0].map(tree::Expr::integer);
        let tree = match *expr.head() {
            Head::Declared(symbol) | Head::Length(symbol) => {
                let has_numbers = expr.operands().iter().all(|x| x.as_number().is_some());
                (!self.varies(symbol) && has_numbers).then(|| self.tree(expr))?
            }
            Head::Builtin(Builtin::Jump(_)) if !has_locals() => self.tree(expr),
            Head::Condition(_) if !has_locals() => {
                Kind::Choice(vec![yes, self.tree(expr), no]).into()
            }
            _ => return None,
        };
        let constant = self.model.constant(&tree, &[])?;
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
        self.with_moduli(self.typed_body(symbol))
    }

    /// The same before it is known which of its numbers are complex.
    pub(super) fn typed_body(&self, symbol: usize) -> Symbolic {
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
        Kind::Imaginary(size) => Symbolic::raw(Head::Imaginary, Vec::new()).scaled(size.clone()),
        Kind::Choice(parts) => Symbolic::new(Head::Choice, all(parts)),
        Kind::Condition(test, inner) => Symbolic::new(Head::Condition(test.clone()), all(inner)),
        Kind::Pi => Symbolic::raw(Head::Pi, Vec::new()),
        Kind::Verbatim(formula) => Symbolic::coined(&formula.text, &formula.latex),
        Kind::Name(name) => named(name, Vec::new()),
        Kind::Index(name, index) => named(name, vec![read(index)]),
        Kind::Call(name, arguments) => named(name, all(arguments)),
        Kind::Len(name) => match name.binding.symbol() {
            Some(symbol) => Symbolic::raw(Head::Length(symbol), Vec::new()),
            None => Symbolic::local(&name.text),
        },
        Kind::Apply(Builtin::Hypot, sides) => {
            Symbolic::sum(sides.iter().map(|side| read(side).powi(2))).apply(Function::Sqrt)
        }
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
