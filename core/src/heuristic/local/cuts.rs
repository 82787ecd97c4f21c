//! Tangent planes from other points, which show the local model the far side of a kink.
//!
//! With them the method is a proximal bundle method (Kiwiel, 1990). Smooth problems have none.

use super::quadratic::QpConstraint;
use super::subproblem::Iterate;
use crate::arithmetic::HigherDerivatives::KinkAtZero;
use crate::eval::Packed;

use crate::model::program::Op;

/// The tangent plane of one row.
#[derive(Clone, Debug, Default)]
pub(super) struct Plane {
    pub slot: usize,
    /// Which side of a residual it bounds.
    pub sign: f64,
    pub gradient: Vec<f64>,
    point: Vec<f64>,
    value: f64,
}

impl Plane {
    /// How far it is from its row at `at`. It is placed that far below the row, even where the
    /// row is not convex, so that it never hides a descent from the point itself.
    pub fn error(&self, at: &Iterate) -> f64 {
        let terms = self.gradient.iter().zip(at.x.iter().zip(&self.point));
        let rise: f64 = terms.map(|(slope, (x, from))| slope * (x - from)).sum();
        let plane = self.value + rise;
        if plane.is_finite() {
            (at.values[self.slot] - plane).abs()
        } else {
            f64::INFINITY
        }
    }
}

/// The latest cuts.
#[derive(Clone, Debug, Default)]
pub(super) struct Bundle {
    cuts: Vec<Plane>,
    used: usize,
    next: usize,
}

impl Bundle {
    pub fn reset(&mut self, packed: &Packed) {
        let is_kink = |op: &Op| match op {
            Op::Min(..) | Op::Max(..) => true,
            Op::Call(function, _) => matches!(function.higher(), KinkAtZero),
            Op::Var(_) | Op::Const(_) | Op::Neg(_) | Op::Powi(..) | Op::Pow(..) => false,
            Op::Add(..) | Op::Sub(..) | Op::Mul(..) | Op::Div(..) | Op::Atan2(..) => false,
        };
        let kinked = packed.blocks.iter().flat_map(|b| &b.ops).any(is_kink);
        // More than can be active at once, so that one is always free to be replaced.
        let capacity = if kinked { 2 * packed.unknowns + 4 } else { 0 };
        self.cuts.resize_with(capacity, Plane::default);
        (self.used, self.next) = (0, 0);
    }

    pub fn capacity(&self) -> usize {
        self.cuts.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Plane> {
        self.cuts[..self.used].iter()
    }

    /// The slot and the sign of a cut.
    pub fn origin(&self, cut: usize) -> (usize, f64) {
        (self.cuts[cut].slot, self.cuts[cut].sign)
    }

    /// Adds the planes at `point` of the row that attains the max and of the worst broken
    /// constraint, in place of the oldest that are not `active`. Returns the last one.
    pub fn add(
        &mut self,
        packed: &Packed,
        point: &Iterate,
        jacobian: &[f64],
        active: &[QpConstraint],
    ) -> Option<&Plane> {
        let size = |slot: usize| super::size(packed.roles[slot], point.values[slot]);
        let mut last = None;
        for constraints in [false, true] {
            let worst = (0..packed.rows.len())
                .filter(|&slot| packed.roles[slot].is_in_objective() != constraints)
                .max_by(|&a, &b| size(a).total_cmp(&size(b)));
            let Some(slot) = worst.filter(|&slot| !constraints || size(slot) > 0.0) else {
                continue;
            };
            let gradient = &jacobian[slot * point.x.len()..][..point.x.len()];
            if !gradient.iter().all(|slope| slope.is_finite()) {
                continue;
            }
            while active.contains(&QpConstraint::Above(packed.rows.len() + self.next)) {
                self.next = (self.next + 1) % self.cuts.len();
            }
            let cut = &mut self.cuts[self.next];
            (cut.slot, cut.value) = (slot, point.values[slot]);
            cut.sign = if size(slot) == cut.value { 1.0 } else { -1.0 };
            gradient.clone_into(&mut cut.gradient);
            cut.point.clone_from(&point.x);
            last = Some(self.next);
            self.used = self.used.max(self.next + 1);
            self.next = (self.next + 1) % self.cuts.len();
        }
        last.map(|at| &self.cuts[at])
    }
}
