"""Messages to and from the binary: a line of JSON, then as many bytes as its `size` says.

kernel/src/run/link.rs is the other end, and lists the messages.
"""

import json
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

Message = dict[str, Any]


class Link:
    def __init__(self, reader: IO[bytes], writer: IO[bytes]) -> None:
        self._reader, self._writer = reader, writer
        self._writing = threading.Lock()

    def __iter__(self) -> Iterator[Message]:
        """The messages until the other end closes, each with its bytes as `payload`."""
        while (line := self._reader.readline()).endswith(b"\n"):
            message = json.loads(line)
            yield message | {"payload": self._reader.read(message["size"])}

    def send(self, kind: str, payload: bytes = b"", **fields: object) -> None:
        """Any thread may send. A broken link is left for the reader to notice."""
        line = json.dumps({"kind": kind, "size": len(payload), **fields}) + "\n"
        with self._writing, suppress(OSError, ValueError):
            self._writer.write(line.encode() + payload)
            self._writer.flush()

    def hang_up(self) -> None:
        """Send nothing more, which tells the binary to stop."""
        with self._writing, suppress(OSError):
            self._writer.close()
