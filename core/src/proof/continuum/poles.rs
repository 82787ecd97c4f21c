//! Discards a box all of whose points have a pole in some interval.

use crate::arithmetic::Interval;
use crate::outcome::Test;
use crate::proof::{Discarded, Visit};
use crate::tuning::continuum::SIGN_SAMPLES;

impl Visit {
    /// Samples alone cannot see a pole between them, nor one that a zero cancels.
    pub fn test_poles(&mut self) -> Result<(), Discarded> {
        let instance = self.instance.clone();
        for continuum in instance.model.continua() {
            let mut signs =
                Vec::from_iter(continuum.steady_divisors().map(|node| (node, [false; 2])));
            for k in (0..=SIGN_SAMPLES).filter(|_| continuum.steady_divisors().next().is_some()) {
                let index = |axis: usize| {
                    let span = continuum.span(axis.min(continuum.axes.len() - 1));
                    span.lo + span.width() * (k as f64 / SIGN_SAMPLES as f64)
                };
                let Some(at) = Some([0, 1].map(index)).filter(|&at| continuum.is_steady_at(at))
                else {
                    continue;
                };
                let indices = continuum.indices(at).map(|index| index.enclosure());
                let variables: Vec<Interval> =
                    self.sides().iter().copied().chain(indices).collect();
                let ranges = continuum.code.ranges(&variables);
                for (node, [below, above]) in &mut signs {
                    *below |= ranges[*node].hi <= 0.0;
                    *above |= ranges[*node].lo >= 0.0;
                }
            }
            // At a candidate a steady divisor has one sign at all samples, and is zero at none.
            if signs.iter().any(|(_, seen)| *seen == [true; 2]) {
                return Err(self.discard_above(Test::Infeasible, f64::INFINITY));
            }
        }
        Ok(())
    }
}
