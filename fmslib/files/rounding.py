"""Mends what only rounding has broken in a schedule's table.

A table has six decimals, or whole seconds, where a time such as 20 minutes in hours needs more. So
a legal schedule can come back with overlaps of a millionth. Each operation is placed again near
where it was written, and is kept there only if that is within what rounding can explain.
"""

from dataclasses import replace

from fmslib.model.schedule import Schedule, Slot
from fmslib.model.situation import Situation
from fmslib.model.values import UNITS, Time

_ROUNDING = 1.5e-6  # the most by which three times, each rounded to six decimals, can disagree


def without_rounding(schedule: Schedule, situation: Situation) -> Schedule:
    """Three thirds of an hour end at 1, not at 0.999999; and dates are written to the second.

    Each end is set by its start, and what followed it without a gap still does.
    """
    shop, placer = schedule.shop, situation.placer()
    near = _ROUNDING + (1.001 / UNITS[shop.conditions.unit] if shop.conditions.start else 0)
    slots = {job: list(own) for job, own in schedule.slots.items()}
    drift: dict[tuple[str, str], Time] = {}  # how much later than written the latest one now ends
    for count, (job, number, slot) in enumerate(sorted(schedule, key=lambda each: each[2].start)):
        frozen, planned = situation.frozen.slots[job], situation.planned[job][number - 1 : number]
        places, mended = [("job", job), ("machine", slot.machine)], slot
        if number <= len(frozen):  # it had started, so it can only be where it was
            was = frozen[number - 1]
            error = max(abs(slot.start - was.start), abs(slot.end - was.end))
            if error <= near + count * _ROUNDING:
                slots[job][number - 1] = was._replace(machine=slot.machine)
            continue
        in_turn = planned and number == len(placer.slots[job]) + 1
        if not in_turn or slot.machine not in shop.usable(job, number - 1):
            return schedule  # more than rounding is wrong
        slack = near + max(0, *(drift.get(place, 0) for place in places))
        # Its planned start comes first, so that an operation which did not move costs nothing.
        wishes: list[Time] = [old.start for old in planned if old]
        wishes += [slot.start, slot.start - slack]
        for wish in wishes:
            tried: Slot = placer.slot(job, slot.machine, wish)
            if abs(tried.start - slot.start) <= slack and abs(tried.end - slot.end) <= slack + near:
                mended = tried
                break
        slots[job][number - 1] = mended
        placer.put(job, mended)
        drift |= dict.fromkeys(places, mended.end - slot.end)
    return replace(schedule, slots=slots)
