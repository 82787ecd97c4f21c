//! The model of the problem near a point, scaled into a quadratic program.
//!
//! Each unknown is measured by how fast it changes the rows, so its units do not matter. A step
//! `d` in those units costs `|d|² / (2 reach)`, as in the Levenberg-Marquardt method: along a unit
//! slope it goes as far as `reach`. The program is then divided by `reach`.

use super::clamp;
use super::cuts::Bundle;
use super::dense::{dot, larger, refill};
use super::descent::LocalTask;
use super::quadratic::QpConstraint::{Above, Below, Lower, Upper};
use super::quadratic::QuadraticProgram;
use crate::arithmetic::Interval;
use crate::eval::Packed;
use crate::heuristic::Points;
use crate::model::Role;

/// Lengths stay between this and its inverse.
pub(super) const LARGEST: f64 = 1e307;

/// A point with the values of all rows.
#[derive(Clone, Debug, Default)]
pub(super) struct Iterate {
    pub x: Vec<f64>,
    pub values: Vec<f64>,
    /// NaN if a row is undefined or overflows.
    pub objective: f64,
    /// The largest weighted constraint, if that is positive.
    pub violation: f64,
}

/// What the solution of the quadratic program promises.
#[derive(Clone, Copy, Debug)]
pub(super) struct Promise {
    /// The decrease of the objective plus the penalty.
    pub gain: f64,
    /// Near one if only `reach` limits the step, and near zero if the model does.
    pub damping: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Subproblem {
    reach: f64,
    pub jacobian: Vec<f64>,
    /// How far each inequality is to stay below zero. For an equation it is minus its rounding
    /// errors: within those it counts as met, so that dependent ones do not contradict each other.
    pub margins: Vec<f64>,
    /// The slots that were active in the last accepted step, with their signed multipliers.
    pub multipliers: Vec<(u32, f64)>,
    pub cuts: Bundle,
    pub program: QuadraticProgram,
    /// The largest recent slope by each unknown.
    pub norms: Vec<f64>,
    /// The slope by each unknown that the constraints add to that, and its size.
    pub pulls: Vec<f64>,
    pub extents: Vec<f64>,
    /// The change of each unknown in one scaled unit; zero if it is pinned.
    units: Vec<f64>,
    /// Each row's factor: one for the objective, and one over its slope for a constraint.
    weights: Vec<f64>,
    /// The Hessian of the Lagrangian; empty where it is not needed.
    hessian: Vec<f64>,
    scaled_hessian: Vec<f64>,
    constrained: bool,
    has_terms: bool,
    has_equations: bool,
    /// Whether the inequalities have such margins too.
    pub is_lenient: bool,
}

impl Subproblem {
    pub fn reset(&mut self, packed: &Packed) {
        let (n, m) = (packed.unknowns, packed.rows.len());
        self.constrained = packed.roles.iter().any(|role| !role.is_in_objective());
        let is_term = |role: &Role| role.is_in_objective() && !role.is_two_sided();
        self.has_terms = packed.roles.iter().any(is_term);
        self.has_equations = packed.roles.iter().any(|role| role.is_equation());
        self.is_lenient = false;
        self.jacobian.resize(m * n, 0.0);
        refill(&mut self.margins, m, 0.0);
        refill(&mut self.weights, m, 1.0);
        refill(&mut self.norms, n, 0.0);
        refill(&mut self.pulls, n, 0.0);
        refill(&mut self.units, n, 0.0);
        self.multipliers.clear();
        self.hessian.clear();
        self.cuts.reset(packed);
        self.program.reset(n, self.constrained);
        self.program.set_rows(m + self.cuts.capacity());
        self.program.penalty = 4.0;
    }

    pub fn reach(&self) -> f64 {
        self.reach
    }

    pub fn set_reach(&mut self, reach: f64) {
        self.reach = reach.clamp(1.0 / LARGEST, LARGEST);
    }

    /// Sets the objective and the violation of `point` from its values.
    pub fn score(&self, packed: &Packed, point: &mut Iterate) {
        let (mut objective, mut violation, mut defined) = (f64::NEG_INFINITY, 0.0, true);
        for (slot, (&value, role)) in point.values.iter().zip(&packed.roles).enumerate() {
            defined &= !value.is_nan();
            match role {
                Role::Residual => objective = larger(objective, value.abs()),
                Role::Term => objective = larger(objective, value),
                Role::Constraint => violation = larger(violation, self.weighted(slot, value)),
                Role::Equation => violation = larger(violation, self.weighted(slot, value.abs())),
            }
        }
        // A working set may hold constraints alone.
        if objective == f64::NEG_INFINITY && !self.has_terms {
            objective = 0.0;
        }
        let usable = defined && objective.is_finite() && violation.is_finite();
        (point.objective, point.violation) = (if usable { objective } else { f64::NAN }, violation);
    }

    /// The exact penalty function, which decides whether a step is taken.
    pub fn merit(&self, point: &Iterate) -> f64 {
        point.objective + self.program.penalty * point.violation
    }

    fn weighted(&self, slot: usize, value: f64) -> f64 {
        (value + self.margins[slot]) * self.weights[slot]
    }

    pub fn gradient(&self, slot: usize) -> &[f64] {
        let n = self.units.len();
        &self.jacobian[slot * n..][..n]
    }

    /// Computes the values and the gradients at `at`. Earlier slopes still count for the units,
    /// times `memory`.
    pub fn linearize(
        &mut self,
        points: &mut Points,
        packed: &Packed,
        at: &mut Iterate,
        memory: f64,
    ) {
        points.gradients(packed, &at.x, &mut at.values, &mut self.jacobian);
        for norm in &mut self.norms {
            *norm *= memory;
        }
        let rows = self.jacobian.chunks_exact_mut(at.x.len());
        for (row, role) in rows.zip(&packed.roles) {
            let share = f64::from(role.is_in_objective());
            for (entry, norm) in row.iter_mut().zip(&mut self.norms) {
                *entry = if entry.abs() <= f64::MAX { *entry } else { 0.0 };
                *norm = larger(*norm, share * entry.abs());
            }
        }
        if self.has_equations || self.is_lenient {
            self.allow_for_rounding(packed, at);
        }
        self.score(packed, at);
    }

    /// How much a row changes when `x` moves by a rounding error.
    pub fn rounding(&self, slot: usize, x: &[f64]) -> f64 {
        let terms = self.gradient(slot).iter().zip(x);
        f64::EPSILON * terms.map(|(slope, x)| (slope * x).abs()).sum::<f64>()
    }

    /// A guess at how much the objective can fall in a first step.
    pub fn first_reach(&self, task: LocalTask, at: &Iterate) -> f64 {
        let sweeps = self.norms.iter().zip(task.region).zip(&at.x);
        let sweep =
            sweeps.map(|((norm, side), x)| norm * (side.hi - side.lo).min(x.abs().max(1.0)));
        match sweep.fold(0.0, larger) {
            _ if !self.has_terms && at.objective > 0.0 => at.objective * 10.0,
            0.0 => 1.0,
            sweep => sweep,
        }
    }

    /// Chooses the units. An unknown that hardly matters now gets no larger one than lets a step
    /// of length `stride` cross the region. The model is exact in the `linear` ones, so they are
    /// damped less.
    pub fn rescale(&mut self, task: LocalTask, at: &mut Iterate, stride: f64, linear: &[bool]) {
        if self.constrained {
            self.find_pulls(task, at);
        }
        let norms = self.norms.iter().zip(&self.pulls);
        for ((unit, (norm, pull)), side) in self.units.iter_mut().zip(norms).zip(task.region) {
            let most = (side.hi - side.lo).min(f64::MAX) / stride;
            *unit = (1.0 / larger(*norm, *pull)).min(most).min(LARGEST);
        }
        for (unit, &linear) in self.units.iter_mut().zip(linear) {
            *unit *= if linear { 10.0 } else { 1.0 };
        }
        let rows = self.program.above.len();
        for (slot, row) in self.jacobian.chunks_exact(at.x.len()).enumerate() {
            if !task.packed.roles[slot].is_in_objective() {
                let slopes = row
                    .iter()
                    .zip(&self.units)
                    .map(|(a, unit)| (a * unit).abs());
                let weight = 1.0 / slopes.fold(0.0, larger);
                if weight.is_normal() {
                    self.weights[slot] = weight;
                }
            }
            for (unknown, (entry, unit)) in row.iter().zip(&self.units).enumerate() {
                self.program.slopes[unknown * rows + slot] = entry * unit * self.weights[slot];
            }
        }
        if self.constrained {
            self.score(task.packed, at);
        }
    }

    /// Computes the Hessian of the Lagrangian, unless the active rows alone fix the step.
    pub fn curve(&mut self, task: LocalTask, points: &mut Points, x: &[f64]) {
        let (packed, stop) = (task.packed, task.effort.stop);
        self.hessian.clear();
        if !self.multipliers.is_empty() && !self.is_at_vertex() {
            self.hessian.resize(x.len() * x.len(), 0.0);
            points.hessian(packed, x, &self.multipliers, &mut self.hessian, stop);
        }
    }

    /// Whether the last step needs a Hessian that the model does not have.
    pub fn lacks_curvature(&self) -> bool {
        self.hessian.is_empty() && !self.is_at_vertex()
    }

    pub fn active_rows(&self) -> usize {
        let is_row = |active: &&_| matches!(active, Above(_) | Below(_));
        self.program.active.iter().filter(is_row).count()
    }

    pub fn is_at_vertex(&self) -> bool {
        self.program.active.len() == self.program.solution.len()
    }

    /// Sets up the program at `at` for the present reach, and solves it.
    pub fn solve(&mut self, task: LocalTask, at: &Iterate) -> Promise {
        let LocalTask { packed, region, .. } = task;
        let (n, over) = (at.x.len(), 1.0 / self.reach);
        for (unknown, (side, &x)) in region.iter().zip(&at.x).enumerate() {
            let unit = self.units[unknown];
            let (lower, upper) = ((side.lo - x) / unit * over, (side.hi - x) / unit * over);
            let pinned = (f64::NEG_INFINITY, f64::INFINITY);
            (self.program.lower[unknown], self.program.upper[unknown]) =
                if unit > 0.0 { (lower, upper) } else { pinned };
        }
        if self.constrained {
            self.program.lower[n + 1] = -at.violation * over;
        }
        if !packed.roles.iter().any(|&role| role.is_in_objective()) {
            self.program.lower[n] = 0.0;
        }
        self.set_constants(packed, at, &at.values, 0.0);
        self.load_cuts(packed, at);
        let curved = self.scale_hessian();
        self.program
            .factor(curved.then_some(&self.scaled_hessian), task.effort.stop);
        self.solve_again(task)
    }

    /// Solves the program after a change of its penalty.
    pub fn solve_again(&mut self, task: LocalTask) -> Promise {
        self.program.solve(task.effort.stop);
        let (gain, length) = self.program.gain();
        Promise {
            gain: gain * self.reach,
            damping: if gain > 0.0 { length / gain } else { 0.0 },
        }
    }

    /// The second-order correction: shifts each row by its model's error at `trial`, the point
    /// of the last solution, and solves again with the same factors.
    pub fn correct(&mut self, task: LocalTask, at: &Iterate, trial: &Iterate) -> Promise {
        self.set_constants(task.packed, at, &trial.values, 1.0);
        self.solve_again(task)
    }

    /// Makes each row's model have the given value at `share` times the last solution.
    fn set_constants(&mut self, packed: &Packed, at: &Iterate, values: &[f64], share: f64) {
        let (n, over) = (at.x.len(), 1.0 / self.reach);
        for (slot, (&value, &role)) in values.iter().zip(&packed.roles).enumerate() {
            let change = if share == 0.0 {
                0.0
            } else {
                self.program.changes[slot]
            };
            let (level, excess) = match role {
                Role::Constraint | Role::Equation => {
                    (n + 1, self.weighted(slot, value) - at.violation)
                }
                Role::Residual | Role::Term => (n, value - at.objective),
            };
            self.program.levels[slot] = level;
            self.program.above[slot] = excess * over - change;
            self.program.below[slot] = match role {
                Role::Residual => (-value - at.objective) * over + change,
                Role::Equation => (self.weighted(slot, -value) - at.violation) * over + change,
                Role::Term | Role::Constraint => f64::NEG_INFINITY,
            };
        }
    }

    fn load_cuts(&mut self, packed: &Packed, at: &Iterate) {
        let (first, rows) = (packed.rows.len(), self.program.above.len());
        self.program.above[first..].fill(f64::NEG_INFINITY);
        self.program.below[first..].fill(f64::NEG_INFINITY);
        for (row, cut) in (first..).zip(self.cuts.iter()) {
            let side = if cut.sign > 0.0 {
                &self.program.above
            } else {
                &self.program.below
            };
            let weight = self.weights[cut.slot];
            self.program.above[row] = side[cut.slot] - weight * cut.error(at) / self.reach;
            self.program.levels[row] = self.program.levels[cut.slot];
            for (unknown, (entry, unit)) in cut.gradient.iter().zip(&self.units).enumerate() {
                self.program.slopes[unknown * rows + row] = cut.sign * entry * unit * weight;
            }
        }
    }

    /// Whether there is a Hessian, and it fits into doubles.
    fn scale_hessian(&mut self) -> bool {
        self.scaled_hessian.clear();
        for (row, unit) in self.hessian.chunks_exact(self.units.len()).zip(&self.units) {
            let factor = unit * self.reach;
            let scaled = row
                .iter()
                .zip(&self.units)
                .map(|(h, unit)| h * unit * factor);
            self.scaled_hessian.extend(scaled);
        }
        !self.hessian.is_empty() && dot(&self.scaled_hessian, &self.scaled_hessian) < 1e100
    }

    /// The point at `length` times the solution, within the region and exactly on its active faces.
    pub fn step(&self, region: &[Interval], from: &[f64], length: f64, to: &mut [f64]) {
        for (unknown, (to, side)) in to.iter_mut().zip(region).enumerate() {
            let change = self.program.solution[unknown] * self.reach * self.units[unknown];
            *to = clamp(from[unknown] + length * change, side);
        }
        for &active in &self.program.active {
            match active {
                Upper(at) if at < to.len() => to[at] = region[at].hi,
                Lower(at) if at < to.len() => to[at] = region[at].lo,
                _ => {}
            }
        }
    }

    /// The violation that the linearized constraints have after the step.
    pub fn remaining_violation(&self, at: &Iterate) -> f64 {
        let slack = at.x.len() + 1;
        if !self.constrained || self.program.active.contains(&Lower(slack)) {
            return 0.0;
        }
        at.violation + self.program.solution[slack] * self.reach
    }

    /// Takes the multipliers from the program, and lets the penalty fall towards what they need.
    pub fn take_multipliers(&mut self, packed: &Packed) {
        self.multipliers.clear();
        let (mut objective, mut constraints) = (0.0, 0.0);
        for (&active, &multiplier) in self.program.active.iter().zip(&self.program.multipliers) {
            let (slot, sign) = match active {
                Above(row) if row >= packed.rows.len() => self.cuts.origin(row - packed.rows.len()),
                Above(row) => (row, 1.0),
                Below(row) => (row, -1.0),
                _ => continue,
            };
            if multiplier > 0.0 {
                match packed.roles[slot].is_in_objective() {
                    true => objective += multiplier,
                    false => constraints += multiplier,
                }
                self.multipliers
                    .push((slot as u32, sign * multiplier * self.weights[slot]));
            }
        }
        if objective > 0.0 {
            self.multipliers
                .iter_mut()
                .for_each(|(_, multiplier)| *multiplier /= objective);
        }
        let penalty = &mut self.program.penalty;
        *penalty = penalty
            .min((0.25 * *penalty).max(4.0 * constraints))
            .max(1e-3);
    }

    /// How much the merit changes when `at` moves by a rounding error.
    pub fn noise(&self, at: &Iterate) -> f64 {
        let rounding =
            |&(slot, weight): &(u32, f64)| weight.abs() * self.rounding(slot as usize, &at.x);
        let moved = self.multipliers.iter().map(rounding).sum();
        larger(f64::EPSILON * at.objective.abs(), moved)
    }
}
