//! What a search tells about itself: results, steps, fates and changes.

use crate::arithmetic::Interval;
use crate::input::lang::Sources;
use crate::input::message::ModelError;
use crate::model::Model;

/// Where a search stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The gap is closed and the minimizers are enclosed.
    Solved,
    /// It can go on.
    Stopped(Stop),
    /// The gap cannot close in doubles; `Report::reason` says why.
    Unresolved,
    /// The region is proved to hold no candidate.
    Empty,
}

impl Status {
    /// `solved`, `stopped`, `unresolved` or `empty`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::Stopped(_) => "stopped",
            Self::Unresolved => "unresolved",
            Self::Empty => "empty",
        }
    }
}

/// Why an unfinished search is not running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It is new, or was changed or restored since it last ran.
    Waiting,
    /// The time was used up.
    Seconds,
    /// The boxes were used up.
    Boxes,
    /// The remaining boxes alone fill the memory cap.
    Memory,
    /// The interrupt flag was set.
    Interrupt,
}

/// A test that narrows or discards boxes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Test {
    /// A lower bound of the objective exceeds the upper bound of the optimum.
    Bound,
    /// A constraint fails, or an expression is undefined.
    Infeasible,
    /// Constraint propagation.
    Propagation,
    /// A linear relaxation.
    Relaxation,
    /// A second-order bound on a weighted sum of the active rows.
    Curvature,
    /// Interval Newton or monotonicity: there is no critical point.
    Newton,
    /// Several tests, whose record was merged to save memory.
    Merged,
}

impl Test {
    /// The test's name, in a few words.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bound => "interval bound",
            Self::Infeasible => "infeasible or undefined",
            Self::Propagation => "constraint propagation",
            Self::Relaxation => "linear relaxation",
            Self::Curvature => "second-order bound",
            Self::Newton => "interval Newton",
            Self::Merged => "several tests",
        }
    }
}

/// Totals since the search began. The counts are the columns of the paper's tables.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// Boxes processed.
    pub boxes: u64,
    /// Times that interval Newton, or a second-order bound, narrowed or discarded a box (IN).
    pub newton: u64,
    /// Times that a linear relaxation narrowed or discarded a box, or gave a better point (LP).
    pub lp: u64,
    /// Linear programs that the simplex method gave up on, which costs time but no truth. A saved
    /// search does not keep this count.
    pub lp_failures: u64,
    /// Times that constraint propagation narrowed or discarded a box (CP).
    pub propagation: u64,
    /// Times that the local solver found a feasible point (AS).
    pub local: u64,
    /// Wall time.
    pub seconds: f64,
}

impl Stats {
    /// Counts one success of a test.
    pub(crate) fn count(&mut self, test: Test) {
        match test {
            Test::Propagation => self.propagation += 1,
            Test::Relaxation => self.lp += 1,
            Test::Curvature | Test::Newton => self.newton += 1,
            Test::Bound | Test::Infeasible | Test::Merged => {}
        }
    }
}

/// The bounds and the effort at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// A lower bound of the optimum.
    pub lower: f64,
    /// An upper bound of the optimum.
    pub upper: f64,
    /// Boxes that wait to be processed.
    pub open: usize,
    /// The effort so far.
    pub stats: Stats,
}

/// The hull of a cluster of remaining boxes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Minimizer {
    /// One interval for each unknown.
    pub sides: Vec<Interval>,
    /// The argument by which the box holds exactly one point that minimizes over it, if proved.
    pub unique: Option<String>,
    /// How many remaining boxes make up the cluster.
    pub boxes: usize,
    /// A lower bound of the objective at any global minimizer in the box.
    pub lower: f64,
    /// The unknowns in which the box touches the boundary of the region.
    pub on_boundary: Vec<usize>,
}

/// A candidate in short decimals, next to the best point and nearly as good.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rounded {
    /// An exact decimal for each unknown.
    pub values: Vec<String>,
    /// An upper bound of the objective there. It exceeds that of the optimum by at most a tenth of
    /// the relative tolerance, and by rounding errors.
    pub upper: f64,
}

/// A row that attains the objective at the best point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Peak {
    /// Its number, from 0.
    pub row: usize,
    /// -1 for a negative residual, and otherwise 1.
    pub sign: i8,
    /// The bits of each real index.
    at: [Option<u64>; 2],
}

impl Peak {
    pub(crate) fn new(row: usize, sign: i8, at: &[f64]) -> Self {
        let at = [0, 1].map(|axis| at.get(axis).map(|x| (x + 0.0).to_bits()));
        Self { row, sign, at }
    }

    /// Where a row over an interval has this peak: one number for each real index, and so none
    /// for an ordinary row.
    pub fn at(&self) -> Vec<f64> {
        self.at.into_iter().flatten().map(f64::from_bits).collect()
    }
}

/// A line that removes the obstacle of an unresolved search, and what is proved of the rest of the
/// region. A search of the model with that line has closed its gap, or has left no box.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Remedy {
    /// `%region` with shorter ranges, or `constraint` statements to add.
    pub line: String,
    /// A lower bound of the objective at the candidates that the line leaves; infinite if there
    /// are none.
    pub lower: f64,
    /// An upper bound of the optimum over them.
    pub upper: f64,
}

impl Remedy {
    /// The model as the line changes it.
    ///
    /// # Errors
    /// If the line was meant for a model with other unknowns.
    pub fn apply(&self, model: &Model) -> Result<Model, ModelError> {
        Self::apply_line(&self.line, model)
    }

    pub(crate) fn apply_line(line: &str, model: &Model) -> Result<Model, ModelError> {
        match line.strip_prefix("%region ") {
            Some(ranges) => model.with_region(ranges),
            None => model.extend(line, &Sources::new()),
        }
    }
}

/// What is proved so far. Whatever the status, the optimum lies in `lower..=upper` and every
/// global minimizer lies in a box of `minimizers`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Where the search stands.
    pub status: Status,
    /// Why it is stopped or unresolved, or why a solved search left a box wide.
    pub reason: Option<String>,
    /// What removes the obstacle of an unresolved search, if anything was found to.
    pub remedy: Option<Remedy>,
    /// The names of the unknowns.
    pub variables: Vec<String>,
    /// A lower bound of the optimum; infinite if the status is `Empty`.
    pub lower: f64,
    /// An upper bound of the optimum; infinite until a candidate is known.
    pub upper: f64,
    /// A candidate whose objective is at most `upper`. With equations, or where doubles are too
    /// coarse for the optimum's digits, it may instead be a point next to one: both then lie in
    /// `best_box`.
    pub best_point: Option<Vec<f64>>,
    /// A tiny box that is proved to hold a candidate whose objective is at most `upper`. Its sides
    /// are single numbers if `best_point` is itself that candidate.
    pub best_box: Option<Vec<Interval>>,
    /// `best_point`, or where no point of doubles is a candidate (an unknown is pinned to 0.1,
    /// say), doubles next to the candidate that gave the upper bound.
    pub nearby_point: Option<Vec<f64>>,
    /// A candidate whose objective is at most `upper`, in exact decimals with as many digits as
    /// that takes. There is none if an unknown is pinned to 1/3, say, or must solve x^2 == 2.
    pub best_point_exact: Option<Vec<String>>,
    /// The best point in few digits, for people.
    pub rounded: Option<Rounded>,
    /// The rows that attain the max at the best point, or bind there, with their values. A row over
    /// an interval is listed once, with its worst value.
    pub active: Vec<(usize, f64)>,
    /// The active residuals and terms, where a run of neighbouring samples about one peak counts
    /// once. A row over an interval has one for each place where it attains the max. The residuals
    /// of a fit that is perfect but for rounding have no peaks.
    pub peaks: Vec<Peak>,
    /// Boxes that together hold every global minimizer.
    pub minimizers: Vec<Minimizer>,
    /// The effort.
    pub stats: Stats,
}

/// The story of one box.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// Its number, from 1.
    pub number: u64,
    /// The box as it was taken up.
    pub sides: Vec<Interval>,
    /// A lower bound of the objective over what is left of it.
    pub lower: f64,
    /// The upper bound of the optimum before and after.
    pub upper: [f64; 2],
    /// Each test that narrowed it, with the box that was left.
    pub narrowed: Vec<(Test, Vec<Interval>)>,
    /// How it ended.
    pub end: End,
}

/// How the treatment of a box ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum End {
    /// It holds no global minimizer.
    #[non_exhaustive]
    Discarded {
        /// The test that proved it.
        test: Test,
        /// Its candidates are all above this level, unless the test is `Newton`.
        level: f64,
    },
    /// It was cut in two.
    #[non_exhaustive]
    Split {
        /// The index of the unknown.
        unknown: usize,
        /// The place of the cut.
        at: f64,
    },
    /// It was narrowed and waits for another turn.
    Requeued,
    /// It needs no more work and stays in the answer.
    Kept,
}

/// What became of a point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fate {
    /// It lies outside the region.
    Outside,
    /// It lies in a remaining box.
    #[non_exhaustive]
    Candidate {
        /// That box.
        sides: Vec<Interval>,
        /// The box's lower bound.
        lower: f64,
    },
    /// It is no global minimizer.
    #[non_exhaustive]
    Discarded {
        /// The box that was discarded, or from which the point's slice was taken.
        sides: Vec<Interval>,
        /// The test that proved it.
        test: Test,
        /// The objective there is above this level, unless the test is `Newton`.
        level: f64,
        /// The number of the step.
        step: u64,
    },
}

/// A box to draw. A discarded piece stands for what is left of it once the pieces that come
/// after it are painted over it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Piece<'a> {
    /// The box, within the region.
    pub sides: &'a [Interval],
    /// The test that discarded it; `None` for a remaining box.
    pub test: Option<Test>,
    /// The step that made the box. It was a remaining box from then until `step`.
    pub born: u64,
    /// The step that processed it; `u64::MAX` for a remaining box.
    pub step: u64,
}

/// What `Search::retarget` did.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// How the new model differs.
    pub kind: ChangeKind,
    /// Processed boxes whose proofs still hold.
    pub kept: u64,
    /// Processed boxes whose proofs were given up.
    pub reopened: u64,
    /// Boxes added to cover new parts of the region.
    pub added: u64,
    /// Whether the best point is still a candidate with the same value.
    pub best_point_kept: bool,
}

/// How a model differs from the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// Not at all.
    Same,
    /// In the region alone.
    Region,
    /// It has more residuals, terms or constraints, and perhaps another region.
    MoreRows,
    /// In some other way, so that the search starts afresh.
    Afresh,
}
