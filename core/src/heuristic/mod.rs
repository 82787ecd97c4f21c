//! Work in floats, which only suggests. A fault here costs time, and cannot make a claim false.

pub(crate) mod axes;
pub(crate) mod branching;
pub(crate) mod exchange;
mod floats;
mod guess;
mod incumbents;
pub(crate) mod kearfott;
mod lattice;
pub(crate) mod local;
pub(crate) mod obstacle;
pub(crate) mod rounding;
pub(crate) mod simplex;
mod split;
pub(crate) mod summits;
mod units;
mod working_set;

pub(crate) use floats::Points;
pub(crate) use guess::guess_near;
pub(crate) use incumbents::Incumbents;
pub(crate) use split::{can_cut, choose_cut};
pub(crate) use units::units;
pub(crate) use working_set::WorkingSet;
