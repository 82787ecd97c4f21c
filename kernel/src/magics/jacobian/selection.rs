//! The rows and columns that `--block` and `--entry` name.

use verimax_core::analysis::{Band, Layout};

use crate::format::listed;

pub struct Selection {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
}

impl Selection {
    /// Reads `ROWS, COLUMNS`. If `single`, each must be one.
    pub fn parse(layout: &Layout, text: &str, single: bool) -> Result<Self, String> {
        let words: Vec<&str> = text.split(',').filter(|word| !word.is_empty()).collect();
        let [rows, columns] = words[..] else {
            return Err(
                "name the rows and then the columns, as in `--block x, v` or `--entry 2, 5`".into(),
            );
        };
        let row = layout.find(rows).map(|column| layout.row_of(column));
        let column = layout.find(columns);
        Ok(Self {
            rows: select(rows, row, &layout.rows(), single, "row")?,
            columns: select(columns, column, &layout.columns(), single, "column")?,
        })
    }

    pub fn is_single(&self) -> bool {
        self.rows.len() == 1 && self.columns.len() == 1
    }
}

/// `named` is the row or column that has `word` for its name.
fn select(
    word: &str,
    named: Option<usize>,
    bands: &[Band],
    single: bool,
    what: &str,
) -> Result<Vec<usize>, String> {
    let size = bands.last().map_or(0, |band| band.range.end);
    let named = named.map(|at| at..at + 1);
    let band = bands.iter().find(|band| band.name == word);
    let band = band.map(|band| band.range.clone());
    let (first, last) = word.split_once("..").unwrap_or((word, word));
    let numbered = first.parse::<usize>().ok().zip(last.parse::<usize>().ok());
    let numbered = numbered.filter(|&(first, last)| 1 <= first && first <= last && last <= size);
    let others = numbered
        .map(|(first, last)| first - 1..last)
        .or((word == "all").then_some(0..size));
    let found = if single {
        named.or(band)
    } else {
        band.or(named)
    };
    match found.or(others) {
        Some(range) if single && range.len() > 1 => Err(format!(
            "`{word}` is more than one {what}; use `--block` for that"
        )),
        Some(range) => Ok(range.collect()),
        None => Err(format!(
            "there is no {what} `{word}`\nGive a number from 1 to {size}, the name of an unknown or \
             a multiplier, or one of the blocks {}.",
            listed(bands.iter().map(|band| format!("`{}`", band.name)))
        )),
    }
}
