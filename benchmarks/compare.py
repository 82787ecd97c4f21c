"""Solve problems with verimax and its peers, check every answer, and print the comparison."""

import json
import statistics
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from functools import partial
from pathlib import Path

import mmx
import peers
from measure import (
    ATOL,
    FOLDERS,
    PROBLEMS,
    RTOL,
    SETS,
    Run,
    duration,
    figure,
    print_table,
    run_verimax,
    typical,
)

REFERENCE = json.loads((FOLDERS["reference"] / "reference.json").read_text(encoding="utf-8"))


class PeerRuns:
    """The peers' runs, kept in a file if one is named so that they need not be repeated."""

    def __init__(self, file: Path | None, seconds: float) -> None:
        self.file, self.seconds = file, seconds
        self.runs = json.loads(file.read_text(encoding="utf-8")) if file and file.exists() else {}

    def get(self, peer: str, problem: str) -> Run:
        key = f"{peer} {problem} {self.seconds:g}"
        if key not in self.runs:
            self.runs[key] = asdict(peers.best_run(peer, PROBLEMS[problem], self.seconds))
            if self.file:
                self.file.write_text(json.dumps(self.runs, indent=1), encoding="utf-8")
        return Run(**self.runs[key])


def holds(lo: float | str, hi: float | str, rounded: str) -> bool:
    """Whether an interval holds a reference value, which is rounded to 24 digits or more."""
    value = Decimal(rounded)
    slack = abs(value) * Decimal("1e-22")
    return Decimal(lo) <= value + slack and value - slack <= Decimal(hi)


def is_right(problem: str, run: Run, rivals: list[Run]) -> bool:
    """Check verimax against the reference, and against the value at every solver's best point."""
    model = mmx.read(PROBLEMS[problem])
    # Evaluating in doubles errs a little: by 2e-10 on gamma.
    slack = ATOL + abs(run.upper) * 1e-9
    if run.point and model.objective(run.point) > run.upper + slack:
        return False
    for point in (other.point for other in [run, *rivals] if other.point):
        inside = [min(max(x, lo), hi) for x, (lo, hi) in zip(point, model.region, strict=True)]
        if model.objective(inside) < run.lower - slack:
            return False
    if problem not in REFERENCE:
        return True
    return holds(run.lower, run.upper, REFERENCE[problem]["optimum"]) and all(
        any(
            all(holds(lo, hi, x) for (lo, hi), x in zip(box, point, strict=True))
            for box in run.minimizers
        )
        for point in REFERENCE[problem]["minimizers"]
    )


def is_near(problem: str, run: Run, proved: Run) -> bool:
    """Check a peer, up to the tolerances, against the reference or else verimax's bounds."""
    lower, upper = proved.lower, proved.upper
    if problem in REFERENCE:
        lower = upper = float(REFERENCE[problem]["optimum"])
    slack = max(ATOL, RTOL * abs(upper)) + peers.FEASIBILITY
    return run.lower <= upper + slack and run.upper >= lower - slack


@dataclass
class Row:
    problem: str
    ours: Run
    rivals: dict[str, Run]
    limit: float

    def ratio(self) -> float | None:
        """The fastest peer's time over ours. Where no peer finishes, the time limit stands in."""
        if self.ours.status != "solved" or not self.rivals:
            return None
        times = [run.seconds for run in self.rivals.values() if run.status == "solved"]
        # The peers' clocks read zero on the smallest problems.
        return max(min(times, default=self.limit), 1e-4) / self.ours.seconds

    def is_unrivalled(self) -> bool:
        return all(run.status != "solved" for run in self.rivals.values())

    def cells(self) -> list[str]:
        cells = [self.problem, *(time_of(run) for run in [self.ours, *self.rivals.values()])]
        if self.rivals:
            ratio = self.ratio()
            cells.append(("> " if self.is_unrivalled() else "") + figure(ratio) if ratio else "")
        return cells


def time_of(run: Run) -> str:
    return duration(run.seconds) if run.status == "solved" else run.status


def measure(binary: Path, problem: str, names: list[str], runs: PeerRuns) -> Row:
    ours = typical(partial(run_verimax, binary, PROBLEMS[problem], runs.seconds))
    rivals = {peer: runs.get(peer, problem) for peer in names}
    if ours.status != "error" and not is_right(problem, ours, list(rivals.values())):
        ours = replace(ours, status="WRONG")
    for peer, run in rivals.items():
        if run.status != "error" and not is_near(problem, run, ours):
            rivals[peer] = replace(run, status="wrong")
    return Row(problem, ours, rivals, runs.seconds)


def efforts(rows: list[Row]) -> Iterator[list[str]]:
    for row in rows:
        for solver, run in {"verimax": row.ours, **row.rivals}.items():
            if run.status != "error":
                per_box = duration(run.seconds / run.boxes) if run.boxes else ""
                size = [duration(run.process_seconds), f"{run.megabytes:.0f} MB"]
                yield [row.problem, solver, run.status, f"{run.boxes:,}", per_box, *size]


def means(rows: list[Row]) -> Iterator[list[str]]:
    measured = [row.problem for row in rows]
    whole = {name: problems for name, problems in SETS.items() if set(problems) <= set(measured)}
    for name, problems in (whole or {"these": measured}).items():
        chosen = [row for row in rows if row.problem in problems]
        ratios = [ratio for row in chosen if (ratio := row.ratio())]
        if ratios:
            bounded = any(row.is_unrivalled() for row in chosen if row.ratio())
            mean = ("> " if bounded else "") + figure(statistics.geometric_mean(ratios))
            yield [name, f"{len(ratios)} of {len(problems)}", mean, figure(min(ratios))]


def compare(binary: Path, problems: list[str], names: list[str], runs: PeerRuns) -> bool:
    """Print the tables, and return whether every answer of verimax was right."""
    rows: list[Row] = []

    def times() -> Iterator[list[str]]:
        for problem in problems:
            rows.append(measure(binary, problem, names, runs))
            yield rows[-1].cells()

    print(f"One thread, gap max({ATOL:g}, {RTOL:g} relative), limit {runs.seconds:g} s.\n")
    ratio = ["fastest peer / verimax"] if names else []
    print_table(["problem", "verimax", *names, *ratio], times())
    headings = ["problem", "solver", "status", "boxes", "per box", "whole process", "peak memory"]
    print_table(headings, efforts(rows))
    if names:
        print_table(["set", "solved by verimax", "geometric mean ratio", "least"], means(rows))
    return all(row.ours.status not in ("WRONG", "error") for row in rows)
