"""Scripts written against commit a115ac0. NEVER EDIT THEM TO SUIT A LATER CHANGE."""

import csv
import json
import math
import os
import subprocess
from pathlib import Path

import nbformat
import pytest

VERSION_1 = Path(__file__).parents[2] / "core" / "tests" / "suite" / "version-1.vmx"

# The best line is t + 1/2, and its largest error 1/2.
LINE = """\
var a, b in [-10, 10]
data t = [0, 1, 2]
data y = [0, 2, 2]
residual a*t[i] + b - y[i] for i in 1..3
"""
WAVES = "var x, y in [0, 30]\nterm sin(x)*cos(x) + sin(y)*cos(y)"
SETTINGS = "--rtol 1e-7 --atol 1e-8 --xtol 1e-5 --sigma 3 --threads 2"
BUDGETS = "--seconds 600 --boxes 100000 --memory 1GB"


@pytest.fixture
def verimax(binary, tmp_path):
    """Returns what the command prints."""

    def run(*arguments, cells="", status=0):
        env = {**os.environ, "JUPYTER_DATA_DIR": str(tmp_path / "user")}
        options = {"cwd": tmp_path, "env": env, "capture_output": True, "encoding": "utf-8"}
        done = subprocess.run([binary, *arguments], input=cells, **options)
        assert done.returncode == status, done.stderr
        return done.stdout

    return run


@pytest.fixture
def solve(verimax, tmp_path):
    def run(model, options="", status=0):
        (tmp_path / "model.mmx").write_text(model, encoding="utf-8")
        return json.loads(verimax("solve", "model.mmx", "--json", *options.split(), status=status))

    return run


def assert_solved(result, optimum):
    lower, upper = result["optimum"]
    assert result["status"] == "solved"
    assert lower - 1e-14 <= optimum <= upper + 1e-14
    assert upper - lower <= max(1e-9, 1e-6 * abs(upper))


@pytest.mark.parametrize("scheme", ["auto", "epigraph", "squared", "direct"])
def test_the_json_result(solve, scheme):
    result = solve(LINE, f"--scheme {scheme} {SETTINGS} {BUDGETS}")
    assert_solved(result, 0.5)
    assert (result["variables"], result["reason"]) == (["a", "b"], None)
    assert result["best_point"] == pytest.approx([1, 0.5], abs=1e-5)
    (line,) = result["minimizers"]
    (a_lo, a_hi), (b_lo, b_hi) = line["box"]
    assert a_lo <= 1 <= a_hi and b_lo <= 0.5 <= b_hi
    assert line["unique"] is True and isinstance(line["argument"], str)
    for count in ("boxes", "newton", "lp", "propagation", "local"):
        assert isinstance(result["stats"][count], int)
    assert result["stats"]["seconds"] >= 0


def test_exit_codes(verimax, solve):
    empty = solve("var x in [0, 1]; term x; constraint x >= 2")
    assert (empty["status"], empty["optimum"]) == ("empty", ["inf", "inf"])
    assert (empty["best_point"], empty["minimizers"]) == (None, [])
    unbounded = solve("var x in [0, 1]; term log(x)", status=1)
    assert (unbounded["status"], unbounded["optimum"][0]) == ("unresolved", "-inf")
    stopped = solve(WAVES, "--boxes 5 --save waves.vmx --save-every 1", status=1)
    assert (stopped["status"], stopped["stats"]["boxes"]) == ("stopped", 5)
    assert_solved(json.loads(verimax("solve", "waves.vmx", "--json")), -1)
    assert verimax("solve", "waves.vmx")
    verimax("solve", "missing.mmx", status=2)
    verimax("solve", "model.mmx", "--rtol", "-1", status=2)
    assert "12321" in verimax(cells="term nameless\n111*111\n", status=2)


def test_a_search_of_format_version_1_goes_on(verimax):
    result = json.loads(verimax("solve", VERSION_1, "--scheme", "auto", "--json"))
    assert_solved(result, 0.0656585601665915)
    assert len(result["minimizers"]) == 1


def test_the_other_commands(verimax, tmp_path):
    assert verimax("--version").startswith("verimax ")
    for command in ("lab", "solve", "install", "build-rust-cells", "kernel"):
        assert verimax(command, "--help")
    assert "--connection-file" in verimax("kernel", "--help")
    for options, folder in [(["--user"], "user"), (["--prefix", "p"], "p/share/jupyter")]:
        verimax("install", *options)
        spec = json.loads((tmp_path / folder / "kernels/verimax/kernel.json").read_text())
        assert spec["language"] == "verimax"


@pytest.mark.parametrize(
    ("model", "optimum"),
    [
        ("var x in [1, 2]; const m = 3; let s = x^2; let f(t, u) = t*u; term f(s, m) # note", 3),
        ("var x[1..2] in [0, 5]; term x[2]; constraint x[1] >= 2; constraint x[1] <= x[2]", 2),
        ("var x in [0, 9]; start x = 1; residual x - i*j for i in 1..2 for j in i..3", 2.5),
        ("var x in [0, 1]; term x + sum(j for j in 1..3)*prod(j for j in 1..4)", 144),
        ("var x in [0, 1]; term x + min(3, 2, 4) + max(j for j in 1..5) - 2^3^0", 5),
        ("var x in [0, 1]; term x + gamma(5) + lgamma(1) + log10(100) + log(exp(1))", 27),
        ("var x in [1, 2]; term sqrt(4*x) + abs(-x) + asin(1) + acos(0) + 4*atan(1) - 2*pi", 3),
        ("var x in [0, 1]; term sin(x) + tan(x) + sinh(x) + cosh(x) + tanh(x) - cos(0)", 0),
        ("var θ in [1, 2]; term θ² × 2**3 − ln(1) ÷ π; constraint θ ≥ 1.5", 18),
        ("var if, j, re, gamma in [1, 2]; let erf(s) = 2*s; term erf(if) + j + re + gamma", 5),
        ('var x in [0, 9]; data y from "y.csv"; residual x - y[i] for i in 1..len(y)', math.pi),
        ('var x in [0, 9]; data z = "y" from "y.csv"; term x + z[2]', math.tau),
    ],
)
def test_the_language(solve, tmp_path, model, optimum):
    (tmp_path / "y.csv").write_text(f"t,y\n1,0\n2,{math.tau}\n")
    assert_solved(solve(model), optimum)


def test_every_magic_and_its_files(verimax, tmp_path):
    cells = f"""\
%help
%help solve
%solve?
%example
%example jaulin
%reset
%%residuals
{LINE}
%step
%step 2
%solve --scheme auto {SETTINGS} {BUDGETS} --save kept.vmx --save-every 1
%boxes
%boxes 1
%why a = 0, b = 0
%verify
%verify --at a = 1, b = 0.4
%relax --scheme direct --all
%compare --scheme epigraph {SETTINGS} {BUDGETS}
%jacobian --kkt --radius 1e-3 --at a = 1, b = 0.5 --block x, x
%jacobian --symbolic --scheme squared --entry a, a
%plot fit
%plot residuals
%plot progress
%plot replay a b
%plot boxes a b --zoom 1
%plot boxes --range a in [0, 2]
%export boxes.png
%export boxes.svg
%export line.mmx
%export line.csv
%save line.vmx
%region a = 0
%solve
%export level.json
%undo
%export undone.json
%example cb2
%restore line.vmx
%export restored.json
%example cb2
%load line.mmx
%solve
%export loaded.json
"""
    verimax(cells=cells)
    for name, optimum in {"level": 1, "undone": 0.5, "restored": 0.5, "loaded": 0.5}.items():
        assert_solved(json.loads((tmp_path / f"{name}.json").read_text()), optimum)
    assert (tmp_path / "boxes.png").read_bytes().startswith(b"\x89PNG")
    assert b"<svg" in (tmp_path / "boxes.svg").read_bytes()
    table = csv.DictReader((tmp_path / "line.csv").read_text().splitlines())
    rows = {(row["item"], row["name"]): row for row in table}
    for key, value, note in [(("optimum", ""), 0.5, "solved"), (("minimizer 1", "a"), 1, "unique")]:
        assert float(rows[key]["lower"]) <= value <= float(rows[key]["upper"])
        assert rows[key]["note"] == note
    assert float(rows["best point", "b"]["lower"]) == pytest.approx(0.5, abs=1e-5)


def test_the_json_of_a_jacobian(run_notebook, tmp_path):
    sources = ["%example example1\n%solve", "%jacobian", "%jacobian --radius 0.01"]
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "jacobian.ipynb")
    outputs = (
        out for cell in run_notebook(tmp_path / "jacobian.ipynb").cells for out in cell.outputs
    )
    mime = "application/vnd.verimax.jacobian+json"
    at_point, over_box = (out.data[mime] for out in outputs if mime in out.get("data", {}))
    assert at_point["size"] == at_point["rank"] == len(at_point["rows"]) == 12
    assert at_point["columns"][:5] == ["x1", "x2", "v", "u0", "u1-"]
    assert at_point["point"][:3] == pytest.approx([0, 3, 1])
    assert at_point["matrix"][3][0] == pytest.approx(-1 / 6)
    largest, *_, smallest = at_point["singular_values"]
    assert [at_point["condition"], largest / smallest] == pytest.approx([25.4245] * 2, abs=1e-4)
    assert [(found["kind"], bool(found["text"])) for found in at_point["findings"]] == [
        ("solution", True)
    ]
    assert at_point["intervals"] is None
    assert over_box["intervals"][3][0] == pytest.approx([-1 / 6 - 0.01, -1 / 6 + 0.01])
