//! The tests of plain interval arithmetic: the interval bound, and constraint propagation.

use super::{Discarded, Visit};
use crate::eval::{Contraction, Propagator};
use crate::outcome::Test;

impl Visit {
    /// One forward and one backward pass over the rows of `propagator`, which keeps the ranges
    /// of their operations. Returns an upper bound of those rows' max over the box.
    ///
    /// If the forward pass alone discards the box, that counts as `Test::Bound` or
    /// `Test::Infeasible`, unless `is_repeat` gives earlier passes the credit.
    pub fn propagate(
        &mut self,
        propagator: &mut Propagator,
        is_repeat: bool,
    ) -> Result<f64, Discarded> {
        let mut sides = self.sides().to_vec();
        // The passes keep every value that an operation can have at a point that matters.
        match propagator.contract(&mut sides, self.level()) {
            Contraction::Empty { level } => {
                let test = match level {
                    _ if is_repeat => Test::Propagation,
                    f64::INFINITY => Test::Infeasible,
                    _ if level > self.level() => Test::Bound,
                    _ => Test::Propagation,
                };
                Err(self.discard_above(test, level))
            }
            Contraction::Kept { lower, upper } => {
                self.raise(lower);
                self.narrow(Test::Propagation, &sides).map(|()| upper)
            }
        }
    }

    /// Raises the bound to `level`, if propagation from there leaves nothing of the box. Unlike
    /// an enclosure of the objective, this sees a constraint on a part of it.
    pub fn probe(&mut self, propagator: &mut Propagator, level: f64) {
        // Every candidate in the box is then above the level.
        if let Contraction::Empty { .. } = propagator.contract(&mut self.sides().to_vec(), level) {
            self.raise(level);
        }
    }
}
