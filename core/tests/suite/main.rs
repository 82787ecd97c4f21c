//! Tests of the public interface, one module for each feature.

mod answers;
mod awkward;
mod complex;
mod constants;
mod convex;
mod curves;
mod editing;
mod equations;
mod examples;
mod feasible;
mod fritz_john;
mod functions;
mod histories;
mod intervals;
mod jacobian;
mod language;
mod layouts;
mod limits;
mod linear;
mod mistakes;
mod notation;
mod obstacles;
mod paper;
mod planted;
mod reference;
mod rounding;
mod saving;
mod scopes;
mod search;
#[cfg(feature = "xlsx")]
mod sheets;
mod spots;
mod stopped;
mod tables;
mod truth;
mod uniqueness;
#[cfg(feature = "xlsx")]
mod workbook;
