//! Spots that cannot be settled: their diagnosis, the work elsewhere, and the line that removes them.

use verimax_core::{Budget, Model, Remedy, Report, Scheme, Search, Status};

use crate::truth::{advance, check_claims, schemes, search};

/// Far more than any of them needs.
const BOXES: u64 = 60_000;

const DATA: &str = "data t = [1, 2, 4, 8, 12, 16]; data y = [0.9, 1.5, 2.2, 2.6, 2.9, 2.95]";

fn unresolved(text: &str, scheme: Scheme, threads: usize) -> (Search, Report) {
    let model = Model::parse(text).unwrap();
    let mut search = search(&model, scheme, threads);
    let report = advance(&mut search, BOXES);
    assert_eq!(report.status, Status::Unresolved, "{text}\n{report:?}");
    check_claims(&model, &report).unwrap();
    (search, report)
}

/// Pastes the line into the search and into a new one. Both must bear out the remedy's bounds.
fn paste(mut old: Search, report: &Report) -> Remedy {
    let remedy = report.remedy.clone();
    let remedy = remedy.unwrap_or_else(|| panic!("no line for {:?}", old.model()));
    let model = remedy.apply(old.model()).unwrap();
    let afresh = search(&model, old.settings().scheme, 1);
    old.retarget(model);
    for mut search in [old, afresh] {
        let after = advance(&mut search, BOXES);
        assert_eq!(after.status, Status::Solved, "{remedy:?}\n{after:?}");
        assert!(remedy.lower <= after.upper && after.lower <= remedy.upper);
    }
    remedy
}

/// The reason holds these words, and the line works.
fn removed(text: &str, words: &str) -> (Report, Remedy) {
    let (search, report) = unresolved(text, Scheme::Auto, 1);
    let reason = report.reason.as_ref().unwrap();
    assert!(reason.contains(words), "{text}\n{reason}");
    let remedy = paste(search, &report);
    (report, remedy)
}

fn is_near(x: f64, expected: f64) -> bool {
    (x - expected).abs() <= 2e-6 * expected.abs()
}

#[test]
fn a_scale_free_fit_keeps_its_best_value() {
    for (unknowns, curve, optimum) in [
        ("a, b, c in [0, 10]", "a*t[i]/(b + c*t[i])", 0.073_080_56),
        (
            "a, b, c in [-1e-6, 1e-6]",
            "a*t[i]/(b + c*t[i])",
            0.073_080_56,
        ),
        (
            "a, b, c, d in [-10, 10]",
            "(a + b*t[i])/(c + d*t[i])",
            0.044_857_77,
        ),
    ] {
        let text = format!("var {unknowns}; {DATA}; residual {curve} - y[i] for i in 1..6");
        let (report, remedy) = removed(&text, "is 0/0");
        assert!(
            report
                .reason
                .unwrap()
                .starts_with("near a = 0, b = 0, c = 0")
        );
        assert!(is_near(report.upper, optimum) && is_near(remedy.lower, optimum));
    }
}

#[test]
fn a_model_may_be_scale_free_in_only_some_unknowns() {
    let text = "var a, b in [0, 5]; var k in [0, 3]
        residual (a + b*exp(-k*t))/(a + b) - 1/(1 + t/3) for t in 0..8";
    let (_, remedy) = removed(text, "is 0/0");
    assert!(is_near(remedy.lower, 0.013_603_33));
}

#[test]
fn poles_are_named_and_fenced_off() {
    for (text, words, line) in [
        (
            "var x in [0, 1]; term log(x)",
            "near x = 0, `log(x)` in term 1 is the logarithm of zero",
            "%region x in [0.01, 1]",
        ),
        (
            "var x in [-1/3, 0]; term 1/x^3",
            "`1/x^3` in term 1 has a pole",
            "%region x in [-1/3, -0.001]",
        ),
        (
            "var x in [0, pi]; term log(x)",
            "logarithm",
            "constraint x >= 0.01",
        ),
        (
            "var x in [0, 10]; term tan(x)",
            "`tan(x)` in term 1 has a pole",
            "constraint abs(cos(x)) >= 0.01",
        ),
        (
            "var x, y in [0, 1]; term 1/(x - y)",
            "`1/(x - y)` in term 1 has a pole",
            "constraint abs(x - y) >= 0.01",
        ),
        (
            "var x, y in [0, 1]; term log(x - y)",
            "logarithm",
            "constraint x - y >= 0.01",
        ),
        (
            "var x in [-1, 1]; term atanh(x)",
            "near x = -1, `atanh(x)`",
            "%region x in [-0.99, 1]",
        ),
    ] {
        let (report, remedy) = removed(text, words);
        assert_eq!(remedy.line, line);
        assert!(report.lower == f64::NEG_INFINITY && report.upper < remedy.lower);
    }
}

#[test]
fn several_spots_go_in_one_line() {
    let text = "var x in [-3, 3]; var y in [0, 2]; term 1/(x - 1) + log(y) + 1/(x + 2)";
    let (_, remedy) = removed(text, "in term 1");
    assert_eq!(remedy.line.matches("constraint").count(), 3);
}

#[test]
fn overflow_and_cancellation_far_from_the_best_point_are_cut_off() {
    let overflows = "var x in [0, 1000]; residual exp(x) - exp(x - 1) - exp(x - 2) - 5
        residual x/1000 - 1";
    let cancels = "var x in [0, 100]; residual (exp(x) + x) - exp(x) + 1";
    for (text, words) in [(overflows, "overflows"), (cancels, "rounding errors")] {
        let (report, remedy) = removed(text, words);
        assert!(remedy.line.starts_with("%region x in [0, "));
        assert!(is_near(remedy.lower, report.upper));
    }
}

/// The least value is -0.49827924 near (0.915, -0.887), and the origin spoils every bound.
const BOWL: &str = "x*y/(x^2 + y^2) + (x - 1)^2/10 + (y + 0.8)^2/10";

#[test]
fn the_minimizer_elsewhere_is_isolated_under_every_scheme() {
    let text = format!("var x, y in [-1, 2]; term {BOWL}");
    for scheme in schemes(&Model::parse(&text).unwrap()) {
        for threads in [1, 2] {
            let (search, report) = unresolved(&text, scheme, threads);
            assert!(is_near(report.upper, -0.498_279_24));
            let mut boxes = report.minimizers.iter().map(|found| &found.sides);
            assert!(boxes.any(|sides| sides[0].lo() > 0.9153 && sides[0].hi() < 0.9154));
            assert!(is_near(paste(search, &report).lower, report.upper));
        }
    }
}

#[test]
fn a_best_point_close_to_the_spot_is_not_cut_off() {
    let text = format!("var u, v in [-1, 2]; let x = 500*u; let y = 500*v; term {BOWL}");
    let (_, remedy) = removed(&text, "is 0/0");
    assert!(is_near(remedy.upper, -0.498_279_24), "{remedy:?}");
}

#[test]
fn no_line_is_offered_where_none_helps() {
    for (text, words) in [
        (
            "var x in [0, 2]; residual 1e12*x^2 - 2e12",
            "near x = 1.41421, rounding errors",
        ),
        (
            "var x in [0, 2]; term x; constraint (x^2 - 2)^2 <= 0",
            "constraint 1 is undecided",
        ),
    ] {
        let (_, report) = unresolved(text, Scheme::Auto, 1);
        assert!(
            report.reason.as_ref().unwrap().contains(words),
            "{report:?}"
        );
        assert_eq!(report.remedy, None);
    }
}

#[test]
fn a_rest_without_candidates_is_said_to_be_empty() {
    let text =
        "var x, y in [-2, 2]; constraint x*y/(x^2 + y^2) == 0.3; constraint x + 2*y == x^2/2";
    let (search, report) = unresolved(text, Scheme::Auto, 1);
    let remedy = report.remedy.unwrap();
    assert_eq!(remedy.lower, f64::INFINITY);
    let rest = verimax_core::solve(&remedy.apply(search.model()).unwrap());
    assert_eq!(rest.status, Status::Empty);
}

#[test]
fn the_line_is_found_in_slices_in_steps_in_parts_and_after_saving() {
    let text = "var x, y in [-1, 1]; term 1/(x*y)";
    let (whole, report) = unresolved(text, Scheme::Auto, 1);
    assert!(report.remedy.is_some());

    let mut sliced = search(whole.model(), Scheme::Auto, 1);
    for boxes in (7..).step_by(7) {
        let Status::Stopped(_) = sliced.advance(&Budget::boxes(7)) else {
            break;
        };
        assert_eq!(sliced.progress().stats.boxes, boxes);
    }
    assert_eq!(sliced.report().remedy, report.remedy);

    let mut stepped = search(whole.model(), Scheme::Auto, 1);
    while stepped.step().is_some() {}
    let mut bytes = Vec::new();
    whole.write_to(&mut bytes).unwrap();
    let mut restored = Search::from_bytes(&bytes).unwrap();
    restored.advance(&Budget::default());
    let mut dealt = search(whole.model(), Scheme::Auto, 1);
    loop {
        let mut parts = dealt.split(2);
        if parts.is_empty() {
            break;
        }
        parts
            .iter_mut()
            .for_each(|part| part.advance(&Budget::boxes(2000)));
        dealt.merge(parts, 0.0).unwrap();
    }
    dealt.advance(&Budget::default());
    for search in [stepped, restored, dealt] {
        let report = search.report();
        paste(search, &report);
    }
}

#[test]
fn the_manual_quotes_the_reasons_and_lines_that_are_given() {
    let page: Vec<&str> = include_str!("../../../docs/unsolved.md")
        .split("```")
        .collect();
    let mut count = 0;
    for pair in page[1..].chunks(2) {
        let quote = pair[1]
            .trim_start()
            .lines()
            .map_while(|line| line.strip_prefix('>'));
        let quote = quote.collect::<String>().replace("\\*", "*");
        if quote.starts_with(" Unresolved") {
            let (_, report) = unresolved(pair[0], Scheme::Auto, 1);
            assert!(
                quote.contains(report.reason.as_ref().unwrap()),
                "{report:?}"
            );
            let line = report.remedy.map(|remedy| remedy.line);
            assert!(
                line.as_ref().is_none_or(|line| pair[1].contains(line)),
                "{line:?}"
            );
            count += 1;
        }
    }
    assert!(count >= 6);
}

#[test]
fn two_time_constants_that_meet_at_zero_are_fenced_off() {
    let text = "var k in [0, 10]; var p, q in [0, 20]
        let step(k, p, q, t) = k*(1 - (p*exp(-t/p) - q*exp(-t/q))/(p - q))
        residual step(k, p, q, t) - step(2, 3, 1, t) + (-1)^t/100 for t in 1..8";
    let (report, remedy) = removed(text, "is 0/0");
    assert!(is_near(report.upper, 0.01) && is_near(remedy.lower, 0.01));
}
