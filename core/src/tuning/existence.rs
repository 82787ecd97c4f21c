//! The proof that a small box holds a candidate.

/// The proof is tried if moving the unknowns by about this share of their sizes can bring each
/// row to zero. From further away, the local solver does better than Newton's method.
pub(crate) const NEAR: f64 = 1e-3;

/// Newton's method doubles the digits in each step, and the first gives the size of the box.
pub(crate) const MOST_NEWTON_STEPS: usize = 7;

/// How often the proof starts again, because its box crossed a face or an inequality.
pub(crate) const MOST_RESTARTS: usize = 6;

/// Once a box has crossed a face, every unknown within this share of its size of one goes there.
pub(crate) const ON_FACE: f64 = 1e-13;

/// A slope that elimination has shrunk to this share is taken for zero: first in the proof, then
/// in the reason for its failure, which is judged less close to a solution.
pub(crate) const CANCELLED: f64 = 1e-11;
pub(crate) const NEARLY_CANCELLED: f64 = 1e-6;

/// The most words of fractions that an exact elimination may compute: about a tenth of a second.
pub(crate) const MOST_EXACT_WORDS: usize = 2_000_000;
