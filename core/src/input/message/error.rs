//! Places in a source text, and errors that underline them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::text::{CONTEXT, clip, printable, with_line_feeds};
use crate::arithmetic::constant::Contradiction;

/// A text that statements were read from. All its lines end in LF.
pub(crate) struct Document {
    pub path: Option<String>,
    pub text: String,
}

impl Document {
    pub fn new(text: &str, path: Option<String>) -> Arc<Self> {
        let text = with_line_feeds(text.trim_start_matches('\u{feff}'));
        Arc::new(Self { path, text })
    }
}

/// A stretch of a document. The default stands nowhere.
#[derive(Clone, Default)]
pub(crate) struct Span {
    document: Option<Arc<Document>>,
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(document: &Arc<Document>, range: Range<usize>) -> Self {
        Self {
            document: Some(document.clone()),
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    pub fn text(&self) -> &str {
        self.document
            .as_ref()
            .map_or("", |d| &d.text[self.start as usize..self.end as usize])
    }

    /// Its text as far as `inner`, which lies within it.
    pub fn text_before(&self, inner: &Self) -> &str {
        &self.text()[..(inner.start - self.start) as usize]
    }

    /// The file in which it stands, if it stands in one.
    pub fn path(&self) -> Option<&str> {
        self.document.as_ref()?.path.as_deref()
    }

    /// The number of the line on which it starts.
    pub fn line(&self) -> Option<usize> {
        let before = &self.document.as_ref()?.text[..self.start as usize];
        Some(1 + before.bytes().filter(|&byte| byte == b'\n').count())
    }

    pub fn error(&self, message: impl Into<String>) -> ModelError {
        ModelError::new(message).at(self)
    }

    /// Its first line, cut short on both sides, and its place in that.
    fn excerpt(&self) -> Option<(String, Range<usize>)> {
        let document = self.document.as_ref()?;
        let (before, rest) = document.text.split_at(self.start as usize);
        let before = before.rsplit('\n').next().unwrap_or("");
        let rest = rest.split('\n').next().unwrap_or("");
        let cause = &rest[..rest.len().min((self.end - self.start) as usize)];
        let cause = &cause[..cause
            .char_indices()
            .nth(2 * CONTEXT)
            .map_or(cause.len(), |c| c.0)];
        let mut text = match before.char_indices().nth_back(CONTEXT) {
            Some((cut, _)) => format!("...{}", &before[cut..]),
            None => before.to_owned(),
        };
        let range = text.len()..text.len() + cause.len();
        text += cause;
        text += &clip(&rest[cause.len()..]);
        Some((text, range))
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..{}", self.start, self.end)
    }
}

/// Why a model, a data file or an expression was refused.
///
/// `Display` shows the line with the cause underlined, and what to write instead.
#[derive(Clone)]
pub struct ModelError(Box<Details>);

#[derive(Clone)]
struct Details {
    message: String,
    span: Span,
    notes: Vec<String>,
    help: Option<String>,
}

pub(crate) type Result<T> = std::result::Result<T, ModelError>;

impl ModelError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            span: Span::default(),
            notes: Vec::new(),
            help: None,
        }))
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// The same place, with another message.
    pub(crate) fn reworded(mut self, message: String) -> Self {
        self.0.message = message;
        self
    }

    /// Adds a note on the circumstances. Only the first few are kept.
    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        if self.0.notes.len() < 4 {
            self.0.notes.push(note.into());
        }
        self
    }

    /// Underlines `span`, unless the error has a place already.
    pub(crate) fn at(mut self, span: &Span) -> Self {
        if self.0.span.document.is_none() {
            self.0.span = span.clone();
        }
        self
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to write instead.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The line of the cause, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.span.line()
    }

    /// The whole report, with or without a terminal's colour codes.
    pub fn render(&self, colour: bool) -> String {
        let Details { span, notes, .. } = &*self.0;
        let mut group = Group::with_title(Level::ERROR.primary_title(self.message()));
        if let Some(((text, cause), line)) = span.excerpt().zip(span.line()) {
            let snippet = Snippet::source(text)
                .line_start(line)
                .path(span.path().map(printable));
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(cause)));
        }
        let note = |note: &String| Level::NOTE.message(printable(note));
        group = group.elements(notes.iter().map(note));
        group = group.elements(self.help().map(|help| Level::HELP.message(printable(help))));
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        renderer.term_width(1000).render(&[group])
    }
}

impl From<Contradiction> for ModelError {
    #[cold]
    fn from(_: Contradiction) -> Self {
        Self::new("internal error: two enclosures of one constant have no number in common")
            .with_help("this is a bug in verimax, not in the model; please report it")
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Debug for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for ModelError {}
