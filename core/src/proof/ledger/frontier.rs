//! The remaining boxes, in the order in which they are taken up.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::record::EntryId;
use crate::arithmetic::boxes::Sides;

/// A remaining box.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub sides: Sides,
    /// A lower bound of the objective at its candidates.
    pub lower: f64,
    /// The objective at some point in or near it, which orders boxes with equal bounds.
    pub hint: f64,
    /// The entry of the record that it came from.
    pub parent: Option<EntryId>,
    /// Whether it stems from an expanded box, and so is exempt from complementation.
    pub expanded: bool,
}

impl Cell {
    /// A box that comes from no other.
    pub fn root(sides: Sides, lower: f64) -> Self {
        Self {
            sides,
            lower,
            hint: f64::NEG_INFINITY,
            parent: None,
            expanded: false,
        }
    }

    /// A part of this box.
    pub fn part(&self, sides: Sides) -> Self {
        Self { sides, ..*self }
    }

    /// The lowest bound comes first, and among equal bounds the most promising box.
    pub fn urgency(&self, other: &Self) -> Ordering {
        other
            .lower
            .total_cmp(&self.lower)
            .then(other.hint.total_cmp(&self.hint))
    }
}

/// A cell in a heap: the largest `size` first, and then the most urgent.
#[derive(Clone, Debug)]
struct Ranked {
    size: f64,
    cell: Cell,
}

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        self.size
            .total_cmp(&other.size)
            .then(self.cell.urgency(&other.cell))
    }
}

impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ranked {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ranked {}

/// A priority queue of cells.
#[derive(Clone, Debug, Default)]
pub(crate) struct Heap(BinaryHeap<Ranked>);

impl Heap {
    pub fn push(&mut self, cell: Cell, size: f64) {
        self.0.push(Ranked { size, cell });
    }

    pub fn pop(&mut self) -> Option<Cell> {
        self.0.pop().map(|ranked| ranked.cell)
    }

    pub fn first(&self) -> Option<&Cell> {
        self.0.peek().map(|ranked| &ranked.cell)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn take(&mut self) -> impl Iterator<Item = Cell> + use<> {
        std::mem::take(&mut self.0)
            .into_iter()
            .map(|ranked| ranked.cell)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Cell> {
        self.0.iter().map(|ranked| &ranked.cell)
    }

    fn edit(&mut self, change: impl FnMut(&mut Cell)) {
        let mut all = std::mem::take(&mut self.0).into_vec();
        all.iter_mut()
            .map(|ranked| &mut ranked.cell)
            .for_each(change);
        self.0 = all.into();
    }
}

/// The places where a box of the region can wait.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Queue {
    /// Boxes that hold the gap open, lowest bound first.
    Gap,
    /// The same while the search goes depth first: the newest first.
    Dive,
    /// Boxes that are only too wide, widest first.
    Wide,
    /// Boxes that need no more work.
    Kept,
}

impl Queue {
    pub const ALL: [Self; 4] = [Self::Gap, Self::Dive, Self::Wide, Self::Kept];
}

/// Every box that is not discarded.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frontier {
    pub gap: Heap,
    pub dive: Vec<Cell>,
    pub wide: Heap,
    pub kept: Vec<Cell>,
    /// Boxes outside the present region, in case it grows back.
    pub parked: Vec<Cell>,
}

impl Frontier {
    /// The boxes that wait to be processed.
    pub fn waiting(&self) -> impl Iterator<Item = &Cell> {
        self.gap.iter().chain(&self.dive).chain(self.wide.iter())
    }

    pub fn waiting_count(&self) -> usize {
        self.gap.len() + self.dive.len() + self.wide.len()
    }

    /// The boxes in the region.
    pub fn remaining(&self) -> impl Iterator<Item = &Cell> {
        self.waiting().chain(&self.kept)
    }

    /// Empties some queues.
    pub fn drain(&mut self, queues: &[Queue]) -> Vec<Cell> {
        let mut cells = Vec::new();
        for queue in queues {
            match queue {
                Queue::Gap => cells.extend(self.gap.take()),
                Queue::Dive => cells.append(&mut self.dive),
                Queue::Wide => cells.extend(self.wide.take()),
                Queue::Kept => cells.append(&mut self.kept),
            }
        }
        cells
    }

    /// The least bound of the boxes in the region.
    pub fn lower(&self) -> f64 {
        let others = self.dive.iter().chain(self.wide.iter()).chain(&self.kept);
        others
            .chain(self.gap.first())
            .map(|cell| cell.lower)
            .fold(f64::INFINITY, f64::min)
    }

    /// Changes every cell, in a way that leaves its rank alone.
    pub fn edit(&mut self, mut change: impl FnMut(&mut Cell)) {
        self.gap.edit(&mut change);
        self.wide.edit(&mut change);
        let lists = [&mut self.dive, &mut self.kept, &mut self.parked];
        lists.into_iter().flatten().for_each(change);
    }

    pub fn bytes(&self, unknowns: usize) -> usize {
        // A heap may be half empty, and the allocator adds a header to each box.
        let each = 2 * size_of::<Ranked>() + 16 * (unknowns + 1);
        (self.waiting_count() + self.kept.len() + self.parked.len()) * each
    }
}
