//! Long numbers against fractions, and against balls of far more bits.

use super::*;

fn random(rng: &mut fastrand::Rng, bits: usize) -> Long {
    let digit = |_| {
        rng.choice([0, 1, u64::MAX, 1 << 63])
            .filter(|_| rng.bool())
            .unwrap_or(rng.u64(..))
    };
    let digits: Vec<u64> = (0..bits / 64 + 1).map(digit).collect();
    let place = if rng.u8(..8) == 0 {
        rng.isize(-14..8)
    } else {
        rng.isize(-3..1)
    };
    let x = Long::zero(bits).like(&digits[rng.usize(..digits.len())..], place, rng.bool(), 0.0);
    x.widened(if rng.bool() {
        0.0
    } else {
        x.size * 0.5_f64.powi(rng.i32(2..300))
    })
}

/// One of its two ends.
fn end(x: &Long, rng: &mut fastrand::Rng) -> Option<RBig> {
    Some(x.to_rational() + RBig::try_from(if rng.bool() { x.radius } else { -x.radius }).ok()?)
}

fn assert_holds(x: &Long, number: &RBig) {
    let Ok(radius) = RBig::try_from(x.radius) else {
        return assert_eq!(x.range(), Interval::ENTIRE);
    };
    let (mid, enclosure) = (
        x.to_rational(),
        super::super::Constant::from(number.clone()).enclosure(),
    );
    assert!(
        &mid - &radius <= *number && *number <= &mid + &radius,
        "{x:?}"
    );
    assert!(
        enclosure.is_subset(x.range()) && enclosure.mig() <= x.size() * (1.0 + 1e-15),
        "{x:?}"
    );
}

#[test]
fn arithmetic_holds_the_exact_results_and_loses_few_bits() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..6000 {
        let bits = [128, 192, 448][round % 3];
        let (a, mut b) = (random(&mut rng, bits), random(&mut rng, bits));
        if round % 5 == 0 {
            b = a.negated().plus(&b.scaled(1e-40));
        }
        let Some((x, y)) = end(&a, &mut rng).zip(end(&b, &mut rng)) else {
            continue;
        };
        assert_holds(&a.plus(&b), &(&x + &y));
        assert_holds(&a.minus(&b), &(&x - &y));
        assert_holds(&a.times(&b), &(&x * &y));
        if !y.is_zero() {
            assert_holds(&a.over(&b), &(&x / &y));
            assert_holds(&Long::of_rational(&(&x / &y), bits), &(&x / &y));
        }
        let product = a.middle().times(&b.middle());
        let is_moderate = (1e-80..1e80).contains(&product.size);
        assert!(!is_moderate || product.radius <= product.size * 0.5_f64.powi(bits as i32 - 1));
    }
}

#[test]
fn doubles_and_their_short_sums_are_exact() {
    for x in [0.0, 1.0, -0.1, 3e200, -7e-200, 2.0_f64.powi(64)] {
        let long = Long::of_interval(Interval::point(x), 192);
        assert_eq!(long.range(), Interval::point(x));
        assert!(
            long.scaled(3.0)
                .minus(&long)
                .minus(&long.scaled(2.0))
                .is_zero()
        );
    }
    assert!(
        Long::of_interval(Interval::point(5e-324), 192)
            .range()
            .contains(5e-324)
    );
}

#[test]
fn functions_hold_what_finer_balls_find() {
    let (mut rng, mut tight) = (fastrand::Rng::with_seed(2), 0);
    for round in 0..1500 {
        let (function, bits) = (
            Function::ALL[round % Function::ALL.len()],
            [192, 448][rng.usize(..2)],
        );
        let size = rng
            .choice([1e-30, 1e-3, 1.0, 1.0, 3.0, 20.0, 400.0])
            .unwrap();
        let number =
            RBig::try_from(size * (2.0 * rng.f64() - 1.0)).unwrap() / RBig::from(3) * RBig::from(4);
        let x =
            Long::of_rational(&number, bits).widened(rng.choice([0.0, 0.0, 1e-40, 1e-12]).unwrap());
        let mut folder = Folder::default();
        let Ok(value) = folder.apply(function, Value::Rational(end(&x, &mut rng).unwrap())) else {
            continue;
        };
        let (whole, exponent, _) = folder.ball(&value, 800).unwrap().parts();
        let z = x.call(function);
        if value.enclosure().is_bounded() && exponent > -3000 {
            assert_holds(&z, &(RBig::from(2).pow(exponent) * whole));
        }
        tight += usize::from(z.radius <= z.size.max(1.0) * 0.5_f64.powi(bits as i32 - 40));
    }
    assert!(tight > 450, "{tight}");
}
