//! The compiled form of a model: straight-line code over columns of constants.

use std::sync::Arc;

use super::spots::Spot;
use crate::arithmetic::constant::Constant;
use crate::arithmetic::{Function, Interval, Regularity, angle};

/// The position of an operation in its block. Operands precede their users.
pub(crate) type Node = u32;

/// One operation. Nothing is simplified away that would enlarge the domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// The unknown of this index.
    Var(u32),
    /// This row's entry of a column. Constant subexpressions are folded into columns.
    Const(u32),
    Add(Node, Node),
    Sub(Node, Node),
    /// A product of two different nodes: a node times itself is `Powi(_, 2)`.
    Mul(Node, Node),
    Div(Node, Node),
    Neg(Node),
    /// An integer power other than 1. A negative one is undefined at zero.
    Powi(Node, i32),
    /// Any other power: it needs a positive base, or zero with a positive exponent.
    Pow(Node, Node),
    Call(Function, Node),
    Min(Node, Node),
    Max(Node, Node),
    /// The angle of the point (x, y), with y first. See [`angle`](crate::arithmetic::angle).
    Atan2(Node, Node),
}

/// What a row contributes to the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// Its absolute value goes into the max.
    Residual,
    /// Its signed value goes into the max.
    Term,
    /// It must be at most zero.
    Constraint,
    /// It must be zero.
    Equation,
}

/// A node whose values are rows of the model.
#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub node: Node,
    pub role: Role,
    /// For each row of the block, its number in the model (in statement order, from 0).
    pub rows: Vec<u32>,
}

/// One formula over `height` rows of constants, with common subexpressions shared.
///
/// Three or more rows of the same shape make a block with one output, whichever statements
/// they come from. All other rows share a single block of height one with many outputs.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub ops: Vec<Op>,
    /// A column has `height` entries, or just one if all rows agree.
    pub columns: Vec<Vec<Constant>>,
    pub outputs: Vec<Output>,
    pub height: usize,
    /// By node. It is empty if no node has a spot.
    pub spots: Arc<[Vec<Spot>]>,
}

/// Where a row of the model is computed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub block: u32,
    pub output: u32,
    pub index: u32,
}

/// All residuals, terms and constraints of a model.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub unknowns: usize,
    pub blocks: Vec<Block>,
    /// Indexed by row number.
    pub places: Vec<Place>,
}

impl Op {
    /// The positions of its first and its second operand.
    #[inline(always)]
    pub fn operand_pair(self) -> [Option<usize>; 2] {
        match self {
            Self::Var(_) | Self::Const(_) => [None, None],
            Self::Neg(a) | Self::Powi(a, _) | Self::Call(_, a) => [Some(a as usize), None],
            Self::Add(a, b)
            | Self::Sub(a, b)
            | Self::Mul(a, b)
            | Self::Div(a, b)
            | Self::Pow(a, b)
            | Self::Atan2(a, b)
            | Self::Min(a, b)
            | Self::Max(a, b) => [Some(a as usize), Some(b as usize)],
        }
    }

    /// The same with stand-ins: a lone operand stands for both, and a leaf at `node` for its own.
    #[inline(always)]
    pub fn positions(self, node: usize) -> (usize, usize) {
        let [a, b] = self.operand_pair();
        let a = a.unwrap_or(node);
        (a, b.unwrap_or(a))
    }

    /// The nodes that it reads.
    pub fn operands(self) -> impl Iterator<Item = Node> {
        self.operand_pair().into_iter().flatten().map(|a| a as Node)
    }

    /// Its range at the points where it is defined, from those of its operands.
    #[inline(always)]
    pub fn range(self, a: Interval, b: Interval) -> Interval {
        match self {
            Op::Var(_) | Op::Const(_) => Interval::ENTIRE,
            Op::Add(..) => a + b,
            Op::Sub(..) => a - b,
            Op::Mul(..) => a * b,
            Op::Div(..) => a / b,
            Op::Neg(_) => -a,
            Op::Powi(_, 2) => a.sqr(),
            Op::Powi(_, exponent) => a.powi(exponent),
            Op::Pow(..) => a.pow(b),
            Op::Call(function, _) => a.apply(function),
            Op::Min(..) => a.min(b),
            Op::Max(..) => a.max(b),
            Op::Atan2(..) => a.atan2(b),
        }
    }

    /// The same operation on other nodes.
    pub fn with_operands(self, mut other: impl FnMut(Node) -> Node) -> Self {
        match self {
            Self::Var(_) | Self::Const(_) => self,
            Self::Add(a, b) => Self::Add(other(a), other(b)),
            Self::Sub(a, b) => Self::Sub(other(a), other(b)),
            Self::Mul(a, b) => Self::Mul(other(a), other(b)),
            Self::Div(a, b) => Self::Div(other(a), other(b)),
            Self::Neg(a) => Self::Neg(other(a)),
            Self::Powi(a, exponent) => Self::Powi(other(a), exponent),
            Self::Pow(a, b) => Self::Pow(other(a), other(b)),
            Self::Call(function, a) => Self::Call(function, other(a)),
            Self::Min(a, b) => Self::Min(other(a), other(b)),
            Self::Max(a, b) => Self::Max(other(a), other(b)),
            Self::Atan2(a, b) => Self::Atan2(other(a), other(b)),
        }
    }
}

/// How well `op` behaves on its operands.
#[inline]
pub(crate) fn regularity(op: Op, a: Interval, b: Interval) -> Regularity {
    match op {
        Op::Div(..) if b.contains(0.0) => Regularity::Partial,
        Op::Powi(_, exponent) if exponent < 0 && a.contains(0.0) => Regularity::Partial,
        Op::Pow(..) if a.lo == 0.0 && b.lo > 0.0 => Regularity::Continuous,
        Op::Pow(..) if a.lo <= 0.0 => Regularity::Partial,
        Op::Call(function, _) => function.regularity(a),
        Op::Atan2(..) => angle::regularity(a, b),
        Op::Min(..) | Op::Max(..) if a.lo <= b.hi && b.lo <= a.hi => Regularity::Lipschitz,
        Op::Div(..) | Op::Powi(..) | Op::Pow(..) | Op::Min(..) | Op::Max(..) => Regularity::Smooth,
        Op::Var(_) | Op::Const(_) => Regularity::Smooth,
        Op::Add(..) | Op::Sub(..) | Op::Neg(_) | Op::Mul(..) => Regularity::Smooth,
    }
}

/// For each of `ops`, whether one of `outputs` depends on it.
pub(crate) fn needed(ops: &[Op], outputs: impl IntoIterator<Item = Node>) -> Vec<bool> {
    let mut needed = vec![false; ops.len()];
    for node in outputs {
        needed[node as usize] = true;
    }
    for (node, op) in ops.iter().enumerate().rev() {
        if needed[node] {
            op.operands().for_each(|a| needed[a as usize] = true);
        }
    }
    needed
}

/// Visits each row of blocks with these outputs, with its role and its place.
pub(crate) fn each_place<'a>(
    blocks: impl Iterator<Item = &'a Vec<Output>>,
    mut visit: impl FnMut(u32, Role, Place),
) {
    let mut place = Place::default();
    for (block, outputs) in (0..).zip(blocks) {
        for (output, Output { rows, role, .. }) in (0..).zip(outputs) {
            for (index, &row) in (0..).zip(rows) {
                (place.block, place.output, place.index) = (block, output, index);
                visit(row, *role, place);
            }
        }
    }
}

impl Block {
    /// The entry of a column in row `index` of the block.
    pub fn constant(&self, column: u32, index: usize) -> &Constant {
        let column = &self.columns[column as usize];
        &column[index.min(column.len() - 1)]
    }

    /// The range of `op` in row `index` over a box, at the points where it is defined, from the
    /// ranges of its operands.
    #[inline(always)]
    pub fn range(
        &self,
        op: Op,
        index: usize,
        sides: &[Interval],
        [a, b]: [Interval; 2],
    ) -> Interval {
        match op {
            Op::Var(unknown) => sides[unknown as usize],
            Op::Const(column) => self.constant(column, index).enclosure(),
            op => op.range(a, b),
        }
    }
}

impl Program {
    /// The outputs of the blocks have their numbers among so many rows.
    pub fn new(unknowns: usize, blocks: Vec<Block>, rows: usize) -> Self {
        let mut places = vec![Place::default(); rows];
        let outputs = blocks.iter().map(|block| &block.outputs);
        each_place(outputs, |row, _, place| places[row as usize] = place);
        Self {
            unknowns,
            blocks,
            places,
        }
    }

    /// The block, the block row and the node of a model row.
    pub fn locate(&self, row: usize) -> (&Block, usize, usize) {
        let place = self.places[row];
        let block = &self.blocks[place.block as usize];
        let node = block.outputs[place.output as usize].node;
        (block, place.index as usize, node as usize)
    }

    pub fn has_objective(&self) -> bool {
        let mut outputs = self.blocks.iter().flat_map(|block| &block.outputs);
        outputs.any(|output| output.role.is_in_objective())
    }

    pub fn role(&self, row: usize) -> Role {
        let place = self.places[row];
        self.blocks[place.block as usize].outputs[place.output as usize].role
    }
}

impl Role {
    /// `residual`, `term`, `constraint` or `equation`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Residual => "residual",
            Self::Term => "term",
            Self::Constraint => "constraint",
            Self::Equation => "equation",
        }
    }

    // Code that tells roles apart either matches on all of them, or asks one of these questions
    // and is right for any answer to the other. So the compiler finds it when a role is added.

    /// Whether the objective bounds the row. Otherwise zero does.
    #[inline(always)]
    pub(crate) fn is_in_objective(self) -> bool {
        match self {
            Self::Residual | Self::Term => true,
            Self::Constraint | Self::Equation => false,
        }
    }

    /// Whether that bound holds for minus the row's value too.
    #[inline(always)]
    pub(crate) fn is_two_sided(self) -> bool {
        match self {
            Self::Residual | Self::Equation => true,
            Self::Term | Self::Constraint => false,
        }
    }

    /// Whether the row must be zero.
    pub(crate) fn is_equation(self) -> bool {
        self.is_two_sided() && !self.is_in_objective()
    }
}
