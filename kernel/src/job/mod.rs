//! Runs a search for `%solve`, `verimax solve` and the Python package: here or on a cluster, with
//! its progress shown and its file kept up to date.

mod checkpoint;
mod cluster;
pub mod link;
mod python;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use clap::Args;
use verimax_core::{Budget, Search, Status, Stop};

use crate::options;
use checkpoint::Checkpoints;
pub use checkpoint::{open, restore, save, start};
use link::Link;

/// How often a running search is looked at.
const SLICE_SECONDS: f64 = 0.125;

#[derive(Args, Clone, Debug, Default)]
pub struct JobOptions {
    /// Keep the search in this file, written every few seconds and whenever the search stops
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// The seconds between those writes [default: 5, or longer for a large search]
    #[arg(long, value_name = "S", requires = "save", value_parser = options::non_negative)]
    pub save_every: Option<f64>,
    /// Search on the Dask cluster whose scheduler has this address, such as tcp://HOST:8786
    #[arg(long, value_name = "ADDRESS")]
    pub cluster: Option<String>,
}

/// What went wrong on the way. The search is valid all the same.
#[derive(Default)]
pub struct Troubles {
    /// Those that the job got past.
    pub warnings: Vec<String>,
    /// Why the cluster was given up.
    pub cluster: Option<String>,
    /// Why the file does not hold the search as it ended.
    pub saving: Option<String>,
}

impl Troubles {
    pub fn messages(&self) -> impl Iterator<Item = &String> {
        self.warnings
            .iter()
            .chain(&self.cluster)
            .chain(&self.saving)
    }
}

/// Spends the budget on the search, and lets `watch` see it a few times a second. `relay` leads to
/// a Python program that has a cluster of its own to offer.
///
/// It fails only before any work is done: if the file cannot be written, or `--cluster` leads
/// nowhere.
pub fn run(
    search: &mut Search,
    budget: &Budget,
    options: &JobOptions,
    relay: Option<&Link>,
    watch: &mut dyn FnMut(&Search),
) -> Result<Troubles, String> {
    let python = options
        .cluster
        .as_deref()
        .map(python::Relay::start)
        .transpose()?;
    let begin = |path| Checkpoints::begin(path, options.save_every, search);
    let mut checkpoints = options.save.clone().map(begin).transpose()?;
    let mut tick = |search: &Search| {
        if let Some(checkpoints) = &mut checkpoints {
            checkpoints.write_if_due(search);
        }
        watch(search);
    };

    let allowance = Allowance::new(budget, search);
    let mut troubles = Troubles::default();
    if let Some(link) = relay.or(python.as_ref().map(|python| &python.link)) {
        cluster::run(search, &allowance, link, &mut tick, &mut troubles);
    }
    if troubles.cluster.is_none() {
        allowance.spend(search, &mut tick);
    } else {
        // To the search, the loss of its cluster is an interrupt.
        let mut nothing = budget.clone();
        nothing.interrupt = Some(Arc::new(true.into()));
        search.advance(&nothing);
    }
    if let Some((python, fault)) = python.as_ref().zip(troubles.cluster.as_mut()) {
        *fault = python.explain(fault);
        if search.progress().stats.boxes == allowance.boxes_before {
            return Err(fault.clone());
        }
    }
    if let Some(checkpoints) = checkpoints {
        checkpoints.finish(search, &mut troubles);
    }
    Ok(troubles)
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
        self.budget
            .interrupt
            .as_ref()
            .is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}
