"""A Python program written against commit a115ac0. NEVER EDIT IT TO SUIT A LATER CHANGE."""

import dataclasses
import math
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from distributed import Client, LocalCluster

import verimax
from verimax import ClusterError, InputError, Interrupted, Minimizer, Progress, Result, Stats, solve

pytestmark = pytest.mark.usefixtures("package")

# The best line is t + 1/2, and its largest error 1/2.
LINE = "var a, b in [-10, 10]\nresidual a*t[i] + b - y[i] for i in 1..len(t)"
DATA = {"t": [0, 1, 2], "y": [0, 2, 2]}

# The optimum is -1, at 81 points.
WAVES = "var x, y in [0, 30]\nterm sin(x)*cos(x) + sin(y)*cos(y)"

ENDLESS = """\
var x[1..12] in [-100, 100]
residual sum(sin(i*j*x[j] + x[1]*x[12]) for j in 1..12) - 3*sin(i^2) for i in 1..30
"""


def assert_solved(result, optimum, minimizers=1):
    lower, upper = result.optimum
    assert result.status == "solved"
    assert lower <= optimum <= upper <= lower + 2e-6
    assert len(result.minimizers) == minimizers


def test_a_result_has_the_answer():
    result = solve(LINE, DATA)
    assert_solved(result, 0.5)
    assert isinstance(result, Result) and isinstance(result.optimum, tuple)
    assert (result.variables, result.reason) == (["a", "b"], None)
    assert result.best_point == pytest.approx([1, 0.5], abs=1e-5)
    assert result.best == dict(zip("ab", result.best_point, strict=True))
    (line,) = result.minimizers
    assert isinstance(line, Minimizer) and line.unique is True
    assert [lo <= x <= hi for (lo, hi), x in zip(line.box, [1, 0.5], strict=True)] == [True, True]
    stats = result.stats
    assert isinstance(stats, Stats) and isinstance(stats.seconds, float)
    counts = [stats.boxes, stats.newton, stats.lp, stats.propagation, stats.local]
    assert all(isinstance(count, int) and count >= 0 for count in counts)

    assert "0.5" in str(result) and "0.5" in result._repr_mimebundle_()["text/html"]
    assert pickle.loads(pickle.dumps(result)) == result
    assert dataclasses.asdict(result)["minimizers"][0]["box"] == line.box
    assert dataclasses.replace(result, reason="mine").reason == "mine"


def test_the_public_classes_can_be_made():
    stats = Stats(1, 2, 3, 4, 5, 6.0)
    assert stats == Stats(boxes=1, newton=2, lp=3, propagation=4, local=5, seconds=6.0)
    assert Minimizer([(0, 1)], True) == Minimizer(box=[(0, 1)], unique=True)
    assert Progress((0, 1), 2, 3, 4.0) == Progress(optimum=(0, 1), boxes=2, open=3, seconds=4.0)
    result = Result("solved", ["x"], (0, 1), [2.0], [], stats, None, {"text/plain": "text"})
    assert (result.best, result.stats, str(result)) == ({"x": 2.0}, stats, "text")
    assert Interrupted(result).result is ClusterError("lost", result).result is result
    assert issubclass(InputError, ValueError) and issubclass(ClusterError, RuntimeError)
    assert issubclass(Interrupted, KeyboardInterrupt)
    names = "ClusterError InputError Interrupted Minimizer Progress Result Stats solve"
    assert set(names.split()) <= set(verimax.__all__)


@pytest.mark.parametrize("y", [(0, 2.0, 2), np.array([0, 2, 2]), [0, Fraction(2), Decimal(2)]])
def test_data_are_any_numbers(y):
    assert_solved(solve(model=LINE, data={"t": range(3), "y": y}), 0.5)


@pytest.mark.parametrize("scheme", ["auto", "epigraph", "squared", "direct"])
def test_every_option_is_taken(scheme):
    settings = {"rtol": 1e-7, "atol": 1e-8, "xtol": 1e-5, "sigma": 3, "threads": 2}
    budgets = {"seconds": 600, "boxes": 100_000, "memory": "1GB"}
    result = solve(LINE, DATA, scheme=scheme, **settings, **budgets)
    assert_solved(result, 0.5)
    assert result.optimum[1] - result.optimum[0] <= 1e-7


def test_other_statuses():
    empty = solve("var x in [0, 1]\nterm x\nconstraint x >= 2")
    assert (empty.status, empty.optimum) == ("empty", (math.inf, math.inf))
    assert (empty.best_point, empty.best, empty.minimizers) == (None, None, [])
    unbounded = solve("var x in [0, 1]\nterm log(x)")
    assert (unbounded.status, unbounded.optimum[0]) == ("unresolved", -math.inf)


def test_a_file_is_solved_saved_and_taken_further(tmp_path):
    (tmp_path / "waves.mmx").write_text(WAVES)
    stopped = solve(tmp_path / "waves.mmx", boxes=5, memory=64, save=str(tmp_path / "waves.vmx"))
    assert (stopped.status, stopped.stats.boxes) == ("stopped", 5) and stopped.reason
    assert_solved(solve(tmp_path / "waves.vmx"), -1, 81)


def test_progress_is_told_and_an_interrupt_carries_the_result():
    def interrupt(progress):
        if not seen:
            seen.append(progress)
            raise KeyboardInterrupt

    seen = []
    with pytest.raises(Interrupted) as stop:
        solve(ENDLESS, progress=interrupt)
    (progress,), result = seen, stop.value.result
    assert isinstance(progress, Progress) and result.status == "stopped"
    assert progress.optimum[0] <= result.optimum[1] <= progress.optimum[1]
    assert progress.boxes <= result.stats.boxes and progress.seconds <= result.stats.seconds
    assert progress.open > 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"model": "var x in [0, 1]\nterm nameless"}, "nameless"),
        ({"model": LINE, "data": {"t": [math.nan], "y": [0]}}, "nan"),
        ({"model": WAVES, "rtol": -1}, "rtol"),
    ],
)
def test_bad_input_is_an_input_error(arguments, cause):
    with pytest.raises(InputError, match=f"(?i){cause}"):
        solve(**arguments)


def test_a_cluster_searches_until_it_is_lost(binary, tmp_path):
    (tmp_path / "waves.mmx").write_text(WAVES)
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        assert_solved(solve(WAVES, client=client), -1, 81)
        command = [binary, "solve", "waves.mmx", "--cluster", cluster.scheduler_address]
        assert subprocess.run(command, cwd=tmp_path).returncode == 0
    with pytest.raises(ClusterError) as failure:
        solve(WAVES, client=client)
    lower, upper = failure.value.result.optimum
    assert lower <= -1 <= upper


def test_the_module_is_the_command():
    assert subprocess.check_output([sys.executable, "-m", "verimax", "--version"]).startswith(
        b"verimax "
    )
