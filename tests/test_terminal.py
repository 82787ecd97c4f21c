"""The prompt and the progress line, on a pseudo-terminal."""

import json
import os
import re

import pexpect
import pytest

from client import ENDLESS_MODEL, PATIENCE

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")

PROMPT = "verimax> "
PROGRESS = r"[\d,]+ boxes"
UP = "\x1b[A"


@pytest.fixture
def spawn(binary, tmp_path):
    (tmp_path / "endless.mmx").write_text(ENDLESS_MODEL)
    env = {**os.environ, "TERM": "xterm", "VERIMAX_CACHE": str(tmp_path)}
    options = {"encoding": "utf-8", "timeout": PATIENCE, "dimensions": (50, 200)}
    return lambda *arguments: pexpect.spawn(
        str(binary), list(arguments), cwd=tmp_path, env=env, **options
    )


def enter(terminal, keys, expected):
    terminal.expect_exact(PROMPT)
    terminal.send(keys + "\r")
    terminal.expect(expected)


def leave(terminal):
    terminal.expect_exact(PROMPT)
    terminal.sendeof()
    terminal.expect(pexpect.EOF)
    assert terminal.wait() == 0


def test_a_model_of_several_lines_with_completion_and_history(spawn):
    with spawn() as terminal:
        enter(terminal, "%%resi\t\rvar speed in [20, 21]\rterm speed\r", "unknown")
        enter(terminal, "2*spe\t", r"\[40, 42\]")
        enter(terminal, "111*111", "12321")
        leave(terminal)
    with spawn() as terminal:
        enter(terminal, UP, "12321")
        leave(terminal)


def test_ctrl_c_keeps_the_search(spawn, tmp_path):
    with spawn() as terminal:
        enter(terminal, "%load endless.mmx", "unknowns")
        enter(terminal, "%solve", PROGRESS)
        terminal.sendintr()
        terminal.expect("(?i)stopped")
        enter(terminal, "%export result.json", "Wrote")
        leave(terminal)
    result = json.loads((tmp_path / "result.json").read_text())
    assert result["status"] == "stopped"
    assert result["stats"]["seconds"] > 0


def test_ctrl_c_drops_the_rest_of_what_was_pasted(spawn):
    with spawn() as terminal:
        enter(terminal, "\x1b[200~%load endless.mmx\n%solve\n111*111\x1b[201~", PROGRESS)
        terminal.sendintr()
        terminal.expect_exact(PROMPT)
        assert "12321" not in terminal.before


def test_solve_shows_progress_and_prints_a_result_on_ctrl_c(spawn):
    with spawn("solve", "endless.mmx", "--json") as terminal:
        terminal.expect(PROGRESS)
        terminal.sendintr()
        result = json.loads(re.search(r"\{.*\}", terminal.read(), re.DOTALL)[0])
        assert terminal.wait() == 1
    assert result["status"] == "stopped"
    assert result["minimizers"]
