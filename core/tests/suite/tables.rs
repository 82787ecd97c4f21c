//! Data files as people save them give the same lists as a clean one, or a message on the cause.

use verimax_core::{Model, ModelError, Sources};

pub const CLEAN: &str = "data t = [0, 0.5, 2]\ndata y = [3.02, -2.21, 1250.5]\n";

/// Reads `data COLUMNS from "f" OPTIONS`, given as `COLUMNS; OPTIONS`.
pub fn read(request: &str, file: impl AsRef<[u8]>) -> Result<Model, ModelError> {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("f"), file).unwrap();
    let (columns, options) = request.split_once(';').unwrap_or((request, ""));
    let sources = Sources::new().in_directory(directory.path());
    Model::parse_with(&format!("data {columns} from \"f\" {options}"), &sources)
}

#[test]
fn every_dialect_gives_the_same_lists() {
    let files = [
        "t,y\n0,3.02\n0.5,-2.21\n2,1250.5",
        "\u{feff} T , Y \r\n0,3.02\r\n\r\n0.5,−2.21\r\n,\r\n2,1.2505E+03\r\n",
        "y\tt\r3.02\t0\r-2.21\t.5\r1250.50\t2\r",
        "t;y\n0;3,02\n0,5;-2,21\n2;1.250,5\n",
        "sep=;\nt;y;\n0;3,02;\n0,5;-2,21;\n2;1\u{a0}250,5;\n",
        "\"t\", \"y\"\n\"0\", \"3.02\"\n\"0.5\", \"-2.21\"\n\"2\", \"1,250.5\"\n",
        "t,y\n0,\"3,02\"\n\"0,5\",\"-2,21\"\n2,\"1250,5\"\n",
        "# t y\n  0    3.02\n0.5\t-2.21\n# a \"pause\n2 1.2505D+03\n",
        "t (s)  y [V]\n0 3,02\n0,5 -2,21\n2 1250,5\n",
        "Run 4, \"cold\"\nSamples,3\n\nday,t,note,y\n,(s),,(V)\n2024-01-02,0,\"a, b\nc\",3.02\n1/3/24,0.5,,-2.21\n,2,5\" disc,1250.5\n",
        "```\n| t | y |\n|---|---|\n| 0 | 3.02 |\n| 0.5 | -2.21 |\n| ２ | 1250.5 |\n```\n",
    ];
    for file in files {
        assert_eq!(read("t, y", file).expect(file).source(), CLEAN, "{file}");
    }
}

#[test]
fn encodings_are_recognized() {
    let table = |heading: &str| format!("t\t{heading}\r\n0\t3.02\r\n0.5\t-2.21\r\n2\t1250.5\r\n");
    let check = |heading: &str, options: &str, bytes: &[u8]| {
        assert_eq!(
            read(&format!("t, y = '{heading}'; {options}"), bytes)
                .expect(heading)
                .source(),
            CLEAN
        );
    };
    for mark in ["\u{feff}", ""] {
        let units: Vec<u16> = format!("{mark}{}", table("θ")).encode_utf16().collect();
        check(
            "θ",
            "",
            &units
                .iter()
                .flat_map(|unit| unit.to_le_bytes())
                .collect::<Vec<_>>(),
        );
        check(
            "θ",
            "",
            &units
                .iter()
                .flat_map(|unit| unit.to_be_bytes())
                .collect::<Vec<_>>(),
        );
    }
    for (heading, encoding, options) in [
        ("µg", encoding_rs::WINDOWS_1252, ""),
        ("Температура", encoding_rs::WINDOWS_1251, ""),
        ("ひずみの測定値", encoding_rs::SHIFT_JIS, ""),
        ("度", encoding_rs::GBK, "encoding 'gbk'"),
    ] {
        check(heading, options, &encoding.encode(&table(heading)).0);
    }
}

#[test]
fn columns_and_rows_can_be_chosen() {
    let cases = [
        (
            "t = 'time (s)', y = column 3",
            "Time (s),x,\n0,a,3.02\n0.5,b,-2.21\n2,c,1250.5",
        ),
        ("t = column 1, y = column 2", "0,3.02\n0.5,-2.21\n2,1250.5"),
        (
            "t = column 2, y = column 1",
            "A title\nvolts time\n3,02 0\n-2,21 0,5\n1250,5 2",
        ),
        (
            "t, y; rows 3..5",
            "t,y\n-1,n/a\n0,3.02\n0.5,-2.21\n2,1250.5\nTotal,1251.31",
        ),
        (
            "t, y; rows 4..",
            "t,y\n7,7\ny,t\n3.02,0\n-2.21,0.5\n1250.5,2",
        ),
        ("t, y", "T,t,y\n9,0,3.02\n9,0.5,-2.21\n9,2,1250.5"),
    ];
    for (request, file) in cases {
        assert_eq!(read(request, file).expect(file).source(), CLEAN, "{file}");
    }
}

#[test]
fn the_decimal_mark_comes_from_evidence_or_from_the_user() {
    let cases = [
        ("y", "y\n1,5\n2\n", "[1.5, 2]"),
        ("y", "t;y\n0,5;1,234\n", "[1.234]"),
        ("y", "t,y\n1,1.234\n", "[1.234]"),
        ("y", "t;y\n1;1.234\n2;1.234,5\n", "[1234, 1234.5]"),
        ("y; decimal '.'", "t,y\n1,\"1,234\"\n", "[1234]"),
        ("y; decimal ','", "t,y\n1,\"1,234\"\n", "[1.234]"),
        (
            "y",
            "y\n0.12345678901234567890123\n",
            "[0.12345678901234567890123]",
        ),
    ];
    for (request, file, list) in cases {
        assert_eq!(
            read(request, file).expect(file).source(),
            format!("data y = {list}\n"),
            "{file}"
        );
    }
}

#[test]
fn a_doubtful_file_is_refused_at_the_cause() {
    let cases = [
        (
            "t,y\n1,\"1,234\"\n",
            "f, row 2, column 2 (\"y\"): \"1,234\" is ambiguous",
            "decimal \".\"",
        ),
        (
            "t;y\n1;1.234\n",
            "row 2, column 2 (\"y\"): \"1.234\" is ambiguous",
            "decimal \",\"",
        ),
        (
            "t;y\n1;2.5\n2;3,5\n",
            "row 3, column 2 (\"y\"): \"3,5\" is no number",
            "same decimal mark",
        ),
        (
            "t,y\n1,2\n\n3,\n",
            "row 4, column 2 (\"y\"): the cell is empty",
            "fill it in",
        ),
        (
            "t,y\nNaN,NaN\n1,2\n",
            "row 2, column 1 (\"t\"): \"NaN\" is no finite number",
            "rows 3..",
        ),
        ("t,y\n1,2\n#N/A,3\n", "row 3, column 1", "fill it in"),
        ("t,y\n1,2\n2,3 V\n", "\"3 V\" is no number", "no unit"),
        ("t,y\n1,2\n2,1,234.5\n", "row 3: it has 3 cells", "quotes"),
        (
            "t,y,note\n1,2,\n2,1,234.5,\n",
            "row 3: it has 4 cells",
            "quotes",
        ),
        (
            "x t y z\n1 2 3 4\n1 3 4\n",
            "row 3: it has 3 cells",
            "none may be empty",
        ),
        (
            "t,y,note\n1,2,\"a\n3,4,b\n5,6,c\n",
            "row 2: a quote is not closed",
            "close the quote",
        ),
        (
            "id,t,y\n#1,2,3\n",
            "row 2: this may be a comment",
            "quotes around the label",
        ),
        (
            "id,t,y\na,1,2\nb,3,4\nTotal,4,6\n",
            "row 4: \"Total\" looks like a summary",
            "rows 2..3",
        ),
        (
            "t,y,y\n1,2,3\n",
            "columns 2 and 3 are both headed",
            "y = column 2",
        ),
        ("Time,y\n1,2\n", "no column is headed \"t\"", "t = \"Time\""),
        ("1,2\n3,4\n", "no column is headed \"t\"", "t = column 1"),
        ("t,y\n", "no data rows", ""),
        ("", "nothing in it", ""),
    ];
    for (file, message, help) in cases {
        let error = read("t, y", file).expect_err(file);
        assert!(
            error.message().contains(message) && error.help().unwrap_or("").contains(help),
            "{file}\n{error}"
        );
    }
}

#[test]
fn the_notes_tell_what_was_read_and_left_out() {
    let notes = read("y", "t;y\ns;V\n1;2,5\n# 2;9\n3;-4\n").unwrap().notes();
    let told = "`y`: 2 values between -4 and 2.5 from column 2 (\"y\") of f, rows 3 to 5, \
        with decimal commas; left out as text or comment: rows 2, 4.";
    assert_eq!(notes, [told]);
}

#[test]
fn files_are_found_beside_the_model_and_read_anew() {
    let directory = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(directory.path().join(name), text).unwrap();
    write("model.mmx", "data y from \"values.csv\"");
    write("values.csv", "y\n1\n");
    let model = Model::load(directory.path().join("model.mmx")).unwrap();
    write("values.csv", "y\n1\n2\n");
    let sources = Sources::new().in_directory(directory.path());
    assert_eq!(
        model
            .extend("data y from \"values.csv\"", &sources)
            .unwrap()
            .source(),
        "data y = [1, 2]\n"
    );
    let misspelt = model
        .extend("data y from \"value.csv\"", &sources)
        .unwrap_err();
    assert_eq!(misspelt.help(), Some("did you mean \"values.csv\"?"));
}
