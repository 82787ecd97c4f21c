//! Discrete minimax problems, solved with proof.

pub mod analysis;

mod interval;

pub use interval::Interval;
