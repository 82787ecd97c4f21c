//! Branch and bound, as a value that advances by a budget.
//!
//! All that is proved is in the ledger. This folder only decides where the effort goes, so a fault
//! here cannot make a claim false. Begin with [`run`], which has the loop.

mod aim;
mod digits;
mod end_game;
mod finder;
mod history;
mod linear;
mod memory;
mod parts;
mod paving;
mod queues;
mod rest;
mod run;
mod sampling;
mod team;
mod uniqueness;
mod what_if;
mod worker;

use std::sync::Arc;
use std::time::Instant;

use end_game::EndGame;
use history::History;
pub use parts::Part;

use crate::heuristic::{Incumbents, WorkingSet};
use crate::model::Model;
use crate::outcome::{Progress, Stop};
use crate::proof::Instance;
use crate::proof::ledger::{Ledger, Loan};
use crate::scheme::linear::Linear;
use crate::settings::{Budget, Scheme, Settings};

/// A search for the global minimizers of a model. It can be advanced, looked at, cloned and
/// aimed at a changed model, and what it reports is proved at every moment.
///
/// ```
/// use verimax_core::{Budget, Model, Search, Settings, Status};
///
/// let model = Model::parse("var x in [-3, 3]\nresidual x^2 - 4\nresidual x + 1")?;
/// let mut search = Search::new(model.clone(), Settings::default());
/// assert_eq!(search.advance(&Budget::default()), Status::Solved);
/// assert!(search.report().minimizers[0].sides[0].hi() < 0.0);
///
/// // What if x may not be negative?
/// search.retarget(model.with_region("x in [0, 3]")?);
/// search.advance(&Budget::default());
/// assert!(search.report().lower > 2.0);
/// # Ok::<(), verimax_core::ModelError>(())
/// ```
#[derive(Clone)]
pub struct Search {
    ledger: Ledger,
    settings: Settings,
    rows: WorkingSet,
    incumbents: Incumbents,
    /// The program that solves a linear model, if the scheme uses one.
    linear: Option<Linear>,
    sampling: sampling::Sampling,
    digits: digits::Digits,
    end_game: EndGame,
    history: History,
    memory: memory::Memory,
    stop: Stop,
    /// Whether the local solver has yet to run from the model's first guess.
    is_unexplored: bool,
    /// Whether this is a [`Part`] or a trial. It leaves the end game, and any impasse, to the whole.
    is_part: bool,
}

impl Search {
    /// A search that has done nothing yet.
    pub fn new(model: Model, settings: Settings) -> Self {
        let started = Instant::now();
        let mut search = Self::with_ledger(Ledger::new(Instance::new(model)), settings);
        let (whole, _) = search.cover();
        search.enqueue_all(whole);
        search.ledger.stats.seconds = started.elapsed().as_secs_f64();
        search
    }

    /// Goes on from a ledger that was saved.
    pub(crate) fn resume(
        ledger: Ledger,
        waiting: Vec<Loan>,
        settings: Settings,
        history: Vec<Progress>,
    ) -> Self {
        let mut search = Self::with_ledger(ledger, settings);
        search.sample_best_point();
        search.take_aim();
        search.enqueue_all(waiting);
        for sample in history {
            search.history.add(sample);
        }
        search
    }

    fn with_ledger(ledger: Ledger, settings: Settings) -> Self {
        let mut search = Self {
            rows: WorkingSet::all(ledger.instance()),
            incumbents: Incumbents::default(),
            linear: None,
            sampling: Default::default(),
            digits: Default::default(),
            end_game: EndGame::default(),
            history: History::default(),
            memory: memory::Memory::new(Budget::default().memory),
            stop: Stop::Waiting,
            is_unexplored: true,
            is_part: false,
            ledger,
            settings,
        };
        search.prepare();
        search
    }

    /// Sets up the working set, and the program of a linear model, as far as the scheme uses them.
    fn prepare(&mut self) {
        self.prepare_program();
        self.rows = self.first_rows();
    }

    fn prepare_program(&mut self) {
        let has_program = self.scheme().habits().solves_linear_models && !self.seeks_feasible_set();
        self.linear = has_program.then(|| Linear::new(self.instance())).flatten();
    }

    /// The scheme that is used. The paper's look for the local minimizers of finitely many rows.
    fn scheme(&self) -> Scheme {
        match self.seeks_feasible_set() || self.model().has_intervals() {
            true => Scheme::Auto,
            false => self.settings.scheme,
        }
    }

    /// The model that is searched.
    pub fn model(&self) -> &Model {
        &self.instance().model
    }

    /// The settings in force.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Changes the settings. The search goes on from where it stands, under any scheme.
    pub fn set_settings(&mut self, settings: Settings) {
        let mut old = std::mem::replace(&mut self.settings, settings);
        if old.scheme != self.settings.scheme {
            self.prepare();
        }
        old.threads = self.settings.threads;
        if old != self.settings {
            self.requeue();
            self.stop = Stop::Waiting;
        }
    }

    /// The bounds and the effort at up to some hundred moments of the search.
    pub fn history(&self) -> &[Progress] {
        self.history.samples()
    }

    pub(crate) fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub(crate) fn instance(&self) -> &Arc<Instance> {
        self.ledger.instance()
    }

    /// Why the search is not running, if it is unfinished.
    pub(crate) fn stop(&self) -> Stop {
        self.stop
    }
}

impl std::fmt::Debug for Search {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Search")
            .field("progress", &self.ledger.progress())
            .finish_non_exhaustive()
    }
}
