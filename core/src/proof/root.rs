//! The proof that a box holds exactly one solution of a system of equations.

use nalgebra::DMatrix;

use super::Instance;
use super::unique::{Argument, Proof, Uniqueness};
use crate::arithmetic::matrix::is_regular;
use crate::arithmetic::{Interval, Regularity, boxes};
use crate::eval::Scalar;

impl Instance {
    /// For a model without an objective, whose minimizers are its candidates: tries to prove that
    /// a box about `around` holds exactly one. A pinned unknown is a parameter.
    pub fn lone_root(&self, around: &[Interval]) -> Option<Uniqueness> {
        let model = &self.model;
        let is_free = |&j: &usize| model.bounds()[j][0] != model.bounds()[j][1];
        let free: Vec<usize> = (0..around.len()).filter(is_free).collect();
        let is_equation = |&row: &usize| model.role(row).is_two_sided();
        let equations: Vec<usize> = (0..model.rows()).filter(is_equation).collect();
        let (m, n) = (equations.len(), free.len());
        if model.has_objective() || n == 0 || m < n {
            return None;
        }
        // There is a candidate in the box of a witness.
        let witness = self.witness_at(&boxes::midpoint(around));
        let enclosure = witness
            .or_else(|| self.witness_in_fractions(around))?
            .sides?;
        let mut sides = around.to_vec();
        boxes::absorb(&mut sides, &enclosure);

        // By the mean value theorem, row by row, a second one in `sides` would differ from it by a
        // null vector of some matrix within `slopes`.
        let mut scalar = Scalar::new(model);
        let mut slopes = DMatrix::from_element(m, n, Interval::ZERO);
        let mut gradient = vec![Interval::ZERO; around.len()];
        for (i, &row) in equations.iter().enumerate() {
            let (_, regularity) = scalar.gradient(row as u32, &sides, &mut gradient);
            (regularity >= Regularity::Lipschitz).then_some(())?;
            (0..n).for_each(|k| slopes[(i, k)] = gradient[free[k]]);
        }
        if m > n {
            // Any n combinations of the rows have that null vector too.
            let entry = |j, k| (0..m).map(|i| slopes[(i, k)] * slopes[(i, j)].mid()).sum();
            slopes
                .iter()
                .all(|slope| slope.is_bounded())
                .then_some(())?;
            slopes = DMatrix::from_fn(n, n, entry);
        }
        is_regular(&slopes).then(|| {
            Uniqueness(Proof {
                argument: Argument::Root,
                sides,
                enclosure: enclosure.into(),
            })
        })
    }
}
