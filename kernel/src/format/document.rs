//! Builds an output from paragraphs, tables and formulas, as plain text and as HTML at once.
//!
//! The HTML sets no colour of text or background and uses only inline styles, so it reads well
//! in light and dark themes, and after the sanitizer of an untrusted notebook.

use super::text::escape_markup;
use super::{Table, Text, latex};
use crate::frontend::Display;

/// The width at which plain paragraphs wrap.
const COLUMNS: usize = 100;

#[derive(Debug, Default)]
pub struct Document {
    text: String,
    html: String,
    /// Whether the last block of plain text wants a blank line after it.
    set_apart: bool,
}

impl Document {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn heading(&mut self, text: impl Into<Text>) -> &mut Self {
        self.set_apart = true;
        self.prose(text.into(), "margin:0.7em 0 0.3em 0;font-weight:bold")
    }

    pub fn paragraph(&mut self, text: impl Into<Text>) -> &mut Self {
        self.prose(text.into(), "margin:0.4em 0")
    }

    /// A remark in small print.
    pub fn note(&mut self, text: impl Into<Text>) -> &mut Self {
        self.prose(text.into(), "margin:0.3em 0;font-size:90%;opacity:0.75")
    }

    /// The main statement, beside a bar whose colour repeats what the words say.
    pub fn verdict(&mut self, tone: Tone, text: impl Into<Text>) -> &mut Self {
        let colour = match tone {
            Tone::Proved => "#009e73",
            Tone::Open => "#e69f00",
            Tone::Neutral => "#56b4e9",
        };
        let style = format!("margin:0.4em 0;padding:0.3em 0.7em;border-left:4px solid {colour}");
        self.prose(text.into(), &style)
    }

    pub fn list<T: Into<Text>>(&mut self, items: impl IntoIterator<Item = T>) -> &mut Self {
        let items: Vec<Text> = items.into_iter().map(Into::into).collect();
        let line = |item: &Text| format!("  - {}", wrap(&item.plain).replace('\n', "\n    "));
        let text = items.iter().map(line).collect::<Vec<_>>().join("\n");
        let entry = |item: &Text| format!("<li>{}</li>", item.html);
        let entries: String = items.iter().map(entry).collect();
        let html = format!("<ul style=\"margin:0.3em 0\">{entries}</ul>");
        self.block(&text, &html, false)
    }

    /// Lines in a fixed-width font.
    pub fn code(&mut self, lines: &str) -> &mut Self {
        let html = escape_markup(lines);
        let html = format!("<pre style=\"margin:0.5em 1em\">{html}</pre>");
        self.indented(&Text::from(lines).plain, &html)
    }

    /// Short items with commas, in columns. Copied from HTML they make one line, as a magic wants.
    pub fn items(&mut self, items: &[String]) -> &mut Self {
        let last = items.len().saturating_sub(1);
        let cell = |(k, item)| Text::from(format!("{item}{}", if k < last { "," } else { "" }));
        let cells: Vec<Text> = items.iter().enumerate().map(cell).collect();
        let widths = cells.iter().map(|cell| cell.plain.chars().count());
        let (width, abreast) = match widths.clone().max() {
            Some(most) if widths.sum::<usize>() + last > COLUMNS - 4 => {
                (most, ((COLUMNS - 3) / (most + 1)).max(1))
            }
            _ => (0, last + 1),
        };
        let line = |row: &[Text]| {
            let padded = row.iter().map(|cell| format!(" {:width$}", cell.plain));
            format!("   {}", padded.collect::<String>().trim_end())
        };
        let lines: Vec<String> = cells.chunks(abreast).map(line).collect();
        let span = |Text { html, .. }: &Text| {
            format!("<span style=\"display:inline-block;min-width:{width}ch\">{html}</span> ")
        };
        let html = format!(
            "<div style=\"margin:0.6em 1em;font-family:monospace\">{}</div>",
            cells.iter().map(span).collect::<String>()
        );
        self.block(&lines.join("\n"), &html, true)
    }

    /// A formula on a line of its own. One too long for MathJax is shown as `text`.
    pub fn formula(&mut self, text: &str, formula: &str) -> &mut Self {
        if !latex::fits(formula) {
            return self.code(text);
        }
        let formula = escape_markup(formula);
        let html = format!(
            "<div style=\"margin:0.5em 1em;overflow-x:auto\">\\(\\displaystyle {formula}\\)</div>"
        );
        self.indented(text, &html)
    }

    pub fn table(&mut self, table: &Table) -> &mut Self {
        self.block(&table.plain(), &table.html(), true)
    }

    pub fn finish(&mut self) -> Display {
        let Self { text, html, .. } = std::mem::take(self);
        Display {
            html: Some(format!("<div>{html}</div>")),
            ..Display::text(text)
        }
    }

    fn prose(&mut self, text: Text, style: &str) -> &mut Self {
        let html = text.html.replace('\n', "<br>");
        let html = format!("<div style=\"{style}\">{html}</div>");
        self.block(&wrap(&text.plain), &html, false)
    }

    fn indented(&mut self, text: &str, html: &str) -> &mut Self {
        self.block(&format!("    {}", text.replace('\n', "\n    ")), html, true)
    }

    fn block(&mut self, text: &str, html: &str, set_apart: bool) -> &mut Self {
        if !self.text.is_empty() {
            let is_spaced = set_apart || self.set_apart;
            self.text += if is_spaced { "\n\n" } else { "\n" };
        }
        self.text += text;
        self.html += html;
        self.set_apart = set_apart;
        self
    }
}

/// How a verdict sounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Proved,
    /// Unfinished, or in need of attention.
    Open,
    Neutral,
}

/// Breaks long lines at spaces, but not within `x ∈ [0, 1]` or `x = 1`.
fn wrap(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for paragraph in text.lines() {
        let words: Vec<&str> = paragraph.split(' ').collect();
        let is_sign = |word: &str| word == "∈" || word == "=";
        let bound =
            |a: &&str, b: &&str| is_sign(a) || is_sign(b) || (a.contains('[') && !a.contains(']'));
        let mut phrases = words.chunk_by(bound).map(|phrase| phrase.join(" "));
        let mut line = phrases.next().unwrap_or_default();
        for phrase in phrases {
            if line.chars().count() + 1 + phrase.chars().count() > COLUMNS {
                lines.push(std::mem::replace(&mut line, phrase));
            } else {
                line += &format!(" {phrase}");
            }
        }
        lines.push(line);
    }
    lines.join("\n")
}
