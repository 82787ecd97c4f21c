//! Merges new statements into a model's, so that doing it twice is the same as doing it once.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::compile::declare;
use super::region::{Missing, rewrite};
use crate::lang::error::{ModelError, Result, clip};
use crate::lang::parser::RegionChange;
use crate::lang::print;
use crate::lang::resolve::resolve;
use crate::lang::tree::{Form, List, Name, Statement, Syntax};

fn text(statement: &Statement) -> String {
    print::statement(&statement.form, usize::MAX)
}

pub(super) fn same(a: &Statement, b: &Statement) -> bool {
    match (&a.form, &b.form) {
        (Form::Data(a, List::Numbers(first, _)), Form::Data(b, List::Numbers(second, _))) => {
            a.text == b.text && (Arc::ptr_eq(first, second) || first == second)
        }
        _ => text(a) == text(b),
    }
}

/// A known row is skipped, a known `const`, `data` or `let` is replaced, and a known unknown gets
/// the new bounds.
pub(super) fn merge(old: &Syntax, new: Vec<Statement>) -> Result<Syntax> {
    let mut statements = old.statements.clone();
    let rows: FxHashSet<String> = old
        .row_statements
        .iter()
        .map(|&at| text(&statements[at]))
        .collect();
    let known: FxHashSet<&str> = old
        .symbols
        .iter()
        .map(|symbol| &*symbol.name.text)
        .collect();
    let mut changes = Vec::new();
    for mut statement in new {
        if matches!(statement.form, Form::Rows(..)) && rows.contains(&text(&statement)) {
            continue;
        }
        match &mut statement.form {
            Form::Var(items, bounds) => {
                let is_unknown = |name: &str| {
                    known.contains(name)
                        && matches!(
                            old.statements[declaration(&old.statements, name)].form,
                            Form::Var(..)
                        )
                };
                let unknowns = items
                    .extract_if(.., |item| is_unknown(&item.name.text))
                    .collect();
                changes.push(RegionChange {
                    unknowns,
                    bounds: (**bounds).clone(),
                });
                if let Some(item) = items.iter().find(|item| known.contains(&*item.name.text)) {
                    return Err(kind_changed(&item.name));
                }
                if !items.is_empty() {
                    statements.push(statement);
                }
            }
            Form::Const(name, _) | Form::Data(name, _) | Form::Let(name, ..)
                if known.contains(&*name.text) =>
            {
                let position = declaration(&statements, &name.text);
                if matches!(statements[position].form, Form::Var(..)) {
                    return Err(kind_changed(name));
                }
                statements[position] = statement;
                hoist_for(&mut statements, position);
            }
            Form::Start(_) => add_start(&mut statements, old.statements.len(), statement),
            _ => statements.push(statement),
        }
    }
    let merged = resolve(statements)?;
    if changes.iter().all(|change| change.unknowns.is_empty()) {
        return Ok(merged);
    }
    resolve(rewrite(
        &merged,
        &declare(&merged)?,
        changes,
        Missing::Declare,
    )?)
}

/// The position of the statement that declares a known name.
fn declaration(statements: &[Statement], name: &str) -> usize {
    let declares =
        |statement: &Statement| statement.form.declared().iter().any(|n| &*n.text == name);
    statements
        .iter()
        .position(declares)
        .expect("the name is known")
}

fn kind_changed(name: &Name) -> ModelError {
    let text = clip(&name.text);
    let error = name.span.error(format!(
        "`{text}` is already declared, and cannot change to or from an unknown"
    ));
    error.with_help(format!(
        "choose another name, or define the model afresh; `var {text} in [2, 2]` pins an unknown"
    ))
}

/// Moves the declarations that the statement at `position` needs from below it to just above it.
fn hoist_for(statements: &mut Vec<Statement>, position: usize) {
    let mut wanted = FxHashSet::default();
    let note_names = |statement: &Statement, wanted: &mut FxHashSet<Arc<str>>| {
        for expr in statement.form.expressions() {
            expr.mentions(&mut |name| {
                wanted.insert(name.text.clone());
                false
            });
        }
    };
    note_names(&statements[position], &mut wanted);
    let own = statements[position].form.declared()[0].text.clone();
    let (mut needed, mut others) = (Vec::new(), Vec::new());
    for statement in statements.drain(position + 1..).rev() {
        // One that itself uses the redefined name stays below; the match may be a mere parameter.
        let uses_own = || {
            statement
                .form
                .expressions()
                .iter()
                .any(|e| e.mentions(&mut |name| name.text == own))
        };
        if statement
            .form
            .declared()
            .iter()
            .any(|name| wanted.contains(&name.text))
            && !uses_own()
        {
            note_names(&statement, &mut wanted);
            needed.push(statement);
        } else {
            others.push(statement);
        }
    }
    statements.splice(position..position, needed.into_iter().rev());
    statements.extend(others.into_iter().rev());
}

/// Later guesses win, so a repeated `start` moves to the end if another one came after it.
fn add_start(statements: &mut Vec<Statement>, old: usize, start: Statement) {
    let is_start = |statement: &Statement| matches!(statement.form, Form::Start(_));
    let old = &statements[..old.min(statements.len())];
    if let Some(position) = old
        .iter()
        .position(|other| is_start(other) && same(other, &start))
    {
        if !statements[position + 1..].iter().any(is_start) {
            return;
        }
        statements.remove(position);
    }
    statements.push(start);
}
