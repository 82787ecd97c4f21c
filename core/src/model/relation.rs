//! Compares the rows of two programs, exactly.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::builder::BlockBuilder;
use super::compile::Compiled;
use super::program::{Block, Node, Program, Role};
use crate::input::message::limits;

/// How a model's rows relate to those of an earlier one with the same unknowns. The order of the
/// rows, and so their numbers, may differ in every case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    SameRows,
    /// It has all the earlier rows, and more.
    MoreRows,
    /// Neither of the others was proved.
    Different,
}

/// A longer interval has more rows.
pub(super) fn compare(new: &Compiled, old: &Compiled) -> Relation {
    let covers = |these: &Compiled, those: &Compiled| {
        let is_covered = |that| these.continua.iter().any(|this| this.covers(that));
        those.continua.iter().all(is_covered)
    };
    match compare_programs(&new.program, &old.program) {
        _ if !covers(new, old) => Relation::Different,
        Relation::SameRows if !covers(old, new) => Relation::MoreRows,
        relation => relation,
    }
}

fn compare_programs(new: &Program, old: &Program) -> Relation {
    // Most blocks are unchanged, or have only grown, and need no look at single rows.
    let mut unmatched: Vec<(&Block, Range<usize>)> =
        new.blocks.iter().map(|b| (b, 0..b.height)).collect();
    let mut wanted = Vec::new();
    for (position, block) in old.blocks.iter().enumerate() {
        match unmatched
            .get_mut(position)
            .filter(|(other, _)| begins_with(other, block))
        {
            Some((_, rest)) => rest.start = block.height,
            None => wanted.push((block, 0..block.height)),
        }
    }
    let count = |program: &Program| -> usize {
        let sizes = program.blocks.iter().map(|b| b.height * b.outputs.len());
        sizes.sum()
    };
    if count(new) < count(old) || !holds_all(&unmatched, &wanted) {
        Relation::Different
    } else if count(new) == count(old) {
        Relation::SameRows
    } else {
        Relation::MoreRows
    }
}

fn begins_with(block: &Block, start: &Block) -> bool {
    let outputs = |block: &Block| {
        block
            .outputs
            .iter()
            .map(|o| (o.node, o.role))
            .collect::<Vec<_>>()
    };
    let same_column =
        |column| (0..start.height).all(|i| block.constant(column, i) == start.constant(column, i));
    block.height >= start.height
        && block.ops == start.ops
        && outputs(block) == outputs(start)
        && (0..start.columns.len() as u32).all(same_column)
}

/// Whether each wanted row has an equal one of its own. Built into one block, equal rows get the
/// same node.
fn holds_all(available: &[(&Block, Range<usize>)], wanted: &[(&Block, Range<usize>)]) -> bool {
    let size: usize = available
        .iter()
        .chain(wanted)
        .map(|(block, rows)| block.ops.len() * rows.len())
        .sum();
    if wanted.is_empty() || size > limits::OPERATIONS {
        return wanted.is_empty();
    }
    let mut builder = BlockBuilder::default();
    let mut balance: FxHashMap<(Role, Node), isize> = FxHashMap::default();
    for (parts, change) in [(available, 1), (wanted, -1)] {
        for (block, index) in parts
            .iter()
            .flat_map(|(block, rows)| rows.clone().map(move |i| (block, i)))
        {
            let columns =
                (0..block.columns.len() as u32).map(|c| vec![block.constant(c, index).clone()]);
            let nodes = builder.add(&block.ops, columns);
            for output in &block.outputs {
                *balance
                    .entry((output.role, nodes[output.node as usize]))
                    .or_default() += change;
            }
        }
    }
    balance.values().all(|&left| left >= 0)
}
