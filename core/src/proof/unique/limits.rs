//! The problem as a list of inequalities: rows of the objective, constraints and faces.

use super::matrix::{Matrices, ball};
use super::{Argument, Obstacle, Proof};
use crate::arithmetic::constant::Constant;
use crate::arithmetic::{Interval, Regularity};
use crate::eval::{self, Packed, Scalar, Screen};
use crate::model::{Model, Role};

/// A function that is at most the objective, or at most zero, at every candidate in the region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    /// A term, or one side of a residual.
    Objective {
        row: u32,
        negated: bool,
    },
    Constraint {
        row: u32,
    },
    /// The unknown less its upper bound, or the lower bound less the unknown.
    Face {
        unknown: usize,
        upper: bool,
    },
}

impl Limit {
    pub fn is_objective(self) -> bool {
        matches!(self, Self::Objective { .. })
    }

    pub fn row(self) -> Option<u32> {
        match self {
            Self::Objective { row, .. } | Self::Constraint { row } => Some(row),
            Self::Face { .. } => None,
        }
    }

    /// Applies its sign to a quantity of its row or unknown.
    pub fn signed<T: std::ops::Neg<Output = T>>(self, x: T) -> T {
        match self {
            Self::Objective { negated: true, .. } | Self::Face { upper: false, .. } => -x,
            _ => x,
        }
    }
}

/// A model with the means to evaluate its limits. Derivatives are by the free unknowns only; a
/// pinned one is a parameter that the enclosure of its value stands for.
pub(crate) struct Problem<'a> {
    pub model: &'a Model,
    pub packed: &'a Packed,
    pub scalar: Scalar,
    pub free: Vec<usize>,
    units: Vec<f64>,
}

impl<'a> Problem<'a> {
    pub fn new(model: &'a Model, packed: &'a Packed, near: &[f64]) -> Self {
        let is_free = |&unknown: &usize| {
            let [lo, hi] = &model.bounds()[unknown];
            lo != hi && !model.region()[unknown].is_point()
        };
        let free = (0..packed.unknowns).filter(is_free).collect();
        Self {
            model,
            packed,
            scalar: Scalar::new(model),
            free,
            units: crate::heuristic::units(model, near),
        }
    }

    pub fn face(&self, unknown: usize, upper: bool) -> &'a Constant {
        &self.model.bounds()[unknown][usize::from(upper)]
    }

    /// The doubles that are sure to lie in an unknown's range. There may be none.
    pub fn interior(&self, unknown: usize) -> Interval {
        Interval::new(
            self.face(unknown, false).enclosure().hi,
            self.face(unknown, true).enclosure().lo,
        )
    }

    /// The box that is `point` in the free unknowns and holds the values of the pinned ones.
    pub fn centre(&self, point: &[f64]) -> Vec<Interval> {
        self.spread(point, |_| Interval::ZERO)
    }

    /// As `centre`, with `offset(k)` added to the `k`th free unknown.
    pub fn spread(&self, point: &[f64], offset: impl Fn(usize) -> Interval) -> Vec<Interval> {
        let mut sides = self.model.region().to_vec();
        for (k, &unknown) in self.free.iter().enumerate() {
            sides[unknown] = offset(k) + point[unknown];
        }
        sides
    }

    /// The size against which a change of an unknown is small or large.
    pub fn scale(&self, point: &[f64], unknown: usize) -> f64 {
        point[unknown].abs().max(1e-2 * self.units[unknown])
    }

    /// The box about `point` whose radii are `share` of each unknown's scale.
    pub fn neighbourhood(&self, point: &[f64], share: f64) -> Vec<Interval> {
        self.spread(point, |k| ball(share * self.scale(point, self.free[k])))
    }

    /// Cuts off what is sure to lie outside the region.
    pub fn clip(&self, sides: &[Interval]) -> Vec<Interval> {
        sides
            .iter()
            .zip(self.model.region())
            .map(|(side, range)| side.intersect(*range))
            .collect()
    }

    /// The box that a proof about `around` speaks of, if it finds the minimizer in `enclosure`.
    pub fn claimed(&self, enclosure: &[Interval], around: &[Interval]) -> Vec<Interval> {
        self.clip(&hull(enclosure, around))
    }

    pub fn proof(&self, argument: Argument, enclosure: &[Interval], around: &[Interval]) -> Proof {
        Proof {
            argument,
            sides: self.claimed(enclosure, around),
            enclosure: self.clip(enclosure),
        }
    }

    /// Proves that a `centre` holds a candidate of the region, and bounds its objective.
    pub fn upper_bound(&self, centre: &[Interval]) -> Result<f64, Obstacle> {
        let is_inside = self
            .free
            .iter()
            .all(|&at| centre[at].is_subset(self.interior(at)));
        let upper = is_inside.then(|| eval::peg(self.model, self.packed, centre));
        upper.flatten().ok_or(Obstacle::NoCandidate)
    }

    /// The range of a limit on a box where it is defined throughout.
    pub fn value(&mut self, limit: Limit, sides: &[Interval]) -> Result<Interval, Obstacle> {
        let range = match limit {
            Limit::Face { unknown, upper } => {
                sides[unknown] - self.face(unknown, upper).enclosure()
            }
            Limit::Objective { row, .. } | Limit::Constraint { row } => {
                match self.scalar.value(row, sides) {
                    (_, Regularity::Partial) => return Err(Obstacle::Undefined(row)),
                    (range, _) => range,
                }
            }
        };
        Ok(limit.signed(range))
    }

    /// The gradients of limits that are smooth on the box, as rows.
    pub(super) fn jacobian(
        &mut self,
        limits: &[Limit],
        sides: &[Interval],
    ) -> Result<Matrices, Obstacle> {
        let n = sides.len();
        let mut rows = vec![Interval::ZERO; limits.len() * n];
        for (&limit, gradient) in limits.iter().zip(rows.chunks_exact_mut(n)) {
            match limit {
                Limit::Face { unknown, .. } => gradient[unknown] = Interval::ONE,
                Limit::Objective { row, .. } | Limit::Constraint { row } => {
                    match self.scalar.gradient(row, sides, gradient).1 {
                        Regularity::Smooth => {}
                        Regularity::Partial => return Err(Obstacle::Undefined(row)),
                        _ => return Err(Obstacle::NotSmooth(row)),
                    }
                }
            }
        }
        Ok(Matrices::new(limits.len(), self.free.len(), |k, j| {
            limits[k].signed(rows[k * n + self.free[j]])
        }))
    }

    /// The gradient of a weighted sum of limits that are known to be smooth on the box.
    pub fn gradient(
        &mut self,
        limits: &[Limit],
        weights: &[Interval],
        sides: &[Interval],
    ) -> Vec<Interval> {
        let mut gradient = self
            .scalar
            .weighted_gradient(&weighted_rows(limits, weights), sides)
            .gradient
            .clone();
        for (&limit, &weight) in limits.iter().zip(weights) {
            if let Limit::Face { unknown, .. } = limit {
                gradient[unknown] += limit.signed(weight);
            }
        }
        self.free.iter().map(|&unknown| gradient[unknown]).collect()
    }

    /// The Hessian of a weighted sum of limits, unbounded unless they are smooth on the box.
    pub(super) fn hessian(
        &mut self,
        limits: &[Limit],
        weights: &[Interval],
        sides: &[Interval],
    ) -> Matrices {
        let (free, n) = (&self.free, sides.len());
        let taylor = self.scalar.weighted(&weighted_rows(limits, weights), sides);
        Matrices::new(free.len(), free.len(), |i, j| match taylor.regularity {
            Regularity::Smooth => taylor.hessian[free[i] * n + free[j]],
            _ => Interval::ENTIRE,
        })
    }

    /// Proves that every row is defined, and so continuous, on the box. Returns the limits that
    /// may be active or broken somewhere in it; all others are strictly slack throughout.
    pub fn undecided(&mut self, sides: &[Interval]) -> Result<Vec<Limit>, Obstacle> {
        let screen = Screen::new(self.packed, sides).ok_or(Obstacle::NoCandidate)?;
        let mut ranges = Vec::with_capacity(screen.contenders.len());
        for &(row, _) in &screen.contenders {
            let range = self.value(
                Limit::Objective {
                    row,
                    negated: false,
                },
                sides,
            )?;
            ranges.push((
                Limit::Objective {
                    row,
                    negated: false,
                },
                range,
            ));
            if self.packed.roles[row as usize] == Role::Residual {
                ranges.push((Limit::Objective { row, negated: true }, -range));
            }
        }
        let floor = ranges
            .iter()
            .map(|(_, range)| range.lo)
            .fold(screen.floor, f64::max);
        let mut limits: Vec<_> = ranges
            .iter()
            .filter(|(_, range)| range.hi >= floor)
            .map(|&(limit, _)| limit)
            .collect();
        for row in screen.doubtful {
            let range = self.value(Limit::Constraint { row }, sides)?;
            if self.packed.roles[row as usize] == Role::Constraint && range.hi >= 0.0 {
                limits.push(Limit::Constraint { row });
            }
        }
        for &unknown in &self.free {
            let (side, interior) = (sides[unknown], self.interior(unknown));
            limits.extend((side.lo <= interior.lo).then_some(Limit::Face {
                unknown,
                upper: false,
            }));
            limits.extend((side.hi >= interior.hi).then_some(Limit::Face {
                unknown,
                upper: true,
            }));
        }
        Ok(limits)
    }

    /// The limits that are active at `point` to within rounding.
    pub fn nearly_active(&mut self, point: &[f64]) -> Result<Vec<Limit>, Obstacle> {
        self.undecided(&self.clip(&self.neighbourhood(point, 1e-13)))
    }

    pub fn seems_perfect(&mut self, point: &[f64]) -> bool {
        self.nearly_active(point)
            .is_ok_and(|limits| !vanishing(&limits).is_empty())
    }

    /// Encloses the objective at a proof's minimizer.
    pub fn minimum(&mut self, proof: &Proof) -> Option<Interval> {
        if matches!(proof.argument, Argument::PerfectFit | Argument::Root) {
            return Some(Interval::ZERO);
        }
        let limits = self.undecided(&proof.enclosure).ok()?;
        let rows = limits.into_iter().filter(|limit| limit.is_objective());
        let values = rows.map(|limit| self.value(limit, &proof.enclosure).ok());
        values.reduce(|a, b| Some(a?.max(b?)))?
    }
}

pub(super) fn hull(a: &[Interval], b: &[Interval]) -> Vec<Interval> {
    a.iter().zip(b).map(|(a, b)| a.hull(*b)).collect()
}

fn weighted_rows(limits: &[Limit], weights: &[Interval]) -> Vec<(u32, Interval)> {
    let weighted = limits.iter().zip(weights);
    weighted
        .filter_map(|(limit, &weight)| Some((limit.row()?, limit.signed(weight))))
        .collect()
}

/// The residuals of which both sides are among `limits`, as happens only near a perfect fit.
/// `undecided` lists the two sides one after the other.
pub(super) fn vanishing(limits: &[Limit]) -> Vec<Limit> {
    let pairs = limits
        .windows(2)
        .filter(|pair| pair[0].is_objective() && pair[0].row() == pair[1].row());
    pairs.map(|pair| pair[0]).collect()
}
