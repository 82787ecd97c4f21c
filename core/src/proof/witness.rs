//! Upper bounds of the optimum: each is an enclosure of the objective at a proved candidate.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::continuum::{Cover, Covers};
use super::existence::Existence;
use super::{Instance, Stamp};
use crate::arithmetic::boxes::Sides;
use crate::arithmetic::constant::Constant;
use crate::arithmetic::{Coefficient, DOUBLE_BITS, Interval, Regularity, boxes};
use crate::eval::{self, Scalar, Screen};
use crate::model::Role;
use crate::tuning::search::MOST_EXACT_ROWS;

/// A proved upper bound of the optimum.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub(super) upper: f64,
    pub(super) point: Vec<f64>,
    pub(super) is_exact: bool,
    pub(super) sides: Option<Sides>,
    /// The candidate itself, if the bound needs more of its digits than doubles have.
    pub(super) exact: Option<Arc<[RBig]>>,
    /// Those that proved the bound. A saved search does not keep them.
    pub(super) covers: Covers,
    pub(super) stamp: Stamp,
}

impl Witness {
    pub fn upper(&self) -> f64 {
        self.upper
    }

    /// The candidate that proves it, or doubles next to one.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// Whether `point` is itself a candidate with an objective of at most `upper`.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub fn exact(&self) -> Option<&[RBig]> {
        self.exact.as_deref()
    }

    /// A box that holds `point` and the candidate. A file of version 1 does not keep it.
    pub fn sides(&self) -> Option<&[Interval]> {
        self.sides.as_deref()
    }
}

impl Instance {
    /// Tries the point of the region nearest to `point` (the paper's 3.2). With equations, it goes
    /// on to [`witness_near`](Self::witness_near).
    pub fn witness_at(&self, point: &[f64]) -> Option<Witness> {
        self.examine(point, &mut Covers::default())
    }

    /// The same, and it leaves a cover of each row over an interval, if the samples allow the point.
    pub fn examine(&self, point: &[f64], covers: &mut Covers) -> Option<Witness> {
        let (upper, sides) = self.sampled_candidate(point)?;
        self.witness(upper, sides, covers)
    }

    /// A box that holds a candidate of the program, and an upper bound of its objective there. Of a
    /// row over an interval, the program has only samples.
    pub(super) fn sampled_candidate(&self, point: &[f64]) -> Option<(f64, Sides)> {
        // The anchor holds a point of the region, and the bound holds at all its points.
        let anchor = self.region.anchor(point);
        match eval::upper_bound(&self.model, &self.rows, &anchor) {
            Some(upper) => Some((upper, anchor)),
            None if self.has_equations => self.sampled_candidate_near(point),
            None => None,
        }
    }

    /// Tries a small box next to `point`, in which the equations, and any inequalities that leave
    /// no room, are proved to hold exactly at some point.
    pub fn witness_near(&self, point: &[f64], covers: &mut Covers) -> Option<Witness> {
        let (upper, sides) = self.sampled_candidate_near(point)?;
        self.witness(upper, sides, covers)
    }

    fn sampled_candidate_near(&self, point: &[f64]) -> Option<(f64, Sides)> {
        let Existence { sides, met } = self.existence(point)?;
        // All rows are defined on the box and the other constraints hold, so that is a candidate.
        let upper = eval::upper_bound_given(&self.model, &self.rows, &sides, &met)?;
        Some((upper, sides))
    }

    /// The box must hold a candidate of the program, with an objective of at most `upper` there.
    fn witness(&self, upper: f64, sides: Sides, covers: &mut Covers) -> Option<Witness> {
        Some(Witness {
            upper: upper.max(self.bound_intervals(&sides, DOUBLE_BITS, upper, covers)?),
            point: boxes::midpoint(&sides),
            is_exact: sides.iter().all(|side| side.is_point()),
            sides: Some(sides),
            exact: None,
            covers: covers.clone(),
            stamp: self.stamp,
        })
    }

    /// An upper bound of the objective's rows over intervals, at all points of `x`. There is none
    /// unless all rows over intervals are defined there, and those that are constraints hold. It is
    /// made no tighter than `level`.
    pub(super) fn bound_intervals<N: Coefficient>(
        &self,
        x: &[N],
        bits: usize,
        level: f64,
        covers: &mut Covers,
    ) -> Option<f64> {
        let continua = self.model.continua();
        *covers = continua
            .iter()
            .map(|row| Cover::new(row, x, bits, level))
            .collect();
        let mut upper = f64::NEG_INFINITY;
        for (row, cover) in continua.iter().zip(covers.iter()) {
            match row.role.is_in_objective() {
                true => upper = upper.max(cover.bound),
                false => (cover.bound <= 0.0).then_some(())?,
            }
        }
        (upper < f64::INFINITY).then_some(upper)
    }

    /// Tries the simplest fractions in a box, in exact arithmetic. This finds a candidate where
    /// no double is one, as between `x >= 0.1` and `x <= 0.1`.
    pub fn witness_in_fractions(&self, sides: &[Interval]) -> Option<Witness> {
        (self.model.all_rows() <= MOST_EXACT_ROWS).then_some(())?;
        let simplest = |(side, [lo, hi]): (&Interval, &[Constant; 2])| {
            let [below, above] = [side.lo.next_down(), side.hi.next_up()].map(RBig::try_from);
            let x = RBig::simplest_in(below.ok()?, above.ok()?);
            (lo.exact()? <= &x && &x <= hi.exact()?).then_some(x)
        };
        let point = sides.iter().zip(self.model.bounds()).map(simplest);
        let point: Vec<RBig> = point.collect::<Option<_>>()?;
        let mut scalar = Scalar::new(&self.model);
        let mut upper = self.rows.floor;
        // Most points fail a constraint, so those come first.
        let mut rows = Vec::from_iter(0..self.model.all_rows());
        rows.sort_by_key(|&row| self.model.role(row).is_in_objective());
        for row in rows {
            let Some(value) = scalar.exact(row as u32, &point) else {
                // Intervals may do for the rows that are not rational.
                upper = self.bound_at(&point, self.rows.floor, f64::INFINITY)?;
                break;
            };
            let value = Constant::from(value).enclosure();
            match self.model.role(row) {
                Role::Residual => upper = upper.max(value.mag()),
                Role::Term => upper = upper.max(value.hi),
                Role::Constraint if value.hi > 0.0 => return None,
                Role::Equation if value.mag() > 0.0 => return None,
                Role::Constraint | Role::Equation => {}
            }
        }
        let point = Vec::from_iter(point.into_iter().map(Constant::from));
        let sides = point.iter().map(Constant::enclosure).collect();
        Some(Witness {
            point: point.iter().map(Constant::nearest).collect(),
            ..self.witness(
                Some(upper).filter(|it| it.is_finite())?,
                sides,
                &mut Covers::default(),
            )?
        })
    }

    /// An upper bound of the objective at an exact point, if that is proved to meet the constraints
    /// and the bound is at most `level`. It is made no tighter than `enough`.
    pub fn bound_at(&self, point: &[RBig], enough: f64, level: f64) -> Option<f64> {
        let enclose = |x: RBig| Constant::from(x).enclosure();
        let sides: Vec<Interval> = point.iter().cloned().map(enclose).collect();
        let mut screen = Screen::new(&self.rows, &sides)?;
        let (mut scalar, mut exact_rows) = (Scalar::new(&self.model), 0..MOST_EXACT_ROWS);
        // Bounds a row that is defined, in fractions if intervals leave it on both sides of `goal`.
        let mut bound = |row: u32, goal: f64| {
            let size = |range: Interval| match self.model.role(row as usize).is_two_sided() {
                true => range.abs(),
                false => range,
            };
            let (range, regularity) = scalar.value(row, &sides);
            let range = (regularity > Regularity::Partial).then(|| size(range));
            let is_open = range.is_none_or(|range| range.lo <= goal && goal < range.hi);
            let exact = (is_open && exact_rows.next().is_some()).then(|| scalar.exact(row, point));
            let exact = exact.flatten().map(|value| size(enclose(value)));
            exact.or(range).map(|range| range.hi)
        };
        for &row in &screen.doubtful {
            let is_free = self.model.role(row as usize).is_in_objective();
            let goal = if is_free { f64::INFINITY } else { 0.0 };
            bound(row, goal).filter(|&bound| bound <= goal)?;
        }
        // Rows that are no contenders lie below one that is.
        screen
            .contenders
            .sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
        let mut upper = enough;
        for &(row, rough) in &screen.contenders {
            if rough > upper {
                upper = upper.max(bound(row, upper)?.min(rough));
                (upper <= level).then_some(())?;
            }
        }
        let between = self.bound_intervals(&sides, DOUBLE_BITS, upper, &mut Covers::default())?;
        (between <= level).then_some(upper.max(between))
    }
}
