//! Uniqueness when rounding hides which rows are active: symmetric data, repeated rows, or a fit
//! that is perfect to within rounding.
//!
//! Linear growth confines every minimizer to a tiny box inside the given one, where one exists by
//! compactness. It is a Fritz John point: zero is in the convex hull of its active gradients. If
//! any n gradients that may be active are independent, zero is never on the boundary of that hull,
//! and so stays inside it for every matrix in the interval Jacobian. A second minimizer would be a
//! step that raises no active inequality, and there is none. An equation counts as an inequality
//! with the sign of its multiplier.

use super::growth::LinearGrowth;
use super::problem::{Problem, vanishing};
use super::{Argument, Guess, Proof, Unproved};
use crate::arithmetic::matrix::{IntervalMatrix, are_independent};
use crate::arithmetic::{Interval, boxes};
use crate::model::Inequality;
use crate::tuning::unique::{MOST_HAAR_GRADIENTS, MOST_HAAR_SETS, MOST_HAAR_STEPS};

pub(super) fn prove(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
) -> Result<Proof, Unproved> {
    let close = problem.nearly_active(&guess.point)?;
    let zeros = vanishing(&close);
    let is_perfect = !zeros.is_empty();
    let (growth, enclosure) = confine(problem, guess, around, |problem, sides| {
        if is_perfect {
            LinearGrowth::of_zeros(problem, &zeros, sides)
        } else {
            LinearGrowth::prove(problem, &close, None, sides)
        }
    })?;
    let mut list = problem.undecided(&enclosure)?;
    if is_perfect {
        // An optimum of zero is unique by the full rank just proved. At a positive one, only one
        // side of a residual is active, and neither side of one that is zero throughout.
        list.dedup_by_key(|g| g.row().ok_or(*g));
        list.retain(|&g| !g.is_objective() || problem.value(g, &enclosure) != Ok(Interval::ZERO));
    }
    let n = problem.free.len();
    if list.len() > MOST_HAAR_GRADIENTS || is_perfect && !is_affordable(list.len(), n) {
        return Err(Unproved::TooManyRows);
    }
    let gradients = problem.jacobian(&list, &enclosure)?.times(&growth.inverse);
    check_independence(&gradients, |k| !is_perfect && !list[k].is_equation())?;
    // With only n gradients zero is not in their hull, which leaves an optimum of zero.
    let vanishes = |g: &Inequality| g.is_equation() || zeros.iter().any(|z| z.row() == g.row());
    let is_root = is_perfect && list.len() == n && list.iter().all(vanishes);
    let by = if is_root {
        Argument::Root
    } else {
        Argument::Haar
    };
    Ok(problem.proof(by, &enclosure, around))
}

/// Encloses the candidates that are no worse than one at the guess, strictly inside a box that holds
/// `around`. So the minimizers over that box are local minimizers over the region.
fn confine(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
    prove_growth: impl Fn(&mut Problem, &[Interval]) -> Result<LinearGrowth, Unproved>,
) -> Result<(LinearGrowth, Vec<Interval>), Unproved> {
    let (candidate, upper) = problem.candidate(&guess.point)?;
    let point = boxes::midpoint(&candidate);
    let centre = problem.centre(&point);
    for share in [1e-10, 1e-7] {
        let mut outer = problem.neighbourhood(&point, share);
        boxes::absorb(&mut outer, around);
        boxes::absorb(&mut outer, &candidate);
        let growth = prove_growth(problem, &problem.clip(&outer))?;
        let mut allowances = Vec::new();
        for &(g, sign) in &growth.sides {
            let level = if g.is_objective() { upper } else { 0.0 };
            allowances.push(problem.value(g, &centre)? * -sign + level);
        }
        let steps = growth.confine(&allowances);
        let enclosure = problem.spread(&point, |k| steps[k]);
        let is_inside = |&at: &usize| enclosure[at].is_interior(outer[at]);
        if problem.free.iter().all(is_inside) {
            return Ok((growth, problem.clip(&enclosure)));
        }
    }
    Err(Unproved::NoGrowth)
}

/// Whether there are few enough sets of `n` out of `count` rows to begin checking them.
fn is_affordable(count: usize, n: usize) -> bool {
    let sets: f64 = (0..n)
        .map(|k| count.saturating_sub(k) as f64 / (k + 1) as f64)
        .product();
    sets <= MOST_HAAR_SETS
}

/// Proves that any n rows are independent, for every matrix in `gradients`.
///
/// Rows that may be equal are replaced by their hull. That holds their convex combinations, so it
/// serves only for those whose sign `is_fixed`.
pub(in crate::proof) fn check_independence(
    gradients: &IntervalMatrix,
    is_fixed: impl Fn(usize) -> bool,
) -> Result<(), Unproved> {
    let n = gradients.columns();
    let mut rows: Vec<Interval> = Vec::new();
    let (fixed, others): (Vec<_>, Vec<_>) = (0..gradients.rows()).partition(|&k| is_fixed(k));
    // The others come last, so that nothing is merged into them.
    for k in fixed.into_iter().chain(others) {
        let row: Vec<_> = (0..n).map(|j| gradients.get(k, j)).collect();
        let overlaps = |other: &&mut [Interval]| boxes::meet(other, &row);
        let twin = is_fixed(k).then(|| rows.chunks_exact_mut(n).find(overlaps));
        match twin.flatten() {
            Some(twin) => boxes::absorb(twin, &row),
            None => rows.extend(row),
        }
        if !is_affordable(rows.len() / n, n) {
            return Err(Unproved::TooManyRows);
        }
    }
    let mut steps_left = MOST_HAAR_STEPS;
    let holds = are_independent(&rows, n, &mut steps_left).ok_or(Unproved::TooManyRows)?;
    holds.then_some(()).ok_or(Unproved::Dependent)
}
