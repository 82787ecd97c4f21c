//! A small dense simplex method, in floats. Nothing here is trusted: see [`super::rows`].
//!
//! The variables are t in column 0 and the monomials in [-1, 1]. Each row is scaled to size one
//! and reads `constant + a·y <= weight * t`, with t <= 0. The tableau gives the basic variables
//! in terms of the others, and is stored by columns, so a pivot is a run of vector operations.
//! The dual method minimizes t and takes up new rows; the primal one then goes from objective to
//! objective over the same polytope.

use super::rows::RowSet;
use crate::arithmetic::{self, Lanes, WIDTH, at, at_mut};

const FEASIBLE: f64 = 1e-13;
const SMALLEST_PIVOT: f64 = 1e-12;

/// All costs but that of t start at zero, and the dual method would cycle among the ties. So a
/// variable that comes to rest at a bound gets a cost of at least this, and each a different one.
const LEAST_COST: f64 = 1e-13;

/// Above this many vectors, each pass over the tableau is worth a look at the clock.
const LARGE: usize = 1 << 14;

/// How a solve ended. In each case `multipliers` holds the best weights found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finish {
    Optimal,
    Infeasible,
    /// It was stopped, or saw that no useful bound can come of going on.
    Abandoned,
    /// It took too many pivots.
    GaveUp,
}

/// A variable outside the basis.
#[derive(Clone, Copy, Debug)]
struct Free {
    /// A column of the rows, or past those a row's left side.
    name: usize,
    value: f64,
    lo: f64,
    hi: f64,
    cost: f64,
}

/// Where a variable is.
#[derive(Clone, Copy, Debug)]
enum Place {
    Basic(usize),
    Free(usize),
}

#[derive(Default)]
pub(super) struct Simplex {
    columns: usize,
    height: usize,
    /// Vectors set aside for each column of the tableau.
    stride: usize,
    tableau: Vec<Lanes>,
    values: Vec<Lanes>,
    lo: Vec<Lanes>,
    hi: Vec<Lanes>,
    names: Vec<usize>,
    free: Vec<Free>,
    /// Of the columns' variables.
    places: Vec<Place>,
    scales: Vec<f64>,
    pivot_column: Vec<Lanes>,
    breakpoints: Vec<(f64, f64, usize)>,
    /// Rows with their weights, in the scale of the row set.
    pub multipliers: Vec<(usize, f64)>,
}

impl Simplex {
    /// Sets up the minimization of t, with room for `spare` more rows. Returns false if stopped.
    pub fn load(&mut self, rows: &RowSet, spare: usize, stop: &dyn Fn() -> bool) -> bool {
        (self.columns, self.height) = (rows.columns(), rows.rows().len());
        self.stride = (self.height + spare).div_ceil(WIDTH);
        let reset = |vectors: &mut Vec<Lanes>, len: usize, value: f64| {
            vectors.clear();
            vectors.resize(len, Lanes::splat(value));
        };
        // Even clearing a large tableau takes long, so that is done a megabyte at a time.
        let size = self.stride * self.columns;
        self.tableau.clear();
        self.tableau.reserve(size);
        while self.tableau.len() < size {
            if !self.tableau.is_empty() && stop() {
                return false;
            }
            self.tableau
                .resize(size.min(self.tableau.len() + LARGE), Lanes::ZERO);
        }
        reset(&mut self.values, self.stride, 0.0);
        reset(&mut self.pivot_column, self.stride, 0.0);
        reset(&mut self.lo, self.stride, f64::NEG_INFINITY);
        reset(&mut self.hi, self.stride, f64::INFINITY);
        self.names.clear();
        self.names.extend(self.columns..self.columns + self.height);
        self.places.clear();
        self.places.extend((0..self.columns).map(Place::Free));
        self.scales.clear();

        // t is scaled to [-1, 0]: at -1, some row fails all over the box.
        let weight = |row: &super::rows::Row| {
            (0.5 * row.slope.least + 0.5 * row.slope.most).min(4.0 * row.slope.least)
        };
        let weighted = rows.rows().iter().filter(|row| weight(row) > 0.0);
        let reach = weighted
            .map(|row| 1.01 * (row.spread - row.constant) / weight(row))
            .fold(f64::INFINITY, f64::min);
        let reach = if reach.is_finite() {
            reach.max(0.0)
        } else {
            0.0
        };
        for (i, row) in rows.rows().iter().enumerate() {
            if self.columns > 100 && stop() {
                return false;
            }
            let pull = weight(row) * reach;
            let scale = 1.0 / (row.spread + pull + row.constant.abs() + f64::MIN_POSITIVE);
            for (column, coefficient) in self
                .tableau
                .chunks_exact_mut(self.stride)
                .zip(rows.coefficients(i))
            {
                *at_mut(column, i) = coefficient * scale;
            }
            *at_mut(&mut self.tableau, i) = -pull * scale;
            *at_mut(&mut self.values, i) = pull * scale;
            *at_mut(&mut self.hi, i) = -row.constant * scale;
            self.scales.push(scale);
        }
        self.free.clear();
        self.free.push(Free {
            name: 0,
            value: -1.0,
            lo: -1.0,
            hi: 0.0,
            cost: 1.0,
        });
        self.free.extend((1..self.columns).map(|name| Free {
            name,
            value: 0.0,
            lo: -1.0,
            hi: 1.0,
            cost: 0.0,
        }));
        true
    }

    pub fn has_room(&self) -> bool {
        self.height < self.stride * WIDTH
    }

    /// Takes up the row `constant + Σ coefficient * y <= 0`, the next one of the row set.
    pub fn add_row(&mut self, constant: f64, terms: &[(u32, f64)]) {
        let (i, mut value) = (self.height, 0.0);
        for &(name, coefficient) in terms {
            value += coefficient * self.value(name as usize);
            match self.places[name as usize] {
                Place::Free(q) => *at_mut(&mut self.tableau[q * self.stride..], i) += coefficient,
                Place::Basic(r) => {
                    for column in self.tableau.chunks_exact_mut(self.stride) {
                        *at_mut(column, i) += coefficient * at(column, r);
                    }
                }
            }
        }
        *at_mut(&mut self.values, i) = value;
        *at_mut(&mut self.hi, i) = -constant;
        self.names.push(self.columns + i);
        self.scales.push(1.0);
        self.height += 1;
    }

    /// The value of a column's variable.
    pub fn value(&self, name: usize) -> f64 {
        match self.places[name] {
            Place::Basic(r) => at(&self.values, r),
            Place::Free(q) => self.free[q].value,
        }
    }

    /// The dual method: restores feasibility and keeps the present objective optimal.
    pub fn restore(&mut self, stop: &dyn Fn() -> bool) -> Finish {
        arithmetic::dispatch(
            #[inline(always)]
            || {
                for step in 1..=self.patience() {
                    if self.is_stopped(step, stop) {
                        return self.conclude(Finish::Abandoned);
                    }
                    let Some((r, excess)) = self.most_violated() else {
                        return self.conclude(Finish::Optimal);
                    };
                    if !self.dual_step(r, excess, step) {
                        self.read_ray(r, excess.signum());
                        return Finish::Infeasible;
                    }
                }
                self.conclude(Finish::GaveUp)
            },
        )
    }

    /// The primal method: minimizes `sign` times a column's variable, from a feasible point. It
    /// ends early on reaching `futile`.
    pub fn minimize(
        &mut self,
        name: usize,
        sign: f64,
        futile: f64,
        stop: &dyn Fn() -> bool,
    ) -> Finish {
        for (q, free) in self.free.iter_mut().enumerate() {
            free.cost = match self.places[name] {
                Place::Basic(r) => sign * at(&self.tableau[q * self.stride..], r),
                Place::Free(own) if own == q => sign,
                Place::Free(_) => 0.0,
            };
        }
        arithmetic::dispatch(
            #[inline(always)]
            || {
                for step in 1..=self.patience() {
                    if sign * self.value(name) <= futile || self.is_stopped(step, stop) {
                        return Finish::Abandoned;
                    }
                    let Some(q) = self.most_promising() else {
                        return self.conclude(Finish::Optimal);
                    };
                    self.primal_step(q);
                }
                Finish::GaveUp
            },
        )
    }

    /// With a small tableau, the clock is read only at every sixteenth pivot.
    #[inline(always)]
    fn is_stopped(&self, step: usize, stop: &dyn Fn() -> bool) -> bool {
        (step.is_multiple_of(16) || self.tableau.len() > LARGE) && stop()
    }

    fn patience(&self) -> usize {
        100 + 50 * self.columns
    }

    #[inline(always)]
    fn vectors(&self) -> usize {
        self.height.div_ceil(WIDTH)
    }

    /// The basic variable furthest outside its bounds, and by how much it is above them.
    #[inline(always)]
    fn most_violated(&self) -> Option<(usize, f64)> {
        let (mut worst, mut place) = (Lanes::splat(FEASIBLE), Lanes::splat(-1.0));
        for k in 0..self.vectors() {
            let violation = (self.values[k] - self.hi[k]).max(self.lo[k] - self.values[k]);
            let worse = violation.gt(worst);
            (worst, place) = (
                worse.select(violation, worst).anchored(),
                worse.select(Lanes::splat(k as f64), place).anchored(),
            );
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
            let room = if effect > 0.0 {
                free.value - free.lo
            } else {
                free.hi - free.value
            };
            if room > 0.0 && effect.abs() > SMALLEST_PIVOT {
                self.breakpoints.push((
                    (free.cost.abs() + 1e-15) / effect.abs(),
                    effect.abs() * room,
                    q,
                ));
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

    #[inline(always)]
    fn most_promising(&self) -> Option<usize> {
        let (mut best, mut choice) = (1e-11, None);
        for (q, free) in self.free.iter().enumerate() {
            let room = if free.cost > 0.0 {
                free.value - free.lo
            } else {
                free.hi - free.value
            };
            let gain = free.cost.abs() * room.min(1.0);
            if gain > best {
                (best, choice) = (gain, Some(q));
            }
        }
        choice
    }

    /// Moves a free variable downhill until it or a basic one meets a bound.
    #[inline(always)]
    fn primal_step(&mut self, q: usize) {
        let free = self.free[q];
        let (direction, room) = if free.cost > 0.0 {
            (-1.0, free.value - free.lo)
        } else {
            (1.0, free.hi - free.value)
        };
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
            (worst, place) = (
                worse.select(urgency, worst).anchored(),
                worse.select(Lanes::splat(k as f64), place).anchored(),
            );
        }
        match position_of_largest(worst, place) {
            Some(r) => {
                let speed = at(column, r) * direction;
                let bound = if speed > 0.0 {
                    at(&self.hi, r)
                } else {
                    at(&self.lo, r)
                };
                self.shift(
                    q,
                    direction * ((bound - at(&self.values, r)) / speed).max(0.0),
                );
                self.pivot(r, q, speed > 0.0);
            }
            None if room.is_finite() => self.flip(q, direction > 0.0),
            None => self.free[q].cost = 0.0,
        }
    }

    #[inline(always)]
    fn shift(&mut self, q: usize, step: f64) {
        let column = &self.tableau[q * self.stride..][..self.vectors()];
        for (value, entry) in self.values.iter_mut().zip(column) {
            *value = entry.mul_add(Lanes::splat(step), *value);
        }
        self.free[q].value += step;
    }

    #[inline(always)]
    fn flip(&mut self, q: usize, upward: bool) {
        let Free { value, lo, hi, .. } = self.free[q];
        let target = if upward { hi } else { lo };
        self.shift(q, target - value);
        self.free[q].value = target;
    }

    /// Exchanges the basic variable of row `r`, which is at a bound, for free variable `q`.
    #[inline(always)]
    fn pivot(&mut self, r: usize, q: usize, at_upper: bool) {
        let (vectors, entering) = (self.vectors(), self.free[q]);
        let pivot_column = &mut self.pivot_column[..vectors];
        let own = &mut self.tableau[q * self.stride..][..vectors];
        let inverse = 1.0 / at(own, r);
        for (saved, entry) in pivot_column.iter_mut().zip(own.iter_mut()) {
            *saved = *entry;
            *entry = Lanes::ZERO;
        }
        // With these two entries, one update serves the pivot's own row and column too.
        *at_mut(pivot_column, r) += 1.0;
        *at_mut(own, r) = -1.0;
        self.free[q].cost = 0.0;
        for (column, free) in self
            .tableau
            .chunks_exact_mut(self.stride)
            .zip(&mut self.free)
        {
            let factor = -at(column, r) * inverse;
            if factor != 0.0 {
                for (entry, saved) in column.iter_mut().zip(pivot_column.iter()) {
                    *entry = saved.mul_add(Lanes::splat(factor), *entry);
                }
                *at_mut(column, r) = factor;
                free.cost += factor * entering.cost;
            }
        }
        let (name, lo, hi) = (self.names[r], at(&self.lo, r), at(&self.hi, r));
        self.free[q] = Free {
            name,
            value: if at_upper { hi } else { lo },
            lo,
            hi,
            cost: self.free[q].cost,
        };
        self.names[r] = entering.name;
        *at_mut(&mut self.values, r) = entering.value;
        *at_mut(&mut self.lo, r) = entering.lo;
        *at_mut(&mut self.hi, r) = entering.hi;
        for (name, place) in [(name, Place::Free(q)), (entering.name, Place::Basic(r))] {
            if let Some(known) = self.places.get_mut(name) {
                *known = place;
            }
        }
    }

    fn conclude(&mut self, finish: Finish) -> Finish {
        self.multipliers.clear();
        for q in 0..self.free.len() {
            self.note_multiplier(self.free[q].name, -self.free[q].cost);
        }
        finish
    }

    /// The weights that show row `r` cannot be brought to its bound.
    fn read_ray(&mut self, r: usize, sign: f64) {
        self.multipliers.clear();
        self.note_multiplier(self.names[r], sign);
        for q in 0..self.free.len() {
            self.note_multiplier(
                self.free[q].name,
                -sign * at(&self.tableau[q * self.stride..], r),
            );
        }
    }

    fn note_multiplier(&mut self, name: usize, weight: f64) {
        if let Some(row) = name.checked_sub(self.columns).filter(|_| weight > 0.0) {
            self.multipliers.push((row, weight * self.scales[row]));
        }
    }
}

/// Given each lane's largest entry and the vector it came from (or -1), the overall position.
#[inline(always)]
fn position_of_largest(largest: Lanes, vector: Lanes) -> Option<usize> {
    let winners = largest.eq(Lanes::splat(largest.max_element())) & vector.ge(Lanes::ZERO);
    let lane = winners.bits().trailing_zeros() as usize;
    (lane < WIDTH).then(|| vector.0[lane] as usize * WIDTH + lane)
}
