//! A descent in high precision, for an optimum whose digits are lost in the rounding of doubles.
//!
//! Each step looks at some rows through a lens, and solves a linear program in doubles. That gains
//! about 13 digits. Once the steps settle, the point is tried as a witness, and the rows or peaks that
//! it breaks join the others. So for a row over an interval this is Remez's exchange.

use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::arithmetic::constant::Long;
use crate::arithmetic::matrix::ball;
use crate::arithmetic::{Interval, Numeric};
use crate::heuristic::axes::{self, LensStep};
use crate::heuristic::summits::missing_samples;
use crate::model::continuum::Site;
use crate::proof::lens::{Focus, FocusGuess, Lens, PreciseRows};
use crate::proof::{Instance, Witness};
use crate::tuning::lens::*;

/// A descent, which can stop between its steps.
#[derive(Clone)]
pub(crate) struct Refiner {
    rows: PreciseRows<Long>,
    point: Vec<RBig>,
    /// The rows that steer it, in order.
    chosen: Vec<usize>,
    /// The rounding error of doubles at the start.
    noise: f64,
    /// The last axes and multipliers, and the steepest slope for each unknown.
    guess: Option<(FocusGuess<Long>, Vec<f64>)>,
    /// The objective on the chosen rows, if the steps have settled.
    settled: Option<f64>,
    steps: usize,
    short_steps: usize,
    best: Option<Witness>,
}

/// What a step ended in.
pub(crate) enum Refined {
    /// It goes on, with these samples if there are any.
    Further(Vec<Site>),
    /// It has found no minimizer with a positive optimum.
    Failed,
    Done,
}

impl Refiner {
    pub fn new(instance: &Arc<Instance>, point: Vec<RBig>, noise: f64) -> Option<Self> {
        let (model, unknowns) = (&instance.model, instance.free_unknowns().len());
        let count = model.all_rows();
        let stride = count.div_ceil(first_rows(unknowns));
        let is_chosen = |&row: &usize| {
            let role = model.role(row);
            row % stride == 0
                || row + 1 == count
                || role.is_equation()
                || row < model.rows() && !role.is_in_objective() && count < 1000
        };
        // With no more rows than unknowns, a tiny optimum is zero.
        let applies = unknowns <= MOST_UNKNOWNS.min(count - 1) && instance.affords_precision();
        applies.then(|| Self {
            rows: PreciseRows::new(instance.clone(), PRECISIONS[0].0),
            chosen: (0..count).filter(is_chosen).collect(),
            point,
            noise,
            guess: None,
            settled: None,
            steps: 0,
            short_steps: 0,
            best: None,
        })
    }

    /// The best witness so far.
    pub fn witness(&self) -> Option<&Witness> {
        self.best.as_ref()
    }

    /// `instance` may have more samples than at the last step.
    pub fn advance(&mut self, instance: &Arc<Instance>, stop: &dyn Fn() -> bool) -> Refined {
        let known = self.rows.instance().model.all_rows();
        self.chosen.extend(known..instance.model.all_rows());
        self.rows.follow(instance);
        let outcome = match self.settled {
            Some(level) => self.examine(level, stop),
            None => self.step().map(|()| Refined::Further(Vec::new())),
        };
        outcome.unwrap_or(Refined::Failed)
    }

    fn lift(&self, point: &[RBig]) -> Vec<Long> {
        point
            .iter()
            .map(|x| Long::of_rational(x, self.rows.bits()))
            .collect()
    }

    /// What each chosen row puts into the max or breaks its constraint by, and the objective.
    fn sizes(&mut self, x: &[Long]) -> Option<(Vec<f64>, f64)> {
        let (instance, mut level) = (self.rows.instance().clone(), f64::NEG_INFINITY);
        let mut size = |&row: &usize| {
            let (role, value) = (instance.model.role(row), self.rows.value(row, x)?.mid());
            let size = if role.is_two_sided() {
                value.abs()
            } else {
                value
            };
            level = if role.is_in_objective() {
                level.max(size)
            } else {
                level
            };
            Some(size)
        };
        let sizes = self.chosen.iter().map(&mut size).collect::<Option<_>>()?;
        level.is_finite().then_some((sizes, level))
    }

    /// Whether the chosen inequalities hold.
    fn is_feasible(&self, sizes: &[f64]) -> bool {
        let roles = self
            .chosen
            .iter()
            .map(|&row| self.rows.instance().model.role(row));
        roles
            .zip(sizes)
            .all(|(role, &size)| role.is_in_objective() || role.is_equation() || size <= 0.0)
    }

    fn step(&mut self) -> Option<()> {
        self.steps += 1;
        (self.steps <= MOST_STEPS && self.short_steps <= MOST_SHORT_STEPS).then_some(())?;
        let (centre, instance) = (self.lift(&self.point), self.rows.instance().clone());
        let (sizes, level) = self.sizes(&centre)?;
        let &(bits, _) = PRECISIONS
            .iter()
            .find(|(_, least)| level.abs() > least * self.noise)?;
        if bits > self.rows.bits() {
            (self.rows, self.guess) = (PreciseRows::new(instance, bits), None);
            return Some(());
        }

        // While the objective holds steady, the axes stay good and low rows stay low.
        let is_steady = |(guess, _): &(FocusGuess<Long>, _)| level.abs() > 0.5 * guess.unit;
        let kept = self.guess.take().filter(is_steady);
        let is_near = |&(&row, &size): &(&usize, &f64)| {
            kept.is_none()
                || size >= level - 0.5 * level.abs()
                || !instance.model.role(row).is_in_objective()
        };
        let near = Vec::from_iter(
            self.chosen
                .iter()
                .zip(&sizes)
                .filter(is_near)
                .map(|it| *it.0),
        );
        let fresh = || axes::choose_axes(&mut self.rows, &near, &centre, level.abs());
        let (mut guess, steepest) = kept.or_else(fresh)?;
        let lens = Lens {
            centre,
            axes: guess.axes.clone(),
            unit: guess.unit,
        };
        let LensStep { u, value, weights } = axes::step(&lens, &mut self.rows, &near, level)?;
        guess.weights = weights;

        let (must_move, tolerance) = (!self.is_feasible(&sizes), SETTLED * level.abs());
        let quantum = ROUNDING * value.abs().max(1e-16 * level.abs()) / u.len() as f64;
        for retreats in 0..=MOST_RETREATS {
            let shorter = Vec::from_iter(u.iter().map(|&u| u * 0.5_f64.powi(retreats as i32)));
            let point = self.decimals(&lens.point(&shorter), |j| quantum / steepest[j]);
            let Some((sizes, reached)) = self.sizes(&self.lift(&point)) else {
                continue;
            };
            if must_move || reached < level + tolerance {
                let has_kept_promise = (reached - value).abs() <= SETTLED * reached.abs();
                self.settled = (has_kept_promise && self.is_feasible(&sizes)).then_some(reached);
                self.short_steps = if retreats > 0 {
                    self.short_steps + 1
                } else {
                    0
                };
                (self.point, self.guess) = (point, (retreats == 0).then_some((guess, steepest)));
                return Some(());
            }
        }
        // The old axes, or the rows that were left out, may be to blame.
        (near.len() < self.chosen.len()).then_some(())
    }

    /// A point of the region in decimals, each a multiple of a power of ten below its quantum.
    fn decimals(&self, x: &[Long], quantum: impl Fn(usize) -> f64) -> Vec<RBig> {
        let instance = self.rows.instance();
        let coordinate = |(j, x): (usize, &Long)| {
            let places = -quantum(j).clamp(1e-230, 1e230).log10().floor();
            let scale = RBig::from(10).pow(places as isize);
            let whole: IBig = (x.to_rational() * &scale).round();
            instance.nearest_in_region(j, RBig::from(whole) / scale)
        };
        let mut point = Vec::from_iter(x.iter().enumerate().map(coordinate));
        if instance.has_equations {
            let near = Vec::from_iter(x.iter().map(|x| x.range().mid()));
            instance.solve_equations(&near, &mut point);
        }
        point
    }

    /// Tries the point as a witness, and takes in what it breaks.
    fn examine(&mut self, level: f64, stop: &dyn Fn() -> bool) -> Option<Refined> {
        let (instance, x) = (self.rows.instance().clone(), self.lift(&self.point));
        let mut broken: Vec<(usize, f64)> = Vec::new();
        for row in
            (0..instance.model.all_rows()).filter(|row| self.chosen.binary_search(row).is_err())
        {
            if stop() {
                return Some(Refined::Further(Vec::new()));
            }
            let (role, value) = (instance.model.role(row), self.rows.value(row, &x)?);
            let size = if role.is_two_sided() {
                value.mag()
            } else {
                value.hi
            };
            let limit = if role.is_in_objective() {
                level + SETTLED * level.abs()
            } else {
                0.0
            };
            // Of neighbouring rows, the worst stands for all.
            match broken.last_mut() {
                _ if size <= limit => {}
                Some(last) if row <= last.0 + 1 && size > last.1 => *last = (row, size),
                Some(last) if row <= last.0 + 1 => {}
                _ => broken.push((row, size)),
            }
        }
        self.settled = None;
        if !broken.is_empty() {
            broken.sort_by(|a, b| b.1.total_cmp(&a.1));
            let worst = broken.iter().take(first_rows(x.len()));
            self.chosen.extend(worst.map(|it| it.0));
            self.chosen.sort_unstable();
            return Some(Refined::Further(Vec::new()));
        }
        let mut covers = Default::default();
        let found = self.rows.witness(&self.point, level, &mut covers);
        let gains = |found: &Witness| {
            self.best
                .as_ref()
                .is_none_or(|best| found.upper() < best.upper())
        };
        self.best = found.filter(gains).or(self.best.take());
        let mut sites = missing_samples(&instance.model, &covers);
        sites.extend(instance.model.beside_contacts());
        let is_new = |site: &Site| instance.model.lacks_sample(site);
        Some(match sites.iter().any(is_new) {
            true => Refined::Further(sites),
            false => Refined::Done,
        })
    }

    /// The proof about its witness, on as large a zone as allows one with six digits.
    pub fn focus(&mut self, level: f64) -> Option<Focus<Long>> {
        let (witness, (guess, _)) = (self.best.as_ref()?, self.guess.as_ref()?);
        let centre = witness.coordinates(self.rows.bits());
        let guess = &axes::for_active_rows(&mut self.rows, guess.clone(), &centre);
        let region = self.rows.instance().region.outer.clone();
        let mut prove =
            |zone: &[Interval]| Focus::new(&mut self.rows, (witness, guess), zone, level);
        let is_tight = |focus: &Focus<Long>| level - focus.lower() <= 5e-7 * level.abs();
        if let Some(whole) = prove(&region).filter(is_tight) {
            return Some(whole);
        }
        let lens = Lens {
            centre,
            axes: guess.axes.clone(),
            unit: guess.unit,
        };
        // Bisection on the digits between a tiny step and one of no small size.
        let (mut low, mut high, mut best) =
            (guess.unit.log10() - 6.0, self.noise.log10() + 20.0, None);
        while high - low > 1.0 {
            let reach = vec![ball(10_f64.powf(low.midpoint(high))); lens.axes.len()];
            match prove(&Vec::from_iter(lens.point(&reach).iter().map(Long::range)))
                .filter(is_tight)
            {
                Some(focus) => (low, best) = (low.midpoint(high), Some(focus)),
                None => high = low.midpoint(high),
            }
        }
        best
    }
}
