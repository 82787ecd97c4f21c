//! Proofs of uniqueness.
