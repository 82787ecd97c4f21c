//! Rational values of rows, where they exist and are small enough to compute.

use dashu_int::ops::{Abs, SquareRoot, UnsignedAbs};
use dashu_ratio::RBig;

use crate::arithmetic::Function;
use crate::arithmetic::constant::size;
use crate::model::program::{Block, Node, Op, Program, needed};

/// Larger numbers are given up on, so that a tower of powers cannot fill the memory.
const MOST_BITS: usize = 1 << 16;

/// The value of a row; `None` if it is undefined or not known to be rational, or if `visit` says
/// so. That is shown each node on which the row depends, with the values up to that node.
pub(crate) fn row(
    program: &Program,
    row: usize,
    point: &[RBig],
    mut visit: impl FnMut(usize, &[RBig]) -> Option<()>,
) -> Option<RBig> {
    let (block, index, output) = program.locate(row);
    let needed = needed(&block.ops[..=output], [output as Node]);
    let mut values = vec![RBig::ZERO; output + 1];
    for node in (0..=output).filter(|&node| needed[node]) {
        values[node] = evaluate(block.ops[node], block, index, point, &values)?;
        visit(node, &values)?;
    }
    values.pop()
}

/// One operation, on the values of the nodes before it.
pub(crate) fn evaluate(
    op: Op,
    block: &Block,
    index: usize,
    point: &[RBig],
    nodes: &[RBig],
) -> Option<RBig> {
    let at = |node: u32| &nodes[node as usize];
    let value = match op {
        Op::Var(unknown) => point[unknown as usize].clone(),
        Op::Const(column) => block.constant(column, index).exact()?.clone(),
        Op::Add(a, b) => at(a) + at(b),
        Op::Sub(a, b) => at(a) - at(b),
        Op::Mul(a, b) => at(a) * at(b),
        Op::Div(a, b) => (!at(b).is_zero()).then(|| at(a) / at(b))?,
        Op::Neg(a) => -at(a),
        Op::Powi(a, exponent) => integer_power(at(a), exponent)?,
        Op::Pow(a, b) => real_power(at(a), at(b))?,
        Op::Call(function, a) => call(function, at(a))?,
        Op::Atan2(a, b) => (at(a).is_zero() && *at(b) > RBig::ZERO).then_some(RBig::ZERO)?,
        Op::Min(a, b) => at(a).min(at(b)).clone(),
        Op::Max(a, b) => at(a).max(at(b)).clone(),
    };
    (size(&value) <= MOST_BITS).then_some(value)
}

fn integer_power(base: &RBig, exponent: i32) -> Option<RBig> {
    let times = exponent.unsigned_abs() as usize;
    if size(base).saturating_mul(times) > MOST_BITS || (exponent < 0 && base.is_zero()) {
        return None;
    }
    Some(base.pow(exponent as isize))
}

/// Whole and half exponents, and the bases zero and one.
fn real_power(base: &RBig, exponent: &RBig) -> Option<RBig> {
    if *base <= RBig::ZERO {
        return (base.is_zero() && *exponent > RBig::ZERO).then_some(RBig::ZERO);
    }
    if base.is_one() {
        return Some(RBig::ONE);
    }
    let numerator = i32::try_from(exponent.numerator()).ok()?;
    match u8::try_from(exponent.denominator()).ok()? {
        1 => integer_power(base, numerator),
        2 => integer_power(&square_root(base)?, numerator),
        _ => None,
    }
}

fn square_root(x: &RBig) -> Option<RBig> {
    let numerator = x.numerator().unsigned_abs().sqrt();
    let root = RBig::from_parts(numerator.into(), x.denominator().sqrt());
    (&root * &root == *x).then_some(root)
}

fn call(function: Function, x: &RBig) -> Option<RBig> {
    let (argument, value) = function.whole_point();
    match function {
        Function::Abs => Some(x.clone().abs()),
        Function::Sqrt => square_root(x),
        _ => (*x == argument.into()).then(|| value.into()),
    }
}
