//! Discrete minimax problems, solved with proof.

pub mod analysis;

mod interval;
mod lanes;
#[cfg(test)]
mod oracle;

pub use interval::Interval;
