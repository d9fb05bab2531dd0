"""The tuned beam search: against a plain one, on two threads, as shops grow, and path by path.

python -m benchmarks.beam [against_plain] [on_two_threads] [growth] [fast_paths]
"""

import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

import fmslib
from benchmarks import plain_search
from benchmarks.common import cases, fastest, with_peak_memory
from fmslib.arrays.encoding import encode
from fmslib.kernels.fast import lane_rollout, queues, word_rollout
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


def _tr(jobs: int, seed: int = 1, **options: Any) -> Any:
    shop = fmslib.random_shop(seed, jobs=jobs)
    plan = fmslib.schedule(shop, method="fbs", beam_width=1).schedule
    event = fmslib.random_event(plan, "breakdown", seed, timing=(0.1, 0.1))
    options.setdefault("method", "tr")
    return partial(fmslib.reschedule, plan, *event, threads=1, **options)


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


def fast_paths() -> None:
    """What each rollout in `kernels/fast` gains, as the time without it over the time with it."""

    def long_queues(*given: Any) -> queues.Queues:
        return queues.make_queues(*given)._replace(flips=np.zeros(0, np.int64))

    no_words = word_rollout, "make_lanes", lambda *_: None
    nondelay = fmslib.Readings(rollout="nondelay")
    for name, run, without in [
        ("words, TR", _tr(20), no_words),
        ("words, nondelay as in a first plan", _tr(20, readings=nondelay), no_words),
        ("words, mfbsr-free", _tr(20, method="mfbsr-free"), no_words),
        ("short queues", _tr(40), (lane_rollout, "make_queues", long_queues)),
        (
            "queues",
            _tr(100, beam_width=1),
            (lane_rollout, "make_queues", lambda *_: queues.NO_QUEUES),
        ),
    ]:
        slowed = patch.object(*without)(lambda run=run: run())
        slow, fast = fastest(slowed, run, repeats=9, clock=time.process_time)
        print(f"  {name}: {slow / fast:.1f}x", flush=True)


if __name__ == "__main__":
    for part in (against_plain, on_two_threads, growth, fast_paths):
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
