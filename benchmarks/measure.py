"""What every benchmark shares: the problems, measured processes and Markdown tables."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
RTOL, ATOL = 1e-6, 1e-9

FOLDERS = {
    "reference": ROOT / "core" / "problems",
    "fits": ROOT / "benchmarks" / "fits",
    "held-out": ROOT / "benchmarks" / "held-out",
    "linear": ROOT / "benchmarks" / "linear",
}
PROBLEMS = {path.stem: path for folder in FOLDERS.values() for path in sorted(folder.glob("*.mmx"))}
SETS = {
    # The reference problems that some peer solves, and that take the fastest a measurable time.
    "headline": [
        *("jaulin", "davidon2", "pbc3", "kowalik-osborne", "oet6", "bard", "evd61", "polak6"),
        *("wong1", "oet5", "wong2", "pbc1", "exp", "polak3", "wong3"),
    ],
    **{
        name: [problem for problem, path in PROBLEMS.items() if path.parent == folder]
        for name, folder in FOLDERS.items()
    },
}


@dataclass
class Run:
    """One solver's answer to one problem."""

    status: str
    lower: float = float("-inf")
    upper: float = float("inf")
    point: list[float] | None = None
    boxes: int = 0
    seconds: float = 0.0
    """The solve alone, by the solver's own clock."""
    process_seconds: float = 0.0
    """The CPU time of the whole process."""
    megabytes: float = 0.0
    minimizers: list[list[list[float]]] = field(default_factory=list)
    failures: int = 0
    """The linear programs that the simplex method of verimax gave up on."""


@dataclass
class Process:
    """A process that has ended."""

    output: str
    errors: str
    cpu_seconds: float
    megabytes: float


def run_process(command: Sequence[object], deadline: float, given: str = "") -> Process:
    """Run a command in a scratch folder, and kill it after `deadline` seconds."""
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        source, output, errors = (Path(folder, name) for name in ("in", "out", "err"))
        source.write_text(given, encoding="utf-8")
        with source.open() as stdin, output.open("w") as stdout, errors.open("w") as stderr:
            child = subprocess.Popen(
                [str(word) for word in command],
                stdin=stdin,
                stdout=stdout,
                stderr=stderr,
                cwd=folder,
                env=os.environ | threads,
            )
        watchdog = threading.Timer(deadline, child.kill)
        watchdog.start()
        try:
            _, child.returncode, usage = os.wait4(child.pid, 0)
        finally:
            watchdog.cancel()
        unit = 1 if sys.platform == "darwin" else 1024
        return Process(
            output.read_text(encoding="utf-8", errors="replace"),
            errors.read_text(encoding="utf-8", errors="replace"),
            usage.ru_utime + usage.ru_stime,
            usage.ru_maxrss * unit / 1e6,
        )


def run_verimax(binary: Path, model: Path, seconds: float, *options: object) -> Run:
    """Solve with the default settings, on one thread unless the options name `--threads`."""
    threads = () if "--threads" in options else ("--threads", 1)
    command = [binary, "solve", model, "--json", "--seconds", seconds, *threads, *options]
    process = run_process(command, deadline=2 * seconds + 30)
    if not process.output:
        print(f"verimax gave no result for {model.name}: {process.errors}", file=sys.stderr)
        return Run("error")
    run = read_result(json.loads(process.output))
    run.process_seconds, run.megabytes = process.cpu_seconds, process.megabytes
    return run


def read_result(result: dict[str, Any]) -> Run:
    lower, upper = map(float, result["optimum"])
    return Run(
        result["status"],
        lower,
        upper,
        result["best_point"],
        result["stats"]["boxes"],
        result["stats"]["seconds"],
        minimizers=[minimizer["box"] for minimizer in result["minimizers"]],
        failures=result["stats"]["lp_failures"],
    )


def typical(attempt: Callable[[], Run]) -> Run:
    """The median of five runs if the first solves within a second, or else that one run."""
    runs = [attempt()]
    if runs[0].status == "solved" and runs[0].seconds < 1:
        runs += [attempt() for _ in range(4)]
    median = statistics.median_low(run.seconds for run in runs)
    return next(run for run in runs if run.seconds == median)


def duration(seconds: float) -> str:
    for unit, scale in (("s", 1), ("ms", 1e3)):
        if seconds * scale >= 1:
            return f"{figure(seconds * scale)} {unit}"
    return f"{figure(seconds * 1e6)} µs"


def figure(number: float) -> str:
    """Three significant digits, with no exponent on a large number."""
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as it is measured."""
    print("| " + " | ".join(headings) + " |")
    print("| --- |" + " ---: |" * (len(headings) - 1), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
