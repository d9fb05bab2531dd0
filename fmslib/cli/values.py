"""Weights and readings from the text of their options. Events are in `files/options.py`."""

from argparse import Namespace
from typing import Any

from fmslib.files.cells import operation_in
from fmslib.files.options import (  # noqa: F401
    arrival_files,
    at,
    event,
    event_options,
    hints,
    number_in,
    split,
    written_event,
)
from fmslib.model.clock import as_duration
from fmslib.model.readings import CHOICES, Readings
from fmslib.model.shop import Shop
from fmslib.model.values import known
from fmslib.model.weights import Weights


def weights(arguments: Namespace) -> Weights:
    given: dict[str, dict[str, float]] = {}
    for text in arguments.weight:
        name, value = split(text, "=", "--weight", "lateness=20")
        term, _, key = name.partition(":")
        term = known(term.replace("-", "_"), vars(Weights()), "weight")
        given.setdefault(term, {})[key or "*"] = number_in(value, f"the weight of {name}")
    flat: dict[str, Any] = {t: w["*"] if list(w) == ["*"] else w for t, w in given.items()}
    return Weights(**flat)


def restraints(arguments: Namespace, shop: Shop) -> dict[str, Any]:
    """The pins and the freeze window."""
    pins: list[Any] = []
    for text in arguments.pin:
        job, _, number = text.rpartition(":")
        pins.append((job, operation_in(number)) if job and text not in shop.jobs else text)
    return {
        "pins": pins,
        "freeze": as_duration(
            arguments.freeze, "--freeze", shop.conditions.unit, arguments.decimal
        ),
    }


def readings(arguments: Namespace) -> Readings:
    pairs = (split(text, "=", "--reading", "spt_tie=less_loaded") for text in arguments.reading)
    return Readings(**{known(key, CHOICES, "reading"): value for key, value in pairs})
