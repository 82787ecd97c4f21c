//! The working set: the few rows of a large fit that boxes are bounded with.
//!
//! The max over some rows is at most the max over all, so a bound or a discard made with a
//! working set holds for the model. Upper bounds always use every row.

use std::sync::Arc;

use crate::eval::Packed;
use crate::model::{Model, Role};

/// The working set takes the highest and the lowest row from this many stretches of the data: enough
/// that the unknowns cannot fit them all.
fn stretches(model: &Model) -> usize {
    model.variables().len().max(12)
}

/// The rows of a model, packed for evaluation.
#[derive(Clone)]
pub(super) struct Rows {
    pub all: Arc<Packed>,
    pub working: Arc<Packed>,
    /// The working set, sorted; empty if it is all rows.
    chosen: Vec<u32>,
}

impl Rows {
    /// With all rows in the working set.
    pub fn new(model: &Model) -> Self {
        let all = Arc::new(Packed::new(model.program(), None));
        Self {
            working: all.clone(),
            all,
            chosen: Vec::new(),
        }
    }

    pub fn reset(&mut self) {
        (self.working, self.chosen) = (self.all.clone(), Vec::new());
    }

    /// If the rows are many, begins with a few that are evenly spread.
    pub fn thin_out(&mut self, model: &Model) {
        let (count, last) = (model.rows(), 2 * stretches(model) - 1);
        if count > 4 * stretches(model) {
            let spread = (0..=last).map(|k| (k * (count - 1) / last) as u32);
            self.choose(model, spread.collect());
        }
    }

    pub fn is_subset(&self) -> bool {
        !self.chosen.is_empty()
    }

    pub fn add(&mut self, model: &Model, rows: &[u32]) {
        if rows.iter().any(|&row| self.lacks(row)) {
            self.choose(model, [&self.chosen, rows].concat());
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

    pub fn choose(&mut self, model: &Model, mut rows: Vec<u32>) {
        rows.sort_unstable();
        rows.dedup();
        self.working = Arc::new(Packed::new(model.program(), Some(&rows)));
        self.chosen = rows;
    }
}

/// The rows that hem in a good fit, given the values of all rows there.
pub(super) fn extremes(model: &Model, values: &[f64]) -> Vec<u32> {
    let count = stretches(model);
    let bound = |k: usize| k * values.len() / count;
    let order = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
    let stretches = (0..count).map(|k| bound(k)..bound(k + 1));
    let found = stretches.flat_map(|rows| [rows.clone().min_by(order), rows.max_by(order)]);
    found.flatten().map(|row| row as u32).collect()
}
