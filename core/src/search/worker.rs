//! The work on one box, which needs no lock: bound it, look for points, and choose a cut.

use std::sync::Arc;

use super::finder::Finder;
use crate::arithmetic::boxes;
use crate::arithmetic::constant::Long;
use crate::eval::{Packed, Propagator};
use crate::heuristic::{self, Incumbents, WorkingSet};
use crate::outcome::End;
use crate::proof::lens::Focus;
use crate::proof::linear::Enclosure;
use crate::proof::{Discarded, Instance, Ruler, Visit};
use crate::scheme::{Advice, Recipe};
use crate::settings::Settings;
use crate::tuning::search::{EXPLORE_EVERY, MOST_VECTORS_TO_PROPAGATE, PROBE_FROM};

/// A box, with what a worker must know of the search.
pub(super) struct Task {
    pub visit: Visit,
    /// The objective at some point in or near the box.
    pub hint: f64,
    /// The settings, with the tolerance that is pursued now.
    pub aim: Settings,
    pub upper: f64,
    pub ruler: Arc<Ruler>,
    pub rows: WorkingSet,
    pub incumbents: Incumbents,
    /// What the program of a linear model has proved of the whole region.
    pub enclosure: Option<Arc<Enclosure>>,
    /// What is proved about minimizers in high precision.
    pub foci: Arc<Vec<Focus<Long>>>,
    /// Whether splitting could add nothing to that.
    pub is_final: bool,
    /// Whether the aim is only to narrow the box to `xtol`.
    pub is_narrowing: bool,
}

/// One thread's recipe and scratch space. It carries nothing over from box to box that could
/// change a result, so a search does not depend on how its budget is sliced.
pub(super) struct Worker {
    recipe: Option<(Arc<Packed>, Box<dyn Recipe>)>,
    prober: Option<Propagator>,
    pub finder: Finder,
}

impl Worker {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self {
            recipe: None,
            prober: None,
            finder: Finder::new(instance),
        }
    }

    pub fn process(&mut self, task: &mut Task, stop: &dyn Fn() -> bool) -> End {
        self.finder.upper = task.upper;
        let (incumbents, ruler) = (task.incumbents.clone(), task.ruler.clone());
        let mut advice = Advice {
            tolerance: task.aim.tolerance(task.upper),
            xtol: task.aim.xtol,
            ruler: Some(&ruler),
            incumbents: incumbents.all(),
            stop,
            ..Advice::none(task.visit.sides().len())
        };
        let is_in_focus = self.bound(task, &mut advice).unwrap_or(false);
        self.finder.finds.lp_failures += advice.lp_failures;
        if let Some((test, level)) = task.visit.discarded_by() {
            return End::Discarded { test, level };
        }
        self.probe(task);
        let is_closed = task.aim.closes(task.visit.bound(), task.upper);
        if task.is_final || (is_in_focus || task.enclosure.is_some()) && is_closed {
            // Smaller boxes would not do better than the program or the focus.
            return End::Kept;
        }
        if !stop() {
            self.look_for_points(task, advice.suggestion, stop);
        }
        self.decide(task, &advice.scores, stop)
    }

    /// Says whether a focus has dealt with the box.
    fn bound(&mut self, task: &mut Task, advice: &mut Advice) -> Result<bool, Discarded> {
        task.visit.test_poles()?;
        if confine(&task.foci, &mut task.visit)? {
            return Ok(true);
        }
        let (instance, rows) = (&self.finder.instance, &task.rows.packed);
        if let Some(enclosure) = &task.enclosure {
            enclosure.confine(&mut task.visit)?;
            if task.is_final && (enclosure.is_unique() || !gains_by_propagation(&instance.rows)) {
                return Ok(false);
            }
        }
        self.recipe.take_if(|(old, _)| !Arc::ptr_eq(old, rows));
        let (_, recipe) = self.recipe.get_or_insert_with(|| {
            let (scheme, model) = (task.aim.scheme, &instance.model);
            (
                rows.clone(),
                scheme.recipe(model, rows.clone(), task.is_final),
            )
        });
        recipe.process(&mut task.visit, advice)?;
        confine(&task.foci, &mut task.visit)
    }

    /// In a long search with constraints, tries for a bound that just closes the gap.
    fn probe(&mut self, task: &mut Task) {
        let rows = &task.rows.packed;
        if task.visit.step() >= PROBE_FROM
            && task.upper.is_finite()
            && !task.aim.closes(task.visit.bound(), task.upper)
            && !rows.roles.iter().all(|role| role.is_in_objective())
        {
            self.prober.take_if(|old| !Arc::ptr_eq(old.rows(), rows));
            let prober = self
                .prober
                .get_or_insert_with(|| Propagator::new(rows.clone()));
            task.visit
                .probe(prober, task.upper - 0.5 * task.aim.tolerance(task.upper));
        }
    }

    /// Tries the recipe's suggestion or the centre, and now and then runs the local solver anyway.
    fn look_for_points(&mut self, task: &mut Task, mut point: Vec<f64>, stop: &dyn Fn() -> bool) {
        let (finder, rows, upper) = (&mut self.finder, &task.rows, task.upper);
        let (sides, step) = (task.visit.sides(), task.visit.step());
        let is_suggested = !point.is_empty();
        point.resize(sides.len(), f64::NAN);
        for (x, side) in point.iter_mut().zip(sides) {
            *x = match x.is_nan() {
                true => side.mid(),
                false => x.clamp(side.lo, side.hi),
            };
        }
        let tolerance = task.aim.tolerance(upper);
        let mut value = finder.objective(&rows.packed, &point);
        task.hint = value;
        if rows.is_subset() && value <= upper + tolerance {
            finder.check_working_set(rows, &point, value.max(upper));
            value = finder.objective(&finder.instance.rows.clone(), &point);
        }
        // Off the equations, a point is often a little better than any candidate.
        let doubt = if finder.instance.has_equations && upper.is_finite() {
            tolerance
        } else {
            finder.between_samples()
        };
        if value < upper - doubt {
            finder.try_point(&point);
            finder.finds.lp += u64::from(is_suggested && finder.upper < upper);
        }
        if finder.upper < upper - tolerance {
            finder.explore(rows, &point, stop);
        } else if is_time_to_explore(step) && !task.is_narrowing {
            if !step.is_multiple_of(2) {
                point = finder.random_start(&rows.packed, sides, step, stop);
            }
            finder.explore(rows, &point, stop);
        }
    }

    fn decide(&mut self, task: &Task, scores: &[f64], stop: &dyn Fn() -> bool) -> End {
        let is_closed = task.aim.closes(task.visit.bound(), self.finder.upper);
        let finest = match is_closed || task.is_narrowing {
            true => task.aim.xtol,
            false => 0.0,
        };
        match heuristic::choose_cut(&task.ruler, &task.visit, scores, finest) {
            // Without the margin, the recipe may well narrow it further.
            Some(_) if is_closed && !task.is_narrowing => End::Requeued,
            Some((unknown, at)) => End::Split { unknown, at },
            None => {
                self.take_last_look(task, is_closed, stop);
                End::Kept
            }
        }
    }

    /// Looks for a better point, and for a missing row, in a box that is cut no further.
    fn take_last_look(&mut self, task: &Task, is_closed: bool, stop: &dyn Fn() -> bool) {
        let (finder, sides) = (&mut self.finder, task.visit.sides());
        let centre = boxes::midpoint(sides);
        if task.rows.is_subset() {
            finder.check_working_set(&task.rows, &centre, finder.upper);
        }
        if !is_closed {
            finder.try_point(&centre);
            if let Some(witness) = finder.instance.witness_in_fractions(sides) {
                finder.offer(witness);
            }
        } else if task.incumbents.within(sides).is_none() {
            // Its minimizer may beat the best point by less than the tolerance.
            finder.explore(&task.rows, &centre, stop);
        }
    }
}

fn confine(foci: &[Focus<Long>], visit: &mut Visit) -> Result<bool, Discarded> {
    foci.iter()
        .try_fold(false, |is_done, focus| Ok(is_done || focus.confine(visit)?))
}

/// Whether propagation may cheaply narrow the box of a linear model. The program makes good use of
/// rows with two sides, but not of those with one.
fn gains_by_propagation(rows: &Packed) -> bool {
    let sizes = rows
        .blocks
        .iter()
        .map(|block| block.ops.len() * block.chunks);
    sizes.sum::<usize>() < MOST_VECTORS_TO_PROPAGATE
        && !rows.roles.iter().all(|role| role.is_two_sided())
}

/// Local solves are dense at first, when a better upper bound saves the most, and then thin out.
fn is_time_to_explore(step: u64) -> bool {
    step.isqrt().pow(2) == step || step.is_multiple_of(EXPLORE_EVERY)
}
