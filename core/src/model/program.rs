//! The compiled form of a model: straight-line code over columns of constants.

use crate::arithmetic::Function;
use crate::arithmetic::constant::Constant;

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

impl Op {
    /// The nodes that it reads.
    pub fn operands(self) -> impl Iterator<Item = Node> {
        let mut found = [None; 2];
        self.with_operands(|node| *found[usize::from(found[0].is_some())].insert(node));
        found.into_iter().flatten()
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
        }
    }
}

impl Block {
    /// The entry of a column in row `index` of the block.
    pub fn constant(&self, column: u32, index: usize) -> &Constant {
        let column = &self.columns[column as usize];
        &column[index.min(column.len() - 1)]
    }
}

impl Program {
    pub fn role(&self, row: usize) -> Role {
        let place = self.places[row];
        self.blocks[place.block as usize].outputs[place.output as usize].role
    }
}

impl Role {
    /// `residual`, `term` or `constraint`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Residual => "residual",
            Self::Term => "term",
            Self::Constraint => "constraint",
        }
    }

    // Code that tells roles apart either matches on all of them, or asks one of these questions
    // and is right for any answer to the other. So the compiler finds it when a role is added.

    /// Whether the objective bounds the row. Otherwise zero does.
    #[inline(always)]
    pub(crate) fn is_in_objective(self) -> bool {
        match self {
            Self::Residual | Self::Term => true,
            Self::Constraint => false,
        }
    }

    /// Whether that bound holds for minus the row's value too.
    #[inline(always)]
    pub(crate) fn is_two_sided(self) -> bool {
        match self {
            Self::Residual => true,
            Self::Term | Self::Constraint => false,
        }
    }
}
