//! A program's rows, or a working set of them, with their constants gathered into lanes.

use std::sync::Arc;

use crate::arithmetic::{Interval, Intervals, Lanes, WIDTH};
use crate::model::program::{Block, Op, Output, Place, Program, Role, each_place};
use crate::model::spots::Spot;

/// Rows of a model, ready to be evaluated eight at a time.
#[derive(Clone, Debug)]
pub(crate) struct Packed {
    pub unknowns: usize,
    pub blocks: Vec<PackedBlock>,
    /// The model rows that it holds, ascending. A position in this list is a *slot*.
    pub rows: Vec<u32>,
    /// The role of each slot.
    pub roles: Vec<Role>,
    /// Where in `blocks` each slot is computed.
    pub places: Vec<Place>,
    /// Where the max of the rows starts: at 0 if the whole model has no objective.
    pub floor: f64,
}

/// Some rows of one block. The last chunk is padded by repeating the last row.
#[derive(Clone, Debug)]
pub(crate) struct PackedBlock {
    /// Its index in the program.
    pub block: usize,
    pub ops: Vec<Op>,
    /// The block's outputs, with the model rows that were gathered.
    pub outputs: Vec<Output>,
    pub height: usize,
    pub chunks: usize,
    /// For each node, whether it differs between rows.
    pub varies: Vec<bool>,
    pub spots: Arc<[Vec<Spot>]>,
    /// The slot of each output's rows, output by output.
    slots: Vec<u32>,
    columns: Vec<StoredColumn>,
    enclosures: Vec<Intervals>,
    nearest: Vec<Lanes>,
}

/// Where a column's chunks are stored. If all rows agree there is only one, and the stride is 0.
#[derive(Clone, Copy, Debug)]
struct StoredColumn {
    first: usize,
    stride: usize,
}

/// Where the rows of a new block come from.
trait Source {
    /// The operations, the outputs and the number of columns.
    fn code(&self) -> (&[Op], &[Output], usize);
    fn spots(&self) -> &Arc<[Vec<Spot>]>;
    fn varies(&self, column: usize) -> bool;
    fn entry(&self, column: usize, index: usize) -> (Interval, f64);
}

impl Source for Block {
    fn code(&self) -> (&[Op], &[Output], usize) {
        (&self.ops, &self.outputs, self.columns.len())
    }

    fn spots(&self) -> &Arc<[Vec<Spot>]> {
        &self.spots
    }

    fn varies(&self, column: usize) -> bool {
        self.columns[column].len() > 1
    }

    fn entry(&self, column: usize, index: usize) -> (Interval, f64) {
        let constant = &self.columns[column][index];
        (constant.enclosure(), constant.nearest())
    }
}

impl Source for PackedBlock {
    fn code(&self) -> (&[Op], &[Output], usize) {
        (&self.ops, &self.outputs, self.columns.len())
    }

    fn spots(&self) -> &Arc<[Vec<Spot>]> {
        &self.spots
    }

    fn varies(&self, column: usize) -> bool {
        self.columns[column].stride != 0
    }

    fn entry(&self, column: usize, index: usize) -> (Interval, f64) {
        let (at, lane) = (self.position(column as u32, index / WIDTH), index % WIDTH);
        (self.enclosures[at].get(lane), self.nearest[at].0[lane])
    }
}

impl Packed {
    /// Packs all rows, or every block row that holds one of the model rows in `rows`.
    pub fn new(program: &Program, rows: Option<&[u32]>) -> Self {
        let chosen = match rows {
            Some(rows) => by_block(program.blocks.len(), &program.places, rows),
            None => (program.blocks.iter())
                .map(|block| (0..block.height as u32).collect())
                .collect(),
        };
        let blocks = (program.blocks.iter().zip(&chosen).enumerate())
            .filter(|(_, (_, indices))| !indices.is_empty())
            .map(|(number, (block, indices))| PackedBlock::gather(number, block, indices));
        let floor = if program.has_objective() {
            f64::NEG_INFINITY
        } else {
            0.0
        };
        Self::from_blocks(program.unknowns, floor, blocks.collect())
    }

    /// Packs every block row that holds one of `slots`.
    pub fn subset(&self, slots: &[u32]) -> Self {
        let chosen = by_block(self.blocks.len(), &self.places, slots);
        let blocks = (self.blocks.iter().zip(&chosen))
            .filter(|(_, indices)| !indices.is_empty())
            .map(|(block, indices)| PackedBlock::gather(block.block, block, indices));
        Self::from_blocks(self.unknowns, self.floor, blocks.collect())
    }

    /// Numbers the rows of `blocks`.
    fn from_blocks(unknowns: usize, floor: f64, mut blocks: Vec<PackedBlock>) -> Self {
        let mut all = Vec::with_capacity(blocks.iter().map(|block| block.slots.len()).sum());
        let outputs = blocks.iter().map(|block| &block.outputs);
        each_place(outputs, |row, role, place| all.push((row, role, place)));
        all.sort_by_key(|&(row, ..)| row);
        for (slot, (_, _, place)) in (0..).zip(&all) {
            let block = &mut blocks[place.block as usize];
            block.slots[place.output as usize * block.height + place.index as usize] = slot;
        }
        Self {
            unknowns,
            floor,
            blocks,
            rows: all.iter().map(|&(row, ..)| row).collect(),
            roles: all.iter().map(|&(_, role, _)| role).collect(),
            places: all.iter().map(|&(.., place)| place).collect(),
        }
    }

    /// The number of nodes in the longest block.
    pub fn longest(&self) -> usize {
        self.blocks
            .iter()
            .map(|block| block.ops.len())
            .max()
            .unwrap_or(0)
    }
}

/// For each block, the ascending indices of the block rows at the `chosen` places.
fn by_block(blocks: usize, places: &[Place], chosen: &[u32]) -> Vec<Vec<u32>> {
    let mut indices = vec![Vec::new(); blocks];
    for place in chosen.iter().map(|&at| places[at as usize]) {
        indices[place.block as usize].push(place.index);
    }
    for list in &mut indices {
        list.sort_unstable();
        list.dedup();
    }
    indices
}

impl PackedBlock {
    fn gather(block: usize, source: &impl Source, indices: &[u32]) -> Self {
        let ((ops, outputs, columns), height) = (source.code(), indices.len());
        let gathered = outputs.iter().map(|output| Output {
            rows: indices
                .iter()
                .map(|&index| output.rows[index as usize])
                .collect(),
            ..*output
        });
        let mut packed = Self {
            block,
            ops: ops.to_vec(),
            outputs: gathered.collect(),
            height,
            chunks: height.div_ceil(WIDTH),
            varies: Vec::with_capacity(ops.len()),
            spots: source.spots().clone(),
            slots: vec![0; height * outputs.len()],
            columns: Vec::with_capacity(columns),
            enclosures: Vec::new(),
            nearest: Vec::new(),
        };
        let chunks = |column| {
            if source.varies(column) {
                packed.chunks
            } else {
                1
            }
        };
        let stored = (0..columns).map(chunks).sum();
        packed.enclosures.reserve_exact(stored);
        packed.nearest.reserve_exact(stored);
        for column in 0..columns {
            packed.gather_column(source, column, indices);
        }
        for &op in &packed.ops {
            let differs = match op {
                Op::Const(column) => packed.columns[column as usize].stride != 0,
                _ => op.operands().any(|node| packed.varies[node as usize]),
            };
            packed.varies.push(differs);
        }
        packed
    }

    fn gather_column(&mut self, source: &impl Source, column: usize, indices: &[u32]) {
        let varies = source.varies(column);
        self.columns.push(StoredColumn {
            first: self.nearest.len(),
            stride: usize::from(varies && self.height > 1),
        });
        for chunk in if varies { indices } else { &[0] }.chunks(WIDTH) {
            let (enclosure, nearest) = source.entry(column, chunk[chunk.len() - 1] as usize);
            let mut enclosures = Intervals::splat(enclosure);
            let mut values = Lanes::splat(nearest);
            for (lane, &index) in chunk[..chunk.len() - 1].iter().enumerate() {
                let (enclosure, nearest) = source.entry(column, index as usize);
                enclosures.set(lane, enclosure);
                values.0[lane] = nearest;
            }
            self.enclosures.push(enclosures);
            self.nearest.push(values);
        }
    }

    #[inline(always)]
    fn position(&self, column: u32, chunk: usize) -> usize {
        let StoredColumn { first, stride } = self.columns[column as usize];
        first + stride * chunk
    }

    /// Enclosures of one chunk of a column.
    #[inline(always)]
    pub fn constant(&self, column: u32, chunk: usize) -> Intervals {
        self.enclosures[self.position(column, chunk)]
    }

    /// The doubles nearest to one chunk of a column.
    #[inline(always)]
    pub fn nearest(&self, column: u32, chunk: usize) -> Lanes {
        self.nearest[self.position(column, chunk)]
    }

    /// The model row in lane `index`, counted over all chunks. Padding gives the last row.
    #[inline]
    pub fn row(&self, output: usize, index: usize) -> u32 {
        self.outputs[output].rows[index.min(self.height - 1)]
    }

    /// The slots of an output in the lanes of `chunk`, without the padding.
    #[inline(always)]
    pub fn slots(&self, output: usize, chunk: usize) -> &[u32] {
        let all = &self.slots[output * self.height..][..self.height];
        &all[chunk * WIDTH..self.height.min((chunk + 1) * WIDTH)]
    }
}
