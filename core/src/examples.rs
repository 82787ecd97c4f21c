//! The built-in reference problems.
//!
//! ```
//! use verimax_core::{Model, examples};
//!
//! let model = Model::parse(examples::source("jaulin").unwrap())?;
//! assert_eq!(model.rows(), 10);
//! # Ok::<(), verimax_core::ModelError>(())
//! ```

macro_rules! problems {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../problems/", $name, ".mmx")))),*]
    };
}

const PROBLEMS: &[(&str, &str)] = problems![
    "bard",
    "cb2",
    "davidon2",
    "evd52",
    "evd61",
    "example1",
    "example3",
    "example4",
    "exp",
    "filter",
    "gamma",
    "jaulin",
    "kowalik-osborne",
    "oet5",
    "oet6",
    "osborne2",
    "pbc1",
    "pbc3",
    "polak2",
    "polak3",
    "polak6",
    "rosen-suzuki",
    "spiral",
    "transformer",
    "watson",
    "wf",
    "wong1",
    "wong2",
    "wong3",
];

/// The names of all problems, in alphabetical order.
pub fn names() -> impl Iterator<Item = &'static str> {
    PROBLEMS.iter().map(|problem| problem.0)
}

/// The text of a problem's model.
pub fn source(name: &str) -> Option<&'static str> {
    PROBLEMS
        .iter()
        .find(|problem| problem.0 == name)
        .map(|problem| problem.1)
}

/// One line on what a problem is.
pub fn summary(name: &str) -> Option<&'static str> {
    source(name)?.lines().next()?.strip_prefix("# ")
}
