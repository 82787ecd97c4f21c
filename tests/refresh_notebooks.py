"""Runs notebooks and saves them with their outputs. Use the Python that tests/run.py makes."""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

from project import EXE, ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
FORMAT: Any = nbformat  # Its functions have no annotations.


@contextmanager
def one_core() -> Iterator[None]:
    """On Linux, makes kernels search on one thread, so that their results repeat exactly."""
    if sys.platform == "linux":
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        if sys.platform == "linux":
            os.sched_setaffinity(0, cores)


def execute(path: Path) -> Any:
    """Runs a notebook in a copy of its folder, so that what it writes is left behind."""
    notebook = FORMAT.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as scratch, one_core():
        folder = shutil.copytree(path.parent, Path(scratch) / "notebooks")
        client = NotebookClient(notebook, kernel_name="verimax", timeout=600, record_timing=False)
        return client.execute(cwd=str(folder))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, default=NOTEBOOKS)
    default = ROOT / "target" / "release" / f"verimax{EXE}"
    parser.add_argument("--binary", type=Path, default=default, help="default: the release build")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as data:
        os.environ.update(JUPYTER_DATA_DIR=data, JUPYTER_PATH=data)
        subprocess.run([arguments.binary.resolve(), "install"], check=True, capture_output=True)
        for path in arguments.notebooks:
            print(path, flush=True)
            FORMAT.write(execute(path.resolve()), path)


if __name__ == "__main__":
    main()
