//! The local solver.

/// How often a start at which some row is undefined is moved, before it is given up.
pub(crate) const MOST_MOVES: i32 = 16;

/// A descent that ends where a broken constraint has no slope begins again this share of the way
/// back to its start, up to so many times.
pub(crate) const ESCAPE: f64 = 0.01;
pub(crate) const MOST_ESCAPES: usize = 6;

/// A step is taken if it achieves this share of its promise.
pub(crate) const ACCEPTABLE: f64 = 1e-3;
/// Rejected steps in a row after which the point counts as stuck.
pub(crate) const MOST_FAILURES: usize = 40;
/// Each step may solve its subproblem again this often, with a longer reach or a higher penalty.
pub(crate) const MOST_PROPOSALS: usize = 8;
/// A violation that so high a penalty does not remove may be mere rounding.
pub(crate) const STUCK_PENALTY: f64 = 1e3;
/// A step that does better than its promise is doubled up to this often.
pub(crate) const MOST_DOUBLINGS: u32 = 9;
/// One that does worse gets up to this many second-order corrections.
pub(crate) const MOST_CORRECTIONS: usize = 3;
/// The margin by which a solution backs off from its constraints is doubled up to this often.
pub(crate) const MOST_BACKOFFS: u32 = 10;
/// If its equations then cannot be proved, it backs off from the faces too, by these shares of each
/// unknown's size in turn.
pub(crate) const ROOMS: [f64; 4] = [1e-13, 1e-11, 1e-9, 1e-7];
/// That is done only for a solution that beats the upper bound by this share.
pub(crate) const WORTH_PROVING: f64 = 1e-10;
/// A solution may be the simplest fractions within these shares of the unknowns' sizes. The second
/// is for a double root, of which floats find half the digits.
pub(crate) const NEARLY_RATIONAL: [f64; 2] = [1e-12, 1e-6];

/// In a range that holds zero, an unknown's size is at least this share of the range or of one.
pub(crate) const LEAST_SIZE: f64 = 0.01;

/// A descent is abandoned if it is more than `PATIENCE` times as far above the value to beat as it
/// fell in its last `LOOK_BACK` steps. Less patience loses more good starts than it saves time.
pub(crate) const PATIENCE: f64 = 100.0;
pub(crate) const LOOK_BACK: usize = 8;

/// Up to this many rows, it is quicker to work on all of them than to exchange a few.
pub(crate) const fn most_rows_at_once(unknowns: usize) -> usize {
    128 + 16 * unknowns
}
/// A round of the exchange takes in the worst row from each of this many stretches.
pub(crate) const fn stretches(unknowns: usize) -> usize {
    16 + 4 * unknowns
}
pub(crate) const MOST_EXCHANGES: usize = 50;
