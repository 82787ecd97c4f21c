//! The logarithm of the gamma function of a positive number, by Stirling's series.
//!
//! For z > 0, lgamma(z) = (z - 1/2) log z - z + log(2 pi)/2 + the sum over k of c_k / z^(2k - 1),
//! with c_k = B_2k / (2k (2k - 1)). Cutting the sum off errs by less than the first term left
//! out. A small argument is first raised by gamma(z + 1) = z gamma(z), so that this term is tiny.

use std::sync::LazyLock;

use dashu_ratio::RBig;

use super::ball::{Ball, Precision};
use super::rational;
use crate::arithmetic::{Function, Interval};

const TERMS: usize = 16;

/// c_1 to c_TERMS. The Bernoulli numbers come from the Akiyama-Tanigawa triangle.
static COEFFICIENTS: LazyLock<Vec<RBig>> = LazyLock::new(|| {
    let mut row: Vec<RBig> = Vec::new();
    let mut coefficients = Vec::new();
    for n in 0..=2 * TERMS {
        row.push(rational::ratio(1, n as u64 + 1));
        for j in (1..=n).rev() {
            row[j - 1] = (&row[j - 1] - &row[j]) * RBig::from(j);
        }
        if n >= 2 && n % 2 == 0 {
            coefficients.push(&row[0] / RBig::from(n * (n - 1)));
        }
    }
    coefficients
});

/// How many steps raise a positive number in `x` to at least `target`.
fn steps(x: Interval, target: f64) -> u32 {
    (target - x.lo().max(0.0)).max(0.0).ceil() as u32
}

/// Encloses lgamma over the positive part of `x`.
pub(super) fn in_doubles(x: Interval) -> Interval {
    let steps = steps(x, 10.0);
    let z = x + f64::from(steps);
    let product = (0..steps).fold(Interval::ONE, |product, step| {
        product * (x + f64::from(step))
    });
    let mut sum = (z - 0.5) * z.ln() - z + (Interval::PI * 2.0).ln() * 0.5 - product.ln();
    let term = |k: usize| rational::round(&COEFFICIENTS[k]).0 * z.powi(-(2 * k as i32 + 1));
    for k in 0..7 {
        sum += term(k);
    }
    sum + term(7).hull(-term(7))
}

/// Encloses lgamma of a positive number that lies both in `x` and in `rough`.
pub(super) fn in_balls(precision: &mut Precision, x: &Ball, rough: Interval) -> Option<Ball> {
    let one = Ball::integer(1);
    let (mut z, mut product) = (x.clone(), one.clone());
    for _ in 0..steps(rough, (precision.bits / 6) as f64) {
        product = precision.mul(&product, &z)?;
        z = precision.add(&z, &one)?;
    }
    // log(2 pi)/2 - log(product), with a single logarithm.
    let pi = precision.pi()?;
    let root = precision.apply(Function::Sqrt, &precision.add(&pi, &pi)?)?;
    let mut sum = precision.apply(Function::Log, &precision.div(&root, &product)?)?;
    let log = precision.apply(Function::Log, &z)?;
    let factor = precision.sub(&z, &precision.rational(&rational::ratio(1, 2))?)?;
    sum = precision.add(&sum, &precision.sub(&precision.mul(&factor, &log)?, &z)?)?;

    let mut power = precision.div(&one, &z)?;
    let square = precision.mul(&power, &power)?;
    let (last, kept) = COEFFICIENTS.split_last()?;
    for coefficient in kept {
        sum = precision.add(
            &sum,
            &precision.mul(&precision.rational(coefficient)?, &power)?,
        )?;
        power = precision.mul(&power, &square)?;
    }
    sum.widened(&precision.mul(&precision.rational(last)?, &power)?)
}
