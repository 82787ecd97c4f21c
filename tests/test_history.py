"""The cells that a front end can ask the kernel for."""

import pytest

from client import Kernel

CELLS = ["6*7", "var θ in [0, 1]", "%no_such_magic", "6*7", "1\n2*θ", "6*77"]


@pytest.fixture(scope="module")
def history(binary, tmp_path_factory):
    with Kernel(binary, tmp_path_factory.mktemp("history")) as kernel:
        for cell in CELLS:
            kernel.execute(cell)
            kernel.execute("0", silent=True)
            kernel.execute("0", store_history=False)
        yield lambda access, **query: kernel.ask(
            "history_request", hist_access_type=access, raw=True, **query
        ).reply["history"]


@pytest.mark.parametrize(
    ("access", "query", "numbers"),
    [
        ("tail", {"n": 2}, [5, 6]),
        ("tail", {"n": 0}, []),
        ("tail", {"n": 500}, [1, 2, 3, 4, 5, 6]),
        ("range", {"session": 0, "start": 0}, [1, 2, 3, 4, 5, 6]),
        ("range", {"session": 1, "start": 2, "stop": 4}, [2, 3]),
        ("range", {"session": 0, "start": 5, "stop": None}, [5, 6]),
        ("range", {"start": 5, "stop": 0}, [5, 6]),
        ("range", {"start": -3, "stop": -1}, [4, 5]),
        ("range", {"start": -(2**63), "stop": 2}, [1]),
        ("range", {"start": 4, "stop": 2}, []),
        ("range", {"session": -1, "start": 1}, []),
        ("range", {"session": 2, "start": 1}, []),
        ("search", {"pattern": "6*7"}, [1, 4, 6]),
        ("search", {"pattern": "6?7"}, [1, 4]),
        ("search", {"pattern": "6*", "n": 2}, [4, 6]),
        ("search", {"pattern": "6*", "unique": True}, [4, 6]),
        ("search", {"unique": True, "n": 5}, [2, 3, 4, 5, 6]),
        ("search", {"pattern": "var ? in [0, 1]"}, [2]),
        ("search", {"pattern": "**θ*"}, [2, 5]),
        ("search", {"pattern": "*77?"}, []),
        ("search", {"pattern": "θ"}, []),
        ("search", {"pattern": ""}, []),
    ],
)
def test_cells_come_oldest_first_under_their_numbers(history, access, query, numbers):
    assert history(access, output=False, **query) == [[1, n, CELLS[n - 1]] for n in numbers]


def test_the_output_of_a_cell_is_its_last_value(history):
    inputs, outputs = zip(*(cell for _, _, cell in history("tail", output=True)), strict=True)
    assert list(inputs) == CELLS
    assert outputs[1:3] == (None, None)
    assert "42" in outputs[0]
    assert "[0, 2]" in outputs[4]
