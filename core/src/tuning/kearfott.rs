//! The paper's schemes.
