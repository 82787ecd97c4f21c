//! A model's rows and their derivatives at a point, or over a box.

use dashu_ratio::RBig;

use super::layout::Layout;
use super::number::Number;
use super::rational;
use crate::arithmetic::{Interval, Regularity};
use crate::eval::Scalar;
use crate::model::Inequality::{
    self, Constraint, Equation, Lower, Minus, Plus, Square, Term, Upper,
};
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
            let jet = |x: &Vec<RBig>| rational::jet(model, row, x, false);
            match fractions.as_ref().and_then(jet) {
                Some(jet) => point.push_exact(jet),
                None => point.push_enclosed(row, &mut scalar, &sides, &mut gradient)?,
            }
        }
        let parts = (0..model.rows()).filter_map(|row| point.part_in_objective(row));
        point.level = parts.reduce(Number::max).unwrap_or(point.level.clone());
        Ok(point)
    }

    fn push_exact(&mut self, mut jet: rational::Jet) {
        for j in &self.free {
            let slope = jet.gradient.remove(j).unwrap_or_default();
            self.gradients.push(slope.into());
        }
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
        let is_residual = |role: Role| role.is_in_objective() && role.is_two_sided();
        let residuals = residuals.filter(|(row, _)| is_residual(self.model.role(*row)));
        for value in residuals.map(|(_, value)| value).chain([&mut self.level]) {
            if !value.is_zero() {
                *value = Number::float(0.0);
            }
        }
    }

    /// Sets aside the rough rows, if none is `active`: the problem near the point is the same
    /// without them.
    pub fn omit_rough(&mut self, active: &[Inequality]) {
        let rough = |c: &Inequality| !c.is_face() && self.rough.binary_search(&c.index()).is_ok();
        if !active.iter().any(rough) {
            self.omitted = std::mem::take(&mut self.rough);
        }
    }

    pub fn part_in_objective(&self, row: usize) -> Option<Number> {
        match self.model.role(row) {
            Role::Residual => Some(self.values[row].abs()),
            Role::Term => Some(self.values[row].clone()),
            Role::Constraint | Role::Equation => None,
        }
    }

    pub fn gradient(&self, row: usize) -> &[Number] {
        &self.gradients[row * self.free.len()..][..self.free.len()]
    }

    /// The weighted sum of the rows' Hessians, row by row, for the free unknowns.
    pub fn curvature(&self, weights: &[(usize, Number)]) -> Vec<Number> {
        let pairs = (self.free.iter()).flat_map(|&i| self.free.iter().map(move |&j| [i, j]));
        let used = || weights.iter().filter(|(_, weight)| !weight.is_zero());
        let exact = self.fractions().and_then(|x| {
            let jet = |row: usize| rational::jet(&self.model, row, &x, true);
            let jets = used().map(|(row, weight)| Some((jet(*row)?, weight)));
            jets.collect::<Option<Vec<_>>>()
        });
        if let Some(jets) = exact {
            let entry = |at: [usize; 2]| {
                let terms = jets.iter().filter_map(|(jet, weight)| {
                    Some(&Number::from(jet.hessian.get(&at)?.clone()) * weight)
                });
                terms.sum()
            };
            return pairs.map(entry).collect();
        }
        let rows: Vec<_> = used()
            .map(|(row, x)| (*row as u32, x.enclosure()))
            .collect();
        let mut scalar = Scalar::new(&self.model);
        let hessian = &scalar.weighted(&rows, &self.sides).hessian;
        pairs
            .map(|[i, j]| hessian[i * self.x.len() + j].into())
            .collect()
    }

    /// g(x, v), which the inequality wants to be at most zero, or an equation to be zero.
    pub fn excess(&self, inequality: Inequality, v: &Number) -> Number {
        let bound = |j: usize, end: usize| Number::from(&self.model.bounds()[j][end]);
        match inequality {
            Minus(row) => &-&self.values[row] - v,
            Plus(row) | Term(row) => &self.values[row] - v,
            Square(row) => &self.values[row].sqr() - &v.sqr(),
            Constraint(row) | Equation(row) => self.values[row].clone(),
            Lower(j) => &bound(j, 0) - &self.x[j],
            Upper(j) => &self.x[j] - &bound(j, 1),
        }
    }

    pub fn binds_exactly(&self, inequality: Inequality) -> bool {
        self.excess(inequality, &self.level).exact() == Some(&RBig::ZERO)
    }

    /// The derivative of g by the free unknown at position `j`.
    pub fn slope(&self, g: Inequality, j: usize) -> Number {
        match g {
            Lower(at) | Upper(at) => Number::integer((self.free[j] == at).into()).signed(g),
            Square(row) => {
                let half = &self.values[row] * &self.gradient(row)[j];
                &half + &half
            }
            _ => self.gradient(g.index())[j].signed(g),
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
        let change = |(slope, &j): (&Number, _)| finite(slope.enclosure().mag()) * self.unit(j);
        let change: f64 = self.gradient(row).iter().zip(&self.free).map(change).sum();
        change + finite(self.values[row].enclosure().mag())
    }

    /// A change of the objective that is no more than the error of the point.
    pub fn noise(&self) -> f64 {
        let sensitivities = (0..self.values.len()).map(|row| self.sensitivity(row));
        1e-12 * sensitivities.fold(0.0, f64::max)
    }

    /// Such as `residual 3`, without the indices that a label may add.
    pub fn describe(&self, inequality: Inequality) -> String {
        match inequality.row() {
            Some(row) => self.describe_row(row as usize),
            None => inequality.label(&self.model),
        }
    }

    pub fn describe_row(&self, row: usize) -> String {
        self.model.label(row).split(" (").take(1).collect()
    }

    pub fn floats(&self) -> Vec<f64> {
        self.x.iter().map(Number::value).collect()
    }
}

/// `x`, or zero in place of an infinity or NaN.
pub(super) fn finite(x: f64) -> f64 {
    if x.is_finite() { x } else { 0.0 }
}
