//! What the tests did to the box in hand.

use super::outcome::{Stats, Test};
use crate::interval::Interval;

/// The narrowings of one box, each with the box that it left.
#[derive(Debug, Default)]
pub(crate) struct Log {
    tests: Vec<Test>,
    boxes: Vec<Interval>,
    /// The linear programs that the simplex method gave up on.
    pub failures: u64,
}

impl Log {
    pub(super) fn clear(&mut self) {
        self.tests.clear();
        self.boxes.clear();
        self.failures = 0;
    }

    /// A run of narrowings by one test counts as one.
    pub(super) fn narrowed(&mut self, test: Test, sides: &[Interval]) {
        if self.tests.last() == Some(&test) {
            self.boxes.truncate(self.boxes.len() - sides.len());
        } else {
            self.tests.push(test);
        }
        self.boxes.extend_from_slice(sides);
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (Test, &[Interval])> {
        let unknowns = self.boxes.len().checked_div(self.tests.len()).unwrap_or(1);
        self.tests.iter().copied().zip(self.boxes.chunks(unknowns))
    }
}

impl Stats {
    /// Counts one success of a test.
    pub(super) fn count(&mut self, test: Test) {
        match test {
            Test::Propagation => self.propagation += 1,
            Test::Relaxation => self.lp += 1,
            Test::Curvature | Test::Newton => self.newton += 1,
            Test::Bound | Test::Infeasible | Test::Merged => {}
        }
    }
}
