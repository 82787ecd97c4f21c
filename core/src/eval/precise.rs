//! Values and gradients of single rows, in enclosures of any kind.

use super::regularity;
use crate::arithmetic::{Function, Interval, Numeric, Regularity};
use crate::model::RowCode;
use crate::model::program::Op;

/// An operation other than a leaf, at the points where it is defined.
pub(crate) fn operate<T: Numeric>(op: Op, a: &T, b: &T) -> T {
    match op {
        Op::Add(..) => a.plus(b),
        Op::Sub(..) => a.minus(b),
        Op::Mul(..) => a.times(b),
        Op::Div(..) => a.over(b),
        Op::Neg(_) => a.negated(),
        Op::Powi(_, exponent) => a.power(exponent),
        Op::Call(function, _) => a.call(function),
        _ => by_cases(op, a, b),
    }
}

fn by_cases<T: Numeric>(op: Op, a: &T, b: &T) -> T {
    let (x, y) = (a.range(), b.range());
    let excess = || a.minus(b).call(Function::Abs);
    match op {
        Op::Pow(..) if x.lo > 0.0 => b.times(&a.call(Function::Log)).call(Function::Exp),
        Op::Min(..) if x.hi <= y.lo => a.clone(),
        Op::Min(..) if y.hi <= x.lo => b.clone(),
        Op::Min(..) => a.plus(b).minus(&excess()).scaled(0.5),
        Op::Max(..) if y.hi <= x.lo => a.clone(),
        Op::Max(..) if x.hi <= y.lo => b.clone(),
        Op::Max(..) => a.plus(b).plus(&excess()).scaled(0.5),
        Op::Atan2(..) if y.lo > 0.0 => a.over(b).call(Function::Atan),
        Op::Atan2(..) if !x.contains(0.0) => {
            let axis = a.half_pi().scaled(x.lo.signum());
            axis.minus(&b.over(a).call(Function::Atan))
        }
        _ => a.rough(op.range(x, y)),
    }
}

/// The derivative of an operation with the result `z` by its first operand, or else its second.
pub(crate) fn partial<T: Numeric>(op: Op, [a, b, z]: [&T; 3], is_first: bool) -> T {
    let share = |larger: &T, smaller: &T| {
        let difference = larger.minus(smaller);
        difference.slope(Function::Abs, z).shifted(1.0).scaled(0.5)
    };
    let square = || a.power(2).plus(&b.power(2));
    match (op, is_first) {
        (Op::Add(..), _) | (Op::Sub(..), true) => a.double(1.0),
        (Op::Sub(..) | Op::Neg(_), _) => a.double(-1.0),
        (Op::Mul(..), true) => b.clone(),
        (Op::Mul(..), false) => a.clone(),
        (Op::Div(..), true) => b.inverse(),
        (Op::Div(..), false) => z.over(b).negated(),
        (Op::Powi(_, 0), _) => a.double(0.0),
        (Op::Powi(_, n), _) => a.power(n - 1).scaled(n.into()),
        (Op::Pow(..), true) => z.times(b).over(a),
        (Op::Pow(..), false) => z.times(&a.call(Function::Log)),
        (Op::Call(function, _), _) => a.slope(function, z),
        (Op::Max(..), true) | (Op::Min(..), false) => share(a, b),
        (Op::Max(..), false) | (Op::Min(..), true) => share(b, a),
        (Op::Atan2(..), true) => b.over(&square()),
        (Op::Atan2(..), false) => a.over(&square()).negated(),
        (Op::Var(_) | Op::Const(_), _) => a.constant(Interval::ENTIRE),
    }
}

/// The gradient of a weighted sum of nodes by the unknowns, with `None` for a zero. At a kink it
/// holds both slopes. There is none unless the mean value theorem holds over `nodes`.
pub(crate) fn gradient<T: Numeric>(
    code: &RowCode,
    nodes: &[T],
    weights: impl IntoIterator<Item = (usize, T)>,
) -> Option<Vec<Option<T>>> {
    let add = |sum: &mut Option<T>, term: T| {
        *sum = Some(sum.take().map_or(term.clone(), |sum| sum.plus(&term)));
    };
    let (mut adjoints, mut gradient) = (vec![None; nodes.len()], vec![None; code.unknowns]);
    for (node, weight) in weights {
        add(&mut adjoints[node], weight);
    }
    for (node, &op) in code.ops.iter().enumerate().rev() {
        let Some(adjoint) = adjoints[node].take().filter(|_| code.varies[node]) else {
            continue;
        };
        let (a, b) = op.positions(node);
        if let Op::Var(j) = op {
            add(&mut gradient[j as usize], adjoint);
            continue;
        } else if !matches!(op, Op::Add(..) | Op::Sub(..) | Op::Mul(..))
            && code.has_moving_domain(node)
            && regularity(op, nodes[a].range(), nodes[b].range()) < Regularity::Lipschitz
        {
            return None;
        }
        for (operand, is_first) in op.operand_pair().into_iter().zip([true, false]) {
            let term = match (operand.filter(|&at| code.varies[at]), op) {
                (None, _) => continue,
                (_, Op::Add(..)) => adjoint.clone(),
                _ => adjoint.times(&partial(op, [&nodes[a], &nodes[b], &nodes[node]], is_first)),
            };
            add(&mut adjoints[if is_first { a } else { b }], term);
        }
    }
    Some(gradient)
}
