//! Minimax problems, solved with proof.
//!
//! A [`Model`] asks for the least value, over a box, of the largest of some residuals and terms.
//! A [`Search`] encloses that optimum in an interval, and every global minimizer in a box.
//!
//! ```
//! use verimax_core::{Model, Status};
//!
//! let model = Model::parse(
//!     "var a, b in [-10, 10]
//!      data t = [0, 1, 2]
//!      data y = [0, 2, 2]
//!      residual a*t[i] + b - y[i] for i in 1..3",
//! )?;
//! let report = verimax_core::solve(&model);
//! assert_eq!(report.status, Status::Solved);
//! assert!(report.lower <= 0.5 && 0.5 <= report.upper);
//!
//! let [line] = &report.minimizers[..] else { panic!("there is one best line") };
//! assert!(line.unique.is_some() && line.sides[0].contains(1.0));
//! # Ok::<(), verimax_core::ModelError>(())
//! ```
//!
//! [`Search`] also runs within a budget, goes step by step, and follows changes of the model.
//! [`analysis`] has the Fritz John Jacobians, relaxations and proofs at a given point.

pub mod analysis;
pub mod examples;

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct Manual;

mod arithmetic;
mod eval;
mod heuristic;
mod input;
mod model;
mod outcome;
mod proof;
mod report;
mod save;
mod scheme;
mod search;
mod settings;
mod tuning;

pub use arithmetic::Interval;
pub use input::lang::{Formula, Input, Sources};
pub use input::message::ModelError;
pub use model::{Definition, Fit, Model, Role, Sample};
pub use outcome::{
    Change, ChangeKind, End, Fate, Minimizer, Peak, Piece, Progress, Remedy, Report, Rounded,
    Stats, Status, Step, Stop, Test,
};
pub use report::solve;
pub use save::RestoreError;
pub use search::{Part, Search};
pub use settings::{Budget, Scheme, Settings};
