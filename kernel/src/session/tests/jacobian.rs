//! `%jacobian`, in numbers and in formulas.

use serde_json::json;

use super::*;

#[test]
fn small_data_are_not_taken_for_a_good_or_a_perfect_fit() {
    let mut session = Session::after(
        "var a, b in [-1, 1]\ndata y = [1, 3, 2.2, 4.1, 5, 5.6]\n\
         residual a + b*i - y[i]*1e-12 for i in 1..6\n%solve",
    );
    session
        .run("%jacobian\n%verify")
        .says("This is a Fritz John point")
        .says("The data are small")
        .says("exactly one minimizer")
        .omits("perfect");
}

fn data(shown: &Transcript) -> Value {
    shown.outputs[0].to_bundle().data["application/vnd.verimax.jacobian+json"].clone()
}

/// The formulas in the first output.
fn formulas(shown: &Transcript) -> Vec<String> {
    let pieces = shown.outputs[0].html.as_ref().unwrap().split(r"\(").skip(1);
    pieces
        .map(|piece| piece.split_once(r"\)").unwrap().0.replace("&amp;", "&"))
        .collect()
}

#[test]
fn example_1_is_shown_in_fractions_with_a_picture() {
    let shown = Session::after("%example example1\n%solve").run("%jacobian");
    shown
        .says("u1- g1- | -1/6 0 | -1/6 |")
        .says("rank 12 of 12, condition number 25.4245");
    assert!(
        formulas(&shown)
            .iter()
            .any(|formula| formula.contains(r"&-\tfrac{1}{6}&"))
    );
    assert!(shown.outputs[1].png.is_some());
    let data = data(&shown);
    assert_eq!(
        (&data["columns"][4], &data["rank"]),
        (&json!("u1-"), &json!(12))
    );
    assert_eq!(data["matrix"][3][0], json!(-1.0 / 6.0));
}

#[test]
fn a_perfect_fit_is_singular_and_says_why() {
    let shown = Session::after("%example example4\n%solve").run("%jacobian");
    shown
        .says("| -3/16 -1/16 | -1/16 |")
        .says("singular: rank 7 of 12")
        .says("Theorem 1");
    assert_eq!(data(&shown)["condition"], "inf");
}

#[test]
fn a_box_gives_intervals() {
    let shown = Session::after("%example example1").run("%jacobian --at x1 in [-1/2, 1/2], x2 = 3");
    shown.says("x1 in [-0.5, 0.5], x2 = 3");
    assert_eq!(data(&shown)["intervals"][4][5], json!([-2.5, -2.0]));
}

#[test]
fn any_part_is_shown_on_request() {
    let mut session = Session::after("%example cb2");

    session
        .run("%jacobian --symbolic --entry x1, x1")
        .says("= 2*u1 + 2*u2 + 2*u3*exp(x2 - x1)");
    session
        .run("%jacobian --symbolic --block x u")
        .says("∂L/∂x2 | 4*x2^3");
    session
        .run("%jacobian --at x1 = 2, x2 = 2 --entry 2, u1")
        .says("∂L/∂x2 | 32");
    session.refuses("%jacobian --symbolic --entry x, v", "more than one row");
    session.refuses(
        "%jacobian --symbolic --block 1..8, v",
        "there is no row `1..8`",
    );
}

#[test]
fn a_large_jacobian_has_a_small_output() {
    let model = "%%residuals\nvar a, k in [0, 2]\nresidual a*exp(-k*i/400) - 1 for i in 1..400";
    let mut session = Session::after(model);
    let shown = session.run("%jacobian --at a = 1, k = 1");
    shown
        .says("no Fritz John point")
        .says("799 inactive inequalities");
    assert_eq!(
        (&data(&shown)["size"], &data(&shown)["matrix"]),
        (&json!(804), &Value::Null)
    );
    assert!(shown.outputs[0].html.as_ref().unwrap().len() < 10_000);
}

#[test]
fn every_example_is_typeset_within_the_limit_of_mathjax() {
    for name in verimax_core::examples::names() {
        let shown = Session::after(&format!("%example {name}")).run("%jacobian --symbolic");
        shown.says("block by block").omits("too long");
        for formula in formulas(&shown) {
            assert!(formula.len() < 5000, "{name}");
            assert_eq!(
                formula.matches('{').count(),
                formula.matches('}').count(),
                "{formula}"
            );
        }
    }
}
