//! Bounds on how far the edges of a basis are from an inverse.
//!
//! Let B be the left sides of the members, with any slopes within their radii, and C the edges.
//! The matrix R of these bounds is at least |I - BC|, entry by entry.

use super::basis::Basis;
use super::system::{Inequality, System};
use crate::arithmetic::{Lanes, dispatch};

/// Covers every underflow in a sum of products.
const TINY: f64 = 1e-290;

/// Computes more rows of BC - I in floats, from the midpoints: the part of a proof that grows with
/// the cube of the size. Returns whether all are done.
pub(super) fn measure(
    system: &System,
    basis: &Basis,
    rows: &mut Vec<Vec<f64>>,
    stop: &dyn Fn() -> bool,
) -> bool {
    while rows.len() < basis.members.len() && !stop() {
        let (k, mut row) = (rows.len(), vec![0.0; basis.members.len()]);
        basis.multiply(system, basis.members[k].inequality, &mut row);
        row[k] -= 1.0;
        rows.push(row);
    }
    rows.len() == basis.members.len()
}

pub(super) struct Inverse<'a> {
    pub system: &'a System,
    pub basis: &'a Basis,
    /// All that `measure` gives.
    pub measured: &'a [Vec<f64>],
}

/// Upper bounds of the sizes of a step in x and t.
pub(super) struct Reach {
    pub x: Vec<Lanes>,
    pub t: f64,
    /// What underflow can add to a product with such a step.
    pub underflow: f64,
}

impl Inverse<'_> {
    /// In whatever order it is added up, a float sum of m products is off by less than (m + 1) ε
    /// times the sum of their sizes, apart from underflow (Higham, 2002, section 3.1). No sum here
    /// has more terms than there are members, and this leaves room for a few more roundings.
    fn rounding(&self) -> f64 {
        (self.basis.members.len() + 8) as f64 * f64::EPSILON
    }

    /// An upper bound of the true value of such a sum, if it has no negative terms.
    pub fn up(&self, sum: f64) -> f64 {
        sum * (1.0 + self.rounding()) + TINY
    }

    /// An upper bound of |a|·v.
    pub fn weigh(&self, a: &[f64], v: &[f64]) -> f64 {
        self.up(a.iter().zip(v).map(|(a, v)| a.abs() * v).sum())
    }

    /// |C| v: the reach of the steps C u with |u| <= v.
    pub fn reach(&self, v: &[f64]) -> Reach {
        let mut x = vec![Lanes::ZERO; self.basis.edge(0).len()];
        dispatch(
            #[inline(always)]
            || {
                for (k, &size) in v.iter().enumerate() {
                    for (x, entry) in x.iter_mut().zip(self.basis.edge(k)) {
                        *x += entry.abs() * size;
                    }
                }
            },
        );
        let rises: Vec<f64> = self.basis.members.iter().map(|m| m.rise).collect();
        Reach {
            x: x.iter().map(|x| x.map(|x| self.up(x))).collect(),
            t: self.weigh(&rises, v),
            underflow: TINY * (1.0 + v.iter().sum::<f64>()),
        }
    }

    /// How far the true left side of an inequality, at a step within this reach, can be from what
    /// floats and midpoints give. That covers `Basis::multiply`, summed over the edges of the step.
    #[inline(always)]
    pub fn doubt(&self, inequality: Inequality, reach: &Reach) -> f64 {
        let of_x = self.system.slopes(inequality.row);
        let of_t = self.rounding() * self.system.share(inequality) * reach.t;
        self.up(of_x.doubt_at(&reach.x, self.rounding()) + of_t + reach.underflow)
    }

    /// An upper bound of R v; `None` if a number on the way is not finite.
    pub fn errors(&self, v: &[f64]) -> Option<Vec<f64>> {
        assert_eq!(self.measured.len(), v.len());
        let reach = self.reach(v);
        let rows = self.basis.members.iter().zip(self.measured);
        rows.map(|(member, measured)| {
            let error = self.up(self.weigh(measured, v) + self.doubt(member.inequality, &reach));
            error.is_finite().then_some(error)
        })
        .collect()
    }
}
