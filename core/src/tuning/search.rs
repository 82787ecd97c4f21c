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
/// A probe costs a pass of propagation, and pays only along a continuum of minimizers.
pub const PROBE_FROM: u64 = 128;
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
/// An isolated minimizer seldom keeps so many boxes, so such a cluster may be a continuum.
pub const REVIEWED_CLUSTER: usize = 32;
/// So many of its boxes are sampled, and half must hold a flat spot.
pub const CONTINUUM_SAMPLES: usize = 6;
/// A continuum is left alone at this many boxes, even if most of them are spare.
pub const LARGE_CLUSTER: usize = 1024;
/// The test for a flat spot steps aside by this share of a side, to stay within the box.
pub const STEP_ASIDE: f64 = 1.0 / 64.0;

// Obstacles

/// After an impasse, the other boxes get this multiple of the effort so far, and an allowance.
pub const IMPASSE_EFFORT: u64 = 3;
/// Each side of a speck is below the first share of its scale. That may be tiny if the best point is
/// at the spot, so the second share of its range, or of 1, will also do.
pub const SPECK: [f64; 2] = [1e-10, 1e-30];
/// A search that can close its gap seldom meets any specks. So many count as an impasse.
pub const MOST_SPECKS: u64 = 1000;
/// The cause of an impasse is looked for in this many rows, those with the widest enclosures.
pub const MOST_SUSPECTS: usize = 8;
/// Within these scaled distances, rounding errors are put down to a pole, and to a 0/0.
pub const BESIDE_POLE: f64 = 1e-9;
pub const BESIDE_QUOTIENT: f64 = 1e-3;
/// A 0/0 that far away is blamed only if this share of its value is lost.
pub const BLURRED: f64 = 1e-10;
/// A fence stands at about the first share of the ranges from the spot, or failing that the second.
pub const FENCE_SHARES: [f64; 2] = [0.01, 0.1];
/// For that, no range counts as longer than this many units.
pub const LONGEST_FENCED: f64 = 20.0;
/// Limits against overflow, on the argument of a function such as exp, and on any other value.
pub const LARGEST_ARGUMENTS: [f64; 2] = [700.0, 100.0];
pub const LARGEST_VALUES: [f64; 2] = [1e300, 1e50];
/// A line with more fences would be hard to read.
pub const MOST_FENCES: usize = 6;
/// No more lines are thought up once there are this many.
pub const MOST_TRIALS: usize = 40;
/// Most trials end within their first turn. The others take turns, each so many times longer.
pub const FIRST_TURN: u64 = 4000;
pub const TURN_GROWTH: u64 = 4;
/// All trials together may take this multiple of the allowance and of the search's own boxes.
pub const TRIAL_EFFORT: u64 = 10;

// Feasible sets

/// For a system of equations narrowing is the whole search, so it gets this many allowances.
pub const ROOTS_EFFORT: u64 = 100;
/// Further parts of a feasible set are trimmed together, as one hull.
pub const MOST_TRIMMED_HULLS: usize = 16;
/// Each round splits one box for each face of a hull, and looks at all boxes to find it.
pub const TRIMMING_ROUNDS: usize = 400;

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
