//! What the search aims at: a tolerance and units that suit the size of the data.
//!
//! The default `atol` would call any fit to nanoamperes solved at once. So the search aims lower,
//! down to the rounding errors at the best point, for a bounded further effort. The status is
//! still judged by the settings.

use super::Search;
use super::worker::Task;
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::Sides;
use crate::eval::Screen;
use crate::settings::{ATOL, Settings};

/// The share of each coordinate by which a best point may miss a minimizer for rounding alone.
const BLUR: f64 = 4.0 * f64::EPSILON;

/// No gap is pursued below this many times the rounding error. The bounds of a box carry some ten
/// times that error themselves, and thousands of boxes would gain nothing.
const NARROWEST: f64 = 64.0;

/// An optimum that may be 0 has no digits to find. Its tolerance is this many times the rounding
/// error, which is about the default for data of size 1.
const AT_ZERO: f64 = 1e6;

/// The pursuit of a tolerance below `atol`.
#[derive(Clone, Debug, Default)]
pub(super) struct Aim {
    /// The absolute tolerance that rounding allows, where that is of interest.
    atol: Option<f64>,
    /// Boxes processed that the settings alone would have left.
    pub further: u64,
    /// Whether some unit has shrunk so much that the kept boxes may no longer be narrow.
    is_finer: bool,
}

impl Search {
    /// The settings, with the absolute tolerance that is pursued now.
    pub(super) fn aim(&self) -> Settings {
        let Aim { atol, further, .. } = self.ending.aim;
        // Some seconds at most: the cost of a box grows with the cube of the unknowns.
        let unknowns = self.region.used().len().max(1) as u64;
        let allowance = (4_000_000 / unknowns.pow(3)).clamp(2, 20_000);
        let goes_on = !self.is_part && further <= allowance + 2 * (self.stats.boxes - further);
        Settings {
            atol: atol.filter(|_| goes_on).unwrap_or(self.settings.atol),
            ..self.settings
        }
    }

    pub(super) fn count_further_effort(&mut self, task: &Task) {
        let is_further = !task.narrowing && self.settings.closes(task.cell.lower, task.upper);
        self.ending.aim.further += u64::from(is_further);
    }

    /// Takes the measure of the data at the best point.
    pub(super) fn take_aim(&mut self) {
        let Some(best) = &self.best.witness else {
            return;
        };
        // A program that pins the minimizer down needs no units, and neither does its report.
        if !self.is_linear_alone() || self.enclosure().is_some_and(|proved| !proved.is_unique()) {
            let units = crate::heuristic::units(&self.model, &best.point);
            let mut pairs = units.iter().zip(&self.region.units);
            self.ending.aim.is_finer |= pairs.any(|(new, old)| 100.0 * new < *old);
            self.region.units = units;
        }
        let size = best.upper.abs();
        let matters = self.settings.atol == ATOL && self.settings.rtol * size < ATOL;
        let rounding = matters.then(|| self.rounding(&best.point));
        self.ending.aim.atol = rounding.map(|rounding| match NARROWEST * rounding {
            floor if size > floor => floor.min(ATOL),
            ..1e-290 => ATOL,
            _ => (AT_ZERO * rounding).min(ATOL),
        });
    }

    /// Takes up the boxes again that were kept as narrow in far coarser units.
    pub(super) fn remeasure(&mut self) {
        if std::mem::take(&mut self.ending.aim.is_finer) {
            for cell in std::mem::take(&mut self.frontier.kept) {
                self.file(cell);
            }
        }
    }

    /// How much the objective varies about a point for rounding alone; zero if that is unknown.
    pub(super) fn rounding(&self, point: &[f64]) -> f64 {
        let sides = self.around(point, |_, x| BLUR * x.abs());
        let width = |screen: Screen| {
            let bounds = screen.contenders.iter().map(|&(_, bound)| bound);
            bounds.fold(screen.floor, f64::max) - screen.floor
        };
        let width = Screen::new(&self.rows.all, &sides).map(width);
        width.filter(|width| width.is_finite()).unwrap_or(0.0)
    }

    /// The part of the region within a radius of each coordinate.
    pub(super) fn around(&self, point: &[f64], radius: impl Fn(usize, f64) -> f64) -> Sides {
        let side = |(j, &x): (usize, &f64)| {
            Interval::new(x - radius(j, x), x + radius(j, x)).intersect(self.region.outer[j])
        };
        point.iter().enumerate().map(side).collect()
    }
}
