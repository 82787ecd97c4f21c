//! What a cell produces, and the front end that shows it.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Map, Value, json};

/// The MIME type under which a result travels as JSON.
pub const RESULT_MIME: &str = "application/vnd.verimax.result+json";

/// One output, in every form that we have for it. The front end shows the richest it knows.
#[derive(Clone, Debug, Default)]
pub struct Display {
    pub text: String,
    pub html: Option<String>,
    /// With its `$$` delimiters.
    pub latex: Option<String>,
    pub png: Option<Png>,
    pub svg: Option<String>,
    /// Data for programs, by MIME type.
    pub json: Vec<(String, Value)>,
}

/// A PNG file, and the size in CSS pixels at which to show it.
#[derive(Clone, Debug)]
pub struct Png {
    pub bytes: Vec<u8>,
    pub width: u32,
    pub height: u32,
}

impl Png {
    pub fn base64(&self) -> String {
        STANDARD.encode(&self.bytes)
    }
}

/// The `data` and `metadata` of a Jupyter display message.
#[derive(Clone, Debug, Default)]
pub struct Bundle {
    pub data: Map<String, Value>,
    pub metadata: Map<String, Value>,
}

impl Display {
    pub fn text(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            ..Self::default()
        }
    }

    /// A typeset formula, given without delimiters. One too long for MathJax goes out as text.
    pub fn formula(text: impl Into<String>, latex: &str) -> Self {
        let latex = crate::render::latex::fits(latex).then(|| format!("$${latex}$$"));
        Self {
            latex,
            ..Self::text(text)
        }
    }

    pub fn with_json(mut self, mime: &str, value: Value) -> Self {
        self.json.push((mime.to_owned(), value));
        self
    }

    pub fn to_bundle(&self) -> Bundle {
        let mut bundle = Bundle::default();
        let forms = [
            ("text/plain", Some(&self.text)),
            ("text/html", self.html.as_ref()),
            ("text/latex", self.latex.as_ref()),
            ("image/svg+xml", self.svg.as_ref()),
        ];
        for (mime, form) in forms {
            if let Some(form) = form {
                bundle.data.insert(mime.into(), form.as_str().into());
            }
        }
        if let Some(png) = &self.png {
            let size = json!({"width": png.width, "height": png.height});
            bundle.data.insert("image/png".into(), png.base64().into());
            bundle.metadata.insert("image/png".into(), size);
        }
        bundle.data.extend(self.json.iter().cloned());
        bundle
    }
}

/// Names an output that can be replaced in place. The front end chooses the number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LiveId(pub usize);

/// Standard output or standard error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Out,
    Err,
}

/// Where the outputs of a cell go: Jupyter, a terminal, or a test's transcript.
pub trait Frontend {
    fn show(&mut self, display: Display);

    /// Shows the value of an expression.
    fn value(&mut self, display: Display) {
        self.show(display);
    }

    /// Shows an output that `update` will replace.
    fn live(&mut self, display: Display) -> LiveId;

    fn update(&mut self, id: LiveId, display: Display);

    /// Passes on what a program has printed.
    fn stream(&mut self, _stream: Stream, text: &str) {
        self.show(Display::text(text));
    }

    /// Whether it is worth drawing pictures while a search runs.
    fn shows_live_pictures(&self) -> bool {
        true
    }
}

/// Why a cell failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CellError {
    /// The kind of failure, such as `ModelError`.
    pub name: String,
    /// The cause, in one line.
    pub message: String,
    /// The whole explanation, line by line. Front ends show this alone.
    pub traceback: Vec<String>,
}

impl CellError {
    pub fn new(name: &str, explanation: impl fmt::Display) -> Self {
        let explanation = explanation.to_string();
        let explanation = explanation.strip_prefix("error: ").unwrap_or(&explanation);
        Self {
            name: name.to_owned(),
            message: explanation.lines().next().unwrap_or_default().to_owned(),
            traceback: format!("error: {explanation}")
                .trim_end()
                .lines()
                .map(Into::into)
                .collect(),
        }
    }

    /// A magic was given the wrong arguments, or used at the wrong time.
    pub fn usage(explanation: impl fmt::Display) -> Self {
        Self::new("UsageError", explanation)
    }
}

impl fmt::Display for CellError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.traceback.join("\n"))
    }
}

impl std::error::Error for CellError {}
