//! Searches and their parts as bytes. docs/saving.md describes the format.
//!
//! [`frame`] has the envelope and its checks, and [`body`] the content.

mod body;
mod frame;

use std::error::Error;
use std::fmt;
use std::io::{self, Write};

use frame::{Reader, Writer};

use crate::proof::ledger::Ticket;
use crate::search::{Part, Search};

/// As in PNG, the odd bytes show when a file was handled as text.
const SEARCH: [u8; 8] = *b"\x89VMX\r\n\x1a\n";
const PART: [u8; 8] = *b"\x89VMP\r\n\x1a\n";

impl Search {
    /// Writes the model with its data and region, the settings and all that has been proved. The
    /// bytes are the same on every machine, and later releases can read them.
    ///
    /// ```
    /// use verimax_core::{Budget, Model, Search, Settings, Status};
    ///
    /// let model = Model::parse("var x in [-3, 3]\nresidual x^2 - 4\nresidual x + 1")?;
    /// let mut search = Search::new(model, Settings::default());
    /// search.advance(&Budget::boxes(1));
    /// let mut bytes = Vec::new();
    /// search.write_to(&mut bytes)?;
    ///
    /// let mut restored = Search::from_bytes(&bytes)?;
    /// assert_eq!(restored.advance(&Budget::default()), Status::Solved);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Only those of `out`.
    pub fn write_to(&self, mut out: impl Write) -> io::Result<()> {
        let mut writer = Writer::begin(&mut out, SEARCH, body::version(self))?;
        body::write(&mut writer, self)?;
        writer.end()
    }

    /// Reads what [`write_to`](Self::write_to) wrote. The number of threads is the default.
    ///
    /// The bounds are not proved again: the search is as trustworthy as the source of the bytes.
    ///
    /// # Errors
    /// If the bytes are no saved search, or are cut short, damaged or from a newer release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, RestoreError> {
        body::read(Reader::open(bytes, SEARCH)?)
    }

    /// Whether a file that begins with these bytes is meant as a saved search, even if it is cut
    /// short or damaged further on. Four bytes are enough to tell.
    pub fn looks_saved(start: &[u8]) -> bool {
        frame::begins_like(start, SEARCH)
    }
}

impl Part {
    /// The part with its model, for a process that runs the same release.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let write = |out: &mut Vec<u8>| {
            let mut writer = Writer::begin(out, PART, body::version(&self.search))?;
            writer.u64(self.ticket.fingerprint)?;
            writer.u32(self.ticket.index)?;
            writer.u32(self.ticket.count)?;
            body::write(&mut writer, &self.search)?;
            writer.end()
        };
        write(&mut bytes).expect("writing to memory does not fail");
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave. The part then works on one thread.
    ///
    /// # Errors
    /// As for [`Search::from_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, RestoreError> {
        let mut reader = Reader::open(bytes, PART)?;
        let ticket = Ticket {
            fingerprint: reader.u64()?,
            index: reader.u32()?,
            count: reader.u32()?,
        };
        let mut search = body::read(reader)?;
        let mut settings = search.settings().clone();
        settings.threads = 1;
        search.set_settings(settings);
        Ok(Self::new(ticket, search))
    }
}

/// Why some bytes cannot be read as a search.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RestoreError {
    /// They are something else.
    NotSaved,
    /// They are in this version of the format, which is later than this release knows.
    Newer(u32),
    /// Their end is missing, or is not where it should be.
    Cut,
    /// They have changed since they were written, as this says.
    Damaged(String),
}

impl fmt::Display for RestoreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotSaved => write!(f, "it is not a saved search"),
            Self::Newer(version) => write!(
                f,
                "it is from a newer verimax: its format is version {version}, and this release reads up to {}",
                frame::VERSION
            ),
            Self::Cut => write!(f, "it is cut short, or its end is damaged"),
            Self::Damaged(fault) => write!(f, "it is damaged: {fault}"),
        }
    }
}

impl Error for RestoreError {}

fn damaged(fault: impl Into<String>) -> RestoreError {
    RestoreError::Damaged(fault.into())
}
