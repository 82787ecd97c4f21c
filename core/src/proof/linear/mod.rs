//! What is proved of a linear model, from any multipliers and any approximate inverse. A poor
//! basis gives weak bounds or none, never wrong ones.
//!
//! [`system`] holds the model's inequalities, and [`floor`] bounds the objective by sums of them.
//! [`inverse`] bounds the errors of a basis. From those, [`enclosure`] finds a box about all
//! minimizers, and [`unique`] may show that there is only one.

mod enclosure;
mod floor;
mod inverse;
mod system;
#[cfg(test)]
mod tests;
mod unique;

pub(crate) use enclosure::Enclosure;
pub(crate) use floor::{Floor, Weights};
pub(crate) use inverse::Inverse;
pub(crate) use system::{HalfSpace, LinearSystem};
