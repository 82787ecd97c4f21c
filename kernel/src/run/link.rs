//! Messages to and from the Python package: a line of JSON, then as many bytes as its `size` says.
//!
//! python/verimax/_link.py is the other end. Either end may have started the other.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Incoming {
    /// What `verimax.solve` is to solve: a model's text with its data, or a file.
    Model {
        text: Option<String>,
        path: Option<String>,
        data: BTreeMap<String, Vec<f64>>,
    },
    /// How many tasks the cluster can run at once.
    Slots {
        count: usize,
    },
    /// A task's part, taken further, follows.
    Done {
        id: u64,
    },
    Failed {
        id: u64,
        message: String,
    },
    /// The cluster is out of reach.
    Broken {
        message: String,
    },
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Outgoing {
    /// Gives up the earlier tasks, and asks for `Slots`.
    Round,
    /// A part follows, for `verimax advance` with these arguments.
    Task { id: u64, arguments: Vec<String> },
    /// The bounds are text, since JSON has no infinities.
    Progress {
        optimum: [String; 2],
        boxes: u64,
        open: usize,
        seconds: f64,
    },
    Result {
        result: Value,
        display: Value,
        warnings: Vec<String>,
        failure: Option<String>,
    },
}

#[derive(Deserialize, Serialize)]
struct Header<Message> {
    size: u64,
    #[serde(flatten)]
    message: Message,
}

/// Threads do the reading and the writing, so a stalled partner cannot hold up an interrupt.
pub struct Link {
    incoming: Receiver<(Incoming, Vec<u8>)>,
    outgoing: Sender<(Outgoing, Vec<u8>)>,
    writer: JoinHandle<io::Result<()>>,
}

impl Link {
    /// `on_hang_up` is called once nothing more can come.
    pub fn new(
        input: impl Read + Send + 'static,
        mut output: impl Write + Send + 'static,
        on_hang_up: impl FnOnce() + Send + 'static,
    ) -> Self {
        let (arrivals, incoming) = mpsc::channel();
        let (outgoing, departures) = mpsc::channel();
        thread::spawn(move || {
            let mut input = BufReader::new(input);
            while read(&mut input).is_ok_and(|message| arrivals.send(message).is_ok()) {}
            on_hang_up();
        });
        let writer = thread::spawn(move || {
            departures
                .iter()
                .try_for_each(|message| write(&mut output, message))
        });
        Self {
            incoming,
            outgoing,
            writer,
        }
    }

    /// A broken link is left for `receive` to notice.
    pub fn send(&self, message: Outgoing, payload: Vec<u8>) {
        drop(self.outgoing.send((message, payload)));
    }

    pub fn receive(&self, patience: Duration) -> Result<(Incoming, Vec<u8>), RecvTimeoutError> {
        self.incoming.recv_timeout(patience)
    }

    /// Waits until all that was sent is written.
    pub fn finish(self) -> io::Result<()> {
        drop(self.outgoing);
        self.writer.join().expect("writing does not panic")
    }
}

fn read(input: &mut impl BufRead) -> io::Result<(Incoming, Vec<u8>)> {
    let mut line = String::new();
    input.read_line(&mut line)?;
    let header: Header<Incoming> = serde_json::from_str(&line)?;
    let mut payload = Vec::new();
    input.take(header.size).read_to_end(&mut payload)?;
    Ok((header.message, payload))
}

fn write(output: &mut impl Write, (message, payload): (Outgoing, Vec<u8>)) -> io::Result<()> {
    let header = serde_json::to_string(&Header {
        size: payload.len() as u64,
        message,
    })?;
    writeln!(output, "{header}")?;
    output.write_all(&payload)?;
    output.flush()
}
