"""The price of each kind of change."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fmslib.model.shop import Shop
from fmslib.model.values import InputError, as_count, as_number, known

Weight = float | Mapping[Any, float]

# What a weight may be given per: j a job, o the number of its operation, m a machine.
_KEYS = {
    "lateness": ("j",),
    "saving": ("j",),
    "expediting": ("j", "jo"),
    "holding": ("j", "jo"),
    "reallocation": ("j", "jo", "mm", "jomm"),
    "idle": ("m",),
    "extra_processing": (),
}
TERMS = tuple(_KEYS)  # the thesis's seven
_KEYS["change"] = ("j", "jo")
_OTHERS = "*"
_LIMIT = 1e12


@dataclass(frozen=True)
class Weights:
    """Cost per unit of each term. The defaults are the thesis's Table 2.3.

    A weight is one number or, as the thesis's subscripts allow, a mapping such as
    `{"J1": 30, ("J2", 3): 5, "*": 12}`. The most specific key wins. `"*"` covers the rest, which
    otherwise get the default. Operations are numbered from 1, as in the plan.

    Attributes:
        lateness: δ (Equation 2-4), by job.
        saving: θ (Equation 2-5), by job. A gain, so zero or negative.
        expediting: μ (Equation 2-7), by job or (job, operation).
        holding: h (Equation 2-6), by job or (job, operation).
        reallocation: ω (Equation 2-8), by job, (from machine, to machine), (job, operation) or
            (job, operation, from, to), from least to most specific.
        idle: η (Equation 2-2), by machine.
        extra_processing: τ (Equation 2-3).
        near_term: Makes imminent changes dearer (§4.2, item 1). An operation that was to start at
            the moment of the event pays 1 + `near_term` times the usual for expediting, holding and
            reallocation. The surcharge falls evenly to nothing for one planned `near_term_window`
            later.
        near_term_window: A time; needed if `near_term` is not 0.
        change: A fixed price for each operation whose start or machine changes, by job or (job,
            operation). It is not in the thesis.

    >>> Weights(lateness={"J1": 30}).lateness
    {'*': 12, 'J1': 30}
    """

    lateness: Weight = 12
    saving: Weight = -12
    expediting: Weight = 10
    holding: Weight = 1
    reallocation: Weight = 4
    idle: Weight = 6
    extra_processing: float = 6
    near_term: float = 0
    near_term_window: float = 0
    change: Weight = 0

    def __post_init__(self) -> None:
        for term, weight in vars(self).items():
            if weight is getattr(Weights, term):  # the default
                continue
            by_key = bool(_KEYS.get(term)) and isinstance(weight, Mapping)
            if by_key:
                object.__setattr__(self, term, {_OTHERS: getattr(Weights, term), **weight})
            for value in weight.values() if by_key else [weight]:
                value = as_number(value, f"the weight of {term}")
                if term == "saving" and value > 0:
                    raise InputError(f"saving is a gain: its weight is {-value:g}, not {value:g}")
                if term != "saving" and value < 0:
                    raise InputError(f"the weight of {term} is negative ({value:g})")
                if abs(value) > _LIMIT:
                    raise InputError(f"the weight of {term} is beyond the limit of {_LIMIT:g}")
        if self.near_term and not self.near_term_window:
            raise InputError("near_term needs a near_term_window greater than 0")


def urgency(weights: Weights, ahead: float) -> float:
    """The factor on changing an operation that was planned so far ahead of the event."""
    if not weights.near_term:
        return 1.0
    return 1 + weights.near_term * max(0, 1 - max(0, ahead) / weights.near_term_window)


def lateness_weights(weights: Weights, rush: Mapping[str, float]) -> Weight:
    """The weight of lateness, with each rush order at its own unless `weights` names that job."""
    if isinstance(weights.lateness, Mapping):
        return {**rush, **weights.lateness}
    return {**rush, _OTHERS: weights.lateness} if rush else weights.lateness


def weight_of(weight: Weight, *keys: object) -> float:
    """The weight under the first of `keys` that has one."""
    if not isinstance(weight, dict):  # several times quicker than asking for a Mapping
        return float(weight)  # type: ignore[arg-type]
    return float(next((weight[key] for key in keys if key in weight), weight[_OTHERS]))


def reallocation_keys(job: str, number: int, old: str, new: str) -> tuple[Any, ...]:
    """The keys that may price a move from machine `old` to `new`, the most specific first."""
    return (job, number, old, new), (job, number), (old, new), job


def check_keys(weights: Weights, shop: Shop) -> None:
    """Refuse a weight for a job, operation or machine that the shop does not have."""
    for term, shapes in _KEYS.items():
        weight = getattr(weights, term)
        for key in weight if isinstance(weight, dict) else ():
            if key != _OTHERS:
                try:
                    _check_key(key if isinstance(key, tuple) else (key,), shapes, shop)
                except InputError as error:
                    raise InputError(f"the weight of {term} for {key!r}: {error}") from None


def _check_key(parts: tuple[Any, ...], shapes: tuple[str, ...], shop: Shop) -> None:
    """Find the shape that a key has, by where it has text, and check each part."""
    for shape in shapes:
        if [isinstance(part, str) for part in parts] == [kind != "o" for kind in shape]:
            for kind, part in zip(shape, parts, strict=True):
                if kind == "j":
                    known(part, shop.jobs, "job")
                elif kind == "m":
                    known(part, shop.machines, "machine")
                else:
                    as_count(part, "the operation", 1, len(shop.jobs[parts[0]]))
            return
    words = {"j": "job", "o": "operation", "m": "machine"}
    forms = " or ".join(f"({', '.join(words[kind] for kind in shape)})" for shape in shapes)
    raise InputError(f"this weight is given by {forms}, with names as text")
