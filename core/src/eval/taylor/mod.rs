//! Taylor expansions of a row in its real indices, with a bound on the remainder.
//!
//! [`series`] has the recurrences, and [`form`] the remainders, kinks and holes.

mod form;
mod series;

pub(crate) use form::{Chart, TaylorForm};
pub(crate) use series::Truncation;

use super::{precise, regularity, spots};
use crate::arithmetic::{Coefficient, Numeric, Regularity};
use crate::model::RowCode;
use crate::model::program::Op;

/// Why a row has no expansion on a piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoExpansion {
    /// The whole piece is left out.
    LeftOut,
    /// These unknowns may leave the row undefined at some index that is not left out.
    Doubtful,
}

/// The form of each node, which holds wherever the row is defined. `exact` has known values of some
/// nodes at the centre.
pub(crate) fn expand<N: Coefficient>(
    code: &RowCode,
    constants: &[N],
    variables: &[TaylorForm<N>],
    exact: &[(usize, f64)],
) -> Result<Vec<TaylorForm<N>>, NoExpansion> {
    let chart = variables[0].chart();
    let mut nodes: Vec<TaylorForm<N>> = Vec::with_capacity(code.ops.len());
    for (node, &op) in code.ops.iter().enumerate() {
        let form = match op {
            Op::Var(j) => variables[j as usize].clone(),
            Op::Const(slot) => TaylorForm::of_constant(chart, constants[slot as usize].clone()),
            _ => {
                let (a, b) = op.positions(node);
                let (a, b) = (&nodes[a], &nodes[b]);
                let mut range = op.range(a.range(), b.range());
                if code.has_moving_domain(node) {
                    // Beside a hole, a divisor is a power of s times something that is not zero.
                    let divisor = code.divisor(node).filter(|_| chart.has_hole);
                    let is_clear = |at: usize| !nodes[at].stripped().1.range().contains(0.0);
                    if regularity(op, a.range(), b.range()) == Regularity::Partial
                        && !divisor.is_some_and(is_clear)
                    {
                        return Err(NoExpansion::Doubtful);
                    }
                } else if range.is_empty() {
                    return Err(NoExpansion::LeftOut);
                }
                if let Some(spots) = code.spots.get(node).filter(|_| !range.is_bounded()) {
                    range = spots::tighten(spots, range, &|at| nodes[at as usize].range());
                }
                match precise::operate(op, a, b) {
                    form if !form.range().is_bounded() && range.is_bounded() => form.rough(range),
                    form => form.within(range),
                }
            }
        };
        nodes.push(match exact.binary_search_by_key(&node, |it| it.0) {
            Ok(at) => form.with_value(exact[at].1),
            Err(_) => form,
        });
    }
    Ok(nodes)
}
