//! Tests of the public interface, one module for each feature.

mod constants;
mod editing;
mod examples;
mod jacobian;
mod language;
mod limits;
mod mistakes;
mod tables;
#[cfg(feature = "xlsx")]
mod workbook;
