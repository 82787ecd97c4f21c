//! Which queue a box waits in, and which box is next.

use super::Search;
use crate::arithmetic::{Interval, boxes};
use crate::eval::Screen;
use crate::proof::ledger::{Cell, FirstBound, Loan, Queue};
use crate::scheme::linear::Linear;
use crate::tuning::search::{DIVE_FROM, MOST_ZONES};

impl Search {
    /// Puts a box where it belongs, unless the upper bound cuts it off.
    pub(super) fn enqueue(&mut self, cell: Loan) {
        let Some(cell) = self.ledger.cut_off(cell) else {
            return;
        };
        let queue = if self.is_settled(&cell) {
            let is_set_aside = self.rest().is_some() && !self.closes(cell.lower);
            match is_set_aside || self.is_blind() || self.is_paved(&cell) {
                true => Queue::Kept,
                false => Queue::Wide,
            }
        } else if self.is_diving() {
            Queue::Dive
        } else {
            Queue::Gap
        };
        self.ledger.put(cell, queue);
    }

    pub(super) fn enqueue_all(&mut self, cells: impl IntoIterator<Item = Loan>) {
        cells.into_iter().for_each(|cell| self.enqueue(cell));
    }

    /// The next box that needs work, and whether that is only to narrow it.
    pub(super) fn dequeue(&mut self) -> Option<(Loan, bool)> {
        if self.is_part && self.end_game.impasse.is_some() {
            return None;
        } else if !self.is_diving() {
            for cell in self.ledger.take_all(&[Queue::Dive]) {
                self.ledger.put(cell, Queue::Gap);
            }
        } else if self.ledger.stats.boxes.is_power_of_two() && self.end_game.impasse.is_none() {
            self.aim_dive();
        }
        loop {
            let urgent = self.ledger.take(Queue::Dive);
            let (cell, is_narrowing) = match urgent.or_else(|| self.ledger.take(Queue::Gap)) {
                Some(cell) if self.is_settled(&cell) => {
                    self.enqueue(cell);
                    continue;
                }
                Some(cell) => (cell, false),
                None if self.is_part => return None,
                None => (self.ledger.take(Queue::Wide)?, true),
            };
            let cell = self.ledger.cut_off(cell);
            if let Some(cell) = cell.and_then(|cell| self.outside_zones(cell)) {
                return Some((cell, is_narrowing));
            }
        }
    }

    /// The search goes depth first when memory is short, and while the count of boxes begins with
    /// the binary digits 100, as from 512 to 639. A dive soon reaches a box that cannot be cut, if
    /// there is one, where best first would pave a whole surface of poles.
    fn is_diving(&self) -> bool {
        let boxes = self.ledger.stats.boxes;
        (boxes >= DIVE_FROM && boxes >> (boxes.ilog2() - 2) == 0b100) || self.is_memory_short()
    }

    /// How many rows have no bound over a box, and whether one may be undefined.
    fn trouble(&self, sides: &[Interval]) -> Option<(usize, bool)> {
        let screen = Screen::new(&self.rows.packed, sides)?;
        let is_in_objective = |&row: &u32| self.model().role(row as usize).is_in_objective();
        let unbounded = screen.contenders.iter().filter(|it| it.1 == f64::INFINITY);
        Some((
            unbounded.count(),
            screen.doubtful.iter().any(is_in_objective),
        ))
    }

    /// Begins a dive at the box in which most rows have no bound, if there is any such row.
    fn aim_dive(&mut self) {
        let unbounded = |cell: &Cell| self.trouble(&cell.sides).map_or(0, |it| it.0);
        let most = self.ledger.frontier().gap.iter().map(unbounded).max();
        let Some(most) = most.filter(|&most| most > 0) else {
            return;
        };
        for cell in self.ledger.take_all(&[Queue::Gap]) {
            let is_worst = self.trouble(&cell.sides).is_some_and(|it| it.0 == most);
            self.ledger
                .put(cell, if is_worst { Queue::Dive } else { Queue::Gap });
        }
    }

    pub(super) fn branch(&mut self, cell: Loan, unknown: usize, at: f64) {
        let mut halves = self.ledger.split(cell, unknown, at);
        // A dive takes the last box first. It makes for the half in which more rows have no bound,
        // then for one in which a row may be undefined, and else for the best point.
        let seeks_poles = self.is_diving() && self.end_game.impasse.is_none();
        let [below, above] = halves.each_ref().map(|half| {
            seeks_poles
                .then(|| self.trouble(&half.sides))
                .flatten()
                .unwrap_or_default()
        });
        let best = self.ledger.witness();
        let holds_best =
            best.is_some_and(|best| boxes::holds_point(&halves[0].sides, best.point()));
        if (below, holds_best) > (above, false) {
            halves.reverse();
        }
        self.enqueue_all(halves);
    }

    /// After a run, drops the boxes that the upper bound cuts off, as far as that is cheap.
    pub(super) fn cut_off_leftovers(&mut self) {
        for cell in self.ledger.take_all(&[Queue::Kept]) {
            if let Some(cell) = self.ledger.cut_off(cell) {
                self.ledger.put(cell, Queue::Kept);
            }
        }
        let (frontier, upper) = (self.ledger.frontier(), self.ledger.upper());
        if frontier.waiting().all(|cell| cell.lower > upper) {
            let next = self.dequeue();
            debug_assert!(next.is_none());
        }
    }

    /// The boxes of the region after a change, and how many of them are new.
    pub(super) fn cover(&mut self) -> (Vec<Loan>, usize) {
        let floor = self.linear.as_ref().filter(|_| self.is_linear_alone());
        self.ledger.cover(FirstBound {
            floor: floor.and_then(Linear::floor),
            rows: &self.rows.packed,
        })
    }

    /// The paper's expansion, if the scheme uses it. The box of scaled diameter sigma * sqrt(xtol)
    /// about a point is taken out of all other boxes and searched as one, with the point at its
    /// centre, where interval Newton works best. It stays in the answer like any other box.
    pub(super) fn expand_about(&mut self, point: &[f64]) {
        let (ruler, zones) = (&self.ledger.ruler, self.ledger.zones());
        let radius = 0.5 * self.settings.sigma * self.settings.xtol.sqrt();
        let applies = self.scheme().habits().expands && radius > 0.0 && !self.is_part;
        let is_known = zones.iter().any(|zone| boxes::holds_point(zone, point));
        if !applies || is_known || zones.len() >= MOST_ZONES {
            return;
        }
        let reach = |j, x| match ruler.used.contains(&j) {
            true => radius * ruler.scale(j, x),
            false => f64::INFINITY,
        };
        let zone = self.instance().region.around(point, reach);
        let first = FirstBound {
            floor: None,
            rows: &self.rows.packed,
        };
        let cell = self.ledger.expand(zone, first);
        self.enqueue(cell);
    }

    /// The box, unless an expanded one overlaps it. Its other parts then go to the queues.
    pub(super) fn outside_zones(&mut self, cell: Loan) -> Option<Loan> {
        let whole = self.ledger.complement(cell);
        whole.map_err(|parts| self.enqueue_all(parts)).ok()
    }
}
