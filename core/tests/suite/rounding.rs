//! Machine numbers that are chosen together, and the bounds of their own.

use fastrand::Rng;
use verimax_core::analysis::FloatFormat::{self, Double, Single};
use verimax_core::analysis::{Language, MachinePoint};
use verimax_core::{Model, Scheme, Search};

use crate::planted::seeds;
use crate::truth::{advance, search};

fn solved(text: &str) -> Search {
    let mut search = search(&Model::parse(text).unwrap(), Scheme::Auto, 1);
    advance(&mut search, 200);
    search
}

/// A model with the polynomial `p`, whose powers are `power` for j up to `last`.
fn polynomial(last: usize, power: &str, rows: &str) -> String {
    format!(
        "var c[0..{last}] in [-1e9, 1e9]\nlet p(s) = sum(c[j]*s^({power}) for j in 0..{last})\n{rows}"
    )
}

/// The rounded point, which must be a candidate of that format.
fn candidate(search: &Search, format: FloatFormat) -> MachinePoint {
    let point = search.round(format).unwrap();
    assert_eq!(point.caveats, [""; 0]);
    assert!(point.upper >= search.progress().lower);
    assert!(format == Double || point.values.iter().all(|&x| f64::from(x as f32) == x));
    point
}

/// The figures are the errors of `fpminimax` in Sollya 8, for singles and for doubles.
#[test]
fn polynomials_do_as_well_as_with_fpminimax() {
    let reduced = "p(t)/exp(t) - 1 for t in [-log(2)/2, log(2)/2]";
    let cases = [
        (5, "j", reduced, [1.217e-7, 7.494e-8]),
        (11, "j", reduced, [3.605e-12, 4.096e-18]),
        (
            8,
            "2*j",
            "p(t) - cos(t) for t in [0, pi/4]",
            [1.154e-12, 2.107e-21],
        ),
        (
            12,
            "j",
            "p(t) - cos(t) for t in [-1, 1]",
            [9.143e-12, 1.381e-15],
        ),
        (
            12,
            "j",
            "p(t) - log(t) for t in [1, 2]",
            [1.905e-9, 1.762e-11],
        ),
        (
            6,
            "j",
            "p(t) - log(t) for t in [10, 11]",
            [1.166e-11, 1.245e-12],
        ),
        (
            6,
            "j",
            "p(t) - exp(t) for t in [-1/256, 1/256]",
            [4.703e-17, 7.482e-23],
        ),
    ];
    for (last, power, row, errors) in cases {
        let search = solved(&polynomial(last, power, &format!("residual {row}")));
        for (format, error) in [Single, Double].into_iter().zip(errors) {
            let upper = candidate(&search, format).upper;
            assert!(upper <= 1.01 * error, "{row}, {format:?}: {upper:e}");
        }
    }
}

/// Rounding one by one errs by more than 1e-3 here, and `fpminimax` by 0.98.
#[test]
fn a_fit_far_from_zero_keeps_its_digits() {
    let search = solved(&polynomial(
        10,
        "j",
        "residual p(t) - sin(t) for t in [10, 11]",
    ));
    assert!(candidate(&search, Single).upper < 1e-8);
}

#[test]
fn the_nearest_doubles_have_a_tight_bound() {
    let row = "residual p(t)/exp(t) - 1 for t in [-log(2)/2, log(2)/2]";
    let file = solved(&polynomial(11, "j", row)).export(Language::C, None);
    let upper = file.unwrap().point.upper;
    assert!(2.24e-17 < upper && upper < 2.26e-17, "{upper:e}");
}

/// The optimum of each is near 1e-10, and rounding one by one errs by 1e-8 or more.
#[test]
fn other_models_gain_as_much() {
    let fit = "residual p(t) - exp(t) for t in [0, 1]";
    let fraction = "var b[1..4] in [-1, 1]
        residual p(t)/(1 + sum(b[j]*t^j for j in 1..4)) - exp(t) for t in [-1, 1]";
    let cases = [
        (4, fraction.to_owned()),
        (
            8,
            "residual p(i/500) - exp(i/500) for i in 0..500".to_owned(),
        ),
        (8, "term 2*abs(p(t) - exp(t)) for t in [0, 1]".to_owned()),
        (
            8,
            format!("{fit}\nconstraint p(t) >= exp(t) for t in [0, 1]"),
        ),
        (8, format!("{fit}\nconstraint p(1) >= exp(1) + 1e-10")),
        (8, format!("{fit}\nconstraint p(0) == 1")),
    ];
    for (last, rows) in cases {
        let model = polynomial(last, "j", &rows).replace("1e9", "10");
        let upper = candidate(&solved(&model), Single).upper;
        assert!(upper < 5e-10, "{rows}: {upper:e}");
    }
}

#[test]
fn the_others_make_up_for_an_unknown_that_is_held() {
    let model = polynomial(8, "j", "residual p(t) - exp(t) for t in [0, 1]");
    let with = |range: &str| {
        let region = format!("var c[0..7] in [-2, 2]\nvar c[8] in {range}");
        solved(&model.replace("var c[0..8] in [-1e9, 1e9]", &region))
    };
    let on_face = candidate(&with("[0, 4e-5]"), Single);
    assert!(on_face.upper < 2e-10 && on_face.values[8] <= 4e-5);

    let pinned = with("[4e-5, 4e-5]").round(Single).unwrap();
    assert!(pinned.upper < 2e-10 && pinned.values[8] == f64::from(4e-5_f32));
    assert!(pinned.caveats[0].contains("`c[8]` no single-precision number"));
}

#[test]
fn an_equation_is_met_if_floats_can() {
    let model = "var a, b, c in [0, 1]
        residual a - 1/3
        residual b - 1/7
        residual c - 1/11
        constraint a + b + c == 1";
    let search = solved(model);
    for format in [Single, Double] {
        let point = candidate(&search, format);
        assert!(point.upper < search.progress().upper + 1e-6);
    }
}

/// Several constraints are active at the optimum, so the nearest floats mostly break one.
#[test]
fn the_vertex_of_a_linear_program_rounds_to_a_candidate() {
    for seed in seeds(10) {
        let mut random = Rng::with_seed(seed);
        let count = random.usize(2..12);
        let mut model =
            format!("var x[1..{count}] in [-9, 9]\nterm -sum(x[j] for j in 1..{count})");
        for i in 1..=count {
            let terms = (1..=count).map(|j| format!(" + {}*x[{j}]/997", random.u32(0..100)));
            let terms: String = terms.collect();
            model += &format!("\nconstraint x[{i}]{terms} <= {}/7", random.u32(5..10));
        }
        let search = solved(&model);
        for format in [Single, Double] {
            let excess = candidate(&search, format).upper - search.progress().upper;
            assert!(excess < 1e-5, "{model}\n{format:?}: {excess:e}");
        }
    }
}

#[test]
fn no_choice_is_worse_than_the_nearest_floats() {
    for seed in seeds(8) {
        let mut random = Rng::with_seed(seed);
        let function = random.choice(["exp", "sqrt", "atan", "log"]).unwrap();
        let (start, last) = (random.u32(1..5), random.usize(1..8));
        let row = format!("residual p({start} + i/64) - {function}({start} + i/64) for i in 0..32");
        let search = solved(&polynomial(last, "j", &row));
        for format in [Single, Double] {
            let point = candidate(&search, format);
            let mut nearest = point.clone();
            nearest.values = search.best_point().unwrap().to_vec();
            let plain = search.export(Language::C, Some(&nearest)).unwrap().point;
            assert!(point.upper <= plain.upper, "{row}, {format:?}");
        }
    }
}
