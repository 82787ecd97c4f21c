//! The words of the model language, for splitting cells, completion and help.

use crate::output::Display;
use crate::render::{Document, Table, Text};

/// A word, an example of its use, and its meaning.
type Entry = (&'static str, &'static str, &'static str);

const STATEMENTS: &[Entry] = &[
    (
        "var",
        "var a, x[1..3] in [-10, 10]",
        "Declares unknowns and the interval to search.",
    ),
    ("const", "const m = 21", "Names a constant."),
    (
        "data",
        "data y = [1, 2.5, 1/3]",
        "Names a list of numbers, indexed from 1.",
    ),
    (
        "let",
        "let f(t) = a*exp(-k*t)",
        "Names an expression or a function.",
    ),
    (
        "residual",
        "residual f(t[i]) - y[i] for i in 1..5",
        "Puts an absolute value into the max.",
    ),
    (
        "term",
        "term x^2 - y",
        "Puts an expression, with its sign, into the max.",
    ),
    (
        "constraint",
        "constraint a <= b",
        "Restricts the region, with `<=` or `>=`.",
    ),
    (
        "start",
        "start a = 1, k = 0.5",
        "Gives a first guess. It never changes the answer.",
    ),
];

const CLAUSES: &[Entry] = &[
    (
        "from",
        "data t, y from \"decay.csv\"",
        "Reads columns from a CSV, text or xlsx file.",
    ),
    (
        "for",
        "term x[i] for i in 1..3",
        "Repeats a statement, with both ends included.",
    ),
    ("sum", "sum(x[j]^2 for j in 1..3)", "Adds up an expression."),
    (
        "prod",
        "prod(x[j] for j in 1..3)",
        "Multiplies an expression.",
    ),
    ("len", "len(t)", "The length of a list."),
];

const FUNCTIONS: &[Entry] = &[
    ("sqrt", "sqrt(x)", "The square root, defined for x >= 0."),
    ("exp", "exp(x)", "The exponential function."),
    ("log", "log(x)", "The natural logarithm, defined for x > 0."),
    ("ln", "ln(x)", "The natural logarithm, defined for x > 0."),
    (
        "log10",
        "log10(x)",
        "The logarithm to base 10, defined for x > 0.",
    ),
    ("sin", "sin(x)", "The sine of an angle in radians."),
    ("cos", "cos(x)", "The cosine of an angle in radians."),
    ("tan", "tan(x)", "The tangent of an angle in radians."),
    ("asin", "asin(x)", "The inverse sine, defined from -1 to 1."),
    (
        "acos",
        "acos(x)",
        "The inverse cosine, defined from -1 to 1.",
    ),
    ("atan", "atan(x)", "The inverse tangent."),
    ("sinh", "sinh(x)", "The hyperbolic sine."),
    ("cosh", "cosh(x)", "The hyperbolic cosine."),
    ("tanh", "tanh(x)", "The hyperbolic tangent."),
    ("abs", "abs(x)", "The absolute value."),
    ("min", "min(x, y)", "The least of its arguments."),
    ("max", "max(x, y)", "The greatest of its arguments."),
    ("gamma", "gamma(2.5)", "The gamma function of a constant."),
    (
        "lgamma",
        "lgamma(2.5)",
        "The logarithm of the gamma function of a constant.",
    ),
    ("pi", "pi", "The number π, exactly."),
];

fn entries() -> impl Iterator<Item = &'static Entry> {
    STATEMENTS.iter().chain(CLAUSES).chain(FUNCTIONS)
}

pub fn all() -> impl Iterator<Item = &'static str> {
    entries().map(|entry| entry.0)
}

pub fn begins_statement(word: &str) -> bool {
    STATEMENTS.iter().any(|entry| entry.0 == word)
}

pub fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || ('\u{300}'..='\u{36f}').contains(&c)
}

pub fn explain(word: &str) -> Option<Display> {
    let (_, example, meaning) = entries().find(|entry| entry.0 == word)?;
    Some(
        Document::new()
            .paragraph(Text::marked(meaning))
            .code(example)
            .finish(),
    )
}

pub fn overview() -> Display {
    let mut table = Table::default();
    for (_, example, meaning) in STATEMENTS.iter().chain(CLAUSES) {
        table.row([Text::new().code(example), Text::marked(meaning)]);
    }
    let functions: Vec<_> = FUNCTIONS.iter().map(|entry| entry.0).collect();
    Document::new()
        .paragraph("A model asks for the least value, over the region, of the largest of its absolute residuals and terms.")
        .table(&table)
        .paragraph(Text::marked(&format!("Expressions use `+ - * / ^` and `{}`.", functions.join(" "))))
        .paragraph(Text::marked(
            "`#` starts a comment, and a statement goes on while a bracket is open. Numbers are \
             exact: `0.1` is one tenth. A point where an expression is undefined is no candidate.",
        ))
        .finish()
}
