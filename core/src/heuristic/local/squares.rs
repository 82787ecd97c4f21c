//! A few Levenberg-Marquardt steps on the sum of squares, as a start for a fit.
//!
//! The max is flat wherever its worst rows ignore the unknowns, as in the tails of a peak. The
//! sum of squares listens to all rows, so it leads out of more such places.

use super::dense::{add_multiple, dot, is_stopped, refill};
use super::factors::Factors;
use super::{Solver, clamp};
use crate::arithmetic::Interval;
use crate::eval::Packed;
use crate::model::Role;

#[derive(Clone, Debug, Default)]
pub(super) struct Squares {
    values: Vec<f64>,
    jacobian: Vec<f64>,
    /// J'J and J'f.
    normal: Vec<f64>,
    gradient: Vec<f64>,
    /// The largest recent diagonal of J'J.
    norms: Vec<f64>,
    metric: Vec<f64>,
    factors: Factors,
    trial: Vec<f64>,
}

impl Solver {
    /// Moves `x` towards a least-squares fit of the residuals within the region. It
    /// ignores terms and constraints.
    pub fn least_squares(
        &mut self,
        packed: &Packed,
        region: &[Interval],
        x: &mut [f64],
        steps: usize,
        stop: &dyn Fn() -> bool,
    ) {
        let (squares, points) = (&mut self.squares, &mut self.descent.points);
        squares.values.resize(packed.rows.len(), 0.0);
        squares.jacobian.resize(packed.rows.len() * x.len(), 0.0);
        refill(&mut squares.norms, x.len(), 0.0);
        let mut damping = 1.0;
        for _ in (0..steps).take_while(|_| !stop()) {
            points.gradients(packed, x, &mut squares.values, &mut squares.jacobian);
            let before = squares.sum(packed);
            if !before.is_normal() {
                return;
            }
            squares.form_equations(packed, region, x, stop);
            let after = (0..8).take_while(|_| !stop()).find_map(|_| {
                squares.step(region, x, before, damping, stop);
                points.values(packed, &squares.trial, &mut squares.values);
                let after = Some(squares.sum(packed)).filter(|&after| after < before);
                damping *= if after.is_some() { 0.2 } else { 8.0 };
                after
            });
            let Some(after) = after else { return };
            x.copy_from_slice(&squares.trial);
            if after > 0.995 * before {
                return;
            }
        }
    }
}

impl Squares {
    fn sum(&self, packed: &Packed) -> f64 {
        let rows = self.values.iter().zip(&packed.roles);
        rows.filter(|&(_, &role)| is_residual(role))
            .map(|(value, _)| value * value)
            .sum()
    }

    /// Leaves out the unknowns that press against a face.
    fn form_equations(
        &mut self,
        packed: &Packed,
        region: &[Interval],
        x: &[f64],
        stop: &dyn Fn() -> bool,
    ) {
        let n = x.len();
        refill(&mut self.normal, n * n, 0.0);
        refill(&mut self.gradient, n, 0.0);
        let rows = self.jacobian.chunks_exact(n).zip(&self.values);
        for (slot, ((row, &value), &role)) in rows.zip(&packed.roles).enumerate() {
            if is_stopped(slot, n, stop) {
                break;
            }
            if is_residual(role) {
                add_multiple(&mut self.gradient, value, row);
                for (target, &entry) in self.normal.chunks_exact_mut(n).zip(row) {
                    add_multiple(target, entry, row);
                }
            }
        }
        for (j, side) in region.iter().enumerate() {
            self.norms[j] = self.normal[j * n + j].max(0.25 * self.norms[j]);
            let is_rising = self.gradient[j] > 0.0;
            if x[j] == if is_rising { side.lo } else { side.hi } {
                self.gradient[j] = 0.0;
                for k in 0..n {
                    (self.normal[j * n + k], self.normal[k * n + j]) = (0.0, 0.0);
                }
            }
        }
    }

    /// An unknown that hardly matters is damped as if crossing the region cost the whole `sum`.
    fn step(
        &mut self,
        region: &[Interval],
        x: &[f64],
        sum: f64,
        damping: f64,
        stop: &dyn Fn() -> bool,
    ) {
        self.metric.clear();
        for (norm, side) in self.norms.iter().zip(region) {
            let least = sum / (side.hi - side.lo).powi(2);
            self.metric
                .push((damping * norm.max(least)).clamp(1e-300, 1e300));
        }
        self.factors.reset(&self.metric);
        self.factors.add_curvature(&self.normal, x.len(), stop);
        x.clone_into(&mut self.trial);
        for column in self.factors.columns() {
            add_multiple(&mut self.trial, -dot(column, &self.gradient), column);
        }
        for (x, side) in self.trial.iter_mut().zip(region) {
            *x = clamp(*x, side);
        }
    }
}

fn is_residual(role: Role) -> bool {
    role.is_in_objective() && role.is_two_sided()
}
