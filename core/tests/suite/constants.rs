//! Constants are exact where they can be, tight where they cannot, and refused where undefined.

use verimax_core::{Interval, Model, Status, solve};

fn enclose(text: &str) -> Interval {
    Model::empty()
        .enclose(text)
        .unwrap_or_else(|error| panic!("{text}\n{error}"))
}

fn ulps(interval: Interval) -> u64 {
    interval
        .lo()
        .abs()
        .to_bits()
        .abs_diff(interval.hi().abs().to_bits())
}

#[test]
fn exact_values_stay_exact() {
    let cases = [
        ("0.1 + 0.2 - 0.3", 0.0),
        ("3e400/1e400", 3.0),
        ("0.5^1080*2^1081", 2.0),
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2^-1", 0.5),
        ("1 - 2 - 3", -4.0),
        ("8/2/2*3", 6.0),
        ("(-2)^3", -8.0),
        ("(-1)^(10^30 + 1)", -1.0),
        ("0^0", 1.0),
        ("0^0.3", 0.0),
        ("0.001^(-2/3)", 100.0),
        ("sqrt(0.01)*10", 1.0),
        ("sqrt(2)^2", 2.0),
        ("log10(0.001)", -3.0),
        ("log(exp(7))", 7.0),
        ("exp(1) - exp(1)", 0.0),
        ("sin(pi*1e30)", 0.0),
        ("cos(pi/2)", 0.0),
        ("cos(-4*pi/3)", -0.5),
        ("sin(7*pi/6)", -0.5),
        ("tan(3*pi/4)", -1.0),
        ("acos(-0.5)/pi*3", 2.0),
        ("asin(-1)/atan(1)", -2.0),
        ("gamma(6)", 120.0),
        ("lgamma(2)", 0.0),
        ("sum(j for j in 1..4) + prod(j for j in 1..4)", 34.0),
        ("sum(j for j in 1..0) + prod(j for j in 1..0)", 1.0),
        ("sum(j*k for j in 1..3 for k in j..3)", 25.0),
        ("max(abs(j - 3) for j in 1..4) + min(3, 1, 2)", 3.0),
    ];
    for (text, value) in cases {
        assert_eq!(enclose(text), Interval::point(value), "{text}");
    }
}

#[test]
fn a_rational_lies_between_neighbouring_doubles() {
    assert_eq!(enclose("0.1"), Interval::new(0.1_f64.next_down(), 0.1));
    assert_eq!(enclose("0.5^1080"), Interval::new(0.0, 5e-324));
    assert_eq!(enclose("3*0.5^1075"), Interval::new(5e-324, 1e-323));
    assert_eq!(
        enclose("-1e400"),
        Interval::new(f64::NEG_INFINITY, f64::MIN)
    );
    assert_eq!(enclose("1 + 1e-30"), Interval::new(1.0, 1.0_f64.next_up()));
}

/// The digits are from mpmath at 60 places.
#[test]
fn irrationals_are_tight_even_after_cancellation_or_overflow() {
    let cases = [
        ("pi", "3.14159265358979323846264"),
        ("exp(-20.3)", "1.52694015912660971860561e-9"),
        ("exp(1e-20) - 1", "1.000000000000000000005e-20"),
        ("pi - 3.141592653589793", "2.38462643383279502884197e-16"),
        ("exp(1000.1)/exp(999)", "3.00416602394643311205841"),
        (
            "log(1 + exp(-1000)*exp(990))",
            "0.0000453988992168646467694878",
        ),
        ("sin(1e22/3)", "-0.333542837445339894824593"),
        ("tan(1.5707963267948966)", "51998506188720270.6601947"),
        ("acos(1 - 1e-20)", "1.41421356237309504880287e-10"),
        ("asin(0.7) - atan(0.7)", "0.164671532221544447196594"),
        (
            "cosh(0.1) - sinh(0.1)*tanh(0.3)",
            "0.975824330426737390618344",
        ),
        ("log10(1.0000001)", "4.34294460188529180136702e-8"),
        ("1.0000001^10000000", "2.71828169254496627119855"),
        ("2.5^0.3", "1.31638220433423741350347"),
        (
            "sqrt(2) - 1.4142135623730951",
            "-5.11983112757903019214303e-17",
        ),
        ("gamma(0.5)", "1.77245385090551602729817"),
        ("gamma(-1.5)", "2.36327180120735470306422"),
        ("gamma(-2.5)", "-0.945308720482941881225689"),
        ("gamma(1e-10)", "9999999999.42278433519737"),
        ("gamma(170.5)", "5.56209241455999961070581e+305"),
        ("lgamma(1.0001)", "-0.0000577133422204776233078435"),
        ("lgamma(-0.3)", "1.46484005085760250700848"),
        (
            "exp((100000 + lgamma(100001))/100000.5)",
            "100000.918938994082654591",
        ),
        (
            "sum(exp(-j/100) for j in 1..1000)",
            "99.4963160010998687618239",
        ),
        ("sum(1/j for j in 1..5000)", "9.09450885298443696726125"),
    ];
    for (text, digits) in cases {
        let (found, wanted) = (enclose(text), enclose(digits));
        assert!(
            wanted.is_subset(found) && ulps(found) <= 4,
            "{text}: {found:?}"
        );
    }
}

#[test]
fn hard_constants_agree_with_mpmath() {
    for line in include_str!("hard-constants.txt").lines().skip(1) {
        let (text, digits) = line.split_once(" = ").unwrap();
        let (found, wanted) = (enclose(text), enclose(digits));
        assert!(
            wanted.is_subset(found) && ulps(found) <= 4,
            "{line}: {found:?}"
        );
    }
}

/// Deciding the sign of the divisor leaves a long `c` behind, which the sine then gets. Each
/// quotient is within `2*offset` of its limit.
#[test]
fn a_constant_is_right_after_a_finer_look_at_its_parts() {
    let cases = [
        ("pi", "sin(c)", -1.0),
        ("-7*pi", "sin(c)", -1.0),
        ("pi/2", "cos(c)", -1.0),
        ("4*pi", "tan(c)", 1.0),
        ("sin(1)^2 + cos(1)^2", "log(c)", 1.0),
        ("-(sin(1)^2 + cos(1)^2)", "(pi - acos(c))^2", 2.0),
    ];
    for (point, function, limit) in cases {
        for places in (20..330).step_by(20) {
            let text = format!(
                "const c = {point} + 1e-{places}; var x in [0, 1]; term x + {function}/(c - ({point}))"
            );
            let report = solve(&Model::parse(&text).unwrap());
            assert_eq!(report.status, Status::Solved, "{text}");
            assert!(report.lower <= limit && limit <= report.upper, "{text}");
        }
    }
}

#[test]
fn undefined_and_undecidable_constants_are_refused() {
    let undefined = "1/(0.3 - 3*0.1); log(0); sqrt(-1e-400); (-8)^(1/3); 0^-1; 0^(-pi); tan(pi/2); \
        asin(1 + 1e-30); gamma(-3); lgamma(0); 0*log(-1); log(sin(pi)); sqrt(3.14159265358979323846 - pi)";
    for text in undefined.split("; ") {
        let error = Model::empty().enclose(text).unwrap_err();
        assert!(
            error.message().contains("undefined") || error.message().contains("zero"),
            "{error}"
        );
    }
    let model = Model::parse("var x in [-1, 1]").unwrap();
    for text in ["1/(sin(1)^2 + cos(1)^2 - 1)", "x^(log(8)/log(2))"] {
        assert!(
            model
                .enclose(text)
                .unwrap_err()
                .message()
                .contains("cannot be decided"),
            "{text}"
        );
    }
}

fn random_formula(rng: &mut fastrand::Rng, depth: u32) -> String {
    const FUNCTIONS: &str = "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh abs \
        erf erfc expm1 log1p exp2 log2 cbrt asinh acosh atanh sinc";
    let kind = if depth == 0 { 0 } else { rng.u8(1..8) };
    let mut operand = || random_formula(rng, depth - 1);
    match kind {
        0 => format!("(@ + {}/100)", rng.i32(-150..300)),
        1..=3 => format!(
            "({} {} {})",
            operand(),
            ["+", "-", "*"][usize::from(kind) - 1],
            operand()
        ),
        4 => format!("({}/{})", operand(), operand()),
        5 => format!("abs({})^min(3, {})", operand(), operand()),
        _ => format!(
            "{1}({0})",
            operand(),
            FUNCTIONS.split(' ').nth(rng.usize(..25)).unwrap()
        ),
    }
}

/// With an unknown pinned at zero in each operand, nothing is folded: the same formula goes through
/// double intervals alone, which share no code with the multiple-precision ones.
#[test]
fn folding_agrees_with_plain_interval_arithmetic() {
    let model = Model::parse("var z in [0, 0]").unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut compared = 0;
    for _ in 0..1500 {
        let formula = random_formula(&mut rng, 3);
        if let Ok(folded) = model.enclose(&formula.replace('@', "0")) {
            let plain = model.enclose(&formula.replace('@', "z")).unwrap();
            assert!(
                !folded.intersect(plain).is_empty(),
                "{formula}: {folded:?}, {plain:?}"
            );
            assert!(
                folded.mig() < 1e-290 || ulps(folded) <= 4,
                "{formula}: {folded:?}"
            );
            compared += 1;
        }
    }
    assert!(compared > 500);
}
