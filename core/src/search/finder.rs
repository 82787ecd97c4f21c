//! Looking for good points: local solves in floats, whose answers are tried as witnesses.

use std::sync::Arc;

use super::Search;
use super::sampling::Shortfall;
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::eval::Packed;
use crate::heuristic::local::{Effort, Solution, Solver, extent};
use crate::heuristic::{Points, WorkingSet};
use crate::proof::{Instance, Witness};
use crate::tuning::continuum::WORTH_SAMPLING;
use crate::tuning::local::{NEARLY_RATIONAL, ROOMS, WORTH_PROVING};
use crate::tuning::search::{
    LEAST_SQUARES_STEPS, LOCAL_STEPS, NEARLY_ROUND, NEW_SET_GAIN, WORTH_FINISHING,
};

/// What a finder has found and counted since it was last asked.
#[derive(Default)]
pub(super) struct Finds {
    pub witness: Option<Witness>,
    pub solutions: Vec<Solution>,
    /// A better working set.
    working_set: Option<Vec<u32>>,
    /// Rows that the working set lacks.
    violators: Vec<u32>,
    /// Samples that the model lacks.
    pub shortfall: Option<Shortfall>,
    /// Suggestions of a relaxation that lowered the upper bound.
    pub lp: u64,
    pub lp_failures: u64,
}

/// One thread's tools for upper bounds.
pub(super) struct Finder {
    pub instance: Arc<Instance>,
    /// Where the local solver may look.
    bounds: Sides,
    solver: Solver,
    points: Points,
    values: Vec<f64>,
    /// The least upper bound that it knows.
    pub upper: f64,
    pub finds: Finds,
}

impl Search {
    pub(super) fn take_finds(&mut self, finder: &mut Finder) {
        let (finds, stats) = (std::mem::take(&mut finder.finds), &mut self.ledger.stats);
        stats.local += finds.solutions.len() as u64;
        stats.lp += finds.lp;
        stats.lp_failures += finds.lp_failures;
        for solution in finds.solutions {
            self.incumbents.remember(solution);
        }
        if finds.witness.is_some_and(|found| self.ledger.offer(found)) {
            if let Some(rows) = finds.working_set {
                self.rows = WorkingSet::of(self.model(), rows);
            }
            self.follow_best_point();
        }
        self.rows
            .add(&self.ledger.instance().model, &finds.violators);
        if let Some(shortfall) = finds.shortfall {
            self.take_shortfall(shortfall);
        }
    }

    /// The first local solve. A search that was restored or dealt out has its best point already,
    /// but not the multipliers there.
    pub(super) fn explore_first(&mut self, finder: &mut Finder, stop: &dyn Fn() -> bool) {
        let best_point = |search: &Self| Some(search.ledger.witness()?.point().to_vec());
        let start = self.sampling.restart.take().or_else(|| best_point(self));
        let start = start.unwrap_or_else(|| finder.first_guess());
        finder.explore(&self.rows, &start, stop);
        self.take_finds(finder);
        if let Some(point) = best_point(self) {
            self.expand_about(&point);
        }
    }
}

impl Finder {
    pub fn new(instance: Arc<Instance>) -> Self {
        let sides = instance.region.interior.iter().zip(&instance.region.outer);
        let in_doubles = |(&inner, outer): (&Interval, &Interval)| match inner.is_empty() {
            true => Interval::point(outer.mid()),
            false => inner,
        };
        Self {
            bounds: sides.map(in_doubles).collect(),
            solver: Solver::new(instance.model.program()),
            points: Points::new(),
            values: Vec::new(),
            upper: f64::INFINITY,
            finds: Finds::default(),
            instance,
        }
    }

    /// Goes on with the same problem, which may have more samples.
    pub fn follow(&mut self, instance: &Arc<Instance>) {
        if !Arc::ptr_eq(&self.instance, instance) {
            self.instance = instance.clone();
        }
    }

    /// The objective in floats; infinite where it seems undefined, or an inequality fails.
    pub fn objective(&mut self, rows: &Packed, point: &[f64]) -> f64 {
        match self.points.objective(rows, point) {
            (value, violation) if violation <= 0.0 && !value.is_nan() => value,
            _ => f64::INFINITY,
        }
    }

    /// A local solution within `sides`, or else within the region.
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
            iterations: LOCAL_STEPS,
            abandon_above,
            room: 0.0,
            stop,
        };
        self.solver.minimize(rows, sides, &start, &effort)
    }

    /// Runs the local solver from `start`, and tries its answer for the upper bound.
    pub fn explore(&mut self, rows: &WorkingSet, start: &[f64], stop: &dyn Fn() -> bool) {
        let worthwhile = self.upper + WORTH_FINISHING * self.upper.abs();
        let mut found = self.descend(&rows.packed, None, start, worthwhile, stop);
        if let Some(guess) = found.take_if(|_| rows.is_subset()) {
            if guess.value >= self.upper {
                return;
            } else if stop() {
                self.try_point(&guess.point);
                return;
            }
            self.check_working_set(rows, &guess.point, self.upper);
            let all = self.instance.rows.clone();
            found = self.descend(&all, None, &guess.point, worthwhile, stop);
        }
        if let Some(solution) = found {
            let before = self.upper;
            // With equations, a box may be found and yet be needlessly far from the solution.
            if solution.value < before - self.between_samples()
                && (!self.try_point(&solution.point) || self.instance.has_equations)
            {
                self.insist(&solution);
                self.retreat(&solution, stop);
            }
            self.adopt(rows, solution, before);
        }
    }

    /// By how much a point that is no better than the best may seem so at the samples.
    pub fn between_samples(&self) -> f64 {
        let applies = self.instance.model.has_intervals() && self.upper.is_finite();
        if applies {
            2.0 * WORTH_SAMPLING * self.upper.abs()
        } else {
            0.0
        }
    }

    fn is_worth_proving(&self, solution: &Solution) -> bool {
        solution.value + WORTH_PROVING * solution.value.abs() < self.upper
    }

    /// Looks for a candidate next to a solution that is feasible to rounding, and not proved so.
    /// Doubles come first, then fractions, and then a box.
    pub fn insist(&mut self, solution: &Solution) {
        let (instance, point) = (self.instance.clone(), &solution.point);
        self.try_round_numbers(point);
        for share in NEARLY_RATIONAL {
            if self.is_worth_proving(solution) {
                let size = |j: usize, x: f64| x.abs().max(extent(x, &self.bounds[j]));
                let sides = instance.region.around(point, |j, x| share * size(j, x));
                self.offer_any(instance.witness_in_fractions(&sides));
            }
        }
        if self.is_worth_proving(solution) && !instance.has_equations {
            let mut covers = Default::default();
            self.offer_any(instance.witness_near(point, &mut covers));
            self.note_covers(point, &covers);
        }
    }

    /// Where more faces and inequalities meet than the equations leave unknowns for, no box fits. Nor
    /// does a point that touches a constraint between its samples. This solves again a little further inside.
    fn retreat(&mut self, solution: &Solution, stop: &dyn Fn() -> bool) {
        let instance = self.instance.clone();
        let is_tight =
            instance.has_equations || instance.model.has_intervals() && !self.wants_samples();
        for room in ROOMS {
            if !(is_tight && self.is_worth_proving(solution)) || stop() {
                return;
            }
            let inward = |(side, &x): (&Interval, &f64)| {
                let margin = 2.0 * room * extent(x, side);
                Interval::new(side.lo + margin, side.hi - margin)
            };
            let sides: Sides = self
                .bounds
                .iter()
                .zip(&solution.point)
                .map(inward)
                .collect();
            let effort = Effort {
                iterations: LOCAL_STEPS,
                abandon_above: self.upper,
                room,
                stop,
            };
            let found = self
                .solver
                .minimize(&instance.rows, &sides, &solution.point, &effort);
            if found.is_none_or(|found| self.try_point(&found.point)) {
                return;
            }
        }
    }

    /// Keeps a local solution that has been tried, when the upper bound was `before`.
    pub fn adopt(&mut self, rows: &WorkingSet, solution: Solution, before: f64) {
        if solution.value < before {
            self.try_round_numbers(&solution.point);
        }
        if rows.is_subset() && self.upper < before - NEW_SET_GAIN * self.upper.abs() {
            self.evaluate(&solution.point);
            let mut chosen = WorkingSet::extremes(&self.instance.model, &self.values);
            chosen.extend(solution.multipliers.iter().map(|&(row, _)| row));
            self.finds.working_set = Some(chosen);
        }
        self.finds.solutions.push(solution);
    }

    /// Notes the row, if any, that shows `point` to be above `level`.
    pub fn check_working_set(&mut self, rows: &WorkingSet, point: &[f64], level: f64) {
        self.evaluate(point);
        let worst = rows.worst_violator(&self.instance.model, &self.values, level);
        self.finds.violators.extend(worst);
    }

    fn evaluate(&mut self, point: &[f64]) {
        self.values.resize(self.instance.model.all_rows(), 0.0);
        self.points
            .values(&self.instance.rows, point, &mut self.values);
    }

    /// Tries a point for the upper bound, and says whether it gave a candidate.
    pub fn try_point(&mut self, point: &[f64]) -> bool {
        let mut covers = Default::default();
        let witness = self.instance.examine(point, &mut covers);
        self.note_covers(point, &covers);
        self.offer_any(witness)
    }

    /// Tries the best point of an earlier model, and says whether it does as well as it did. With
    /// equations, the new box may differ by rounding errors, and the bound with it.
    pub fn try_again(&mut self, old: &Witness) -> bool {
        let precise = old
            .exact()
            .and_then(|exact| self.instance.witness_precisely(exact, old.bits()));
        let Some(new) = precise.or_else(|| self.instance.witness_at(old.point())) else {
            return false;
        };
        let is_same = match (old.sides(), new.sides()) {
            (Some(a), Some(b)) if self.instance.has_equations => {
                let slack = WORTH_PROVING * old.upper().abs().max(1.0);
                boxes::meet(a, b) && new.upper() <= old.upper() + slack
            }
            _ if self.instance.model.has_intervals() => {
                new.upper() <= old.upper() + WORTH_SAMPLING * old.upper().abs()
            }
            _ => new.upper() <= old.upper(),
        };
        self.offer(new);
        is_same
    }

    fn offer_any(&mut self, witness: Option<Witness>) -> bool {
        witness.map(|witness| self.offer(witness)).is_some()
    }

    /// A minimizer such as (0, 3) is found only up to rounding.
    pub fn try_round_numbers(&mut self, point: &[f64]) {
        let round = |&x: &f64| {
            let round = (x * 1024.0).round() / 1024.0 + 0.0;
            if (round - x).abs() < NEARLY_ROUND {
                round
            } else {
                x
            }
        };
        let rounded: Vec<f64> = point.iter().map(round).collect();
        if rounded != point {
            self.try_point(&rounded);
        }
    }

    pub fn offer(&mut self, witness: Witness) {
        if witness.upper() < self.upper {
            self.upper = witness.upper();
            self.finds.witness = Some(witness);
        }
    }

    /// The model's own first guess, completed by the centre of the region.
    pub fn first_guess(&self) -> Vec<f64> {
        let pairs = self.instance.model.start().iter().zip(&self.bounds);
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
        let mut start = random_point(sides, seed);
        if seed.count_ones().is_multiple_of(2) {
            self.solver
                .least_squares(rows, &self.bounds, &mut start, LEAST_SQUARES_STEPS, stop);
        }
        start
    }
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
