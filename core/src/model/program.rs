//! The compiled form of a model: straight-line code over columns of constants.

use crate::constant::Constant;
use crate::interval::Function;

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
}

/// Where a row of the model is computed.
#[derive(Clone, Copy, Debug)]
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
