"""Seeded shops and events, drawn as in the thesis's experiments (§2.5, §3.3)."""

from collections.abc import Sequence

import numpy as np

from fmslib.model.events import (
    Arrival,
    Breakdown,
    Cancellation,
    Disruption,
    LateMaterial,
    Rework,
    TimeChange,
)
from fmslib.model.schedule import Schedule
from fmslib.model.shop import MAX_CHOICES, MAX_MACHINES, MAX_OPERATIONS, Shop, unused_names
from fmslib.model.values import InputError, Time, as_count, as_number, known

Seed = int | Sequence[int] | np.random.Generator
KINDS = ("breakdown", "cancellation", "arrival")  # the thesis's
MORE_KINDS = ("rush", "time_change", "late_material", "rework")


def random_shop(
    seed: Seed,
    *,
    jobs: int = 20,
    operations: int = 5,
    machines: int = 7,
    times: tuple[int, int] = (3, 8),
    flexibility: tuple[float, float] = (0.8, 1.0),
) -> Shop:
    """Draw a shop with jobs J1.. and machines M1.. The defaults are Table 2.6's.

    Args:
        seed: A seed, or a generator to draw from.
        jobs: How many jobs.
        operations: How many operations in each.
        machines: How many machines.
        times: The range of the whole processing times, both ends included.
        flexibility: The range from which the shop's mean share of capable machines is drawn.
            Every operation has at least one.

    >>> random_shop(1, jobs=4, machines=3)
    Shop(4 jobs, 20 operations, 3 machines)
    """
    size = as_count(jobs, "jobs") * as_count(operations, "operations")
    as_count(size, "the number of operations", 1, MAX_OPERATIONS)
    as_count(size * as_count(machines, "machines", 1, MAX_MACHINES), "the table", 1, MAX_CHOICES)
    rng = _generator(seed)
    share = rng.uniform(*_span(flexibility, "flexibility", 0, 1))
    # One capable machine each, then the rest of the share spread over all the other pairs.
    priority = rng.random((size, machines))
    priority[np.arange(size), rng.integers(machines, size=size)] = -1
    pairs = max(size, round(share * priority.size))
    capable = priority <= np.sort(priority, axis=None)[pairs - 1]
    shortest, longest = _span(times, "times", 1)
    table = capable * rng.integers(shortest, longest, size=priority.shape, endpoint=True)
    names = [f"M{k + 1}" for k in range(machines)]
    routes = [{k: t for k, t in zip(names, row, strict=True) if t} for row in table.tolist()]
    return Shop({f"J{j + 1}": routes[j * operations :][:operations] for j in range(jobs)}, names)


def random_event(
    plan: Schedule,
    kind: str,
    seed: Seed,
    *,
    count: int = 1,
    timing: tuple[float, float] = (0.05, 0.4),
    repair: tuple[int, int] = (5, 10),
    rush_lateness: float = 48,
) -> tuple[list[Disruption], Time]:
    """Draw an event and its time, ready for `reschedule(plan, *random_event(...))`.

    Args:
        plan: The schedule that it meets.
        kind: "breakdown", "cancellation" or "arrival"; or a "rush" order, a "time_change" or
            "late_material" for a job's next operation, or "rework" of its latest.
        seed: A seed, or a generator to draw from.
        count: How many disruptions. Machines and jobs are drawn without replacement, and only
            unfinished jobs are disrupted, so there are fewer if too few are left.
        timing: The range of the time, as a share of the makespan. The time is rounded.
        repair: The range of the whole repair times, both ends included. Delays have the same.
        rush_lateness: The lateness weight of a rush order.

    >>> plan = Schedule(Shop({"gear": [{"mill": 10}]}), {"gear": [("mill", 0, 10)]})
    >>> random_event(plan, "cancellation", seed=1)
    ([Cancellation(job='gear')], 2)
    """
    known(kind, KINDS + MORE_KINDS, "kind of disruption")
    rng = _generator(seed)
    at = max(plan.now, round(rng.uniform(*_span(timing, "timing", 0)) * plan.makespan))

    def draw(names: Sequence[str]) -> list[str]:
        return [names[i] for i in rng.permutation(len(names))[: as_count(count, "count")]]

    def delay() -> int:
        low, high = _span(repair, "repair", 1)
        return int(rng.integers(low, high, endpoint=True))

    if kind == "breakdown":
        return [Breakdown(machine, delay()) for machine in draw(plan.shop.machines)], at
    slots = {job: own for job, own in plan.slots.items() if job not in plan.cancelled}
    if kind in ("arrival", "rush"):
        models, lateness = draw(list(slots)), rush_lateness if kind == "rush" else None
        names = zip(unused_names(plan.shop), models, strict=False)
        return [Arrival(name, like, lateness=lateness) for name, like in names], at
    # How many operations each unfinished job has started.
    started = {
        job: sum(s.start < at for s in own) for job, own in slots.items() if own[-1].end > at
    }
    if kind == "cancellation":
        return [Cancellation(job) for job in draw(list(started))], at
    if kind == "rework":
        return [Rework(job, started[job]) for job in draw([j for j in started if started[j]])], at
    following = {job: slots[job][n] for job, n in started.items() if n < len(slots[job])}
    jobs = draw(list(following))
    if kind == "late_material":
        return [LateMaterial(job, following[job].start + delay()) for job in jobs], at
    return [TimeChange(j, started[j] + 1, plan.work(following[j]) + delay()) for j in jobs], at


def _generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"a seed is made of whole numbers, 0 or more, not {seed!r}") from None


def _span(span: tuple, what: str, least: float, most: float = np.inf) -> tuple:
    """Return a range as (low, high), if it lies within the limits."""
    if len(span) != 2 or not least <= as_number(span[0], what) <= as_number(span[1], what) <= most:
        limits = f"from {least} to {most}" if most < np.inf else f"from {least} up"
        raise InputError(f"{what} must be (low, high), {limits}, not {span}")
    return span
