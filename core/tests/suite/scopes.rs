//! A statement keeps its meaning, whatever is declared below it and whenever it is read again.

use verimax_core::{Model, ModelError, Sources, Status, solve};

fn extend(model: &Model, text: &str) -> Result<Model, ModelError> {
    model.extend(text, &Sources::new())
}

fn typed<'a>(lines: impl IntoIterator<Item = &'a str>) -> Result<Model, ModelError> {
    let mut lines = lines.into_iter();
    lines.try_fold(Model::empty(), |model, line| extend(&model, line))
}

/// Each unknown with its interval, and the rows where each unknown is at its upper end.
fn meaning(model: &Model) -> (Vec<String>, Vec<f64>) {
    let sides = model.variables().iter().zip(model.region());
    let corner: Vec<f64> = model.region().iter().map(|side| side.hi()).collect();
    let sides = sides.map(|(name, side)| format!("{name} in {side}"));
    (sides.collect(), model.values(&corner))
}

/// Models with a family that grows, and their optima.
const GROWING: [(&str, f64); 8] = [
    (
        "var x[1..1] in [0, 1]; let n = len(x); var y[1..n] in [0, 1]; var x[2] in [5, 6]; term x[2]",
        5.0,
    ),
    (
        "var x[1] in [0, 1]; let n = len(x); var y[1..n] in [5, 6]; var z[n..2] in [0, 1]; var x[2] in [0, 1]; term z[1]",
        0.0,
    ),
    (
        "var x[1..2] in [0, 1]; const n = len(x); var x[3..4] in [0, 1]; term n + x[4]",
        2.0,
    ),
    (
        "var x[1..2] in [0, 1]; data d = [len(x)]; var x[3] in [0, 1]; term d[1] + len(x)",
        5.0,
    ),
    (
        "var x[1..2] in [1, 2]; term sum(x[j] for j in 1..len(x)); var x[3] in [1, 2]; term x[3]",
        2.0,
    ),
    (
        "var x[1] in [0, 1]; let n = len(x); term 5*n; var x[2] in [0, 1]; term n",
        5.0,
    ),
    (
        "var x[1] in [0, 1]; let n = len(x); var x[n + 1], y[n] in [3, 4]; term x[2] + y[1]",
        6.0,
    ),
    (
        "var x[1..3] in [0, len(x)]; var y in [len(x), 9]; term y - x[1]",
        0.0,
    ),
];

#[test]
fn len_counts_the_unknowns_that_are_declared_above() {
    for (text, optimum) in GROWING {
        let report = solve(&Model::parse(text).unwrap());
        assert_eq!(report.status, Status::Solved, "{text}");
        assert!(report.lower <= optimum && optimum <= report.upper, "{text}");
    }
}

#[test]
fn typing_rerunning_saving_and_changing_the_region_keep_the_meaning() {
    for (text, _) in GROWING {
        let model = Model::parse(text).unwrap();
        let (first, rest) = text.split_once(';').unwrap();
        let pinned = model.with_region("x[1] in [-7, 7]").unwrap();
        let restored = format!("x[1] in {}", model.region()[0]);
        let others = [
            typed(text.split(';')),
            typed([first, rest]),
            extend(&model, text),
            Model::parse(&pinned.source()).and_then(|model| model.with_region(&restored)),
        ];
        let sorted = |model: &Model| {
            let (mut sides, values) = meaning(model);
            sides.sort();
            (sides, values)
        };
        for other in others {
            let other = other.unwrap_or_else(|error| panic!("{text}\n{error}"));
            assert_eq!(sorted(&other), sorted(&model), "{}", other.source());
            let again = Model::parse(&other.source()).unwrap();
            assert_eq!(meaning(&again), meaning(&other), "{}", other.source());
        }
    }
}

#[test]
fn a_bound_cannot_count_a_family_that_is_half_declared() {
    for text in [
        "var x[1..2] in [0, 1]; var y in [0, len(x)]; const n = len(x); var x[3..4] in [0, 1]",
        "var x[1..2] in [0, 1]; let n = 2*len(x); var y in [-n, 0]; var x[3] in [0, 1]",
        "var x[1..2] in [0, len(x)]; term x[1]; var y, x[3] in [0, 1]",
    ] {
        for error in [Model::parse(text), typed(text.split(';'))] {
            let message = error.expect_err(text).message().to_owned();
            assert!(message.contains("between two declarations"), "{message}");
        }
    }
    let above = Model::parse("var y in [0, len(x)]; var x[1] in [0, 1]; var x[2] in [0, 2]");
    assert_eq!(above.unwrap().region()[0].hi(), 2.0);
}

#[test]
fn all_that_counts_a_family_follows_when_it_is_declared_anew() {
    let lines = [
        "var x[1..2] in [0, 1]",
        "term sum(x[j] for j in 1..len(x))",
        "var x[1..5] in [0, 1]",
    ];
    assert_eq!(meaning(&typed(lines).unwrap()).1, [5.0]);
}

#[test]
fn a_change_of_bounds_sees_the_unknowns_that_were_added_before_it() {
    let cell =
        "var x[3] in [0, 1]; const n = len(x); var x[n] in [5, 6]; term x[3]; var y in [0, 1]";
    assert_eq!(
        meaning(&typed(["var x[1..2] in [0, 1]", cell]).unwrap()).1,
        [6.0]
    );
}

#[test]
fn a_new_definition_does_not_move_unknowns_above_their_count() {
    let text = "var x[1] in [0, 1]; let f = 1; const n = len(x); var x[2] in [0, 1]; term f + n";
    let error = typed([text, "let f = x[2]"]).unwrap_err();
    assert!(error.message().contains("`len` would change"), "{error}");
}

#[test]
fn a_fit_is_not_drawn_with_a_later_count() {
    let model = Model::parse(
        "var x[1] in [0, 1]; residual x[1]*i - i*len(x) for i in 1..3; var x[2] in [0, 1]",
    );
    let fit = model.unwrap().fit().unwrap();
    let observed: Vec<f64> = fit.samples().iter().map(|sample| sample.observed).collect();
    assert_eq!(observed, [1.0, 2.0, 3.0]);
}

#[test]
fn a_function_of_the_model_never_takes_the_place_of_a_built_in_one() {
    for lines in [
        &["var x in [0, gamma(3)]; let gamma(t) = 9"][..],
        &["var x in [0, exp(1)]", "let exp(t) = 9"],
        &["let log(t) = 9; var x in [0, ln(2)]"],
        &[
            "let f = 1; term sin(1) + f; let sin(t) = 9",
            "let f = sin(2)",
        ],
    ] {
        let error = typed(lines.iter().copied()).expect_err(lines[0]);
        assert!(error.message().contains("or the model's own"), "{error}");
    }
    let both = ["let log(t) = 9", "term ln(1)", "term log(1)", "term ln(1)"];
    assert_eq!(meaning(&typed(both).unwrap()).1, [0.0, 9.0]);
}
