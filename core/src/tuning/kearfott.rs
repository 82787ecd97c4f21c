//! The paper's schemes.

use std::time::Duration;

/// Propagation is repeated while it takes this share off some side, up to `MOST_PASSES` times.
pub(crate) const WORTH_A_PASS: f64 = 0.05;
pub(crate) const MOST_PASSES: usize = 12;
/// Likewise for the Gauss-Seidel sweeps of interval Newton.
pub(crate) const WORTH_A_SWEEP: f64 = 0.1;
pub(crate) const MOST_SWEEPS: usize = 5;
/// Likewise for the whole recipe.
pub(crate) const WORTH_A_ROUND: f64 = 0.5;
pub(crate) const MOST_ROUNDS: usize = 4;

/// A relaxation takes about this many rows at most. One of fewer rows still holds.
pub(crate) const MOST_RELAXED_ROWS: usize = 64;
/// Beyond this many columns an operation is enclosed by its band alone, to keep solves short.
pub(crate) const MOST_COLUMNS: usize = 600;
/// Later operations are enclosed by their ranges alone, which bounds the time and the memory.
pub(crate) const MOST_OPERATIONS: usize = 10_000;
/// The relaxation's lowest point costs a second solve. Once a candidate is known, it is only sought
/// in boxes that have lost no more than this share of any side of the region.
pub(crate) const YOUNG_BOX: f64 = 0.75;
/// A cap on the multipliers keeps the dual bounded when the inequalities have no solution.
pub(crate) const LARGEST_MULTIPLIER: f64 = 1e6;
/// The solver looks for an interrupt this often, and is given up after `MOST_SLICES`.
pub(crate) const SLICE: Duration = Duration::from_millis(20);
pub(crate) const MOST_SLICES: usize = 100;

/// With more active rows than this, Newton is hopeless and its derivatives are dear.
pub(crate) const MOST_NEWTON_ROWS: usize = 256;
/// Larger systems take too long between looks at the interrupt flag.
pub(crate) const MOST_NEWTON_UNKNOWNS: usize = 48;
/// No more than n + 1 multipliers can be determined, so Newton is not tried with many more.
pub(crate) const SPARE_MULTIPLIERS: usize = 4;
