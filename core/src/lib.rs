//! Discrete minimax problems, solved with proof.

pub mod analysis;

mod interval;
mod lanes;

pub use interval::Interval;
