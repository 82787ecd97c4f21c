//! Tests of intervals and lanes against arithmetic in higher precision.
//!
//! `tests/oracles` compares them with two other libraries on the same samples.

mod backward;
mod forward;
pub(crate) mod precise;
mod samples;
mod shapes;

use fastrand::Rng;

use crate::arithmetic::Interval;

/// A finite double of `x`: often an end, zero, or the place of an extremum of a wave.
fn point_of(x: Interval, rng: &mut Rng) -> f64 {
    let quarter = std::f64::consts::FRAC_PI_2;
    let guess = match rng.u8(..6) {
        0 => x.lo,
        1 => x.hi,
        2 => 0.0,
        3 => ((x.lo / quarter).ceil() + f64::from(rng.u8(..4))) * quarter,
        4 => x.mid(),
        _ => samples::double(rng),
    };
    guess.clamp(x.lo.max(f64::MIN), x.hi.min(f64::MAX))
}

/// `x` with each bound moved outward by `fraction` of its size, and by a little for underflow.
fn loosened(x: Interval, fraction: f64) -> Interval {
    x * Interval::new(1.0 - fraction, 1.0 + fraction) + Interval::new(-1e-290, 1e-290)
}
