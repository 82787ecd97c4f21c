//! pxfm, on which our elementary functions rest, against the correctly rounded CORE-MATH.

include!("../core_modules.rs");

use arithmetic::{Function, angle, samples};

fn nearest(function: Function, x: f64) -> f64 {
    match function {
        Function::Log | Function::Log2 | Function::Log10 if x == 0.0 => f64::NAN,
        Function::Log1p if x == -1.0 => f64::NAN,
        Function::Atanh if x.abs() == 1.0 => f64::NAN,
        Function::Sinc if x == 0.0 => 1.0,
        Function::Sinc => core_math::sin(x) / x,
        Function::Sqrt => x.sqrt(),
        Function::Exp => core_math::exp(x),
        Function::Log => core_math::log(x),
        Function::Log10 => core_math::log10(x),
        Function::Sin => core_math::sin(x),
        Function::Cos => core_math::cos(x),
        Function::Tan => core_math::tan(x),
        Function::Asin => core_math::asin(x),
        Function::Acos => core_math::acos(x),
        Function::Atan => core_math::atan(x),
        Function::Sinh => core_math::sinh(x),
        Function::Cosh => core_math::cosh(x),
        Function::Tanh => core_math::tanh(x),
        Function::Asinh => core_math::asinh(x),
        Function::Acosh => core_math::acosh(x),
        Function::Atanh => core_math::atanh(x),
        Function::Cbrt => core_math::cbrt(x),
        Function::Exp2 => core_math::exp2(x),
        Function::Expm1 => core_math::expm1(x),
        Function::Log2 => core_math::log2(x),
        Function::Log1p => core_math::log1p(x),
        Function::Erf => core_math::erf(x),
        Function::Erfc => core_math::erfc(x),
        Function::Abs => x.abs(),
    }
}

#[test]
fn pxfm_rounds_to_nearest() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500_000 {
        let x = samples::double(&mut rng);
        let (sin, cos) = pxfm::f_sincos(x);
        let values = Function::ALL.map(|function| (function, function.eval(x)));
        for (function, ours) in values
            .into_iter()
            .chain([(Function::Sin, sin), (Function::Cos, cos)])
        {
            let theirs = nearest(function, x);
            let agree = ours == theirs || (ours.is_nan() && theirs.is_nan());
            assert!(agree, "{function:?} of {x:e} is {theirs:e}, not {ours:e}");
        }
    }
}

#[test]
fn pxfm_rounds_angles_to_nearest() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..500_000 {
        let [y, x] = [(); 2].map(|()| samples::double(&mut rng) + 0.0);
        if y != 0.0 || x != 0.0 {
            assert_eq!(angle::value(y, x), core_math::atan2(y, x), "{y:e}, {x:e}");
        }
    }
}

#[test]
fn this_is_the_pxfm_of_the_core() {
    let pin = |manifest: &'static str| manifest.lines().find(|line| line.starts_with("pxfm"));
    assert_eq!(
        pin(include_str!("../Cargo.toml")),
        pin(include_str!("../../../core/Cargo.toml"))
    );
}
