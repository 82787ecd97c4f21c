"""The notebooks of commit a115ac0. NEVER EDIT THEM, OR THIS FILE, TO SUIT A LATER CHANGE."""

from pathlib import Path

import pytest

RESULT = "application/vnd.verimax.result+json"

JAULIN, SINE, BARD, OET5 = 0.06565856017, 0.03820421064, 0.05081632653, 0.002635973497

# By the number of the cell: the optimum, and how many minimizers are proved unique. In place of
# that count, None stands for a search that may stop early, or that has a loose tolerance.
RESULTS = {
    "01-first-fit": {2: (JAULIN, 2)},
    "02-step-by-step": {
        **dict.fromkeys([2, 3, 4, 5], (SINE, None)),
        6: (SINE, 1),
        10: (BARD, 0),
        11: (OET5, None),
    },
    "03-what-if": {
        2: (0.4335216507, 1),
        4: (0.05718917261, 1),
        7: (0.05718917261, 1),
        8: (0.2351073099, 1),
        11: (0.1118808025, 1),
        13: (1.396376581, 1),
    },
    "04-your-own-data": {2: (0.4082374348, 1), 5: (1.458842914, 1), 9: (0.8581360981, 1)},
    "05-fritz-john": {1: (1, 1), 6: (0, 0), 7: (0, 1), 10: (0.2, 1), 12: (0.0002, 1)},
    "06-the-papers-experiments": {8: (BARD, 0), 10: (OET5, None), 12: (OET5, 2)},
    "07-rust-cells": {2: (0.01843997992, 1), 7: (0.0005439205978, 1)},
}


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.rust_cells] * ("rust" in name)) for name in RESULTS],
)
def test_a_released_notebook_proves_what_it_did(run_notebook, name):
    cells = run_notebook(Path(__file__).parent / "notebooks" / f"{name}.ipynb").cells
    for cell in cells:
        assert cell.outputs, cell.source
        if "%plot" in cell.source:
            assert any("image/png" in output.get("data", {}) for output in cell.outputs)

    for number, (optimum, unique) in RESULTS[name].items():
        cell = cells[number - 1]
        *_, result = (out.data[RESULT] for out in cell.outputs if RESULT in out.get("data", {}))
        lower, upper = map(float, result["optimum"])
        assert lower <= optimum * (1 + 1e-6) and optimum * (1 - 1e-6) <= upper, cell.source
        if unique is not None:
            assert result["status"] == "solved", cell.source
            assert upper - lower <= max(1e-9, 1e-6 * upper), cell.source
            assert sum(found["unique"] for found in result["minimizers"]) == unique, cell.source
