//! Compiles resolved statements, from the first to the last.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::calls::Memo;
use super::continuum::{Continuum, Draft};
use super::expand::{Expander, Quantity};
use super::program::Program;
use super::refusals::undefined;
use super::rows::{Group, Rows};
use super::scope::{Lengths, Meaning, Scope};
use crate::input::lang::tree::{Expr, Form, Kind, List, Name, Syntax, Unknowns};
use crate::input::message::{Result, limits};

/// All of a model that does not depend on its region.
#[derive(Debug)]
pub(super) struct Compiled {
    pub scope: Scope,
    /// It leaves the places of the rows over intervals unused.
    pub program: Program,
    pub continua: Vec<Continuum>,
    /// In the order of the rows.
    pub groups: Vec<Group>,
    /// What `len` means in those statements.
    pub lengths: Lengths,
    pub start: Vec<Option<f64>>,
    /// For each data list by its symbol, the highest index that is used.
    pub highest: FxHashMap<usize, usize>,
}

/// Evaluates only the declarations.
pub(super) fn declare(syntax: &Syntax) -> Result<Scope> {
    let mut expander = Expander::new(syntax, Cow::Owned(Scope::default()));
    syntax
        .statements
        .iter()
        .try_for_each(|statement| expander.declare(&statement.form))?;
    Ok(expander.scope.into_owned())
}

/// The parser sees only one text at a time, but a model's source must parse as a whole.
fn check_data(syntax: &Syntax) -> Result<()> {
    let mut total = 0;
    for statement in &syntax.statements {
        if let Form::Data(_, List::Numbers(numbers, _)) = &statement.form {
            total += numbers.iter().map(limits::weight).sum::<usize>();
            limits::check_data(total).map_err(|error| error.at(&statement.span))?;
        }
    }
    Ok(())
}

pub(super) fn compile(syntax: &Syntax) -> Result<Compiled> {
    check_data(syntax)?;
    // The expander keeps references into the formulas, so they live here.
    let mut formulas = vec![Vec::new(); syntax.statements.len()];
    let mut expander = Expander::new(syntax, Cow::Owned(Scope::default()));
    let (mut rows, mut start, mut places) = (Rows::default(), Vec::new(), Vec::new());
    for (statement, formulas) in syntax.statements.iter().zip(&mut formulas) {
        expander.declare(&statement.form)?;
        start.resize(expander.scope.variables.len(), None);
        match &statement.form {
            Form::Rows(kind, clauses) => {
                formulas.extend((0..kind.formulas()).map(|it| kind.expression(it)));
                rows.add(&mut expander, kind, formulas, clauses)
                    .map_err(|error| error.at(&statement.span))?;
                places.push(expander.scope.variables.len());
            }
            Form::Start(pairs) => {
                for pair in pairs {
                    let (unknown, value) = expander.assignment(pair)?;
                    start[unknown] = Some(value);
                }
            }
            _ => {}
        }
    }
    places.dedup();
    let (unknowns, count) = (expander.scope.variables.len(), rows.shapes.rows);
    let finish = |draft: Draft| draft.finish(unknowns, &mut expander.folder);
    let continua = rows.drafts.into_iter().map(finish).collect::<Result<_>>()?;
    let Expander { scope, highest, .. } = expander;
    let program = Program::new(unknowns, rows.shapes.into_blocks(), count);
    Ok(Compiled {
        lengths: scope.lengths_at(&places),
        scope: scope.into_owned(),
        program,
        continua,
        groups: rows.groups,
        start,
        highest,
    })
}

impl<'a> Expander<'a> {
    fn declare(&mut self, form: &'a Form) -> Result<()> {
        let entry = match form {
            Form::Var(items, _) => {
                for (name, index) in self.members(items)? {
                    self.scope.to_mut().add_unknown(name, index)?;
                }
                // What was remembered may hold the `len` of a family that has grown.
                self.memo = Memo::default();
                return Ok(());
            }
            Form::Const(_, expr) => Meaning::Const(self.quantity(expr)?),
            Form::Data(_, List::Numbers(numbers, _)) => Meaning::Numbers(numbers.clone()),
            Form::Data(_, List::Expressions(entries)) => Meaning::Values(self.entries(entries)?),
            Form::Let(..) => Meaning::Let,
            Form::Rows(..) | Form::Start(_) => return Ok(()),
        };
        self.scope.to_mut().entries.push(entry);
        Ok(())
    }

    /// If one entry is complex, all are, so that the rows which read them get the same code.
    fn entries(&mut self, entries: &'a [Expr]) -> Result<Vec<Quantity>> {
        let values = entries.iter().map(|entry| self.quantity(entry));
        let values: Vec<Quantity> = values.collect::<Result<_>>()?;
        if !values.iter().any(Quantity::is_complex) {
            return Ok(values);
        }
        let complex = |(value, entry): (Quantity, &Expr)| {
            let value = self.as_entry(value.into()).map(Quantity::from);
            value.map_err(|why| undefined(why, &entry.span))
        };
        values.into_iter().zip(entries).map(complex).collect()
    }

    /// The unknowns that a `var` statement declares, until they are more than a model may have.
    pub(super) fn members(
        &mut self,
        items: &'a [Unknowns],
    ) -> Result<Vec<(&'a Name, Option<i64>)>> {
        let mut members = Vec::new();
        for item in items {
            if members.len() <= limits::UNKNOWNS {
                let indices = self.indices(item)?.into_iter();
                members.extend(indices.map(|index| (&item.name, index)));
            }
        }
        Ok(members)
    }

    /// The index of each unknown in `item`, up to one more than a model may have.
    pub(super) fn indices(&mut self, item: &'a Unknowns) -> Result<Vec<Option<i64>>> {
        let Some([first, last]) = &item.indices else {
            return Ok(vec![None]);
        };
        let range = self.integer(first)?..=self.integer(last)?;
        if range.is_empty() {
            let error = first.span.error(format!(
                "the range {}..{} is empty",
                range.start(),
                range.end()
            ));
            return Err(error.with_help("write the smaller index first"));
        }
        Ok(range.take(limits::UNKNOWNS + 1).map(Some).collect())
    }

    /// The unknown and the value of `target = value`.
    pub(super) fn assignment(&mut self, [target, value]: &'a [Expr; 2]) -> Result<(usize, f64)> {
        let name = target
            .name()
            .expect("the parser allows only a name as the target");
        let index = match &target.kind {
            Kind::Index(_, index) => Some(self.integer(index)?),
            _ => None,
        };
        let Some(unknown) = self.scope.unknown(name, index) else {
            return self
                .scope
                .out_of_range(name, index.unwrap_or(0), &target.span);
        };
        let value = self.constant(value)?;
        Ok((unknown as usize, self.folder.finish(&value)?.nearest()))
    }
}
