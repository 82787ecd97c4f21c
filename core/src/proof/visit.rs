//! One box on its way through the tests, with what they have proved of it.
//!
//! A point *matters* if it is a candidate with an objective of at most the visit's level.

use std::sync::Arc;

use super::ledger::Cell;
use super::{Instance, Region};
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::Sides;
use crate::outcome::Test;

/// Says that the box in hand was discarded. The proof itself stays in the [`Visit`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Discarded;

/// A box in hand. Anyone may look at it, and only a proof can change it.
#[derive(Debug)]
pub(crate) struct Visit {
    pub(super) instance: Arc<Instance>,
    pub(super) cell: Cell,
    step: u64,
    level: f64,
    lower: f64,
    /// Each test that narrowed it, with the box that was left.
    narrowings: Vec<(Test, Sides)>,
    discard: Option<(Test, f64)>,
}

impl Visit {
    pub(super) fn new(instance: Arc<Instance>, cell: Cell, step: u64, level: f64) -> Self {
        Self {
            instance,
            lower: cell.lower,
            cell,
            step,
            level,
            narrowings: Vec::new(),
            discard: None,
        }
    }

    /// A visit of any box, for tests.
    #[cfg(test)]
    pub fn of(model: &crate::model::Model, sides: &[Interval], level: f64) -> Self {
        let cell = Cell::root(sides.into(), f64::NEG_INFINITY);
        Self::new(Instance::new(model.clone()), cell, 1, level)
    }

    /// The box as it was taken up.
    pub fn start(&self) -> &Cell {
        &self.cell
    }

    /// The number of this visit, from 1.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// What is left of the box.
    pub fn sides(&self) -> &[Interval] {
        self.narrowings
            .last()
            .map_or(&self.cell.sides, |last| &last.1)
    }

    /// A lower bound of the objective at the points of `sides` that matter.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// The same at all its candidates: those that do not matter are above the level.
    pub fn bound(&self) -> f64 {
        self.lower.min(self.level)
    }

    /// At least the upper bound of the optimum; infinite while no candidate is known.
    pub fn level(&self) -> f64 {
        self.level
    }

    pub fn region(&self) -> &Region {
        &self.instance.region
    }

    pub fn narrowings(&self) -> &[(Test, Sides)] {
        &self.narrowings
    }

    /// The test that discarded the box, and the level that its candidates are above.
    pub fn discarded_by(&self) -> Option<(Test, f64)> {
        self.discard
    }

    /// The caller has proved `lower` at the points of the box that matter.
    pub(super) fn raise(&mut self, lower: f64) {
        self.lower = self.lower.max(lower);
    }

    /// The caller has proved that `sides`, a part of the box, holds all its points that matter.
    /// `Test::Newton` need only keep those that are local minimizers over the region.
    pub(super) fn narrow(&mut self, test: Test, sides: &[Interval]) -> Result<(), Discarded> {
        if sides.iter().any(|side| side.is_empty()) {
            return Err(self.discard(test));
        }
        if sides != self.sides() {
            // A run of narrowings by one test counts as one.
            match self.narrowings.last_mut() {
                Some((last, left)) if *last == test => left.copy_from_slice(sides),
                _ => self.narrowings.push((test, sides.into())),
            }
        }
        Ok(())
    }

    /// As `narrow`, with nothing left.
    pub(super) fn discard(&mut self, test: Test) -> Discarded {
        self.discard_above(test, self.level)
    }

    /// The caller has proved that every candidate in the box is above `level`, which is at least
    /// the visit's. A higher level lets the proof survive more what-if changes.
    pub(super) fn discard_above(&mut self, test: Test, level: f64) -> Discarded {
        debug_assert!(level >= self.level);
        self.discard.get_or_insert((test, level));
        Discarded
    }
}
