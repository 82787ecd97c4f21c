"""Run SCIP, MAiNGO or IBEX on a model, each in its best known form and in a process of its own.

All three minimize a new unknown v that bounds every term and the size of every residual.
"""

import json
import math
import operator
import random
import re
import sys
import tempfile
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import mmx
from measure import ATOL, RTOL, Run, run_process, typical

PEERS = ("scip", "maingo", "ibex")
FEASIBILITY = 1e-9

# Where a peer's usual form does badly, the other is tried too and the better run counts. For SCIP
# it keeps powers of sums whole, which would be multiplied out. For IBEX it minimizes the
# max itself, without v.
SECOND_FORM = {("scip", "spiral"), ("scip", "polak6"), ("ibex", "wf"), ("ibex", "wong1")}


def best_run(peer: str, path: Path, seconds: float) -> Run:
    forms = ["second", "usual"] if (peer, path.stem) in SECOND_FORM else ["usual"]
    attempt = run_ibex if peer == "ibex" else partial(run_in_python, peer)
    runs = [typical(partial(attempt, path, form, seconds)) for form in forms]
    return min(runs, key=lambda run: (run.status != "solved", run.seconds))


def run_in_python(peer: str, path: Path, form: str, seconds: float) -> Run:
    command = [sys.executable, Path(__file__).resolve(), peer, path, form, seconds]
    process = run_process(command, deadline=2 * seconds + 30)
    answer = re.search(r"^answer (.*)", process.output, re.MULTILINE)
    if answer:
        run = Run(**json.loads(answer[1]))
    else:
        run = Run("stopped" if process.cpu_seconds > seconds else "error")
        last_words = process.errors.strip().rpartition("\n")[2]
        print(f"{peer} gave no result for {path.name}: {last_words}", file=sys.stderr)
    run.process_seconds, run.megabytes = process.cpu_seconds, process.megabytes
    return run


def range_of_v(model: mmx.Model) -> tuple[float, float]:
    """From 0 if there are residuals, to a tenth above the best of the start and 30 samples."""
    rng = random.Random(1)
    samples = [[rng.uniform(lo, hi) for lo, hi in model.region] for _ in range(30)]
    best = min(map(model.objective, [model.first_guess(), *samples]))
    return 0.0 if model.residuals else -math.inf, best + abs(best) / 10 + 1e-3


def inequalities(model: mmx.Model, x: list[Any], v: Any, operations: mmx.Operations) -> list[Any]:
    """The expressions that must be at most zero, with -v <= f <= v for a residual f."""
    build = partial(mmx.evaluate, unknowns=x, operations=operations)
    rows = [side for f in map(build, model.residuals) for side in (f - v, -f - v)]
    return rows + [build(term) - v for term in model.terms] + list(map(build, model.constraints))


def solve_with_scip(model: mmx.Model, form: str, seconds: float) -> Run:
    import pyscipopt as scip

    def power(base: Any, exponent: Any) -> Any:
        if isinstance(exponent, float):
            return base**exponent
        return scip.exp(exponent * (math.log(base) if isinstance(base, float) else scip.log(base)))

    def whole_power(base: Any, exponent: int) -> Any:
        return scip.scip.buildGenExprObj(base) ** exponent

    operations = {
        **mmx.ARITHMETIC,
        **{name: getattr(scip, name) for name in ("sqrt", "exp", "log", "sin", "cos")},
        "number": float,
        "^": power,
        "integer power": operator.pow if form == "usual" else whole_power,
        "abs": abs,
        "tanh": lambda x: 1 - 2 / (scip.exp(2 * x) + 1),
    }
    solver = scip.Model()
    solver.hideOutput()
    x = [solver.addVar(lb=lo, ub=hi) for lo, hi in model.region]
    lo, hi = (bound if math.isfinite(bound) else None for bound in range_of_v(model))
    v = solver.addVar(lb=lo, ub=hi, obj=1)
    for row in inequalities(model, x, v, operations):
        solver.addCons(row <= 0)
    limits = {"limits/gap": RTOL, "limits/absgap": ATOL, "limits/time": seconds}
    solver.setParams(limits | {"numerics/feastol": FEASIBILITY})
    if form == "second":
        solver.setParam("expr/pow/expandmaxexponent", 1)
    solver.optimize()
    statuses = {"optimal": "solved", "gaplimit": "solved", "timelimit": "stopped"}
    return Run(
        statuses.get(solver.getStatus(), "error"),
        solver.getDualbound(),
        solver.getPrimalbound(),
        [solver.getVal(unknown) for unknown in x] if solver.getNSols() else None,
        solver.getNTotalNodes(),
        solver.getSolvingTime(),
    )


def solve_with_maingo(model: mmx.Model, seconds: float) -> Run:
    import maingopy as maingo

    operations = {
        **mmx.ARITHMETIC,
        **{name: getattr(maingo, name) for name in mmx.FUNCTIONS if hasattr(maingo, name)},
        # maingopy would round a bare float to single precision.
        "number": maingo.FFVar,
        "^": maingo.pow,
        "integer power": maingo.pow,
        "abs": maingo.fabs,
    }
    # MAiNGO needs finite bounds.
    lo, hi = range_of_v(model)
    sides = [*model.region, (max(lo, -1e6), min(hi, 1e20))]
    guess = model.first_guess()

    def evaluate(_: Any, unknowns: list[Any]) -> Any:
        *x, v = unknowns
        container = maingo.EvaluationContainer()
        container.objective = v
        container.ineq = inequalities(model, x, v, operations)
        return container

    methods = {
        "get_variables": lambda _: [maingo.OptimizationVariable(maingo.Bounds(*s)) for s in sides],
        "get_initial_point": lambda _: [*guess, min(model.objective(guess), sides[-1][1])],
        "evaluate": evaluate,
    }
    problem = type("Problem", (maingo.MAiNGOmodel,), methods)()
    solver = maingo.MAiNGO(problem)
    options = {"epsilonR": RTOL, "epsilonA": ATOL, "deltaIneq": FEASIBILITY, "maxTime": seconds}
    for name, number in (options | {"loggingDestination": 0, "writeResultFile": 0}).items():
        solver.set_option(name, number)
    status = solver.solve()
    found = status in (maingo.GLOBALLY_OPTIMAL, maingo.FEASIBLE_POINT)
    statuses = {maingo.GLOBALLY_OPTIMAL: "solved", maingo.INFEASIBLE: "error"}
    return Run(
        statuses.get(status, "stopped"),
        solver.get_final_LBD(),
        solver.get_objective_value() if found else math.inf,
        list(solver.get_solution_point())[:-1] if found else None,
        int(solver.get_iterations()),
        solver.get_cpu_solution_time(),
    )


def minibex(model: mmx.Model, form: str) -> str:
    """The model in IBEX's language, with abs(f) <= v for a residual f."""
    patterns = {
        **{symbol: f"({{}} {symbol} {{}})" for symbol in "+-*/^"},
        **{name: f"{name}({{}})" for name in (*mmx.FUNCTIONS, "abs")},
        "log": "ln({})",
        "neg": "(-{})",
        "number": "({!r})",
        "integer power": "({}^({}))",
    }
    operations = {name: pattern.format for name, pattern in patterns.items()}
    sides = {f"x{i}": side for i, side in enumerate(model.region)}
    build = partial(mmx.evaluate, unknowns=list(sides), operations=operations)
    parts = [f"abs({build(row)})" for row in model.residuals] + list(map(build, model.terms))
    constraints = [f"{build(row)} <= 0;" for row in model.constraints]
    if form == "usual":
        sides["v"] = range_of_v(model)
        goal = "v"
        constraints += [f"{part} <= v;" for part in parts]
    else:
        goal = f"max({', '.join(parts)})"
    variables = [f"{x} in [{lo!r}, {hi!r}];".replace("inf", "oo") for x, (lo, hi) in sides.items()]
    ending = ["Constraints", *constraints, "end"] if constraints else []
    return "\n".join(["Variables", *variables, "Minimize", f"{goal};", *ending, ""])


def run_ibex(path: Path, form: str, seconds: float) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "model.bch")
        source.write_text(minibex(mmx.read(path), form), encoding="ascii")
        options = [f"--rel-eps-f={RTOL}", f"--abs-eps-f={ATOL}", f"--timeout={seconds}"]
        process = run_process(["ibexopt", *options, source], deadline=2 * seconds + 30)
    bounds = re.search(r"f\* in\s*\[(.*?),(.*?)\]", process.output)
    time = re.search(r"cpu time used:\s*(\S+?)s", process.output)
    cells = re.search(r"number of cells:\s*(\d+)", process.output)
    if not (bounds and time and cells):
        return Run("error")
    return Run(
        "solved" if "optimization successful" in process.output else "stopped",
        float(bounds[1]),
        float(bounds[2]),
        boxes=int(cells[1]),
        seconds=float(time[1]),
        process_seconds=process.cpu_seconds,
        megabytes=process.megabytes,
    )


def main(peer: str, path: str, form: str, seconds: str) -> None:
    model = mmx.read(Path(path))
    if peer == "scip":
        run = solve_with_scip(model, form, float(seconds))
    else:
        run = solve_with_maingo(model, float(seconds))
    print("\nanswer", json.dumps(asdict(run)))


if __name__ == "__main__":
    main(*sys.argv[1:])
