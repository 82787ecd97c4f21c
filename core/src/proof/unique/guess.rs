//! The point that a proof is tried at, and the limits that seem to hold it in place.

use super::limits::{Limit, Problem, hull};
use super::matrix::ball;
use crate::arithmetic::Interval;
use crate::heuristic::local::{Effort, Solution, Solver};
use crate::model::Role;

/// An approximate Kuhn-Tucker point.
#[derive(Clone, Debug)]
pub(crate) struct Guess {
    pub point: Vec<f64>,
    pub value: f64,
    /// The limits whose multipliers are clearly positive, and those multipliers.
    pub limits: Vec<Limit>,
    pub weights: Vec<f64>,
}

impl Guess {
    /// Refines `hint` without going far from `around`; `None` if no candidate is found.
    pub fn near(problem: &mut Problem, around: &[Interval], hint: &[f64]) -> Option<Self> {
        let reach = hull(&problem.neighbourhood(hint, 1e-3), around);
        let bounds = reach.iter().enumerate().map(|(unknown, &side)| {
            let bounds = (side + ball(side.width())).intersect(problem.interior(unknown));
            if bounds.is_empty() {
                Interval::point(problem.face(unknown, false).nearest())
            } else {
                bounds
            }
        });
        let bounds: Vec<_> = bounds.collect();
        let effort = Effort {
            iterations: 200,
            abandon_above: f64::INFINITY,
            stop: &|| false,
        };
        let solution = Solver::new(problem.model.program()).minimize(
            problem.packed,
            &bounds,
            hint,
            &effort,
        )?;
        Some(Self::at(problem, solution))
    }

    pub fn at(problem: &mut Problem, solution: Solution) -> Self {
        let mut guess = Self {
            point: solution.point,
            value: solution.value,
            limits: Vec::new(),
            weights: Vec::new(),
        };
        for (row, weight) in solution.multipliers {
            let limit = match problem.model.role(row as usize) {
                Role::Constraint => Limit::Constraint { row },
                // Only a residual bounds the objective with both signs.
                Role::Term if weight < 0.0 => continue,
                _ if weight.abs() < 1e-13 => continue,
                _ => Limit::Objective {
                    row,
                    negated: weight < 0.0,
                },
            };
            guess.limits.push(limit);
            guess.weights.push(weight.abs());
        }
        guess.add_faces(problem);
        guess
    }

    /// Adds the faces that the point lies on and that the Lagrangian's gradient presses against.
    fn add_faces(&mut self, problem: &mut Problem) {
        let touches = |&unknown: &usize| {
            !Interval::point(self.point[unknown]).is_interior(problem.interior(unknown))
        };
        if !problem.free.iter().any(touches) {
            return;
        }
        let weights = self
            .weights
            .iter()
            .map(|&weight| (ball(1e-12) + 1.0) * weight);
        let weights: Vec<_> = weights.collect();
        let gradient = problem.gradient(&self.limits, &weights, &problem.centre(&self.point));
        for (&unknown, slope) in problem.free.iter().zip(gradient) {
            let (upper, interior) = (slope.hi < 0.0, problem.interior(unknown));
            if !slope.contains(0.0)
                && self.point[unknown] == if upper { interior.hi } else { interior.lo }
            {
                self.limits.push(Limit::Face { unknown, upper });
                self.weights.push(slope.mid().abs());
            }
        }
    }
}
