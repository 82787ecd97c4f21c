//! The thread that publishes all events in order, and greets new subscribers.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::channel::retry;
use super::log;
use super::messages::{Activity, Event};
use super::wire::{Codec, Frames, Origin};

/// A client may send a cell before its subscription arrives. Events are held back this long for
/// the first subscriber, so that the cell's output is not lost.
const FIRST_SUBSCRIBER: Duration = Duration::from_secs(5);

/// A handle by which any thread publishes.
#[derive(Clone)]
pub struct IoPub {
    queue: Arc<Mutex<zmq::Socket>>,
    codec: Codec,
}

/// The publishing thread.
pub struct Publisher {
    pub iopub: IoPub,
    closing: Arc<AtomicBool>,
    thread: JoinHandle<()>,
}

impl IoPub {
    pub fn publish(&self, parent: Option<&Origin>, event: &Event) {
        let topic = [event.msg_type().into()];
        self.enqueue(&self.codec.encode(&topic, parent, event.msg_type(), event));
    }

    pub fn status(&self, parent: Option<&Origin>, execution_state: Activity) {
        self.publish(parent, &Event::Status { execution_state });
    }

    fn enqueue(&self, frames: &Frames) {
        let queue = self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        // This fails only once the publisher has ended, when nobody is left to tell.
        let _ = retry(|| queue.send_multipart(frames, zmq::DONTWAIT));
    }
}

impl Publisher {
    /// Starts publishing on an XPUB socket.
    pub fn start(socket: zmq::Socket, codec: &Codec) -> zmq::Result<Self> {
        // The queue is a pair of sockets, so that one poll waits for events and subscribers.
        let context = zmq::Context::new();
        let (sender, receiver) = (context.socket(zmq::PAIR)?, context.socket(zmq::PAIR)?);
        sender.set_sndhwm(0)?;
        receiver.set_rcvhwm(0)?;
        receiver.bind("inproc://events")?;
        sender.connect("inproc://events")?;

        let iopub = IoPub {
            queue: Arc::new(Mutex::new(sender)),
            codec: codec.clone(),
        };
        let codec = codec.clone();
        let closing = Arc::new(AtomicBool::new(false));
        let give_up = Arc::clone(&closing);
        let thread = thread::spawn(move || {
            await_subscriber(&socket, &give_up);
            if let Err(error) = forward(&receiver, &socket, &codec) {
                log(&format!("publishing failed: {error}"));
            }
        });
        Ok(Self {
            iopub,
            closing,
            thread,
        })
    }

    /// Delivers what has been published, and closes the socket.
    pub fn flush(self) {
        self.closing.store(true, Ordering::SeqCst);
        self.iopub.enqueue(&vec![Vec::new()]);
        drop(self.thread.join());
    }
}

fn await_subscriber(socket: &zmq::Socket, give_up: &AtomicBool) {
    let start = Instant::now();
    while start.elapsed() < FIRST_SUBSCRIBER && !give_up.load(Ordering::SeqCst) {
        if retry(|| socket.poll(zmq::POLLIN, 50)) != Ok(0) {
            return;
        }
    }
}

/// Passes events on until a lone frame, which no event can be, marks the end.
fn forward(queue: &zmq::Socket, socket: &zmq::Socket, codec: &Codec) -> zmq::Result<()> {
    loop {
        let mut ready = [
            socket.as_poll_item(zmq::POLLIN),
            queue.as_poll_item(zmq::POLLIN),
        ];
        retry(|| zmq::poll(&mut ready, -1))?;
        if ready[0].is_readable() {
            greet(socket, codec)?;
            continue;
        }
        let frames = retry(|| queue.recv_multipart(0))?;
        if frames.len() == 1 {
            return Ok(());
        }
        retry(|| socket.send_multipart(&frames, 0))?;
    }
}

/// Answers a subscription, which is the byte 1 and then a topic.
fn greet(socket: &zmq::Socket, codec: &Codec) -> zmq::Result<()> {
    let notice = retry(|| socket.recv_bytes(0))?;
    if let [1, topic @ ..] = notice.as_slice()
        && let Ok(subscription) = str::from_utf8(topic)
    {
        let event = Event::Welcome { subscription };
        let frames = codec.encode(&[topic.to_vec()], None, event.msg_type(), &event);
        retry(|| socket.send_multipart(&frames, 0))?;
    }
    Ok(())
}
