//! Proofs of uniqueness.

/// The proofs work with dense matrices of up to twice this order.
pub(crate) const MOST_UNKNOWNS: usize = 200;

/// A guess is refined within about this share of each unknown's scale, so that it stays at the
/// same minimizer, and with enough steps to converge on a flat one.
pub(crate) const GUESS_REACH: f64 = 1e-3;
pub(crate) const GUESS_ITERATIONS: usize = 200;

/// A guess within this share of an unknown's scale from a face is taken to lie on it.
pub(crate) const ON_FACE: f64 = 1e-11;

/// Any of the active inequalities are enough for a proof of linear growth, so this many are
/// sampled.
pub(crate) const MOST_SAMPLED: usize = 256;

/// Strict convexity costs a Hessian for each row that may be active.
pub(crate) const MOST_CONVEX_ROWS: usize = 1000;

/// The Haar condition: the most sets of n gradients to check, and the most steps of elimination
/// to spend on them.
pub(crate) const MOST_HAAR_SETS: f64 = 1.5e5;
pub(crate) const MOST_HAAR_STEPS: usize = 1_000_000;
/// Slopes through a lens are about 1, and need not be known better than this.
pub(crate) const NARROW_SLOPES: f64 = 1e-4;
/// Merging its equal gradients compares every pair.
pub(crate) const MOST_HAAR_GRADIENTS: usize = 2000;
