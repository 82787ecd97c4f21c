//! Numbers with their rounding accounted for. Trusted.

pub(crate) mod boxes;
pub(crate) mod constant;
mod interval;
mod lanes;
#[cfg(test)]
mod tests;

pub use interval::Interval;
pub(crate) use interval::{Function, Regularity, round};
pub(crate) use lanes::{Intervals, Lanes, Mask, WIDTH, at, at_mut, dispatch};
