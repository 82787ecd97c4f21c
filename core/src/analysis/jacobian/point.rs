//! A model's rows and their derivatives at a point, or over a box.

use dashu_ratio::RBig;

use super::layout::{Condition, Kind, Layout};
use super::number::Number;
use super::rational;
use crate::arithmetic::{Interval, Regularity};
use crate::eval::Scalar;
use crate::model::Model;
use crate::model::program::Role;

/// Fractions are tried up to this many rows times unknowns.
const EXACT_ENTRIES: usize = 3000;

#[derive(Clone, Debug)]
pub(super) struct Point {
    pub model: Model,
    /// The unknowns that derivatives are taken by.
    pub free: Vec<usize>,
    /// Every unknown, the pinned ones too.
    pub x: Vec<Number>,
    pub values: Vec<Number>,
    /// Row by row, for the free unknowns.
    gradients: Vec<Number>,
    /// The objective: the largest term or size of a residual.
    pub level: Number,
    /// The rows that are not known to be smooth here.
    pub rough: Vec<usize>,
    /// Rows that are not smooth here either, but inactive, and so left out of the system.
    pub omitted: Vec<usize>,
    /// The objective that `make_perfect` took for zero.
    pub neglected: f64,
    /// What each unknown is measured against near zero.
    units: Vec<f64>,
    /// Where derivatives are enclosed. It is wider than `x` if a kink lies within `x`'s error.
    sides: Vec<Interval>,
}

impl Point {
    /// `error` is the part of `unit` by which `x` may miss the point that is meant.
    pub fn new(layout: &Layout, x: Vec<Number>, error: f64) -> Result<Self, String> {
        let model = &layout.model;
        let sides: Vec<Interval> = x.iter().map(Number::enclosure).collect();
        let mut point = Self {
            model: model.clone(),
            free: layout.free.clone(),
            units: crate::heuristic::units(model, &x.iter().map(Number::value).collect::<Vec<_>>()),
            x,
            values: Vec::with_capacity(model.rows()),
            gradients: Vec::with_capacity(model.rows() * layout.free.len()),
            level: Number::integer(0),
            rough: Vec::new(),
            omitted: Vec::new(),
            neglected: 0.0,
            sides: sides.clone(),
        };
        let mut scalar = Scalar::new(model);
        if error > 0.0 {
            let widened = |j: usize| point.x[j].widened(error * point.unit(j)).enclosure();
            let around: Vec<Interval> = (0..sides.len()).map(widened).collect();
            if (0..model.rows()).any(|row| scalar.value(row as u32, &around).1 < Regularity::Smooth)
            {
                point.sides = around;
            }
        }
        let fractions = point.fractions();
        let mut gradient = sides.clone();
        for row in 0..model.rows() {
            match fractions
                .as_ref()
                .and_then(|x| rational::jet(model, row, x, false))
            {
                Some(jet) => point.push_exact(jet),
                None => point.push_enclosed(row, &mut scalar, &sides, &mut gradient)?,
            }
        }
        let parts = (0..model.rows()).filter_map(|row| point.part_in_objective(row));
        point.level = parts.reduce(Number::max).unwrap_or(point.level.clone());
        Ok(point)
    }

    fn push_exact(&mut self, mut jet: rational::Jet) {
        let slopes = self
            .free
            .iter()
            .map(|j| jet.gradient.remove(j).unwrap_or_default());
        self.gradients.extend(slopes.map(Number::from));
        self.values.push(jet.value.into());
    }

    fn push_enclosed(
        &mut self,
        row: usize,
        scalar: &mut Scalar,
        sides: &[Interval],
        gradient: &mut [Interval],
    ) -> Result<(), String> {
        let (value, mut regularity) = scalar.gradient(row as u32, sides, gradient);
        if value.is_empty() {
            return Err(format!("{} is undefined there", self.model.label(row)));
        }
        if self.sides != sides && scalar.value(row as u32, &self.sides).1 < Regularity::Smooth {
            regularity = scalar.gradient(row as u32, &self.sides, gradient).1;
        }
        if regularity < Regularity::Smooth {
            self.rough.push(row);
        }
        self.gradients
            .extend(self.free.iter().map(|&j| Number::from(gradient[j])));
        let exact = self.fractions().and_then(|x| scalar.exact(row as u32, &x));
        self.values.push(exact.map_or(value.into(), Number::from));
        Ok(())
    }

    /// The unknowns as fractions, if they all are and the model is small enough to use that.
    fn fractions(&self) -> Option<Vec<RBig>> {
        self.suits_fractions()
            .then(|| self.x.iter().map(|x| x.exact().cloned()).collect())?
    }

    pub fn suits_fractions(&self) -> bool {
        self.model.rows() * self.x.len() <= EXACT_ENTRIES
    }

    /// Takes the residuals, which are zero but for rounding, to be zero.
    pub fn make_perfect(&mut self) {
        self.neglected = self.level.enclosure().mag();
        let residuals = self.values.iter_mut().enumerate();
        let residuals = residuals.filter(|(row, _)| self.model.role(*row) == Role::Residual);
        for value in residuals.map(|(_, value)| value).chain([&mut self.level]) {
            if !value.is_zero() {
                *value = Number::float(0.0);
            }
        }
    }

    /// Sets aside the rough rows, if none is `active`: the problem near the point is the same
    /// without them.
    pub fn omit_rough(&mut self, active: &[Condition]) {
        let rough = |c: &Condition| !c.is_bound() && self.rough.binary_search(&c.index).is_ok();
        if !active.iter().any(rough) {
            self.omitted = std::mem::take(&mut self.rough);
        }
    }

    pub fn part_in_objective(&self, row: usize) -> Option<Number> {
        match self.model.role(row) {
            Role::Residual => Some(self.values[row].abs()),
            Role::Term => Some(self.values[row].clone()),
            Role::Constraint => None,
        }
    }

    pub fn gradient(&self, row: usize) -> &[Number] {
        &self.gradients[row * self.free.len()..][..self.free.len()]
    }

    /// The weighted sum of the rows' Hessians, row by row, for the free unknowns.
    pub fn curvature(&self, weights: &[(usize, Number)]) -> Vec<Number> {
        let pairs = || {
            self.free
                .iter()
                .flat_map(|&i| self.free.iter().map(move |&j| [i, j]))
        };
        let weights: Vec<_> = weights
            .iter()
            .filter(|(_, weight)| !weight.is_zero())
            .collect();
        let exact = self.fractions().and_then(|x| {
            let jet = |row: usize| rational::jet(&self.model, row, &x, true);
            weights
                .iter()
                .map(|(row, weight)| Some((jet(*row)?, weight)))
                .collect::<Option<Vec<_>>>()
        });
        if let Some(jets) = exact {
            let entry = |at: [usize; 2]| {
                let terms = jets.iter().filter_map(|(jet, weight)| {
                    Some(&Number::from(jet.hessian.get(&at)?.clone()) * weight)
                });
                terms.sum()
            };
            return pairs().map(entry).collect();
        }
        let rows: Vec<_> = weights
            .iter()
            .map(|(row, x)| (*row as u32, x.enclosure()))
            .collect();
        let mut scalar = Scalar::new(&self.model);
        let hessian = &scalar.weighted(&rows, &self.sides).hessian;
        pairs()
            .map(|[i, j]| hessian[i * self.x.len() + j].into())
            .collect()
    }

    /// g(x, v), which the condition wants to be at most zero.
    pub fn excess(&self, Condition { kind, index }: Condition, v: &Number) -> Number {
        let bound = |end: usize| Number::from(&self.model.bounds()[index][end]);
        match kind {
            Kind::Minus => &-&self.values[index] - v,
            Kind::Plus | Kind::Term => &self.values[index] - v,
            Kind::Square => &self.values[index].sqr() - &v.sqr(),
            Kind::Constraint => self.values[index].clone(),
            Kind::Lower => &bound(0) - &self.x[index],
            Kind::Upper => &self.x[index] - &bound(1),
        }
    }

    /// The derivative of g by the free unknown at position `j`.
    pub fn slope(&self, condition: Condition, j: usize) -> Number {
        let index = condition.index;
        let plain = match condition.kind {
            Kind::Lower | Kind::Upper => Number::integer((self.free[j] == index).into()),
            Kind::Square => {
                let half = &self.values[index] * &self.gradient(index)[j];
                &half + &half
            }
            _ => self.gradient(index)[j].clone(),
        };
        if condition.is_negated() {
            -&plain
        } else {
            plain
        }
    }

    /// The size against which a change of an unknown counts as large or small.
    pub fn unit(&self, unknown: usize) -> f64 {
        self.x[unknown].enclosure().mag() + 1e-3 * self.units[unknown]
    }

    /// The same, for a point that is only roughly known.
    pub fn size(&self, unknown: usize) -> f64 {
        self.x[unknown].value().abs().max(self.units[unknown])
    }

    /// How much a row can change when each unknown moves by its unit.
    pub fn sensitivity(&self, row: usize) -> f64 {
        let slopes = self
            .gradient(row)
            .iter()
            .map(|slope| finite(slope.enclosure().mag()));
        let change: f64 = slopes
            .zip(&self.free)
            .map(|(slope, &j)| slope * self.unit(j))
            .sum();
        change + finite(self.values[row].enclosure().mag())
    }

    /// Such as `residual 3`, without the indices that a label may add.
    pub fn describe_row(&self, row: usize) -> String {
        self.model.label(row).split(" (").take(1).collect()
    }

    pub fn describe(&self, condition: Condition) -> String {
        let name = || &self.model.variables()[condition.index];
        match condition.kind {
            Kind::Lower => format!("the lower bound of {}", name()),
            Kind::Upper => format!("the upper bound of {}", name()),
            _ => self.describe_row(condition.index),
        }
    }

    pub fn floats(&self) -> Vec<f64> {
        self.x.iter().map(Number::value).collect()
    }
}

/// `x`, or zero in place of an infinity or NaN.
pub(super) fn finite(x: f64) -> f64 {
    if x.is_finite() { x } else { 0.0 }
}
