//! What shell and control have in common: requests in, and busy, reply and idle out.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::iopub::IoPub;
use super::messages::{Activity, Answer, KernelInfo, Reply, Request, failure};
use super::wire::{Codec, Origin};
use super::{PROTOCOL_VERSION, log};
use crate::frontend::CellError;

/// Repeats a socket call that a signal has cut short.
pub fn retry<T>(mut call: impl FnMut() -> zmq::Result<T>) -> zmq::Result<T> {
    loop {
        match call() {
            Err(zmq::Error::EINTR) => {}
            result => return result,
        }
    }
}

/// A socket on which clients send requests.
pub struct Channel {
    pub socket: zmq::Socket,
    pub codec: Codec,
    pub iopub: IoPub,
    pub info: KernelInfo,
    pub interrupt: Arc<AtomicBool>,
}

impl Channel {
    /// Waits for a message. `None` if it had to be dropped.
    pub fn receive(&self) -> zmq::Result<Option<(Origin, Request)>> {
        let frames = retry(|| self.socket.recv_multipart(0))?;
        let message = self.codec.decode(frames).and_then(|(origin, content)| {
            let request = Request::parse(&origin.msg_type, content).ok_or("an unknown type")?;
            Ok((origin, request))
        });
        Ok(message
            .inspect_err(|fault| log(&format!("dropped a message with {fault}")))
            .ok())
    }

    /// Whether a message waits, or comes within this time.
    pub fn has_message(&self, milliseconds: i64) -> bool {
        retry(|| self.socket.poll(zmq::POLLIN, milliseconds)) == Ok(1)
    }

    /// Publishes busy, sends what `handler` returns, and publishes idle.
    pub fn respond(
        &self,
        origin: &Origin,
        handler: impl FnOnce() -> Option<Reply>,
    ) -> zmq::Result<()> {
        self.iopub.status(Some(origin), Activity::Busy);
        if let (Some(reply), Some(kind)) = (handler(), origin.msg_type.strip_suffix("_request")) {
            let (route, kind) = (&origin.route, format!("{kind}_reply"));
            let frames = self.codec.encode(route, Some(origin), &kind, &reply);
            retry(|| self.socket.send_multipart(&frames, 0))?;
        }
        self.iopub.status(Some(origin), Activity::Idle);
        Ok(())
    }

    /// Answers a request that needs no interpreter, and refuses the others.
    pub fn answer(&self, request: &Request) -> Result<Answer, CellError> {
        match request {
            Request::KernelInfo => Ok(Answer::KernelInfo {
                info: self.info.clone(),
                protocol_version: PROTOCOL_VERSION,
                debugger: false,
                help_links: [],
                supported_features: [],
            }),
            Request::Interrupt => {
                self.interrupt.store(true, Ordering::SeqCst);
                Ok(Answer::Interrupt {})
            }
            Request::Shutdown(shutdown) => {
                self.interrupt.store(true, Ordering::SeqCst);
                Ok(Answer::Shutdown {
                    restart: shutdown.restart,
                })
            }
            Request::Invalid(fault) => Err(failure("InvalidRequest", fault)),
            _ => Err(failure(
                "InvalidRequest",
                "this request belongs on the shell channel",
            )),
        }
    }

    /// Serves as the control channel until a shutdown, whose reply is delivered on return.
    pub fn serve_control(self) -> zmq::Result<()> {
        loop {
            let Some((origin, request)) = self.receive()? else {
                continue;
            };
            self.respond(&origin, || Some(Reply::new(self.answer(&request), None)))?;
            if matches!(request, Request::Shutdown(_)) {
                return Ok(());
            }
        }
    }
}
