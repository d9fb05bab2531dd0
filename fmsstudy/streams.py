"""Streams of events, and plans with slack: the ground of the thesis's open questions (§4.2)."""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from fmslib import Arrival, Breakdown, Cancellation, Schedule, Slot, Update
from fmslib.model.changes import changes
from fmslib.model.events import Disruption
from fmslib.model.generate import KINDS
from fmslib.model.values import Time, exact


def draw_stream(
    plan: Schedule, rng: np.random.Generator, events: int, repair: tuple[int, int]
) -> list[tuple[Disruption, Time]]:
    """Events at uniform times over the plan, each equally likely to be of any kind.

    The stream depends on no answer, so every policy can meet it. A machine may fail while it is
    down. A cancellation picks among the new jobs and those that the first plan has not finished.
    """
    ends = {job: float(slots[-1].end) for job, slots in plan.slots.items()}
    stream: list[tuple[Disruption, Time]] = []
    for number, at in enumerate(
        sorted(rng.integers(math.ceil(plan.makespan), size=events).tolist()), 1
    ):
        kind, open_jobs = rng.choice(KINDS), [job for job, end in ends.items() if end > at]
        if kind == "cancellation" and open_jobs:
            del ends[job := str(rng.choice(open_jobs))]
            stream.append((Cancellation(job), at))
        elif kind == "arrival":
            ends[job := f"N{number}"] = math.inf
            stream.append((Arrival(job, like=str(rng.choice(list(plan.slots)))), at))
        else:
            duration = int(rng.integers(repair[0], repair[1], endpoint=True))
            stream.append((Breakdown(str(rng.choice(plan.shop.machines)), duration), at))
    return stream


def nervousness(result: Update, window: float) -> int:
    """How many operations that were to start within `window` of the event now start otherwise."""
    now = result.schedule.now
    return sum(
        now <= old.start < now + window and (old.machine, old.start) != (new.machine, new.start)
        for *_, old, new in changes(result.schedule, result._situation)
        if old and new
    )


def with_slack(plan: Schedule, share: float) -> Schedule:
    """A first plan with every start later by a share of itself, rounded down to whole units."""

    def stretched(slot: Slot) -> Slot:
        delay = math.floor(exact(slot.start * share))
        return Slot(slot.machine, exact(slot.start + delay), exact(slot.end + delay))

    return replace(plan, slots={job: list(map(stretched, own)) for job, own in plan.slots.items()})


def idle_share(plan: Schedule) -> float:
    """The share of the machines' time, up to the makespan, in which they stand idle."""
    return 1 - sum(plan.loads.values()) / (len(plan.loads) * plan.makespan)


def as_slack_as(plan: Schedule, other: Schedule) -> Schedule:
    """A first plan stretched, by the least whole percentage, to the other's idle share or more.

    Of two plans matched with each other, the idler is left as it is.
    """

    def stretched(percent: int) -> Schedule:
        return with_slack(plan, percent / 100)

    return stretched(
        bisect_left(range(200), idle_share(other), key=lambda n: idle_share(stretched(n)))
    )
