"""Events, weights and readings from the text of their options."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fmslib.files.cells import Names, Times
from fmslib.files.read import read_shop
from fmslib.model.events import Arrival, Breakdown, Cancellation, Disruption
from fmslib.model.readings import CHOICES, Readings
from fmslib.model.shop import Shop
from fmslib.model.values import InputError, Time, known
from fmslib.model.weights import TERMS, Weights


def time(text: str, what: str) -> Time:
    return Times("the command", [text], "", None)(text.strip(), what)


def event(arguments: Namespace, shop: Shop) -> list[Disruption]:
    found: list[Disruption] = [
        a for text in arguments.arrive for a in _arrivals(text, arguments, shop)
    ]
    for text in arguments.breakdown:
        machine, duration = _split(text, ":", "--breakdown", "M4:3")
        found.append(Breakdown(machine, time(duration, f"the repair time of {machine}")))
    return [*found, *map(Cancellation, arguments.cancel)]


def weights(arguments: Namespace) -> Weights:
    given: dict[str, dict[str, float]] = {}
    for text in arguments.weight:
        name, value = _split(text, "=", "--weight", "lateness=20")
        term, _, key = name.partition(":")
        term = known(term.replace("-", "_"), TERMS, "weight")
        try:
            given.setdefault(term, {})[key or "*"] = float(value)
        except ValueError:
            raise InputError(f"the weight of {name} is {value!r}, not a number") from None
    flat: dict[str, Any] = {t: w["*"] if list(w) == ["*"] else w for t, w in given.items()}
    return Weights(**flat)


def readings(arguments: Namespace) -> Readings:
    pairs = (_split(text, "=", "--reading", "spt_tie=less_loaded") for text in arguments.reading)
    return Readings(**{known(key, CHOICES, "reading"): value for key, value in pairs})


def _split(text: str, mark: str, flag: str, example: str) -> tuple[str, str]:
    """Split at the last mark, since a name may hold one too."""
    left, _, right = text.rpartition(mark)
    if not left.strip() or not right.strip():
        raise InputError(f"{flag} takes the form {example}, not {text!r}")
    return left.strip(), right.strip()


def _arrivals(text: str, arguments: Namespace, shop: Shop) -> Iterator[Arrival]:
    if "=" in text and not Path(text).is_file():
        model = next((job for job in shop.jobs if "=" in job and text.endswith(f"={job}")), None)
        job, like = (
            (text[: -len(model) - 1], model) if model else _split(text, "=", "--arrive", "N1=J2")
        )
        yield Arrival(job, like=like)
        return
    if not Path(text).exists():
        raise InputError(f"--arrive takes the form N1=J2 or a file, and there is no file {text!r}")
    machine_named = Names(shop.machines, f"machine in {text}:")
    new = read_shop(text, encoding=arguments.encoding, decimal=arguments.decimal)
    for job, route in new.jobs.items():
        yield Arrival(
            job, route=[{machine_named(k): t for k, t in times.items()} for times in route]
        )
