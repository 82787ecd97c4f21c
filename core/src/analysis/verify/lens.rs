//! The same for rows over intervals, and for errors that doubles cannot see. One method covers those.

use std::sync::Arc;

use super::{Attempt, Candidate, NO_CANDIDATE, Verification, refine};
use crate::arithmetic::Interval;
use crate::heuristic::summits::missing_samples;
use crate::heuristic::units;
use crate::model::Model;
use crate::proof::unique::{Problem, Proof};
use crate::proof::{Instance, Witness};
use crate::scheme::prove_unique_through_lens;
use crate::tuning::continuum::MOST_ROUNDS;

/// Descends from `point` on samples, and adds the peaks that they miss until there are none.
pub(super) fn near(model: &Model, point: &[f64]) -> Result<Verification, String> {
    let (mut model, mut point, mut found) = (model.clone(), point.to_vec(), None);
    for _ in 0..MOST_ROUNDS[0] {
        let instance = Instance::new(model.clone());
        let guess = refine(&mut Problem::new(&instance, units(&model, &point)), &point);
        let Some(guess) = guess else { break };
        point = guess.point;
        let mut covers = Default::default();
        let witness = instance.examine(&point, &mut covers);
        found = witness.map(|witness| (instance, witness)).or(found);
        let mut sites = missing_samples(&model, &covers);
        sites.retain(|site| model.lacks_sample(site));
        if sites.is_empty() {
            break;
        }
        model = model.with_samples(&sites).map_err(|it| it.to_string())?;
    }
    let (instance, witness) = found.ok_or(NO_CANDIDATE)?;
    Ok(at(&instance, &witness, f64::NEG_INFINITY))
}

/// The instance must have samples at the peaks of the witness. `lower` bounds the optimum.
pub(super) fn at(instance: &Arc<Instance>, witness: &Witness, lower: f64) -> Verification {
    let (point, upper) = (witness.point(), witness.upper());
    let mut problem = Problem::new(instance, units(&instance.model, point));
    let prove = |share: f64| {
        let around = problem.clip(&problem.neighbourhood(point, share));
        prove_unique_through_lens(instance, &around, witness).map(Proof::from)
    };
    let least = problem.has_objective().then(|| prove(1e-15)).flatten();
    let proof = least.map(|least| {
        [1e-2, 1e-5, 1e-9]
            .into_iter()
            .find_map(prove)
            .unwrap_or(least)
    });
    // The samples bound the minimum from below, and the witness, which is in the box, from above.
    let minimum = proof.as_ref().map(|proof| {
        let sampled = problem.minimum(proof).map_or(lower, |range| range.lo);
        Interval::new(sampled.max(lower), upper)
    });
    let failure = match problem.has_objective() {
        true => {
            "it could not show that more peaks, rows and faces are active than there are unknowns, \
             and that any n of their gradients are independent"
        }
        false => "it needs a residual or a term",
    };
    let candidate = witness.sides().filter(|_| proof.is_none());
    Verification {
        point: point.to_vec(),
        active: Vec::new(),
        attempts: vec![Attempt {
            method: "the test of the gradients at the peaks",
            failure: proof.is_none().then(|| failure.to_owned()),
        }],
        candidate: candidate.map(|sides| Candidate {
            sides: sides.to_vec(),
            upper,
        }),
        minimum,
        proof,
    }
}
