"""Which operations have really started, from a report of some of them and the plan for the rest."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from fmslib.model.schedule import Schedule, Slot
from fmslib.model.shop import Shop, called
from fmslib.model.values import InputError, Time, known, warn

Reported = dict[tuple[str, int], Slot | None]
"""By (job, index): None if it has not started, and an end of infinity if it is still running."""


def reported_slots(rows: Iterable[Sequence[Any]], shop: Shop, plan: Schedule, at: Time) -> Reported:
    """The rows of an `Actual` as slots. A row that makes no sense by itself is refused."""
    found: Reported = {}
    for row in rows:
        if not isinstance(row, tuple | list) or len(row) != 5:
            raise InputError(f"actual times are (job, operation, machine, start, end), not {row!r}")
        job, operation, machine, start, end = row
        index = shop.index(job, operation, own_first=True)
        what, slot = called(shop, job, index), None
        if start is not None:
            if machine is None and index < len(plan.slots.get(job, ())):
                machine = plan.slots[job][index].machine
            if known(machine, shop.machines, f"machine of {what}:") not in shop.jobs[job][index]:
                raise InputError(f"{what} is reported on {machine}, which cannot do it")
            slot = _slot(shop, what, Slot(machine, start, end), at)
        elif end is not None:
            raise InputError(f"{what} is reported with an end, but no start")
        if found.setdefault((job, index), slot) != slot:
            raise InputError(f"{what} is reported twice, with different times or machines")
    return found


def _slot(shop: Shop, what: str, given: Slot, at: Time) -> Slot | None:
    """A reported slot with its moments as times, or None if it counts as not started."""
    c = shop.conditions
    start = c.time(given.start, f"the start of {what}")
    end = math.inf if given.end is None else c.time(given.end, f"the end of {what}")
    said = f"{what} is reported to start at {c.show(start)}"
    if end <= start:
        raise InputError(f"{said}, and to end at {c.show(end)}, which is not later")
    if start > at:
        raise InputError(f"{said}, after the event at {c.show(at)}; leave its start blank")
    if start == at:
        warn(f"{said}, the very time of the event, so it counts as not yet started")
        return None
    if start < 0:
        if end <= 0 or at == 0 or not c.start:
            raise InputError(f"{said}, before the plan begins at {c.show(0)}")
        warn(f"{said}, before the plan begins, so it is counted from {c.show(0)}")
    return Slot(given.machine, max(0, start), end)


def really_started(
    reported: Reported, as_planned: Mapping[str, Sequence[Slot]], shop: Shop, confirmed: Time
) -> dict[str, list[Slot]]:
    """Each job's started slots: those reported, and those of `as_planned` that still fit.

    Planned slots never clash with each other, so each job can be settled alone against the
    reported ones. A slot that started before `confirmed` has been reported already, so a clash
    with it is a contradiction.
    """
    taken: dict[str, list[tuple[Slot, str]]] = {machine: [] for machine in shop.machines}
    for slot, job, index in sorted((slot, *key) for key, slot in reported.items() if slot):
        taken[slot.machine].append((slot, called(shop, job, index)))
    for machine, queue in taken.items():
        for (first, one), (second, other) in pairwise(queue):
            if second.start < first.end:
                raise InputError(f"{one} and {other} are reported on {machine} at the same time")

    def overlaps(slot: Slot) -> bool:
        queue = taken[slot.machine]
        earlier = bisect_left(queue, slot.end, key=lambda each: each[0].start)
        return earlier > 0 and queue[earlier - 1][0].end > slot.start

    started: dict[str, list[Slot]] = {job: [] for job in shop.jobs}
    for job, own in started.items():
        for index in range(len(shop.jobs[job])):
            planned = as_planned[job][index] if index < len(as_planned[job]) else None
            found = reported.get((job, index), planned)
            if found is None:
                continue
            in_turn = len(own) == index and (not own or own[-1].end <= found.start)
            if in_turn and ((job, index) in reported or not overlaps(found)):
                own.append(found)
            elif (job, index) in reported:
                before = called(shop, job, min(len(own), index - 1))
                raise InputError(
                    f"{called(shop, job, index)} is reported to start at "
                    f"{shop.conditions.show(found.start)}, but {before} had not ended by then; "
                    "give the actual times of both"
                )
            elif found.start < confirmed:
                cause = "which was reported earlier; give its actual times again"
                raise InputError(f"the actual times contradict {called(shop, job, index)}, {cause}")
    return started
