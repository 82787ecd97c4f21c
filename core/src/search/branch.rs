//! Branch and bound's bookkeeping: which box is next, and what its result changes.

use std::sync::Arc;

use super::Search;
use super::frontier::Cell;
use super::record::{Claim, Node, NodeId};
use super::scout::Scout;
use super::worker::{Done, Task, Verdict, Worker};
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::eval::{Contraction, Propagator};
use crate::outcome::{End, Step, Test};

impl Search {
    /// Whether there is work to be done on the whole search, with no box in anyone's hand.
    pub(super) fn wants_chores(&self) -> bool {
        self.unexplored
            || self.is_linear_pending()
            || self.wants_review()
            || self.is_record_too_large()
    }

    pub(super) fn is_linear_pending(&self) -> bool {
        let linear = self.linear.as_ref();
        linear.is_some_and(|linear| linear.enclosure().is_none())
    }

    /// Work that can go on later ends at `pause`, and other work only at `stop`.
    pub(super) fn do_chores(
        &mut self,
        scout: &mut Scout,
        pause: &dyn Fn() -> bool,
        stop: &dyn Fn() -> bool,
    ) {
        scout.upper = self.best.upper();
        if let Some(linear) = &mut self.linear {
            self.unexplored = false;
            let was_pending = linear.enclosure().is_none();
            let gave_up = linear.advance(&mut (&mut *scout, &self.rows), pause);
            self.stats.lp_failures += u64::from(gave_up);
            let has_found = scout.finds.witness.is_some();
            self.take_finds(scout);
            // The best point may have come before a pause.
            if was_pending && !has_found {
                self.take_aim();
            }
        } else if std::mem::take(&mut self.unexplored) {
            // A search that was restored or dealt out has its best point, but not the multipliers.
            let start = self.best_point().map(<[f64]>::to_vec);
            scout.explore(&self.rows, &start.unwrap_or(scout.first_guess()), stop);
            self.take_finds(scout);
            self.expand_about_best_point();
        }
        self.remeasure();
        self.bound_record();
        if self.wants_review() {
            self.review(scout, stop);
        }
    }

    /// The next box that needs work. Those that the upper bound has overtaken go on the way.
    pub(super) fn next_task(&mut self) -> Option<Task> {
        let upper = self.best.upper();
        if !self.is_diving() {
            for cell in self.frontier.dive.drain(..) {
                self.frontier.gap.push(cell, 0.0);
            }
        }
        loop {
            let urgent = self.frontier.dive.pop().or_else(|| self.frontier.gap.pop());
            let narrowing = urgent.is_none();
            let cell = match urgent {
                Some(cell) if self.is_settled(&cell) => {
                    self.file(cell);
                    continue;
                }
                Some(cell) => cell,
                None if self.is_part => return None,
                None => self.frontier.wide.pop()?,
            };
            let Some(cell) = self
                .unless_overtaken(cell)
                .and_then(|cell| self.unless_expanded(cell))
            else {
                continue;
            };
            self.stats.boxes += 1;
            self.ending.narrowed += u64::from(narrowing);
            return Some(Task {
                cell,
                step: self.stats.boxes,
                upper,
                incumbents: self.best.incumbents.clone(),
                rows: self.rows.clone(),
                enclosure: self.enclosure().cloned(),
                is_final: self.is_linear_final(),
                narrowing,
            });
        }
    }

    /// The search goes depth first when memory is short, and for the first quarter of every
    /// doubling of its effort: a dive soon reaches a box that cannot be cut, if there is one,
    /// where best first would pave a whole surface of poles.
    fn is_diving(&self) -> bool {
        let boxes = self.stats.boxes;
        let periodic = boxes >= 512 && boxes >> (boxes.ilog2() - 2) == 0b100;
        periodic || self.frontier_bytes() > self.memory_cap / 3
    }

    /// A box about which nothing is known yet, with the bound of plain interval arithmetic.
    pub(super) fn root_cell(&self, sides: Sides) -> Cell {
        let rows = &self.rows.working;
        let lower = match &self.linear {
            // A box of an earlier region may reach below the floor of this one.
            Some(linear)
                if self.is_linear_alone() && boxes::is_within(&sides, &self.region.outer) =>
            {
                let floor = linear.floor().and_then(|floor| floor.over(&sides));
                floor.unwrap_or(f64::NEG_INFINITY)
            }
            _ => match Propagator::new(rows).forward(rows, &sides, f64::INFINITY) {
                Contraction::Kept { lower, .. } => lower,
                Contraction::Empty { .. } => f64::NEG_INFINITY,
            },
        };
        Cell {
            sides,
            lower,
            hint: f64::NEG_INFINITY,
            parent: None,
            expanded: false,
        }
    }

    /// Puts a box in the queue where it belongs.
    pub(super) fn file(&mut self, cell: Cell) {
        let Some(cell) = self.unless_overtaken(cell) else {
            return;
        };
        if self.is_settled(&cell) {
            let diameter = self.region.diameter(&cell.sides);
            self.frontier.wide.push(cell, diameter);
        } else if self.is_diving() {
            self.frontier.dive.push(cell);
        } else {
            self.frontier.gap.push(cell, 0.0);
        }
    }

    /// Discards a box whose lower bound exceeds the upper bound of the optimum: every candidate
    /// in it is worse than a known one. A tie is kept.
    pub(super) fn unless_overtaken(&mut self, cell: Cell) -> Option<Cell> {
        if cell.lower <= self.best.upper() {
            return Some(cell);
        }
        let claim = Claim::Above(cell.lower.next_down());
        self.note(
            cell.parent,
            claim,
            Test::Bound,
            self.stats.boxes,
            &cell.sides,
        );
        None
    }

    pub(super) fn note(
        &mut self,
        parent: Option<NodeId>,
        claim: Claim,
        test: Test,
        step: u64,
        sides: &[Interval],
    ) -> Option<NodeId> {
        Some(self.record.push(
            Node {
                parent,
                claim,
                test,
                step,
            },
            sides,
        ))
    }

    /// Enters a processed box in the record, and files what is left of it.
    pub(super) fn commit(
        &mut self,
        task: Task,
        done: Done,
        worker: &mut Worker,
        narrate: bool,
    ) -> Option<Step> {
        self.take_finds(&mut worker.scout);
        self.stats.lp += u64::from(done.suggestion_helped);
        self.stats.lp_failures += worker.failures;
        let verdict = match done.verdict {
            // It may not survive the rows that have joined the working set since.
            Verdict::Keep if !Arc::ptr_eq(&task.rows.working, &self.rows.working) => {
                Verdict::Requeue
            }
            verdict => verdict,
        };

        let (mut parent, mut sides) = (task.cell.parent, &*task.cell.sides);
        for &(test, ref narrowed) in &worker.log {
            self.stats.count(test);
            parent = self.note(parent, Claim::of(test, done.level), test, task.step, sides);
            sides = narrowed;
        }
        // A narrowing that the recipe did not log would be a hole in the record.
        debug_assert!(matches!(verdict, Verdict::Discard(_)) || *sides == *done.sides);
        if let Verdict::Discard(discard) = verdict {
            self.stats.count(discard.test);
            let level = if discard.test == Test::Newton {
                done.level
            } else {
                discard.level
            };
            self.note(
                parent,
                Claim::of(discard.test, level),
                discard.test,
                task.step,
                sides,
            );
        } else if parent == task.cell.parent {
            parent = self.note(parent, Claim::NOTHING, Test::Bound, task.step, sides);
        }

        let story = narrate.then(|| self.story(&task, &done, verdict, worker));
        let cell = Cell {
            sides: done.sides,
            lower: done.lower,
            hint: done.hint,
            parent,
            ..task.cell
        };
        match verdict {
            Verdict::Discard(_) => {}
            Verdict::Requeue => self.file(cell),
            Verdict::Keep => self.keep(cell),
            Verdict::Split { unknown, at } => self.split_cell(cell, unknown, at),
        }
        story
    }

    fn split_cell(&mut self, mut below: Cell, unknown: usize, at: f64) {
        let mut above = below.clone();
        below.sides[unknown].hi = at;
        above.sides[unknown].lo = at;
        // A dive takes the last box first, and does best to stay near the best point.
        let best = self.best.witness.as_ref();
        if best.is_some_and(|best| boxes::holds_point(&below.sides, &best.point)) {
            std::mem::swap(&mut below, &mut above);
        }
        self.file(below);
        self.file(above);
    }

    /// Takes over what a scout found.
    pub(super) fn take_finds(&mut self, scout: &mut Scout) {
        let finds = std::mem::take(&mut scout.finds);
        self.stats.local += finds.solutions.len() as u64;
        for solution in finds.solutions {
            self.best.remember(solution);
        }
        if finds
            .witness
            .is_some_and(|witness| self.best.improve(witness))
        {
            if let Some(rows) = finds.working_set {
                self.rows.choose(&self.model, rows);
            }
            self.reconsider_obstacle();
        }
        self.rows.add(&self.model, &finds.violators);
    }

    fn story(&self, task: &Task, done: &Done, verdict: Verdict, worker: &Worker) -> Step {
        let (end, lower) = match verdict {
            Verdict::Discard(discard) => {
                let (test, level) = (discard.test, discard.level);
                let lower = if test == Test::Newton {
                    done.lower
                } else {
                    level
                };
                (End::Discarded { test, level }, lower)
            }
            Verdict::Split { unknown, at } => (End::Split { unknown, at }, done.lower),
            Verdict::Requeue => (End::Requeued, done.lower),
            Verdict::Keep => (End::Kept, done.lower),
        };
        Step {
            number: task.step,
            sides: task.cell.sides.to_vec(),
            lower,
            upper: [task.upper, self.best.upper()],
            narrowed: worker
                .log
                .iter()
                .map(|(test, sides)| (*test, sides.to_vec()))
                .collect(),
            end,
        }
    }

    /// After a run, drops the boxes that the upper bound has overtaken, as far as that is cheap.
    pub(super) fn tidy(&mut self) {
        for cell in std::mem::take(&mut self.frontier.kept) {
            let cell = self.unless_overtaken(cell);
            self.frontier.kept.extend(cell);
        }
        if self
            .frontier
            .waiting()
            .all(|cell| cell.lower > self.best.upper())
        {
            while self.next_task().is_some() {}
        }
    }

    fn frontier_bytes(&self) -> usize {
        self.frontier.bytes(self.region.outer.len())
    }

    /// A vector may hold twice what it uses, so the record gets half of what the boxes leave.
    fn record_allowance(&self) -> usize {
        self.memory_cap.saturating_sub(self.frontier_bytes()) / 2
    }

    fn is_record_too_large(&self) -> bool {
        let bytes = self.record.bytes();
        bytes > self.record_allowance() && bytes > self.merged_bytes + self.merged_bytes / 4
    }

    pub(super) fn bound_record(&mut self) {
        if self.is_record_too_large() {
            self.merge_record(self.record_allowance() / 2);
        }
    }

    pub(super) fn merge_record(&mut self, bytes: usize) {
        let places = self.record.merge_down_to(bytes);
        self.frontier
            .edit(|cell| cell.parent = cell.parent.and_then(|id| places[id as usize]));
        self.merged_bytes = self.record.bytes();
    }

    pub(super) fn is_out_of_memory(&self) -> bool {
        self.frontier_bytes() > self.memory_cap
    }

    /// Roughly the bytes that the boxes and the record take.
    pub fn memory(&self) -> usize {
        self.frontier_bytes() + self.record.bytes()
    }
}
