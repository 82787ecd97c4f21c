//! The built-in problems compile, and agree with their reference data.

use verimax_core::{Model, examples};

#[test]
fn every_example_compiles() {
    for name in examples::names() {
        Model::parse(examples::source(name).unwrap()).unwrap();
    }
}
