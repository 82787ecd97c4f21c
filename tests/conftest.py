"""Fixtures for the tests that drive the binary, which $VERIMAX_BINARY names."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from client import Kernel
from project import EXE, GROUPS, ROOT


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
