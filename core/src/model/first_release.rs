//! The language of the first release, which decides the version that a saved search is given.

use super::Model;
use crate::input::lang::tree::{Expr, Form, Kind, RowKind};

/// The built-in functions that it has. This list never grows.
const FUNCTIONS: &str =
    "abs sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh min max gamma lgamma";

impl Model {
    /// Whether the first release can read this model's source, and search it.
    pub(crate) fn is_in_first_format(&self) -> bool {
        let mut forms = self
            .syntax
            .statements
            .iter()
            .map(|statement| &statement.form);
        self.has_objective() && !forms.any(is_later)
    }
}

fn is_later(form: &Form) -> bool {
    let holds_later = |expr: &Expr| expr.find(&mut has_later_root).is_some();
    matches!(form, Form::Rows(RowKind::Equal(..), _))
        || form.expressions().into_iter().any(holds_later)
}

fn has_later_root(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Apply(builtin, _) => !FUNCTIONS.split(' ').any(|name| name == builtin.name()),
        _ => false,
    }
}
