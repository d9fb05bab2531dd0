"""This checkout beside an older one, in one run, on two threads.

python -m benchmarks.release OLD_CHECKOUT [cases] [large] [first] [tr] [command] [cold]
python -m benchmarks.release OLD_CHECKOUT rigid FOLDER

FOLDER holds public shops as NAME.txt, and best_makespan.csv with `instance,best_known`.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import fmslib

ROOT = Path(__file__).parents[1]
RIGID = (
    "dpp02a dpp09a dpp13a mt10c1 setb4x seti5x la21_edata la24_sdata la36_rdata abz7_vdata "
    "behnke11 behnke36"
)
LARGE = {500: {"jobs": 100, "machines": 10}, 2000: {"jobs": 200, "operations": 10, "machines": 20}}


def cases(*_: str) -> dict[str, Any]:
    from benchmarks.common import cases as every

    def total(**options: Any) -> tuple[float, float]:
        found = [fmslib.reschedule(c.plan, c.event, c.at, **options) for c in every()]
        return sum(r.cost for r in found), sum(r.seconds for r in found)

    costs = {
        f"total at {limit} s": np.mean(
            [total(time_limit=limit, threads=2, seed=s)[0] for s in range(seeds)]
        )
        for limit, seeds in ((0.1, 6), (1, 1))
    }
    runs = [total(method="tr", threads=1) for _ in range(30)]
    return costs | {"TR's total": runs[0][0], "TR's seconds": min(seconds for _, seconds in runs)}


def _shared_plan(path: Path, shop: fmslib.Shop, beam_width: int) -> fmslib.Schedule:
    """The plan that both checkouts start from. The older one runs first, and so makes it."""
    if not path.exists():
        fmslib.write(fmslib.schedule(shop, method="fbs", beam_width=beam_width).schedule, path)
    return fmslib.read_schedule(path)


def large(scratch: str, *_: str) -> dict[str, Any]:
    """Costs after events in large shops. The older checkout gets 8 s, and this one 2 and 0.5.

    Each seed has its own shop, events and search. The costs are listed by limit, and then by seed.
    """
    found: dict[str, Any] = {}
    limits = (2, 0.5) if hasattr(fmslib, "tradeoff") else (8,)
    for (size, sizes), seed in product(LARGE.items(), (1, 2, 3)):
        shop = fmslib.random_shop(seed, flexibility=(0.3, 0.4), **sizes)  # type: ignore[arg-type]
        plan = _shared_plan(Path(scratch, f"{size}-{seed}.json"), shop, beam_width=2)
        for kind, limit in product(("breakdown", "cancellation", "arrival"), limits):
            event = fmslib.random_event(plan, kind, seed)
            cost = fmslib.reschedule(plan, *event, time_limit=limit, threads=2, seed=seed).cost
            found.setdefault(f"{kind} among {size}", {}).setdefault(limit, []).append(cost)
    return found


def first(*_: str) -> dict[str, Any]:
    rng = np.random.default_rng(1)

    def operation() -> dict[str, int]:
        return {
            f"M{k}": int(rng.integers(1, 21)) for k in rng.choice(50, rng.integers(3, 6), False)
        }

    shop = fmslib.Shop({f"J{j}": [operation() for _ in range(5)] for j in range(2000)})
    least = sum(min(times.values()) for route in shop.jobs.values() for times in route) / 50
    found = {
        f"makespan over the load bound, {objective}": fmslib.schedule(
            shop, objective=objective, time_limit=5, threads=2
        ).makespan
        / least
        for objective in ("makespan", "weighted")
    }
    status = Path("/proc/self/status").read_text()
    return found | {"peak MB": int(status.split("VmHWM:")[1].split()[0]) // 1024}


def tr(scratch: str, *_: str) -> dict[str, Any]:
    """TR's least processor time after an early breakdown, at each size of shop."""
    found = {}
    for jobs in (10, 20, 33, 36, 40, 45, 60, 100, 200):
        shop = fmslib.random_shop(1000, jobs=jobs)
        plan, times = _shared_plan(Path(scratch, f"tr-{jobs}.json"), shop, beam_width=1), []
        event = fmslib.random_event(plan, "breakdown", 1000, timing=(0.1, 0.1))
        for _run in range(max(2, 40_000 // jobs**2)):
            began = time.process_time()
            fmslib.reschedule(plan, *event, method="tr", threads=1)
            times.append(time.process_time() - began)
        found[f"ms with {jobs} jobs"] = round(1000 * min(times), 1)
    return found


def _command(*options: str, **environment: str) -> float:
    """The seconds that the command takes to answer the example's breakdown."""
    words = "reschedule data/example/shop.csv data/example/plan.csv --at 4 --breakdown M4:3"
    run, began = [sys.executable, "-m", "fmslib", *words.split(), *options], time.perf_counter()
    subprocess.run(run, check=True, capture_output=True, env=os.environ | environment)
    return round(time.perf_counter() - began, 2)


def command(*_: str) -> dict[str, Any]:
    return {"seconds": min(_command() for _run in range(8))}


def cold(scratch: str, *_: str) -> dict[str, Any]:
    """The command's seconds with nothing compiled: the least of three runs."""

    def once(method: str) -> float:
        return _command("--method", method, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=scratch))

    return {method: min(once(method) for _run in range(3)) for method in ("anneal", "tr")}


def rigid(_: str, folder: str) -> dict[str, Any]:
    rows = csv.DictReader(Path(folder, "best_makespan.csv").read_text().splitlines())
    best, gaps = {row["instance"]: float(row["best_known"]) for row in rows}, {}
    for name in RIGID.split():
        shop = fmslib.read_shop(Path(folder, f"{name}.txt"))
        found = fmslib.schedule(shop, objective="makespan", time_limit=5, threads=2)
        assert not fmslib.check(found.schedule)
        gaps[name] = round(100 * (found.makespan / best[name] - 1), 2)
    return gaps | {"mean gap (%)": np.mean([*gaps.values()]), "worst": max(gaps.values())}


def _in(checkout: Path, *words: str) -> dict[str, Any]:
    environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": ""}
    run = [sys.executable, "-P", __file__, "--one", *words]
    return json.loads(subprocess.check_output(run, cwd=checkout, env=environment))


if __name__ == "__main__":
    parts: Any = {part.__name__: part for part in (cases, large, first, tr, command, cold, rigid)}
    if not sys.argv[2:]:
        sys.exit(__doc__)
    if sys.argv[1] == "--one":
        print(json.dumps(parts[sys.argv[2]](*sys.argv[3:])))
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        for name in filter(parts.__contains__, sys.argv[2:]):
            words = name, scratch, str(Path(sys.argv[-1]).resolve())
            old, new = (_in(checkout, *words) for checkout in (Path(sys.argv[1]).resolve(), ROOT))
            print(
                name,
                *(f"  {key}: {old[key]} before, {new[key]} now" for key in new),
                sep="\n",
                flush=True,
            )
