//! Discrete minimax problems, solved with proof.

pub mod analysis;
pub mod examples;

mod constant;
mod interval;
mod lanes;
mod lang;
mod local;
mod model;
#[cfg(test)]
mod oracle;
mod table;
mod tape;

pub use interval::Interval;
pub use lang::{Formula, Input, ModelError, Sources};
pub use model::{Definition, Fit, Model, Role, Sample};
