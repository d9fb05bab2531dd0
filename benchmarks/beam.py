"""The tuned beam search: against a plain one, on two threads, and as shops grow.

python -m benchmarks.beam
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import fmslib
from benchmarks import plain_search
from benchmarks.common import cases, fastest, with_peak_memory
from fmslib.arrays.encoding import encode
from fmslib.methods import Settings, beam
from fmslib.model.situation import disrupt
from fmsstudy import design
from fmsstudy.outputs import find_root
from fmsstudy.params import load
from fmsstudy.sweep import sweep


def against_plain() -> None:
    print("TR on one thread (b=15, f=25), from arrays to solution")
    totals = np.zeros(2)
    for case in cases():
        if case.name.endswith("early"):
            situation = disrupt(case.plan, case.event, case.at)
            problem = encode(situation, "cost", fmslib.Weights(), fmslib.Readings()).problem
            plain = partial(plain_search.search, problem, 15, 25)
            tuned = partial(beam.total_rescheduling, problem, Settings(fmslib.Readings()))
            np.testing.assert_equal(tuple(plain()), tuple(tuned().solutions[0]))
            totals += (times := fastest(plain, tuned, repeats=7))
            print(f"  {case.name:16} {_ratio(*times)}")
    print(f"  {'total':16} {_ratio(*totals)}")


def _ratio(plain: float, tuned: float) -> str:
    return f"plain {1e3 * plain:6.0f} ms   tuned {1e3 * tuned:6.1f} ms   {plain / tuned:4.1f}x"


def on_two_threads() -> None:
    p = load(find_root())

    def replicate(replication: int) -> Iterator[dict[str, Any]]:
        plan = design.first_plan(p, design.draw_shop(p, "high", replication))
        for _, event, at in design.scenarios(p, plan, "high", replication):
            for objective in design.THESIS_OBJECTIVES:
                given = p.options(method="tr", objective=objective)
                yield design.measures(fmslib.reschedule(plan, event, at, **given))

    runs = (partial(sweep, replicate, threads=n, replication=range(20)) for n in (1, 2))
    one, two = fastest(*runs, repeats=4)
    print(f"Chapter 2's sweep: one thread {one:.2f} s, two {two:.2f} s, {one / two:.2f}x")


def _tr(jobs: int, seed: int = 1) -> Any:
    shop = fmslib.random_shop(seed, jobs=jobs)
    plan = fmslib.schedule(shop, method="fbs", beam_width=1).schedule
    event = fmslib.random_event(plan, "breakdown", seed, timing=(0.1, 0.1))
    return partial(fmslib.reschedule, plan, *event, method="tr", threads=1)


def _run_tr(jobs: int) -> None:
    _tr(jobs)()


def growth() -> None:
    print("TR after a breakdown at 10% of the makespan: 5 operations a job, 7 machines")
    sizes, base = (20, 50, 100, 200), _tr(20)
    for jobs in sizes:
        # As much of the small search as takes about as long, so both meet the same interference.
        count = (jobs // sizes[0]) ** 2
        small, large = fastest(lambda n=count: [base() for _ in range(n)], _tr(jobs), repeats=3)  # type: ignore[misc]
        peak = with_peak_memory(_run_tr, jobs)[1]
        print(
            f"  {5 * jobs:5} operations {large:7.3f} s {count * large / small:5.0f}x {peak:5.0f} MB"
        )


if __name__ == "__main__":
    against_plain()
    on_two_threads()
    growth()
