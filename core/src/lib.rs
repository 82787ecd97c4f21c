//! Discrete minimax problems, solved with proof.

pub mod analysis;
pub mod examples;

mod bound;
mod constant;
mod interval;
mod lanes;
mod lang;
mod local;
mod model;
#[cfg(test)]
mod oracle;
mod paper;
mod save;
mod search;
mod symbolic;
mod table;
mod tape;
mod verify;

pub use interval::Interval;
pub use lang::{Formula, Input, ModelError, Sources};
pub use model::{Definition, Fit, Model, Role, Sample};
pub use save::RestoreError;
pub use search::{
    Budget, Change, ChangeKind, End, Fate, Minimizer, Part, Piece, Progress, Report, Scheme,
    Search, Settings, Stats, Status, Step, Stop, Test, solve,
};
