//! Text, tables and numbers, as plain text and as HTML. `render` says what goes into them.
//!
//! A number that is part of a claim is written by `proved`, and any other by `number`.

mod document;
pub mod latex;
pub mod number;
pub mod proved;
mod table;
mod text;
mod words;

pub use document::{Document, Tone};
pub use table::Table;
pub use text::Text;
pub use words::{counted, did_you_mean, elided, listed, sentence, shortened};
