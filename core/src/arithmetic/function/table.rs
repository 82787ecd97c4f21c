//! One entry for each function `z = f(x)`. The macro in `mod.rs` says what each field must hold.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10, LOG2_E, LOG10_E};

use self::Function::*;
use super::Domain::{self, *};
use super::HigherDerivatives::{self, *};
use super::inverse::{self, apply};
use super::{bounds, sinc};
use crate::arithmetic::{Interval, Intervals, Lanes, dispatch};

const LN_TWO: Interval = Interval::around(LN_2);
const LN_TEN: Interval = Interval::around(LN_10);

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
    Cbrt("cbrt", "the cube root, with the sign of x") {
        domain: Reals,
        whole_point: (0, 0),
        value: pxfm::f_cbrt(x),
        range: Cbrt.monotone(x),
        slope: (z.sqr() * 3.0).recip(),
        curvature: slope.sqr() / z * -2.0,
        higher: SteepAtZero,
        float_slope: (z * z * 3.0).recip_or_zero(),
        float_curvature: slope * slope * z.recip_or_zero() * -2.0,
        inverse: z.powi(3),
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
    Exp2("exp2", "2 to the power x") {
        domain: Reals,
        whole_point: (0, 1),
        value: pxfm::f_exp2(x),
        range: Exp2.monotone(x).intersect(Interval::NON_NEGATIVE),
        lane_range: (x * Intervals::splat(LN_TWO)).exp(),
        slope: z * LN_TWO,
        curvature: slope * LN_TWO,
        higher: KeepTheirSigns,
        float_slope: z * LN_2,
        float_curvature: slope * LN_2,
        inverse: apply(Log2, z),
    }
    Expm1("expm1", "exp(x) - 1, accurate near 0") {
        domain: Reals,
        whole_point: (0, 0),
        value: pxfm::f_expm1(x),
        range: Expm1.monotone(x).intersect(AboveMinusOne.hull()),
        slope: x.exp(),
        curvature: slope,
        higher: KeepTheirSigns,
        float_slope: Exp.eval_by_lane(x),
        float_curvature: slope,
        inverse: apply(Log1p, z),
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
    Log2("log2", "the logarithm to base 2, for x > 0") {
        domain: Positive,
        whole_point: (1, 0),
        value: pxfm::f_log2(x),
        range: Log2.monotone(x),
        lane_range: x.log(LOG2_E),
        slope: (x * LN_TWO).recip(),
        curvature: -slope.sqr() * LN_TWO,
        higher: KeepTheirSigns,
        float_slope: Lanes::splat(LOG2_E) / x,
        float_curvature: -slope * slope * LN_2,
        inverse: apply(Exp2, z),
    }
    Log10("log10", "the common logarithm, for x > 0") {
        domain: Positive,
        whole_point: (1, 0),
        value: pxfm::f_log10(x),
        range: Log10.monotone(x),
        lane_range: x.log(LOG10_E),
        slope: (x * LN_TEN).recip(),
        curvature: -slope.sqr() * LN_TEN,
        higher: KeepTheirSigns,
        float_value_and_slope: (x.ln() * LOG10_E, Lanes::splat(LOG10_E) / x),
        float_curvature: -slope * slope * LN_10,
        inverse: apply(Exp, z * Intervals::splat(LN_TEN)),
    }
    Log1p("log1p", "log(1 + x), accurate near 0, for x > -1") {
        domain: AboveMinusOne,
        whole_point: (0, 0),
        value: pxfm::f_log1p(x),
        range: Log1p.monotone(x),
        slope: (x + 1.0).recip(),
        curvature: -slope.sqr(),
        higher: KeepTheirSigns,
        float_slope: Lanes::ONE / (x + 1.0),
        float_curvature: -slope * slope,
        inverse: apply(Expm1, z),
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
        higher: AtMost(bounds::of_tan),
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
        higher: AtMost(bounds::of_asin_or_acos),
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
        higher: AtMost(bounds::of_asin_or_acos),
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
        higher: AtMost(bounds::of_atan_or_asinh),
        float_slope: Lanes::ONE / (x * x + 1.0),
        float_curvature: x * slope * slope * -2.0,
        inverse: apply(Tan, z),
    }
    Sinc("sinc", "sin(x)/x, and 1 at 0") {
        domain: Reals,
        whole_point: (0, 1),
        value: sinc::value(x),
        range: sinc::range(x),
        slope: sinc::derivative(x, 1),
        curvature: sinc::derivative(x, 2),
        higher: AtMost(sinc::bound),
        float_value_and_slope: sinc::float_value_and_slope(x),
        float_curvature: x.eq(Lanes::ZERO).select(z / -3.0, -z - slope / x * 2.0),
        inverse: inverse::of_sinc(z, x),
    }
    Sinh("sinh", "a hyperbolic function") {
        domain: Reals,
        whole_point: (0, 0),
        value: pxfm::f_sinh(x),
        range: Sinh.monotone(x),
        slope: x.cosh(),
        curvature: z,
        higher: AtMost(bounds::of_sinh_or_cosh),
        float_slope: (z * z + 1.0).sqrt(),
        float_curvature: z,
        inverse: apply(Asinh, z),
    }
    Cosh("cosh", "a hyperbolic function") {
        domain: Reals,
        whole_point: (0, 1),
        value: pxfm::f_cosh(x),
        range: Cosh.monotone(x.abs()).intersect(FromOne.hull()),
        slope: x.sinh(),
        curvature: z,
        higher: AtMost(bounds::of_sinh_or_cosh),
        float_slope: float_sinh(x),
        float_curvature: z,
        inverse: inverse::of_abs(apply(Acosh, z), x),
    }
    Tanh("tanh", "a hyperbolic function") {
        domain: Reals,
        whole_point: (0, 0),
        value: pxfm::f_tanh(x),
        range: Tanh.monotone(x).intersect(Interval::UNIT),
        slope: x.cosh().sqr().recip(),
        curvature: z * slope * -2.0,
        higher: AtMost(bounds::of_tanh),
        float_slope: Lanes::ONE - z * z,
        float_curvature: z * slope * -2.0,
        inverse: apply(Atanh, z),
    }
    Asinh("asinh", "the inverse of sinh") {
        domain: Reals,
        whole_point: (0, 0),
        value: pxfm::f_asinh(x),
        range: Asinh.monotone(x),
        slope: (x.sqr() + 1.0).sqrt().recip(),
        curvature: -x * slope.powi(3),
        // The fifth has the sign of 8x⁴ - 24x² + 3, and the others change theirs sooner.
        higher: SettleBeyond(1.7, bounds::of_atan_or_asinh),
        float_slope: Lanes::ONE / (x * x + 1.0).sqrt(),
        float_curvature: -x * slope * slope * slope,
        inverse: apply(Sinh, z),
    }
    Acosh("acosh", "the inverse of cosh, for x >= 1") {
        domain: FromOne,
        whole_point: (1, 0),
        value: pxfm::f_acosh(x),
        range: Acosh.monotone(x),
        slope: ((x - 1.0) * (x + 1.0)).sqrt().recip(),
        curvature: -x * slope.powi(3),
        higher: KeepTheirSigns,
        float_slope: ((x - 1.0) * (x + 1.0)).sqrt().recip_or_zero(),
        float_curvature: -x * slope * slope * slope,
        inverse: apply(Cosh, z),
    }
    Atanh("atanh", "the inverse of tanh, for -1 < x < 1") {
        domain: InsideUnit,
        whole_point: (0, 0),
        value: pxfm::f_atanh(x),
        range: Atanh.monotone(x),
        slope: (Interval::ONE - x.sqr()).recip(),
        curvature: x * slope.sqr() * 2.0,
        higher: SettleBeyond(f64::MIN_POSITIVE, bounds::of_atanh),
        float_slope: Lanes::ONE / (Lanes::ONE - x * x),
        float_curvature: x * slope * slope * 2.0,
        inverse: apply(Tanh, z),
    }
    Erf("erf", "the error function") {
        domain: Reals,
        whole_point: (0, 0),
        value: pxfm::f_erf(x),
        range: Erf.monotone(x).intersect(Interval::UNIT),
        slope: bounds::bell(x),
        curvature: x * slope * -2.0,
        // The fifth has the sign of 4x⁴ - 12x² + 3, and the others change theirs sooner.
        higher: SettleBeyond(1.66, bounds::of_erf_or_erfc),
        float_slope: Exp.eval_by_lane(-x * x) * FRAC_2_SQRT_PI,
        float_curvature: x * slope * -2.0,
        inverse: inverse::of_erf_or_erfc(Erf, z),
    }
    Erfc("erfc", "1 - erf(x), accurate for large x") {
        domain: Reals,
        whole_point: (0, 1),
        value: pxfm::f_erfc(x),
        range: Erfc.monotone(x).intersect(Interval::new(0.0, 2.0)),
        slope: -bounds::bell(x),
        curvature: x * slope * -2.0,
        higher: SettleBeyond(1.66, bounds::of_erf_or_erfc),
        float_slope: Exp.eval_by_lane(-x * x) * -FRAC_2_SQRT_PI,
        float_curvature: x * slope * -2.0,
        inverse: inverse::of_erf_or_erfc(Erfc, z),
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

fn float_sinh(x: Lanes) -> Lanes {
    dispatch(
        #[inline(always)]
        move || (x.exp() - (-x).exp()) * 0.5,
    )
}
