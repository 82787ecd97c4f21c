//! Values and partial derivatives of single operations, in floats over eight rows.
//!
//! A value is NaN where it is undefined, and so is everything computed from it. Where a slope is
//! infinite, or at a kink, a finite stand-in is given: these numbers only ever suggest.

use crate::arithmetic::{Function, Lanes, angle};
use crate::model::program::Op;

const ZERO: Lanes = Lanes::ZERO;
const ONE: Lanes = Lanes::ONE;
const NAN: Lanes = Lanes::splat(f64::NAN);

/// `a * b`, where a zero `a` wins over an overflow or NaN in `b`.
#[inline(always)]
pub(super) fn scaled(a: Lanes, b: Lanes) -> Lanes {
    a.eq(ZERO).select(ZERO, a * b)
}

/// `value`, or NaN where `operand` is NaN.
#[inline(always)]
fn needing(operand: Lanes, value: Lanes) -> Lanes {
    operand.eq(operand).select(value, NAN)
}

#[inline(always)]
fn quotient(a: Lanes, b: Lanes) -> Lanes {
    b.eq(ZERO).select(NAN, a / b)
}

#[inline(always)]
fn integer_power(base: Lanes, exponent: i64) -> Lanes {
    let (mut power, mut square, mut rest) = (needing(base, ONE), base, exponent.unsigned_abs());
    while rest > 0 {
        if rest & 1 == 1 {
            power = power * square;
        }
        square = square * square;
        rest >>= 1;
    }
    if exponent < 0 {
        base.eq(ZERO).select(NAN, ONE / power)
    } else {
        power
    }
}

/// The value of `op` on `a` and `b`, with its partial derivatives by each. Once this is inlined,
/// a caller that ignores the derivatives does not pay for them.
#[inline(always)]
pub(super) fn first(op: Op, a: Lanes, b: Lanes) -> [Lanes; 3] {
    match op {
        Op::Var(_) | Op::Const(_) => [a, ZERO, ZERO],
        Op::Add(..) => [a + b, ONE, ONE],
        Op::Sub(..) => [a - b, ONE, -ONE],
        Op::Neg(_) => [-a, -ONE, ZERO],
        Op::Mul(..) => [a * b, b, a],
        Op::Div(..) => {
            let (z, by_a) = (quotient(a, b), ONE / b);
            [z, by_a, -z * by_a]
        }
        Op::Powi(_, 2) => [a * a, a + a, ZERO],
        Op::Powi(_, n) => {
            let slope = scaled(
                Lanes::splat(f64::from(n)),
                integer_power(a, i64::from(n) - 1),
            );
            [integer_power(a, n.into()), slope, ZERO]
        }
        Op::Pow(..) => {
            let log = a.ln();
            let z = (a.eq(ZERO) & b.gt(ZERO)).select(ZERO, (b * log).exp());
            [z, b * z * a.recip_or_zero(), scaled(z, log)]
        }
        Op::Call(function, _) => {
            let (z, slope) = function.float_value_and_slope(a);
            [z, slope, ZERO]
        }
        Op::Atan2(..) => {
            let z = Lanes(std::array::from_fn(|k| angle::value(a.0[k], b.0[k])));
            let over = (a * a + b * b).recip_or_zero();
            [z, b * over, -a * over]
        }
        Op::Min(..) | Op::Max(..) => {
            let chosen = if let Op::Min(..) = op {
                a.le(b)
            } else {
                a.ge(b)
            };
            [
                needing(a, chosen.select(a, b)),
                chosen.select(ONE, ZERO),
                chosen.select(ZERO, ONE),
            ]
        }
    }
}

/// The second partial derivatives by `a` twice, by both, and by `b` twice, from the result of
/// `first`; `None` if the operation is piecewise linear.
#[inline(always)]
pub(super) fn second(
    op: Op,
    a: Lanes,
    b: Lanes,
    [z, by_a, by_b]: [Lanes; 3],
) -> Option<[Lanes; 3]> {
    let curvature = match op {
        Op::Mul(..) => return Some([ZERO, ONE, ZERO]),
        Op::Div(..) => return Some([ZERO, -by_a * by_a, by_a * by_b * -2.0]),
        Op::Pow(..) => {
            let over = a.recip_or_zero();
            let mixed = (z + b * by_b) * over;
            return Some([
                (b - 1.0) * by_a * over,
                mixed,
                by_b * by_b * z.recip_or_zero(),
            ]);
        }
        Op::Atan2(..) => {
            let twice = by_a * by_b * 2.0;
            return Some([twice, by_b * by_b - by_a * by_a, -twice]);
        }
        Op::Powi(_, 2) => Lanes::splat(2.0),
        Op::Powi(_, n) => by_a * a.recip_or_zero() * (f64::from(n) - 1.0),
        Op::Call(Function::Abs, _) | Op::Min(..) | Op::Max(..) => return None,
        Op::Call(function, _) => function.float_curvature(a, z, by_a),
        Op::Var(_) | Op::Const(_) | Op::Add(..) | Op::Sub(..) | Op::Neg(_) => return None,
    };
    Some([curvature, ZERO, ZERO])
}
