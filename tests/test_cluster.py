"""Searches on a real Dask cluster: a scheduler and two worker processes, all on loopback."""

import json
import math
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

import verimax
from client import ENDLESS_MODEL, PATIENCE
from run import ROOT
from verimax._dask import advance

pytestmark = pytest.mark.usefixtures("package")

PROBLEMS = ROOT / "core" / "problems"
REFERENCE = json.loads((PROBLEMS / "reference.json").read_text())

# With 81 minimizers, any solver needs many boxes, and a lost one shows.
WAVES = "var x, y in [0, 30]\nterm sin(x)*cos(x) + sin(y)*cos(y)"
TROUGHS = [(k + 0.75) * math.pi for k in range(9)]
REFERENCE["waves"] = {"optimum": -1, "minimizers": [(x, y) for x in TROUGHS for y in TROUGHS]}


@contextmanager
def two_workers():
    # Even with no dashboard, the scheduler has an HTTP port.
    quiet = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client(package):
    with two_workers() as client:
        yield client


class Meddler:
    """A client that lets a test choose what is run in place of each task."""

    def __init__(self, client, choose):
        self.client, self.choose, self.nthreads = client, choose, client.nthreads
        self.parts = []

    def submit(self, function, part, arguments, **options):
        self.parts.append(part)
        return self.client.submit(*self.choose(self.parts, part, arguments), **options)


def assert_right(result, name):
    reference = REFERENCE[name]
    assert result.status == "solved"
    assert result.optimum[0] <= float(reference["optimum"]) <= result.optimum[1]
    for point in reference["minimizers"]:
        boxes = (zip(minimizer.box, point, strict=True) for minimizer in result.minimizers)
        assert any(
            all(lo - 1e-14 <= float(x) <= hi + 1e-14 for (lo, hi), x in box) for box in boxes
        )


def small_steps(parts, part, arguments):
    """Makes a short search take many rounds."""
    return advance, part, ["--boxes=40"]


@pytest.mark.parametrize("name", ["example1", "jaulin", "bard", "oet5", "wong1"])
def test_a_cluster_agrees_with_one_machine(client, name):
    alone = verimax.solve(PROBLEMS / f"{name}.mmx")
    together = verimax.solve(PROBLEMS / f"{name}.mmx", client=client)
    assert_right(together, name)
    assert [m.unique for m in together.minimizers] == [m.unique for m in alone.minimizers]


def test_both_workers_work_and_no_task_is_left(client):
    def executed():
        return client.run(lambda dask_worker: dask_worker.state.executed_count)

    before = executed()
    result = verimax.solve(WAVES, client=client, boxes=201)
    assert (result.status, result.stats.boxes) == ("stopped", 201)
    assert [count > before[worker] for worker, count in executed().items()] == [True, True]
    client.submit(int).result()
    assert not [key for key in client.futures if key.startswith("advance")]


def test_a_worker_is_killed_mid_run():
    with two_workers() as client:

        def kill_a_worker(parts, part, arguments):
            if len(parts) == 4:
                # The task of the part before has been sent, and has not come back.
                os.kill(pids.pop(), signal.SIGKILL)
            return small_steps(parts, part, arguments)

        pids = list(client.run(os.getpid).values())
        result = verimax.solve(WAVES, client=Meddler(client, kill_a_worker))
    assert len(pids) == 1
    assert_right(result, "waves")


def test_failed_garbled_and_repeated_tasks_lose_no_box(client):
    def meddle(parts, part, arguments):
        match len(parts):
            case 1:
                return int, "a failure"
            case 4:
                return bytes, part[:-1]
            case 6:
                return advance, parts[-2], arguments
            case 9:
                return advance, parts[0], arguments
        return small_steps(parts, part, arguments)

    meddler = Meddler(client, meddle)
    with pytest.warns(UserWarning, match="4 tasks failed, and no box was lost"):
        assert_right(verimax.solve(WAVES, client=meddler), "waves")


def test_a_cluster_on_which_nothing_runs_is_reported(client):
    with pytest.raises(verimax.ClusterError, match="no task succeeds: ValueError") as caught:
        verimax.solve(WAVES, client=Meddler(client, lambda *_: (int, "a failure")))
    lower, upper = caught.value.result.optimum
    assert lower <= float(REFERENCE["waves"]["optimum"]) <= upper


def test_a_closed_client_is_reported(client):
    with Client(client.scheduler.address, set_as_default=False) as closed:
        pass
    with pytest.raises(verimax.ClusterError):
        verimax.solve(WAVES, client=closed)


def test_an_interrupt_keeps_and_saves_the_search(client, tmp_path):
    def interrupt(parts, part, arguments):
        if len(parts) == 5:
            signal.raise_signal(signal.SIGINT)
        return small_steps(parts, part, arguments)

    with pytest.raises(verimax.Interrupted) as caught:
        verimax.solve(WAVES, client=Meddler(client, interrupt), save=tmp_path / "waves.vmx")
    assert caught.value.result.stats.boxes > 40
    assert_right(verimax.solve(tmp_path / "waves.vmx", client=client), "waves")


def test_a_notebook_plots_saves_and_re_aims_a_merged_search(client, kernel, tmp_path):
    on_cluster = f"%solve --cluster {client.scheduler.address}"
    assert len(kernel.run(f"{WAVES}\n{on_cluster}").result["minimizers"]) == 81
    assert "image/png" in kernel.run("%plot boxes").bundles[0]
    kernel.run("%save waves.vmx")
    assert_right(verimax.solve(tmp_path / "waves.vmx", boxes=0), "waves")

    changed = kernel.run(f"%region x in [20, 40]\n{on_cluster}").result
    assert (changed["status"], len(changed["minimizers"])) == ("solved", 6 * 9)


def test_a_notebook_shows_progress_and_is_interrupted(client, kernel):
    kernel.run(ENDLESS_MODEL)
    request = kernel.start(f"%solve --cluster {client.scheduler.address}")
    kernel.wait_for(request, "update_display_data")
    kernel.interrupt()
    stopped = kernel.finish(request).result
    assert stopped["status"] == "stopped"
    assert kernel.run("%solve --boxes 3").result["stats"]["boxes"] == stopped["stats"]["boxes"] + 3


def test_a_bad_address_is_reported(kernel):
    kernel.run(WAVES)
    assert "cannot use the cluster at nonsense://" in kernel.fail("%solve --cluster nonsense://")


def test_a_python_without_the_package_is_reported(binary, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path], check=True)
    done = subprocess.run(
        [binary, "solve", PROBLEMS / "cb2.mmx", "--cluster", "nonsense://"],
        env={"VERIMAX_PYTHON": str(tmp_path / "bin" / "python")},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 2 and "`dask` extra" in done.stderr
