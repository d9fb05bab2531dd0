"""Runs one of the library's methods on a situation: from names to arrays, and back."""

import functools
import os
import pkgutil
import time
from collections.abc import Callable, Sequence
from typing import Any, TypedDict

import numpy as np

from fmslib import waiting
from fmslib.arrays import encode
from fmslib.kernels.problem import Ints, Problem, Solution
from fmslib.methods import METHODS, Found, Settings
from fmslib.model.choices import Choice, Term, ask, choices, name_of
from fmslib.model.readings import Readings
from fmslib.model.shop import Shop
from fmslib.model.situation import Situation, empty
from fmslib.model.values import InputError, as_count, as_time, known
from fmslib.model.weights import Weights

MAX_WIDTH = 10_000
_WORTH_KEEPING = 1  # seconds of search
_OTHER_SEARCHES = {"bound": "bound:search", "tradeoff": "capped:search"}
_RANGES = {"steps": (1, 10**15), "seed": (0, 2**63 - 1)}


class Options(TypedDict, total=False):
    """How to search. A method ignores the options that do not concern it.

    Attributes:
        beam_width: b, the number of beams (15).
        filter_width: f, the most branches that a beam rolls out at a step (25).
        rule: A function of a `Choice`. The beam searches' rollouts take the choice for which it is
            least, in place of the shortest.
        steps: A budget that gives the same schedule on any number of threads. For `anneal` it is
            moves tried (by default 30,000 a free operation, up to a few million); for `cpsat`,
            millionths of a unit of its deterministic time, on one thread.
        time_limit: A budget in seconds (10 for `cpsat`). Given both, the first to run out ends it.
        seed: Of the random numbers (0).
        threads: The most threads to use (one a core).
        bound: True to prove a `bound` too, in a few more seconds; or a multiple of that effort.
    """

    beam_width: int
    filter_width: int
    rule: Callable[[Choice], Any] | None
    steps: int | None
    time_limit: float | None
    seed: int
    threads: int | None
    bound: bool | float | None


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checked(options: Options) -> dict[str, Any]:
    """The options that are set, or an error that names a wrong one."""
    given: dict[str, Any] = {"threads": cores()}
    for name, value in options.items():
        known(name, Options.__annotations__, "option")
        if value is None:
            continue
        if name == "time_limit":
            value = as_time(value, name, positive=True)
        elif name == "bound":
            flag = isinstance(value, bool | np.bool_)
            value = float(bool(value)) if flag else as_time(value, name, positive=value != 0)
        elif name != "rule":
            value = as_count(value, name, *_RANGES.get(name, (1, MAX_WIDTH)))
        elif not callable(value):
            raise InputError(f"a rule is a function of a choice, not {value!r}")
        given[name] = value
    return given


def search(
    situation: Situation,
    method: str,
    objective: str,
    weights: Weights,
    readings: Readings,
    terms: Sequence[Term],
    options: Options,
    **more: Any,
) -> dict[str, Any]:
    """The fields of a `Result`. There may be `more` of a method's `Settings` than are options."""
    given, started = checked(options) | more, time.perf_counter()
    encoding = encode(situation, objective, weights, readings, terms)
    if rule := given.pop("rule", None):
        given["priority"] = _ranks(rule, situation, readings)
    spent, p = time.perf_counter() - started, encoding.problem
    function = load(method, p.extras is not None, objective == "makespan")
    started = time.perf_counter() - spent
    if limit := given.pop("time_limit", None):
        given["deadline"] = started + limit - spent / 2  # decoding takes half as long as encoding
    found = Found([Solution(np.zeros(0, np.int64), np.zeros(0, np.int64))], gap=0.0)
    settings, interrupted = Settings(readings, **given), False
    try:
        if len(p.job):
            with waiting.shown(method, settings.progress, limit):
                found = function(p, settings)
    except KeyboardInterrupt:
        # Ctrl-C in a short search is meant for the loop around it; so is a second one.
        if not settings.progress.best or time.perf_counter() - started < _WORTH_KEEPING:
            raise
        kept = [settings.progress.best[1], *settings.progress.others()]
        found = Found(kept, note="interrupted, so this is the best so far")
        interrupted = True
    if unseen := [term.name for term in terms if not term.per_choice and objective == "cost"]:
        found = found._replace(gap=None, note=f"{', '.join(unseen)} priced, but not optimised")
    if rule and _function(method).startswith("beam"):
        method = f"{method}+{name_of(rule)}"
    elif rule:
        found = found._replace(note=f"{method} has no rollouts, so it ignores the rule")
    return {
        "schedule": encoding.decode(found.solutions[0]),
        "method": method,
        "objective": objective,
        "seconds": time.perf_counter() - started,
        "note": found.note,
        "_others": functools.partial(map, encoding.decode, found.solutions[1:]),
        "_gap": found.gap,
        "_effort": found.effort,
        "_interrupted": interrupted,
    }


def _ranks(rule: Callable[[Choice], Any], situation: Situation, readings: Readings) -> Ints:
    keys = [ask(rule, choice) for choice in choices(situation, readings)]
    try:
        if any(key is None or key != key for key in keys):
            raise TypeError
        rank = {key: place for place, key in enumerate(sorted(set(keys)))}
    except TypeError:
        raise InputError(
            f"{name_of(rule)} must return a number, or a tuple, for every choice"
        ) from None
    return np.array([rank[key] for key in keys], np.int64)


def _function(method: str) -> str:
    return _OTHER_SEARCHES.get(method) or METHODS[method].function


@functools.cache
def load(method: str, extras: bool, makespan: bool) -> Callable[[Problem, Settings], Found]:
    """Import a method and run it once on a toy, so that compiling is not counted as searching."""
    function = pkgutil.resolve_name(f"fmslib.methods.{_function(method)}")
    toy = empty(
        Shop({"job": [{"a": 1, "b": 2}] * 6}).with_conditions(due={"job": 9} if extras else {})
    )
    p = encode(toy, "makespan" if makespan else "cost", Weights(), Readings()).problem
    with waiting.compiling():
        function(p, Settings(Readings(), 2, steps=100, bound=0.001))
    return function
