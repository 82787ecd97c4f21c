//! Evaluation of a compiled model: at points, over boxes, and with derivatives.
//!
//! A program is shared and never changes. Each evaluator owns its scratch space, belongs to one
//! thread, and allocates nothing once it is warm.

mod affine;
pub(crate) mod exact;
mod inverse;
mod lane_ranges;
mod packed;
mod peg;
mod propagator;
mod scalar;
#[cfg(test)]
mod tests;

pub(crate) use affine::{AffinePiece, AffineSlope, affine_pieces};
pub(crate) use packed::{Packed, PackedBlock};
pub(crate) use peg::{Screen, bound_constraints, peg};
pub(crate) use propagator::{Contraction, Propagator};
pub(crate) use scalar::{Application, Scalar, regularity};

use crate::model::program::Op;

/// The positions of the nodes that `op` reads.
#[inline(always)]
pub(crate) fn operands(op: Op) -> (Option<usize>, Option<usize>) {
    match op {
        Op::Var(_) | Op::Const(_) => (None, None),
        Op::Neg(a) | Op::Powi(a, _) | Op::Call(_, a) => (Some(a as usize), None),
        Op::Add(a, b)
        | Op::Sub(a, b)
        | Op::Mul(a, b)
        | Op::Div(a, b)
        | Op::Pow(a, b)
        | Op::Min(a, b)
        | Op::Max(a, b) => (Some(a as usize), Some(b as usize)),
    }
}

/// As `operands`, with stand-ins: a lone operand stands for both, and a leaf for its own.
#[inline(always)]
pub(crate) fn positions(op: Op, node: usize) -> (usize, usize) {
    let (a, b) = operands(op);
    let a = a.unwrap_or(node);
    (a, b.unwrap_or(a))
}
