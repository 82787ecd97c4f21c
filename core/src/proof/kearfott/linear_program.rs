//! Sparse inequalities in columns that range over [-1, 1], and what can be proved from them.
//!
//! The solver only suggests multipliers. Any non-negative ones combine the inequalities into one
//! that is valid, and that one is formed and used in interval arithmetic (Neumaier and Shcherbina).

use std::time::Duration;

use microlp::{ComparisonOp, LinearExpr, OptimizationDirection, Problem, Solution, SolveOptions};

use super::form::Form;
use crate::arithmetic::Interval;

const UNIT: Interval = Interval::new(-1.0, 1.0);

/// A coefficient below this share of the largest in its inequality goes into the limit.
const NEGLIGIBLE: f64 = 1e-9;
/// A cap on the multipliers keeps the dual bounded when the inequalities have no solution.
const LARGEST_MULTIPLIER: f64 = 1e6;
/// The solver looks for an interrupt this often, and is given up after `MOST_SLICES`.
const SLICE: Duration = Duration::from_millis(20);
const MOST_SLICES: usize = 100;

/// The sum of the terms is at most `limit`. The largest coefficient is about 1.
struct Inequality {
    terms: Vec<(usize, f64)>,
    limit: f64,
}

#[derive(Default)]
pub(super) struct LinearProgram {
    pub columns: usize,
    inequalities: Vec<Inequality>,
}

impl LinearProgram {
    /// Adds that the quantity which `form` encloses is at most zero. Returns false if that tells
    /// nothing about the columns.
    pub fn require(&mut self, form: &Form) -> bool {
        let largest = form
            .terms
            .iter()
            .map(|term| term.1.mag())
            .fold(0.0, f64::max);
        let scale = if form.is_constant() {
            1.0
        } else {
            largest.recip()
        };
        if !scale.is_normal() {
            return false;
        }
        let (mut terms, mut rest) = (Vec::with_capacity(form.terms.len()), form.constant * scale);
        let mut reach = 0.0;
        for &(column, coefficient) in &form.terms {
            let coefficient = coefficient * scale;
            let kept = if coefficient.mag() < NEGLIGIBLE {
                0.0
            } else {
                coefficient.mid()
            };
            rest += (coefficient - kept) * UNIT;
            reach += kept.abs();
            terms.extend((kept != 0.0).then_some((column, kept)));
        }
        // Raising a limit is always valid, and this one is still out of reach.
        let limit = (-rest.lo).max(-reach - 1.0);
        if limit < reach {
            self.inequalities.push(Inequality { terms, limit });
        }
        limit < reach
    }

    /// Encloses each column over the solutions, with a lower bound of the column `goal` that is as
    /// high as the solver can get it. `None` proves that there is no solution.
    pub fn enclose(&self, goal: usize, stop: &dyn Fn() -> bool) -> Option<Vec<Interval>> {
        let mut coefficients = vec![Interval::ZERO; self.columns];
        let mut limit = Interval::ZERO;
        let multipliers = self.multipliers(goal, stop).unwrap_or_default();
        for (inequality, weight) in self.inequalities.iter().zip(multipliers) {
            if weight > 0.0 && weight.is_finite() {
                let weight = Interval::point(weight);
                limit += weight * inequality.limit;
                for &(column, coefficient) in &inequality.terms {
                    coefficients[column] += weight * coefficient;
                }
            }
        }
        // No term is below minus its size, which leaves each term this much room above that.
        let sizes = coefficients
            .iter()
            .map(|coefficient| Interval::point(coefficient.mag()));
        let room = limit + sizes.sum::<Interval>();
        let column = |&coefficient: &Interval| {
            let term = Interval::new(f64::NEG_INFINITY, (room - coefficient.mag()).hi);
            Some(Interval::solve_product(term, coefficient, UNIT)).filter(|range| !range.is_empty())
        };
        if room.hi < 0.0 {
            None
        } else {
            coefficients.iter().map(column).collect()
        }
    }

    /// Solves the dual of: minimize t[goal] subject to A t <= b. With r = A'y + e[goal], that is to
    /// minimize b'y + sum |r| over y >= 0; and |r| is the least r + 2q with q >= 0 and r + q >= 0.
    fn multipliers(&self, goal: usize, stop: &dyn Fn() -> bool) -> Option<Vec<f64>> {
        let mut dual = Problem::new(OptimizationDirection::Minimize);
        let mut sums = vec![LinearExpr::empty(); self.columns];
        let mut weights = Vec::with_capacity(self.inequalities.len());
        for Inequality { terms, limit } in &self.inequalities {
            let cost = limit + terms.iter().map(|term| term.1).sum::<f64>();
            let weight = dual.add_var(cost, (0.0, LARGEST_MULTIPLIER));
            terms
                .iter()
                .for_each(|&(column, coefficient)| sums[column].add(weight, coefficient));
            weights.push(weight);
        }
        for (column, mut sum) in sums.into_iter().enumerate() {
            sum.add(dual.add_var(2.0, (0.0, f64::INFINITY)), 1.0);
            dual.add_constraint(
                sum,
                ComparisonOp::Ge,
                if column == goal { -1.0 } else { 0.0 },
            );
        }
        let solution = solve(&dual, stop)?;
        Some(
            weights
                .into_iter()
                .map(|weight| solution.var_value(weight))
                .collect(),
        )
    }

    /// An unproved solution at which the column `goal` is least, perhaps with one column fixed.
    pub fn minimize(
        &self,
        goal: usize,
        fixed: Option<(usize, f64)>,
        stop: &dyn Fn() -> bool,
    ) -> Option<Vec<f64>> {
        let mut primal = Problem::new(OptimizationDirection::Minimize);
        let variable = |column: usize| {
            let value = fixed
                .filter(|fixed| fixed.0 == column)
                .map(|fixed| (fixed.1, fixed.1));
            primal.add_var(f64::from(column == goal), value.unwrap_or((-1.0, 1.0)))
        };
        let columns: Vec<_> = (0..self.columns).map(variable).collect();
        for Inequality { terms, limit } in &self.inequalities {
            let sum = terms
                .iter()
                .map(|&(column, coefficient)| (columns[column], coefficient));
            primal.add_constraint(sum, ComparisonOp::Le, *limit);
        }
        let solution = solve(&primal, stop)?;
        Some(
            columns
                .into_iter()
                .map(|column| solution.var_value(column))
                .collect(),
        )
    }
}

fn solve(problem: &Problem, stop: &dyn Fn() -> bool) -> Option<Solution> {
    if stop() {
        return None;
    }
    let mut options = SolveOptions::default();
    options.time_limit = Some(SLICE);
    options.presolve = false;
    let mut outcome = problem.solve_with(options).ok()?;
    for _ in 1..MOST_SLICES {
        if outcome.is_optimal() || stop() {
            break;
        }
        outcome = outcome.resume().ok()?;
    }
    outcome.into_solution().ok()
}
