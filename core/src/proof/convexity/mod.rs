//! What convexity proves of a whole box, from a look at one point and its surroundings.
//!
//! [`survey`] finds the [`shape`] of the rows from their operations. Where they are convex, the
//! tangent of a weighted sum bounds the objective. And the points that matter are then connected,
//! so tests that shut them in near one candidate have found them all.

mod shape;
mod survey;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use shape::Bend;
use survey::ShapeSurvey;

use super::curvature::take_weights;
use super::ledger::Cell;
use super::{Discarded, Instance, Visit};
use crate::arithmetic::boxes::{self, Sides};
use crate::arithmetic::{Interval, Regularity};
use crate::eval::Scalar;
use crate::outcome::Test;

/// How to go from one point of a box to another. Each unknown moves one way only, so a path stays
/// in every box that holds its ends.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Paths {
    Straight,
    /// Straight in the logarithms of the unknowns that are positive. A posynomial is convex there.
    Geometric,
}

impl Paths {
    fn is_geometric_on(self, side: Interval) -> bool {
        self == Self::Geometric && side.lo > 0.0
    }
}

/// What is proved of the points of a box that matter at some level.
pub(crate) struct Confinement {
    instance: Arc<Instance>,
    over: Sides,
    level: f64,
    paths: Paths,
    /// They lie in this box, and their objective is at least `lower`.
    sides: Sides,
    lower: f64,
}

impl Confinement {
    /// Begins on the box `over`, at the level of a visit. `None` if the rows that have multipliers
    /// do not look convex there, so that nothing could come of it.
    pub fn new(visit: &Visit, over: &[Interval], multipliers: &[(u32, f64)]) -> Option<Self> {
        let model = &visit.instance.model;
        let suits = |&paths: &Paths| {
            let mut survey = ShapeSurvey::new(model.program(), over, paths);
            multipliers.iter().all(|&(row, weight)| {
                let role = model.role(row as usize);
                let is_negated = role.is_two_sided() && weight < 0.0;
                survey.keeps_its_bound(row, is_negated)
                    && (!role.is_equation() || survey.keeps_its_bound(row, !is_negated))
            })
        };
        let kinds = 1 + usize::from(over.iter().any(|side| side.lo > 0.0));
        let mut choices = [Paths::Straight, Paths::Geometric].into_iter().take(kinds);
        Some(Self {
            paths: choices.find(suits)?,
            instance: visit.instance.clone(),
            over: over.into(),
            level: visit.level(),
            sides: over.into(),
            lower: f64::NEG_INFINITY,
        })
    }

    /// Bounds the objective from any point c and any multipliers.
    ///
    /// At a candidate, L = Σ w_i f_i <= W F, as in [`Lagrangian`](super::Lagrangian). If each term is
    /// convex along the path from c, then L lies above its tangent there.
    pub fn bound_by_tangent(&mut self, point: &[f64], multipliers: &[(u32, f64)]) {
        let (model, mut weights) = (&self.instance.model, Vec::new());
        let total = take_weights(model, multipliers, &mut weights);
        let mut survey = ShapeSurvey::new(model.program(), &self.over, self.paths);
        let is_convex =
            |&(row, weight): &(u32, Interval)| survey.bend(row, weight.lo < 0.0) == Bend::Convex;
        if total.lo <= 0.0 || !weights.iter().all(is_convex) {
            return;
        }
        let inside = |(x, side): (&f64, &Interval)| Interval::point(x.max(side.lo).min(side.hi));
        let centre: Sides = point.iter().zip(&self.over).map(inside).collect();
        let mut scalar = Scalar::new(model);
        let at_centre = scalar.weighted_gradient(&weights, &centre);
        let mut tangent = at_centre.value;
        for ((&side, &c), &slope) in self.over.iter().zip(&centre).zip(&at_centre.gradient) {
            let velocity = match self.paths.is_geometric_on(side) {
                true => c * (side / c).ln(),
                false => side - c,
            };
            tangent += slope * velocity;
        }
        if at_centre.regularity >= Regularity::Lipschitz && tangent.is_bounded() {
            self.lower = self.lower.max((tangent / total).lo);
        }
    }

    /// Has `test` narrow the part of the box within `radii` of a point, and says whether that has
    /// settled the whole box.
    ///
    /// Let the part hold a candidate c, and let x be another point that matters. Let each row either
    /// keep its bound along paths, or meet it all over the part. Then the path from c to x matters
    /// as long as it is in the part. If no point that matters lies on a face through which it could
    /// leave, it does not leave. So what the tests prove of the part holds for x.
    pub fn shut_in(
        &mut self,
        point: &[f64],
        radii: &[f64],
        stop: &dyn Fn() -> bool,
        test: impl FnOnce(&mut Visit),
    ) -> bool {
        let around = |((&x, &radius), side): ((&f64, &f64), &Interval)| {
            Interval::new(x - radius, x + radius).intersect(*side)
        };
        let part: Sides = point
            .iter()
            .zip(radii)
            .zip(&self.over)
            .map(around)
            .collect();
        if part == self.over {
            return false;
        }
        // The argument is about the rows of the program, which allow all points that matter.
        let found = self.instance.sampled_candidate(point);
        let Some((upper, _)) = found.filter(|(_, sides)| boxes::is_within(sides, &part)) else {
            return false;
        };
        let cell = Cell::root(part.clone(), f64::NEG_INFINITY);
        let level = self.level.max(upper);
        let mut visit = Visit::new(self.instance.clone(), cell, 0, level);
        test(&mut visit);

        let is_clear = |((left, part), whole): ((&Interval, &Interval), &Interval)| {
            (left.lo > part.lo || part.lo == whole.lo) && (left.hi < part.hi || part.hi == whole.hi)
        };
        // Interval Newton also takes away points that matter.
        let is_shut_in = visit.narrowings().iter().all(|it| it.0 != Test::Newton)
            && visit
                .sides()
                .iter()
                .zip(&part)
                .zip(&self.over)
                .all(is_clear)
            && self.rows_let_paths_pass(&part, level, stop);
        if is_shut_in {
            self.sides = visit.sides().into();
            self.lower = self.lower.max(visit.lower());
        }
        is_shut_in
    }

    /// Whether each side of each row meets its bound all over `part`, or keeps it along paths.
    fn rows_let_paths_pass(&self, part: &[Interval], level: f64, stop: &dyn Fn() -> bool) -> bool {
        let model = &self.instance.model;
        let mut scalar = Scalar::new(model);
        let mut survey = ShapeSurvey::new(model.program(), &self.over, self.paths);
        (0..model.all_rows() as u32).all(|row| {
            let role = model.role(row as usize);
            let bound = if role.is_in_objective() { level } else { 0.0 };
            let (range, regularity) = scalar.value(row, part);
            let mut passes = |range: Interval, is_negated: bool| {
                regularity > Regularity::Partial && range.hi <= bound
                    || survey.keeps_its_bound(row, is_negated)
            };
            passes(range, false) && (!role.is_two_sided() || passes(-range, true)) && !stop()
        })
    }

    /// Hands what is proved to a visit, if it covers that. None of it depends on the region, and
    /// further rows only leave fewer points that matter.
    pub fn apply(&self, visit: &mut Visit) -> Result<(), Discarded> {
        let covers = Arc::ptr_eq(&self.instance, &visit.instance)
            && visit.level() <= self.level
            && boxes::is_within(visit.sides(), &self.over);
        if !covers {
            return Ok(());
        }
        match boxes::intersection(visit.sides(), &self.sides) {
            Some(sides) if self.lower <= visit.level() => {
                visit.raise(self.lower);
                visit.narrow(Test::Curvature, &sides)
            }
            _ => Err(visit.discard(Test::Curvature)),
        }
    }
}
