//! The tests of Kearfott et al. that follow propagation: a linear relaxation, and interval Newton.
//!
//! Their three schemes minimize a variable v that bounds the rows, and differ in how it bounds a
//! residual f:
//!
//! | scheme | the problem | interval Newton works on |
//! | --- | --- | --- |
//! | `Epigraph` | f <= v and -f <= v | the Fritz John system (8) |
//! | `Squared` | f² <= v² | the Fritz John system (10) |
//! | `Direct` | v = max abs(f) | the generalized gradient of that max |
//!
//! Both tests start from the `active_rows` of a box. The `relaxation` turns their `operations`
//! into a `linear_program`, by way of `form` and `envelope`. Newton's method is in `fritz_john`,
//! and takes its derivatives from the `active_set`.

mod active_rows;
mod active_set;
mod envelope;
mod form;
mod fritz_john;
mod linear_program;
mod operations;
mod relaxation;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use active_rows::{ActiveRow, ActiveRows};
pub(crate) use active_set::ActiveSet;
pub(crate) use form::AffineForm;
pub(crate) use linear_program::{LinearProgram, SparseRow};
pub(crate) use operations::StandsFor;
pub(crate) use relaxation::{LinearRelaxation, RegionRelaxation, value_of};

use super::{Discarded, Visit};
use crate::arithmetic::{Interval, Regularity};
use crate::eval::{Packed, Propagator, Scalar};
use crate::model::{Model, Role};
use crate::outcome::Test;
use crate::settings::Scheme;

impl Scheme {
    /// Checks that the scheme can solve `model`.
    ///
    /// # Errors
    /// Says why it cannot.
    pub fn applies_to(self, model: &Model) -> Result<(), String> {
        let has_sign = |role: Role| role.is_in_objective() && !role.is_two_sided();
        match (0..model.rows()).find(|&row| has_sign(model.role(row))) {
            Some(row) if self == Self::Squared => Err(format!(
                "the scheme `squared` is for residuals only: squaring would lose the sign of {}. \
                 `epigraph` is the paper's reformulation for terms",
                model.label(row)
            )),
            _ => Ok(()),
        }
    }

    /// What bounds the scheme's inequalities: the objective, or its square.
    fn level(self, objective: Interval) -> Interval {
        match self {
            Self::Squared => objective.sqr(),
            Self::Auto | Self::Epigraph | Self::Direct => objective,
        }
    }
}

/// One thread's means to test boxes under one scheme.
pub(crate) struct KearfottTests {
    scheme: Scheme,
    propagator: Propagator,
    scalar: Scalar,
}

impl KearfottTests {
    pub fn new(scheme: Scheme, model: &Model, packed: Arc<Packed>) -> Self {
        // A minimizer of all rows need not be stationary for some of them.
        assert_eq!(packed.rows.len(), model.rows(), "Newton needs every row");
        // A term may be added to a model in the middle of a search with squared residuals.
        let applies = scheme.applies_to(model).is_ok();
        Self {
            scheme: if applies { scheme } else { Scheme::Epigraph },
            propagator: Propagator::new(packed),
            scalar: Scalar::new(model),
        }
    }

    /// The first pass of propagation, which the other tests build on.
    pub fn propagate<'a>(&'a mut self, visit: &'a mut Visit) -> Result<Propagated<'a>, Discarded> {
        let upper = visit.propagate(&mut self.propagator, false)?;
        Ok(Propagated {
            highest: visit.level().min(upper),
            tests: self,
            visit,
        })
    }
}

/// A box with the ranges of all operations over it. It borrows both, so they cannot be mismatched.
pub(crate) struct Propagated<'a> {
    tests: &'a mut KearfottTests,
    visit: &'a mut Visit,
    /// An upper bound of the objective at the points of the box that matter.
    highest: f64,
}

impl Propagated<'_> {
    pub fn visit(&self) -> &Visit {
        self.visit
    }

    pub fn propagate_again(&mut self) -> Result<(), Discarded> {
        let tests = &mut *self.tests;
        let upper = self.visit.propagate(&mut tests.propagator, true)?;
        self.highest = self.highest.min(upper);
        Ok(())
    }

    /// Relaxes the rows that `thin_out` leaves, and combines the inequalities with the multipliers
    /// that `solve` suggests. Every point that matters extends to a solution of them.
    pub fn relax(
        &mut self,
        thin_out: impl FnOnce(&mut ActiveRows, &[Interval]),
        solve: impl FnOnce(&LinearRelaxation) -> Vec<f64>,
    ) -> Result<(), Discarded> {
        let (tests, visit) = (&*self.tests, &mut *self.visit);
        let mut rows = ActiveRows::new(&tests.propagator, visit.lower());
        thin_out(&mut rows, visit.sides());
        let objective = Interval::new(visit.lower(), self.highest);
        let Some(relaxed) =
            LinearRelaxation::new(tests.scheme, &rows, visit.sides(), objective, None)
        else {
            return Ok(());
        };
        let Some((lower, sides)) = relaxed.bound(&solve(&relaxed)) else {
            return Err(visit.discard(Test::Relaxation));
        };
        visit.raise(lower);
        visit.narrow(Test::Relaxation, &sides)
    }

    /// Narrows the box around its local minimizers. `inspect` sees the derivatives, if any are taken.
    pub fn newton(
        &mut self,
        stop: &dyn Fn() -> bool,
        inspect: impl FnOnce(&ActiveSet, &[Interval]),
    ) -> Result<(), Discarded> {
        let (tests, visit) = (&mut *self.tests, &mut *self.visit);
        let rows = ActiveRows::new(&tests.propagator, visit.lower());
        let scalar = &mut tests.scalar;
        let Some(active) = ActiveSet::new(tests.scheme, &rows, visit, stop, scalar) else {
            return Ok(());
        };
        inspect(&active, visit.sides());
        // Without an objective every candidate is a minimizer, though no gradients balance there.
        if !visit.instance.model.has_objective() {
            return Ok(());
        }
        // Every row, active or not, must be Lipschitz on a neighbourhood of the box. Otherwise a
        // minimizer may lie on the edge of a domain, where no multipliers need exist.
        for &row in &tests.propagator.rows().rows {
            if row % 64 == 0 && stop() || scalar.value(row, visit.sides()).1 < Regularity::Lipschitz
            {
                return Ok(());
            }
        }
        match fritz_john::narrow(&active, visit, self.highest, stop, scalar) {
            Some(sides) => visit.narrow(Test::Newton, &sides),
            None => Err(visit.discard(Test::Newton)),
        }
    }
}

/// Whether some side has lost more than this share of its width.
pub(crate) fn has_shrunk(before: &[Interval], after: &[Interval], share: f64) -> bool {
    let shrunk = |(old, new): (&Interval, &Interval)| new.rad() < (1.0 - share) * old.rad();
    before.iter().zip(after).any(shrunk)
}
