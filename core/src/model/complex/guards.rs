//! Keeps the domains of operations that a row's value does not need.
//!
//! `re(x + 1j*log(y))` needs y > 0, and `1/(1/z)` needs z not to be zero. For each such operation g
//! that was left behind, the row gets the factor g^0, which is 1 wherever g is defined.

use crate::arithmetic::{Domain, Function};
use crate::model::expand::{Expander, Operand};
use crate::model::program::{Node, Op};

/// What holds of a node at every point where the row is defined. Each implies those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Known {
    Nothing,
    Defined,
    NotZero,
}

impl Expander<'_> {
    /// The node with the value of `root`, and defined only where all the row's code is.
    pub(in crate::model) fn guarded(&mut self, root: Node) -> Node {
        // Copies of an operation are known by the earliest one.
        let nodes = 0..self.code.ops.len() as Node;
        let earliest: Vec<Node> = nodes.map(|it| self.memo.earliest(&self.code, it)).collect();
        let merged = |op: &Op| op.with_operands(|it| earliest[it as usize]);
        let ops: Vec<Op> = self.code.ops.iter().map(merged).collect();
        let mut known = vec![Known::Nothing; ops.len()];
        known[earliest[root as usize] as usize] = Known::Defined;
        for node in (0..ops.len()).rev() {
            pass_down(ops[node], known[node], &mut known);
        }

        let mut factor = None;
        for (node, &op) in ops.iter().enumerate().rev() {
            let is_left = earliest[node] == node as Node && known[node] == Known::Nothing;
            let is_length = self.square_of_length(node as Node).is_some();
            if is_left && !is_length && may_fail(op, &ops, &known) {
                known[node] = Known::Defined;
                let one = Operand::Node(self.emit(Op::Powi(node as Node, 0)));
                factor = self.either(Self::times, factor, Some(one));
            }
            pass_down(op, known[node], &mut known);
        }
        factor.map_or(root, |factor| {
            let one = self.node(factor);
            self.with_factor(root, one)
        })
    }

    /// Puts the factor where it hides no form that a bound looks for.
    fn with_factor(&mut self, node: Node, one: Node) -> Node {
        let is_constant = |node: Node| matches!(self.code.ops[node as usize], Op::Const(_));
        let op = match self.code.ops[node as usize] {
            Op::Call(Function::Sqrt, a) => Op::Call(Function::Sqrt, self.with_factor(a, one)),
            Op::Sub(a, b) if is_constant(b) => Op::Sub(self.with_factor(a, one), b),
            Op::Div(a, b) => Op::Div(a, self.emit(Op::Mul(b, one))),
            _ => Op::Mul(node, one),
        };
        self.emit(op)
    }
}

/// Notes what follows for the operands of `op` from what is known of it.
fn pass_down(op: Op, of_op: Known, known: &mut [Known]) {
    if of_op == Known::Nothing {
        return;
    }
    let of_operands = match op {
        Op::Div(..) => [of_op, Known::NotZero],
        Op::Powi(_, ..=-1) => [Known::NotZero; 2],
        Op::Mul(..) | Op::Neg(_) | Op::Powi(_, 1..) => [of_op; 2],
        Op::Call(Function::Sqrt | Function::Abs, _) => [of_op; 2],
        _ => [Known::Defined; 2],
    };
    for (operand, fact) in op.operands().zip(of_operands) {
        known[operand as usize] = fact.max(known[operand as usize]);
    }
}

/// Whether `op` could be undefined although its operands are defined.
fn may_fail(op: Op, ops: &[Op], known: &[Known]) -> bool {
    match op {
        Op::Var(_) | Op::Const(_) | Op::Neg(_) | Op::Powi(_, 0..) => false,
        Op::Add(..) | Op::Sub(..) | Op::Mul(..) | Op::Min(..) | Op::Max(..) => false,
        // A constant divisor has been checked.
        Op::Div(_, divisor) | Op::Powi(divisor, _) => {
            known[divisor as usize] < Known::NotZero
                && !matches!(ops[divisor as usize], Op::Const(_))
        }
        Op::Call(function, _) => !matches!(function.domain(), Domain::Reals),
        _ => true,
    }
}
