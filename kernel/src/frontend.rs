//! What passes between a front end and the interpreter behind it: cells one way, outputs the other.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Serialize;
use serde_json::{Map, Value, json};

/// The language behind a front end. Cursors and ranges count bytes.
pub trait Interpreter {
    /// Setting the flag stops the running cell. Whoever sets it clears it before the next cell.
    fn interrupt_flag(&self) -> Arc<AtomicBool>;
    /// Runs a cell.
    fn execute(&mut self, cell: &str, out: &mut dyn Frontend) -> Result<(), CellError>;
    /// What a cell that holds just this expression would show. Nothing changes.
    fn evaluate(&self, expression: &str) -> Result<Display, CellError>;
    /// What could be typed at the cursor.
    fn complete(&self, code: &str, cursor: usize) -> Completions;
    /// Help on what stands at the cursor.
    fn inspect(&self, code: &str, cursor: usize) -> Option<Display>;
    /// Whether a console should run the code, rather than ask for another line.
    fn is_complete(&self, code: &str) -> bool;
}

/// What could replace the bytes `start..end` of the code.
#[derive(Debug)]
pub struct Completions {
    pub start: usize,
    pub end: usize,
    pub matches: Vec<String>,
}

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

/// The `data` and `metadata` of a Jupyter display message.
#[derive(Default, Serialize)]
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
            let encoded = STANDARD.encode(&png.bytes);
            bundle.data.insert("image/png".into(), encoded.into());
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

/// Why a cell failed. It serializes as Jupyter's messages carry it.
#[derive(Debug, Serialize)]
pub struct CellError {
    /// The kind of failure, such as `ModelError`.
    #[serde(rename = "ename")]
    pub name: String,
    /// The cause, in one line.
    #[serde(rename = "evalue")]
    pub message: String,
    /// The whole explanation, line by line. Front ends show this alone.
    pub traceback: Vec<String>,
}

impl CellError {
    pub fn new(name: &str, explanation: impl fmt::Display) -> Self {
        let explanation = explanation.to_string();
        let explanation = explanation.strip_prefix("error: ").unwrap_or(&explanation);
        let whole = format!("error: {explanation}");
        Self {
            name: name.to_owned(),
            message: explanation.lines().next().unwrap_or_default().to_owned(),
            traceback: whole.trim_end().lines().map(Into::into).collect(),
        }
    }

    /// A magic was given the wrong arguments, or used at the wrong time.
    pub fn usage(explanation: impl fmt::Display) -> Self {
        Self::new("UsageError", explanation)
    }

    /// A file could not be read or written.
    pub fn file(explanation: impl fmt::Display) -> Self {
        Self::new("FileError", explanation)
    }
}

impl fmt::Display for CellError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.traceback.join("\n"))
    }
}

impl std::error::Error for CellError {}
