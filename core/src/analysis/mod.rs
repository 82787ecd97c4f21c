//! A closer look at a model than a search gives: optimality systems, relaxations and proofs.

mod jacobian;

pub use jacobian::{
    Band, Finding, Jacobian, JacobianFormulas, JacobianOptions, Layout, Number, Spectrum,
};
