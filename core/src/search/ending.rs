//! The end game: when to stop cutting boxes that cannot be discarded.
//!
//! Nothing here discards a box or moves a bound. It only decides where effort goes, so floats
//! may have a say.

use super::aim::Aim;
use super::frontier::Cell;
use super::record::Claim;
use super::scout::Scout;
use super::{Search, clusters};
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::outcome::Test;
use crate::settings::Scheme;

/// A cluster of this many boxes is looked at, to see whether it is a continuum.
const CROWD: usize = 32;

/// A continuum is left alone at this many boxes, even if most of them are spare.
const THRONG: usize = 1024;

/// A box that holds the gap open and cannot be cut, so the optimum's lower bound stays there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Obstacle {
    lower: f64,
    /// The step at which the search gives up raising other boxes to that bound.
    deadline: u64,
}

/// The state of the end game.
#[derive(Clone, Debug, Default)]
pub(super) struct Ending {
    pub aim: Aim,
    pub obstacle: Option<Obstacle>,
    /// Boxes processed for narrowing alone.
    pub narrowed: u64,
    /// How many boxes were waiting after the last review.
    reviewed: usize,
    /// The expanded boxes of the paper's schemes.
    zones: Vec<Sides>,
}

impl Search {
    /// Files every box anew, after a change to the tolerances, the region or the upper bound.
    pub(super) fn refile(&mut self) {
        self.ending = Ending::default();
        self.take_aim();
        self.conclusion = None;
        for cell in self.frontier.take_remaining() {
            self.file(cell);
        }
    }

    /// Whether a box needs at most narrowing: its bound closes the gap, or is nearly as high as
    /// an obstacle lets the optimum's bound go.
    pub(super) fn is_settled(&self, cell: &Cell) -> bool {
        let upper = self.best.upper();
        let near_obstacle = |Obstacle { lower, deadline }| {
            let lost = if upper.is_finite() {
                0.5 * (upper - lower)
            } else {
                0.0
            };
            let slack = lost.max(self.aim().tolerance(lower));
            cell.lower >= lower - slack || self.stats.boxes > deadline
        };
        self.aim().closes(cell.lower, upper) || self.ending.obstacle.is_some_and(near_obstacle)
    }

    /// Keeps a box that is narrow enough, unless it holds the gap open and can be cut.
    pub(super) fn keep(&mut self, cell: Cell) {
        if self.aim().closes(cell.lower, self.best.upper()) {
            if !cell.expanded {
                self.expand_about(&boxes::midpoint(&cell.sides));
            }
        } else if !self.region.can_cut(&cell.sides) || self.is_linear_final() {
            self.note_obstacle(cell.lower);
        } else if !self.is_settled(&cell) {
            return self.file(cell);
        }
        let cell = self.unless_expanded(cell);
        self.frontier.kept.extend(cell);
    }

    pub(super) fn note_obstacle(&mut self, lower: f64) {
        let deadline = 4 * self.stats.boxes + self.allowance();
        let obstacle = self
            .ending
            .obstacle
            .get_or_insert(Obstacle { lower, deadline });
        obstacle.lower = obstacle.lower.min(lower);
    }

    /// Follows a new best point, and takes up the gap again if it has come down to the obstacle.
    pub(super) fn reconsider_obstacle(&mut self) {
        self.take_aim();
        let upper = self.best.upper();
        if self
            .ending
            .obstacle
            .is_some_and(|obstacle| self.aim().closes(obstacle.lower, upper))
        {
            self.refile();
        }
    }

    pub(super) fn wants_review(&self) -> bool {
        let frontier = &self.frontier;
        let narrowing =
            frontier.gap.is_empty() && frontier.dive.is_empty() && !frontier.wide.is_empty();
        let crowded = frontier.wide.len() >= CROWD.max(2 * self.ending.reviewed);
        narrowing && !self.is_part && (crowded || self.is_narrowing_spent())
    }

    /// Narrowing may take a few times the effort of closing the gap. At a perfect fit the gap
    /// closes at once and narrowing is the whole search, so there is also a fixed allowance.
    fn is_narrowing_spent(&self) -> bool {
        let Ending { narrowed, aim, .. } = &self.ending;
        *narrowed > self.allowance() + 2 * (self.stats.boxes - narrowed - aim.further)
    }

    /// Boxes worth about a second at most: fewer where they cost more.
    fn allowance(&self) -> u64 {
        let unknowns = self.region.used().len().max(1) as u64;
        let dearer = if self.settings.scheme == Scheme::Auto {
            1
        } else {
            3
        };
        (400_000 / unknowns.pow(2)).clamp(1000, 10_000) / dearer
    }

    /// Stops the narrowing of clusters that cannot gain from it, or of all once effort is spent.
    pub(super) fn review(&mut self, scout: &mut Scout, stop: &dyn Fn() -> bool) {
        let cells: Vec<Cell> = self.frontier.wide.take().collect();
        if self.is_narrowing_spent() {
            self.frontier.kept.extend(cells);
            return;
        }
        let mut finished = vec![false; cells.len()];
        for cluster in clusters::find(&cells.iter().collect::<Vec<_>>(), &self.region, 0.0, 64) {
            let members: Vec<&Cell> = cluster.members.iter().map(|&k| &cells[k]).collect();
            let crowded = members.len() >= CROWD;
            if crowded
                && (self.isolates_best_point(&cluster.hull)
                    || self.covers_continuum(&members, scout, stop))
            {
                cluster.members.iter().for_each(|&k| finished[k] = true);
            }
        }
        for (cell, finished) in cells.into_iter().zip(finished) {
            if finished {
                self.frontier.kept.push(cell)
            } else {
                self.file(cell)
            }
        }
        self.ending.reviewed = self.frontier.wide.len();
        self.take_finds(scout);
    }

    /// A proof of uniqueness encloses the minimizer better than more boxes would.
    fn isolates_best_point(&self, hull: &[Interval]) -> bool {
        let holds_it = self
            .best_point()
            .is_some_and(|point| boxes::holds_point(hull, point));
        holds_it && self.prove_unique(hull).is_some()
    }

    /// Whether most boxes of a cluster hold minimizers, to the tolerance, that are not isolated.
    fn covers_continuum(
        &self,
        cells: &[&Cell],
        scout: &mut Scout,
        stop: &dyn Fn() -> bool,
    ) -> bool {
        const SAMPLES: usize = 6;
        scout.upper = self.best.upper();
        let samples = (0..SAMPLES).map(|k| cells[(2 * k + 1) * cells.len() / (2 * SAMPLES)]);
        let needed = if cells.len() >= THRONG {
            1
        } else {
            SAMPLES / 2
        };
        let flat = samples.filter(|cell| self.holds_flat_spot(&cell.sides, scout, stop));
        flat.take(needed).count() == needed
    }

    /// Finds a minimizer in the box, steps aside, and sees whether the local solver comes back.
    fn holds_flat_spot(
        &self,
        sides: &[Interval],
        scout: &mut Scout,
        stop: &dyn Fn() -> bool,
    ) -> bool {
        let upper = self.best.upper();
        let good_enough = upper + self.aim().tolerance(upper);
        let mut minimizer_from = |start: &[f64]| {
            let found = scout.descend(&self.rows.all, Some(sides), start, f64::INFINITY, stop)?;
            (found.value <= good_enough).then_some(found.point)
        };
        let Some(first) = minimizer_from(&boxes::midpoint(sides)) else {
            return false;
        };
        let mut random = fastrand::Rng::with_seed(self.stats.boxes);
        let stride: Vec<f64> = sides
            .iter()
            .map(|side| side.rad() * (random.f64() - 0.5) / 64.0)
            .collect();
        [1.0, -1.0].into_iter().any(|sign| {
            let aside: Vec<f64> = first
                .iter()
                .zip(&stride)
                .map(|(x, step)| x + sign * step)
                .collect();
            minimizer_from(&aside).is_some_and(|second| {
                let moved = |&j: &usize| (first[j] - second[j]).abs() > sides[j].rad() / 4096.0;
                let long =
                    |j: &&usize| self.region.scaled_width(**j, sides[**j]) > self.settings.xtol;
                self.region.used().iter().filter(long).any(moved)
            })
        })
    }

    /// The paper's first move: a box about the local solver's answer is set apart.
    pub(super) fn expand_about_best_point(&mut self) {
        if let Some(point) = self.best.witness.as_ref().map(|best| best.point.clone()) {
            self.expand_about(&point);
        }
    }

    /// The paper's expansion. The box of scaled diameter sigma * sqrt(xtol) about a point is
    /// taken out of all other boxes and searched as one, with the point at its centre, where
    /// interval Newton works best. It stays in the answer like any other box.
    fn expand_about(&mut self, point: &[f64]) {
        const MOST: usize = 16;
        let zones = &self.ending.zones;
        let known = zones.iter().any(|zone| boxes::holds_point(zone, point));
        let radius = 0.5 * self.settings.sigma * self.settings.xtol.sqrt();
        let applies = self.settings.scheme != Scheme::Auto && radius > 0.0 && !self.is_part;
        if !applies || known || zones.len() >= MOST {
            return;
        }
        let zone = self.around(point, |j, x| {
            if self.region.used().contains(&j) {
                radius * self.region.scale(j, x)
            } else {
                f64::INFINITY
            }
        });
        self.ending.zones.push(zone.clone());
        self.file(Cell {
            expanded: true,
            ..self.root_cell(zone)
        });
    }

    /// The paper's complementation: files the parts of a box that lie outside an expanded one.
    pub(super) fn unless_expanded(&mut self, cell: Cell) -> Option<Cell> {
        let mut zones = self.ending.zones.iter().filter(|_| !cell.expanded);
        let Some(zone) = zones.find(|zone| boxes::bites(zone, &cell.sides)) else {
            return Some(cell);
        };
        let pieces = boxes::complement(&cell.sides, zone);
        let step = self.record.birth(cell.parent);
        let parent = self.note(cell.parent, Claim::Moved, Test::Bound, step, &cell.sides);
        for sides in pieces {
            self.file(Cell {
                parent,
                ..cell.part(sides)
            });
        }
        None
    }
}
