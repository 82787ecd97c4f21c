//! Uniqueness by strict convexity, which needs no knowledge of what is active.
//!
//! On the box, the objective is the max of the rows that may attain it, so it is strictly convex
//! if they are. Its minimum over a convex, compact set that is not empty is then at one point.
//! An equation keeps the set convex if both its sides do, so it must be linear.

use super::problem::Problem;
use super::{Argument, Guess, Proof, Unproved};
use crate::arithmetic::Interval;
use crate::tuning::unique::MOST_CONVEX_ROWS;

pub(super) fn prove(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
) -> Result<Proof, Unproved> {
    let (candidate, _) = problem.candidate(&guess.point)?;
    let sides = problem.claimed(&candidate, around);
    let list = problem.undecided(&sides)?;
    if list.len() > MOST_CONVEX_ROWS {
        return Err(Unproved::TooManyRows);
    }
    for g in list {
        let Some(row) = g.row() else { continue };
        let is_convex = |sign: f64| {
            let hessian = problem.hessian(&[g], &[Interval::point(sign)], &sides);
            !g.is_objective() && hessian.is_weakly_dominant() || hessian.is_positive_definite(None)
        };
        if !g.sides().all(is_convex) {
            return Err(match g.is_equation() {
                true => Unproved::NotLinear(row),
                false => Unproved::NotConvex(row),
            });
        }
    }
    Ok(problem.proof(Argument::Convex, &sides, around))
}
