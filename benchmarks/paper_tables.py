"""The tables of section 4 of Kearfott et al., redone at its tolerances, as in docs/paper.md."""

import argparse
import json
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import FOLDERS, PROBLEMS, figure, print_table, run_process

REFERENCE = json.loads((FOLDERS["reference"] / "reference.json").read_text(encoding="utf-8"))
SCHEMES = {"5": "epigraph", "6": "squared", "7": "epigraph", "direct": "direct"}
CORRELATED = ("bard", "davidon2", "kowalik-osborne", "oet5", "pbc1")
"""The problems of the paper's Tables 1 and 2."""


@dataclass
class Row:
    """Our run of one scheme on one problem, beside the paper's if there is one."""

    problem: str
    scheme: str
    result: dict[str, Any]
    cpu_seconds: float
    published: dict[str, Any] | None

    def cells(self) -> list[object]:
        stats = self.result["stats"]
        sign = "" if self.result["status"] == "solved" else "≥ "
        cells: list[object] = [self.problem, self.scheme, f"{sign}{self.cpu_seconds:.3f}"]
        cells.append(f"{sign}{stats['boxes']:,}")
        cells += [f"{stats[count]:,}" for count in ("newton", "lp", "propagation", "local")]
        if self.published is None:
            return [*cells, "", ""]
        sign = "" if self.published["finished"] else "≥ "
        seconds, boxes = self.published["cpu_seconds"], self.published["boxes"]
        return [*cells, f"{sign}{figure(seconds)}", f"{sign}{boxes:,}"]


def solve(binary: Path, problem: str, boxes: int, seconds: float) -> Iterator[Row]:
    globsol = REFERENCE[problem]["globsol"]
    published = {SCHEMES[run["scheme"]]: run for run in globsol["runs"]}
    has_terms = any(run["scheme"] == "7" for run in globsol["runs"])
    command = [binary, "solve", PROBLEMS[problem], "--json", "--threads", 1]
    command += ["--boxes", boxes, "--seconds", seconds]
    if "eps_d" in globsol:
        command += ["--xtol", globsol["eps_d"], "--sigma", globsol["sigma"]]
    for scheme in ("epigraph", "squared", "direct"):
        if scheme != "squared" or not has_terms:
            process = run_process([*command, "--scheme", scheme], deadline=2 * seconds + 30)
            result = json.loads(process.output)
            yield Row(problem, scheme, result, process.cpu_seconds, published.get(scheme))


def correlations(rows: list[Row]) -> Iterator[list[str]]:
    """Pearson's coefficients between the optimum and the effort, as in section 4.3.1."""
    for scheme in ("epigraph", "squared", "direct"):
        cells = [scheme]
        for problems in (set(CORRELATED), set(CORRELATED) - {"davidon2"}):
            runs = [row for row in rows if row.scheme == scheme and row.problem in problems]
            optima = [float(REFERENCE[row.problem]["optimum"]) for row in runs]
            boxes = [row.result["stats"]["boxes"] for row in runs]
            for effort in (boxes, [row.cpu_seconds for row in runs]):
                cells.append(f"{statistics.correlation(optima, effort):.2f}")
        yield cells


def main() -> None:
    reported = [name for name, entry in REFERENCE.items() if entry.get("globsol", {}).get("runs")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build of verimax")
    parser.add_argument("--boxes", type=int, default=20_000, help="the budget of each run")
    parser.add_argument("--seconds", type=float, default=60, help="a cap, for a slow machine")
    parser.add_argument("--problems", nargs="+", choices=reported, default=reported)
    options = parser.parse_args()

    binary, budget = options.binary.resolve(), (options.boxes, options.seconds)
    rows = [row for name in options.problems for row in solve(binary, name, *budget)]
    headings = ["Problem", "Scheme", "CPU", "Boxes", "IN", "LP", "CP", "AS"]
    print_table([*headings, "Paper's CPU", "Paper's boxes"], (row.cells() for row in rows))
    if set(CORRELATED) <= set(options.problems):
        headings = ["Scheme", "Boxes", "CPU", "Boxes, without davidon2", "CPU, without davidon2"]
        print_table(headings, correlations(rows))


if __name__ == "__main__":
    main()
