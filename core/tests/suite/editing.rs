//! Models that are extended line by line, or given another region.

use verimax_core::{Interval, Model, Sources};

fn typed(lines: &[&str]) -> Model {
    lines.iter().fold(Model::empty(), |model, line| {
        model.extend(line, &Sources::new()).unwrap()
    })
}

#[test]
fn running_a_cell_twice_is_running_it_once() {
    let cell = [
        "var x[1..2] in [0, 1]",
        "start x[1] = 0",
        "data y = [1, 2]",
        "residual x[i] - y[i] for i in 1..2",
        "start x[1] = 1",
    ];
    let once = typed(&cell);
    assert_eq!(once.rows(), 2);
    assert_eq!(typed(&[&cell[..], &cell[..]].concat()).rows(), 2);
    assert_eq!(
        once.extend("residual x[i]-y[i] for i in 1 .. 2", &Sources::new())
            .unwrap()
            .source(),
        once.source()
    );
}

#[test]
fn a_new_definition_replaces_the_old() {
    let model = typed(&[
        "var x in [0, 1]",
        "let f = x",
        "term f",
        "const b = 2",
        "let g = b*x",
        "let f = g + 1",
    ]);
    assert_eq!(model.values(&[1.0]), [3.0]);
    assert_eq!(
        model
            .extend("const b = 5", &Sources::new())
            .unwrap()
            .values(&[1.0]),
        [6.0]
    );
    for (line, message) in [
        ("let g = f", "`f` is not declared"),
        ("const x = 1", "already declared"),
        ("var b in [0, 1]", "already declared"),
    ] {
        assert!(
            model
                .extend(line, &Sources::new())
                .unwrap_err()
                .message()
                .contains(message),
            "{line}"
        );
    }
}

#[test]
fn declaring_an_unknown_again_changes_its_bounds() {
    let model = typed(&[
        "var a, x[1..2] in [0, 1]",
        "term a",
        "var x[2..3], b, a in [0, 5]",
    ]);
    assert_eq!(model.variables(), ["a", "x[1]", "x[2]", "b", "x[3]"]);
    let highs: Vec<f64> = model.region().iter().map(|side| side.hi()).collect();
    assert_eq!(highs, [5.0, 1.0, 5.0, 5.0, 5.0]);
}

#[test]
fn a_changed_region_is_part_of_the_source() {
    let model = Model::parse("var a, x[1..4] in [0, 1]\nconst m = 3\nterm a + x[2]").unwrap();
    let changed = model.with_region("x[2..3] in [-m, pi], a = 1/3").unwrap();
    let lines =
        "var a in [1/3, 1/3]\nvar x[1] in [0, 1]\nvar x[2..3] in [-m, pi]\nvar x[4] in [0, 1]\n";
    assert!(changed.source().starts_with(lines), "{}", changed.source());
    assert_eq!(
        Model::parse(&changed.source()).unwrap().region(),
        changed.region()
    );
    assert_eq!(
        changed.extend("term a", &Sources::new()).unwrap().region(),
        changed.region()
    );
    assert_eq!(changed.label(0), "term 1");
    assert_eq!(
        changed.with_region("a, x in [1, 2]").unwrap().region(),
        [Interval::new(1.0, 2.0); 5]
    );
    for (text, message) in [
        ("m = 1", "not an unknown"),
        ("x[5] = 1", "no `x[5]`"),
        ("a in [1, 0]", "above"),
        ("a", "expected"),
    ] {
        assert!(
            model
                .with_region(text)
                .unwrap_err()
                .message()
                .contains(message),
            "{text}"
        );
    }
}
