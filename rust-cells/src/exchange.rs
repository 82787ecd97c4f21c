//! The files through which a cell and the kernel pass models and searches. Both include this file.

/// The environment variable that names the temporary folder of one kernel's Rust cells.
pub const FOLDER: &str = "VERIMAX_RUST_FOLDER";

/// Written by the kernel when a cell asks for it.
pub const MODEL: &str = "model.mmx";

/// Written by the kernel when a cell asks for it.
pub const SEARCH: &str = "search";

/// Written by a cell that hands a model back.
pub const NEW_MODEL: &str = "new-model.mmx";
