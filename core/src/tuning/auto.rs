//! Scheme `auto`: its rounds, its polynomial models and its simplex method.

/// The tests are repeated, at most this often, until a round keeps this share of the volume.
pub(crate) const MOST_ROUNDS: usize = 20;
pub(crate) const WORTH_A_ROUND: f64 = 0.5;

/// Propagation is cheap, so it is repeated for less.
pub(crate) const MOST_PASSES: usize = 8;
pub(crate) const WORTH_A_PASS: f64 = 0.7;

/// A second-order bound that keeps less of the volume is repeated at once, with no relaxation.
pub(crate) const COLLAPSE: f64 = 0.1;

/// How far the square of an active constraint may outweigh the rest of a second-order bound, and
/// the share of that rest which the doubt in its slopes may cost.
pub(crate) const STIFFNESS: f64 = 30.0;
pub(crate) const MOST_SOFTENING: f64 = 0.02;

/// The radii of the parts of a convex model that are looked at in turn, beside the size of each
/// unknown. The points that matter must fit in, and the tests must converge.
pub(crate) const SURROUNDINGS: [f64; 3] = [1e-3, 3e-2, 1e-5];

/// A box is finished only once its gap is this share of the tolerance.
pub(crate) const FINISHED_GAP: f64 = 0.5;

/// In a box this small beside the region, an open gap may be due to the rounding of one form.
pub(crate) const TINY_BOX: f64 = 1e-5;

/// Each degree of the polynomials, with the most monomials at which it still pays.
pub(crate) const DEGREES: [(usize, usize); 3] = [(3, 44), (2, 128), (1, 4096)];

/// Beyond these sizes, a dense Hessian and polynomial models cost more than they save.
pub(crate) const MOST_UNKNOWNS_FOR_HESSIAN: usize = 200;
pub(crate) const MOST_OPERATIONS_FOR_MODELS: usize = 50_000;

/// The lifted coordinates of a block. Each adds a column to the linear programs.
pub(crate) const MOST_LIFTS: usize = 12;
pub(crate) const MOST_LIFTED_KINKS: usize = 64;

/// How deep a row is searched for a better form, and a lifted coordinate traced to the unknowns.
pub(crate) const DEEPEST: usize = 8;

/// A block with more limits than this is not searched for pairs that make a band.
pub(crate) const MOST_LIMITS_TO_PAIR: usize = 16;

/// A row is multiplied out in at most so many steps, and only up to this power.
pub(crate) const MOST_EXPANSIONS: usize = 256;
pub(crate) const HIGHEST_EXPONENT: u32 = 8;

/// A form is passed over if, for each of its rows, more inequalities have no finite model.
pub(crate) const MOST_LOST_PER_ROW: usize = 3;

/// Room for cuts, and how often they are looked for.
pub(crate) const MOST_CUTS: usize = 24;
pub(crate) const ROUNDS_OF_CUTS: usize = 2;

/// A cut is added if it could mend this share of what the relaxation gives away.
pub(crate) const LEAST_CUT: f64 = 0.05;

/// An end of a side is left alone once a feasible point is seen this near to it, out of [-1, 1].
pub(crate) const FUTILE: f64 = -0.9;

/// The simplex method gives up after the first number of pivots, plus the second for each column.
pub(crate) const MOST_PIVOTS: (usize, usize) = (100, 50);

/// With more columns than this, each row is worth a look at the clock; and so is each program,
/// with more coordinates.
pub(crate) const MANY_COLUMNS: usize = 100;
pub(crate) const MANY_COORDINATES: usize = 32;

/// In the choice of a side to split, a term that is not linear counts for less than an error of
/// the same size, since it is a column that the rows share. Linear terms give nothing away, and
/// only settle the choice when all else is rounding.
pub(crate) const NONLINEAR_SCORE: f64 = 0.3;
pub(crate) const LINEAR_SCORE: f64 = 1e-7;
