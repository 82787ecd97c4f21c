//! Columns of numbers from data files.

use std::ops::RangeInclusive;
use std::path::Path;

use dashu_ratio::RBig;

use crate::lang::error::{ModelError, Result};

pub(crate) enum Column {
    Named(String),
    Heading(String),
    Position(usize),
}
pub(crate) enum Sheet {
    Named(String),
    Position(usize),
}
pub(crate) enum Mark {
    Point,
    Comma,
}
#[derive(Default)]
pub(crate) struct Request {
    pub name: String,
    pub columns: Vec<Column>,
    pub sheet: Option<Sheet>,
    pub rows: Option<RangeInclusive<usize>>,
    pub decimal: Option<Mark>,
    pub encoding: Option<String>,
}

pub(crate) fn read(_: &Path, _: &Request) -> Result<Vec<(Vec<RBig>, String)>> {
    Err(ModelError::new("data files cannot be read yet"))
}

pub(crate) fn read_text(path: &Path) -> Result<String> {
    std::fs::read_to_string(path)
        .map_err(|error| ModelError::new(format!("cannot read {}: {error}", path.display())))
}
