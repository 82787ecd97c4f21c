//! The files that a model was read from.

use std::collections::BTreeSet;
use std::path::Path;

use super::Model;
use crate::input::lang::tree::{Form, List};

impl Model {
    /// The model file and the data files that its statements come from, each once.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let mut files = BTreeSet::new();
        for statement in &self.syntax().statements {
            files.extend(statement.span.path().map(Path::new));
            if let Form::Data(_, List::Numbers(_, Some(origin))) = &statement.form {
                files.insert(&*origin.file);
            }
        }
        files.into_iter()
    }
}
