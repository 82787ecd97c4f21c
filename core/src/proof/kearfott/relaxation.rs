//! The operation-by-operation linear relaxation of the paper's section 3.1, over one box.

use std::sync::Arc;

use super::active_rows::{ActiveRow, ActiveRows};
use super::form::AffineForm;
use super::linear_program::LinearProgram;
use super::operations::{ABS, Relaxer, StandsFor, Transcript};
use crate::arithmetic::Interval;
use crate::eval::{Contraction, Packed, PackedBlock, Propagator};
use crate::model::Role;
use crate::model::program::{Node, Op, needed};
use crate::settings::Scheme;
use crate::tuning::kearfott::MOST_OPERATIONS;

/// The relaxation over one box. The unknowns have the first columns, and the objective the last.
pub(crate) struct LinearRelaxation {
    scheme: Scheme,
    relaxer: Relaxer,
    operations: usize,
    sides: Vec<Interval>,
    /// The range that the last column spans.
    goal: Interval,
}

impl LinearRelaxation {
    /// Relaxes `rows` at the candidates whose objective is in `objective`.
    /// There is no relaxation unless that range is bounded. With a `transcript` to fill, it has the
    /// columns of the paper.
    pub(super) fn new(
        scheme: Scheme,
        rows: &ActiveRows,
        sides: &[Interval],
        objective: Interval,
        transcript: Option<Transcript>,
    ) -> Option<Self> {
        let objective = scheme.level(objective);
        if !objective.is_bounded() {
            return None;
        }
        let mut relaxation = Self {
            scheme,
            relaxer: Relaxer {
                program: LinearProgram::default(),
                transcript,
                unknowns: sides.len(),
            },
            operations: 0,
            sides: sides.to_vec(),
            goal: objective,
        };
        let unknown = |(j, &side): (usize, &Interval)| {
            relaxation.relaxer.column(side, || StandsFor::Unknown(j))
        };
        let unknowns: Vec<AffineForm> = sides.iter().enumerate().map(unknown).collect();
        // The forms that are at most the objective.
        let mut below = Vec::new();
        for rows_of_block in rows.list().chunk_by(|a, b| a.block == b.block) {
            relaxation.add_block(rows, rows_of_block, &unknowns, &mut below);
        }
        relaxation.add_objective(&below);
        Some(relaxation)
    }

    pub fn program(&self) -> &LinearProgram {
        &self.relaxer.program
    }

    pub fn sides(&self) -> &[Interval] {
        &self.sides
    }

    /// A lower bound of the objective, and what is left of the box; `None` if no point is left.
    pub(super) fn bound(&self, multipliers: &[f64]) -> Option<(f64, Vec<Interval>)> {
        let columns = self.program().enclose(multipliers)?;
        let mut sides = self.sides.clone();
        for (side, &column) in sides.iter_mut().zip(&columns) {
            if side.is_bounded() {
                *side = side.intersect(value_of(column, *side));
            }
        }
        Some((self.objective_at(columns[self.program().goal()]).lo, sides))
    }

    /// The objective where the last column is `column`.
    pub fn objective_at(&self, column: Interval) -> Interval {
        let value = value_of(column, self.goal);
        if self.scheme == Scheme::Squared {
            value.max(Interval::ZERO).sqrt()
        } else {
            value
        }
    }

    fn add_block(
        &mut self,
        rows: &ActiveRows,
        of_block: &[ActiveRow],
        unknowns: &[AffineForm],
        below: &mut Vec<AffineForm>,
    ) {
        let block = of_block[0].block;
        let PackedBlock { ops, varies, .. } = &rows.packed().blocks[block];
        let needed = needed(ops, of_block.iter().map(|row| row.node));
        let mut forms = vec![AffineForm::constant(Interval::ENTIRE); ops.len()];
        for (count, of_index) in of_block.chunk_by(|a, b| a.index == b.index).enumerate() {
            let range = |node: Node| rows.range(block, of_index[0].index, node);
            // A node that is the same in all rows is relaxed once, and they share its column.
            let is_due = |&node: &usize| needed[node] && (count == 0 || varies[node]);
            for node in (0..ops.len()).filter(is_due) {
                let operand = |node: Node| forms[node as usize].within(range(node));
                let range = range(node as Node);
                self.operations += 1;
                forms[node] = match ops[node] {
                    _ if self.operations > MOST_OPERATIONS => AffineForm::constant(range),
                    Op::Var(unknown) => unknowns[unknown as usize].clone(),
                    op => self.relaxer.operation(op, operand, range),
                };
            }
            for row in of_index {
                self.add_row(row, &forms[row.node as usize], below);
            }
        }
    }

    fn add_row(&mut self, row: &ActiveRow, form: &AffineForm, below: &mut Vec<AffineForm>) {
        match row.role {
            Role::Constraint => self.relaxer.require(form.clone()),
            Role::Equation => self.relaxer.require_zero(form),
            Role::Term => below.push(form.clone()),
            Role::Residual if self.scheme == Scheme::Direct => {
                let size = self
                    .relaxer
                    .curve(ABS, form.within(row.range), row.range.abs());
                below.push(size);
            }
            Role::Residual if self.scheme == Scheme::Squared => {
                // Only the tangents of the square can bind, as nothing pushes it up.
                let Interval { lo, hi } = row.range;
                let points = [lo, row.range.mid(), hi].into_iter();
                let points = points.filter(|point| point.is_finite());
                let tangent = |point: Interval| form * (point + point) + -point.sqr();
                below.extend(points.map(Interval::point).map(tangent));
            }
            Role::Residual => below.extend([form.clone(), -form.clone()]),
        }
    }

    fn add_objective(&mut self, below: &[AffineForm]) {
        // Late in a search the range of the objective is far narrower than those of the rows. It is
        // stretched downward to their scale, or the multipliers would be huge.
        let range = self.goal;
        let is_stretched = self.relaxer.transcript.is_none();
        let spreads = below.iter().map(AffineForm::spread);
        let spreads = spreads.filter(|spread| is_stretched && spread.is_normal());
        let spread = spreads.reduce(f64::min).unwrap_or(0.0);
        let range = Interval::new(range.lo.min(range.hi - spread).max(f64::MIN), range.hi);
        self.goal = range;
        let objective = self.relaxer.column(range, || StandsFor::Objective);
        for form in below {
            self.relaxer.require(form.clone() - &objective);
        }
    }
}

/// A transcribed relaxation over the whole region, with no upper bound known.
pub(crate) struct RegionRelaxation {
    relaxed: LinearRelaxation,
    pub transcript: Transcript,
    /// How many rows it covers.
    pub rows: usize,
    interval_bound: f64,
    /// An objective that can be huge is cut off here, and the points above keep it as their bound.
    cut: f64,
}

impl RegionRelaxation {
    /// `scheme` must apply to the rows. An error says why there is no relaxation.
    pub fn new(
        scheme: Scheme,
        packed: Arc<Packed>,
        region: &[Interval],
        thin_out: impl FnOnce(&mut ActiveRows),
    ) -> Result<Self, &'static str> {
        let mut propagator = Propagator::new(packed);
        let Contraction::Kept { lower, upper } = propagator.forward(region, f64::INFINITY) else {
            return Err("the region holds no candidate, so there is nothing to relax");
        };
        let cut = lower + 1e9 * lower.abs().max(1.0);
        let mut rows = ActiveRows::new(&propagator, lower);
        thin_out(&mut rows);
        let (objective, blank) = (Interval::new(lower, upper.min(cut)), Transcript::default());
        let mut relaxed = LinearRelaxation::new(scheme, &rows, region, objective, Some(blank)).ok_or(
            "the objective has no finite bounds over the region, and a linear relaxation needs them; \
             narrow the region to leave out poles and overflow",
        )?;
        Ok(Self {
            transcript: relaxed.relaxer.transcript.take().unwrap_or_default(),
            relaxed,
            rows: rows.list().len(),
            interval_bound: lower,
            cut: if upper > cut { cut } else { f64::INFINITY },
        })
    }

    pub fn relaxed(&self) -> &LinearRelaxation {
        &self.relaxed
    }

    /// Lower bounds of the objective: by interval arithmetic alone, and with these `multipliers`.
    pub fn bounds(&self, multipliers: &[f64]) -> (f64, f64) {
        let found = self.relaxed.bound(multipliers);
        let bound = found.map_or(self.cut, |(bound, _)| bound.max(self.interval_bound));
        (self.interval_bound, bound.min(self.cut))
    }
}

/// The quantity that a column spanning `range` stands for.
pub(crate) fn value_of(column: Interval, range: Interval) -> Interval {
    column * range.rad() + range.mid()
}
