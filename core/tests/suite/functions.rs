//! The special functions and `atan2`: their constants, their formulas, and fits with them.

use verimax_core::analysis::{JacobianFormulas, JacobianOptions};
use verimax_core::{Interval, Model, Scheme, Status};

use crate::truth::{Faults, Truth, advance, number, require, schemes, search};

/// Under every scheme, the search is solved, and `auto` takes at most so many boxes.
fn solves(text: &str, optimum: &str, minimizer: &[&str], most_boxes: u64) {
    let model = Model::parse(text).unwrap();
    let truth = Truth {
        optimum: number(optimum),
        minimizers: vec![minimizer.iter().map(number).collect()],
    };
    let mut faults = Faults::default();
    for scheme in schemes(&model) {
        let budget = if scheme == Scheme::Auto {
            most_boxes
        } else {
            3000
        };
        let report = advance(&mut search(&model, scheme, 1), budget);
        let solved = require(report.status == Status::Solved, "it is not solved");
        let outcome = truth.check(&model, &report).and(solved);
        faults.note(outcome, &report, || format!("{scheme}: {text}"));
    }
    faults.assert_none();
}

#[test]
fn simple_values_are_exact() {
    let zeros = "cbrt(27) - 3; cbrt(-8) + 2; cbrt(0.001) - 0.1; cbrt(2)^3 - 2; log2(8) - 3; \
        log2(1/1024) + 10; exp2(3) - 8; exp2(-2000)*2^2000 - 1; exp2(log2(3)) - 3; \
        log1p(expm1(0.1)) - 0.1; sinc(0) - 1; sinc(pi); sinc(-1e30*pi); erf(0); erfc(0) - 1; \
        acosh(1); arcsinh(0); artanh(0); atan2(1, 1) - pi/4; atan2(0, -1) - pi; atan2(0, 2); \
        atan2(-1, -1) + 3*pi/4; atan2(-3, 0) + pi/2; arctan2(sin(pi), cos(pi)) - pi";
    for text in zeros.split("; ") {
        assert_eq!(number(text), Interval::ZERO, "{text}");
    }
}

#[test]
fn constants_beyond_the_edge_of_a_domain_are_refused() {
    let refusal = |text: &str| Model::empty().enclose(text).unwrap_err().to_string();
    let undefined = "log1p(-1); log1p(-1 - 1e-400); log2(0); acosh(1 - 1e-400); atanh(1); \
        atanh(-1); atanh(1 + 1e-400); atan2(0, 0); atan2(sin(pi), cos(pi/2)); log(sinc(pi))";
    for text in undefined.split("; ") {
        assert!(refusal(text).contains("undefined"), "{}", refusal(text));
    }
    assert!(refusal("atan2(sin(1)^2 + cos(1)^2 - 1, -1)").contains("cannot be decided"));
    assert!(refusal("atan2(1)").contains("takes two arguments"));
}

#[test]
fn a_users_own_name_wins() {
    let text = "var sinc, atan2 in [1, 2]; let erf(s) = 2*s; let log2(a, b) = a - b
        term erf(sinc) + log2(atan2, 3)";
    solves(text, "0", &["1", "1"], 10);
}

#[test]
fn derivatives_are_written_as_formulas() {
    for (call, derivative, latex) in [
        ("erf(x)", "2*exp(-x^2)/sqrt(pi)", "\\operatorname{erf}(x)"),
        ("cbrt(x)", "1/(3*cbrt(x)^2)", "\\sqrt[3]{x}"),
        ("log2(x)", "1/(x*log(2))", "\\log_{2}(x)"),
        ("sinc(x)", "(cos(x) - sinc(x))/x", "\\operatorname{sinc}(x)"),
        ("atan2(3, x)", "-3/(x^2 + 9)", "\\operatorname{atan2}(3, x)"),
    ] {
        let model = Model::parse(&format!("var x in [1, 2]; term {call}")).unwrap();
        assert!(model.formulas()[1].latex.contains(latex), "{call}");
        let mut formulas = JacobianFormulas::new(&model, &JacobianOptions::default()).unwrap();
        assert_eq!(formulas.derivative(0, &[0]).unwrap()[1].text, derivative);
    }
}

/// Each datum comes twice, off by 0.01 to either side, so the true parameters are the best.
#[test]
fn a_fit_with_each_function_takes_few_boxes() {
    for curve in [
        "a*erf(b*t - 1)",
        "a*erfc(t/b)",
        "a*expm1(-b*t)",
        "a*log1p(b*t)",
        "a*exp2(-b*t)",
        "a*log2(t + b)",
        "a*cbrt(t - b)",
        "a*asinh(b*t)",
        "a*acosh(t + b)",
        "a*atanh(b*t/4)",
        "a*sinc(3*b*t)",
        "atan2(-b*t, a - t^2)",
    ] {
        let text = format!(
            "var a, b in [0.1, 5]; let f(t, a, b) = {curve}
            residual f(i/2, a, b) - f(i/2, 1.7, 1.2) + (-1)^k/100 for i in 0..5 for k in 0..1"
        );
        solves(&text, "0.01", &["1.7", "1.2"], 60);
    }
}

#[test]
fn minimizers_at_edges_and_turns_are_found() {
    solves("var x in [-3, 3]; term acosh(x) - x/9", "-1/9", &["1"], 100);
    solves("var x in [-3, 2]; term -sinc(x)", "-1", &["0"], 100);
    solves("var x in [-3, 2]; residual cbrt(x)", "0", &["0"], 100);
    solves(
        "var x in [-3, 3]; residual atanh(x) - atanh(0.999)",
        "0",
        &["0.999"],
        100,
    );
    solves(
        "var x in [-3, 3]; residual log1p(x) - log(1e-6)",
        "0",
        &["1e-6 - 1"],
        100,
    );
    solves(
        "var x in [0, 30]; residual log(erfc(x)/erfc(20))",
        "0",
        &["20"],
        100,
    );
}

#[test]
fn the_cut_belongs_to_the_upper_half_plane() {
    let region = "var x in [-2, -1]; var y in [-1, 2]";
    let highest = format!("{region}; term (x + 1.5)^2 + pi - atan2(y, x)");
    solves(&highest, "0", &["-1.5", "0"], 200);

    // From below, -pi is approached and never reached.
    let model = Model::parse(&format!("{region}; term pi + atan2(y, x)")).unwrap();
    for scheme in schemes(&model) {
        let report = advance(&mut search(&model, scheme, 1), 500);
        assert!(report.lower <= 0.0 && report.upper > 0.0, "{scheme}");
        assert!(report.best_point.unwrap()[1] < 0.0, "{scheme}");
        assert!(report.minimizers.iter().all(|found| found.unique.is_none()));
    }
}

#[test]
fn a_ray_of_minimizers_may_end_at_the_origin() {
    let text = "var x, y in [-2, 2]; residual atan2(y, x) - 1; residual atan2(y, x) - 2";
    let model = Model::parse(text).unwrap();
    let report = advance(&mut search(&model, Scheme::Auto, 1), 2000);
    assert_eq!(report.status, Status::Solved);
    assert!(report.lower <= 0.5 && 0.5 <= report.upper);
}

#[test]
fn the_origin_has_no_angle() {
    let model = Model::parse("var x, y in [0, 0]; term atan2(y, x)").unwrap();
    for scheme in schemes(&model) {
        let report = advance(&mut search(&model, scheme, 1), 10);
        assert_eq!(report.status, Status::Empty, "{scheme}");
    }
}
