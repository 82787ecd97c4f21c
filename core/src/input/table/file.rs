//! The bytes of a file, unpacked if need be, and the format that they show.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::input::message::{ModelError, Result, closest, limits::FILE_BYTES};

const GZIP: &[u8] = b"\x1f\x8b";
/// The containers of xlsx and ods, and of xls.
pub(super) const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";

/// How the files begin that are named in a refusal.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"BZh91AY&SY", "bzip2"),
    (b"\xfd7zXZ", "xz"),
    (b"\x28\xb5\x2f\xfd", "Zstandard"),
    (b"\x93NUMPY", "NumPy .npy"),
    (b"\x89HDF", "HDF5"),
    (b"PAR1\x15", "Parquet"),
    (b"MATLAB 5.0 MAT", "MATLAB .mat"),
    (b"MATLAB 7.3 MAT", "MATLAB .mat"),
];

pub(super) enum Format {
    Text,
    Workbook,
    Foreign(&'static str),
}

pub(super) fn format(bytes: &[u8]) -> Format {
    if bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND) {
        return Format::Workbook;
    }
    let foreign = FOREIGN.iter().find(|known| bytes.starts_with(known.0));
    foreign.map_or(Format::Text, |known| Format::Foreign(known.1))
}

pub(super) fn bytes(path: &Path) -> Result<Vec<u8>> {
    let name = path.display();
    let too_large = |state: &str| {
        let limit = FILE_BYTES >> 20;
        ModelError::new(format!(
            "{name}{state} is larger than the limit of {limit} MB"
        ))
    };
    let bytes = match File::open(path).and_then(within_limit) {
        Ok(bytes) => bytes.ok_or_else(|| too_large(""))?,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Err(not_found(path)),
        Err(error) => return Err(ModelError::new(format!("cannot read {name}: {error}"))),
    };
    if !bytes.starts_with(GZIP) {
        return Ok(bytes);
    }
    within_limit(MultiGzDecoder::new(&bytes[..]))
        .map_err(|error| ModelError::new(format!("{name} is a damaged gzip file ({error})")))?
        .ok_or_else(|| too_large(", unpacked,"))
}

fn within_limit(source: impl Read) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    let length = source.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok((length <= FILE_BYTES).then_some(bytes))
}

fn not_found(path: &Path) -> ModelError {
    let error = ModelError::new(format!("there is no file {}", path.display()));
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let (Some(directory), Some(name)) = (absolute.parent(), absolute.file_name()) else {
        return error;
    };
    let entries = std::fs::read_dir(directory)
        .into_iter()
        .flatten()
        .flatten()
        .take(1000);
    let names: Vec<String> = entries
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .collect();
    match closest(&name.to_string_lossy(), names.iter().map(String::as_str)) {
        Some(similar) => error.with_help(format!("did you mean \"{similar}\"?")),
        None => error.with_help(format!("it was looked for in {}", directory.display())),
    }
}
