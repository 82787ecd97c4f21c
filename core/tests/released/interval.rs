//! Intervals. Never edit this file to suit a later change.

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, LN_2, PI, SQRT_2};

use verimax_core::Interval;

const X: Interval = Interval::new(-1.0, 3.0);
const TWO: Interval = Interval::point(2.0);
const ENDS: [f64; 2] = [X.lo(), X.hi()];

#[test]
fn sets() {
    assert_eq!(ENDS, [-1.0, 3.0]);
    assert_eq!([X.mid(), X.rad(), X.width()], [1.0, 2.0, 4.0]);
    assert_eq!([X.mag(), X.mig()], [3.0, 0.0]);
    assert!(Interval::EMPTY.is_empty() && !X.is_empty());
    assert!(TWO.is_point() && !X.is_point());
    assert!(X.is_bounded() && !Interval::ENTIRE.is_bounded());
    assert!(X.contains(3.0) && !X.contains(3.1));
    assert!(X.is_subset(X) && !X.is_subset(TWO));
    assert!(TWO.is_interior(X) && !X.is_interior(X));
    assert_eq!(X.intersect(TWO), TWO);
    assert_eq!(Interval::ONE.intersect(TWO), Interval::EMPTY);
    assert_eq!(Interval::ZERO.hull(TWO), Interval::new(0.0, 2.0));
    assert_eq!(Interval::PI, Interval::new(PI, PI.next_up()));
}

#[test]
fn arithmetic_and_functions() {
    let (unit, one) = (Interval::new(0.0, 1.0), Interval::ONE);
    let cases = [
        (-X, -3.0, 1.0),
        (X + TWO, 1.0, 5.0),
        (X - TWO, -3.0, 1.0),
        (X * X, -3.0, 9.0),
        (X / TWO, -0.5, 1.5),
        ([X, X, TWO].into_iter().sum(), 0.0, 8.0),
        (TWO.recip(), 0.5, 0.5),
        (X.sqr(), 0.0, 9.0),
        (X.powi(3), -1.0, 27.0),
        (TWO.sqrt(), SQRT_2, SQRT_2),
        (X.abs(), 0.0, 3.0),
        (X.min(TWO), -1.0, 2.0),
        (X.max(TWO), 2.0, 3.0),
        (unit.exp(), 1.0, E),
        (one.hull(TWO).ln(), 0.0, LN_2),
        (Interval::new(1.0, 1000.0).log10(), 0.0, 3.0),
        (TWO.pow(X), 0.5, 8.0),
        (Interval::new(0.0, 3.0).sin(), 0.0, 1.0),
        (Interval::new(0.0, 4.0).cos(), -1.0, 1.0),
        ((Interval::PI / TWO / TWO).tan(), 1.0, 1.0),
        (X.asin(), -FRAC_PI_2, FRAC_PI_2),
        (X.acos(), 0.0, PI),
        (unit.atan(), 0.0, FRAC_PI_4),
        (TWO.ln().sinh(), 0.75, 0.75),
        (TWO.ln().cosh(), 1.25, 1.25),
        (TWO.ln().tanh(), 0.6, 0.6),
    ];
    for (found, lo, hi) in cases {
        let is_tight = found.is_subset(Interval::new(lo - 1e-13, hi + 1e-13));
        let encloses = found.contains(lo) && found.contains(hi);
        assert!(encloses && is_tight, "{found} for [{lo}, {hi}]");
    }
}

#[test]
fn decimals_are_rounded_outward() {
    assert_eq!(Interval::PI.to_decimal(3), ("3.14".into(), "3.15".into()));
    assert_eq!(format!("{X} {:.2}", Interval::PI), "[-1, 3] [3.1, 3.2]");
}
