//! What the kernel and this program say to each other, one JSON value a line. The kernel
//! includes this file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The forms of a cell's rich output, by MIME type. Pictures are in base64.
pub type Forms = BTreeMap<String, String>;

/// From the kernel.
#[derive(Serialize, Deserialize)]
pub enum Order {
    Run(String),
    /// The line that answers `News::Question`.
    Answer(String),
    Interrupt,
}

/// To the kernel.
#[derive(Serialize, Deserialize)]
pub enum News {
    Stdout(String),
    Stderr(String),
    /// The cell waits for a line of input.
    Question(String),
    /// The cell has ended, with its output or with the explanation of its failure.
    Done(Result<Forms, String>),
}
