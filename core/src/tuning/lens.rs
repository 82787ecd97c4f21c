//! Work beyond the precision of doubles.

/// Its steps cannot be interrupted, and cost the cube of the unknowns: about 0.2 s with so many.
pub const MOST_UNKNOWNS: usize = 64;

/// The operations of all ordinary rows together. Each keeps some 200 bytes.
pub const MOST_OPERATIONS: usize = 1_000_000;

/// The precisions, each with the least optimum that it serves, as a share of the rounding error of
/// doubles. Below the last, a fit is taken for perfect, and has no digits to find.
pub const PRECISIONS: [(usize, f64); 2] = [(192, 1e-22), (448, 1e-90)];

/// No more digits than these are sought, whatever the tolerance.
pub const FINEST_SHARE: f64 = 1e-10;

/// A step is at most this many times the objective. A longer one would cost the program its digits.
pub const LONGEST_STEP: f64 = 1e3;

/// A point keeps this share of the objective away from a constraint, and its decimals are rounded
/// so as to change the objective by the second.
pub const MARGIN: f64 = 1e-10;
pub const ROUNDING: f64 = 1e-12;

/// A step is the last on its rows if it keeps its promise to within this share.
pub const SETTLED: f64 = 1e-10;

/// A linear fit takes a step for each 13 digits and each round of samples. A rational one may take
/// tens from a poor start.
pub const MOST_STEPS: usize = 120;

/// A step that does not gain is halved so often.
pub const MOST_RETREATS: usize = 12;

/// So many steps in a row that had to be shortened show a minimizer that is no vertex.
pub const MOST_SHORT_STEPS: usize = 12;

/// Enough starts for the mirror images of a usual minimizer.
pub const MOST_STARTS: usize = 12;

/// The rows that a descent begins with.
pub fn first_rows(unknowns: usize) -> usize {
    6 * unknowns + 40
}

/// A proof of uniqueness multiplies a matrix by series on each tile. This is a second or so.
pub const MOST_UNKNOWNS_FOR_UNIQUENESS: usize = 128;

/// If it fails in doubles, it is tried again in high precision for at most so many.
pub const FEW_UNKNOWNS: usize = 12;
