"""The stage that compiles the searches once, on every core, for all the stages after it.

No stage depends on it. One that is run alone compiles what it needs by itself.
"""

from typing import Any

from joblib import Parallel, delayed

import fmslib
from fmsstudy.pipeline.saving import write
from fmsstudy.pipeline.stages import DONE
from fmsstudy.pipeline.workers import local_workers

# A shop with any condition, such as a due date, has kernels of its own. The slowest go first.
_DUE = {"due": {"job": 9}}
_SEARCHES: list[tuple[dict[str, Any], dict[str, Any]]] = [
    (_DUE, {"method": "tr"}),
    ({}, {"method": "tr"}),
    (_DUE, {"method": "anneal"}),
    ({}, {"method": "anneal"}),
    ({}, {"method": "maor", "bound": 0.001}),
]


def compile_kernels() -> None:
    """Answer an event in a toy shop in each way, which fills fmslib's cache of machine code."""
    count = min(local_workers(), len(_SEARCHES))
    Parallel(count, batch_size=1)(delayed(_try_out)(*search) for search in _SEARCHES)
    write(DONE / "compile", "done")


def _try_out(conditions: dict[str, Any], options: dict[str, Any]) -> None:
    shop = fmslib.Shop({"job": [{"a": 1, "b": 2}] * 2}).with_conditions(**conditions)
    plan = fmslib.Schedule(shop, {"job": [fmslib.Slot("a", 0, 1), fmslib.Slot("a", 1, 2)]})
    fmslib.reschedule(plan, fmslib.Breakdown("a", 2), 0, steps=100, **options)
