"""Run the binary's tasks on a Dask cluster.

The binary splits the search, checks what comes back and merges it. This end only carries bytes,
so nothing that happens to a task here can make an answer wrong.
"""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, Any

from ._binary import find_binary
from ._errors import InputError
from ._link import Link, Message

if TYPE_CHECKING:
    from distributed import Client

# How often a task looks whether it is still wanted.
POLL_SECONDS = 0.05


def advance(part: bytes, arguments: list[str]) -> bytes:
    """The task: take a part of a search further, on one thread."""
    command = [find_binary(), "advance", *arguments]
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process,
        ThreadPoolExecutor(1) as helper,
    ):
        exchange = helper.submit(process.communicate, part)
        while not wait([exchange], POLL_SECONDS).done:
            if _is_given_up():
                process.kill()
        output, errors = exchange.result()
    if process.returncode != 0:
        complaint = errors.decode(errors="replace").strip().removeprefix("error: ")
        raise RuntimeError(complaint or f"verimax ended with status {process.returncode}")
    return output


def _is_given_up() -> bool:
    """Dask cannot stop a running task. It marks one that nobody wants, and waits for its end."""
    from distributed import get_worker

    try:
        worker: Any = get_worker()
    except ValueError:  # The task runs outside the worker's own process.
        return False
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed")


class Relay:
    """Answers the binary's requests with a client."""

    def __init__(self, client: "Client", link: Link) -> None:
        if getattr(client, "asynchronous", False):
            raise InputError(
                "the client is asynchronous, and solve would block its event loop; use a "
                "synchronous Client, or `await asyncio.to_thread(verimax.solve, ...)`"
            )
        self._client: Any = client
        self._link = link
        self._futures: list[Any] = []

    def handle(self, message: Message) -> None:
        try:
            if message["kind"] == "round":
                self.cancel()
                self._link.send("slots", count=self._count_slots())
            elif message["kind"] == "task":
                part, arguments = message["payload"], message["arguments"]
                future = self._client.submit(advance, part, arguments, pure=False)
                self._futures.append(future)
                # Not a callback: those of all futures share one thread, which a user's may hold.
                reply = (message["id"], future)
                threading.Thread(target=self._reply, args=reply, daemon=True).start()
        except Exception as error:
            self._link.send("broken", message=_describe(error))

    def cancel(self) -> None:
        """Give up the tasks that are still out. A task ends once nobody wants it."""
        while self._futures:
            self._futures.pop().release()

    def _count_slots(self) -> int:
        """The threads of the workers that take tasks: not of those that are paused or retiring."""
        client = self._client
        if not hasattr(client, "scheduler"):  # A stand-in needs only `nthreads` and `submit`.
            return sum(client.nthreads().values())
        if client.scheduler is None:
            raise ConnectionError("the client is closed, or has lost its scheduler")
        return sum(client.sync(client.scheduler.ncores_running).values())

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
