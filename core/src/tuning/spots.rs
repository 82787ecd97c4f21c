//! The formulas for spots such as 0/0: how hard they are looked for, and when they are used.

/// A gauge is guessed from this many of the operations that make up a divisor.
pub(crate) const MOST_GUESSED_FROM: usize = 24;

/// For one block, the operations that are looked at over all gauges, and those that are expanded.
/// Each limit is some tens of milliseconds.
pub(crate) const MOST_VISITS: usize = 2_000_000;
pub(crate) const MOST_EXPANDED: usize = 20_000;

/// Only the first terms of an expansion are likely to cancel. The others go into one bracket.
pub(crate) const MOST_TERMS: usize = 8;

/// A formula with more parts than this costs more to evaluate than it is likely to gain.
pub(crate) const MOST_WEIGHT: usize = 400;

/// A formula is evaluated if its gauge comes this near to zero, beside 1 or its own size. Further
/// away, the plain range converges as the box shrinks, and cancellation costs few digits.
pub(crate) const NEAR: f64 = 1e-3;
