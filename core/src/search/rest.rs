//! The rest of the region, beyond an obstacle.
//!
//! At an impasse the search pauses, and tries lines that fence the obstacle off. Each trial is a
//! search of its own, of the model with that line, so a line that is offered is known to work.
//! Its best point serves the whole search too, which then closes the gap outside the fences.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Search;
use super::finder::Finder;
use crate::arithmetic::Interval;
use crate::heuristic::obstacle::{self, Fence, Obstacle};
use crate::outcome::{Remedy, Status, Stop};
use crate::settings::Budget;
use crate::tuning::search::{FIRST_TURN, MOST_FENCES, MOST_TRIALS, TRIAL_EFFORT, TURN_GROWTH};

#[derive(Clone, Debug, Default)]
pub(super) struct Rest {
    /// The upper bound when lines were last thought up or tried.
    upper: Option<f64>,
    /// The trials that are to get a turn, the next one first.
    trials: VecDeque<Trial>,
    /// The lines of all trials so far.
    lines: Vec<String>,
    /// The boxes that they have taken.
    pub boxes: u64,
    found: Option<Arc<Trial>>,
}

#[derive(Clone, Debug)]
struct Trial {
    fences: Vec<Fence>,
    line: String,
    /// It is set up at its first turn.
    search: Option<Search>,
    /// The count of its boxes at which its turn ends.
    turn: u64,
}

impl Search {
    /// The line that removes the obstacle, and the search that has shown it.
    pub(crate) fn rest(&self) -> Option<(&str, &Search)> {
        let found = self.end_game.rest.found.as_ref()?;
        Some((&found.line, found.search.as_ref()?))
    }

    /// Whether a box lies beyond the fences of that line.
    pub(super) fn is_fenced_off(&self, sides: &[Interval]) -> bool {
        let mut fences = self.end_game.rest.found.iter().flat_map(|it| &it.fences);
        fences.any(|fence| fence.shuts_out(self.model(), sides))
    }

    /// Whether there are lines to try. If none helped, a better point at the end may suggest more.
    pub(crate) fn is_rest_pending(&self) -> bool {
        let (rest, upper) = (&self.end_game.rest, self.ledger.upper());
        let has_fallen = |before| upper < before && !self.settings.closes(upper, before);
        let goes_on = |before| {
            !rest.trials.is_empty()
                || rest.found.is_none() && self.is_finished() && has_fallen(before)
        };
        self.end_game.impasse.is_some()
            && !self.is_part
            && self.excess().is_none()
            && !self.is_linear_final()
            && rest.upper.is_none_or(goes_on)
    }

    /// Gives the next trial its turn, as far as the budget goes.
    pub(super) fn search_rest(
        &mut self,
        budget: Budget,
        finder: &mut Finder,
        stop: &dyn Fn() -> bool,
    ) {
        let mut rest = std::mem::take(&mut self.end_game.rest);
        match rest.trials.pop_front() {
            Some(trial) => self.take_turn(&mut rest, trial, budget, finder, stop),
            None => self.plan(&mut rest, &[], self),
        }
        // A better point may have ended the impasse.
        if self.end_game.impasse.is_none() {
            return;
        }
        if self.boxes_left(&rest) == 0 {
            rest.trials.clear();
        }
        // The spot may be on its way between queues. It is then looked at in the end.
        let has_spot = self.worst_spot().is_some() || self.is_finished();
        rest.upper = Some(if has_spot {
            self.ledger.upper()
        } else {
            f64::INFINITY
        });
        self.end_game.rest = rest;
        if !self.is_rest_pending() {
            self.go_on_from_impasse();
        }
    }

    /// What the trials may still take.
    fn boxes_left(&self, rest: &Rest) -> u64 {
        let own = self.ledger.stats.boxes - rest.boxes;
        (TRIAL_EFFORT * (self.allowance() + own)).saturating_sub(rest.boxes)
    }

    fn take_turn(
        &mut self,
        rest: &mut Rest,
        mut trial: Trial,
        mut budget: Budget,
        finder: &mut Finder,
        stop: &dyn Fn() -> bool,
    ) {
        let Some(mut search) = trial
            .search
            .take()
            .or_else(|| self.begin_trial(&trial.line))
        else {
            return;
        };
        let before = search.ledger.stats.boxes;
        trial.turn = trial.turn.min(before + self.boxes_left(rest));
        budget.boxes = Some(budget.boxes.unwrap_or(u64::MAX).min(trial.turn - before));
        let status = search.advance(&budget);
        let now = search.ledger.progress();
        self.ledger.stats.boxes += now.stats.boxes - before;
        rest.boxes += now.stats.boxes - before;
        // To leave no candidate helps only where none is known.
        let is_closed = self.settings.closes(now.lower, now.upper)
            || status == Status::Empty && self.ledger.witness().is_none();
        let has_failed = search.end_game.impasse.is_some()
            || status == Status::Stopped(Stop::Memory)
            || search.is_finished();
        if !is_closed && !has_failed && now.stats.boxes < trial.turn {
            trial.search = Some(search);
            return rest.trials.push_front(trial);
        }
        if let Some(best) = search.ledger.witness() {
            finder.try_point(best.point());
            finder.explore(&self.rows, best.point(), stop);
            self.take_finds(finder);
        }
        if is_closed {
            search.shorten_record(self.memory.cap / 8);
            trial.search = Some(search);
            self.accept(rest, trial, now.lower, now.stats.boxes);
        } else if rest.found.is_none() {
            if let Some(best) = self.ledger.witness() {
                let halve = |fence: &Fence| fence.one_sided(self.model(), best.point());
                self.propose(rest, trial.fences.iter().map(halve).collect(), FIRST_TURN);
            }
            if has_failed {
                self.plan(rest, &trial.fences, &search);
            } else {
                (trial.search, trial.turn) = (Some(search), TURN_GROWTH * trial.turn);
                rest.trials.push_back(trial);
            }
        }
    }

    /// Like a part, a trial ends when its gap is closed, or at an impasse.
    fn begin_trial(&self, line: &str) -> Option<Search> {
        let model = Remedy::apply_line(line, self.model()).ok()?;
        let mut search = Self::new(model, self.settings.clone());
        search.is_part = true;
        Some(search)
    }

    /// Keeps a line that works. If it cuts off a better point, closer fences get one try.
    fn accept(&self, rest: &mut Rest, trial: Trial, lower: f64, boxes: u64) {
        let (is_first, loses) = (rest.found.is_none(), lower > self.ledger.upper());
        rest.trials.clear();
        if let Some(best) = self.ledger.witness().filter(|_| is_first && loses) {
            let spare = |fence: &Fence| fence.sparing(self.model(), best.point());
            let fences = trial.fences.iter().map(spare).collect();
            self.propose(rest, fences, FIRST_TURN + TURN_GROWTH * boxes);
        }
        if is_first || !loses {
            rest.found = Some(Arc::new(trial));
        }
    }

    /// Adds trials, each with one more fence, about the spot at which a search is stuck.
    fn plan(&self, rest: &mut Rest, fences: &[Fence], stuck: &Search) {
        let Some(spot) = stuck
            .worst_spot()
            .filter(|_| rest.lines.len() < MOST_TRIALS)
        else {
            return;
        };
        let obstacle = Obstacle::at(self.model(), spot, stuck.ledger.upper());
        let best = stuck.ledger.witness().or(self.ledger.witness());
        for new in obstacle
            .fences(best.map(|best| best.point()))
            .into_iter()
            .rev()
        {
            let mut all: Vec<Fence> = fences.to_vec();
            all.retain(|&old| !new.covers(old));
            if all.len() < MOST_FENCES && !all.iter().any(|old| old.covers(new)) {
                all.push(new);
                self.propose(rest, all, FIRST_TURN);
            }
        }
    }

    fn propose(&self, rest: &mut Rest, fences: Vec<Fence>, turn: u64) {
        let line = obstacle::line(self.model(), &fences).filter(|line| !rest.lines.contains(line));
        if let Some(line) = line {
            rest.lines.push(line.clone());
            rest.trials.push_front(Trial {
                fences,
                line,
                search: None,
                turn,
            });
        }
    }
}
