//! What the ranges of one row of a block say about those of the next.
//!
//! In a·exp(b t), let a vanish and the exponential overflow. The product may then be anything in
//! each row. But a cancels from the ratio of two rows, which is exp(b (t - t')). So at most one of
//! them can be of a moderate size. The rows of (t/k)^n are tied likewise where k and n both vanish.

use super::PackedBlock;
use super::lane_ranges::Nothing;
use crate::arithmetic::{Function, Interval, Intervals, Lanes, WIDTH};
use crate::model::program::{Node, Op};

/// How the value z of a node in one row follows from its value z' in the row before.
#[derive(Clone, Copy)]
struct Tie {
    /// Holds z - z'.
    difference: Interval,
    /// Holds some r with z = r z'. Where z' may be zero, there need not be one.
    ratio: Option<Interval>,
}

const SAME: Tie = Tie {
    difference: Interval::ZERO,
    ratio: Some(Interval::ONE),
};

/// The exponentials and powers that differ from row to row.
pub(super) fn steep_nodes(block: &PackedBlock) -> Vec<Node> {
    let is_steep = |&node: &Node| {
        let op = block.ops[node as usize];
        block.varies[node as usize]
            && matches!(
                op,
                Op::Call(Function::Exp | Function::Exp2, _) | Op::Pow(..)
            )
    };
    (0..block.ops.len() as Node).filter(is_steep).collect()
}

/// Whether one of those has an operand or a value without a bound, or may be 0^0. `all` holds the
/// ranges of the block, chunk after chunk.
#[inline(always)]
pub(super) fn is_worth_tying(block: &PackedBlock, steep: &[Node], all: &[Intervals]) -> bool {
    let is_wild = |nodes: &[Intervals], node: Node| {
        let op = block.ops[node as usize];
        let (a, b) = op.positions(node as usize);
        let mut wild = (nodes[a].mag() + nodes[node as usize].mag()).eq(Lanes::INFINITY);
        if let Op::Pow(..) = op {
            wild = wild | (nodes[a].holds_zero() & nodes[b].holds_zero());
        }
        wild.any()
    };
    let mut chunks = all.chunks_exact(block.ops.len());
    chunks.any(|nodes| steep.iter().any(|&node| is_wild(nodes, node)))
}

/// Narrows the ranges of each row by those of its neighbours. A range holds its node's value at
/// every point that matters, and so does what the ties make of it.
#[inline(never)]
pub(super) fn tie(block: &PackedBlock, all: &mut [Intervals]) -> Result<(), Nothing> {
    let count = block.ops.len();
    let mut ties = vec![SAME; count];
    for row in 1..block.height {
        let place = |row: usize, node: usize| (row / WIDTH * count + node, row % WIDTH);
        for (node, &op) in block.ops.iter().enumerate() {
            if !block.varies[node] {
                continue;
            }
            let pair = |node| {
                [row, row - 1]
                    .map(|row| place(row, node))
                    .map(|(k, l)| all[k].get(l))
            };
            let (a, b) = op.positions(node);
            let [z, before] = pair(node);
            let tie = follow(op, [ties[a], ties[b]], [pair(a), pair(b)], before).with(z, before);
            let mut z = z.intersect(before + tie.difference);
            let mut before = before.intersect(z - tie.difference);
            if let Some(ratio) = tie.ratio {
                z = z.intersect(before * ratio);
                before = Interval::solve_product(z, ratio, before);
            }
            for (row, range) in [(row, z), (row - 1, before)] {
                let (at, lane) = place(row, node);
                all[at].set(
                    lane,
                    Some(range).filter(|it| !it.is_empty()).ok_or(Nothing)?,
                );
            }
            ties[node] = tie;
        }
    }
    Ok(())
}

/// The tie of an operation from those of its operands, their ranges in both rows, and its own in
/// the row before.
fn follow(op: Op, [a, b]: [Tie; 2], [x, y]: [[Interval; 2]; 2], before: Interval) -> Tie {
    let (da, db, both) = (a.difference, b.difference, a.ratio.zip(b.ratio));
    let difference = match op {
        Op::Add(..) => da + db,
        Op::Sub(..) => da - db,
        Op::Neg(_) => -da,
        Op::Mul(..) => x[0] * db + da * y[1],
        Op::Div(..) if db == Interval::ZERO => da / y[0],
        Op::Powi(_, 2) => da * (x[0] + x[1]),
        Op::Call(Function::Log, _) => a.ratio.map_or(Interval::ENTIRE, Interval::ln),
        // No tie is claimed for any other operation.
        _ => Interval::ENTIRE,
    };
    // Where a base is zero in both rows, so is the power, and any ratio will do.
    let ratio = match op {
        Op::Add(..) | Op::Sub(..) if !before.contains(0.0) => {
            let sign = if let Op::Sub(..) = op { -1.0 } else { 1.0 };
            let of_a = a.growth_of_sum(x[1], y[1] * sign, before);
            let of_b = b.growth_of_sum(y[1], x[1] * sign, before * sign);
            Some(of_a + of_b + 1.0)
        }
        Op::Neg(_) => a.ratio,
        Op::Mul(..) => both.map(|(a, b)| a * b),
        Op::Div(..) => both.map(|(a, b)| a / b),
        Op::Powi(_, exponent) => a.ratio.map(|a| a.powi(exponent)),
        Op::Pow(..) if db == Interval::ZERO => a.ratio.map(|a| a.pow(y[0])),
        Op::Pow(..) if da == Interval::ZERO => Some((db * x[0].ln()).exp()),
        Op::Call(function @ (Function::Exp | Function::Exp2), _) => Some(da.apply(function)),
        _ => None,
    };
    let ratio = ratio.filter(|ratio| !ratio.is_empty());
    Tie { difference, ratio }
}

impl Tie {
    /// The difference over the `sum` of `own` and `other`, all three in the row before. As
    /// (r - 1)/(1 + other/own), it survives an overflow of `own`.
    fn growth_of_sum(self, own: Interval, other: Interval, sum: Interval) -> Interval {
        let ratio = self.ratio.filter(|_| !own.contains(0.0));
        let by_ratio = ratio.map_or(Interval::ENTIRE, |r| (r - 1.0) / (other / own + 1.0));
        by_ratio.intersect(self.difference / sum)
    }

    /// Adds what the ranges in the two rows show.
    fn with(mut self, z: Interval, before: Interval) -> Self {
        if !before.contains(0.0) {
            self.ratio = Some((z / before).intersect(self.ratio.unwrap_or(Interval::ENTIRE)));
        }
        let by_ratio = self.ratio.map_or(Interval::ENTIRE, |r| before * (r - 1.0));
        self.difference = self.difference.intersect(z - before).intersect(by_ratio);
        self
    }
}
