//! Complex numbers, against plain complex arithmetic in doubles.

use fastrand::Rng;
use verimax_core::analysis::{JacobianFormulas, JacobianOptions};
use verimax_core::{Model, Scheme, Status};

use crate::notation::reprinted;
use crate::planted::seeds;
use crate::truth::{advance, number, search};

type Complex = [f64; 2];

const POINT: [f64; 2] = [0.75, -1.375];
const HEAD: &str = "var x, y in [-2, 2]; data z = [2, 1 - 3j]; const c = (1 + 2j)/2j
    let pole(s) = 1/(1 + s*x); let power(s) = abs(s)^2 + re(s)\n";

fn times([a, b]: Complex, [c, d]: Complex) -> Complex {
    [a * c - b * d, a * d + b * c]
}

fn inverse([a, b]: Complex) -> Complex {
    [a, -b].map(|part| part / (a * a + b * b))
}

fn polar(size: f64, angle: f64) -> Complex {
    [size * angle.cos(), size * angle.sin()]
}

/// A complex formula and its value at `POINT`, where it is far from any pole or cut.
fn formula(rng: &mut Rng, depth: u32) -> (String, Complex) {
    let [x, y] = POINT;
    if depth == 0 {
        let leaves = [
            ("(x + 1j*y)", [x, y]),
            ("(y + 0j)", [y, 0.0]),
            ("(2j*x)", [0.0, 2.0 * x]),
            ("(1 + 1j*x)", [1.0, x]),
            ("0.5j", [0.0, 0.5]),
            ("z[1]", [2.0, 0.0]),
            ("z[2]", [1.0, -3.0]),
            ("c", [1.0, -0.5]),
            ("exp(1j*y)", polar(1.0, y)),
        ];
        let (text, value) = rng.choice(leaves).unwrap();
        return (text.into(), value);
    }
    let [(first, a), (second, b)] = [depth - 1, rng.u32(..depth)].map(|it| formula(rng, it));
    let (size, angle) = (a[0].hypot(a[1]), a[1].atan2(a[0]));
    let power = |exponent: f64| polar(size.powf(exponent), angle * exponent);
    let off_cut = |value: Complex| if angle.abs() < 3.1 { value } else { [0.0; 2] };
    let ([re, im], over) = (a, inverse(a));
    let forms = [
        ("(A + B)", [re + b[0], im + b[1]]),
        ("(y - A - B)", [y - re - b[0], -im - b[1]]),
        ("(A*B)", times(a, b)),
        ("(B/A)", times(b, over)),
        ("(x/A + B/A)", times([x + b[0], b[1]], over)),
        ("(1/A + B)", [over[0] + b[0], over[1] + b[1]]),
        ("(2*A/y)", a.map(|part| 2.0 * part / y)),
        ("(-A)", [-re, -im]),
        ("(A^3)", power(3.0)),
        ("(A^-2)", power(-2.0)),
        ("(A^0 + B)", [1.0 + b[0], b[1]]),
        ("(A^x)", off_cut(power(x))),
        ("sqrt(A)", off_cut(power(0.5))),
        ("exp(A/4)", polar((re / 4.0).exp(), im / 4.0)),
        ("log(A)", off_cut([size.ln(), angle])),
        ("conj(A)", [re, -im]),
        ("(abs(A) + 1j*re(B))", [size, b[0]]),
        ("(arg(A) - 1j*im(B))", off_cut([angle, -b[1]])),
        ("pole(A)", inverse([1.0 + re * x, im * x])),
        ("(1j*power(A))", [0.0, size * size + re]),
        ("sum(K*A for K in 1..2)", [3.0 * re, 3.0 * im]),
        ("prod(A if K == 1 else B for K in 1..2)", times(a, b)),
    ];
    let (form, value) = rng.choice(forms).unwrap();
    let form = form.replace('K', &format!("k{depth}"));
    match (0.05..50.0).contains(&value[0].hypot(value[1])) {
        true => (form.replace('A', &first).replace('B', &second), value),
        false => (first, a),
    }
}

fn assert_close(found: f64, wanted: f64, error: f64, text: &str) {
    let is_close = (found - wanted).abs() <= error * (1.0 + wanted.abs());
    assert!(is_close, "{found} is not {wanted} in {text}");
}

#[test]
fn rows_have_the_values_of_complex_arithmetic() {
    for seed in seeds(1500) {
        let (z, [re, im]) = formula(&mut Rng::with_seed(seed), 1 + seed as u32 % 4);
        let text = format!("{HEAD}term re({z}); term im({z}); term abs({z}); residual {z}");
        let model = Model::parse(&text).unwrap_or_else(|error| panic!("{error}"));
        let values = model.values(&POINT);
        for (&found, wanted) in values.iter().zip([re, im, re.hypot(im), re.hypot(im)]) {
            assert_close(found, wanted, 1e-9, &z);
        }
        assert_close(reprinted(&model).values(&POINT)[0], re, 1e-9, &z);
    }
}

#[test]
fn derivatives_as_formulas_agree_with_differences() {
    let mut compared = 0;
    for seed in seeds(400) {
        let (z, _) = formula(&mut Rng::with_seed(seed), 1 + seed as u32 % 2);
        let model = Model::parse(&format!("{HEAD}residual {z} - 7j")).unwrap();
        let mut formulas = JacobianFormulas::new(&model, &JacobianOptions::default()).unwrap();
        let [_, slope] = formulas.derivative(0, &[0]).unwrap();
        // The formula leaves out a term `0j`, and so may take the root of a negative number.
        if slope.text.contains('∂') || z.contains("0j") {
            continue;
        }
        let at = |step: f64| model.values(&[POINT[0] + step, POINT[1]])[0];
        let Ok(written) = Model::parse(&format!("{HEAD}term re({})", slope.text)) else {
            panic!("{} cannot be read", slope.text);
        };
        let wanted = (at(1e-6) - at(-1e-6)) / 2e-6;
        assert_close(
            written.values(&POINT)[0],
            wanted,
            1e-5,
            &format!("{z}: {}", slope.text),
        );
        compared += 1;
    }
    assert!(compared > 200, "{compared}");
}

#[test]
fn the_domain_is_that_of_the_formula_as_typed() {
    let origin = [
        ("abs(1/(1/Z))", false),
        ("abs(Z/Z)", false),
        ("re(Z*Z^-1)", false),
        ("abs(1/(1 + 1/Z))", false),
        ("abs((1/Z)^0)", false),
        ("abs(1/(1/(1j*x)))", false),
        ("re(1 + 1j*log(x))", false),
        ("im(log(x))", false),
        ("abs(exp(1j/x))", false),
        ("one(1/Z)", false),
        ("abs(unit(1/x))", false),
        ("arg(Z)", false),
        ("arg(1/Z)", false),
        ("abs(Z^-0.5)", false),
        ("abs(Z^0)", true),
        ("re(sqrt(Z))", true),
        ("im(sqrt(1j*x))", true),
        ("im(Z^1.5)", true),
        ("re(1 + 1j*sqrt(x))", true),
    ];
    for (text, is_defined) in origin {
        let head = "var x, y in [0, 1]; let Z = x + 1j*y; let one(s) = 1; let unit(s) = 1j";
        let model = Model::parse(&format!("{head}; term {text}")).unwrap();
        assert!(model.values(&[0.5, 0.25])[0].is_finite(), "{text}");
        assert_eq!(model.values(&[0.0; 2])[0].is_finite(), is_defined, "{text}");
        let pinned = model.with_region("x = 0, y = 0").unwrap();
        let report = advance(&mut search(&pinned, Scheme::Auto, 1), 50);
        assert_eq!(report.upper.is_finite(), is_defined, "{text}");
    }
}

#[test]
fn constants_are_exact_where_they_can_be() {
    let cases = [
        ("(1 + 2j)/(3 - 4j)", ["-0.2", "0.4"]),
        ("1j^-3 + 1/2j", ["0", "0.5"]),
        ("sqrt(-4 + 0j)", ["0", "2"]),
        ("sqrt(0j)", ["0", "0"]),
        ("exp(1j*pi/7)^7", ["-1", "0"]),
        ("abs(exp(3j)) + 1j*abs(3 + 4J)", ["1", "5"]),
        ("arg(-2)/pi + 1j*arg(-1j)/pi", ["1", "-0.5"]),
    ];
    for (text, parts) in cases {
        assert_eq!(
            Model::empty().enclose_parts(text).unwrap(),
            parts.map(number),
            "{text}"
        );
    }
}

const IMPEDANCE: &str = include_str!("../../../benchmarks/reach/say-complex.mmx");

#[test]
fn fits_take_few_boxes_with_one_denominator_and_with_two() {
    let filter = "var b[0..2], a[1..2] in [-2, 2]; let z(w) = exp(1j*w)
        let H(w) = sum(b[k]*z(w)^-k for k in 0..2)/(1 + a[1]/z(w) + a[2]/z(w)^2)
        residual H(i/10) - exp(-(1 + 2j)*i/10) for i in 1..25";
    for (text, optimum) in [(IMPEDANCE, 0.001836096727), (filter, 0.06099357544)] {
        let model = Model::parse(text).unwrap();
        let report = advance(&mut search(&model, Scheme::Auto, 1), 3000);
        assert_eq!(report.status, Status::Solved);
        assert_close(report.upper, optimum, 1e-10, text);
    }
}

#[test]
fn a_complex_fit_has_two_parts() {
    for residual in [
        "abs(Z(w[i]) - (p[i] + 1j*q[i]))",
        "p[i] + 1j*q[i] - Z(w[i])",
    ] {
        let model = Model::parse(&format!(
            "var a in [0, 9]; data w = [1, 2]; data p = [3, 4]; data q = [5, 6]
             let Z(s) = a + 1j*a*s; residual {residual} for i in 1..2"
        ))
        .unwrap();
        assert!(model.fit().is_none());
        let [re, im] = model.complex_fit().unwrap();
        assert_eq!(
            [re.samples()[1].observed, im.samples()[1].observed],
            [4.0, 6.0]
        );
        assert_eq!(
            [re.fitted(&[2.0]), im.fitted(&[2.0])],
            [[2.0, 2.0], [2.0, 4.0]]
        );
        assert_eq!(im.curve(&[2.0], &[1.5]).unwrap(), [3.0]);
    }
    let gain = Model::parse("var a in [0, 9]; residual abs(a + 1j*i) - i^2 for i in 1..3").unwrap();
    assert!(gain.fit().is_some() && gain.complex_fit().is_none());
}
