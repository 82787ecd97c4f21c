//! The layouts of R, pandas, NumPy, NIST, Touchstone and instruments: each gives the right columns,
//! or is refused with both of its readings.

use std::io::Write;

use flate2::write::GzEncoder;

use crate::tables::read;

pub const LISTS: &str = "data t = [1, 2, 4]\ndata y = [10, 20, 45]\n";
const BY_POSITION: &str = "t = column 1, y = column 2";

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
pub fn refusal(request: &str, file: impl AsRef<[u8]>) -> String {
    match read(request, &file) {
        Ok(model) => panic!(
            "{}\nwas read as\n{}",
            String::from_utf8_lossy(file.as_ref()),
            model.source()
        ),
        Err(error) => error.to_string(),
    }
}

/// Reads each file, and lists all whose lists or error are not the right ones.
#[track_caller]
fn assert_all(cases: &[(&str, &str, &str)], right: fn(&str, &str) -> bool) {
    let wrong = cases.iter().filter_map(|&(request, file, expected)| {
        let found = read(request, file).map_or_else(|e| e.to_string(), |model| model.source());
        (!right(&found, expected)).then(|| format!("{request}\n{file:.200}\n{found}\n\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "{wrong}");
}

#[track_caller]
fn assert_read(cases: &[(&str, &str, &str)]) {
    assert_all(cases, |found, lists| found == lists);
}

#[track_caller]
fn assert_refused(cases: &[(&str, &str, &str)]) {
    assert_all(cases, |found, words| found.contains(words));
}

#[test]
fn headings_are_put_above_their_columns() {
    let files = [
        // R
        "\"t\" \"y\"\n\"1\" 1 10\n\"2\" 2 20\n\"3\" 4 45\n",
        "\"t\",\"y\"\n\"1\",1,10\n\"2\",2,20\n\"3\",4,45\n",
        "\"t\"\t\"y\"\t\"z\"\n\"A b\"\t1\t10\tNA\n\"c\"\t2\t20\t3\n\"d\"\t4\t45\t3\n",
        "\"\";\"t\";\"y\"\n\"1\";1;10\n\"2\";2;20\n\"3\";4;45\n",
        "t y\na 1 10\nb 2 20\nc 4 45\n",
        "  t  y\n1 1 10\n2 2 20\n3 4 45\n",
        "\"t\" \"n\" \"y\"\n\"1\" 1 \"\" 10\n\"2\" 2 \"\" 20\n\"3\" 4 \"\" 45\n",
        // pandas
        "   t   y\n0  1  10\n1  2  20\n2  4  45\n",
        "\tt\ty\tnote\n0\t1\t10\t\n1\t2\t20\t\n2\t4\t45\t\n",
        "\ty\tt\tstd dev\n0\t10\t1\t5\n1\t20\t2\t5\n2\t45\t4\t5\n",
        ",Signal,Signal\n,y,z\nt,,\n1,10,0\n2,20,0\n4,45,0\n",
        "   t   y  std dev\n0  1  10      0.1\n1  2  20      0.1\n2  4  45      0.1\n",
        // NumPy and gnuplot
        "# t y\n1,10\n2,20\n4,45\n",
        "t y\n1;10\n2;20\n4;45\n",
        "# t, y\n1 10\n2 20\n4 45\n",
        "# t,y\n1\t10\n2\t20\n4\t45\n",
        "# Columns: t, y\n1,10\n2,20\n4,45\n",
        "# y vs t\n# t y err\n1 10 0.1\n2 20 0.1\n4 45 0.1\n",
        "# t y err\n# y vs t\n1 10 0.1\n2 20 0.1\n4 45 0.1\n",
        "# t,y\n# units: t in s, y in V\n1,10\n2,20\n4,45\n",
        "#\tt\ty\terr\n1\t10\t0.1\n2\t20\t0.1\n4\t45\t0.1\n",
        "#\tt\ty\n1\t10\t\n2\t20\t\n4\t45\t\n",
        "# t y\n1 10 # warm\n2 20\n4 45\n",
        // NIST, Tecplot and Touchstone
        "Data:   1 Response  (y)\n    3 Observations\n\nData:   y   t\n  10.0E0   1.0E0\n  20.0E0   2.0E0\n  45.0E0   4.0E0\n",
        "VARIABLES = \"t\", \"y\"\n1 10\n2 20\n4 45\n",
        "; t y\n1 10\n2 20\n4 45\n",
        "! made up\n# GHz S RI R 50\n!t\ty\tz\n1\t10\t0\n! Port Impedance\t50\t0\n2\t20\t0\n4\t45\t0\n",
        // Instruments and spreadsheets
        "#\tt\ty\tnote\n1\t1\t10\t\n2\t2\t20\t\n3\t4\t45\t\n",
        "#\tt\ty\n1\t1\t10\n2\t2\t20\n3\t4\t45\n",
        "#,t,y\n1,1,10\n2,2,20\n3,4,45\n",
        "t\t\ty\n1.00000000\t10\n2.00000000\t20\n4.00000000\t45\n",
        "t,y,note\n1,10\n2,20\n4,45\n",
        "id,t,y,z\na,1,10,5,\nb,2,20,5,\nc,4,45,5,\n",
        "t   y   remark\n1   10  very good\n2   20  fair\n4   45  not so good\n",
        "t,y\ns,nA\n1,10\n2,20\n4,45\n",
        "t,y\ns,N/A\nSmp,Avg\n1,10\n2,20\n4,45\n",
        "T (K),t (s),y\n291,1,10\n295,2,20\n293,4,45\n",
        "t,Signal,\n,y,z\n1,10,0\n2,20,0\n4,45,0\n",
        "n,t,y\n\"a\nb\",1,10\n\"c, d\ne\",2,20\nf,4,45\n",
    ];
    assert_read(&files.map(|file| ("t, y", file, LISTS)));
    let nist = "Model:  y = b1*x\n   y = b1*x + e\n b1 = 500 250\nData:  y  x\n 10 1\n 20 2\n";
    assert_read(&[
        ("y", nist, "data y = [10, 20]\n"),
        ("y", "t,y\ns,nA\n1,10\n", "data y = [10]\n"),
        ("vs", "# depth vs rho\n1 2 3\n", "data vs = [2]\n"),
        ("t = '0', y = '1'", ",0,1\n0,1,10\n1,2,20\n2,4,45\n", LISTS),
    ]);
}

#[test]
fn readings_that_disagree_are_both_named() {
    assert_refused(&[
        (
            "t, y",
            "t\t\ty\terr\n1.00000000\t10\t0.1\n2.00000000\t20\t0.1\n",
            "row 2: `y` is 0.1 (column 3) if each tab ends a cell, but 10 (column 2) if any blanks",
        ),
        (
            "t, y",
            "\tt\ty\tnote\n0\t1\t10\n1\t2\tNaN\n",
            "`t` is 1 (column 2) if each tab ends a cell, but 0 (column 1)",
        ),
        (
            "t, y",
            "#\tt\ty\tnote\n17\t1\t10\t\n23\t2\t20\t\n",
            "but 1 (column 2) if \"#\" heads the first column",
        ),
        (
            "t",
            "run id  t  day\n7  1  20240102 12\n",
            "but 1 (column 2) if a single space ends no cell",
        ),
        (
            "y",
            "x y\na 10 0.1\n",
            "if the first column has no heading, but 10 (column 2) if the last",
        ),
        (
            "t, y",
            "t y\n1 1 10\n2 2 20\n",
            "`t = column 2` if the first column has no heading",
        ),
        (
            "T",
            "B,T\nT,K\n1,300\n",
            "if row 2 has the headings, but 300 (column 2) if row 1",
        ),
        (
            "t, y",
            "t (s),T,y\n1,291,10\n",
            "column 1 (\"t (s)\") or column 2 (\"T\")",
        ),
        (
            "t, y",
            "T,t/s,y\n291,1,10\n",
            "column 1 (\"T\") or column 2 (\"t/s\")",
        ),
        ("t, T", "t,y\n1,2\n", "would both be column 1"),
        (
            "t, y",
            "# y vs t\n1 10 0.1\n2 20 0.1\n",
            "may be a title, or headings",
        ),
        ("t, y", "Y against T\n1\t10\t0.1\n", "may be a title"),
        ("t, y", "# y versus t\n1,10,0.1\n", "may be a title"),
        ("t, y", "# columns: t y\n1 10 0.1\n", "may be a title"),
        ("y = column 1", "Volt\n1,5\n2,5\n", "but 1,5 (column 1)"),
    ]);
    let turning = format!(
        "t\t\ty\terr\n{}10000.000\t10\t0.1\n",
        "1\t\t10\t0.1\n".repeat(600)
    );
    assert_refused(&[
        ("t, y", "t y\n12:00 10 0.1\n", "row 2: it has 3 cells"),
        (
            "t, y",
            "  t  y a b\n0 1 10   5\n",
            "column 1 by the count of headings, but its heading stands above column 2",
        ),
        (
            "t, y",
            "   t   y note\n0  1  10     \n",
            "its heading stands above column 2",
        ),
        (
            "t, y",
            "t\t\ty\tn\tday\n3.33\t29\t1\t\t1 May\n",
            "if each tab ends a cell",
        ),
        (
            "t, y",
            "\"t\",\"y\",\"n\"\n\"1\",5,10,\"\"\n",
            "if the first column has no heading",
        ),
        (
            "y",
            "     t    y   day\n0  3.5  254 1 May\n",
            "row 2: it has 5 cells",
        ),
        (
            "t, y",
            "flag\tt\ty\n!\t1\t10\n\t2\t20\n",
            "row 2: this may be a comment",
        ),
        (
            "t, y",
            "t_s,T,y\n1,291,10\n",
            "column 1 (\"t_s\") or column 2",
        ),
        ("t, y", "t,y\nlost,NaN\n1,10\n", "row 2, column 1"),
        ("t, y", &turning, "row 602: it has 3 cells"),
        ("t, y", "\tt\ty\n0\t1\t\n1\t2\t\n", "the cell is empty"),
        ("U", "# Spannung U\n1,5\n2,7\n", "row 2: it has 1 cells"),
        (
            "y = column 2",
            "1\t10\t5\t\n2\t\t6\t7\n",
            "the cell is empty",
        ),
    ]);
}

#[test]
fn headings_that_are_numbers_are_no_sample() {
    let doubt = "row 1: this may be a sample, or headings that are numbers";
    let indexed = "t = column 2, y = column 3";
    assert_refused(&[
        (indexed, ",0,1\n0,1,10\n1,2,20\n2,4,45\n", doubt),
        (indexed, "\t0\t1\n0\t1\t10\n1\t2\t20\n", doubt),
        (indexed, "nm,400,500\n0,1,10\n1,2,20\n", doubt),
        (BY_POSITION, "0,1,2\n1,10,5\n2,20,5\n", doubt),
        (BY_POSITION, "0,1\n1.0,10.5\n2.5,20.0\n", doubt),
        (BY_POSITION, "0,1\n0,10\n1,20\n", doubt),
        (BY_POSITION, "\"1\",\"2\"\n1,10\n2,20\n", doubt),
    ]);
    assert_read(&[
        (
            &format!("{indexed}; rows 2.."),
            ",0,1\n0,1,10\n1,2,20\n2,4,45\n",
            LISTS,
        ),
        (BY_POSITION, "1,10,NaN\n2,20,10\n4,45,25\n", LISTS),
        (BY_POSITION, "1,10,\n2,20,10\n4,45,25\n", LISTS),
        (
            BY_POSITION,
            "1\t\t10\n2.00000000\t20\n4.00000000\t45\n",
            LISTS,
        ),
        (
            "y = column 1; decimal ','",
            "1,5\n2,5\n",
            "data y = [1.5, 2.5]\n",
        ),
        ("y = column 1", "1,5\n2,5\n", "data y = [1, 2]\n"),
    ]);
    let model = read(BY_POSITION, "0,1\n1,3\n").unwrap();
    assert_eq!(model.source(), "data t = [0, 1]\ndata y = [1, 3]\n");
    assert!(model.notes()[0].contains("if row 1 has the headings 0 and 1"));
}

#[test]
fn only_a_number_shows_the_decimal_mark() {
    let whole = "data y = [987, 1234]\n";
    assert_read(&[
        (
            "t, y",
            "t,y\n0.5,987\n1.5,\"1,234\"\n",
            &format!("data t = [0.5, 1.5]\n{whole}"),
        ),
        ("y", "t,y\n0.5,987\n1.5,\"1,234\"\n", whole),
        ("y", "t;y\n0,5;987\n1,5;1.234\n", whole),
        ("y", "t;y\n0.5;1.234\n", "data y = [1.234]\n"),
    ]);
    let files = [
        "Tag;t;y\n01.03;1;987\n02.03;2;1.234\n",
        "Tag;t;y\n15.11;1;1.234\n16.11;2;2.345\n",
        "Version;t;y\n1.1;1;987\n1.2;2;1.234\n",
        "ids,t,y\n\"1,2\",1,987\n\"1,3\",2,\"1,234\"\n",
        "t;y\n0.5;987\n1.5;1,234\n",
        "t\ty\n0.5\t1,234\n",
    ];
    assert_refused(&files.map(|file| ("t, y", file, "is ambiguous")));
}

#[test]
fn a_summary_of_any_length_is_no_sample() {
    let table = |labels: &str| {
        let rows: String = labels
            .split(',')
            .map(|label| format!("{label},1,2\n"))
            .collect();
        format!("id,t,y\n{rows}")
    };
    for summary in [
        "Mean,SD,Min,Max,N",
        "count,mean,std,min,25%,50%,75%,max",
        "Min,Max",
        "Total (all)",
        "Subtotal,d,e,f,g,h,Subtotal",
        "Std. Dev.",
        "Average,Q1,Q3,P5,P95,Spread,Median",
    ] {
        let error = refusal("t, y", table(&format!("a,b,c,{summary}")));
        assert!(
            error.contains("row 5") && error.contains("rows 2..4"),
            "{error}"
        );
    }
    for samples in [
        "C,H,O,N",
        "mean,max,mean,max,mean,max",
        "Ann,Max,Bo,Cy",
        "a,Average,b,c,d,e,f",
    ] {
        assert!(read("t, y", table(samples)).is_ok(), "{samples}");
    }
}

#[test]
fn a_stray_quote_joins_no_rows() {
    let files = [
        "n,t,y\n\"a,1,10\n\"b,2,20\nc,4,45\n",
        "n,t,y\n\",1,10\n\",2,20\n",
        "t,n,y\n1,\"a,10\n2,b\",20\n4,c,45\n",
        "t,n,y,z\n1,\"a,10\n2,b\",20,x\n",
        "t,y,n\n1,10,\"a\n2,20,b\"\n",
        "t\tn\ty\n1\t\"a\t10\n2\t\"b\t20\n",
        "t  n  y\n1  \"a  10\n2  b\"  20\n",
    ];
    assert_refused(&files.map(|file| ("t, y", file, "row 2: a quote is not closed")));
}

#[test]
fn five_hundred_rows_may_stand_above_the_headings() {
    for line in ["title\n", "# comment\n", "\n"] {
        let file = |rows| line.repeat(rows) + "t,y\ns,V\n1,10\n2,20\n4,45\n";
        assert_read(&[
            ("t, y", &file(500), LISTS),
            (BY_POSITION, &file(500), LISTS),
            ("t, y; rows 903..", &file(900), LISTS),
        ]);
        let limit = "the limit of 500 rows";
        assert_refused(&[
            ("t, y", &file(501), limit),
            ("t, y", &file(900), limit),
            (BY_POSITION, &file(900), limit),
        ]);
    }
}

#[test]
fn gzip_is_unpacked_within_the_limit() {
    let members = [gzip(b"t,y\n1,10\n"), gzip(b"2,20\n4,45\n")].concat();
    assert_eq!(read("t, y", &members).unwrap().source(), LISTS);
    assert!(refusal("t, y", &members[..members.len() - 5]).contains("damaged gzip"));
    let large = gzip(&[b'\n'; 1 << 20]).repeat(65);
    assert!(refusal("t, y", large).contains("unpacked, is larger than the limit of 64 MB"));
    assert!(refusal("t, y", b"\xfd7zXZ\0").contains("xz files are not read"));
}

#[test]
fn a_comment_ends_at_every_line_end() {
    for end in ['\u{b}', '\u{c}', '\u{85}', '\u{2028}', '\u{2029}'] {
        let file = format!("t,y,note\n1,10,one{end}cell\n# a pause{end}2,20,b\n4,45,c\n");
        assert_read(&[("t, y", &file, LISTS)]);
    }
}
