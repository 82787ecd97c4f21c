//! The powers and Chebyshev's polynomials, each from earlier ones.

use crate::arithmetic::{Function, Numeric};
use crate::model::RowCode;
use crate::model::program::Op;

/// Higher degrees are left to the general rules.
const MOST_DEGREE: f64 = 2000.0;

/// What is known from the nodes so far.
pub(super) struct Bases<T> {
    /// The base, the exponent and the node of the last power.
    power: Option<(u32, i32, usize)>,
    /// A node u, and cos(k acos(u)) for the first k.
    chebyshev: (usize, Vec<T>),
}

impl<T> Default for Bases<T> {
    fn default() -> Self {
        Self {
            power: None,
            chebyshev: (0, Vec::new()),
        }
    }
}

/// The u and the whole k, if a node is k acos(u).
fn multiple_of_angle(code: &RowCode, node: usize) -> Option<(usize, usize)> {
    let (a, b) = code.ops[node].positions(node);
    match (code.ops[node], code.ops[a], code.ops[b]) {
        (Op::Call(Function::Acos, _), ..) => Some((a, 1)),
        (Op::Mul(..), Op::Call(Function::Acos, u), Op::Const(slot)) => {
            let factor = code.constants[slot as usize].1;
            let is_whole =
                factor.is_point() && factor.lo.fract() == 0.0 && factor.mag() <= MOST_DEGREE;
            is_whole.then_some((u as usize, factor.mag() as usize))
        }
        _ => None,
    }
}

impl<T: Numeric> Bases<T> {
    /// The value of a node where it is defined, if there is a shortcut to it.
    pub fn form(&mut self, code: &RowCode, node: usize, nodes: &[T]) -> Option<T> {
        match code.ops[node] {
            Op::Powi(base, n) => {
                let (same, m, last) = self.power.replace((base, n, node))?;
                (base == same && (1..n).contains(&m))
                    .then(|| nodes[base as usize].power(n - m).times(&nodes[last]))
            }
            // That is a polynomial in u, although acos has no series at ±1. Doubling the angle lets
            // rounding errors grow far less than the usual recurrence does.
            Op::Call(Function::Cos, angle) => {
                let (u, degree) = multiple_of_angle(code, angle as usize)?;
                if self.chebyshev.0 != u || self.chebyshev.1.is_empty() {
                    self.chebyshev = (u, vec![nodes[u].double(1.0), nodes[u].clone()]);
                }
                let known = &mut self.chebyshev.1;
                for k in known.len()..=degree {
                    known.push(
                        known[k / 2]
                            .times(&known[k.div_ceil(2)])
                            .scaled(2.0)
                            .minus(&known[k % 2]),
                    );
                }
                Some(known[degree].clone())
            }
            _ => None,
        }
    }
}
