//! Uniqueness by strict convexity, which needs no knowledge of what is active.
//!
//! On the box, the objective is the max of the rows that may attain it, so it is strictly convex
//! if they are. Its minimum over a convex, compact set that is not empty is then at one point.

use super::problem::Problem;
use super::{Argument, Guess, Proof, Unproved};
use crate::arithmetic::Interval;
use crate::tuning::unique::MOST_CONVEX_ROWS;

pub(super) fn prove(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
) -> Result<Proof, Unproved> {
    let centre = problem.centre(&guess.point);
    let sides = problem.claimed(&centre, around);
    let list = problem.undecided(&sides)?;
    if list.len() > MOST_CONVEX_ROWS {
        return Err(Unproved::TooManyRows);
    }
    for g in list {
        let Some(row) = g.row() else { continue };
        let hessian = problem.hessian(&[g], &[Interval::ONE], &sides);
        let is_convex_constraint = !g.is_objective() && hessian.is_weakly_dominant();
        if !(is_convex_constraint || hessian.is_positive_definite(None)) {
            return Err(Unproved::NotConvex(row));
        }
    }
    problem.upper_bound(&centre)?;
    Ok(problem.proof(Argument::Convex, &sides, around))
}
