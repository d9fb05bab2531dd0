"""Cost against time for `anneal`, `cpsat` and TR on the 24 cases, and `anneal` against optima.

python -m benchmarks.anneal [time] [optima] [bounds] [dated]
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fmslib
from benchmarks.common import cases
from benchmarks.shops import week_shop
from fmslib.model.generate import KINDS
from fmslib.plots.theme import COLOURS, image
from fmsstudy.figures import panels, use_theme

FIGURE = Path(__file__).parents[1] / "docs" / "cost_against_time.png"
RUNS: list[dict[str, Any]] = [
    *({"method": "tr", "beam_width": width} for width in (2, 15, 150)),
    *({"method": "anneal", "time_limit": seconds} for seconds in (0.01, 0.03, 0.1, 0.3, 1)),
    *({"method": "cpsat", "time_limit": seconds} for seconds in (0.3, 2, 10)),
]


def cost_against_time() -> None:
    every, rows = cases(), []
    best_known = sum(case.best_known for case in every)
    print(f"Total cost of {len(every)} cases on two threads; the best known is {best_known:,.0f}")
    for options in RUNS:
        results = [fmslib.reschedule(c.plan, c.event, c.at, threads=2, **options) for c in every]
        checked = (
            fmslib.price(c.plan, r.schedule, c.event, c.at)
            for c, r in zip(every, results, strict=True)
        )
        cost, longest = sum(r.cost for r in checked), max(r.seconds for r in results)
        rows.append({"method": options["method"], "seconds": longest, "cost": cost})
        name = " ".join(map(str, options.values()))
        print(
            f"  {name:12} {cost:7,.0f} {cost / best_known - 1:+7.1%}"
            f"   longest {longest:6.3f} s   proven {sum(r.optimal for r in results)}",
            flush=True,
        )
    use_theme()
    chart, [ax] = panels(1, 1, height=3.6)
    for method, own in pd.DataFrame(rows).groupby("method"):
        ax.plot(own["seconds"], own["cost"], "o-", color=COLOURS[str(method)], label=method)
    ax.axhline(best_known, color="0.3", linestyle=":", label="best known before")
    ax.set(
        xscale="log",
        xlabel="longest time for a case (s)",
        ylabel=f"total cost of {len(every)} cases",
        ylim=0,
    )
    ax.legend()
    FIGURE.write_bytes(image(chart, ".png"))


def against_optima() -> None:
    """Seeded cases of 6 to 16 free operations, of every kind, a third with other weights."""

    def drawn(seed: int) -> dict[str, Any] | None:
        flexibility = [(0.3, 0.5), (0.8, 1.0)][seed % 2]
        shop = fmslib.random_shop(seed, jobs=5, operations=4, machines=4, flexibility=flexibility)
        plan = fmslib.schedule(shop, method="fbs").schedule
        event, at = fmslib.random_event(plan, KINDS[seed % 3], seed)
        repaired = fmslib.reschedule(plan, event, at, method="maor").schedule
        weights = [{}, {}, {}, {}, {"saving": -50}, {"expediting": 1, "holding": 5}][seed // 6 % 6]
        given = {"plan": plan, "event": event, "at": at, "weights": fmslib.Weights(**weights)}
        return given if 6 <= sum(slot.start >= at for _, _, slot in repaired) <= 16 else None

    proven = reached = 0
    for given in islice(filter(None, map(drawn, count())), 100):
        exact = fmslib.reschedule(**given, method="cpsat", time_limit=120)
        proven += exact.optimal
        reached += exact.optimal and fmslib.reschedule(**given).cost == exact.cost
    print(f"Of 100 small cases, cpsat proves {proven}; anneal's default budget reaches {reached}")


def _proven(ask: Callable[..., fmslib.Result], poor: str) -> tuple[float, float, float]:
    """`anneal`'s value after a second; a bound, asked for with a quick method; and its seconds."""
    began = time.perf_counter()
    bound = ask(method=poor, beam_width=1, bound=True, threads=2).bound or 0
    seconds = time.perf_counter() - began
    return ask(time_limit=1, threads=2).value, bound, seconds


def _report(name: str, asks: list[Any], poor: str = "maor") -> None:
    asks[0](method=poor, bound=0.01)  # so that no compiling is timed
    values, bounds, seconds = np.array([_proven(ask, poor) for ask in asks]).T
    shares = bounds[values > 0] / values[values > 0]
    print(
        f"{name}: {bounds.sum() / values.sum():.1%} in total. The {len(shares)} of {len(asks)} "
        f"that cost anything: {np.round(100 * np.sort(shares))}, median {np.median(shares):.0%}. "
        f"Seconds: median {np.median(seconds):.1f}, longest {seconds.max():.1f}",
        flush=True,
    )


def bounds() -> None:
    _report("The 24 cases", [partial(fmslib.reschedule, c.plan, c.event, c.at) for c in cases()])


def dated() -> None:
    """The bound on shops with dates, shifts and changeovers: a workbook, and some made like it."""
    workbook = fmslib.read_shop(FIGURE.parents[1] / "tests" / "files" / "planner_week.xlsx")
    weeks = [week_shop(seed) for seed in range(1000, 1008)]
    for name, shops in {"planner_week.xlsx": [workbook], "Eight weeks": weeks}.items():
        plans = [fmslib.schedule(shop, objective="tardiness").schedule for shop in shops]
        events = [
            partial(fmslib.reschedule, plan, *fmslib.random_event(plan, kind, 1000 + seed))
            for seed, plan in enumerate(plans * (8 // len(plans)))
            for kind in ("breakdown", "arrival")
        ]
        _report(f"{name}, events", events)
        for objective in ("makespan", "flow_time", "total_tardiness"):
            asks = [partial(fmslib.schedule, shop, objective=objective) for shop in shops]
            _report(f"{name}, {objective}", asks, "fbs")


if __name__ == "__main__":
    for name, part in {
        "optima": against_optima,
        "bounds": bounds,
        "dated": dated,
        "time": cost_against_time,
    }.items():
        if name in sys.argv or not sys.argv[1:]:
            part()
