"""The course runs from top to bottom, and reads well in other front ends."""

import os
import re
import sys

import nbformat
import pytest
from nbconvert import HTMLExporter

from client import PATIENCE
from refresh_notebooks import NOTEBOOKS

pytestmark = pytest.mark.usefixtures("jupyter")


def case(path):
    cells = nbformat.read(path, as_version=4).cells
    has_rust = any(cell.source.startswith("%%rust") for cell in cells)
    return pytest.param(path, id=path.stem, marks=[pytest.mark.rust_cells] if has_rust else [])


def lasting_text(cell):
    """A cell's text, without what depends on the speed of the machine."""
    texts = []
    outputs = iter(cell.outputs)
    for output in outputs:
        text = output.get("text") or output.data["text/plain"]
        if text.startswith("Searched for"):
            next(outputs)  # Only a long search shows this line, and a picture under it.
        elif not re.match(r" *Scheme +CPU", text):  # %compare gives each scheme a time.
            texts += text.split()
    return re.sub(r"(\d+ min )?[\d.]+ m?s\b", "TIME", " ".join(texts))


@pytest.mark.parametrize("path", [case(path) for path in NOTEBOOKS])
def test_a_notebook_runs_and_is_saved_with_its_present_outputs(path, run_notebook):
    saved = nbformat.read(path, as_version=4)
    nbformat.validate(saved)
    assert saved.metadata.kernelspec.name == "verimax"
    code = [cell for cell in saved.cells if cell.cell_type == "code"]
    for before, after in zip(code, run_notebook(path).cells, strict=True):
        assert before.outputs or not after.outputs, before.source
        if sys.platform == "linux":
            advice = f"tests/refresh_notebooks.py brings this cell up to date:\n{before.source}"
            assert lasting_text(before) == lasting_text(after), advice


def test_nbconvert_keeps_formulas_results_and_pictures(run_notebook):
    html, _ = HTMLExporter().from_notebook_node(run_notebook(NOTEBOOKS[0]))
    for expected in ("0.065658", "data:image/png;base64", r"a_{1}"):
        assert expected in html


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_jupyter_console_shows_the_result():
    import pexpect

    arguments = [
        "-m",
        "jupyter_console",
        "--kernel=verimax",
        "--simple-prompt",
        "--no-confirm-exit",
    ]
    with pexpect.spawn(sys.executable, arguments, encoding="utf-8", timeout=PATIENCE) as console:
        console.expect_exact("In [1]")
        console.sendline("%example jaulin")
        console.expect_exact("In [2]")
        console.sendline("%solve")
        console.expect_exact("0.065658")
        console.expect_exact("In [3]")
        console.sendeof()
        console.expect(pexpect.EOF)
