//! The order in which proofs of uniqueness are tried.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::arithmetic::constant::Long;
use crate::arithmetic::matrix::ball;
use crate::arithmetic::{Coefficient, DOUBLE_BITS, Interval};
use crate::heuristic::local::Solution;
use crate::heuristic::{axes, guess_near, units};
use crate::proof::lens::{Focus, Lens, PreciseRows};
use crate::proof::unique::{Guess, Method, Problem, Uniqueness};
use crate::proof::{Instance, Witness};
use crate::tuning::lens;
use crate::tuning::unique::MOST_UNKNOWNS;

/// Tries to prove that `around`, within the region, holds exactly one point that minimizes over
/// it. `hint` is near that point. It is refined unless it has converged.
pub(crate) fn prove_unique(
    instance: &Instance,
    around: &[Interval],
    hint: &Solution,
) -> Option<Uniqueness> {
    if around.len() > MOST_UNKNOWNS {
        return None;
    }
    let problem = &mut Problem::new(instance, units(&instance.model, &hint.point));
    let guess = match hint.converged {
        true => Guess::new(problem, &hint.point, hint.value, &hint.multipliers),
        false => guess_near(problem, around, &hint.point)?,
    };
    Method::all(problem).find_map(|method| method.prove(problem, &guess, around).ok())
}

/// The same for a model with rows over intervals, or at a witness in high precision.
pub(crate) fn prove_unique_through_lens(
    instance: &Arc<Instance>,
    around: &[Interval],
    witness: &Witness,
) -> Option<Uniqueness> {
    let unknowns = instance.free_unknowns().len();
    let in_doubles = || {
        let applies = witness.exact().is_none() && unknowns <= lens::MOST_UNKNOWNS_FOR_UNIQUENESS;
        applies.then(|| {
            through_lens::<Interval>(
                PreciseRows::new(instance.clone(), DOUBLE_BITS),
                witness,
                around,
            )
        })?
    };
    let precisely = || {
        let rows = PreciseRows::new(instance.clone(), witness.bits().max(lens::PRECISIONS[0].0));
        (witness.exact().is_some() || unknowns <= lens::FEW_UNKNOWNS)
            .then(|| through_lens::<Long>(rows, witness, around))?
    };
    instance
        .affords_precision()
        .then(|| in_doubles().or_else(precisely))?
}

fn through_lens<N: Coefficient>(
    mut rows: PreciseRows<N>,
    witness: &Witness,
    hull: &[Interval],
) -> Option<Uniqueness> {
    let (instance, level) = (rows.instance().clone(), witness.upper());
    let (model, centre) = (&instance.model, instance.centre::<N>(witness, rows.bits()));
    let mut is_near = |&row: &usize| {
        let (role, value) = (model.role(row), rows.value(row, &centre));
        let size = value.map(|value| {
            if role.is_two_sided() {
                value.mag()
            } else {
                value.hi
            }
        });
        size.is_some_and(|size| !role.is_in_objective() || size >= level - 1e-3 * level.abs())
    };
    let near = Vec::from_iter((0..model.all_rows()).filter(|row| is_near(row)));
    let unit = if level == 0.0 { 1e-9 } else { level.abs() };
    let (mut guess, _) = axes::choose_axes(&mut rows, &near, &centre, unit)?;
    let lens = Lens {
        centre,
        axes: guess.axes.clone(),
        unit,
    };
    guess.weights = axes::step(&lens, &mut rows, &near, level)?.weights;
    let guess = axes::for_active_rows(&mut rows, guess, &lens.centre);
    let lens = Lens {
        axes: guess.axes.clone(),
        ..lens
    };
    let reach = lens.point(&vec![ball(1e-3 * unit); lens.axes.len()]);
    let zone = Vec::from_iter(hull.iter().zip(reach).map(|(side, x)| side.hull(x.range())));
    Focus::new(&mut rows, (witness, &guess), &zone, level)?.uniqueness(&mut rows, hull)
}
