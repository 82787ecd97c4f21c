//! The model language: from text to a resolved syntax tree, and back to text or LaTeX.

mod builtin;
mod columns;
pub(crate) mod conditions;
mod expression;
mod functions;
mod hints;
mod input;
pub(crate) mod latex;
pub(crate) mod lexer;
pub(crate) mod parser;
pub(crate) mod print;
pub(crate) mod resolve;
pub(crate) mod sources;
pub(crate) mod statement;
pub(crate) mod tree;

pub use input::Input;
pub use print::Formula;
pub use sources::Sources;
