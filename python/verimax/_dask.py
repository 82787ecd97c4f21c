"""Run the binary's tasks on a Dask cluster.

The binary splits the search, checks what comes back and merges it. This end only carries bytes,
so nothing that happens to a task here can make an answer wrong.
"""

import os
import subprocess
import sys
from functools import partial
from typing import TYPE_CHECKING, Any

from ._binary import find_binary
from ._link import Link, Message

if TYPE_CHECKING:
    from distributed import Client


def advance(part: bytes, arguments: list[str]) -> bytes:
    """The task: take a part of a search further, on one thread."""
    command = [find_binary(), "advance", *arguments]
    done = subprocess.run(command, input=part, capture_output=True, check=False)
    if done.returncode != 0:
        complaint = done.stderr.decode(errors="replace").strip().removeprefix("error: ")
        raise RuntimeError(complaint or f"verimax ended with status {done.returncode}")
    return done.stdout


class Relay:
    """Answers the binary's requests with a client."""

    def __init__(self, client: "Client", link: Link) -> None:
        self._client: Any = client
        self._link = link
        self._futures: list[Any] = []

    def handle(self, message: Message) -> None:
        try:
            if message["kind"] == "round":
                self.cancel()
                self._link.send("slots", count=sum(self._client.nthreads().values()))
            elif message["kind"] == "task":
                part, arguments = message["payload"], message["arguments"]
                future = self._client.submit(advance, part, arguments, pure=False)
                self._futures.append(future)
                future.add_done_callback(partial(self._reply, message["id"]))
        except Exception as error:
            self._link.send("broken", message=_describe(error))

    def cancel(self) -> None:
        """Give up the tasks that are still out. Dask drops a task once nobody wants it."""
        while self._futures:
            self._futures.pop().release()

    def _reply(self, task: int, future: Any) -> None:
        try:
            self._link.send("done", future.result(), id=task)
        except Exception as error:
            self._link.send("failed", id=task, message=_describe(error))


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def relay_to(address: str) -> None:
    """Serve the binary that started this process for `--cluster ADDRESS`."""
    link = Link(sys.stdin.buffer, os.fdopen(os.dup(1), "wb"))
    # What Dask prints must not get between the messages.
    os.dup2(2, 1)
    from distributed import Client

    connect: Any = Client
    with connect(address, timeout=10, set_as_default=False) as client:
        relay = Relay(client, link)
        for message in link:
            relay.handle(message)
