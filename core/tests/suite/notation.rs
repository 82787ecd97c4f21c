//! Chains of comparisons, conditions, and the functions that jump.

use verimax_core::analysis::{JacobianFormulas, JacobianOptions};
use verimax_core::{Input, Model, Role, Scheme, Sources, Status};

use crate::truth::{advance, number, search};

/// The same model again, from its printed statements.
pub fn reprinted(model: &Model) -> Model {
    let lines: Vec<String> = model.formulas().into_iter().map(|it| it.text).collect();
    Model::parse(&lines.join("\n")).unwrap()
}

fn labels(model: &Model) -> Vec<String> {
    (0..model.rows()).map(|row| model.label(row)).collect()
}

fn assert_values(cases: &[(&str, &str)]) {
    for (text, value) in cases {
        assert_eq!(number(text), number(value), "{text}");
        let model = Model::parse(&format!("const c = {text}")).unwrap();
        assert_eq!(reprinted(&model).enclose("c").unwrap(), number(value));
    }
}

#[test]
fn each_comparison_of_a_chain_makes_rows() {
    let model = Model::parse(
        "var x, y in [-9, 9]
         constraint i <= x + y <= 3*i for i in 1..2
         constraint 4 >= x >= -4
         constraint 0 <= x <= y <= 8
         constraint x == y == 1",
    )
    .unwrap();
    let values = [
        -2.0, -1.0, 0.0, -3.0, -3.0, -5.0, -1.0, -1.0, -6.0, -1.0, 1.0,
    ];
    assert_eq!(model.values(&[1.0, 2.0]), values);
    assert_eq!(reprinted(&model).values(&[1.0, 2.0]), values);
    let expected = [
        "constraint 1 (lower side)",
        "constraint 2 (lower side)",
        "constraint 3 (i = 1, upper side)",
        "constraint 4 (i = 2, upper side)",
        "constraint 5 (upper side)",
        "constraint 6 (lower side)",
        "constraint 7 (comparison 1)",
    ];
    assert_eq!(labels(&model)[..7], expected);
}

#[test]
fn ends_that_meet_make_an_equation() {
    let model = Model::parse(
        "var x in [0, 9]; data lo = [0, 2, 1]; data hi = [5, 4/2, 7]; term x
         constraint lo[i] <= i*x <= hi[i] for i in 1..3",
    )
    .unwrap();
    assert_eq!((model.rows(), model.role(5)), (6, Role::Equation));
    assert_eq!(model.label(5), "equation 1 (i = 2)");
    assert_eq!(model.values(&[2.0]), [2.0, -2.0, -5.0, -3.0, -1.0, 2.0]);
    let mut formulas = JacobianFormulas::new(&model, &JacobianOptions::default()).unwrap();
    let mut formula = |statement| formulas.derivative(statement, &[]).unwrap()[1].text.clone();
    assert_eq!([formula(2), formula(5)], ["1 - 3*x", "2*x - 2"]);
}

#[test]
fn a_band_is_solved_and_follows_a_change_of_its_ends() {
    let mut model = Model::parse("var x in [0, 9]; const c = 4; term -x; term x - 9").unwrap();
    for (line, optimum) in [("constraint 1 <= x^2 <= c", -2.0), ("const c = 9", -3.0)] {
        model = model.extend(line, &Sources::new()).unwrap();
        let report = advance(&mut search(&model, Scheme::Auto, 1), 500);
        assert_eq!(report.status, Status::Solved);
        assert!(report.lower <= optimum && optimum <= report.upper);
    }
}

#[test]
fn conditions_are_decided_exactly() {
    assert_values(&[
        ("1 if 0.1 + 0.2 == 0.3 else 2", "1"),
        ("1 if 1 + 1e-400 <= 1 else 2", "2"),
        ("1 if exp(1e-60) > 1 else 2", "1"),
        ("1 if pi*30/100 >= 0.3*pi else 2", "1"),
        ("1 if 1 <= 2 < 2 else 2 if 3 != 3 else 3", "3"),
        ("1 + 1 if 1 > 2 else 3 + 4", "7"),
        ("2*(1 if 1 > 2 else 3) + 4", "10"),
        ("(1 if 1 < 2 else 2) if 1 > 2 else 3", "3"),
        ("1 if 1 < 2 or 1 > 2 and 1 > 2 else 2", "1"),
        ("1 if (1 < 2 or 1 > 2) and 1 > 2 else 2", "2"),
        ("1 if not 1 > 2 and 1 > 2 else 2", "2"),
        ("1 if not (1 > 2 and 1 > 2) else 2", "1"),
        ("1 if (1 + 1)*2 ≠ (4 if 1 < 2 else 5) else 2", "2"),
        (
            "sum(j if j != 2 else 0 for j in 1..(3 if 1 < 2 else 4))",
            "4",
        ),
    ]);
}

#[test]
fn what_is_not_chosen_is_not_evaluated() {
    assert_values(&[
        ("1/0 if 1 > 2 else 3", "3"),
        ("1 if 1 < 2 or 1/0 > 0 else 2", "1"),
        ("1 if 2 < 1 < 1/0 else 2", "2"),
    ]);
    let model = Model::parse(
        "var x in [-1, 1]; data y = [3, 5]
         term x if i == 1 else y[i - 1] if i > 1 and y[i - 1] > 0 else log(x) for i in 1..3",
    );
    assert_eq!(model.unwrap().values(&[-1.0]), [-1.0, 3.0, 5.0]);
}

#[test]
fn functions_that_jump_are_exact() {
    assert_values(&[
        ("floor(-7/2) + 10*ceil(-7/2)", "-34"),
        ("round(5/2) + 10*round(-1/2) + round(0.49)", "-7"),
        ("floor(3 - exp(-200))", "2"),
        ("ceil(3 + exp(-200))", "4"),
        ("floor(100*pi) + round(-sqrt(2))", "313"),
        ("floor(exp(50)) - 5184705528587072464000", "87"),
        ("round(sin(1)^2 + cos(1)^2 - 1)", "0"),
        ("sign(-1e-400) + 10*sign(pi - 3) + sign(0)", "9"),
        ("hypot(3, -4) + hypot(1, 2, 2)", "8"),
    ]);
    let model = Model::parse("var x in [0, 1]; data y = [7, 8]; term y[ceil(i/2)] for i in 1..3");
    assert_eq!(model.unwrap().values(&[0.0]), [7.0, 7.0, 8.0]);
}

#[test]
fn the_new_words_can_still_be_names() {
    let model = Model::parse(
        "var if, else, j, re in [0, floor(9)]; const and = 1; const or == 2
         let not(x) = x + 1; let floor(x) = 2*x; let im(x) = 3*x
         term (not(if) + else)*floor(j) + im(re)
         term if if and < or and not(or) == 3 else else",
    )
    .unwrap();
    assert_eq!(model.values(&[1.0, 2.0, 3.0, 4.0]), [36.0, 1.0]);
    assert_eq!(model.region()[0].hi(), 18.0);
    let model = Model::parse("const not = 3").unwrap();
    assert_eq!(
        model.enclose("(not - 1 if not > 2 else 0)").unwrap(),
        number("2")
    );
}

#[test]
fn a_choice_is_typeset_as_cases_and_is_an_expression_in_a_cell() {
    let model = Model::parse("let w(i) = 1 if i <= 30 else floor(i/2)").unwrap();
    let cases =
        r"1 & \text{if } i \le 30 \\ \left\lfloor \frac{i}{2}\right\rfloor & \text{otherwise}";
    assert!(model.formulas()[0].latex.contains(cases));
    for text in ["a if n > 1 else b", "w(1) if n == 1 else b"] {
        assert_eq!(Input::of(text), Input::Expression);
    }
}

#[test]
fn likely_slips_get_a_note() {
    let notes = |line: &str| {
        Model::parse(&format!("var x in [0, 1]; {line}"))
            .unwrap()
            .notes()
    };
    assert!(notes("residual x - 2j for j in 1..2; term x - j for j in 1..2")[0].contains("`2*j`"));
    assert!(notes("constraint x^2 <= 0.5; constraint x^2 >= 0.5")[0].contains("`==`"));
    assert!(notes("residual x - 1j*j for j in 1..2; constraint x <= 1").is_empty());
}
