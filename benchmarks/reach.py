"""Solve the models with degenerate spots, constraints and complex numbers, and check them."""

import json
from functools import partial
from pathlib import Path

from measure import ROOT, Run, duration, print_table, run_verimax, typical

FOLDER = ROOT / "benchmarks" / "reach"
REFERENCE = json.loads((FOLDER / "reference.json").read_text(encoding="utf-8"))


def is_right(problem: str, run: Run) -> bool:
    """Whether it is solved, with bounds that hold the reference to the digits that are known."""
    optimum, digits = float(REFERENCE[problem]["optimum"]), REFERENCE[problem]["digits"]
    slack = abs(optimum) * 10.0 ** (1 - digits)
    return run.status == "solved" and run.lower - slack <= optimum <= run.upper + slack


def solve_all(binary: Path, seconds: float) -> bool:
    rows, is_all_right = [], True
    for problem in REFERENCE:
        run = typical(partial(run_verimax, binary, FOLDER / f"{problem}.mmx", seconds))
        is_all_right &= is_right(problem, run)
        time = duration(run.seconds) if is_right(problem, run) else f"wrong or {run.status}"
        rows.append([problem, time, f"{run.boxes:,}"])
    print_table(["problem", "time", "boxes"], rows)
    return is_all_right
