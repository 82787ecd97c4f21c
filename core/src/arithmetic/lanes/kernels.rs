//! Elementary functions of eight doubles, each with a proved bound on its error.
//!
//! Errors are counted in u = 2^-53, the relative error of one rounding. Every figure in the proofs
//! is rounded up by more than the terms of order u² that it leaves out.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

use super::Lanes;
use crate::arithmetic::round::power_of_two;

/// Adding this rounds a number below 2^51 to an integer, which is then in the lowest bits.
pub(super) const ROUNDER: f64 = 1.5 * power_of_two(52);
/// Beyond this size, angles are left to the scalar functions.
pub(super) const LARGEST_ANGLE: f64 = power_of_two(30);

/// ln 2 - `LN_2`, to within 6e-34.
const LN_2_REST: f64 = 2.3190468138462996e-17;
/// Their sum is π/2 to within 6e-50.
const HALF_PI_PARTS: [f64; 3] = [FRAC_PI_2, 6.123233995736766e-17, -1.4973849048591698e-33];

/// 1/2!, 1/3!, ..., 1/13!
const EXP_SERIES: [f64; 12] = inverse_factorials(2, 1, 1.0);
/// -1/3!, 1/5!, ..., 1/17!
const SIN_SERIES: [f64; 8] = inverse_factorials(3, 2, -1.0);
/// -1/2!, 1/4!, ..., 1/16!
const COS_SERIES: [f64; 8] = inverse_factorials(2, 2, -1.0);
/// 1/3, 1/5, ..., 1/21
const ATANH_SERIES: [f64; 10] = {
    let mut series = [0.0; 10];
    let mut i = 0;
    while i < series.len() {
        series[i] = 1.0 / (2 * i + 3) as f64;
        i += 1;
    }
    series
};

/// Entry `i` is `sign^(i+1) / (first + i*step)!`, rounded once: factorials to 22! are doubles.
const fn inverse_factorials<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let mut series = [0.0; N];
    let (mut i, mut n, mut factorial) = (0, 1, 1.0);
    while i < N {
        while n < first + i * step {
            n += 1;
            factorial *= n as f64;
        }
        factorial *= sign;
        series[i] = 1.0 / factorial;
        i += 1;
    }
    series
}

/// An angle as `quarters` times π/2 plus `rest`, with its sine and cosine.
pub(super) struct Angle {
    pub quarters: Lanes,
    /// At most 0.7855 in size. Its sign is exact.
    pub rest: Lanes,
    pub sin: Lanes,
    pub cos: Lanes,
}

impl Lanes {
    /// The sum of `c[i] x^i` for an even number of coefficients, by Horner's rule on the even and
    /// the odd ones side by side. Term `i` meets at most `i + 3` roundings, that of its coefficient
    /// included, so the error is at most u times the sum of `(i + 3) |c[i] x^i|`.
    #[inline(always)]
    fn polynomial<const N: usize>(self, c: &[f64; N]) -> Self {
        let square = self * self;
        let (mut even, mut odd) = (Self::splat(c[N - 2]), Self::splat(c[N - 1]));
        let mut i = N - 2;
        while i > 0 {
            i -= 2;
            even = even.mul_add(square, Self::splat(c[i]));
            odd = odd.mul_add(square, Self::splat(c[i + 1]));
        }
        odd.mul_add(self, even).anchored()
    }

    /// The power `n >= 1`, by squaring.
    #[inline(always)]
    pub(super) fn natural_power(self, n: u32) -> Self {
        let mut power = self;
        for bit in (0..n.ilog2()).rev() {
            power = power * power;
            if n >> bit & 1 == 1 {
                power = power * self;
            }
        }
        power
    }

    /// The exponential, with a relative error below 2.5u. It is zero below -707.
    ///
    /// Write x = k ln 2 + r with |r| < 0.3466. The first step of the reduction is exact, as its
    /// result is a multiple of 2^-54 below 1/2; the second costs 0.26u. In e^r = 1 + r (1 + r q),
    /// q is off by 1.77u, the bracket by 0.3466 * 1.77u + u = 1.62u, and so the whole by 0.57u
    /// before its last rounding. The series stops 0.04u short. As e^r > 0.707, the relative error
    /// is below 0.26u + 0.61u / 0.707 + u < 2.2u. Scaling by 2^k is exact unless it overflows.
    #[inline(always)]
    pub fn exp(self) -> Self {
        let least = Self::splat(-707.0);
        let x = Self::splat(710.0).min(least.max(self));
        let rounded = x.mul_add(Self::splat(LOG2_E), Self::splat(ROUNDER));
        let k = rounded - ROUNDER;
        let r = k.mul_add(Self::splat(-LN_2), x);
        let r = k.mul_add(Self::splat(-LN_2_REST), r).anchored();
        let bracket = r.mul_add(r.polynomial(&EXP_SERIES), Self::ONE);
        // 2^(k-1), because k may be 1024.
        let half_scale =
            Self(each!(i => f64::from_bits(rounded.0[i].to_bits().wrapping_add(1022) << 52)));
        let value = r.mul_add(bracket, Self::ONE) * half_scale * 2.0;
        self.lt(least).select(Self::ZERO, value).anchored()
    }

    /// The logarithm, with a relative error below 6u; NaN unless the argument is positive.
    #[inline(always)]
    pub fn ln(self) -> Self {
        self.gt(Self::ZERO)
            .select(self.ln_of_positive(), Self::splat(f64::NAN))
    }

    /// The logarithm where the argument is positive, and meaningless elsewhere.
    ///
    /// Write x = 2^k m with m within a factor √2 of 1. Then ln m = 2s (1 + z q(z)), where
    /// s = (m - 1)/(m + 1) and z = s² < 0.0295. Two roundings in s cost 2u / (1 - z) < 2.07u, the
    /// term z q < 0.0101 costs 0.07u with its truncation, and the sum u. Adding k ln 2 takes two
    /// more roundings, and the result is no smaller than ln m in size: 5.2u in all.
    #[inline(always)]
    pub(super) fn ln_of_positive(self) -> Self {
        const FRACTION: u64 = (1 << 52) - 1;
        const LEAST_M: u64 = FRAC_1_SQRT_2.to_bits();
        let subnormal = self.lt(Self::splat(f64::MIN_POSITIVE));
        let x = self * subnormal.select(Self::splat(power_of_two(54)), Self::ONE);
        // This carries into the exponent just when the significand is √2 or more.
        let bits: [u64; _] = each!(i => x.0[i].to_bits().wrapping_add(1f64.to_bits() - LEAST_M));
        let m = Self(each!(i => f64::from_bits((bits[i] & FRACTION) + LEAST_M)));
        let biased = Self(each!(i => f64::from_bits(bits[i] >> 52 | ROUNDER.to_bits())));
        let k =
            biased - subnormal.select(Self::splat(ROUNDER + 1077.0), Self::splat(ROUNDER + 1023.0));

        let s = ((m - 1.0) / (m + 1.0)).anchored();
        let (twice, z) = (s + s, s * s);
        let ln_m = (twice * z).mul_add(z.polynomial(&ATANH_SERIES), twice);
        let value = k.mul_add(Self::splat(LN_2), k.mul_add(Self::splat(LN_2_REST), ln_m));
        self.eq(Self::INFINITY).select(self, value).anchored()
    }

    /// The sine and the cosine, with relative errors below 5u.
    #[inline(always)]
    pub fn sin_cos(self) -> (Self, Self) {
        if self.abs().gt(Self::splat(LARGEST_ANGLE)).any() {
            return self.sin_cos_by_lane();
        }
        let angle = self.angle();
        (angle.sin, angle.cos)
    }

    #[cold]
    #[inline(never)]
    fn sin_cos_by_lane(self) -> (Self, Self) {
        (self.map(pxfm::f_sin), self.map(pxfm::f_cos))
    }

    /// Reduces an angle of at most `LARGEST_ANGLE`.
    ///
    /// Write x = k π/2 + r. The first step is exact, as its result is a multiple of 2^-53 below 1.
    /// No double but zero is within 4e-19 of a multiple of π/2 (Kahan and McDonald's search), so
    /// the part of π/2 left out does not count, and the other two steps leave r off by 2.01u of its
    /// size. That costs the sine 2.01u, and the cosine 2.01u r tan r < 1.6u.
    ///
    /// With z = r² < 0.6171, sin r = r + r z S(z). S is off by 0.53u, and the two roundings in r z
    /// act like 0.34u more in S. As sin r > 0.9 r, that is 0.6u of the sine, and with the last
    /// rounding the total is 3.7u. In cos r = 1 + z C(z), C is off by 1.61u, the rounding of z acts
    /// like 0.5u more, and the series stops 0.02u short. As cos r > 0.707, that is 1.9u: 4.5u in all.
    #[inline(always)]
    pub(super) fn angle(self) -> Angle {
        let rounded = self.mul_add(Self::splat(FRAC_2_PI), Self::splat(ROUNDER));
        let k = rounded - ROUNDER;
        let r = k.mul_add(Self::splat(-HALF_PI_PARTS[0]), self);
        let r = k.mul_add(Self::splat(-HALF_PI_PARTS[1]), r);
        let r = k.mul_add(Self::splat(-HALF_PI_PARTS[2]), r).anchored();
        let z = r * r;
        let sin = (r * z).mul_add(z.polynomial(&SIN_SERIES), r);
        let cos = z.mul_add(z.polynomial(&COS_SERIES), Self::ONE);

        let (quarter_turn, half_turn) = (rounded.has_bit(0), rounded.has_bit(1));
        let (sin, cos) = (
            quarter_turn.select(cos, sin),
            quarter_turn.select(-sin, cos),
        );
        Angle {
            quarters: k,
            rest: r,
            sin: half_turn.select(-sin, sin).anchored(),
            cos: half_turn.select(-cos, cos).anchored(),
        }
    }
}
