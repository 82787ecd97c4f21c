//! The primal simplex method.

use super::{FEASIBLE, Position, SMALLEST_PIVOT, Simplex, SimplexStatus, position_of_largest};
use crate::arithmetic::{Lanes, at, dispatch};
use crate::tuning::auto::FUTILE;

impl Simplex {
    /// Minimizes `sign` times a column's variable, from a feasible point. It ends early on
    /// reaching `FUTILE`.
    pub fn minimize(&mut self, name: usize, sign: f64, stop: &dyn Fn() -> bool) -> SimplexStatus {
        for (q, free) in self.free.iter_mut().enumerate() {
            free.cost = match self.places[name] {
                Position::Basic(r) => sign * at(&self.tableau[q * self.stride..], r),
                Position::Nonbasic(own) if own == q => sign,
                Position::Nonbasic(_) => 0.0,
            };
        }
        dispatch(
            #[inline(always)]
            || {
                for step in 1..=self.patience() {
                    if sign * self.value(name) <= FUTILE || self.is_stopped(step, stop) {
                        return SimplexStatus::Abandoned;
                    }
                    let Some(q) = self.most_promising() else {
                        return self.conclude(SimplexStatus::Optimal);
                    };
                    self.primal_step(q);
                }
                SimplexStatus::GaveUp
            },
        )
    }

    #[inline(always)]
    fn most_promising(&self) -> Option<usize> {
        let (mut best, mut choice) = (1e-11, None);
        for (q, free) in self.free.iter().enumerate() {
            let gain = free.cost.abs() * free.room(free.cost > 0.0).min(1.0);
            if gain > best {
                (best, choice) = (gain, Some(q));
            }
        }
        choice
    }

    /// Moves a free variable downhill until it or a basic one meets a bound.
    #[inline(always)]
    fn primal_step(&mut self, q: usize) {
        let downward = self.free[q].cost > 0.0;
        let (direction, room) = (
            if downward { -1.0 } else { 1.0 },
            self.free[q].room(downward),
        );
        let column = &self.tableau[q * self.stride..][..self.vectors()];
        // The row that blocks first has the greatest speed over distance. A little slack in the
        // distance favours large pivots among ties.
        let (mut worst, mut place) = (Lanes::splat(1.0 / room), Lanes::splat(-1.0));
        for (k, &entry) in column.iter().enumerate() {
            let speed = entry * direction;
            let distance = speed
                .gt(Lanes::ZERO)
                .select(self.hi[k] - self.values[k], self.values[k] - self.lo[k]);
            let urgency =
                (speed.abs() / (distance.max(Lanes::ZERO) + Lanes::splat(FEASIBLE))).anchored();
            let worse = urgency.gt(worst) & speed.abs().gt(Lanes::splat(SMALLEST_PIVOT));
            worst = worse.select(urgency, worst).anchored();
            place = worse.select(Lanes::splat(k as f64), place).anchored();
        }
        match position_of_largest(worst, place) {
            Some(r) => {
                let speed = at(column, r) * direction;
                let bound = at(if speed > 0.0 { &self.hi } else { &self.lo }, r);
                let step = ((bound - at(&self.values, r)) / speed).max(0.0);
                self.shift(q, direction * step);
                self.pivot(r, q, speed > 0.0);
            }
            None if room.is_finite() => self.flip(q, direction > 0.0),
            None => self.free[q].cost = 0.0,
        }
    }
}
