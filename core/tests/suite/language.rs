//! Models as people type them, and what a model tells about itself.

use verimax_core::{Input, Interval, Model, Role, Sources, examples};

fn parse(text: &str) -> Model {
    Model::parse(text).unwrap()
}

#[test]
fn other_spellings_mean_the_same() {
    let plain =
        parse("var θ in [-1, 2]\nresidual θ^2 - 1e-3*log(θ + pi)/2\nconstraint asin(θ) <= 1");
    for text in [
        "\u{feff}var θ in [-1, 2]\r\nresidual θ**2 - 1e-3*ln(θ + pi)/2\r\nconstraint arcsin(θ) <= 1\r\n",
        "var\u{a0}θ in [−1, 2.]; residual θ² − 1e−3·log(θ + π) ÷ 2; constraint asin(θ) ≤ +1",
        "# one\rvar θ in [-1, # two\n 2]\n\n\tresidual (θ^2\n - .001*log(θ + pi)/2) # three\nconstraint (asin(θ)) <= 1",
    ] {
        assert_eq!(parse(text).formulas(), plain.formulas(), "{text}");
    }
}

#[test]
fn every_line_end_ends_a_comment_a_statement_and_a_quote() {
    for end in [
        "\n", "\r", "\r\n", "\u{b}", "\u{c}", "\u{85}", "\u{2028}", "\u{2029}",
    ] {
        let text = "var x in [0, # low\n5]\nterm (x # one\n+ 1) # note\nconstraint x >= 2\n";
        let ended = text.replace('\n', end);
        assert_eq!(parse(&ended).source(), parse(text).source(), "{end:?}");
        assert_eq!(Input::lines(&ended).count(), 6, "{end:?}");
        let error = Model::parse(&format!("{ended}data y from \"a{end}b\"")).unwrap_err();
        assert_eq!(error.line(), Some(6), "{end:?}");
        assert_eq!(error.help(), Some("the quote is not closed on this line"));
        assert_eq!(Input::of(&format!("# note{end}term x")), Input::Statement);
        assert!(Input::is_open(&format!("# note{end}term (x")), "{end:?}");
    }
}

#[test]
fn names_of_functions_and_keywords_are_free_for_use() {
    let model =
        parse("var gamma, start in [2, 2]; data data = [5]; term gamma*gamma(4) + start + data[1]");
    assert_eq!(model.values(&[2.0, 2.0]), [19.0]);
}

#[test]
fn rows_are_numbered_and_labelled_in_order() {
    let model = parse(
        "var x[0..1] in [0, 1]
         residual x[0] - i for i in 1..2
         constraint x[0] >= 2*x[1]
         term x[j]*10 + i for i in 1..2 for j in i - 1..len(x) - 1",
    );
    let labels: Vec<String> = (0..model.rows()).map(|row| model.label(row)).collect();
    let terms = "term 1 (i = 1, j = 0); term 2 (i = 1, j = 1); term 3 (i = 2, j = 1)";
    assert_eq!(
        labels.join("; "),
        format!("residual 1; residual 2; constraint 1; {terms}")
    );
    assert_eq!(model.role(2), Role::Constraint);
    assert_eq!(
        model.values(&[0.5, 1.0]),
        [-0.5, -1.5, 1.5, 6.0, 11.0, 12.0]
    );
}

#[test]
fn nothing_is_simplified_that_changes_the_domain_or_a_sign() {
    let model = parse("var x in [-3, -1]; let first(a, b) = a");
    for text in [
        "0*log(x)",
        "log(x)^0",
        "sqrt(x)^2",
        "log(x) - log(x)",
        "x^0.5*x^0.5",
        "first(1, log(x))",
    ] {
        assert!(model.enclose(text).unwrap().is_empty(), "{text}");
    }
    assert_eq!(model.enclose("(x^2)^0.5").unwrap(), Interval::new(1.0, 3.0));
    assert_eq!(
        model.enclose("x^(4/2) + 1e400 - 1e400").unwrap(),
        Interval::new(1.0, 9.0)
    );
    assert_eq!(
        model.enclose("(x + 2)*(x + 2)").unwrap(),
        Interval::new(0.0, 1.0)
    );
}

#[test]
fn the_region_is_rounded_outward() {
    let model = parse("var x in [0.1, 0.1]; var y in [-pi, 1/3]");
    let third = (1.0_f64 / 3.0).next_up();
    assert_eq!(
        model.region(),
        [
            Interval::new(0.1_f64.next_down(), 0.1),
            Interval::new(-Interval::PI.hi(), third)
        ]
    );
}

#[test]
fn a_model_may_be_unfinished() {
    assert!(
        Model::empty()
            .check_complete()
            .unwrap_err()
            .message()
            .contains("no unknowns")
    );
    assert!(
        parse("var x in [0, 1]")
            .check_complete()
            .unwrap_err()
            .message()
            .contains("no residual")
    );
    assert!(parse("var x in [0, 1]; term x").check_complete().is_ok());
}

#[test]
fn front_ends_can_tell_lines_apart() {
    assert_eq!(Input::of("  # nothing\n"), Input::Blank);
    for text in ["var x in [0, 1]", "\nresidual (x)", "x = 3", "resdual x"] {
        assert_eq!(Input::of(text), Input::Statement, "{text}");
    }
    for text in ["x1*x2", "terminal", "exp(1)", "sum(j for j in 1..3)"] {
        assert_eq!(Input::of(text), Input::Expression, "{text}");
    }
    assert!(Input::is_open("data y = [1, # ]\n 2,"));
    assert!(!Input::is_open("data y from \"a(.csv\" # ("));
}

#[test]
fn points_are_read_by_name() {
    let model = parse("var a in [0, 1]; var x[1..2] in [0, 1]; var p in [3, 3]; const h = 1/4");
    assert_eq!(
        model.parse_point("x[2] = 1/3, a = h, x[1] = -1").unwrap(),
        [0.25, -1.0, 1.0 / 3.0, 3.0]
    );
    for (text, message) in [
        ("a = 1", "no value for x[1], x[2]"),
        ("a = 1, a = 2", "already"),
        ("h = 1", "not an unknown"),
    ] {
        assert!(
            model
                .parse_point(text)
                .unwrap_err()
                .message()
                .contains(message),
            "{text}"
        );
    }
}

#[test]
fn a_program_can_give_data() {
    let given = |values: &[f64]| {
        Model::parse_with("const n = len(y)", &Sources::new().with_data("y", values))
    };
    assert_eq!(
        given(&[0.1, 1e300]).unwrap().source(),
        "data y = [0.1, 1e300]\nconst n = len(y)\n"
    );
    assert!(
        given(&[1.0, f64::NAN])
            .unwrap_err()
            .message()
            .contains("`y[2]` is NaN")
    );
    assert!(Model::parse_with("", &Sources::new().with_data("a b", &[1.0])).is_err());
}

#[test]
fn likely_slips_get_a_note() {
    let notes = parse("var a, b in [0, 1]; data y = [1, 2, 3]; residual a - y[i] for i in 1..2; term a for i in 2..1").notes();
    assert!(notes[0].contains("none after `y[2]` is used"), "{notes:?}");
    assert!(notes[1].contains("range is empty"), "{notes:?}");
    assert!(notes[2].starts_with("`b` is unused"), "{notes:?}");
}

#[test]
fn formulas_have_the_brackets_that_they_need() {
    let cases = [
        (
            "-(a + b)*(a - (b - 1))",
            r"-(a + b)\,\mathopen{}\left(a - (b - 1)\right)",
        ),
        ("a/(b*2)*3", r"\frac{a}{b \cdot 2} \cdot 3"),
        (
            "(-a)^2 - (a^b)^2",
            r"(-a)^{2} - \mathopen{}\left(a^{b}\right)^{2}",
        ),
        (
            "theta1*exp(-k_max*λ)",
            r"\theta_{1}\,\mathrm{e}^{-k_{\mathrm{max}}\,\lambda}",
        ),
        (
            "1.5e-8*sqrt(abs(a))",
            r"1.5 \cdot 10^{-8}\,\sqrt{\left|a\right|}",
        ),
        ("sum(j + a for j in 1..3)", r"\sum_{j=1}^{3} (j + a)"),
        ("2*rate*a", r"2\,\mathrm{rate} \cdot a"),
        ("a_b_c", r"a_{\text{b}{\_}\text{c}}"),
    ];
    for (text, latex) in cases {
        let formula = &parse(&format!(
            "var a, b, theta1, k_max, λ, a_b_c, rate in [0, 1]; term {text}"
        ))
        .formulas()[1];
        assert_eq!(
            (&*formula.text, &*formula.latex),
            (&*format!("term {text}"), latex)
        );
    }
}

#[test]
fn names_come_with_their_declarations() {
    let names = parse("var x[1..2] in [0, 1]; var x[3] in [0, 2]; let f(t) = t").names();
    let find = |name: &str| names.iter().find(|found| found.name == name).unwrap();
    assert_eq!(find("x").text, "var x[1..2] in [0, 1]\nvar x[3] in [0, 2]");
    assert_eq!(
        (find("f").kind, find("exp").kind, find("term").kind),
        ("function", "function", "keyword")
    );
}

#[test]
fn a_fit_is_recognized_in_its_usual_forms() {
    let head = "var a, b in [-9, 9]; data t = [1, 2, 4]; data y = [3, 5, 8]; let f(s) = a*s^2 + b
        let g(i) = f(t[i])";
    for (residual, axes) in [
        ("f(t[i]) - y[i]", ["t", "y"]),
        ("g(i) - y[i]", ["t", "y"]),
        ("y[i] - (a*t[i]^2 + b)", ["t", "y"]),
        ("(a - 1)*t[i]^2 + t[i]^2 + b - y[i]", ["t", "y"]),
        ("f(2^(i - 1)) - y[i]", ["2^(i - 1)", "y"]),
    ] {
        let fit = parse(&format!("{head}; residual {residual} for i in 1..3"))
            .fit()
            .unwrap();
        let samples: Vec<_> = fit
            .samples()
            .iter()
            .map(|s| (s.row, s.abscissa, s.observed))
            .collect();
        assert_eq!(
            samples,
            [(0, 1.0, 3.0), (1, 2.0, 5.0), (2, 4.0, 8.0)],
            "{residual}"
        );
        assert_eq!([fit.abscissa(), fit.ordinate()], axes);
        assert_eq!(fit.fitted(&[2.0, 1.0]), [3.0, 9.0, 33.0]);
        assert_eq!(fit.curve(&[2.0, 1.0], &[3.0]), Some(vec![19.0]));
    }
    let two_lists = parse(&format!(
        "{head}; residual a*t[i] + b*y[i] - y[4 - i] for i in 1..3"
    ));
    assert_eq!(two_lists.fit().unwrap().curve(&[1.0, 1.0], &[3.0]), None);
    assert!(
        parse(&format!("{head}; residual a*b; term a"))
            .fit()
            .is_none()
    );
    assert_eq!(
        parse(examples::source("filter").unwrap())
            .fit()
            .unwrap()
            .samples()
            .len(),
        41
    );
}
