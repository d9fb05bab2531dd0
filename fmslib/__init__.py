"""The cheapest way to change a production schedule after a disruption.

The names in `__all__` are the public interface. Each is imported when first used, so that the
command line starts without Numba, pandas or matplotlib.
"""

# ruff: noqa: F401

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from fmslib._old_names import Finder
from fmslib.model.shown import Shown

__version__ = "0.1.0"

sys.meta_path.insert(0, Finder())
Shown.render = lambda what: import_module("fmslib.plots.display").html_of(what)

_HOMES = {
    "model.values": ["InputError"],
    "model.shop": ["Shop"],
    "model.schedule": ["Schedule", "Slot"],
    "model.events": [
        "Actual",
        "Arrival",
        "Breakdown",
        "Cancellation",
        "DueChange",
        "LateMaterial",
        "Overtime",
        "Repaired",
        "Rework",
        "TimeChange",
    ],
    "model.conditions": ["Conditions"],
    "model.weights": ["Weights"],
    "model.readings": ["Readings"],
    "model.check": ["check"],
    "model.result": ["Result", "Update"],
    "solve.api": ["price", "reschedule", "schedule"],
    "solve.comparison": ["Comparison", "compare"],
    "solve.tradeoff": ["tradeoff"],
    "model.generate": ["random_event", "random_shop"],
    "files.read": ["read_schedule", "read_shop"],
    "files.write": ["write"],
    "methods.draft": ["Draft"],
    "model.choices": ["Term"],
    "plots.gantt": ["gantt"],
}
__all__ = sorted(name for names in _HOMES.values() for name in names)

if TYPE_CHECKING:  # the same names, for editors and type checkers
    from fmslib.files.read import read_schedule, read_shop
    from fmslib.files.write import write
    from fmslib.methods.draft import Draft
    from fmslib.model.check import check
    from fmslib.model.choices import Term
    from fmslib.model.conditions import Conditions
    from fmslib.model.events import (
        Actual,
        Arrival,
        Breakdown,
        Cancellation,
        DueChange,
        LateMaterial,
        Overtime,
        Repaired,
        Rework,
        TimeChange,
    )
    from fmslib.model.generate import random_event, random_shop
    from fmslib.model.readings import Readings
    from fmslib.model.result import Result, Update
    from fmslib.model.schedule import Schedule, Slot
    from fmslib.model.shop import Shop
    from fmslib.model.values import InputError
    from fmslib.model.weights import Weights
    from fmslib.plots.gantt import gantt
    from fmslib.solve.api import price, reschedule, schedule
    from fmslib.solve.comparison import Comparison, compare
    from fmslib.solve.tradeoff import tradeoff


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"fmslib.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'fmslib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
