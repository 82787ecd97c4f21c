//! Reads the number in a cell, whichever marks it has for decimals and thousands.

use std::borrow::Cow;

use dashu_ratio::RBig;

use super::{CellKind, TableCell};
use crate::arithmetic::constant::decimal::{self, BadNumeral};

/// The decimal mark. The other of the two may then stand between thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

/// What a cell tells about the file's decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    NoNumber,
    /// A spreadsheet stores it as a number.
    Stored,
    /// It has neither mark.
    Plain,
    /// It is a number only with this decimal mark; `grouped` if it has the other between thousands.
    Only {
        mark: Mark,
        grouped: bool,
    },
    /// Like `1,234`: this mark stands either before decimals or between thousands.
    Either(Mark),
}

impl Mark {
    pub(super) fn symbol(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    pub(super) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }
}

impl TableCell {
    pub(super) fn value(&self, mark: Mark) -> Result<RBig, BadNumeral> {
        let mark = if self.kind == CellKind::Text {
            mark
        } else {
            Mark::Point
        };
        decimal::parse(&numeral(&self.text, mark).ok_or(BadNumeral::Malformed)?)
    }

    pub(super) fn reading(&self) -> Reading {
        match self.kind {
            CellKind::Text => reading(&self.text),
            _ => Reading::Stored,
        }
    }
}

pub(super) fn is_number(text: &str) -> bool {
    reading(text) != Reading::NoNumber
}

fn reading(text: &str) -> Reading {
    // The commonest case by far, where the point cannot stand between thousands.
    if text
        .split_once('.')
        .is_some_and(|(_, rest)| rest.len() != 3)
        && decimal::is_numeral(text)
    {
        return Reading::Only {
            mark: Mark::Point,
            grouped: false,
        };
    }
    let has = |mark: Mark| text.chars().any(|c| plain(c) == mark.symbol());
    let valid = |mark| numeral(text, mark).is_some_and(|numeral| decimal::is_numeral(&numeral));
    let only = |mark: Mark| Reading::Only {
        mark,
        grouped: has(mark.other()),
    };
    match (valid(Mark::Point), valid(Mark::Comma)) {
        (false, false) => Reading::NoNumber,
        (true, false) => only(Mark::Point),
        (false, true) => only(Mark::Comma),
        (true, true) => [Mark::Point, Mark::Comma]
            .into_iter()
            .find(|&mark| has(mark))
            .map_or(Reading::Plain, Reading::Either),
    }
}

/// The ASCII form of a typographic or full-width character.
fn plain(c: char) -> char {
    match c {
        '−' | '–' => '-',
        '’' => '\'',
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

/// The text with a decimal point and nothing between thousands, if those stand where they should.
fn numeral(text: &str, mark: Mark) -> Option<Cow<'_, str>> {
    let ordinary = |byte: u8| {
        byte.is_ascii_digit() || b"+-eE".contains(&byte) || (byte == b'.' && mark == Mark::Point)
    };
    if text.bytes().all(ordinary) {
        return Some(text.into());
    }
    let mut text: String = text.chars().map(plain).collect();
    // Fortran writes 1.5D+03.
    if text.contains(mark.symbol()) {
        text = text.replace(['D', 'd'], "e");
    }
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(&text);
    let (whole, fraction) = unsigned.split_once(mark.symbol()).unwrap_or((unsigned, ""));
    let groups: Vec<&str> = whole.split([mark.other().symbol(), ' ', '\'']).collect();
    if let [first, rest @ ..] = &groups[..]
        && !rest.is_empty()
    {
        let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !leads || rest.iter().any(|group| group.len() != 3) || unsigned.contains(['e', 'E']) {
            return None;
        }
    }
    let sign = &text[..text.len() - unsigned.len()];
    let point = if whole.len() < unsigned.len() {
        "."
    } else {
        ""
    };
    Some(format!("{sign}{}{point}{fraction}", groups.concat()).into())
}

/// Whether a text stands for a value that is missing.
pub(super) fn is_missing(text: &str) -> bool {
    const WORDS: [&str; 12] = [
        "nan", "na", "n/a", "n.a.", "null", "none", "missing", "inf", "infinity", "∞", "?", "error",
    ];
    let unsigned = text.trim_start_matches(['+', '-']);
    let listed = WORDS.iter().any(|word| unsigned.eq_ignore_ascii_case(word));
    // `nA` is nanoamperes.
    is_spreadsheet_error(text) || (listed && text != "nA")
}

/// Whether a text is like `#N/A` or `#DIV/0!`.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    let capitals = |rest: &str| {
        rest.starts_with(char::is_uppercase)
            && !rest.contains(|c: char| c.is_lowercase() || c == ' ')
    };
    ["#N/A", "#NV"].contains(&text)
        || text
            .strip_prefix('#')
            .is_some_and(|rest| capitals(rest) && rest.ends_with(['!', '?']))
}
