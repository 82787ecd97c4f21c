//! The language of the first release, which decides the version that a saved search is given.

use super::Model;
use crate::input::lang::conditions::Comparator;
use crate::input::lang::tree::{Expr, Form, Kind, RowKind, Statement};

impl Model {
    /// Whether the first release can read this model's source, and search it.
    pub(crate) fn is_in_first_format(&self) -> bool {
        self.has_objective()
            && !self.has_intervals()
            && !self.syntax.statements.iter().any(is_later_statement)
            && !self.syntax.has(is_later_expression)
    }
}

fn is_later_statement(statement: &Statement) -> bool {
    matches!(&statement.form, Form::Rows(RowKind::Constraint(sign, sides), _)
        if *sign == Comparator::Equal || sides.len() > 2)
}

fn is_later_expression(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Apply(builtin, _) => !builtin.is_in_first_release(),
        Kind::Imaginary(_) | Kind::Choice(_) => true,
        _ => false,
    }
}
