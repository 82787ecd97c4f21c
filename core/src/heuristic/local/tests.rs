//! The solver from the reference starts, from random ones, and on awkward problems.

use std::cell::Cell;

use super::*;
use crate::eval::upper_bound;
use crate::examples;
use crate::heuristic::Points;
use crate::model::{Model, Role};
use crate::proof::Instance;

const EFFORT: Effort = Effort {
    iterations: 200,
    abandon_above: f64::INFINITY,
    room: 0.0,
    stop: &|| false,
};

/// A `;` stands for a line break.
fn parse(source: &str) -> Model {
    Model::parse(&source.replace("; ", "\n")).unwrap_or_else(|error| panic!("{error}"))
}

fn example(name: &str) -> (Model, f64) {
    let reference: serde_json::Value =
        serde_json::from_str(include_str!("../../../problems/reference.json")).unwrap();
    let optimum = reference[name]["optimum"]
        .as_str()
        .unwrap()
        .parse()
        .unwrap();
    (
        Model::parse(examples::source(name).unwrap()).unwrap(),
        optimum,
    )
}

fn solve(model: &Model, start: &[f64], effort: &Effort) -> Option<Solution> {
    let packed = Packed::new(model.program(), None);
    Solver::new(model.program()).minimize(&packed, model.region(), start, effort)
}

fn own_start(model: &Model) -> Vec<f64> {
    let sides = model.start().iter().zip(model.region());
    sides
        .map(|(start, side)| start.unwrap_or(side.mid()))
        .collect()
}

fn random_starts(model: &Model, count: usize) -> Vec<Vec<f64>> {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut coordinate = |side: &Interval| side.mid() + side.rad() * (2.0 * rng.f64() - 1.0);
    (0..count)
        .map(|_| model.region().iter().map(&mut coordinate).collect())
        .collect()
}

/// The objective that intervals prove at a solution.
fn proved(model: &Model, solution: &Solution) -> Option<f64> {
    let point: Vec<_> = solution.point.iter().map(|&x| Interval::point(x)).collect();
    upper_bound(model, &Packed::new(model.program(), None), &point)
}

#[test]
fn reference_starts_lead_to_the_optimum() {
    for name in examples::names() {
        let (model, optimum) = example(name);
        let solution = solve(&model, &own_start(&model), &EFFORT).unwrap();
        // One row of gamma has rounding errors of 3e-11.
        let noise = if name == "gamma" { 3e-10 } else { 0.0 };
        let error = proved(&model, &solution).unwrap() - optimum - noise;
        assert!(
            solution.converged && error <= 2e-14 * optimum.abs() + 5e-12,
            "{name}: {error:e}"
        );
    }
}

#[test]
fn the_lagrangian_is_stationary_and_a_solution_stays_put() {
    for name in [
        "cb2",
        "davidon2",
        "jaulin",
        "oet5",
        "polak3",
        "transformer",
        "wong3",
    ] {
        let (model, _) = example(name);
        let first = solve(&model, &own_start(&model), &EFFORT).unwrap();
        for solution in [solve(&model, &first.point, &EFFORT).unwrap(), first] {
            let (n, m) = (solution.point.len(), model.rows());
            let (mut values, mut jacobian) = (vec![0.0; m], vec![0.0; m * n]);
            let packed = Packed::new(model.program(), None);
            Points::new().gradients(&packed, &solution.point, &mut values, &mut jacobian);
            let size = jacobian
                .iter()
                .fold(0.0, |most, entry| entry.abs().max(most));
            let weights = || solution.multipliers.iter();
            assert!((weights().map(|(_, weight)| weight.abs()).sum::<f64>() - 1.0).abs() < 1e-14);
            for j in 0..n {
                let slope: f64 = weights()
                    .map(|&(row, w)| w * jacobian[row as usize * n + j])
                    .sum();
                assert!(slope.abs() < 1e-10 * size, "{name}: {slope:e}");
            }
        }
    }
}

#[test]
fn random_starts_find_the_optimum_often_enough() {
    let convex = [
        "bard",
        "cb2",
        "davidon2",
        "example3",
        "polak2",
        "polak3",
        "rosen-suzuki",
        "wong3",
    ];
    let others = [
        "evd61",
        "jaulin",
        "kowalik-osborne",
        "oet5",
        "oet6",
        "polak6",
        "transformer",
    ];
    for (names, least) in [(&convex[..], 20), (&others[..], 8)] {
        for name in names {
            let (model, optimum) = example(name);
            let ends = random_starts(&model, 20)
                .into_iter()
                .filter_map(|start| solve(&model, &start, &EFFORT));
            let hits = ends
                .filter(|end| end.value <= optimum + 1e-9 * optimum.abs().max(1e-3))
                .count();
            assert!(hits >= least, "{name}: {hits}");
        }
    }
}

#[test]
fn awkward_problems_are_solved_with_proved_feasibility() {
    let cases = [
        ("var x, y in [-1, 1]; term 2 + abs(x) + abs(x - y)", 2.0),
        (
            "var x, y in [-2, 3]; term x + 2*y; constraint x^2 + y^2 <= 1",
            -(5.0_f64.sqrt()),
        ),
        (
            "var x, y in [-2, 3]; term (x - 1)^2 + (y - 1)^2; constraint abs(x) + abs(y) <= 1",
            0.5,
        ),
        (
            "var x, y in [0, 9]; term x + y; constraint 1e9*x*y >= 1e9; constraint x/1e9 >= 2e-9",
            2.5,
        ),
        ("var x in [0, 1]; term x; constraint x^2 >= 1e-18", 1e-9),
        ("var x in [-1, 1]; term x*log(x)", -(-1.0_f64).exp()),
        (
            "var x in [-1.7e308, 1.7e308]; residual x - 1; residual x - 3",
            1.0,
        ),
        (
            "var x, y in [-5, 5]; term 1 + 100*(y - x^2)^2 + (1 - x)^2",
            1.0,
        ),
        (
            "var x in [2, 2]; var y in [-9, 9]; residual y - x; residual y + x",
            2.0,
        ),
        ("var x in [0, 1]; term 3; constraint x >= 0.9", 3.0),
    ];
    for (source, optimum) in cases {
        let model = parse(source);
        for start in random_starts(&model, 10) {
            let value =
                solve(&model, &start, &EFFORT).and_then(|solution| proved(&model, &solution));
            assert!(
                value.is_some_and(|value| (value / optimum - 1.0).abs() < 1e-13),
                "{source} from {start:?}: {value:?}"
            );
        }
    }
}

#[test]
fn equations_and_pairs_of_inequalities_are_met_from_any_start() {
    let circle = "var x, y in [-2, 3]; term x + 2*y; constraint x^2 + y^2";
    let cases = [
        (format!("{circle} == 1"), -(5.0_f64.sqrt())),
        (format!("{circle} == 1; constraint 3 == 3*y^2 + 3*x^2"), -(5.0_f64.sqrt())),
        (format!("{circle} <= 1; constraint x^2 + y^2 >= 1"), -(5.0_f64.sqrt())),
        ("var x in [1, 100]; var y, z in [0.1, 10]; term x; constraint 7/(x*y*z) <= 1; constraint 0.3*y + 0.7*z == 1".into(), 5.88),
    ];
    for (source, optimum) in cases {
        let model = parse(&source);
        let instance = Instance::new(model.clone());
        for start in random_starts(&model, 10) {
            let solution = solve(&model, &start, &EFFORT);
            let upper = solution.and_then(|it| {
                Some(
                    instance
                        .witness_near(&it.point, &mut Default::default())?
                        .upper(),
                )
            });
            assert!(
                upper.is_some_and(|upper| (upper / optimum - 1.0).abs() < 1e-12),
                "{source} from {start:?}: {upper:?}"
            );
        }
    }
}

#[test]
fn no_point_comes_back_where_there_is_no_candidate() {
    for source in [
        "var x in [0, 1]; term x; constraint x >= 2",
        "var x in [-2, -1]; term log(x)",
    ] {
        assert_eq!(solve(&parse(source), &[0.5], &EFFORT), None, "{source}");
    }
}

#[test]
fn a_badly_scaled_fit_is_followed_down_its_valley() {
    let model = parse(
        "var a in [1e-4, 10]; var b in [100, 20000]; var c in [100, 1000]; \
         residual a*exp(b/(5*i + c)) - 0.0056*exp(6181/(5*i + 345)) for i in 10..25",
    );
    for start in random_starts(&model, 10) {
        assert!(
            solve(&model, &start, &EFFORT).unwrap().value < 1e-8,
            "{start:?}"
        );
    }
}

#[test]
fn many_rows_are_solved_by_exchange() {
    let model = parse(
        "var a, b in [-9, 9]; residual a + b*i/5000 - (i/5000)^2 for i in 0..5000; \
         constraint a + b*i/500 >= (i/500)^2 for i in 0..500",
    );
    let solution = solve(&model, &[5.0, -7.0], &EFFORT).unwrap();
    assert!(solution.converged && (proved(&model, &solution).unwrap() - 0.25).abs() < 1e-14);
    let roles = solution
        .multipliers
        .iter()
        .map(|&(row, _)| model.role(row as usize));
    assert_eq!(
        roles.collect::<Vec<_>>(),
        [Role::Residual, Role::Constraint, Role::Constraint]
    );
}

#[test]
fn it_gives_up_when_told_to_or_when_hopeless() {
    let (model, optimum) = example("spiral");
    let polls = Cell::new(0);
    let count = |limit: usize| polls.replace(polls.get() + 1) >= limit;
    let stopped = solve(
        &model,
        &[300.0, 200.0],
        &Effort {
            stop: &|| count(3),
            ..EFFORT
        },
    )
    .unwrap();
    assert!(!stopped.converged && (4..8).contains(&polls.replace(0)));
    let effort = Effort {
        abandon_above: optimum + 1.0,
        stop: &|| count(usize::MAX),
        ..EFFORT
    };
    assert!(!solve(&model, &[300.0, 200.0], &effort).unwrap().converged && polls.get() < 60);
}

#[test]
fn a_solver_keeps_nothing_from_earlier_problems() {
    let mut solver = Solver::default();
    let kinked = parse("var x, y in [-2, 3]; term abs(x - 2) + y^2; constraint abs(x) + y <= 1");
    for model in [
        kinked,
        example("oet5").0,
        parse("var x in [-1, 2]; term abs(x)"),
        example("cb2").0,
    ] {
        let (packed, start) = (Packed::new(model.program(), None), own_start(&model));
        assert_eq!(
            solver.minimize(&packed, model.region(), &start, &EFFORT),
            solve(&model, &start, &EFFORT)
        );
    }
}

#[test]
fn least_squares_reaches_the_mean() {
    let model =
        parse("var a in [-9, 9]; var b in [0, 1]; residual a - i^2 for i in 0..3; residual b - 2");
    let mut x = [-5.0, 0.5];
    Solver::default().least_squares(
        &Packed::new(model.program(), None),
        model.region(),
        &mut x,
        20,
        &|| false,
    );
    assert!((x[0] - 3.5).abs() < 0.05 && x[1] == 1.0, "{x:?}");
}
