//! A closer look at a model than a search gives: optimality systems, relaxations and proofs,
//! and the fit as machine numbers and as code.

mod code;
mod jacobian;
mod published;
mod relax;
mod round;
mod symbolic;
mod verify;

pub use code::{Language, SourceFile};
pub use jacobian::{
    Band, Finding, Jacobian, JacobianFormulas, JacobianOptions, Layout, Number, Spectrum,
};
pub use published::{Published, PublishedRun, published};
pub use relax::{Relaxation, RelaxedVariable, relax};
pub use round::{FloatFormat, MachinePoint};
pub use verify::{Attempt, Candidate, Verification, verify};

pub use crate::proof::unique::{Argument, Proof};
