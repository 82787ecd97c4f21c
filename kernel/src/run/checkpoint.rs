//! Searches in files: saving, restoring, and keeping a file up to date during a run.

use std::error::Error;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Instant;

use verimax_core::{Model, Search, Settings};

use super::Faults;
use crate::files;

/// The customary extension. Files are known by their content.
const EXTENSION: &str = "vmx";
const PERIOD_SECONDS: f64 = 5.0;
/// After a write, the search runs at least this many times as long as the write took.
const WORK_PER_WRITE: f64 = 30.0;

/// Writes the search. However that ends, the file is whole: the new one, or else the old.
pub fn save(search: &Search, path: &Path) -> Result<(), String> {
    let failure = |reason: &dyn Error| format!("cannot save to {}: {reason}", path.display());
    let occupied = fs::metadata(path).is_ok_and(|old| old.is_file() && old.len() > 0);
    if occupied && !is_meant_as_saved(path) {
        let reason = "it holds something other than a saved search, which would be lost";
        return Err(failure(&std::io::Error::other(reason)));
    }
    files::write_atomically(path, |file| search.write_to(file)).map_err(|error| failure(&error))
}

pub fn restore(path: &Path) -> Result<Search, String> {
    let failure = |reason: &dyn Error| format!("cannot restore {}: {reason}", path.display());
    // Some other file may be far too large to read.
    let mut bytes = first_bytes(path).map_err(|error| failure(&error))?;
    if Search::looks_saved(&bytes) {
        bytes = fs::read(path).map_err(|error| failure(&error))?;
    }
    Search::from_bytes(&bytes).map_err(|error| failure(&error))
}

/// The search that a file holds, or a new one for the model that it holds.
pub fn open(path: &Path) -> Result<Search, Box<dyn Error>> {
    if is_meant_as_saved(path) {
        return Ok(restore(path)?);
    }
    start(Model::load(path)?)
}

/// A new search for a model that was just read.
pub fn start(model: Model) -> Result<Search, Box<dyn Error>> {
    model.check_complete()?;
    files::protect(&model);
    Ok(Search::new(model, Settings::default()))
}

/// A pipe is not looked into, since that would use up its first bytes.
fn is_meant_as_saved(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension == EXTENSION)
        || (path.is_file() && first_bytes(path).is_ok_and(|start| Search::looks_saved(&start)))
}

fn first_bytes(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut start = Vec::new();
    File::open(path)?.take(4).read_to_end(&mut start)?;
    Ok(start)
}

pub(super) struct Checkpoints {
    path: PathBuf,
    /// The seconds between writes, if the user chose them.
    period: Option<f64>,
    last_write: Instant,
    write_seconds: f64,
    /// The first write that failed. A full disk must not end a long search.
    failure: Option<String>,
}

impl Checkpoints {
    /// Writes at once, so that a path that cannot be written is found out before the work.
    pub fn begin(path: PathBuf, period: Option<f64>, search: &Search) -> Result<Self, String> {
        let mut checkpoints = Self {
            path,
            period,
            last_write: Instant::now(),
            write_seconds: 0.0,
            failure: None,
        };
        checkpoints.write(search)?;
        Ok(checkpoints)
    }

    pub fn write_if_due(&mut self, search: &Search) {
        let period = self
            .period
            .unwrap_or(PERIOD_SECONDS.max(WORK_PER_WRITE * self.write_seconds));
        if self.last_write.elapsed().as_secs_f64() >= period
            && let Err(failure) = self.write(search)
        {
            self.failure.get_or_insert(failure);
        }
    }

    pub fn finish(mut self, search: &Search, faults: &mut Faults) {
        faults.saving = self.write(search).err();
        if let (Some(failure), None) = (self.failure, &faults.saving) {
            faults
                .warnings
                .push(format!("a checkpoint was missed: {failure}"));
        }
    }

    fn write(&mut self, search: &Search) -> Result<(), String> {
        let started = Instant::now();
        let outcome = save(search, &self.path);
        self.write_seconds = started.elapsed().as_secs_f64();
        self.last_write = Instant::now();
        outcome
    }
}
