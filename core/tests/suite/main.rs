//! Tests of the public interface, one module for each feature.

mod examples;
mod jacobian;
