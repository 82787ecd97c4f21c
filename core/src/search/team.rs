//! Threads that share one state behind a lock, which they hold only to claim a job or hand it in.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// What a thread is to do next.
pub(super) enum Turn<Job> {
    Do(Job),
    /// Nothing, until another thread hands in its job. If none has one, the work is over.
    Wait,
    End,
}

pub(super) struct Team<'a, State> {
    shared: Mutex<Shared<'a, State>>,
    changed: Condvar,
}

struct Shared<'a, State> {
    state: &'a mut State,
    /// Threads that have a job, and threads that wait for one.
    busy: usize,
    idle: usize,
    has_panicked: bool,
}

impl<'a, State> Team<'a, State> {
    pub fn new(state: &'a mut State) -> Self {
        Self {
            shared: Mutex::new(Shared {
                state,
                busy: 0,
                idle: 0,
                has_panicked: false,
            }),
            changed: Condvar::new(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Shared<'a, State>> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Asks until there is a job; `None` once the work is over.
    pub fn claim<Job>(&self, mut ask: impl FnMut(&mut State) -> Turn<Job>) -> Option<Job> {
        let mut shared = self.lock();
        let job = loop {
            match (!shared.has_panicked).then(|| ask(shared.state)) {
                Some(Turn::Do(job)) => break Some(job),
                Some(Turn::Wait) if shared.busy > 0 => {
                    shared.idle += 1;
                    let woken = self.changed.wait(shared);
                    shared = woken.unwrap_or_else(PoisonError::into_inner);
                    shared.idle -= 1;
                }
                _ => break None,
            }
        };
        shared.busy += usize::from(job.is_some());
        // Whoever hands in a job comes here next, so this is the one place to wake the others.
        if shared.idle > 0 {
            self.changed.notify_all();
        }
        job
    }

    pub fn hand_in<R>(&self, commit: impl FnOnce(&mut State) -> R) -> R {
        let mut shared = self.lock();
        shared.busy -= 1;
        commit(shared.state)
    }

    /// Runs one thread's share. If it panics the others end too, so that the caller gets the panic.
    pub fn join<R>(&self, work: impl FnOnce() -> R) -> R {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        outcome.unwrap_or_else(|panic| {
            self.lock().has_panicked = true;
            self.changed.notify_all();
            std::panic::resume_unwind(panic)
        })
    }
}
