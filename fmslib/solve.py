"""The library's doors: make a plan, answer an event, or price an answer made elsewhere."""

import functools
import os
import pkgutil
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypedDict, Unpack

import numpy as np

from fmslib.arrays import encode
from fmslib.files.read import Source, read_answer
from fmslib.kernels.problem import Problem, Solution
from fmslib.methods import EVENT_METHODS, METHODS, PLAN_METHODS, Found, Settings
from fmslib.model.check import check, refuse, update_faults
from fmslib.model.cost import OBJECTIVES, PLAN_OBJECTIVES
from fmslib.model.events import Event
from fmslib.model.readings import Readings
from fmslib.model.schedule import Schedule
from fmslib.model.shop import Shop
from fmslib.model.situation import Situation, disrupt, empty
from fmslib.model.values import Time, as_count, as_time, expect, known
from fmslib.model.weights import Weights, check_keys
from fmslib.result import Result, Update

MAX_WIDTH = 10_000
_RANGES = {"steps": (1, 10**15), "seed": (0, 2**63 - 1)}


class Options(TypedDict, total=False):
    """How to search. A method ignores the options that do not concern it.

    Attributes:
        beam_width: b, the number of beams (15).
        filter_width: f, the most branches that a beam rolls out at a step (25).
        steps: A budget that gives the same schedule on any number of threads. For `anneal` it is
            moves tried (by default 30,000 a free operation, up to a few million); for `cpsat`,
            millionths of a unit of its deterministic time, on one thread.
        time_limit: A budget in seconds (10 for `cpsat`). Given both, the first to run out ends it.
        seed: Of the random numbers (0).
        threads: The most threads to use (one a core).
    """

    beam_width: int
    filter_width: int
    steps: int | None
    time_limit: float | None
    seed: int
    threads: int | None


def schedule(
    shop: Shop,
    *,
    method: str = "anneal",
    objective: str = "weighted",
    readings: Readings | None = None,
    **options: Unpack[Options],
) -> Result:
    """Make a first plan for a shop.

    Args:
        shop: The jobs and machines.
        method: "anneal", "fbs" or "cpsat".
        objective: "weighted" (Equation 2-9) or "makespan".
        readings: Another reading of the thesis than the default.
        options: See `Options`.
    """
    known(method, PLAN_METHODS, "method for a first plan")
    known(objective, PLAN_OBJECTIVES, "objective for a first plan")
    readings = expect(readings or Readings(), Readings, "readings")
    situation = empty(expect(shop, Shop, "the shop"))
    return Result(**_search(situation, method, objective, Weights(), readings, options))


def reschedule(
    plan: Schedule,
    event: Event,
    at: Time,
    *,
    method: str = "anneal",
    objective: str = "cost",
    weights: Weights | None = None,
    readings: Readings | None = None,
    **options: Unpack[Options],
) -> Update:
    """Answer an event.

    Args:
        plan: The schedule in force.
        event: A disruption, or several.
        at: When it happens. Operations that start earlier are frozen.
        method: "anneal", "tr", "mfbsr", "mfbsr-free", "maor", "rsr" or "cpsat".
        objective: "cost", "weighted", "tardiness", "stability" or "makespan". Whichever is
            minimised, the result is priced with the weights.
        weights: The price of each term; the thesis's by default.
        readings: Another reading of the thesis than the default.
        options: See `Options`.
    """
    known(method, EVENT_METHODS, "method for an event")
    known(objective, OBJECTIVES, "objective")
    situation, weights, readings = _situation(plan, event, at, weights, readings)
    found = _search(situation, method, objective, weights, readings, options)
    return Update(**found, _situation=situation, weights=weights, readings=readings)


def price(
    plan: Schedule,
    updated: "Schedule | Source",
    event: Event,
    at: Time,
    *,
    weights: Weights | None = None,
    readings: Readings | None = None,
) -> Update:
    """Check that `updated` is a legal answer to the event, and price it.

    It may be a schedule, a file or a frame. Only its slots are read: the shop, downtime and
    cancellations follow from the plan and the event.
    """
    situation, weights, readings = _situation(plan, event, at, weights, readings)
    given = updated if isinstance(updated, Schedule | Result) else read_answer(updated, situation)
    slots = expect(given, Schedule, "the updated schedule").slots
    updated = replace(situation.frozen, slots=slots)
    rewritten = [fault.message for fault in update_faults(updated, situation)]
    refuse([*rewritten, *check(updated)], "the updated schedule")
    return Update(updated, "given", "cost", 0.0, situation, weights, readings)


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _situation(
    plan: Schedule, event: Event, at: Time, weights: Weights | None, readings: Readings | None
) -> tuple[Situation, Weights, Readings]:
    refuse(check(expect(plan, Schedule, "the plan")), "the plan")
    situation = disrupt(plan, event, at)
    check_keys(weights := expect(weights or Weights(), Weights, "weights"), situation.frozen.shop)
    return situation, weights, expect(readings or Readings(), Readings, "readings")


def _settings(readings: Readings, options: Options, now: float) -> Settings:
    given: dict[str, Any] = {"threads": cores()}
    for name, value in options.items():
        known(name, Options.__annotations__, "option")
        if name == "time_limit" and value is not None:
            given["deadline"] = now + as_time(value, name, positive=True)
        elif value is not None:
            given[name] = as_count(value, name, *_RANGES.get(name, (1, MAX_WIDTH)))
    return Settings(readings, **given)


def _search(
    situation: Situation,
    method: str,
    objective: str,
    weights: Weights,
    readings: Readings,
    options: Options,
) -> dict[str, Any]:
    _settings(readings, options, 0)  # refuse a bad option before the wait for compilation
    function = _load(method)
    started = time.perf_counter()
    encoding = encode(situation, objective, weights, readings)
    found = Found([Solution(np.zeros(0, np.int64), np.zeros(0, np.int64))], gap=0.0)
    if len(encoding.problem.job):
        # Decoding the answer will take about half as long as encoding did.
        decoding = (time.perf_counter() - started) / 2
        found = function(encoding.problem, _settings(readings, options, started - decoding))
    return {
        "schedule": encoding.decode(found.solutions[0]),
        "method": method,
        "objective": objective,
        "seconds": time.perf_counter() - started,
        "_others": functools.partial(map, encoding.decode, found.solutions[1:]),
        "_gap": found.gap,
        "_effort": found.effort,
        "note": found.note,
    }


@functools.cache
def _load(method: str) -> Callable[[Problem, Settings], Found]:
    """Import a method and run it once on a toy, so that compiling is not counted as searching."""
    function = pkgutil.resolve_name(f"fmslib.methods.{METHODS[method].function}")
    toy = empty(Shop({"job": [{"a": 1, "b": 2}] * 6}))
    function(
        encode(toy, "weighted", Weights(), Readings()).problem, Settings(Readings(), 2, steps=100)
    )
    return function
