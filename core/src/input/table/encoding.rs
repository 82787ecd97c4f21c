//! Turns the bytes of a file into text with plain line ends.

use std::borrow::Cow;

use chardetng::EncodingDetector;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::Remark;
use super::lines::remark;
use crate::input::message::{clip, with_line_feeds};

pub(super) struct Decoded {
    pub text: String,
    /// The legacy encoding that was guessed, if it came to that.
    pub guessed: Option<&'static str>,
}

/// A byte-order mark decides first, then `label`, then the bytes themselves.
pub(super) fn decode(bytes: &[u8], label: Option<&str>) -> Result<Decoded, String> {
    let named = label.map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            format!(
                "there is no encoding \"{}\"; try \"utf-8\", \"windows-1252\" or \"shift_jis\"",
                clip(label)
            )
        })
    });
    let known = Encoding::for_bom(bytes)
        .map(|found| found.0)
        .or(named.transpose()?)
        .or_else(|| unicode(bytes));
    let encoding = known.unwrap_or_else(|| {
        // Only lines with other bytes than ASCII tell anything, and the detector is slow.
        let telling = bytes
            .split_inclusive(|&byte| byte == b'\n')
            .filter(|line| !line.is_ascii());
        let mut detector = EncodingDetector::new();
        detector.feed(
            &telling
                .flatten()
                .take(1 << 16)
                .copied()
                .collect::<Vec<u8>>(),
            false,
        );
        detector.guess(None, false)
    });
    let text = encoding.decode_with_bom_removal(bytes).0;
    let binary = |c: &char| c.is_control() && !c.is_whitespace();
    let sample = || text.chars().take(4096);
    if 10 * sample().filter(binary).count() > sample().count() + 40 {
        return Err("this is not a text file in UTF-8, UTF-16 or a legacy code page".into());
    }
    // Old programs end a file with Ctrl-Z.
    let text = text
        .trim_end_matches('\u{1a}')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    // The rarer line ends may be part of a cell, but they end a comment.
    let ended = |line| match remark(line).0 {
        Remark::No => Cow::from(line),
        _ => with_line_feeds(line).into(),
    };
    Ok(Decoded {
        text: text.split_inclusive('\n').map(ended).collect(),
        guessed: known.is_none().then(|| encoding.name()),
    })
}

/// The Unicode encoding of bytes without a mark, if they are in one.
fn unicode(bytes: &[u8]) -> Option<&'static Encoding> {
    // Digits and separators have a zero byte each in UTF-16.
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |parity: usize| {
        head.iter()
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (4 * zeros(0) > head.len(), 4 * zeros(1) > head.len()) {
        (true, false) => return Some(UTF_16BE),
        (false, true) => return Some(UTF_16LE),
        _ => {}
    }
    // A stray byte does not make a UTF-8 file something else.
    let (mut valid, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    (valid >= 2 * stray).then_some(UTF_8)
}
