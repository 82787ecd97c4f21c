//! Upper bounds at exact points, in as many bits as their digits need.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::continuum::{Cover, Covers};
use super::lens::PreciseRows;
use super::{Instance, Witness};
use crate::arithmetic::constant::{Constant, Long};
use crate::arithmetic::{Coefficient, DOUBLE_BITS, Interval};
use crate::eval::Scalar;
use crate::model::continuum::Continuum;
use crate::tuning::lens::{MOST_OPERATIONS, PRECISIONS};

impl PreciseRows<Long> {
    /// Tries a point, and leaves a cover of each row over an interval. Those are made no tighter
    /// than `level`.
    pub fn witness(&mut self, point: &[RBig], level: f64, covers: &mut Covers) -> Option<Witness> {
        let (instance, bits) = (self.instance().clone(), self.bits());
        let model = &instance.model;
        let is_inside =
            |(j, x): (usize, &RBig)| instance.inner_range(j).is_some_and(|it| it.contains(x));
        (point.len() == model.region().len() && point.iter().enumerate().all(is_inside))
            .then_some(())?;
        let x = Vec::from_iter(point.iter().map(|x| Long::of_rational(x, bits)));
        let (mut upper, mut scalar) = (instance.rows.floor, Scalar::new(model));
        for row in (0..model.rows()).filter(|&row| model.continuum_of(row).is_none()) {
            let role = model.role(row);
            let size = |value: Interval| {
                if role.is_two_sided() {
                    value.mag()
                } else {
                    value.hi
                }
            };
            let bound = size(self.value(row, &x)?);
            if role.is_in_objective() {
                upper = upper.max(bound);
            } else if bound > 0.0 {
                let exact = Constant::from(scalar.exact(row as u32, point)?);
                (size(exact.enclosure()) <= 0.0).then_some(())?;
            }
        }
        upper = upper.max(instance.bound_intervals(&x, bits, level, covers)?);
        let rounded = Vec::from_iter(point.iter().cloned().map(Constant::from));
        upper.is_finite().then(|| Witness {
            upper,
            point: rounded.iter().map(Constant::nearest).collect(),
            is_exact: rounded.iter().all(|x| x.enclosure().is_point()),
            sides: Some(rounded.iter().map(Constant::enclosure).collect()),
            exact: Some(point.into()),
            covers: covers.clone(),
            stamp: instance.stamp,
        })
    }
}

impl Witness {
    /// Encloses its exact point, or else its doubles.
    pub fn coordinates<N: Coefficient>(&self, bits: usize) -> Vec<N> {
        let coordinate = |(j, &x): (usize, &f64)| match self.exact() {
            Some(exact) => N::of_long(&Long::of_rational(&exact[j], bits)),
            None => N::of_long(&Long::of_interval(Interval::point(x), bits)),
        };
        self.point.iter().enumerate().map(coordinate).collect()
    }

    /// A precision that shows the digits of its objective, judged by those of the point.
    pub fn bits(&self) -> usize {
        let Some(exact) = self.exact() else {
            return DOUBLE_BITS;
        };
        let size = self.point.iter().fold(1.0, |most, x| x.abs().max(most));
        let is_long = exact
            .iter()
            .any(|x| crate::arithmetic::constant::size(x) > 400);
        PRECISIONS[usize::from(is_long && self.upper.abs() < 1e-30 * size)].0
    }
}

impl Instance {
    /// Whether there are few enough ordinary rows to evaluate all in high precision.
    pub fn affords_precision(&self) -> bool {
        let blocks = self.model.program().blocks.iter();
        blocks
            .map(|block| block.ops.len() * block.height)
            .sum::<usize>()
            <= MOST_OPERATIONS
    }

    /// Rationals that surely lie in the range of an unknown.
    pub fn inner_range(&self, unknown: usize) -> Option<std::ops::RangeInclusive<RBig>> {
        let [lo, hi] = &self.model.bounds()[unknown];
        let inner = |face: &Constant, end: f64| face.exact().cloned().or(end.try_into().ok());
        Some(inner(lo, lo.enclosure().hi)?..=inner(hi, hi.enclosure().lo)?)
    }

    pub fn nearest_in_region(&self, unknown: usize, x: RBig) -> RBig {
        match self.inner_range(unknown) {
            Some(range) => x.min(range.end().clone()).max(range.start().clone()),
            None => x,
        }
    }

    /// A witness at an exact point, in high precision.
    pub fn witness_precisely(self: &Arc<Self>, point: &[RBig], bits: usize) -> Option<Witness> {
        let mut rows = PreciseRows::new(self.clone(), bits.max(PRECISIONS[0].0));
        self.affords_precision()
            .then(|| rows.witness(point, f64::NEG_INFINITY, &mut Covers::default()))?
    }

    /// The rows over intervals at a witness, tight at least where they are active.
    pub fn covers(&self, witness: &Witness) -> Covers {
        let level = witness.upper - 1e-3 * witness.upper.abs();
        match self.model.continua() {
            continua if continua.len() == witness.covers.len() => witness.covers.clone(),
            continua => continua
                .iter()
                .map(|row| self.cover(row, witness, level))
                .collect(),
        }
    }

    /// A row over an interval at a witness, made no tighter than `level`.
    pub fn cover(&self, continuum: &Continuum, witness: &Witness, level: f64) -> Cover {
        let bits = witness.bits();
        match witness.exact() {
            Some(_) => Cover::new(continuum, &witness.coordinates::<Long>(bits), bits, level),
            None => Cover::new(
                continuum,
                &witness.coordinates::<Interval>(bits),
                bits,
                level,
            ),
        }
    }
}
