//! From a model's text and its data files to a syntax tree. Trusted: every claim is about the
//! model as it was typed.

pub(crate) mod lang;
pub(crate) mod table;
