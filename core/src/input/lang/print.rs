//! Writes syntax trees in the model language, with no more brackets than they need.

use std::iter::repeat;

use dashu_ratio::RBig;

use super::conditions::{Comparator, Criterion};
use super::tree::{Clause, Expr, Form, Kind, Link, List, RowKind, Unknowns};
use crate::arithmetic::constant::decimal;

/// A piece of mathematics, for a terminal and for typesetting.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Formula {
    /// In the notation of the model language.
    pub text: String,
    /// In LaTeX's math mode, without delimiters.
    pub latex: String,
}

impl Formula {
    pub(crate) fn of(expr: &Expr) -> Self {
        Self {
            text: text(expr),
            latex: super::latex::expr(expr),
        }
    }
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Choice,
    Sum,
    Product,
    Signed,
    Power,
    Operand,
}

pub(super) fn level(expr: &Expr) -> Level {
    match &expr.kind {
        Kind::Number(number) if !number.is_int() && decimal::write(number).is_none() => {
            Level::Product
        }
        Kind::Number(number) if *number < RBig::ZERO => Level::Signed,
        Kind::Choice(_) | Kind::Condition(..) => Level::Choice,
        Kind::Sum(_) => Level::Sum,
        Kind::Product(_) => Level::Product,
        Kind::Neg(_) => Level::Signed,
        Kind::Power(..) => Level::Power,
        _ => Level::Operand,
    }
}

pub(super) fn starts_with_minus(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Number(number) => *number < RBig::ZERO,
        Kind::Neg(_) => true,
        Kind::Product(parts) => parts
            .first()
            .is_some_and(|p| !p.inverse && starts_with_minus(&p.expr)),
        _ => false,
    }
}

/// The expression as a user would type it.
pub(crate) fn text(expr: &Expr) -> String {
    match &expr.kind {
        Kind::Number(value) => decimal::or_fraction(value),
        Kind::Imaginary(value) => decimal::or_fraction(value) + "j",
        Kind::Pi => "pi".into(),
        Kind::Verbatim(formula) => formula.text.clone(),
        Kind::Name(name) => name.text.to_string(),
        Kind::Index(name, index) => format!("{}[{}]", name.text, text(index)),
        Kind::Len(name) => format!("len({})", name.text),
        Kind::Call(name, arguments) => format!("{}({})", name.text, joined(arguments, text)),
        Kind::Apply(builtin, arguments) => {
            format!("{}({})", builtin.name(), joined(arguments, text))
        }
        Kind::Neg(inner) => format!("-{}", following(inner, Level::Product)),
        Kind::Sum(parts) => chain(parts, "0", [["", "-"], [" + ", " - "]], Level::Product),
        Kind::Product(parts) => chain(parts, "1", [["", "1/"], ["*", "/"]], Level::Signed),
        Kind::Power(base, exponent) => {
            format!(
                "{}^{}",
                bracketed(base, Level::Operand),
                bracketed(exponent, Level::Power)
            )
        }
        Kind::Fold(fold, body, ranges) => {
            format!("{}({}{})", fold.name(), text(body), clauses(ranges))
        }
        Kind::Choice(parts) => {
            let case = |case: &[Expr]| match case {
                [value, test] => format!("{} if {} else ", side(value), text(test)),
                _ => side(&case[0]),
            };
            parts.chunks(2).map(case).collect()
        }
        Kind::Condition(Criterion::Compare(comparators), sides) => {
            compared(comparators.iter().copied(), sides, 0, side)
        }
        Kind::Condition(Criterion::Not, inner) => format!("not ({})", text(&inner[0])),
        Kind::Condition(test, operands) => {
            let write = |it: &Expr| match needs_brackets(it, test) {
                true => format!("({})", text(it)),
                false => text(it),
            };
            let operands: Vec<String> = operands.iter().map(write).collect();
            operands.join(if *test == Criterion::And {
                " and "
            } else {
                " or "
            })
        }
    }
}

/// An expression beside a word or a comparator.
fn side(expr: &Expr) -> String {
    bracketed(expr, Level::Sum)
}

/// Whether an operand of `test` is an `or` within an `and`.
pub(super) fn needs_brackets(operand: &Expr, test: &Criterion) -> bool {
    *test == Criterion::And && matches!(operand.kind, Kind::Condition(Criterion::Or, _))
}

/// The sides with the comparators between them, in one of their two notations.
pub(super) fn compared(
    comparators: impl Iterator<Item = Comparator>,
    sides: &[Expr],
    notation: usize,
    write: fn(&Expr) -> String,
) -> String {
    let rest = comparators.zip(&sides[1..]);
    let rest = rest.map(|(it, side)| format!(" {} {}", it.signs()[notation], write(side)));
    write(&sides[0]) + &rest.collect::<String>()
}

pub(super) fn joined<T>(items: &[T], write: impl Fn(&T) -> String) -> String {
    items.iter().map(write).collect::<Vec<_>>().join(", ")
}

fn bracketed(expr: &Expr, least: Level) -> String {
    if level(expr) < least {
        format!("({})", text(expr))
    } else {
        text(expr)
    }
}

/// An operand that comes after an operator.
fn following(expr: &Expr, least: Level) -> String {
    bracketed(
        expr,
        if starts_with_minus(expr) {
            Level::Operand
        } else {
            least
        },
    )
}

/// `operators` holds the plain and the inverse operator, for the first part and for later ones.
fn chain(parts: &[Link], empty: &str, operators: [[&str; 2]; 2], least: Level) -> String {
    let write = |(position, part): (usize, &Link)| match operators[position.min(1)]
        [usize::from(part.inverse)]
    {
        "" => bracketed(&part.expr, least),
        operator => format!("{operator}{}", following(&part.expr, least)),
    };
    if parts.is_empty() {
        empty.into()
    } else {
        parts.iter().enumerate().map(write).collect()
    }
}

pub(crate) fn clauses(clauses: &[Clause]) -> String {
    let write = |c: &Clause| match (&c.index.text, c.is_real) {
        (index, true) => format!(" for {index} in [{}, {}]", text(&c.first), text(&c.last)),
        (index, false) => format!(" for {index} in {}..{}", side(&c.first), side(&c.last)),
    };
    clauses.iter().map(write).collect()
}

fn unknowns(item: &Unknowns) -> String {
    match item.indices.as_ref().map(|ends| ends.each_ref().map(side)) {
        None => item.name.text.to_string(),
        Some([first, last]) if first == last => format!("{}[{first}]", item.name.text),
        Some([first, last]) => format!("{}[{first}..{last}]", item.name.text),
    }
}

/// The entries of a list; of one longer than `most`, only the first few and the last.
pub(super) fn entries(list: &List, most: usize, gap: &str, write: fn(&Expr) -> String) -> String {
    let entry = |index: usize| match list {
        List::Numbers(numbers, _) => write(&Kind::Number(numbers[index].clone()).into()),
        List::Expressions(entries) => write(&entries[index]),
    };
    let shown = if list.len() > most {
        most / 2
    } else {
        list.len()
    };
    let mut text = String::new();
    for index in 0..shown {
        text += if index == 0 { "" } else { ", " };
        text += &entry(index);
    }
    if shown < list.len() {
        text += &format!(", {gap}, {}", entry(list.len() - 1));
    }
    text
}

/// The statement on one line, with lists of more than `most` entries cut short.
pub(crate) fn statement(form: &Form, most: usize) -> String {
    match form {
        Form::Var(items, bounds) => format!(
            "var {} in [{}]",
            joined(items, unknowns),
            joined(&**bounds, text)
        ),
        Form::Const(name, value) => format!("const {} = {}", name.text, text(value)),
        Form::Data(name, list) => format!(
            "data {} = [{}]",
            name.text,
            entries(list, most, "...", text)
        ),
        Form::Let(name, parameters, body) if parameters.is_empty() => {
            format!("let {} = {}", name.text, text(body))
        }
        Form::Let(name, parameters, body) => {
            format!(
                "let {}({}) = {}",
                name.text,
                joined(parameters, |p| p.text.to_string()),
                text(body)
            )
        }
        Form::Rows(rows, ranges) => {
            let formula = match rows {
                RowKind::Residual(expr) => format!("residual {}", side(expr)),
                RowKind::Term(expr) => format!("term {}", side(expr)),
                RowKind::Constraint(comparator, sides) => {
                    format!(
                        "constraint {}",
                        compared(repeat(*comparator), sides, 0, side)
                    )
                }
            };
            formula + &clauses(ranges)
        }
        Form::Start(pairs) => {
            format!(
                "start {}",
                joined(pairs, |[unknown, value]| format!(
                    "{} = {}",
                    text(unknown),
                    text(value)
                ))
            )
        }
    }
}
