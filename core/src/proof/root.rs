//! The proof that a box holds exactly one solution of a square system of equations.

use nalgebra::DMatrix;

use super::Instance;
use super::unique::{Argument, Proof, Uniqueness};
use crate::arithmetic::matrix::{IntervalMatrix, ball, is_regular};
use crate::arithmetic::{Interval, Regularity, boxes};
use crate::eval::Scalar;
use crate::tuning::search::LEAST_ROOT_BOX;

impl Instance {
    /// For a model without an objective, whose minimizers are its candidates: tries to prove that
    /// a box about `around` holds exactly one. A pinned unknown is a parameter.
    pub fn lone_root(&self, around: &[Interval]) -> Option<Uniqueness> {
        let (model, region) = (&self.model, &self.region);
        let is_free = |&j: &usize| model.bounds()[j][0] != model.bounds()[j][1];
        let free: Vec<usize> = (0..around.len()).filter(is_free).collect();
        let rows = 0..model.rows() as u32;
        let (equations, others): (Vec<u32>, Vec<u32>) =
            rows.partition(|&row| model.role(row as usize).is_two_sided());
        let n = free.len();
        if model.has_objective() || n == 0 || equations.len() != n {
            return None;
        }
        let spread = |centre: &[Interval], offset: &dyn Fn(usize, usize) -> Interval| {
            let mut sides = region.outer.to_vec();
            for (k, &j) in free.iter().enumerate() {
                sides[j] = centre[j] + offset(k, j);
            }
            sides
        };
        let centre = spread(&simple_point(around), &|_, _| Interval::ZERO);
        let radius = |j: usize| 2.0 * around[j].width() + LEAST_ROOT_BOX * centre[j].mag() + 1e-100;
        let mut sides = spread(&centre, &|_, j| ball(radius(j)));
        boxes::absorb(&mut sides, around);

        // By the mean value theorem, row by row, two solutions in `sides` would differ by a null
        // vector of some matrix within `slopes`.
        let mut scalar = Scalar::new(model);
        let mut slopes = DMatrix::from_element(n, n, Interval::ZERO);
        let mut gradient = vec![Interval::ZERO; around.len()];
        for (i, &row) in equations.iter().enumerate() {
            let (_, regularity) = scalar.gradient(row, &sides, &mut gradient);
            (regularity == Regularity::Smooth).then_some(())?;
            (0..n).for_each(|k| slopes[(i, k)] = gradient[free[k]]);
        }
        is_regular(&slopes).then_some(())?;

        // There is one: the centre itself, or else by Krawczyk's test.
        let values = equations.iter().map(|&row| scalar.value(row, &centre).0);
        let values: Vec<Interval> = values.collect();
        let enclosure = if values.iter().all(|&value| value == Interval::ZERO) {
            centre
        } else {
            let zero = IntervalMatrix::new(n, n, |i, k| slopes[(i, k)]).enclose_zero(&values)?;
            let is_covered = |(&j, &within): (&usize, &f64)| within <= radius(j);
            free.iter()
                .zip(&zero.within)
                .all(is_covered)
                .then_some(())?;
            spread(&centre, &|k, _| zero.offset[k])
        };
        // It lies in the region, and meets the other constraints.
        let is_inside = free
            .iter()
            .all(|&j| enclosure[j].is_subset(region.interior[j]));
        let holds = |&row: &u32| {
            let (value, regularity) = scalar.value(row, &enclosure);
            regularity > Regularity::Partial && value.hi <= 0.0
        };
        (is_inside && others.iter().all(holds)).then_some(())?;
        Some(Uniqueness(Proof {
            argument: Argument::Root,
            sides: boxes::intersection(&sides, &region.outer)?.into(),
            enclosure,
        }))
    }
}

/// The middle of a box, or a round number in it. Only an exact solution is proved to lie on a face
/// of the region, or of a constraint.
fn simple_point(sides: &[Interval]) -> Vec<Interval> {
    let coordinate = |side: &Interval| {
        let round = (side.mid() * 1024.0).round() / 1024.0;
        Interval::point(if side.contains(round) {
            round
        } else {
            side.mid()
        })
    };
    sides.iter().map(coordinate).collect()
}
