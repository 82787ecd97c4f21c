//! A program written against the release at commit a115ac0, which uses every public item of it.
//!
//! NEVER EDIT THIS FOLDER TO SUIT A LATER CHANGE. If it fails, or no longer compiles, users'
//! programs do too: mend the library. It asserts meanings, and no wording or count of boxes.

#![allow(deprecated)]

mod analysis;
mod interval;
mod model;
mod search;

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use verimax_core::analysis::*;
use verimax_core::*;

/// The best line is t + 1/2, with the errors 1/2, -1/2 and 1/2.
const LINE: &str = "var a, b in [-10, 10]
data t = [0, 1, 2]
data y = [0, 2, 2]
residual a*t[i] + b - y[i] for i in 1..3";

fn parse(text: &str) -> Model {
    Model::parse(text).unwrap()
}

fn example(name: &str) -> Model {
    parse(examples::source(name).unwrap())
}

fn holds(sides: &[Interval], point: &[f64]) -> bool {
    sides.len() == point.len() && sides.iter().zip(point).all(|(side, &x)| side.contains(x))
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    let is_near = |(x, y): (&f64, &f64)| (x - y).abs() < 1e-5;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?} is not {expected:?}"
    );
}

/// Compiles only if each of the types has all the traits.
macro_rules! implement {
    ([$($traits:tt)*] $($type:ty),*) => {
        const _: () = {
            const fn check<T: $($traits)*>() {}
            $(check::<$type>();)*
        };
    };
}

implement!([Clone + Send + Sync + Unpin + 'static] Part);
implement!([Clone + Debug + Send + Sync + Unpin + 'static]
    Argument, Attempt, Band, Budget, Change, ChangeKind, Definition, End, Fate, Finding, Fit,
    Formula, Input, Interval, Jacobian, JacobianOptions, Layout, Minimizer, Model, ModelError,
    Number, Piece<'static>, Progress, Proof, Published, PublishedRun, Relaxation, RelaxedVariable,
    Report, RestoreError, Role, Sample, Scheme, Search, Settings, Sources, Spectrum, Stats, Status,
    Step, Stop, Test, Verification);
implement!([Debug] JacobianFormulas);
implement!([UnwindSafe + RefUnwindSafe] Budget, Interval, Model, Part, Report, Search, Settings);
implement!([Copy]
    Argument, Change, ChangeKind, End, Input, Interval, Piece<'static>, Progress, PublishedRun,
    Role, Sample, Scheme, Stats, Status, Stop, Test);
implement!([PartialEq]
    Band, Change, End, Fate, Interval, Minimizer, Progress, Proof, Report, Sample, Settings, Stats,
    Step, Verification);
implement!([Eq]
    Argument, Attempt, ChangeKind, Definition, Finding, Formula, Input, RestoreError, Status, Stop);
implement!([Eq + Hash] Role, Scheme, Test);
implement!([Default] Budget, JacobianOptions, Model, Scheme, Settings, Sources, Stats);
implement!([Display] Argument, Interval, Scheme);
implement!([Error] ModelError, RestoreError);
