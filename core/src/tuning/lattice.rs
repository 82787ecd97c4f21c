//! The choice of machine numbers near the best point.

// Effort, in nanoseconds of a usual processor. It is counted and not timed, so a result is repeatable.

/// No round begins after about a second.
pub const WORK: f64 = 1e9;

/// An operation in high precision, one on the exact entries of a lattice, and one on a tile.
pub const LONG_COST: f64 = 200.0;
pub const WHOLE_COST: f64 = 50.0;
pub const TILE_COST: f64 = 30_000.0;

/// All that a round does in high precision for one slope of one row.
pub const SLOPE_COST: f64 = 20.0 * LONG_COST;

/// A linear program of this size.
pub fn program_cost(unknowns: usize, rows: usize) -> f64 {
    ((unknowns + 1) * rows) as f64 * (10.0 + 0.3 * unknowns as f64)
}

/// A beam takes up to a tenth of the work that is left. A wider one than this gains little.
pub fn beam_width(unknowns: usize, rows: usize, work: f64) -> usize {
    let pass = unknowns as f64 * program_cost(unknowns, 2 * (rows + unknowns));
    ((0.1 * work / pass).round() as usize).min(16)
}

/// With more unknowns, a single round would take seconds.
pub const MOST_UNKNOWNS: usize = 320;

/// The rounds end once all tactics in a row have failed to gain this share of the objective.
pub const PROGRESS: f64 = 0.01;
pub const MOST_IDLE_ROUNDS: usize = TACTICS.len();

/// They also end within this share of the optimum. A large model is not worth its last hundredth.
pub fn close_enough(unknowns: usize) -> f64 {
    if unknowns <= 64 { 1e-4 } else { 1e-2 }
}

/// The share of the objective that is worth another branch.
pub const WORTH_GAINING: f64 = 1e-4;

// The lattice

/// The precision of the rows. A move may have all 53 bits, and so may its cancellation.
pub const LEAST_BITS: usize = 192;

/// The rows that are spread over a model. An error has about one peak for each unknown.
pub fn spread_rows(unknowns: usize) -> usize {
    (6 * unknowns + 40).min(unknowns + 400)
}

/// The steps that an unknown may take at first. Few of them keep the reduction of a large lattice short.
pub fn first_reach(unknowns: usize) -> f64 {
    if unknowns <= 64 { 1e30 } else { 1e3 }
}

/// No step changes the rows by less than this share of the distance, which is taken to be at least
/// the second share of the objective.
pub const FINEST_STEP: f64 = 1.0 / 256.0;
pub const FINEST_SHARE: f64 = 1e-8;

/// A change of a row below this counts as none, so that ratios stay within the range of doubles.
pub const TINY: f64 = 1e-100;

/// The finest step of an equation then counts for more than the distance, so it is met if it can be.
pub const EQUATION_WEIGHT: f64 = 16.0 / FINEST_STEP;

/// A stage lowers the weight of the steps by this factor, and costs the doubles about its square.
pub const STAGE: f64 = 1e-6;

/// Two vectors are swapped if that shortens the first by this factor.
pub const LOVASZ: f64 = 0.99;

/// A linear program moves the rows by at most so many times the objective.
pub const LONGEST_MOVE: f64 = 100.0;

/// Rows are affine enough if they stay within this share of the distance from their tangents.
pub const MOST_BEND: f64 = 0.5;

/// The room for constraints after another point has failed one, given the lattice's distance. All
/// are shares of the objective.
pub fn next_safety(safety: f64, distance: f64) -> f64 {
    (8.0 * safety).max(0.01 * distance).min(0.1)
}

/// Where a round starts, and how it finds the exponents for the next.
#[derive(PartialEq)]
pub enum Plan {
    /// They are those of the lattice's nearest point.
    Follow,
    /// Likewise, but none falls.
    Settle,
    /// That point prefers small unknowns, which have finer steps.
    Shrink,
    /// Likewise, starting from the best suggestion so far.
    Return,
}

/// What a round tries.
pub struct Tactic {
    pub plan: Plan,
    /// The nearest point may make the unknowns about so many times as large.
    pub growth: f64,
    /// The share of a basis vector for which constraints keep room.
    pub margin: f64,
}

const fn tactic(plan: Plan, growth: f64, margin: f64) -> Tactic {
    Tactic {
        plan,
        growth,
        margin,
    }
}

/// Large high coefficients can make up for the rounding of low ones, until their own rounding does
/// more harm. That balance differs from fit to fit, so the rounds try some growth, much, and shrinking.
pub const TACTICS: [Tactic; 16] = [
    tactic(Plan::Follow, 0.5, 1.0),
    tactic(Plan::Follow, 1e3, 0.0),
    tactic(Plan::Settle, 8.0, 0.3),
    tactic(Plan::Follow, 0.5, 0.0),
    tactic(Plan::Follow, 1e7, 1.0),
    tactic(Plan::Follow, 1e3, 0.3),
    tactic(Plan::Settle, 8.0, 0.0),
    tactic(Plan::Follow, 0.5, 0.3),
    tactic(Plan::Return, 4.0, 1.0),
    tactic(Plan::Shrink, 2.0, 0.3),
    tactic(Plan::Settle, 2.0, 0.0),
    tactic(Plan::Follow, 0.5, 0.3),
    tactic(Plan::Shrink, 0.25, 1.0),
    tactic(Plan::Shrink, 0.5, 0.0),
    tactic(Plan::Follow, 2.0, 0.3),
    tactic(Plan::Follow, 0.5, 0.0),
];
