//! Numbers with their rounding accounted for. Trusted.
//!
//! `interval` has one tight interval, and `lanes` eight wider ones or eight floats at once.
//! `function` says in one table what each function of a model does to these. `constant` has the
//! exact and high-precision numbers that a model's text stands for.

pub(crate) mod boxes;
pub(crate) mod constant;
pub(crate) mod display;
mod function;
mod interval;
mod lanes;
pub(crate) mod matrix;
mod number;
mod operators;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use function::{
    Domain, Function, HigherDerivatives, Regularity, angle, solve_real_power,
};
pub use interval::Interval;
pub(crate) use interval::round;
pub(crate) use lanes::{Intervals, Lanes, Mask, WIDTH, at, at_mut, dispatch};
pub(crate) use number::{Coefficient, DOUBLE_BITS, Numeric};
