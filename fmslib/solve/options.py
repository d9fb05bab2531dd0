"""The options of a search, as a user gives them, and the one place where they are checked."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypedDict

from fmslib.methods import Settings
from fmslib.model.choices import Choice
from fmslib.model.readings import Readings
from fmslib.model.values import InputError, as_count, as_time, known

MAX_WIDTH = 10_000
_RANGES = {"steps": (1, 10**15), "seed": (0, 2**63 - 1)}  # the other counts go up to MAX_WIDTH
_DEFAULT = Settings(Readings())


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
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def settings_for(options: Mapping[str, Any], base: Settings | None = None) -> Settings:
    """The settings that some options ask for, or an error that names a wrong one.

    An option of None takes its default. One that is not given is as in `base`, if there is one.
    """
    changes: dict[str, Any] = {}
    for name, value in options.items():
        known(name, Options.__annotations__, "option")
        changes[name] = getattr(_DEFAULT, name) if value is None else _checked(name, value)
    if options.get("threads", base) is None:
        changes["threads"] = cores()
    return replace(base or _DEFAULT, **changes)


def _checked(name: str, value: Any) -> Any:
    """An option's value as `Settings` holds it."""
    if name == "rule":
        if not callable(value):
            raise InputError(f"a rule is a function of a choice, not {value!r}")
        return value
    if name == "bound" and value in (False, True):
        return float(value)
    if name in ("bound", "time_limit"):
        return as_time(value, name, positive=True)
    return as_count(value, name, *_RANGES.get(name, (1, MAX_WIDTH)))
