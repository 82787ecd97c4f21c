"""How verimax scales with threads, data rows and time, and how soon its kernel answers."""

import json
import math
import random
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from compare import is_right, time_of
from measure import PROBLEMS, duration, print_table, run_verimax, typical

DECAY = """\
var a, c in [-10, 10]
var k in [0, 5]
data t, y from "decay.csv"
residual a*exp(-k*t[i]) + c - y[i] for i in 1..len(t)
"""

# Models that take many seconds, each in another part of the solver.
LARGE = {
    "linear, dense, 600 unknowns": """
        var x[1..600] in [-10, 10]
        residual sum(x[j]*sin(i*j + j*j) for j in 1..600) - cos(i*i) for i in 1..1500""",
    "linear, sparse, 1,000 unknowns": """
        var x[1..1000] in [-10, 10]
        residual x[i] - x[i + k]*sin(k*i) + x[k*k] - cos(i*k) for i in 1..970 for k in 1..30""",
    "nonlinear, sparse, 1,000 unknowns": """
        var x[1..1000] in [-10, 10]
        residual x[i]*x[i + 1] + k*sin(x[i]) - cos(i*k) for i in 1..999 for k in 1..3""",
    "nonlinear, dense, 151 unknowns": """
        var w in [1, 2]
        var a[1..150] in [-5, 5]
        residual sum(a[k]*cos(k*w*i/100) for k in 1..150) - sin(i*i) for i in 1..1000""",
    "nonlinear, 400,000 rows": """
        var a, b, c, d in [-10, 10]
        residual a*sin(b*i/1e4) + c*sin(d*i/1e4) - cos(i) for i in 1..400000""",
}


def threads(binary: Path, problems: list[str], seconds: float) -> None:
    def row(problem: str) -> list[str]:
        solve = partial(run_verimax, binary, PROBLEMS[problem], seconds, "--threads")
        one, two = (typical(partial(solve, count)) for count in (1, 2))
        solved = one.status == two.status == "solved"
        gain = f"{one.seconds / two.seconds:.2f}" if solved else ""
        rate = (two.boxes / two.seconds) / (one.boxes / one.seconds) if one.boxes else math.nan
        return [problem, time_of(one), time_of(two), gain, f"{rate:.2f}"]

    headings = ["problem", "one thread", "two threads", "speed-up", "in boxes a second"]
    print_table(headings, map(row, problems))


def rows(binary: Path) -> None:
    def measured() -> Iterator[list[str]]:
        times = []
        for count in (10_000, 100_000):
            with tempfile.TemporaryDirectory() as folder:
                run = typical(partial(run_verimax, binary, write_decay(Path(folder), count), 60))
            times.append(run.process_seconds)
            whole = [duration(times[-1]), f"{times[-1] / times[0]:.1f}"]
            yield [f"{count:,}", time_of(run), *whole, f"{run.megabytes:.0f} MB"]

    headings = ["rows", "search", "whole process", "against 10,000 rows", "peak memory"]
    print_table(headings, measured())


def write_decay(folder: Path, count: int) -> Path:
    rng = random.Random(count)
    samples = (4 * i / count for i in range(count))
    lines = (f"{t:.6f},{2 * math.exp(-1.3 * t) + 1 + rng.gauss(0, 0.02):.5f}\n" for t in samples)
    (folder / "decay.csv").write_text("t,y\n" + "".join(lines), encoding="ascii")
    model = folder / "decay.mmx"
    model.write_text(DECAY, encoding="ascii")
    return model


def memory(binary: Path, problem: str, seconds: float) -> None:
    def row(options: list[str]) -> list[str]:
        # With no tolerance the search cannot end early, however fast it is.
        run = run_verimax(binary, PROBLEMS[problem], seconds, "--rtol", 0, "--atol", 0, *options)
        verdict = "right" if is_right(problem, run, []) else "WRONG"
        effort = [duration(run.seconds), f"{run.boxes:,}", f"{run.megabytes:.0f} MB"]
        return [" ".join(options) or "default", run.status, *effort, verdict]

    headings = ["memory cap", "status", "time", "boxes", "peak memory", "enclosure"]
    print_table(headings, map(row, [["--memory", "8MB"], []]))


def stopping(binary: Path) -> None:
    def row(name: str) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder, "large.mmx")
            # The empty range earns a note, which tells when the model has been read.
            model.write_text(f"{LARGE[name]}\nterm 0 for i in 1..0", encoding="ascii")
            first = run_verimax(binary, model, 0)
            limits = (0.3, 1.0, 2.0)
            late = max(run_verimax(binary, model, s).seconds - first.seconds - s for s in limits)
            waits = [time_to_stop(binary, model, s) for s in limits]
        return [name, duration(first.process_seconds), duration(max(late, 0)), duration(max(waits))]

    print_table(["model", "reading", "past --seconds", "after Ctrl-C"], map(row, LARGE))


def time_to_stop(binary: Path, model: Path, after: float) -> float:
    """The time from an interrupt to the printed result."""
    command = [str(binary), "solve", str(model), "--json", "--threads=1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout and process.stderr
        process.stderr.readline()
        time.sleep(after)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        json.loads(process.stdout.readline())
        return time.perf_counter() - start


def startup(binary: Path) -> None:
    times = [time_to_answer(binary) for _ in range(21)]
    row = ["first kernel_info_reply", duration(statistics.median(times)), duration(max(times))]
    print_table(["from the start of the process to", "median of 21", "slowest"], [row])


def time_to_answer(binary: Path) -> float:
    from jupyter_client.connect import write_connection_file
    from jupyter_client.session import Session
    from zmq import DEALER, Context

    with tempfile.TemporaryDirectory() as folder, Context() as context:
        file, ports = write_connection_file(f"{folder}/kernel.json", ip="127.0.0.1", key=b"key")
        with context.socket(DEALER) as shell:
            # By default ZeroMQ waits 100 ms before it tries a closed port again.
            shell.reconnect_ivl, shell.linger = 1, 0
            shell.connect(f"tcp://127.0.0.1:{ports['shell_port']}")
            Session(key=b"key").send(shell, "kernel_info_request")
            start = time.perf_counter()
            with subprocess.Popen([binary, "kernel", "-f", file]) as kernel:
                answered = shell.poll(10_000)
                seconds = time.perf_counter() - start
                kernel.kill()
    if not answered:
        raise SystemExit("the kernel did not answer")
    return seconds
