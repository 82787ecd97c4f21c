//! The upper bound, and the local solutions that led to it.

use std::sync::Arc;

use crate::heuristic::local::Solution;

/// A proved upper bound of the optimum.
#[derive(Clone, Debug)]
pub(super) struct Witness {
    pub upper: f64,
    /// The candidate that proves it, or the doubles nearest to one.
    pub point: Vec<f64>,
    /// Whether `point` is itself a candidate with an objective of at most `upper`.
    pub exact: bool,
}

/// The best that is known.
#[derive(Clone, Debug, Default)]
pub(super) struct Best {
    pub witness: Option<Witness>,
    /// Distinct local solutions, best first. They are guesses, and prove nothing.
    pub incumbents: Arc<Vec<Solution>>,
}

impl Best {
    pub fn upper(&self) -> f64 {
        self.witness
            .as_ref()
            .map_or(f64::INFINITY, |witness| witness.upper)
    }

    /// Takes the witness if it is better, and says whether it was.
    pub fn improve(&mut self, witness: Witness) -> bool {
        let better = witness.upper < self.upper();
        if better {
            self.witness = Some(witness);
        }
        better
    }

    pub fn remember(&mut self, solution: Solution) {
        const MOST: usize = 12;
        let same_place = |other: &Solution| {
            let mut pairs = other.point.iter().zip(&solution.point);
            pairs.all(|(a, b)| (a - b).abs() <= 1e-5 * a.abs().max(1e-2))
        };
        let beaten = |other: &Solution| same_place(other) && other.value <= solution.value;
        if self.incumbents.iter().any(beaten) {
            return;
        }
        let incumbents = Arc::make_mut(&mut self.incumbents);
        incumbents.retain(|other| !same_place(other));
        let place = incumbents.partition_point(|other| other.value <= solution.value);
        incumbents.insert(place, solution);
        incumbents.truncate(MOST);
    }
}
