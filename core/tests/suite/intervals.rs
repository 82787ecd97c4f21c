//! Rows over intervals, and optima below the rounding of doubles.

use verimax_core::{
    Budget, ChangeKind, Interval, Model, Part, Report, Scheme, Search, Settings, Status,
};

/// exp-double, solved, as the first release with version 3 wrote it.
const VERSION_3: &[u8] = include_bytes!("version-3.vmx");

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../benchmarks/approximation");

fn begin(source: &str) -> Search {
    let mut settings = Settings::default();
    settings.threads = 1;
    let model = Model::parse(source).unwrap_or_else(|error| panic!("{error}"));
    Search::new(model, settings)
}

fn finish(search: &mut Search) -> Report {
    search.advance(&Budget::boxes(5000));
    search.report()
}

fn solve(source: &str) -> Report {
    finish(&mut begin(source))
}

fn source(name: &str) -> String {
    std::fs::read_to_string(format!("{FOLDER}/{name}.mmx")).unwrap()
}

fn polynomial(degree: usize) -> String {
    format!("var c[0..{degree}] in [-1e9, 1e9]\nlet p(s) = sum(c[j]*s^j for j in 0..{degree})\n")
}

/// It is solved to six digits, about a value that is known to nine.
#[track_caller]
fn assert_optimum(report: &Report, optimum: f64) {
    let Report { lower, upper, .. } = *report;
    let near = optimum.abs() * 1e-9;
    assert_eq!(report.status, Status::Solved, "{report:?}");
    assert!(
        lower <= optimum + near && optimum - near <= upper,
        "{optimum} {report:?}"
    );
    assert!(upper - lower <= 1e-6 * upper.abs(), "{report:?}");
}

#[test]
fn the_twelve_problems_are_solved_with_alternating_peaks_and_unique_minimizers() {
    let text = std::fs::read_to_string(format!("{FOLDER}/reference.json")).unwrap();
    let references: serde_json::Value = serde_json::from_str(&text).unwrap();
    let number = |value: &serde_json::Value| value.as_str().unwrap().parse::<f64>().unwrap();
    for (name, reference) in references.as_object().unwrap() {
        let report = solve(&source(name));
        assert_optimum(&report, number(&reference["optimum"]));
        let point = Vec::from_iter(
            reference["minimizer"]
                .as_array()
                .unwrap()
                .iter()
                .map(number),
        );
        let holds =
            |sides: &[Interval]| sides.iter().zip(&point).all(|(side, &x)| side.contains(x));
        assert!(
            report.minimizers.iter().any(|it| holds(&it.sides)),
            "{name}"
        );
        assert!(
            report.minimizers.iter().all(|it| it.unique.is_some()),
            "{name}"
        );
        assert_eq!(report.peaks.len(), point.len() + 1, "{name}");
        assert!(
            report
                .peaks
                .windows(2)
                .all(|pair| pair[0].sign != pair[1].sign),
            "{name}"
        );
        assert!(
            report.best_point.is_some() && report.best_point_exact.is_some(),
            "{name}"
        );
    }
}

/// By Chebyshev's theorem, the best error for t^n by lower powers is 2 ((b - a)/4)^n.
#[test]
fn a_power_has_chebyshevs_error_however_small() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..12 {
        let (n, start) = (rng.i32(1..12), f64::from(rng.i32(-20..20)) / 10.0);
        let length = rng.choice([3.0, 0.1, 0.003]).unwrap();
        let row = format!("residual p(t) - t^{n} for t in [{start}, {start} + {length}]");
        let report = solve(&(polynomial(n as usize - 1) + &row));
        assert_optimum(&report, 2.0 * (length / 4.0_f64).powi(n));
    }
}

/// The same holds at Chebyshev's points alone, and so for any samples that hold those.
#[test]
fn sampled_rows_get_their_digits_too() {
    for row in [
        "residual E",
        "term abs(E)",
        "term E for i in 0..40\nterm -(E)",
    ] {
        let row = row.replace('E', "p(t(i)) - t(i)^10");
        let source = polynomial(9) + "let t(i) = 1 + cos(pi*i/40)/500\n" + &row + " for i in 0..40";
        assert_optimum(&solve(&source), 2e-30);
    }
}

#[test]
fn the_printed_point_attains_the_upper_bound_and_its_doubles_do_not() {
    let (source, report) = (source("exp-double"), solve(&source("exp-double")));
    let error_at = |values: Vec<String>| {
        let pins = Vec::from_iter((0..).zip(values).map(|(j, x)| format!("c[{j}] = {x}")));
        let model = Model::parse(&source)
            .unwrap()
            .with_region(&pins.join(", "))
            .unwrap();
        verimax_core::solve(&model)
    };
    let exact = error_at(report.best_point_exact.unwrap());
    assert_optimum(&exact, report.upper);
    let doubles = report
        .best_point
        .unwrap()
        .into_iter()
        .map(|x| format!("{x:.80e}"));
    assert!(error_at(doubles.collect()).lower > 2e-17);
}

#[test]
fn mirror_images_each_get_a_tiny_optimum_proved() {
    let report = solve(
        "var a in [0, 5]; var w in [-3, 3]
         residual a*cos(w*t) - 2*cos(1.3*t) - 1e-20*t^5 for t in [0, 2]",
    );
    assert!(report.lower > (1.0 - 1e-6) * report.upper && report.upper < 2e-19);
    assert_eq!(report.minimizers.len(), 2);
}

#[test]
fn a_narrow_spike_between_any_samples_is_seen() {
    let mut rng = fastrand::Rng::with_seed(2);
    for round in 0..60 {
        let (place, other) = (rng.f64(), rng.f64());
        let (width, height) = (10_f64.powi(-rng.i32(3..12)), 10_f64.powi(-rng.i32(0..20)));
        let (mut distance, mut ranges) = (format!("((t - {place})/{width:e})"), "for t in [0, 1]");
        if round % 6 == 5 {
            distance = format!("hypot({distance}, (s - {other})/{width:e})");
            ranges = "for t in [0, 1] for s in [0, 1]";
        }
        let shapes = [
            "exp(-D^2)",
            "1/(1 + D^2)",
            "max(0, 1 - abs(D))",
            "1/cosh(min(abs(D), 99))",
        ];
        let spike = rng.choice(shapes).unwrap().replace('D', &distance);
        // Far from the spike it is all but zero, so the best constant is half its height.
        let source = format!("var a in [-2, 2]\nresidual a - {height:e}*{spike} {ranges}");
        let mut search = begin(&source);
        search.advance(&Budget::boxes(3));
        let Report { lower, upper, .. } = search.report();
        assert!(
            upper >= 0.4999 * height && lower <= 0.5001 * height,
            "{source}: {upper}"
        );
        assert!(
            round % 6 == 5 || lower >= 0.499 * height,
            "{source}: {lower}"
        );
    }
}

#[test]
fn a_narrow_breach_of_a_constraint_is_seen() {
    let report = solve(
        "var a in [0, 9]; term a
         constraint a >= t + 3/(1 + 1e16*(t - 0.31415)^2) for t in [0, 1]",
    );
    assert_optimum(&report, 3.31415);
}

#[test]
fn values_that_no_unknowns_can_define_are_left_out_with_a_note() {
    let cases = [
        (
            "sin(t)/t",
            "[-1, 1]",
            "`t` = 0.",
            (1.0 - 1.0_f64.sin()) / 2.0,
        ),
        (
            "(1 - cos(t))/t^2",
            "[0, pi]",
            "`t` = 0.",
            0.25 - std::f64::consts::PI.powi(-2),
        ),
        (
            "cos(t)/(pi/2 - t)",
            "[0, pi/2]",
            "`t` = 1.5707964.",
            0.5 - std::f64::consts::FRAC_1_PI,
        ),
        (
            "(t - 1/3)/log(3*t)",
            "[1/9, 1]",
            "`t` = 0.33333334.",
            2.0 / (9.0 * 3_f64.ln()),
        ),
        ("t*log(t)", "[0, 1]", "`t` = 0.", 0.5 / std::f64::consts::E),
        ("sin(sqrt(t))/sqrt(t)", "[0, pi^2]", "`t` = 0.", 0.5),
        (
            "1/tan(t) - 1/t",
            "[0, 1]",
            "`t` = 0.",
            (1.0 - 1.0 / 1.0_f64.tan()) / 2.0,
        ),
        ("sqrt(t)", "[-3, 4]", "`t` between -3 and 0.", 1.0),
    ];
    for (function, range, place, optimum) in cases {
        let mut search = begin(&format!(
            "var a in [-9, 9]\nresidual a - ({function}) for t in {range}"
        ));
        assert_optimum(&finish(&mut search), optimum);
        let notes = search.model().notes();
        assert!(notes.len() == 1 && notes[0].ends_with(place), "{notes:?}");
    }
    let steep = begin("var a in [0, 9]\nresidual a - sqrt(cos(t)) for t in [0, pi/2]");
    assert!(steep.model().notes().is_empty());
}

#[test]
fn infinite_slopes_and_kinks_are_bounded() {
    for function in [
        "sqrt(1 - t)",
        "t^0.1",
        "cbrt(t)",
        "asin(t)*2/pi",
        "abs(t - 1/3)*1.5",
    ] {
        let report = solve(&format!(
            "var a in [0, 9]\nresidual a - {function} for t in [0, 1]"
        ));
        assert_optimum(&report, 0.5);
    }
}

#[test]
fn a_pole_inside_makes_a_point_no_candidate() {
    let inside = "var a in [-1, 1]; var b in [0.2, 0.8]\nresidual a/(t - b) for t in [0, 1]";
    assert_eq!(solve(inside).status, Status::Empty);
    // At b = 0.5 the samples are all zero, but only b >= 2 is free of poles.
    let report = solve(
        "var b in [0.4, 3]
         residual (t - 0.5)/(t - b) - 1 for t in [0, 1]
         constraint (b - 0.6)*(b - 2) >= 0",
    );
    assert_optimum(&report, 1.25);
}

#[test]
fn a_row_without_a_bound_ends_unresolved_and_says_where() {
    let report = solve("var a in [-9, 9]\nresidual a - log(t) for t in [0, 1]");
    assert_eq!(
        (report.status, report.upper),
        (Status::Unresolved, f64::INFINITY)
    );
    assert!(report.reason.unwrap().contains("no bound near t = 0"));
}

#[test]
fn constraints_hold_between_the_samples_and_may_touch() {
    // From one side, the error is twice that from both.
    let rows = "residual p(t) - t^6 for t in [0, B]\nconstraint p(t) >= t^6 for t in [0, B]";
    for (end, optimum) in [("4", 4.0), ("0.004", 4e-18)] {
        assert_optimum(&solve(&(polynomial(5) + &rows.replace('B', end))), optimum);
    }
    let report = solve("var a in [0, 9]; term a\nconstraint a*t >= sin(t) for t in [0, 2]");
    assert_optimum(&report, 1.0);
}

#[test]
fn intervals_mix_with_loops_with_samples_and_with_each_other() {
    let mut search = begin(
        "var a in [0, 99]
         residual a - 3
         residual k*(a - t) for k in 1..2 for t in [k, 2*k^2]
         term a - 50",
    );
    let report = finish(&mut search);
    assert_optimum(&report, 6.0);
    assert_eq!(
        (search.model().rows(), &*search.model().label(2)),
        (4, "residual 3 (k = 2)")
    );
    let json: serde_json::Value = serde_json::from_str(&report.to_json()).unwrap();
    let expected = r#"[{"row": 3, "sign": 1, "at": [2.0]}, {"row": 3, "sign": -1, "at": [8.0]}]"#;
    assert_eq!(
        json["active"],
        serde_json::from_str::<serde_json::Value>(expected).unwrap()
    );
}

#[test]
fn two_indices_cover_a_rectangle() {
    let plane = "var a, b, c in [-9, 9]\nresidual a + b*s + c*t - ";
    let ranges = " for s in [0, 1] for t in [-1, 2]";
    assert_optimum(&solve(&format!("{plane}s*t{ranges}")), 0.75);
    assert_optimum(&solve(&format!("{plane}(s^2 + t^2){ranges}")), 1.25);
}

#[test]
fn uniqueness_is_not_claimed_where_the_minimizers_fill_a_segment() {
    // Every slope from 0 to 2 has the error 1, at t = 0.
    let report = solve("var a in [-5, 5]\nresidual a*t - 1 for t in [0, 1]");
    assert_optimum(&report, 1.0);
    let [only] = &report.minimizers[..] else {
        panic!()
    };
    assert!(only.unique.is_none() && Interval::new(0.0, 2.0).is_subset(only.sides[0]));
}

#[test]
fn what_if_changes_of_the_interval_and_the_region_agree_with_a_fresh_search() {
    let changes = [
        ("t in [1, 20]", ChangeKind::MoreRows),
        ("k[1] in [0, 0.1]", ChangeKind::Region),
        ("t in [1, 20]", ChangeKind::Same),
        ("t in [2, 5], k[1] in [0, 10]", ChangeKind::Afresh),
    ];
    for (source, changes) in [
        (source("reciprocal-2"), &changes[..]),
        (
            source("exp-double"),
            &[
                ("c[11] in [0, 2^-26]", ChangeKind::Region),
                ("c[11] in [0, 1]", ChangeKind::Region),
                ("t in [-0.4, 0.4]", ChangeKind::MoreRows),
            ],
        ),
    ] {
        let mut search = begin(&source);
        finish(&mut search);
        for &(change, kind) in changes {
            let model = search.model().with_region(change).unwrap();
            let fresh = solve(&model.source());
            assert_eq!(search.retarget(model).kind, kind, "{change}");
            assert_optimum(&finish(&mut search), fresh.upper);
        }
    }
}

#[test]
fn steps_schemes_threads_and_parts_all_find_the_optimum() {
    let (source, optimum) = (source("reciprocal-2"), 0.008_752_261_736_135_3);
    let mut stepped = begin(&source);
    while stepped.step().is_some() {
        assert!(stepped.progress().lower <= optimum && optimum <= stepped.progress().upper);
    }
    assert_optimum(&stepped.report(), optimum);
    for &scheme in Scheme::ALL {
        let (mut search, mut settings) = (begin(&source), Settings::default());
        (settings.scheme, settings.threads) = (scheme, 3);
        search.set_settings(settings);
        assert_optimum(&finish(&mut search), optimum);
    }
    let mut search = begin(&source);
    search.advance(&Budget::boxes(3));
    let run = |part: Part| {
        let mut part = Part::from_bytes(&part.to_bytes()).unwrap();
        part.advance(&Budget::default());
        Part::from_bytes(&part.to_bytes()).unwrap()
    };
    search
        .merge(search.split(2).into_iter().map(run).collect(), 0.0)
        .unwrap();
    assert_optimum(&finish(&mut search), optimum);
}

#[test]
fn a_saved_search_keeps_all_digits() {
    let mut search = begin(&source("exp-double"));
    let (report, mut bytes) = (finish(&mut search), Vec::new());
    search.write_to(&mut bytes).unwrap();
    assert_eq!(bytes[8], 3);
    let restored = Search::from_bytes(&bytes).unwrap().report();
    assert_eq!(restored.best_point_exact, report.best_point_exact);
    assert_eq!(
        (restored.lower, restored.upper),
        (report.lower, report.upper)
    );
    assert!(restored.minimizers[0].unique.is_some() && restored.peaks.len() == 13);

    let mut old = Search::from_bytes(VERSION_3).unwrap();
    assert!(old.report().best_point_exact.unwrap()[0].starts_with("0.9999999999999999971003915"));
    assert_optimum(&finish(&mut old), 3.054_587_832_129_8e-18);
}

#[test]
fn mistakes_are_pointed_out() {
    let cases = [
        ("residual a - t for t in [1, 0]", "the lower end is above"),
        (
            "residual a - t for t in [0, 1, 2]",
            "for all real numbers between two ends",
        ),
        (
            "residual a - t for t in [0..1]",
            "for all real numbers between two ends",
        ),
        ("residual a - t for t in [0, a]", "must be constant"),
        (
            "residual a - t for t in [0, 1e999]",
            "beyond the largest double",
        ),
        ("residual sum(a*t for t in [0, 1])", "whole numbers"),
        (
            "residual a*s for t in [0, 1] for s in [0, t]",
            "covers a triangle",
        ),
        (
            "residual a*r*s*t for r in [0, 1] for s in [0, 1] for t in [0, 1]",
            "at most two",
        ),
        (
            "residual a - floor(t) for t in [0, 2]",
            "an index over an interval",
        ),
        (
            "residual a if t < 1 else 2 for t in [0, 2]",
            "give each piece a statement",
        ),
        ("residual a - log(t) for t in [-2, -1]", "no value of `t`"),
        ("constraint a*t == t for t in [0, 1]", "an equation cannot"),
    ];
    for (line, words) in cases {
        let error = Model::parse(&format!("var a in [0, 1]\n{line}"))
            .unwrap_err()
            .to_string();
        assert!(error.contains(words), "{error}");
    }
    let bands = Model::parse(&source("low-pass")).unwrap();
    assert!(
        bands
            .with_region("t in [0, 1]")
            .unwrap_err()
            .message()
            .contains("several")
    );
}

#[test]
fn no_sample_is_taken_where_no_unknowns_define_the_row() {
    let rows = [
        "t/(a^t - 1) - 1 for t in [0, 1]",
        "t/(sqrt(a + t) - sqrt(a)) - 2 for t in [0, 1]",
        "asin(t + (a - 2)^2) for t in [0, 2]",
        "sqrt(t*exp(a)) - t for t in [-1, 1]",
        "t^3*(t - 1/2)/((a + t)*(t - sin(t))*sin(t - 1/2)) - 5 for t in [0, 1]",
        "sqrt(t^2*(t - 1))/(t - a/5) - 1 for t in [-2, 2]",
    ];
    for row in rows {
        let mut search = begin(&format!("var a in [1.5, 4]\nresidual {row}"));
        assert_ne!(search.advance(&Budget::boxes(2)), Status::Empty, "{row}");
        assert!(search.progress().lower < 10.0, "{row}");
    }
}

#[test]
fn a_face_may_move_by_less_than_a_double() {
    let mut search = begin(
        "var a in [1/3, 1/3]; var b in [-1, 1]
         residual a + b*t - 1/3 - 1e-20*t^2 for t in [0, 1]",
    );
    assert_optimum(&finish(&mut search), 1e-20 * (3.0 - 8.0_f64.sqrt()));
    let model = search.model().with_region("a = 1/3 - 1e-21").unwrap();
    let fresh = verimax_core::solve(&model);
    search.retarget(model);
    assert!(search.progress().lower <= fresh.upper && fresh.upper < 1.4e-21);
    assert_optimum(&finish(&mut search), fresh.upper);
}

#[test]
fn chebyshevs_basis_gets_the_digits_of_the_powers() {
    let series = solve(
        "var c[0..3] in [-2, 2]
         residual sum(c[j]*cos(j*acos(t)) for j in 0..3) - t - 1e-30*t^4 for t in [-1, 1]",
    );
    assert_optimum(&series, 1.25e-31);
}
