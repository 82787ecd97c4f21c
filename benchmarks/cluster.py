"""Two one-thread Dask workers against one, and what a task costs beyond its searching."""

import os
import sys
from pathlib import Path
from typing import Any

from measure import PROBLEMS, ROOT, duration, print_table


def cluster(binary: Path, problem: str, scheme: str, seconds: float) -> None:
    os.environ["VERIMAX_BINARY"] = str(binary)
    sys.path.insert(0, str(ROOT / "python"))
    import verimax

    path = PROBLEMS[problem]
    options: dict[str, Any] = {"scheme": scheme, "seconds": seconds}
    alone = verimax.solve(path, threads=1, **options)
    results = {"no cluster, one thread": alone}
    for count, name in ((1, "one worker"), (2, "two workers")):
        with local_cluster(count) as workers, workers.get_client() as client:
            results[name] = verimax.solve(path, client=client, **options)
    if max(r.optimum[0] for r in results.values()) > min(r.optimum[1] for r in results.values()):
        raise SystemExit("the enclosures of the optimum disagree")

    one = results["one worker"].stats

    def row(name: str) -> list[str]:
        stats = results[name].stats
        rate = (stats.boxes / stats.seconds) / (one.boxes / one.seconds)
        ratios = [f"{one.seconds / stats.seconds:.2f}", f"{rate:.2f}"]
        return [name, results[name].status, duration(stats.seconds), f"{stats.boxes:,}", *ratios]

    headings = [problem, "status", "time", "boxes", "against one worker", "in boxes a second"]
    print_table(headings, map(row, results))


def local_cluster(workers: int) -> Any:
    import distributed

    start: Any = distributed.LocalCluster
    return start(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False},
    )
