"""Weights, pins and readings from the text of their options. Events are in `files/options.py`."""

from collections.abc import Sequence
from typing import Any

from fmslib.files.cells import label_in
from fmslib.files.options import split
from fmslib.files.options import written_event as written_event  # where a release had it
from fmslib.model.readings import ALL_CHOICES, Readings
from fmslib.model.shop import Shop
from fmslib.model.situation import Pin
from fmslib.model.values import InputError, known
from fmslib.model.weights import Weights


def weights(texts: Sequence[str]) -> Weights:
    """From texts such as lateness=20 and lateness:J1=30."""
    given: dict[str, dict[str, float]] = {}
    for text in texts:
        name, value = split(text, "=", "--weight", "lateness=20", None)
        term, _, key = name.partition(":")
        term = known(term.replace("-", "_"), vars(Weights()), "weight")
        try:
            given.setdefault(term, {})[key or "*"] = float(value)
        except ValueError:
            raise InputError(f"the weight of {name} is {value!r}, not a number") from None
    flat: dict[str, Any] = {t: w["*"] if list(w) == ["*"] else w for t, w in given.items()}
    return Weights(**flat)


def pin(text: str, shop: Shop) -> Pin:
    """From J1 or J1:2."""
    if text in shop.jobs or ":" not in text:
        return text
    job, operation = split(text, ":", "--pin", "J1:2", shop.jobs)
    return job, label_in(operation)


def readings(texts: Sequence[str]) -> Readings:
    """From texts such as spt_tie=less_loaded."""
    pairs = (split(text, "=", "--reading", "spt_tie=less_loaded") for text in texts)
    return Readings(**{known(key, ALL_CHOICES, "reading"): value for key, value in pairs})
