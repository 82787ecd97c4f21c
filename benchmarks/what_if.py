"""The cost of a change of region, in boxes, against a fresh search of the new region."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import mmx
from measure import PROBLEMS, Run, print_table, read_result, run_process, run_verimax

Change = tuple[str, str, float, float]
"""The kind of change, the unknown, and its new interval."""


def changes(model: mmx.Model, best: list[float]) -> Iterator[Change]:
    for name, (lo, hi), x in zip(model.names, model.region, best, strict=True):
        step = (hi - lo) / 20
        yield "shrink, keeping a minimizer", name, (lo + x) / 2, (x + hi) / 2
        yield "grow by 5% of a side", name, lo - step, hi
        yield "grow by 5% of a side", name, lo, hi + step
        far = (lo, (lo + 3 * x) / 4) if x - lo > hi - x else ((3 * x + hi) / 4, hi)
        yield "cut off the best point", name, *far
        yield "shift by half a side", name, lo - 10 * step, hi - 10 * step
        yield "pin an unknown", name, x, x


def three_solves(binary: Path, problem: str, change: Change) -> list[Run]:
    """The results before the change, after it, and of a fresh search after it."""
    _, name, lo, hi = change
    cells = []
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{i}.json") for i in range(3)]
        steps = [
            f'%load "{PROBLEMS[problem]}"',
            f"%region {name} in [{lo:.6g}, {hi:.6g}]",
            "%reset",
        ]
        for step, file in zip(steps, files, strict=True):
            cells += [step, "%solve --threads 1 --seconds 60", f'%export "{file}"']
        process = run_process([binary], deadline=200, given="\n".join(cells) + "\n")
        if not files[-1].exists():
            raise SystemExit(f"the cells failed:\n{process.errors}")
        return [read_result(json.loads(file.read_text(encoding="utf-8"))) for file in files]


def rows(binary: Path, problem: str) -> Iterator[list[object]]:
    best = run_verimax(binary, PROBLEMS[problem], 60).point
    if best is None:
        raise SystemExit(f"no best point for {problem}")
    costs: dict[str, list[tuple[float, int, int]]] = {}
    for change in changes(mmx.read(PROBLEMS[problem]), best):
        before, after, fresh = three_solves(binary, problem, change)
        if after.status != fresh.status or after.lower > fresh.upper or fresh.lower > after.upper:
            raise SystemExit(f"{problem}: after {change} the search disagrees with a fresh one")
        boxes = after.boxes - before.boxes
        costs.setdefault(change[0], []).append((boxes / max(fresh.boxes, 1), boxes, fresh.boxes))
    for kind, cases in costs.items():
        overall = sum(case[1] for case in cases) / sum(case[2] for case in cases)
        worst = "{:.2f} ({:,} / {:,})".format(*max(cases))
        yield [problem, kind, len(cases), f"{overall:.2f}", worst]


def what_if(binary: Path, problems: list[str]) -> None:
    headings = ["problem", "change", "cases", "boxes / fresh boxes", "worst case"]
    print_table(headings, (row for problem in problems for row in rows(binary, problem)))
