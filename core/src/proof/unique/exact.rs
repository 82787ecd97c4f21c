//! Minimizers at rational points. Intervals can never show that more than n + 1 rows tie, or that
//! a fit is perfect; exact arithmetic can.

use dashu_ratio::RBig;

use super::growth::{Sharp, prove_curved};
use super::limits::{Limit, Problem, vanishing};
use super::matrix::Matrices;
use super::{Argument, Guess, Obstacle, Proof};
use crate::arithmetic::Interval;
use crate::arithmetic::constant::Constant;

pub(super) fn prove(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
) -> Result<Proof, Obstacle> {
    let fractions = round(problem, guess, simplest_fraction);
    let decimals =
        round(problem, guess, short_decimal).filter(|point| Some(point) != fractions.as_ref());
    let mut obstacle = Obstacle::NotRational;
    for point in [fractions, decimals].iter().flatten() {
        match prove_at(problem, guess, point, around) {
            Ok(proof) => return Ok(proof),
            Err(Obstacle::NotRational) => {}
            Err(other) => obstacle = other,
        }
    }
    Err(obstacle)
}

/// The guess with its free unknowns rounded, except those on a face.
fn round(
    problem: &Problem,
    guess: &Guess,
    nearby: fn(f64, f64) -> Option<RBig>,
) -> Option<Vec<RBig>> {
    let coordinate = |(unknown, &x): (usize, &f64)| {
        let interior = problem.interior(unknown);
        if Interval::point(x).is_interior(interior) {
            nearby(x, problem.scale(&guess.point, unknown))
        } else {
            problem.face(unknown, x > interior.lo).exact().cloned()
        }
    };
    guess.point.iter().enumerate().map(coordinate).collect()
}

fn simplest_fraction(x: f64, scale: f64) -> Option<RBig> {
    let [lo, hi] = [-1e-11, 1e-11].map(|share| RBig::try_from(x + share * scale).ok());
    Some(RBig::simplest_in(lo?, hi?))
}

/// Rounds to about nine digits.
fn short_decimal(x: f64, scale: f64) -> Option<RBig> {
    let places = (8.0 - scale.log10().floor()).clamp(0.0, 300.0);
    let digits = RBig::try_from((x * 10_f64.powf(places)).round()).ok()?;
    Some(digits / RBig::from(10).pow(places as _))
}

fn prove_at(
    problem: &mut Problem,
    guess: &Guess,
    point: &[RBig],
    around: &[Interval],
) -> Result<Proof, Obstacle> {
    let enclosure: Vec<_> = point
        .iter()
        .map(|x| Constant::from(x.clone()).enclosure())
        .collect();
    let undecided = problem.undecided(&enclosure)?;
    let active = active_limits(problem, &undecided, point).ok_or(Obstacle::NotRational)?;
    let sides = problem.claimed(&enclosure, around);
    let zeros = vanishing(&active);
    let argument = if !zeros.is_empty() && Sharp::of_residuals(problem, &zeros, &sides).is_ok() {
        Argument::PerfectFit
    } else {
        match Sharp::prove(problem, &active, None, &sides) {
            Ok(_) => Argument::ExactTie,
            Err(obstacle) => {
                let Some(weights) = multipliers(problem, guess, &active, &enclosure) else {
                    return Err(match obstacle {
                        Obstacle::FewActive if zeros.is_empty() => Obstacle::NotRational,
                        Obstacle::FewActive => Obstacle::NoGrowth,
                        other => other,
                    });
                };
                prove_curved(problem, &guess.limits, &weights, &sides)?;
                Argument::SecondOrder
            }
        }
    };
    Ok(problem.proof(argument, &enclosure, around))
}

/// Which of `limits` are active at `point`; `None` if one is broken or not rational there.
fn active_limits(problem: &mut Problem, limits: &[Limit], point: &[RBig]) -> Option<Vec<Limit>> {
    let mut values: Vec<RBig> = Vec::with_capacity(limits.len());
    for (at, &limit) in limits.iter().enumerate() {
        let value = match limit {
            Limit::Face { unknown, upper } => {
                limit.signed(&point[unknown] - problem.face(unknown, upper).exact()?)
            }
            // The other side of the residual before it.
            _ if at > 0 && limits[at - 1].row() == limit.row() => -&values[at - 1],
            _ => limit.signed(problem.scalar.exact(limit.row()?, point)?),
        };
        if !limit.is_objective() && value > RBig::ZERO {
            return None;
        }
        values.push(value);
    }
    let valued = || limits.iter().zip(&values);
    let objective = valued()
        .filter(|(limit, _)| limit.is_objective())
        .map(|(_, value)| value)
        .max()?;
    let active = valued().filter(|&(limit, value)| {
        if limit.is_objective() {
            value == objective
        } else {
            value.is_zero()
        }
    });
    Some(active.map(|(&limit, _)| limit).collect())
}

/// Encloses multipliers of the guessed limits that make the point stationary.
///
/// There are more equations than multipliers. So this succeeds only if the surplus ones vanish
/// exactly, as they do for an unknown that enters through its square and is zero.
fn multipliers(
    problem: &mut Problem,
    guess: &Guess,
    active: &[Limit],
    at: &[Interval],
) -> Option<Vec<Interval>> {
    let count = guess.limits.len();
    if !guess.limits.iter().all(|limit| active.contains(limit)) {
        return None;
    }
    let slopes = problem.jacobian(&guess.limits, at).ok()?;
    let matters = |&j: &usize| (0..count).any(|k| slopes.get(k, j) != Interval::ZERO);
    let unknowns: Vec<usize> = (0..slopes.columns()).filter(matters).collect();
    if unknowns.len() + 1 != count {
        return None;
    }
    let system = Matrices::new(count, count, |i, k| match unknowns.get(i) {
        Some(&j) => slopes.get(k, j),
        None => Interval::point(f64::from(guess.limits[k].is_objective())),
    });
    let residual = |i: usize| {
        let terms = guess
            .weights
            .iter()
            .enumerate()
            .map(|(k, &weight)| system.get(i, k) * weight);
        terms.sum::<Interval>() - f64::from(i + 1 == count)
    };
    let zero = system.enclose_zero(&(0..count).map(residual).collect::<Vec<_>>())?;
    Some(
        zero.offset
            .iter()
            .zip(&guess.weights)
            .map(|(&offset, &weight)| offset + weight)
            .collect(),
    )
}
