//! Makes the rows of statements, and remembers where each row came from.

use std::cmp::Ordering;
use std::ops::Range;

use super::Model;
use super::continuum::{self, Draft};
use super::expand::{Expander, Operand, Quantity};
use super::program::{Node, Role};
use super::shapes::{Shapes, too_many_rows};
use crate::arithmetic::constant::Value;
use crate::input::lang::conditions::Comparator;
use crate::input::lang::tree::{Clause, Expr, Form, RowKind};
use crate::input::message::{Result, limits};

/// Each constant that differs from row to row may take this many steps beyond their limit. So a
/// dense fit is bounded by its memory, while a runaway expansion still ends soon.
const STEPS_PER_CONSTANT: usize = 30;

/// Rows of one role that come from one formula. A chain of comparisons has a formula for each.
#[derive(Debug)]
pub(crate) struct Group {
    /// The position of its statement in `Syntax::row_statements`, which no change of the region moves.
    statement: usize,
    /// Which of the statement's formulas it has.
    pub formula: usize,
    pub rows: Range<usize>,
    /// Whether some values of the statement's indices make no row of this group.
    pub has_gaps: bool,
    /// How many earlier rows have the same role.
    earlier: usize,
    /// The number of unknowns that are declared above it.
    place: usize,
    role: Role,
    /// The values of the statement's indices, row after row. A real one counts as 0.
    indices: Vec<i64>,
}

/// The rows so far.
#[derive(Default)]
pub(super) struct Rows {
    pub shapes: Shapes,
    pub groups: Vec<Group>,
    pub drafts: Vec<Draft>,
    /// By role.
    counts: [usize; 4],
}

impl Rows {
    /// Adds those of a statement. Where the constant ends of `low <= f <= high` are the same, it
    /// makes one equation in place of two constraints.
    pub fn add<'a>(
        &mut self,
        expander: &mut Expander<'a>,
        kind: &'a RowKind,
        formulas: &'a [Expr],
        clauses: &'a [Clause],
    ) -> Result<()> {
        let statement = self.groups.last().map_or(0, |last| last.statement + 1);
        let role = match kind {
            RowKind::Residual(_) => Role::Residual,
            RowKind::Term(_) => Role::Term,
            RowKind::Constraint(Comparator::Equal, _) => Role::Equation,
            RowKind::Constraint(..) => Role::Constraint,
        };
        let ends = match (kind, kind.sides()) {
            (RowKind::Constraint(Comparator::Equal, _), _) => None,
            (_, [first, _, last]) => Some([first, last]),
            _ => None,
        };
        let has_interval = continuum::check_clauses(clauses)?;
        let varies = |end: &&Expr| {
            expander.syntax.varies(end) || continuum::real_index_in(end, clauses).is_some()
        };
        let ends = ends.filter(|ends| !ends.iter().any(varies));
        let mut add = |role: Role, formula: usize, ends_meet: bool| -> Result<bool> {
            let first = self.shapes.rows;
            let (mut indices, mut has_gaps) = (Vec::new(), false);
            expander.check_count(clauses)?;
            expander.each(clauses, &mut |expander| {
                if expander.are_equal(ends)? != ends_meet {
                    has_gaps = true;
                    return Ok(());
                }
                expander.note_indices(&mut indices);
                if !has_interval {
                    return expander.add_row(role, &formulas[formula], &mut self.shapes);
                }
                let row = self.shapes.rows;
                self.shapes.rows += 1;
                continuum::check_count(self.drafts.len())?;
                self.drafts
                    .push(expander.draft(row, role, &formulas[formula], clauses)?);
                Ok(())
            })?;
            self.groups.push(Group {
                statement,
                formula,
                rows: first..self.shapes.rows,
                has_gaps,
                place: expander.scope.variables.len(),
                role,
                earlier: self.counts[role as usize],
                indices,
            });
            self.counts[role as usize] += self.shapes.rows - first;
            Ok(has_gaps)
        };
        let mut has_equations = false;
        for formula in 0..formulas.len() {
            has_equations |= add(role, formula, false)?;
        }
        if has_equations {
            add(Role::Equation, 1, true)?;
        }
        Ok(())
    }
}

impl<'a> Expander<'a> {
    /// Refuses at once a range that is plainly too long.
    fn check_count(&mut self, clauses: &'a [Clause]) -> Result<()> {
        if let [only] = clauses
            && !only.is_real
        {
            let (last, first) = (self.integer(&only.last)?, self.integer(&only.first)?);
            if last.saturating_sub(first) >= limits::ROWS as i64 {
                return Err(too_many_rows().at(&only.last.span));
            }
        }
        Ok(())
    }

    /// Whether there are two constants, and they are proved equal.
    fn are_equal(&mut self, ends: Option<[&'a Expr; 2]>) -> Result<bool> {
        let Some([first, last]) = ends else {
            return Ok(false);
        };
        let (first, last) = (self.constant(first)?, self.constant(last)?);
        Ok(self.folder.compare(&first, &last) == Some(Ordering::Equal))
    }

    fn note_indices(&mut self, indices: &mut Vec<i64>) {
        indices.extend(self.locals.iter().filter_map(|it| match &it.quantity {
            Quantity::Real(Operand::Constant(index)) => {
                i64::try_from(index.exact()?.numerator()).ok()
            }
            _ => None,
        }));
        // The indices are kept, so they count towards the limit too.
        self.steps += 3 * self.locals.len();
    }

    fn add_row(&mut self, role: Role, expr: &'a Expr, shapes: &mut Shapes) -> Result<()> {
        let node = self.row_of(|this| this.row_value(role, expr))?;
        shapes.push(role, node, &self.code, &mut self.folder)?;
        self.earned = STEPS_PER_CONSTANT * shapes.varying;
        Ok(())
    }
}

impl Model {
    pub(crate) fn groups(&self) -> &[Group] {
        &self.compiled.groups
    }

    /// The rows that the statement at `position` makes.
    pub(crate) fn statement_rows(&self, position: usize) -> Range<usize> {
        let first_row = |position: usize| {
            let (groups, all) = (self.groups(), &self.syntax.row_statements);
            let before = &groups[..groups.partition_point(|it| all[it.statement] < position)];
            before.last().map_or(0, |group| group.rows.end)
        };
        first_row(position)..first_row(position + 1)
    }

    /// The formula of a row.
    pub(super) fn row_formula(&self, row: usize) -> Expr {
        let group = self.group_of(row);
        self.statement_of(group).0.expression(group.formula)
    }

    /// Expands that formula once more, with these values of its real indices.
    pub(super) fn expand_row<'a>(
        &self,
        expander: &mut Expander<'a>,
        (row, formula): (usize, &'a Expr),
        mut reals: impl Iterator<Item = Value>,
    ) -> Result<Node> {
        let group = self.group_of(row);
        expander.stand_at(&[group.place]);
        expander.locals.clear();
        for (clause, &index) in self.clauses_of(row).iter().zip(self.row_indices(row)) {
            let real = clause.is_real.then(|| reals.next()).flatten();
            expander.push_local(real.unwrap_or(Value::integer(index)).into());
        }
        expander.row_of(|it| it.row_value(group.role, formula))
    }

    pub(super) fn clauses_of(&self, row: usize) -> &[Clause] {
        self.statement_of(self.group_of(row)).1
    }

    /// The values of the `for` clauses that made a row.
    pub(crate) fn row_indices(&self, row: usize) -> &[i64] {
        let row = self.stated_row(row);
        let group = self.group_of(row);
        let count = self.statement_of(group).1.len();
        &group.indices[(row - group.rows.start) * count..][..count]
    }

    fn group_of(&self, row: usize) -> &Group {
        let row = self.stated_row(row);
        &self.groups()[self.groups().partition_point(|group| group.rows.end <= row)]
    }

    pub(crate) fn statement_of(&self, group: &Group) -> (&RowKind, &[Clause]) {
        match &self.syntax.statements[self.syntax.row_statements[group.statement]].form {
            Form::Rows(kind, clauses) => (kind, clauses),
            _ => unreachable!("only these statements make groups"),
        }
    }

    /// What to call a row: its role and its number among the rows of that role, with its indices
    /// and its side if they tell more, as in `residual 7`, `term 3 (i = 1, j = 3)` and
    /// `constraint 2 (upper side)`.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn label(&self, row: usize) -> String {
        let row = self.stated_row(row);
        let (group, role) = (self.group_of(row), self.role(row));
        let (kind, clauses) = self.statement_of(group);
        let number = group.earlier + row - group.rows.start + 1;
        let indices = self.row_indices(row);
        let values = clauses
            .iter()
            .zip(indices)
            .filter(|(clause, _)| !clause.is_real);
        let is_plain = values.clone().map(|(_, &index)| index).eq([number as i64]);
        let values = values.filter(|_| !is_plain);
        let value = |(clause, value): (&Clause, _)| format!("{} = {value}", clause.index.text);
        let mut remarks: Vec<String> = values.map(value).collect();
        remarks.extend(match (kind, kind.sides().len()) {
            (RowKind::Constraint(sign, _), 3) if *sign != Comparator::Equal => {
                let is_lower = (*sign == Comparator::AtMost) == (group.formula == 0);
                let side = if is_lower { "lower side" } else { "upper side" };
                (!role.is_two_sided()).then(|| side.to_owned())
            }
            (_, 3..) => Some(format!("comparison {}", group.formula + 1)),
            _ => None,
        });
        match remarks.is_empty() {
            true => format!("{} {number}", role.name()),
            false => format!("{} {number} ({})", role.name(), remarks.join(", ")),
        }
    }
}
