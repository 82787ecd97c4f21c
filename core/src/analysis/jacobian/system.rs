//! The system G = 0 and its Jacobian, at values of the unknowns, the level and the multipliers.
//!
//! With the Lagrangian L = u0 v + sum of u g, or u0 v^2 + sum of u g when squared, the equations
//! are grad L = 0, u g = 0 for each condition, and u0 + sum of u = 1.

use super::balance::Balance;
use super::layout::{Condition, Kind, Layout, Slot};
use super::number::Number;
use super::point::Point;

/// A value for every column after the unknowns.
#[derive(Clone, Debug)]
pub(super) struct Multipliers {
    pub v: Number,
    /// One in a Kuhn–Tucker system.
    pub u0: Number,
    /// For each condition of the layout.
    pub u: Vec<Number>,
}

#[derive(Clone, Debug)]
pub(super) struct System {
    pub layout: Layout,
    pub point: Point,
    pub at: Multipliers,
    /// g for each condition.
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
        let mut u = vec![Number::integer(0); layout.conditions.len()];
        for (mut condition, weight) in balance.support() {
            let mut weight = weight.clone();
            if layout.squared && condition.is_objective() {
                condition.kind = Kind::Square;
            } else if layout.squared && !balance.abnormal {
                weight = &weight * &(&v + &v).abs();
            }
            if let Ok(c) = layout.conditions.binary_search(&condition) {
                u[c] = &u[c] + &weight;
            }
        }
        let mut u0 = Number::integer((layout.kkt || !balance.abnormal).into());
        if !layout.kkt {
            let plain = !balance.abnormal && balance.support().all(|(c, _)| c.is_objective());
            let others = u.iter().filter(|u| !u.is_zero()).cloned();
            let total = &u0
                + &if plain {
                    Number::integer(1)
                } else {
                    others.sum()
                };
            u.iter_mut()
                .chain([&mut u0])
                .for_each(|u| *u = &*u / &total);
        }
        Self { v, u0, u }
    }
}

impl System {
    /// The conditions `binding` count as exactly binding, whatever rounding has left of them.
    pub fn new(layout: Layout, point: Point, at: Multipliers, binding: &[Condition]) -> Self {
        let binds = |condition: Condition| {
            let signs = [Kind::Minus, Kind::Plus].map(|kind| Condition { kind, ..condition });
            let forms = if condition.kind == Kind::Square {
                &signs[..]
            } else {
                &[condition]
            };
            forms.iter().any(|form| binding.binary_search(form).is_ok())
        };
        let excess = |&condition: &Condition| match point.excess(condition, &at.v) {
            rounded if rounded.exact().is_none() && binds(condition) => Number::float(0.0),
            excess => excess,
        };
        let excess = layout.conditions.iter().map(excess).collect();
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
            Slot::Multiplier(c) => &self.at.u[c] * &self.excess[c],
            Slot::Objective => {
                let all = self.used().map(|(_, u)| u.clone()).sum();
                &(&self.at.u0 + &all) - &Number::integer(1)
            }
            by => {
                let own = (by == Slot::Level).then(|| &self.at.u0 * &self.rise());
                self.used()
                    .map(|(c, u)| u * &self.slope(c, by))
                    .chain(own)
                    .sum()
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
                    .filter(|(c, _)| self.layout.conditions[*c].is_objective());
                let half = &self.at.u0 - &squares.map(|(_, u)| u.clone()).sum();
                &half + &half
            }
            (Level, Objective) => self.rise(),
            (by @ (Unknown(_) | Level), Multiplier(c)) => self.slope(c, by),
            (Multiplier(c), Unknown(_) | Level) if self.at.u[c].is_zero() => self.at.u[c].clone(),
            (Multiplier(c), by @ (Unknown(_) | Level)) => &self.at.u[c] * &self.slope(c, by),
            (Multiplier(c), Multiplier(other)) if c == other => self.excess[c].clone(),
            (Objective, Objective | Multiplier(_)) => Number::integer(1),
            _ => Number::integer(0),
        }
    }

    /// The conditions whose multiplier is not zero, by position.
    pub fn used(&self) -> impl Iterator<Item = (usize, &Number)> {
        self.at.u.iter().enumerate().filter(|(_, u)| !u.is_zero())
    }

    /// The derivative of the smooth objective, v or v^2.
    fn rise(&self) -> Number {
        if self.layout.squared {
            &self.at.v + &self.at.v
        } else {
            Number::integer(1)
        }
    }

    /// The derivative of a condition's g by an unknown or by the level.
    fn slope(&self, c: usize, by: Slot) -> Number {
        let condition = self.layout.conditions[c];
        match by {
            Slot::Unknown(j) => self.point.slope(condition, j),
            _ if condition.kind == Kind::Square => -&self.rise(),
            _ if condition.is_objective() => Number::integer(-1),
            _ => Number::integer(0),
        }
    }
}

/// The sum of u times the Hessian of g. For a square that is 2 (grad f grad f' + f H).
fn hessian(layout: &Layout, point: &Point, u: &[Number]) -> Vec<Number> {
    let mut weights = std::collections::BTreeMap::<usize, Number>::new();
    let mut squares = Vec::new();
    let used = layout
        .conditions
        .iter()
        .zip(u)
        .filter(|(c, u)| !c.is_bound() && !u.is_zero());
    for (&Condition { kind, index }, u) in used {
        let weight = match kind {
            Kind::Minus => -u,
            Kind::Square => {
                squares.push((u + u, point.gradient(index)));
                &(u + u) * &point.values[index]
            }
            _ => u.clone(),
        };
        weights
            .entry(index)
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
