//! What the readers of tables and of models share in refusing an input: errors that underline
//! their cause, the limits on sizes, and pieces of text for messages.

mod error;
pub(crate) mod limits;
mod text;

pub use error::ModelError;
pub(crate) use error::{Document, Result, Span};
pub(crate) use text::{clip, closest, grouped, is_line_end, lines, printable, with_line_feeds};
