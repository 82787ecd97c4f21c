//! The regular cases: interval Newton encloses a point where the guessed inequalities are active
//! and all others are slack, and a growth test shows that every other candidate in the box is worse.

use std::iter::zip;

use super::growth::{LinearGrowth, prove_curved};
use super::problem::Problem;
use super::{Argument, Guess, Proof, Unproved};
use crate::arithmetic::Interval;
use crate::arithmetic::matrix::{IntervalMatrix, ball};

pub(super) fn prove(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
) -> Result<Proof, Unproved> {
    let n = problem.free.len();
    if guess.active.len() > n + 1 {
        return Err(Unproved::Tie);
    }
    let system = ActiveSystem { guess, n };
    let offset = system.solve(problem)?;
    let mut enclosure = problem.spread(&guess.point, |k| offset[k]);
    for &face in guess.active.iter().filter(|g| g.is_face()) {
        enclosure[face.index()] = problem.bound(face).enclosure();
    }
    // The point is then a candidate in the region, and its objective is the common value.
    let undecided = problem.undecided(&enclosure)?;
    if !undecided.iter().all(|g| guess.active.contains(g)) {
        return Err(Unproved::Tie);
    }
    let sides = problem.claimed(&enclosure, around);
    let argument = if system.is_vertex() {
        LinearGrowth::prove(problem, &guess.active, Some(&guess.weights), &sides)?;
        Argument::Vertex
    } else {
        let weights = system.weights(|k| offset[k]);
        prove_curved(problem, &guess.active, &weights, &sides)?;
        Argument::SecondOrder
    };
    Ok(problem.proof(argument, &enclosure, around))
}

/// The equations that say the inequalities are active, in the free unknowns and the objective's
/// value. With fewer than n + 1 inequalities, the multipliers are unknowns too: the Lagrangian is
/// stationary, and those of the objective sum to one.
struct ActiveSystem<'a> {
    guess: &'a Guess,
    n: usize,
}

impl ActiveSystem<'_> {
    fn is_vertex(&self) -> bool {
        self.guess.active.len() == self.n + 1
    }

    /// The multipliers, given each variable's offset from the guess.
    fn weights(&self, offset: impl Fn(usize) -> Interval) -> Vec<Interval> {
        (self.n + 1..)
            .zip(&self.guess.weights)
            .map(|(k, &weight)| offset(k) + weight)
            .collect()
    }

    /// One for an inequality that is measured against the objective's value, and zero for any
    /// other.
    fn share(&self, k: usize) -> Interval {
        Interval::point(f64::from(self.guess.active[k].is_objective()))
    }

    /// Encloses a solution, as offsets from the guess.
    fn solve(&self, problem: &mut Problem) -> Result<Vec<Interval>, Unproved> {
        let Guess { point, weights, .. } = self.guess;
        let residual = self.residual(problem)?;
        let radius = |&at: &usize| 1e-11 * problem.scale(point, at);
        let mut radii: Vec<f64> = problem.free.iter().map(radius).collect();
        // The Jacobian does not depend on the value.
        radii.push(f64::INFINITY);
        radii.extend(weights.iter().map(|weight| 1e-9 * weight.abs()));
        for round in 0..4 {
            // A box that has to grow as far as a pole or a kink shows ill-conditioning.
            let jacobian = match self.jacobian(problem, &radii) {
                Err(_) if round > 0 => break,
                jacobian => jacobian?,
            };
            let zero = jacobian.enclose_zero(&residual).ok_or(Unproved::Singular)?;
            if zip(&zero.within, &radii).all(|(needed, radius)| needed <= radius) {
                return Ok(zero.offset);
            }
            for (radius, needed) in radii.iter_mut().zip(zero.within) {
                *radius = radius.max(2.0 * needed);
            }
        }
        Err(Unproved::Singular)
    }

    fn residual(&self, problem: &mut Problem) -> Result<Vec<Interval>, Unproved> {
        let (active, centre) = (&self.guess.active, problem.centre(&self.guess.point));
        let mut residual = Vec::new();
        for (k, &g) in active.iter().enumerate() {
            residual.push(problem.value(g, &centre)? - self.share(k) * self.guess.value);
        }
        if !self.is_vertex() {
            let weights = self.weights(|_| Interval::ZERO);
            residual.extend(problem.gradient(active, &weights, &centre));
            let shares = (0..weights.len()).map(|k| self.share(k) * weights[k]);
            residual.push(shares.sum::<Interval>() - 1.0);
        }
        Ok(residual)
    }

    fn jacobian(&self, problem: &mut Problem, radii: &[f64]) -> Result<IntervalMatrix, Unproved> {
        let (active, n) = (&self.guess.active, self.n);
        let count = active.len();
        let sides = problem.spread(&self.guess.point, |k| ball(radii[k]));
        let slopes = problem.jacobian(active, &sides)?;
        let slope = |k: usize, j: usize| match j < n {
            true => slopes.get(k, j),
            false => -self.share(k),
        };
        if self.is_vertex() {
            return Ok(IntervalMatrix::new(count, count, slope));
        }
        let hessian = problem.hessian(active, &self.weights(|k| ball(radii[k])), &sides);
        let size = count + n + 1;
        Ok(IntervalMatrix::new(size, size, |row, column| {
            match (row.checked_sub(count), column.checked_sub(n + 1)) {
                (None, None) => slope(row, column),
                (Some(i), None) if i < n && column < n => hessian.get(i, column),
                (Some(i), Some(k)) if i < n => slopes.get(k, i),
                (Some(_), Some(k)) => self.share(k),
                _ => Interval::ZERO,
            }
        }))
    }
}
