//! Scheme `auto`: the recipe that bounds and narrows a box, and the parts it is made of.
//!
//! A point *matters* if it is a candidate in the box and its objective is at most the level.
//! Every test here keeps all points that matter, and none depends on the region, so its work
//! survives a change of region.

mod blame;
mod curvature;
mod curve;
mod cuts;
mod forms;
mod formula;
mod models;
mod monomial;
mod plan;
mod polynomial;
mod quadratic;
mod relaxation;
mod rows;
mod simplex;

use std::sync::Arc;

use crate::interval::Interval;
use crate::model::Model;
use crate::search::Test;
use crate::search::boxes::holds_point;
use crate::search::recipe::{Discard, Recipe, Visit};
use crate::tape::{Contraction, Packed, Propagator};
use curvature::Lagrangian;
use forms::Form;
use models::{Contradiction, Setting};
use plan::Plan;
use quadratic::Quadratic;
use relaxation::Relaxation;

#[inline(always)]
pub(crate) fn knob(name: &'static str, default: f64) -> f64 {
    static KNOBS: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    KNOBS
        .iter()
        .find(|(k, _)| k == name)
        .map_or(default, |k| k.1)
}
#[doc(hidden)]
pub static TALLY: [std::sync::atomic::AtomicU64; 4] =
    [const { std::sync::atomic::AtomicU64::new(0) }; 4];
fn tally(k: usize) {
    TALLY[k].store(
        TALLY[k].load(std::sync::atomic::Ordering::Relaxed) + 1,
        std::sync::atomic::Ordering::Relaxed,
    );
}

/// The recipe of scheme `auto`.
pub(crate) struct Auto {
    packed: Arc<Packed>,
    propagator: Propagator,
    lagrangian: Lagrangian,
    quadratic: Quadratic,
    /// The best form first. They are planned when first needed, which on a convex problem is never.
    relaxations: Option<Vec<Relaxation>>,
    /// The one that was last used on this box.
    used: Option<usize>,
    /// The box before the last test, and before the last round of tests.
    before: Vec<Interval>,
    round_start: Vec<Interval>,
}

impl Auto {
    pub fn new(model: &Model, packed: Arc<Packed>) -> Self {
        Self {
            propagator: Propagator::new(&packed),
            lagrangian: Lagrangian::new(model),
            quadratic: Quadratic::new(),
            relaxations: None,
            used: None,
            before: Vec::new(),
            round_start: Vec::new(),
            packed,
        }
    }

    /// Constraint propagation. Returns an upper bound of the objective over the box.
    fn propagate(&mut self, visit: &mut Visit) -> Result<f64, Discard> {
        let mut passes = 0;
        loop {
            tally(3);
            remember(&mut self.before, visit.sides);
            let upper = match self
                .propagator
                .contract(&self.packed, visit.sides, visit.level)
            {
                Contraction::Empty { level } => {
                    let test = match level {
                        f64::INFINITY => Test::Infeasible,
                        _ if level > visit.level => Test::Bound,
                        _ => Test::Propagation,
                    };
                    return Err(Discard { test, level });
                }
                Contraction::Kept { lower, upper } => {
                    visit.lower = visit.lower.max(lower);
                    upper
                }
            };
            log_if_narrowed(visit, &self.before, Test::Propagation);
            passes += 1;
            if passes >= knob("PASSES", 8.0) as usize
                || shrinkage(&self.before, visit.sides) > knob("CPAGAIN", 0.7)
            {
                return Ok(upper);
            }
        }
    }

    /// The second-order bound about a local solution in the box, if that lies in a valley.
    /// Returns whether it narrowed the box so much that it should be tried again at once.
    fn use_incumbent(&mut self, visit: &mut Visit) -> Result<bool, Discard> {
        let in_valley =
            |solution: &&crate::local::Solution| solution.multipliers.len() <= visit.sides.len();
        let mut incumbents = visit.incumbents.iter().filter(in_valley);
        let always = knob("ALWAYS", 0.0) > 0.0;
        let Some(solution) =
            incumbents.find(|solution| always || holds_point(visit.sides, &solution.point))
        else {
            return Ok(false);
        };
        if !visit.level.is_finite() || knob("LAGR", 1.0) == 0.0 {
            return Ok(false);
        }
        remember(&mut self.before, visit.sides);
        let lower = self
            .lagrangian
            .narrow(solution, visit.level, visit.sides, &mut self.quadratic);
        let lower = lower.unwrap_or(f64::NEG_INFINITY);
        // The bound holds at every candidate, and the narrowing keeps those up to the level.
        if lower > visit.level || visit.sides.iter().any(|side| side.is_empty()) {
            return Err(Discard {
                test: Test::Curvature,
                level: visit.level.max(lower.next_down()),
            });
        }
        visit.lower = visit.lower.max(lower);
        log_if_narrowed(visit, &self.before, Test::Curvature);
        Ok(shrinkage(&self.before, visit.sides) < 0.1)
    }

    /// The linear programs, and the second-order bound from their multipliers.
    fn relax(&mut self, visit: &mut Visit, upper: f64) -> Result<(), Discard> {
        // With no candidate known yet, every candidate is at most the box's own upper bound.
        let level = if visit.level.is_finite() {
            visit.level
        } else {
            upper
        };
        let by = |test| {
            let level = visit.level;
            move |Contradiction| Discard { test, level }
        };
        let (by_rows, by_curvature) = (by(Test::Relaxation), by(Test::Curvature));
        let packed = &self.packed;
        for (index, relaxation) in self
            .relaxations
            .get_or_insert_with(|| plan_relaxations(packed))
            .iter_mut()
            .enumerate()
        {
            self.used = Some(index);
            let setting = Setting {
                packed,
                propagator: &self.propagator,
                sides: visit.sides,
                level,
                lower: visit.lower,
            };
            if !relaxation.build(&setting).map_err(by_rows)? {
                continue;
            }
            if let Some(lower) = relaxation.bound(level).map_err(by_rows)? {
                visit.lower = visit.lower.max(lower);
                relaxation.suggest(visit.suggestion, visit.sides.len());
                if knob("OBBT", 1.0) > 0.0 && relaxation.is_tight(knob("TIGHT", 0.0)) {
                    relaxation.shrink().map_err(by_rows)?;
                }
                remember(&mut self.before, visit.sides);
                relaxation.apply(visit.sides).map_err(by_rows)?;
                log_if_narrowed(visit, &self.before, Test::Relaxation);
                if relaxation.is_in_valley() && knob("CURV", 1.0) > 0.0 {
                    let lower = relaxation
                        .bound_by_curvature(level, &mut self.quadratic)
                        .map_err(by_curvature)?;
                    visit.lower = visit.lower.max(lower);
                    remember(&mut self.before, visit.sides);
                    relaxation.apply(visit.sides).map_err(by_curvature)?;
                    log_if_narrowed(visit, &self.before, Test::Curvature);
                }
            }
            if knob("BOTH", 0.0) == 0.0 && !is_stalled(visit) {
                break;
            }
        }
        Ok(())
    }
}

impl Recipe for Auto {
    fn process(&mut self, visit: &mut Visit) -> Result<(), Discard> {
        self.used = None;
        for _ in 0..knob("MAXR", 20.0) as usize {
            let upper = self.propagate(visit)?;
            remember(&mut self.round_start, visit.sides);
            if !self.use_incumbent(visit)? {
                if is_narrow(visit) {
                    break;
                }
                self.relax(visit, upper)?;
            }
            if shrinkage(&self.round_start, visit.sides) > knob("AGAIN", 0.5)
                || is_narrow(visit)
                || (visit.stop)()
            {
                break;
            }
        }
        if let (Some(relaxations), Some(used)) = (&mut self.relaxations, self.used) {
            relaxations[used].score(visit.scores);
        }
        Ok(())
    }
}

/// Whether the box is tiny and still holds the gap open, so that rounding may be to blame and
/// another form of the rows is worth a try.
fn is_stalled(visit: &Visit) -> bool {
    let tiny = |(side, whole): (&Interval, &Interval)| side.width() <= 1e-5 * whole.width();
    visit.level - visit.lower > visit.tolerance && visit.sides.iter().zip(visit.region).all(tiny)
}

/// Whether the box needs no more work.
fn is_narrow(visit: &Visit) -> bool {
    let narrow = |(side, whole): (&Interval, &Interval)| {
        side.width() <= visit.xtol * side.mag().max(whole.width().min(1.0))
    };
    visit.level - visit.lower <= 0.5 * visit.tolerance
        && visit.sides.iter().zip(visit.region).all(narrow)
}

/// Chooses the forms, each at the highest degree that stays affordable.
fn plan_relaxations(packed: &Packed) -> Vec<Relaxation> {
    let plan = |form| {
        let most = knob("COLS", 64.0) as usize;
        let mut degrees = (1..=knob("DEG", 2.0) as usize).rev();
        degrees.find_map(|degree| {
            Plan::new(
                packed,
                form,
                degree,
                if degree == 1 { usize::MAX } else { most },
            )
        })
    };
    let forms = [
        (Form::Logarithmic, "LOG"),
        (Form::Cleared, "CLEAR"),
        (Form::Plain, "PLAIN"),
    ];
    let plans = forms
        .into_iter()
        .filter(|f| knob(f.1, 1.0) > 0.0)
        .filter_map(|f| plan(f.0));
    plans
        .inspect(|plan| {
            if knob("V", 0.0) > 0.0 {
                eprintln!(
                    "degree {} columns {} coords {} work {}",
                    plan.degree,
                    plan.columns.len(),
                    plan.coordinates,
                    plan.work
                )
            }
        })
        .map(|plan| Relaxation::new(plan, packed))
        .collect()
}

fn remember(copy: &mut Vec<Interval>, sides: &[Interval]) {
    copy.clear();
    copy.extend_from_slice(sides);
}

fn log_if_narrowed(visit: &mut Visit, before: &[Interval], test: Test) {
    if before != visit.sides {
        visit.narrowed(test);
    }
}

/// The share of its volume that a box has kept.
fn shrinkage(before: &[Interval], after: &[Interval]) -> f64 {
    let ratio = |(before, after): (&Interval, &Interval)| {
        if before == after {
            1.0
        } else {
            after.rad() / before.rad()
        }
    };
    before.iter().zip(after).map(ratio).product()
}
