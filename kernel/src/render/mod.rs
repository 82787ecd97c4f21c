//! Says in words, tables and formulas what a model asks and what a search has proved.
//!
//! The wording must claim no more than the core does. The digits come from `format::proved`.

mod best;
mod boundary;
pub mod boxes;
pub mod change;
pub mod feasible;
pub mod intervals;
pub mod model;
mod result;
pub mod story;

pub use result::{progress, report, report_with_advice, standing};

/// The MIME type under which a result travels as JSON.
pub const RESULT_MIME: &str = "application/vnd.verimax.result+json";
