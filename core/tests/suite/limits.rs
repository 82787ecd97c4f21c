//! Past a limit a model is refused; below it, size is no trouble. Tests run on 2 MB of stack.

use verimax_core::{Model, Sources};

const HEAD: &str = "var x in [0, 1]\n";

/// `let f0(t) = t`, then `levels` functions that each use the one before, as `f` in `body`.
fn tower(levels: usize, body: &str, argument: &str) -> String {
    let level = |n: usize| {
        format!(
            "let f{n}(t) = {}\n",
            body.replace("f(", &format!("f{}(", n - 1))
        )
    };
    format!(
        "let f0(t) = t\n{}term x + f{levels}({argument})",
        (1..=levels).map(level).collect::<String>()
    )
}

#[test]
fn past_a_limit_the_model_is_refused() {
    let cases = [
        (
            format!("term {}x", "(".repeat(100_000)),
            "nested more than 100",
        ),
        (
            format!("term {}x", "-".repeat(100_000)),
            "nested more than 100",
        ),
        (
            format!("term x{}", "^x".repeat(100_000)),
            "nested more than 100",
        ),
        (format!("term x{}", "+x".repeat(1_000_000)), "operands"),
        (format!("term 1{}", "0".repeat(5000)), "digits"),
        (
            format!("var {}[1..9] in [0, 1]", "a".repeat(101)),
            "100 characters",
        ),
        ("term 1e999999999".into(), "exponent"),
        ("term x^(10^10)".into(), "at most 2^30"),
        ("var y[1..1e15] in [0, 1]".into(), "1,000 unknowns"),
        ("term x for i in 1..1e9".into(), "500,000 residuals"),
        (
            "term x for i in 1..1e3 for j in 1..1e3".into(),
            "500,000 residuals",
        ),
        ("term sum(x for i in 1..1e12)".into(), "steps"),
        ("term sum(x for i in 1..1e30)".into(), "too large"),
        (
            "term sum(1 for i in 1..1e5 for j in 1..1e5)".into(),
            "steps",
        ),
        (
            "term sum(x for i in 1..1e5 for j in i..1e5)".into(),
            "operations",
        ),
        (tower(60, "f(sin(t)) + f(cos(t))", "x"), "operations"),
        (tower(5000, "f(t) + 1", "x"), "deep"),
        (tower(5000, "f(t)", "x"), "deep"),
        (tower(5000, "sum(f(t) for j in 1..1)", "x"), "deep"),
        (tower(5000, "2^f(t)", "1"), "deep"),
        (tower(5000, "1 if not f(t) > 0 else 2", "1"), "deep"),
        (tower(5000, "hypot(f(t), 1)", "x"), "deep"),
        (tower(5000, "conj(f(t))", "1j"), "deep"),
        (tower(60, "f(t)*f(t)", "x + 1j"), "at most 2^30"),
        (format!("term {}x", "1 if ".repeat(1000)), "nested more"),
        (format!("term 1 if {}x", "not ".repeat(1000)), "nested more"),
    ];
    for (text, message) in cases {
        let error = Model::parse(&format!("{HEAD}{text}")).unwrap_err();
        assert!(error.message().contains(message), "{message}: {error}");
    }
}

#[test]
fn long_and_deep_models_within_the_limits_are_accepted() {
    let cases = [
        (format!("term x{}", " + x".repeat(99_999)), 100_000.0),
        (
            format!("term {}x{}", "abs(".repeat(99), ")".repeat(99)),
            1.0,
        ),
        (tower(60, "f(t*1) + f(t*1)", "x"), 2_f64.powi(60)),
        (tower(490, "f(t) + 1", "x"), 492.0),
        (tower(490, "f(sqrt(t))*1", "2"), 2.0),
        ("term x + 10^10^10*0 + 0.5^10^10".into(), 1.0),
    ];
    for (text, value) in cases {
        let model = Model::parse(&format!("{HEAD}{text}")).unwrap();
        assert!((model.values(&[1.0])[0] - value).abs() <= 1e-12 * value);
        assert!(model.source().len() > HEAD.len() && !model.formulas().is_empty());
    }
}

#[test]
fn a_mean_of_the_data_is_computed_once_for_all_rows() {
    let values: Vec<f64> = (0..=20_000).map(f64::from).collect();
    let rows = "let total = sum(y[j] for j in 1..len(y))
        residual x*y[i] - total/len(y) + max(y[j] for j in 1..len(y)) for i in 1..len(y)";
    let model = Model::parse_with(
        &format!("{HEAD}{rows}"),
        &Sources::new().with_data("y", &values),
    );
    assert_eq!(model.unwrap().values(&[1.0])[7], 10_007.0);
}
