//! The rows that can be active in a box, with the ranges that propagation found for their nodes.

use crate::arithmetic::{Interval, WIDTH};
use crate::eval::{Packed, Propagator};
use crate::model::program::Node;
use crate::model::{Inequality, Role};

/// A row of the model, and where it is computed.
#[derive(Clone, Copy)]
pub(crate) struct ActiveRow {
    pub number: u32,
    pub role: Role,
    pub(super) range: Interval,
    pub(super) block: usize,
    pub(super) index: usize,
    pub(super) node: Node,
}

impl ActiveRow {
    /// Its inequalities that can be active at an objective of at least `lower`.
    pub(super) fn inequalities(self, lower: f64) -> impl Iterator<Item = Inequality> {
        let level = if self.role.is_in_objective() {
            lower
        } else {
            0.0
        };
        let all = Inequality::of_row(self.role, self.number as usize);
        all.filter(move |g| g.is_equation() || g.signed(self.range).hi >= level)
    }
}

/// Rows in the order of their blocks and block rows.
pub(crate) struct ActiveRows<'a> {
    propagator: &'a Propagator,
    list: Vec<ActiveRow>,
}

impl<'a> ActiveRows<'a> {
    /// The rows that can attain an objective of at least `lower`, the constraints that can bind and
    /// the equations, after a pass of `propagator` that kept the box.
    pub(super) fn new(propagator: &'a Propagator, lower: f64) -> Self {
        let mut rows = Self {
            propagator,
            list: Vec::new(),
        };
        for (number, block) in propagator.rows().blocks.iter().enumerate() {
            for index in 0..block.height {
                for output in &block.outputs {
                    let row = ActiveRow {
                        number: output.rows[index],
                        role: output.role,
                        range: rows.range(number, index, output.node),
                        block: number,
                        index,
                        node: output.node,
                    };
                    if row.inequalities(lower).next().is_some() {
                        rows.list.push(row);
                    }
                }
            }
        }
        rows
    }

    pub fn list(&self) -> &[ActiveRow] {
        &self.list
    }

    pub fn packed(&self) -> &'a Packed {
        self.propagator.rows()
    }

    /// Leaves rows out, which a relaxation allows and Newton's method does not.
    pub fn retain(&mut self, keep: impl FnMut(&ActiveRow) -> bool) {
        self.list.retain(keep);
    }

    /// The range of a node at the points that still matter.
    pub(super) fn range(&self, block: usize, index: usize, node: Node) -> Interval {
        self.propagator.range(block, index / WIDTH)[node as usize].get(index % WIDTH)
    }
}
