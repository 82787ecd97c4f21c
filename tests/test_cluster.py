"""Searches on a real Dask cluster: a scheduler and two worker processes, all on loopback."""

import asyncio
import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import psutil
import pytest
from distributed import Client, LocalCluster, Status

import verimax
from client import ENDLESS_MODEL, PATIENCE
from run import ROOT
from verimax._dask import Relay, advance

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
        self.client, self.choose, self.parts = client, choose, []

    def __getattr__(self, name):
        return getattr(self.client, name)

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
    with pytest.raises(verimax.ClusterError, match="the client is closed"):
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


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def searching_processes():
    """The `verimax advance` processes of this test's workers."""
    found = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if process.cmdline()[1:2] == ["advance"]:
                found.append(process)
    return found


# A task that would outlast the test's patience.
LONG = [f"--seconds={2 * PATIENCE}"]


def test_an_interrupt_ends_the_processes_on_the_workers(client):
    def interrupt_once_they_run(_):
        if searching_processes() and not interrupted:
            interrupted.append(True)
            raise KeyboardInterrupt

    interrupted = []
    meddler = Meddler(client, lambda parts, part, arguments: (advance, part, LONG))
    with pytest.raises(verimax.Interrupted):
        verimax.solve(ENDLESS_MODEL, client=meddler, progress=interrupt_once_they_run)
    wait_until(lambda: not searching_processes())


def test_the_processes_end_when_their_client_is_killed(client):
    """That is how `--cluster` leaves the scheduler."""
    meddler = Meddler(client, small_steps)
    verimax.solve(ENDLESS_MODEL, client=meddler, boxes=100)
    program = f"""
import sys, distributed, verimax._dask
client = distributed.Client(sys.argv[1])
client.submit(verimax._dask.advance, sys.stdin.buffer.read(), {LONG}).result()
"""
    command = [sys.executable, "-c", program, client.scheduler.address]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as other:
        other.stdin.write(meddler.parts[0])
        other.stdin.close()
        wait_until(searching_processes)
        other.kill()
    wait_until(lambda: not searching_processes())


def test_a_users_slow_callback_does_not_hold_up_the_search(client):
    entered, released = threading.Event(), threading.Event()
    future = client.submit(int, pure=False)
    future.add_done_callback(lambda _: (entered.set(), released.wait()))
    try:
        assert entered.wait(PATIENCE)
        assert_right(verimax.solve(WAVES, client=client, seconds=PATIENCE), "waves")
    finally:
        released.set()


def test_a_paused_worker_is_dealt_no_part(client):
    def set_status(dask_worker, status):
        # Or the worker would find that it has memory to spare, and go on.
        dask_worker.memory_manager.memory_pause_fraction = False
        dask_worker.status = status

    def slots():
        sent = []
        link = SimpleNamespace(send=lambda kind, count: sent.append(count))
        Relay(client, link).handle({"kind": "round"})
        return sent

    worker = next(iter(client.nthreads()))
    assert slots() == [2]
    client.run(set_status, status=Status.paused, workers=[worker])
    try:
        wait_until(lambda: slots() == [1])
        assert_right(verimax.solve(WAVES, client=client), "waves")
    finally:
        client.run(set_status, status=Status.running, workers=[worker])
    wait_until(lambda: slots() == [2])


def test_an_asynchronous_client_is_told_what_works(client):
    async def solve():
        async with Client(client.scheduler.address, asynchronous=True) as other:
            with pytest.raises(verimax.InputError, match=r"asynchronous.*asyncio\.to_thread"):
                verimax.solve(WAVES, client=other)
            return await asyncio.to_thread(verimax.solve, WAVES, client=other)

    assert_right(asyncio.run(solve()), "waves")


def test_a_stand_in_for_a_client_needs_two_methods(client):
    stand_in = SimpleNamespace(nthreads=client.nthreads, submit=client.submit)
    assert_right(verimax.solve(WAVES, client=stand_in), "waves")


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
