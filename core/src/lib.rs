//! Discrete minimax problems, solved with proof.
