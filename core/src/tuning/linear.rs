//! Linear models: the exchange method, and the effort spent on the proof from its basis.

/// A system of more vectors than this (270 MB) is left to branch and bound.
pub(crate) const MOST_VECTORS: usize = 1 << 21;

/// The exchange method gives up after the first number of steps, plus the second for each unknown.
pub(crate) const MOST_EXCHANGES: (usize, usize) = (1000, 200);

/// The rows, for each unknown, on the shortlist from which it picks the next one.
pub(crate) const SHORTLIST: usize = 3;

/// A row is good enough to take in if it is broken by this share of the worst on the shortlist.
/// That costs hardly any more steps than taking the worst, and saves most looks at the list.
pub(crate) const GOOD_ENOUGH: f64 = 0.3;

/// A new shortlist is made once its worst excess has fallen to this share. Smaller ones may be only
/// the drift of the point, and to pivot on those would ruin the inverse.
pub(crate) const STALE: f64 = 0.02;

/// The margins, in rounding errors, by which a point is moved inside the constraints until
/// intervals prove that it meets them.
pub(crate) const MARGINS: [f64; 6] = [2.0, 8.0, 32.0, 256.0, 4096.0, 1e6];

/// The tries at a first bound of the minimizers, and the rounds that then narrow it. Each round
/// shrinks the effect of the inverse's errors by their size.
pub(crate) const MOST_INFLATIONS: usize = 12;
pub(crate) const MOST_CONTRACTIONS: usize = 64;

/// With a relative gap below this, no further multipliers are tried for the lower bound.
pub(crate) const TIGHT_GAP: f64 = 1e-12;

/// Otherwise, those below each of these shares of the largest are taken for zero, in turn.
pub(crate) const SUPPORT_THRESHOLDS: [f64; 3] = [1e-4, 1e-7, 1e-10];

/// The most products to spend on solving for the rest, and on rows that might spoil uniqueness.
pub(crate) const MOST_PRODUCTS_FOR_SUPPORT: usize = 30_000_000;
pub(crate) const MOST_PRODUCTS_FOR_TIES: usize = 50_000_000;
