"""What the benchmarks share: the 24 cases, and fair timing."""

import csv
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import fmslib
from fmslib.files.options import written_event
from fmslib.model.conditions import Moment
from fmslib.model.events import Disruption

CASES = Path(__file__).parent / "cases"


class Case(NamedTuple):
    name: str
    plan: fmslib.Schedule
    event: list[Disruption]
    at: Moment
    best_known: float


def cases(folder: Path = CASES) -> list[Case]:
    found = []
    for row in csv.DictReader((folder / "cases.csv").read_text().splitlines()):
        plan = fmslib.read_schedule(folder / row["plan"], fmslib.read_shop(folder / row["shop"]))
        event, at = written_event(row["event"], plan.shop)
        found.append(Case(row["case"], plan, event, at, float(row["best_known_cost"])))
    return found


def fastest(
    *tasks: Callable[[], Any], repeats: int, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """Each task's shortest time. They take turns, so that a busy spell slows them all."""
    best = [float("inf")] * len(tasks)
    for _ in range(repeats):
        for index, task in enumerate(tasks):
            started = clock()
            task()
            best[index] = min(best[index], clock() - started)
    return best


def with_peak_memory(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Call a function in a new process. Return its result, and that process's peak in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measured, function, *arguments).result()


def _measured(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    result = function(*arguments)
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss would include the parent's
        return result, int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, peak / (2**20 if sys.platform == "darwin" else 2**10)
