//! Embeds the notebooks and the sources of Rust cells, so that they travel with any install.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let variable = |name| PathBuf::from(env::var_os(name).expect("cargo sets this variable"));
    let root = variable("CARGO_MANIFEST_DIR").join("..");
    let out = variable("OUT_DIR");

    let mut notebooks = Vec::new();
    // A new notebook changes no other file. A new source does, so its folder need not be watched.
    watch(&root.join("notebooks"));
    collect(&root.join("notebooks"), "", &mut notebooks)?;
    fs::write(out.join("notebooks.rs"), table(notebooks))?;

    let mut sources = Vec::new();
    for folder in ["core", "rust-cells"] {
        collect(&root.join(folder), &format!("{folder}/"), &mut sources)?;
    }
    fs::write(out.join("sources.rs"), table(sources))
}

/// Lists the files under `folder` by name and path, leaving out hidden files, build products and
/// tests: an edit to one of those must not make Rust cells out of date.
fn collect(folder: &Path, prefix: &str, files: &mut Vec<(String, PathBuf)>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || ["target", "tests", "tests.rs"].contains(&name.as_str()) {
            continue;
        }
        if entry.path().is_dir() {
            collect(&entry.path(), &format!("{prefix}{name}/"), files)?;
        } else {
            watch(&entry.path());
            files.push((format!("{prefix}{name}"), entry.path()));
        }
    }
    Ok(())
}

fn watch(path: &Path) {
    println!("cargo::rerun-if-changed={}", path.display());
}

/// A Rust expression for the names and contents of the files, in the order of their names.
fn table(mut files: Vec<(String, PathBuf)>) -> String {
    files.sort();
    let row = |(name, path): &(String, PathBuf)| format!("({name:?}, include_bytes!({path:?}))");
    format!(
        "&[{}]",
        files.iter().map(row).collect::<Vec<_>>().join(",\n")
    )
}
