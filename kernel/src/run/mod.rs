//! Runs a search for `%solve`, `verimax solve` and the Python package: here or on a cluster, with
//! its file kept up to date.
//!
//! `cluster` deals out parts over a `link` to Python. That is the caller of `verimax serve`, or
//! else a `relay` that we start.

pub mod checkpoint;
mod cluster;
pub mod link;
pub mod options;
mod relay;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use verimax_core::{Budget, Search, Status, Stop};

use checkpoint::Checkpoints;
use link::Link;
use options::RunOptions;
use relay::Relay;

/// How often a running search is looked at.
const SLICE_SECONDS: f64 = 0.125;

/// What went wrong on the way. The search is valid all the same.
#[derive(Default)]
pub struct Faults {
    /// Those that the run got past.
    pub warnings: Vec<String>,
    /// Why the cluster was given up.
    pub cluster: Option<String>,
    /// Why the file does not hold the search as it ended.
    pub saving: Option<String>,
}

/// Runs the search as the options say, and lets `watch` see it a few times a second. `caller` leads
/// to a Python program that has a cluster of its own to offer.
///
/// It fails only before any work is done: if the settings are refused, the file cannot be written,
/// or `--cluster` leads nowhere.
pub fn solve(
    search: &mut Search,
    options: &RunOptions,
    interrupt: &Arc<AtomicBool>,
    caller: Option<&Link>,
    watch: &mut dyn FnMut(&Search),
) -> Result<Faults, String> {
    let settings = options.search.settings(search.settings())?;
    settings.scheme.applies_to(search.model())?;
    if settings != *search.settings() {
        search.set_settings(settings);
    }
    let budget = &options.search.budget(interrupt);
    let relay = options.cluster.as_deref().map(Relay::start).transpose()?;
    let begin = |path| Checkpoints::begin(path, options.save_every, search);
    let mut checkpoints = options.save.clone().map(begin).transpose()?;
    let mut tick = |search: &Search| {
        if let Some(checkpoints) = &mut checkpoints {
            checkpoints.write_if_due(search);
        }
        watch(search);
    };

    let allowance = Allowance::new(budget, search);
    let mut faults = Faults::default();
    if let Some(link) = caller.or(relay.as_ref().map(|relay| &relay.link)) {
        cluster::run(search, &allowance, link, &mut tick, &mut faults);
    }
    if faults.cluster.is_none() {
        allowance.spend(search, &mut tick);
    } else {
        // To the search, the loss of its cluster is an interrupt.
        let mut nothing = budget.clone();
        nothing.interrupt = Some(Arc::new(true.into()));
        search.advance(&nothing);
    }
    if let Some((relay, fault)) = relay.as_ref().zip(faults.cluster.as_mut()) {
        *fault = relay.explain(fault);
        if search.progress().stats.boxes == allowance.boxes_before {
            return Err(fault.clone());
        }
    }
    if let Some(checkpoints) = checkpoints {
        checkpoints.finish(search, &mut faults);
    }
    Ok(faults)
}

/// A budget that is spent over many calls.
pub struct Allowance<'a> {
    budget: &'a Budget,
    started: Instant,
    boxes_before: u64,
}

impl<'a> Allowance<'a> {
    pub fn new(budget: &'a Budget, search: &Search) -> Self {
        Self {
            budget,
            started: Instant::now(),
            boxes_before: search.progress().stats.boxes,
        }
    }

    /// Spends the rest on this machine, in slices with a `tick` between them.
    pub fn spend(&self, search: &mut Search, tick: &mut dyn FnMut(&Search)) {
        loop {
            let mut slice = self.slice(search, f64::INFINITY);
            slice.pause = Some(SLICE_SECONDS);
            let is_paused = search.advance(&slice) == Status::Stopped(Stop::Seconds);
            if !is_paused || self.seconds_left() <= 0.0 {
                return;
            }
            tick(search);
        }
    }

    /// What is left, but no more than this much time.
    fn slice(&self, search: &Search, seconds: f64) -> Budget {
        let mut slice = self.budget.clone();
        slice.seconds = Some(self.seconds_left().clamp(0.0, seconds));
        let spent = || search.progress().stats.boxes - self.boxes_before;
        slice.boxes = self.budget.boxes.map(|boxes| boxes.saturating_sub(spent()));
        slice
    }

    fn seconds_left(&self) -> f64 {
        self.budget.seconds.unwrap_or(f64::INFINITY) - self.started.elapsed().as_secs_f64()
    }

    fn is_interrupted(&self) -> bool {
        let flag = self.budget.interrupt.as_ref();
        flag.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}
