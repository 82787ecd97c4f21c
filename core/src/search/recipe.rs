//! The part of branch and bound that differs between schemes: the treatment of one box.
//!
//! The loop around it owns the queue, the record, the local solver, the upper bound and the
//! end game.

use super::outcome::Test;
use crate::interval::Interval;

/// A way to bound and narrow boxes. Each worker thread has its own.
///
/// A recipe is made for a model and a `Packed` set of rows, which may be only a working set of
/// the model's: a bound for fewer rows holds for all, but `Test::Newton` needs them all.
pub(crate) trait Recipe: Send {
    /// Narrows `visit.sides` and raises `visit.lower`, or discards the box.
    ///
    /// Every point that is taken away must be no candidate, or have an objective above
    /// `visit.level`, or (for `Test::Newton` alone) be no local minimizer over `visit.region`.
    fn process(&mut self, visit: &mut Visit) -> Result<(), Discard>;
}

/// The proof that a box holds no global minimizer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Discard {
    pub test: Test,
    /// Every candidate in what was left of the box has an objective above this level, which is
    /// at least `Visit::level`. It means nothing for `Test::Newton`.
    pub level: f64,
}

/// One box on its way through a recipe.
pub(crate) struct Visit<'a> {
    pub sides: &'a mut [Interval],
    /// A lower bound of the objective at the candidates in `sides` that are at most `level`.
    pub lower: f64,
    /// At least the upper bound of the optimum; infinite while no candidate is known.
    pub level: f64,
    /// The gap that counts as closed.
    pub tolerance: f64,
    /// The scaled diameter below which narrowing gains nothing.
    pub xtol: f64,
    /// The region rounded outward, and inward: a face lies between the two.
    pub region: &'a [Interval],
    pub interior: &'a [Interval],
    /// For each unknown, a guess at the gain from splitting it. All zero leaves it to the loop.
    pub scores: &'a mut [f64],
    /// A point worth trying for the upper bound, such as the solution of a relaxation.
    pub suggestion: &'a mut Vec<f64>,
    /// The best local solutions known, for recipes that can use their multipliers.
    pub incumbents: &'a [crate::local::Solution],
    /// Whether the search was interrupted: a slow recipe then returns with what it has.
    pub stop: &'a dyn Fn() -> bool,
    pub log: &'a mut super::log::Log,
}

impl Visit<'_> {
    /// Notes that `test` has just narrowed `sides`. Call it every time: the record needs it.
    pub fn narrowed(&mut self, test: Test) {
        self.log.narrowed(test, self.sides);
    }
}
