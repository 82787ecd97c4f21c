//! The changes that `%undo` can take back, in bounded memory.

use std::collections::VecDeque;

use super::Problem;

const MOST_CHANGES: usize = 50;
const MOST_BYTES: usize = 256 << 20;
/// A generous guess at the memory that a model takes for each of its rows.
const ROW_BYTES: usize = 500;

#[derive(Clone, Default)]
pub(super) struct UndoStack {
    /// Oldest first.
    entries: VecDeque<Snapshot>,
}

#[derive(Clone)]
struct Snapshot {
    problem: Problem,
    /// Whether its search was dropped to save memory.
    lightened: bool,
}

impl UndoStack {
    pub fn push(&mut self, problem: Problem) {
        self.entries.push_back(Snapshot {
            problem,
            lightened: false,
        });
        self.trim(MOST_BYTES);
    }

    /// The problem before the last change. If its search had to be dropped, the current one is
    /// aimed at its model instead.
    pub fn pop(&mut self, current: Option<&Problem>) -> Option<Problem> {
        let Snapshot { problem, lightened } = self.entries.pop_back()?;
        match current {
            Some(current) if lightened => Some(current.retargeted(problem.model).0),
            _ => Some(problem),
        }
    }

    /// Drops the oldest searches, and then the oldest models, until the rest fit.
    fn trim(&mut self, most_bytes: usize) {
        for oldest in 0..self.entries.len() - 1 {
            if self.bytes() > most_bytes {
                let entry = &mut self.entries[oldest];
                entry.lightened |= entry.problem.search.take().is_some();
            }
        }
        // The last change can always be undone in full: its search has a memory cap of its own.
        while self.entries.len() > MOST_CHANGES
            || (self.entries.len() > 1 && self.bytes() > most_bytes)
        {
            self.entries.pop_front();
        }
    }

    /// The memory taken by all but the last change.
    fn bytes(&self) -> usize {
        let bytes = |Snapshot { problem, .. }: &Snapshot| {
            problem.model.rows() * ROW_BYTES
                + problem.search.as_ref().map_or(0, |search| search.memory())
        };
        self.entries.iter().rev().skip(1).map(bytes).sum()
    }
}

#[cfg(test)]
mod tests {
    use verimax_core::{Budget, Model, Search, Settings};

    use super::*;

    fn solved(region: &str) -> Problem {
        let model = Model::parse(&format!("var x in {region}\nterm cos(9*x) + x/9")).unwrap();
        let mut search = Search::new(model.clone(), Settings::default());
        search.advance(&Budget::default());
        Problem::new(model, Some(search))
    }

    #[test]
    fn old_searches_go_first_and_their_changes_can_still_be_undone() {
        let mut history = UndoStack::default();
        history.push(solved("[0, 1]"));
        history.push(solved("[0, 2]"));
        history.trim(ROW_BYTES);
        assert!(history.entries[0].problem.search.is_none());

        let second = history.pop(Some(&solved("[0, 3]"))).unwrap();
        let first = history.pop(Some(&second)).unwrap();
        assert_eq!(first.search.unwrap().model().region()[0].hi(), 1.0);
    }

    #[test]
    fn the_number_of_changes_is_bounded() {
        let (mut history, problem) = (UndoStack::default(), solved("[0, 1]"));
        (0..2 * MOST_CHANGES).for_each(|_| history.push(problem.clone()));
        assert_eq!(history.entries.len(), MOST_CHANGES);
    }
}
