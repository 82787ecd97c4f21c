//! Compiles resolved statements, from the first to the last.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::calls::Memo;
use super::expand::{Expander, Operand};
use super::program::{Program, Role};
use super::scope::{Lengths, Meaning, Scope};
use super::shapes::{Shapes, too_many_rows};
use crate::input::lang::tree::{Clause, Expr, Form, Kind, List, Name, RowKind, Syntax, Unknowns};
use crate::input::message::{Result, limits};

/// Each constant that differs from row to row may take this many steps beyond their limit. So a
/// dense fit is bounded by its memory, while a runaway expansion still ends soon.
const STEPS_PER_CONSTANT: usize = 30;

/// All of a model that does not depend on its region.
#[derive(Debug)]
pub(super) struct Compiled {
    pub scope: Scope,
    pub program: Program,
    /// One for each of `Syntax::row_statements`.
    pub groups: Vec<Group>,
    /// What `len` means in those statements.
    pub lengths: Lengths,
    pub start: Vec<Option<f64>>,
    /// For each data list by its symbol, the highest index that is used.
    pub highest: FxHashMap<usize, usize>,
}

/// The rows of one statement.
#[derive(Debug)]
pub(super) struct Group {
    pub rows: Range<usize>,
    /// How many earlier rows have the same role.
    pub earlier: usize,
    /// The values of the statement's indices, row after row.
    pub indices: Vec<i64>,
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
    // The expander keeps references into the formulas, so those made for constraints live here.
    let mut differences: Vec<Option<Expr>> = vec![None; syntax.statements.len()];
    let mut expander = Expander::new(syntax, Cow::Owned(Scope::default()));
    let (mut shapes, mut groups, mut start) = (Shapes::default(), Vec::new(), Vec::new());
    let (mut counts, mut places) = ([0; 4], Vec::new());
    for (statement, difference) in syntax.statements.iter().zip(&mut differences) {
        expander.declare(&statement.form)?;
        start.resize(expander.scope.variables.len(), None);
        let (role, expr, clauses) = match &statement.form {
            Form::Rows(rows, clauses) => match rows {
                RowKind::Residual(expr) => (Role::Residual, expr, clauses),
                RowKind::Term(expr) => (Role::Term, expr, clauses),
                RowKind::AtMost(..) | RowKind::AtLeast(..) => (
                    Role::Constraint,
                    &*difference.insert(rows.expression()),
                    clauses,
                ),
                RowKind::Equal(..) => (
                    Role::Equation,
                    &*difference.insert(rows.expression()),
                    clauses,
                ),
            },
            Form::Start(pairs) => {
                for pair in pairs {
                    let (unknown, value) = expander.assignment(pair)?;
                    start[unknown] = Some(value);
                }
                continue;
            }
            _ => continue,
        };
        let first = shapes.rows;
        let indices = expander
            .rows(role, expr, clauses, &mut shapes)
            .map_err(|e| e.at(&statement.span))?;
        groups.push(Group {
            rows: first..shapes.rows,
            earlier: counts[role as usize],
            indices,
        });
        counts[role as usize] += shapes.rows - first;
        places.push(expander.scope.variables.len());
    }
    places.dedup();
    let Expander { scope, highest, .. } = expander;
    let program = shapes.into_program(scope.variables.len());
    Ok(Compiled {
        lengths: scope.lengths_at(&places),
        scope: scope.into_owned(),
        program,
        groups,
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
            Form::Const(_, expr) => Meaning::Const(self.constant(expr)?),
            Form::Data(_, List::Numbers(numbers, _)) => Meaning::Numbers(numbers.clone()),
            Form::Data(_, List::Expressions(entries)) => Meaning::Values(
                entries
                    .iter()
                    .map(|entry| self.constant(entry))
                    .collect::<Result<_>>()?,
            ),
            Form::Let(..) => Meaning::Let,
            Form::Rows(..) | Form::Start(_) => return Ok(()),
        };
        self.scope.to_mut().entries.push(entry);
        Ok(())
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

    /// Adds the rows of a statement, and returns the values of their indices.
    fn rows(
        &mut self,
        role: Role,
        expr: &'a Expr,
        clauses: &'a [Clause],
        shapes: &mut Shapes,
    ) -> Result<Vec<i64>> {
        if let [only] = clauses
            && self
                .integer(&only.last)?
                .saturating_sub(self.integer(&only.first)?)
                >= limits::ROWS as i64
        {
            return Err(too_many_rows().at(&only.last.span));
        }
        let mut indices = Vec::new();
        self.each(clauses, &mut |expander| {
            indices.extend(
                expander
                    .locals
                    .iter()
                    .filter_map(|local| match &local.operand {
                        Operand::Constant(index) => i64::try_from(index.exact()?.numerator()).ok(),
                        Operand::Node(_) => None,
                    }),
            );
            // The indices are kept, so they count towards the limit too.
            expander.steps += 3 * clauses.len();
            let node = expander.row(expr)?;
            shapes.push(role, node, &expander.code, &mut expander.folder)?;
            expander.earned = STEPS_PER_CONSTANT * shapes.varying;
            Ok(())
        })?;
        Ok(indices)
    }
}
