//! `%export` and `%load`.

use std::fs;

use super::*;

#[test]
fn results_pictures_and_models_are_exported() {
    let folder = tempfile::tempdir().unwrap();
    let mut session = Session::after(WELLS);
    let solved = session.run("%solve");
    session.run("%plot");
    let mut export = |name: &str| {
        let path = folder.path().join(name);
        session
            .run(&format!("%export \"{}\"", path.display()))
            .says("Wrote");
        fs::read(path).unwrap()
    };
    let json: Value = serde_json::from_slice(&export("a result.json")).unwrap();
    assert_eq!(json["optimum"], solved.result()["optimum"]);
    let [lower, upper] = solved.optimum();
    let csv = String::from_utf8(export("result.CSV")).unwrap();
    assert!(csv.starts_with(&format!(
        "item,name,lower,upper,note\noptimum,,{lower},{upper},solved\n"
    )));
    assert!(export("boxes.png").starts_with(b"\x89PNG"));
    assert!(export("boxes.svg").starts_with(b"<svg width=\"720\""));
    export("wells.mmx");
    session
        .run(&format!(
            "%load {}",
            folder.path().join("wells.mmx").display()
        ))
        .says("the search stands");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 5);
}

#[test]
fn a_failed_export_leaves_the_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.png");
    fs::write(&path, "old").unwrap();
    let mut session = Session::after(&format!("{WELLS}\n%solve"));
    session.refuses(&format!("%export {}", path.display()), "no picture yet");
    session.refuses(
        &format!("%export {}", folder.path().join("none/a.json").display()),
        "folder does not exist",
    );
    session.refuses("%export result.doc", ".json, .csv");
    assert_eq!(fs::read(path).unwrap(), b"old");
}

#[test]
fn headings_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let (data, svg) = (
        folder.path().join("<b>$x$.csv"),
        folder.path().join("fit.svg"),
    );
    if fs::write(&data, "t,y\n0,1\n1,3\n2,4\n").is_err() {
        return; // Windows has no such names.
    }
    let model = format!(
        "var a, b in [-5, 5]\ndata t, y from \"{}\"\nresidual a*t[i] + b - y[i] for i in 1..3",
        data.display()
    );
    let shown = Session::new().run(&format!(
        "{model}\n%solve\n%plot fit\n%export {}",
        svg.display()
    ));
    let marked_up = shown
        .outputs
        .iter()
        .flat_map(|output| output.html.iter().chain(&output.latex));
    assert!(
        marked_up
            .chain([&fs::read_to_string(svg).unwrap()])
            .all(|text| !text.contains("<b>") && !text.contains("$x$"))
    );
}
