//! Polynomials that follow an elementary function over an interval, with a proved error.
//!
//! The polynomial interpolates at the Chebyshev nodes, which is close to the best possible and,
//! unlike a Taylor polynomial, stays useful on wide intervals and beside poles.

use std::sync::LazyLock;

use crate::arithmetic::{Function, Interval, Intervals, Lanes, dispatch};

pub(crate) const MOST_DEGREE: usize = 3;

/// A function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Curve {
    /// Any but `Abs`.
    Function(Function),
    Reciprocal,
    /// A power whose exponent does not depend on the unknowns.
    Power,
}

impl Curve {
    pub fn range(self, x: Intervals, exponent: Intervals) -> Intervals {
        dispatch(
            #[inline(always)]
            move || match self {
                Self::Function(function) => x.apply(function),
                Self::Reciprocal => x.recip(),
                Self::Power => x.pow(exponent),
            },
        )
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
    curve: Curve,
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
            let uses_ends = has_monotone_remainder(curve);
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

            let remainder = if uses_ends {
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
                let same_side = (range.lo.gt(Lanes::ZERO) | range.hi.lt(Lanes::ZERO))
                    .select(Lanes::ZERO, Lanes::INFINITY);
                let pole = if curve == Curve::Reciprocal {
                    same_side
                } else {
                    Lanes::ZERO
                };
                left.abs().max(right.abs()) + size * (4.0 * f64::EPSILON) + doubt + drift + pole
            } else {
                // Lagrange's bound: |f^(n+1)| r^(n+1) / (2^n (n+1)!).
                const DIVISORS: [f64; MOST_DEGREE + 1] = [1.0, 4.0, 24.0, 192.0];
                let power =
                    radius.powi(degree as i32 + 1) * derivative_bound(curve, range, degree + 1);
                power.hi / DIVISORS[degree]
            };
            Interpolant {
                coefficients,
                error: remainder + drift,
            }
        },
    )
}

/// Whether every derivative keeps one sign on each interval where the function is defined.
fn has_monotone_remainder(curve: Curve) -> bool {
    use Function::{Exp, Log, Log10, Sqrt};
    matches!(
        curve,
        Curve::Reciprocal | Curve::Power | Curve::Function(Exp | Log | Log10 | Sqrt)
    )
}

/// Its upper end bounds the size of the derivative of an order from 2 to 4.
#[inline(always)]
fn derivative_bound(curve: Curve, range: Intervals, order: usize) -> Intervals {
    let mut bounds = Intervals::ONE;
    if let Curve::Function(function) = curve
        && !matches!(function, Function::Sin | Function::Cos)
    {
        for lane in 0..crate::arithmetic::WIDTH {
            bounds.hi.0[lane] = scalar_derivative_bound(function, range.get(lane), order as i32);
        }
        bounds.lo = Lanes::ZERO;
    }
    bounds
}

fn scalar_derivative_bound(function: Function, x: Interval, order: i32) -> f64 {
    let factorial = |k: i32| f64::from((1..=k).product::<i32>());
    let (near, far) = (Interval::point(x.mig()), Interval::point(x.mag()));
    let bound = match function {
        Function::Sinh | Function::Cosh => far.cosh(),
        // The derivatives are (1 - t²) times -2t, 6t² - 2 and 16t - 24t³.
        Function::Tanh => (Interval::ONE - near.tanh().sqr()) * f64::from(1 << (order - 1)),
        // From the partial fractions of 1/(1 + x²).
        Function::Atan => (near.sqr() + 1.0).sqrt().powi(-order) * factorial(order - 1),
        // The derivatives are (1 + t²) times 2t, 2 + 6t² and 16t + 24t³.
        Function::Tan => (x.tan().sqr() + 1.0).sqrt().powi(order + 1) * factorial(order),
        // By Leibniz's rule for (1 - x)^(-1/2) (1 + x)^(-1/2).
        Function::Asin | Function::Acos if x.mag() < 1.0 => {
            (Interval::ONE - far).powi(-order) * factorial(order - 1)
        }
        _ => Interval::ENTIRE,
    };
    if bound.is_empty() {
        f64::INFINITY
    } else {
        bound.hi
    }
}
