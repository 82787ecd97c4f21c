//! From a model's text and its data files to a syntax tree. Trusted: every claim is about the
//! model as it was typed.
//!
//! `lang` parses the text and has `table` read the files that it names. Both report through
//! `message`.

pub(crate) mod lang;
pub(crate) mod message;
pub(crate) mod table;
