//! Aiming a search at a changed model, keeping the work that still holds.
//!
//! A claim "the objective is above this level" does not depend on the region, and survives more
//! rows, which only raise the objective and remove candidates. It discards its points as long
//! as the level is at least the upper bound. A claim "no local minimizer" also needs the same
//! rows, and no new face of the region through its box.

use super::Search;
use super::best::Best;
use super::frontier::Cell;
use super::record::{Claim, Node, NodeId};
use super::rows::Rows;
use super::scout::Scout;
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::model::{Model, Relation};
use crate::outcome::{Change, ChangeKind, Stop};
use crate::proof::Region;

impl Search {
    /// Makes this a search of `model`. If that has another region or more rows, all work that
    /// still holds is kept; after any other change the search starts afresh.
    ///
    /// To be able to undo the change, keep a clone.
    pub fn retarget(&mut self, model: Model) -> Change {
        let kind = match model.relation_to(&self.model) {
            Relation::SameRows if same_region(&model, &self.model) => ChangeKind::Same,
            Relation::SameRows => ChangeKind::Region,
            Relation::MoreRows => ChangeKind::MoreRows,
            Relation::Different => ChangeKind::Afresh,
        };
        let before = self.recorded_steps();
        let mut change = Change {
            kind,
            kept: 0,
            reopened: before,
            added: 0,
            best_point_kept: false,
        };
        let old_model = std::mem::replace(&mut self.model, model);
        if kind == ChangeKind::Same {
            self.rows = Rows::new(&self.model);
            self.prepare();
            return Change {
                kept: before,
                reopened: 0,
                best_point_kept: true,
                ..change
            };
        }
        if kind == ChangeKind::Afresh || self.stats.boxes == 0 {
            *self = Self::new(self.model.clone(), self.settings.clone());
            return change;
        }
        self.region = Region::of(&self.model);
        self.rows = Rows::new(&self.model);
        self.prepare();
        change.best_point_kept = self.find_upper_bound_anew();

        let mut cells = self.frontier.take_remaining();
        cells.append(&mut self.frontier.parked);
        self.reopen(
            &mut cells,
            &moved_faces(&old_model, &self.model),
            kind == ChangeKind::MoreRows,
        );
        change.kept = self.recorded_steps();
        change.reopened = before.saturating_sub(change.kept);
        let uncovered = self.cover_region();
        change.added = uncovered.len() as u64;
        cells.extend(uncovered.into_iter().map(|sides| self.root_cell(sides)));

        self.refile();
        for cell in cells {
            self.file_or_park(cell, kind);
        }
        self.stop = Stop::Waiting;
        self.history.add(self.progress());
        change
    }

    fn recorded_steps(&self) -> u64 {
        let nodes = self.record.nodes().iter();
        let mut steps: Vec<u64> = nodes
            .map(|node| node.step)
            .filter(|&step| step > 0)
            .collect();
        steps.sort_unstable();
        steps.dedup();
        steps.len() as u64
    }

    /// Proves an upper bound for the new model, starting from the old solutions. Says whether
    /// the old best point does as well as before.
    fn find_upper_bound_anew(&mut self) -> bool {
        const KEPT_STARTS: usize = 8;
        let old = std::mem::take(&mut self.best);
        let mut scout = Scout::new(&self.model, &self.region);
        let inside = |point: &&Vec<f64>| boxes::holds_point(&self.region.outer, point);
        if let Some(point) = old.witness.as_ref().map(|best| &best.point).filter(inside) {
            scout.peg(&self.rows.all, point);
        }
        let held = scout.upper <= old.upper() && scout.upper.is_finite();
        if self.linear.is_some() {
            // Its program finds the best point as soon as there is a box to search.
            scout.peg(
                &self.rows.all,
                old.witness
                    .as_ref()
                    .map_or(&scout.first_guess(), |best| &best.point),
            );
            self.take_finds(&mut scout);
            return held;
        }
        let Best {
            witness,
            incumbents,
        } = old;
        let known = witness.map(|best| best.point).into_iter();
        let known = known.chain(incumbents.iter().map(|solution| solution.point.clone()));
        let kept = self
            .frontier
            .kept
            .iter()
            .filter_map(|cell| boxes::intersection(&cell.sides, &self.region.outer));
        let starts: Vec<Vec<f64>> = known
            .chain(kept.take(KEPT_STARTS).map(|sides| boxes::midpoint(&sides)))
            .collect();
        for start in starts.iter().chain([&scout.first_guess()]) {
            scout.explore(&self.rows, start, &|| false);
            self.take_finds(&mut scout);
        }
        held
    }

    /// Turns every node whose claim no longer discards its points back into a remaining box, and
    /// drops what lay below it, which the box covers.
    fn reopen(&mut self, cells: &mut Vec<Cell>, faces: &[(usize, Interval)], more_rows: bool) {
        let upper = self.best.upper();
        let mut dropped: Vec<bool> = Vec::with_capacity(self.record.nodes().len());
        let mut reopened = Vec::new();
        for ((node, sides), floor) in self.record.iter().zip(self.floors(cells)) {
            let on_new_face = || {
                faces
                    .iter()
                    .any(|&(j, face)| !sides[j].intersect(face).is_empty())
            };
            let void = match node.claim {
                Claim::Above(level) => level < upper && boxes::meet(sides, &self.region.outer),
                Claim::AboveOrNotCritical(level) => level < upper || more_rows || on_new_face(),
                Claim::Moved => false,
            };
            let below_dropped = node.parent.is_some_and(|id| dropped[id as usize]);
            if void && !below_dropped {
                let fresh = self.root_cell(sides.into());
                reopened.push(Cell {
                    parent: node.parent,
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

    /// For each node, a lower bound of the objective over its whole box. Each point of it lies
    /// in a remaining box below the node, or was given up above some level on the way there.
    fn floors(&self, cells: &[Cell]) -> Vec<f64> {
        let nodes = self.record.nodes();
        let own = |node: &Node| match node.claim {
            Claim::Above(level) => level,
            Claim::AboveOrNotCritical(_) | Claim::Moved => f64::NEG_INFINITY,
        };
        let mut floors: Vec<f64> = nodes.iter().map(own).collect();
        let lower = |floors: &mut [f64], parent: Option<NodeId>, to: f64| {
            if let Some(id) = parent {
                floors[id as usize] = floors[id as usize].min(to);
            }
        };
        for cell in cells {
            lower(&mut floors, cell.parent, cell.lower);
        }
        for (index, node) in nodes.iter().enumerate().rev() {
            let floor = floors[index];
            lower(&mut floors, node.parent, floor);
        }
        floors
    }

    /// The parts of the region that no earlier region held.
    fn cover_region(&mut self) -> Vec<Sides> {
        let mut uncovered = vec![self.region.outer.clone()];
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
                .retain(|earlier| !boxes::is_within(earlier, &self.region.outer));
            self.covered.push(self.region.outer.clone());
        }
        uncovered
    }

    fn file_or_park(&mut self, cell: Cell, kind: ChangeKind) {
        let Some(inside) = boxes::intersection(&cell.sides, &self.region.outer) else {
            return self.frontier.parked.push(cell);
        };
        let outside = boxes::complement(&cell.sides, &self.region.outer);
        self.frontier
            .parked
            .extend(outside.into_iter().map(|sides| cell.part(sides)));
        let cell = cell.part(inside);
        let finished = kind == ChangeKind::Region
            && self.aim().closes(cell.lower, self.best.upper())
            && self.region.diameter(&cell.sides) <= self.settings.xtol;
        match self.unless_overtaken(cell) {
            Some(cell) if finished => self.frontier.kept.push(cell),
            Some(cell) => self.file(cell),
            None => {}
        }
    }
}

fn same_region(a: &Model, b: &Model) -> bool {
    moved_faces(a, b).is_empty()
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
