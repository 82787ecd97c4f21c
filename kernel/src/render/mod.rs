//! Turns models and results into words, tables and formulas.

mod document;
pub mod latex;
pub mod number;
mod table;
mod text;

pub use document::{Document, Tone};
pub use table::Table;
pub use text::{Text, counted, listed, shortened};
