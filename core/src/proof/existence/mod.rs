//! The proof that a small box holds a candidate, where no point of doubles is one.
//!
//! The *tight* rows are to be exactly zero: the equations, and any inequality that leaves the box
//! no room. [`pivots`] gives as many of them as it can an unknown each. The other unknowns are held
//! still, and Krawczyk's test encloses a zero of that square system. A tight row that is left over
//! must follow from the others, which [`forms`] shows in exact arithmetic.

mod forms;
mod pivots;

use dashu_ratio::RBig;
use forms::Forms;
use pivots::Pivots;

use super::Instance;
use crate::arithmetic::boxes::Sides;
use crate::arithmetic::constant::Constant;
use crate::arithmetic::matrix::{IntervalMatrix, ball};
use crate::arithmetic::{Interval, Regularity};
use crate::eval::{self, Scalar};
use crate::tuning::existence::{
    CANCELLED, MOST_NEWTON_STEPS, MOST_RESTARTS, NEARLY_CANCELLED, ON_FACE,
};
use crate::tuning::search::MOST_EXACT_ROWS;

/// A box with a point of the exact region in it, at which some rows hold if they are defined.
pub(super) struct Existence {
    pub sides: Sides,
    /// Those rows, sorted. All equations are among them.
    pub met: Vec<u32>,
}

impl Instance {
    /// Looks for such a box next to `point`, on which the other constraints hold throughout.
    pub(super) fn existence(&self, point: &[f64]) -> Option<Existence> {
        let (mut anchor, mut tight) = (self.region.anchor(point), self.model.equations());
        let (mut scalar, inside) = (Scalar::new(&self.model), &self.region.interior);
        for _ in 0..=MOST_RESTARTS {
            let pivots = Pivots::choose(&mut scalar, &anchor, inside, &tight, CANCELLED)?;
            // A row that is left over may hold only on the exact faces, and not at the doubles inside.
            let mut sides = match pivots.left_over.is_empty() {
                true => anchor.clone(),
                false => self.on_faces(&anchor),
            };
            enclose_zero(&mut scalar, &pivots, &mut sides)?;
            if self.hold_crossing(&pivots, &sides, &mut anchor) {
                continue;
            }
            let undecided = self.undecided(&mut scalar, &sides, &tight);
            if undecided.is_empty() {
                self.prove_left_over(&mut scalar, &pivots, &anchor, &sides)
                    .ok()?;
                tight.sort_unstable();
                return Some(Existence { sides, met: tight });
            }
            (undecided.len() <= MOST_EXACT_ROWS).then_some(())?;
            tight.extend(undecided);
        }
        None
    }

    /// An equation that nearly holds at `point`, whose slopes there are a combination of those of
    /// the others, or zero, and which is not proved to follow from them. This is only a diagnosis.
    pub fn dependent_equation(&self, point: &[f64]) -> Option<usize> {
        let (anchor, equations) = (self.region.anchor(point), self.model.equations());
        let mut scalar = Scalar::new(&self.model);
        // An unknown on a face counts here, unless it is pinned.
        let widen = |&side: &Interval| side + ball(side.width());
        let beyond = Vec::from_iter(self.region.interior.iter().map(widen));
        let pivots = Pivots::choose(&mut scalar, &anchor, &beyond, &equations, NEARLY_CANCELLED)?;
        let proof = self.prove_left_over(&mut scalar, &pivots, &anchor, &anchor);
        proof.err().map(|row| row as usize)
    }

    /// Makes the equations hold exactly by changing some coordinates of `point`, which is next to
    /// `near`. They must be linear in those, with rational factors. The caller checks the result.
    pub fn solve_equations(&self, near: &[f64], point: &mut [RBig]) -> Option<()> {
        let (anchor, equations) = (self.region.anchor(near), self.model.equations());
        let (mut scalar, inside) = (Scalar::new(&self.model), &self.region.interior);
        let pivots = Pivots::choose(&mut scalar, &anchor, inside, &equations, CANCELLED)?;
        let held = point.iter().cloned().map(Constant::from);
        let mut forms = Forms::new(self.model.program(), held, &pivots)?;
        for &j in &pivots.unknowns {
            point[j] = forms.unknown(j)?;
        }
        Some(())
    }

    /// The face on which a side of an anchor lies, if any.
    fn face(&self, j: usize, side: Interval) -> Option<&Constant> {
        let (inner, [lo, hi]) = (self.region.interior[j], &self.model.bounds()[j]);
        if inner.is_empty() || side.lo == inner.lo {
            Some(lo)
        } else {
            (side.hi == inner.hi).then_some(hi)
        }
    }

    fn on_faces(&self, anchor: &[Interval]) -> Sides {
        let side = |(j, &side)| self.face(j, side).map_or(side, Constant::enclosure);
        anchor.iter().enumerate().map(side).collect()
    }

    /// Says whether the box may leave the region, and then moves the anchor onto those faces.
    fn hold_crossing(&self, pivots: &Pivots, sides: &[Interval], anchor: &mut [Interval]) -> bool {
        let interior = &self.region.interior;
        let crosses = |j: usize| pivots.unknowns.contains(&j) && !sides[j].is_subset(interior[j]);
        if !pivots.unknowns.iter().copied().any(crosses) {
            return false;
        }
        for (j, inner) in interior.iter().enumerate() {
            let x = sides[j].mid();
            let is_low = x - inner.lo < inner.hi - x;
            let face = if is_low { inner.lo } else { inner.hi };
            if crosses(j) || (x - face).abs() <= ON_FACE * pivots::size(x, *inner) {
                anchor[j] = Interval::point(face);
            }
        }
        true
    }

    /// The inequalities, other than the tight ones, that may fail somewhere in the box.
    fn undecided(&self, scalar: &mut Scalar, sides: &[Interval], tight: &[u32]) -> Vec<u32> {
        let mut bounds = vec![0.0; self.model.all_rows()];
        eval::bound_constraints(&self.rows, sides, &mut bounds);
        let may_fail = |&row: &u32| {
            bounds[row as usize] > 0.0
                && !self.rows.roles[row as usize].is_in_objective()
                && !tight.contains(&row)
                && scalar.value(row, sides).0.hi > 0.0
        };
        let rows = (0..bounds.len() as u32).filter(may_fail);
        rows.take(MOST_EXACT_ROWS + 1).collect()
    }

    /// Proves that the rows without a pivot hold where those with one are zero, and the held
    /// unknowns have the anchor's values or lie on its faces. The error is a row for which it fails.
    fn prove_left_over(
        &self,
        scalar: &mut Scalar,
        pivots: &Pivots,
        anchor: &[Interval],
        sides: &[Interval],
    ) -> Result<(), u32> {
        let value = |(j, &side): (usize, &Interval)| match self.face(j, side) {
            Some(face) => face.clone(),
            None => RBig::try_from(side.lo).expect("a region is bounded").into(),
        };
        let mut forms = None;
        for &row in &pivots.left_over {
            let holds = |range: Interval| match self.rows.roles[row as usize].is_two_sided() {
                true => range == Interval::ZERO,
                false => range.hi <= 0.0,
            };
            if holds(scalar.value(row, sides).0) {
                continue;
            }
            let forms = forms.get_or_insert_with(|| {
                let held = anchor.iter().enumerate().map(value);
                Forms::new(self.model.program(), held, pivots)
            });
            let exact = forms.as_mut().and_then(|forms| forms.row(row));
            if !exact.is_some_and(|exact| holds(Constant::from(exact).enclosure())) {
                return Err(row);
            }
        }
        Ok(())
    }
}

/// Changes the sides of the pivots' unknowns so that they hold a zero of the pivots' rows, whatever
/// values the other unknowns have within their sides.
fn enclose_zero(scalar: &mut Scalar, pivots: &Pivots, sides: &mut [Interval]) -> Option<()> {
    let Pivots { rows, unknowns, .. } = pivots;
    if rows.is_empty() {
        return Some(());
    }
    let (mut radii, mut around) = (vec![0.0; rows.len()], sides.to_vec());
    for _ in 0..MOST_NEWTON_STEPS {
        let (mut values, mut slopes) = (Vec::new(), Vec::new());
        for &row in rows {
            values.push(scalar.value(row, sides).0);
            // The mean value theorem is needed only in the pivots' unknowns. It holds for a
            // continuous row whose slopes in those are bounded, as the test demands.
            let taylor = scalar.weighted_gradient(&[(row, Interval::ONE)], &around);
            (taylor.regularity >= Regularity::Continuous).then_some(())?;
            slopes.extend(unknowns.iter().map(|&j| taylor.gradient[j]));
        }
        let is_bounded = |all: &[Interval]| all.iter().all(|entry| entry.is_bounded());
        (is_bounded(&values) && is_bounded(&slopes)).then_some(())?;
        let jacobian =
            IntervalMatrix::new(rows.len(), rows.len(), |i, k| slopes[i * rows.len() + k]);
        let zero = jacobian.enclose_zero(&values)?;
        if zero
            .within
            .iter()
            .zip(&radii)
            .all(|(need, has)| need <= has)
        {
            for (&j, offset) in unknowns.iter().zip(zero.offset) {
                sides[j] += offset;
            }
            return Some(());
        }
        for (k, &j) in unknowns.iter().enumerate() {
            let x = sides[j].lo + zero.offset[k].mid();
            x.is_finite().then_some(())?;
            // Room for the next step, once that is down to rounding errors.
            let noise = zero.offset[k].width() + f64::EPSILON * x.abs();
            radii[k] = 4.0 * noise + 1e-6 * zero.offset[k].mag() + 1e-190;
            sides[j] = Interval::point(x);
            around[j] = sides[j] + ball(radii[k]);
        }
    }
    None
}
