//! What the table says of the shape of each function, and what `angle` says of the cut.

use fastrand::Rng;

use super::point_of;
use super::samples::{interval, intervals};
use crate::arithmetic::Function::{Asinh, Atanh, Erf, Erfc, Sinc};
use crate::arithmetic::HigherDerivatives::*;
use crate::arithmetic::{Function, Interval, Intervals, Regularity, WIDTH, angle};

/// Meets the values of a derivative between `start` and `start + order * step`, as the mean value
/// theorem for differences says. Those points must be doubles.
fn difference_quotient(function: Function, start: f64, step: f64, order: i32) -> Interval {
    if order == 0 {
        return Interval::point(start).apply(function);
    }
    let [left, right] =
        [start, start + step].map(|x| difference_quotient(function, x, step, order - 1));
    (right - left) / step
}

#[test]
fn higher_derivatives_are_as_the_table_says() {
    for function in Function::ALL {
        for (order, step) in (2..=5).flat_map(|order| [(order, 1.0 / 128.0), (order, 0.25)]) {
            let (mut signs, mut largest_share) = ([Interval::EMPTY; 2], 0.0_f64);
            for start in (-500..500).map(|k| f64::from(k) / 64.0) {
                let x = Interval::new(start, start + f64::from(order) * step);
                if function.regularity(x) < Regularity::Smooth {
                    continue;
                }
                let found = difference_quotient(function, start, step, order);
                let side = usize::from(start > 0.0);
                let (side, bound) = match function.higher() {
                    KeepTheirSigns => (Some(0), None),
                    SteepAtZero => (Some(side), None),
                    SettleBeyond(size, bound) => {
                        ((x.mig() >= size).then_some(side), Some(bound(x, order)))
                    }
                    AtMost(bound) => (None, Some(bound(x, order))),
                    AtMostOne => (None, Some(Interval::ONE)),
                    KinkAtZero => (None, None),
                };
                if let Some(seen) = side.map(|side| &mut signs[side]) {
                    *seen = seen.hull(Interval::point(0.0_f64.clamp(found.lo, found.hi)));
                    assert!(seen.lo >= 0.0 || seen.hi <= 0.0, "{function:?} over {x}");
                }
                let Some(Interval { hi: bound, .. }) = bound.filter(|_| order < 5) else {
                    continue;
                };
                assert!(
                    found.mig() <= bound,
                    "{function:?}, order {order}, over {x}"
                );
                largest_share = largest_share.max(found.mig() / bound);
            }
            // These bounds are nearly reached somewhere.
            let is_sharp = matches!(function, Sinc | Erf | Erfc | Asinh | Atanh) && order < 5;
            assert!(
                !is_sharp || step > 0.1 || largest_share > 0.7,
                "{function:?}, order {order}: {largest_share}"
            );
        }
    }
}

#[test]
fn the_range_of_sinc_is_that_of_its_values() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..300 {
        let start = 180.0 * rng.f64().powi(3) - 10.0;
        let x = Interval::new(start, start + 12.0 * rng.f64().powi(2));
        let at = |k: u16| Interval::point((x.lo + x.width() * f64::from(k) / 400.0).min(x.hi));
        let values = (0..=400).map(|k| at(k).apply(Sinc).mid());
        let seen = values
            .map(Interval::point)
            .fold(Interval::EMPTY, Interval::hull);
        let range = x.apply(Sinc);
        assert!(seen.is_subset(range), "{x}");
        assert!(range.width() < seen.width() + 2e-3, "{x}");
    }
}

#[test]
fn a_planted_point_is_kept_by_its_angle() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..2000 {
        let (y, x) = (intervals(&mut rng), intervals(&mut rng));
        let [b, a] = [y, x].map(|all| -> [_; WIDTH] {
            std::array::from_fn(|lane| Interval::point(point_of(all.get(lane), &mut rng)))
        });
        let mut z = Intervals::ZERO;
        for lane in (0..WIDTH).filter(|&lane| !b[lane].atan2(a[lane]).is_empty()) {
            z.set(lane, b[lane].atan2(a[lane]));
        }
        let [solved_y, solved_x] = angle::solve(z, y, x);
        for lane in (0..WIDTH).filter(|&lane| !b[lane].atan2(a[lane]).is_empty()) {
            let kept =
                b[lane].is_subset(solved_y.get(lane)) && a[lane].is_subset(solved_x.get(lane));
            assert!(kept, "{}, {}", b[lane], a[lane]);
        }
    }
}

#[test]
fn an_angle_is_called_continuous_only_without_the_jump_and_the_origin() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..5000 {
        let (y, x) = (interval(&mut rng), interval(&mut rng));
        let regularity = angle::regularity(y, x);
        let is_broken =
            y.contains(0.0) && x.contains(0.0) || y.lo < 0.0 && y.hi >= 0.0 && x.lo < 0.0;
        assert_eq!(regularity == Regularity::Partial, is_broken, "{y}, {x}");
        assert!(is_broken || y.atan2(x).width() < 3.15, "{y}, {x}");
        let may_jump = angle::may_jump(Intervals::splat(y), Intervals::splat(x));
        assert_eq!(may_jump.all(), regularity < Regularity::Smooth, "{y}, {x}");
    }
}
