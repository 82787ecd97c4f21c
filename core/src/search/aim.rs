//! What the search aims at: a tolerance and units that suit the size of the data.
//!
//! The default `atol` would call any fit to nanoamperes solved at once. So the search aims lower,
//! down to the rounding errors at the best point, for a bounded further effort. The status is
//! still judged by the settings.

use std::sync::Arc;

use super::Search;
use crate::eval::Screen;
use crate::heuristic;
use crate::proof::ledger::{Cell, Queue};
use crate::settings::{ATOL, Settings};
use crate::tuning::lens::MOST_UNKNOWNS;
use crate::tuning::search::{
    AT_ZERO, BLUR, FINER_UNIT, FURTHER_EFFORT, NARROWEST, digits_allowance,
};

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
        let Aim { atol, further, .. } = self.end_game.aim;
        let earned = FURTHER_EFFORT * (self.ledger.stats.boxes - further);
        let allowance = digits_allowance(self.ledger.ruler.used.len()) + earned;
        let goes_on = !self.is_part && further <= allowance;
        let atol = if self.seeks_digits() {
            atol.map(|_| 0.0)
        } else {
            atol
        };
        let excess = self.excess().map_or(0.0, |(_, excess)| 2.0 * excess);
        Settings {
            atol: atol
                .filter(|_| goes_on)
                .unwrap_or(self.settings.atol)
                .max(excess),
            scheme: self.scheme(),
            ..self.settings
        }
    }

    /// Counts a box that is about to be processed, and apart if it is not needed to close the gap.
    pub(super) fn count_effort(&mut self, cell: &Cell, is_narrowing: bool) {
        self.ledger.stats.boxes += 1;
        if self.is_speck(cell) && !self.closes(cell.lower) {
            self.end_game.specks += 1;
        }
        if is_narrowing {
            self.end_game.narrowed += 1;
        } else if self.settings.closes(cell.lower, self.ledger.upper()) {
            self.end_game.aim.further += 1;
        }
    }

    /// Takes the measure of the data at the best point.
    pub(super) fn take_aim(&mut self) {
        let best = self.ledger.witness().filter(|_| !self.seeks_feasible_set());
        let Some(best) = best.cloned() else {
            return;
        };
        // A program that pins the minimizer down needs no units, and neither does its report.
        if !self.is_linear_alone() || self.enclosure().is_some_and(|proved| !proved.is_unique()) {
            let units = heuristic::units(self.model(), best.point());
            let mut pairs = units.iter().zip(&self.ledger.ruler.units);
            self.end_game.aim.is_finer |= pairs.any(|(new, old)| FINER_UNIT * new < *old);
            Arc::make_mut(&mut self.ledger.ruler).units = units;
        }
        let size = best.upper().abs();
        let matters = self.settings.atol == ATOL && self.settings.rtol * size < ATOL;
        // A large model pays for this only if its gap may stay open.
        let is_cheap =
            self.instance().affords_precision() && self.ledger.ruler.used.len() <= MOST_UNKNOWNS;
        let rounding = (matters || is_cheap).then(|| self.rounding(best.point()));
        if let Some(rounding) = rounding {
            self.consider_digits(rounding);
        }
        let rounding = rounding.filter(|_| matters);
        self.end_game.aim.atol = rounding.map(|rounding| match NARROWEST * rounding {
            floor if size > floor => floor.min(ATOL),
            ..1e-290 => ATOL,
            _ => (AT_ZERO * rounding).min(ATOL),
        });
    }

    /// Takes up the boxes again that were kept as narrow in far coarser units.
    pub(super) fn remeasure(&mut self) {
        if std::mem::take(&mut self.end_game.aim.is_finer) {
            let cells = self.ledger.take_all(&[Queue::Kept]);
            self.enqueue_all(cells);
        }
    }

    /// How much the objective varies about a point for rounding alone; zero if that is unknown.
    pub(crate) fn rounding(&self, point: &[f64]) -> f64 {
        let sides = self.instance().region.around(point, |_, x| BLUR * x.abs());
        let width = |screen: Screen| {
            let bounds = screen.contenders.iter().map(|&(_, bound)| bound);
            bounds.fold(screen.floor, f64::max) - screen.floor
        };
        let width = Screen::new(&self.instance().rows, &sides).map(width);
        width.filter(|width| width.is_finite()).unwrap_or(0.0)
    }
}
