//! Solving for an operand never loses a solution.

use fastrand::Rng;

use super::samples::intervals;
use super::{loosened, point_of};
use crate::arithmetic::{Interval, Intervals, WIDTH};

/// Eight random intervals, each grown if need be to hold what `planted` gives for its lane.
fn holding(rng: &mut Rng, planted: impl Fn(usize) -> Interval) -> Intervals {
    let mut all = intervals(rng);
    for lane in 0..WIDTH {
        let value = planted(lane);
        let alone = rng.bool() && !value.is_empty();
        all.set(
            lane,
            if alone {
                value
            } else {
                value.hull(all.get(lane))
            },
        );
    }
    all
}

fn points_of(x: Intervals, rng: &mut Rng) -> [Interval; WIDTH] {
    std::array::from_fn(|lane| Interval::point(point_of(x.get(lane), rng)))
}

#[test]
fn a_planted_factor_is_kept() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..5000 {
        let (current, other) = (intervals(&mut rng), intervals(&mut rng));
        let (x, y) = (points_of(current, &mut rng), points_of(other, &mut rng));
        let product = holding(&mut rng, |lane| x[lane] * y[lane]);
        let lanes = Intervals::solve_product(product, other, current);
        for (lane, x) in x.into_iter().enumerate() {
            let [product, other, current] = [product, other, current].map(|all| all.get(lane));
            let scalar = Interval::solve_product(product, other, current);
            let kept = x.is_subset(scalar) && x.is_subset(lanes.get(lane));
            assert!(kept, "{x} of {current}, times {other}, is {product}");
        }
    }
}

#[test]
fn a_planted_base_is_kept() {
    let mut rng = Rng::with_seed(2);
    for n in (-5..=8).chain([40, -41]).cycle().take(8000) {
        let current = intervals(&mut rng);
        let x = points_of(current, &mut rng);
        let power = holding(&mut rng, |lane| x[lane].powi(n));
        let lanes = Intervals::solve_power(power, n, current);
        for (lane, x) in x.into_iter().enumerate() {
            let (power, current) = (power.get(lane), current.get(lane));
            let as_square = n != 2 || x.is_subset(Interval::solve_square(power, current));
            let kept = as_square && x.is_subset(lanes.get(lane));
            assert!(
                kept || x.powi(n).is_empty(),
                "{x} of {current} to the {n} is {power}"
            );
        }
    }
}

fn assert_near(found: Interval, expected: Interval) {
    let near = expected.is_subset(found) && found.is_subset(loosened(expected, 1e-14));
    assert!(near, "{found} is not {expected}");
}

#[test]
fn a_factor_that_holds_zero_leaves_two_pieces() {
    let (product, other) = (Interval::new(2.0, 3.0), Interval::new(-1.0, 4.0));
    for (current, expected) in [
        (Interval::new(-1.0, 9.0), Interval::new(0.5, 9.0)),
        (Interval::new(-9.0, 0.0), Interval::new(-9.0, -2.0)),
        (Interval::new(-9.0, 9.0), Interval::new(-9.0, 9.0)),
        (Interval::new(-1.0, 0.25), Interval::EMPTY),
    ] {
        let [p, o, c] = [product, other, current].map(Intervals::splat);
        assert_near(Interval::solve_product(product, other, current), expected);
        assert_near(Intervals::solve_product(p, o, c).get(0), expected);
    }
}

#[test]
fn roots_keep_the_signs_that_are_possible() {
    let current = Interval::new(-5.0, 0.75);
    for (power, n, expected) in [
        (Interval::new(4.0, 9.0), 2, Interval::new(-3.0, -2.0)),
        (Interval::new(-27.0, -8.0), 3, Interval::new(-3.0, -2.0)),
        (Interval::new(-1.0, 64.0), 6, Interval::new(-2.0, 0.75)),
        (Interval::new(-0.25, 2.0), -1, Interval::new(-5.0, 0.75)),
        (Interval::new(-0.25, 1.0), -1, Interval::new(-5.0, -4.0)),
        (Interval::new(-2.0, -1.0), 4, Interval::EMPTY),
    ] {
        let lanes = Intervals::solve_power(Intervals::splat(power), n, Intervals::splat(current));
        assert_near(lanes.get(0), expected);
        if n == 2 {
            assert_near(Interval::solve_square(power, current), expected);
        }
    }
}
