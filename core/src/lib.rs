//! Discrete minimax problems, solved with proof.

pub mod analysis;
