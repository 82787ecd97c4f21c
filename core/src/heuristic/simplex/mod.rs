//! A small dense simplex method, which proposes multipliers for the rows of a relaxation.
//!
//! The variables are t in column 0 and the monomials in [-1, 1]. Each row is scaled to size one
//! and reads `constant + a·y <= weight * t`, with t <= 0. The tableau gives the basic variables
//! in terms of the others, and is stored by columns, so a pivot is a run of vector operations.
//! The [`dual`] method minimizes t and takes up new rows; the [`primal`] one then goes from
//! objective to objective over the same polytope.

mod dual;
mod primal;
#[cfg(test)]
mod tests;

use crate::arithmetic::{Lanes, WIDTH, at, at_mut};
use crate::proof::relaxation::{LinearRow, RowSet};
use crate::tuning::auto::{MANY_COLUMNS, MOST_PIVOTS};

const FEASIBLE: f64 = 1e-13;
const SMALLEST_PIVOT: f64 = 1e-12;

/// Above this many vectors, each pass over the tableau is worth a look at the clock.
const LARGE: usize = 1 << 14;

/// How a solve ended. In each case `multipliers` holds the best weights found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SimplexStatus {
    Optimal,
    Infeasible,
    /// It was stopped, or saw that no useful bound can come of going on.
    Abandoned,
    /// It took too many pivots.
    GaveUp,
}

/// A variable outside the basis.
#[derive(Clone, Copy, Debug)]
struct Nonbasic {
    /// A column of the rows, or past those a row's left side.
    name: usize,
    value: f64,
    lo: f64,
    hi: f64,
    cost: f64,
}

impl Nonbasic {
    /// How far it can move down, or up.
    #[inline(always)]
    fn room(&self, downward: bool) -> f64 {
        if downward {
            self.value - self.lo
        } else {
            self.hi - self.value
        }
    }
}

/// Where a variable is.
#[derive(Clone, Copy, Debug)]
enum Position {
    Basic(usize),
    Nonbasic(usize),
}

#[derive(Default)]
pub(crate) struct Simplex {
    columns: usize,
    height: usize,
    /// Vectors set aside for each column of the tableau.
    stride: usize,
    tableau: Vec<Lanes>,
    values: Vec<Lanes>,
    lo: Vec<Lanes>,
    hi: Vec<Lanes>,
    names: Vec<usize>,
    free: Vec<Nonbasic>,
    /// Of the columns' variables.
    places: Vec<Position>,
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
        self.places
            .extend((0..self.columns).map(Position::Nonbasic));
        self.scales.clear();

        // t is scaled to [-1, 0]: at -1, some row fails all over the box.
        let weight =
            |row: &LinearRow| (0.5 * row.slope + 0.5 * row.most_slope).min(4.0 * row.slope);
        let weighted = rows.rows().iter().filter(|row| weight(row) > 0.0);
        let reaches = weighted.map(|row| 1.01 * (row.spread - row.constant) / weight(row));
        let reach = reaches.fold(f64::INFINITY, f64::min).max(0.0);
        let reach = if reach.is_finite() { reach } else { 0.0 };
        for (i, row) in rows.rows().iter().enumerate() {
            if self.columns > MANY_COLUMNS && stop() {
                return false;
            }
            let pull = weight(row) * reach;
            let scale = 1.0 / (row.spread + pull + row.constant.abs() + f64::MIN_POSITIVE);
            let columns = self.tableau.chunks_exact_mut(self.stride);
            for (column, coefficient) in columns.zip(rows.coefficients(i)) {
                *at_mut(column, i) = coefficient * scale;
            }
            *at_mut(&mut self.tableau, i) = -pull * scale;
            *at_mut(&mut self.values, i) = pull * scale;
            *at_mut(&mut self.hi, i) = -row.constant * scale;
            self.scales.push(scale);
        }
        self.free.clear();
        self.free.extend((0..self.columns).map(|name| Nonbasic {
            name,
            value: 0.0,
            lo: -1.0,
            hi: 1.0,
            cost: 0.0,
        }));
        let t = &mut self.free[0];
        (t.value, t.hi, t.cost) = (-1.0, 0.0, 1.0);
        true
    }

    /// Takes up `constant + Σ coefficient * y <= 0` as the next row, if there is room for it.
    pub fn add_row(&mut self, constant: f64, terms: &[(u32, f64)]) -> bool {
        if self.height == self.stride * WIDTH {
            return false;
        }
        let (i, mut value) = (self.height, 0.0);
        for &(name, coefficient) in terms {
            value += coefficient * self.value(name as usize);
            match self.places[name as usize] {
                Position::Nonbasic(q) => {
                    *at_mut(&mut self.tableau[q * self.stride..], i) += coefficient
                }
                Position::Basic(r) => {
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
        true
    }

    /// The value of a column's variable.
    pub fn value(&self, name: usize) -> f64 {
        match self.places[name] {
            Position::Basic(r) => at(&self.values, r),
            Position::Nonbasic(q) => self.free[q].value,
        }
    }

    /// With a small tableau, the clock is read only at every sixteenth pivot.
    #[inline(always)]
    fn is_stopped(&self, step: usize, stop: &dyn Fn() -> bool) -> bool {
        (step.is_multiple_of(16) || self.tableau.len() > LARGE) && stop()
    }

    fn patience(&self) -> usize {
        MOST_PIVOTS.0 + MOST_PIVOTS.1 * self.columns
    }

    #[inline(always)]
    fn vectors(&self) -> usize {
        self.height.div_ceil(WIDTH)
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
        let Nonbasic { value, lo, hi, .. } = self.free[q];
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
        let columns = self.tableau.chunks_exact_mut(self.stride);
        for (column, free) in columns.zip(&mut self.free) {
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
        self.free[q] = Nonbasic {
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
        for (name, place) in [
            (name, Position::Nonbasic(q)),
            (entering.name, Position::Basic(r)),
        ] {
            if let Some(known) = self.places.get_mut(name) {
                *known = place;
            }
        }
    }

    fn conclude(&mut self, status: SimplexStatus) -> SimplexStatus {
        self.multipliers.clear();
        for q in 0..self.free.len() {
            self.note_multiplier(self.free[q].name, -self.free[q].cost);
        }
        status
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
