//! Which operations are linear in the unknowns, as far as their form shows.

use super::program::Op;

/// How a node depends on a set of unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Degree {
    Constant,
    Linear,
    Higher,
}

impl Degree {
    /// That of `op`, given those of the nodes before it.
    pub fn of(op: Op, earlier: &[Self], is_in_set: impl Fn(usize) -> bool) -> Self {
        let of = |node: u32| earlier[node as usize];
        match op {
            Op::Var(unknown) if is_in_set(unknown as usize) => Self::Linear,
            Op::Add(a, b) | Op::Sub(a, b) => of(a).max(of(b)),
            Op::Neg(a) => of(a),
            Op::Mul(a, b) if of(a) == Self::Constant => of(b),
            Op::Mul(a, b) | Op::Div(a, b) if of(b) == Self::Constant => of(a),
            // These two hold for any operation.
            _ if op.operands().all(|a| of(a) == Self::Constant) => Self::Constant,
            _ => Self::Higher,
        }
    }
}
