//! The working set: the few rows of a large fit that boxes are bounded with.
//!
//! The max over some rows is at most the max over all, so a bound or a discard made with a
//! working set holds for the model. Upper bounds always use every row.

use std::sync::Arc;

use crate::eval::Packed;
use crate::model::{Model, Role};
use crate::proof::Instance;
use crate::tuning::search::LEAST_STRETCHES;

/// The working set takes the highest and the lowest row from this many stretches of the data: enough
/// that the unknowns cannot fit them all.
fn stretches(model: &Model) -> usize {
    model.variables().len().max(LEAST_STRETCHES)
}

/// Some rows of a model, or all. A clone is cheap.
#[derive(Clone)]
pub(crate) struct WorkingSet {
    pub packed: Arc<Packed>,
    /// Sorted, and empty if it is all rows. Packing may bring in other rows of the same blocks.
    chosen: Arc<[u32]>,
}

impl WorkingSet {
    pub fn all(instance: &Instance) -> Self {
        Self {
            packed: instance.rows.clone(),
            chosen: Arc::default(),
        }
    }

    /// A few rows that are evenly spread, if the model has many.
    pub fn spread(instance: &Instance) -> Self {
        let model = &instance.model;
        let (count, last) = (model.all_rows(), 2 * stretches(model) - 1);
        if count <= 4 * stretches(model) {
            return Self::all(instance);
        }
        let spread = (0..=last).map(|k| (k * (count - 1) / last) as u32);
        Self::of(model, spread.collect())
    }

    /// These rows and the equations, which are active everywhere.
    pub fn of(model: &Model, mut rows: Vec<u32>) -> Self {
        rows.extend(model.equations());
        rows.sort_unstable();
        rows.dedup();
        Self {
            packed: Arc::new(Packed::new(model.program(), Some(&rows))),
            chosen: rows.into(),
        }
    }

    pub fn is_subset(&self) -> bool {
        !self.chosen.is_empty()
    }

    pub fn add(&mut self, model: &Model, rows: &[u32]) {
        if rows.iter().any(|&row| self.lacks(row)) {
            *self = Self::of(model, [&self.chosen, rows].concat());
        }
    }

    /// Of the rows outside the working set, the one whose value most exceeds `level` (or zero,
    /// for a constraint), if any does.
    pub fn worst_violator(&self, model: &Model, values: &[f64], level: f64) -> Option<u32> {
        let excess = |(row, &value): (usize, &f64)| {
            let excess = match model.role(row) {
                _ if value.is_nan() => f64::INFINITY,
                Role::Residual => value.abs() - level,
                Role::Term => value - level,
                Role::Constraint => value,
                Role::Equation => value.abs(),
            };
            (excess > 0.0 && self.lacks(row as u32)).then_some((row as u32, excess))
        };
        let violators = values.iter().enumerate().filter_map(excess);
        violators
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(row, _)| row)
    }

    fn lacks(&self, row: u32) -> bool {
        self.is_subset() && self.chosen.binary_search(&row).is_err()
    }

    /// The rows that hem in a good fit, given the values of all rows there.
    pub fn extremes(model: &Model, values: &[f64]) -> Vec<u32> {
        let count = stretches(model);
        let bound = |k: usize| k * values.len() / count;
        let order = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
        let stretches = (0..count).map(|k| bound(k)..bound(k + 1));
        let found = stretches.flat_map(|rows| [rows.clone().min_by(order), rows.max_by(order)]);
        found.flatten().map(|row| row as u32).collect()
    }
}
