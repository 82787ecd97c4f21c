//! Proofs that a box holds exactly one minimizer. The arguments are written out in
//! docs/uniqueness.md.
//!
//! A `Guess` says where the point is and what is active there. Each `Method` tries to prove its own
//! statement about that guess in intervals, and trusts nothing in it. Each has a file: `isolated`,
//! `newton`, `exact`, `ties` and `convex`. They evaluate the model through `problem`, and all but
//! the last end in a test of `growth`.

mod convex;
mod exact;
mod growth;
mod guess;
mod isolated;
mod newton;
mod outcome;
mod problem;
mod ties;

pub(super) use growth::confine_steps;
pub(crate) use guess::Guess;
pub use outcome::{Argument, Proof};
pub(crate) use outcome::{Uniqueness, Unproved};
pub(crate) use problem::Problem;
pub(super) use ties::check_independence;

use crate::arithmetic::Interval;

/// A line of attack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Isolated,
    Newton,
    Exact,
    Ties,
    Convex,
}

impl Method {
    /// Those that can apply to `problem`, the commonest case first.
    pub fn all(problem: &Problem) -> impl Iterator<Item = Self> + use<> {
        use Method::*;
        let all = [Isolated, Newton, Exact, Ties, Convex];
        let applying = all.map(|method| method.applies_to(problem).then_some(method));
        applying.into_iter().flatten()
    }

    /// Without an objective every candidate is a minimizer, so only an isolated one is unique.
    fn applies_to(self, problem: &Problem) -> bool {
        match self {
            Self::Isolated => (1..=problem.equations.len()).contains(&problem.free.len()),
            Self::Exact => true,
            Self::Newton | Self::Ties | Self::Convex => problem.has_objective(),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Isolated => "interval Newton on the equations",
            Self::Newton => "interval Newton on the active set",
            Self::Exact => "exact arithmetic at a rational point",
            Self::Ties => "the Haar condition",
            Self::Convex => "strict convexity",
        }
    }

    /// The proof is about [`Proof::sides`]. That is `around`, except that a box narrower than the
    /// proof's own rounding errors is widened to hold them.
    pub fn prove(
        self,
        problem: &mut Problem,
        guess: &Guess,
        around: &[Interval],
    ) -> Result<Uniqueness, Unproved> {
        assert!(self.applies_to(problem), "its argument would not hold");
        if problem.has_intervals() && !problem.free.is_empty() {
            return Err(Unproved::BetweenSamples);
        } else if problem.free.is_empty() {
            let (point, _) = problem.candidate(&guess.point)?;
            return Ok(Uniqueness(problem.proof(Argument::Pinned, &point, around)));
        }
        let proof = match self {
            Self::Isolated => isolated::prove(problem, guess, around),
            Self::Newton => newton::prove(problem, guess, around),
            Self::Exact => exact::prove(problem, guess, around),
            Self::Ties => ties::prove(problem, guess, around),
            Self::Convex => convex::prove(problem, guess, around),
        };
        proof.map(Uniqueness)
    }
}
