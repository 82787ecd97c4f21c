//! The work on one box, which needs no lock: look for points, run the recipe, choose a cut.

use std::sync::Arc;

use super::Search;
use super::frontier::Cell;
use super::rows::Rows;
use super::scout::Scout;
use crate::arithmetic::boxes::{self, Sides};
use crate::eval::Packed;
use crate::heuristic::local::Solution;
use crate::model::{Model, Role};
use crate::outcome::Test;
use crate::proof::linear::Enclosure;
use crate::proof::{Discarded, Region, Visit};
use crate::scheme::{Advice, Recipe};
use crate::settings::Settings;

/// The share of the tolerance by which boxes are cut above the upper bound while the gap is
/// open. It lets the record survive when a change of region swaps the best point for a twin
/// whose value differs by rounding.
const MARGIN: f64 = 1e-3;

/// A box, with what a worker must know of the search.
pub(super) struct Task {
    pub cell: Cell,
    pub step: u64,
    pub upper: f64,
    pub incumbents: Arc<Vec<Solution>>,
    pub rows: Rows,
    /// What the program of a linear model has proved of the whole region.
    pub enclosure: Option<Arc<Enclosure>>,
    /// Whether splitting could add nothing to that.
    pub is_final: bool,
    /// Whether the aim is only to narrow the box to `xtol`.
    pub narrowing: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Discard {
    pub test: Test,
    pub level: f64,
}

/// What is to become of a box.
#[derive(Clone, Copy, Debug)]
pub(super) enum Verdict {
    Discard(Discard),
    Split { unknown: usize, at: f64 },
    Requeue,
    Keep,
}

/// A processed box. The narrowings are in the worker's log.
pub(super) struct Done {
    pub sides: Sides,
    pub lower: f64,
    pub hint: f64,
    /// The level at which it was narrowed.
    pub level: f64,
    /// Whether the recipe's suggestion lowered the upper bound.
    pub suggestion_helped: bool,
    pub verdict: Verdict,
}

/// One thread's recipe and scratch space. It carries nothing over from box to box that could
/// change a result, so a search does not depend on how its budget is sliced.
pub(super) struct Worker {
    model: Model,
    settings: Settings,
    region: Region,
    recipe: Option<(Arc<Packed>, Box<dyn Recipe>)>,
    scores: Vec<f64>,
    suggestion: Vec<f64>,
    pub scout: Scout,
    pub log: Vec<(Test, Sides)>,
    pub failures: u64,
}

impl Worker {
    pub fn new(search: &Search) -> Self {
        Self {
            model: search.model.clone(),
            settings: search.settings.clone(),
            region: search.region.clone(),
            recipe: None,
            scores: vec![0.0; search.region.outer.len()],
            suggestion: Vec::new(),
            scout: Scout::new(&search.model, &search.region),
            log: Vec::new(),
            failures: 0,
        }
    }

    /// Takes over the tolerance and the units, which change with the best point.
    pub fn follow(&mut self, search: &Search) {
        self.settings = search.aim();
        self.region.units.clone_from(&search.region.units);
    }

    pub fn process(&mut self, task: &Task, stop: &dyn Fn() -> bool) -> Done {
        self.scout.upper = task.upper;
        let upper = task.upper;
        let margin = if task.narrowing || task.enclosure.is_some() {
            0.0
        } else {
            MARGIN * self.settings.tolerance(upper)
        };
        let mut done = Done {
            sides: task.cell.sides.clone(),
            lower: task.cell.lower,
            hint: task.cell.hint,
            level: upper + margin,
            suggestion_helped: false,
            verdict: Verdict::Requeue,
        };
        if let Err(discard) = self.run_recipe(task, &mut done, stop) {
            done.verdict = Verdict::Discard(discard);
            return done;
        }
        // The recipe's bound holds at points up to the level, and the others are above it.
        done.lower = done.lower.min(done.level);
        let is_closed = self.settings.closes(done.lower, upper);
        if task.is_final || task.enclosure.is_some() && is_closed {
            // Smaller boxes would not do better than the program.
            done.verdict = Verdict::Keep;
            return done;
        }
        if !stop() {
            self.look_for_points(task, &mut done, stop);
        }
        done.verdict = self.decide(task, &done, stop);
        done
    }

    fn run_recipe(
        &mut self,
        task: &Task,
        done: &mut Done,
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Discard> {
        let mut visit = Visit::new(
            Arc::new(self.region.clone()),
            done.sides.clone(),
            done.lower,
            done.level,
        );
        self.failures = 0;
        let _ = self.test(task, &mut visit, stop);
        self.log = visit.narrowings().to_vec();
        if let Some((test, level)) = visit.discarded_by() {
            return Err(Discard { test, level });
        }
        (done.sides, done.lower) = (visit.sides().into(), visit.lower());
        Ok(())
    }

    fn test(
        &mut self,
        task: &Task,
        visit: &mut Visit,
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Discarded> {
        if let Some(enclosure) = &task.enclosure {
            enclosure.confine(visit)?;
            if task.is_final && (enclosure.is_unique() || !gains_by_propagation(&task.rows.all)) {
                return Ok(());
            }
        }
        let rows = &task.rows.working;
        self.recipe
            .take_if(|(packed, _)| !Arc::ptr_eq(packed, rows));
        let (_, recipe) = self.recipe.get_or_insert_with(|| {
            (
                rows.clone(),
                self.settings
                    .scheme
                    .recipe(&self.model, rows.clone(), task.is_final),
            )
        });
        let mut advice = Advice {
            tolerance: self.settings.tolerance(task.upper),
            xtol: self.settings.xtol,
            incumbents: &task.incumbents,
            stop,
            ..Advice::none(self.scores.len())
        };
        let outcome = recipe.process(visit, &mut advice);
        (self.scores, self.suggestion, self.failures) =
            (advice.scores, advice.suggestion, advice.lp_failures);
        outcome
    }

    /// Tries the recipe's suggestion, and now and then runs the local solver on spec.
    fn look_for_points(&mut self, task: &Task, done: &mut Done, stop: &dyn Fn() -> bool) {
        let Self {
            scout,
            suggestion: point,
            ..
        } = self;
        let suggested = !point.is_empty();
        point.resize(done.sides.len(), f64::NAN);
        for (x, side) in point.iter_mut().zip(&done.sides) {
            *x = if x.is_nan() {
                side.mid()
            } else {
                x.clamp(side.lo, side.hi)
            };
        }
        let tolerance = self.settings.tolerance(task.upper);
        let (rows, mut value) = (&task.rows, scout.objective(&task.rows.working, point));
        done.hint = value;
        if rows.is_subset() && value <= task.upper + tolerance {
            scout.check_working_set(rows, point, value.max(task.upper));
            value = scout.objective(&rows.all, point);
        }
        if value < task.upper {
            scout.peg(&rows.all, point);
            done.suggestion_helped = suggested && scout.upper < task.upper;
        }
        if scout.upper < task.upper - tolerance {
            scout.explore(rows, point, stop);
        } else if is_time_to_explore(task.step) && !task.narrowing {
            if task.step.is_multiple_of(2) {
                scout.explore(rows, point, stop);
            } else {
                let start = scout.random_start(&rows.working, &done.sides, task.step, stop);
                scout.explore(rows, &start, stop);
            }
        }
    }

    fn decide(&mut self, task: &Task, done: &Done, stop: &dyn Fn() -> bool) -> Verdict {
        let upper = self.scout.upper;
        let settled = self.settings.closes(done.lower, upper);
        let finest = if settled || task.narrowing {
            self.settings.xtol
        } else {
            0.0
        };
        match self.region.choose_cut(&done.sides, &self.scores, finest) {
            // Without the margin, the recipe may well narrow it further.
            Some(_) if settled && !task.narrowing => Verdict::Requeue,
            Some((unknown, at)) => Verdict::Split { unknown, at },
            None => {
                let centre = boxes::midpoint(&done.sides);
                if task.rows.is_subset() {
                    self.scout.check_working_set(&task.rows, &centre, upper);
                }
                if !settled {
                    self.scout.peg(&task.rows.all, &centre);
                    self.scout.peg_fractions(&done.sides);
                } else if !task
                    .incumbents
                    .iter()
                    .any(|known| boxes::holds_point(&done.sides, &known.point))
                {
                    // Its minimizer may beat the best point by less than the tolerance.
                    self.scout.explore(&task.rows, &centre, stop);
                }
                Verdict::Keep
            }
        }
    }
}

/// Whether propagation may cheaply narrow the box of a linear model. The program makes good use of
/// rows with two sides, but not of those with one.
fn gains_by_propagation(rows: &Packed) -> bool {
    let size = rows
        .blocks
        .iter()
        .map(|block| block.ops.len() * block.chunks);
    size.sum::<usize>() < 1 << 18 && rows.roles.iter().any(|&role| role != Role::Residual)
}

/// Local solves on spec are dense at first, when a better upper bound saves the most, and then
/// thin out to a few percent of the work.
fn is_time_to_explore(step: u64) -> bool {
    step.isqrt().pow(2) == step || step.is_multiple_of(127)
}
