//! Splits a text into tokens, reading pasted typography as its plain equivalent.

use std::ops::Range;

use crate::input::message::{is_line_end, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Name,
    Number,
    /// A number with a `j` after it.
    Imaginary,
    /// A quoted text, quotes included.
    Text,
    /// Raised digits, as in `x²`.
    Superscript,
    /// An operator or bracket, in its ASCII spelling.
    Symbol(&'static str),
    /// A line break outside all brackets, or a semicolon.
    Break,
    /// A character that has no meaning, or a quote that is never closed.
    Stray,
    End,
}

/// Longer spellings come first.
const SYMBOLS: &[(&str, &[&str])] = &[
    ("^", &["**", "^"]),
    ("..", &["...", "..", "…"]),
    ("<=", &["<=", "=<", "≤", "⩽"]),
    (">=", &[">=", "=>", "≥", "⩾"]),
    ("==", &["=="]),
    ("!=", &["!=", "≠"]),
    ("=", &["="]),
    ("+", &["+"]),
    ("-", &["-", "−", "–", "‐", "‑"]),
    ("*", &["*", "×", "·", "⋅", "∗"]),
    ("/", &["/", "÷", "∕"]),
    ("(", &["("]),
    (")", &[")"]),
    ("[", &["["]),
    ("]", &["]"]),
    (",", &[","]),
    ("<", &["<"]),
    (">", &[">"]),
];

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";

/// The ASCII spelling of a `Superscript` token.
pub(super) fn lower_superscript(text: &str) -> String {
    let lowered = |raised| {
        SUPERSCRIPTS
            .chars()
            .zip("0123456789-".chars())
            .find(|p| p.0 == raised)
    };
    text.chars()
        .filter_map(lowered)
        .map(|pair| pair.1)
        .collect()
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub(super) fn continues_name(c: char) -> bool {
    let accent = ('\u{300}'..='\u{36f}').contains(&c);
    starts_name(c) || c.is_ascii_digit() || ('₀'..='₉').contains(&c) || accent
}

/// Whether `text` could be the name of an unknown or a list.
pub(crate) fn is_name(text: &str) -> bool {
    let short = text.chars().nth(limits::NAME).is_none();
    short && text.starts_with(starts_name) && text.chars().all(continues_name)
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// The length of the longest prefix whose characters all pass `test`.
fn run(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    position: usize,
    /// Brackets that are open.
    pub open: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            position: 0,
            open: 0,
        }
    }

    pub fn next(&mut self) -> (Token, Range<usize>) {
        self.skip_blanks();
        let start = self.position;
        let (token, length) = scan(&self.text[start..]);
        self.position += length;
        match token {
            Token::Symbol("(" | "[") => self.open += 1,
            Token::Symbol(")" | "]") => self.open = self.open.saturating_sub(1),
            _ => {}
        }
        (token, start..self.position)
    }

    fn skip_blanks(&mut self) {
        loop {
            let rest = &self.text[self.position..];
            self.position += match rest.starts_with('#') {
                true => run(rest, |c| !is_line_end(c)),
                false => match run(rest, |c| is_blank(c) && (!is_line_end(c) || self.open > 0)) {
                    0 => return,
                    length => length,
                },
            };
        }
    }
}

/// The token at the start of `text`, and its length.
fn scan(text: &str) -> (Token, usize) {
    let Some(first) = text.chars().next() else {
        return (Token::End, 0);
    };
    match first {
        _ if first == ';' || is_line_end(first) => (Token::Break, first.len_utf8()),
        ',' => (Token::Symbol(","), 1),
        '0'..='9' => number(text),
        '.' if text[1..].starts_with(|c: char| c.is_ascii_digit()) => number(text),
        '"' | '\'' | '“' | '„' | '‘' => quoted(text, first),
        _ if starts_name(first) => (Token::Name, run(text, continues_name)),
        _ if SUPERSCRIPTS.contains(first) => {
            (Token::Superscript, run(text, |c| SUPERSCRIPTS.contains(c)))
        }
        _ => {
            let found = SYMBOLS.iter().find_map(|(symbol, spellings)| {
                let spelling = spellings
                    .iter()
                    .find(|spelling| text.starts_with(**spelling))?;
                Some((Token::Symbol(symbol), spelling.len()))
            });
            found.unwrap_or((Token::Stray, first.len_utf8()))
        }
    }
}

fn number(text: &str) -> (Token, usize) {
    let digits = |from: usize| from + run(&text[from..], |c| c.is_ascii_digit());
    let mut end = digits(0);
    if text[end..].starts_with('.') && !text[end..].starts_with("..") {
        end = digits(end + 1);
    }
    if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(['+', '-', '−']).unwrap_or(exponent);
        if unsigned.starts_with(|c: char| c.is_ascii_digit()) {
            end = digits(text.len() - unsigned.len());
        }
    }
    match text[end..].strip_prefix(['j', 'J']) {
        Some(rest) if !rest.starts_with(continues_name) => (Token::Imaginary, end + 1),
        _ => (Token::Number, end),
    }
}

fn quoted(text: &str, quote: char) -> (Token, usize) {
    let closers: &[char] = match quote {
        '“' | '„' => &['”', '“'],
        '‘' => &['’'],
        _ => &[quote],
    };
    let inside = text
        .char_indices()
        .skip(1)
        .take_while(|&(_, c)| !is_line_end(c))
        .find(|(_, c)| closers.contains(c));
    match inside {
        Some((end, closer)) => (Token::Text, end + closer.len_utf8()),
        None => (Token::Stray, quote.len_utf8()),
    }
}
