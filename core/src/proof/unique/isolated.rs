//! Uniqueness where the equations alone fix the point, whatever the objective.
//!
//! If their Jacobian has full column rank throughout a box, they have at most one solution there.
//! A candidate in that box is then the only one.

use super::growth::LinearGrowth;
use super::problem::Problem;
use super::{Argument, Guess, Proof, Unproved};
use crate::arithmetic::Interval;

pub(super) fn prove(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
) -> Result<Proof, Unproved> {
    let (enclosure, _) = problem.candidate(&guess.point)?;
    let sides = problem.claimed(&enclosure, around);
    match LinearGrowth::of_zeros(problem, &[], &sides) {
        Ok(_) => Ok(problem.proof(Argument::Isolated, &enclosure, around)),
        Err(Unproved::NoGrowth) => Err(Unproved::Singular),
        Err(why) => Err(why),
    }
}
