//! Work in floats, which only suggests. A fault here costs time, and cannot make a claim false.

pub(crate) mod exchange;
mod floats;
mod guess;
pub(crate) mod kearfott;
pub(crate) mod local;
mod units;

pub(crate) use floats::Points;
pub(crate) use guess::guess_near;
pub(crate) use units::{plain_units, units};
