//! Each operation encloses the true values, and not much more.

use dashu_float::FBig;
use dashu_float::round::mode::{Down, HalfEven, Up};
use dashu_float::round::{ErrorBounds, Round};
use fastrand::Rng;

use super::samples::{Operation, double, interval, intervals};
use super::{loosened, point_of, precise};
use crate::arithmetic::{Function, Interval, Intervals, Lanes, Regularity, WIDTH, dispatch};

fn operations() -> impl Iterator<Item = Operation> {
    let powers = [0, 1, 2, 3, 4, 7, 40, -1, -2, -41].map(Operation::Powi);
    let calls = Function::ALL.map(Operation::Call);
    let others = powers
        .into_iter()
        .chain(calls)
        .chain([Operation::Pow, Operation::Atan2]);
    let others = others.filter(|operation| !Operation::TIGHT.contains(operation));
    Operation::TIGHT.into_iter().chain(others)
}

fn big<R: Round>(x: f64) -> FBig<R> {
    FBig::try_from(x).unwrap().with_precision(80).value()
}

/// The true value rounded to 80 bits. Arguments far beyond overflow are moved in, which gives the
/// same doubles on either side.
fn rounded<R: ErrorBounds>(operation: Operation, a: f64, b: f64) -> FBig<R> {
    let (x, y) = (big::<R>(a), big::<R>(b));
    match operation {
        Operation::Add => x + y,
        Operation::Sub => x - y,
        Operation::Mul => x * y,
        Operation::Div => x / y,
        Operation::Min => x.min(y),
        Operation::Max => x.max(y),
        Operation::Sqr => x.sqr(),
        Operation::Powi(n) => x.powi(n.into()),
        Operation::Pow if a == 0.0 || a == 1.0 => x,
        Operation::Pow if (b * a.ln()).abs() > 800.0 => big::<R>(800f64.copysign(b * a.ln())).exp(),
        Operation::Pow => x.powf(&y),
        Operation::Atan2 => big::<R>(a + 0.0).atan2(&y),
        Operation::Call(function) => {
            let (least, most) = match function {
                Function::Exp | Function::Sinh | Function::Cosh => (-800.0, 800.0),
                Function::Exp2 => (-1100.0, 1100.0),
                Function::Expm1 => (-50.0, 800.0),
                Function::Tanh => (-22.0, 22.0),
                Function::Erf => (-6.5, 6.5),
                Function::Erfc => (-6.5, 27.5),
                _ => (f64::MIN, f64::MAX),
            };
            precise::call(function, &big(a.clamp(least, most)))
        }
    }
}

fn is_defined(operation: Operation, a: f64, b: f64) -> bool {
    match operation {
        Operation::Div => b != 0.0,
        Operation::Powi(n) => n >= 0 || a != 0.0,
        Operation::Pow => a > 0.0 || (a == 0.0 && b > 0.0),
        Operation::Atan2 => a != 0.0 || b != 0.0,
        Operation::Call(Function::Sqrt) => a >= 0.0,
        Operation::Call(Function::Log | Function::Log2 | Function::Log10) => a > 0.0,
        Operation::Call(Function::Log1p) => a > -1.0,
        Operation::Call(Function::Acosh) => a >= 1.0,
        Operation::Call(Function::Atanh) => a.abs() < 1.0,
        Operation::Call(Function::Asin | Function::Acos) => a.abs() <= 1.0,
        _ => true,
    }
}

/// The tightest enclosure of the true value.
fn truth(operation: Operation, a: f64, b: f64) -> Interval {
    if !is_defined(operation, a, b) {
        return Interval::EMPTY;
    }
    Interval::new(
        rounded::<Down>(operation, a, b).to_f64().value(),
        rounded::<Up>(operation, a, b).to_f64().value(),
    )
}

#[test]
fn scalars_and_lanes_enclose_the_true_values() {
    let mut rng = Rng::with_seed(1);
    for operation in operations() {
        for _ in 0..40 {
            let (a, b) = (intervals(&mut rng), intervals(&mut rng));
            let lanes = operation.lanes(a, b);
            for lane in 0..WIDTH {
                let (a, b) = (a.get(lane), b.get(lane));
                let (x, y) = (point_of(a, &mut rng), point_of(b, &mut rng));
                let value = truth(operation, x, y);
                for range in [operation.scalar(a, b), lanes.get(lane)] {
                    assert!(
                        value.is_subset(range),
                        "{operation:?} of {a}, {b} is {range}, but {value} at {x:e}, {y:e}"
                    );
                }
            }
        }
    }
}

#[test]
fn scalars_are_tight_at_points() {
    let mut rng = Rng::with_seed(2);
    for operation in operations() {
        let (tries, slack) = match operation {
            _ if Operation::TIGHT.contains(&operation) => (3000, None),
            Operation::Call(_) | Operation::Atan2 => (200, Some(5e-16)),
            _ => (200, Some(1e-12)),
        };
        for _ in 0..tries {
            let (x, y) = (double(&mut rng), double(&mut rng));
            let value = truth(operation, x, y);
            let range = operation.scalar(Interval::point(x), Interval::point(y));
            let allowed = slack.map_or(value, |slack| loosened(value, slack));
            // The reciprocal of a power that underflowed has few digits.
            let imprecise = matches!(operation, Operation::Powi(..0)) && range.mig() > 1e300;
            assert!(
                value.is_subset(range) && (imprecise || range.is_subset(allowed)),
                "{operation:?} of {x:e}, {y:e} is {value}, not {range}"
            );
        }
    }
}

#[test]
fn lanes_are_nearly_as_tight_as_scalars_and_keep_their_signs() {
    let mut rng = Rng::with_seed(3);
    for operation in operations() {
        for _ in 0..2000 {
            let (a, b) = (intervals(&mut rng), intervals(&mut rng));
            let lanes = operation.lanes(a, b);
            for lane in 0..WIDTH {
                let (a, b) = (a.get(lane), b.get(lane));
                let (scalar, range) = (operation.scalar(a, b), lanes.get(lane));
                let (lo, hi) = (lanes.lo.0[lane], lanes.hi.0[lane]);
                let context = || format!("{operation:?} of {a}, {b}: {scalar} and [{lo}, {hi}]");
                let well_formed = lo > hi || (lo <= hi && range == Interval { lo, hi });
                assert!(well_formed, "{}", context());
                assert!(scalar.is_subset(loosened(range, 1e-11)), "{}", context());
                assert!(scalar.lo < 0.0 || range.lo >= 0.0, "{}", context());
                let extreme = scalar.abs().hi > 1e280 && matches!(operation, Operation::Powi(..0));
                let tight = range.is_subset(loosened(scalar, 1e-11));
                assert!(tight || extreme, "{}", context());
            }
        }
    }
}

#[test]
fn lanes_are_the_same_on_every_processor() {
    let mut rng = Rng::with_seed(4);
    let bits = |x: Intervals| [x.lo, x.hi].map(|end| end.0.map(f64::to_bits));
    for operation in operations() {
        for _ in 0..200 {
            let (a, b) = (intervals(&mut rng), intervals(&mut rng));
            let (best, baseline) = (operation.lanes(a, b), operation.baseline(a, b));
            assert_eq!(bits(best), bits(baseline), "{operation:?} of {a:?}, {b:?}");
        }
    }
}

#[test]
fn kernels_keep_their_proved_errors() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..250 {
        let x = Lanes(std::array::from_fn(|_| double(&mut rng) % 1e9));
        let small = x.map(|x| x % 707.0);
        let positive = Lanes(std::array::from_fn(|_| double(&mut rng).abs().max(5e-324)));
        let (exp, ln, (sin, cos)) = dispatch(
            #[inline(always)]
            || (small.exp(), positive.ln(), x.sin_cos()),
        );
        for (function, arguments, values, bound) in [
            (Function::Exp, small, exp, 2.2),
            (Function::Log, positive, ln, 5.2),
            (Function::Sin, x, sin, 4.5),
            (Function::Cos, x, cos, 4.5),
        ] {
            for (x, value) in arguments.0.into_iter().zip(values.0) {
                let exact = rounded::<HalfEven>(Operation::Call(function), x, 0.0);
                let error = ((big(value) - exact) << 53).to_f64().value().abs();
                assert!(error <= bound * value.abs(), "{function:?} of {x:e}");
            }
        }
    }
}

#[test]
fn the_table_is_right_about_each_function_up_to_the_edges_of_its_domain() {
    let mut rng = Rng::with_seed(6);
    for function in Function::ALL {
        let (call, domain) = (Operation::Call(function), function.domain());
        let (x, z) = function.whole_point();
        assert_eq!(truth(call, x.into(), 0.0), Interval::point(z.into()));
        for _ in 0..2000 {
            let argument = interval(&mut rng);
            let (x, lanes) = (point_of(argument, &mut rng), Intervals::splat(argument));
            let context = format!("{function:?} of {x:e} in {argument:?}");
            let defined = is_defined(call, x, 0.0);
            assert_eq!(function.eval(x).is_nan(), !defined, "{context}");
            if defined {
                let z = Intervals::splat(Interval::point(x).apply(function));
                let solved = function.inverse(z, lanes).get(0);
                assert!(
                    domain.clip(argument).contains(x) && solved.contains(x),
                    "{context}"
                );
            } else {
                assert_eq!(
                    function.regularity(argument),
                    Regularity::Partial,
                    "{context}"
                );
                assert!(
                    domain.may_miss(lanes, lanes.apply(function)).all(),
                    "{context}"
                );
            }
        }
    }
    let from_zero = Interval::new(0.0, 1.5);
    assert_eq!(Function::Sqrt.regularity(from_zero), Regularity::Continuous);
    assert_eq!(Function::Abs.regularity(from_zero), Regularity::Lipschitz);
    assert_eq!(Function::Tan.regularity(from_zero), Regularity::Smooth);
    assert_eq!(
        Function::Tan.regularity(from_zero + 0.1),
        Regularity::Partial
    );
}

#[test]
fn printed_bounds_are_rounded_outward() {
    let printed = |x: f64, digits| format!("{:.digits$}", Interval::point(x));
    assert_eq!(printed(0.1, 17), "[0.1, 0.10000000000000001]");
    assert_eq!(printed(-999.5, 3), "[-1000, -999]");
    assert_eq!(printed(0.000123456, 2), "[0.00012, 0.00013]");
    assert_eq!(printed(5e-324, 2), "[4.9e-324, 5e-324]");
    assert_eq!(printed(f64::MAX, 1), "[1e308, 2e308]");
    assert_eq!(printed(-0.0, 5), "[0, 0]");
    assert_eq!(Interval::ENTIRE.to_string(), "[-inf, inf]");

    let mut rng = Rng::with_seed(7);
    for _ in 0..2000 {
        let x = interval(&mut rng);
        let (lo, hi) = x.to_decimal(rng.usize(1..20));
        let read = Interval::new(lo.parse().unwrap(), hi.parse().unwrap());
        assert!(x.is_subset(read), "{x:?} as [{lo}, {hi}]");
    }
}

#[test]
fn middle_and_radius_cover_the_interval() {
    let mut rng = Rng::with_seed(8);
    for _ in 0..2000 {
        let all = intervals(&mut rng);
        for lane in 0..WIDTH {
            let (x, middle) = (all.get(lane), all.mid().0[lane]);
            assert!(middle.is_finite() && x.contains(middle), "{x:?}");
            assert!(x.mid().is_finite() && x.contains(x.mid()), "{x:?}");
            assert!(
                x.is_subset(Interval::new(-x.rad(), x.rad()) + x.mid()),
                "{x:?}"
            );
        }
    }
}
