"""The experiments' shops and events. A draw depends on the seed and its own identity alone."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import fmslib
from fmslib.model.events import Disruption
from fmslib.model.generate import KINDS
from fmslib.model.readings import CHOICES
from fmslib.model.values import Time
from fmslib.model.weights import TERMS
from fmsstudy.params import Params


class _Labels(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return name


LABELS = _Labels(
    {
        "cost": "C_B",
        "weighted": "W_Mks",
        "tardiness": "Q_Trd",
        "stability": "Stb",
        "tr": "TR",
        "maor": "mAOR",
        "mfbsr": "MFBSR",
        "mfbsr-free": "MFBSR-free",
        "rsr": "RSR",
    }
)
"""The thesis's names for the objectives and methods. Any other name is its own label."""

THESIS_OBJECTIVES = ("cost", "weighted", "tardiness", "stability")
THESIS_METHODS = ("tr", "maor", "mfbsr", "mfbsr-free", "rsr")
METHODS = ("anneal", *THESIS_METHODS)
MILD_TERMS = ("lateness", "holding", "reallocation")  # those that §2.7 finds robust
_LEVELS = {"magnitude": ("high", "low"), "timing": ("early", "late")}


class Scenario(NamedTuple):
    """An event, its time, and the columns that identify it in a table."""

    labels: dict[str, Any]
    event: list[Disruption]
    at: Time


def stream(p: Params, *identity: object) -> np.random.Generator:
    """The random numbers that belong to one thing, whatever else is drawn.

    So more replications, another order of runs or another number of workers change no draw. The
    identity goes through SHA-256, since Python's own hash of a text differs between processes.
    """
    digest = hashlib.sha256(" ".join(map(str, identity)).encode()).digest()
    return np.random.default_rng([p.seed, int.from_bytes(digest[:16], "big")])


def flexibilities(p: Params, *levels: str) -> list[str]:
    """The levels of flexibility to run. Shops from files have only their own."""
    return ["own"] if p.shop_files else list(levels)


def draw_shop(p: Params, flexibility: str, replication: int, **sizes: int) -> fmslib.Shop:
    """A replication's shop: the next of the files, or a generated one, whose `sizes` may be set."""
    if flexibility == "own":
        return p.shop_files[(replication - 1) % len(p.shop_files)]
    given: dict[str, Any] = dict(p.shop) | sizes
    given["flexibility"] = getattr(p.shop.flexibility, flexibility)
    return fmslib.random_shop(stream(p, "shop", flexibility, replication), **given)


def first_plan(
    p: Params, shop: fmslib.Shop, readings: fmslib.Readings | None = None
) -> fmslib.Schedule:
    """The plan that the thesis starts from: filtered beam search on the weighted objective."""
    return fmslib.schedule(
        shop, method="fbs", **p.options(readings=readings or p.readings)
    ).schedule


def readings(p: Params) -> dict[str, fmslib.Readings]:
    """The study's own readings as "main", and then with each of the text's switched in turn.

    The switches that only the thesis as run needs are left to `programs`.
    """
    switched = {
        f"{key}={other}": replace(p.readings, **{key: other})
        for key, choices in CHOICES.items()
        for other in choices
        if other != getattr(p.readings, key)
    }
    return {"main": p.readings, **switched}


def experiments(flexibilities: Sequence[str]) -> pd.DataFrame:
    """The combinations of levels, numbered as in Table 2.4 (one flexibility) or 3.2 (two)."""
    levels = {"flexibility": flexibilities, **_LEVELS}
    table = pd.DataFrame(product(*levels.values()), columns=list(levels))
    table.insert(0, "experiment", table.index + 1)
    return table


def scenarios(
    p: Params,
    plan: fmslib.Schedule,
    flexibility: str,
    replication: int,
    kinds: Sequence[str] = KINDS,
    draw: int = 1,
    clock: fmslib.Schedule | None = None,
    **more: Any,
) -> Iterator[Scenario]:
    """A replication's events: every magnitude, timing and kind of disruption.

    Each `draw` gives other events for the same plan. A `clock` is the flexible shop's plan: with
    one, this shop meets the events that were drawn for that, at the same times.
    """
    identity: list[object] = ["event", "high" if clock else flexibility, replication]
    if draw != 1:  # the first draw is the one that the thesis's tables are regenerated from
        identity.append(f"draw {draw}")
    # An event's time is drawn as a share of this plan's makespan, so scaling gives the clock's.
    scale = clock.makespan / plan.makespan if clock else 1
    for magnitude, timing, kind in product(*_LEVELS.values(), kinds):
        event, at = fmslib.random_event(
            plan,
            kind,
            stream(p, *identity, magnitude, timing, kind),
            count=getattr(p.events.magnitude, magnitude),
            timing=tuple(scale * share for share in getattr(p.events.timing, timing)),
            repair=p.events.repair,
            **more,
        )
        yield Scenario({"magnitude": magnitude, "timing": timing, "disruption": kind}, event, at)


def factor_levels(p: Params) -> pd.DataFrame:
    """Table 3.1. Without its last row it is Table 2.5."""

    def shares(span: tuple[float, float]) -> str:
        return f"{100 * span[0]:g}–{100 * span[1]:g}%"

    def flexibility(span: tuple[float, float]) -> str:
        low, high = (share * p.shop.machines for share in span)
        return f"{shares(span)}: {low:.3g}–{high:.3g} machines an operation"

    timing, magnitude, spans = p.events.timing, p.events.magnitude, p.shop.flexibility
    rows = [
        (
            "time of the event",
            *(f"{shares(s)} of the makespan" for s in (timing.late, timing.early)),
        ),
        ("machines down, jobs cancelled or new jobs", magnitude.low, magnitude.high),
        ("repair time", *["uniform on {}–{}".format(*p.events.repair)] * 2),
        (
            "flexibility",
            *(
                "as in the files" if p.shop_files else flexibility(s)
                for s in (spans.low, spans.high)
            ),
        ),
    ]
    return pd.DataFrame(rows, columns=["factor", "low", "high"])


def sensitivity_events(p: Params, plan: fmslib.Schedule, replication: int) -> Iterator[Scenario]:
    """The three events of §2.7."""
    given = p.sensitivity
    arrival, _ = fmslib.random_event(plan, "arrival", stream(p, "sensitivity", replication))
    events: tuple[list[Disruption], ...] = (
        [fmslib.Breakdown(given.machine, given.repair)],
        [fmslib.Cancellation(given.job)],
        arrival,
    )
    for kind, event in zip(KINDS, events, strict=True):
        yield Scenario({"disruption": kind}, event, given.at)


def mild_levels(p: Params) -> tuple[float, float]:
    """The sweep's levels nearest 0.1 and 10, between which §2.7 finds little change."""
    low, high = (min(p.sensitivity.levels, key=lambda x: abs(np.log(x / to))) for to in (0.1, 10))
    return low, high


def level_weights(base: float) -> fmslib.Weights:
    """Every weight at one size."""
    return fmslib.Weights(**{term: -base if term == "saving" else base for term in TERMS})


def with_level(weights: fmslib.Weights, term: str, level: float) -> fmslib.Weights:
    """The weights with one at another size. Saving stays a gain."""
    return replace(weights, **{term: -level if term == "saving" else level})


def measures(result: fmslib.Update) -> dict[str, Any]:
    """A result as the columns of a tidy row."""
    names = ("method", "objective", "makespan", "cost", "efficiency", "deviation")
    columns = {name: getattr(result, name) for name in names}
    return {
        "at": result.schedule.now,
        "plan_makespan": result.plan.makespan,
        **columns,
        **result.units,
    }


def effort(result: fmslib.Result) -> int:
    """The moves that a beam search made in its rollouts: its work, the same on any machine."""
    return result._effort


def sweep_measures(result: fmslib.Update, term: str) -> dict[str, Any]:
    """The columns of Tables 2.10 to 2.12. Cost per unit is undefined where there are no units."""
    units = result.units[term]
    return {
        "makespan": result.makespan,
        "deviation": result.units["expediting"] + result.units["holding"],
        "units": units,
        "cost": result.cost,
        "cost_per_unit": result.cost / units if units else np.nan,
    }
