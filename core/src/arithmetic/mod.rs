//! Numbers with their rounding accounted for. Trusted.

pub(crate) mod boxes;
pub(crate) mod constant;
pub(crate) mod display;
mod interval;
mod lanes;
pub(crate) mod matrix;
#[cfg(test)]
mod tests;

pub use interval::Interval;
pub(crate) use interval::{Function, Regularity, round};
pub(crate) use lanes::{Intervals, Lanes, Mask, WIDTH, at, at_mut, dispatch};
