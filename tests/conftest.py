"""Fixtures for the tests that drive the binary, which $VERIMAX_BINARY names."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from client import Kernel
from project import EXE, GROUPS, ROOT
from refresh_notebooks import execute


def pytest_addoption(parser):
    parser.addoption("--screenshots", type=Path, metavar="DIR", help="save the browser's pictures")


def pytest_configure(config):
    # A shell starts background jobs with Ctrl-C ignored, and several tests send it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for group, meaning in GROUPS.items():
        config.addinivalue_line("markers", f"{group}: {meaning}")


@pytest.fixture(scope="session")
def binary():
    path = Path(os.environ.get("VERIMAX_BINARY", ROOT / "target" / "debug" / f"verimax{EXE}"))
    assert path.is_file(), f"{path} is not built; tests/run.py builds it"
    return path.resolve()


@pytest.fixture(scope="module")
def package(binary):
    """Lets the Python package and the binary find each other, in child processes too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VERIMAX_BINARY", str(binary))
        patch.setenv("VERIMAX_PYTHON", sys.executable)
        patch.setenv("PYTHONPATH", str(ROOT / "python"))
        yield


@pytest.fixture(scope="session")
def jupyter(binary, tmp_path_factory):
    """Gives Jupyter folders of its own, with the kernel registered in them."""
    home = tmp_path_factory.mktemp("jupyter")
    with pytest.MonkeyPatch.context() as patch:
        for name in ("DATA", "CONFIG", "RUNTIME"):
            patch.setenv(f"JUPYTER_{name}_DIR", str(home / name.lower()))
        patch.setenv("JUPYTER_PATH", str(home / "data"))
        subprocess.run([binary, "install"], check=True, capture_output=True)
        yield


@pytest.fixture
def kernel(binary, tmp_path):
    with Kernel(binary, tmp_path) as kernel:
        yield kernel


@pytest.fixture(scope="session")
def rust_cells(binary):
    subprocess.run([binary, "build-rust-cells"], check=True)


@pytest.fixture(scope="session")
def run_notebook(jupyter, request):
    """Returns a notebook's code cells, run. Notebooks with the same code and data run just once."""
    done = {}

    def run(path):
        cells = nbformat.read(path, as_version=4).cells
        code = tuple(cell.source for cell in cells if cell.cell_type == "code")
        data = (file for file in path.parent.iterdir() if any(file.name in cell for cell in code))
        key = (code, frozenset((file.name, file.read_bytes()) for file in data))
        if key not in done:
            if any(cell.startswith("%%rust") for cell in code):
                request.getfixturevalue("rust_cells")
            notebook = execute(path)
            notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
            done[key] = notebook
        return done[key]

    return run
