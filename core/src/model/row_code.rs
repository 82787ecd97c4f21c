//! The code of a single row with its constants as calculations, for work in any precision.

use std::sync::Arc;

use super::Model;
use super::program::Op;
use super::spots::Spot;
use crate::arithmetic::Interval;
use crate::arithmetic::constant::Value;

/// One formula, whose last operation is its value. A variable beyond the unknowns is a real index.
#[derive(Clone, Debug)]
pub(crate) struct RowCode {
    pub ops: Vec<Op>,
    /// What `Op::Const` points into.
    pub constants: Vec<(Value, Interval)>,
    pub unknowns: usize,
    /// For each node, whether it depends on an unknown.
    pub varies: Vec<bool>,
    /// By node, or empty.
    pub spots: Arc<[Vec<Spot>]>,
}

impl RowCode {
    pub(super) fn new(ops: Vec<Op>, constants: Vec<(Value, Interval)>, unknowns: usize) -> Self {
        let mut varies: Vec<bool> = Vec::with_capacity(ops.len());
        for &op in &ops {
            varies.push(match op {
                Op::Var(j) => (j as usize) < unknowns,
                _ => op.operands().any(|a| varies[a as usize]),
            });
        }
        Self {
            ops,
            constants,
            unknowns,
            varies,
            spots: Arc::default(),
        }
    }

    /// The range of each node, where it is defined, from those of the variables.
    pub fn ranges(&self, variables: &[Interval]) -> Vec<Interval> {
        let mut ranges: Vec<Interval> = Vec::with_capacity(self.ops.len());
        for (node, &op) in self.ops.iter().enumerate() {
            let (a, b) = op.positions(node);
            ranges.push(match op {
                Op::Var(j) => variables[j as usize],
                Op::Const(slot) => self.constants[slot as usize].1,
                _ => op.range(ranges[a], ranges[b]),
            });
        }
        ranges
    }

    /// Whether the unknowns have a say in where this node is defined, given that its operands are.
    pub fn has_moving_domain(&self, node: usize) -> bool {
        match self.ops[node] {
            Op::Div(_, divisor) => self.varies[divisor as usize],
            _ => self.varies[node],
        }
    }

    /// The operand of a node that must not be zero.
    pub fn divisor(&self, node: usize) -> Option<usize> {
        match self.ops[node] {
            Op::Div(_, a) | Op::Powi(a, ..0) => Some(a as usize),
            _ => None,
        }
    }
}

impl Model {
    /// The code of a row that runs over no interval. It is expanded anew, since a program keeps
    /// its constants only to the precision of doubles.
    pub(crate) fn row_code(&self, row: usize) -> Option<RowCode> {
        let formula = self.row_formula(row);
        let mut expander = self.expander();
        let expanded = self.expand_row(&mut expander, (row, &formula), std::iter::empty());
        let mut ops = expander.code.ops;
        ops.truncate(expanded.ok()? as usize + 1);
        let enclosed = |value: Value| (value.clone(), value.enclosure());
        let constants = expander.code.constants.into_iter().map(enclosed).collect();
        Some(RowCode::new(ops, constants, self.variables().len()))
    }
}
