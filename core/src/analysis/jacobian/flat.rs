//! Finds the directions in which nothing holds a solution in place.

use nalgebra::{DMatrix, DVector};

use super::balance::{Balance, scaled_gradients};
use super::layout::{Condition, Kind};
use super::point::{Point, finite};
use super::verdict::{Finding, finding, several};
use super::{Number, best, dense};
use crate::arithmetic::display::three_digits;

/// How far along a flat direction another solution is looked for, relative to the unknowns.
const STRIDE: f64 = 0.1;

/// Whether the solution is one of a continuum, or at least flat to second order.
pub(super) fn flatness(point: &Point, balance: &Balance) -> Option<Finding> {
    let directions = directions(point, balance);
    let names = || {
        let names = directions
            .column_iter()
            .map(|d| describe(point, &d.into_owned()));
        match (names.collect::<Option<Vec<_>>>(), directions.ncols()) {
            (Some(names), _) => several(names.into_iter()),
            (None, 1) => "one direction".into(),
            (None, count) => format!("{count} directions"),
        }
    };
    let continues = |k: usize| {
        [1.0, -1.0]
            .into_iter()
            .any(|sign| has_neighbour(point, &(directions.column(k) * sign)))
    };
    if directions.ncols() == 0 {
        None
    } else if (0..directions.ncols().min(3)).any(continues) {
        let text = format!(
            "The minimizers are not isolated, as in Example 3 of the paper: the objective keeps its \
             value along {}. A whole continuum solves the system, so its Jacobian must be singular.",
            names()
        );
        Some(finding("not-isolated", text))
    } else {
        let text = format!(
            "To second order, nothing changes along {}. Either the minimizers are not isolated, or \
             the minimum is flatter than a parabola.",
            names()
        );
        Some(finding("flat", text))
    }
}

/// As columns, the directions that keep the conditions with a multiplier binding, and along which
/// the Lagrangian has no curvature.
fn directions(point: &Point, balance: &Balance) -> DMatrix<f64> {
    let n = point.free.len();
    let mut support: Vec<Condition> = balance.support().map(|(condition, _)| condition).collect();
    if balance.is_perfect() {
        // Every residual binds then, whichever of the many multipliers were chosen.
        support.extend(
            balance
                .active
                .iter()
                .filter(|condition| condition.kind == Kind::Plus),
        );
    }
    let (mut gradients, scales) = scaled_gradients(point, &support);
    for (mut column, _) in gradients
        .column_iter_mut()
        .zip(&support)
        .filter(|(_, c)| !c.is_objective())
    {
        column /= column.amax().max(f64::MIN_POSITIVE);
    }
    let tangents = dense::null_space(gradients.transpose(), 1e-10);
    let rows = balance
        .support()
        .filter(|(condition, _)| !condition.is_bound());
    let weights: Vec<(usize, Number)> = rows
        .map(|(c, weight)| {
            (
                c.index,
                if c.is_negated() {
                    -weight
                } else {
                    weight.clone()
                },
            )
        })
        .collect();
    let scaled = |entries: Vec<Number>| {
        DMatrix::from_fn(n, n, |i, j| {
            finite(entries[i * n + j].value()) / scales[i] / scales[j]
        })
    };
    // In a perfect fit the two signs of each residual cancel.
    let curvature = point.curvature(if balance.is_perfect() { &[] } else { &weights });
    let hessian = scaled(curvature);
    // The rows' curvatures may cancel, so the error of their sum is measured against each.
    let parts = weights
        .chunks(1)
        .take(n + 1)
        .map(|row| scaled(point.curvature(row)).abs());
    let size = parts.fold(hessian.abs(), |sum, part| sum + part);
    let noise = 1e-9 * (tangents.abs().transpose() * size * tangents.abs()).amax();
    let mut flat = &tangents * dense::null_space(tangents.transpose() * hessian * &tangents, noise);
    flat.apply(|x| *x = if x.abs() > 1e-7 { *x } else { 0.0 });
    DMatrix::from_fn(n, flat.ncols(), |j, k| flat[(j, k)] / scales[j])
}

/// Whether the local solver, started a stride along `direction`, finds as low a point out there.
fn has_neighbour(point: &Point, direction: &DVector<f64>) -> bool {
    let (here, region) = (point.floats(), point.model.region());
    let size = |j: usize| point.size(j).min(region[j].width());
    let reach = point
        .free
        .iter()
        .zip(direction)
        .map(|(&j, d)| d.abs() / size(j))
        .fold(0.0, f64::max);
    let mut start = here.clone();
    for (&j, d) in point.free.iter().zip(direction) {
        start[j] = (here[j] + STRIDE * d / reach).clamp(region[j].lo(), region[j].hi());
    }
    let noise = 1e-12
        * (0..point.values.len())
            .map(|row| point.sensitivity(row))
            .fold(0.0, f64::max);
    best::descend(&point.model, &start).is_some_and(|(there, value)| {
        let moved = point
            .free
            .iter()
            .any(|&j| (there[j] - here[j]).abs() >= 0.5 * STRIDE * size(j));
        moved && (value - point.level.value()).abs() <= noise
    })
}

/// The name of an unknown, or such as `the direction (1, -0.5) in (a, b)`, if that is short.
fn describe(point: &Point, direction: &DVector<f64>) -> Option<String> {
    let moving: Vec<_> = point
        .free
        .iter()
        .zip(direction)
        .filter(|(_, d)| **d != 0.0)
        .collect();
    let names: Vec<&str> = moving
        .iter()
        .map(|(j, _)| point.model.variables()[**j].as_str())
        .collect();
    let scale = direction.amax() * moving.first().map_or(1.0, |(_, d)| d.signum());
    let steps: Vec<String> = moving
        .iter()
        .map(|(_, d)| three_digits(*d / scale))
        .collect();
    match names.len() {
        1 => Some(names.concat()),
        2..=6 => Some(format!(
            "the direction ({}) in ({})",
            steps.join(", "),
            names.join(", ")
        )),
        _ => None,
    }
}
