"""What an updated schedule changes, operation by operation, and which orders are late."""

from collections.abc import Iterator
from typing import NamedTuple

from fmslib.model.schedule import Schedule, Slot
from fmslib.model.situation import Situation
from fmslib.model.values import Time, exact


class Change(NamedTuple):
    """An operation that is not as planned. `old` is None if it is new, `new` if it is dropped."""

    job: str
    operation: int
    what: str
    old: Slot | None
    new: Slot | None


def changes(updated: Schedule, situation: Situation) -> Iterator[Change]:
    """Every operation that is not as planned, job by job, with its number from 1."""
    for job, slots in updated.slots.items():
        planned = situation.planned[job]
        for number, (old, new) in enumerate(zip(planned, slots, strict=True), 1):
            if old != new:
                yield Change(job, number, _describe(old, new, job in updated.cancelled), old, new)
        if job in updated.cancelled:
            for number, old in enumerate(situation.plan.slots.get(job, ()), 1):
                if number > len(slots):
                    yield Change(job, number, "cancelled", old, None)


def _describe(old: Slot | None, new: Slot, cancelled: bool) -> str:
    if old is None:
        return "new"
    if cancelled and new.end < old.end:
        return "stopped"
    words = ["other machine"] if new.machine != old.machine else []
    if new.start != old.start:
        words.append("earlier" if new.start < old.start else "later")
    return ", ".join(words) or ("ends earlier" if new.end < old.end else "ends later")


def tardiness(schedule: Schedule) -> dict[str, Time]:
    """By how much each job that misses its due date does so, the worst first."""
    late = {}
    for job, due in schedule.shop.conditions.due.items():
        slots = schedule.slots[job]
        if job not in schedule.cancelled and slots and slots[-1].end > due:
            late[job] = exact(slots[-1].end - due)
    return dict(sorted(late.items(), key=lambda item: -item[1]))
