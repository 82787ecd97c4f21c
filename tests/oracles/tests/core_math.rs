//! pxfm, on which our elementary functions rest, against the correctly rounded CORE-MATH.

include!("../core_modules.rs");

use arithmetic::{Function, samples};

fn nearest(function: Function, x: f64) -> f64 {
    match function {
        Function::Log | Function::Log10 if x == 0.0 => f64::NAN,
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
fn this_is_the_pxfm_of_the_core() {
    let pin = |manifest: &'static str| manifest.lines().find(|line| line.starts_with("pxfm"));
    assert_eq!(
        pin(include_str!("../Cargo.toml")),
        pin(include_str!("../../../core/Cargo.toml"))
    );
}
