//! The tests of Kearfott et al.: a linear relaxation, and interval Newton.

mod envelope;
mod form;
pub(crate) mod fritz_john;

mod linear_program;
mod operations;
mod pieces;
mod relaxation;
mod rows;
#[cfg(test)]
mod tests;

pub(crate) use form::Form;
pub(crate) use operations::Origin;
pub(crate) use pieces::Pieces;
pub(crate) use relaxation::Relaxation;
pub(crate) use rows::Rows;

use crate::arithmetic::Interval;

/// Whether some side has lost more than this share of its width.
pub(crate) fn has_shrunk(before: &[Interval], after: &[Interval], share: f64) -> bool {
    let shrunk = |(old, new): (&Interval, &Interval)| new.rad() < (1.0 - share) * old.rad();
    before.iter().zip(after).any(shrunk)
}
