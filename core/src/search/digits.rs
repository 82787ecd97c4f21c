//! The digits of an optimum that is lost in the rounding of doubles.
//!
//! A refiner finds the minimizer in high precision, and a focus proves the bound on a zone about it.
//! For a linear or rational fit that is the whole region. Otherwise the boxes shrink into the zone.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::Search;
use crate::arithmetic::constant::Long;
use crate::arithmetic::{Interval, boxes};
use crate::proof::lens::Focus;
use crate::scheme::refine::{Refined, Refiner};
use crate::settings::{ATOL, Settings};
use crate::tuning::lens::{FINEST_SHARE, MOST_STARTS};
use crate::tuning::search::NARROWEST;

#[derive(Clone, Default)]
pub(super) struct Digits {
    refiner: Option<Box<Refiner>>,
    pub foci: Arc<Vec<Focus<Long>>>,
    /// The rounding error at the best point when it was last refined, and the upper bound then.
    noise: f64,
    upper: Option<f64>,
    starts: usize,
    /// Whether some minimizer has got no zone, so that splitting for digits would be in vain.
    has_failed: bool,
}

impl Search {
    /// Refines a new best point, if its `rounding` error stands in the way of the tolerance.
    pub(super) fn consider_digits(&mut self, rounding: f64) {
        let Some(best) = self.ledger.witness() else {
            return;
        };
        // The program of a linear model shows for itself whether doubles will do.
        let waits = self.linear.is_some() && !self.model().has_intervals();
        if !waits && self.lacks_digits(NARROWEST * rounding) && self.is_worth_refining(best.upper())
        {
            let exact = best.exact().map(<[_]>::to_vec);
            let point = exact.unwrap_or_else(|| self.rationals(best.point()));
            self.begin_anew(point, best.upper(), rounding);
        }
    }

    /// Whether a gap of this width leaves fewer digits than are wanted.
    pub(super) fn lacks_digits(&self, gap: f64) -> bool {
        let Settings { rtol, atol, .. } = self.settings;
        gap > rtol.max(FINEST_SHARE) * self.ledger.upper().abs() && (atol == ATOL || gap > atol)
    }

    /// Refines a point with this objective, at which doubles have got stuck.
    pub(super) fn refine_from(&mut self, point: &[f64], value: f64) {
        if self.is_worth_refining(value) {
            self.begin_anew(self.rationals(point), value, self.rounding(point));
        }
    }

    fn is_worth_refining(&self, value: f64) -> bool {
        let is_new = self
            .digits
            .upper
            .is_none_or(|before| value < before - 0.5 * before.abs());
        value != 0.0 && is_new && self.digits.refiner.is_none() && !self.is_part
    }

    fn begin_anew(&mut self, point: Vec<RBig>, value: f64, rounding: f64) {
        (self.digits.noise, self.digits.upper) = (rounding, Some(value));
        self.digits.has_failed = false;
        self.begin_refining(point);
    }

    /// A tiny box outside all zones that cannot be discarded may hold another minimizer.
    pub(super) fn consider_twin(&mut self, sides: &[Interval]) {
        let is_inside = |focus: &Focus<Long>| boxes::meet(focus.zone(), sides);
        if self.seeks_digits()
            && self.digits.refiner.is_none()
            && self.ledger.ruler.diameter(sides) <= self.settings.xtol
            && !self.digits.foci.iter().any(is_inside)
        {
            self.begin_refining(self.rationals(&boxes::midpoint(sides)));
        }
    }

    fn rationals(&self, point: &[f64]) -> Vec<RBig> {
        let exact = |(j, &x): (usize, &f64)| {
            self.instance()
                .nearest_in_region(j, x.try_into().unwrap_or_default())
        };
        point.iter().enumerate().map(exact).collect()
    }

    fn begin_refining(&mut self, point: Vec<RBig>) {
        self.digits.starts += 1;
        let refiner = Refiner::new(self.instance(), point, self.digits.noise);
        self.digits.refiner = refiner
            .filter(|_| self.digits.starts <= MOST_STARTS)
            .map(Box::new);
        self.digits.has_failed |= self.digits.refiner.is_none();
    }

    pub(super) fn is_refining(&self) -> bool {
        self.digits.refiner.is_some()
    }

    /// Whether boxes are to be split until they lie in a zone.
    pub(super) fn seeks_digits(&self) -> bool {
        !self.digits.foci.is_empty() && !self.digits.has_failed
    }

    /// One step of the refiner.
    pub(super) fn refine(&mut self, stop: &dyn Fn() -> bool) {
        let Some(mut refiner) = self.digits.refiner.take() else {
            return;
        };
        let outcome = refiner.advance(self.instance(), stop);
        if let Some(found) = refiner.witness().filter(|_| self.model().has_intervals()) {
            self.ledger.offer(found.clone());
            // The peaks that doubles saw were noise.
            self.drop_wanted_samples();
        }
        if let Refined::Further(sites) = outcome {
            if !sites.is_empty() {
                self.add_samples(&sites);
            }
            self.digits.refiner = Some(refiner);
            return;
        }
        let found = refiner.witness().cloned();
        let focus = found
            .as_ref()
            .and_then(|it| refiner.focus(it.upper().min(self.ledger.upper())));
        // Without digits to show for it, a point of doubles is the better answer.
        if let Some(found) = found.filter(|_| focus.is_some()) {
            self.ledger.offer(found);
        }
        if self.ledger.is_precise() {
            self.digits.upper = Some(self.ledger.upper());
        }
        // Boxes in doubles never get into a zone that is not wider than their rounding.
        let is_wide = |focus: &Focus<Long>| {
            let mut sides = focus.zone().iter().zip(&self.instance().region.outer);
            sides.all(|(side, whole)| side == whole || side.width() > 1e-13 * side.mag())
        };
        self.digits.has_failed |= !focus.as_ref().is_some_and(is_wide);
        if refiner.witness().is_some() && self.ledger.is_precise() {
            Arc::make_mut(&mut self.digits.foci).extend(focus);
            self.requeue();
        }
    }
}
