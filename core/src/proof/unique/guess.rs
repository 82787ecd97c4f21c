//! The point that a proof is tried at, and the inequalities that seem to hold it in place.

use super::Problem;
use crate::arithmetic::matrix::ball;
use crate::model::Inequality;
use crate::tuning::unique::ON_FACE;

/// An approximate Kuhn-Tucker point. Its inequalities are the model's; nothing else in it is sure.
#[derive(Clone, Debug)]
pub(crate) struct Guess {
    pub point: Vec<f64>,
    pub(super) value: f64,
    /// The inequalities whose multipliers are clearly positive, all equations, and those
    /// multipliers.
    pub(super) active: Vec<Inequality>,
    pub(super) weights: Vec<f64>,
}

impl Guess {
    /// From a point, its objective, and signed multipliers of some rows.
    pub fn new(problem: &mut Problem, point: &[f64], value: f64, rows: &[(u32, f64)]) -> Self {
        let (mut active, mut weights) = (Vec::new(), Vec::new());
        for &(row, weight) in rows {
            let counts = |g: &Inequality| match g.is_objective() {
                true => g.signed(weight) >= 1e-13,
                false => !g.is_equation(),
            };
            if let Some(g) = problem.inequalities(row).find(counts) {
                active.push(g);
                weights.push(weight.abs());
            }
        }
        for &equation in &problem.equations {
            let own = rows.iter().filter(|(row, _)| Some(*row) == equation.row());
            active.push(equation);
            weights.push(own.fold(0.0, |sum, (_, weight)| sum + weight));
        }
        let mut guess = Self {
            point: point.to_vec(),
            value,
            active,
            weights,
        };
        guess.add_faces(problem);
        guess
    }

    pub fn multipliers(&self) -> impl Iterator<Item = (Inequality, f64)> {
        self.active
            .iter()
            .copied()
            .zip(self.weights.iter().copied())
    }

    /// Adds the faces that the point lies on and that the Lagrangian's gradient presses against.
    fn add_faces(&mut self, problem: &mut Problem) {
        // Backing off from a constraint may have taken the point a rounding error off a face.
        let near = problem.neighbourhood(&self.point, ON_FACE);
        let touches = |&unknown: &usize| !near[unknown].is_interior(problem.interior(unknown));
        if !problem.free.iter().any(touches) {
            return;
        }
        let blurred = |&weight: &f64| (ball(1e-12) + 1.0) * weight;
        let weights: Vec<_> = self.weights.iter().map(blurred).collect();
        let gradient = problem.gradient(&self.active, &weights, &problem.centre(&self.point));
        for (&unknown, slope) in problem.free.iter().zip(gradient) {
            let interior = problem.interior(unknown);
            let (face, end) = match slope.hi < 0.0 {
                true => (Inequality::Upper(unknown), interior.hi),
                false => (Inequality::Lower(unknown), interior.lo),
            };
            if !slope.contains(0.0) && near[unknown].contains(end) {
                self.active.push(face);
                self.weights.push(slope.mid().abs());
            }
        }
    }
}
