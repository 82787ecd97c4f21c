//! One entry for each function `z = f(x)`. The macro in `mod.rs` says what each field must hold.

use std::f64::consts::{LN_10, LOG10_E};

use self::Function::*;
use super::Domain::{self, *};
use super::HigherDerivatives::{self, *};
use super::inverse::{self, apply};
use crate::arithmetic::{Interval, Intervals, Lanes, dispatch};

super::functions! {
    with x, z, slope;

    Sqrt("sqrt", "the square root, for x >= 0") {
        domain: NonNegative,
        whole_point: (0, 0),
        value: x.sqrt(),
        range: x.sqrt(),
        lane_range: x.sqrt(),
        slope: (z + z).recip(),
        curvature: slope.powi(3) * -2.0,
        higher: KeepTheirSigns,
        float_value_and_slope: (x.sqrt(), (x.sqrt() * 2.0).recip_or_zero()),
        float_curvature: slope * slope * slope * -2.0,
        inverse: z.sqr(),
    }
    Exp("exp", "e to the power x") {
        domain: Reals,
        whole_point: (0, 1),
        value: pxfm::f_exp(x),
        range: Exp.monotone(x).intersect(Interval::NON_NEGATIVE),
        lane_range: x.exp(),
        slope: z,
        curvature: z,
        higher: KeepTheirSigns,
        float_value_and_slope: {
            let z = x.exp();
            (z, z)
        },
        float_curvature: z,
        inverse: apply(Log, z),
    }
    Log("log", "the natural logarithm, also written ln, for x > 0") {
        domain: Positive,
        whole_point: (1, 0),
        value: pxfm::f_log(x),
        range: Log.monotone(x),
        lane_range: x.ln(),
        slope: x.recip(),
        curvature: -slope.sqr(),
        higher: KeepTheirSigns,
        float_value_and_slope: (x.ln(), Lanes::ONE / x),
        float_curvature: -slope * slope,
        inverse: apply(Exp, z),
    }
    Log10("log10", "the common logarithm, for x > 0") {
        domain: Positive,
        whole_point: (1, 0),
        value: pxfm::f_log10(x),
        range: Log10.monotone(x),
        lane_range: x.log10(),
        slope: (x * ln_ten()).recip(),
        curvature: -slope.sqr() * ln_ten(),
        higher: KeepTheirSigns,
        float_value_and_slope: (x.ln() * LOG10_E, Lanes::splat(LOG10_E) / x),
        float_curvature: -slope * slope * LN_10,
        inverse: apply(Exp, z * Intervals::splat(ln_ten())),
    }
    Sin("sin", "of an angle in radians") {
        domain: Reals,
        whole_point: (0, 0),
        value: pxfm::f_sin(x),
        range: x.sin_cos().0,
        lane_range: x.sin_cos().0,
        slope: x.cos(),
        curvature: -z,
        higher: AtMostOne,
        float_value_and_slope: x.sin_cos(),
        float_curvature: -z,
        inverse: inverse::of_wave(Sin, z, x),
    }
    Cos("cos", "of an angle in radians") {
        domain: Reals,
        whole_point: (0, 1),
        value: pxfm::f_cos(x),
        range: x.sin_cos().1,
        lane_range: x.sin_cos().1,
        slope: -x.sin(),
        curvature: -z,
        higher: AtMostOne,
        float_value_and_slope: {
            let (sin, cos) = x.sin_cos();
            (cos, -sin)
        },
        float_curvature: -z,
        inverse: inverse::of_wave(Cos, z, x),
    }
    Tan("tan", "of an angle in radians") {
        domain: OffPolesOfTan,
        whole_point: (0, 0),
        value: pxfm::f_tan(x),
        range: if x.holds_pole_of_tan() { Interval::ENTIRE } else { Tan.monotone(x) },
        slope: Interval::ONE + z.sqr(),
        curvature: z * slope * 2.0,
        // They are (1 + z²) times 2z, 2 + 6z² and 16z + 24z³.
        higher: AtMost(|x, n| (x.tan().sqr() + 1.0).sqrt().powi(n + 1) * factorial(n)),
        float_slope: z * z + 1.0,
        float_curvature: z * slope * 2.0,
        inverse: inverse::of_tan(z, x),
    }
    Asin("asin", "an angle in radians, for -1 <= x <= 1") {
        domain: Unit,
        whole_point: (0, 0),
        value: pxfm::f_asin(x),
        range: Asin.monotone(x),
        slope: (Interval::ONE - x.sqr()).sqrt().recip(),
        curvature: x * slope.powi(3),
        higher: AtMost(derivative_of_arcsine),
        float_slope: (Lanes::ONE - x * x).sqrt().recip_or_zero(),
        float_curvature: x * slope * slope * slope,
        inverse: apply(Sin, z),
    }
    Acos("acos", "an angle in radians, for -1 <= x <= 1") {
        domain: Unit,
        whole_point: (1, 0),
        value: pxfm::f_acos(x),
        range: Acos.monotone(x),
        slope: -(Interval::ONE - x.sqr()).sqrt().recip(),
        curvature: x * slope.powi(3),
        higher: AtMost(derivative_of_arcsine),
        float_slope: -(Lanes::ONE - x * x).sqrt().recip_or_zero(),
        float_curvature: x * slope * slope * slope,
        inverse: apply(Cos, z),
    }
    Atan("atan", "an angle in radians") {
        domain: Reals,
        whole_point: (0, 0),
        value: pxfm::f_atan(x),
        range: Atan.monotone(x),
        slope: (Interval::ONE + x.sqr()).recip(),
        curvature: x * slope.sqr() * -2.0,
        // From the partial fractions of 1/(1 + x²).
        higher: AtMost(|x, n| (least(x).sqr() + 1.0).sqrt().powi(-n) * factorial(n - 1)),
        float_slope: Lanes::ONE / (x * x + 1.0),
        float_curvature: x * slope * slope * -2.0,
        inverse: apply(Tan, z),
    }
    Sinh("sinh", "a hyperbolic function") {
        domain: Reals,
        whole_point: (0, 0),
        value: pxfm::f_sinh(x),
        range: Sinh.monotone(x),
        slope: x.cosh(),
        curvature: z,
        higher: AtMost(|x, _| most(x).cosh()),
        float_slope: (z * z + 1.0).sqrt(),
        float_curvature: z,
        inverse: inverse::of_sinh(z),
    }
    Cosh("cosh", "a hyperbolic function") {
        domain: Reals,
        whole_point: (0, 1),
        value: pxfm::f_cosh(x),
        range: Cosh.monotone(x.abs()).intersect(Interval::new(1.0, f64::INFINITY)),
        slope: x.sinh(),
        curvature: z,
        higher: AtMost(|x, _| most(x).cosh()),
        float_slope: float_sinh(x),
        float_curvature: z,
        inverse: inverse::of_cosh(z, x),
    }
    Tanh("tanh", "a hyperbolic function") {
        domain: Reals,
        whole_point: (0, 0),
        value: pxfm::f_tanh(x),
        range: Tanh.monotone(x).intersect(Interval::UNIT),
        slope: x.cosh().sqr().recip(),
        curvature: z * slope * -2.0,
        // They are (1 - z²) times -2z, 6z² - 2 and 16z - 24z³.
        higher: AtMost(|x, n| (Interval::ONE - least(x).tanh().sqr()) * f64::from(1 << (n - 1))),
        float_slope: Lanes::ONE - z * z,
        float_curvature: z * slope * -2.0,
        inverse: inverse::of_tanh(z),
    }
    Abs("abs", "the absolute value") {
        domain: Reals,
        whole_point: (0, 0),
        value: x.abs(),
        range: x.abs(),
        lane_range: x.abs(),
        slope: match x {
            x if x.lo > 0.0 => Interval::ONE,
            x if x.hi < 0.0 => -Interval::ONE,
            _ => Interval::UNIT,
        },
        curvature: if slope.is_point() { Interval::ZERO } else { Interval::ENTIRE },
        higher: KinkAtZero,
        float_value_and_slope: {
            let rise = x.gt(Lanes::ZERO).select(Lanes::ONE, Lanes::ZERO);
            (x.abs(), x.lt(Lanes::ZERO).select(-Lanes::ONE, rise))
        },
        float_curvature: Lanes::ZERO,
        inverse: inverse::of_abs(z, x),
    }
}

fn ln_ten() -> Interval {
    Interval::point(10.0).ln()
}

fn least(x: Interval) -> Interval {
    Interval::point(x.mig())
}

fn most(x: Interval) -> Interval {
    Interval::point(x.mag())
}

fn factorial(n: i32) -> f64 {
    (1..=n).product::<i32>().into()
}

/// By Leibniz's rule for (1 - x)^(-1/2) (1 + x)^(-1/2).
fn derivative_of_arcsine(x: Interval, order: i32) -> Interval {
    if x.mag() < 1.0 {
        (Interval::ONE - most(x)).powi(-order) * factorial(order - 1)
    } else {
        Interval::ENTIRE
    }
}

fn float_sinh(x: Lanes) -> Lanes {
    dispatch(
        #[inline(always)]
        move || (x.exp() - (-x).exp()) * 0.5,
    )
}
