//! Each stage of the recipe keeps the points that it must, and takes away those that it should.

use fastrand::Rng;
use serde_json::Value;

use super::*;
use crate::arithmetic::{Function, Interval};
use crate::examples;

const SCHEMES: [Scheme; 3] = [Scheme::Epigraph, Scheme::Squared, Scheme::Direct];

/// The stage that follows propagation.
type NextTest = fn(&mut Propagated, &mut Advice) -> Result<(), Discarded>;
const RELAX: NextTest = |in_hand, advice| relax(in_hand, advice, &mut Points::new());
const NEWTON: NextTest = |in_hand, advice| in_hand.newton(advice.stop, |_, _| {});

/// What is left of `sides` and its lower bound, for a model whose region has ends that are doubles.
fn run(
    model: &Model,
    scheme: Scheme,
    stage: NextTest,
    sides: &[Interval],
    level: f64,
) -> Option<(Vec<Interval>, f64)> {
    let mut tests = KearfottTests::new(scheme, model, Arc::new(Packed::new(model.program(), None)));
    let (visit, advice) = (
        &mut Visit::of(model, sides, level),
        &mut Advice::none(sides.len()),
    );
    stage(&mut propagate(&mut tests, visit, advice).ok()?, advice).ok()?;
    Some((visit.sides().to_vec(), visit.lower()))
}

fn holds(sides: &[Interval], point: &[f64]) -> bool {
    sides.iter().zip(point).all(|(side, &x)| side.contains(x))
}

/// A box in the region that holds `point` off centre, with sides of up to `size`.
fn box_about(model: &Model, point: &[f64], size: f64, rng: &mut Rng) -> Vec<Interval> {
    let side = |(&x, &whole): (&f64, &Interval)| {
        let size = size * x.abs().max(1.0);
        Interval::new(x - size * (0.01 + rng.f64()), x + size * (0.01 + rng.f64())).intersect(whole)
    };
    point.iter().zip(model.region()).map(side).collect()
}

fn expression(depth: u32, rng: &mut Rng) -> String {
    if depth == 0 {
        return ["x", "y", "(x - 0.3*i)", "(1.7*y + x)"][rng.usize(..4)].into();
    }
    let (a, b) = (
        expression(depth - 1, rng),
        expression(rng.u32(..depth), rng),
    );
    match rng.u8(..12) {
        0..5 => format!("({a} {} {b})", ["+", "-", "*", "/", "^"][rng.usize(..5)]),
        5 => format!("{}({a}, {b})", ["min", "max"][rng.usize(..2)]),
        6 | 7 => format!(
            "({a}^({}))",
            ["2", "3", "4", "-1", "-2", "0.3", "2.5"][rng.usize(..7)]
        ),
        8 => format!("(-2/{a})"),
        _ => format!(
            "{}({a})",
            Function::ALL[rng.usize(..Function::ALL.len())].name()
        ),
    }
}

#[test]
fn the_relaxation_keeps_every_point_up_to_the_level() {
    let mut rng = Rng::with_seed(1);
    let mut tried = 0;
    while tried < 1500 {
        let [a, b, c] = [3, 2, 1].map(|depth| expression(depth, &mut rng));
        let role = ["residual", "term"][rng.usize(..2)];
        let text = format!(
            "var x, y in [-4, 4]\n{role} {a} for i in 1..3\nresidual {b} for i in 1..1\nconstraint {c} <= 2 for i in 2..2"
        );
        let model = Model::parse(&text).unwrap();
        let point = [(); 2].map(|()| 4.0 * rng.f64() - 1.5);
        let packed = Packed::new(model.program(), None);
        let Some(value) = crate::eval::upper_bound(&model, &packed, &point.map(Interval::point))
        else {
            continue;
        };
        let sides = box_about(&model, &point, 2.0 * rng.f64().powi(4), &mut rng);
        let level = value + [0.0, 1.0, f64::INFINITY][rng.usize(..3)];
        for scheme in SCHEMES {
            let left = run(&model, scheme, RELAX, &sides, level);
            let kept = left.is_some_and(|(sides, lower)| holds(&sides, &point) && lower <= value);
            assert!(kept, "{scheme} lost {point:?} from {sides:?} in\n{text}");
        }
        tried += 1;
    }
}

/// A built-in problem with its optimum, rounded up, and its first minimizer.
fn reference(name: &str) -> (Model, f64, Vec<f64>) {
    let all: Value =
        serde_json::from_str(include_str!("../../../problems/reference.json")).unwrap();
    let number = |value: &Value| value.as_str().unwrap().parse::<f64>().unwrap();
    let point = all[name]["minimizers"][0]
        .as_array()
        .unwrap()
        .iter()
        .map(number)
        .collect();
    let model = Model::parse(examples::source(name).unwrap()).unwrap();
    (model, number(&all[name]["optimum"]).next_up(), point)
}

/// Whether the box holds a number that rounds to `point`.
fn nearly_holds(sides: &[Interval], point: &[f64]) -> bool {
    sides
        .iter()
        .zip(point)
        .all(|(side, x)| side.lo <= x.next_up() && x.next_down() <= side.hi)
}

#[test]
fn newton_keeps_the_minimizers_of_the_reference_problems() {
    let mut rng = Rng::with_seed(3);
    for name in examples::names() {
        let (model, optimum, point) = reference(name);
        for (scheme, digits) in SCHEMES
            .into_iter()
            .flat_map(|scheme| [1, 3, 5, 7, 10].map(|digits| (scheme, digits)))
        {
            let sides = box_about(&model, &point, 0.1f64.powi(digits), &mut rng);
            let level = if rng.bool() { optimum } else { f64::INFINITY };
            let left = run(&model, scheme, NEWTON, &sides, level);
            assert!(
                left.is_some_and(|(sides, _)| nearly_holds(&sides, &point)),
                "{name}, {scheme}, {sides:?}"
            );
        }
    }
}

#[test]
fn newton_closes_in_on_a_regular_minimizer() {
    for (name, scheme) in [
        ("davidon2", Scheme::Epigraph),
        ("davidon2", Scheme::Squared),
        ("cb2", Scheme::Epigraph),
    ] {
        let (model, _, point) = reference(name);
        let sides = box_about(&model, &point, 1e-5, &mut Rng::with_seed(4));
        let (left, _) = run(&model, scheme, NEWTON, &sides, f64::INFINITY).unwrap();
        let narrowed = left
            .iter()
            .zip(&sides)
            .all(|(new, old)| new.rad() < 0.05 * old.rad());
        assert!(narrowed, "{name}, {scheme}: {left:?}");
    }
}

#[test]
fn newton_keeps_minimizers_on_faces_kinks_and_edges_of_domains() {
    let mut rng = Rng::with_seed(5);
    for (rows, point) in [
        ("residual (x + 2)^2 + (y - 0.5)^2", [-1.0, 0.5]),
        ("residual 9 - x - y", [1.0, 1.0]),
        ("residual 3 + x + y\nresidual 3 + x - y", [-1.0, 0.0]),
        (
            "residual 1 + abs(x - 0.25) + max(y, -2*y) + x/2",
            [0.25, 0.0],
        ),
        ("residual 1 + x + y^2\nresidual sqrt(x)/10", [0.0, 0.0]),
        ("residual 1 + x + y^2\nconstraint x^1.5 <= 5", [0.0, 0.0]),
        (
            "residual 3 + x + y\nconstraint x^2 + y^2 <= 0.5",
            [-0.5, -0.5],
        ),
        (
            "residual 3 - x\nconstraint y <= -x^3\nconstraint y >= 0",
            [0.0, 0.0],
        ),
        (
            "residual x - y\nresidual x + y - 1\nresidual y - 0.5",
            [0.5, 0.5],
        ),
    ] {
        let model = Model::parse(&format!("var x, y in [-1, 1]\n{rows}")).unwrap();
        for (scheme, _) in SCHEMES.into_iter().cycle().zip(0..60) {
            let sides = box_about(&model, &point, rng.f64().powi(6), &mut rng);
            let left = run(&model, scheme, NEWTON, &sides, f64::INFINITY);
            assert!(
                left.is_some_and(|(sides, _)| holds(&sides, &point)),
                "{scheme}, {sides:?}\n{rows}"
            );
        }
    }
}

#[test]
fn newton_discards_a_slope_unless_it_ends_on_a_face() {
    let model =
        Model::parse("var x, y in [-1, 1]\nresidual 9 + x + y^2\nresidual 9 + 2*x").unwrap();
    let y = Interval::new(-0.5, 0.5);
    for scheme in SCHEMES {
        let newton = |x| run(&model, scheme, NEWTON, &[x, y], f64::INFINITY);
        assert!(newton(Interval::new(-0.5, 1.0)).is_none());
        assert_eq!(
            newton(Interval::new(-1.0, 1.0)).unwrap().0[0],
            -Interval::ONE
        );
    }
}
