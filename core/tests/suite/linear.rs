//! Linear models: solved in their first box, whatever their size and spelling.

use fastrand::Rng;
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use verimax_core::{Budget, Interval, Minimizer, Model, Report, Search, Settings, Status, Stop};

fn solve(text: &str) -> Report {
    let mut search = Search::new(Model::parse(text).unwrap(), Settings::default());
    search.advance(&Budget::boxes(1));
    let report = search.report();
    assert_eq!(report.stats.lp_failures, 0, "{text}");
    report
}

#[track_caller]
fn assert_solved_at(report: &Report, optimum: f64, context: &str) {
    let (lower, upper) = (report.lower, report.upper);
    let slack = 1e-7 * optimum.abs().max(1e-3);
    assert_eq!(
        report.status,
        Status::Solved,
        "[{lower}, {upper}]: {context}"
    );
    assert!(
        lower - slack <= optimum && optimum <= upper + slack,
        "{optimum} in [{lower}, {upper}]: {context}"
    );
}

/// A model with slopes of -1, 0 and 1, so that rows tie, repeat and depend on each other. With it
/// comes microlp's optimum and minimizer, unless it has no candidate.
fn degenerate(unknowns: usize, rng: &mut Rng) -> (String, Option<(f64, Vec<f64>)>) {
    let reach = [1.0, 3.0, 1000.0][rng.usize(..3)];
    let mut text = format!("var x[1..{unknowns}] in [-{reach}, {reach}]\n");
    let mut oracle = Problem::new(OptimizationDirection::Minimize);
    let x: Vec<_> = (0..unknowns)
        .map(|_| oracle.add_var(0.0, (-reach, reach)))
        .collect();
    let v = oracle.add_var(1.0, (f64::NEG_INFINITY, f64::INFINITY));
    let density = if rng.bool() && unknowns <= 60 {
        1.0
    } else {
        3.0 / unknowns as f64
    };
    let kinds = rng.usize(1..=3);
    for row in 0..rng.usize(1..=4 * unknowns + 2) {
        let slope = |j| (rng.f64() < density).then(|| (j, f64::from(rng.i8(-1..=1))));
        let slopes: Vec<(usize, f64)> = (0..unknowns).filter_map(slope).collect();
        let sum: String = slopes
            .iter()
            .map(|(j, a)| format!(" + {a}*x[{}]", j + 1))
            .collect();
        let (kind, constant) = (row % kinds, f64::from(rng.i8(-2..=2)));
        // The constraints leave room about the origin, but for a rare one.
        let limit = if rng.usize(..8 * unknowns) == 0 {
            -1.5
        } else {
            0.5
        };
        text += &match kind {
            0 => format!("residual {constant}{sum}\n"),
            1 => format!("term {constant}{sum}\n"),
            _ => format!("constraint 0{sum} <= {limit}\n"),
        };
        for sign in [1.0, -1.0].into_iter().take(if kind == 0 { 2 } else { 1 }) {
            let terms = slopes.iter().map(|&(j, a)| (x[j], sign * a));
            let (share, bound) = if kind == 2 {
                (0.0, limit)
            } else {
                (-1.0, -sign * constant)
            };
            oracle.add_constraint(
                terms.chain([(v, share)]).collect::<Vec<_>>(),
                ComparisonOp::Le,
                bound,
            );
        }
    }
    let best = oracle
        .solve()
        .ok()
        .map(|outcome| outcome.into_solution().unwrap());
    (
        text,
        best.map(|best| (best.objective(), x.iter().map(|&x| best[x]).collect())),
    )
}

#[test]
fn degenerate_programs_of_all_sizes_agree_with_microlp() {
    let mut rng = Rng::with_seed(11);
    let sizes = (0..300)
        .map(|case| 1 + case % 25)
        .chain([40, 40, 60, 60, 150, 150, 400, 1000]);
    for unknowns in sizes {
        let (text, best) = degenerate(unknowns, &mut rng);
        let report = solve(&text);
        let Some((optimum, minimizer)) = best else {
            assert_eq!(report.status, Status::Empty, "{text}");
            continue;
        };
        assert_solved_at(&report, optimum, &text);
        let sides = &report.minimizers[0].sides;
        let is_inside =
            |(j, x): (usize, &f64)| sides[j].lo() - 1e-6 <= *x && *x <= sides[j].hi() + 1e-6;
        assert!(minimizer.iter().enumerate().all(is_inside), "{text}");
    }
}

const FILTER: &str = "var a[0..29] in [-1, 1]
    let gain(w) = sum(a[k]*cos(k*w) for k in 0..29)
    let pass(i) = gain(pi*0.4*i/200) - 1
    let stop(i) = gain(pi*(0.48 + 0.52*i/260))\n";
const RESIDUALS: &str = "residual pass(i) for i in 0..200; residual stop(i) for i in 0..260";
/// By a discrete Remez exchange.
const RIPPLE: f64 = 5.439_601_633_09e-3;

#[test]
fn a_filter_is_solved_however_it_is_spelled() {
    for rows in [
        RESIDUALS,
        "term abs(pass(i)) for i in 0..200; residual abs(stop(i)) for i in 0..260",
        "term max(pass(i), -pass(i)) for i in 0..200; term -min(stop(i), -stop(i)) for i in 0..260",
        "term s*pass(i) for s in -1..1 for i in 0..200; residual -stop(i)/3*3 for i in 0..260",
        "var v in [0, 1]; term v; constraint abs(pass(i)) <= v for i in 0..200
         constraint stop(i) <= v for i in 0..260; constraint stop(i) >= -v for i in 0..260",
        "var p in [0.3, 0.3]; residual pass(i)*exp(p - 0.3) for i in 0..200
         residual stop(i) for i in 0..260",
        "var b in [-1e200, 1e200]; residual pass(i) for i in 0..200
         residual stop(i) for i in 0..260; residual b - 7; residual 2*b - 14",
    ] {
        assert_solved_at(&solve(&format!("{FILTER}{rows}")), RIPPLE, rows);
    }
    let report = solve(&format!("{FILTER}{RESIDUALS}"));
    assert!(report.minimizers[0].unique.is_some());
}

/// The minimizers have y = 0, and fill a simplex of this width in x.
#[test]
fn a_tiny_continuum_of_minimizers_is_never_called_unique() {
    for width in ["1e-30", "1e-16", "1e-13", "1e-3"] {
        let report = solve(&format!(
            "var x[1..12], y in [-5, 5]
             term 1 + x[j]/3 + y for j in 1..12; term 1 - sum(x[j] for j in 1..12) + y - {width}
             term 1 + y; term 1 - y"
        ));
        assert_solved_at(&report, 1.0, width);
        assert_eq!(report.minimizers[0].unique, None, "{width}");
    }
}

#[test]
fn symmetric_and_large_fits_are_proved_unique() {
    for text in [
        "var c[0..20] in [-1e6, 1e6]
         residual sum(c[k]*(i/200)^k for k in 0..20) - abs(i/200) for i in -200..200",
        "var x[1..300] in [-1, 1]; term x[j] for j in 1..300; term 1 - sum(x[j] for j in 1..300)",
    ] {
        assert!(solve(text).minimizers[0].unique.is_some(), "{text}");
    }
}

/// Most members of the basis have no multiplier, and make it nearly singular.
#[test]
fn a_surface_in_monomials_is_solved_from_both_sides_and_from_one() {
    let surface = "var c[0..80] in [-1e4, 1e4]
        let p(u, v) = sum(sum(c[9*j + k]*u^j*v^k for k in 0..8) for j in 0..8)
        let e(i, m) = p(i/10, m/10) - 1/(1 + (i/5)^2 + (m/5)^2)";
    let grid = "for i in -10..10 for m in -10..10";
    let both = solve(&format!("{surface}\nresidual e(i, m) {grid}"));
    let one = solve(&format!(
        "{surface}\nterm e(i, m) {grid}\nconstraint e(i, m) >= 0 {grid}"
    ));
    // The constant coefficient shifts the best fit to lie on one side.
    assert_solved_at(&both, one.upper / 2.0, "both sides");
    assert_solved_at(&one, both.upper * 2.0, "one side");
}

#[test]
fn data_of_any_size_take_one_box() {
    for size in ["1e-12", "1", "1e12"] {
        let line =
            format!("var a, b in [-1e13, 1e13]; residual a + b*i - {size}*i^2 for i in 0..4");
        let filter = format!(
            "{FILTER}residual {size}*pass(i) for i in 0..200; residual {size}*stop(i) for i in 0..260"
        );
        for (text, optimum) in [(line, 2.0), (filter, RIPPLE)] {
            let (report, optimum) = (solve(&text), optimum * size.parse::<f64>().unwrap());
            assert_eq!(report.status, Status::Solved, "{text}");
            assert!((report.lower / optimum - 1.0).abs() < 1e-9, "{text}");
            assert!(report.minimizers[0].unique.is_some(), "{text}");
        }
    }
}

#[test]
fn a_kink_that_bends_downward_is_not_taken_for_linear() {
    for (rows, optimum) in [
        ("term -abs(x)", -2.0),
        ("term min(x, -x)", -2.0),
        ("residual abs(x) - 1.5", 0.0),
        ("term abs(abs(x) - 1.5)", 0.0),
        ("term i*abs(x) for i in -3..-1", -2.0),
        ("term abs(x); constraint abs(x) >= 0.5", 0.5),
    ] {
        let model = Model::parse(&format!("var x in [-1, 2]\n{rows}")).unwrap();
        assert_solved_at(&verimax_core::solve(&model), optimum, rows);
    }
}

#[test]
fn a_program_that_is_paused_goes_on_to_the_same_answer() {
    let text = format!("{FILTER}{RESIDUALS}\nconstraint a[1] <= 0.6");
    let mut search = Search::new(Model::parse(&text).unwrap(), Settings::default());
    let mut budget = Budget::seconds(1e-5);
    let whole = solve(&text);
    while search.advance(&budget) == Status::Stopped(Stop::Seconds) {
        let now = search.progress();
        assert!(now.lower <= whole.upper && whole.lower <= now.upper);
        budget.seconds = budget.seconds.map(|seconds| 1.05 * seconds);
    }
    assert_eq!(
        (search.report().lower, search.report().upper),
        (whole.lower, whole.upper)
    );
}

#[test]
fn what_if_changes_of_a_filter_agree_with_fresh_searches() {
    let model = Model::parse(&format!("{FILTER}{RESIDUALS}")).unwrap();
    let mut search = Search::new(model.clone(), Settings::default());
    search.advance(&Budget::default());
    for region in [
        "a[1] in [0, 0.6]",
        "a[1] in [-2, 2]",
        "a[3] in [0, 0]",
        "a[0] in [0.5, 3]",
    ] {
        let changed = model.with_region(region).unwrap();
        search.retarget(changed.clone());
        search.advance(&Budget::boxes(100));
        assert_solved_at(
            &search.report(),
            verimax_core::solve(&changed).upper,
            region,
        );
    }
}

#[test]
fn a_fit_beyond_the_digits_of_doubles_is_solved() {
    let report = solve(
        "var c[0..32] in [-1e12, 1e12]
         residual sum(c[k]*(i/500)^k for k in 0..32) - abs(i/500) for i in -500..500",
    );
    // The same polynomials in a basis that is well conditioned.
    let truth = solve(
        "var c[0..32] in [-2, 2]
         residual sum(c[k]*cos(k*acos(i/500)) for k in 0..32) - abs(i/500) for i in -500..500",
    );
    assert_eq!(
        (report.status, truth.status),
        (Status::Solved, Status::Solved)
    );
    assert!(report.lower <= truth.upper && truth.lower <= report.upper);
    assert!(report.upper - report.lower < 1e-6 * report.upper);
}

const NINE: &str = "var x[1..9] in [-10, 10]; let all = sum(x[i] for i in 1..9)\n";

#[test]
fn a_region_that_moves_away_and_back_finds_the_minimizer_again() {
    let text = format!("{NINE}residual x[i] - i/10 for i in 1..9; residual x[1] + x[2] - 1");
    let model = Model::parse(&text).unwrap();
    let mut search = Search::new(model.clone(), Settings::default());
    for (region, optimum) in [
        ("[-10, 10]", 0.7 / 3.0),
        ("[5, 10]", 4.9),
        ("[-10, 4]", 0.7 / 3.0),
    ] {
        search.retarget(model.with_region(&format!("x[1] in {region}")).unwrap());
        assert!(search.report().lower <= optimum, "{region}");
        search.advance(&Budget::default());
        assert_solved_at(&search.report(), optimum, region);
        assert!(!search.report().minimizers.is_empty());
    }
}

#[test]
fn constraints_that_leave_no_room_are_left_to_splitting() {
    let rows = "residual x[i] - i/10 for i in 1..9; residual all - 1";
    let text = format!("{NINE}{rows}; constraint x[1] <= 0.1; constraint x[1] >= 0.1");
    assert_solved_at(
        &verimax_core::solve(&Model::parse(&text).unwrap()),
        3.5 / 9.0,
        &text,
    );
    let text = format!("{NINE}{rows}; constraint abs(0.1*all - 1) <= 1; constraint all + 2 <= 0");
    assert_eq!(solve(&text).status, Status::Empty);
}

#[test]
fn a_minimizer_in_a_corner_gets_a_narrow_box() {
    for (rows, optimum) in [
        ("term all + 90", 0.0),
        (
            "term abs(x[1] - 1) + abs(x[2]) + sum(x[i] for i in 3..9)",
            -70.0,
        ),
        (
            "residual x[i] - i for i in 1..9; constraint all <= -90",
            19.0,
        ),
    ] {
        let report = solve(&format!("{NINE}{rows}"));
        assert_solved_at(&report, optimum, rows);
        assert!(
            report.minimizers[0]
                .sides
                .iter()
                .all(|side| side.width() < 1e-9),
            "{rows}"
        );
    }
}

#[test]
fn random_changes_and_restores_agree_with_fresh_searches() {
    let mut rng = Rng::with_seed(12);
    for case in 0..40 {
        let unknowns = 5 + case % 12;
        let (text, _) = degenerate(unknowns, &mut rng);
        let mut model = Model::parse(&text).unwrap();
        let mut search = Search::new(model.clone(), Settings::default());
        for _ in 0..6 {
            let (j, lo) = (rng.usize(1..=3), rng.i32(-4..3));
            let change = format!("x[{j}] in [{lo}, {}]", lo + rng.i32(0..6));
            model = model.with_region(&change).unwrap();
            search.retarget(model.clone());
            if rng.bool() {
                let mut bytes = Vec::new();
                search.write_to(&mut bytes).unwrap();
                search = Search::from_bytes(&bytes).unwrap();
            }
            let (before, fresh) = (search.progress(), solve(&model.source()));
            let context = format!("{change} of\n{}", model.source());
            assert!(before.lower <= fresh.upper, "{context}");
            assert_eq!(
                search.advance(&Budget::boxes(2000)),
                fresh.status,
                "{context}"
            );
            let (report, Some(point)) = (search.report(), &fresh.best_point) else {
                continue;
            };
            assert_solved_at(&report, fresh.upper, &context);
            let is_near =
                |(side, x): (&Interval, &f64)| side.lo() - 1e-6 <= *x && *x <= side.hi() + 1e-6;
            let holds_it = |found: &Minimizer| found.sides.iter().zip(point).all(is_near);
            assert!(report.minimizers.iter().any(holds_it), "{context}");
        }
    }
}
