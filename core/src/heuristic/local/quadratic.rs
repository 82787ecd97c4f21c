//! A small dense quadratic program of minimax shape, solved by a dual active-set method.
//!
//! The variables are a step `d`, the change `v` of the objective and, with constraints, the change
//! `w` of their violation. It minimizes `v + penalty * w` plus a positive definite quadratic.
//! Like the exchange method for Chebyshev fits, it takes in the worst row and drops another, and
//! it starts from the active set of the last solve.

use super::dense::{add_multiple, dot, is_stopped, larger, refill};
use super::factors::Factors;

/// The curvature of `v` and `w`, which the method needs. Its only effect is to damp long steps.
const LEVEL_WEIGHT: f64 = 1.0 / 256.0;

/// One inequality of the program. Its rows include the cuts, and its variables include `v` and `w`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum QpConstraint {
    /// `above[row] + slope * d` is at most the row's level.
    Above(usize),
    /// `below[row] - slope * d` is at most the row's level.
    Below(usize),
    Upper(usize),
    Lower(usize),
}

use QpConstraint::{Above, Below, Lower, Upper};

#[derive(Clone, Debug, Default)]
pub(super) struct QuadraticProgram {
    /// The length of `d`, and so the position of `v`; `w` comes next.
    n: usize,
    /// The rows' gradients, column by column.
    pub slopes: Vec<f64>,
    /// The constant terms; minus infinity for a side that a row does not have.
    pub above: Vec<f64>,
    pub below: Vec<f64>,
    /// For each row, the position of the variable that bounds it.
    pub levels: Vec<usize>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub penalty: f64,
    pub active: Vec<QpConstraint>,
    pub multipliers: Vec<f64>,
    pub solution: Vec<f64>,
    /// Each row's gradient times `d`.
    pub changes: Vec<f64>,
    metric: Vec<f64>,
    factors: Factors,
    /// The solution in the basis of `factors`.
    coordinates: Vec<f64>,
    normal: Vec<f64>,
    shifts: Vec<f64>,
}

impl QuadraticProgram {
    /// Starts afresh with `n` unknowns, without bounds.
    pub fn reset(&mut self, n: usize, constrained: bool) {
        let size = n + 1 + usize::from(constrained);
        self.n = n;
        refill(&mut self.metric, size, LEVEL_WEIGHT);
        self.metric[..n].fill(1.0);
        refill(&mut self.lower, size, f64::NEG_INFINITY);
        refill(&mut self.upper, size, f64::INFINITY);
        for vector in [
            &mut self.solution,
            &mut self.coordinates,
            &mut self.normal,
            &mut self.shifts,
        ] {
            refill(vector, size, 0.0);
        }
        self.active.clear();
        self.multipliers.clear();
    }

    pub fn set_rows(&mut self, rows: usize) {
        refill(&mut self.slopes, rows * self.n, 0.0);
        self.above.resize(rows, 0.0);
        self.below.resize(rows, 0.0);
        self.changes.resize(rows, 0.0);
        refill(&mut self.levels, rows, self.n);
    }

    /// Factors the active set for new slopes, with the quadratic `d'(I + hessian)d / 2`.
    pub fn factor(&mut self, hessian: Option<&[f64]>, stop: &dyn Fn() -> bool) {
        self.factors.reset(&self.metric);
        let (mut kept, order) = (0, self.n);
        for at in (0..self.active.len()).take_while(|&at| !is_stopped(at, order, stop)) {
            let constraint = self.active[at];
            let length = self.project(constraint);
            if length > 0.0 && self.bound(constraint).is_finite() {
                self.factors.append(length);
                self.active[kept] = constraint;
                kept += 1;
            }
        }
        self.active.truncate(kept);
        if let Some(hessian) = hessian {
            self.factors.add_curvature(hessian, self.n, stop);
        }
    }

    /// Solves it with the present factors, for any constant terms and penalty. If rounding or
    /// `stop` ends it early, the solution is merely a worse guess.
    pub fn solve(&mut self, stop: &dyn Fn() -> bool) {
        let order = self.n;
        for step in 0.. {
            self.settle();
            if is_stopped(step, order, stop) {
                return self.find_changes();
            }
            let least = (0..self.active.len())
                .min_by(|&a, &b| self.multipliers[a].total_cmp(&self.multipliers[b]));
            match least {
                Some(at) if self.multipliers[at] < 0.0 => self.deactivate(at),
                _ => break,
            }
        }
        for pivot in 1..20 + 8 * self.solution.len() {
            let Some((constraint, excess)) = self.worst() else {
                return;
            };
            let entered = self.enter(constraint, excess);
            self.settle();
            if !entered || is_stopped(pivot, order, stop) {
                break;
            }
        }
        self.find_changes();
    }

    /// The decrease that the model predicts, and the squared length of the solution. Their ratio
    /// is near one where only the identity in the quadratic limits the step.
    pub fn gain(&self) -> (f64, f64) {
        let weighted = self.solution.iter().zip(&self.metric);
        let length: f64 = weighted.map(|(z, weight)| weight * z * z).sum();
        let curvature = dot(&self.coordinates, &self.coordinates) - length;
        let linear = cost(&self.solution, self.n, self.penalty);
        (-linear - 0.5 * curvature, length)
    }

    /// The right side of `constraint`, written as `normal * z <= bound`.
    fn bound(&self, constraint: QpConstraint) -> f64 {
        match constraint {
            Above(row) => -self.above[row],
            Below(row) => -self.below[row],
            Upper(at) => self.upper[at],
            Lower(at) => -self.lower[at],
        }
    }

    fn project(&mut self, constraint: QpConstraint) -> f64 {
        self.normal.fill(0.0);
        match constraint {
            Upper(at) => self.normal[at] = 1.0,
            Lower(at) => self.normal[at] = -1.0,
            Above(row) | Below(row) => {
                let sign = if constraint == Above(row) { 1.0 } else { -1.0 };
                let rows = self.above.len();
                for (unknown, entry) in self.normal[..self.n].iter_mut().enumerate() {
                    *entry = sign * self.slopes[unknown * rows + row];
                }
                self.normal[self.levels[row]] = -1.0;
            }
        }
        self.factors.project(&self.normal)
    }

    fn deactivate(&mut self, position: usize) {
        self.factors.remove(position);
        self.active.remove(position);
        self.multipliers.remove(position);
    }

    /// Solves with the active constraints as equations. Doing so from scratch keeps the errors of
    /// earlier, far longer steps out of the answer.
    fn settle(&mut self) {
        for at in 0..self.active.len() {
            self.coordinates[at] = self.bound(self.active[at]);
        }
        self.factors.solve_transposed(&mut self.coordinates);
        self.multipliers.clear();
        self.solution.fill(0.0);
        for (k, column) in self.factors.columns().enumerate() {
            let slope = cost(column, self.n, self.penalty);
            if k < self.active.len() {
                self.multipliers.push(-self.coordinates[k] - slope);
            } else {
                self.coordinates[k] = -slope;
            }
            add_multiple(&mut self.solution, self.coordinates[k], column);
        }
        self.factors.solve(&mut self.multipliers);
    }

    fn find_changes(&mut self) {
        self.changes.fill(0.0);
        let columns = self.slopes.chunks_exact(self.above.len());
        for (column, &step) in columns.zip(&self.solution) {
            add_multiple(&mut self.changes, step, column);
        }
    }

    /// The constraint that the solution breaks most, and by how much, if that is more than
    /// rounding.
    fn worst(&mut self) -> Option<(QpConstraint, f64)> {
        self.find_changes();
        let mut most = 2.0 * f64::EPSILON * self.solution.iter().map(|z| z.abs()).sum::<f64>();
        let mut worst = None;
        let mut consider =
            |constraints: [QpConstraint; 2], excesses: [f64; 2], is_equation: bool| {
                let excess = larger(excesses[0], excesses[1]);
                if excess > most {
                    let constraint = constraints[usize::from(excess != excesses[0])];
                    // With one side of an equation active, the lower bound of `w` stands for the other.
                    let is_met =
                        is_equation && constraints.iter().any(|side| self.active.contains(side));
                    if !is_met && !self.active.contains(&constraint) {
                        (most, worst) = (excess, Some(constraint));
                    }
                }
            };
        let sides = self.above.iter().zip(&self.below);
        for (row, ((above, below), (change, &level))) in
            sides.zip(self.changes.iter().zip(&self.levels)).enumerate()
        {
            let is_equation = level > self.n && below.is_finite();
            let level = self.solution[level];
            let excesses = [above + change - level, below - change - level];
            consider([Above(row), Below(row)], excesses, is_equation);
        }
        for (at, z) in self.solution.iter().enumerate() {
            let excesses = [z - self.upper[at], self.lower[at] - z];
            consider([Upper(at), Lower(at)], excesses, false);
        }
        worst.map(|constraint| (constraint, most))
    }

    /// Raises the multiplier of a broken constraint until it holds, and drops each active
    /// constraint whose multiplier reaches zero on the way. The program is feasible, so only
    /// rounding can fail it.
    fn enter(&mut self, constraint: QpConstraint, mut excess: f64) -> bool {
        loop {
            let length = self.project(constraint);
            let shifts = &mut self.shifts[..self.active.len()];
            shifts.copy_from_slice(&self.factors.image[..self.active.len()]);
            self.factors.solve(shifts);
            let mut rise = if length > 0.0 {
                excess / length
            } else {
                f64::INFINITY
            };
            let mut leaving = None;
            for (at, (&multiplier, &shift)) in self.multipliers.iter().zip(&*shifts).enumerate() {
                if shift > 0.0 && multiplier < rise * shift {
                    (rise, leaving) = (larger(0.0, multiplier / shift), Some(at));
                }
            }
            let Some(position) = leaving else {
                if length > 0.0 {
                    self.factors.append(length);
                    self.active.push(constraint);
                }
                return length > 0.0;
            };
            add_multiple(&mut self.multipliers, -rise, shifts);
            excess -= rise * length;
            self.deactivate(position);
        }
    }
}

/// The linear part of the objective at `z`.
#[inline(always)]
fn cost(z: &[f64], n: usize, penalty: f64) -> f64 {
    z[n] + z.get(n + 1).map_or(0.0, |w| penalty * w)
}
