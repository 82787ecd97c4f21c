//! Formulas for people to read: a model's rows and their derivatives, in the user's own names.
//!
//! Nothing is proved with these. A simplified formula agrees with the original wherever that is
//! defined and smooth, but may be defined at more points.

mod complex;
mod derive;
mod expr;
mod print;
mod read;
mod simplify;
#[cfg(test)]
mod tests;
mod tidy;

pub(crate) use expr::{Head, Symbolic, Variable};
pub(crate) use print::derivative_name;
pub(crate) use read::{Algebra, RowStatement};
