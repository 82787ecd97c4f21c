//! Equations in the optimality conditions: the paper's schemes, Jacobians and uniqueness proofs.

use Scheme::{Direct, Epigraph, Squared};
use fastrand::Rng;
use verimax_core::analysis::{Argument, Jacobian, JacobianOptions, relax, verify};
use verimax_core::{Model, Scheme, Sources, Status};

use crate::jacobian::{assert_matrix, jacobian, kinds, solution};
use crate::planted::seeds;
use crate::truth::{Faults, Truth, advance, number, schemes, search};

const HS71: &str = "var x[1..4] in [1, 5]; term x[1]*x[4]*(x[1] + x[2] + x[3]) + x[3]; \
    constraint prod(x[j] for j in 1..4) >= 25; constraint sum(x[j]^2 for j in 1..4) == 40";
const CIRCLE: &str = "var x, y in [-9, 9]; term 3*x + 4*y; constraint 25 == x^2 + y^2";

fn model(source: &str) -> Model {
    Model::parse(source).unwrap()
}

#[test]
fn a_jacobian_with_a_negative_multiplier_is_as_worked_out_apart() {
    let printed = "x    y    v     u0  u1  u2
                   2/5  0    0     0   3   6
                   0    2/5  0     0   4   8
                   0    0    0     1   -1  0
                   6/5  8/5  -2/5  0   0   0
                   6    8    0     0   0   0
                   0    0    0     1   1   -1";
    let found = jacobian(CIRCLE, Epigraph, "");
    assert_matrix(&found, printed, 28.6542, "40");
    assert_eq!(solution(&found), "x=-3 y=-4 v=-25 u0=2/5 u1=2/5 u2=-1/5");
    assert_eq!(found.layout().row(4).text, "g2");
    let given = jacobian(CIRCLE, Epigraph, "u1 = 2/5, u2 = -1/5");
    assert_eq!(kinds(&given), ["solution"]);
    assert_eq!(solution(&given), solution(&found));
}

#[test]
fn the_jacobian_of_hs71_has_the_difference_quotients_of_its_system() {
    let system = |z: &[f64]| {
        let [a, b, c, d, v, u0, term, product, sphere, face] = z.try_into().unwrap();
        let slope = |f: f64, x: f64| term * f - product * a * b * c * d / x + sphere * 2.0 * x;
        [
            slope(d * (2.0 * a + b + c), a) - face,
            slope(a * d, b),
            slope(a * d + 1.0, c),
            slope(a * (a + b + c), d),
            u0 - term,
            term * (a * d * (a + b + c) + c - v),
            product * (25.0 - a * b * c * d),
            a * a + b * b + c * c + d * d - 40.0,
            face * (1.0 - a),
            u0 + term + product + sphere.abs() + face - 1.0,
        ]
    };
    let found = jacobian(HS71, Epigraph, "");
    let at: Vec<f64> = (0..10).map(|j| found.value(j).value()).collect();
    assert_eq!(kinds(&found)[0], "solution");
    assert!(system(&at).iter().all(|miss| miss.abs() < 1e-9), "{at:?}");
    for j in 0..10 {
        let [ahead, behind] = [1e-5, -1e-5].map(|step| {
            let mut moved = at.clone();
            moved[j] += step;
            system(&moved)
        });
        for i in 0..10 {
            let quotient = (ahead[i] - behind[i]) / 2e-5;
            assert!(
                (found.entry(i, j).value() - quotient).abs() < 1e-7,
                "{i} {j}"
            );
        }
    }
}

#[test]
fn a_jacobian_says_what_the_equations_do() {
    let dependent = &["solution", "dependent-equations"][..];
    let abnormal = &["solution", "dependent-equations", "zero-multiplier"][..];
    let cases = [
        ("term x^2 + y^2; constraint x == y", "", &["solution"][..]),
        ("term x^2; constraint x == y", "", &["solution"]),
        (
            "term x^2 + y^2; constraint x + y == 1",
            "x = 0, y = 0",
            &["no-solution"],
        ),
        (
            "term x^2 + y^2; constraint x + y == -1",
            "x = 0, y = 0",
            &["no-solution"],
        ),
        (
            "term x^2 + y^2; constraint x + y == 1",
            "x = 1, y = 0",
            &["no-solution"],
        ),
        (
            "term x^2 + y^2; constraint i*(x + y) == i for i in 1..2",
            "",
            dependent,
        ),
        (
            "term x + y^2; constraint x^2 == 0",
            "x = 0, y = 0",
            abnormal,
        ),
        (
            "term y; constraint x == y^2; constraint x == -y^2",
            "x = 0, y = 0",
            abnormal,
        ),
        (
            "term x + y; constraint x^2 + y^2 == 1; constraint (x - 2)^2 + y^2 == 1",
            "",
            abnormal,
        ),
        (
            "term x + y; constraint x + y == 1",
            "x = 1/2, y = 1/2",
            &["solution", "not-isolated"],
        ),
        (
            "residual x - 1; residual y - 1; residual x*y - 1; constraint x == y",
            "",
            &["solution", "perfect-fit"],
        ),
    ];
    for (rows, at, expected) in cases {
        let source = format!("var x, y in [-3, 3]; start x = 1/2, y = 1/2; {rows}");
        assert_eq!(kinds(&jacobian(&source, Epigraph, at)), expected, "{rows}");
    }
}

#[test]
fn a_range_about_a_zero_multiplier_holds_both_its_slopes() {
    let mut options = JacobianOptions::default();
    (options.at, options.radius) = ("x = 0, y = 0".into(), 1e-3);
    let source = "var x, y in [-1, 1]; term x^2 + y^2; constraint x == y";
    let found = Jacobian::new(&model(source), &options).unwrap();
    let slope = found.entry(5, 5).enclosure();
    assert_eq!((slope.lo(), slope.hi()), (-1.0, 1.0));
    assert_eq!(kinds(&found), ["regular"]);
}

#[test]
fn a_relaxation_keeps_both_sides_of_an_equation() {
    for (term, bound) in [("x + y", 1.0), ("-x - y", -1.0)] {
        let source = format!("var x, y in [0, 2]; term {term}; constraint x + y == 1");
        let found = relax(&model(&source), Epigraph, &|| false).unwrap();
        assert_eq!(found.equations, ["y = -x + 1"]);
        assert!((bound - 1e-9..=bound).contains(&found.bound));
    }
}

#[test]
fn the_papers_schemes_solve_models_with_equations() {
    let cases = [
        (HS71, 17.0140172891563),
        (CIRCLE, -25.0),
        (
            "var x, y in [-2, 2]; residual x - 2; residual y - 2; constraint x^2 + y^2 == 1",
            2.0 - 0.5_f64.sqrt(),
        ),
        (
            "var x, y in [0, 3]; residual x + 2*y; constraint (x*y - 1)/1000 == 0",
            8.0_f64.sqrt(),
        ),
    ];
    for (source, optimum) in cases {
        let model = model(source);
        for scheme in schemes(&model) {
            let report = advance(&mut search(&model, scheme, 1), 3000);
            let context = format!("{scheme}: {source}");
            assert_eq!(report.status, Status::Solved, "{context}");
            let bounds = report.lower - 1e-12..=report.upper + 1e-12;
            assert!(bounds.contains(&optimum), "{context}");
            assert!(report.minimizers[0].unique.is_some(), "{context}");
        }
    }
}

/// A smooth formula that vanishes at `point`, whose coordinates are in tenths.
fn vanishing(rng: &mut Rng, point: &[i32]) -> String {
    const FORMS: [&str; 5] = ["A", "A^2", "A*B", "exp(A/2)", "sin(A + 2*B)"];
    let part = |_| {
        let (form, factor) = (FORMS[rng.usize(..FORMS.len())], rng.i32(1..=3));
        let [a, b] = [(); 2].map(|()| rng.usize(..point.len()));
        let at =
            |name: &dyn Fn(usize) -> String| form.replace('A', &name(a)).replace('B', &name(b));
        let (free, fixed) = (
            at(&|j| format!("x{j}")),
            at(&|j| format!("({}/10)", point[j])),
        );
        format!(
            "{}*({free} - {fixed})",
            if rng.bool() { factor } else { -factor }
        )
    };
    format!("({})", (0..3).map(part).collect::<Vec<_>>().join(" + "))
}

/// Where d = 0, the residual 2 + k d + |x - p|² is least at p, and the multiplier is -k.
#[test]
fn the_papers_schemes_keep_minimizers_on_equations_through_changes() {
    let mut faults = Faults::default();
    for seed in seeds(45) {
        let rng = &mut Rng::with_seed(seed);
        let point: Vec<i32> = (0..rng.usize(2..=3)).map(|_| rng.i32(-9..=9)).collect();
        let [d, e] = [(); 2].map(|()| vanishing(rng, &point));
        let k = ["-30", "-2", "-1", "0", "1/7", "1", "2"][rng.usize(..7)];
        let (mut source, mut residual) = (String::new(), format!("2 + {k}*{d}"));
        for (j, tenths) in point.iter().enumerate() {
            source += &format!("var x{j} in [-1, 1]; ");
            residual += &format!(" + (x{j} - {tenths}/10)^2");
        }
        let equations = match rng.u8(..6) {
            0 => format!("{d} == 0; constraint 0 == 3*{d}"),
            1 => format!("{d}^2 == 0"),
            2 => format!("{d} == {e}; constraint {e} == 0"),
            _ => format!("{d} == 0"),
        };
        source += &format!("residual {residual}; constraint {equations}");
        let exact = point.iter().map(|tenths| number(format!("{tenths}/10")));
        let truth = Truth {
            optimum: number("2"),
            minimizers: vec![exact.collect()],
        };
        let scheme = [Epigraph, Squared, Direct][seed as usize % 3];
        let mut search = search(&model(&source), scheme, 1);
        for round in 0..3 {
            let report = advance(&mut search, 40);
            let context = || format!("seed {seed}, round {round}, {scheme}: {source}");
            faults.note(truth.check(search.model(), &report), &report, context);
            let changed = match rng.bool() {
                true => (search.model()).with_region(&format!("x0 in [{}/10, 2]", point[0])),
                false => (search.model()).extend(&format!("constraint {e} == 0"), &Sources::new()),
            };
            search.retarget(changed.unwrap());
        }
    }
    faults.assert_none();
}

fn argument(rows: &str, near: [f64; 2]) -> Option<Argument> {
    let model = model(&format!("var x, y in [-4, 4]; {rows}"));
    let found = verify(&model, &[near[0], near[1], 1.0][..model.variables().len()]);
    found.ok()?.proof.map(|proof| proof.argument)
}

#[test]
fn each_argument_covers_equations() {
    use Argument::*;
    let cases = [
        ("term x^2 - 2; term -y; constraint y == exp(x/3)", Vertex),
        ("term x^2 - 2; term -x; constraint y == exp(x/3)", Vertex),
        ("term -x - y; constraint x^2 + y^2 == 3", SecondOrder),
        ("term -x - y; constraint 3 == x^2 + y^2", SecondOrder),
        (
            "term (x - 1)^2 - 5*(y - x)^2; constraint x == y",
            SecondOrder,
        ),
        (
            "residual x - 1; residual x^2 - 1; constraint x*y == 1",
            PerfectFit,
        ),
        (
            "var z in [0, 2]; residual x^2 - 2; residual z^2 - 3; constraint y^2 == x",
            Root,
        ),
        (
            "term i*(x - 1) for i in -2..2; constraint x*y == 1",
            ExactTie,
        ),
        (
            "term x^2 - 2 for i in 1..2; term 1 - y; constraint y^2 == x",
            Haar,
        ),
        (
            "term abs(x^2 - 2); constraint x^2 == 2; constraint y^2 == x",
            Isolated,
        ),
    ];
    for (rows, expected) in cases {
        assert_eq!(argument(rows, [1.1, 1.2]), Some(expected), "{rows}");
    }
}

#[test]
fn no_argument_takes_several_minimizers_on_an_equation_for_one() {
    let cases = [
        "term x^2 + y^2; constraint x^2 + y^2 == 1",
        "term x^2 + y^2; constraint 1 == x^2 + y^2",
        "term x + y; constraint x + y == 1",
        "residual x - y; constraint x^3 == y^3",
        "term 1; constraint x + y == 1; constraint 2*x + 2*y == 2",
        "term x^2 + y^2; constraint x^2 + y^2 == 1; constraint (x^2 + y^2)^2 == 1",
    ];
    for rows in cases {
        for near in [[1.0, 0.0], [0.6, 0.8]] {
            assert_eq!(argument(rows, near), None, "{rows}");
        }
    }
}

#[test]
fn without_uniqueness_a_candidate_is_still_proved() {
    let flat = model("var x, y in [0, 2]; term x^2 + y^2; constraint x^2 + y^2 == 3");
    let found = verify(&flat, &[1.2247449, 1.2247449]).unwrap();
    let candidate = found.candidate.unwrap();
    assert!(found.proof.is_none() && (3.0..3.0 + 1e-12).contains(&candidate.upper));
    assert!(candidate.sides.iter().all(|side| side.width() < 1e-12));
    let missed = model("var x, y in [0, 2]; term x + y; constraint (x - y)^2 == -1e-40");
    let found = verify(&missed, &[1.0, 1.0]).ok();
    assert!(found.is_none_or(|found| found.proof.is_none() && found.candidate.is_none()));
}
