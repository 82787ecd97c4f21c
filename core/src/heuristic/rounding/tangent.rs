//! The rows of a model, made affine at a point in high precision.

use crate::arithmetic::constant::Long;
use crate::arithmetic::{Function, Numeric};
use crate::eval::precise;
use crate::model::program::Op;
use crate::model::{Role, RowCode};
use crate::proof::lens::PreciseRows;

/// A row near a centre. One with an absolute value is the larger of two of these.
pub(super) struct Tangent {
    pub row: usize,
    pub role: Role,
    /// Its value at the best point.
    pub aim: f64,
    /// Makes it comparable with the objective.
    pub weight: f64,
    value: Long,
    pub slopes: Vec<Long>,
}

pub(super) fn mid(x: &Long) -> f64 {
    x.range().mid()
}

/// The operand of an absolute value above which a row is affine, and the row's slope by that value.
fn outer_abs(code: &RowCode, nodes: &[Long]) -> Option<(usize, Long)> {
    let (mut node, mut factor) = (nodes.len() - 1, nodes[0].double(1.0));
    loop {
        let op = code.ops[node];
        let (a, b) = op.positions(node);
        let is_first = match (op, code.varies[a], code.varies[b]) {
            (Op::Call(Function::Abs, _), true, _) => return Some((a, factor)),
            (Op::Neg(_), ..) | (Op::Div(..), true, false) => true,
            (Op::Add(..) | Op::Sub(..) | Op::Mul(..), first, second) if first != second => first,
            _ => return None,
        };
        factor = factor.times(&precise::partial(
            op,
            [&nodes[a], &nodes[b], &nodes[node]],
            is_first,
        ));
        node = if is_first { a } else { b };
    }
}

impl Tangent {
    /// Those of one row. There are none if it has no gradient at the centre.
    pub fn of_row(
        rows: &mut PreciseRows<Long>,
        row: usize,
        centre: &[Long],
        best: &[Long],
    ) -> Vec<Self> {
        let Some(formula) = rows.row(row) else {
            return Vec::new();
        };
        let (code, role) = (&formula.code, rows.instance().model.role(row));
        let (here, there) = (formula.nodes(centre), formula.nodes(best));
        let (last, zero) = (here.len() - 1, centre[0].double(0.0));
        let kink = outer_abs(code, &here).filter(|it| mid(&it.1) > 0.0 && !role.is_equation());
        let pieces = match kink {
            Some((node, factor)) => {
                let base = here[last].minus(&factor.times(&here[node].call(Function::Abs)));
                vec![(node, factor.negated(), base), (node, factor, base)]
            }
            None => vec![(last, zero.double(1.0), zero)],
        };
        let tangent = |(node, factor, base): (usize, Long, Long)| {
            let [value, aim] = [&here, &there].map(|it| base.plus(&factor.times(&it[node])));
            let gradient = precise::gradient(code, &here, [(node, factor)])?;
            let slopes = Vec::from_iter(gradient.into_iter().map(|it| it.unwrap_or(zero)));
            let is_bounded = slopes
                .iter()
                .chain([&value, &aim])
                .all(|it| it.range().is_bounded());
            is_bounded.then_some(Self {
                row,
                role,
                aim: if role.is_equation() { 0.0 } else { mid(&aim) },
                weight: 1.0,
                value,
                slopes,
            })
        };
        pieces.into_iter().filter_map(tangent).collect()
    }

    /// Its value after a move from the centre.
    pub fn after(&self, moves: &[Long]) -> Long {
        let terms = self
            .slopes
            .iter()
            .zip(moves)
            .map(|(slope, x)| slope.times(x));
        terms.fold(self.value, |sum, term| sum.plus(&term))
    }

    /// The most that a step of one unknown changes it by.
    pub fn effect(&self, steps: &[f64]) -> f64 {
        let effects = self
            .slopes
            .iter()
            .zip(steps)
            .map(|(slope, step)| mid(slope).abs() * step);
        effects.fold(0.0, f64::max)
    }
}
