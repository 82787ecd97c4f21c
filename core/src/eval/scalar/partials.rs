//! The partial derivatives of single operations, in tight intervals.

use crate::arithmetic::{Interval, Regularity};
use crate::model::program::Op;
pub(crate) use crate::model::program::regularity;

const SHARE: Interval = Interval::new(0.0, 1.0);
const TWO: Interval = Interval::point(2.0);

/// An operation on operands `a` and `b` with the result `z`. A missing operand is never read.
#[derive(Clone, Copy)]
pub(crate) struct Application {
    pub op: Op,
    pub a: Interval,
    pub b: Interval,
    pub z: Interval,
}

/// A derivative that exists nowhere on the box is reported as unbounded.
fn or_entire(derivative: Interval) -> Interval {
    if derivative.is_empty() {
        Interval::ENTIRE
    } else {
        derivative
    }
}

impl Application {
    /// The partial derivatives by `a` and by `b`. At a kink they hold both one-sided slopes.
    #[inline]
    pub fn first(self) -> [Interval; 2] {
        let Self { op, a, b, z } = self;
        let (zero, one) = (Interval::ZERO, Interval::ONE);
        let partials = match op {
            Op::Var(_) | Op::Const(_) | Op::Powi(_, 0) => [zero, zero],
            Op::Add(..) => [one, one],
            Op::Sub(..) => [one, -one],
            Op::Neg(_) => [-one, zero],
            Op::Mul(..) => [b, a],
            Op::Div(..) => [b.recip(), -z / b],
            Op::Powi(_, 2) => [a + a, zero],
            Op::Powi(_, n) => [lowered_power(a, n, 1) * f64::from(n), zero],
            Op::Pow(..) => [b * a.pow(b - 1.0), z * a.ln()],
            Op::Call(function, _) => [function.slope(a, z), zero],
            Op::Min(..) => choice(a.hi < b.lo, b.hi < a.lo),
            Op::Max(..) => choice(a.lo > b.hi, b.lo > a.hi),
            Op::Atan2(..) if regularity(op, a, b) == Regularity::Partial => [Interval::ENTIRE; 2],
            Op::Atan2(..) => [b, -a].map(|side| side / (a.sqr() + b.sqr())),
        };
        partials.map(or_entire)
    }

    /// The second partial derivatives by `a` twice, by both, and by `b` twice, given the first.
    pub fn second(self, [by_a, by_b]: [Interval; 2]) -> [Interval; 3] {
        let Self { op, a, b, z } = self;
        let zero = Interval::ZERO;
        let partials = match op {
            Op::Mul(..) => [zero, Interval::ONE, zero],
            Op::Div(..) => [zero, -by_a.sqr(), z * by_a.sqr() * 2.0],
            Op::Powi(_, 2) => [TWO, zero, zero],
            Op::Powi(_, n) if n != 0 => {
                let factor = Interval::point(f64::from(n)) * (f64::from(n) - 1.0);
                [lowered_power(a, n, 2) * factor, zero, zero]
            }
            Op::Pow(..) => {
                let log = a.ln();
                let mixed = a.pow(b - 1.0) * (b * log + 1.0);
                [b * (b - 1.0) * a.pow(b - 2.0), mixed, z * log.sqr()]
            }
            Op::Call(function, _) => [function.curvature(a, z, by_a), zero, zero],
            Op::Atan2(..) => {
                let twice = by_a * by_b * 2.0;
                [twice, by_b.sqr() - by_a.sqr(), -twice]
            }
            Op::Min(..) | Op::Max(..) if !by_b.is_point() => [Interval::ENTIRE; 3],
            Op::Min(..) | Op::Max(..) | Op::Powi(..) => [zero; 3],
            Op::Var(_) | Op::Const(_) | Op::Add(..) | Op::Sub(..) | Op::Neg(_) => [zero; 3],
        };
        partials.map(or_entire)
    }
}

/// `a` to the power `n - by`.
fn lowered_power(a: Interval, n: i32, by: i32) -> Interval {
    n.checked_sub(by)
        .map_or(Interval::ENTIRE, |exponent| a.powi(exponent))
}

/// The slopes of a minimum or maximum, given which operand is sure to be chosen.
fn choice(first: bool, second: bool) -> [Interval; 2] {
    match (first, second) {
        (true, _) => [Interval::ONE, Interval::ZERO],
        (_, true) => [Interval::ZERO, Interval::ONE],
        _ => [SHARE, SHARE],
    }
}
