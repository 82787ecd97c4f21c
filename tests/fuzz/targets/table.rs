//! Any file is refused with a message, or gives lists that can be written out and read back.
//!
//! The first byte chooses the statement, and whether the rest is a whole file or a workbook's sheet.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use tempfile::TempDir;
use verimax_core::{Model, Sources};

#[path = "../../../core/tests/suite/workbook.rs"]
mod workbook;

const STATEMENTS: [&str; 8] = [
    "data t, y from 'f'",
    "data y from 'f'",
    "data t = column 1, y = column 3 from 'f'",
    "data y = column 1 from 'f'",
    "data t = 'Time (s)', y = column 2 from 'f' rows 3..9",
    "data t, y from 'f' decimal ','",
    "data t, y from 'f' decimal '.' encoding 'shift_jis'",
    "data t, y from 'f' sheet 1",
];

static DIRECTORY: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_first() else {
        return;
    };
    let file = match choice & 8 {
        0 => bytes.to_vec(),
        _ => workbook::pack(&[("Sheet", &String::from_utf8_lossy(bytes))]),
    };
    std::fs::write(DIRECTORY.path().join("f"), file).unwrap();
    let sources = Sources::new().in_directory(DIRECTORY.path());
    match Model::parse_with(STATEMENTS[usize::from(choice & 7)], &sources) {
        Ok(model) => {
            assert!(!model.notes().is_empty());
            let again = Model::parse(&model.source()).expect("the source parses back");
            assert_eq!(again.source(), model.source());
        }
        Err(error) => assert!(!error.render(true).is_empty()),
    }
});
