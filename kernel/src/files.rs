//! Files: those embedded in the binary, the folder where we keep what we build, and safe writing.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, fs, io};

use sha2::{Digest, Sha256};
use verimax_core::Model;

/// Files by relative name, in the order of their names.
pub type Embedded = &'static [(&'static str, &'static [u8])];

/// The example notebooks and their data.
pub static NOTEBOOKS: Embedded = include!(concat!(env!("OUT_DIR"), "/notebooks.rs"));

/// The core library and the program that runs Rust cells.
pub static SOURCES: Embedded = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

/// The folder for whatever can be made again.
pub fn cache() -> io::Result<PathBuf> {
    let chosen = env::var_os("VERIMAX_CACHE").filter(|path| !path.is_empty());
    let usual = || Some(dirs::cache_dir()?.join("verimax"));
    match chosen.map(PathBuf::from).or_else(usual) {
        Some(folder) => std::path::absolute(folder),
        None => Err(io::Error::other(
            "there is no home folder; set VERIMAX_CACHE",
        )),
    }
}

/// Writes a file, making its folder first. An error names the file.
pub fn write(path: &Path, contents: &[u8]) -> io::Result<()> {
    let made = path.parent().map_or(Ok(()), fs::create_dir_all);
    made.and_then(|()| fs::write(path, contents))
        .map_err(|error| io::Error::other(format!("cannot write {}: {error}", path.display())))
}

/// The files that this process has read a model from. None is ever forgotten: its numbers live on
/// in later models, in saved searches and in the changes that can be undone.
fn inputs() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static INPUTS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps `write_atomically` from replacing the files that a model was read from.
pub fn protect(model: &Model) {
    inputs().extend(model.files().filter_map(|file| file.canonicalize().ok()));
}

/// Whether two canonical paths lead to one file that exists.
fn is_same_file(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(one), Ok(other)) = (one.metadata(), other.metadata()) {
        use std::os::unix::fs::MetadataExt;
        return (one.dev(), one.ino()) == (other.dev(), other.ino());
    }
    one == other && one.exists()
}

/// Fails if a model was read from this file, under any name.
fn check_not_input(path: &Path) -> io::Result<()> {
    match path.canonicalize() {
        Ok(path) if inputs().iter().any(|input| is_same_file(input, &path)) => Err(
            io::Error::other("a model or its data was read from that file; choose another name"),
        ),
        _ => Ok(()),
    }
}

/// Writes a file beside `path` and then renames it, so that `path` is always whole.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    check_not_input(path)?;
    // Write through a link, and keep the permissions of the file that is replaced.
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let old = path.metadata().ok();
    if old
        .as_ref()
        .is_some_and(|old| !old.is_file() || old.permissions().readonly())
    {
        return Err(io::Error::other("it is not a file that may be written"));
    }
    let folder = path.parent().filter(|folder| folder.is_dir());
    let folder = folder.ok_or_else(|| io::Error::other("its folder does not exist"))?;
    let create = |name: &Path| File::create_new(name);
    // If the process is killed, the name of what it leaves says what that was.
    let mut name = tempfile::Builder::new();
    name.prefix(path.file_name().unwrap_or_default())
        .suffix(".tmp");
    let mut file = name.make_in(folder, create)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    write(file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

/// Whether a file exists with these contents.
pub fn holds(path: &Path, contents: &[u8]) -> bool {
    fs::read(path).is_ok_and(|found| found == contents)
}

/// A short name that changes whenever one of the parts does.
pub fn fingerprint<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let hash = parts.into_iter().fold(Sha256::new(), Digest::chain_update);
    hex::encode(&hash.finalize()[..8])
}
