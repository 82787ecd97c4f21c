//! Jacobians of the optimality systems, against the paper and against each other.

use Scheme::{Epigraph, Squared};
use fastrand::Rng;
use verimax_core::analysis::{Jacobian, JacobianFormulas, JacobianOptions};
use verimax_core::{Budget, Model, Scheme, Search, Settings, examples};

/// A built-in problem, or a model with `;` for its line breaks.
fn model(source: &str) -> Model {
    Model::parse(examples::source(source).unwrap_or(&source.replace("; ", "\n"))).unwrap()
}

fn options(scheme: Scheme, at: &str) -> JacobianOptions {
    let mut options = JacobianOptions::default();
    (options.scheme, options.at) = (scheme, at.into());
    options
}

pub fn jacobian(source: &str, scheme: Scheme, at: &str) -> Jacobian {
    let (model, mut options, mut settings) =
        (model(source), options(scheme, at), Settings::default());
    // Unlike the search that a Jacobian would run for itself, this one does not depend on the clock.
    settings.threads = 1;
    let mut search = Search::new(model.clone(), settings);
    search.advance(&Budget::boxes(20));
    options.best_point = search.report().nearby_point;
    Jacobian::new(&model, &options).unwrap()
}

pub fn kinds(jacobian: &Jacobian) -> Vec<&'static str> {
    jacobian
        .findings()
        .iter()
        .map(|finding| finding.kind)
        .collect()
}

/// The names and the exact values of the columns that are not zero.
pub fn solution(jacobian: &Jacobian) -> String {
    let value = |j| {
        format!(
            "{}={}",
            jacobian.layout().column(j).text,
            jacobian.value(j).fraction().unwrap()
        )
    };
    let values = (0..jacobian.layout().size())
        .map(value)
        .filter(|text| !text.ends_with("=0"));
    values.collect::<Vec<_>>().join(" ")
}

/// `printed` has the names of the columns, and then the rows.
pub fn assert_matrix(jacobian: &Jacobian, printed: &str, condition: f64, determinant: &str) {
    let size = jacobian.layout().size();
    let names = (0..size).map(|j| jacobian.layout().column(j).text);
    let entries =
        (0..size * size).map(|at| jacobian.entry(at / size, at % size).fraction().unwrap());
    assert_eq!(
        names.chain(entries).collect::<Vec<_>>(),
        printed.split_whitespace().collect::<Vec<_>>()
    );
    let spectrum = jacobian.spectrum().unwrap();
    assert_eq!(spectrum.rank, size);
    assert!(
        (spectrum.condition - condition).abs() < 5e-5,
        "{}",
        spectrum.condition
    );
    assert_eq!(
        spectrum.determinant.as_ref().unwrap().fraction().unwrap(),
        determinant
    );
    assert_eq!(kinds(jacobian), ["solution"]);
}

#[test]
fn example_1_is_as_printed() {
    let printed = "
          x1   x2    v   u0  u1-  u2-  u3-  u4-  u1+  u2+  u3+  u4+
           0    0    0    0   -1    0   -1    1    1    0    1   -1
           0    0    0    0    0   -1   -1   -1    0    1    1    1
           0    0    0    1   -1   -1   -1   -1   -1   -1   -1   -1
        -1/6    0 -1/6    0    0    0    0    0    0    0    0    0
           0    0    0    0    0   -2    0    0    0    0    0    0
           0    0    0    0    0    0   -1    0    0    0    0    0
         1/6 -1/6 -1/6    0    0    0    0    0    0    0    0    0
           0    0    0    0    0    0    0    0   -2    0    0    0
           0  1/6 -1/6    0    0    0    0    0    0    0    0    0
           0    0    0    0    0    0    0    0    0    0   -1    0
           0    0    0    0    0    0    0    0    0    0    0   -2
           0    0    0    1    1    1    1    1    1    1    1    1";
    for at in ["", "x1 = 0, x2 = 3", "u1- = 1/6, u_4^- = 1/6, u2+ = 1/6"] {
        assert_matrix(&jacobian("example1", Epigraph, at), printed, 25.4245, "2/3");
    }
}

#[test]
fn example_2_is_as_printed() {
    let printed = "
          x1   x2    v   u0   u1   u2   u3   u4
         2/3 -1/3    0    0   -2    0    0    2
        -1/3  2/3    0    0    0    2    0   -2
           0    0    0    2   -2   -2   -2   -2
        -1/3    0 -1/3    0    0    0    0    0
           0  1/3 -1/3    0    0    0    0    0
           0    0    0    0    0    0   -1    0
         1/3 -1/3 -1/3    0    0    0    0    0
           0    0    0    1    1    1    1    1";
    assert_matrix(&jacobian("example1", Squared, ""), printed, 14.3791, "16/3");
    let mirrored = jacobian("example1", Squared, "v = -1");
    assert!((mirrored.spectrum().unwrap().condition - 14.3791).abs() < 5e-5);
    assert_eq!(kinds(&mirrored), ["solution"]);
}

#[test]
fn the_rank_of_examples_3_and_4_depends_on_the_multipliers() {
    let cases = [
        (Epigraph, ["", ""], 7),
        (Epigraph, ["u1- = 1/4, u1+ = 1/4"; 2], 6),
        (Squared, ["u = 1/3", "u = 1/5"], 4),
        (Squared, ["", ""], 3),
        (Squared, ["u0 = 1"; 2], 2),
    ];
    for (scheme, [three, four], rank) in cases {
        let three = jacobian("example3", scheme, three);
        let four = jacobian("example4", scheme, four);
        assert_eq!(
            [&three, &four].map(|x| x.spectrum().unwrap().rank),
            [rank; 2]
        );
        assert_eq!(
            kinds(&three),
            ["solution", "not-isolated", "zero-residuals"]
        );
        assert_eq!(kinds(&four), ["solution", "perfect-fit"]);
    }
}

#[test]
fn theorem_1_does_not_hold_for_two_signed_terms_in_one_unknown() {
    let jacobian = jacobian("var x in [-1, 2]; term x; term -x", Epigraph, "");
    assert_eq!(solution(&jacobian), "u0=1/2 u1=1/4 u2=1/4");
    assert_eq!(
        jacobian
            .spectrum()
            .unwrap()
            .determinant
            .as_ref()
            .unwrap()
            .value()
            .abs(),
        0.5
    );
}

#[test]
fn fractions_are_recovered_with_constraints_bounds_and_curvature() {
    let cases = [
        (
            "rosen-suzuki",
            Epigraph,
            "x2=1 x3=2 x4=-1 v=-44 u0=1/2 u1=7/20 u2=1/20 u4=1/10",
        ),
        (
            "var x in [1/3, 2]; residual x^2",
            Epigraph,
            "x=1/3 v=1/9 u0=3/8 u1+=3/8 u[x]-=1/4",
        ),
        (
            "var x in [0, 2]; residual x; constraint 2*x >= 1",
            Squared,
            "x=1/2 v=1/2 u0=2/5 u1=2/5 u2=1/5",
        ),
        (
            "var x in [0.1, 0.1]; var y in [-1, 1]; residual y - x; residual y + x",
            Squared,
            "v=1/10 u0=1/2 u1=1/4 u2=1/4",
        ),
        (
            "var u, v in [-1, 2]; term u^2 + exp(v) - v",
            Epigraph,
            "z=1 w0=1/2 w1=1/2",
        ),
    ];
    for (source, scheme, expected) in cases {
        let jacobian = jacobian(source, scheme, "");
        assert_eq!(solution(&jacobian), expected);
        assert!(
            jacobian.findings()[0].text.contains("G = 0 exactly"),
            "{source}"
        );
    }
}

#[test]
fn a_fraction_that_is_only_close_is_not_taken() {
    let jacobian = jacobian(
        "var x in [0, 2]; residual x^2 - 2 - 1/8; residual x^2 - 2 + 1/8",
        Epigraph,
        "",
    );
    assert_eq!(jacobian.value(0).fraction(), None);
    assert!((jacobian.value(0).value() - 2f64.sqrt()).abs() < 1e-14);
    assert!(jacobian.findings()[0].text.contains("to within rounding"));
}

#[test]
fn the_kuhn_tucker_system_lacks_u0_and_the_normalization() {
    let mut options = options(Epigraph, "");
    options.kkt = true;
    let jacobian = Jacobian::new(&model("example1"), &options).unwrap();
    assert_eq!(solution(&jacobian), "x2=3 v=1 u1-=1/3 u4-=1/3 u2+=1/3");
    assert_eq!(jacobian.spectrum().unwrap().rank, 11);

    let cusp = model("var x in [-1, 1]; term x; constraint x^2 <= 0");
    options.at = "x = 0".into();
    assert_eq!(
        kinds(&Jacobian::new(&cusp, &options).unwrap())[0],
        "no-solution"
    );
    options.kkt = false;
    assert_eq!(solution(&Jacobian::new(&cusp, &options).unwrap()), "u2=1");
}

#[test]
fn each_cause_is_named() {
    let line = "var a, b in [-9, 9]; residual a + b*i - 2*i";
    let cases = [
        ("example1", "x1 = 1, x2 = 1", "no-solution"),
        ("example1", "u1- = 1/2", "no-solution"),
        ("example1", "x1 = 0, x2 = 11", "no-solution"),
        ("cb2", "x1 = 1.13904, x2 = 0.89956", "near-solution"),
        ("spiral", "", "not-smooth"),
        (
            "var x in [-1, 1]; term 1 + x^2; term sqrt(x^2)",
            "",
            "not-smooth",
        ),
        (
            "var x in [-1, 1]; term 1 + x^2; term sqrt(x^2)",
            "",
            "solution",
        ),
        ("var x in [-1e200, 0]; term x^3", "x = -1e200", "overflow"),
        ("var x in [-1, 2]; term abs(3*x - 1)", "", "not-smooth"),
        ("bard", "", "not-isolated"),
        (
            "var x, y in [0, 3]; residual x + y - 2; residual x + y - 4",
            "",
            "not-isolated",
        ),
        (
            "var a, b in [1, 9]; residual a*b*i - 7*i - (-1)^i for i in 1..3",
            "",
            "not-isolated",
        ),
        ("var x in [-1, 2]; term 1 + x^4", "", "flat"),
        (
            "var a in [-5, 5]; residual a - (-1)^i for i in 1..3",
            "",
            "too-many-active",
        ),
        ("var x in [0, 1]; term x^2", "", "zero-multiplier"),
        (
            "var x, y in [-1, 2]; term x^2 + y^2 + 1; term 2*x^2 + y^2 + 1",
            "",
            "dependent-rows",
        ),
        (
            "var a, k in [0, 3]; residual a*exp(k*i) - pi*exp(i/3)/2 for i in 1..5",
            "",
            "perfect-fit",
        ),
        (&format!("{line} + 1e-6*i^2 for i in 0..4"), "", "good-fit"),
        (
            "var a, b in [-9, 9]; residual a + b*i/2000 - exp(i/2000) for i in 0..2000",
            "",
            "dependent-rows",
        ),
        (
            "var a in [-9, 9]; residual 1e7*a - i for i in 1..3",
            "",
            "scaling",
        ),
    ];
    for (source, at, kind) in cases {
        let jacobian = jacobian(source, Epigraph, at);
        assert!(
            kinds(&jacobian).contains(&kind),
            "{source}: {:#?}",
            jacobian.findings()
        );
    }
}

#[test]
fn the_condition_number_grows_as_the_fit_gets_better() {
    for (scheme, growth) in [(Epigraph, 10.0), (Squared, 100.0)] {
        let condition = |error: &str| {
            let source =
                format!("var a, b in [-9, 9]; residual a*i + b - 2*i - {error}*i^2 for i in 0..4");
            jacobian(&source, scheme, "").spectrum().unwrap().condition
        };
        assert!((condition("1e-4") / condition("1e-3") / growth - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_large_perfect_fit_has_its_rank() {
    let jacobian = jacobian(
        "var a, b in [-9, 9]; residual a + b*i/5000 - 3 for i in 1..5000",
        Epigraph,
        "",
    );
    assert_eq!(
        (jacobian.layout().size(), jacobian.spectrum().unwrap().rank),
        (10_004, 7)
    );
    assert_eq!(kinds(&jacobian), ["solution", "perfect-fit"]);
}

#[test]
fn an_interval_jacobian_holds_the_point_jacobians_in_its_box() {
    let mut random = Rng::with_seed(1);
    for (name, scheme) in [("cb2", Epigraph), ("jaulin", Epigraph), ("jaulin", Squared)] {
        let mut options = options(scheme, "");
        options.radius = 1e-3;
        let best = jacobian(name, scheme, "");
        let unknowns = model(name).variables().len();
        options.best_point = Some((0..unknowns).map(|j| best.value(j).value()).collect());
        let over = Jacobian::new(&model(name), &options).unwrap();
        let (layout, size) = (over.layout(), over.layout().size());
        let inside = |j| {
            let value = over.value(j).value() + 1.9e-3 * (random.f64() - 0.5);
            format!("{} = {value}", layout.column(j).text)
        };
        let at = jacobian(
            name,
            scheme,
            &(0..size).map(inside).collect::<Vec<_>>().join(", "),
        );
        for (i, j) in (0..size * size).map(|at| (at / size, at % size)) {
            assert!(
                over.entry(i, j)
                    .enclosure()
                    .contains(at.entry(i, j).value()),
                "{name} {i} {j}"
            );
        }
    }
}

#[test]
fn regularity_is_proved_only_where_it_holds() {
    for (name, radius, kind) in [
        ("example1", 1e-3, "regular"),
        ("example1", 0.2, "maybe-singular"),
        ("example4", 1e-9, "maybe-singular"),
        ("example3", 1e-9, "maybe-singular"),
    ] {
        let mut options = options(Epigraph, "");
        options.radius = radius;
        assert_eq!(
            kinds(&Jacobian::new(&model(name), &options).unwrap()),
            [kind]
        );
    }
    let ranged = jacobian("example1", Epigraph, "x1 in [-1/8, 1/8]");
    assert!(ranged.is_over_box() && ranged.entry(3, 4).enclosure().contains(0.1));
}

/// Evaluates each formula by reading it back as a model, at random values of every column.
#[test]
fn the_formulas_give_the_numbers() {
    let source = "var a, k in [0, 2]; data t = [0.5, 1, 2]; residual a*exp(-k*t[i]) - i for i in 1..3; \
                  residual a/(1 + k^2); constraint a*k <= 3; constraint a^2*k == exp(k)";
    let (model, mut random) = (model(source), Rng::with_seed(2));
    for (scheme, kkt) in [
        (Epigraph, false),
        (Epigraph, true),
        (Squared, false),
        (Squared, true),
    ] {
        let mut options = options(scheme, "");
        options.kkt = kkt;
        let mut formulas = JacobianFormulas::new(&model, &options).unwrap();
        let (layout, size) = (formulas.layout().clone(), formulas.layout().size());
        let given = |j| {
            let name = layout.column(j).text;
            let sign = if name == "u6" { "-" } else { "" };
            format!("{name} = {sign}0.{}", random.u32(100..999))
        };
        let given: Vec<String> = (0..size).map(given).collect();
        options.at = given.join(", ");
        let numbers = Jacobian::new(&model, &options).unwrap();
        let plain = |name: &str| name.replace("- =", "m =").replace("+ =", "p =");
        let constants: String = given
            .iter()
            .map(|value| format!("const {}\n", plain(value)))
            .collect();
        let calculator = Model::parse(&constants).unwrap();
        let check = |text: String, expected: f64| {
            let text = text.replace("sign(u6)", "u6/abs(u6)");
            let value = calculator
                .enclose(&text.replace('⁻', "m").replace('⁺', "p"))
                .unwrap()
                .mid();
            assert!(
                (value - expected).abs() < 1e-12,
                "{text} is {value}, not {expected}"
            );
        };
        for i in 0..size {
            check(
                formulas.equation(i).unwrap().text,
                numbers.equation(i).value(),
            );
            (0..size).for_each(|j| {
                check(
                    formulas.entry(i, j, false).unwrap().text,
                    numbers.entry(i, j).value(),
                )
            });
        }
    }
}

#[test]
fn sums_over_many_rows_keep_their_index() {
    let source = "var a, k in [0, 2]; term a; residual a*exp(k*i) - 1 for i in 0..9";
    let mut formulas = JacobianFormulas::new(&model(source), &JacobianOptions::default()).unwrap();
    let entry = formulas.entry(0, 1, false).unwrap().text;
    assert_eq!(
        entry,
        "sum((u[i + 2]⁺ - u[i + 2]⁻)*i*exp(k*i) for i in 0..9)"
    );
}

#[test]
fn bad_requests_are_refused_with_the_cause() {
    let cases = [
        ("cb2", Squared, "", "needs residuals only"),
        ("example1", Scheme::Direct, "", "no Fritz John system"),
        ("example1", Epigraph, "u9+ = 1", "no unknown `u9+`"),
        ("example1", Epigraph, "x1 = 1, x1 = 2", "given twice"),
        ("example1", Epigraph, "x1", "name = value"),
        ("example1", Epigraph, "x1 in [2, 1]", "reversed"),
        ("example1", Epigraph, "x1 = 1e999", "too large"),
        (
            "var x in [-1, 1]; term log(x)",
            Epigraph,
            "x = -1",
            "term 1 is undefined",
        ),
    ];
    for (source, scheme, at, cause) in cases {
        let error = Jacobian::new(&model(source), &options(scheme, at)).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}
