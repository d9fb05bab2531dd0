"""What an updated schedule changes, operation by operation."""

from collections.abc import Iterator
from typing import NamedTuple

from fmslib.model.schedule import Schedule, Slot
from fmslib.model.situation import Situation


class Change(NamedTuple):
    """An operation that is not as planned. `old` is None if it is new, `new` if it is dropped."""

    job: str
    operation: int
    what: str
    old: Slot | None
    new: Slot | None


def changes(updated: Schedule, situation: Situation) -> Iterator[Change]:
    for job, slots in updated.slots.items():
        planned = situation.planned[job]
        for number, (old, new) in enumerate(zip(planned, slots, strict=True), 1):
            if old != new:
                yield Change(job, number, _describe(old, new, job in updated.cancelled), old, new)
        kept = sum(slot is not None for slot in planned)
        for number, old in enumerate(situation.plan.slots.get(job, ())[kept:], len(slots) + 1):
            yield Change(job, number, "cancelled", old, None)


def _describe(old: Slot | None, new: Slot, cancelled: bool) -> str:
    if old is None:
        return "new"
    words = ["other machine"] if new.machine != old.machine else []
    if new.start != old.start:
        words.append("earlier" if new.start < old.start else "later")
    if cancelled:
        return "stopped"
    return ", ".join(words) or ("ends earlier" if new.end < old.end else "ends later")
