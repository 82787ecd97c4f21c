//! Each common mistake is underlined, with advice on what to write instead.

use verimax_core::Model;

const HEAD: &str =
    "var rate, x, k in [0, 1]\nvar p[1..2] in [0, 1]\ndata y = [1, 2]\nlet f(t) = t\n";

/// A faulty line, the part of it that is underlined, and words of the report.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("residual 2x", "x", "write `2*x`"),
    ("residual 2(x + 1)", "(", "write `2*(...)`"),
    ("residual x(x + 1)", "x", "write `x*(...)`"),
    ("residual kx", "kx", "`k*x`"),
    ("residual rtae", "rtae", "did you mean `rate`?"),
    ("residual p1", "p1", "did you mean `p[1]`?"),
    ("residual Exp(x)", "Exp", "did you mean `exp`?"),
    ("residual e^x", "e", "`exp(x)`"),
    ("residual |x|", "|", "`abs(x)`"),
    ("residual x - y[0]", "y[0]", "indexed from 1"),
    ("residual x - y[i] for i in 1..3", "y[i]", "where i = 3"),
    ("residual x - y[i]", "i", "`for i in 1..n`"),
    ("residual x - y", "y", "`y[i]`"),
    ("residual x - y(1)", "y", "square brackets"),
    ("residual x - y[1/2]", "1/2", "whole number"),
    ("residual y[x]", "x", "must be constant"),
    ("residual p[3]", "p[3]", "`p[1]` to `p[2]`"),
    ("residual f(x, 2)", "f(x, 2)", "takes 1 argument"),
    ("residual sum(y)", "sum", "needs a `for` clause"),
    ("residual gamma(x)", "x", "only a constant"),
    ("residual x/(y[1] - 1)", "y[1] - 1", "divisor is zero"),
    ("residual (-2)^x", "(-2)^x", "negative base"),
    ("residual x - 1,5", ",", "decimal point"),
    ("residual exp(x\nresidual x", "(", "never closed"),
    ("residual x = 1", "=", "subtract one side"),
    ("residual q\nlet q = 1", "q", "declared above"),
    ("residual np.exp(x)", ".", "leave out `np.`"),
    (
        "residual x - y[i] for i in range(2)",
        "range",
        "both ends are included",
    ),
    ("residual x - v for v in y", "y", "1..len"),
    ("resdual x", "resdual", "did you mean `residual`?"),
    ("var z in [2, 1]", "2", "write `[1, 2]`"),
    ("var z in [0, inf]", "inf", "must be bounded"),
    ("var z in [0, 1e400]", "1e400", "largest double"),
    ("var z in (0, 1)", "(", "closed"),
    ("var z in [0, x]", "x", "`constraint`"),
    ("var z >= 0", ">=", "search interval"),
    ("var x in [0, 2]", "x", "already declared, on line 1"),
    ("var p[2..3] in [0, 2]", "p", "`p[2]` is already declared"),
    ("const c = 2*x", "x", "use `let`"),
    ("const pi = 3.14", "pi", "built in"),
    ("constraint x = k", "=", "write `==`"),
    ("constraint x < k", "<", "write `<=`"),
    ("constraint 0 <= x >= k", ">=", "one `constraint` for each"),
    ("data t = [1 2 3]", "2", "commas"),
    ("start y = 1", "y", "the unknowns are rate, x, k, p"),
    ("import numpy as np", "import", "not Python"),
    ("def model(t):", "def", "`let f(t) ="),
    ("t = np.array([1, 2])", "t", "`data t = [...]`"),
    ("n = 21", "n", "`const n = ...`"),
    ("g(t) = 2*t", "g", "`let g(...) = ...`"),
    ("minimize x", "minimize", "`term EXPRESSION`"),
    ("residual k!", "!", "factorial"),
    ("constraint x != 1", "!=", "keep the two sides apart"),
    ("constraint 0 <= x < 1", "<", "write `<=`"),
    (
        "constraint x <= 1 and k <= 1",
        "and",
        "one `constraint` for each",
    ),
    ("constraint (x <= 1)", "x <= 1", "around one side"),
    (
        "constraint x <= 1 if 1 < 2 else x <= 2",
        "<=",
        "choice in brackets",
    ),
    ("term x <= 1", "<=", "belongs in a `constraint`"),
    ("term x if x > k else k", "x > k", "write `max(x, k)`"),
    ("term 0 if x > 0 else x", "x > 0", "write `min(0, x)`"),
    ("term -x if x < 0 else x", "x < 0", "write `max(-x, x)`"),
    (
        "let g(t) = t^2 if t > 0 else 0; term g(x)",
        "t > 0",
        "`f(min(x, c))",
    ),
    ("term x if 1 = 1 else k", "=", "write `==`"),
    ("term x if y[1] else k", "y[1]", "`y[1] != 0`"),
    ("term x*(1 < 2)", "1 < 2", "`(1 if 1 < 2 else 0)`"),
    ("term sum(x for j in 1..3 if j > 1)", ")", "else 0 for"),
    (
        "term where(1 < 2, x, k)",
        "where",
        "`A if CONDITION else B`",
    ),
    (
        "term x if exp(1)^2 == exp(2) else k",
        "exp(1)^2 == exp(2)",
        "cannot be decided",
    ),
    (
        "term floor(log(8)/log(2))",
        "floor(log(8)/log(2))",
        "cannot be decided",
    ),
    ("term round(x)", "x", "only a constant"),
    ("term x + 1j", "x + 1j", "`abs`, `re`, `im` or `arg`"),
    ("term sin(1j*x)", "1j*x", "a real number is needed"),
    ("term max(1j, x)", "1j", "a real number is needed"),
    (
        "constraint x <= 1j",
        "constraint x <= 1j",
        "a real number is needed",
    ),
    ("term abs(x/(1j - 1j))", "1j - 1j", "divisor is zero"),
    ("term abs(x + 2i)", "i", "`2j` for an imaginary"),
    (
        "data re = [1]; term re(i) for i in 1..1",
        "re",
        "square brackets",
    ),
    ("term x if 1 < 2 && 2 < 3 else k", "&", "write `and`"),
    ("term real(1j*x)", "real", "`re(z)`"),
    ("!ls", "!", "no shell commands"),
    ("len y", "len", "round brackets"),
    ("residual tau", "tau", "`var tau in"),
    ("residual kf(x)", "kf", "`k*f`"),
    ("residual ff(x)", "ff", "did you mean `f`?"),
];

#[test]
fn mistakes_are_underlined_and_explained() {
    for (line, cause, advice) in MISTAKES {
        let error = Model::parse(&format!("{HEAD}{line}")).expect_err(line);
        let report = error.to_string();
        let lines: Vec<&str> = report.lines().collect();
        let marks = lines
            .iter()
            .rposition(|line| line.contains("| ") && line.ends_with('^'))
            .unwrap();
        let underlined = &lines[marks - 1][lines[marks].find('^').unwrap()..lines[marks].len()];
        assert_eq!((error.line(), underlined), (Some(5), *cause), "{report}");
        assert!(report.contains(advice), "{report}");
    }
}

fn help_on(function: &str) -> String {
    let error = Model::empty().enclose(&format!("{function}(1)"));
    error.unwrap_err().help().unwrap().to_owned()
}

#[test]
fn a_hint_never_offers_a_different_function() {
    let others = "expm exp3 expi expn cexp sgn jinc sinpi sind sinf si log3 log16 \
        logb ilog erfi erfcx acoth asech acot asec cosec sec cot coth csch cosd cis \
        rcbrt isqrt sqr sort digamma igamma gammainc argmax amin cumsum cumprod lg cov";
    for function in others.split(' ') {
        let help = help_on(function);
        assert!(
            !help.contains("did you mean") && !help.contains("`var"),
            "{function}: {help}"
        );
    }
    assert_eq!(help_on("exp10"), "write `10^x`");
    assert!(help_on("besselj").contains("`let besselj(x) = ...`"));
}

#[test]
fn a_slip_of_the_finger_gets_the_function_that_was_meant() {
    let slips = "sni:sin sinn:sin SIN:sin sim:sin coss:cos cso:cos epx:exp exxp:exp exo:exp sqt:sqrt \
        sqrtt:sqrt srqt:sqrt lgo:log lgo10:log10 tahn:tanh sihn:sinh gama:gamma gamam:gamma arctna:arctan";
    for slip in slips.split(' ') {
        let (typed, meant) = slip.split_once(':').unwrap();
        assert_eq!(help_on(typed), format!("did you mean `{meant}`?"));
    }
}

#[test]
fn a_report_is_short_and_has_no_control_characters() {
    let sum = "1 + ".repeat(10_000);
    let report = Model::parse(&format!("term {sum}\u{1b}[31m + {sum}1"))
        .unwrap_err()
        .to_string();
    assert!(report.len() < 500 && !report.contains('\u{1b}'), "{report}");
}
