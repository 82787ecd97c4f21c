//! `%%rust`: cells of Rust, run through evcxr by a separate program (rust-cells/).
//!
//! `setup` builds that program and `helper` runs it. It shares `exchange` and `protocol` with us.

#[path = "../../../../rust-cells/src/exchange.rs"]
mod exchange;
mod helper;
#[path = "../../../../rust-cells/src/protocol.rs"]
mod protocol;
pub mod setup;

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, io};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::Value;
use verimax_core::Model;

use super::{Call, Context, Magic, define};
use crate::frontend::{CellError, Display, Png, Stream};
use crate::state::State;
pub use helper::Helper;
use protocol::{Forms, News, Order};

pub const MAGIC: Magic = Magic {
    name: "%%rust",
    summary: "Runs the cell as Rust, with the solver's library in scope.",
    details: "`notebook::model()`, `notebook::result()` and `notebook::search()` give copies of \
        the notebook's model, result and search. `notebook::set_model(&model)` hands a model back. \
        Variables and functions last from cell to cell, and the last expression is shown.\n\n\
        Run `verimax build-rust-cells` in a terminal once, before the first Rust cell.",
    examples: &["%%rust\nlet report = solve(&notebook::model());\n(report.lower, report.upper)"],
    check,
    run,
    ..Magic::BLANK
};

/// How long an interrupted cell has to end. One that is being compiled takes the helper with it.
const GRACE: Duration = Duration::from_secs(1);

fn check(call: &Call) -> Result<(), CellError> {
    match call.arguments {
        "" => Ok(()),
        _ => Err(CellError::usage(
            "`%%rust` takes no arguments; the code starts on the next line",
        )),
    }
}

fn run(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let mut helper = match cx.rust.take() {
        Some(helper) => helper,
        None => Helper::start(&setup::find()?)
            .map_err(|error| rust_error(format!("cannot start Rust cells: {error}")))?,
    };
    // Empty lines stand for those above the code, so that errors give the cell's line numbers.
    let outcome = converse(cx, &mut helper, "\n".repeat(call.line) + call.body)?;
    let file = helper.folder().join(exchange::NEW_MODEL);
    let new_model = fs::read_to_string(&file).ok();
    drop(fs::remove_file(file));
    *cx.rust = Some(helper);

    let forms = outcome?;
    if !forms.is_empty() {
        cx.out.value(display(forms));
    }
    match new_model {
        Some(source) => define::adopt(cx, Model::parse(&source)?),
        None => Ok(()),
    }
}

/// Follows a cell to its end. After the outer error the helper is of no more use.
fn converse(
    cx: &mut Context,
    helper: &mut Helper,
    code: String,
) -> Result<Result<Forms, CellError>, CellError> {
    let lost = |_| {
        rust_error("the program that runs Rust cells has ended; the next cell starts it afresh")
    };
    let interrupted = |lost| {
        let words = format!("interrupted: Rust {lost} are lost; the model and the search are kept");
        CellError::new("Interrupted", words)
    };
    helper.send(&Order::Run(code));
    let mut deadline = None;
    loop {
        if deadline.is_none() && cx.interrupted() {
            helper.send(&Order::Interrupt);
            deadline = Some(Instant::now() + GRACE);
        } else if deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return Err(interrupted("variables and definitions"));
        }
        match helper.receive().map_err(lost)? {
            None => {}
            Some(News::Stdout(text)) => cx.out.stream(Stream::Out, &text),
            Some(News::Stderr(text)) => cx.out.stream(Stream::Err, &text),
            Some(News::Question(name)) => {
                let refusal = supply(cx.state, &name, helper.folder()).err();
                let refusal = refusal.map(|error| error.message).unwrap_or_default();
                helper.send(&Order::Answer(refusal));
            }
            Some(News::Done(_)) if deadline.is_some() => return Ok(Err(interrupted("variables"))),
            Some(News::Done(outcome)) => return Ok(outcome.map_err(rust_error)),
        }
    }
}

/// Writes the file that a cell has asked for. Other prompts get an empty line.
fn supply(state: &State, name: &str, folder: &Path) -> Result<(), CellError> {
    let written: io::Result<()> = match name {
        exchange::MODEL => fs::write(folder.join(name), state.model()?.source()),
        exchange::SEARCH => {
            let no_result = || rust_error("there is no result yet; run `%solve` first");
            let (search, mut bytes) = (state.search().ok_or_else(no_result)?, Vec::new());
            search.write_to(&mut bytes).map_err(rust_error)?;
            fs::write(folder.join(name), bytes)
        }
        _ => Ok(()),
    };
    written.map_err(rust_error)
}

fn rust_error(explanation: impl std::fmt::Display) -> CellError {
    CellError::new("RustError", explanation)
}

fn display(mut forms: Forms) -> Display {
    let text = forms.remove("text/plain");
    let kinds: Vec<_> = forms.keys().cloned().collect();
    let mut display = Display::text(text.unwrap_or_else(|| format!("[{}]", kinds.join(", "))));
    for (mime, content) in forms {
        if mime == "image/png"
            && let Some(png) = read_png(&content)
        {
            display.png = Some(png);
        } else if mime == "image/svg+xml" {
            display.svg = Some(content);
        } else {
            let parse = || serde_json::from_str(&content).ok();
            let parsed = mime.ends_with("json").then(parse).flatten();
            display = display.with_json(&mime, parsed.unwrap_or(Value::String(content)));
        }
    }
    display
}

fn read_png(base64: &str) -> Option<Png> {
    let base64: String = base64.split_whitespace().collect();
    let bytes = STANDARD.decode(base64).ok()?;
    let mut decoder = png::Decoder::new(bytes.as_slice());
    let (width, height) = decoder.read_header_info().ok()?.size();
    Some(Png {
        bytes,
        width,
        height,
    })
}
