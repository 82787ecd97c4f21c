"""`solve`: start the binary, hand it the model, and follow it to its result."""

import os
import queue
import re
import subprocess
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Literal, SupportsFloat

from ._binary import find_binary
from ._dask import Relay
from ._data import Table, lists_of
from ._errors import ClusterError, InputError, Interrupted
from ._link import Link, Message
from ._result import Progress, Result, read_progress, read_result

if TYPE_CHECKING:
    from distributed import Client

BAD_INPUT = 2


def solve(
    model: str | os.PathLike[str],
    data: Mapping[str, Iterable[SupportsFloat]] | Table | None = None,
    *,
    scheme: Literal["auto", "epigraph", "squared", "direct"] | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    xtol: float | None = None,
    sigma: float | None = None,
    seconds: float | None = None,
    boxes: int | None = None,
    memory: float | str | None = None,
    threads: int | None = None,
    save: str | os.PathLike[str] | None = None,
    round: Literal["single", "double"] | None = None,
    export: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] = (),
    client: "Client | None" = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Enclose the optimum of a minimax model and all its global minimizers.

    Args:
        model: The text of a model, or the `pathlib.Path` of a model file or a saved search.
        data: Lists or one-dimensional arrays, by the names that the model uses, or a DataFrame,
            whose other columns may hold anything. Each number is taken as the decimal that
            Python prints for it as a float: 0.1 is one tenth.
        scheme: How each box is treated. The default, "auto", is the fastest.
        rtol: Solved when upper - lower <= max(atol, rtol * abs(upper)). Default 1e-6.
        atol: See `rtol`. Default 1e-9, with a bounded further effort on `rtol` alone.
        xtol: The scaled diameter to which an isolated minimizer is narrowed. Default 1e-6.
        sigma: The factor by which the other schemes expand a finished box.
        seconds: Stop after this much time.
        boxes: Stop after this many boxes.
        memory: The memory for boxes, in megabytes or as text such as "2GB".
        threads: Default: one for each core. With one, runs repeat exactly.
        save: A file that keeps the search: written now and then, and whenever the search stops.
        round: Also find values of this precision, with their own bound: `Result.machine_point`.
        export: A file, or several, to write the fitted functions to, as `.c`, `.rs` or `.py`.
            `.json` and `.csv` get the result, and `.mmx` the model.
        client: A `distributed.Client`, whose workers then do the search.
        progress: Called a few times a second while the search runs.

    Warns:
        UserWarning: For each note on the model: what was read from a file, or looks like a slip.
            Also if `save`, `round` or `export` fails after the search.

    Raises:
        InputError: The model, the data, an option or a file is at fault.
        Interrupted: A `KeyboardInterrupt` that carries the valid result so far.
        ClusterError: The cluster failed. It too carries the result so far.
    """
    options = {
        **{"scheme": scheme, "rtol": rtol, "atol": atol, "xtol": xtol, "sigma": sigma},
        **{"seconds": seconds, "boxes": boxes, "memory": memory, "threads": threads},
        "save": None if save is None else os.fspath(save),
        "round": round,
    }
    arguments = [f"--{name}={value}" for name, value in options.items() if value is not None]
    files = [export] if isinstance(export, str | os.PathLike) else export
    arguments += [f"--export={os.fspath(file)}" for file in files]
    if client is not None:
        arguments.append("--relay")
    lists = {} if data is None else lists_of(data, model if isinstance(model, str) else None)
    return _run(arguments, {**_source(model), "data": lists}, client, progress)


def _source(model: str | os.PathLike[str]) -> dict[str, str]:
    if not isinstance(model, str):
        return {"path": os.fspath(model)}
    if model.endswith((".mmx", ".vmx")) and "\n" not in model:
        raise InputError(f"a string is the text of a model; for a file, pass Path({model!r})")
    return {"text": model}


def _run(
    arguments: list[str],
    request: Mapping[str, object],
    client: "Client | None",
    progress: Callable[[Progress], object] | None,
) -> Result:
    command = [find_binary(), "serve", *arguments]
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors) as process,
    ):
        assert process.stdin and process.stdout
        link = Link(process.stdout, process.stdin)
        relay = None if client is None else Relay(client, link)
        try:
            link.send("model", b"", **request)
            answer, interrupted = _follow(link, relay, progress)
        except BaseException:
            process.kill()
            raise
        finally:
            link.hang_up()
            if relay:
                relay.cancel()
        status = process.wait()
        errors.seek(0)
        complaint = errors.read().decode(errors="replace").strip().removeprefix("error: ")
    if answer is None:
        if interrupted:
            raise KeyboardInterrupt
        if status == BAD_INPUT:
            raise InputError(_in_python_terms(complaint))
        raise RuntimeError(f"verimax ended with status {status}. {complaint}")
    return _conclude(answer, interrupted)


def _in_python_terms(complaint: str) -> str:
    """The binary speaks of `'--rtol <X>'` and `--help` where the caller wrote `rtol=`."""
    complaint = complaint.partition("\n\nFor more information")[0]
    return re.sub(r"for '--(\w+) <\w+>'", r"for \1", complaint)


def _follow(
    link: Link, relay: Relay | None, progress: Callable[[Progress], object] | None
) -> tuple[Message | None, bool]:
    """Wait for the result, if one comes, and say whether the user interrupted."""
    # Only the main thread is interrupted, so reading elsewhere never tears a message.
    inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
    ending: list[Message | None] = []
    threading.Thread(target=_read, args=(link, inbox, ending), daemon=True).start()
    interrupted = False
    while not ending:
        try:
            # Windows delivers Ctrl-C only between waits.
            message = inbox.get(timeout=0.1)
            if message["kind"] == "progress" and progress:
                progress(read_progress(message))
            elif relay:
                relay.handle(message)
        except queue.Empty:
            pass
        except KeyboardInterrupt:
            if interrupted:
                raise
            interrupted = True
            link.hang_up()
    return ending[0], interrupted


def _read(link: Link, inbox: queue.SimpleQueue[Message], ending: list[Message | None]) -> None:
    result = None
    with suppress(OSError, ValueError):
        for message in link:
            if message["kind"] == "result":
                result = message
                break
            inbox.put(message)
    ending.append(result)
    inbox.put({"kind": "end"})


def _conclude(answer: Message, interrupted: bool) -> Result:
    result = read_result(answer["result"], answer["display"])
    for warning in answer["warnings"]:
        warnings.warn(warning, stacklevel=4)
    if interrupted:
        raise Interrupted(result)
    if answer["failure"]:
        raise ClusterError(answer["failure"], result)
    return result
