"""Two one-thread Dask workers against one, and what a task costs beyond its searching."""

import os
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

from measure import PROBLEMS, ROOT, duration, print_table


@dataclass
class Task:
    function: Any
    part: bytes
    sent: float
    returned: float = 0.0


class Recorder:
    """A Dask client that notes the tasks of each round."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.rounds: list[list[Task]] = []

    def nthreads(self) -> Any:
        self.rounds.append([])
        return self.client.nthreads()

    def submit(self, function: Any, part: bytes, *arguments: Any, **options: Any) -> Any:
        future = self.client.submit(function, part, *arguments, **options)
        task = Task(function, part, time.perf_counter())
        self.rounds[-1].append(task)
        future.add_done_callback(lambda _: setattr(task, "returned", time.perf_counter()))
        return future

    def costs(self) -> Iterator[list[str]]:
        rounds = [tasks for tasks in self.rounds if tasks]
        if len(rounds) < 2:
            return
        dealing = [
            (after[-1].sent - max(task.returned for task in before)) / len(after)
            for before, after in pairwise(rounds)
        ]
        tasks = [task for tasks in rounds for task in tasks]
        yield ["merging, splitting and submitting, in series", duration(median(dealing))]
        trips = map(self.empty_trip, tasks[:: 1 + len(tasks) // 20])
        yield ["a trip to a worker and back with no search, in parallel", duration(median(trips))]
        yield ["the part that is sent", f"{median(len(task.part) for task in tasks) / 1e3:,.0f} kB"]

    def busy_seconds(self) -> float:
        tasks = (task for tasks in self.rounds for task in tasks if task.returned)
        return sum(task.returned - task.sent for task in tasks)

    def empty_trip(self, task: Task) -> float:
        start = time.perf_counter()
        self.client.submit(task.function, task.part, ["--boxes=0"], pure=False).result()
        return time.perf_counter() - start


def cluster(binary: Path, problem: str, scheme: str, seconds: float) -> None:
    os.environ["VERIMAX_BINARY"] = str(binary)
    sys.path.insert(0, str(ROOT / "python"))
    import verimax

    path = PROBLEMS[problem]
    options: dict[str, Any] = {"scheme": scheme, "seconds": seconds, "threads": 1}
    results = {"no cluster, one thread": verimax.solve(path, **options)}
    for count, name in ((1, "one worker"), (2, "two workers")):
        with local_cluster(count) as workers, workers.get_client() as client:
            recorder: Any = Recorder(client)
            results[name] = verimax.solve(path, client=recorder, **options)
            costs = list(recorder.costs())
    if max(r.optimum[0] for r in results.values()) > min(r.optimum[1] for r in results.values()):
        raise SystemExit("the enclosures of the optimum disagree")

    one = results["one worker"].stats

    def row(name: str) -> list[str]:
        stats = results[name].stats
        rate = (stats.boxes / stats.seconds) / (one.boxes / one.seconds)
        solved = results[name].status == results["one worker"].status == "solved"
        ratios = [f"{one.seconds / stats.seconds:.2f}" if solved else "", f"{rate:.2f}"]
        return [name, results[name].status, duration(stats.seconds), f"{stats.boxes:,}", *ratios]

    headings = [f"{problem}, {scheme}", "status", "time", "boxes", "against one worker"]
    print_table([*headings, "in boxes a second"], map(row, results))
    busy = recorder.busy_seconds() / (2 * results["two workers"].stats.seconds)
    print(f"The two workers had a task for {busy:.0%} of the time.\n")
    print_table(["for each task, with two workers", "median"], costs)


def local_cluster(workers: int) -> Any:
    import distributed

    start: Any = distributed.LocalCluster
    return start(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
