//! The functions of the table in high precision, by other means than the product's.

use dashu_float::FBig;
use dashu_float::ops::{Abs, CubicRoot};
use dashu_float::round::ErrorBounds;
use dashu_float::round::mode::HalfEven;

use crate::arithmetic::Function;

/// The value at `x`, with the precision and the rounding of `x`.
pub(crate) fn call<R: ErrorBounds>(function: Function, x: &FBig<R>) -> FBig<R> {
    let whole = |n: u8| FBig::<R>::from(n).with_precision(x.precision()).value();
    let rounded = |y: FBig<HalfEven>| y.with_rounding().with_precision(x.precision()).value();
    match function {
        Function::Sqrt => x.sqrt(),
        Function::Cbrt => x.cbrt(),
        Function::Exp => x.exp(),
        Function::Exp2 => whole(2).powf(x),
        Function::Expm1 => x.exp_m1(),
        Function::Log => x.ln(),
        Function::Log2 => x.log2(),
        Function::Log10 => x.log10(),
        Function::Log1p => x.ln_1p(),
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        Function::Tan => x.tan(),
        Function::Asin => x.asin(),
        Function::Acos => x.acos(),
        Function::Atan => x.atan(),
        Function::Sinc if x.repr().significand().is_zero() => whole(1),
        Function::Sinc => x.clone().abs().sin() / x.clone().abs(),
        Function::Sinh => x.sinh(),
        Function::Cosh => x.cosh(),
        Function::Tanh => x.tanh(),
        Function::Asinh => x.asinh(),
        Function::Acosh => x.acosh(),
        Function::Atanh => x.atanh(),
        Function::Erf => rounded(erf(x)),
        Function::Erfc => (whole(1) - erf(x).with_rounding::<R>())
            .with_precision(x.precision())
            .value(),
        Function::Abs => x.clone().abs(),
    }
}

/// Maclaurin's series, with so many spare bits that even 1 - erf(x) outlasts the cancellation.
fn erf<R: ErrorBounds>(x: &FBig<R>) -> FBig<HalfEven> {
    let bits = x.precision() + 64 + (3.0 * x.to_f64().value().powi(2)) as usize;
    let x = x
        .clone()
        .with_rounding::<HalfEven>()
        .with_precision(bits)
        .value();
    let (factor, mut power, mut sum) = (-x.sqr(), x.clone(), x);
    for n in 1_u32.. {
        power = power * &factor / n;
        let next = &sum + &power / (2 * n + 1);
        if next == sum {
            break;
        }
        sum = next;
    }
    sum * 2_u8 / FBig::<HalfEven>::pi(bits).sqrt()
}
