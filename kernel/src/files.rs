//! The files that are embedded in the binary, and the folder where we keep what we build.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use sha2::{Digest, Sha256};

/// Files by relative name, in the order of their names.
pub type Embedded = &'static [(&'static str, &'static [u8])];

/// The example notebooks and their data.
pub static NOTEBOOKS: Embedded = include!(concat!(env!("OUT_DIR"), "/notebooks.rs"));

/// The core library and the program that runs Rust cells.
pub static SOURCES: Embedded = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

/// The folder for whatever can be made again.
pub fn cache() -> io::Result<PathBuf> {
    let chosen = env::var_os("VERIMAX_CACHE")
        .filter(|path| !path.is_empty())
        .map(PathBuf::from);
    let folder = chosen.or_else(|| Some(dirs::cache_dir()?.join("verimax")));
    std::path::absolute(
        folder.ok_or_else(|| io::Error::other("there is no home folder; set VERIMAX_CACHE"))?,
    )
}

/// Writes a file, making its folder first. An error names the file.
pub fn write(path: &Path, contents: &[u8]) -> io::Result<()> {
    let made = path.parent().map_or(Ok(()), fs::create_dir_all);
    made.and_then(|()| fs::write(path, contents))
        .map_err(|error| io::Error::other(format!("cannot write {}: {error}", path.display())))
}

/// Whether a file exists with these contents.
pub fn holds(path: &Path, contents: &[u8]) -> bool {
    fs::read(path).is_ok_and(|found| found == contents)
}

/// A short name that changes whenever one of the parts does.
pub fn fingerprint<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    hex::encode(
        &parts
            .into_iter()
            .fold(Sha256::new(), Digest::chain_update)
            .finalize()[..8],
    )
}
