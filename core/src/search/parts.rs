//! Parts of a search, which run elsewhere. The ledger deals their boxes and takes them back.

use super::Search;
use crate::outcome::Status;
use crate::proof::ledger::{Cell, Queue, Ticket};
use crate::settings::Budget;
use crate::tuning::search::RECORD_BYTES_OF_PART;

/// Some boxes of a search, to be worked on elsewhere.
#[derive(Clone)]
pub struct Part {
    pub(crate) ticket: Ticket,
    pub(crate) search: Search,
}

impl Part {
    pub(crate) fn new(ticket: Ticket, mut search: Search) -> Self {
        (search.is_part, search.digits) = (true, Default::default());
        Self { ticket, search }
    }

    /// Works on the part until its gap is closed, it meets an impasse, or the budget is spent.
    pub fn advance(&mut self, budget: &Budget) {
        self.search.advance(budget);
        self.search.shorten_record(RECORD_BYTES_OF_PART);
    }

    /// Whether this is the part `dealt`, taken further or not, and so can stand for it in a merge.
    pub fn stems_from(&self, dealt: &Self) -> bool {
        self.ticket == dealt.ticket
    }
}

impl Search {
    /// Deals the most urgent boxes out to at most `count` parts, which [`Search::merge`] takes
    /// back. There are none once the gap is closed or given up: [`Search::advance`] does the rest.
    pub fn split(&self, count: usize) -> Vec<Part> {
        if self.end_game.impasse.is_some() {
            return Vec::new();
        }
        let part = |(ticket, ledger, cells): (_, _, Vec<_>)| {
            let mut search = Self::with_ledger(ledger, self.settings.clone());
            search.incumbents = self.incumbents.clone();
            search.enqueue_all(cells);
            Part::new(ticket, search)
        };
        let hands = self.ledger.deal(count, &self.settings);
        hands.into_iter().map(part).collect()
    }

    /// Takes back the parts of the last split, in any order, and adds `seconds` of wall time.
    ///
    /// # Errors
    /// If a part is missing, repeated, or from another search or moment. The search is then
    /// unchanged.
    pub fn merge(&mut self, parts: Vec<Part>, seconds: f64) -> Result<Status, String> {
        let spots = parts.iter().filter_map(|part| part.search.worst_spot());
        let spots: Vec<Cell> = spots.cloned().collect();
        let parts = parts
            .into_iter()
            .map(|part| (part.ticket, part.search.ledger));
        let cells = self.ledger.take_back(parts.collect(), &self.settings)?;
        self.follow_best_point();
        for cell in cells {
            if spots.iter().any(|spot| spot.sides == cell.sides) && !self.closes(cell.lower) {
                self.note_impasse(cell.lower);
                self.ledger.put(cell, Queue::Kept);
            } else {
                self.enqueue(cell);
            }
        }
        self.bound_record();
        self.ledger.stats.seconds += seconds;
        self.history.add(self.ledger.progress());
        Ok(self.status())
    }
}
