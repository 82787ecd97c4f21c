//! Taylor expansions of a row in its real indices, with a bound on the remainder.
//!
//! [`series`] has the recurrences for the coefficients. [`form`] adds the remainders for arithmetic,
//! and [`functions`] for the rest. [`bases`] has shortcuts for the usual ways to write a polynomial.

mod bases;
mod form;
mod functions;
mod series;

use bases::Bases;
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
    let mut bases = Bases::default();
    let mut has_edge = false;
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
                let form = bases
                    .form(code, node, &nodes)
                    .unwrap_or_else(|| precise::operate(op, a, b));
                let form = form.within(range);
                let is_partial = regularity(op, a.range(), b.range()) == Regularity::Partial;
                has_edge |= is_partial && form.terms.len() == 1 && form.pole == 0;
                match form.range() {
                    own if !own.is_bounded() && range.is_bounded() => form.rough(range),
                    // Beyond its radius of convergence, a polynomial only does harm.
                    own if form.pole == 0 && form.error > 4.0 * own.mag() => form.rough(own),
                    _ => form,
                }
            }
        };
        nodes.push(match exact.binary_search_by_key(&node, |it| it.0) {
            Ok(at) => {
                let value = form.terms[0].double(exact[at].1);
                form.starting(value)
            }
            Err(_) => form,
        });
    }
    // A polynomial would go on over the part that is left out, and seem to need no halving.
    if let Some(last) = nodes.last_mut().filter(|_| has_edge) {
        *last = last.rough(last.range());
    }
    Ok(nodes)
}
