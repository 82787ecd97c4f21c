//! What a model may draw on besides its own text.

use std::path::{Path, PathBuf};

use super::lexer::is_name;
use super::tree::{Form, List, Name, Statement};
use crate::arithmetic::constant::decimal;
use crate::input::message::{ModelError, Result, Span, clip, limits};

/// The directory of a model's data files, and lists that a program gives it.
///
/// ```
/// use verimax_core::{Model, Sources};
///
/// let sources = Sources::new().with_data("y", &[1.5, 2.5, 4.0]);
/// let text = "var c in [0, 5]\nresidual c - y[i] for i in 1..len(y)";
/// assert_eq!(Model::parse_with(text, &sources)?.rows(), 3);
/// # Ok::<(), verimax_core::ModelError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Sources {
    directory: PathBuf,
    lists: Vec<(String, Vec<f64>)>,
}

/// The file that a list was read from, and a sentence on what was read.
#[derive(Debug)]
pub(crate) struct ListOrigin {
    pub file: PathBuf,
    pub sentence: String,
}

impl Sources {
    /// No lists, and files relative to the working directory.
    pub fn new() -> Self {
        Self::default()
    }

    /// Looks for data files relative to `directory`.
    #[must_use]
    pub fn in_directory(mut self, directory: impl AsRef<Path>) -> Self {
        self.directory = directory.as_ref().to_owned();
        self
    }

    /// Gives the model a list, as if it began with `data name = [...]`. Each value stands for the
    /// shortest decimal that rounds to it, so `0.1` is one tenth here too.
    #[must_use]
    pub fn with_data(mut self, name: &str, values: &[f64]) -> Self {
        self.lists.retain(|list| list.0 != name);
        self.lists.push((name.to_owned(), values.to_vec()));
        self
    }

    pub(super) fn path_of(&self, file: &str) -> PathBuf {
        self.directory.join(file)
    }

    /// The given lists as `data` statements.
    pub(crate) fn statements(&self) -> Result<Vec<Statement>> {
        limits::check_data(self.lists.iter().map(|list| list.1.len()).sum())?;
        self.lists
            .iter()
            .map(|(name, values)| statement(name, values))
            .collect()
    }
}

fn statement(name: &str, values: &[f64]) -> Result<Statement> {
    if !is_name(name) || ["for", "in"].contains(&name) {
        let error = ModelError::new(format!("`{}` cannot be the name of a list", clip(name)));
        return Err(error.with_help("a name has letters, digits and `_`, and starts with no digit"));
    }
    let numbers = values.iter().enumerate().map(|(index, &value)| {
        decimal::shortest(value).ok_or_else(|| {
            let error = ModelError::new(format!(
                "`{name}[{}]` is {value}, not a finite number",
                index + 1
            ));
            error.with_help("leave that sample out of every list")
        })
    });
    let list = List::Numbers(numbers.collect::<Result<_>>()?, None);
    Ok(Statement {
        form: Form::Data(Name::free(name), list),
        span: Span::default(),
    })
}
