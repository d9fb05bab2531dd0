"""Shops with conditions: known optima, and what the conditions cost a search.

python -m benchmarks.real [optima FOLDER] [changeovers] [speed]

FOLDER holds Fattahi's shops with set-ups as NAME.fjs, and optimum.csv with `instance,optimum`.
"""

import csv
import sys
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import fmslib
from benchmarks.common import fastest, with_peak_memory
from benchmarks.shops import ALL, changeover_shop, real_shop


def optima(folder: Path) -> None:
    for row in csv.DictReader((folder / "optimum.csv").read_text().splitlines()):
        shop = fmslib.read_shop(folder / f"{row['instance']}.fjs")
        found = fmslib.schedule(shop, objective="makespan", time_limit=2, threads=2)
        print(f"  {row['instance']}: optimum {row['optimum']}, anneal {found.makespan}", flush=True)


def changeovers() -> None:
    proven = reached = 0
    for seed in range(1000, 1200):  # the settings were chosen on seeds below 1000
        plan = partial(fmslib.schedule, changeover_shop(seed), objective="makespan", threads=1)
        exact = plan(method="cpsat", time_limit=20)
        proven += exact.optimal
        reached += exact.optimal and plan().makespan == exact.makespan
    print(f"Of 200 shops, cpsat proves {proven}; anneal's default budget reaches {reached}")


def _run(
    jobs: int, features: tuple[str, ...], method: str, machines: int = 7, **options: Any
) -> Any:
    plan = fmslib.schedule(real_shop(2, jobs, features, machines), steps=2000 * jobs).schedule
    event = fmslib.random_event(plan, "breakdown", 2, timing=(0.1, 0.1))
    return partial(fmslib.reschedule, plan, *event, method=method, threads=1, **options)


def _large() -> None:
    for method in ("anneal", "tr"):
        _run(400, ALL, method, 20, time_limit=2, beam_width=2)()


def speed() -> None:
    print("A search step with all conditions against none")
    for jobs, method in product((20, 100), ("anneal", "tr")):
        runs = [_run(jobs, mix, method, steps=300_000, beam_width=300 // jobs) for mix in ((), ALL)]
        steps = [run()._effort or 1 for run in runs]
        plain, real = fastest(*runs, repeats=5)
        print(
            f"  {5 * jobs} operations, {method}: {real / steps[1] / plain * steps[0]:.2f}x",
            flush=True,
        )
    print(f"2,000 operations with all conditions peak at {with_peak_memory(_large)[1]:.0f} MB")


if __name__ == "__main__":
    if "optima" in sys.argv:
        optima(Path(sys.argv[sys.argv.index("optima") + 1]))
    for part in (changeovers, speed):
        if part.__name__ in sys.argv:
            part()
