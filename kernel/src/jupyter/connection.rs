//! The connection file, and the sockets that it describes.

use std::error::Error;
use std::path::Path;
use std::{fs, io};

use serde::Deserialize;

/// ZeroMQ refuses a larger frame before reading it, and the sender reconnects.
const MAX_FRAME_BYTES: i64 = 64 << 20;

/// How long a closing socket may try to deliver. Clients send SIGTERM after 2.5 s.
const LINGER_MILLISECONDS: i32 = 500;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Transport {
    Tcp,
    Ipc,
}

/// Where the kernel listens, and the key that signs messages.
#[derive(Deserialize)]
pub struct Connection {
    transport: Transport,
    ip: String,
    pub shell_port: u16,
    pub control_port: u16,
    pub iopub_port: u16,
    pub stdin_port: u16,
    pub hb_port: u16,
    #[serde(default)]
    pub key: String,
    signature_scheme: Option<String>,
    curve_secretkey: Option<String>,
}

impl Connection {
    /// Reads the file, and refuses one that asks for protection that we cannot give.
    pub fn read(path: &Path) -> io::Result<Self> {
        Self::parse(path).map_err(|error| {
            let path = path.display();
            io::Error::other(format!("cannot use the connection file {path}: {error}"))
        })
    }

    fn parse(path: &Path) -> Result<Self, Box<dyn Error>> {
        let connection: Self = serde_json::from_slice(&fs::read(path)?)?;
        match connection.signature_scheme.as_deref() {
            Some(scheme) if scheme != "hmac-sha256" && !connection.key.is_empty() => {
                Err(format!("messages are signed with hmac-sha256, not {scheme}").into())
            }
            _ if connection.curve_secretkey.is_some() => {
                Err("CURVE encryption is not supported; use the ipc transport".into())
            }
            _ => Ok(connection),
        }
    }

    /// Opens a socket with a context of its own, so that dropping it waits for what it has sent.
    pub fn bind(&self, kind: zmq::SocketType, port: u16) -> io::Result<zmq::Socket> {
        let socket = zmq::Context::new().socket(kind)?;
        socket.set_linger(LINGER_MILLISECONDS)?;
        socket.set_maxmsgsize(MAX_FRAME_BYTES)?;
        // With a limit on the queue, a slow reader would silently lose messages.
        socket.set_sndhwm(0)?;
        socket.set_ipv6(self.ip.contains(':'))?;
        match kind {
            // Report every subscription, not just the first to each topic.
            zmq::XPUB => socket.set_xpub_verbose(true)?,
            // A client that reconnects under its old identity takes over from the old connection.
            _ => socket.set_router_handover(true)?,
        }
        let address = match (&self.transport, self.ip.as_str()) {
            (Transport::Tcp, "localhost") => format!("tcp://127.0.0.1:{port}"),
            (Transport::Tcp, ip) => format!("tcp://{ip}:{port}"),
            (Transport::Ipc, path) => format!("ipc://{path}-{port}"),
        };
        socket
            .bind(&address)
            .map_err(|error| io::Error::other(format!("cannot listen on {address}: {error}")))?;
        Ok(socket)
    }
}
