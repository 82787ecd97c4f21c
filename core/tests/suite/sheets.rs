//! Workbooks in each format. Those in `sheets/` were written by openpyxl, XlsxWriter, xlwt and odfpy.

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::layouts::{LISTS, gzip, refusal};
use crate::tables::{CLEAN, read};
use crate::workbook::pack;

/// The XML of rows that are given as `t y;1 10`. `_` is an empty cell, and `=` a formula.
fn sheet(rows: &str) -> String {
    let cell = |text: &str| match (text.parse::<f64>(), text.strip_prefix('=')) {
        (Ok(_), _) => format!("<c><v>{text}</v></c>"),
        (_, Some(result)) => format!("<c><f>A1</f><v>{result}</v></c>"),
        _ if text == "_" => "<c></c>".into(),
        _ => format!("<c t=\"str\"><v>{text}</v></c>"),
    };
    let row = |row: &str| {
        format!(
            "<row>{}</row>",
            row.split(' ').map(cell).collect::<String>()
        )
    };
    rows.split(';').map(row).collect()
}

fn xlsx(rows: &str) -> Vec<u8> {
    pack(&[("Sheet", &sheet(rows))])
}

fn sample(name: &str) -> Vec<u8> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/sheets");
    std::fs::read(format!("{folder}/{name}")).unwrap()
}

#[test]
fn workbooks_are_read_by_sheet() {
    let (first, second) = (
        sheet("Title;t y;0 3.02;0,5 -2.2099999999999999645;2 1250.5"),
        sheet("t y;1 oops;2 3"),
    );
    assert_eq!(
        read(
            "t, y",
            pack(&[("Notes", &sheet("hello")), ("Run 1", &first)])
        )
        .unwrap()
        .source(),
        CLEAN
    );

    let both = pack(&[("Run 1", &first), ("Run 2", &second)]);
    assert_eq!(read("t, y; sheet 'run 1'", &both).unwrap().source(), CLEAN);
    assert!(
        read("t, y", &both)
            .unwrap_err()
            .message()
            .contains("both have these columns")
    );
    assert!(
        read("t, y; sheet 2", &both)
            .unwrap_err()
            .message()
            .contains("row 2, column 2")
    );
    assert!(
        read("t, y; sheet 3", &both)
            .unwrap_err()
            .message()
            .contains("no such sheet")
    );
    assert!(
        read("t, y", &both[..both.len() / 2])
            .unwrap_err()
            .message()
            .contains("damaged")
    );
}

#[test]
fn every_format_gives_the_same_lists() {
    for name in [
        "merged-heading.xlsx",
        "side-note.xlsx",
        "runs.xls",
        "runs.ods",
    ] {
        for file in [sample(name), gzip(&sample(name))] {
            assert_eq!(read("t, y", file).expect(name).source(), LISTS, "{name}");
        }
    }
    for name in ["runs.xls", "runs.ods"] {
        let notes = read("y", sample(name)).unwrap().notes();
        let told = "column 3 (\"y\") of f, sheet \"Run\", rows 4 to 6";
        assert!(notes[0].contains(told), "{notes:?}");
        assert!(refusal("day", sample(name)).contains("a date or time"));
        assert!(refusal("square", sample(name)).contains("the formula has no stored result"));
    }
}

#[test]
fn what_stands_around_a_table_shifts_nothing() {
    for rows in [
        "t y;1 10 _ 7;2 20;4 45;_ _ _ checked",
        "t y z;1 =10 =;2 =20 =;4 =45 =;_ _ =",
        "_ Signal Signal;_ y z;t;1 10 0;2 20 0;4 45 0",
    ] {
        assert_eq!(read("t, y", xlsx(rows)).expect(rows).source(), LISTS);
    }
}

#[test]
fn a_formula_that_was_never_calculated_is_no_value() {
    let blank = "the formula has no stored result";
    for (file, place, cause) in [
        (
            sample("formula-zeros.xlsx"),
            "row 2, column 2",
            "never calculated",
        ),
        (
            sample("formula-called-empty.xlsx"),
            "row 2, column 2",
            blank,
        ),
        (xlsx("t y;1 10;= =;4 45"), "row 3, column 1", blank),
        (xlsx("t y;= =;4 45"), "row 2, column 1", blank),
    ] {
        let error = refusal("t, y", file);
        assert!(error.contains(place) && error.contains(cause), "{error}");
    }
    let zeros = read("y", xlsx("y;=0;=0")).unwrap();
    assert_eq!(zeros.source(), "data y = [0, 0]\n");
    assert!(read("t", sample("formula-zeros.xlsx")).is_ok());
}

#[test]
fn repeated_cells_count_towards_the_limit() {
    let ods = |rows: usize, cell: &str| {
        let content = format!(
            r#"<table:table table:name="S"><table:table-row><table:table-cell office:value="5"/>
            </table:table-row><table:table-row table:number-rows-repeated="{rows}">
            <table:table-cell table:number-columns-repeated="1000" {cell}/></table:table-row></table:table>"#
        );
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, text) in [
            ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
            ("META-INF/manifest.xml", ""),
            ("content.xml", &content),
        ] {
            archive
                .start_file(name, SimpleFileOptions::default())
                .unwrap();
            archive.write_all(text.as_bytes()).unwrap();
        }
        archive.finish().unwrap().into_inner()
    };
    let source = |file| read("y = column 1", file).unwrap().source();
    let (number, text) = (
        "office:value='1'",
        format!("office:string-value='{}'", "x".repeat(999)),
    );
    assert_eq!(source(ods(2, number)), "data y = [5, 1, 1]\n");
    assert_eq!(source(ods(1_000_000, "")), "data y = [5]\n");
    for file in [ods(90_000, number), ods(100, &text)] {
        assert!(refusal("y = column 1", file).contains("limit of 4,000,000 cells or 64 MB"));
    }
}

#[test]
fn a_damaged_xls_file_is_refused() {
    let whole = sample("runs.xls");
    for length in [8, 600, whole.len() / 2] {
        assert!(refusal("t, y", &whole[..length]).contains("damaged"));
    }
}
