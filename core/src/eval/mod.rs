//! Enclosures of a compiled model's rows. Trusted, but only `proof` makes claims from them.
//!
//! | file | computes | in |
//! | --- | --- | --- |
//! | `lane_ranges` | the range of each node | lanes of intervals, over the blocks of `packed` |
//! | `propagator` | those ranges, narrowed backward from a level | the same |
//! | `neighbours` | the same, narrowed by the ratios between rows | tight intervals |
//! | `spots` | the range of a node near 0/0 and its kin | the same |
//! | `screen` | the rows that may decide the objective, and its upper bound | lanes |
//! | `affine` | the slopes of a linear model | lanes |
//! | `scalar` | values, gradients and Hessians of single rows | tight intervals |
//! | `precise` | values and gradients of single rows | enclosures of any precision |
//! | `taylor` | a row as a polynomial in its real indices | the same |
//! | `exact` | the value of a row at a point | fractions |
//!
//! A program is shared and never changes. Each evaluator owns its scratch space, belongs to one
//! thread, and allocates nothing once it is warm.

mod affine;
pub(crate) mod exact;
mod lane_ranges;
mod neighbours;
mod packed;
pub(crate) mod precise;
mod propagator;
mod scalar;
mod screen;
pub(crate) mod spots;
pub(crate) mod taylor;
#[cfg(test)]
mod tests;

pub(crate) use affine::{AffinePiece, AffineSlope, affine_pieces};
pub(crate) use packed::{Packed, PackedBlock};
pub(crate) use propagator::{Contraction, Propagator};
pub(crate) use scalar::{Application, Scalar, regularity};
pub(crate) use screen::{Screen, bound_constraints, upper_bound, upper_bound_given};
