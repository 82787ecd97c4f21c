//! The system G = 0 and its Jacobian, at values of the unknowns, the level and the multipliers.
//!
//! With the Lagrangian L = u0 v + sum of u g, or u0 v^2 + sum of u g when squared, the equations
//! are grad L = 0, u g = 0 for each inequality, and u0 + sum of u = 1. An equation has g = 0 in
//! place of u g = 0, and its multiplier, which may be negative, enters that sum as |u|.

use super::balance::Balance;
use super::layout::{Layout, Slot};
use super::number::Number;
use super::point::Point;
use crate::model::Inequality::{self, Minus, Plus, Square};

/// A value for every column after the unknowns.
#[derive(Clone, Debug)]
pub(super) struct Multipliers {
    pub v: Number,
    /// One in a Kuhn–Tucker system.
    pub u0: Number,
    /// For each inequality of the layout.
    pub u: Vec<Number>,
}

#[derive(Clone, Debug)]
pub(super) struct System {
    pub layout: Layout,
    pub point: Point,
    pub at: Multipliers,
    /// g for each inequality.
    pub excess: Vec<Number>,
    /// The second derivatives of L by the free unknowns, row by row.
    hessian: Vec<Number>,
}

impl Multipliers {
    /// Those of `balance`, rescaled for the system that `layout` describes.
    ///
    /// Squaring multiplies the gradient of an active residual by 2v, so the constraints'
    /// multipliers grow by that factor to keep the balance.
    pub fn new(layout: &Layout, balance: &Balance, v: Number) -> Self {
        let mut u = vec![Number::integer(0); layout.inequalities.len()];
        for (mut g, weight) in balance.support() {
            let mut weight = weight.clone();
            if layout.squared && g.is_objective() {
                g = g.squared();
            } else if layout.squared && !balance.abnormal {
                weight = &weight * &(&v + &v).abs();
            }
            if let Ok(c) = layout.inequalities.binary_search(&g) {
                u[c] = &u[c] + &weight;
            }
        }
        let mut u0 = Number::integer((layout.kkt || !balance.abnormal).into());
        if !layout.kkt {
            let plain = !balance.abnormal && balance.support().all(|(c, _)| c.is_objective());
            let rest = if plain {
                Number::integer(1)
            } else {
                total_size(layout, &u)
            };
            let total = &u0 + &rest;
            for u in u.iter_mut().chain([&mut u0]) {
                *u = &*u / &total;
            }
        }
        Self { v, u0, u }
    }
}

/// What the multipliers `u` of the layout's inequalities add to the normalization.
pub(super) fn total_size(layout: &Layout, u: &[Number]) -> Number {
    let size = |(g, u): (&Inequality, &Number)| if g.is_equation() { u.abs() } else { u.clone() };
    let all = layout.inequalities.iter().zip(u);
    all.filter(|(_, u)| !u.is_zero()).map(size).sum()
}

impl System {
    /// The inequalities `binding` count as exactly binding, whatever rounding has left of them.
    pub fn new(layout: Layout, point: Point, at: Multipliers, binding: &[Inequality]) -> Self {
        let has = |g: Inequality| binding.binary_search(&g).is_ok();
        let binds = |g: Inequality| match g {
            Square(row) => has(Minus(row)) || has(Plus(row)),
            _ => has(g),
        };
        let excess = |&g: &Inequality| match point.excess(g, &at.v) {
            rounded if rounded.exact().is_none() && binds(g) => Number::float(0.0),
            excess => excess,
        };
        let excess = layout.inequalities.iter().map(excess).collect();
        let hessian = hessian(&layout, &point, &at.u);
        Self {
            layout,
            point,
            at,
            excess,
            hessian,
        }
    }

    /// The value of a column's unknown.
    pub fn value(&self, column: usize) -> Number {
        match self.layout.column_slot(column) {
            Slot::Unknown(j) => self.point.x[self.layout.free[j]].clone(),
            Slot::Level => self.at.v.clone(),
            Slot::Objective => self.at.u0.clone(),
            Slot::Multiplier(c) => self.at.u[c].clone(),
        }
    }

    /// A component of G.
    pub fn equation(&self, row: usize) -> Number {
        match self.layout.row_slot(row) {
            Slot::Multiplier(c) if self.is_equation(c) => self.excess[c].clone(),
            Slot::Multiplier(c) => &self.at.u[c] * &self.excess[c],
            Slot::Objective => {
                let all = total_size(&self.layout, &self.at.u);
                &(&self.at.u0 + &all) - &Number::integer(1)
            }
            by => {
                let own = (by == Slot::Level).then(|| &self.at.u0 * &self.rise());
                let terms = self.used().map(|(c, u)| u * &self.slope(c, by));
                terms.chain(own).sum()
            }
        }
    }

    pub fn entry(&self, row: usize, column: usize) -> Number {
        use Slot::*;
        match (self.layout.row_slot(row), self.layout.column_slot(column)) {
            (Unknown(i), Unknown(j)) => self.hessian[i * self.layout.free.len() + j].clone(),
            (Level, Level) if self.layout.squared => {
                let squares = self
                    .used()
                    .filter(|(c, _)| self.layout.inequalities[*c].is_objective());
                let half = &self.at.u0 - &squares.map(|(_, u)| u.clone()).sum();
                &half + &half
            }
            (Level, Objective) => self.rise(),
            (by @ (Unknown(_) | Level), Multiplier(c)) => self.slope(c, by),
            (Multiplier(c), by @ Unknown(_)) if self.is_equation(c) => self.slope(c, by),
            (Multiplier(c), _) if self.is_equation(c) => Number::integer(0),
            (Objective, Multiplier(c)) if self.is_equation(c) => self.at.u[c].sign(),
            (Multiplier(c), Unknown(_) | Level) if self.at.u[c].is_zero() => self.at.u[c].clone(),
            (Multiplier(c), by @ (Unknown(_) | Level)) => &self.at.u[c] * &self.slope(c, by),
            (Multiplier(c), Multiplier(other)) if c == other => self.excess[c].clone(),
            (Objective, Objective | Multiplier(_)) => Number::integer(1),
            _ => Number::integer(0),
        }
    }

    /// The inequalities whose multiplier is not zero, by position.
    pub fn used(&self) -> impl Iterator<Item = (usize, &Number)> {
        self.at.u.iter().enumerate().filter(|(_, u)| !u.is_zero())
    }

    pub fn is_equation(&self, c: usize) -> bool {
        self.layout.inequalities[c].is_equation()
    }

    /// The positions of the inequalities, less the equations, whose multiplier is zero.
    pub fn unused(&self) -> impl Iterator<Item = usize> {
        (0..self.excess.len()).filter(|&c| self.at.u[c].is_zero() && !self.is_equation(c))
    }

    /// The name of the inequality at a position.
    pub fn describe(&self, c: usize) -> String {
        self.point.describe(self.layout.inequalities[c])
    }

    /// The derivative of the smooth objective, v or v^2.
    fn rise(&self) -> Number {
        if self.layout.squared {
            &self.at.v + &self.at.v
        } else {
            Number::integer(1)
        }
    }

    /// The derivative of an inequality's g by an unknown or by the level.
    fn slope(&self, c: usize, by: Slot) -> Number {
        let g = self.layout.inequalities[c];
        match by {
            Slot::Unknown(j) => self.point.slope(g, j),
            _ if matches!(g, Square(_)) => -&self.rise(),
            _ if g.is_objective() => Number::integer(-1),
            _ => Number::integer(0),
        }
    }
}

/// The sum of u times the Hessian of g. For a square that is 2 (grad f grad f' + f H).
fn hessian(layout: &Layout, point: &Point, u: &[Number]) -> Vec<Number> {
    let mut weights = std::collections::BTreeMap::<usize, Number>::new();
    let mut squares = Vec::new();
    for (&g, u) in layout.inequalities.iter().zip(u) {
        let weight = match g {
            _ if g.is_face() || u.is_zero() => continue,
            Square(row) => {
                squares.push((u + u, point.gradient(row)));
                &(u + u) * &point.values[row]
            }
            _ => u.signed(g),
        };
        let entry = weights.entry(g.index());
        entry
            .and_modify(|sum| *sum = &*sum + &weight)
            .or_insert(weight);
    }
    let mut hessian = point.curvature(&weights.into_iter().collect::<Vec<_>>());
    let n = layout.free.len();
    for (twice, gradient) in squares {
        for (at, entry) in hessian.iter_mut().enumerate() {
            let (i, j) = (at / n, at % n);
            let product = if i == j {
                gradient[i].sqr()
            } else {
                &gradient[i] * &gradient[j]
            };
            *entry = &*entry + &(&twice * &product);
        }
    }
    hessian
}
