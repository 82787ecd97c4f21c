//! Bounds on how far the edges of a basis are from an inverse.
//!
//! Let B be the left sides of the members, with any slopes within their radii, and C the edges.
//! The matrix R of these bounds is at least |I - BC|, entry by entry.

use std::sync::Arc;

use super::{HalfSpace, LinearSystem};
use crate::arithmetic::{Lanes, WIDTH, dispatch};

/// Covers every underflow in a sum of products.
const TINY: f64 = 1e-290;

/// Any n + 1 inequalities, the *members*, with a guess at the point where they meet and at the
/// inverse of their matrix. A member's *edge* is its column of that inverse: a step in x and t.
#[derive(Clone, Debug)]
pub(crate) struct Inverse {
    pub(super) system: Arc<LinearSystem>,
    pub(super) members: Vec<HalfSpace>,
    pub(super) centre: Vec<f64>,
    /// The steps in t, and those in x one after another.
    pub(super) rises: Vec<f64>,
    edges: Vec<Lanes>,
    /// The rows of BC - I that have been computed so far, in floats and from the midpoints.
    measured: Vec<Vec<f64>>,
}

/// Upper bounds of the sizes of a step in x and t.
pub(super) struct Reach {
    pub x: Vec<Lanes>,
    pub t: f64,
    /// What underflow can add to a product with such a step.
    pub underflow: f64,
}

impl Inverse {
    /// Each member comes with its step in t.
    pub fn new(
        system: Arc<LinearSystem>,
        members: impl Iterator<Item = (HalfSpace, f64)>,
        edges: Vec<Lanes>,
        centre: Vec<f64>,
    ) -> Self {
        let (members, rises): (Vec<_>, _) = members.unzip();
        let n = system.unknowns();
        assert!(members.len() == n + 1 && centre.len() == n);
        assert_eq!(edges.len(), (n + 1) * n.div_ceil(WIDTH));
        Self {
            system,
            members,
            centre,
            rises,
            edges,
            measured: Vec::new(),
        }
    }

    /// Goes on with the part of a proof that grows with the cube of the size. Returns whether it
    /// is done.
    pub fn measure(&mut self, stop: &dyn Fn() -> bool) -> bool {
        while self.measured.len() < self.members.len() && !stop() {
            let (k, mut row) = (self.measured.len(), vec![0.0; self.members.len()]);
            self.multiply(self.members[k], &mut row);
            row[k] -= 1.0;
            self.measured.push(row);
        }
        self.measured.len() == self.members.len()
    }

    /// The float products of an inequality's left side with all edges.
    pub(super) fn multiply(&self, inequality: HalfSpace, products: &mut [f64]) {
        let rises = self.rises.iter().copied();
        (self.system).multiply(inequality, &self.edges, rises, products);
    }

    #[inline(always)]
    pub(super) fn edges(&self) -> impl Iterator<Item = &[Lanes]> {
        self.edges.chunks_exact(self.centre.len().div_ceil(WIDTH))
    }

    /// In whatever order it is added up, a float sum of m products is off by less than (m + 1) ε
    /// times the sum of their sizes, apart from underflow (Higham, 2002, section 3.1). No sum here
    /// has more terms than there are members, and this leaves room for a few more roundings.
    fn rounding(&self) -> f64 {
        (self.members.len() + 8) as f64 * f64::EPSILON
    }

    /// An upper bound of the true value of such a sum, if it has no negative terms.
    pub(super) fn up(&self, sum: f64) -> f64 {
        sum * (1.0 + self.rounding()) + TINY
    }

    /// An upper bound of |a|·v.
    pub(super) fn weigh(&self, a: &[f64], v: &[f64]) -> f64 {
        self.up(a.iter().zip(v).map(|(a, v)| a.abs() * v).sum())
    }

    /// |C| v: the reach of the steps C u with |u| <= v.
    pub(super) fn reach(&self, v: &[f64]) -> Reach {
        let mut x = vec![Lanes::ZERO; self.centre.len().div_ceil(WIDTH)];
        dispatch(
            #[inline(always)]
            || {
                for (edge, &size) in self.edges().zip(v) {
                    for (x, entry) in x.iter_mut().zip(edge) {
                        *x += entry.abs() * size;
                    }
                }
            },
        );

        Reach {
            x: x.iter().map(|x| x.map(|x| self.up(x))).collect(),
            t: self.weigh(&self.rises, v),
            underflow: TINY * (1.0 + v.iter().sum::<f64>()),
        }
    }

    /// How far the true left side of an inequality, at a step within this reach, can be from what
    /// floats and midpoints give. That covers `multiply`, summed over the edges of the step.
    #[inline(always)]
    pub(super) fn doubt(&self, inequality: HalfSpace, reach: &Reach) -> f64 {
        let of_x = self.system.slopes(inequality.row);
        let of_t = self.rounding() * self.system.share(inequality) * reach.t;
        self.up(of_x.doubt_at(&reach.x, self.rounding()) + of_t + reach.underflow)
    }

    /// An upper bound of R v; `None` if a number on the way is not finite.
    pub(super) fn errors(&self, v: &[f64]) -> Option<Vec<f64>> {
        assert_eq!(self.measured.len(), v.len());
        let reach = self.reach(v);
        let rows = self.members.iter().zip(&self.measured);
        rows.map(|(&member, measured)| {
            let error = self.up(self.weigh(measured, v) + self.doubt(member, &reach));
            error.is_finite().then_some(error)
        })
        .collect()
    }
}
