//! The local solver.
