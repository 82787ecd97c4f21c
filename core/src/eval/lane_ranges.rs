//! The range of each node over a box, in the wider intervals of the lanes: eight rows at a time.

use super::PackedBlock;
use crate::arithmetic::{Function, Interval, Intervals, Lanes, Mask, angle, dispatch};
use crate::model::program::{Node, Op, Role};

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
                    Op::Mul(a, b) => match times_own_log(&block.ops, a, b) {
                        Some(x) => x_log_x(nodes[x]),
                        None => nodes[a as usize] * nodes[b as usize],
                    },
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
            }
            Ok(())
        },
    )
}

/// The node `x`, if the product of `a` and `b` is `x * log(x)`.
#[inline(always)]
pub(super) fn times_own_log(ops: &[Op], a: Node, b: Node) -> Option<usize> {
    let (x, later) = (a.min(b), a.max(b));
    (ops[later as usize] == Op::Call(Function::Log, x)).then_some(x as usize)
}

/// The range of `x * log(x)`, which is bounded near zero although its second factor is not.
///
/// It falls from the limit 0 to -1/e at 1/e and then rises, so the ends and that point decide.
/// `TURN` is 1/e after two roundings, so within 0.37 * 2^-52 < 8.3e-17 of it, and adding a margin
/// to it rounds by less than 2.8e-17. So any margin above 1.2e-16 gives a bound of 1/e.
#[inline(never)]
pub(super) fn x_log_x(x: Intervals) -> Intervals {
    const TURN: f64 = 1.0 / std::f64::consts::E;
    dispatch(
        #[inline(always)]
        move || {
            let (least, most) = (Lanes::splat(1e-300), Lanes::splat(f64::MAX));
            let mut range = Intervals::EMPTY;
            for end in [x.lo, x.hi] {
                let end = Intervals::point(end.max(least).min(most));
                range = range.hull(end * end.ln());
            }
            let turns = x.lo.le(Lanes::splat(TURN + 1e-15)) & x.hi.ge(Lanes::splat(TURN - 1e-15));
            range.lo = turns.select(Lanes::splat(-TURN - 2e-16), range.lo);
            range.hi = x.lo.lt(least).select(range.hi.max(Lanes::ZERO), range.hi);
            range
        },
    )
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
