//! The order in which proofs of uniqueness are tried.

#[cfg(test)]
mod tests;

use crate::arithmetic::Interval;
use crate::heuristic::local::Solution;
use crate::heuristic::{guess_near, units};
use crate::proof::Instance;
use crate::proof::unique::{Guess, Method, Problem, Uniqueness};
use crate::tuning::unique::MOST_UNKNOWNS;

/// Tries to prove that `around`, within the region, holds exactly one point that minimizes over
/// it. `hint` is near that point. It is refined unless it has converged.
pub(crate) fn prove_unique(
    instance: &Instance,
    around: &[Interval],
    hint: &Solution,
) -> Option<Uniqueness> {
    if around.len() > MOST_UNKNOWNS {
        return None;
    }
    let problem = &mut Problem::new(instance, units(&instance.model, &hint.point));
    let guess = match hint.converged {
        true => Guess::new(problem, &hint.point, hint.value, &hint.multipliers),
        false => guess_near(problem, around, &hint.point)?,
    };
    Method::all(problem).find_map(|method| method.prove(problem, &guess, around).ok())
}
