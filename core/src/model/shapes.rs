//! Sorts rows by the shape of their code, and makes the blocks of a program from the shapes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builder::BlockBuilder;
use super::expand::Code;
use super::program::{Block, Node, Op, Output, Role};
use super::refusals::too_many_operations;
use crate::arithmetic::constant::{Constant, Folder};
use crate::input::message::{ModelError, Result, limits};

/// Fewer rows of one shape gain more from sharing operations with other rows than from lanes.
const TALL: usize = 3;

/// An exact constant counts as this many, since it takes more memory.
const FRACTION: usize = 4;

/// Rows whose code differs only in its constants.
#[derive(Clone)]
struct RowShape {
    ops: Arc<[Op]>,
    output: Output,
    /// A column holds a single entry for as long as all rows agree.
    columns: Vec<Vec<Constant>>,
}

#[derive(Clone, Default)]
pub(super) struct Shapes {
    shapes: Vec<RowShape>,
    index: FxHashMap<(Role, Node, Arc<[Op]>), usize>,
    /// The shape of the row before, which is nearly always the next one's too.
    latest: usize,
    /// The number that the next row gets.
    pub rows: usize,
    operations: usize,
    /// The weight of the constants that are kept.
    constants: usize,
    /// The constants that differ from row to row, less those of each shape's first row.
    pub varying: usize,
}

pub(super) fn too_many_rows() -> ModelError {
    limits::exceeded("model", limits::ROWS, "residuals, terms and constraints")
}

impl Shapes {
    /// Adds the row whose value is `node`.
    pub fn push(&mut self, role: Role, node: Node, code: &Code, folder: &mut Folder) -> Result<()> {
        if self.rows >= limits::ROWS {
            return Err(too_many_rows());
        }
        self.find(role, node, code)?;
        let shape = &mut self.shapes[self.latest];
        let height = shape.output.rows.len();
        for (column, value) in shape.columns.iter_mut().zip(&code.constants) {
            if matches!(&column[..], [only] if only.is(value)) {
                continue;
            }
            let weight = |constant: &Constant| {
                let exact = constant.exact();
                exact.map_or(1, |number| FRACTION * limits::weight(number))
            };
            let constant = folder.finish(value)?;
            self.constants +=
                weight(&constant) + column.first().map_or(0, weight) * (height - column.len());
            if self.constants > limits::CONSTANTS {
                let error = limits::exceeded("expanded model", limits::CONSTANTS, "constants");
                return Err(error.with_help(format!(
                    "use fewer rows, or fewer constants that differ from \
                     row to row; a rational one counts as {FRACTION}"
                )));
            }
            if column.len() < height {
                column.resize(height, column[0].clone());
            }
            if column.len() == column.capacity() {
                // Doubling could leave half of the memory unused.
                column.reserve_exact(1 + height / 4);
            }
            column.push(constant);
            self.varying += usize::from(height > 0);
        }
        shape.output.rows.push(self.rows as u32);
        self.rows += 1;
        Ok(())
    }

    /// Points `latest` at the shape of this code.
    fn find(&mut self, role: Role, node: Node, code: &Code) -> Result<()> {
        let fits = |shape: &RowShape| {
            (shape.output.role, shape.output.node, &*shape.ops) == (role, node, &code.ops[..])
        };
        if self.shapes.get(self.latest).is_some_and(fits) {
            return Ok(());
        }
        let ops: Arc<[Op]> = code.ops[..].into();
        self.latest = *self
            .index
            .entry((role, node, ops.clone()))
            .or_insert(self.shapes.len());
        if self.latest == self.shapes.len() {
            self.operations += ops.len();
            let output = Output {
                node,
                role,
                rows: Vec::new(),
            };
            self.shapes.push(RowShape {
                ops,
                output,
                columns: vec![Vec::new(); code.constants.len()],
            });
        }
        if self.operations > limits::OPERATIONS {
            Err(too_many_operations())
        } else {
            Ok(())
        }
    }

    pub fn into_blocks(self) -> Vec<Block> {
        let mut blocks = Vec::new();
        let (mut shared, mut singles) = (BlockBuilder::default(), Vec::new());
        for RowShape {
            ops,
            output,
            mut columns,
        } in self.shapes
        {
            let height = output.rows.len();
            if height >= TALL {
                columns.iter_mut().for_each(Vec::shrink_to_fit);
                let mut builder = BlockBuilder::default();
                let node = builder.add(&ops, columns)[output.node as usize];
                blocks.push(builder.finish(vec![Output { node, ..output }], height));
                continue;
            }
            for &row in &output.rows {
                // The last row takes the columns themselves; there may be a million.
                let columns = match output.rows.last() == Some(&row) {
                    true => std::mem::take(&mut columns)
                        .into_iter()
                        .map(last_entry)
                        .collect(),
                    false => columns
                        .iter()
                        .map(|column| column[..1].to_vec())
                        .collect::<Vec<_>>(),
                };
                let node = shared.add(&ops, columns)[output.node as usize];
                singles.push(Output {
                    node,
                    role: output.role,
                    rows: vec![row],
                });
            }
        }
        if !singles.is_empty() {
            singles.sort_by_key(|output| output.rows[0]);
            blocks.push(shared.finish(singles, 1));
        }

        blocks
    }
}

fn last_entry(mut column: Vec<Constant>) -> Vec<Constant> {
    column.drain(..column.len() - 1);
    column
}
