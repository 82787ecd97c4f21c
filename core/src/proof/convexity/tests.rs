//! What the survey claims of random formulas, against their values along random paths.

use fastrand::Rng;

use super::*;
use crate::model::Model;

const POSITIVE: [Interval; 2] = [Interval::new(0.1, 3.0); 2];
const SIGNED: [Interval; 2] = [Interval::new(-2.0, 3.0); 2];

fn model(rows: &str) -> Model {
    Model::parse(&format!("var x, y in [-2, 3]\n{rows}")).unwrap()
}

#[test]
fn the_usual_convex_formulas_are_known_as_such() {
    use Bend::{Convex, Quasiconvex, Unknown};
    use Paths::{Geometric, Straight};
    for (formula, sides, paths, bend) in [
        (
            "sqrt((x - 1)^2 + 3*(x + y)^2 + 2)/4 - y",
            SIGNED,
            Straight,
            Convex,
        ),
        ("(abs(x)^3 + abs(y - 1)^3)^(1/3)", SIGNED, Straight, Convex),
        ("sqrt(x^2 - x*y + y^2) + x", SIGNED, Straight, Convex),
        (
            "log(exp(x - y) + 2^y + 1) + log1p(exp(x))",
            SIGNED,
            Straight,
            Convex,
        ),
        (
            "x*log(x/3) - log(1 - y) - sqrt(4 - x^2)",
            SIGNED,
            Straight,
            Convex,
        ),
        (
            "max(x, 0)^2 + cosh(x - y) + x^2/(y + 3)",
            SIGNED,
            Straight,
            Convex,
        ),
        ("-sqrt(x*y)", POSITIVE, Straight, Convex),
        ("x^1.5/y + 2*x*y + 1/(x*y^2)", POSITIVE, Geometric, Convex),
        ("sqrt(x^2 + exp(y) + x + 2)", SIGNED, Straight, Quasiconvex),
        ("-x*y", POSITIVE, Straight, Quasiconvex),
        ("x^2 - 3*x*y + y^2", SIGNED, Straight, Unknown),
        ("sqrt(x^2 - 1)", SIGNED, Straight, Unknown),
        ("x^-2", SIGNED, Straight, Unknown),
        ("x*y - x", POSITIVE, Geometric, Unknown),
    ] {
        let model = model(&format!("term {formula}"));
        let found = ShapeSurvey::new(model.program(), &sides, paths).bend(0, false);
        assert_eq!(found, bend, "{formula}");
    }
}

/// With `@` and `#` for its parts, and `$` for a constant.
fn formula(rng: &mut Rng, depth: u32) -> String {
    const FORMS: &str = "@+# @+# @-# @+$ @*$ $-@ -@ @*# @/# $/@ @^2 @^3 @^-2 @^$ 2^@ 0.3^@ @^# \
        sqrt(@) cbrt(@) abs(@) exp(@) exp2(@) log(@) log1p(@) cosh(@) atan(@) sin(@) asin(@) tan(@) \
        max(@,#) min(@,#) max(@,$) @*log(@*$) $*@^2+$*@*#+$*#^2+$ sqrt(@^2+$*@*#+#^2) @^2+#^2";
    if depth == 0 || rng.u8(..5) == 0 {
        return ["x", "y"][rng.usize(..2)].into();
    }
    let forms = Vec::from_iter(FORMS.split_whitespace());
    let form = forms[rng.usize(..forms.len())];
    let [a, b] = [(); 2].map(|()| formula(rng, depth - 1));
    let part = |symbol: char| match symbol {
        '@' => a.clone(),
        '#' => b.clone(),
        '$' => format!("({}/6)", rng.i32(1..=15) * [1, 1, -1][rng.usize(..3)]),
        _ => symbol.into(),
    };
    format!("({})", form.chars().map(part).collect::<String>())
}

#[test]
fn every_claim_holds_along_random_paths() {
    let (mut rng, mut checked) = (Rng::with_seed(7), 0);
    for _ in 0..6000 {
        let text = format!(
            "constraint {} <= {}",
            formula(&mut rng, 3),
            ["0", "1", "x", "x*y"][rng.usize(..4)]
        );
        let model = model(&text);
        let sides = [POSITIVE, SIGNED, [POSITIVE[0], -POSITIVE[0]]][rng.usize(..3)];
        let paths = [Paths::Straight, Paths::Geometric][rng.usize(..2)];
        let (mut survey, mut scalar) = (
            ShapeSurvey::new(model.program(), &sides, paths),
            Scalar::new(&model),
        );
        for is_negated in [false, true] {
            let (bend, keeps) = (
                survey.bend(0, is_negated),
                survey.keeps_its_bound(0, is_negated),
            );
            for _ in 0..if keeps { 20 } else { 0 } {
                let mut point =
                    || sides.map(|side| Interval::point(side.lo + side.width() * rng.f64()));
                let (u, v, t) = (point(), point(), rng.f64());
                let z = [0, 1].map(|j| match paths.is_geometric_on(sides[j]) {
                    true => u[j] * ((v[j] / u[j]).ln() * t).exp(),
                    false => u[j] + (v[j] - u[j]) * t,
                });
                let [at_u, at_v, at_z] = [u, v, z].map(|point| {
                    let (value, regularity) = scalar.value(0, &point);
                    let is_known = regularity > Regularity::Partial && value.is_bounded();
                    (if is_negated { -value } else { value }, is_known)
                });
                let most = match bend {
                    _ if !(at_u.1 && at_v.1) => continue,
                    Bend::Convex => (at_u.0 + (at_v.0 - at_u.0) * t).hi,
                    Bend::Quasiconvex => at_u.0.max(at_v.0).hi,
                    Bend::Unknown if at_u.0.max(at_v.0).hi <= 0.0 => 0.0,
                    Bend::Unknown => continue,
                };
                assert!(
                    at_z.0.lo <= most,
                    "{text}, {paths:?}, {bend:?}, {u:?}, {v:?}, {t}"
                );
                checked += 1;
            }
        }
    }
    assert!(checked > 20_000, "{checked}");
}

/// Pretends that the tests leave `left` of the part within 0.1 of the origin.
fn is_shut_in(rows: &str, test: Test, left: Interval) -> bool {
    let visit = Visit::of(&model(rows), &SIGNED, 1e-4);
    let mut proof = Confinement::new(&visit, &SIGNED, &[(0, 1.0)]).unwrap();
    let narrow = |part: &mut Visit| part.narrow(test, &[left; 2]).unwrap();
    proof.shut_in(&[0.0; 2], &[0.1; 2], &|| false, narrow)
}

#[test]
fn points_are_shut_in_only_if_no_path_can_leave() {
    let (bowl, inside) = ("term x^2 + y^2\n", Interval::new(-0.01, 0.01));
    assert!(is_shut_in(bowl, Test::Relaxation, inside));
    assert!(!is_shut_in(
        bowl,
        Test::Relaxation,
        Interval::new(-0.01, 0.1)
    ));
    assert!(!is_shut_in(bowl, Test::Newton, inside));
    let with = |row: &str| is_shut_in(&format!("{bowl}{row}"), Test::Relaxation, inside);
    assert!(with("constraint sin(x*y) <= 0.5"));
    assert!(!with("constraint sin(40*x) <= 0.5"));
    assert!(!with("constraint sqrt((x - 0.05)^2 - 1e-4) <= 9"));
    assert!(!with("constraint x >= 0.05"));
}
