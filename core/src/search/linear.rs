//! The part that the program of a linear model plays in a search.

use std::sync::Arc;

use super::Search;
use super::finder::Finder;
use crate::arithmetic::boxes;
use crate::heuristic::WorkingSet;
use crate::heuristic::local::Solution;
use crate::proof::linear::Enclosure;
use crate::scheme::linear::Judge;
use crate::tuning::search::MOST_LINEAR_UNKNOWNS_TO_SPLIT;

impl Search {
    /// What the program has proved, once it is done.
    pub(super) fn enclosure(&self) -> Option<&Arc<Enclosure>> {
        self.linear.as_ref()?.enclosure()
    }

    pub(super) fn is_linear_pending(&self) -> bool {
        self.linear.is_some() && self.enclosure().is_none()
    }

    /// Whether the model is linear, and too large for splitting to add to what its program proves.
    pub(super) fn is_linear_alone(&self) -> bool {
        self.linear.is_some() && self.ledger.ruler.used.len() > MOST_LINEAR_UNKNOWNS_TO_SPLIT
    }

    /// Whether that program has the last word. Without a candidate it has not: where constraints
    /// leave no room for rounding, splitting may still find one.
    pub(crate) fn is_linear_final(&self) -> bool {
        let has_candidate = |proved: &Arc<Enclosure>| proved.level().is_finite();
        self.is_linear_alone() && self.enclosure().is_some_and(has_candidate)
    }

    pub(super) fn advance_linear(&mut self, finder: &mut Finder, stop: &dyn Fn() -> bool) {
        let was_pending = self.is_linear_pending();
        let mut judge = FinderAsJudge {
            will_split: !self.is_linear_alone(),
            finder,
            rows: &self.rows,
        };
        let gave_up = self
            .linear
            .as_mut()
            .is_some_and(|linear| linear.advance(&mut judge, stop));
        self.ledger.stats.lp_failures += u64::from(gave_up);
        let has_found = finder.finds.witness.is_some();
        self.take_finds(finder);
        // The best point may have come before a pause.
        if was_pending && !has_found {
            self.take_aim();
        }
        // Doubles may have been too coarse for the program to find the best point.
        if let Some((proved, best)) = self.enclosure().zip(self.ledger.witness())
            && self.lacks_digits(best.upper() - proved.lower())
            && !self.is_sampling_pending()
        {
            let (point, upper) = (best.point().to_vec(), best.upper());
            self.refine_from(&point, upper);
        }
    }
}

struct FinderAsJudge<'a> {
    finder: &'a mut Finder,
    rows: &'a WorkingSet,
    will_split: bool,
}

impl Judge for FinderAsJudge<'_> {
    fn offer(&mut self, mut solution: Solution) -> bool {
        let (before, finder) = (self.finder.upper, &mut *self.finder);
        solution.point = boxes::midpoint(&finder.instance.region.anchor(&solution.point));
        let is_candidate = finder.try_point(&solution.point);
        match (solution.converged, is_candidate) {
            (true, true) if self.will_split => finder.adopt(self.rows, solution, before),
            (true, true) => finder.finds.solutions.push(solution),
            (true, false) => finder.try_round_numbers(&solution.point),
            (false, _) => {}
        }
        is_candidate
    }

    fn insist(&mut self, solution: Solution) {
        let before = self.finder.upper;
        self.finder.insist(&solution);
        if self.finder.upper < before {
            self.finder.finds.solutions.push(solution);
        }
    }

    fn upper(&self) -> f64 {
        self.finder.upper
    }
}
