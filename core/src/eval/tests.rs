//! One suite for all evaluators: each is checked against the others on the same models.

use dashu_ratio::RBig;
use fastrand::Rng;

use super::*;
use crate::arithmetic::{Function, Interval, Regularity, WIDTH};
use crate::examples;
use crate::heuristic::Points;
use crate::model::Model;
use crate::model::program::Role;

/// Formulas in `x`, `y` and the data `t` that use every operation. `models` adds each function.
const FORMULAS: &[&str] = &[
    "x*y - t*x + (-y)",
    "(x + t)/(y - t)",
    "(x*t)^2 - y^3 + (x + t)^4 - (y - t)^-2 + (x - t)^-3",
    "(x + t)^y",
    "t^x + (y + t)^1.5",
    "(x + t)*log(x + t) + log(y)*y",
    "x*exp(t*y) + y*cos(x - t)",
    "asin(x/2) + acos(y*t/3) + atan(x*y + t)",
    "atan2(y*t, x - t) + atan2(t - x, y)",
    "abs(x - t) - abs(y)",
    "min(x*t, y) - max(x, y*y - t)",
];

fn parse(source: &str) -> Model {
    Model::parse(source).unwrap_or_else(|error| panic!("{source}\n{error}"))
}

/// Each formula as a tall block and as a flat one, in every role, and the reference problems.
fn models() -> Vec<Model> {
    let mut sources: Vec<String> = Vec::new();
    let calls = Function::ALL.map(|function| format!("{}(x*t + y) - x", function.name()));
    for formula in calls
        .iter()
        .map(String::as_str)
        .chain(FORMULAS.iter().copied())
    {
        let head = format!("var x, y in [-2, 2]\nlet f(t) = {formula}\n");
        sources.push(format!("{head}residual f(0.5 + i/16) for i in 0..10"));
        sources.push(format!("{head}term f(0.75)\nresidual x - y"));
        sources.push(format!(
            "{head}term x*y\nconstraint f(i/3) <= 0.5 for i in 1..3"
        ));
    }
    for name in examples::names() {
        sources.push(examples::source(name).unwrap().to_owned());
    }
    sources.iter().map(|source| parse(source)).collect()
}

fn propagator(model: &Model) -> Propagator {
    Propagator::new(Packed::new(model.program(), None).into())
}

fn random_point(rng: &mut Rng, sides: &[Interval]) -> Vec<f64> {
    let within = |side: &Interval| (side.lo + rng.f64() * (side.hi - side.lo)).min(side.hi);
    sides.iter().map(within).collect()
}

/// A box of any size within `region` that holds `point`, often on a face.
fn random_box(rng: &mut Rng, region: &[Interval], point: &[f64]) -> Vec<Interval> {
    let size = 0.5_f64.powi(rng.i32(0..12));
    let mut reach = |side: &Interval| (rng.f64() - 0.2).max(0.0) * size * side.width();
    (region.iter().zip(point))
        .map(|(side, x)| Interval::new(x - reach(side), x + reach(side)).intersect(*side))
        .collect()
}

fn thin(point: &[f64]) -> Vec<Interval> {
    point.iter().map(|&x| Interval::point(x)).collect()
}

/// Whether a float is within rounding of an enclosure, given the size of what was added up.
fn is_near(value: f64, enclosure: Interval, size: f64) -> bool {
    let slack = 1e-9 * size + 1e3 * enclosure.width() + 1e-200;
    (value - enclosure.mid()).abs() <= slack || enclosure.mag() > 1e150
}

fn largest(enclosures: &[Interval]) -> f64 {
    enclosures
        .iter()
        .map(|entry| entry.mag())
        .fold(0.0, f64::max)
}

#[test]
fn floats_agree_with_tight_intervals() {
    let mut rng = Rng::with_seed(1);
    for model in models() {
        let (n, m) = (model.variables().len(), model.rows());
        let packed = Packed::new(model.program(), None);
        let (mut points, mut scalar) = (Points::new(), Scalar::new(&model));
        let (mut values, mut jacobian) = (vec![0.0; m], vec![0.0; m * n]);
        let (mut gradient, mut hessian) = (vec![Interval::ZERO; n], vec![0.0; n * n]);
        for _ in 0..10 {
            let x = random_point(&mut rng, model.region());
            points.gradients(&packed, &x, &mut values, &mut jacobian);
            let mut weights = Vec::new();
            for (row, alone) in model.values(&x).into_iter().enumerate() {
                let (value, regularity) = scalar.gradient(row as u32, &thin(&x), &mut gradient);
                assert!(alone == values[row] || alone.is_nan() && values[row].is_nan());
                if value.is_empty() {
                    assert!(alone.is_nan(), "{}", model.source());
                } else if regularity == Regularity::Smooth && value.mag() < 1e100 {
                    assert!(is_near(alone, value, value.mag()), "{}", model.source());
                    for (&float, &entry) in jacobian[row * n..].iter().zip(&gradient) {
                        assert!(
                            is_near(float, entry, largest(&gradient)),
                            "{}",
                            model.source()
                        );
                    }
                    weights.push((row as u32, rng.f64() - 0.3));
                }
            }
            points.hessian(&packed, &x, &weights, &mut hessian, &|| false);
            let weights: Vec<_> = weights
                .iter()
                .map(|&(r, w)| (r, Interval::point(w)))
                .collect();
            let tight = &scalar.weighted(&weights, &thin(&x)).hessian;
            for (&float, &entry) in hessian.iter().zip(tight) {
                assert!(is_near(float, entry, largest(tight)), "{}", model.source());
            }
        }
    }
}

#[test]
fn derivatives_satisfy_the_mean_value_theorem() {
    let mut rng = Rng::with_seed(2);
    let meets = |a: Interval, b: Interval| !a.intersect(b).is_empty();
    let mut checked = 0;
    for model in models() {
        let mut scalar = Scalar::new(&model);
        for _ in 0..40 {
            let x = random_point(&mut rng, model.region());
            let sides = random_box(&mut rng, model.region(), &x);
            let y = random_point(&mut rng, &sides);
            let step: Vec<_> = x
                .iter()
                .zip(&y)
                .map(|(&x, &y)| Interval::point(y) - x)
                .collect();
            let along = |slopes: &[Interval]| slopes.iter().zip(&step).map(|(&g, &d)| g * d).sum();
            let mut row = || {
                (
                    rng.u32(..model.rows() as u32),
                    Interval::point(rng.f64() - 0.3),
                )
            };
            let rows = [row(), row()];
            let [whole, at_x, at_y] =
                [&sides, &thin(&x), &thin(&y)].map(|sides| scalar.weighted(&rows, sides).clone());
            assert!(at_x.value.is_empty() || meets(at_x.value, whole.value));
            if whole.regularity >= Regularity::Lipschitz {
                assert!(
                    meets(at_y.value - at_x.value, along(&whole.gradient)),
                    "{}",
                    model.source()
                );
            }
            if whole.regularity == Regularity::Smooth {
                for (i, row) in whole.hessian.chunks(x.len()).enumerate() {
                    let change = at_y.gradient[i] - at_x.gradient[i];
                    assert!(meets(change, along(row)), "{}", model.source());
                }
                checked += 1;
            }
        }
    }
    assert!(checked > 1500);
}

#[test]
fn propagation_keeps_every_candidate_below_the_level() {
    let mut rng = Rng::with_seed(3);
    let (mut kept, mut narrowed) = (0, 0);
    for model in models() {
        let packed = Packed::new(model.program(), None);
        let (mut propagator, mut at_point) = (propagator(&model), propagator(&model));
        for _ in 0..150 {
            let x = random_point(&mut rng, model.region());
            let Some(level) = upper_bound(&model, &packed, &thin(&x)) else {
                continue;
            };
            let before = random_box(&mut rng, model.region(), &x);
            let mut sides = before.clone();
            let Contraction::Kept { lower, upper } = propagator.contract(&mut sides, level) else {
                panic!("{x:?} was lost from {before:?} in\n{}", model.source());
            };
            let value = Points::new().objective(&packed, &x).0;
            assert!(lower <= level && value <= upper + 1e-9 * upper.abs());
            assert!(
                (level - value).abs() <= 1e-6 * value.abs().max(1.0),
                "{}",
                model.source()
            );
            assert!(
                sides.iter().zip(&x).all(|(side, &x)| side.contains(x)),
                "{}",
                model.source()
            );
            at_point.forward(&thin(&x), f64::INFINITY);
            for (number, block) in packed.blocks.iter().enumerate() {
                for chunk in 0..block.chunks {
                    let truth = at_point.range(number, chunk);
                    for (range, value) in propagator.range(number, chunk).iter().zip(truth) {
                        assert!(
                            !range.intersect(*value).is_empty().any(),
                            "{}",
                            model.source()
                        );
                    }
                }
            }
            kept += 1;
            narrowed += usize::from(sides != before);
        }
    }
    assert!(kept > 5000 && narrowed > kept / 3, "{narrowed} of {kept}");
}

fn contracted(source: &str, level: f64) -> (Contraction, Vec<Interval>) {
    let model = parse(source);
    let mut sides = model.region().to_vec();
    (propagator(&model).contract(&mut sides, level), sides)
}

#[test]
fn propagation_inverts_each_function() {
    let others = [
        "u^3",
        "u^-2",
        "u^0.3",
        "3^u",
        "1/u",
        "min(u, 2)",
        "max(u, 0)",
    ];
    let calls = Function::ALL.map(|function| match function {
        Function::Acosh => "acosh(u + 1)".into(),
        _ => format!("{}(u)", function.name()),
    });
    for formula in calls.into_iter().chain(others.map(String::from)) {
        // The waves take only one step of Newton's method.
        let (range, width) = match formula.as_str() {
            "sin(u)" => ("[0.4, 0.7]", 0.02),
            "sinc(u)" => ("[0.1, 0.9]", 0.01),
            "cos(u)" => ("[0.4, 0.7]", 0.05),
            _ => ("[0.1, 0.9]", 1e-13),
        };
        let source = format!("var x in {range}\nlet f(u) = {formula}\nresidual f(x) - f(0.5)");
        let (_, sides) = contracted(&source, 0.0);
        let is_narrow = sides[0].width() < width;
        assert!(sides[0].contains(0.5) && is_narrow, "{formula}: {sides:?}");
    }
}

#[test]
fn undefined_points_are_no_candidates() {
    let none = Contraction::Empty {
        level: f64::INFINITY,
    };
    assert_eq!(contracted("var x in [0, 0]\nresidual x + 0/x", 1.0).0, none);
    assert_eq!(contracted("var x in [-1, 0]\nterm x*log(x)", 1.0).0, none);
    assert_eq!(contracted("var x in [-2, -1]\nterm x^0.5", 1.0).0, none);
    assert_eq!(
        contracted("var x in [0, 1]\nterm x\nconstraint x >= 2", 1.0).0,
        none
    );
    let (_, sides) = contracted("var x in [-1, 1]\nterm x + 0*log(x - 0.5)", f64::INFINITY);
    assert!(sides[0].lo <= 0.5 && sides[0].lo > 0.499);
    let (bounds, sides) = contracted("var x in [0, 1]\nterm x*log(x)", -0.36);
    assert!(matches!(
        bounds,
        Contraction::Kept {
            lower: -0.368..-0.367,
            ..
        }
    ));
    assert!(sides[0].contains((-1.0_f64).exp()));
    for formula in [
        "x + 0/x",
        "x*log(x)",
        "min(1, log(x))",
        "(1/x)^0",
        "x^-2",
        "x^x",
        "exp(-1/x)",
    ] {
        let model = parse(&format!("var x in [-1, 1]\nterm {formula}"));
        let packed = Packed::new(model.program(), None);
        assert!(model.values(&[0.0])[0].is_nan(), "{formula}");
        assert_eq!(
            upper_bound(&model, &packed, &[Interval::ZERO]),
            None,
            "{formula}"
        );
        assert_eq!(
            upper_bound(&model, &packed, &[Interval::new(0.0, 1e-300)]),
            None,
            "{formula}"
        );
        assert_eq!(
            Scalar::new(&model).exact(0, &[RBig::ZERO]),
            None,
            "{formula}"
        );
    }
}

#[test]
fn overflow_is_not_emptiness() {
    let (result, sides) = contracted("var x in [-1e200, -1e150]\nterm x^3", f64::MIN);
    assert!(matches!(
        result,
        Contraction::Kept {
            lower: f64::NEG_INFINITY,
            ..
        }
    ));
    assert!(sides[0].contains(-1e200));
    let (_, sides) = contracted("var x in [800, 1000]\nresidual log(exp(x)) - 900", 0.0);
    assert!(sides[0].contains(900.0));
    let (_, sides) = contracted("var x in [800, 1000]\nresidual log(exp(-x)) + 900", 0.0);
    assert!(sides[0].contains(900.0));
}

#[test]
fn the_upper_bound_is_exact_on_the_edge_of_feasibility() {
    let model = parse("var x in [0, 2]\nterm sqrt(1 - x^2) + x\nconstraint x >= 0.5");
    let packed = Packed::new(model.program(), None);
    assert_eq!(upper_bound(&model, &packed, &[Interval::ONE]), Some(1.0));
    assert!(upper_bound(&model, &packed, &thin(&[0.5])).is_some());
    assert_eq!(
        upper_bound(&model, &packed, &thin(&[0.5_f64.next_down()])),
        None
    );
    assert_eq!(
        upper_bound(&model, &packed, &thin(&[1.0_f64.next_up()])),
        None
    );
}

#[test]
fn regularity_belongs_to_the_row() {
    let model = parse(
        "var x in [0, 1]\nterm log(x)\nterm sqrt(x)\nterm abs(x - 0.5)\nterm x^2\nterm 0^(x + 1)",
    );
    let mut scalar = Scalar::new(&model);
    let found = [0, 1, 2, 3, 4].map(|row| scalar.value(row, model.region()).1);
    use Regularity::*;
    assert_eq!(found, [Partial, Continuous, Lipschitz, Smooth, Smooth]);
}

#[test]
fn a_sum_of_convex_terms_has_a_positive_diagonal() {
    let model = parse(examples::source("polak3").unwrap());
    let rows: Vec<_> = (0..10).map(|row| (row, Interval::point(0.1))).collect();
    let mut scalar = Scalar::new(&model);
    for (at, entry) in scalar
        .weighted(&rows, model.region())
        .hessian
        .iter()
        .enumerate()
    {
        assert!(if at % 12 == 0 {
            entry.lo > 1.0
        } else {
            *entry == Interval::ZERO
        });
    }
}

#[test]
fn rational_points_have_exact_values() {
    let model = parse("var x in [0, 1]\nresidual sqrt(x) + 0.1/x^2 - exp(9*x - 4)\nterm sin(x)");
    let point = [RBig::from(4) / RBig::from(9)];
    let mut scalar = Scalar::new(&model);
    assert_eq!(
        scalar.exact(0, &point),
        Some(RBig::from(83) / RBig::from(480))
    );
    assert_eq!(scalar.exact(1, &point), None);
}

#[test]
fn a_working_set_has_the_same_values() {
    let model =
        parse("var x in [0, 1]\nterm x\nresidual x*i - i^2 for i in 2..40\nconstraint x^2 <= 1");
    let all = model.values(&[0.3]);
    let chosen = [39, 3, 17, 3, 0];
    let whole = Packed::new(model.program(), None);
    for packed in [
        Packed::new(model.program(), Some(&chosen)),
        whole.subset(&chosen),
    ] {
        assert_eq!(packed.rows, [0, 3, 17, 39, 40]);
        assert_eq!(packed.roles[4], Role::Constraint);
        let mut values = [0.0; 5];
        Points::new().values(&packed, &[0.3], &mut values);
        assert_eq!(values, [0, 3, 17, 39, 40].map(|row| all[row]));
        let tall = packed
            .blocks
            .iter()
            .find(|block| block.height == 3)
            .unwrap();
        assert_eq!([tall.row(0, 1), tall.row(0, WIDTH - 1)], [17, 39]);
    }
}
