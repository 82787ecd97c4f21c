//! All that can raise a lower bound, lower the upper bound, or take points away. Trusted.
//!
//! Its types can be read anywhere, but made and changed only here. It imports no heuristic:
//! suggestions arrive as plain numbers, and each proof holds whatever they are.

pub(crate) mod continuum;
mod convexity;
mod curvature;
mod existence;
mod instance;
pub(crate) mod kearfott;
pub(crate) mod ledger;
pub(crate) mod lens;
pub(crate) mod linear;
pub(crate) mod polynomial;
mod precision;
mod propagation;
pub(crate) mod relaxation;
mod ruler;
pub(crate) mod unique;
mod visit;
mod witness;

pub(crate) use convexity::Confinement;
pub(crate) use curvature::Lagrangian;
use instance::Stamp;
pub(crate) use instance::{Instance, Region};
pub(crate) use ruler::{Ruler, plain_units};
pub(crate) use visit::{Discarded, Visit};
pub(crate) use witness::Witness;
