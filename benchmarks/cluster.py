"""A sweep on one Dask worker and on two, and the driver's time per run. All on loopback.

python -m benchmarks.cluster
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from distributed import Client

import fmslib
from benchmarks.common import fastest
from fmsstudy.sweep import sweep


@contextmanager
def cluster(workers: int) -> Iterator[str]:
    """The address of a scheduler with one-thread workers."""
    with ExitStack() as stack:

        def start(*words: Any) -> None:
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *words, *local], stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)

        file = Path(stack.enter_context(tempfile.TemporaryDirectory()), "scheduler.json")
        start("scheduler", "--port", "0", "--scheduler-file", file)
        for _ in range(workers):
            start("worker", "--scheduler-file", file, "--nthreads", "1", "--no-nanny")
        with Client(scheduler_file=str(file), set_as_default=False, timeout=60) as client:
            client.wait_for_workers(workers, timeout=60)
        yield json.loads(file.read_text())["address"]


def replicate(seed: int) -> Iterator[dict[str, Any]]:
    plan = fmslib.schedule(fmslib.random_shop(seed), method="fbs", threads=1).schedule
    for kind in ("breakdown", "cancellation", "arrival"):
        event = fmslib.random_event(plan, kind, seed)
        yield {"cost": fmslib.reschedule(plan, *event, method="tr", threads=1).cost}


def nothing(seed: int) -> list[dict[str, Any]]:
    return [{"double": 2 * seed}]


if __name__ == "__main__":
    with cluster(1) as one, cluster(2) as two:
        runs = (
            partial(sweep, replicate, scheduler=address, seed=range(60)) for address in (one, two)
        )
        slow, fast = fastest(*runs, repeats=4)
        print(f"60 replications: one worker {slow:.2f} s, two {fast:.2f} s, {slow / fast:.2f}x")
        for name, address in (("threads", None), ("cluster", two)):
            for count in (1_000, 10_000):
                started = time.process_time()
                sweep(nothing, scheduler=address, seed=range(count))
                each = 1e3 * (time.process_time() - started) / count
                print(f"Driver's CPU time, {name}, {count:6,} runs: {each:.2f} ms a run")
