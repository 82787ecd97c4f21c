//! The loop of branch and bound, and the budget within which it runs.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Instant;

use super::Search;
use super::finder::Finder;
use super::team::{Team, Turn};
use super::worker::{Task, Worker};
use crate::outcome::{End, Status, Step, Stop, Test};
use crate::proof::Instance;
use crate::settings::Budget;
use crate::tuning::search::{GRACE_SECONDS, MARGIN, MOST_THREADS, SOLO_SECONDS};

/// Every thread runs this loop. It holds the lock only in `claim` and `hand_in`.
fn branch_and_bound(
    team: &Team<Search>,
    run: &Run,
    mut before_each_box: impl FnMut(),
) -> Option<Step> {
    let mut worker = Worker::new(run.instance.clone());
    let (stop, mut story) = (|| run.is_overdue(GRACE_SECONDS), None);
    while let Some(mut task) = team.claim(|search| search.select(run, &mut worker.finder)) {
        before_each_box();
        // Bound the box, look in it for a better point, and choose where to split it.
        let end = worker.process(&mut task, &stop);
        story = team.hand_in(|search| search.commit(run, task, end, &mut worker.finder));
    }
    story
}

impl Search {
    /// Goes on until the search is finished or the budget is spent.
    pub fn advance(&mut self, budget: &Budget) -> Status {
        let threads = match self.settings.threads {
            0 => thread::available_parallelism().map_or(1, usize::from),
            threads => threads.min(MOST_THREADS),
        };
        self.run(budget, threads, false);
        self.status()
    }

    /// Processes one box and tells its story; `None` if the search is finished.
    pub fn step(&mut self) -> Option<Step> {
        let story = self.run(&Budget::boxes(1), 1, true);
        // The boxes of trials have no place in the story, so they wait until its end.
        if self.is_finished() && (self.is_rest_pending() || self.is_refining()) {
            self.run(&Budget::default(), 1, false);
        }
        story
    }

    fn run(&mut self, budget: &Budget, threads: usize, narrates: bool) -> Option<Step> {
        self.recall_impasse();
        // Even with no box left, a linear program may still prove the minimizer unique.
        let has_program = self.is_linear_alone() && self.is_linear_pending();
        let has_work = has_program || self.is_rest_pending() || self.is_refining();
        if self.is_finished() && !has_work {
            return None;
        }
        self.memory.cap = budget.memory;
        let run = Run {
            instance: self.instance().clone(),
            budget,
            started: Instant::now(),
            seconds_before: self.ledger.stats.seconds,
            boxes_before: self.ledger.stats.boxes,
            narrates,
        };
        let team = Team::new(self);
        let help = || team.join(|| branch_and_bound(&team, &run, || ()));
        let story = thread::scope(|scope| {
            let mut helpers = 1..threads;
            let start_helpers = || {
                while run.seconds() > SOLO_SECONDS && helpers.next().is_some() {
                    // If the system has no thread to spare, the others do the work.
                    let _ = thread::Builder::new().spawn_scoped(scope, help);
                }
            };
            team.join(|| branch_and_bound(&team, &run, start_helpers))
        });
        self.cut_off_leftovers();
        if self.is_finished() && !self.is_part {
            self.ledger.conclude(self.minimizers());
        }
        self.ledger.stats.seconds = run.seconds();
        self.history.finish(self.ledger.progress());
        story
    }

    pub(super) fn is_finished(&self) -> bool {
        self.ledger.frontier().waiting_count() == 0
    }

    /// The next box to work on, after any work that needs the whole search.
    fn select(&mut self, run: &Run, finder: &mut Finder) -> Turn<Task> {
        loop {
            finder.follow(self.instance());
            if let Some(reason) = run.spent(self) {
                self.stop = reason;
                return Turn::End;
            } else if !self.needs_upkeep(run) {
                return self.next_task().map_or(Turn::Wait, Turn::Do);
            } else if !self.ledger.is_whole() {
                return Turn::Wait;
            }
            self.upkeep(run, finder);
        }
    }

    fn next_task(&mut self) -> Option<Task> {
        let (cell, is_narrowing) = self.dequeue()?;
        self.count_effort(&cell, is_narrowing);
        let (aim, upper) = (self.aim(), self.ledger.upper());
        let enclosure = self.enclosure().cloned();
        let margin = match is_narrowing || enclosure.is_some() || !self.digits.foci.is_empty() {
            true => 0.0,
            false => MARGIN * aim.tolerance(upper),
        };
        Some(Task {
            hint: cell.hint,
            visit: self.ledger.begin_visit(cell, margin),
            aim,
            upper,
            ruler: self.ledger.ruler.clone(),
            rows: self.rows.clone(),
            incumbents: self.incumbents.clone(),
            enclosure,
            foci: self.digits.foci.clone(),
            is_final: self.is_linear_final(),
            is_narrowing,
        })
    }

    /// Takes over the points that were found, and puts what is left of the box back in the queues.
    fn commit(&mut self, run: &Run, task: Task, mut end: End, finder: &mut Finder) -> Option<Step> {
        self.take_finds(finder);
        let has_new_rows =
            !Arc::ptr_eq(&task.rows.packed, &self.rows.packed) || self.is_sampling_pending();
        if end == End::Kept && has_new_rows {
            // It may not survive the rows that have joined the working set since.
            end = End::Requeued;
        } else if matches!(end, End::Split { .. }) && self.is_split_futile(task.visit.start()) {
            end = End::Kept;
        } else if matches!(end, End::Split { .. }) && task.is_narrowing && self.paves() {
            end = self.split_widest(&task.visit).unwrap_or(end);
        }
        let story = run.narrates.then(|| self.story(&task, end));
        if let Some(cell) = self.ledger.end_visit(task.visit, task.hint) {
            self.consider_twin(&cell.sides);
            match end {
                End::Split { unknown, at } => self.branch(cell, unknown, at),
                End::Kept => self.keep(cell),
                End::Requeued | End::Discarded { .. } => self.enqueue(cell),
            }
        }
        self.remeasure();
        self.pave_on();
        if self.history.is_due(self.ledger.stats.boxes) {
            self.ledger.stats.seconds = run.seconds();
            self.history.add(self.ledger.progress());
        }
        story
    }

    fn story(&self, Task { visit, upper, .. }: &Task, end: End) -> Step {
        let narrowings = visit.narrowings().iter();
        Step {
            number: visit.step(),
            sides: visit.start().sides.to_vec(),
            lower: match visit.discarded_by() {
                Some((Test::Newton, _)) => visit.start().lower,
                Some((_, level)) => level,
                None => visit.bound(),
            },
            upper: [*upper, self.ledger.upper()],
            narrowed: narrowings
                .map(|(test, left)| (*test, left.to_vec()))
                .collect(),
            end,
        }
    }

    fn needs_upkeep(&self, run: &Run) -> bool {
        self.is_unexplored
            || self.is_refining()
            || self.is_sampling_pending()
            || self.is_rest_pending() && !run.narrates
            || self.is_linear_pending()
            || self.is_record_too_large()
            || self.needs_review()
    }

    /// Work on the whole search, for which no box may be in anyone's hand.
    fn upkeep(&mut self, run: &Run, finder: &mut Finder) {
        let stop = || run.is_overdue(GRACE_SECONDS);
        finder.upper = self.ledger.upper();
        if self.is_refining() {
            return self.refine(&|| run.is_overdue([0.0; 2]));
        } else if self.is_sampling_pending() {
            return self.sample_more(finder);
        } else if self.linear.is_some() {
            // It can go on later, so it needs no grace.
            self.advance_linear(finder, &|| run.is_overdue([0.0; 2]));
        } else if self.is_unexplored {
            self.explore_first(finder, &stop);
        }
        self.is_unexplored = false;
        if self.is_rest_pending() && !run.narrates {
            self.search_rest(run.budget_left(self), finder, &stop);
        }
        self.remeasure();
        self.bound_record();
        if self.needs_review() {
            self.review(finder, &stop);
        }
    }
}

/// One call of `advance`.
struct Run<'a> {
    instance: Arc<Instance>,
    budget: &'a Budget,
    started: Instant,
    seconds_before: f64,
    boxes_before: u64,
    narrates: bool,
}

impl Run<'_> {
    /// The time of the whole search so far.
    fn seconds(&self) -> f64 {
        self.seconds_before + self.started.elapsed().as_secs_f64()
    }

    fn budget_left(&self, search: &Search) -> Budget {
        let boxes = search.ledger.stats.boxes - self.boxes_before;
        let less = |seconds: f64| seconds - self.started.elapsed().as_secs_f64();
        Budget {
            seconds: self.budget.seconds.map(less),
            pause: self.budget.pause.map(less),
            boxes: self.budget.boxes.map(|most| most - boxes),
            ..self.budget.clone()
        }
    }

    fn spent(&self, search: &Search) -> Option<Stop> {
        let boxes = search.ledger.stats.boxes - self.boxes_before;
        if self.is_interrupted() {
            Some(Stop::Interrupt)
        } else if self.budget.boxes.is_some_and(|most| boxes >= most) {
            Some(Stop::Boxes)
        } else if self.is_overdue([0.0; 2]) {
            Some(Stop::Seconds)
        } else {
            search.is_out_of_memory().then_some(Stop::Memory)
        }
    }

    fn is_interrupted(&self) -> bool {
        let flag = self.budget.interrupt.as_ref();
        flag.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// Whether the run is interrupted, or past `seconds` or `pause` by the grace of each.
    fn is_overdue(&self, grace: [f64; 2]) -> bool {
        let is_past = |limit: Option<f64>, grace: f64| {
            limit.is_some_and(|limit| self.started.elapsed().as_secs_f64() >= limit + grace)
        };
        self.is_interrupted()
            || is_past(self.budget.seconds, grace[0])
            || is_past(self.budget.pause, grace[1])
    }
}
