//! The range of each node over a box, in the wider intervals of the lanes: eight rows at a time.

use super::{PackedBlock, spots};
use crate::arithmetic::{Interval, Intervals, Lanes, Mask, WIDTH, angle, dispatch};
use crate::model::program::{Op, Role};

/// The proof that a box holds no point of the kind sought.
#[derive(Clone, Copy, Debug)]
pub(super) struct Nothing;

/// Passes on `range` if no lane is empty. Every lane is a row, and one row is enough to rule
/// out the box.
#[inline(always)]
pub(super) fn inhabited(range: Intervals) -> Result<Intervals, Nothing> {
    if range.is_empty().any() {
        Err(Nothing)
    } else {
        Ok(range)
    }
}

/// Encloses each node over the points of the box where it is defined, and fails if one is
/// defined nowhere. After chunk 0, `nodes` must already hold the nodes that do not vary.
#[inline(never)]
pub(super) fn forward(
    block: &PackedBlock,
    chunk: usize,
    sides: &[Interval],
    nodes: &mut [Intervals],
) -> Result<(), Nothing> {
    dispatch(
        #[inline(always)]
        move || {
            for (node, (&op, &varies)) in block.ops.iter().zip(&block.varies).enumerate() {
                if chunk > 0 && !varies {
                    continue;
                }
                nodes[node] = match op {
                    Op::Var(unknown) => Intervals::splat(sides[unknown as usize]),
                    Op::Const(column) => block.constant(column, chunk),
                    Op::Add(a, b) => nodes[a as usize] + nodes[b as usize],
                    Op::Sub(a, b) => nodes[a as usize] - nodes[b as usize],
                    Op::Mul(a, b) => nodes[a as usize] * nodes[b as usize],
                    Op::Div(a, b) => inhabited(nodes[a as usize] / nodes[b as usize])?,
                    Op::Neg(a) => -nodes[a as usize],
                    Op::Powi(a, 2) => nodes[a as usize].sqr(),
                    Op::Powi(a, exponent) => inhabited(nodes[a as usize].powi(exponent))?,
                    Op::Pow(a, b) => inhabited(nodes[a as usize].pow(nodes[b as usize]))?,
                    Op::Call(function, a) => inhabited(nodes[a as usize].apply(function))?,
                    Op::Atan2(a, b) => inhabited(nodes[a as usize].atan2(nodes[b as usize]))?,
                    Op::Min(a, b) => nodes[a as usize].min(nodes[b as usize]),
                    Op::Max(a, b) => nodes[a as usize].max(nodes[b as usize]),
                };
                if block.spots.get(node).is_some_and(|spots| !spots.is_empty()) {
                    tighten(block, node, nodes)?;
                }
            }
            Ok(())
        },
    )
}

/// Narrows the range of a node that has spots.
#[inline(never)]
fn tighten(block: &PackedBlock, node: usize, nodes: &mut [Intervals]) -> Result<(), Nothing> {
    let mut range = Interval::ENTIRE;
    for lane in 0..WIDTH {
        if lane == 0 || block.varies[node] {
            let of = |node| nodes[node as usize].get(lane);
            range = spots::tighten(&block.spots[node], nodes[node].get(lane), &of);
        }
        if range.is_empty() {
            return Err(Nothing);
        }
        nodes[node].set(lane, range);
    }
    Ok(())
}

/// What the objective, or else zero, must bound in a row with this range.
#[inline(always)]
pub(super) fn share(role: Role, range: Intervals) -> Intervals {
    if role.is_two_sided() {
        range.abs()
    } else {
        range
    }
}

/// The objective is the largest share of its rows. This raises `most` by those in one chunk.
#[inline(always)]
pub(super) fn objective(
    block: &PackedBlock,
    nodes: &[Intervals],
    mut most: Intervals,
) -> Intervals {
    for output in &block.outputs {
        if output.role.is_in_objective() {
            most = most.max(share(output.role, nodes[output.node as usize]));
        }
    }
    most
}

/// The lanes in which some node may be undefined at a point of the box, or jump.
#[inline(always)]
pub(super) fn doubtful(block: &PackedBlock, nodes: &[Intervals]) -> Mask {
    let mut doubt = Mask::NONE;
    for (node, &op) in block.ops.iter().enumerate() {
        let undefined = match op {
            Op::Div(_, a) | Op::Powi(a, ..0) => nodes[a as usize].holds_zero(),
            Op::Pow(a, _) => nodes[a as usize].lo.le(Lanes::ZERO),
            Op::Call(function, a) => function.domain().may_miss(nodes[a as usize], nodes[node]),
            Op::Atan2(a, b) => angle::may_jump(nodes[a as usize], nodes[b as usize]),
            Op::Var(_) | Op::Const(_) | Op::Add(..) | Op::Sub(..) | Op::Neg(_) => continue,
            Op::Mul(..) | Op::Powi(..) | Op::Min(..) | Op::Max(..) => continue,
        };
        doubt = doubt | undefined;
    }
    doubt
}
