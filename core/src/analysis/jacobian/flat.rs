//! Finds the directions in which nothing holds a solution in place.

use nalgebra::{DMatrix, DVector};

use super::balance::{Balance, scaled_gradients};
use super::point::{Point, finite};
use super::verdict::several;
use super::{Finding, Number, Topic, best, dense};
use crate::arithmetic::display::three_digits;
use crate::model::Inequality;

/// How far along a flat direction another solution is looked for, relative to the unknowns.
const STRIDE: f64 = 0.1;

/// Whether the solution is one of a continuum, or at least flat to second order.
pub(super) fn flatness(point: &Point, balance: &Balance) -> Option<Finding> {
    let directions = directions(point, balance);
    let names = || {
        let names = (directions.column_iter()).map(|d| describe(point, &d.into_owned()));
        match (names.collect::<Option<Vec<_>>>(), directions.ncols()) {
            (Some(names), _) => several(names.into_iter()),
            (None, 1) => "one direction".into(),
            (None, count) => format!("{count} directions"),
        }
    };
    let goes_on = |k: usize, sign: f64| has_neighbour(point, &(directions.column(k) * sign));
    let continues = |k: usize| goes_on(k, 1.0) || goes_on(k, -1.0);
    if directions.ncols() == 0 {
        None
    } else if (0..directions.ncols().min(3)).any(continues) {
        let text = format!(
            "The minimizers are not isolated, as in Example 3 of the paper: the objective keeps its \
             value along {}. A whole continuum solves the system, so its Jacobian must be singular.",
            names()
        );
        Some(Topic::NOT_ISOLATED.says(text))
    } else {
        let text = format!(
            "To second order, nothing changes along {}. Either the minimizers are not isolated, or \
             the minimum is flatter than a parabola.",
            names()
        );
        Some(Topic::FLAT.says(text))
    }
}

/// As columns, the directions that keep the equations and the inequalities with a multiplier
/// binding, and along which the Lagrangian has no curvature.
fn directions(point: &Point, balance: &Balance) -> DMatrix<f64> {
    let n = point.free.len();
    let mut support: Vec<Inequality> = balance.support().map(|(g, _)| g).collect();
    support.retain(|g| !g.is_equation());
    support.extend(balance.active.iter().filter(|g| g.is_equation()));
    if balance.is_perfect() {
        // Every residual binds then, whichever of the many multipliers were chosen.
        let is_plus = |g: &&Inequality| matches!(g, Inequality::Plus(_));
        support.extend(balance.active.iter().filter(is_plus));
    }
    let (mut gradients, scales) = scaled_gradients(point, &support);
    for (mut column, g) in gradients.column_iter_mut().zip(&support) {
        if !g.is_objective() {
            column /= column.amax().max(f64::MIN_POSITIVE);
        }
    }
    let tangents = dense::null_space(gradients.transpose(), 1e-10);
    let rows = balance.support().filter(|(g, _)| !g.is_face());
    let weights: Vec<_> = rows.map(|(g, u)| (g.index(), u.signed(g))).collect();
    let scaled = |entries: Vec<Number>| {
        DMatrix::from_fn(n, n, |i, j| {
            finite(entries[i * n + j].value()) / scales[i] / scales[j]
        })
    };
    // In a perfect fit the two signs of each residual cancel.
    let curvature = point.curvature(if balance.is_perfect() { &[] } else { &weights });
    let hessian = scaled(curvature);
    // The rows' curvatures may cancel, so the error of their sum is measured against each.
    let parts = weights.chunks(1).take(n + 1);
    let size = parts.fold(hessian.abs(), |sum, row| {
        sum + scaled(point.curvature(row)).abs()
    });
    let noise = 1e-9 * (tangents.abs().transpose() * size * tangents.abs()).amax();
    let mut flat = &tangents * dense::null_space(tangents.transpose() * hessian * &tangents, noise);
    flat.apply(|x| *x = if x.abs() > 1e-7 { *x } else { 0.0 });
    DMatrix::from_fn(n, flat.ncols(), |j, k| flat[(j, k)] / scales[j])
}

/// Whether the local solver, started a stride along `direction`, finds as low a point out there.
fn has_neighbour(point: &Point, direction: &DVector<f64>) -> bool {
    let (here, region) = (point.floats(), point.model.region());
    let size = |j: usize| point.size(j).min(region[j].width());
    let steps = || point.free.iter().zip(direction);
    let shares = steps().map(|(&j, d)| d.abs() / size(j));
    let reach = shares.fold(0.0, f64::max);
    let mut start = here.clone();
    for (&j, d) in steps() {
        start[j] = (here[j] + STRIDE * d / reach).clamp(region[j].lo(), region[j].hi());
    }
    best::descend(&point.model, &start).is_some_and(|there| {
        let has_moved = |&j: &usize| (there.point[j] - here[j]).abs() >= 0.5 * STRIDE * size(j);
        let is_as_low = (there.value - point.level.value()).abs() <= point.noise();
        is_as_low && point.free.iter().any(has_moved)
    })
}

/// The name of an unknown, or such as `the direction (1, -0.5) in (a, b)`, if that is short.
fn describe(point: &Point, direction: &DVector<f64>) -> Option<String> {
    let moving = point.free.iter().zip(direction).filter(|(_, d)| **d != 0.0);
    let name = |j: usize| point.model.variables()[j].as_str();
    let (names, steps): (Vec<&str>, Vec<f64>) = moving.map(|(&j, &d)| (name(j), d)).unzip();
    let scale = direction.amax() * steps.first().map_or(1.0, |d| d.signum());
    let steps: Vec<String> = steps.iter().map(|d| three_digits(d / scale)).collect();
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
