//! The rows that a plan is made for, and what their blocks have in common.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lowering::PolyOp;
use crate::arithmetic::constant::Constant;
use crate::eval::{Packed, PackedBlock};
use crate::model::Model;
use crate::model::program::{Node, Op, Program};

/// Some rows of a model, with their exact constants.
pub(crate) struct RowSource {
    model: Model,
    fused: Option<Program>,
    packed: Arc<Packed>,
}

impl RowSource {
    /// It may take in more of the model's rows, where they share operations with these.
    pub fn new(model: &Model, rows: Arc<Packed>) -> Self {
        let fused = model.program().fused(&rows.rows);
        let pack = |program| Arc::new(Packed::new(program, None));
        Self {
            model: model.clone(),
            packed: fused.as_ref().map_or(rows, pack),
            fused,
        }
    }

    pub fn packed(&self) -> &Arc<Packed> {
        &self.packed
    }

    /// The program that `packed` is made from.
    pub(in crate::proof) fn program(&self) -> &Program {
        self.fused.as_ref().unwrap_or(self.model.program())
    }

    /// The constant at a node, in the first row of a block.
    pub(super) fn constant(&self, block: &PackedBlock, node: Node) -> &Constant {
        let Op::Const(column) = block.ops[node as usize] else {
            unreachable!("only constants are asked for");
        };
        let (block, index, _) = self.program().locate(block.row(0, 0) as usize);
        block.constant(column, index)
    }
}

/// Steps with the same name have the same value, whichever blocks they are in.
pub(super) type StepName = usize;

/// What gives a step its name.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Naming<'a> {
    Constant(&'a Constant),
    /// With the names of its operands.
    Step(PolyOp),
    /// This step of this block, which is like no other.
    Own(usize, usize),
}

/// What each block of a plan leaves for the next.
pub(super) struct Common<'a> {
    pub source: &'a RowSource,
    /// The unknowns that rows depend on directly, even with everything lifted that can be.
    pub direct: &'a [bool],
    /// The number of coordinates so far.
    pub coordinates: usize,
    /// The coordinate of each lifted subexpression, if there are several blocks.
    pub lifted: FxHashMap<StepName, usize>,
    /// The lifted coordinates that are tied to their definitions already.
    pub linked: FxHashSet<usize>,
    /// Whether some row has had the form that is asked for.
    pub has_form: bool,
    names: FxHashMap<Naming<'a>, StepName>,
}

impl<'a> Common<'a> {
    pub fn new(source: &'a RowSource, direct: &'a [bool]) -> Self {
        Self {
            source,
            direct,
            coordinates: source.packed.unknowns,
            lifted: FxHashMap::default(),
            linked: FxHashSet::default(),
            has_form: false,
            names: FxHashMap::default(),
        }
    }

    /// The blocks with their positions. Single rows come last, since they follow the others.
    pub fn blocks(&self) -> impl Iterator<Item = (usize, &'a PackedBlock)> + use<'a> {
        let all = self.source.packed.blocks.iter().enumerate();
        let tall = all.clone().filter(|(_, block)| block.height > 1);
        tall.chain(all.filter(|(_, block)| block.height == 1))
    }

    pub fn name(&mut self, formula: Naming<'a>) -> StepName {
        let next = self.names.len();
        *self.names.entry(formula).or_insert(next)
    }
}
