//! Joins blocks that run over the same data, so that they share their operations and ranges.
//!
//! Two `term` lines for the sides of a fit, or the two sides of a band, differ in shape and so make
//! two blocks. Side by side in one block, they are seen to bound the same formula.

use rustc_hash::FxHashMap;

use super::builder::BlockBuilder;
use super::program::{Block, Output, Program};
use crate::arithmetic::constant::Constant;

impl Program {
    /// A program of `rows` and the rows that come to lie beside them, all numbered anew; `None` if
    /// no blocks are joined. Each of its rows is a row of this one, whichever blocks those are.
    pub fn fused(&self, rows: &[u32]) -> Option<Self> {
        let leaders = self.leaders()?;
        let mut chosen = vec![Vec::new(); self.blocks.len()];
        for place in rows.iter().map(|&row| self.places[row as usize]) {
            chosen[leaders[place.block as usize]].push(place.index as usize);
        }
        for indices in &mut chosen {
            indices.sort_unstable();
            indices.dedup();
        }

        let mut parts: Vec<(BlockBuilder, Vec<Output>)> = Vec::new();
        parts.resize_with(self.blocks.len(), Default::default);
        let mut count = 0;
        for (block, &leader) in self.blocks.iter().zip(&leaders) {
            let (indices, (builder, outputs)) = (&chosen[leader], &mut parts[leader]);
            if indices.is_empty() {
                continue;
            }
            let gather = |column: &Vec<Constant>| match column.len() {
                1 => column.clone(),
                _ => indices.iter().map(|&index| column[index].clone()).collect(),
            };
            let nodes = builder.add(&block.ops, block.columns.iter().map(gather));
            for output in &block.outputs {
                outputs.push(Output {
                    node: nodes[output.node as usize],
                    role: output.role,
                    rows: (count..).take(indices.len()).collect(),
                });
                count += indices.len() as u32;
            }
        }
        let blocks: Vec<Block> = (parts.into_iter().zip(&chosen))
            .filter(|(_, indices)| !indices.is_empty())
            .map(|((builder, outputs), indices)| builder.finish(outputs, indices.len()))
            .collect();

        Some(Self::new(self.unknowns, blocks, count as usize))
    }

    /// For each block, the first of its height with which it seems to have a column of data in
    /// common; `None` if that is always itself.
    fn leaders(&self) -> Option<Vec<usize>> {
        (self.blocks.len() > 1).then_some(())?;
        let (mut owners, mut leaders) = (FxHashMap::default(), Vec::new());
        for (own, block) in self.blocks.iter().enumerate() {
            let height = block.height;
            let data = block.columns.iter().filter(|column| column.len() > 1);
            let samples = data.map(|column| (height, [0, 1, height - 1].map(|at| &column[at])));
            let mut known = samples.clone().filter_map(|sample| owners.get(&sample));
            let leader = known.next().copied().unwrap_or(own);
            for sample in samples {
                owners.entry(sample).or_insert(leader);
            }
            leaders.push(leader);
        }
        (!leaders.iter().copied().eq(0..leaders.len())).then_some(leaders)
    }
}
