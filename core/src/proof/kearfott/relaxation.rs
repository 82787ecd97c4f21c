//! The operation-by-operation linear relaxation of the paper's section 3.1, over one box.

use super::form::Form;
use super::linear_program::LinearProgram;
use super::operations::{ABS, Builder, Operand, Origin, Transcript};
use super::rows::{Row, Rows};
use crate::arithmetic::Interval;
use crate::model::Role;
use crate::model::program::{Node, Op};
use crate::settings::Scheme;

/// Later operations are enclosed by their ranges alone, which bounds the time and the memory.
const MOST_OPERATIONS: usize = 10_000;

/// The relaxation over one box. The unknowns have the first columns.
pub(crate) struct Relaxation {
    scheme: Scheme,
    builder: Builder,
    operations: usize,
    sides: Vec<Interval>,
    /// The column of the objective, and the range that it spans.
    goal: (usize, Interval),
}

impl Relaxation {
    /// Relaxes `rows` at the candidates whose objective is in `objective`.
    /// There is no relaxation unless that range is bounded.
    pub fn new(
        scheme: Scheme,
        rows: &Rows,
        sides: &[Interval],
        objective: Interval,
    ) -> Option<Self> {
        Self::build(scheme, rows, sides, objective, None)
    }

    /// The same relaxation with a transcript, in the columns of the paper.
    pub fn transcribed(
        scheme: Scheme,
        rows: &Rows,
        sides: &[Interval],
        objective: Interval,
    ) -> Option<Self> {
        Self::build(scheme, rows, sides, objective, Some(Transcript::default()))
    }

    fn build(
        scheme: Scheme,
        rows: &Rows,
        sides: &[Interval],
        objective: Interval,
        transcript: Option<Transcript>,
    ) -> Option<Self> {
        let objective = if scheme == Scheme::Squared {
            objective.sqr()
        } else {
            objective
        };
        if !objective.is_bounded() {
            return None;
        }
        let mut relaxation = Self {
            scheme,
            builder: Builder {
                program: LinearProgram::default(),
                transcript,
                unknowns: sides.len(),
            },
            operations: 0,
            sides: sides.to_vec(),
            goal: (0, objective),
        };
        let unknown =
            |(j, &side): (usize, &Interval)| relaxation.builder.column(side, || Origin::Unknown(j));
        let unknowns: Vec<Form> = sides.iter().enumerate().map(unknown).collect();
        let mut below_objective = Vec::new();
        for rows_of_block in rows.list.chunk_by(|a, b| a.block == b.block) {
            relaxation.add_block(rows, rows_of_block, &unknowns, &mut below_objective);
        }
        relaxation.add_objective(&below_objective);
        Some(relaxation)
    }

    pub fn take_transcript(&mut self) -> Transcript {
        self.builder.transcript.take().unwrap_or_default()
    }

    /// Narrows `sides`, and returns a lower bound of the objective; `None` if no point is left.
    pub fn bound(&self, sides: &mut [Interval], stop: &dyn Fn() -> bool) -> Option<f64> {
        let columns = self.builder.program.enclose(self.goal.0, stop)?;
        for (side, &column) in sides.iter_mut().zip(&columns) {
            if side.is_bounded() {
                *side = side.intersect(value_of(column, *side));
            }
        }
        Some(self.objective_at(columns[self.goal.0]).lo)
    }

    /// Where the relaxation is lowest, without proof.
    pub fn lowest_point(&self, stop: &dyn Fn() -> bool) -> Option<Vec<f64>> {
        let columns = self.builder.program.minimize(self.goal.0, None, stop)?;
        let unknown = |(&side, column): (&Interval, f64)| {
            // What cancels to within the solver's accuracy is zero.
            let x = value_of(Interval::point(column), side).mid();
            if x.abs() < 1e-12 * side.mag() { 0.0 } else { x }
        };
        Some(self.sides.iter().zip(columns).map(unknown).collect())
    }

    /// The least objective that it allows where the first unknown is `x`, without proof.
    pub fn height(&self, x: f64, stop: &dyn Fn() -> bool) -> Option<f64> {
        let side = self.sides[0];
        let column = Some((x - side.mid()) / side.rad()).filter(|column| column.is_finite())?;
        let columns = self
            .builder
            .program
            .minimize(self.goal.0, Some((0, column)), stop)?;
        Some(
            self.objective_at(Interval::point(columns[self.goal.0]))
                .mid(),
        )
    }

    fn objective_at(&self, column: Interval) -> Interval {
        let value = value_of(column, self.goal.1);
        if self.scheme == Scheme::Squared {
            value.max(Interval::ZERO).sqrt()
        } else {
            value
        }
    }

    fn add_block(
        &mut self,
        rows: &Rows,
        of_block: &[Row],
        unknowns: &[Form],
        below_objective: &mut Vec<Form>,
    ) {
        let block = of_block[0].block;
        let ops = rows.ops(block);
        let needed = needed_nodes(ops, of_block);
        let mut forms = vec![Form::constant(Interval::ENTIRE); ops.len()];
        for (count, of_index) in of_block.chunk_by(|a, b| a.index == b.index).enumerate() {
            let range = |node: Node| rows.range(block, of_index[0].index, node);
            // A node that is the same in all rows is relaxed once, and they share its column.
            for node in (0..ops.len())
                .filter(|&node| needed[node] && (count == 0 || rows.varies(block, node)))
            {
                let operand = |node: Node| Operand {
                    form: &forms[node as usize],
                    range: range(node),
                };
                let range = range(node as Node);
                self.operations += 1;
                forms[node] = match ops[node] {
                    _ if self.operations > MOST_OPERATIONS => Form::constant(range),
                    Op::Var(unknown) => unknowns[unknown as usize].clone(),
                    op => self.builder.operation(op, operand, range),
                };
            }
            for row in of_index {
                self.add_row(row, &forms[row.node as usize], below_objective);
            }
        }
    }

    fn add_row(&mut self, row: &Row, form: &Form, below_objective: &mut Vec<Form>) {
        let value = Operand {
            form,
            range: row.range,
        };
        match (row.role, self.scheme) {
            (Role::Constraint, _) => self.builder.require(form.clone()),
            (Role::Term, _) => below_objective.push(form.clone()),
            (_, Scheme::Direct) => {
                below_objective.push(self.builder.curve(ABS, value, row.range.abs()))
            }
            (_, Scheme::Squared) => {
                // Only the tangents of the square can bind, as nothing pushes it up.
                let Interval { lo, hi } = row.range;
                let points = [lo, row.range.mid(), hi]
                    .into_iter()
                    .filter(|point| point.is_finite());
                let tangent = |point: Interval| form * (point + point) + -point.sqr();
                below_objective.extend(points.map(Interval::point).map(tangent));
            }
            _ => below_objective.extend([form.clone(), -form.clone()]),
        }
    }

    fn add_objective(&mut self, below: &[Form]) {
        // Late in a search the range of the objective is far narrower than those of the rows. It is
        // stretched downward to their scale, or the multipliers would be huge.
        let range = self.goal.1;
        let spreads = below
            .iter()
            .map(Form::spread)
            .filter(|spread| spread.is_normal());
        let spread = spreads
            .reduce(f64::min)
            .filter(|_| self.builder.transcript.is_none())
            .unwrap_or(0.0);
        let range = Interval::new(range.lo.min(range.hi - spread).max(f64::MIN), range.hi);
        self.goal = (self.builder.program.columns, range);
        let objective = self.builder.column(range, || Origin::Objective);
        for form in below {
            self.builder.require(form.clone() - &objective);
        }
    }
}

/// The quantity that a column spanning `range` stands for.
fn value_of(column: Interval, range: Interval) -> Interval {
    column * range.rad() + range.mid()
}

/// For each node, whether one of `rows` depends on it.
fn needed_nodes(ops: &[Op], rows: &[Row]) -> Vec<bool> {
    let mut needed = vec![false; ops.len()];
    rows.iter().for_each(|row| needed[row.node as usize] = true);
    for (node, &op) in ops.iter().enumerate().rev() {
        if needed[node] {
            op.operands()
                .for_each(|operand| needed[operand as usize] = true);
        }
    }
    needed
}
