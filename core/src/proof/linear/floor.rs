//! Lower bounds of a linear model's objective, from weighted sums of its inequalities.

use std::sync::Arc;

use super::{HalfSpace, LinearSystem};
use crate::arithmetic::{Interval, WIDTH, boxes};
use crate::eval;
use crate::model::Role;
use crate::proof::{Instance, Region, Stamp};
use crate::tuning::linear::MOST_VECTORS;

/// Inequalities with their multipliers.
pub(crate) type Weights = Vec<(HalfSpace, f64)>;

/// A model's inequalities over a region, with a first lower bound of the objective there.
#[derive(Clone, Debug)]
pub(crate) struct Floor {
    pub(super) system: Arc<LinearSystem>,
    pub(super) lower: f64,
    /// Whether the system has only samples of some rows, and so other minimizers than the model.
    pub(super) has_samples: bool,
    pub(in crate::proof) stamp: Stamp,
}

impl Floor {
    /// `None` if the rows are not linear over the region.
    pub fn new(instance: &Instance) -> Option<Self> {
        let (packed, Region { outer, interior }) = (&instance.rows, &instance.region);
        let (mut system, rows) = (None, packed.rows.len());
        let least = eval::affine_pieces(packed, outer, &mut |piece| {
            let system = system.get_or_insert_with(|| {
                let vectors = rows * piece.slopes.len().div_ceil(WIDTH);
                LinearSystem::new(outer, interior, rows, vectors.min(MOST_VECTORS))
            });
            system.add(piece);
            (system.size() <= MOST_VECTORS).then_some(())
        })?;
        let mut system = system.filter(|_| least.is_finite() && !outer.is_empty())?;
        let is_size = |role: &Role| role.is_in_objective() && role.is_two_sided();
        system.finish(least, packed.roles.iter().any(is_size));
        Some(Self {
            lower: least.max(-system.bound(system.floor())),
            system: Arc::new(system),
            has_samples: instance.model.has_intervals(),
            stamp: instance.stamp,
        })
    }

    pub fn system(&self) -> &Arc<LinearSystem> {
        &self.system
    }

    /// The bound, if the box lies in the region. A box of an earlier region may reach below it.
    pub fn over(&self, sides: &[Interval]) -> Option<f64> {
        boxes::is_within(sides, self.system.region()).then_some(self.lower.min(f64::MAX))
    }

    /// Raises the bound by any weights. Returns whether the region is proved to have no candidate.
    pub fn raise(&mut self, weights: Weights) -> bool {
        let lower = lower_bound(&self.system, self.system.region(), weights);
        self.lower = self.lower.max(lower);
        self.lower == f64::INFINITY
    }
}

/// A lower bound of the objective at the candidates in `sides`, from the sum of the inequalities
/// with positive weights (Neumaier and Shcherbina, 2004). It is infinite if there are none.
///
/// The sum reads `total * t >= slopes·x - bounds`, and the right side is enclosed over the box.
pub(super) fn lower_bound(system: &LinearSystem, sides: &[Interval], weights: Weights) -> f64 {
    let mut slopes = vec![Interval::ZERO; system.unknowns()];
    let (mut total, mut least) = (Interval::ZERO, Interval::ZERO);
    for (inequality, weight) in weights {
        let bound = system.bound(inequality);
        if weight > 0.0 && weight.is_finite() && bound.is_finite() {
            for (j, mid, radius) in system.entries(inequality.row) {
                slopes[j] += (Interval::new(-radius, radius) + mid) * (inequality.sign() * weight);
            }
            total += Interval::point(weight) * system.share(inequality);
            least += Interval::point(weight) * -bound;
        }
    }
    let terms = slopes.iter().zip(sides).map(|(&slope, &side)| slope * side);
    let least = (least + terms.sum::<Interval>()).lo;
    match total.hi {
        0.0 if least > 0.0 => f64::INFINITY,
        _ if total.lo > 0.0 && least.is_finite() => (Interval::point(least) / total).lo,
        _ => f64::NEG_INFINITY,
    }
}
