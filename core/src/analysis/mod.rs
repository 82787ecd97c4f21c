//! A closer look at a model than a search gives: optimality systems, relaxations and proofs.

mod jacobian;
mod published;
mod relax;
mod symbolic;
mod verify;

pub use jacobian::{
    Band, Finding, Jacobian, JacobianFormulas, JacobianOptions, Layout, Number, Spectrum,
};
pub use published::{Published, PublishedRun, published};
pub use relax::{Relaxation, RelaxedVariable, relax};
pub use verify::{Attempt, Candidate, Verification, verify};

pub use crate::proof::unique::{Argument, Proof};
