//! Looking for good points: local solves in floats, pegged to feasibility in intervals.

use dashu_ratio::RBig;

use super::best::Witness;
use super::rows::{self, Rows};
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::arithmetic::constant::Constant;
use crate::eval::{self, Packed, Scalar};
use crate::heuristic::Points;
use crate::heuristic::local::{Effort, Solution, Solver};
use crate::model::{Model, Role};
use crate::proof::Region;
use crate::scheme::linear::Judge;

/// What a scout found since it was last asked.
#[derive(Default)]
pub(super) struct Finds {
    pub witness: Option<Witness>,
    pub solutions: Vec<Solution>,
    /// A better working set.
    pub working_set: Option<Vec<u32>>,
    /// Rows that the working set lacks.
    pub violators: Vec<u32>,
}

/// One thread's tools for upper bounds.
pub(super) struct Scout {
    model: Model,
    region: Region,
    bounds: Sides,
    solver: Solver,
    points: Points,
    values: Vec<f64>,
    /// The least upper bound that this scout knows.
    pub upper: f64,
    pub finds: Finds,
}

impl Scout {
    pub fn new(model: &Model, region: &Region) -> Self {
        Self {
            model: model.clone(),
            region: region.clone(),
            bounds: region.for_floats(),
            solver: Solver::new(model.program()),
            points: Points::new(),
            values: Vec::new(),
            upper: f64::INFINITY,
            finds: Finds::default(),
        }
    }

    /// The objective in floats; infinite where the point seems to be no candidate.
    pub fn objective(&mut self, rows: &Packed, point: &[f64]) -> f64 {
        match self.points.objective(rows, point) {
            (value, violation) if violation <= 0.0 && !value.is_nan() => value,
            _ => f64::INFINITY,
        }
    }

    /// A local solution within `sides`.
    pub fn descend(
        &mut self,
        rows: &Packed,
        sides: Option<&[Interval]>,
        start: &[f64],
        abandon_above: f64,
        stop: &dyn Fn() -> bool,
    ) -> Option<Solution> {
        let sides = sides.unwrap_or(&self.bounds);
        let inside = |(side, x): (&Interval, &f64)| x.max(side.lo).min(side.hi);
        let start: Vec<f64> = sides.iter().zip(start).map(inside).collect();
        let effort = Effort {
            iterations: 200,
            abandon_above,
            stop,
        };
        self.solver.minimize(rows, sides, &start, &effort)
    }

    /// Runs the local solver from `start`, and tries its answer for the upper bound.
    pub fn explore(&mut self, rows: &Rows, start: &[f64], stop: &dyn Fn() -> bool) {
        let worthwhile = self.upper + 1e-3 * self.upper.abs();
        let mut found = self.descend(&rows.working, None, start, worthwhile, stop);
        if let Some(guess) = found.take_if(|_| rows.is_subset()) {
            if guess.value >= self.upper {
                return;
            } else if stop() {
                self.peg(&rows.all, &guess.point);
                return;
            }
            self.check_working_set(rows, &guess.point, self.upper);
            found = self.descend(&rows.all, None, &guess.point, worthwhile, stop);
        }
        if let Some(solution) = found {
            let before = self.upper;
            if solution.value < before {
                self.peg(&rows.all, &solution.point);
            }
            self.adopt(rows, solution, before);
        }
    }

    /// Keeps a local solution that has been pegged, when the upper bound was `before`.
    fn adopt(&mut self, rows: &Rows, solution: Solution, before: f64) {
        if solution.value < before {
            self.peg_rounded(&rows.all, &solution.point);
        }
        if rows.is_subset() && self.upper < before - 1e-9 * self.upper.abs() {
            self.evaluate(&rows.all, &solution.point);
            let mut chosen = rows::extremes(&self.model, &self.values);
            chosen.extend(solution.multipliers.iter().map(|&(row, _)| row));
            self.finds.working_set = Some(chosen);
        }
        self.finds.solutions.push(solution);
    }

    /// Notes the row, if any, that shows `point` to be above `level`.
    pub fn check_working_set(&mut self, rows: &Rows, point: &[f64], level: f64) {
        self.evaluate(&rows.all, point);
        self.finds
            .violators
            .extend(rows.worst_violator(&self.model, &self.values, level));
    }

    fn evaluate(&mut self, all: &Packed, point: &[f64]) {
        self.values.resize(self.model.rows(), 0.0);
        self.points.values(all, point, &mut self.values);
    }

    /// Lowers the upper bound to an enclosure of the objective at `point` (the paper's 3.2).
    /// Returns whether that is proved to be a candidate.
    pub fn peg(&mut self, all: &Packed, point: &[f64]) -> bool {
        let anchor = self.region.anchor(point);
        // The anchor holds a point of the region, and all its points are candidates.
        let Some(upper) = eval::peg(&self.model, all, &anchor) else {
            return false;
        };
        self.offer(Witness {
            upper,
            point: boxes::midpoint(&anchor),
            exact: anchor.iter().all(|side| side.is_point()),
        });
        true
    }

    /// A minimizer such as (0, 3) is found only up to rounding. This tries the round numbers.
    fn peg_rounded(&mut self, all: &Packed, point: &[f64]) {
        let round = |&x: &f64| {
            let round = (x * 1024.0).round() / 1024.0 + 0.0;
            if (round - x).abs() < 1e-7 { round } else { x }
        };
        let rounded: Vec<f64> = point.iter().map(round).collect();
        if rounded != point {
            self.peg(all, &rounded);
        }
    }

    /// Tries the simplest fractions in a box, in exact arithmetic. This finds a candidate where
    /// no double is one, as between `x >= 0.1` and `x <= 0.1`.
    pub fn peg_fractions(&mut self, sides: &[Interval]) {
        const MOST_ROWS: usize = 1000;
        if self.model.rows() <= MOST_ROWS
            && let Some(upper) = self.objective_at_fractions(sides)
        {
            self.offer(Witness {
                upper,
                point: boxes::midpoint(sides),
                exact: false,
            });
        }
    }

    fn objective_at_fractions(&self, sides: &[Interval]) -> Option<f64> {
        let simplest = |(side, [lo, hi]): (&Interval, &[Constant; 2])| {
            let ends = [side.lo.next_down(), side.hi.next_up()].map(RBig::try_from);
            let [Ok(below), Ok(above)] = ends else {
                return None;
            };
            let x = RBig::simplest_in(below, above);
            (lo.exact()? <= &x && &x <= hi.exact()?).then_some(x)
        };
        let point = sides.iter().zip(self.model.bounds()).map(simplest);
        let point: Vec<RBig> = point.collect::<Option<_>>()?;
        let mut scalar = Scalar::new(&self.model);
        let mut upper = f64::NEG_INFINITY;
        for row in 0..self.model.rows() {
            let value = Constant::from(scalar.exact(row as u32, &point)?).enclosure();
            match self.model.role(row) {
                Role::Residual => upper = upper.max(value.mag()),
                Role::Term => upper = upper.max(value.hi),
                Role::Constraint if value.hi > 0.0 => return None,
                Role::Constraint => {}
            }
        }
        Some(upper)
    }

    fn offer(&mut self, witness: Witness) {
        if witness.upper < self.upper {
            self.upper = witness.upper;
            self.finds.witness = Some(witness);
        }
    }

    /// The model's own first guess, completed by the centre of the region.
    pub fn first_guess(&self) -> Vec<f64> {
        let pairs = self.model.start().iter().zip(&self.bounds);
        pairs
            .map(|(start, side)| start.unwrap_or(side.mid()))
            .collect()
    }

    /// A random point of a box, half the time moved towards a least-squares fit. The two kinds
    /// of start tend to end in different basins.
    pub fn random_start(
        &mut self,
        rows: &Packed,
        sides: &[Interval],
        seed: u64,
        stop: &dyn Fn() -> bool,
    ) -> Vec<f64> {
        let mut start = Self::random_point(sides, seed);
        if seed.count_ones().is_multiple_of(2) {
            self.solver
                .least_squares(rows, &self.bounds, &mut start, 15, stop);
        }
        start
    }

    /// A random point of a box. Half the coordinates are uniform in their logarithm, since a
    /// wide range usually means that the user knows not even the order of magnitude.
    fn random_point(sides: &[Interval], seed: u64) -> Vec<f64> {
        let mut random = fastrand::Rng::with_seed(seed);
        let coordinate = |side: &Interval| {
            let uniform = side.mid() + side.rad() * (2.0 * random.f64() - 1.0);
            let least = side.mig().max(1e-4 * side.mag().min(100.0));
            if random.bool() || side.mag() <= 8.0 * least {
                return uniform;
            }
            let share = random.f64();
            (least.powf(share) * side.mag().powf(1.0 - share)).copysign(uniform)
        };
        sides.iter().map(coordinate).collect()
    }
}

impl Judge for (&mut Scout, &Rows) {
    fn offer(&mut self, mut solution: Solution) -> bool {
        let (scout, rows) = self;
        solution.point = boxes::midpoint(&scout.region.anchor(&solution.point));
        let before = scout.upper;
        let is_candidate = scout.peg(&rows.all, &solution.point);
        match (solution.converged, is_candidate) {
            (true, true) if scout.region.is_small() => scout.adopt(rows, solution, before),
            (true, true) => scout.finds.solutions.push(solution),
            (true, false) => scout.peg_rounded(&rows.all, &solution.point),
            (false, _) => {}
        }
        is_candidate
    }

    fn upper(&self) -> f64 {
        self.0.upper
    }
}
