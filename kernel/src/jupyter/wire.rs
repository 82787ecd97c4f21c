//! Messages as signed ZeroMQ frames.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use hmac::{Hmac, Mac};
use serde::Serialize;
use serde_json::{Map, Value, json};
use sha2::Sha256;
use uuid::Uuid;

use super::PROTOCOL_VERSION;

const DELIMITER: &[u8] = b"<IDS|MSG>";

/// The frames of one message.
pub type Frames = Vec<Vec<u8>>;

/// Where a request came from: what its reply and its outputs must carry.
pub struct Origin {
    /// The routing frames that lead back to the client.
    pub route: Frames,
    /// The header as it was received, unknown fields included.
    pub header: Vec<u8>,
    /// The type of the request.
    pub msg_type: String,
}

/// Signs outgoing messages and checks incoming ones.
#[derive(Clone)]
pub struct Codec {
    /// `None` for the empty key, which means that messages are unsigned.
    mac: Option<Hmac<Sha256>>,
    /// The signatures received so far, on any channel. Whoever overhears a message could
    /// otherwise have it run again, without knowing the key.
    seen: Arc<Mutex<HashSet<Vec<u8>>>>,
    session: String,
}

impl Codec {
    pub fn new(key: &str) -> Self {
        let mac = Hmac::new_from_slice(key.as_bytes()).expect("HMAC takes a key of any length");
        Self {
            mac: (!key.is_empty()).then_some(mac),
            seen: Arc::default(),
            session: Uuid::new_v4().to_string(),
        }
    }

    fn digest(&self, parts: &[Vec<u8>]) -> Option<Hmac<Sha256>> {
        let mac = self.mac.clone()?;
        Some(parts.iter().fold(mac, Mac::chain_update))
    }

    /// The origin and content of a message, or why it must be dropped.
    pub fn decode(&self, mut frames: Frames) -> Result<(Origin, Value), &'static str> {
        let delimiter = frames
            .iter()
            .position(|frame| frame == DELIMITER)
            .ok_or("no delimiter")?;
        let mut body = frames.split_off(delimiter);
        let (Some(signature), Some(parts)) = (body.get(1), body.get(2..6)) else {
            return Err("too few frames");
        };
        if let Some(mac) = self.digest(parts) {
            let signature = hex::decode(signature).map_err(|_| "a malformed signature")?;
            mac.verify_slice(&signature)
                .map_err(|_| "a wrong signature")?;
            let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
            if !seen.insert(signature) {
                return Err("a repeated signature");
            }
        }
        let object = |part| serde_json::from_slice::<Map<String, Value>>(part).ok();
        let header = object(&parts[0]).ok_or("a malformed header")?;
        let content = object(&parts[3]).ok_or("malformed content")?;
        let msg_type = header
            .get("msg_type")
            .and_then(Value::as_str)
            .ok_or("no type")?;
        let origin = Origin {
            route: frames,
            header: body.swap_remove(2),
            msg_type: msg_type.into(),
        };
        Ok((origin, content.into()))
    }

    /// The frames of a new message. `route` is the way to a client, or a topic.
    pub fn encode(
        &self,
        route: &[Vec<u8>],
        parent: Option<&Origin>,
        msg_type: &str,
        content: &impl Serialize,
    ) -> Frames {
        let header = json!({
            "msg_id": Uuid::new_v4().to_string(),
            "session": self.session,
            "username": "kernel",
            "date": humantime::format_rfc3339_micros(SystemTime::now()).to_string(),
            "msg_type": msg_type,
            "version": PROTOCOL_VERSION,
        });
        let parts = [
            header.to_string().into_bytes(),
            parent.map_or_else(|| b"{}".to_vec(), |origin| origin.header.clone()),
            b"{}".to_vec(),
            serde_json::to_vec(content).expect("messages have only strings as keys"),
        ];
        let signature = self
            .digest(&parts)
            .map(|mac| hex::encode(mac.finalize().into_bytes()));
        let mut frames = route.to_vec();
        frames.extend([
            DELIMITER.to_vec(),
            signature.unwrap_or_default().into_bytes(),
        ]);
        frames.extend(parts);
        frames
    }
}
