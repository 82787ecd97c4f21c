//! Branch and bound, as a value that advances by a budget.
//!
//! One invariant holds between any two steps: every point of the region lies in a remaining
//! box ([`frontier`]), or a claim in the [`record`] shows that it is no global minimizer.
//! [`run`] has the loop, [`worker`] the work on one box, and [`branch`] the bookkeeping.

mod active;
mod aim;
mod best;
mod branch;
mod clusters;
mod decimals;
mod ending;
mod frontier;
mod history;
mod inspect;
mod minimizers;
mod parts;
mod record;
mod report;
mod rows;
mod run;
mod scout;
mod snapshot;
mod whatif;
mod worker;

use std::sync::Arc;

use best::Best;
use ending::Ending;
pub(crate) use frontier::Cell;
use frontier::Frontier;
use history::History;
pub use parts::Part;
pub(crate) use parts::Ticket;
pub(crate) use record::{Claim, Node, NodeId, Record};
use rows::Rows;
pub(crate) use snapshot::Snapshot;

use crate::arithmetic::boxes::Sides;
use crate::model::Model;
use crate::outcome::{Minimizer, Progress, Report, Stats, Stop};
use crate::proof::Region;
use crate::proof::linear::Enclosure;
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
    model: Model,
    settings: Settings,
    region: Region,
    rows: Rows,
    /// The program that solves a linear model under scheme `auto`.
    linear: Option<Linear>,
    best: Best,
    frontier: Frontier,
    record: Record,
    /// Earlier and present regions: the frontier and the record account for all their points.
    covered: Vec<Sides>,
    ending: Ending,
    /// The minimizers with their proofs, once a run has finished the search.
    conclusion: Option<Vec<Minimizer>>,
    stats: Stats,
    history: History,
    stop: Stop,
    /// Whether the local solver has yet to run from the model's first guess.
    unexplored: bool,
    /// Whether this is a [`Part`], which leaves the end game to the whole.
    is_part: bool,
    memory_cap: usize,
    /// The size of the record after it was last merged.
    merged_bytes: usize,
}

impl Search {
    /// A search that has done nothing yet.
    pub fn new(model: Model, settings: Settings) -> Self {
        let started = std::time::Instant::now();
        let region = Region::of(&model);
        let mut search = Self {
            rows: Rows::new(&model),
            linear: None,
            best: Best::default(),
            frontier: Frontier::default(),
            record: Record::new(region.outer.len()),
            covered: vec![region.outer.clone()],
            ending: Ending::default(),
            conclusion: None,
            stats: Stats::default(),
            history: History::default(),
            stop: Stop::Waiting,
            unexplored: true,
            is_part: false,
            memory_cap: Budget::default().memory,
            merged_bytes: 0,
            model,
            settings,
            region,
        };
        search.prepare();
        search.file(search.root_cell(search.region.outer.clone()));
        search.stats.seconds = started.elapsed().as_secs_f64();
        search
    }

    /// The model that is searched.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The settings in force.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Changes the settings. The search goes on from where it stands, under any scheme.
    pub fn set_settings(&mut self, settings: Settings) {
        let old = std::mem::replace(&mut self.settings, settings);
        if old.scheme != self.settings.scheme {
            self.prepare();
        }
        if (Settings {
            threads: self.settings.threads,
            ..old
        }) != self.settings
        {
            self.refile();
            self.stop = Stop::Waiting;
        }
    }

    /// The bounds and the effort at up to some hundred moments of the search.
    pub fn history(&self) -> &[Progress] {
        self.history.samples()
    }

    /// What the program of a linear model has proved, once it is done.
    fn enclosure(&self) -> Option<&Arc<Enclosure>> {
        self.linear.as_ref()?.enclosure()
    }

    /// Whether the model is linear, and too large for splitting to add to what its program proves.
    fn is_linear_alone(&self) -> bool {
        self.linear.is_some() && !self.region.is_small()
    }

    /// Whether that program has the last word. Without a candidate it has not: where constraints
    /// leave no room for rounding, splitting may still find one.
    fn is_linear_final(&self) -> bool {
        self.is_linear_alone()
            && self
                .enclosure()
                .is_some_and(|proved| proved.level().is_finite())
    }

    /// Sets up the rows, and the program if the model is linear, for the present model and scheme.
    fn prepare(&mut self) {
        self.rows.reset();
        self.linear = None;
        if self.settings.scheme == Scheme::Auto {
            self.linear = Linear::new(&self.rows.all, &self.region.outer, &self.region.interior);
            if !self.is_linear_alone() {
                self.rows.thin_out(&self.model);
            }
        }
    }
}

impl std::fmt::Debug for Search {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Search")
            .field("progress", &self.progress())
            .finish_non_exhaustive()
    }
}

/// Solves a model with the default settings, however long that takes.
///
/// ```
/// let model = verimax_core::Model::parse("var x in [0, 1]\nterm 1 - x^3 + x^4")?;
/// let report = verimax_core::solve(&model);
/// assert!(report.lower <= 229.0 / 256.0 && 229.0 / 256.0 <= report.upper);
/// assert!(report.minimizers[0].sides[0].contains(0.75));
/// # Ok::<(), verimax_core::ModelError>(())
/// ```
pub fn solve(model: &Model) -> Report {
    let mut search = Search::new(model.clone(), Settings::default());
    search.advance(&Budget::default());
    search.report()
}
