//! Builds the program behind Rust cells from the embedded sources, and finds it again.

use std::env::consts::EXE_SUFFIX;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::files::{self, SOURCES};
use crate::frontend::CellError;

/// Where the products of `build` are.
pub struct Built {
    pub program: PathBuf,
    /// The folder of the compiled libraries that cells link with.
    pub libraries: PathBuf,
}

fn home() -> io::Result<PathBuf> {
    Ok(files::cache()?.join("rust-cells"))
}

/// Cells must have the very library that this binary has, since they exchange searches.
fn stamp() -> String {
    let parts = SOURCES.iter().map(|(name, text)| [name.as_bytes(), text]);
    files::fingerprint(parts.flatten())
}

/// The products of `build`, or an error that names the command which makes them.
pub fn find() -> Result<Built, CellError> {
    let home = home().map_err(CellError::usage)?;
    let libraries = home.join("target/debug");
    let program = libraries.join(format!("verimax-rust-cells{EXE_SUFFIX}"));
    if program.is_file() && files::holds(&home.join("built"), stamp().as_bytes()) {
        return Ok(Built { program, libraries });
    }
    let mut explanation = String::from(
        "Rust cells are not built for this version of verimax yet\n\
         Run `verimax build-rust-cells` in a terminal, and then this cell again. \
         It needs Rust, and takes a few minutes.",
    );
    if let Ok(binary) = std::env::current_exe() {
        explanation += &format!("\nThis verimax is {}", binary.display());
    }
    Err(CellError::usage(explanation))
}

/// Builds the program and the libraries, with cargo's progress on standard error.
pub fn build() -> io::Result<PathBuf> {
    let home = home()?;
    files::write(&home.join("lock"), b"")?;
    let lock = File::open(home.join("lock"))?;
    lock.lock()?;
    files::write(&home.join("built"), b"")?;
    let sources = home.join("sources");
    unpack(&sources)?;

    // One build for all, so that the library's crates fill the cores that evcxr's leave idle.
    let status = Command::new("cargo")
        .current_dir(sources.join("rust-cells"))
        .args(["build", "--locked", "--package=verimax-rust-cells"])
        .args(["--package=notebook", "--package=verimax-core"])
        .arg("--target-dir")
        .arg(home.join("target"))
        .status()
        .map_err(|error| {
            io::Error::other(format!(
                "cannot run cargo ({error}); Rust cells need Rust, from https://rustup.rs"
            ))
        })?;
    if !status.success() {
        return Err(io::Error::other(
            "the build failed; cargo's messages are above",
        ));
    }
    files::write(&home.join("built"), stamp().as_bytes())?;
    Ok(home)
}

/// Makes `folder` hold just the sources. Unchanged files keep their dates, so cargo skips them.
fn unpack(folder: &Path) -> io::Result<()> {
    for (name, contents) in SOURCES {
        let path = folder.join(name);
        if !files::holds(&path, contents) {
            files::write(&path, contents)?;
        }
    }
    remove_strays(folder, folder)
}

fn remove_strays(root: &Path, folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        if entry.file_type()?.is_dir() {
            remove_strays(root, &path)?;
        } else if !SOURCES.iter().any(|(name, _)| root.join(name) == path) {
            fs::remove_file(path)?;
        }
    }
    Ok(())
}
