//! Rows over intervals: their samples, and the effort of bounding them.

// Samples

/// The gaps between the first samples along an axis, for a row with so many unknowns of its own.
/// An error has about one peak for each unknown, and each peak should hold a few samples.
pub fn grid_size(unknowns: usize, rows: usize, axes: usize) -> usize {
    match axes {
        1 => (8 + 4 * unknowns).max(24 / rows),
        _ => 4 + 2 * (2 * unknowns).isqrt(),
    }
}

/// A sample that may be left out moves by these shares of its interval in turn. The first move
/// changes an error by far less than a millionth.
pub const NUDGES: [f64; 5] = [0.0, 1e-10, 1e-7, 1e-5, 1e-3];

/// A sample at this share of the index from a contact leaves a slope no room that matters.
pub const BESIDE_CONTACT: f64 = 1e-14;

/// A peak becomes a sample if it exceeds all samples by this share. The bounds then meet to about
/// that, and the minimizer's box is narrow even in an ill-conditioned fit.
pub const WORTH_SAMPLING: f64 = 1e-10;

/// A fit with a peak for each unknown needs no more than so many rounds of new samples.
pub const QUICK_ROUNDS: usize = 5;

/// With fewer peaks it may need tens. After so many in a row the search goes on with its boxes: the
/// first number holds once the gap is closed.
pub const MOST_ROUNDS: [usize; 2] = [30, 200];

/// No more samples are added to so many.
pub const MOST_SAMPLES: usize = 20_000;

/// With no candidate after so many points that have no bound at a place that is sampled already, the
/// search gives up.
pub const MOST_BLIND_TRIES: usize = 30;

/// The sign of a divisor is looked at in so many steps along its interval.
pub const SIGN_SAMPLES: usize = 8;

// Values that are left out

/// The halvings that may look for them, in an interval and in a rectangle.
pub const MOST_SURVEYED: [usize; 2] = [3000, 200];

/// A sample is tried at so many points of the region, to find one that defines it.
pub const TRIAL_POINTS: usize = 200;

/// They end at this share of the size of the index.
pub const FINEST_GAP: f64 = 1e-14;

// Bounds

/// The degree of the expansions. A higher one allows larger tiles, but each costs its square, or in a
/// rectangle its fourth power.
pub fn order(axes: usize, bits: usize) -> usize {
    match axes {
        1 => 14 + bits / 16,
        _ => 8 + bits / 50,
    }
}

/// The share of a bound to which it is made tight, in an interval and in a rectangle.
pub const ACCURACY: [f64; 2] = [1e-11, 1e-9];

/// An error within so many times the rounding at the centre of a tile is left as it is.
pub const NOISE: f64 = 16.0;

/// The tiles for one point and a formula of this length: about a second at most.
pub fn most_tiles(axes: usize, operations: usize) -> usize {
    (if axes == 1 { 2_000_000 } else { 400_000 } / operations).clamp(500, 20_000 / axes.pow(2))
}

/// A tile is cut into at most so many at once, since its trouble may lie in just one.
pub const MOST_PARTS: f64 = 7.0;

/// The halvings of polynomials for one point. Only a ridge in a rectangle takes many.
pub const MOST_HALVINGS: usize = 400_000;

/// No tile is a smaller share of its interval. A tenth root has fallen to 1e-10 there. One that has no
/// bound at the second share is taken to hold a pole.
pub const FINEST_TILE: [f64; 2] = [1e-100, 1e-30];
