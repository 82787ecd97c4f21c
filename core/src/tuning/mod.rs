//! The numbers that decide where effort goes, each with its reason. They were chosen by
//! measurement on the benchmark problems, and no proof depends on any of them.

pub(crate) mod auto;
pub(crate) mod continuum;
pub(crate) mod existence;
pub(crate) mod kearfott;
pub(crate) mod lattice;
pub(crate) mod lens;
pub(crate) mod linear;
pub(crate) mod local;
pub(crate) mod search;
pub(crate) mod spots;
pub(crate) mod unique;
