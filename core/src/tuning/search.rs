//! The search: its order, its looking for points, and its end game.

// Time and threads

/// Starting threads and their recipes costs a few milliseconds, so a search runs alone this long.
pub const SOLO_SECONDS: f64 = 0.04;
/// More threads than this would only wait for the lock.
pub const MOST_THREADS: usize = 1024;
/// A box in hand may overrun the time limit, or a pause, by this much before it is cut short. So
/// slicing a budget seldom changes the search.
pub const GRACE_SECONDS: [f64; 2] = [0.02, 0.5];
/// Samples of the progress: enough for a smooth plot.
pub const MOST_SAMPLES: usize = 600;

// Boxes

/// The share of the tolerance by which boxes are cut above the upper bound while the gap is
/// open. It lets the record survive when a change of region swaps the best point for a twin
/// whose value differs by rounding.
pub const MARGIN: f64 = 1e-3;
/// No side is left this much wider than the one that is split, so that every chain of splits ends
/// in a box that cannot be cut.
pub const MOST_OBLONG: f64 = 1e6;
/// Most searches end before this many boxes, and never dive.
pub const DIVE_FROM: u64 = 512;
/// The working set draws on at least this many stretches of the data.
pub const LEAST_STRETCHES: usize = 12;
/// Each expanded box cuts others into pieces, so they are kept few.
pub const MOST_ZONES: usize = 16;
/// With more unknowns, splitting adds nothing to what the program of a linear model proves.
pub const MOST_LINEAR_UNKNOWNS_TO_SPLIT: usize = 8;
/// On a larger linear model, propagation would take longer than the program.
pub const MOST_VECTORS_TO_PROPAGATE: usize = 1 << 18;
/// A part gets at most this many boxes, and its record is shortened to this size, so that both
/// travel quickly.
pub const MOST_BOXES_IN_PART: usize = 4096;
pub const RECORD_BYTES_OF_PART: usize = 1 << 19;

// Looking for points

/// One local solve in so many boxes is a few percent of the work. It is odd, since even and odd
/// steps start in different ways.
pub const EXPLORE_EVERY: u64 = 127;
/// A local solve that has not converged in so many steps is crawling.
pub const LOCAL_STEPS: usize = 200;
/// A start needs only a rough least-squares fit.
pub const LEAST_SQUARES_STEPS: usize = 15;
/// A local solve is finished if it may end within this share of the upper bound, as a twin does.
pub const WORTH_FINISHING: f64 = 1e-3;
/// A new working set costs a new recipe, so a point must gain more than rounding to earn one.
pub const NEW_SET_GAIN: f64 = 1e-9;
/// A smooth minimizer is found to about this accuracy, and may be the round number next to it.
pub const NEARLY_ROUND: f64 = 1e-7;
/// Local solutions this close, relatively, are the same one.
pub const SAME_PLACE: f64 = 1e-5;
/// Enough for the symmetric copies of a usual minimizer.
pub const MOST_INCUMBENTS: usize = 12;
/// After a change, the local solver starts in so many boxes of the old answer.
pub const KEPT_STARTS: usize = 8;
/// When more rows than this tie for the max, the bound from the lanes serves for the rest.
pub const MOST_TIGHT_ROWS: usize = 256;
/// Fractions are slow, so they decide at most this many rows at one point.
pub const MOST_EXACT_ROWS: usize = 1000;

// Units and digits

/// An unknown is near zero below this share of its range. Further out, its own size is its unit.
pub const NEAR_ZERO: f64 = 1e-4;
/// The plain unit gives way to one that is smaller or larger by these factors.
pub const MISFIT: [f64; 2] = [1e-3, 1e5];
/// Kept boxes are taken up again when a unit shrinks by this factor.
pub const FINER_UNIT: f64 = 100.0;
/// The share of each coordinate by which a best point may miss a minimizer for rounding alone.
pub const BLUR: f64 = 4.0 * f64::EPSILON;
/// No gap is pursued below this many times the rounding error. The bounds of a box carry some ten
/// times that error themselves, and thousands of boxes would gain nothing.
pub const NARROWEST: f64 = 64.0;
/// An optimum that may be 0 has no digits to find. Its tolerance is this many times the rounding
/// error, which is about the default for data of size 1.
pub const AT_ZERO: f64 = 1e6;

/// Boxes for digits below the default `atol`: some seconds at most, since the cost of a box grows
/// with the cube of the unknowns.
pub fn digits_allowance(unknowns: usize) -> u64 {
    (4_000_000 / (unknowns.max(1) as u64).pow(3)).clamp(2, 20_000)
}

// The end game

/// Boxes for narrowing: about a second at most.
pub fn narrowing_allowance(unknowns: usize) -> u64 {
    (400_000 / (unknowns.max(1) as u64).pow(2)).clamp(1000, 10_000)
}

/// Beyond its allowance, each of those may take this multiple of the boxes that closed the gap.
pub const FURTHER_EFFORT: u64 = 2;
/// After an impasse, other boxes are raised to its bound until the effort has grown so many times.
pub const IMPASSE_EFFORT: u64 = 4;
/// An isolated minimizer seldom keeps so many boxes, so such a cluster may be a continuum.
pub const REVIEWED_CLUSTER: usize = 32;
/// So many of its boxes are sampled, and half must hold a flat spot.
pub const CONTINUUM_SAMPLES: usize = 6;
/// A continuum is left alone at this many boxes, even if most of them are spare.
pub const LARGE_CLUSTER: usize = 1024;
/// The test for a flat spot steps aside by this share of a side, to stay within the box.
pub const STEP_ASIDE: f64 = 1.0 / 64.0;

// Listing the minimizers

/// Clusters are joined until they are this few: all minimizers, or a glance at an unsolved search.
pub const MOST_LISTED: usize = 4096;
pub const MOST_LISTED_UNSOLVED: usize = 64;
/// In a flat valley, stray boxes may outlive the search this far from the minimizer.
pub const STRAY: f64 = 2e-4;
/// Without a proof that they are one, boxes further apart are listed apart, however large `xtol`.
pub const CLOSE: f64 = 1e-6;
/// Below this scaled diameter, a box is taken for one of several about a minimizer.
pub const SMALL_BOX: f64 = 1e-3;
/// A proof of uniqueness seldom holds on a box of a greater scaled diameter, and is not tried.
pub const WIDEST_TO_PROVE: f64 = 0.05;
