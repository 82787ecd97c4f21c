//! A search on a cluster, in rounds: split it, let each part run for a slice of time, merge.
//!
//! Every round deals the most urgent boxes out anew with the best point, which is all the sharing
//! and balancing there is. A part whose task fails or is late goes into the merge as it was dealt.

use std::collections::HashSet;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use verimax_core::{Part, Search, Status, Stop};

use super::link::{Incoming, Link, Outgoing};
use super::{Allowance, Faults};
use crate::format::counted;

pub(super) const HUNG_UP: &str = "the connection to Python broke";

/// The seconds for which a part runs: short at first and when parts run out of boxes, and
/// otherwise as long as lively progress allows.
const SHORTEST_SLICE: f64 = 0.05;
const USUAL_SLICE: f64 = 2.0;
/// With many workers or a slow network, it grows to this many times the rest of a round.
const WORK_PER_OVERHEAD: f64 = 20.0;
const LONGEST_SLICE: f64 = 60.0;
/// Once some part is back, the others get this many seconds beyond another slice.
const PATIENCE: f64 = 10.0;
/// A search is not split until it has this many boxes for each part, or has had a moment to.
const BOXES_PER_PART: usize = 4;
const MOST_BARREN_ROUNDS: u32 = 3;
const POLL: Duration = Duration::from_millis(20);

/// Runs rounds until the gap is closed or the budget spent. The end game is left to the caller.
pub(super) fn run(
    search: &mut Search,
    allowance: &Allowance,
    link: &Link,
    tick: &mut dyn FnMut(&Search),
    faults: &mut Faults,
) {
    let mut rounds = Rounds {
        allowance,
        link,
        tick,
        slice: SHORTEST_SLICE,
        tasks: 0,
        failures: 0,
        last_failure: String::new(),
    };
    faults.cluster = rounds.run(search).err();
    if rounds.failures > 0 && faults.cluster.is_none() {
        let tasks = counted(rounds.failures, "task", "tasks");
        let warning = format!(
            "{tasks} failed, and no box was lost; the last fault: {}",
            rounds.last_failure
        );
        faults.warnings.push(warning);
    }
}

struct Rounds<'a> {
    allowance: &'a Allowance<'a>,
    link: &'a Link,
    tick: &'a mut dyn FnMut(&Search),
    slice: f64,
    /// How many tasks were sent, which is the id of the next.
    tasks: u64,
    failures: u64,
    last_failure: String,
}

impl Rounds<'_> {
    fn run(&mut self, search: &mut Search) -> Result<(), String> {
        let mut barren = 0;
        while let Some(slots) = self.count_slots(search)? {
            if !self.prepare(search, slots) {
                break;
            }
            let started = Instant::now();
            let mut parts = search.split(slots);
            if parts.is_empty() {
                break;
            }
            let first = self.send(search, &parts);
            let mut earliest = None;
            let link_held = self.collect(search, first, &mut parts, &mut earliest);
            search.merge(parts, started.elapsed().as_secs_f64())?;
            link_held?;
            let is_fruitful = earliest.is_some() || self.must_stop(0.0);
            barren = if is_fruitful { 0 } else { barren + 1 };
            if barren == MOST_BARREN_ROUNDS {
                return Err(format!("no task succeeds: {}", self.last_failure));
            }
            self.adapt_slice(earliest, started.elapsed().as_secs_f64());
            (self.tick)(search);
        }
        Ok(())
    }

    /// Begins a round. A cluster without workers still gets a task, so that it can scale up.
    fn count_slots(&mut self, search: &Search) -> Result<Option<usize>, String> {
        self.link.send(Outgoing::Round, Vec::new());
        while !self.must_stop(0.0) {
            if let Some((Incoming::Slots { count }, _)) = self.receive(search)? {
                return Ok(Some(count.max(1)));
            }
        }
        Ok(None)
    }

    /// Searches here until there are boxes to deal, and says whether the search can go on. One
    /// box at least is processed, which is when a search heeds its memory cap.
    fn prepare(&self, search: &mut Search, slots: usize) -> bool {
        let started = Instant::now();
        loop {
            let mut budget = self.allowance.slice(search, f64::INFINITY);
            if budget.boxes == Some(0) {
                return false;
            }
            budget.boxes = Some(1);
            if search.advance(&budget) != Status::Stopped(Stop::Boxes) {
                return false;
            }
            if search.progress().open >= BOXES_PER_PART * slots || started.elapsed() > POLL {
                return true;
            }
        }
    }

    /// Sends a task for each part, and returns the id of the first.
    fn send(&mut self, search: &Search, parts: &[Part]) -> u64 {
        let (first, count) = (self.tasks, parts.len() as u64);
        let budget = self.allowance.slice(search, self.slice);
        for (index, part) in (0..).zip(parts) {
            let seconds = budget.seconds.map(|seconds| format!("--seconds={seconds}"));
            let share = |boxes: u64| boxes / count + u64::from(index < boxes % count);
            let boxes = budget.boxes.map(|all| format!("--boxes={}", share(all)));
            let (id, arguments) = (first + index, seconds.into_iter().chain(boxes).collect());
            let task = Outgoing::Task { id, arguments };
            self.link.send(task, part.to_bytes());
        }
        self.tasks += count;
        first
    }

    /// Replaces each part by the first answer to its task, and notes how soon the first was back.
    fn collect(
        &mut self,
        search: &Search,
        first: u64,
        parts: &mut [Part],
        earliest: &mut Option<f64>,
    ) -> Result<(), String> {
        let started = Instant::now();
        let mut awaited: HashSet<u64> = (first..self.tasks).collect();
        // The last slice ends with the budget, and its parts need a moment to come back.
        while !awaited.is_empty() && !self.must_stop(1.0) {
            let deadline = earliest.map(|at| at + 2.0 * self.slice + PATIENCE);
            if deadline.is_some_and(|deadline| started.elapsed().as_secs_f64() > deadline) {
                break;
            }
            let outcome = match self.receive(search)? {
                Some((Incoming::Done { id }, bytes)) if awaited.remove(&id) => {
                    take_back(&mut parts[(id - first) as usize], &bytes)
                }
                Some((Incoming::Failed { id, message }, _)) if awaited.remove(&id) => Err(message),
                _ => continue,
            };
            if let Err(fault) = outcome {
                self.failures += 1;
                self.last_failure = fault;
            } else {
                earliest.get_or_insert(started.elapsed().as_secs_f64());
            }
        }
        Ok(())
    }

    /// The next message, if one comes within a moment.
    fn receive(&mut self, search: &Search) -> Result<Option<(Incoming, Vec<u8>)>, String> {
        match self.link.receive(POLL) {
            Ok((Incoming::Broken { message }, _)) => Err(message),
            Ok(message) => Ok(Some(message)),
            Err(RecvTimeoutError::Timeout) => {
                (self.tick)(search);
                Ok(None)
            }
            // The Python package hangs up in order to interrupt.
            Err(RecvTimeoutError::Disconnected) if self.allowance.is_interrupted() => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(HUNG_UP.to_owned()),
        }
    }

    fn adapt_slice(&mut self, earliest: Option<f64>, round: f64) {
        let wanted = match earliest {
            // A part that is back early ran out of boxes, and its worker then idled.
            Some(seconds) if seconds < self.slice => seconds,
            _ => 2.0 * self.slice,
        };
        let longest = (WORK_PER_OVERHEAD * (round - self.slice)).clamp(USUAL_SLICE, LONGEST_SLICE);
        self.slice = wanted.clamp(SHORTEST_SLICE, longest);
    }

    fn must_stop(&self, grace_seconds: f64) -> bool {
        self.allowance.is_interrupted() || self.allowance.seconds_left() + grace_seconds <= 0.0
    }
}

fn take_back(dealt: &mut Part, bytes: &[u8]) -> Result<(), String> {
    let part = Part::from_bytes(bytes).map_err(|error| format!("a part is unreadable: {error}"))?;
    if !part.stems_from(dealt) {
        return Err("another part came back in its place".to_owned());
    }
    *dealt = part;
    Ok(())
}
