//! Regions that hold 0/0, 0·log(0), 0^0, or a vanishing amplitude times an overflow.

use fastrand::Rng;
use verimax_core::{Model, Scheme, Status};

use crate::planted::seeds;
use crate::truth::{Faults, Truth, advance, number, require, schemes, search};

#[test]
fn limits_are_found_in_any_spelling() {
    let cases = [
        ("[-5, 5]", "-sin(x)/x", "-1"),
        ("[-1, 2]", "(cos(x) - 1)/x^2", "-1/2"),
        ("[0, 2]", "(sin(x) - x)/x^3", "-1/6"),
        (
            "[0, 3]",
            "(sinh(x) - x)/(x*(cosh(x) - 1))",
            "(sinh(3) - 3)/(3*cosh(3) - 3)",
        ),
        (
            "[0, 3]",
            "(x - sin(x))/(x*(cos(x) - 1))",
            "(3 - sin(3))/(3*cos(3) - 3)",
        ),
        ("[-1, 1]", "-sin(5*x/2)/sin(x/2)", "-5"),
        ("[0, 10]", "x/(exp(x) - 1)", "10/(exp(10) - 1)"),
        ("[0, 2]", "(1 - x^3)/(1 - x) - 3*x", "0"),
        ("[0, 3]", "-(1 + x)^(1/x)", "-exp(1)"),
        ("[0, 2]", "x^x", "exp(-exp(-1))"),
        ("[0, 1]", "-(2*x)^(x + x^2)*(1 - x)^3", "-1"),
        ("[0, 1]", "x*log(x) + (1 - x)*log(1 - x)", "-log(2)"),
        ("[0, 1]", "(1 - x)*log1p(-x)", "-exp(-1)"),
        ("[0, 1]", "-x*log2(1/x)", "-exp(-1)/log(2)"),
        ("[0, 3]", "2*x*(log(x/0.7) - 1)", "-1.4"),
        ("[0, 1]", "-x*log(x)^2", "-4*exp(-2)"),
        ("[0, 1]", "log(x)*sqrt(x)", "-2*exp(-1)"),
        ("[-1, 1]", "x*log(abs(x))", "-exp(-1)"),
        ("[0, 5]", "1/x + log(x)", "1"),
        ("[0, 5]", "4*((1/x)^12 - (1/x)^6)", "-1"),
        ("[0, 5]", "-exp(-1/x)/x^2", "-4*exp(-2)"),
        ("[0, 0.1]", "-1/(x^5*(exp(1/x) - 1))", "-1e5/(exp(10) - 1)"),
        ("[0, 900]", "x/900 - exp(x)/(1 + exp(x))*x/450", "-1"),
    ];
    for (range, term, optimum) in cases {
        let model = Model::parse(&format!("var x in {range}; term {term}")).unwrap();
        for scheme in schemes(&model) {
            let report = advance(&mut search(&model, scheme, 1), 3000);
            let (optimum, context) = (number(optimum), format!("{term}, {scheme}: {report:?}"));
            assert!(report.lower <= optimum.hi(), "{context}");
            assert!(optimum.lo() <= report.upper, "{context}");
            assert!(report.upper - report.lower < 1e-5, "{context}");
        }
    }
}

#[test]
fn the_spot_itself_stays_no_candidate() {
    for term in ["sin(x)/x", "x*log(x)", "x^x", "x/(x + 2*x)"] {
        let model = Model::parse(&format!("var x in [0, 0]; term {term}")).unwrap();
        let report = advance(&mut search(&model, Scheme::Auto, 1), 10);
        assert_eq!(report.status, Status::Empty, "{term}");
    }
}

#[test]
fn fits_are_solved_on_ranges_that_touch_or_cross_zero() {
    // The data are those of a = 3, b = 1.2 and c = 0.4, give or take 0.01.
    let cases = [
        ("[0, 10]", "a/b*(1 - exp(-b*t)) + c"),
        ("[0, 10]", "a*b/(b - c)*(exp(-c*t) - exp(-b*t))"),
        ("[-5, 5]", "a*(t^c - 1)/c + b"),
        ("[0, 5]", "a/(1 + b*c*t)^(1/b)"),
        ("[0, 10]", "a/c^2*(c*t - 1 + exp(-c*t)) + b"),
        ("[0, 10]", "a*(1/tanh(b*t) - 1/(b*t)) + c"),
        ("[0, 10]", "a*b*t/(a + b*t) + c"),
        ("[0, 10]", "a/b*exp(-(t - c)^2/(2*b^2))"),
        ("[-10, 10]", "a*exp(-((t - c)/b)^2)"),
        ("[-20, 20]", "a*exp(-t/b) + c"),
        ("[-20, 20]", "a*(1 - exp(-t/b)) + c*t"),
        ("[0, 10]", "a*exp(-(t/b)^c)"),
        ("[0, 8]", "a*(t/b)^c/(1 + (t/b)^c)"),
        ("[-5, 5]", "a*exp((t - b)/c)/(1 + exp((t - b)/c))"),
    ];
    for (range, curve) in cases {
        let text = format!(
            "let f(a, b, c, t) = {curve}; var x, y, z in {range}
             residual f(x, y, z, i/2) - f(3, 1.2, 0.4, i/2) + (-1)^i/100 for i in 1..16"
        );
        let model = Model::parse(&text).unwrap();
        let report = advance(&mut search(&model, Scheme::Auto, 1), 2000);
        assert_eq!(report.status, Status::Solved, "{curve}: {report:?}");
        assert!(report.lower <= 0.01 && report.upper > 0.009, "{curve}");
    }
}

/// A formula in x, y and t with a spot where x is `centre`.
fn formula(rng: &mut Rng, centre: &str) -> String {
    const VANISHING: [&str; 21] = [
        "S",
        "S",
        "(y*S)",
        "(t*S + S^2)",
        "S^3",
        "sin(t*S)",
        "sinh(S)",
        "(sin(S) - S)",
        "tanh(y*S)",
        "(1 - cos(S))",
        "(exp(-t*S) - 1)",
        "log(1 + t*S)",
        "sqrt(abs(S))",
        "abs(y*S)^1.5",
        "exp(-t/S)",
        "(t^S - 1)",
        "(1 - (1 + S)^-7)",
        "(exp(t*x) - exp(t*C))",
        "(1/(x + 2) - 1/(C + 2))",
        "((x + 2)^y - (C + 2)^y)",
        "(atan(x*y) - atan(C*y))",
    ];
    const SPOTS: [&str; 16] = [
        "U/V",
        "y/V*U",
        "(U - V)/W",
        "U*V/W^2",
        "U*log(V)",
        "U*(y + log10(abs(V/W)))",
        "U*log(abs(V))^2",
        "abs(U)^V",
        "(1 + U)^(y/V)",
        "y/U - y/V",
        "1/U + log(abs(V))",
        "U*V/(U + V^2)",
        "y*exp(t/U)/(1 + exp(t/U))",
        "U*(1 - exp(t*y/V))",
        "((t + 1)/abs(U))^V",
        "exp(-(t - y)^2/U^2)/V",
    ];
    let mut text = SPOTS[rng.usize(..SPOTS.len())].to_owned();
    for name in ['U', 'V', 'W'] {
        text = text.replace(name, VANISHING[rng.usize(..VANISHING.len())]);
    }
    let gauge = if centre == "0" { "x" } else { "(x - C)" };
    text.replace('S', gauge).replace('C', centre)
}

#[test]
fn a_minimizer_that_is_planted_beside_a_spot_is_kept() {
    let (mut faults, mut planted) = (Faults::default(), 0);
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let centre = ["0", "0", "1", "0.3", "y"][rng.usize(..5)];
        let (sign, digits) = (["+", "-"][rng.usize(..2)], [1, 2, 3, 5, 9][rng.usize(..5)]);
        let (g, y) = (
            formula(rng, centre),
            ["0.7", "-1.3", "0.001"][rng.usize(..3)],
        );
        let at = centre.replace('y', y);
        let x = format!("({at} {sign} 3e-{digits})");
        let region = |rng: &mut Rng, digits: i32| {
            let other = ["0", "0.5"][rng.usize(..2)];
            let ends = [
                format!("{at} {sign} 4e-{digits}"),
                format!("{at} {sign} -{other}e-{digits}"),
            ];
            let reach = ["0", "1e-6", "0.01", "1"][rng.usize(..4)];
            format!(
                "x in [min({0}), max({0})], y in [{y} - {reach}, {y} + {reach}]",
                ends.join(", ")
            )
        };
        let rows = ["1..1", "0..4", "1..9"][rng.usize(..3)];
        // Both terms are 1 at the planted point, and elsewhere one of them is at least 1.
        let text = format!(
            "let g(x, y, t) = {g}; var x, y in [0, 1]; start x = {x}, y = {y}
             term 1 + (-1)^k*(g(x, y, i/2) - g({x}, {y}, i/2)) for i in {rows} for k in 0..1"
        );
        let Ok(model) = Model::parse(&text) else {
            continue;
        };
        planted += 1;
        let truth = Truth {
            optimum: number("1"),
            minimizers: vec![vec![number(&x), number(y)]],
        };
        let scheme = if seed % 8 == 0 {
            Scheme::Direct
        } else {
            Scheme::Auto
        };
        let mut search = search(&model, scheme, 1);
        for digits in [digits, 1, digits] {
            let change = region(rng, digits);
            search.retarget(model.with_region(&change).unwrap());
            let mut report = advance(&mut search, 8);
            // Floats cancel here, so the best point is judged as a constant, in high precision.
            let is_below = report.best_point.take().is_none_or(|point| {
                let is_itself = report.best_box.iter().flatten().all(|side| side.is_point());
                let [u, v] = [0, 1].map(|j| match &report.best_point_exact {
                    Some(exact) if !is_itself => format!("({})", exact[j]),
                    _ => format!("{:.200e}", point[j]),
                });
                let error = format!("abs(g({u}, {v}, i/2) - g({x}, {y}, i/2))");
                let objective = model.enclose(&format!("1 + max({error} for i in {rows})"));
                objective.unwrap().lo() <= report.upper
            });
            let outcome = require(is_below, "the best point is above the upper bound");
            let context = || format!("seed {seed}: {text}\n  {change}");
            faults.note(
                outcome.and(truth.check(search.model(), &report)),
                &report,
                context,
            );
        }
    }
    faults.assert_none();
    assert!(planted > 100, "{planted}");
}
