//! The shell channel: running cells, completion and inspection.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::Interpreter;
use super::channel::{Channel, retry};
use super::iopub::IoPub;
use super::messages::{Answer, AtCursor, Event, Execute, Failure, Object, Output, Reply, Request};
use super::wire::Origin;
use crate::output::{Display, Frontend, LiveId, Stream};
use crate::session::Completeness;

/// "Run all" sends its cells one after another, and the first can fail before the last arrives.
/// So requests count as queued until the socket has been quiet this long, or until the limit.
const QUIET_MILLISECONDS: i64 = 40;
const QUEUE_LIMIT: Duration = Duration::from_secs(1);

pub struct Shell<I> {
    channel: Channel,
    state: ShellState<I>,
}

struct ShellState<I> {
    interpreter: I,
    execution_count: u64,
    /// Requests that were queued behind a failed cell. The cells among them are not run.
    cancelled: VecDeque<(Origin, Request)>,
}

impl<I: Interpreter> Shell<I> {
    pub fn new(channel: Channel, interpreter: I) -> Self {
        let state = ShellState {
            interpreter,
            execution_count: 0,
            cancelled: VecDeque::new(),
        };
        Self { channel, state }
    }

    /// Serves until a shutdown, whose reply is delivered on return.
    pub fn serve(self) -> zmq::Result<()> {
        let Self { channel, mut state } = self;
        loop {
            let is_cancelled = !state.cancelled.is_empty();
            let next = if is_cancelled {
                state.cancelled.pop_front()
            } else {
                channel.receive()?
            };
            let Some((origin, request)) = next else {
                continue;
            };
            // Cleared before busy is published: whoever has seen busy can count on an interrupt.
            channel.interrupt.store(false, Ordering::SeqCst);
            channel.respond(&origin, || match request {
                Request::Execute(_) if is_cancelled => {
                    Some(state.refuse("Aborted", "an earlier cell failed"))
                }
                _ => state.handle(&channel, &origin, &request),
            })?;
            if matches!(request, Request::Shutdown(_)) {
                return Ok(());
            }
        }
    }
}

impl<I: Interpreter> ShellState<I> {
    fn refuse(&self, name: &str, message: &str) -> Reply {
        Reply::new(Err(Failure::new(name, message)), self.execution_count)
    }

    fn handle(&mut self, channel: &Channel, origin: &Origin, request: &Request) -> Option<Reply> {
        let outcome = match request {
            Request::Execute(cell) => self.execute(channel, origin, cell),
            Request::Complete(at) => guarded(|| self.complete(at)),
            Request::Inspect(at) => guarded(|| self.inspect(at)),
            Request::IsComplete(cell) => match guarded(|| self.interpreter.is_complete(&cell.code))
            {
                Ok(Completeness::Complete) => return Some(Reply::Complete),
                Ok(Completeness::Incomplete) => return Some(Reply::Incomplete { indent: "" }),
                _ => return Some(Reply::Invalid),
            },
            Request::History => Ok(Answer::History { history: [] }),
            Request::CommInfo => Ok(Answer::CommInfo {
                comms: Object::new(),
            }),
            Request::CommOpen(comm) => {
                let close = Event::CommClose {
                    comm_id: &comm.comm_id,
                    data: Object::new(),
                };
                channel.iopub.publish(Some(origin), &close);
                return None;
            }
            Request::CommTraffic => return None,
            _ => channel.answer(request),
        };
        Some(Reply::new(outcome, self.execution_count))
    }

    fn execute(
        &mut self,
        channel: &Channel,
        origin: &Origin,
        cell: &Execute,
    ) -> Result<Answer, Failure> {
        self.execution_count += u64::from(cell.is_counted());
        let execution_count = self.execution_count;
        let iopub = (!cell.silent).then_some(&channel.iopub);
        let mut outputs = CellOutputs {
            iopub,
            origin,
            display_ids: Vec::new(),
        };
        outputs.publish(&Event::ExecuteInput {
            code: &cell.code,
            execution_count,
        });

        let outcome = guarded(|| self.interpreter.execute(&cell.code, &mut outputs));
        if let Err(failure) = outcome.and_then(|result| result.map_err(Failure::from)) {
            if cell.stops_on_error() {
                self.cancel_queue(channel);
            }
            outputs.publish(&Event::Error(&failure));
            return Err(failure);
        }
        Ok(Answer::Execute {
            execution_count,
            user_expressions: Object::new(),
            payload: [],
        })
    }

    /// Sets aside the waiting requests. This comes before the failure is made known, so that a
    /// cell sent in answer to it always runs.
    fn cancel_queue(&mut self, channel: &Channel) {
        let start = Instant::now();
        while retry(|| channel.socket.poll(zmq::POLLIN, QUIET_MILLISECONDS)) == Ok(1)
            && start.elapsed() < QUEUE_LIMIT
            && let Ok(message) = channel.receive()
        {
            self.cancelled.extend(message);
        }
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
        let bundle = help.as_ref().map(Display::to_bundle).unwrap_or_default();
        Answer::Inspect {
            found: help.is_some(),
            data: bundle.data,
            metadata: bundle.metadata,
        }
    }
}

/// Turns a panic of the interpreter into a failure. Its message is in the server's log.
fn guarded<T>(call: impl FnOnce() -> T) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(call)).map_err(|_| {
        Failure::new(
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
    /// Fresh for each run, as an update rewrites every output that has its id.
    display_ids: Vec<String>,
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
