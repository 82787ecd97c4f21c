//! Bringing the ledger up to date with a changed model, keeping the work that still holds.
//!
//! A claim "the objective is above this level" does not depend on the region, and survives more
//! rows, which only raise the objective and remove candidates. It discards its points as long
//! as the level is at least the upper bound. A claim "no local minimizer" also needs the same
//! rows, and no new face of the region through its box.

use std::sync::Arc;

use super::{Cell, Claim, Entry, EntryId, Ledger, Loan, Queue};
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::arithmetic::constant::Constant;
use crate::eval::{Contraction, Packed, Propagator};
use crate::model::{Model, Relation};
use crate::outcome::ChangeKind;
use crate::proof::linear::Floor;
use crate::proof::{Instance, Ruler};

/// How the instance has changed since the claims were made.
#[derive(Clone, Default)]
pub(super) struct Outdated {
    moved_faces: Vec<(usize, Interval)>,
    has_more_rows: bool,
}

/// What gives a new box its first lower bound.
#[derive(Clone, Copy)]
pub(crate) struct FirstBound<'a> {
    /// The bound of a linear model over its region.
    pub floor: Option<&'a Floor>,
    /// Failing that, plain interval arithmetic on some rows of the model.
    pub rows: &'a Arc<Packed>,
}

impl FirstBound<'_> {
    pub(super) fn cell(self, sides: Sides) -> Cell {
        let plain = || match Propagator::new(self.rows.clone()).forward(&sides, f64::INFINITY) {
            Contraction::Kept { lower, .. } => lower,
            Contraction::Empty { .. } => f64::NEG_INFINITY,
        };
        let lower = self.floor.and_then(|floor| floor.over(&sides));
        let lower = lower.unwrap_or_else(plain);
        Cell::root(sides, lower)
    }
}

impl Ledger {
    /// Takes over another model. Unless that is the same problem, the upper bound is given up, and
    /// [`cover`](Self::cover) must follow: best once a new upper bound is known.
    pub fn retarget(&mut self, model: Model) -> ChangeKind {
        assert!(self.is_whole(), "a box is lost");
        let old = std::mem::replace(&mut self.instance, Instance::new(model));
        let model = &self.instance.model;
        let moved_faces = moved_faces(&old.model, model);
        // A focus knows a face such as 1/3 exactly, so its claims may fail in the sliver between that
        // and the next double. It is used only while the witness has digits beyond doubles.
        let is_double = |face: &Constant| face.enclosure().is_point();
        let rests_on_exact_faces =
            self.is_precise() && !old.model.bounds().iter().flatten().all(is_double);
        let kind = match model.relation_to(&old.model) {
            Relation::SameRows if moved_faces.is_empty() => {
                Arc::get_mut(&mut self.instance).expect("it is new").stamp = old.stamp;
                // The rows may have come in another order.
                self.witness
                    .iter_mut()
                    .for_each(|best| best.covers = Default::default());
                return ChangeKind::Same;
            }
            _ if rests_on_exact_faces => {
                *self = Self::new(self.instance.clone());
                return ChangeKind::Afresh;
            }
            Relation::SameRows => ChangeKind::Region,
            // The first residual or term takes the place of the objective 0, and may be lower.
            Relation::MoreRows if model.has_objective() == old.model.has_objective() => {
                ChangeKind::MoreRows
            }
            Relation::MoreRows | Relation::Different => {
                *self = Self::new(self.instance.clone());
                return ChangeKind::Afresh;
            }
        };
        self.ruler = Arc::new(Ruler::new(model));
        self.witness = None;
        self.start_over();
        self.outdated = Some(Outdated {
            moved_faces,
            has_more_rows: kind == ChangeKind::MoreRows,
        });
        kind
    }

    /// Restores the invariant for a new instance. It returns all remaining boxes of the region,
    /// and how many boxes it added for parts that no earlier region held.
    pub fn cover(&mut self, first: FirstBound) -> (Vec<Loan>, usize) {
        assert!(self.loans == 0 && self.in_hand.is_empty(), "a box is lost");
        assert!(
            first
                .floor
                .is_none_or(|floor| floor.stamp == self.instance.stamp)
        );
        let outdated = self.outdated.take().unwrap_or_default();
        let mut cells = self.frontier.drain(&Queue::ALL);
        cells.append(&mut self.frontier.parked);
        self.reopen(&mut cells, &outdated, first);
        let uncovered = self.cover_region();
        let added = uncovered.len();
        cells.extend(uncovered.into_iter().map(|sides| first.cell(sides)));

        let mut inside = Vec::new();
        let region = &self.instance.region.outer;
        for cell in cells {
            let part = |sides| cell.part(sides);
            let outside = boxes::complement(&cell.sides, region);
            self.frontier.parked.extend(outside.into_iter().map(part));
            inside.extend(boxes::intersection(&cell.sides, region).map(part));
        }
        (self.lend_all(inside), added)
    }

    /// Turns every entry whose claim no longer discards its points back into a remaining box, and
    /// drops what lay below it, which the box covers.
    fn reopen(&mut self, cells: &mut Vec<Cell>, outdated: &Outdated, first: FirstBound) {
        let upper = self.upper();
        let mut dropped: Vec<bool> = Vec::with_capacity(self.record.entries().len());
        let mut reopened = Vec::new();
        for ((entry, sides), floor) in self.record.iter().zip(self.floors(cells)) {
            let on_new_face = || {
                outdated
                    .moved_faces
                    .iter()
                    .any(|&(j, face)| !sides[j].intersect(face).is_empty())
            };
            let void = match entry.claim {
                Claim::Above(level) => {
                    level < upper && boxes::meet(sides, &self.instance.region.outer)
                }
                Claim::AboveOrNotCritical(level) => {
                    level < upper || outdated.has_more_rows || on_new_face()
                }
                Claim::Moved => false,
            };
            let below_dropped = entry.parent.is_some_and(|id| dropped[id as usize]);
            if void && !below_dropped {
                let fresh = first.cell(sides.into());
                reopened.push(Cell {
                    parent: entry.parent,
                    lower: fresh.lower.max(floor),
                    ..fresh
                });
            }
            dropped.push(void || below_dropped);
        }
        cells.retain(|cell| !cell.parent.is_some_and(|id| dropped[id as usize]));
        cells.append(&mut reopened);
        let places = self.record.forget(&dropped);
        for cell in cells {
            cell.parent = cell.parent.and_then(|id| places[id as usize]);
        }
    }

    /// For each entry, a lower bound of the objective over its whole box. Each point of it lies
    /// in a remaining box below the entry, or was given up above some level on the way there.
    fn floors(&self, cells: &[Cell]) -> Vec<f64> {
        let entries = self.record.entries();
        let own = |entry: &Entry| match entry.claim {
            Claim::Above(level) => level,
            Claim::AboveOrNotCritical(_) | Claim::Moved => f64::NEG_INFINITY,
        };
        let mut floors: Vec<f64> = entries.iter().map(own).collect();
        let lower = |floors: &mut [f64], parent: Option<EntryId>, to: f64| {
            if let Some(id) = parent {
                floors[id as usize] = floors[id as usize].min(to);
            }
        };
        for cell in cells {
            lower(&mut floors, cell.parent, cell.lower);
        }
        for (index, entry) in entries.iter().enumerate().rev() {
            let floor = floors[index];
            lower(&mut floors, entry.parent, floor);
        }
        floors
    }

    /// The parts of the region that no earlier region held.
    fn cover_region(&mut self) -> Vec<Sides> {
        let mut uncovered = vec![self.instance.region.outer.clone()];
        for earlier in &self.covered {
            let outside = |sides: Sides| {
                if boxes::bites(earlier, &sides) {
                    boxes::complement(&sides, earlier)
                } else {
                    vec![sides]
                }
            };
            uncovered = uncovered.into_iter().flat_map(outside).collect();
        }
        if !uncovered.is_empty() {
            self.covered
                .retain(|earlier| !boxes::is_within(earlier, &self.instance.region.outer));
            self.covered.push(self.instance.region.outer.clone());
        }
        uncovered
    }
}

/// Each face of the new region that is not surely a face of the old one, with its enclosure.
fn moved_faces(old: &Model, new: &Model) -> Vec<(usize, Interval)> {
    let sides = old.bounds().iter().zip(new.bounds()).enumerate();
    let ends =
        sides.flat_map(|(j, (old, new))| old.iter().zip(new).map(move |(old, new)| (j, old, new)));
    ends.filter(|(_, old, new)| old != new)
        .map(|(j, _, new)| (j, new.enclosure()))
        .collect()
}
