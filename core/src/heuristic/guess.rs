//! The guess that a proof of uniqueness starts from.

use super::local::descend;
use crate::arithmetic::matrix::ball;
use crate::arithmetic::{Interval, boxes};
use crate::proof::unique::{Guess, Problem};
use crate::tuning::unique::{GUESS_ITERATIONS, GUESS_REACH};

/// Refines `hint` without going far from `around`; `None` if no candidate is found.
pub(crate) fn guess_near(
    problem: &mut Problem,
    around: &[Interval],
    hint: &[f64],
) -> Option<Guess> {
    let mut bounds = problem.neighbourhood(hint, GUESS_REACH);
    boxes::absorb(&mut bounds, around);
    for (unknown, side) in bounds.iter_mut().enumerate() {
        *side = (*side + ball(side.width())).intersect(problem.interior(unknown));
        if side.is_empty() {
            *side = Interval::point(problem.face(unknown, false).nearest());
        }
    }
    let found = descend(problem.packed(), &bounds, hint, GUESS_ITERATIONS)?;
    Some(Guess::new(
        problem,
        &found.point,
        found.value,
        &found.multipliers,
    ))
}
