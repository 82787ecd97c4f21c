//! Polynomials that follow an elementary function over an interval, with a proved error.
//!
//! The polynomial interpolates at the Chebyshev nodes, which is close to the best possible and,
//! unlike a Taylor polynomial, stays useful on wide intervals and beside poles.

use std::sync::LazyLock;

use crate::arithmetic::HigherDerivatives::{self, *};
use crate::arithmetic::{Function, Interval, Intervals, Lanes, Mask, WIDTH, dispatch};
use crate::eval::spots;
use crate::model::spots::series::Outer;

pub(crate) const MOST_DEGREE: usize = 3;

/// A function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Univariate {
    /// Any but `Abs`.
    Function(Function),
    Reciprocal,
    /// A power whose exponent does not depend on the unknowns.
    Power,
    /// x log(x), which is 0 at 0.
    XLogX,
    /// A derivative of a function. It has a range, but no polynomial.
    Derivative(Outer, u8),
}

impl Univariate {
    pub fn range(self, x: Intervals, exponent: Intervals) -> Intervals {
        dispatch(
            #[inline(always)]
            move || match self {
                Self::Function(function) => x.apply(function),
                Self::Reciprocal => x.recip(),
                Self::Power => x.pow(exponent),
                Self::XLogX => x.by_lane(spots::x_log_x),
                Self::Derivative(outer, order) => {
                    x.by_lane(|x| spots::derivative(outer, order, x).unwrap_or(Interval::ENTIRE))
                }
            },
        )
    }

    /// On an interval where it is defined.
    #[inline(always)]
    fn higher(self) -> HigherDerivatives {
        match self {
            Self::Function(function) => function.higher(),
            Self::Reciprocal | Self::Power | Self::XLogX => KeepTheirSigns,
            Self::Derivative(..) => AtMost(|_, _| Interval::ENTIRE),
        }
    }
}

/// For x in [a, b] and s = (2x - a - b)/(b - a): |f(x) - Σ c_k T_k(s)| <= error.
pub(crate) struct Interpolant {
    pub coefficients: [Lanes; MOST_DEGREE + 1],
    /// Infinite or NaN where nothing is known.
    pub error: Lanes,
}

/// The Chebyshev nodes of one degree, and the map from values there to coefficients.
struct Nodes {
    places: [Interval; MOST_DEGREE + 1],
    weights: [[f64; MOST_DEGREE + 1]; MOST_DEGREE + 1],
}

static NODES: LazyLock<[Nodes; MOST_DEGREE + 1]> = LazyLock::new(|| {
    std::array::from_fn(|degree| {
        let count = (degree + 1) as f64;
        let cosine = |j: usize, k: usize| {
            let quarter_turns = j * (2 * k + 1) % (4 * (degree + 1));
            (Interval::PI * quarter_turns as f64 / (2.0 * count)).cos()
        };
        let weight =
            |j: usize, k: usize| cosine(j, k).mid() * if j == 0 { 1.0 } else { 2.0 } / count;
        Nodes {
            places: std::array::from_fn(|k| cosine(1, k)),
            weights: std::array::from_fn(|j| std::array::from_fn(|k| weight(j, k))),
        }
    })
});

/// Interpolates over `range`, whose lanes must be bounded and, for the error to be finite, lie
/// where the function is defined and continuous.
pub(crate) fn interpolate(
    curve: Univariate,
    exponent: Intervals,
    range: Intervals,
    degree: usize,
) -> Interpolant {
    dispatch(
        #[inline(always)]
        move || {
            let nodes = &NODES[degree];
            let half = Intervals::splat(Interval::point(0.5));
            let (a, b) = (
                Intervals::point(range.lo) * half,
                Intervals::point(range.hi) * half,
            );
            let (centre, radius) = (b + a, b - a);

            let mut places = [range; MOST_DEGREE + 3];
            for (place, &node) in places.iter_mut().zip(&nodes.places).take(degree + 1) {
                *place = (centre + radius * Intervals::splat(node)).intersect(range);
            }
            places[degree + 1] = Intervals::point(range.lo);
            places[degree + 2] = Intervals::point(range.hi);
            let higher = curve.higher();
            let keeps_signs = match higher {
                _ if curve == Univariate::Reciprocal => !range.holds_zero(),
                KeepTheirSigns => !Mask::NONE,
                SteepAtZero => !range.straddles_zero(),
                SettleBeyond(size, _) => range.mig().ge(Lanes::splat(size)),
                AtMostOne | AtMost(_) | KinkAtZero => Mask::NONE,
            };
            let uses_ends = keeps_signs.any();
            let (mut values, mut doubt) = ([Lanes::ZERO; MOST_DEGREE + 3], Lanes::ZERO);
            for (value, &place) in values
                .iter_mut()
                .zip(&places)
                .take(degree + if uses_ends { 3 } else { 1 })
            {
                let enclosure = curve.range(place, exponent);
                *value = enclosure.lo * 0.5 + enclosure.hi * 0.5;
                // An empty or unbounded enclosure makes the value NaN or infinite, and so the error.
                doubt = (enclosure.hi - *value)
                    .max(*value - enclosure.lo)
                    .max(doubt)
                    .anchored();
            }

            let mut coefficients = [Lanes::ZERO; MOST_DEGREE + 1];
            let mut variation = Lanes::ZERO;
            for (k, &value) in values.iter().enumerate().take(degree + 1).skip(1) {
                let change = value - values[0];
                variation += change.abs();
                for (coefficient, weights) in
                    coefficients.iter_mut().zip(&nodes.weights).take(degree + 1)
                {
                    *coefficient = change.mul_add(Lanes::splat(weights[k]), *coefficient);
                }
            }
            coefficients[0] += values[0];
            // How far this polynomial is from the true interpolant. Errors in the values are magnified
            // by the Lebesgue constant, which is below 2 up to degree 3. Each of the four coefficients
            // has weights that are right to 16 eps and five more roundings; then the first value is added.
            let drift = doubt * 2.0 + (variation * 128.0 + coefficients[0].abs()) * f64::EPSILON;

            let mut remainder = Lanes::INFINITY;
            if uses_ends {
                // The error is g(x) T_{n+1}(s), where g is a divided difference of order n + 1. It is
                // monotone in x, since the next derivative keeps its sign, and |T_{n+1}| is greatest at
                // the ends. So the error is greatest at an end, where it can be computed.
                let (mut left, mut right) = (
                    values[degree + 1] - coefficients[0],
                    values[degree + 2] - coefficients[0],
                );
                let mut size = left.abs() + right.abs();
                for (k, &coefficient) in coefficients.iter().enumerate().take(degree + 1).skip(1) {
                    left -= if k % 2 == 0 {
                        coefficient
                    } else {
                        -coefficient
                    };
                    right -= coefficient;
                    size += coefficient.abs();
                }
                remainder =
                    left.abs().max(right.abs()) + size * (4.0 * f64::EPSILON) + doubt + drift;
            }
            if !keeps_signs.all() {
                // Lagrange's bound: |f^(n+1)| r^(n+1) / (2^n (n+1)!).
                const DIVISORS: [f64; MOST_DEGREE + 1] = [1.0, 4.0, 24.0, 192.0];
                let power =
                    radius.powi(degree as i32 + 1) * derivative_bound(higher, range, degree + 1);
                remainder = keeps_signs.select(remainder, power.hi / DIVISORS[degree]);
            }
            Interpolant {
                coefficients,
                error: remainder + drift,
            }
        },
    )
}

/// Its upper end bounds the size of the derivative of an order from 2 to 4.
#[inline(always)]
fn derivative_bound(higher: HigherDerivatives, range: Intervals, order: usize) -> Intervals {
    let mut bounds = Intervals::splat(Interval::NON_NEGATIVE);
    match higher {
        AtMostOne => bounds = Intervals::ONE,
        AtMost(bound) | SettleBeyond(_, bound) => {
            for lane in 0..WIDTH {
                let bound = bound(range.get(lane), order as i32);
                if !bound.is_empty() {
                    bounds.hi.0[lane] = bound.hi;
                }
            }
        }
        KeepTheirSigns | KinkAtZero | SteepAtZero => {}
    }
    bounds
}
