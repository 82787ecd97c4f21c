//! Minimizers at rational points. Intervals can never show that more than n + 1 rows tie, or that
//! a fit is perfect; exact arithmetic can.

use dashu_ratio::RBig;

use super::growth::{LinearGrowth, prove_curved};
use super::problem::{Problem, vanishing};
use super::{Argument, Guess, Proof, Unproved};
use crate::arithmetic::Interval;
use crate::arithmetic::constant::Constant;
use crate::arithmetic::matrix::IntervalMatrix;
use crate::model::Inequality;

pub(super) fn prove(
    problem: &mut Problem,
    guess: &Guess,
    around: &[Interval],
) -> Result<Proof, Unproved> {
    let fractions = round(problem, guess, simplest_fraction);
    let decimals =
        round(problem, guess, short_decimal).filter(|point| Some(point) != fractions.as_ref());
    let mut why = Unproved::NotRational;
    for point in [fractions, decimals].iter().flatten() {
        match prove_at(problem, guess, point, around) {
            Ok(proof) => return Ok(proof),
            Err(Unproved::NotRational | Unproved::NoCandidate) => {}
            Err(other) => why = other,
        }
    }
    Err(why)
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
) -> Result<Proof, Unproved> {
    let enclose = |x: &RBig| Constant::from(x.clone()).enclosure();
    let enclosure: Vec<_> = point.iter().map(enclose).collect();
    let undecided = problem.undecided(&enclosure)?;
    let active = exactly_active(problem, &undecided, point).ok_or(Unproved::NotRational)?;
    let sides = problem.claimed(&enclosure, around);
    let zeros = vanishing(&active);
    let argument = if !zeros.is_empty() && LinearGrowth::of_zeros(problem, &zeros, &sides).is_ok() {
        Argument::PerfectFit
    } else {
        match LinearGrowth::prove(problem, &active, None, &sides) {
            Ok(_) => Argument::ExactTie,
            Err(why) => {
                let Some(weights) = multipliers(problem, guess, &active, &enclosure) else {
                    return Err(match why {
                        Unproved::FewActive if zeros.is_empty() => Unproved::NotRational,
                        Unproved::FewActive => Unproved::NoGrowth,
                        other => other,
                    });
                };
                prove_curved(problem, &guess.active, &weights, &sides)?;
                Argument::SecondOrder
            }
        }
    };
    Ok(problem.proof(argument, &enclosure, around))
}

/// Which of `list` are active at `point`; `None` if one is broken or not rational there.
fn exactly_active(
    problem: &mut Problem,
    list: &[Inequality],
    point: &[RBig],
) -> Option<Vec<Inequality>> {
    let mut values: Vec<RBig> = Vec::with_capacity(list.len());
    for (at, &g) in list.iter().enumerate() {
        let value = match g.row() {
            None => g.signed(&point[g.index()] - problem.bound(g).exact()?),
            // The other side of the residual before it.
            row if at > 0 && list[at - 1].row() == row => -&values[at - 1],
            Some(row) => g.signed(problem.scalar.exact(row, point)?),
        };
        if !g.is_objective() && value > RBig::ZERO || g.is_equation() && !value.is_zero() {
            return None;
        }
        values.push(value);
    }
    let valued = || list.iter().zip(&values);
    let rows = valued().filter(|(g, _)| g.is_objective());
    let objective = rows.map(|(_, value)| value).max();
    let active = valued().filter(|&(g, value)| match g.is_objective() {
        true => Some(value) == objective,
        false => value.is_zero(),
    });
    Some(active.map(|(&g, _)| g).collect())
}

/// Encloses multipliers of the guessed inequalities that make the point stationary.
///
/// There are more equations than multipliers. So this succeeds only if the surplus ones vanish
/// exactly, as they do for an unknown that enters through its square and is zero.
fn multipliers(
    problem: &mut Problem,
    guess: &Guess,
    active: &[Inequality],
    at: &[Interval],
) -> Option<Vec<Interval>> {
    let count = guess.active.len();
    if !guess.active.iter().all(|g| active.contains(g)) {
        return None;
    }
    let slopes = problem.jacobian(&guess.active, at).ok()?;
    let matters = |&j: &usize| (0..count).any(|k| slopes.get(k, j) != Interval::ZERO);
    let unknowns: Vec<usize> = (0..slopes.columns()).filter(matters).collect();
    if unknowns.len() + 1 != count {
        return None;
    }
    let system = IntervalMatrix::new(count, count, |i, k| match unknowns.get(i) {
        Some(&j) => slopes.get(k, j),
        None => Interval::point(f64::from(guess.active[k].is_objective())),
    });
    let residual = |i: usize| {
        let terms = (0..count).map(|k| system.get(i, k) * guess.weights[k]);
        terms.sum::<Interval>() - f64::from(i + 1 == count)
    };
    let zero = system.enclose_zero(&(0..count).map(residual).collect::<Vec<_>>())?;
    let weight = |k: usize| zero.offset[k] + guess.weights[k];
    Some((0..count).map(weight).collect())
}
