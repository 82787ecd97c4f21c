//! Embeds the notebooks and the sources of Rust cells, so that they travel with any install.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let variable = |name| PathBuf::from(env::var_os(name).expect("cargo sets this variable"));
    let root = variable("CARGO_MANIFEST_DIR").join("..");
    let out = variable("OUT_DIR");

    let mut notebooks = Vec::new();
    collect(&root.join("notebooks"), "", &mut notebooks)?;
    fs::write(out.join("notebooks.rs"), table(notebooks))?;

    let mut sources = Vec::new();
    for folder in ["core", "rust-cells"] {
        collect(&root.join(folder), &format!("{folder}/"), &mut sources)?;
    }
    fs::write(out.join("sources.rs"), table(sources))
}

/// Lists the files under `folder` by name and path, leaving out hidden files and build products.
fn collect(folder: &Path, prefix: &str, files: &mut Vec<(String, PathBuf)>) -> io::Result<()> {
    println!("cargo::rerun-if-changed={}", folder.display());
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || name == "target" {
            continue;
        }
        if entry.path().is_dir() {
            collect(&entry.path(), &format!("{prefix}{name}/"), files)?;
        } else {
            files.push((format!("{prefix}{name}"), entry.path()));
        }
    }
    Ok(())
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
