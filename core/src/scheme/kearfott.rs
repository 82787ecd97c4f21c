//! The schemes of Kearfott et al.: constraint propagation, a linear relaxation, interval Newton.
//!
//! All three minimize a variable v that bounds the rows, and differ in how it bounds a residual f:
//!
//! | scheme | the problem | interval Newton works on |
//! | --- | --- | --- |
//! | `Epigraph` | f <= v and -f <= v | the Fritz John system (8) |
//! | `Squared` | f² <= v² | the Fritz John system (10) |
//! | `Direct` | v = max abs(f) | the generalized gradient of that max |

#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::{Advice, Recipe};
use crate::arithmetic::Interval;
use crate::eval::{Packed, Propagator, Scalar};
use crate::heuristic::Points;
use crate::model::{Model, Role};
use crate::outcome::Test;
use crate::proof::kearfott::{Pieces, Relaxation, Rows, fritz_john, has_shrunk};
use crate::proof::{Discarded, Visit};
use crate::settings::Scheme;

/// Propagation is repeated while it takes this share off some side, up to `MOST_PASSES` times.
const WORTH_A_PASS: f64 = 0.05;
const MOST_PASSES: usize = 12;
/// Likewise for the whole recipe.
const WORTH_A_ROUND: f64 = 0.5;
const MOST_ROUNDS: usize = 4;

impl Scheme {
    /// Checks that the scheme can solve `model`.
    ///
    /// # Errors
    /// Says why it cannot.
    pub fn applies_to(self, model: &Model) -> Result<(), String> {
        let first_term = (0..model.rows()).find(|&row| model.role(row) == Role::Term);
        match first_term {
            Some(row) if self == Self::Squared => Err(format!(
                "the scheme `squared` is for residuals only: squaring would lose the sign of {}. \
                 `epigraph` is the paper's reformulation for terms",
                model.label(row)
            )),
            _ => Ok(()),
        }
    }
}

/// One of the paper's recipes. `packed` must hold every row of the model.
pub(crate) fn recipe(scheme: Scheme, model: &Model, packed: Arc<Packed>) -> Box<dyn Recipe> {
    Box::new(Paper::new(scheme, model, packed))
}

struct Paper {
    scheme: Scheme,
    packed: Arc<Packed>,
    propagator: Propagator,
    scalar: Scalar,
    points: Points,
}

impl Recipe for Paper {
    fn process(&mut self, visit: &mut Visit, advice: &mut Advice) -> Result<(), Discarded> {
        for _ in 0..MOST_ROUNDS {
            let before = visit.sides().to_vec();
            let highest = self.propagate(visit, advice)?;
            self.relax(visit, advice, highest)?;
            self.newton(visit, advice, highest)?;
            if !has_shrunk(&before, visit.sides(), WORTH_A_ROUND) || (advice.stop)() {
                break;
            }
        }
        Ok(())
    }
}

impl Paper {
    fn new(scheme: Scheme, model: &Model, packed: Arc<Packed>) -> Self {
        assert_eq!(packed.rows.len(), model.rows(), "Newton needs every row");
        Self {
            // A term may be added to a model in the middle of a search with squared residuals.
            scheme: scheme
                .applies_to(model)
                .map_or(Scheme::Epigraph, |()| scheme),
            propagator: Propagator::new(&packed),
            scalar: Scalar::new(model),
            points: Points::new(),
            packed,
        }
    }

    /// Returns an upper bound of the objective at the points of the box that still matter.
    fn propagate(&mut self, visit: &mut Visit, advice: &mut Advice) -> Result<f64, Discarded> {
        let mut highest = visit.level();
        for pass in 0..MOST_PASSES {
            let before = visit.sides().to_vec();
            highest = highest.min(visit.propagate(&mut self.propagator, &self.packed, pass > 0)?);
            let again = has_shrunk(&before, visit.sides(), WORTH_A_PASS);
            if !again || (advice.stop)() {
                break;
            }
        }
        Ok(highest)
    }

    fn relax(
        &mut self,
        visit: &mut Visit,
        advice: &mut Advice,
        highest: f64,
    ) -> Result<(), Discarded> {
        let mut rows = Rows::active(&self.packed, &self.propagator, visit.lower());
        let known = advice.incumbents.iter().flat_map(|best| &best.multipliers);
        rows.thin_out(visit.sides(), known.map(|&(row, _)| row), &mut self.points);
        let objective = Interval::new(visit.lower(), highest);
        let Some(relaxation) = Relaxation::new(self.scheme, &rows, visit.sides(), objective) else {
            return Ok(());
        };
        // The point costs a second solve, so it is only sought while the search is young.
        if visit.level() == f64::INFINITY || !has_shrunk(&visit.region().outer, visit.sides(), 0.75)
        {
            advice.suggestion = relaxation.lowest_point(advice.stop).unwrap_or_default();
        }
        let mut sides = visit.sides().to_vec();
        let Some(lower) = relaxation.bound(&mut sides, advice.stop) else {
            return Err(visit.discard(Test::Relaxation));
        };
        visit.raise(lower);
        visit.narrow(Test::Relaxation, &sides)
    }

    fn newton(
        &mut self,
        visit: &mut Visit,
        advice: &mut Advice,
        highest: f64,
    ) -> Result<(), Discarded> {
        let rows = Rows::active(&self.packed, &self.propagator, visit.lower());
        let Some(pieces) = Pieces::new(self.scheme, &rows, visit, advice.stop, &mut self.scalar)
        else {
            return Ok(());
        };
        pieces.score(visit, &mut advice.scores);
        if !pieces.are_lipschitz(visit, advice.stop, &mut self.scalar) {
            return Ok(());
        }
        let mut sides = visit.sides().to_vec();
        let objective = Interval::new(visit.lower(), highest);
        fritz_john::narrow(
            &pieces,
            &mut sides,
            objective,
            visit,
            advice.stop,
            &mut self.scalar,
        )
        .ok_or_else(|| visit.discard(Test::Newton))?;
        visit.narrow(Test::Newton, &sides)
    }
}
