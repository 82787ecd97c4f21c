//! Aiming a search at a changed model. The ledger decides which work still holds.

use super::Search;
use super::finder::Finder;
use crate::arithmetic::boxes;
use crate::model::{Model, Relation};
use crate::outcome::{Change, ChangeKind, Stop};
use crate::proof::Witness;
use crate::proof::ledger::Queue;
use crate::tuning::search::KEPT_STARTS;

impl Search {
    /// Makes this a search of `model`. If that has another region or more rows, all work that
    /// still holds is kept; after any other change the search starts afresh.
    ///
    /// To be able to undo the change, keep a clone.
    pub fn retarget(&mut self, model: Model) -> Change {
        let (before, best) = (self.ledger.record().steps(), self.ledger.witness().cloned());
        let trial = self.trial_of(&model);
        let kind = self.ledger.retarget(model);
        if let Some(trial) = trial {
            return self.go_on_from_trial(trial, kind, best);
        }
        (self.sampling, self.digits) = Default::default();
        if self.model().has_intervals() {
            // They may speak of samples that the new model lacks.
            self.incumbents.forget_rows();
        }
        let (kept, added, best_point_kept) = if kind == ChangeKind::Same {
            self.rows = self.first_rows();
            self.sample_best_point();
            self.take_aim();
            self.prepare();
            (before, 0, true)
        } else if kind == ChangeKind::Afresh || self.ledger.stats.boxes == 0 {
            *self = Self::new(self.model().clone(), self.settings.clone());
            (0, 0, false)
        } else {
            self.prepare();
            let best_point_kept = self.find_upper_bound_anew(best);
            let (cells, added) = self.cover();
            let kept = self.ledger.record().steps();
            self.requeue();
            for cell in cells {
                let is_finished = kind == ChangeKind::Region
                    && self.closes(cell.lower)
                    && self.ledger.ruler.diameter(&cell.sides) <= self.settings.xtol;
                match self.ledger.cut_off(cell) {
                    Some(cell) if is_finished => self.ledger.put(cell, Queue::Kept),
                    cell => self.enqueue_all(cell),
                }
            }
            self.stop = Stop::Waiting;
            self.history.add(self.ledger.progress());
            (kept, added as u64, best_point_kept)
        };
        Change {
            kind,
            kept,
            reopened: before.saturating_sub(kept),
            added,
            best_point_kept,
        }
    }

    /// The trial of the line that was offered, if the new model is the old one with that line.
    fn trial_of(&self, model: &Model) -> Option<Self> {
        let (_, trial) = self.rest()?;
        let is_same = model.relation_to(trial.model()) == Relation::SameRows;
        (is_same && model.bounds() == trial.model().bounds()).then(|| trial.clone())
    }

    /// The trial has closed the gap, which the specks that the old search left might not allow.
    fn go_on_from_trial(
        &mut self,
        mut trial: Self,
        kind: ChangeKind,
        old: Option<Witness>,
    ) -> Change {
        trial.retarget(self.model().clone());
        (trial.settings, trial.is_part) = (self.settings.clone(), false);
        trial.ledger.stats = self.ledger.stats;
        trial.history = std::mem::take(&mut self.history);
        *self = trial;
        let mut finder = Finder::new(self.instance().clone());
        let best_point_kept = old.is_some_and(|old| self.still_holds(&old, &mut finder));
        self.take_finds(&mut finder);
        self.requeue();
        self.stop = Stop::Waiting;
        self.history.add(self.ledger.progress());
        Change {
            kind,
            kept: self.ledger.record().steps(),
            reopened: 0,
            added: 0,
            best_point_kept,
        }
    }

    fn still_holds(&self, old: &Witness, finder: &mut Finder) -> bool {
        boxes::holds_point(&self.instance().region.outer, old.point()) && finder.try_again(old)
    }

    /// Proves an upper bound for the new model, starting from the old solutions. Says whether
    /// the old best point does as well as before.
    fn find_upper_bound_anew(&mut self, old: Option<Witness>) -> bool {
        let incumbents = std::mem::take(&mut self.incumbents);
        let mut finder = Finder::new(self.instance().clone());
        let region = &self.instance().region.outer;
        let has_held = old
            .as_ref()
            .is_some_and(|old| self.still_holds(old, &mut finder));
        let best = old.map(|old| old.point().to_vec());
        if self.linear.is_some() {
            // Its program finds the best point as soon as there is a box to search.
            finder.try_point(&best.unwrap_or_else(|| finder.first_guess()));
            self.take_finds(&mut finder);
            return has_held;
        }
        let kept = self.ledger.frontier().kept.iter();
        let kept = kept.filter_map(|cell| boxes::intersection(&cell.sides, region));
        let mut starts = Vec::from_iter(best);
        starts.extend(incumbents.all().iter().map(|known| known.point.clone()));
        starts.extend(kept.take(KEPT_STARTS).map(|sides| boxes::midpoint(&sides)));
        starts.push(finder.first_guess());
        for start in starts {
            finder.explore(&self.rows, &start, &|| false);
            self.take_finds(&mut finder);
        }
        has_held
    }
}
