//! The end game: when to stop cutting boxes that cannot be discarded.

use super::Search;
use super::aim::Aim;
use super::finder::Finder;
use super::paving::Paving;
use super::rest::Rest;
use crate::arithmetic::{Interval, boxes};
use crate::heuristic::{can_cut, obstacle};
use crate::proof::ledger::{Cell, Loan, Queue, clusters};
use crate::tuning::search::{
    CONTINUUM_SAMPLES, FURTHER_EFFORT, IMPASSE_EFFORT, LARGE_CLUSTER, MOST_LISTED_UNSOLVED,
    MOST_SPECKS, REVIEWED_CLUSTER, ROOTS_EFFORT, STEP_ASIDE, narrowing_allowance,
};

/// A box holds the gap open and cannot be cut, so the optimum's lower bound stays at its own.
#[derive(Clone, Copy, Debug)]
pub(super) struct Impasse {
    lower: f64,
    /// The step at which the search gives up on the other boxes.
    deadline: u64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct EndGame {
    pub aim: Aim,
    pub impasse: Option<Impasse>,
    pub rest: Rest,
    pub paving: Paving,
    /// Boxes processed that were specks, and held the gap open.
    pub specks: u64,
    /// Boxes processed for narrowing alone.
    pub narrowed: u64,
    /// How many boxes were waiting after the last review.
    reviewed: usize,
}

impl Search {
    /// Sorts all boxes anew, after a change to the tolerances, the region or the upper bound.
    pub(super) fn requeue(&mut self) {
        self.end_game = EndGame {
            paving: Paving::after(self.ledger.stats.boxes),
            ..EndGame::default()
        };
        self.take_aim();
        self.ledger.start_over();
        let cells = self.ledger.take_all(&Queue::ALL);
        self.enqueue_all(cells);
    }

    /// Whether a bound closes the gap that is pursued now.
    pub(super) fn closes(&self, lower: f64) -> bool {
        self.aim().closes(lower, self.ledger.upper())
    }

    /// Whether a box needs at most narrowing: its bound closes the gap, or is nearly as high as
    /// an impasse lets the optimum's bound go. The second will not do outside known fences.
    pub(super) fn is_settled(&self, cell: &Cell) -> bool {
        let is_near = |Impasse { lower, deadline }| {
            let lost = match self.ledger.upper() {
                f64::INFINITY => 0.0,
                upper => 0.5 * (upper - lower),
            };
            let slack = lost.max(self.aim().tolerance(lower));
            let is_exempt = || self.rest().is_none() || self.is_fenced_off(&cell.sides);
            self.ledger.stats.boxes > deadline || cell.lower >= lower - slack && is_exempt()
        };
        self.closes(cell.lower) || self.is_blind() || self.end_game.impasse.is_some_and(is_near)
    }

    /// Whether no point can be bounded between its samples, so that no box can be discarded.
    pub(super) fn is_blind(&self) -> bool {
        self.ledger.witness().is_none() && self.excess().is_some()
    }

    /// Keeps a box that is narrow enough, unless it holds the gap open and can be cut.
    pub(super) fn keep(&mut self, cell: Loan) {
        if self.closes(cell.lower) {
            if !cell.expanded {
                self.expand_about(&boxes::midpoint(&cell.sides));
            }
        } else if self.is_stuck(&cell) || self.is_linear_final() {
            self.note_impasse(cell.lower);
        } else if !self.is_settled(&cell) {
            return self.enqueue(cell);
        }
        if let Some(cell) = self.outside_zones(cell) {
            self.ledger.put(cell, Queue::Kept);
        }
    }

    pub(super) fn is_speck(&self, cell: &Cell) -> bool {
        obstacle::is_speck(self.model(), &self.ledger.ruler, &cell.sides)
    }

    /// Whether a box cannot be cut, or is one of a great many specks. About the origin, doubles
    /// leave room for more of those than any search could take.
    fn is_stuck(&self, cell: &Cell) -> bool {
        !can_cut(&self.ledger.ruler, &cell.sides) || self.is_among_specks(cell)
    }

    fn is_among_specks(&self, cell: &Cell) -> bool {
        self.end_game.specks > MOST_SPECKS && self.is_speck(cell) && !self.closes(cell.lower)
    }

    pub(super) fn is_split_futile(&self, cell: &Cell) -> bool {
        self.is_among_specks(cell) || self.is_last_visit(cell)
    }

    /// Of the kept boxes that hold the gap open, the speck with the lowest bound.
    pub(crate) fn worst_spot(&self) -> Option<&Cell> {
        let kept = self.ledger.frontier().kept.iter();
        let open = kept.filter(|cell| !self.settings.closes(cell.lower, self.ledger.upper()));
        let size = |cell: &Cell| self.ledger.ruler.diameter(&cell.sides);
        open.min_by(|a, b| {
            let by_size = size(a).total_cmp(&size(b));
            match (self.is_speck(a), self.is_speck(b)) {
                (true, true) => a.lower.total_cmp(&b.lower).then(by_size),
                (a, b) => b.cmp(&a).then(by_size),
            }
        })
    }

    /// A saved search does not say that it had met an impasse, but its boxes do.
    pub(super) fn recall_impasse(&mut self) {
        if self.end_game.impasse.is_none()
            && let Some(spot) = self.worst_spot()
        {
            self.note_impasse(spot.lower);
        }
    }

    fn deadline(&self) -> u64 {
        let (boxes, trials) = (self.ledger.stats.boxes, self.end_game.rest.boxes);
        let gains = self.rest().map(|(_, trial)| trial.ledger.stats.boxes);
        boxes + IMPASSE_EFFORT * (boxes - trials + gains.unwrap_or(0)) + self.allowance()
    }

    /// After the trials, takes up the boxes again that lie outside the fences.
    pub(super) fn go_on_from_impasse(&mut self) {
        let deadline = self.deadline();
        if let Some(impasse) = &mut self.end_game.impasse {
            impasse.deadline = deadline;
        }
        if self.rest().is_some() {
            self.ledger.start_over();
            let cells = self.ledger.take_all(&[Queue::Wide, Queue::Kept]);
            self.enqueue_all(cells);
        }
    }

    pub(super) fn note_impasse(&mut self, lower: f64) {
        let deadline = self.deadline();
        let impasse = self
            .end_game
            .impasse
            .get_or_insert(Impasse { lower, deadline });
        impasse.lower = impasse.lower.min(lower);
    }

    /// Follows a new best point, and takes up the gap again if it has come down to the impasse.
    pub(super) fn follow_best_point(&mut self) {
        self.take_aim();
        let impasse = self.end_game.impasse;
        if impasse.is_some_and(|impasse| self.closes(impasse.lower)) {
            self.requeue();
        }
    }

    pub(super) fn needs_review(&self) -> bool {
        let frontier = self.ledger.frontier();
        let wide = frontier.wide.len();
        let is_narrowing = wide > 0 && wide == frontier.waiting_count();
        let has_grown = wide >= REVIEWED_CLUSTER.max(2 * self.end_game.reviewed);
        // A continuum of feasible points is paved before it is left alone.
        let is_paving = || self.end_game.narrowed < self.allowance() || self.paves();
        is_narrowing
            && !self.is_part
            && (has_grown || self.is_narrowing_spent())
            && !(self.seeks_feasible_set() && is_paving())
    }

    /// At a perfect fit the gap closes at once and narrowing is the whole search, so besides a
    /// multiple of the effort of closing the gap there is a fixed allowance.
    fn is_narrowing_spent(&self) -> bool {
        let EndGame {
            narrowed,
            aim,
            rest,
            ..
        } = &self.end_game;
        let closing = self.ledger.stats.boxes - narrowed - aim.further - rest.boxes;
        let seeks_roots = self.seeks_feasible_set() && self.ledger.witness().is_some();
        let times = if seeks_roots { ROOTS_EFFORT } else { 1 };
        *narrowed > times * self.allowance() + FURTHER_EFFORT * closing
    }

    pub(super) fn allowance(&self) -> u64 {
        narrowing_allowance(self.ledger.ruler.used.len()) / self.scheme().habits().cost
    }

    /// Stops the narrowing of clusters that cannot gain from it, or of all once effort is spent.
    pub(super) fn review(&mut self, finder: &mut Finder, stop: &dyn Fn() -> bool) {
        if self.is_narrowing_spent() {
            for cell in self.ledger.take_all(&[Queue::Wide]) {
                self.ledger.put(cell, Queue::Kept);
            }
            return;
        }
        let cells: Vec<&Cell> = self.ledger.frontier().wide.iter().collect();
        let mut finished = vec![false; cells.len()];
        for cluster in clusters(&cells, &self.ledger.ruler, 0.0, MOST_LISTED_UNSOLVED) {
            let members: Vec<&Cell> = cluster.members.iter().map(|&k| cells[k]).collect();
            if members.len() >= REVIEWED_CLUSTER
                && (self.isolates_best_point(&cluster.hull)
                    || self.covers_continuum(&members, finder, stop))
            {
                cluster.members.iter().for_each(|&k| finished[k] = true);
            }
        }
        for (cell, finished) in self
            .ledger
            .take_all(&[Queue::Wide])
            .into_iter()
            .zip(finished)
        {
            match finished {
                true => self.ledger.put(cell, Queue::Kept),
                false => self.enqueue(cell),
            }
        }
        self.end_game.reviewed = self.ledger.frontier().wide.len();
    }

    /// A proof of uniqueness encloses the minimizer better than more boxes would.
    fn isolates_best_point(&self, hull: &[Interval]) -> bool {
        let best = self.ledger.witness();
        best.is_some_and(|best| boxes::holds_point(hull, best.point()))
            && self.prove_unique(hull).is_some()
    }

    /// Whether most boxes of a cluster hold minimizers, to the tolerance, that are not isolated.
    fn covers_continuum(
        &self,
        cells: &[&Cell],
        finder: &mut Finder,
        stop: &dyn Fn() -> bool,
    ) -> bool {
        let sample = |k: usize| cells[(2 * k + 1) * cells.len() / (2 * CONTINUUM_SAMPLES)];
        let needed = match cells.len() {
            LARGE_CLUSTER.. => 1,
            _ => CONTINUUM_SAMPLES / 2,
        };
        let samples = (0..CONTINUUM_SAMPLES).map(sample);
        let flat = samples.filter(|cell| self.holds_flat_spot(&cell.sides, finder, stop));
        flat.take(needed).count() == needed
    }

    /// Finds a minimizer in the box, steps aside, and sees whether the local solver comes back.
    fn holds_flat_spot(
        &self,
        sides: &[Interval],
        finder: &mut Finder,
        stop: &dyn Fn() -> bool,
    ) -> bool {
        let upper = self.ledger.upper();
        let good_enough = upper + self.aim().tolerance(upper);
        let mut minimizer_from = |start: &[f64]| {
            let found = finder.descend(
                &self.instance().rows,
                Some(sides),
                start,
                f64::INFINITY,
                stop,
            )?;
            (found.value <= good_enough).then_some(found.point)
        };
        let Some(first) = minimizer_from(&boxes::midpoint(sides)) else {
            return false;
        };
        let mut random = fastrand::Rng::with_seed(self.ledger.stats.boxes);
        let stride: Vec<f64> = sides
            .iter()
            .map(|side| side.rad() * (random.f64() - 0.5) * STEP_ASIDE)
            .collect();
        [1.0, -1.0].into_iter().any(|sign| {
            let aside: Vec<f64> = first
                .iter()
                .zip(&stride)
                .map(|(x, step)| x + sign * step)
                .collect();
            minimizer_from(&aside).is_some_and(|second| {
                let moved =
                    |&j: &usize| (first[j] - second[j]).abs() > sides[j].rad() * STEP_ASIDE.powi(2);
                let long = |j: &&usize| {
                    self.ledger.ruler.scaled_width(**j, sides[**j]) > self.settings.xtol
                };
                self.ledger.ruler.used.iter().filter(long).any(moved)
            })
        })
    }
}
