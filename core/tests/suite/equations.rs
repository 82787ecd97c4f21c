//! Upper bounds under constraints: exact equations, dependent ones, and inequalities without room.

use fastrand::Rng;
use verimax_core::{Budget, Interval, Model, Part, Report, Scheme, Search, Sources, Status};

use crate::planted::{Planted, difference, seeds};
use crate::truth::{Faults, advance, check_claims, number, schemes, search};

/// Written once, and never again: `CIRCLE` after its first box.
const VERSION_2: &[u8] = include_bytes!("version-2.vmx");

const CIRCLE: &str = "var a, b in [-2, 2]; term a + 2*b; constraint a^2 + b^2 == 1";

fn begin(source: &str) -> Search {
    search(&Model::parse(source).unwrap(), Scheme::Auto, 1)
}

fn bytes(search: &Search) -> Vec<u8> {
    let mut bytes = Vec::new();
    search.write_to(&mut bytes).unwrap();
    bytes
}

/// The bounds hold the optimum, and the upper one is within `slack` of it.
fn assert_tight(report: &Report, optimum: &str, slack: f64, context: &str) {
    let (optimum, Report { lower, upper, .. }) = (number(optimum), report);
    let most = optimum.hi() + slack * optimum.mag().max(1.0);
    assert!(
        *lower <= optimum.lo() && (optimum.hi()..=most).contains(upper),
        "{context}: [{lower}, {upper}] for {optimum}"
    );
}

#[test]
fn equations_are_solved_with_tight_upper_bounds() {
    let cases = [
        (CIRCLE, "-sqrt(5)"),
        // As many equations as unknowns.
        (
            "var a, b in [-2, 2]; term a; constraint a^2 + b^2 == 1; constraint b == 3*a",
            "-sqrt(0.1)",
        ),
        // On an inequality, on a kink, and on the edge of a domain.
        (
            "var a, b, c in [-2, 2]; term c; constraint a^2 + b^2 + c^2 == 3; constraint a*b >= 1",
            "-1",
        ),
        (
            "var x, y in [-4, 4]; term (x - 3)^2 + y^2; constraint abs(x) + abs(y) == sqrt(2)",
            "(3 - sqrt(2))^2",
        ),
        (
            "var x, y in [0, 4]; term x - y/10; constraint sqrt(x) + (y - 1)^2 == 0.5 + 2*sqrt(x); constraint x == 0",
            "-(1 + sqrt(0.5))/10",
        ),
        // In corners, with no unknown left to move.
        (
            "var x, y in [0.1, 0.7]; term y - x; constraint x + y == 0.8",
            "-0.6",
        ),
        (
            "var x, y in [0, 1]; term y - x; constraint exp(x) + y == exp(1)",
            "-1",
        ),
        // Without a slope.
        (
            "var x, y in [-1, 1]; term x + (y - 0.3)^2; constraint (x - 0.1)^2 == 0",
            "0.1",
        ),
        (
            "var x, y in [0, 3]; term (x - 1)^2 + (y - sqrt(2))^2; constraint x*y == 0",
            "1",
        ),
        (
            "var x in [-1, 1]; term exp(x); constraint (3*x - 1)^2 == 0",
            "exp(1/3)",
        ),
        // Dependent.
        (
            &format!("{CIRCLE}; constraint 2*b^2 == 2 - 2*a^2; constraint a^2 + b^2 <= 1"),
            "-sqrt(5)",
        ),
        (
            "var a, b in [-2, 2]; term a + 2*b; constraint a^2 + b^2 <= 1; constraint a^2 + b^2 >= 1",
            "-sqrt(5)",
        ),
        (
            &format!("{CIRCLE}; constraint sqrt(a^2 + b^2) == 1"),
            "-sqrt(5)",
        ),
        (
            "var t in [0, pi]; var x in [0, 2]; term x - t; constraint t == pi; constraint x^2 == t",
            "sqrt(pi) - pi",
        ),
        // Badly scaled.
        (
            "var r in [1, 1e6]; var c in [1e-12, 1e-3]; term r/1e3 + 1e8*c; constraint 2000*pi*r*c == 1",
            "2*sqrt(50/pi)",
        ),
        (
            "var x[0..30] in [0.5, 9]; term x[0] + 1/x[30]; constraint x[i + 1]^2 == 1.01*x[i]^2 for i in 0..29",
            "2/1.01^7.5",
        ),
    ];
    for (source, optimum) in cases {
        let mut search = begin(source);
        let report = advance(&mut search, 3000);
        assert_eq!(report.status, Status::Solved, "{source}");
        check_claims(search.model(), &report).unwrap();
        assert_tight(&report, optimum, 1e-11, source);
    }
}

#[test]
fn unknowns_that_are_only_in_constraints_do_not_hinder_the_first_local_solve() {
    let cases = [
        (
            include_str!("../../../benchmarks/reach/con-only-in-constraints.mmx"),
            5.88,
        ),
        (
            include_str!("../../../benchmarks/reach/con-ex7-2-3.mmx"),
            7049.2480205,
        ),
        (
            include_str!("../../../benchmarks/reach/con-ex7-2-9.mmx"),
            1.14362315979461,
        ),
    ];
    let from_zero =
        "var x, y, z in [0, 1000]; term x; constraint x*y*z >= 7; constraint 0.3*y + 0.7*z <= 1";
    for (source, optimum) in cases.into_iter().chain([(from_zero, 5.88)]) {
        let report = advance(&mut begin(source), 1);
        assert!((report.upper / optimum - 1.0).abs() < 1e-10, "{report:?}");
        assert!(report.best_point.is_some() && report.best_point_exact.is_some());
    }
}

#[test]
fn no_tolerance_lets_in_a_point_that_only_nearly_holds() {
    for constraints in [
        "a + b == 1; constraint a + b == 1 + 1e-30",
        "a^2 + b^2 == 1; constraint a^2 + b^2 <= 1 - 1e-30",
        "a + b == 4 + 1e-30",
        "(a - b/3)^2 == -1e-40",
        "a == 0.1; constraint b == 0/(a - 0.1)",
        "a == pi/4; constraint b == a; constraint b == 0.78539816339744830961566",
    ] {
        let source = format!("var a, b in [-2, 2]; term a + 2*b; constraint {constraints}");
        let report = advance(&mut begin(&source), 200);
        assert_eq!(
            (report.upper, report.best_box),
            (f64::INFINITY, None),
            "{source}"
        );
    }
}

#[test]
fn a_dependence_that_cannot_be_proved_is_named() {
    let source = "var a in [0.5, 2]; var b in [1, 9]; term b; constraint exp(a) == b; constraint a == log(b)";
    let report = advance(&mut begin(source), 100_000);
    assert_eq!(
        (report.status, report.upper),
        (Status::Unresolved, f64::INFINITY)
    );
    let reason = report.reason.unwrap();
    assert!(
        reason.contains("equation 2 depends on the other"),
        "{reason}"
    );
}

#[test]
fn transport_problems_end_in_one_box() {
    for seed in seeds(12) {
        // The cost of a route is u + v if the planted plan uses it, and higher otherwise.
        let mut rng = Rng::with_seed(seed);
        let (m, n) = (rng.usize(2..7), rng.usize(5..8));
        let plan: Vec<i32> = (0..m * n).map(|_| rng.i32(-4..4).max(0)).collect();
        let prices: Vec<i32> = (0..m + n).map(|_| rng.i32(1..30)).collect();
        let mut cost =
            |k: usize| prices[k / n] + prices[m + k % n] + rng.i32(1..9) * i32::from(plan[k] == 0);
        let costs: Vec<i32> = (0..m * n).map(&mut cost).collect();
        let mut source = format!(
            "var x[1..{}] in [0, 9]; data c = {costs:?}; data p = {plan:?}; term sum(c[k]*x[k] for k in 1..len(c))",
            m * n
        );
        source += &format!(
            "; constraint sum(x[{n}*i + j] - p[{n}*i + j]/10 for j in 1..{n}) == 0 for i in 0..{m} - 1"
        );
        source += &format!(
            "; constraint sum(x[{n}*i + j] - p[{n}*i + j]/10 for i in 0..{m} - 1) == 0 for j in 1..{n}"
        );
        let report = advance(&mut begin(&source), 1);
        assert_eq!(report.status, Status::Solved, "{source}");
        let total: i32 = costs.iter().zip(&plan).map(|(c, p)| c * p).sum();
        assert_tight(&report, &format!("{total}/10"), 1e-12, &source);
    }
}

#[test]
fn steps_threads_and_parts_keep_the_box() {
    let model = Model::parse(include_str!("../../../benchmarks/reach/say-hs71.mmx")).unwrap();
    let mut stepped = search(&model, Scheme::Auto, 1);
    stepped.step().unwrap();
    let mut merged = stepped.clone();
    let travel = |part: Part| {
        let mut part = Part::from_bytes(&part.to_bytes()).unwrap();
        part.advance(&Budget::default());
        Part::from_bytes(&part.to_bytes()).unwrap()
    };
    let parts = merged.split(2).into_iter().map(travel).collect();
    merged.merge(parts, 0.0).unwrap();
    for mut search in [stepped, merged, search(&model, Scheme::Auto, 2)] {
        let report = advance(&mut search, 9999);
        assert_eq!(report.status, Status::Solved);
        assert!((report.upper - 17.014017289156).abs() < 1e-11);
        let squares = report.best_box.unwrap().into_iter().map(|side| side * side);
        assert!(
            squares
                .fold(Interval::ZERO, |sum, square| sum + square)
                .contains(40.0)
        );
    }
}

#[test]
fn a_filter_with_a_fixed_gain_and_notches_is_proved_unique_in_one_box() {
    let source = "var h[0..15] in [-1, 1]
        let gain(f) = h[0] + sum(2*h[k]*cos(2*pi*f*k) for k in 1..15)
        residual gain(0.2*i/100) - 1 for i in 0..100
        residual gain(0.27 + 0.23*i/120) for i in 0..120
        constraint gain(0) == 1
        constraint gain(i/100) <= 1.1 for i in 0..20
        constraint gain(f/100) == 0 for f in 33..34";
    let report = advance(&mut begin(source), 1);
    assert_eq!(report.status, Status::Solved);
    assert!(report.minimizers[0].unique.is_some());
}

#[test]
fn decimals_are_given_only_if_they_meet_the_equations() {
    let root = advance(
        &mut begin("var x in [0, 2]; term x; constraint x^2 == 2"),
        99,
    );
    let side = root.best_box.unwrap()[0];
    assert!(number("sqrt(2)").is_subset(side) && side.width() < 1e-14);
    assert!(side.contains(root.best_point.unwrap()[0]));
    assert_eq!((root.best_point_exact, root.rounded), (None, None));

    let source = "var a, b in [-2, 2]; term 3*a + 4*b; constraint a^2 + b^2 == 1";
    assert_eq!(
        advance(&mut begin(source), 99).rounded.unwrap().values,
        ["-0.6", "-0.8"]
    );

    let source = "var w[1..3] in [0, 1]; residual w[k] - 1/sqrt(k + 4) for k in 1..3; constraint w[1] + w[2] + w[3] == 1";
    let weights = advance(&mut begin(source), 99).rounded.unwrap().values;
    assert_eq!(number(weights.join(" + ")), Interval::ONE);
}

#[test]
fn planted_minimizers_survive_equations_that_are_added_and_regions_that_change() {
    let (mut faults, mut bounded, mut all) = (Faults::default(), 0, 0);
    for seed in seeds(80) {
        let mut rng = Rng::with_seed(seed);
        let planted = Planted::new(&mut rng, seed % 2 == 0);
        let others = schemes(&planted.model).filter(|_| seed % 8 == 0).last();
        let (scheme, threads) = (
            others.unwrap_or(Scheme::Auto),
            1 + usize::from(seed % 5 == 4),
        );
        let (mut search, mut region) = (
            search(&planted.model, scheme, threads),
            planted.region.clone(),
        );
        for change in 0..3 {
            let d = difference(&mut rng, &planted.points);
            let model = match (change, rng.u8(..3)) {
                (1, _) => {
                    let (j, end) = (rng.usize(..region.len()), rng.usize(..2));
                    region[j][end] = planted.points[0][j];
                    let [lo, hi] = region[j];
                    search
                        .model()
                        .with_region(&format!("x{j} in [{lo}/10, {hi}/10]"))
                }
                (_, kind) => {
                    let more = ["", "; constraint 0 == D/3", "; constraint D >= 0"][kind as usize];
                    let text = format!("constraint D == 0{more}").replace('D', &d);
                    search.model().extend(&text, &Sources::new())
                }
            };
            let model = model.unwrap();
            search.retarget(model.clone());
            let report = advance(&mut search, 40);
            let outcome = planted.truth(&region).unwrap().check(&model, &report);
            faults.note(outcome, &report, || {
                format!("seed {seed}: {}", model.source())
            });
            (bounded, all) = (bounded + usize::from(report.upper.is_finite()), all + 1);
        }
    }
    faults.assert_none();
    assert!(
        2 * bounded > all,
        "only {bounded} of {all} have an upper bound"
    );
}

#[test]
fn the_best_point_still_holds_in_a_region_that_keeps_it() {
    let mut search = begin(CIRCLE);
    advance(&mut search, 999);
    let change = search.retarget(search.model().with_region("a in [-1, 0]").unwrap());
    assert!(change.best_point_kept);
    let change = search.retarget(search.model().with_region("a in [0, 1]").unwrap());
    assert!(!change.best_point_kept);
    assert_tight(&advance(&mut search, 999), "-2", 1e-14, "on the face");
}

#[test]
fn only_a_model_with_a_new_form_is_saved_in_version_2() {
    let mut circle = begin(CIRCLE);
    let report = advance(&mut circle, 1);
    assert_eq!(bytes(&circle)[8..12], [2, 0, 0, 0]);
    let restored = Search::from_bytes(&bytes(&circle)).unwrap().report();
    assert!(report.best_box.is_some() && restored.best_box == report.best_box);

    let mut pair = begin(&(CIRCLE.replace("==", "<=") + "; constraint a^2 + b^2 >= 1"));
    let report = advance(&mut pair, 1);
    assert_eq!(bytes(&pair)[8..12], [1, 0, 0, 0]);
    let restored = Search::from_bytes(&bytes(&pair)).unwrap().report();
    assert_eq!((restored.upper, restored.best_point), (report.upper, None));
}

#[test]
fn a_file_of_version_2_opens_and_goes_on() {
    let mut search = Search::from_bytes(VERSION_2).unwrap();
    let sides = search.report().best_box.unwrap();
    assert!(!sides[0].is_point() || !sides[1].is_point());
    let report = advance(&mut search, 999);
    assert_eq!(report.status, Status::Solved);
    assert_tight(&report, "-sqrt(5)", 1e-14, "restored");
}
