//! The answer as people take it away: its decimals, its active rows and its digits, at any scale.

use fastrand::Rng;
use verimax_core::{Budget, Model, Report, Role, Scheme, Search, Settings, Status, examples};

use crate::truth::{Faults, advance, require, search};

/// Its coefficients cancel: rounded to 7 digits, they err 4,600 times as much as the optimum.
const DIGITS: &str = "var c[1..11] in [-2, 2]; let x(i) = -1 + 2*i/1000; \
    residual sum(c[j]*x(i)^(j - 1) for j in 1..11)/exp(x(i)) - 1 for i in 0..1000";

const SMALL: &str = "var a, b in [-1, 1]; data y = [1e-12, 3e-12, 2.2e-12, 4.1e-12, 5e-12, 5.6e-12]; \
    residual a + b*i - y[i] for i in 1..6";

fn parse(text: &str) -> Model {
    Model::parse(&text.replace("; ", "\n")).unwrap_or_else(|error| panic!("{error}"))
}

fn solve(text: &str) -> Report {
    advance(&mut search(&parse(text), Scheme::Auto, 1), 20_000)
}

/// Rows from 1, times their signs.
fn peaks(report: &Report) -> Vec<i64> {
    let peaks = report.peaks.iter();
    peaks
        .map(|peak| (peak.row as i64 + 1) * i64::from(peak.sign))
        .collect()
}

/// The objective with the unknowns typed in as constants, which the compiler evaluates in as many
/// bits as it takes. It is infinite if a constraint fails.
fn typed_in(text: &str, values: &[String]) -> f64 {
    let model = parse(text);
    let constants = match model.variables()[0].split_once('[') {
        Some((family, _)) => format!("data {family} = [{}]; ", values.join(", ")),
        None => (model.variables().iter().zip(values))
            .map(|(name, value)| format!("const {name} = {value}; "))
            .collect(),
    };
    let rest: Vec<_> = text.split("; ").filter(|s| !s.starts_with("var")).collect();
    let fixed = parse(&format!(
        "var unused in [0, 1]; {constants}{}",
        rest.join("; ")
    ));
    let size = |(row, value): (usize, f64)| match fixed.role(row) {
        Role::Residual => value.abs(),
        Role::Term => value,
        _ if value <= 0.0 => f64::NEG_INFINITY,
        _ => f64::INFINITY,
    };
    let sizes = fixed.values(&[0.0]).into_iter().enumerate().map(size);
    sizes.fold(f64::NEG_INFINITY, f64::max)
}

#[test]
fn the_decimals_attain_their_bounds() {
    for text in [
        DIGITS,
        SMALL,
        "var x, y in [-2, 2]; term x + 2*y; constraint x^2 + y^2 <= 1",
        "var x, y in [0, 2]; term -x - y; constraint 3*x <= 1; constraint exp(y) <= 2",
        "var a in [0, 9]; var k in [0, 1]; residual a*exp(-k*i) - 3*exp(-i/7) for i in 0..9",
        "var a, b in [-1e9, 1e9]; residual a + b*(1e6 + i) - sqrt(i) for i in 0..9",
    ] {
        let report = advance(&mut search(&parse(text), Scheme::Auto, 1), 5);
        let (rounded, exact) = (report.rounded.unwrap(), report.best_point_exact.unwrap());
        assert!(typed_in(text, &exact) <= report.upper, "{text}");
        assert!(typed_in(text, &rounded.values) <= rounded.upper, "{text}");
        assert!(rounded.upper <= report.upper + 1e-7 * report.upper.abs() + 1e-14);
        // An error below the rounding of doubles needs more digits.
        let most = if report.upper < 1e-9 { 32 } else { 25 };
        assert!(rounded.values.iter().all(|x| x.len() < most), "{rounded:?}");
    }
}

#[test]
fn the_decimals_are_short_where_that_does() {
    for (text, values) in [
        (
            "var a, b in [-5, 5]; residual a + b*i - 0.3*i for i in 1..9",
            "0 0.3",
        ),
        (
            "var a, k in [0, 5]; residual a*exp(-k*i) - 2.1*exp(-0.3*i) for i in 0..9",
            "2.1 0.3",
        ),
        ("var x in [0, 1]; term (x - 1/3)^2 + 1", "0.333333"),
        ("var x in [0.1234561234, 1]; term x", "0.1234561234"),
        ("var x in [1/3, 1]; term x", "0.33333334"),
        (
            "var x in [0.1, 0.1]; var y in [0, 1]; term x + (y - 0.7)^2",
            "0.1 0.7",
        ),
        (
            "var x in [0, 1]; term x; constraint x >= 0.1; constraint x <= 0.1",
            "0.1",
        ),
    ] {
        let report = solve(text);
        assert_eq!(report.rounded.unwrap().values.join(" "), values, "{text}");
        assert!(report.best_point_exact.is_some(), "{text}");
    }
}

#[test]
fn no_decimals_are_claimed_where_none_is_a_candidate() {
    for text in [
        "var x in [1/3, 1/3]; term x",
        "var x in [pi, pi]; term x",
        "var x in [0, 1]; term x; constraint 3*x >= 1; constraint 3*x <= 1",
    ] {
        let report = solve(text);
        assert!(report.upper.is_finite(), "{text}");
        assert_eq!((report.rounded, report.best_point_exact), (None, None));
    }
}

#[test]
fn the_active_rows_are_the_true_ones() {
    let small = solve(SMALL);
    assert_eq!((peaks(&small), small.active.len()), (vec![-2, 3, -5], 3));
    let digits = peaks(&advance(&mut search(&parse(DIGITS), Scheme::Auto, 1), 1));
    assert!(digits.len() == 12 && digits.windows(2).all(|pair| pair[0] * pair[1] < 0));
    assert_eq!(
        peaks(&solve("var x in [-3, 3]; term x - 1; term -x - 1")),
        [1, 2]
    );

    let perfect = solve("var a, b in [-5, 5]; residual a + b*i - i/7 for i in 1..9");
    assert_eq!((perfect.peaks.len(), perfect.active.len()), (0, 9));
    for unit in ["1e-12", "1", "1e12"] {
        let report = solve(&format!(
            "var x in [0, 2]; term x; constraint {unit}*(2 - x^2) <= 0; constraint {unit}*(1 - x) <= 0"
        ));
        let rows: Vec<usize> = report.active.iter().map(|active| active.0).collect();
        assert_eq!((peaks(&report), rows), (vec![1], vec![0, 1]), "{unit}");
    }
}

#[test]
fn neighbours_count_once_only_about_one_peak() {
    let parabola = solve("var a, b in [-99, 99]; residual a + b*i - (i - 10.5)^2 for i in 1..20");
    assert_eq!(
        (peaks(&parabola), parabola.active.len()),
        (vec![-1, 10, -20], 4)
    );
    let triangle =
        "var x, y in [-2, 2]; term (x - cos(2*pi*i/3))^2 + (y - sin(2*pi*i/3))^2 for i in 1..3";
    assert_eq!(peaks(&solve(triangle)), [1, 2, 3]);
}

#[test]
fn only_an_atol_that_is_set_stops_small_data_short() {
    let model = parse(
        "var a, c in [0, 1e-8]; var k in [0, 5]; data y = [3.02, 2.21, 1.76, 1.25, 1.05]; \
         residual a*exp(-k*i) + c - y[i]*1e-9 for i in 1..5",
    );
    let mut settings = Settings::default();
    settings.xtol = 1.0;
    let gap = |settings: &Settings| {
        let mut bytes = Vec::new();
        let fresh = Search::new(model.clone(), settings.clone());
        fresh.write_to(&mut bytes).unwrap();
        let mut search = Search::from_bytes(&bytes).unwrap();
        assert_eq!(search.advance(&Budget::default()), Status::Solved);
        1.0 - search.progress().lower / search.progress().upper
    };
    assert!(gap(&settings) <= 1e-6);
    settings.set_atol(settings.atol);
    assert!(gap(&settings) > 1e-3);
}

#[test]
fn an_optimum_of_zero_takes_no_further_effort() {
    for text in [
        examples::source("example4").unwrap(),
        "var a, k in [0, 5]; residual a*exp(-k*i) - 2.1*exp(-0.3*i) for i in 0..9",
        "var x, y in [-1, 2]; term x^2 + x*y + y^2",
        "var x, y in [-1, 2]; term (3*x - 1)^2 + (x - y)^2",
        "var x in [-1, 2]; term x^2 - 2*x/3 + 1/9",
    ] {
        let report = solve(text);
        let mut settings = Settings::default();
        settings.threads = 1;
        settings.set_atol(settings.atol);
        let plain = advance(&mut Search::new(parse(text), settings), 20_000);
        assert_eq!(report.status, Status::Solved, "{text}");
        assert!(report.stats.boxes <= plain.stats.boxes + 2, "{text}");
    }
}

/// Curves with the amplitudes `a` and `b`, and their other unknowns.
const CURVES: [(&str, &str); 8] = [
    ("abs(a)*t + b", ""),
    ("a + b*t", ""),
    ("a*t^2 + b*sin(t)", ""),
    ("a*exp(-k*t) + b", "var k in [0.1, 5]"),
    ("a*t/(k + t) + b", "var k in [0.1, 5]"),
    ("a*sin(k*t) + b", "var k in [0.2, 3]"),
    ("a*exp(-k*(t - 1)^2) + b*t", "var k in [0.1, 5]"),
    ("a*cos(k*t) + b*t", "var k in [-2, 2]"),
];

/// What scaling the data must leave alone, and the numbers that it must scale.
fn outline(report: &Report, scale: f64) -> (impl PartialEq + std::fmt::Debug + use<>, Vec<f64>) {
    let unique = report.minimizers.iter().map(|found| found.unique.is_some());
    let shape = (
        (report.status, report.reason.clone()),
        (peaks(report), report.active.len()),
        unique.collect::<Vec<_>>(),
    );
    // Of two minimizers that differ in sign, either may be the best point.
    let values = report.rounded.iter().flat_map(|at| &at.values[..2]);
    let sides = report.minimizers.iter().flat_map(|found| &found.sides[..2]);
    let numbers = (values.map(|x| x.parse::<f64>().unwrap().abs()))
        .chain(sides.flat_map(|side| [side.lo(), side.hi()]))
        .chain([report.upper]);
    (shape, numbers.map(|x| x / scale).collect())
}

#[test]
fn scaling_the_data_scales_the_answer() {
    let mut faults = Faults::default();
    for seed in 0..32 {
        let mut rng = Rng::with_seed(seed);
        let (curve, others) = CURVES[seed as usize % CURVES.len()];
        let [a, b, k] = [(); 3].map(|()| rng.i32(50..150));
        let truth = format!("const a = {a}/100; const b = {b}/100; const k = {k}/100");
        let truth = parse(&format!("{truth}; let f(t) = {curve}"));
        let count = rng.usize(7..70);
        let datum = |i| {
            let exact = truth.enclose(&format!("f(4*{i}/{count})")).unwrap().mid();
            format!("{:.4}", exact + 0.1 * (rng.f64() - 0.5))
        };
        let data = (1..=count).map(datum).collect::<Vec<_>>().join(", ");
        let text = |scale: f64, range: f64| {
            format!(
                "var a, b in [-9*{range:e}, 9*{range:e}]; {others}; data y = [{data}]; \
                 let f(t) = {curve}; residual f(4*i/{count}) - {scale:e}*y[i] for i in 1..{count}"
            )
        };
        let plain = solve(&text(1.0, 1.0));
        let (shape, numbers) = outline(&plain, 1.0);
        assert_eq!(plain.status, Status::Solved, "seed {seed}");
        for (scale, range) in [(1e-12, 1e-12), (1e-12, 1.0), (1e12, 1e12)] {
            let report = solve(&text(scale, range));
            let scaled = outline(&report, scale);
            let agree = |(x, y): (&f64, &f64)| (x - y).abs() < 1e-5;
            let outcome = require(scaled.0 == shape, &format!("{:?}, not {shape:?}", scaled.0))
                .and(require(
                    report.lower >= report.upper * (1.0 - 1e-6),
                    "digits are lost",
                ))
                .and(require(
                    scaled.1.iter().zip(&numbers).all(agree),
                    "the values differ",
                ));
            faults.note(outcome, &report, || text(scale, range));
        }
    }
    faults.assert_none();
}

#[test]
fn no_effort_goes_into_digits_that_rounding_hides() {
    let source = verimax_core::examples::source("gamma").unwrap();
    let mut settings = Settings::default();
    settings.threads = 1;
    let mut search = Search::new(Model::parse(source).unwrap(), settings);
    assert_eq!(search.advance(&Budget::boxes(1000)), Status::Solved);
}
