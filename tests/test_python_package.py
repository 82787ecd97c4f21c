"""`verimax.solve`, as a Python user meets it."""

import doctest
import json
import math
import pickle
import signal
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import verimax
from client import ENDLESS_MODEL, PATIENCE
from project import ROOT

pytestmark = pytest.mark.usefixtures("package")

LINE = "var a, b in [-10, 10]\nresidual a + b*t[i] - y[i] for i in 1..len(t)"
JAULIN = ROOT / "core" / "problems" / "jaulin.mmx"


def test_the_example_in_the_docstring_runs():
    assert doctest.testmod(verimax) == (0, 4)


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, np.float32, np.int8])
def test_data_may_be_lists_or_arrays(kind):
    result = verimax.solve(LINE, data={"t": kind([0, 1, 2]), "y": kind([0, 2, 2])})
    assert result.status == "solved"
    assert result.optimum[0] <= 0.5 <= result.optimum[1]
    assert result.best == pytest.approx({"a": 0.5, "b": 1})
    [minimizer] = result.minimizers
    assert minimizer.unique
    assert all(lo <= x <= hi for (lo, hi), x in zip(minimizer.box, [0.5, 1], strict=True))


@pytest.mark.filterwarnings("error")
def test_a_data_frame_may_have_unused_columns_of_any_kind():
    frame = pd.DataFrame({"t": [0, 1, 2], "y": [0, 2, 2]}, index=[7, 3, 5])
    unused = {"note": "ok", "gap": math.nan, "day": pd.Timestamp("2024-01-02"), "two words": 1j}
    for name, value in {**unused, 0: 1, "a": "x", "i": 1, "in": 1, "len": 1, "pi": None}.items():
        frame[name] = value
    frame.insert(0, "note", "again", allow_duplicates=True)
    result = verimax.solve(LINE + "  # note[1] is text", frame)
    assert result.best == pytest.approx({"a": 0.5, "b": 1})
    indexed = "var a[1..len(t)] in [-9, 9]\nresidual a[i] - y [i] for i in 1..3"
    assert verimax.solve(indexed, frame).best_point == pytest.approx([0, 2, 2], abs=1e-6)


@pytest.mark.parametrize(
    ("frame", "complaint"),
    [
        (pd.DataFrame({"t": [0, 1], "y": ["a", "b"]}), r"data\['y'\]\[0\] is 'a'"),
        (pd.DataFrame({"t": [0, 1], "y": pd.array([1, None])}), r"data\['y'\]\[1\] is <NA>"),
        (pd.DataFrame({"t": pd.to_timedelta([0, 1], "s"), "y": 1}), "durations"),
        (pd.DataFrame([[0, 1, 2]], columns=["t", "y", "y"]), "several columns named 'y'"),
    ],
)
def test_a_used_column_must_hold_numbers(frame, complaint):
    with pytest.raises(verimax.InputError, match=complaint):
        verimax.solve(LINE, frame)


def test_the_notes_on_a_model_are_warnings(tmp_path):
    with pytest.warns(UserWarning, match=r"none after `y\[3\]` is used") as caught:
        verimax.solve(LINE, {"t": [0, 1, 2], "y": [0, 2, 2, 9]})
    assert [warning.filename for warning in caught] == [__file__]
    (tmp_path / "run.csv").write_text("t,y\n0,0\n# 1,9\n1,2\n2,2\n")
    (tmp_path / "fit.mmx").write_text(f'data t, y from "run.csv"\n{LINE}')
    with pytest.warns(UserWarning, match="left out as text or comment: row 3"):
        verimax.solve(tmp_path / "fit.mmx")


def test_saving_never_replaces_the_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.vmx").write_text("t,y\n0,0\n1,2\n")
    (tmp_path / "fit.mmx").write_text(text := f'data t, y from "run.vmx"\n{LINE}')
    for model in (text, tmp_path / "fit.mmx"):
        with pytest.raises(verimax.InputError, match="was read from that file"):
            verimax.solve(model, save="run.vmx")
    assert (tmp_path / "run.vmx").read_text() == "t,y\n0,0\n1,2\n"


def test_a_float_is_the_decimal_that_python_prints():
    lower, upper = verimax.solve("var x in [0, 0]\nterm x + y[1]", {"y": [0.1]}).optimum
    assert Fraction(lower) < Fraction(1, 10) < Fraction(upper)


def test_the_result_is_that_of_the_command(binary):
    command = [binary, "solve", JAULIN, "--json", "--threads=1", "--rtol=1e-3"]
    expected = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    result = verimax.solve(JAULIN, threads=1, rtol=1e-3)
    assert list(result.optimum) == expected["optimum"]
    assert result.best_point == expected["best_point"]
    assert result.stats.boxes == expected["stats"]["boxes"]
    assert len(result.minimizers) == 2


def test_infinite_bounds_are_floats():
    result = verimax.solve("var x in [0, 1]\nterm x\nconstraint x >= 2")
    assert (result.status, result.optimum, result.best) == ("empty", (math.inf, math.inf), None)


def test_a_result_displays_and_pickles():
    result = verimax.solve(JAULIN)
    bundle = result._repr_mimebundle_(include=None, exclude=None)
    assert "0.06565" in bundle["text/html"] and "<table" in bundle["text/html"]
    assert "0.06565" in str(result) and "status='solved'" in repr(result)
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_model_error_points_at_the_users_own_line():
    with pytest.raises(verimax.InputError, match=r"(?s)2 \| residual a \+ c\*t.*\^"):
        verimax.solve(LINE.replace("b*t", "c*t"), data={"t": [0, 1], "y": [1, 2]})


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"data": {"t": [0, math.nan]}}, r"data\['t'\]\[1\] is nan"),
        ({"data": {"t": [0, "1"]}}, r"data\['t'\]\[1\] is '1'"),
        ({"data": {"t": np.array([1j])}}, "not a finite number"),
        ({"data": {"t": [10**400]}}, "not a finite number"),
        ({"data": {"t": np.ones((2, 2))}}, "one-dimensional"),
        ({"data": {"t": np.array([0, 1], "m8[s]")}}, "durations"),
        ({"data": {"t": list(np.array([0, 1], "m8[ns]"))}}, "durations"),
        ({"data": [1, 2]}, "dictionary"),
        ({"data": {"t": 3.0}}, "one-dimensional"),
        ({"data": {"t = [1]\nterm 0 #": [1]}}, "cannot be the name"),
        ({"rtol": -1}, "for rtol: expected"),
        ({"scheme": "fast"}, "epigraph"),
        ({"model": "decay.mmx"}, "Path"),
        ({"model": ROOT / "missing.mmx"}, "missing.mmx"),
        ({"model": JAULIN, "data": {"t": [1]}}, "read_text"),
        ({"model": "var x in [0, 1]"}, "no residual"),
    ],
)
def test_bad_input_is_named(arguments, complaint):
    with pytest.raises(verimax.InputError, match=complaint):
        verimax.solve(**{"model": "var x in [0, 1]\nterm x", **arguments})


def test_a_stopped_search_is_saved_and_goes_on(tmp_path):
    file = tmp_path / "my search.vmx"
    stopped = verimax.solve(JAULIN, boxes=2, save=file)
    assert (stopped.status, stopped.stats.boxes) == ("stopped", 2)
    assert verimax.solve(file, boxes=2).stats.boxes == 4
    assert len(verimax.solve(file).minimizers) == 2


def test_an_interrupt_carries_the_result_so_far(tmp_path):
    seen = []

    def interrupt(progress):
        seen.append(progress)
        if len(seen) == 2:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as caught:
        verimax.solve(ENDLESS_MODEL, progress=interrupt, save=tmp_path / "endless.vmx")
    result = caught.value.result
    assert result.status == "stopped" and result.stats.boxes >= seen[1].boxes
    assert verimax.solve(tmp_path / "endless.vmx", boxes=0).optimum == result.optimum


def test_a_fault_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        verimax.solve(ENDLESS_MODEL, progress=lambda _: 1 / 0)


def test_the_package_needs_neither_dask_nor_numpy():
    program = (
        "import sys, verimax; verimax.solve('var x in [0, 1]\\nterm x');"
        "assert not {'dask', 'distributed', 'numpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True, timeout=PATIENCE)


def test_the_module_runs_the_binary():
    command = [sys.executable, "-m", "verimax", "solve", JAULIN, "--boxes", "1"]
    assert subprocess.run(command, capture_output=True, timeout=PATIENCE).returncode == 1
