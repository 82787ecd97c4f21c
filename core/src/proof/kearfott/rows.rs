//! The rows that can be active in a box, with the ranges that propagation found for their nodes.

use crate::arithmetic::{Interval, WIDTH};
use crate::eval::{Packed, Propagator};
use crate::heuristic::Points;
use crate::model::Role;
use crate::model::program::{Node, Op};

/// A relaxation takes about this many rows at most. One of fewer rows still holds.
const MOST_RELAXED: usize = 64;

/// A row of the model, and where it is computed.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub number: u32,
    pub role: Role,
    pub range: Interval,
    pub block: usize,
    pub index: usize,
    pub node: Node,
}

impl Row {
    /// The signs with which the row can reach `lower`, or zero if it is a constraint.
    pub fn active_signs(&self, lower: f64) -> impl Iterator<Item = f64> + use<> {
        let reach = if self.role == Role::Constraint {
            0.0
        } else {
            lower
        };
        let plus = self.range.hi >= reach;
        let minus = self.role == Role::Residual && -self.range.lo >= reach;
        [plus.then_some(1.0), minus.then_some(-1.0)]
            .into_iter()
            .flatten()
    }
}

/// Rows in the order of their blocks and block rows.
pub(crate) struct Rows<'a> {
    packed: &'a Packed,
    propagator: &'a Propagator,
    pub(super) list: Vec<Row>,
}

impl<'a> Rows<'a> {
    /// The rows that can attain an objective of at least `lower`, and the constraints that can
    /// bind, after a pass of `propagator` that kept the box.
    pub fn active(packed: &'a Packed, propagator: &'a Propagator, lower: f64) -> Self {
        let mut rows = Self {
            packed,
            propagator,
            list: Vec::new(),
        };
        for (number, block) in packed.blocks.iter().enumerate() {
            for index in 0..block.height {
                for output in &block.outputs {
                    let row = Row {
                        number: output.rows[index],
                        role: output.role,
                        range: rows.range(number, index, output.node),
                        block: number,
                        index,
                        node: output.node,
                    };
                    if row.active_signs(lower).next().is_some() {
                        rows.list.push(row);
                    }
                }
            }
        }
        rows
    }

    /// Of many rows, keeps those in `wanted`, and from each stretch of the rest the one that is
    /// largest at the centre of the box.
    pub fn thin_out(
        &mut self,
        sides: &[Interval],
        wanted: impl Iterator<Item = u32>,
        points: &mut Points,
    ) {
        if self.list.len() <= MOST_RELAXED {
            return;
        }
        let centre: Vec<f64> = sides.iter().map(|side| side.mid()).collect();
        let mut values = vec![0.0; self.model_rows()];
        points.values(self.packed, &centre, &mut values);
        let size = |row: &Row| match values[row.number as usize] {
            value if row.role == Role::Residual => value.abs(),
            value => value,
        };
        let mut chosen: Vec<u32> = wanted.take(MOST_RELAXED / 2).collect();
        let stretch = self.list.len().div_ceil(MOST_RELAXED - chosen.len());
        for rows in self.list.chunks(stretch) {
            // A constraint competes only with other constraints.
            for constraints in [false, true] {
                let kind = rows
                    .iter()
                    .filter(|row| (row.role == Role::Constraint) == constraints);
                chosen.extend(
                    kind.max_by(|a, b| size(a).total_cmp(&size(b)))
                        .map(|row| row.number),
                );
            }
        }
        chosen.sort_unstable();
        self.list
            .retain(|row| chosen.binary_search(&row.number).is_ok());
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub(super) fn model_rows(&self) -> usize {
        self.packed.rows.len()
    }

    pub(super) fn ops(&self, block: usize) -> &'a [Op] {
        &self.packed.blocks[block].ops
    }

    /// Whether a node differs between the rows of its block.
    pub(super) fn varies(&self, block: usize, node: usize) -> bool {
        self.packed.blocks[block].varies[node]
    }

    /// The range of a node at the points that still matter.
    pub(super) fn range(&self, block: usize, index: usize, node: Node) -> Interval {
        self.propagator.range(block, index / WIDTH)[node as usize].get(index % WIDTH)
    }
}
