//! How models are laid out in blocks, and how two of them compare.

use super::program::Op;
use super::{Model, Relation};
use crate::examples;

fn parse(text: &str) -> Model {
    Model::parse(&format!("var x, y in [0, 1]; {text}")).unwrap()
}

/// The height and the number of outputs of each block.
fn layout(model: &Model) -> Vec<(usize, usize)> {
    model
        .program()
        .blocks
        .iter()
        .map(|block| (block.height, block.outputs.len()))
        .collect()
}

#[test]
fn rows_of_one_shape_share_a_block_whatever_their_constants() {
    assert_eq!(
        layout(&Model::parse(examples::source("filter").unwrap()).unwrap()),
        [(41, 1)]
    );
    assert_eq!(
        layout(&parse("residual i*x + y/(i + 2) - 1 for i in -1..2")),
        [(4, 1)]
    );
    assert_eq!(layout(&parse("residual x^i for i in 1..4")), [(1, 4)]);
    assert_eq!(
        layout(&parse(
            "term x; residual x - i for i in 1..3; term x - 1; residual x - 7"
        )),
        [(4, 1), (1, 2)]
    );
}

#[test]
fn complex_rows_have_one_shape_whatever_their_data() {
    let model = parse(
        "data z = [1, 2j, 0, 1 - 1j]; data w = [0, 1, 2, 0.5]
         residual (x + y*exp(-1j*pi*w[i]))/(1 + 1j*w[i]*y) - z[i] for i in 1..4",
    );
    assert_eq!(layout(&model), [(4, 1)]);
    let ops = &model.program().blocks[0].ops;
    assert!(matches!(ops[..], [.., Op::Div(..), Op::Call(..)]));
    assert!(!ops.iter().any(|op| matches!(op, Op::Powi(_, 0))));
}

#[test]
fn the_square_of_a_length_has_no_root() {
    let plain = parse("term x^2 + y^2");
    for text in ["term abs(x + 1j*y)^2", "term hypot(x, y)^2"] {
        assert_eq!(parse(text).relation_to(&plain), Relation::SameRows);
    }
}

#[test]
fn only_what_the_first_release_reads_is_in_its_format() {
    assert!(parse("let floor(t) = t; term floor(x); constraint x >= y").is_in_first_format());
    let later = "constraint x == y; constraint 0 <= x <= y; const c = 1j; let f(t) = ceil(t); \
        term atan2(x, y); var z in [0, 1 if 1 < 2 else 2]";
    for line in later.split("; ") {
        assert!(
            !parse(&format!("term x; {line}")).is_in_first_format(),
            "{line}"
        );
    }
    assert!(!parse("constraint x <= y").is_in_first_format());
}

#[test]
fn equal_columns_and_operations_are_shared() {
    let model = parse("residual exp(x*sin(i))*exp(x*sin(i))*1 + y/3 for i in 1..5");
    let block = &model.program().blocks[0];
    assert_eq!(
        block.columns.iter().map(Vec::len).collect::<Vec<_>>(),
        [5, 1]
    );
    assert_eq!(
        block
            .ops
            .iter()
            .filter(|op| matches!(op, Op::Call(..) | Op::Powi(_, 2)))
            .count(),
        2
    );
}

#[test]
fn constants_that_round_alike_stay_apart() {
    for pair in [["0.1", "(0.1 + 1e-40)"], ["exp(1)", "exp(1 + 1e-40)"]] {
        let model = parse(&format!("term (x - {})*(x - {})", pair[0], pair[1]));
        assert_eq!(model.program().blocks[0].columns.len(), 2);
    }
}

#[test]
fn models_are_compared_row_by_row() {
    let fit = |last: u32| format!("residual x*exp(i) - y*i for i in 1..{last}");
    let cases = [
        (
            fit(5),
            "let f(t) = x*exp(t) - y*t; start x = 1; residual f(j) for j in 1..5".into(),
            Relation::SameRows,
        ),
        (
            "term x; term y".into(),
            "term y; term x".into(),
            Relation::SameRows,
        ),
        (fit(5), fit(6), Relation::MoreRows),
        (fit(2), fit(3), Relation::MoreRows),
        (
            fit(5),
            format!("constraint x <= y; residual x*exp(0) - y*0; {}", fit(5)),
            Relation::MoreRows,
        ),
        (fit(6), fit(5), Relation::Different),
        (
            fit(5),
            fit(5).replace("exp(i)", "exp(i + 1e-40)"),
            Relation::Different,
        ),
        ("term x".into(), "residual x".into(), Relation::Different),
        (
            "term x; term y".into(),
            "term x; term x; term x".into(),
            Relation::Different,
        ),
        (
            "term x".into(),
            "var z in [0, 1]; term x".into(),
            Relation::Different,
        ),
    ];
    for (old, new, relation) in cases {
        assert_eq!(
            parse(&new).relation_to(&parse(&old)),
            relation,
            "{old} / {new}"
        );
    }
    let model = parse(&fit(5));
    assert_eq!(
        model.with_region("x = 2").unwrap().relation_to(&model),
        Relation::SameRows
    );
}
