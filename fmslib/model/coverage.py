"""A warning for work that is planned where the calendar was probably meant to reach, but does not.

A machine is open wherever the calendar is silent. So such work is legal, and yet runs at night.
"""

from itertools import pairwise

from fmslib.model.hours import Hours
from fmslib.model.schedule import Schedule
from fmslib.model.values import UNITS, warn


def warn_beyond_calendar(schedule: Schedule) -> None:
    """Warn of the first machine whose work from now on lies outside its calendar."""
    c = schedule.shop.conditions
    for machine, queue in schedule.queues.items() if c.calendar else ():
        slots, spells = (
            [slot for *_, slot in queue if slot.start >= schedule.now],
            c.spells(machine),
        )
        if not slots:
            continue
        if any(every and end > every for _, end, every in spells):
            # The same rules, as if each had held since before time 0.
            rules = [(a % e - e, a % e - e + b - a, e) if e else (a, b, e) for a, b, e in spells]
            always = Hours(rules, overtime=c.hours(machine).overtime)
            if any(always.work(*s[1:]) < c.hours(machine).work(*s[1:]) for s in slots):
                return warn(
                    f"work on {machine} is planned before its calendar begins, in hours that are "
                    "closed later on; let the calendar begin sooner, or the plan later (--start)"
                )
        elif c.start and len(spells) > 3 and not any(every for *_, every in spells):
            # Spells that are each less than a day from the next are nights, listed one by one.
            gap = max(after[0] - before[1] for before, after in pairwise(sorted(spells)))
            first, last = min(spells)[0] - gap, max(spells)[1] + gap
            beyond = slots[0].start < first or slots[-1].end > last
            if beyond and 0 < gap * UNITS[c.unit] < UNITS["days"]:
                return warn(
                    f"work on {machine} is planned outside its calendar, which covers only "
                    f"{c.show(first)} to {c.show(last)}; list more spells, or repeat them (`every`)"
                )
    return None
