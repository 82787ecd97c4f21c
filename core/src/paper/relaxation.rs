//! The operation-by-operation linear relaxation of the paper's section 3.1.
//!
//! Each nonlinear operation gets a column, and linear inequalities that tie it to its operands over
//! their ranges. Linear operations are substituted. Every point that matters then extends to a
//! solution of the inequalities, by giving each column the value that it stands for.

use super::envelope::{Curve, Strip};
use super::form::Form;
use super::linear_program::LinearProgram;
use super::rows::{Row, Rows};
use crate::interval::{Function, Interval};
use crate::model::Role;
use crate::model::program::{Node, Op};
use crate::search::Scheme;

/// Beyond this many columns an operation is enclosed by its band alone, to keep solves short.
const MOST_COLUMNS: usize = 600;

const ABS: Curve = Curve::Call(Function::Abs);

/// What a column stands for.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Unknown(usize),
    /// The objective, or its square under `Scheme::Squared`.
    Objective,
    Call(Function, Form),
    Power(Form, Interval),
    Product(Form, Form),
    Quotient(Form, Form),
}

/// A relaxation written out for a reader.
#[derive(Default)]
pub(crate) struct Transcript {
    /// Each column with the range that it spans.
    pub columns: Vec<(Origin, Interval)>,
    /// Forms that are at most zero.
    pub inequalities: Vec<Form>,
}

/// The relaxation over one box. The unknowns have the first columns.
pub(crate) struct Relaxation {
    scheme: Scheme,
    program: LinearProgram,
    sides: Vec<Interval>,
    /// The column of the objective, and the range that it spans.
    goal: (usize, Interval),
    pub transcript: Option<Transcript>,
}

impl Relaxation {
    /// Relaxes `rows` at the candidates whose objective is in `objective`, which must hold all
    /// that are not above it. There is no relaxation unless that range is bounded.
    pub(super) fn new(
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
            program: LinearProgram::default(),
            sides: sides.to_vec(),
            goal: (0, objective),
            transcript,
        };
        let unknown =
            |(j, &side): (usize, &Interval)| relaxation.column(side, || Origin::Unknown(j));
        let unknowns: Vec<Form> = sides.iter().enumerate().map(unknown).collect();
        let mut below_objective = Vec::new();
        for rows_of_block in rows.list.chunk_by(|a, b| a.block == b.block) {
            relaxation.add_block(rows, rows_of_block, &unknowns, &mut below_objective);
        }
        relaxation.add_objective(&below_objective);
        Some(relaxation)
    }

    /// Narrows `sides`, and returns a lower bound of the objective; `None` if no point is left.
    pub fn bound(&self, sides: &mut [Interval], stop: &dyn Fn() -> bool) -> Option<f64> {
        let columns = self.program.enclose(self.goal.0, stop)?;
        for (side, &column) in sides.iter_mut().zip(&columns) {
            if side.is_bounded() {
                *side = side.intersect(value_of(column, *side));
            }
        }
        Some(self.objective_at(columns[self.goal.0]).lo)
    }

    /// Where the relaxation is lowest, without proof.
    pub fn lowest_point(&self, stop: &dyn Fn() -> bool) -> Option<Vec<f64>> {
        let columns = self.program.minimize(self.goal.0, None, stop)?;
        let unknown =
            |(&side, column): (&Interval, f64)| value_of(Interval::point(column), side).mid();
        Some(self.sides.iter().zip(columns).map(unknown).collect())
    }

    /// The least objective that it allows where the first unknown is `x`, without proof.
    pub fn height(&self, x: f64, stop: &dyn Fn() -> bool) -> Option<f64> {
        let side = self.sides[0];
        let column = Some((x - side.mid()) / side.rad()).filter(|column| column.is_finite())?;
        let columns = self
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
                forms[node] = match ops[node] {
                    Op::Var(unknown) => unknowns[unknown as usize].clone(),
                    op => self.operation(op, operand, range),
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
            (Role::Constraint, _) => self.require(form.clone()),
            (Role::Term, _) => below_objective.push(form.clone()),
            (_, Scheme::Direct) => below_objective.push(self.curve(ABS, value, row.range.abs())),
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
            .filter(|_| self.transcript.is_none())
            .unwrap_or(0.0);
        let range = Interval::new(range.lo.min(range.hi - spread).max(f64::MIN), range.hi);
        self.goal = (self.program.columns, range);
        let objective = self.column(range, || Origin::Objective);
        for form in below {
            self.require(form.clone() - &objective);
        }
    }

    /// The form of the result of `op`, whose range is `range`.
    fn operation<'a>(&mut self, op: Op, at: impl Fn(Node) -> Operand<'a>, range: Interval) -> Form {
        let form = match op {
            Op::Var(_) | Op::Const(_) => Form::constant(range),
            Op::Add(a, b) => at(a).form.clone() + at(b).form,
            Op::Sub(a, b) => at(a).form.clone() - at(b).form,
            Op::Neg(a) => -at(a).form.clone(),
            Op::Mul(a, b) => self.product(at(a), at(b), range),
            Op::Div(a, b) => self.quotient(at(a), at(b), range),
            Op::Powi(a, exponent) => self.curve(Curve::Powi(exponent), at(a), range),
            Op::Pow(a, b) => self.power(at(a), at(b), range),
            Op::Call(function, a) => self.curve(Curve::Call(function), at(a), range),
            Op::Min(a, b) => self.extreme(at(a), at(b), -1.0),
            Op::Max(a, b) => self.extreme(at(a), at(b), 1.0),
        };
        if form.is_constant() || !form.range().is_bounded() {
            Form::constant(range)
        } else {
            form
        }
    }

    fn curve(&mut self, curve: Curve, x: Operand, range: Interval) -> Form {
        let domain = curve.within_domain(x.range);
        if curve == ABS && (domain.lo >= 0.0 || domain.hi <= 0.0) {
            return x.form * if domain.lo >= 0.0 { 1.0 } else { -1.0 };
        }
        let envelope = if x.form.is_constant() {
            None
        } else {
            curve.envelope(domain)
        };
        let Some(envelope) = envelope else {
            return Form::constant(range);
        };
        let origin = || match curve {
            Curve::Call(function) => Origin::Call(function, x.form.clone()),
            Curve::Powi(exponent) => {
                Origin::Power(x.form.clone(), Interval::point(exponent.into()))
            }
            Curve::Pow(exponent) => Origin::Power(x.form.clone(), exponent),
        };
        let result = self.result(
            x.form * envelope.band.slope + envelope.band.offset,
            range,
            origin,
        );
        for Strip { slope, offset } in envelope.tangents.into_iter().chain([envelope.band]) {
            self.confine(x.form * -slope + &result, offset);
        }
        result
    }

    fn product(&mut self, a: Operand, b: Operand, range: Interval) -> Form {
        if a.form.is_constant() {
            return b.form * a.range;
        }
        if b.form.is_constant() {
            return a.form * b.range;
        }
        let (x, y) = (a.range.mid(), b.range.mid());
        let near = plane(a, b, x, y) + (a.range - x) * (b.range - y);
        let result = self.result(near, range, || {
            Origin::Product(a.form.clone(), b.form.clone())
        });
        self.confine_product(a, b, &result);
        result
    }

    /// A quotient z = a/b is relaxed as the product z b = a.
    fn quotient(&mut self, a: Operand, b: Operand, range: Interval) -> Form {
        if b.form.is_constant() {
            return a.form * b.range.recip();
        }
        if a.form.is_constant() {
            return &self.curve(Curve::Powi(-1), b, b.range.recip()) * a.range;
        }
        // For any z0 and b0, z = (a - z0 (b - b0) - (z - z0)(b - b0)) / b0.
        let (z0, b0) = (range.mid(), b.range.mid());
        let near = if b.range.contains(0.0) {
            Form::constant(range)
        } else {
            let rest = Interval::point(z0) * b0 - (range - z0) * (b.range - b0);
            &(b.form * -z0 + a.form + rest) * Interval::point(b0).recip()
        };
        let result = self.result(near, range, || {
            Origin::Quotient(a.form.clone(), b.form.clone())
        });
        self.confine_product(
            Operand {
                form: &result,
                range,
            },
            b,
            a.form,
        );
        result
    }

    fn power(&mut self, base: Operand, exponent: Operand, range: Interval) -> Form {
        if exponent.form.is_constant() {
            return self.curve(Curve::Pow(exponent.range), base, range);
        }
        if base.range.lo <= 0.0 {
            return Form::constant(range);
        }
        let log_range = base.range.ln();
        let log = self.curve(Curve::Call(Function::Log), base, log_range);
        let product_range = exponent.range * log_range;
        let product = self.product(
            exponent,
            Operand {
                form: &log,
                range: log_range,
            },
            product_range,
        );
        self.curve(
            Curve::Call(Function::Exp),
            Operand {
                form: &product,
                range: product_range,
            },
            range,
        )
    }

    /// The max of two is (a + b + |a - b|)/2, and the min has the other sign.
    fn extreme(&mut self, a: Operand, b: Operand, sign: f64) -> Form {
        let difference = Operand {
            form: &(a.form.clone() - b.form),
            range: a.range - b.range,
        };
        let distance = self.curve(ABS, difference, difference.range.abs());
        &(&distance * sign + a.form + b.form) * 0.5
    }

    /// McCormick's inequalities: at each corner (x, y), the sign of (a - x)(b - y) is known.
    fn confine_product(&mut self, a: Operand, b: Operand, product: &Form) {
        let (up, down) = (Interval::NON_NEGATIVE, -Interval::NON_NEGATIVE);
        let (x, y) = (a.range, b.range);
        for (x, y, sign) in [
            (x.lo, y.lo, up),
            (x.hi, y.hi, up),
            (x.lo, y.hi, down),
            (x.hi, y.lo, down),
        ] {
            if x.is_finite() && y.is_finite() {
                self.confine(-plane(a, b, x, y) + product, sign);
            }
        }
    }

    /// The form of the result of a nonlinear operation, which both `near` and `range` enclose.
    fn result(&mut self, near: Form, range: Interval, origin: impl FnOnce() -> Origin) -> Form {
        if self.program.columns >= self.sides.len() + MOST_COLUMNS {
            return near;
        }
        // The paper's column is the result itself. Ours is its distance from the linear part of
        // `near`: the same relaxation, without nearly parallel inequalities in a small box.
        if self.transcript.is_some() || !near.constant.is_bounded() {
            return self.column(range, origin);
        }
        let distance = self.column(near.constant, origin);
        Form {
            constant: Interval::ZERO,
            ..near
        } + &distance
    }

    /// A new column for a quantity in `range`, and that quantity's form.
    fn column(&mut self, range: Interval, origin: impl FnOnce() -> Origin) -> Form {
        let column = self.program.columns;
        self.program.columns += 1;
        if let Some(transcript) = &mut self.transcript {
            transcript.columns.push((origin(), range));
        }
        if range.is_bounded() && !range.is_point() {
            Form::spanning(column, range)
        } else {
            Form::constant(range)
        }
    }

    /// Requires a quantity to be in `range`.
    fn confine(&mut self, form: Form, range: Interval) {
        if self.program.columns >= self.sides.len() + MOST_COLUMNS {
            return;
        }
        if range.lo.is_finite() {
            self.require(-form.clone() + Interval::point(range.lo));
        }
        if range.hi.is_finite() {
            self.require(form + Interval::point(-range.hi));
        }
    }

    /// Requires a quantity to be at most zero.
    fn require(&mut self, form: Form) {
        if self.program.require(&form)
            && let Some(transcript) = &mut self.transcript
        {
            transcript.inequalities.push(form);
        }
    }
}

/// A quantity, enclosed in two ways.
#[derive(Clone, Copy)]
struct Operand<'a> {
    form: &'a Form,
    range: Interval,
}

/// The tangent plane of the product a b at (x, y). It falls short by (a - x)(b - y).
fn plane(a: Operand, b: Operand, x: f64, y: f64) -> Form {
    a.form * y + &(b.form * x) + -Interval::point(x) * y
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
