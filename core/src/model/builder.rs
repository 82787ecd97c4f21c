//! Builds a block from the code of its rows, sharing equal columns and equal operations.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::program::{Block, Node, Op, Output, needed};
use crate::arithmetic::Function;
use crate::arithmetic::constant::Constant;

#[derive(Default)]
pub(super) struct BlockBuilder {
    ops: Vec<Op>,
    nodes: FxHashMap<Op, Node>,
    columns: FxHashMap<Vec<Constant>, u32>,
    /// For each column, the value that allows a simplification, if all its rows have one.
    special: Vec<Option<Special>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Special {
    Zero,
    Half,
    One,
}

fn special(column: &[Constant]) -> Option<Special> {
    let [only] = column else { return None };
    match only.exact()? {
        number if number.is_zero() => Some(Special::Zero),
        number if number.is_one() => Some(Special::One),
        number => (only.nearest() == 0.5 && number + number == RBig::ONE).then_some(Special::Half),
    }
}

impl BlockBuilder {
    /// Adds code whose `Op::Const` point into `columns`, and returns the node of each operation.
    pub fn add(
        &mut self,
        ops: &[Op],
        columns: impl IntoIterator<Item = Vec<Constant>>,
    ) -> Vec<Node> {
        let columns: Vec<u32> = columns
            .into_iter()
            .map(|column| self.column(column))
            .collect();
        let mut nodes: Vec<Node> = Vec::with_capacity(ops.len());
        for op in ops {
            nodes.push(
                self.node(match op.with_operands(|operand| nodes[operand as usize]) {
                    Op::Const(slot) => Op::Const(columns[slot as usize]),
                    op => op,
                }),
            );
        }
        nodes
    }

    fn column(&mut self, column: Vec<Constant>) -> u32 {
        *self.columns.entry(column).or_insert_with_key(|column| {
            self.special.push(special(column));
            self.special.len() as u32 - 1
        })
    }

    fn is(&self, node: Node, value: Special) -> bool {
        let op = self.ops[node as usize];
        matches!(op, Op::Const(column) if self.special[column as usize] == Some(value))
    }

    /// Each rule keeps both the value and the domain.
    fn node(&mut self, op: Op) -> Node {
        let op = match op {
            Op::Add(a, b) | Op::Sub(a, b) if self.is(b, Special::Zero) => return a,
            Op::Mul(a, b) | Op::Div(a, b) if self.is(b, Special::One) => return a,
            Op::Min(a, b) | Op::Max(a, b) if a == b => return a,
            Op::Sub(a, b) if self.is(a, Special::Zero) => Op::Neg(b),
            Op::Mul(a, b) if a == b => Op::Powi(a, 2),
            Op::Pow(a, b) if self.is(b, Special::Half) => Op::Call(Function::Sqrt, a),
            op => op,
        };
        *self.nodes.entry(op).or_insert_with(|| {
            self.ops.push(op);
            self.ops.len() as Node - 1
        })
    }

    /// The block, with only the operations and columns that its outputs need.
    pub fn finish(self, mut outputs: Vec<Output>, height: usize) -> Block {
        let needed = needed(&self.ops, outputs.iter().map(|output| output.node));
        let mut stored = vec![Vec::new(); self.columns.len()];
        self.columns
            .into_iter()
            .for_each(|(column, index)| stored[index as usize] = column);

        let (mut ops, mut columns, mut moved) = (Vec::new(), Vec::new(), Vec::new());
        for (op, needed) in self.ops.into_iter().zip(needed) {
            moved.push(ops.len() as Node);
            match op {
                _ if !needed => {}
                Op::Const(index) => {
                    ops.push(Op::Const(columns.len() as u32));
                    columns.push(std::mem::take(&mut stored[index as usize]));
                }
                op => ops.push(op.with_operands(|operand| moved[operand as usize])),
            }
        }
        outputs
            .iter_mut()
            .for_each(|output| output.node = moved[output.node as usize]);
        let mut block = Block {
            ops,
            columns,
            outputs,
            height,
            spots: Default::default(),
        };
        block.spots = super::spots::find(&block).into();
        block
    }
}
