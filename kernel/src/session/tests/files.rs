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
    let shown = Session::default().run(&format!(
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

#[test]
fn the_files_of_a_model_are_never_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let model = "var a, b in [-50, 50]\ndata t, y from 'run.csv'\n\
        residual a + b*t[i] - y[i] for i in 1..3";
    let files = [
        ("fit.mmx", model),
        ("run.csv", "t,y\n1,10\n2,20\n4,45\n"),
        ("added.vmx", "w\n1\n"),
    ];
    for (name, text) in files {
        fs::write(path(name), text).unwrap();
    }
    fs::create_dir(path("sub")).unwrap();
    let mut attempts = vec![
        ("%export", "run.csv"),
        ("%export", "sub/../run.csv"),
        ("%export", "fit.mmx"),
        ("%save", "added.vmx"),
        ("%solve --save", "added.vmx"),
    ];
    #[cfg(unix)]
    {
        fs::hard_link(path("run.csv"), path("hard.json")).unwrap();
        std::os::unix::fs::symlink("fit.mmx", path("soft.vmx")).unwrap();
        attempts.extend([("%export", "hard.json"), ("%save", "soft.vmx")]);
    }
    let command = |magic: &str, name: &str| format!("{magic} '{}'", path(name).display());
    let mut session = Session::after(&command("%load", "fit.mmx"));
    let changes = [
        command("data w from", "added.vmx"),
        "%region a in [-9, 9]".into(),
        "%undo".into(),
        "data t = [1, 2, 3]\ndata y = [3, 2, 2]".into(),
        command("%save", "search.vmx"),
        command("%restore", "search.vmx"),
    ];
    for change in changes {
        session.run(&format!("{change}\n%solve"));
        for (magic, name) in &attempts {
            session.refuses(&command(magic, name), "was read from that file");
        }
    }
    for (name, text) in files {
        assert_eq!(fs::read_to_string(path(name)).unwrap(), text);
    }
    session.run(&command("%save", "search.vmx")).says("Saved");
    for _ in 0..2 {
        session.run(&command("%export", "out.csv")).says("Wrote");
    }
}
