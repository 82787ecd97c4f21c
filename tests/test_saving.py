"""Saving and resuming, from the command line and from a notebook."""

import json
import random
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager

import pytest

from client import ENDLESS_MODEL, PATIENCE
from project import ROOT

JAULIN = ROOT / "core" / "problems" / "jaulin.mmx"
OPTIMUM = 0.06565856


def solve(binary, *arguments):
    command = [binary, "solve", "--json", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)


def result(binary, *arguments):
    done = solve(binary, *arguments)
    assert done.returncode in (0, 1), done.stderr
    return json.loads(done.stdout)


def boxes_in(binary, file):
    return result(binary, file, "--boxes", "0")["stats"]["boxes"]


def wait_until(condition, pause=0.05):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(pause)


@contextmanager
def running(binary, source, file):
    """A search that writes its file as often as it can."""
    options = ["--json", "--threads=1", "--save", file, "--save-every=0"]
    with subprocess.Popen([binary, "solve", source, *options], stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def endless(tmp_path):
    (tmp_path / "endless.mmx").write_text(ENDLESS_MODEL)
    return tmp_path / "endless.mmx"


def test_a_search_in_instalments_agrees_with_an_unbroken_one(binary, tmp_path):
    file = tmp_path / "jaulin"
    unbroken = result(binary, JAULIN, "--rtol=1e-8")
    latest = result(binary, JAULIN, "--rtol=1e-8", "--boxes=2", "--save", file)
    assert latest["status"] == "stopped"
    while latest["status"] == "stopped":
        latest = result(binary, file, "--boxes=3", "--save", file)
    lower, upper = latest["optimum"]
    assert lower <= unbroken["optimum"][1] and unbroken["optimum"][0] <= upper
    assert upper - lower <= 1e-9
    assert [minimizer["unique"] for minimizer in latest["minimizers"]] == [True, True]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_search(binary, endless, stop):
    file = endless.with_suffix(".vmx")
    with running(binary, endless, file) as process:
        wait_until(lambda: file.exists() and boxes_in(binary, file) > 0)
        process.send_signal(stop)
        printed = json.loads(process.communicate(timeout=PATIENCE)[0])
    assert (process.returncode, printed["status"]) == (1, "stopped")
    assert boxes_in(binary, file) == printed["stats"]["boxes"]


def test_a_kill_during_a_checkpoint_leaves_a_file_that_opens(binary, endless, tmp_path):
    file, rng, counts = tmp_path / "saves" / "endless.vmx", random.Random(9), []
    file.parent.mkdir()
    result(binary, endless, "--boxes=30", "--save", file)
    for _ in range(12):
        before = set(file.parent.iterdir())
        with running(binary, file, file):
            time.sleep(rng.uniform(0, 0.3))
            # A new name in the folder is a checkpoint that is being written.
            wait_until(lambda before=before: set(file.parent.iterdir()) - before, pause=0)
        counts.append(boxes_in(binary, file))
    assert counts == sorted(counts) and counts[0] >= 30


def test_a_saved_search_needs_no_data_file(binary, tmp_path):
    folder, file = tmp_path / "project", tmp_path / "line.vmx"
    folder.mkdir()
    (folder / "line.csv").write_text("t,y\n0,0\n1,0.2\n2,0.2\n")
    model = (
        'var a, b in [-1, 1]\ndata t, y from "line.csv"\nresidual a + b*t[i] - y[i] for i in 1..3'
    )
    (folder / "line.mmx").write_text(model)
    result(binary, folder / "line.mmx", "--boxes=0", "--save", file)
    shutil.rmtree(folder)
    assert result(binary, file)["optimum"] == pytest.approx([0.05, 0.05], rel=2e-6)


def test_saving_never_replaces_a_model(binary, endless):
    done = solve(binary, endless, "--save", endless)
    assert done.returncode == 2 and "would be lost" in done.stderr
    assert endless.read_text() == ENDLESS_MODEL


def test_a_path_that_cannot_be_written_is_refused_before_the_search(binary, endless):
    done = solve(binary, endless, "--save", endless.parent / "missing" / "endless.vmx")
    assert done.returncode == 2 and "cannot save" in done.stderr


def test_a_result_is_printed_though_its_folder_has_gone(binary, endless, tmp_path):
    file = tmp_path / "saves" / "endless.vmx"
    file.parent.mkdir()
    with running(binary, endless, file) as process:
        wait_until(file.exists)
        file.parent.rename(tmp_path / "moved")
        process.terminate()
        printed = json.loads(process.communicate(timeout=PATIENCE)[0])
    assert (process.returncode, printed["status"]) == (2, "stopped")


def test_a_notebook_restores_re_aims_and_undoes(kernel, binary, tmp_path):
    saved = kernel.run("%example jaulin\n%solve --boxes 3").result
    kernel.run('%save "my search.vmx"\n%example cb2')
    restored = kernel.run('%restore "my search.vmx"').result
    assert restored["optimum"] == saved["optimum"] and restored["stats"]["boxes"] == 3
    assert kernel.run("%undo\n%solve").result["variables"] == ["x1", "x2"]

    kernel.run('%restore "my search.vmx"\n%region k1 in [-1, -0.5]\n%solve --save half.vmx')
    finished = result(binary, tmp_path / "half.vmx", "--boxes=0")
    assert finished["status"] == "solved" and len(finished["minimizers"]) == 1
    assert finished["optimum"] == pytest.approx([OPTIMUM, OPTIMUM], rel=2e-6)


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda whole: whole[: len(whole) // 2], "cut short"),
        (lambda whole: whole[:99] + bytes([whole[99] ^ 1]) + whole[100:], "checksum"),
        (lambda whole: whole[:8] + b"\x7f" + whole[9:], "newer verimax"),
        (lambda whole: whole.replace(b"\r\n", b"\n"), "copied as text"),
        (lambda whole: b"", "not a saved search"),
    ],
)
def test_a_bad_file_is_refused_and_nothing_changes(kernel, binary, tmp_path, spoil, complaint):
    kernel.run("%example jaulin\n%solve --boxes 3\n%save bad.vmx")
    file = tmp_path / "bad.vmx"
    file.write_bytes(spoil(file.read_bytes()))
    before = kernel.run("%example oet5\n%solve --boxes 5").result
    assert complaint in kernel.fail("%restore bad.vmx")
    after = kernel.run("%boxes").result
    assert (after["optimum"], after["minimizers"]) == (before["optimum"], before["minimizers"])
    done = solve(binary, file)
    assert done.returncode == 2 and complaint in done.stderr and "bad.vmx" in done.stderr
