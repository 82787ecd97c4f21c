//! Running a search within a budget, on one thread or on many.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use super::Search;
use super::worker::Worker;
use crate::outcome::{Status, Step, Stop};
use crate::settings::Budget;

/// Starting threads and their recipes costs a few milliseconds, so a search runs alone this long.
const SOLO_SECONDS: f64 = 0.04;

/// A box in hand may overrun the time limit, or a pause, by this much before it is cut short. So
/// slicing a budget seldom changes the search.
const GRACE_SECONDS: [f64; 2] = [0.02, 0.5];

impl Search {
    /// Goes on until the search is finished or the budget is spent.
    pub fn advance(&mut self, budget: &Budget) -> Status {
        let threads = match self.settings.threads {
            0 => thread::available_parallelism().map_or(1, usize::from),
            threads => threads.min(1024),
        };
        self.run(budget, threads, false);
        self.status()
    }

    /// Processes one box and tells its story; `None` if the search is finished.
    pub fn step(&mut self) -> Option<Step> {
        self.run(&Budget::boxes(1), 1, true)
    }

    fn run(&mut self, budget: &Budget, threads: usize, narrate: bool) -> Option<Step> {
        let (started, seconds) = (Instant::now(), self.stats.seconds);
        // Even with no box left, the program may still prove the minimizer unique.
        if self.frontier.waiting_count() == 0
            && !(self.is_linear_alone() && self.is_linear_pending())
        {
            return None;
        }
        self.memory_cap = budget.memory;
        let team = Team {
            budget,
            started,
            seconds_before: seconds,
            last_step: budget
                .boxes
                .map(|boxes| self.stats.boxes.saturating_add(boxes)),
            narrate,
            failed: AtomicBool::new(false),
            changed: Condvar::new(),
            shared: Mutex::new(Shared {
                search: self,
                in_hand: Vec::new(),
                idle: 0,
                story: None,
            }),
        };
        thread::scope(|scope| {
            let mut helpers = threads - 1;
            team.work(&mut || {
                if helpers > 0 && seconds + started.elapsed().as_secs_f64() > SOLO_SECONDS {
                    for _ in 0..std::mem::take(&mut helpers) {
                        // If the system has no thread to spare, the others do the work.
                        let _ =
                            thread::Builder::new().spawn_scoped(scope, || team.work(&mut || ()));
                    }
                }
            });
        });
        let story = team.lock().story.take();
        self.tidy();
        if self.frontier.waiting_count() == 0 && !self.is_part {
            self.conclusion = Some(self.minimizers(self.status() == Status::Solved));
        }
        self.stats.seconds = seconds + started.elapsed().as_secs_f64();
        self.history.finish(self.progress());
        story
    }
}

struct Shared<'a> {
    search: &'a mut Search,
    /// The step and the lower bound of each box that a worker has in hand.
    in_hand: Vec<(u64, f64)>,
    /// Workers waiting for a box.
    idle: usize,
    story: Option<Step>,
}

struct Team<'a> {
    budget: &'a Budget,
    started: Instant,
    seconds_before: f64,
    last_step: Option<u64>,
    narrate: bool,
    failed: AtomicBool,
    changed: Condvar,
    shared: Mutex<Shared<'a>>,
}

impl<'a> Team<'a> {
    fn lock(&self) -> MutexGuard<'_, Shared<'a>> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// One thread's share of branch and bound: take a box, process it, commit the result.
    fn work(&self, between_boxes: &mut dyn FnMut()) {
        let _alarm = PanicAlarm(self);
        let stop = || self.interrupted() || self.overdue(GRACE_SECONDS);
        let pause = || self.interrupted() || self.overdue([0.0; 2]);
        let mut shared = self.lock();
        let mut worker = Worker::new(shared.search);
        while !self.failed.load(Ordering::Relaxed) {
            if let Some(reason) = self.spent(shared.search) {
                shared.search.stop = reason;
                break;
            }
            let wants_chores = shared.search.wants_chores();
            if wants_chores && shared.in_hand.is_empty() {
                shared.search.do_chores(&mut worker.scout, &pause, &stop);
                self.changed.notify_all();
                continue;
            }
            let task = if wants_chores {
                None
            } else {
                shared.search.next_task()
            };
            let Some(task) = task else {
                if shared.in_hand.is_empty() {
                    break;
                }
                shared.idle += 1;
                shared = self
                    .changed
                    .wait(shared)
                    .unwrap_or_else(PoisonError::into_inner);
                shared.idle -= 1;
                continue;
            };
            shared.search.count_further_effort(&task);
            worker.follow(shared.search);
            shared.in_hand.push((task.step, task.cell.lower));
            drop(shared);
            between_boxes();
            let done = worker.process(&task, &stop);
            shared = self.lock();
            shared.in_hand.retain(|&(step, _)| step != task.step);
            shared.story = shared.search.commit(task, done, &mut worker, self.narrate);
            shared.search.remeasure();
            self.sample_progress(&mut shared);
            if shared.idle > 0 {
                self.changed.notify_all();
            }
        }
        self.changed.notify_all();
    }

    fn sample_progress(&self, shared: &mut Shared) {
        let Shared {
            search, in_hand, ..
        } = shared;
        if search.history.is_due(search.stats.boxes) {
            search.stats.seconds = self.seconds_before + self.started.elapsed().as_secs_f64();
            let mut sample = search.progress();
            sample.lower = in_hand
                .iter()
                .fold(sample.lower, |least, (_, lower)| lower.min(least));
            search.history.add(sample);
        }
    }

    fn spent(&self, search: &Search) -> Option<Stop> {
        if self.interrupted() {
            Some(Stop::Interrupt)
        } else if self
            .last_step
            .is_some_and(|last| search.stats.boxes >= last)
        {
            Some(Stop::Boxes)
        } else if self.overdue([0.0; 2]) {
            Some(Stop::Seconds)
        } else {
            search.is_out_of_memory().then_some(Stop::Memory)
        }
    }

    fn interrupted(&self) -> bool {
        let flag = self.budget.interrupt.as_ref();
        flag.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    fn overdue(&self, grace: [f64; 2]) -> bool {
        let mut limits = [self.budget.seconds, self.budget.pause]
            .into_iter()
            .zip(grace);
        limits.any(|(limit, grace)| {
            limit.is_some_and(|limit| self.started.elapsed().as_secs_f64() >= limit + grace)
        })
    }
}

/// Releases the other workers if this one panics, so that the panic reaches the caller.
struct PanicAlarm<'t, 'a>(&'t Team<'a>);

impl Drop for PanicAlarm<'_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            let _shared = self.0.lock();
            self.0.failed.store(true, Ordering::Relaxed);
            self.0.changed.notify_all();
        }
    }
}
