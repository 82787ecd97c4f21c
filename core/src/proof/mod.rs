//! All that can raise a lower bound, lower the upper bound, or take points away. Trusted.
//!
//! Its types can be read anywhere, but made and changed only here. It imports no heuristic:
//! suggestions arrive as plain numbers, and each proof holds whatever they are.

pub(crate) mod kearfott;
pub(crate) mod linear;
pub(crate) mod polynomial;
mod propagation;
mod region;
pub(crate) mod unique;
mod visit;

pub(crate) use region::Region;
pub(crate) use visit::{Discarded, Visit};
