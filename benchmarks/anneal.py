"""Cost against time for `anneal`, `cpsat` and TR on the 24 cases, and `anneal` against optima.

python -m benchmarks.anneal [time] [optima] [bounds] [dated]
"""

import sys
import time
from itertools import count, islice
from pathlib import Path
from typing import Any

import pandas as pd

import fmslib
from benchmarks.common import cases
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


def bounds() -> None:
    total, times = 0.0, list[float]()
    for c in [cases()[0], *cases()]:  # the first compiles
        began = time.perf_counter()
        found = fmslib.reschedule(c.plan, c.event, c.at, method="maor", bound=True, threads=2)
        total += (found.bound or 0) * bool(times)
        times.append(time.perf_counter() - began)
    print(f"The bounds total {total:,.0f}; the longest took {max(times[1:]):.2f} s")


def dated() -> None:
    """The bound on the walk-through's workbook, which has due dates, shifts and changeovers."""
    shop = fmslib.read_shop(FIGURE.parents[1] / "data" / "shops" / "planner.xlsx")
    plan = fmslib.schedule(shop, objective="tardiness").schedule
    found = {
        name: fmslib.schedule(shop, objective=name, bound=True)
        for name in ("makespan", "flow_time", "total_tardiness")
    }
    for machine in shop.machines[:3]:
        event = fmslib.Breakdown(machine, 720)  # in minutes
        found[machine] = fmslib.reschedule(plan, event, 600, bound=True)
    for name, result in found.items():
        print(f"  {name}: anneal {result.value:.1f}, bound {result.bound:.1f}", flush=True)


if __name__ == "__main__":
    for name, part in {
        "optima": against_optima,
        "bounds": bounds,
        "dated": dated,
        "time": cost_against_time,
    }.items():
        if name in sys.argv or not sys.argv[1:]:
            part()
