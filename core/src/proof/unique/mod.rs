//! Proofs that a box holds exactly one minimizer. The arguments are written out in
//! docs/uniqueness.md.
//!
//! A local solve guesses the point and what is active there. Each method then tries to prove its
//! own statement about that guess in intervals, and trusts nothing in it.

mod convex;
mod exact;
mod growth;
mod guess;
mod limits;
mod matrix;
mod newton;
mod outcome;
#[cfg(test)]
mod tests;
mod ties;

pub(crate) use guess::Guess;
pub(crate) use limits::{Limit, Problem};
pub(crate) use outcome::Obstacle;
pub use outcome::{Argument, Proof};

use crate::arithmetic::Interval;
use crate::eval::Packed;
use crate::heuristic::local::Solution;
use crate::model::Model;

/// The proofs work with dense matrices of up to twice this order.
pub(crate) const MOST_UNKNOWNS: usize = 200;

/// Tries to prove that `around`, within the region, holds exactly one point that minimizes over
/// it. `packed` holds all rows, and `hint` is near that point. It is refined unless it has converged.
///
/// The proof is about [`Proof::sides`]. That is `around`, except that a box narrower than the
/// proof's own rounding errors is widened to hold them.
pub(crate) fn unique(
    model: &Model,
    packed: &Packed,
    around: &[Interval],
    hint: &Solution,
) -> Option<Proof> {
    if packed.unknowns > MOST_UNKNOWNS {
        return None;
    }
    let mut problem = Problem::new(model, packed, &hint.point);
    let guess = match hint.converged {
        true => Guess::at(&mut problem, hint.clone()),
        false => Guess::near(&mut problem, around, &hint.point)?,
    };
    Method::ALL
        .iter()
        .find_map(|method| method.prove(&mut problem, &guess, around).ok())
}

/// A line of attack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Newton,
    Exact,
    Ties,
    Convex,
}

impl Method {
    /// The commonest case first.
    pub const ALL: [Self; 4] = [Self::Newton, Self::Exact, Self::Ties, Self::Convex];

    pub fn name(self) -> &'static str {
        match self {
            Self::Newton => "interval Newton on the active set",
            Self::Exact => "exact arithmetic at a rational point",
            Self::Ties => "the Haar condition",
            Self::Convex => "strict convexity",
        }
    }

    pub fn prove(
        self,
        problem: &mut Problem,
        guess: &Guess,
        around: &[Interval],
    ) -> Result<Proof, Obstacle> {
        if problem.free.is_empty() {
            let point = problem.centre(&guess.point);
            problem.upper_bound(&point)?;
            return Ok(problem.proof(Argument::Pinned, &point, around));
        }
        match self {
            Self::Newton => newton::prove(problem, guess, around),
            Self::Exact => exact::prove(problem, guess, around),
            Self::Ties => ties::prove(problem, guess, around),
            Self::Convex => convex::prove(problem, guess, around),
        }
    }
}
