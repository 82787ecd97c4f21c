//! The limits on a model. Together they keep compilation within seconds, a gigabyte of memory and
//! two megabytes of stack; docs/limits.md lists them for users.

use super::{ModelError, Result, grouped};

/// Bytes in a model or a data file.
pub(crate) const FILE_BYTES: usize = 64 << 20;
/// Bytes in a line of a data file.
pub(crate) const LINE_BYTES: usize = 1 << 20;
/// Bytes in the sheets of a workbook, unpacked.
#[cfg(feature = "xlsx")]
pub(crate) const SHEET_BYTES: usize = 200 << 20;
/// Cells in the sheets of an xls or ods workbook, which is held in memory whole.
#[cfg(feature = "xlsx")]
pub(crate) const HELD_CELLS: usize = 4_000_000;
/// Rows above the headings of a table, or between them and the rows that are asked for.
pub(crate) const PREAMBLE: usize = 500;
/// Columns that one statement reads.
pub(crate) const COLUMNS: usize = 200;
/// Operands in the text of a model, apart from plain numbers in `data` lists.
pub(crate) const OPERANDS: usize = 1_000_000;
/// Characters in a name.
pub(crate) const NAME: usize = 100;
/// Statements in a model.
pub(crate) const STATEMENTS: usize = 200_000;
/// Levels of brackets, signs and exponents in one expression; also `for` clauses and parameters.
pub(crate) const NESTING: usize = 100;
/// Levels of operations once each `let` is put in place.
pub(crate) const DEPTH: usize = 1000;
pub(crate) const UNKNOWNS: usize = 1000;
/// Residuals, terms and constraints together.
pub(crate) const ROWS: usize = 500_000;
/// Those that run over an interval.
pub(crate) const INTERVALS: usize = 5000;
/// Entries of all `data` lists. A very long number counts as several.
pub(crate) const DATA: usize = 2_000_000;
/// Operations in all formulas after expansion; rows of one shape count once.
pub(crate) const OPERATIONS: usize = 2_000_000;
/// Constants that a compiled model keeps. An exact one counts as several.
pub(crate) const CONSTANTS: usize = 10_000_000;
/// Steps of expanding `let`, `sum` and `for`. A fuzzer would spend all its time reaching them.
pub(crate) const STEPS: usize = if cfg!(fuzzing) { 30_000 } else { 30_000_000 };

/// How many ordinary numbers `number` counts as.
pub(crate) fn weight(number: &dashu_ratio::RBig) -> usize {
    1 + crate::arithmetic::constant::size(number) / 256
}

/// The error for more `things` than their limit allows.
#[cold]
pub(crate) fn exceeded(model: &str, limit: usize, things: &str) -> ModelError {
    ModelError::new(format!(
        "the {model} has more than {} {things}",
        grouped(limit)
    ))
}

/// Checks the total weight of a model's data.
pub(crate) fn check_data(weight: usize) -> Result<()> {
    if weight > DATA {
        return Err(exceeded("model", DATA, "data values"));
    }
    Ok(())
}
