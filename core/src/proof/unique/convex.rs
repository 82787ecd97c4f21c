//! Uniqueness by strict convexity, which needs no knowledge of what is active.
//!
//! On the box, the objective is the max of the rows that may attain it, so it is strictly convex
//! if they are. Its minimum over a convex, compact set that is not empty is then at one point.

use super::limits::Problem;
use super::{Argument, Guess, Obstacle, Proof};
use crate::arithmetic::Interval;

const MOST_ROWS: usize = 1000;

pub(super) fn prove(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
) -> Result<Proof, Obstacle> {
    let centre = problem.centre(&guess.point);
    let sides = problem.claimed(&centre, around);
    let limits = problem.undecided(&sides)?;
    if limits.len() > MOST_ROWS {
        return Err(Obstacle::TooManyRows);
    }
    for limit in limits {
        let Some(row) = limit.row() else { continue };
        let hessian = problem.hessian(&[limit], &[Interval::ONE], &sides);
        let is_convex_constraint = !limit.is_objective() && hessian.is_weakly_dominant();
        if !(is_convex_constraint || hessian.is_positive_definite(None)) {
            return Err(Obstacle::NotConvex(row));
        }
    }
    problem.upper_bound(&centre)?;
    Ok(problem.proof(Argument::Convex, &sides, around))
}
