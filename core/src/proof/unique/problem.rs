//! The values and derivatives of a model's inequalities over boxes, and which may be active.

use super::{Argument, Proof, Unproved};
use crate::arithmetic::constant::Constant;
use crate::arithmetic::matrix::{IntervalMatrix, ball};
use crate::arithmetic::{Interval, Regularity, boxes};
use crate::eval::{Packed, Scalar, Screen};
use crate::model::{Inequality, Model};
use crate::proof::Instance;

/// A model with the means to evaluate its inequalities, none of which is squared. Their values
/// leave out the level, so at a candidate each is at most the objective, or at most zero. An
/// equation is zero there, and is among those that may be active on every box.
///
/// Derivatives are by the free unknowns only; a pinned one is a parameter that the enclosure of
/// its value stands for.
pub(crate) struct Problem<'a> {
    instance: &'a Instance,
    model: &'a Model,
    pub(super) scalar: Scalar,
    pub(super) free: Vec<usize>,
    pub(super) equations: Vec<Inequality>,
    /// What each unknown is measured against near zero. They only size the boxes that are tried.
    units: Vec<f64>,
}

impl<'a> Problem<'a> {
    pub fn new(instance: &'a Instance, units: Vec<f64>) -> Self {
        let model = &instance.model;
        let free = instance.free_unknowns();
        let equation = |row: u32| Inequality::Equation(row as usize);
        Self {
            equations: model.equations().into_iter().map(equation).collect(),
            instance,
            model,
            scalar: Scalar::new(model),
            free,
            units,
        }
    }

    pub fn packed(&self) -> &'a Packed {
        &self.instance.rows
    }

    pub fn free_unknowns(&self) -> usize {
        self.free.len()
    }

    pub fn has_objective(&self) -> bool {
        self.model.has_objective()
    }

    pub fn has_intervals(&self) -> bool {
        self.model.has_intervals()
    }

    pub fn has_equations(&self) -> bool {
        !self.equations.is_empty()
    }

    pub fn inequalities(&self, row: u32) -> impl Iterator<Item = Inequality> + use<> {
        Inequality::of_row(self.packed().roles[row as usize], row as usize)
    }

    pub fn face(&self, unknown: usize, upper: bool) -> &'a Constant {
        &self.model.bounds()[unknown][usize::from(upper)]
    }

    /// The bound that the inequality of a face sets.
    pub fn bound(&self, face: Inequality) -> &'a Constant {
        self.face(face.index(), matches!(face, Inequality::Upper(_)))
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
        let sides = sides.iter().zip(self.model.region());
        sides.map(|(side, &range)| side.intersect(range)).collect()
    }

    /// The box that a proof about `around` speaks of, if it finds the minimizer in `enclosure`.
    pub fn claimed(&self, enclosure: &[Interval], around: &[Interval]) -> Vec<Interval> {
        let mut sides = enclosure.to_vec();
        boxes::absorb(&mut sides, around);
        self.clip(&sides)
    }

    pub(super) fn proof(&self, by: Argument, enclosure: &[Interval], around: &[Interval]) -> Proof {
        Proof {
            argument: by,
            sides: self.claimed(enclosure, around),
            enclosure: self.clip(enclosure),
        }
    }

    /// A box at `point` that is proved to hold a candidate, and an upper bound of its objective.
    pub fn candidate(&self, point: &[f64]) -> Result<(Vec<Interval>, f64), Unproved> {
        let in_fractions = || {
            let near = self.clip(&self.neighbourhood(point, 1e-12));
            (self.has_equations()).then(|| self.instance.witness_in_fractions(&near))?
        };
        let witness = self.instance.witness_at(point).or_else(in_fractions);
        let proved = witness.and_then(|found| Some((found.sides()?.to_vec(), found.upper())));
        proved.ok_or(Unproved::NoCandidate)
    }

    /// The range of a row on a box where it is defined throughout.
    fn range(&mut self, row: u32, sides: &[Interval]) -> Result<Interval, Unproved> {
        match self.scalar.value(row, sides) {
            (_, Regularity::Partial) => Err(Unproved::Undefined(row)),
            (range, _) => Ok(range),
        }
    }

    /// Likewise for an inequality.
    pub fn value(&mut self, g: Inequality, sides: &[Interval]) -> Result<Interval, Unproved> {
        Ok(g.signed(match g.row() {
            Some(row) => self.range(row, sides)?,
            None => sides[g.index()] - self.bound(g).enclosure(),
        }))
    }

    /// The gradients of inequalities that are smooth on the box, as rows.
    pub(super) fn jacobian(
        &mut self,
        list: &[Inequality],
        sides: &[Interval],
    ) -> Result<IntervalMatrix, Unproved> {
        let n = sides.len();
        let mut rows = vec![Interval::ZERO; list.len() * n];
        for (&g, gradient) in list.iter().zip(rows.chunks_exact_mut(n)) {
            let Some(row) = g.row() else {
                gradient[g.index()] = Interval::ONE;
                continue;
            };
            match self.scalar.gradient(row, sides, gradient).1 {
                Regularity::Smooth => {}
                Regularity::Partial => return Err(Unproved::Undefined(row)),
                _ => return Err(Unproved::NotSmooth(row)),
            }
        }
        Ok(IntervalMatrix::new(list.len(), self.free.len(), |k, j| {
            list[k].signed(rows[k * n + self.free[j]])
        }))
    }

    /// The gradient of a weighted sum of inequalities that are known to be smooth on the box.
    pub fn gradient(
        &mut self,
        list: &[Inequality],
        weights: &[Interval],
        sides: &[Interval],
    ) -> Vec<Interval> {
        let rows = weighted_rows(list, weights);
        let mut gradient = self.scalar.weighted_gradient(&rows, sides).gradient.clone();
        for (&g, &weight) in list.iter().zip(weights) {
            if g.is_face() {
                gradient[g.index()] += g.signed(weight);
            }
        }
        self.free.iter().map(|&unknown| gradient[unknown]).collect()
    }

    /// The Hessian of a weighted sum of inequalities, unbounded unless they are smooth on the box.
    pub(super) fn hessian(
        &mut self,
        list: &[Inequality],
        weights: &[Interval],
        sides: &[Interval],
    ) -> IntervalMatrix {
        let (free, n) = (&self.free, sides.len());
        let taylor = self.scalar.weighted(&weighted_rows(list, weights), sides);
        IntervalMatrix::new(free.len(), free.len(), |i, j| match taylor.regularity {
            Regularity::Smooth => taylor.hessian[free[i] * n + free[j]],
            _ => Interval::ENTIRE,
        })
    }

    /// Proves that every row is defined, and so continuous, on the box. Returns the inequalities
    /// that may be active or broken somewhere in it; all others are strictly slack throughout.
    pub fn undecided(&mut self, sides: &[Interval]) -> Result<Vec<Inequality>, Unproved> {
        let screen = Screen::new(self.packed(), sides).ok_or(Unproved::NoCandidate)?;
        let mut ranges = Vec::with_capacity(screen.contenders.len());
        for &(row, _) in &screen.contenders {
            let range = self.range(row, sides)?;
            ranges.extend(self.inequalities(row).map(|g| (g, g.signed(range))));
        }
        let lows = ranges.iter().map(|(_, range)| range.lo);
        let floor = lows.fold(screen.floor, f64::max);
        ranges.retain(|(_, range)| range.hi >= floor);
        let mut open: Vec<_> = ranges.into_iter().map(|(g, _)| g).collect();
        for row in screen.doubtful {
            let range = self.range(row, sides)?;
            let may_bind = |g: &Inequality| !g.is_objective() && g.signed(range).hi >= 0.0;
            let inequalities = self.inequalities(row).filter(|g| !g.is_equation());
            open.extend(inequalities.filter(may_bind));
        }
        open.extend(&self.equations);
        for &unknown in &self.free {
            let (side, interior) = (sides[unknown], self.interior(unknown));
            open.extend((side.lo <= interior.lo).then_some(Inequality::Lower(unknown)));
            open.extend((side.hi >= interior.hi).then_some(Inequality::Upper(unknown)));
        }
        Ok(open)
    }

    /// The inequalities that are active at `point` to within rounding.
    pub fn nearly_active(&mut self, point: &[f64]) -> Result<Vec<Inequality>, Unproved> {
        self.undecided(&self.clip(&self.neighbourhood(point, 1e-13)))
    }

    pub fn seems_perfect(&mut self, point: &[f64]) -> bool {
        self.nearly_active(point)
            .is_ok_and(|list| !vanishing(&list).is_empty())
    }

    /// Encloses the objective at a proof's minimizer.
    pub fn minimum(&mut self, proof: &Proof) -> Option<Interval> {
        let is_zero = matches!(proof.argument, Argument::PerfectFit | Argument::Root);
        if is_zero || !self.has_objective() {
            return Some(Interval::ZERO);
        }
        let list = self.undecided(&proof.enclosure).ok()?;
        let rows = list.into_iter().filter(|g| g.is_objective());
        let values = rows.map(|g| self.value(g, &proof.enclosure).ok());
        values.reduce(|a, b| Some(a?.max(b?)))?
    }
}

fn weighted_rows(list: &[Inequality], weights: &[Interval]) -> Vec<(u32, Interval)> {
    let weighted = list.iter().zip(weights);
    weighted
        .filter_map(|(g, &weight)| Some((g.row()?, g.signed(weight))))
        .collect()
}

/// The residuals of which both sides are among `list`, as happens only near a perfect fit.
/// `undecided` lists the two sides one after the other.
pub(super) fn vanishing(list: &[Inequality]) -> Vec<Inequality> {
    let pairs = list
        .windows(2)
        .filter(|pair| pair[0].is_objective() && pair[0].row() == pair[1].row());
    pairs.map(|pair| pair[0]).collect()
}
