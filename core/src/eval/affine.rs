//! The rows of a linear model as slopes and constants, in intervals.
//!
//! A row may also have a few kinks that bend upward, as in `abs(u) - c` or `max(u, v)`. It is then
//! the largest of the affine pieces that come from taking one branch at each kink.

use std::collections::BinaryHeap;

use super::lane_ranges;
use super::{Packed, PackedBlock};
use crate::arithmetic::{Function, Interval, Intervals, Lanes, WIDTH, dispatch};
use crate::model::program::{Op, Role};

/// Each kink doubles the pieces of a row.
const MOST_KINKS: usize = 4;

/// An unknown, and the midpoint and the radius of its slope.
pub(crate) type AffineSlope = (u32, f64, f64);

/// An affine function that is at most its row, wherever in the box that is defined. Its true slopes
/// and constant lie in these enclosures.
pub(crate) struct AffinePiece<'a> {
    pub row: u32,
    pub role: Role,
    /// Whether it equals the row.
    pub is_whole: bool,
    /// Bounded, by ascending unknown.
    pub slopes: &'a [AffineSlope],
    pub constant: Interval,
}

/// Hands over all pieces of all rows, and returns a lower bound of the objective over the box.
/// `None` if the model is not of this kind, or if `take` says so.
///
/// A pinned unknown counts as a constant, so it may enter in any way.
pub(crate) fn affine_pieces(
    packed: &Packed,
    sides: &[Interval],
    take: &mut dyn FnMut(AffinePiece) -> Option<()>,
) -> Option<f64> {
    let constants = packed
        .blocks
        .iter()
        .map(|block| constant_nodes(block, sides));
    let constants: Vec<Vec<bool>> = constants.collect::<Option<_>>()?;
    let mut sweep = AffineSweep {
        nodes: vec![Intervals::ZERO; packed.longest()],
        adjoints: vec![None; packed.longest()],
        slopes: Vec::new(),
        constant: None,
    };
    let (mut least, mut slopes) = (f64::NEG_INFINITY, Vec::new());
    for (block, is_constant) in packed.blocks.iter().zip(&constants) {
        let outputs = block.outputs.iter();
        let paths = outputs.map(|output| path(block, is_constant, output.node as usize));
        let paths: Vec<Path> = paths.collect::<Option<_>>()?;
        for chunk in 0..block.chunks {
            lane_ranges::forward(block, chunk, sides, &mut sweep.nodes).ok()?;
            let objective = lane_ranges::objective(block, &sweep.nodes, Intervals::ENTIRE);
            least = least.max(objective.lo.max_element());
            for (number, (output, path)) in block.outputs.iter().zip(&paths).enumerate() {
                let (range, is_whole) = (sweep.nodes[output.node as usize], path.kinks == 0);
                // Where it is negative, the size of such a row would bend downward.
                if output.role.is_two_sided() && !is_whole && range.lo.lt(Lanes::ZERO).any() {
                    return None;
                }
                for branches in 0..1 << path.kinks {
                    sweep.run(block, is_constant, path, branches)?;
                    for lane in 0..block.slots(number, chunk).len() {
                        slopes.clear();
                        let all = sweep.slopes.iter();
                        slopes
                            .extend(all.map(|(j, mid, radius)| (*j, mid.0[lane], radius.0[lane])));
                        let constant = sweep.constant.map_or(Interval::ZERO, |sum| sum.get(lane));
                        if !constant.is_bounded() {
                            return None;
                        }
                        take(AffinePiece {
                            row: block.row(number, chunk * WIDTH + lane),
                            role: output.role,
                            is_whole,
                            slopes: &slopes,
                            constant,
                        })?;
                    }
                }
            }
        }
    }
    Some(least)
}

/// Which nodes depend on no free unknown; `None` if some other node is curved.
fn constant_nodes(block: &PackedBlock, sides: &[Interval]) -> Option<Vec<bool>> {
    let mut is_constant: Vec<bool> = Vec::new();
    for &op in &block.ops {
        let [a, b] = op
            .operand_pair()
            .map(|node| node.is_none_or(|node| is_constant[node]));
        let is_straight = match op {
            Op::Var(_) | Op::Const(_) | Op::Add(..) | Op::Sub(..) | Op::Neg(_) => true,
            Op::Call(Function::Abs, _) | Op::Min(..) | Op::Max(..) | Op::Powi(_, 0) => true,
            Op::Mul(..) => a || b,
            Op::Div(..) => b,
            Op::Powi(..) | Op::Pow(..) | Op::Call(..) | Op::Atan2(..) => a && b,
        };
        is_constant.push(match op {
            _ if !is_straight => return None,
            Op::Var(j) => sides[j as usize].width() <= 8.0 * f64::EPSILON * sides[j as usize].mag(),
            Op::Powi(_, 0) => true,
            _ => a && b,
        });
    }
    Some(is_constant)
}

/// The nodes from an output down to its unknowns and constants, each before its operands.
struct Path {
    nodes: Vec<usize>,
    kinks: usize,
}

fn path(block: &PackedBlock, is_constant: &[bool], output: usize) -> Option<Path> {
    let (mut nodes, mut kinks) = (Vec::new(), 0);
    let mut waiting = BinaryHeap::from([output]);
    while let Some(node) = waiting.pop() {
        if nodes.last() == Some(&node) {
            continue;
        }
        nodes.push(node);
        if !is_constant[node] {
            let op = block.ops[node];
            kinks += usize::from(matches!(op, Op::Call(..) | Op::Min(..) | Op::Max(..)));
            waiting.extend(op.operands().map(|operand| operand as usize));
        }
    }
    (kinks <= MOST_KINKS).then_some(Path { nodes, kinks })
}

/// A reverse sweep over one chunk of rows.
///
/// At every moment the row is at least the sum of the slopes times their unknowns, the constant,
/// and each remaining node times its adjoint. A step replaces one node by its operands. At a kink
/// that keeps the inequality if the adjoint has the right sign: |u| >= ±u, and max(u, v) >= u, v.
struct AffineSweep {
    /// The range of each node over the box.
    nodes: Vec<Intervals>,
    adjoints: Vec<Option<Intervals>>,
    slopes: Vec<(u32, Lanes, Lanes)>,
    constant: Option<Intervals>,
}

impl AffineSweep {
    /// Each bit of `branches` decides one kink. `None` if a kink may bend downward.
    fn run(
        &mut self,
        block: &PackedBlock,
        is_constant: &[bool],
        path: &Path,
        mut branches: u32,
    ) -> Option<()> {
        let Self {
            nodes,
            adjoints,
            slopes,
            constant,
        } = self;
        slopes.clear();
        *constant = None;
        adjoints[path.nodes[0]] = Some(Intervals::ONE);
        dispatch(
            #[inline(always)]
            || {
                for &node in &path.nodes {
                    let Some(adjoint) = adjoints[node].take() else {
                        continue;
                    };
                    if is_constant[node] {
                        add(constant, times(adjoint, nodes[node]));
                        continue;
                    }
                    let (is_upward, is_first) =
                        (adjoint.lo.ge(Lanes::ZERO).all(), branches & 1 == 0);
                    let (operand, share, other) = match block.ops[node] {
                        Op::Var(j) => {
                            let mid = adjoint.mid();
                            // A difference is off by at most half a unit, and exact if subnormal.
                            let radius = (adjoint.hi - mid).max(mid - adjoint.lo);
                            slopes.push((j, mid, radius * (1.0 + 2.0 * f64::EPSILON)));
                            adjoint.mag().lt(Lanes::splat(1e300)).all().then_some(())?;
                            continue;
                        }
                        Op::Add(a, b) => (a, adjoint, Some((b, adjoint))),
                        Op::Sub(a, b) => (a, adjoint, Some((b, -adjoint))),
                        Op::Neg(a) => (a, -adjoint, None),
                        Op::Mul(a, b) => {
                            let (factor, other) = if is_constant[a as usize] {
                                (a, b)
                            } else {
                                (b, a)
                            };
                            (other, times(adjoint, nodes[factor as usize]), None)
                        }
                        Op::Div(a, b) => (a, adjoint / nodes[b as usize], None),
                        kink => {
                            branches >>= 1;
                            match kink {
                                Op::Call(Function::Abs, a) if is_upward => {
                                    (a, if is_first { adjoint } else { -adjoint }, None)
                                }
                                Op::Max(a, b) if is_upward => {
                                    (if is_first { a } else { b }, adjoint, None)
                                }
                                Op::Min(a, b) if adjoint.hi.le(Lanes::ZERO).all() => {
                                    (if is_first { a } else { b }, adjoint, None)
                                }
                                _ => return None,
                            }
                        }
                    };
                    add(&mut adjoints[operand as usize], share);
                    if let Some((operand, share)) = other {
                        add(&mut adjoints[operand as usize], share);
                    }
                }
                Some(())
            },
        )?;
        // Nodes are shared, so each unknown comes once.
        slopes.sort_unstable_by_key(|&(j, ..)| j);
        slopes.is_sorted_by(|a, b| a.0 < b.0).then_some(())
    }
}

// Lanes widen every result. These two keep what is exact exact.
#[inline(always)]
fn add(sum: &mut Option<Intervals>, term: Intervals) {
    *sum = Some(match *sum {
        Some(sum) => sum + term,
        None => term,
    });
}

#[inline(always)]
fn times(adjoint: Intervals, factor: Intervals) -> Intervals {
    if (adjoint.lo.eq(Lanes::ONE) & adjoint.hi.eq(Lanes::ONE)).all() {
        factor
    } else if (adjoint.lo.eq(-Lanes::ONE) & adjoint.hi.eq(-Lanes::ONE)).all() {
        -factor
    } else {
        adjoint * factor
    }
}
