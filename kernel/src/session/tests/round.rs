//! `%round`, and what `%export` makes of it.

use std::fs;

use super::*;

const THIRD: &str = "%%residuals\nvar a in [0, 1]\nlet f(s) = a*s\nresidual f(3) - 1";

impl Session {
    /// What `%export` says, and whether the C code is in single precision.
    fn export_c(&mut self) -> (Transcript, bool) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("f.c");
        let words = self.run(&format!("%export {}", path.display()));
        let code = fs::read_to_string(path).unwrap();
        (words, code.contains("const float a = "))
    }
}

fn rounded(model: &str, precision: &str) -> (Transcript, Value) {
    let mut session = Session::after(&format!("%%residuals\n{model}"));
    session.run("%solve");
    let words = session.run(&format!("%round {precision}"));
    let point = words.outputs[0].json[0].1.clone();
    (words, point)
}

#[test]
fn a_rounding_has_its_own_bound() {
    let (words, point) = rounded("var a in [0, 1]\nresidual 3*a - 1", "single");
    words.says("at most 2.980233e-8").says("a = 0.33333334");
    words.says("the rounding of the evaluation itself is not included");
    assert_eq!(point["upper"], 0.5_f64.powi(25));
}

#[test]
fn a_rounding_lasts_as_long_as_the_rows_and_the_region() {
    let mut session = Session::after(THIRD);
    session.refuses("%round single", "no result yet");
    session.refuses("%round half", "`single` or `double`");
    session.run("%solve");
    assert!(!session.export_c().1);
    for (cell, is_single) in [
        ("%round single", true),
        ("%solve", true),
        ("let g(s) = f(s)^2", true),
        ("%region a in [0, 2]\n%solve", false),
        ("%undo", true),
        ("%round double", false),
        ("%undo", true),
        ("residual a - 1\n%solve", false),
    ] {
        session.run(cell);
        assert_eq!(session.export_c().1, is_single, "after {cell}");
    }
}

#[test]
fn a_better_point_drops_the_rounding() {
    let mut session = Session::after("%%residuals\nvar a in [0, 100]\nterm cos(a^2) + a/1e4");
    session.run("%solve --scheme direct --boxes 1 --threads 1\n%round single");
    assert!(session.export_c().1);
    session.run("%solve --scheme auto");
    let (words, is_single) = session.export_c();
    words.says("a better point since");
    assert!(!is_single);
}

#[test]
fn values_stay_in_the_region_if_it_holds_any() {
    let (words, point) = rounded("var a in [0, 0.1]\nterm -a", "single");
    words.omits("outside");
    assert_eq!(point["values"][0], f64::from(0.1_f32.next_down()));

    let (words, point) = rounded("var a in [0.1, 0.1]\nterm a", "double");
    words.says("outside the region, which leaves `a` no double-precision number");
    assert_eq!(point["upper"], 0.1);
}

#[test]
fn a_bound_may_lie_below_the_rounding_of_doubles() {
    // The nearest double is 1/3 - 2^-54/3.
    for range in ["[0, 1]", "[1/3, 1/3]"] {
        let model = format!("var a in {range}\nresidual 3*a - 1 + t/1e17 for t in [-1, 1]");
        rounded(&model, "double").0.says("at most 6.55111");
    }
}

#[test]
fn a_constraint_that_is_missed_is_said_to_be() {
    let root = "var a in [0, 2]\nterm a\nconstraint a^2 == 2";
    let (words, point) = rounded(root, "single");
    // The square of the nearest single is 2 - 6.846e-8.
    words.says("None fails by more than 6.9e-8");
    assert_eq!(point["upper"], f64::from(std::f32::consts::SQRT_2));

    let (words, _) = rounded("var a in [0, 3]\nconstraint a^2 == 4", "single");
    words.says("every constraint holds").omits("objective");
}

#[test]
fn a_rounding_onto_a_pole_is_refused() {
    let model = "%%residuals\nvar a in [1 + 1e-10, 1 + 2e-10]\nterm 1/(a - 1)";
    let mut session = Session::after(model);
    session.run("%solve");
    session.refuses("%round single", "no proved bound");
}
