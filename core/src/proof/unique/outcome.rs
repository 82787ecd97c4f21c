//! What an attempt at a uniqueness proof ends in.

use std::fmt;

use crate::arithmetic::Interval;
use crate::model::Model;

/// The proof that a box holds exactly one point that minimizes over it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Proof {
    /// Why it holds.
    pub argument: Argument,
    /// The box. Only its points that lie in the search region count.
    pub sides: Vec<Interval>,
    /// A box within `sides` that holds the minimizer.
    pub enclosure: Vec<Interval>,
}

/// A `Proof` as `proof` made it. The public type can be edited, so the ledger takes only this one.
#[derive(Debug, PartialEq)]
pub(crate) struct Uniqueness(pub(in crate::proof) Proof);

impl From<Uniqueness> for Proof {
    fn from(Uniqueness(proof): Uniqueness) -> Self {
        proof
    }
}

/// The kind of a uniqueness proof. `Display` gives a phrase that can follow "by".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Argument {
    /// With n free unknowns, n + 1 rows or faces are active.
    Vertex,
    /// Fewer are active, and the Lagrangian curves upward along them.
    SecondOrder,
    /// All residuals are exactly zero at a rational point.
    PerfectFit,
    /// As many residuals and equations as unknowns have a common zero.
    Root,
    /// Rows or faces tie exactly at a rational point.
    ExactTie,
    /// More than n + 1 may be active, and any n of their gradients are independent.
    Haar,
    /// The objective is strictly convex on the box.
    Convex,
    /// The region is a single point.
    Pinned,
    /// The model is linear, and n + 1 independent rows or faces have positive multipliers.
    Linear,
    /// The equations have only one solution in the box.
    Isolated,
}

impl Argument {
    /// The argument in a few sentences.
    pub fn explanation(self) -> &'static str {
        match self {
            Self::Vertex => {
                "Interval Newton finds a point where n + 1 rows or faces are active and all others \
                 are slack. Throughout the box their gradients surround zero, so every step from \
                 that point raises the max or leaves the feasible set."
            }
            Self::SecondOrder => {
                "The box holds a candidate that is a Kuhn–Tucker point, and its inequalities have \
                 positive multipliers. Throughout the box the Lagrangian curves upward along the \
                 active rows, so every other candidate has a larger objective."
            }
            Self::PerfectFit => {
                "In exact arithmetic every residual is zero at a rational point, so the optimum is \
                 zero. Throughout the box the Jacobian of the residuals, with any equations, has \
                 full column rank, so they have no second common zero."
            }
            Self::Root => {
                "The objective has a minimizer inside the box. The Jacobian of the residuals, with \
                 any equations, is square and nonsingular throughout it, so a minimizer is a zero of \
                 all residuals, and there is only one."
            }
            Self::ExactTie => {
                "Exact arithmetic shows which rows and faces are active at a rational point. \
                 Throughout the box their gradients surround zero, so every step from that point \
                 raises the max or leaves the feasible set."
            }
            Self::Haar => {
                "The objective has a minimizer inside the box, but rounding hides which rows are \
                 active there. Any n of their gradients are independent, which rules out a second \
                 minimizer whichever they are."
            }
            Self::Convex => {
                "Each row that can attain the max is strictly convex on the box, and the \
                 candidates form a convex set that is closed and not empty."
            }
            Self::Linear => {
                "The model is linear. At a minimizer, n + 1 independent rows or faces have positive \
                 multipliers, so every other minimizer lies on all of them too."
            }
            Self::Isolated => {
                "The box holds a candidate, which meets the equations exactly. Throughout the box \
                 their Jacobian has full column rank, so they have no second solution."
            }
            Self::Pinned => "Every unknown is pinned, and that one point is a candidate.",
        }
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Vertex => "linear growth from a vertex",
            Self::SecondOrder => "second-order sufficiency",
            Self::PerfectFit => "an exact zero and full rank",
            Self::Root => "a nonsingular square system",
            Self::ExactTie => "linear growth from an exact tie",
            Self::Haar => "the Haar condition",
            Self::Convex => "strict convexity",
            Self::Linear => "the multipliers of a linear program",
            Self::Isolated => "equations of full rank",
            Self::Pinned => "a region of one point",
        })
    }
}

/// Why a method gave no proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unproved {
    NoCandidate,
    Undefined(u32),
    NotSmooth(u32),
    Singular,
    ZeroMultiplier,
    Tie,
    NoGrowth,
    NoCurvature,
    NotRational,
    FewActive,
    Dependent,
    TooManyRows,
    NotConvex(u32),
    NotLinear(u32),
    BetweenSamples,
}

impl Unproved {
    pub fn describe(self, model: &Model) -> String {
        let label = |row: u32| model.label(row as usize);
        match self {
            Self::Undefined(row) => return format!("{} may be undefined there", label(row)),
            Self::NotSmooth(row) => return format!("{} is not smooth there", label(row)),
            Self::NotConvex(row) => return format!("{} may not be strictly convex", label(row)),
            Self::NotLinear(row) => return format!("{} may not be linear", label(row)),
            Self::BetweenSamples => "it sees only samples of the rows over intervals",
            Self::NoCandidate => "no point there is proved to be a candidate",
            Self::Singular => "the equations of the active set are singular, or too nearly so",
            Self::ZeroMultiplier => "a multiplier may be zero",
            Self::Tie => "a further row or face may be active",
            Self::NoGrowth => {
                "the active gradients do not surround zero: some direction may be flat"
            }
            Self::NoCurvature => "the Lagrangian may not curve upward along the active rows",
            Self::NotRational => "no simple rational point was found where enough rows tie",
            Self::FewActive => "it needs more active rows and faces than unknowns",
            Self::Dependent => "some n of the gradients may be dependent",
            Self::TooManyRows => "too many rows tie to check them all",
        }
        .to_owned()
    }
}
