//! The dual simplex method, with long steps.

use super::{FEASIBLE, SMALLEST_PIVOT, Simplex, SimplexStatus, position_of_largest};
use crate::arithmetic::{Lanes, at, dispatch};

/// All costs but that of t start at zero, and the dual method would cycle among the ties. So a
/// variable that comes to rest at a bound gets a cost of at least this, and each a different one.
const LEAST_COST: f64 = 1e-13;

impl Simplex {
    /// Restores feasibility and keeps the present objective optimal.
    pub fn restore(&mut self, stop: &dyn Fn() -> bool) -> SimplexStatus {
        dispatch(
            #[inline(always)]
            || {
                for step in 1..=self.patience() {
                    if self.is_stopped(step, stop) {
                        return self.conclude(SimplexStatus::Abandoned);
                    }
                    let Some((r, excess)) = self.most_violated() else {
                        return self.conclude(SimplexStatus::Optimal);
                    };
                    if !self.dual_step(r, excess, step) {
                        self.read_ray(r, excess.signum());
                        return SimplexStatus::Infeasible;
                    }
                }
                self.conclude(SimplexStatus::GaveUp)
            },
        )
    }

    /// The basic variable furthest outside its bounds, and by how much it is above them.
    #[inline(always)]
    fn most_violated(&self) -> Option<(usize, f64)> {
        let (mut worst, mut place) = (Lanes::splat(FEASIBLE), Lanes::splat(-1.0));
        for k in 0..self.vectors() {
            let violation = (self.values[k] - self.hi[k]).max(self.lo[k] - self.values[k]);
            let worse = violation.gt(worst);
            worst = worse.select(violation, worst).anchored();
            place = worse.select(Lanes::splat(k as f64), place).anchored();
        }
        let r = position_of_largest(worst, place)?;
        let value = at(&self.values, r);
        Some((r, value - value.max(at(&self.lo, r)).min(at(&self.hi, r))))
    }

    /// Brings row `r` to its bound. Variables whose cost would change sign on the way go to their
    /// other bound, as long as that is not enough. Returns false if all of them are not.
    #[inline(always)]
    fn dual_step(&mut self, r: usize, excess: f64, step: usize) -> bool {
        self.breakpoints.clear();
        for (q, free) in self.free.iter().enumerate() {
            let effect = at(&self.tableau[q * self.stride..], r) * excess.signum();
            let room = free.room(effect > 0.0);
            if room > 0.0 && effect.abs() > SMALLEST_PIVOT {
                let ratio = (free.cost.abs() + 1e-15) / effect.abs();
                self.breakpoints.push((ratio, effect.abs() * room, q));
            }
        }
        let mut left = excess.abs();
        while !self.breakpoints.is_empty() {
            let mut first = 0;
            for (k, point) in self.breakpoints.iter().enumerate() {
                if point.0 < self.breakpoints[first].0 {
                    first = k;
                }
            }
            let (_, relief, q) = self.breakpoints.swap_remove(first);
            let effect = at(&self.tableau[q * self.stride..], r) * excess.signum();
            if relief >= left - FEASIBLE {
                self.shift(q, -left / effect);
                self.pivot(r, q, excess > 0.0);
                self.shift_costs(step);
                return true;
            }
            self.flip(q, effect < 0.0);
            left -= relief;
        }
        false
    }

    /// The shifts are spread evenly, by steps of the golden ratio.
    #[inline(always)]
    fn shift_costs(&mut self, step: usize) {
        for (q, free) in self.free.iter_mut().enumerate() {
            let inward = f64::from(free.value == free.lo) - f64::from(free.value == free.hi);
            if inward != 0.0 && inward * free.cost <= 0.0 {
                let spread = (step * self.columns + q) as f64 * 0.618_033_988_749_895;
                free.cost = inward * LEAST_COST * (1.0 + spread.fract());
            }
        }
    }

    /// The weights that show row `r` cannot be brought to its bound.
    fn read_ray(&mut self, r: usize, sign: f64) {
        self.multipliers.clear();
        self.note_multiplier(self.names[r], sign);
        for q in 0..self.free.len() {
            let entry = at(&self.tableau[q * self.stride..], r);
            self.note_multiplier(self.free[q].name, -sign * entry);
        }
    }
}
