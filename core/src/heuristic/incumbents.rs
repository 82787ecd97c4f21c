//! The best local solutions known. They are guesses, and prove nothing.

use std::sync::Arc;

use super::local::Solution;
use crate::arithmetic::{Interval, boxes};
use crate::tuning::search::{MOST_INCUMBENTS, SAME_PLACE};

/// Distinct local solutions, best first. A clone is cheap.
#[derive(Clone, Debug, Default)]
pub(crate) struct Incumbents(Arc<Vec<Solution>>);

impl Incumbents {
    pub fn all(&self) -> &[Solution] {
        &self.0
    }

    /// The best one in a box.
    pub fn within(&self, sides: &[Interval]) -> Option<&Solution> {
        self.0
            .iter()
            .find(|known| boxes::holds_point(sides, &known.point))
    }

    /// Keeps only their points.
    pub fn forget_rows(&mut self) {
        let guess = |known: &Solution| Solution::guess(known.point.clone());
        self.0 = Arc::new(self.0.iter().map(guess).collect());
    }

    pub fn remember(&mut self, solution: Solution) {
        let same_place = |other: &Solution| {
            let mut pairs = other.point.iter().zip(&solution.point);
            pairs.all(|(a, b)| (a - b).abs() <= SAME_PLACE * a.abs().max(1e-2))
        };
        let beaten = |other: &Solution| same_place(other) && other.value <= solution.value;
        if self.0.iter().any(beaten) {
            return;
        }
        let incumbents = Arc::make_mut(&mut self.0);
        incumbents.retain(|other| !same_place(other));
        let place = incumbents.partition_point(|other| other.value <= solution.value);
        incumbents.insert(place, solution);
        incumbents.truncate(MOST_INCUMBENTS);
    }
}
