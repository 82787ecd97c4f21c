"""Approximation over an interval: the twelve problems, and the polynomials beside Sollya."""

import json
import re
import shutil
import statistics
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

from measure import (
    ROOT,
    RTOL,
    Run,
    duration,
    figure,
    print_table,
    run_process,
    run_verimax,
    typical,
)

FOLDER = ROOT / "benchmarks" / "approximation"
REFERENCE = json.loads((FOLDER / "reference.json").read_text(encoding="utf-8"))
# The references have 14 digits.
SLACK = 1e-13
RUNS = 5


@dataclass(frozen=True)
class Target:
    """A function of x to approximate by a polynomial, in words that both programs read."""

    function: str
    interval: tuple[str, str]
    powers: Sequence[int]
    is_relative: bool = False
    fixed: str = "0"
    """The part of the polynomial that is given."""
    is_smooth: bool = True
    """If not, `supnorm` fails, and Sollya gets `dirtyinfnorm`, which proves nothing."""

    def __str__(self) -> str:
        error = "relative" if self.is_relative else "absolute"
        return f"{self.function} on [{', '.join(self.interval)}], degree {self.powers[-1]}, {error}"

    def model(self) -> str:
        terms = " + ".join(f"c[{j}]*x^{power}" for j, power in enumerate(self.powers))
        error = f"p(x)/({self.function}) - 1" if self.is_relative else f"p(x) - ({self.function})"
        return (
            f"var c[0..{len(self.powers) - 1}] in [-1e6, 1e6]\n"
            f"let p(x) = {self.fixed} + {terms}\n"
            f"residual {error} for x in [{', '.join(self.interval)}]\n"
        )

    def fitting_range(self) -> str:
        """Sollya cannot fit where the error is 0/0, so it starts just beside that point."""
        lo, hi = self.interval
        return f"[{'2^-30' if lo == '0' and self.powers[0] > 0 else lo}; {hi}]"

    def remez(self) -> str:
        goal, weight = self.function, "1"
        if self.is_relative:
            goal, weight = "1", f"1/({self.function})"
        if self.fixed != "0":
            goal += f" - ({self.fixed})*{weight}"
        basis = f"[|{', '.join(map(str, self.powers))}|]"
        return f"{self.fixed} + remez({goal}, {basis}, {self.fitting_range()}, {weight}, {RTOL})"

    def fpminimax(self, precision: str) -> str:
        basis = f"[|{', '.join(map(str, self.powers))}|], [|{precision}...|]"
        error = "relative" if self.is_relative else "absolute"
        rest = f"{self.fitting_range()}, {error}, floating, {self.fixed}"
        return f"fpminimax({self.function}, {basis}, {rest})"

    def supnorm(self, polynomial: str, accuracy: float = RTOL) -> Run:
        """Has Sollya work out the polynomial, and enclose its error."""
        interval = f"[{'; '.join(self.interval)}]"
        error = "relative" if self.is_relative else "absolute"
        norm = f"supnorm(p, {self.function}, {interval}, {error}, {accuracy})"
        if not self.is_smooth:
            norm = f"[dirtyinfnorm(p - ({self.function}), {interval})]"
        script = f"spent = time({{p = {polynomial}; n = {norm};}}); print(inf(n), sup(n), spent);"
        process = run_process(["sollya"], 120, f"verbosity = 0!; {script} quit;\n")
        try:
            lower, upper, seconds = map(float, process.output.split())
        except ValueError:
            return Run("error")
        status = "solved" if lower <= upper else "error"
        return Run(status, lower, upper, seconds=seconds, process_seconds=process.cpu_seconds)


HALF_LOG_2 = ("-log(2)/2", "log(2)/2")
POLYNOMIALS = {
    "exp-cubic": Target("exp(x)", ("0", "1"), range(4)),
    "exp-single": Target("exp(x)", HALF_LOG_2, range(6), is_relative=True),
    "exp-double": Target("exp(x)", HALF_LOG_2, range(12), is_relative=True),
    "sin-double": Target("sin(x)", ("0", "pi/4"), range(3, 14, 2), is_relative=True, fixed="x"),
    "sqrt-polynomial": Target("sqrt(x)", ("0", "1"), range(9), is_smooth=False),
}
ROUNDINGS = [
    (POLYNOMIALS["exp-single"], "single"),
    (POLYNOMIALS["exp-double"], "double"),
    (POLYNOMIALS["sin-double"], "double"),
    (Target("cos(x)", ("0", "pi/4"), range(0, 9, 2)), "single"),
    (Target("2^x", ("0", "1"), range(13), is_relative=True), "double"),
    (Target("log1p(x)", ("-1/4", "1/2"), range(10)), "single"),
    (Target("atan(x)", ("0", "1/2"), range(3, 26, 2), is_relative=True, fixed="x"), "double"),
    (Target("erf(x)", ("1", "2"), range(8)), "single"),
    (Target("log(x)", ("2", "3"), range(15)), "double"),
    (Target("sqrt(x)", ("100", "120"), range(5), is_relative=True), "single"),
    (Target("sin(x)", ("10", "11"), range(7)), "single"),
    (Target("1/x", ("1000", "1100"), range(11), is_relative=True), "double"),
]


def is_right(problem: str, run: Run) -> bool:
    """Whether it is solved to the relative tolerance, with bounds that hold the reference."""
    optimum = float(REFERENCE[problem]["optimum"])
    is_inside = run.lower * (1 - SLACK) <= optimum <= run.upper * (1 + SLACK)
    return run.status == "solved" and is_inside and run.upper - run.lower <= RTOL * run.upper


def solve_all(binary: Path, seconds: float) -> bool:
    wrong = []

    def row(problem: str) -> list[object]:
        run = typical(partial(run_verimax, binary, FOLDER / f"{problem}.mmx", seconds))
        if not is_right(problem, run):
            wrong.append(problem)
        gap = f"{(run.upper - run.lower) / run.upper:.1e}"
        return [
            problem,
            run.status,
            gap,
            "no" if problem in wrong else "yes",
            duration(run.seconds),
        ]

    print_table(["problem", "status", "relative gap", "right", "time"], map(row, REFERENCE))
    return not wrong


def times(attempt: Callable[[], Run], idle: Sequence[object]) -> list[float]:
    """The medians of the program's own clock, of its work, and of its whole process. The work is
    what the process takes beyond one that runs the `idle` command."""
    runs = [attempt() for _ in range(RUNS)]
    start = statistics.median(run_process(idle, 30, "quit;").cpu_seconds for _ in range(RUNS))
    clock = statistics.median(run.seconds for run in runs)
    whole = statistics.median(run.process_seconds for run in runs)
    return [clock, max(whole - start, min(clock, whole)), whole]


def race(binary: Path, seconds: float) -> None:
    ratios = []

    def row(problem: str) -> list[object]:
        target = POLYNOMIALS[problem]
        solve = partial(run_verimax, binary, FOLDER / f"{problem}.mmx", seconds)
        fit = partial(target.supnorm, target.remez())
        optimum = float(REFERENCE[problem]["optimum"])
        if not (is_right(problem, solve()) and abs(fit().upper / optimum - 1) < 3 * RTOL):
            return [problem, "wrong or failed", *[""] * 7]
        ours, theirs = times(solve, [binary, "--version"]), times(fit, ["sollya"])
        ratios.append([theirs[1] / ours[1], theirs[2] / ours[2]])
        return [problem, *map(duration, ours + theirs), *map(figure, ratios[-1])]

    columns = [
        f"{who}: {what}" for who in ("verimax", "Sollya") for what in ("clock", "work", "all")
    ]
    print_table(["problem", *columns, "ratio: work", "ratio: all"], map(row, POLYNOMIALS))
    if ratios:
        work, whole = (figure(statistics.geometric_mean(it)) for it in zip(*ratios, strict=True))
        print(
            f"Over {len(ratios)} problems, the geometric mean ratio is {work} for the work, "
            f"and {whole} for the whole process.\n"
        )


def exported(binary: Path, target: Target, seconds: float, *options: str) -> tuple[str, Fraction]:
    """The polynomial in the C code that verimax writes, and the bound that its comment states."""
    with tempfile.TemporaryDirectory() as folder:
        model, code = Path(folder, "m.mmx"), Path(folder, "fit.c")
        model.write_text(target.model(), encoding="utf-8")
        run_verimax(binary, model, seconds, "--export", code, *options)
        text = code.read_text(encoding="utf-8")
    [polynomial] = re.findall(r"(?s) p\(\w+ x\)\n\{(.*?)\}", text)
    polynomial = re.sub(r"(?<=\d\.0)f", "", polynomial).split("return")[1].rstrip(";\n")
    values = dict(re.findall(r"const \w+ (\w+) = ([^;]*?)f?;", text))
    while names := set(re.findall(r"\w+", polynomial)) & set(values):
        name = names.pop()
        value = re.sub(r"pow[f]?\((\w+), (\d+)\.0f?\)", r"\1^\2", values[name])
        polynomial = re.sub(rf"\b{name}\b", f"({value})", polynomial)
    [bound] = re.findall(r"is at most (\S+)\.\s", text.replace("\n//", ""))
    return polynomial, Fraction(bound)


def rounding(binary: Path, seconds: float) -> None:
    ratios = []

    def row(target: Target, precision: str) -> list[object]:
        ours = float(exported(binary, target, seconds, "--round", precision)[1])
        theirs = target.supnorm(target.fpminimax(precision))
        if theirs.status != "solved":
            return [target, precision, f"{ours:.3e}", "failed", ""]
        ratios.append(ours / theirs.upper)
        return [target, precision, f"{ours:.3e}", f"{theirs.upper:.3e}", figure(ratios[-1])]

    headings = ["function", "precision", "`%round`", "`fpminimax`", "ratio"]
    print_table(headings, (row(*case) for case in ROUNDINGS))
    if ratios:
        mean, most = figure(statistics.geometric_mean(ratios)), figure(max(ratios))
        print(f"The geometric mean ratio of the errors is {mean}, and the largest {most}.")


def compare(binary: Path, seconds: float) -> bool:
    """Print the tables, and return whether every answer of verimax was right."""
    is_all_right = solve_all(binary, seconds)
    if shutil.which("sollya"):
        race(binary, seconds)
        rounding(binary, seconds)
    else:
        print("The comparisons need `sollya` on the PATH.")
    return is_all_right
