//! Polynomial models of the rows over a box, in a Chebyshev basis and with a proved error.

pub(crate) mod arithmetic;
pub(crate) mod curve;
pub(crate) mod lowering;
pub(crate) mod minorants;
pub(crate) mod monomial;
pub(crate) mod plan;
mod planner;
