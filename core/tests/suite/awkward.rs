//! Tiny models that have misled solvers, under every scheme and with one and two threads.

use verimax_core::{Interval, Model, Report, Status};

use crate::truth::{self, Faults, Truth, advance, has_ended, number, require, schemes, search};

/// Far more than any of them needs: each run must end by itself.
const BOXES: u64 = 20_000;

/// Runs `check` on the final report of every way to search.
fn run(text: &str, check: impl Fn(&Model, &Report) -> Result<(), String>) {
    let model = Model::parse(text).unwrap();
    let mut faults = Faults::default();
    for scheme in schemes(&model) {
        for threads in [1, 2] {
            let report = advance(&mut search(&model, scheme, threads), BOXES);
            let outcome =
                check(&model, &report).and(require(has_ended(&report), "the run does not end"));
            faults.note(outcome, &report, || {
                format!("{scheme}, {threads} threads: {text}")
            });
        }
    }
    faults.assert_none();
}

fn truth(optimum: &str, minimizers: &[&[&str]]) -> Truth {
    let minimizers = minimizers
        .iter()
        .map(|point| point.iter().map(number).collect())
        .collect();
    Truth {
        optimum: number(optimum),
        minimizers,
    }
}

/// The model is solved, and its one minimizer is reported once.
fn solves(text: &str, optimum: &str, minimizer: &[&str]) {
    run(text, |model, report| {
        truth(optimum, &[minimizer]).check(model, report)?;
        require(report.status == Status::Solved, "it is not solved")?;
        require(
            report.minimizers.len() == 1,
            "the minimizer is not reported exactly once",
        )
    });
}

/// The answer holds the truth, but may be wide.
fn encloses(text: &str, optimum: &str, minimizer: &[&str], most_clusters: usize) {
    run(text, |model, report| {
        truth(optimum, &[minimizer]).check(model, report)?;
        require(
            report.minimizers.len() <= most_clusters,
            "there are too many clusters",
        )
    });
}

fn is_certified(report: &Report) -> bool {
    report
        .minimizers
        .iter()
        .any(|cluster| cluster.unique.is_some())
}

/// The infimum is approached but never reached, so nothing may be certified.
fn approaches(text: &str, infimum: &str) {
    run(text, |model, report| {
        truth(infimum, &[]).check(model, report)?;
        require(
            report.upper > number(infimum).lo(),
            "a candidate is said to reach the infimum",
        )?;
        require(!is_certified(report), "a minimizer is certified")
    });
}

#[test]
fn the_best_point_stays_in_the_region() {
    solves("var x in [-2, 3]; term x; constraint x <= 1", "-2", &["-2"]);
}

#[test]
fn a_box_whose_bound_ties_with_the_best_value_is_kept() {
    solves(
        "var x, y in [-1, 1]; term 2 + abs(x) + abs(x - y)",
        "2",
        &["0", "0"],
    );
}

#[test]
fn a_start_near_a_local_minimum_does_not_mislead() {
    // (sqrt(21) - 3)/2 at (1 - sqrt(21))/2.
    let text = "var x in [-3, 3]; residual x^2 - 4; residual x + 1; start x = 2";
    solves(
        text,
        "0.79128784747792000329402359686",
        &["-1.79128784747792000329402359686"],
    );
}

#[test]
fn both_branches_of_a_constraint_are_searched() {
    solves(
        "var x in [-3, 5]; term (x + 0.5)^2; constraint x^2 >= 4",
        "2.25",
        &["-2"],
    );
}

#[test]
fn an_angle_over_a_full_period_has_its_minimum_inside() {
    solves("var x in [0.25, 1.25]; term cos(2*pi*x)", "-1", &["0.5"]);
}

#[test]
fn a_huge_angle_is_reduced_correctly() {
    encloses(
        "var x in [1e15, 1e15 + 2]; term cos(pi*x)",
        "-1",
        &["1e15 + 1"],
        1,
    );
}

#[test]
fn a_zero_where_nothing_is_defined_is_no_minimizer() {
    approaches("var x in [-1, 1]; residual x + 0/x", "0");
}

#[test]
fn a_factor_of_zero_does_not_enlarge_the_domain() {
    approaches("var x in [-1, 1]; term x + 0*log(x - 0.5)", "0.5");
}

#[test]
fn a_minimizer_on_the_edge_of_a_domain_is_found() {
    solves(
        "var x in [-2, 2]; term x + sqrt(1 - x^2)*(1 + x)",
        "-1",
        &["-1"],
    );
}

#[test]
fn the_root_of_a_square_keeps_its_sign() {
    solves("var x in [-3, -1]; residual (x^2)^0.5 - 2", "0", &["-2"]);
}

#[test]
fn zero_times_infinity_does_not_lose_the_optimum() {
    let reciprocal_of_e = "0.367879441171442321595523770161";
    encloses(
        "var x in [0, 1]; term x*log(x)",
        &format!("-{reciprocal_of_e}"),
        &[reciprocal_of_e],
        2,
    );
}

#[test]
fn an_unbounded_problem_gets_no_finite_lower_bound() {
    run("var x, y in [0, 1]; term log(x - y)", |model, report| {
        truth::check_claims(model, report)?;
        require(
            report.lower == f64::NEG_INFINITY,
            "the lower bound is finite",
        )
    });
}

#[test]
fn overflow_beside_a_pole_leaves_at_most_one_more_cluster() {
    encloses("var x in [-2, 2]; residual 1/x^40 - 1/x^41", "0", &["1"], 2);
}

#[test]
fn a_region_as_wide_as_the_doubles_is_searched() {
    solves(
        "var x in [-1.7e308, 1.7e308]; residual x - 1; residual x - 3",
        "1",
        &["2"],
    );
}

#[test]
fn overflow_is_not_taken_for_emptiness() {
    encloses(
        "var x in [-1e200, -1e150]; term x^3",
        "-1e600",
        &["-1e200"],
        1,
    );
}

#[test]
fn literals_beyond_the_doubles_are_exact() {
    solves("var x in [0, 5]; residual x - 3e400/1e400", "0", &["3"]);
}

#[test]
fn underflow_is_not_taken_for_zero() {
    solves(
        "var x in [0, 1]; term x; constraint x >= 0.5^1080",
        "0.5^1080",
        &["0.5^1080"],
    );
}

#[test]
fn cancellation_does_not_exclude_the_optimum() {
    encloses(
        "var x in [0, 1]; residual (x + 1e17)^2 - (x + 1e17)*(1e17 + x) + x - 0.3",
        "0",
        &["0.3"],
        1,
    );
}

#[test]
fn constraints_have_no_tolerance() {
    solves(
        "var x in [0, 1]; term x; constraint x^2 >= 1e-18",
        "1e-9",
        &["1e-9"],
    );
}

#[test]
fn a_feasible_set_without_a_double_is_not_called_empty() {
    encloses(
        "var x in [0, 1]; term x; constraint x >= 0.1; constraint x <= 0.1",
        "0.1",
        &["0.1"],
        1,
    );
}

#[test]
fn an_infeasible_model_is_proved_empty() {
    for objective in ["term x; constraint x >= 2", "residual log(x - 2)"] {
        run(&format!("var x in [0, 1]; {objective}"), |model, report| {
            truth::check_claims(model, report)?;
            require(report.status == Status::Empty, "it is not proved empty")
        });
    }
}

#[test]
fn an_unknown_may_be_pinned_between_two_doubles() {
    solves(
        "var x in [0.1, 0.1]; var y in [-1, 1]; residual y - x; residual y + x",
        "0.1",
        &["0.1", "0"],
    );
}

#[test]
fn a_triple_zero_is_one_cluster() {
    solves("var x in [-10, 11]; residual x - sin(x)", "0", &["0"]);
}

#[test]
fn a_smooth_minimum_is_one_cluster() {
    solves("var x in [0, 1]; term 1 - x^3 + x^4", "229/256", &["3/4"]);
}

#[test]
fn a_perfect_fit_at_the_midpoint_is_solved() {
    solves(
        "var a, b in [-1, 1]; residual a + b*i for i in 0..3",
        "0",
        &["0", "0"],
    );
}

#[test]
fn vanishing_and_repeated_rows_do_no_harm() {
    solves(
        "var a in [-5, 5]; residual i*(a - i^2) for i in -2..2",
        "2",
        &["3"],
    );
}

#[test]
fn one_residual_can_fix_three_unknowns_in_a_corner() {
    solves(
        "var a, b, c in [-1, 1]; residual a + b + c - 5",
        "2",
        &["1", "1", "1"],
    );
}

#[test]
fn a_segment_of_minimizers_is_covered_whole() {
    let point = |step: u32| {
        vec![
            number(format!("{step}/10")),
            number(format!("3 - {step}/10")),
        ]
    };
    let truth = Truth {
        optimum: Interval::ONE,
        minimizers: (0..=30).map(point).collect(),
    };
    run(
        "var x, y in [0, 3]; residual x + y - 2; residual x + y - 4",
        |model, report| {
            truth.check(model, report)?;
            require(
                report.status == Status::Solved && !is_certified(report),
                "it is not solved as a continuum",
            )
        },
    );
}
