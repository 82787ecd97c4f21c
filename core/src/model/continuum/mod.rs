//! Rows that hold for every real index in an interval or a rectangle.
//!
//! Such a row is a [`Continuum`]: one formula, in which the indices are further variables. Upper
//! bounds are proved from that formula. All else sees only its [`samples`], which are ordinary rows
//! of the program. They are some of the true rows, so they give true lower bounds.
//!
//! [`gaps`] finds the values of an index that are left out, and [`change`] moves an interval.

mod change;
mod finite;
mod gaps;
mod samples;

use std::cmp::Ordering::{Equal, Greater, Less};

use std::sync::Arc;

use dashu_ratio::RBig;
pub(crate) use gaps::Landmark;
use rustc_hash::FxHashMap;
pub(super) use samples::Samples;
pub(crate) use samples::Site;

use super::builder::BlockBuilder;
use super::expand::{Expander, Operand};
use super::program::{Node, Op, Output, Role};
use super::{Model, RowCode};
use crate::arithmetic::Interval;
use crate::arithmetic::constant::{Constant, Folder, Value};
use crate::input::lang::print;
use crate::input::lang::tree::{Binding, Clause, Expr, Name};
use crate::input::message::{ModelError, Result, clip, limits};

/// A row with one or two real indices.
#[derive(Debug)]
pub(crate) struct Continuum {
    /// Its number in the model. The program has its first sample there.
    pub row: usize,
    pub role: Role,
    pub code: Arc<RowCode>,
    /// For each real index, its two ends and the landmarks between them, in order.
    pub axes: Vec<Vec<Landmark>>,
    /// The places where values may be left out.
    gaps: Vec<gaps::Gap>,
    /// Whether that proof covers one unbroken stretch, with gaps only at its ends.
    is_solid: bool,
}

/// A continuum while the unknowns are still being declared. Its indices count down from the
/// largest variable.
pub(super) struct Draft {
    row: usize,
    role: Role,
    ops: Vec<Op>,
    constants: Vec<Value>,
    output: Node,
    ends: Vec<[Value; 2]>,
}

/// The first real index of these clauses that `expr` uses.
pub(super) fn real_index_in<'a>(expr: &'a Expr, clauses: &[Clause]) -> Option<&'a Name> {
    let is_real = |name: &Name| matches!(name.binding, Binding::Local(slot) if clauses.get(slot).is_some_and(|c| c.is_real));
    expr.find(&mut |part| part.name().is_some_and(is_real))?
        .name()
}

/// Checks the clauses of a statement, and says whether any is real.
pub(super) fn check_clauses(clauses: &[Clause]) -> Result<bool> {
    if let Some(third) = clauses.iter().filter(|clause| clause.is_real).nth(2) {
        let error = third
            .index
            .error("a row may run over at most two intervals");
        return Err(error.with_help("sample this index, as in `f(s, t, k/10) for k in 0..10`"));
    }
    for (position, clause) in clauses.iter().enumerate() {
        let mut ends = [&clause.first, &clause.last].into_iter();
        if let Some(name) = ends.find_map(|end| real_index_in(end, &clauses[..position])) {
            let error = name.error(format!(
                "a range cannot use `{name}`, which runs over an interval"
            ));
            return Err(error.with_help(
                "scale the index: `f(s, s*u) for s in [0, 1] for u in [0, 1]` covers a triangle",
            ));
        }
    }
    Ok(clauses.iter().any(|clause| clause.is_real))
}

pub(super) fn check_count(earlier: usize) -> Result<()> {
    match earlier < limits::INTERVALS {
        true => Ok(()),
        false => Err(limits::exceeded(
            "model",
            limits::INTERVALS,
            "rows over intervals",
        )),
    }
}

impl<'a> Expander<'a> {
    /// Expands a row whose whole indices are among the locals.
    pub(super) fn draft(
        &mut self,
        row: usize,
        role: Role,
        expr: &'a Expr,
        clauses: &'a [Clause],
    ) -> Result<Draft> {
        let reals = Vec::from_iter(clauses.iter().enumerate().filter(|(_, it)| it.is_real));
        if role.is_equation() {
            let error = reals[0]
                .1
                .index
                .error("an equation cannot run over an interval");
            return Err(error.with_help(
                "bound the difference, as in `-1e-9 <= f(t) - g(t) <= 1e-9`, or make it a residual",
            ));
        }
        let ends = reals
            .iter()
            .map(|&(slot, clause)| self.interval(slot, clause));
        let ends = ends.collect::<Result<_>>()?;
        let output = self.row_of(|this| {
            for (&(slot, _), variable) in reals.iter().zip((0..=u32::MAX).rev()) {
                this.locals[slot].quantity = Operand::Node(this.emit(Op::Var(variable))).into();
            }
            this.row_value(role, expr)
        });
        for &(slot, _) in &reals {
            self.locals[slot].quantity = Value::ZERO.into();
        }
        Ok(Draft {
            row,
            role,
            output: output.map_err(blame_index)?,
            ops: self.code.ops.clone(),
            constants: self.code.constants.clone(),
            ends,
        })
    }

    /// The ends of a clause, which sees only the locals before its own.
    fn interval(&mut self, slot: usize, clause: &'a Clause) -> Result<[Value; 2]> {
        let later = self.locals.split_off(slot);
        let ends = [&clause.first, &clause.last].map(|end| self.constant(end));
        self.locals.extend(later);
        let [low, high] = ends;
        let (low, high) = (low?, high?);
        let length = self.folder.sub(high.clone(), low.clone());
        for value in [&low, &high, &length] {
            if !self.folder.finish(value)?.enclosure().is_bounded() {
                let message = "this interval reaches beyond the largest double, about 1.8e308";
                return Err(clause.index.error(message));
            }
        }
        let [first, last] = [&clause.first, &clause.last].map(|end| clip(&print::text(end)));
        let (message, help) = match self.folder.sign(&length) {
            Some(Greater | Equal) => return Ok([low, high]),
            Some(Less) => (
                "the lower end is above the upper one",
                format!("write `[{last}, {first}]`"),
            ),
            None => (
                "it cannot be decided which of the two ends is larger",
                format!("if they are equal, write `[{first}, {first}]`"),
            ),
        };
        Err(clause.first.span.error(message).with_help(help))
    }
}

/// The expander takes a real index for an unknown.
fn blame_index(error: ModelError) -> ModelError {
    let Some(start) = error.message().strip_suffix("an unknown") else {
        return error;
    };
    let message = format!("{start}an unknown or on an index over an interval");
    error.reworded(message).with_help(
        "give each piece a statement with an interval of its own, or use samples: `for i in 0..100`",
    )
}

impl Draft {
    pub fn finish(self, unknowns: usize, folder: &mut Folder) -> Result<Continuum> {
        let renumber = |&op: &Op| match op {
            Op::Var(j) if j as usize >= unknowns => Op::Var(unknowns as u32 + (u32::MAX - j)),
            op => op,
        };
        let (mut values, mut columns) = (FxHashMap::default(), Vec::new());
        for value in self.constants {
            let constant = folder.finish(&value)?;
            columns.push(vec![constant.clone()]);
            values.insert(constant, value);
        }
        let mut builder = BlockBuilder::default();
        let ops: Vec<Op> = self.ops.iter().map(renumber).collect();
        let node = builder.add(&ops, columns)[self.output as usize];
        let (role, rows) = (self.role, Vec::new());
        let block = builder.finish(vec![Output { node, role, rows }], 1);
        let constant = |column: &Vec<Constant>| (values[&column[0]].clone(), column[0].enclosure());
        let mut code = RowCode::new(
            block.ops,
            block.columns.iter().map(constant).collect(),
            unknowns,
        );
        code.spots = block.spots;
        Continuum::survey(self.row, role, code, self.ends, folder)
    }
}

impl Continuum {
    /// Doubles next to the ends of an index.
    pub fn span(&self, axis: usize) -> Interval {
        let marks = &self.axes[axis];
        Interval::new(marks[0].nearest, marks[marks.len() - 1].nearest)
    }

    /// The exact indices of a sample. A double at a landmark, or beyond an end, stands for that.
    pub fn indices(&self, at: [f64; 2]) -> impl Iterator<Item = Value> {
        (0..self.axes.len()).map(move |axis| match self.landmark_at(axis, at[axis]) {
            Some(mark) => mark.value.clone(),
            None => Value::Rational(RBig::try_from(at[axis]).expect("it lies between the ends")),
        })
    }

    fn landmark_at(&self, axis: usize, at: f64) -> Option<&Landmark> {
        let marks = &self.axes[axis];
        let at = at
            .max(marks[0].enclosure.hi)
            .min(marks[marks.len() - 1].enclosure.lo);
        let near = marks.iter().find(|mark| mark.enclosure.contains(at));
        near.or(marks.first().filter(|first| at < first.enclosure.hi))
    }

    /// The divisors that depend on the unknowns and keep their sign, at any one candidate, over all
    /// [steady](Self::is_steady_at) places. That is since they are continuous there, and never zero.
    pub fn steady_divisors(&self) -> impl Iterator<Item = usize> {
        let code = &self.code;
        let is_steady = self.is_solid && !code.ops.iter().any(|op| matches!(op, Op::Atan2(..)));
        let divisors = (0..code.ops.len()).filter_map(|node| code.divisor(node));
        divisors.filter(move |&divisor| is_steady && code.varies[divisor])
    }

    /// Whether it has all the rows of `other`.
    pub(super) fn covers(&self, other: &Self) -> bool {
        let holds = |(these, those): (&Vec<Landmark>, &Vec<Landmark>)| {
            let at_most = |a: &Landmark, b: &Landmark| {
                Folder::default()
                    .compare(&a.value, &b.value)
                    .is_some_and(|order| order.is_le())
            };
            at_most(&these[0], &those[0])
                && at_most(&those[those.len() - 1], &these[these.len() - 1])
        };
        (self.role, self.axes.len()) == (other.role, other.axes.len())
            && (&self.code.ops, &self.code.constants) == (&other.code.ops, &other.code.constants)
            && self.axes.iter().zip(&other.axes).all(holds)
    }
}

impl Model {
    pub(crate) fn continua(&self) -> &[Continuum] {
        &self.compiled.continua
    }

    /// Whether some rows run over an interval, as in `for t in [0, 1]`.
    pub fn has_intervals(&self) -> bool {
        !self.continua().is_empty()
    }

    pub(crate) fn continuum_of(&self, row: usize) -> Option<&Continuum> {
        let found = self.continua().binary_search_by_key(&row, |it| it.row);
        found.ok().map(|at| &self.continua()[at])
    }

    /// The name of each index over which a row runs in real numbers, with doubles next to its ends.
    /// There are none for an ordinary row, and at most two.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn intervals(&self, row: usize) -> Vec<(&str, Interval)> {
        let reals = self.clauses_of(row).iter().filter(|clause| clause.is_real);
        let named = reals.zip(0..).filter_map(|(clause, axis)| {
            Some((&*clause.index.text, self.continuum_of(row)?.span(axis)))
        });
        named.collect()
    }
}
