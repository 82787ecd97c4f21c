//! Turns models and results into words, tables and formulas.

mod best;
mod boundary;
pub mod boxes;
mod document;
pub mod latex;
pub mod model;
pub mod number;
mod result;
pub mod story;
mod table;
mod text;

pub use document::{Document, Tone};
pub use result::{objective, progress, report, report_with_advice, standing};
pub use table::Table;
pub use text::{Text, counted, listed, shortened};
