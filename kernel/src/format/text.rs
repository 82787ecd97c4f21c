//! A run of text with emphasis, kept in step as plain text and as escaped HTML.

use super::latex;

/// Whatever is put in stays text: no method takes markup.
#[derive(Clone, Debug, Default)]
pub struct Text {
    pub(super) plain: String,
    pub(super) html: String,
}

impl Text {
    pub fn new() -> Self {
        Self::default()
    }

    /// Prose in which `backticks` mark code.
    pub fn marked(prose: &str) -> Self {
        let pieces = prose.split('`').enumerate();
        let text = pieces.fold(Self::new(), |text, (i, piece)| match i % 2 {
            0 => text.plain(piece),
            _ => text.code(piece),
        });
        Self {
            plain: printable(prose),
            ..text
        }
    }

    pub fn plain(self, text: impl AsRef<str>) -> Self {
        self.wrapped("", text.as_ref(), "")
    }

    pub fn strong(self, text: impl AsRef<str>) -> Self {
        self.wrapped("<strong>", text.as_ref(), "</strong>")
    }

    pub fn all_strong(self) -> Self {
        let html = format!("<strong>{}</strong>", self.html);
        Self { html, ..self }
    }

    /// Strong, and kept on one line.
    pub fn bounds(self, text: impl AsRef<str>) -> Self {
        let open = "<strong style=\"white-space:nowrap\">";
        self.wrapped(open, text.as_ref(), "</strong>")
    }

    pub fn code(self, text: impl AsRef<str>) -> Self {
        self.wrapped("<code>", text.as_ref(), "</code>")
    }

    /// Fainter than the rest, in any theme.
    pub fn faint(self, text: impl AsRef<str>) -> Self {
        self.wrapped("<span style=\"opacity:0.7\">", text.as_ref(), "</span>")
    }

    /// An inline formula, with the text that stands for it where it cannot be typeset.
    pub fn math(mut self, text: &str, formula: &str) -> Self {
        if !latex::fits(formula) {
            return self.code(text);
        }
        self.plain += &printable(text);
        self.html += &format!("\\({}\\)", escape_markup(formula));
        self
    }

    pub fn append(mut self, other: impl Into<Text>) -> Self {
        let other = other.into();
        self.plain += &other.plain;
        self.html += &other.html;
        self
    }

    fn wrapped(mut self, open: &str, text: &str, close: &str) -> Self {
        let text = printable(text);
        self.html += &format!("{open}{}{close}", escape(&text));
        self.plain += &text;
        self
    }
}

impl<S: AsRef<str>> From<S> for Text {
    fn from(text: S) -> Self {
        Self::new().plain(text)
    }
}

/// Replaces control characters, which a terminal would obey.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

/// Escapes text for HTML. MathJax pairs delimiters only within one element, so a dollar or a
/// backslash in an element of its own starts no formula.
fn escape(text: &str) -> String {
    escape_markup(text)
        .replace('$', "<span>$</span>")
        .replace('\\', "<span>\\</span>")
}

pub(super) fn escape_markup(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_and_formulas_in_text_stay_text() {
        let text = Text::from("<b>$x$\u{1b}");
        assert_eq!(text.html, "&lt;b&gt;<span>$</span>x<span>$</span> ");
        assert_eq!(text.plain, "<b>$x$ ");
    }

    #[test]
    fn backticks_mark_code() {
        assert_eq!(
            Text::marked("try `%solve`.").html,
            "try <code>%solve</code>."
        );
    }
}
