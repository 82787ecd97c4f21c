"""The linear fits of the benchmark, against optima that were found without verimax."""

import json
import subprocess

import pytest

from project import ROOT

FOLDER = ROOT / "benchmarks" / "linear"
REFERENCE = json.loads((FOLDER / "reference.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", REFERENCE)
def test_a_linear_fit_is_solved(binary, name):
    boxes = 2000 if name.startswith("mix-") else 1
    command = [binary, "solve", FOLDER / f"{name}.mmx", "--json", f"--boxes={boxes}"]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    optimum = float(REFERENCE[name]["optimum"])
    slack = optimum * 10.0 ** (1 - min(REFERENCE[name]["digits"], 16))
    lower, upper = result["optimum"]
    assert result["status"] == "solved"
    assert lower - slack <= optimum <= upper + slack
    assert result["stats"]["lp_failures"] == 0
