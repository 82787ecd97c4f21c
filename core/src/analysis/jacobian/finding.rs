//! What a Jacobian can reveal, each under a fixed name.

/// Something that a Jacobian reveals.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// A fixed name for programs, such as `perfect-fit`. The manual's page on Jacobians lists them.
    pub kind: &'static str,
    /// A few sentences for people.
    pub text: String,
}

/// The kind of a finding. Only these exist, so a misspelt one does not compile.
#[derive(Clone, Copy)]
pub(in crate::analysis) struct Topic(&'static str);

impl Topic {
    pub const SOLUTION: Self = Self("solution");
    pub const NEAR_SOLUTION: Self = Self("near-solution");
    pub const NO_SOLUTION: Self = Self("no-solution");
    pub const NOT_SMOOTH: Self = Self("not-smooth");
    pub const OVERFLOW: Self = Self("overflow");

    pub const REGULAR: Self = Self("regular");
    pub const MAYBE_SINGULAR: Self = Self("maybe-singular");
    pub const UNTESTED: Self = Self("untested");

    pub const PERFECT_FIT: Self = Self("perfect-fit");
    pub const ZERO_RESIDUALS: Self = Self("zero-residuals");
    pub const NOT_ISOLATED: Self = Self("not-isolated");
    pub const FLAT: Self = Self("flat");
    pub const TOO_MANY_ACTIVE: Self = Self("too-many-active");
    pub const TOO_FEW_ACTIVE: Self = Self("too-few-active");
    pub const DEPENDENT_ROWS: Self = Self("dependent-rows");
    pub const DEPENDENT_EQUATIONS: Self = Self("dependent-equations");
    pub const ZERO_MULTIPLIER: Self = Self("zero-multiplier");
    pub const SMALL_MULTIPLIER: Self = Self("small-multiplier");
    pub const NEARLY_ACTIVE: Self = Self("nearly-active");
    pub const GOOD_FIT: Self = Self("good-fit");
    pub const SCALING: Self = Self("scaling");

    pub fn says(self, text: impl Into<String>) -> Finding {
        let (kind, text) = (self.0, text.into());
        Finding { kind, text }
    }

    pub fn is_of(self, finding: &Finding) -> bool {
        finding.kind == self.0
    }
}
