//! Merges new statements into a model's, so that doing it twice is the same as doing it once.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::compile::declare;
use super::region::{Missing, counts_unknowns, rewrite};
use crate::input::lang::parser::RegionChange;
use crate::input::lang::print;
use crate::input::lang::resolve::resolve;
use crate::input::lang::tree::{Builtin, Expr, Form, List, Name, Statement, Syntax};
use crate::input::message::{ModelError, Result, clip};

/// What tells statements apart. `ln` is printed as `log`, which may be the model's own function, so
/// a statement with such a name is taken as it was typed.
fn text(statement: &Statement) -> String {
    let is_alias = |name: &str| Builtin::named(name).is_some_and(|builtin| builtin.name() != name);
    let mut calls_alias = |expr: &Expr| expr.called().is_some_and(is_alias);
    let expressions = statement.form.expressions();
    if !matches!(statement.form, Form::Var(..))
        && expressions
            .iter()
            .any(|e| e.find(&mut calls_alias).is_some())
    {
        return statement.span.text().to_owned();
    }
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

/// A known row or `var` is skipped, a known `const`, `data` or `let` is replaced, and a known unknown gets
/// the new bounds.
pub(super) fn merge(old: &Syntax, new: Vec<Statement>) -> Result<Syntax> {
    let mut statements = old.statements.clone();
    let is_kept = |statement: &&Statement| matches!(statement.form, Form::Rows(..) | Form::Var(..));
    let kept: FxHashSet<String> = statements.iter().filter(is_kept).map(text).collect();
    let known: FxHashSet<&str> = old
        .symbols
        .iter()
        .map(|symbol| &*symbol.name.text)
        .collect();
    let (mut changes, mut changed) = (Vec::new(), FxHashSet::default());
    for mut statement in new {
        let names = statement.form.declared();
        if is_kept(&&statement)
            && kept.contains(&text(&statement))
            && !names.iter().any(|name| changed.contains(&name.text))
        {
            continue;
        }
        changed.extend(names.iter().map(|name| name.text.clone()));
        match &mut statement.form {
            Form::Var(items, bounds) => {
                let is_unknown = |name: &str| {
                    known.contains(name)
                        && matches!(
                            old.statements[declaration(&old.statements, name)].form,
                            Form::Var(..)
                        )
                };
                let unknowns: Vec<_> = items
                    .extract_if(.., |item| is_unknown(&item.name.text))
                    .collect();
                let bounds = bounds.clone();
                if let Some(item) = items.iter().find(|item| known.contains(&*item.name.text)) {
                    return Err(kind_changed(&item.name));
                }
                let span = statement.span.clone();
                if !items.is_empty() {
                    statements.push(statement);
                }
                if !unknowns.is_empty() {
                    let form = Form::Var(Vec::new(), bounds.clone());
                    statements.push(Statement { form, span });
                    let bounds = *bounds;
                    changes.push(RegionChange { unknowns, bounds });
                }
            }
            Form::Const(name, _) | Form::Data(name, _) | Form::Let(name, ..)
                if known.contains(&*name.text) =>
            {
                let position = declaration(&statements, &name.text);
                if matches!(statements[position].form, Form::Var(..)) {
                    return Err(kind_changed(name));
                }
                let is_new = !same(&statements[position], &statement);
                statements[position] = statement;
                if is_new {
                    hoist_for(&mut statements, position)?;
                }
            }
            Form::Start(_) => add_start(&mut statements, old.statements.len(), statement),
            _ => statements.push(statement),
        }
    }
    let mut merged = resolve(statements)?;
    while !changes.is_empty() {
        let scope = declare(&merged)?;
        merged = resolve(rewrite(&merged, &scope, &mut changes, Missing::Declare)?)?;
    }
    Ok(merged)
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
    let error = name.error(format!(
        "`{name}` is already declared, and cannot change to or from an unknown"
    ));
    error.with_help(format!(
        "choose another name, or define the model afresh; `var {name} in [2, 2]` pins an unknown"
    ))
}

/// Moves the declarations that the statement at `position` needs from below it to just above it.
fn hoist_for(statements: &mut Vec<Statement>, position: usize) -> Result<()> {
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
    let (mut counts, mut moves_unknowns) = (counts_unknowns(statements), false);
    let parted = declared_in_parts(statements, &counts);
    let redefinition = statements[position].span.clone();
    for statement in statements.drain(position + 1..).rev() {
        let counts = counts.pop() == Some(true);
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
            let mut names = statement.form.declared().into_iter();
            moves_unknowns |= names.any(|name| parted.contains(&name.text));
            note_names(&statement, &mut wanted);
            needed.push(statement);
        } else if counts && moves_unknowns {
            let error = redefinition.error(format!(
                "this needs unknowns that are declared below `{}`, whose `len` would change",
                clip(&text(&statement))
            ));
            return Err(error.with_help("define the model afresh, with all its unknowns first"));
        } else {
            others.push(statement);
        }
    }
    statements.splice(position..position, needed.into_iter().rev());
    statements.extend(others.into_iter().rev());
    Ok(())
}

/// The families that are declared both above and below a statement that counts unknowns.
fn declared_in_parts(statements: &[Statement], counts: &[bool]) -> FxHashSet<Arc<str>> {
    let (mut first, mut parted, mut counted) = (FxHashMap::default(), FxHashSet::default(), 0);
    for (statement, &counts) in statements.iter().zip(counts) {
        counted += usize::from(counts);
        for name in statement.form.declared() {
            if *first.entry(&name.text).or_insert(counted) < counted {
                parted.insert(name.text.clone());
            }
        }
    }
    parted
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
