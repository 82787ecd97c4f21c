//! Constants of a model: exact rationals where possible, tight enclosures otherwise.
//!
//! `fold` does the arithmetic on `Value`s, which remember how they were made. Where doubles lose
//! too much, `refine` repeats the calculation on `pair`s of doubles, and then on
//! multiple-precision `ball`s. The result that a compiled model keeps is a `Constant`.

mod ball;
mod composed;
pub(crate) mod decimal;
mod erf;
mod fold;
mod gamma;
mod long;
mod pair;
mod rational;
mod refine;
mod value;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use dashu_ratio::RBig;
pub(crate) use fold::Undefined;
pub(crate) use long::Long;
pub(crate) use rational::size;
pub(crate) use refine::{Contradiction, Folder};
pub(crate) use value::Value;

use crate::arithmetic::Interval;

/// A real number. Equal constants are the same rational or come from the same formula, so
/// irrationals that merely agree in every digit of a double are not equal.
#[derive(Clone, Debug)]
pub(crate) struct Constant {
    enclosure: Interval,
    nearest: f64,
    identity: Identity,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Identity {
    /// On the heap, so that the millions of cosines in a dense fit take less room.
    Exact(Arc<RBig>),
    Formula(value::Digest),
}

impl Constant {
    /// An interval that holds the number; for a rational, the narrowest one.
    pub fn enclosure(&self) -> Interval {
        self.enclosure
    }

    /// A finite double in the enclosure; for a rational, the nearest one.
    pub fn nearest(&self) -> f64 {
        self.nearest
    }

    /// The number itself, if it is known to be rational.
    pub fn exact(&self) -> Option<&RBig> {
        match &self.identity {
            Identity::Exact(number) => Some(number),
            Identity::Formula(_) => None,
        }
    }

    /// Whether this is what `value` finishes as.
    pub fn is(&self, value: &Value) -> bool {
        match (&self.identity, value.exact()) {
            (Identity::Exact(number), exact) => Some(&**number) == exact,
            (Identity::Formula(_), Some(_)) => false,
            (Identity::Formula(digest), None) => {
                *digest == value.digest() && !self.enclosure.intersect(value.enclosure()).is_empty()
            }
        }
    }
}

impl From<RBig> for Constant {
    fn from(number: RBig) -> Self {
        let (enclosure, nearest) = rational::round(&number);
        Self {
            enclosure,
            nearest,
            identity: Identity::Exact(number.into()),
        }
    }
}

impl PartialEq for Constant {
    fn eq(&self, other: &Self) -> bool {
        self.identity == other.identity && !self.enclosure.intersect(other.enclosure).is_empty()
    }
}

impl Eq for Constant {}

impl Hash for Constant {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity.hash(state);
    }
}
