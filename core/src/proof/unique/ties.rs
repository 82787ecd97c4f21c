//! Uniqueness when rounding hides which rows are active: symmetric data, repeated rows, or a fit
//! that is perfect to within rounding.
//!
//! Linear growth confines every minimizer to a tiny box inside the given one, where one exists by
//! compactness. It is a Fritz John point: zero is in the convex hull of its active gradients. If
//! any n gradients that may be active are independent, zero is never on the boundary of that hull,
//! and so stays inside it for every matrix in the interval Jacobian. A second minimizer would be a
//! step that raises no active limit, and there is none.

use super::growth::Sharp;
use super::limits::{Limit, Problem, hull, vanishing};
use super::matrix::Matrices;
use super::{Argument, Guess, Obstacle, Proof};
use crate::arithmetic::Interval;

/// The most sets of n gradients to check, and the most steps of elimination to spend on them.
const MOST_SETS: f64 = 1.5e5;
const MOST_STEPS: usize = 1_000_000;
/// Merging equal gradients compares every pair.
const MOST_LIMITS: usize = 2000;

pub(super) fn prove(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
) -> Result<Proof, Obstacle> {
    let close = problem.nearly_active(&guess.point)?;
    let zeros = vanishing(&close);
    let is_perfect = !zeros.is_empty();
    let (sharp, enclosure) = confine(problem, guess, around, |problem, sides| {
        if is_perfect {
            Sharp::of_residuals(problem, &zeros, sides)
        } else {
            Sharp::prove(problem, &close, None, sides)
        }
    })?;
    let mut limits = problem.undecided(&enclosure)?;
    if is_perfect {
        // An optimum of zero is unique by the full rank just proved. At a positive one, only one
        // side of a residual is active, and neither side of one that is zero throughout.
        limits.dedup_by_key(|limit| limit.row().ok_or(*limit));
        limits.retain(|&limit| {
            !limit.is_objective() || problem.value(limit, &enclosure) != Ok(Interval::ZERO)
        });
    }
    let n = problem.free.len();
    if limits.len() > MOST_LIMITS || is_perfect && !is_affordable(limits.len(), n) {
        return Err(Obstacle::TooManyRows);
    }
    let gradients = problem.jacobian(&limits, &enclosure)?.times(&sharp.inverse);
    check_independence(&gradients, !is_perfect)?;
    // With only n gradients zero is not in their hull, which leaves an optimum of zero.
    let is_residual = |limit: &Limit| zeros.iter().any(|zero| zero.row() == limit.row());
    let is_root = is_perfect && limits.len() == n && limits.iter().all(is_residual);
    Ok(problem.proof(
        if is_root {
            Argument::Root
        } else {
            Argument::Haar
        },
        &enclosure,
        around,
    ))
}

/// Encloses the candidates that are no worse than the guess, strictly inside a box that holds
/// `around`. So the minimizers over that box are local minimizers over the region.
fn confine(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
    sharpness: impl Fn(&mut Problem, &[Interval]) -> Result<Sharp, Obstacle>,
) -> Result<(Sharp, Vec<Interval>), Obstacle> {
    let centre = problem.centre(&guess.point);
    let upper = problem.upper_bound(&centre)?;
    for share in [1e-10, 1e-7] {
        let outer = hull(&problem.neighbourhood(&guess.point, share), around);
        let sharp = sharpness(problem, &problem.clip(&outer))?;
        let mut allowances = Vec::new();
        for &limit in &sharp.limits {
            let level = if limit.is_objective() { upper } else { 0.0 };
            allowances.push(-problem.value(limit, &centre)? + level);
        }
        let steps = sharp.confine(&allowances);
        let enclosure = problem.spread(&guess.point, |k| steps[k]);
        if problem
            .free
            .iter()
            .all(|&at| enclosure[at].is_interior(outer[at]))
        {
            return Ok((sharp, problem.clip(&enclosure)));
        }
    }
    Err(Obstacle::NoGrowth)
}

/// Whether there are few enough sets of `n` out of `count` rows to begin checking them.
fn is_affordable(count: usize, n: usize) -> bool {
    let sets: f64 = (0..n)
        .map(|k| count.saturating_sub(k) as f64 / (k + 1) as f64)
        .product();
    sets <= MOST_SETS
}

/// Proves that any n rows are independent, for every matrix in `gradients`.
///
/// With `merge`, rows that may be equal are replaced by their hull. That holds their convex
/// combinations, so it serves when the rows' signs are fixed.
fn check_independence(gradients: &Matrices, merge: bool) -> Result<(), Obstacle> {
    let n = gradients.columns();
    let mut rows: Vec<Interval> = Vec::new();
    for k in 0..gradients.rows() {
        let row: Vec<_> = (0..n).map(|j| gradients.get(k, j)).collect();
        let overlaps = |other: &&mut [Interval]| {
            other
                .iter()
                .zip(&row)
                .all(|(a, b)| !a.intersect(*b).is_empty())
        };
        match merge
            .then(|| rows.chunks_exact_mut(n).find(overlaps))
            .flatten()
        {
            Some(other) => other.copy_from_slice(&hull(other, &row)),
            None => rows.extend(row),
        }
        if !is_affordable(rows.len() / n, n) {
            return Err(Obstacle::TooManyRows);
        }
    }
    if rows.len() < n * n {
        return Err(Obstacle::Dependent);
    }
    let mut steps_left = MOST_STEPS;
    eliminate(&rows, n, &mut steps_left)
}

/// Interval Gaussian elimination on every set of `n` rows of length `n`. Sets that begin with the
/// same rows share the work.
fn eliminate(rows: &[Interval], n: usize, steps_left: &mut usize) -> Result<(), Obstacle> {
    if n == 1 {
        let is_regular = rows.iter().all(|entry| !entry.contains(0.0));
        return is_regular.then_some(()).ok_or(Obstacle::Dependent);
    }
    let mut reduced = Vec::with_capacity(rows.len());
    for first in 0..=rows.len() / n - n {
        let (leader, later) = rows[first * n..].split_at(n);
        *steps_left = steps_left
            .checked_sub(later.len())
            .ok_or(Obstacle::TooManyRows)?;
        let pivot = (0..n).max_by(|&a, &b| leader[a].mig().total_cmp(&leader[b].mig()));
        let pivot = pivot
            .filter(|&at| !leader[at].contains(0.0))
            .ok_or(Obstacle::Dependent)?;
        reduced.clear();
        for row in later.chunks_exact(n) {
            let factor = row[pivot] / leader[pivot];
            reduced.extend(
                (0..n)
                    .filter(|&j| j != pivot)
                    .map(|j| row[j] - factor * leader[j]),
            );
        }
        eliminate(&reduced, n - 1, steps_left)?;
    }
    Ok(())
}
