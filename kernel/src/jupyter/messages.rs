//! The contents of requests, replies and published events.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, from_value};

use super::history::Query;
use crate::frontend::{Bundle, CellError, Display};

/// A JSON object.
pub type Object = Map<String, Value>;

/// What a client can ask. Unknown fields are ignored.
pub enum Request {
    KernelInfo,
    Execute(Execute),
    Complete(AtCursor),
    Inspect(AtCursor),
    IsComplete(Code),
    History(Query),
    CommInfo,
    CommOpen(Comm),
    /// Traffic for a comm, none of which is ever open.
    CommTraffic,
    Interrupt,
    Shutdown(Shutdown),
    /// A known request whose fields are wrong, and what is wrong with them.
    Invalid(String),
}

impl Request {
    /// `None` for an unknown type.
    pub fn parse(msg_type: &str, content: Value) -> Option<Self> {
        let request = match msg_type {
            "kernel_info_request" => Ok(Self::KernelInfo),
            "execute_request" => from_value(content).map(Self::Execute),
            "complete_request" => from_value(content).map(Self::Complete),
            "inspect_request" => from_value(content).map(Self::Inspect),
            "is_complete_request" => from_value(content).map(Self::IsComplete),
            "history_request" => from_value(content).map(Self::History),
            "comm_info_request" => Ok(Self::CommInfo),
            "comm_open" => from_value(content).map(Self::CommOpen),
            "comm_msg" | "comm_close" => Ok(Self::CommTraffic),
            "interrupt_request" => Ok(Self::Interrupt),
            "shutdown_request" => from_value(content).map(Self::Shutdown),
            _ => return None,
        };
        Some(request.unwrap_or_else(|error| Self::Invalid(error.to_string())))
    }
}

#[derive(Deserialize)]
pub struct Execute {
    pub code: String,
    #[serde(default)]
    pub silent: bool,
    store_history: Option<bool>,
    stop_on_error: Option<bool>,
    pub user_expressions: Option<Object>,
}

impl Execute {
    /// Whether the request raises the execution counter.
    pub fn is_counted(&self) -> bool {
        !self.silent && self.store_history.unwrap_or(true)
    }

    /// Whether a failure or an interrupt cancels the cells that are queued behind this one.
    pub fn stops_on_error(&self) -> bool {
        !self.silent && self.stop_on_error.unwrap_or(true)
    }
}

#[derive(Deserialize)]
pub struct Code {
    pub code: String,
}

#[derive(Deserialize)]
pub struct AtCursor {
    pub code: String,
    cursor_pos: Option<usize>,
}

impl AtCursor {
    /// The cursor in bytes. On the wire it counts code points.
    pub fn byte_cursor(&self) -> usize {
        let character = self
            .cursor_pos
            .and_then(|position| self.code.char_indices().nth(position));
        character.map_or(self.code.len(), |(offset, _)| offset)
    }

    /// The code points before a byte offset.
    pub fn code_points(&self, offset: usize) -> usize {
        self.code
            .char_indices()
            .take_while(|&(start, _)| start < offset)
            .count()
    }
}

#[derive(Deserialize)]
pub struct Comm {
    pub comm_id: String,
}

#[derive(Deserialize)]
pub struct Shutdown {
    #[serde(default)]
    pub restart: bool,
}

/// What the kernel tells about itself.
#[derive(Clone, Serialize)]
pub struct KernelInfo {
    pub implementation: &'static str,
    pub implementation_version: &'static str,
    pub banner: &'static str,
    pub language_info: LanguageInfo,
}

/// How front ends name, save and highlight the language.
#[derive(Clone, Serialize)]
pub struct LanguageInfo {
    pub name: &'static str,
    pub version: &'static str,
    pub mimetype: &'static str,
    pub file_extension: &'static str,
    pub codemirror_mode: &'static str,
    pub pygments_lexer: &'static str,
}

/// A failure that is the kernel's or the client's, and not the cell's.
pub fn failure(name: &str, message: &str) -> CellError {
    CellError {
        name: name.into(),
        message: message.into(),
        traceback: vec![format!("{name}: {message}")],
    }
}

/// The content of a reply. Its message type follows from that of the request.
#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub enum Reply {
    Ok(Answer),
    Error {
        #[serde(flatten)]
        failure: CellError,
        #[serde(skip_serializing_if = "Option::is_none")]
        execution_count: Option<u64>,
    },
    Aborted,
    Complete,
    Incomplete {
        indent: &'static str,
    },
    Invalid,
}

impl Reply {
    /// Only the reply to a cell has an execution count.
    pub fn new(outcome: Result<Answer, CellError>, execution_count: Option<u64>) -> Self {
        match outcome {
            Ok(answer) => Self::Ok(answer),
            Err(failure) => Self::Error {
                failure,
                execution_count,
            },
        }
    }
}

/// The fields of a successful reply.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Answer {
    KernelInfo {
        #[serde(flatten)]
        info: KernelInfo,
        protocol_version: &'static str,
        debugger: bool,
        help_links: [Object; 0],
        supported_features: [String; 0],
    },
    Execute {
        execution_count: u64,
        user_expressions: BTreeMap<String, Reply>,
        payload: [Object; 0],
    },
    /// The value of one of the `user_expressions`.
    Value(Bundle),
    Complete {
        matches: Vec<String>,
        cursor_start: usize,
        cursor_end: usize,
        metadata: Object,
    },
    Inspect {
        found: bool,
        #[serde(flatten)]
        bundle: Bundle,
    },
    History {
        history: Vec<Value>,
    },
    CommInfo {
        comms: Object,
    },
    Interrupt {},
    Shutdown {
        restart: bool,
    },
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Activity {
    Starting,
    Busy,
    Idle,
}

/// An output in all its MIME types.
#[derive(Serialize)]
pub struct Output {
    #[serde(flatten)]
    bundle: Bundle,
    transient: Transient,
}

impl Output {
    pub fn new(display: &Display, display_id: Option<String>) -> Self {
        Self {
            bundle: display.to_bundle(),
            transient: Transient { display_id },
        }
    }
}

#[derive(Serialize)]
struct Transient {
    #[serde(skip_serializing_if = "Option::is_none")]
    display_id: Option<String>,
}

/// What the kernel publishes to every client.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Event<'a> {
    Welcome {
        subscription: &'a str,
    },
    Status {
        execution_state: Activity,
    },
    ExecuteInput {
        code: &'a str,
        execution_count: u64,
    },
    Stream {
        name: &'static str,
        text: &'a str,
    },
    Display(Output),
    UpdateDisplay(Output),
    ExecuteResult {
        execution_count: u64,
        #[serde(flatten)]
        bundle: Bundle,
    },
    Error(&'a CellError),
    CommClose {
        comm_id: &'a str,
        data: Object,
    },
}

impl Event<'_> {
    pub fn msg_type(&self) -> &'static str {
        match self {
            Self::Welcome { .. } => "iopub_welcome",
            Self::Status { .. } => "status",
            Self::ExecuteInput { .. } => "execute_input",
            Self::Stream { .. } => "stream",
            Self::Display(_) => "display_data",
            Self::UpdateDisplay(_) => "update_display_data",
            Self::ExecuteResult { .. } => "execute_result",
            Self::Error(_) => "error",
            Self::CommClose { .. } => "comm_close",
        }
    }
}
