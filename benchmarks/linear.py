"""Linear fits beside HiGHS, and how often the simplex method gives up."""

import statistics
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import mmx
from compare import is_near, is_right, time_of
from measure import PROBLEMS, Run, duration, figure, print_table, run_verimax, typical

# HiGHS runs with each of these, and its best time counts.
METHODS: list[dict[str, str]] = [
    {"solver": "simplex", "presolve": "on"},
    {"solver": "simplex", "presolve": "off"},
    {"solver": "ipm", "presolve": "off"},
]
# The fits over which the mean is taken have this many unknowns.
MIDDLE = range(14, 61)


def inequalities(model: mmx.Model) -> Iterator[tuple[Any, float, float]]:
    """Each row as slopes, a constant and the factor of v, in slopes·x + constant <= factor * v."""
    import numpy as np

    # Each row is evaluated at the origin and at all unit vectors at once.
    count = len(model.names)
    points = list(np.eye(count, count + 1, 1))

    def sides(row: mmx.Expression, signs: list[int]) -> Iterator[tuple[Any, float]]:
        for sign in signs:
            for branch in [1, -1] if has_abs(row) else [1]:
                operations: mmx.Operations = {**mmx.FLOATS, "abs": partial(np.multiply, branch)}
                values = sign * mmx.evaluate(row, points, operations) + np.zeros(count + 1)
                yield values[1:] - values[0], values[0]

    kinds = [(model.residuals, [1, -1], 1.0), (model.terms, [1], 1.0), (model.constraints, [1], 0)]
    for rows, signs, factor in kinds:
        for row in rows:
            yield from ((slopes, constant, factor) for slopes, constant in sides(row, signs))


def has_abs(row: mmx.Expression) -> bool:
    return isinstance(row, mmx.Call) and (
        row.operation == "abs" or any(map(has_abs, row.arguments))
    )


def program(model: mmx.Model) -> Any:
    """The linear program that minimizes v."""
    import highspy
    import numpy as np

    highs = highspy.Highs()
    highs.silent()
    for lo, hi in model.region:
        highs.addVar(lo, hi)
    highs.addVar(0 if model.residuals else -highspy.kHighsInf, highspy.kHighsInf)
    highs.changeColCost(len(model.region), 1)
    for slopes, constant, factor in inequalities(model):
        row = np.append(slopes, -factor)
        used = np.flatnonzero(row)
        highs.addRow(-highspy.kHighsInf, -constant, len(used), used, row[used])
    return highs.getLp()


def run_highs(lp: Any, method: dict[str, str], seconds: float) -> Run:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for option, value in [*method.items(), ("threads", 1), ("time_limit", float(seconds))]:
        highs.setOptionValue(option, value)
    highs.passModel(lp)
    start = time.perf_counter()
    highs.run()
    spent = time.perf_counter() - start
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    optimum = highs.getObjectiveValue()
    # HiGHS lets each row fail by 1e-7.
    return Run("solved" if solved else "error", optimum - 1e-7, optimum + 1e-7, seconds=spent)


def compare(binary: Path, problems: list[str], seconds: float) -> bool:
    """Print the table, and return whether every answer of verimax was right."""
    ratios, wrong = [], []

    def row(problem: str) -> list[object]:
        model = mmx.read(PROBLEMS[problem])
        size = len(model.names)
        ours = typical(partial(run_verimax, binary, PROBLEMS[problem], seconds))
        if ours.status != "solved" or not is_right(problem, ours, []):
            wrong.append(problem)
        cells = [problem, size, time_of(ours), duration(ours.process_seconds), f"{ours.boxes:,}"]
        if problem.startswith("mix-"):
            return [*cells, "not linear", ""]
        lp = program(model)
        runs = [typical(partial(run_highs, lp, method, seconds)) for method in METHODS]
        right = [run for run in runs if run.status == "solved" and is_near(problem, run, ours)]
        if not right:
            return [*cells, "wrong or failed", ""]
        best = min(run.seconds for run in right)
        if size in MIDDLE:
            ratios.append(best / ours.seconds)
        return [*cells, duration(best), figure(best / ours.seconds)]

    headings = ["problem", "unknowns", "verimax", "whole process", "boxes", "HiGHS", "ratio"]
    print_table(headings, map(row, problems))
    if ratios:
        mean, least = figure(statistics.geometric_mean(ratios)), figure(min(ratios))
        print(f"From 14 to 60 unknowns, the geometric mean ratio is {mean} and the least {least}.")
    return not wrong


def failures(binary: Path, problems: list[str], seconds: float) -> None:
    runs = {problem: run_verimax(binary, PROBLEMS[problem], seconds) for problem in problems}
    rows = [[name, f"{run.boxes:,}", run.failures] for name, run in runs.items() if run.failures]
    boxes, count = sum(run.boxes for run in runs.values()), sum(r.failures for r in runs.values())
    rows.append([f"all {len(runs)}", f"{boxes:,}", count])
    print_table(["problem", "boxes", "given up"], rows)
