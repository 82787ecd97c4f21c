//! Each argument on models where it must hold, and none on models where the claim is false.

use super::*;
use crate::examples;
use crate::model::Model;
use crate::proof::unique::Proof;
use crate::proof::unique::{Argument, Unproved};

/// Tries the box of this radius about `point`. A `;` in the model stands for a line break.
fn attempt(source: &str, point: &[f64], radius: f64) -> Option<Proof> {
    let lines = source
        .lines()
        .map(|line| line.split('#').next().unwrap().replace("; ", "\n"));
    let model = Model::parse(&lines.collect::<Vec<_>>().join("\n"))
        .unwrap_or_else(|error| panic!("{error}"));
    let side = |&x: &f64| Interval::new(-radius, radius) * x.abs().max(1.0) + x;
    let around: Vec<_> = point.iter().map(side).collect();
    let proof: Proof = prove_unique(
        &Instance::new(model.clone()),
        &around,
        &Solution::guess(point.to_vec()),
    )?
    .into();
    for (j, range) in model.region().iter().enumerate() {
        assert!(around[j].intersect(*range).is_subset(proof.sides[j]));
        assert!(proof.enclosure[j].is_subset(proof.sides[j]));
        let enclosure = proof.enclosure[j];
        assert!(
            (enclosure + Interval::new(-1e-15, 1e-15) * point[j]).contains(point[j]),
            "{source}: {enclosure:?}"
        );
    }
    Some(proof)
}

#[test]
fn reference_minimizers_are_proved_unless_they_are_degenerate() {
    let reference: serde_json::Value =
        serde_json::from_str(include_str!("../../../problems/reference.json")).unwrap();
    let mut unproved = Vec::new();
    for name in examples::names() {
        for minimizer in reference[name]["minimizers"].as_array().unwrap() {
            let coordinate = |x: &serde_json::Value| x.as_str().unwrap().parse().unwrap();
            let point: Vec<f64> = minimizer
                .as_array()
                .unwrap()
                .iter()
                .map(coordinate)
                .collect();
            for radius in [0.0, 1e-12, 1e-8] {
                let proof = attempt(examples::source(name).unwrap(), &point, radius);
                assert!(
                    proof.is_none() || reference[name]["isolated"] == true,
                    "{name}"
                );
                unproved.extend(proof.is_none().then_some(name));
            }
        }
    }
    unproved.sort_unstable();
    unproved.dedup();
    assert_eq!(unproved, ["bard", "example3", "gamma", "spiral", "watson"]);
}

#[test]
fn each_kind_of_minimizer_has_its_argument() {
    use Argument::*;
    let (root, e) = (2.0_f64.sqrt(), 1.0_f64.exp());
    let cases: &[(&str, &[f64], Argument)] = &[
        (
            "var x in [-3, 3]; residual x^2 - 4; residual x + 1",
            &[(1.0 - 21.0_f64.sqrt()) / 2.0],
            Vertex,
        ),
        ("var x in [0.1, 1]; term exp(x)", &[0.1], Vertex),
        (
            "var x in [0, pi/4]; term cos(x)",
            &[std::f64::consts::FRAC_PI_4],
            Vertex,
        ),
        (
            "var a, b, c in [-1, 1]; residual a + b + c - 5",
            &[1.0, 1.0, 1.0],
            Vertex,
        ),
        (
            "var x in [-3, 5]; term (x + 0.5)^2; constraint x^2 >= 4",
            &[-2.0],
            Vertex,
        ),
        (
            "var x in [0.1, 0.1]; var y in [-1, 1]; residual y - x; residual y + x",
            &[0.1, 0.0],
            Vertex,
        ),
        ("var x in [0, 1]; term x*log(x)", &[1.0 / e], SecondOrder),
        (
            "var x, y in [-2, 2]; term x + y; constraint x^2 + y^2 <= 4",
            &[-root, -root],
            SecondOrder,
        ),
        (
            "var x in [0, 1]; var y in [-1, 1]; term x - 3*x^2 + y^2 + 5*x*y",
            &[0.0, 0.0],
            SecondOrder,
        ),
        (
            "var x, y in [-1, 1]; term y - y^2 + x^2; term -y - y^2 + x^2",
            &[0.0, 0.0],
            SecondOrder,
        ),
        ("var x in [0, 1]; term x^2", &[0.0], SecondOrder),
        (
            "var a, b in [-1, 1]; residual a + b*i for i in 0..3",
            &[0.0, 0.0],
            PerfectFit,
        ),
        (
            "var a, b in [0, 2]; residual a/(b + i) - (1/3)/(0.7 + i) for i in 0..9",
            &[1.0 / 3.0, 0.7],
            PerfectFit,
        ),
        (
            "var a, b in [0, 2]; residual (a - 1.2345678)*i + b - 2 for i in 0..999",
            &[1.2345678, 2.0],
            PerfectFit,
        ),
        (
            "var x, y in [0, 2]; residual x^2 - 2; residual x - y",
            &[root, root],
            Root,
        ),
        (
            "var x, y in [-1, 1]; term 1 + x; term 1 - x; term 1 + y; term 1 - y",
            &[0.0, 0.0],
            ExactTie,
        ),
        (
            "var a in [-9, 9]; residual a - j*sqrt(2) for j in 0..2 for i in 1..3",
            &[root],
            Haar,
        ),
        (
            "var a, k in [0, 3]; residual a*exp(-k*i/4) - 2*exp(-i/8) for i in 0..19",
            &[2.0, 0.5],
            Haar,
        ),
        (
            "var x in [pi, 4]; term (x - pi)^2",
            &[std::f64::consts::PI],
            Convex,
        ),
        ("var x in [pi, pi]; term x", &[std::f64::consts::PI], Pinned),
    ];
    for &(source, point, argument) in cases {
        for radius in [1e-14, 1e-6] {
            assert_eq!(
                attempt(source, point, radius).map(|proof| proof.argument),
                Some(argument),
                "{source}"
            );
        }
    }
}

#[test]
fn a_symmetric_fit_has_more_active_rows_than_it_needs() {
    let source = "var a, b, c in [-9, 9]; residual a + b*i + c*i^2 - sqrt(2*abs(i)) for i in -2..2";
    let error = (2.0_f64.sqrt() - 0.5) / 2.0;
    assert_eq!(
        attempt(source, &[error, 0.0, 0.5], 1e-6).unwrap().argument,
        Argument::Haar
    );
}

#[test]
fn nothing_is_claimed_where_the_minimizer_is_missing_or_not_alone() {
    let cases: &[(&str, &[f64])] = &[
        ("var x in [-1, 1]; residual x + 0/x", &[0.0]),
        ("var x in [-1, 1]; residual x; term -1 - 0/x", &[0.0]),
        (
            "var x in [-1, 1]; term x^2; constraint 0*log(x^2) <= 1",
            &[0.0],
        ),
        ("var x in [-1, 1]; term x + 0*log(x - 0.5)", &[0.5]),
        ("var x in [0, 1]; term x; constraint x <= -1e-30", &[0.0]),
        (
            "var x, y in [0, 3]; residual x + y - 2; residual x + y - 4",
            &[1.0, 2.0],
        ),
        (
            "var x, y in [0, 3]; residual x + y - 2; residual x + y - 4",
            &[0.0, 3.0],
        ),
        ("var x, y in [-2, 2]; residual x^2 + y^2 - 1", &[1.0, 0.0]),
        // Two minimizers 2e-10 apart, about a critical point.
        ("var x in [-1, 1]; term (x^2 - 1e-20)^2", &[0.0]),
        ("var x in [-1, 1]; residual x^2 - 1e-20", &[1e-10]),
        (
            "var x in [-1, 1]; term x^2; constraint x^2 >= 1e-20",
            &[1e-10],
        ),
        // A tie that is broken far below rounding leaves a short segment of minimizers.
        (
            "var x, y in [-1, 1]; term 1 + x; term 1 - x; term 1 + y - 1e-30; term 1 - y - 1e-30",
            &[0.0, 0.0],
        ),
        (
            "var x, y in [-1, 1]; residual x - 1e-30; residual x + 1e-30; residual y",
            &[0.0, 0.0],
        ),
        ("var x in [-1, 1]; residual x; term 1e-30", &[0.0]),
        ("var x in [-1, 1]; term x^2; term 1e-40", &[0.0]),
        ("var x in [0.1, 0.1 + 1e-30]; term 1", &[0.1]),
    ];
    for &(source, point) in cases {
        for radius in [1e-9, 1e-5] {
            assert_eq!(attempt(source, point, radius), None, "{source}");
        }
    }
}

#[test]
fn a_box_with_two_minimizers_gets_no_proof() {
    let source = "var x in [-3, 3]; residual x^2 - 1; residual x^2 - 2";
    assert!(attempt(source, &[1.5_f64.sqrt()], 0.1).is_some());
    assert_eq!(attempt(source, &[1.5_f64.sqrt()], 2.1), None);
    let source = "var x in [-3, 3]; term (x^2 - 1)^2";
    assert!(attempt(source, &[1.0], 0.1).is_some());
    assert_eq!(attempt(source, &[1.0], 2.1), None);
}

#[test]
fn many_rows_are_no_obstacle() {
    let source = "var a, b in [-9, 9]; residual a + b*i/5000 - (i/5000)^2 for i in 0..5000";
    assert_eq!(
        attempt(source, &[-0.125, 1.0], 1e-6).unwrap().argument,
        Argument::Vertex
    );
}

#[test]
fn the_haar_test_gives_up_when_elimination_takes_too_long() {
    let source = "var x[1..60] in [0.9, 1.1]; residual x[i]^2 - 1.01 for i in 1..60; \
                  residual sum(x[i]^2 - 1.01 for i in 1..60); \
                  residual sum(i*(x[i]^2 - 1.01) for i in 1..60)/60";
    let model = Model::parse(&source.replace("; ", "\n")).unwrap();
    let instance = Instance::new(model.clone());
    let point = [1.01_f64.sqrt(); 60];
    let mut problem = Problem::new(&instance, units(&model, &point));
    let around = problem.neighbourhood(&point, 1e-12);
    let guess = guess_near(&mut problem, &around, &point).unwrap();
    assert_eq!(
        Method::Ties.prove(&mut problem, &guess, &around),
        Err(Unproved::TooManyRows)
    );
}
