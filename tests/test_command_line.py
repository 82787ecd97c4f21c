"""The commands, and cells that are piped in."""

import csv
import json
import os
import re
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

from client import PATIENCE
from lab import running_lab
from project import ROOT

JAULIN = ROOT / "core/problems/jaulin.mmx"


@pytest.fixture
def verimax(binary, tmp_path):
    def run(*arguments, input="", **variables):
        return subprocess.run(
            [binary, *arguments],
            input=input,
            env={**os.environ, **variables},
            cwd=tmp_path,
            capture_output=True,
            encoding="utf-8",
            timeout=PATIENCE,
        )

    return run


def test_help_and_version(verimax):
    assert verimax("--version").stdout.startswith("verimax 0.")
    for command in ("lab", "solve", "install", "kernel", "build-rust-cells"):
        assert f"\n  {command} " in verimax("--help").stdout
        assert f"Usage: verimax {command}" in verimax(command, "--help").stdout
    assert verimax("slove").returncode == 2


def test_solve_prints_a_statement_or_json(verimax):
    assert "0.065658" in verimax("solve", JAULIN).stdout
    done = verimax("solve", JAULIN, "--json")
    assert (done.returncode, done.stderr) == (0, "")
    assert len(json.loads(done.stdout)["minimizers"]) == 2


def test_every_form_of_the_best_point_proves_its_bound(verimax, tmp_path):
    (tmp_path / "m.mmx").write_text(
        "var c[0..5] in [-9, 9]\n"
        "residual sum(c[j]*(i/200)^j for j in 0..5) - 1/(3 + i/200) for i in 0..200\n"
    )

    def error(decimals):
        c = [Fraction(text) for text in decimals]
        places = [Fraction(i, 200) for i in range(201)]
        return max(abs(sum(c[j] * t**j for j in range(6)) - 1 / (3 + t)) for t in places)

    text = verimax(input="%load m.mmx\n%solve\n%export r.json\n%export r.csv\n").stdout
    stated = re.search(r"at or\s+below\s+(\S+)\.\n", text)[1]
    assert error(re.findall(r"c\[\d\] = ([^,\s]+)", text)) <= Fraction(stated)

    result = json.loads((tmp_path / "r.json").read_text())
    assert error(result["best_point_exact"]) <= result["optimum"][1]
    assert [peak["sign"] for peak in result["active"]] == [-1, 1, -1, 1, -1, 1, -1]
    assert [result["active"][k]["row"] for k in (0, -1)] == [1, 201]
    rows = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    exported = [row["note"] for row in rows if row["item"] == "best point"]
    assert exported == result["best_point_exact"]


@pytest.mark.parametrize(
    ("model", "options", "status", "code"),
    [
        ("var x in [0, 1]\nterm x\nconstraint x >= 2", [], "empty", 0),
        ("var x, y in [0, 1]\nterm log(x - y)", [], "unresolved", 1),
        (JAULIN.read_text(), ["--boxes", "2"], "stopped", 1),
    ],
    ids=["empty", "unresolved", "stopped"],
)
def test_the_exit_status_follows_the_result(verimax, tmp_path, model, options, status, code):
    (tmp_path / "m.mmx").write_text(model)
    done = verimax("solve", "m.mmx", "--json", *options)
    assert (json.loads(done.stdout)["status"], done.returncode) == (status, code)


@pytest.mark.parametrize(
    ("model", "arguments", "complaint"),
    [
        ("", ["missing.mmx"], "missing.mmx"),
        ("var x in [0, 1]\nterm sine(x)", ["m.mmx"], "^^^^"),
        ("var x in [0, 1]", ["m.mmx"], "residual"),
        ("var x in [0, 1]\nterm x", ["m.mmx", "--rtol", "-1"], "--rtol"),
        ("var x in [0, 1]\nterm x", ["m.mmx", "--scheme", "squared"], "squared"),
    ],
)
def test_bad_input_exits_with_2(verimax, tmp_path, model, arguments, complaint):
    (tmp_path / "m.mmx").write_text(model)
    done = verimax("solve", *arguments, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr


def test_piped_cells(verimax, tmp_path):
    (tmp_path / "verimax-1.png").write_text("mine")
    cells = "%%residuals\nvar x in [0, 9]\ndata y = [1,\n  4]\nresidual x - y[i] for i in 1..2\n"
    done = verimax(input=f"\ufeff{cells}%solve\n%plot residuals\n\n6*7".replace("\n", "\r\n"))
    assert (done.returncode, done.stderr) == (0, "")
    for expected in ("1.5", "verimax-2.png", "42"):
        assert expected in done.stdout
    assert "\x1b" not in done.stdout
    assert (tmp_path / "verimax-1.png").read_text() == "mine"
    assert (tmp_path / "verimax-2.png").read_bytes().startswith(b"\x89PNG")


def test_piped_cells_go_on_after_an_error(verimax):
    done = verimax(input="%no_such_magic\n6*7\n")
    assert done.returncode == 2
    assert "no_such_magic" in done.stderr
    assert "42" in done.stdout


def test_install_writes_a_kernelspec(verimax, binary, tmp_path):
    assert verimax("install", "--prefix", "a prefix").returncode == 0
    assert verimax("install", "--user", JUPYTER_DATA_DIR=str(tmp_path / "data")).returncode == 0
    wheel_spec = json.loads(next(ROOT.glob("python/**/kernel.json")).read_text())
    for data in ("a prefix/share/jupyter", "data"):
        folder = tmp_path / data / "kernels/verimax"
        spec = json.loads((folder / "kernel.json").read_text())
        assert Path(spec["argv"][0]) == binary
        assert spec["interrupt_mode"] == "message"
        assert {**spec, "argv": None} == {**wheel_spec, "argv": None}
        assert (folder / "logo-64x64.png").read_bytes().startswith(b"\x89PNG")


def test_install_names_a_place_that_cannot_be_written(verimax, tmp_path):
    (tmp_path / "file").touch()
    done = verimax("install", "--prefix", "file")
    assert done.returncode == 2
    assert "kernel.json" in done.stderr


def test_lab_without_python_says_what_is_needed(verimax, tmp_path):
    done = verimax("lab", PATH=str(tmp_path), VERIMAX_CACHE=str(tmp_path))
    assert done.returncode == 2
    assert "install Python 3" in done.stderr


def test_lab_neither_overwrites_nor_trusts_an_edited_notebook(binary, tmp_path):
    first, second, *_ = sorted((ROOT / "notebooks").glob("*.ipynb"))
    edited = first.read_bytes().replace(b"%solve", b"%solve --rtol 1e-3")
    mine = tmp_path / "verimax-notebooks" / first.name
    mine.parent.mkdir()
    mine.write_bytes(edited)
    with running_lab(binary, tmp_path) as lab:
        for notebook, trusted in [(first, False), (second, True)]:
            cells = lab.api(f"contents/{notebook.name}")["content"]["cells"]
            marks = {cell["metadata"]["trusted"] for cell in cells if cell["cell_type"] == "code"}
            assert marks == {trusted}
        assert "verimax" in lab.api("kernelspecs")["kernelspecs"]
    assert mine.read_bytes() == edited
