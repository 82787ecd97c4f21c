//! The schemes of Kearfott et al.: constraint propagation, a linear relaxation, interval Newton.
//!
//! All three minimize a variable v that bounds the rows, and differ in how it bounds a residual f:
//!
//! | scheme | the problem | interval Newton works on |
//! | --- | --- | --- |
//! | `Epigraph` | f <= v and -f <= v | the Fritz John system (8) |
//! | `Squared` | f² <= v² | the Fritz John system (10) |
//! | `Direct` | v = max abs(f) | the generalized gradient of that max |

mod envelope;
mod form;
mod fritz_john;
mod gauss_seidel;
mod linear_program;
mod operations;
mod pieces;
mod relaxation;
mod rows;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use form::Form;
pub(crate) use operations::Origin;
pub(crate) use relaxation::Relaxation;
pub(crate) use rows::Rows;

use crate::interval::Interval;
use crate::model::{Model, Role};
use crate::search::recipe::{Discard, Recipe, Visit};
use crate::search::{Scheme, Test};
use crate::tape::{Contraction, Packed, Points, Propagator, Scalar};
use pieces::Pieces;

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
    fn process(&mut self, visit: &mut Visit) -> Result<(), Discard> {
        for _ in 0..MOST_ROUNDS {
            let before = visit.sides.to_vec();
            let highest = self.propagate(visit)?;
            self.relax(visit, highest)?;
            self.newton(visit, highest)?;
            if !has_shrunk(&before, visit.sides, WORTH_A_ROUND) || (visit.stop)() {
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
    fn propagate(&mut self, visit: &mut Visit) -> Result<f64, Discard> {
        let mut highest = visit.level;
        for pass in 0..MOST_PASSES {
            let mut sides = visit.sides.to_vec();
            match self
                .propagator
                .contract(&self.packed, &mut sides, visit.level)
            {
                Contraction::Empty { level } => {
                    let test = match pass {
                        0 if level == f64::INFINITY => Test::Infeasible,
                        0 if level > visit.level => Test::Bound,
                        _ => Test::Propagation,
                    };
                    return Err(Discard { test, level });
                }
                Contraction::Kept { lower, upper } => {
                    visit.lower = visit.lower.max(lower);
                    highest = highest.min(upper);
                }
            }
            let again = has_shrunk(visit.sides, &sides, WORTH_A_PASS);
            narrow(visit, &sides, Test::Propagation)?;
            if !again || (visit.stop)() {
                break;
            }
        }
        Ok(highest)
    }

    fn relax(&mut self, visit: &mut Visit, highest: f64) -> Result<(), Discard> {
        let mut rows = Rows::active(&self.packed, &self.propagator, visit.lower);
        let known = visit.incumbents.iter().flat_map(|best| &best.multipliers);
        rows.thin_out(visit.sides, known.map(|&(row, _)| row), &mut self.points);
        let objective = Interval::new(visit.lower, highest);
        let Some(relaxation) = Relaxation::new(self.scheme, &rows, visit.sides, objective) else {
            return Ok(());
        };
        // The point costs a second solve, so it is only sought while the search is young.
        if visit.level == f64::INFINITY || !has_shrunk(visit.region, visit.sides, 0.75) {
            *visit.suggestion = relaxation.lowest_point(visit.stop).unwrap_or_default();
        }
        let mut sides = visit.sides.to_vec();
        let Some(lower) = relaxation.bound(&mut sides, visit.stop) else {
            return Err(discard(visit, Test::Relaxation));
        };
        visit.lower = visit.lower.max(lower);
        narrow(visit, &sides, Test::Relaxation)
    }

    fn newton(&mut self, visit: &mut Visit, highest: f64) -> Result<(), Discard> {
        let rows = Rows::active(&self.packed, &self.propagator, visit.lower);
        let Some(pieces) = Pieces::new(self.scheme, &rows, visit, &mut self.scalar) else {
            return Ok(());
        };
        pieces.score(visit);
        if !pieces.are_lipschitz(visit, &mut self.scalar) {
            return Ok(());
        }
        let mut sides = visit.sides.to_vec();
        let objective = Interval::new(visit.lower, highest);
        fritz_john::narrow(&pieces, &mut sides, objective, visit, &mut self.scalar)
            .ok_or(discard(visit, Test::Newton))?;
        narrow(visit, &sides, Test::Newton)
    }
}

/// Takes over the sides that `test` has left.
fn narrow(visit: &mut Visit, sides: &[Interval], test: Test) -> Result<(), Discard> {
    if sides.iter().any(|side| side.is_empty()) {
        return Err(discard(visit, test));
    }
    if sides != visit.sides {
        visit.sides.copy_from_slice(sides);
        visit.narrowed(test);
    }
    Ok(())
}

fn discard(visit: &Visit, test: Test) -> Discard {
    Discard {
        test,
        level: visit.level,
    }
}

/// Whether some side has lost more than this share of its width.
fn has_shrunk(before: &[Interval], after: &[Interval], share: f64) -> bool {
    let shrunk = |(old, new): (&Interval, &Interval)| new.rad() < (1.0 - share) * old.rad();
    before.iter().zip(after).any(shrunk)
}
