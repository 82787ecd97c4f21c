//! The shell channel: running cells, completion, inspection and history.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use serde_json::Value;
use uuid::Uuid;

use super::channel::Channel;
use super::history::History;
use super::iopub::IoPub;
use super::messages::{Answer, AtCursor, Event, Execute, Object, Output, Reply, Request, failure};
use super::wire::Origin;
use crate::frontend::{CellError, Display, Frontend, Interpreter, LiveId, Stream};

/// "Run all" sends its cells one after another, and the first can fail before the last arrives.
/// So requests count as queued until the socket has been quiet this long, or until the limit.
const QUIET_MILLISECONDS: i64 = 40;
const QUEUE_LIMIT: Duration = Duration::from_secs(1);

struct Shell<'a, I> {
    channel: &'a Channel,
    interpreter: I,
    history: History,
    /// Requests that were queued behind a failed or interrupted cell. The cells among them are
    /// not run, and come with their replies.
    set_aside: VecDeque<(Origin, Request, Option<Reply>)>,
}

/// Serves until a shutdown, whose reply is delivered on return.
pub fn serve(channel: Channel, interpreter: impl Interpreter) -> zmq::Result<()> {
    let mut shell = Shell {
        channel: &channel,
        interpreter,
        history: History::default(),
        set_aside: VecDeque::new(),
    };
    let mut is_idle = true;
    loop {
        let is_set_aside = !shell.set_aside.is_empty();
        let (origin, request, refusal) = if let Some(next) = shell.set_aside.pop_front() {
            next
        } else if let Some((origin, request)) = channel.receive()? {
            (origin, request, None)
        } else {
            is_idle = true;
            continue;
        };
        // An interrupt means nothing to an idle kernel, but between two queued cells it counts.
        // This comes before busy is published: whoever has seen busy can count on an interrupt.
        if is_idle {
            channel.interrupt.store(false, Ordering::SeqCst);
        }
        channel.respond(&origin, || {
            let reply = refusal.or_else(|| shell.handle(&origin, &request));
            is_idle = is_set_aside || !channel.has_message(0);
            reply
        })?;
        if matches!(request, Request::Shutdown(_)) {
            return Ok(());
        }
    }
}

impl<I: Interpreter> Shell<'_, I> {
    fn handle(&mut self, origin: &Origin, request: &Request) -> Option<Reply> {
        let outcome = match request {
            Request::Execute(cell) => self.execute(origin, cell),
            Request::Complete(at) => guarded(|| self.complete(at)),
            Request::Inspect(at) => guarded(|| self.inspect(at)),
            Request::IsComplete(cell) => {
                return Some(match guarded(|| self.interpreter.is_complete(&cell.code)) {
                    Ok(true) => Reply::Complete,
                    Ok(false) => Reply::Incomplete { indent: "" },
                    Err(_) => Reply::Invalid,
                });
            }
            Request::History(query) => Ok(Answer::History {
                history: self.history.answer(query),
            }),
            Request::CommInfo => Ok(Answer::CommInfo {
                comms: Object::new(),
            }),
            Request::CommOpen(comm) => {
                let close = Event::CommClose {
                    comm_id: &comm.comm_id,
                    data: Object::new(),
                };
                self.channel.iopub.publish(Some(origin), &close);
                return None;
            }
            Request::CommTraffic => return None,
            _ => self.channel.answer(request),
        };
        let is_cell = origin.msg_type == "execute_request";
        Some(Reply::new(outcome, is_cell.then(|| self.history.count())))
    }

    fn execute(&mut self, origin: &Origin, cell: &Execute) -> Result<Answer, CellError> {
        let execution_count = self.history.count() + u64::from(cell.is_counted());
        let mut outputs = CellOutputs {
            iopub: (!cell.silent).then_some(&self.channel.iopub),
            origin,
            execution_count,
            display_ids: Vec::new(),
            last_value: None,
        };
        outputs.publish(&Event::ExecuteInput {
            code: &cell.code,
            execution_count,
        });

        let outcome = guarded(|| self.interpreter.execute(&cell.code, &mut outputs))
            .flatten()
            .map(|()| Answer::Execute {
                execution_count,
                user_expressions: (cell.user_expressions.iter().flatten())
                    .map(|(name, code)| (name.clone(), Reply::new(self.evaluate(code), None)))
                    .collect(),
                payload: [],
            });
        if cell.is_counted() {
            self.history.push(&cell.code, outputs.last_value.take());
        }
        let is_interrupted = self.channel.interrupt.swap(false, Ordering::SeqCst);
        if (is_interrupted || outcome.is_err()) && cell.stops_on_error() {
            let cause = if is_interrupted {
                "an earlier cell was interrupted"
            } else {
                "an earlier cell failed"
            };
            self.cancel_queue(origin, cause);
        }
        outcome.inspect_err(|failure| outputs.publish(&Event::Error(failure)))
    }

    /// Sets aside the waiting requests. This comes before the end of the cell is made known, so
    /// that a cell sent in answer to it always runs.
    fn cancel_queue(&mut self, stopped: &Origin, cause: &str) {
        let start = Instant::now();
        while self.channel.has_message(QUIET_MILLISECONDS)
            && start.elapsed() < QUEUE_LIMIT
            && let Ok(message) = self.channel.receive()
        {
            self.set_aside.extend(message.map(|(origin, request)| {
                // A reply has no count, or JupyterLab would number the cell as if it had run. The
                // specification prefers `error`, but jupyter_console, which can only be waiting
                // behind another client's cell, crashes on an `error` without a count.
                let refusal = match request {
                    Request::Execute(_) if origin.route != stopped.route => Some(Reply::Aborted),
                    Request::Execute(_) => Some(Reply::new(Err(failure("Aborted", cause)), None)),
                    _ => None,
                };
                (origin, request, refusal)
            }));
        }
    }

    fn evaluate(&self, expression: &Value) -> Result<Answer, CellError> {
        let expression = expression
            .as_str()
            .ok_or_else(|| failure("InvalidRequest", "an expression must be a string"))?;
        let value = guarded(|| self.interpreter.evaluate(expression))??;
        Ok(Answer::Value(value.to_bundle()))
    }

    fn complete(&self, at: &AtCursor) -> Answer {
        let found = self.interpreter.complete(&at.code, at.byte_cursor());
        Answer::Complete {
            matches: found.matches,
            cursor_start: at.code_points(found.start),
            cursor_end: at.code_points(found.end),
            metadata: Object::new(),
        }
    }

    fn inspect(&self, at: &AtCursor) -> Answer {
        let help = self.interpreter.inspect(&at.code, at.byte_cursor());
        Answer::Inspect {
            found: help.is_some(),
            bundle: help.as_ref().map(Display::to_bundle).unwrap_or_default(),
        }
    }
}

/// Turns a panic of the interpreter into a failure. Its message is in the server's log.
fn guarded<T>(call: impl FnOnce() -> T) -> Result<T, CellError> {
    catch_unwind(AssertUnwindSafe(call)).map_err(|_| {
        failure(
            "InternalError",
            "the kernel met a bug; see the server's log",
        )
    })
}

/// Publishes the outputs of one cell under its request.
struct CellOutputs<'a> {
    /// `None` for a silent cell.
    iopub: Option<&'a IoPub>,
    origin: &'a Origin,
    execution_count: u64,
    /// Fresh for each run, as an update rewrites every output that has its id.
    display_ids: Vec<String>,
    /// As text, for the history.
    last_value: Option<String>,
}

impl CellOutputs<'_> {
    fn publish(&self, event: &Event) {
        if let Some(iopub) = self.iopub {
            iopub.publish(Some(self.origin), event);
        }
    }
}

impl Frontend for CellOutputs<'_> {
    fn show(&mut self, display: Display) {
        self.publish(&Event::Display(Output::new(&display, None)));
    }

    fn value(&mut self, display: Display) {
        self.publish(&Event::ExecuteResult {
            execution_count: self.execution_count,
            bundle: display.to_bundle(),
        });
        self.last_value = Some(display.text);
    }

    fn live(&mut self, display: Display) -> LiveId {
        let id = Uuid::new_v4().to_string();
        self.publish(&Event::Display(Output::new(&display, Some(id.clone()))));
        self.display_ids.push(id);
        LiveId(self.display_ids.len() - 1)
    }

    fn update(&mut self, id: LiveId, display: Display) {
        let id = self.display_ids[id.0].clone();
        self.publish(&Event::UpdateDisplay(Output::new(&display, Some(id))));
    }

    fn stream(&mut self, stream: Stream, text: &str) {
        let name = match stream {
            Stream::Out => "stdout",
            Stream::Err => "stderr",
        };
        self.publish(&Event::Stream { name, text });
    }
}
