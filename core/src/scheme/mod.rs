//! The schemes: which tests a box meets, in what order, and how often. They only call proofs, so
//! a fault here cannot make a claim false.

mod auto;
mod kearfott;
pub(crate) mod linear;
pub(crate) mod refine;
mod unique;

use std::sync::Arc;

pub(crate) use unique::{prove_unique, prove_unique_through_lens};

use crate::eval::Packed;
use crate::heuristic::local::Solution;
use crate::model::Model;
use crate::proof::{Discarded, Ruler, Visit};
use crate::settings::Scheme;

/// A scheme's treatment of one box. Each thread has its own, made for one set of rows.
pub(crate) trait Recipe: Send {
    /// Tries to narrow the box, to raise its bound, or to discard it.
    fn process(&mut self, visit: &mut Visit, advice: &mut Advice) -> Result<(), Discarded>;
}

/// What the search and a recipe tell each other about one box. None of it is proved.
pub(crate) struct Advice<'a> {
    /// The gap that counts as closed.
    pub tolerance: f64,
    /// The scaled diameter below which narrowing gains nothing.
    pub xtol: f64,
    /// How the search measures that. Without one, all units are 1.
    pub ruler: Option<&'a Ruler>,
    /// The best local solutions known.
    pub incumbents: &'a [Solution],
    /// Whether the search was interrupted: a slow recipe then returns with what it has.
    pub stop: &'a dyn Fn() -> bool,
    /// For each unknown, a guess at the gain from splitting it. All zero leaves it to the search.
    pub scores: Vec<f64>,
    /// A point worth trying for the upper bound, such as the solution of a relaxation.
    pub suggestion: Vec<f64>,
    /// The linear programs that the simplex method gave up on.
    pub lp_failures: u64,
}

impl Advice<'_> {
    /// No tolerance, no incumbent and no interrupt.
    pub fn none(unknowns: usize) -> Self {
        Self {
            tolerance: 0.0,
            xtol: 0.0,
            ruler: None,
            incumbents: &[],
            stop: &|| false,
            scores: vec![0.0; unknowns],
            suggestion: Vec::new(),
            lp_failures: 0,
        }
    }

    /// The length against which a side of unknown `j` about `x` is measured.
    pub fn scale(&self, j: usize, x: f64) -> f64 {
        let plain = x.abs().max(1.0);
        self.ruler.map_or(plain, |ruler| ruler.scale(j, x))
    }
}

/// What the search does differently for a scheme.
pub(crate) struct Habits {
    /// Whether a linear model gets one linear program before any box.
    pub solves_linear_models: bool,
    /// Whether a working set of the rows will not do.
    pub needs_all_rows: bool,
    /// Whether a box about each local solution is set apart, as in the paper.
    pub expands: bool,
    /// The time of a box, with that of `auto` as 1.
    pub cost: u64,
}

impl Scheme {
    pub(crate) fn habits(self) -> Habits {
        match self {
            Self::Auto => Habits {
                solves_linear_models: true,
                needs_all_rows: false,
                expands: false,
                cost: 1,
            },
            Self::Epigraph | Self::Squared | Self::Direct => Habits {
                solves_linear_models: false,
                needs_all_rows: true,
                expands: true,
                cost: 3,
            },
        }
    }

    /// The recipe for some rows of a model. A `light` one may do no more than propagate.
    pub(crate) fn recipe(self, model: &Model, rows: Arc<Packed>, light: bool) -> Box<dyn Recipe> {
        match self {
            Self::Auto => Box::new(auto::Auto::new(model, rows, !light)),
            Self::Epigraph | Self::Squared | Self::Direct => kearfott::recipe(self, model, rows),
        }
    }
}
