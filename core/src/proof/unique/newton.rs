//! The regular cases: interval Newton encloses a point where the guessed limits are active and all
//! others are slack, and a growth test shows that every other candidate in the box is worse.

use super::growth::{Sharp, prove_curved};
use super::limits::{Limit, Problem};
use super::matrix::{Matrices, ball};
use super::{Argument, Guess, Obstacle, Proof};
use crate::arithmetic::Interval;

pub(super) fn prove(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
) -> Result<Proof, Obstacle> {
    let system = System::new(problem, guess)?;
    let offset = system.solve(problem)?;
    let mut enclosure = problem.spread(&guess.point, |k| offset[k]);
    for &limit in &guess.limits {
        if let Limit::Face { unknown, upper } = limit {
            enclosure[unknown] = problem.face(unknown, upper).enclosure();
        }
    }
    // The point is then a candidate in the region, and its objective is the common value.
    if !problem
        .undecided(&enclosure)?
        .iter()
        .all(|limit| guess.limits.contains(limit))
    {
        return Err(Obstacle::Tie);
    }
    let sides = problem.claimed(&enclosure, around);
    let argument = if system.is_vertex() {
        Sharp::prove(problem, &guess.limits, Some(&guess.weights), &sides)?;
        Argument::Vertex
    } else {
        prove_curved(
            problem,
            &guess.limits,
            &system.weights(|k| offset[k]),
            &sides,
        )?;
        Argument::SecondOrder
    };
    Ok(problem.proof(argument, &enclosure, around))
}

/// The equations that say the limits are active, in the free unknowns and the objective's value.
/// With fewer than n + 1 limits, the multipliers are unknowns too: the Lagrangian is stationary,
/// and those of the objective sum to one.
struct System<'a> {
    guess: &'a Guess,
    n: usize,
}

impl<'a> System<'a> {
    fn new(problem: &Problem, guess: &'a Guess) -> Result<Self, Obstacle> {
        let n = problem.free.len();
        if guess.limits.len() > n + 1 {
            Err(Obstacle::Tie)
        } else {
            Ok(Self { guess, n })
        }
    }

    fn is_vertex(&self) -> bool {
        self.guess.limits.len() == self.n + 1
    }

    /// The multipliers, given each variable's offset from the guess.
    fn weights(&self, offset: impl Fn(usize) -> Interval) -> Vec<Interval> {
        (self.n + 1..)
            .zip(&self.guess.weights)
            .map(|(k, &weight)| offset(k) + weight)
            .collect()
    }

    /// One for a limit that is measured against the objective's value, and zero for any other.
    fn share(&self, limit: usize) -> Interval {
        Interval::point(f64::from(self.guess.limits[limit].is_objective()))
    }

    /// Encloses a solution, as offsets from the guess.
    fn solve(&self, problem: &mut Problem) -> Result<Vec<Interval>, Obstacle> {
        let Guess { point, weights, .. } = self.guess;
        let residual = self.residual(problem)?;
        let mut radii: Vec<f64> = problem
            .free
            .iter()
            .map(|&at| 1e-11 * problem.scale(point, at))
            .collect();
        // The Jacobian does not depend on the value.
        radii.push(f64::INFINITY);
        radii.extend(weights.iter().map(|weight| 1e-9 * weight));
        for round in 0..4 {
            // A box that has to grow as far as a pole or a kink shows ill-conditioning.
            let zero = self
                .jacobian(problem, &radii)
                .map_err(|obstacle| {
                    if round == 0 {
                        obstacle
                    } else {
                        Obstacle::Singular
                    }
                })?
                .enclose_zero(&residual)
                .ok_or(Obstacle::Singular)?;
            if zero
                .within
                .iter()
                .zip(&radii)
                .all(|(needed, radius)| needed <= radius)
            {
                return Ok(zero.offset);
            }
            for (radius, needed) in radii.iter_mut().zip(zero.within) {
                *radius = radius.max(2.0 * needed);
            }
        }
        Err(Obstacle::Singular)
    }

    fn residual(&self, problem: &mut Problem) -> Result<Vec<Interval>, Obstacle> {
        let Guess {
            point,
            value,
            limits,
            ..
        } = self.guess;
        let centre = problem.centre(point);
        let mut residual = Vec::new();
        for (k, &limit) in limits.iter().enumerate() {
            residual.push(problem.value(limit, &centre)? - self.share(k) * *value);
        }
        if !self.is_vertex() {
            let weights = self.weights(|_| Interval::ZERO);
            residual.extend(problem.gradient(limits, &weights, &centre));
            let shares = weights
                .iter()
                .enumerate()
                .map(|(k, &weight)| self.share(k) * weight);
            residual.push(shares.sum::<Interval>() - 1.0);
        }
        Ok(residual)
    }

    fn jacobian(&self, problem: &mut Problem, radii: &[f64]) -> Result<Matrices, Obstacle> {
        let (limits, n) = (&self.guess.limits, self.n);
        let count = limits.len();
        let sides = problem.spread(&self.guess.point, |k| ball(radii[k]));
        let slopes = problem.jacobian(limits, &sides)?;
        let active = |k: usize, j: usize| {
            if j < n {
                slopes.get(k, j)
            } else {
                -self.share(k)
            }
        };
        if self.is_vertex() {
            return Ok(Matrices::new(count, count, active));
        }
        let hessian = problem.hessian(limits, &self.weights(|k| ball(radii[k])), &sides);
        let size = count + n + 1;
        Ok(Matrices::new(size, size, |row, column| {
            match (row.checked_sub(count), column.checked_sub(n + 1)) {
                (None, None) => active(row, column),
                (Some(i), None) if i < n && column < n => hessian.get(i, column),
                (Some(i), Some(k)) if i < n => slopes.get(k, i),
                (Some(_), Some(k)) => self.share(k),
                _ => Interval::ZERO,
            }
        }))
    }
}
