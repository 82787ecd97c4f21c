//! Looking at rows over intervals: their curves, their parts, and the analyses of such a model.

use verimax_core::analysis::{Jacobian, JacobianFormulas, JacobianOptions, relax, verify};
use verimax_core::{Budget, Model, Scheme, Search, Settings};

/// The best line is t - 1/8.
const LINE: &str = "var a, b in [-2, 2]; residual a + b*t - t^2 for t in [0, 1]";

fn solved(text: &str) -> Search {
    let mut settings = Settings::default();
    settings.threads = 1;
    let mut search = Search::new(Model::parse(text).unwrap(), settings);
    search.advance(&Budget::default());
    search
}

#[test]
fn a_row_is_taken_apart_however_it_is_spelled() {
    let head = "var a in [0, 9]; let p(s) = a*s; let miss(s) = s^3 - p(s)";
    // At a = 5 and t = 2, p is 10.
    for (row, expected) in [
        ("residual p(t) - t^3", Some([10.0, 8.0])),
        ("residual t^3 - p(t)", Some([10.0, 8.0])),
        ("residual (p(t) - t^3)/(1 + t)", Some([10.0, 8.0])),
        ("residual p(t)/t^3 - 1", Some([10.0, 8.0])),
        ("residual 1 - p(t)/t^3", Some([10.0, 8.0])),
        ("term abs(3*miss(t))", Some([10.0, 8.0])),
        ("constraint p(t) >= t^3", Some([10.0, 8.0])),
        ("residual 1 + p(t) - t^3", Some([11.0, 8.0])),
        ("residual t^3 - p(t) - 1", Some([11.0, 8.0])),
        ("residual p(t) - t^k for k in 3..3", Some([10.0, 8.0])),
        ("residual 10*p(t)", Some([10.0, 0.0])),
        ("residual abs(p(t) - 1j*t)", None),
        ("residual p(t) - u for u in [0, 1]", None),
    ] {
        let model = Model::parse(&format!("{head}; {row} for t in [1, 3]")).unwrap();
        let found = model.approximation(0, &[5.0], &[2.0]);
        assert_eq!(found.map(|pairs| pairs[0]), expected, "{row}");
    }
}

#[test]
fn a_curve_is_accurate_far_below_its_peak_and_below_the_rounding_of_doubles() {
    let search = solved("var a in [0, 1]; term a + sin(40*t) - 99*t for t in [0, 1]");
    let curve = search.best_curve(0, &[[0.9, 0.0], [1.5, 0.0]]).unwrap();
    assert!((curve[0] - (36f64.sin() - 89.1)).abs() < 1e-9 && curve[1].is_nan());

    let search = solved("var a, b in [0, 2]; residual a + b*t - exp(t) for t in [0, 1e-10]");
    let curve = search.best_curve(0, &[[0.0, 0.0], [5e-11, 0.0]]).unwrap();
    let worst = search.best_values().unwrap()[0].abs();
    for value in [-curve[0], curve[1], worst] {
        assert!((value / 6.25e-22 - 1.0).abs() < 1e-5, "{value}");
    }
}

#[test]
fn the_model_at_the_peaks_has_the_same_optimum() {
    for text in [
        LINE,
        "var i, t2 in [0, 2]; const t = 1; residual i*cos(t) + t2*sin(t) - 1 for t in [0, pi/4]",
        "var a in [-1, 1]; residual (t + a*t^3)/sin(t) - 1 for t in [0, 1]",
        "var a, b in [-9, 9]; residual a + b*t - sqrt(abs(t - 1/3)) for t in [0, 1]",
        "var a, b in [-9, 9]; residual a + b*t - k^2 for k in 1..3 for t in [k, k + 1/2]",
        "var a, b in [-9, 9]; term a; constraint 0 <= a + b*t - t^2 <= 1/3 for t in [0, 1]",
    ] {
        let search = solved(text);
        let finite = search.model_at_peaks().unwrap();
        assert!(!finite.has_intervals() && finite.rows() <= 6, "{finite:?}");
        let gap = solved(&finite.source()).progress().upper - search.progress().upper;
        assert!(gap.abs() < 1e-6, "{finite:?}");
    }
}

#[test]
fn each_analysis_covers_the_interval_or_refuses() {
    let (model, options) = (Model::parse(LINE).unwrap(), JacobianOptions::default());
    assert!(
        Jacobian::new(&model, &options)
            .unwrap_err()
            .contains("model_at_peaks")
    );
    assert!(JacobianFormulas::new(&model, &options).is_err());
    assert!(relax(&model, Scheme::Epigraph, &|| false).unwrap().bound <= 0.125);

    // No first sample sees the spike, which moves the minimizer away from 0.
    let spike = "var a in [-2, 2]; residual a - t - 2*exp(-1e12*(t - 0.1234)^2) for t in [-1, 1]";
    let found = verify(&Model::parse(spike).unwrap(), &[0.0]).unwrap();
    assert!((found.point[0] - 0.5617).abs() < 1e-6, "{found:?}");
    assert!(found.minimum.is_none_or(|range| range.hi() >= 1.5617));

    let found = verify(&model, &[0.0, 0.9]).unwrap();
    assert!(found.proof.unwrap().enclosure[0].contains(-0.125));
    let minimum = found.minimum.unwrap();
    assert!(minimum.contains(0.125) && minimum.width() < 1e-6);
}
