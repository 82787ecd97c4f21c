//! A uniqueness proof about a given point, with an account of what was tried.

mod lens;

use super::jacobian::Topic;
use super::{Jacobian, JacobianOptions};
use crate::arithmetic::{Interval, boxes};
use crate::heuristic::{guess_near, units};
use crate::model::{Inequality, Model, Role};
use crate::outcome::Status;
use crate::proof::Instance;
use crate::proof::unique::{Guess, Method, Problem, Proof, Unproved};
use crate::search::Search;
use crate::tuning::unique::MOST_UNKNOWNS;

/// The Fritz John system has two multipliers for each residual.
const MOST_ROWS_FOR_FRITZ_JOHN: usize = 100;

const NO_CANDIDATE: &str =
    "no candidate was found near this point: a row is undefined, or a constraint fails";

/// What [`verify`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// The given point, refined by the local solver. It proves nothing by itself.
    pub point: Vec<f64>,
    /// The names of the rows and faces that seem to hold it in place, with their approximate
    /// multipliers. A residual's has the residual's sign, and an equation's either. It is empty at a perfect fit,
    /// with rows over intervals, and for an optimum below the rounding of doubles.
    pub active: Vec<(String, f64)>,
    /// The methods that were tried, in order. Only the last can have succeeded.
    pub attempts: Vec<Attempt>,
    /// The proof, for a box about as large as its argument allows.
    pub proof: Option<Proof>,
    /// With a proof, an enclosure of the objective at the minimizer.
    pub minimum: Option<Interval>,
    /// Without one, a candidate at `point`, if that much can be proved.
    pub candidate: Option<Candidate>,
}

/// The proof that a tiny box holds a candidate. That point meets every equation exactly.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The box.
    pub sides: Vec<Interval>,
    /// An upper bound of the objective at the candidate.
    pub upper: f64,
}

/// One method of proof, and how it fared.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attempt {
    /// Its name.
    pub method: &'static str,
    /// Why it gave no proof; `None` if it gave one.
    pub failure: Option<String>,
}

/// Tries to prove that a small box near `point` holds exactly one point that minimizes over it.
///
/// The point may be rough: it is refined to a nearby local minimizer first. Whether that one is
/// global is for a search to say. That is done in doubles, so for an optimum below their rounding
/// use [`Search::verify`].
///
/// ```
/// use verimax_core::analysis::{Argument, verify};
/// use verimax_core::{Model, examples};
///
/// let model = Model::parse(examples::source("example4").unwrap()).unwrap();
/// let proof = verify(&model, &[2.1, 0.9]).unwrap().proof.unwrap();
/// assert_eq!(proof.argument, Argument::PerfectFit);
/// assert!(proof.enclosure[0].is_point() && proof.enclosure[0].contains(2.0));
/// ```
///
/// # Errors
/// If the point is not in the region, no candidate is found near it, or the model has no
/// rows or more than 200 unknowns.
pub fn verify(model: &Model, point: &[f64]) -> Result<Verification, String> {
    check(model, point)?;
    let instance = Instance::new(model.clone());
    let mut problem = Problem::new(&instance, units(model, point));
    if model.has_intervals() && problem.free_unknowns() > 0 {
        return lens::near(model, point);
    }
    let guess = refine(&mut problem, point).ok_or(NO_CANDIDATE)?;
    let is_perfect = problem.seems_perfect(&guess.point);
    let mut attempts = Vec::new();
    if is_perfect {
        attempts.extend(try_fritz_john(model, &problem, &guess.point));
    }
    let proof = Method::all(&problem).find_map(|method| {
        let result = prove_widely(&mut problem, &guess, method);
        let failure = result.as_ref().err().map(|why| why.describe(model));
        attempts.push(Attempt {
            method: method.name(),
            failure,
        });
        result.ok()
    });
    let has_weights = !is_perfect && problem.has_objective() && !model.has_intervals();
    let held = guess.multipliers().filter(|_| has_weights);
    let describe = |(g, weight): (Inequality, f64)| match g.is_face() {
        true => (g.label(model), weight),
        false => (g.label(model), g.signed(weight)),
    };
    let candidate = proof
        .is_none()
        .then(|| problem.candidate(&guess.point).ok());
    let mut minimum = proof.as_ref().and_then(|proof| problem.minimum(proof));
    if let Some(sampled) = minimum.filter(|_| model.has_intervals()) {
        let whole = problem.candidate(&guess.point).ok();
        minimum = whole.map(|(_, upper)| Interval::new(sampled.lo, upper));
    }
    Ok(Verification {
        active: held.map(describe).collect(),
        candidate: (candidate.flatten()).map(|(sides, upper)| Candidate { sides, upper }),
        minimum,
        point: guess.point,
        attempts,
        proof,
    })
}

impl Search {
    /// As [`verify`] at the best point, but with all its digits and all that is known of its peaks.
    ///
    /// # Errors
    /// If there is no best point, and as for [`verify`].
    pub fn verify(&self) -> Result<Verification, String> {
        let best = self.ledger().witness().ok_or("no candidate is known")?;
        let (model, lower) = (self.model(), self.progress().lower);
        let is_tiny = best.exact().is_some() && (lower > 0.0 || best.upper() < 0.0);
        if !(is_tiny || model.has_intervals()) || self.instance().free_unknowns().is_empty() {
            return verify(model, best.point());
        }
        check(model, best.point())?;
        let found = lens::at(self.instance(), best, lower);
        // The search may have stopped short of the minimizer, or another method may apply.
        let in_doubles = || verify(model, best.point()).ok();
        let is_final = model.has_intervals() && self.status() == Status::Solved;
        let other = (found.proof.is_none() && !is_final)
            .then(in_doubles)
            .flatten();
        Ok(other.filter(|it| it.proof.is_some()).unwrap_or(found))
    }
}

fn check(model: &Model, point: &[f64]) -> Result<(), String> {
    let unknowns = model.variables().len();
    if unknowns == 0 || model.rows() == 0 {
        return Err("the model needs an unknown, and a residual, a term or a constraint".into());
    }
    if unknowns > MOST_UNKNOWNS {
        return Err(format!(
            "a uniqueness proof is limited to {MOST_UNKNOWNS} unknowns; this model has {unknowns}"
        ));
    }
    if point.len() != unknowns {
        return Err(format!(
            "the point needs {unknowns} values, not {}",
            point.len()
        ));
    }
    let mut coordinates = model.variables().iter().zip(model.region()).zip(point);
    match coordinates.find(|&((_, side), &x)| !side.contains(x)) {
        Some(((name, _), x)) => Err(format!("{name} = {x} lies outside the search region")),
        None => Ok(()),
    }
}

/// Descends within growing boxes, so as to end at a minimizer near the point and not just any.
fn refine(problem: &mut Problem, point: &[f64]) -> Option<Guess> {
    let mut found: Option<Guess> = None;
    for round in 0..16 {
        let from = found.as_ref().map_or(point, |guess| &guess.point);
        let around = problem.neighbourhood(from, 0.02 * 3_f64.powi(round));
        let around = problem.clip(&around);
        let Some(guess) = guess_near(problem, &around, from) else {
            continue;
        };
        if boxes::holds_point(&around, &guess.point) {
            return Some(guess);
        }
        found = Some(guess);
    }
    found
}

/// What fails on the least box fails on all, and says best why.
fn prove_widely(problem: &mut Problem, guess: &Guess, method: Method) -> Result<Proof, Unproved> {
    let mut prove = |share: f64| {
        let around = problem.neighbourhood(&guess.point, share);
        method.prove(problem, guess, &around).map(Proof::from)
    };
    let least = prove(1e-14)?;
    let shares = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10, 1e-12];
    Ok(shares
        .into_iter()
        .find_map(|share| prove(share).ok())
        .unwrap_or(least))
}

/// The classical method, which the paper's Theorem 1 rules out at a perfect fit with more
/// residuals than unknowns.
fn try_fritz_john(model: &Model, problem: &Problem, point: &[f64]) -> Option<Attempt> {
    let failed = |why: String| Attempt {
        method: "interval Newton on the Fritz John system",
        failure: Some(why),
    };
    let is_residual = |role: &Role| role.is_in_objective() && role.is_two_sided();
    let roles = (0..model.rows()).map(|row| model.role(row));
    if roles.filter(is_residual).count() <= problem.free_unknowns() {
        return None;
    }
    if model.rows() > MOST_ROWS_FOR_FRITZ_JOHN {
        return Some(failed(
            "not run: its Jacobian is singular at a perfect fit (Theorem 1)".into(),
        ));
    }
    let jacobian = |radius: f64| {
        let options = JacobianOptions {
            best_point: Some(point.to_vec()),
            radius,
            ..JacobianOptions::default()
        };
        Jacobian::new(model, &options).ok()
    };
    let (at_point, over_box) = (jacobian(0.0)?, jacobian(1e-12)?);
    let (size, rank) = (at_point.layout().size(), at_point.spectrum()?.rank);
    let mut findings = over_box.findings().iter();
    let may_be_singular = findings.any(|found| Topic::MAYBE_SINGULAR.is_of(found));
    (may_be_singular && rank < size).then(|| {
        failed(format!(
            "its {size} × {size} Jacobian has rank {rank} at this perfect fit (Theorem 1), and \
             cannot be inverted even on a box of radius 1e-12"
        ))
    })
}
