//! The envelope: a signature and a version, the content in little-endian fields, then the length
//! and a checksum. Those two come last so that a large search can be written as a stream.

use std::io::{self, Write};

use super::{RestoreError, damaged};

/// The latest version.
pub(super) const VERSION: u32 = 3;

const CHUNK_BYTES: usize = 1 << 16;

pub(super) fn begins_like(bytes: &[u8], signature: [u8; 8]) -> bool {
    !bytes.is_empty() && bytes.iter().zip(&signature[..4]).all(|(a, b)| a == b)
}

pub(super) struct Writer<'a> {
    out: &'a mut dyn Write,
    chunk: Vec<u8>,
    /// The length and the checksum of the chunks before this one.
    length: u64,
    checksum: crc32fast::Hasher,
}

impl<'a> Writer<'a> {
    pub fn begin(out: &'a mut dyn Write, signature: [u8; 8], version: u32) -> io::Result<Self> {
        let checksum = crc32fast::Hasher::new();
        let mut writer = Self {
            out,
            chunk: signature.to_vec(),
            length: 0,
            checksum,
        };
        writer.u32(version)?;
        Ok(writer)
    }

    pub fn end(mut self) -> io::Result<()> {
        self.write_chunk()?;
        self.out.write_all(&self.length.to_le_bytes())?;
        self.out
            .write_all(&self.checksum.finalize().to_le_bytes())?;
        self.out.flush()
    }

    pub fn u8(&mut self, number: u8) -> io::Result<()> {
        self.bytes(&[number])
    }

    pub fn u32(&mut self, number: u32) -> io::Result<()> {
        self.bytes(&number.to_le_bytes())
    }

    pub fn u64(&mut self, number: u64) -> io::Result<()> {
        self.bytes(&number.to_le_bytes())
    }

    pub fn f64(&mut self, number: f64) -> io::Result<()> {
        self.u64(number.to_bits())
    }

    pub fn text(&mut self, text: &str) -> io::Result<()> {
        self.u64(text.len() as u64)?;
        self.bytes(text.as_bytes())
    }

    pub fn list<T>(
        &mut self,
        items: impl ExactSizeIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        self.u64(items.len() as u64)?;
        items.into_iter().try_for_each(|item| write(self, item))
    }

    fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.chunk.extend_from_slice(bytes);
        if self.chunk.len() < CHUNK_BYTES {
            Ok(())
        } else {
            self.write_chunk()
        }
    }

    fn write_chunk(&mut self) -> io::Result<()> {
        self.out.write_all(&self.chunk)?;
        self.length += self.chunk.len() as u64;
        self.checksum.update(&self.chunk);
        self.chunk.clear();
        Ok(())
    }
}

/// The content that is yet to be read.
pub(super) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    /// The version is looked at first, since a later one may end in another way.
    pub fn open(bytes: &'a [u8], signature: [u8; 8]) -> Result<Self, RestoreError> {
        if !begins_like(bytes, signature) {
            return Err(RestoreError::NotSaved);
        }
        let (start, rest) = bytes.split_first_chunk().ok_or(RestoreError::Cut)?;
        if *start != signature {
            return Err(damaged(
                "its first bytes have changed, as when a file is copied as text",
            ));
        }
        let (version, rest) = rest.split_first_chunk().ok_or(RestoreError::Cut)?;
        let version = u32::from_le_bytes(*version);
        if version > VERSION {
            return Err(RestoreError::Newer(version));
        }
        let (rest, checksum) = rest.split_last_chunk().ok_or(RestoreError::Cut)?;
        let (content, length) = rest.split_last_chunk().ok_or(RestoreError::Cut)?;
        let covered = &bytes[..bytes.len() - length.len() - checksum.len()];
        if u64::from_le_bytes(*length) != covered.len() as u64 {
            return Err(RestoreError::Cut);
        }
        if u32::from_le_bytes(*checksum) != crc32fast::hash(covered) {
            return Err(damaged("its checksum does not match"));
        }
        Ok(Self(content))
    }

    pub fn end(self) -> Result<(), RestoreError> {
        if self.0.is_empty() {
            Ok(())
        } else {
            Err(damaged("something follows the search"))
        }
    }

    pub fn u8(&mut self) -> Result<u8, RestoreError> {
        self.bytes().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, RestoreError> {
        self.bytes().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64, RestoreError> {
        self.bytes().map(u64::from_le_bytes)
    }

    pub fn f64(&mut self) -> Result<f64, RestoreError> {
        self.u64().map(f64::from_bits)
    }

    pub fn text(&mut self) -> Result<&'a str, RestoreError> {
        let length = self.length()?;
        let text;
        (text, self.0) = self.0.split_at(length);
        str::from_utf8(text).map_err(|_| damaged("a text is not UTF-8"))
    }

    pub fn list<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<T, RestoreError>,
    ) -> Result<Vec<T>, RestoreError> {
        (0..self.length()?).map(|_| read(self)).collect()
    }

    /// The length of a list or a text, each of whose items takes a byte at least.
    pub fn length(&mut self) -> Result<usize, RestoreError> {
        let length = usize::try_from(self.u64()?).ok();
        length
            .filter(|&length| length <= self.0.len())
            .ok_or_else(overrun)
    }

    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], RestoreError> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or_else(overrun)?;
        self.0 = rest;
        Ok(*bytes)
    }
}

fn overrun() -> RestoreError {
    damaged("a field runs past its end")
}
