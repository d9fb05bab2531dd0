"""A shop's conditions as arrays, for `encoding.encode`.

A kernel asks what an operation needs millions of times a second. So all that the model works out
from rules, such as a changeover under `*` or a machine's weekly hours, is worked out here once.
Changeovers go by family and not by operation, and machines with the same rules share a table or a
calendar, so the arrays grow with what the user wrote and not with the square of the shop.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from fmslib.kernels.problem import NEVER, Calendars, ConditionArrays, Ints, Problem, indices
from fmslib.kernels.timetable import tabulate
from fmslib.model.conditions import ANY
from fmslib.model.hours import FINEST, Hours
from fmslib.model.shop import Shop
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, Time

_TABLED = 2**19  # ticks in the look-up tables of all calendars together: 8 MB
_MOST_CHANGEOVERS = 20_000_000  # cells of all their tables: 160 MB

Ticks = Callable[[Time], int]  # turns a time into ticks


def times_in(situation: Situation) -> list[Time]:
    """Every time that the conditions hold, since a tick must divide them too."""
    c = situation.frozen.shop.conditions
    times = [*c.due.values(), *c.changeovers.values(), *c.transport.values()]
    times += (time for route in c.setup.values() for own in route for time in own.values())
    times += (time or 0 for spell in (*c.calendar, *c.overtime) for time in spell[1:])
    times += (time for own in situation.blocks.values() for spell in own for time in spell)
    return times + [own[-1].end for own in situation.frozen.slots.values() if own]


def condition_arrays(
    situation: Situation, p: Problem, jobs: Sequence[str], objective: str, tick: int
) -> ConditionArrays:
    """The shop's calendars, set-ups, transport and held work. Prices are filled in later."""

    def ticks(time: Time) -> int:
        return round(time * FINEST) // tick

    frozen, shop = situation.frozen, situation.frozen.shop
    c, machines, done = shop.conditions, shop.machines, frozen.slots
    steps = [(job, i) for job in jobs for i in range(len(done[job]), len(situation.planned[job]))]
    setup = np.zeros_like(p.time)
    if c.setup:
        options = zip(map(steps.__getitem__, p.operation), p.machine, strict=True)
        setup[:] = [ticks(c.setup_time(job, i, machines[k], None)) for (job, i), k in options]

    changeover, table, families = _changeovers(shop, ticks)
    family = _ints([families.get(c.family_of(*step), 0) for step in steps])
    last = [c.family_of(*queue[-1][:2]) if queue else None for queue in frozen.queues.values()]
    size = len(families) + 1

    transport = np.zeros((len(machines) + 1, len(machines)), np.int64)
    if c.transport:
        transport[:-1] = [[ticks(c.transport_time(a, b)) for b in machines] for a in machines]
    came = [done[job][-1] if done[job] else None for job in jobs]  # each job's last frozen slot

    # Only the cost gives a saving for being early, and so needs to know when that stops.
    due = c.due if objective == "cost" else {}
    hours = _machine_hours(shop, ticks)
    # By machine: its held work in open time, where a set-up and its operation are unbroken.
    blocks = [
        [[own.opened(ticks(time)) for time in spell] for spell in situation.blocks.get(k, ())]
        for k, own in zip(machines, hours, strict=True)
    ]
    edges = _ints([spell for own in blocks for spell in own]).reshape(-1, 2)
    # Roughly how far a search looks: work at the end of the plan, with room for closed time.
    reach = p.free.max() + p.planned_start.max(initial=0) + p.time.sum(dtype=float) // len(machines)
    return ConditionArrays(
        retiming=np.zeros(len(p.time)),
        on_time=_ints([ticks(due[job]) if job in due else -NEVER // 2 for job in jobs]),
        setup=setup,
        family=family,
        last_family=_ints([families.get(name, 0) for name in last]),
        changeover=changeover.ravel(),
        changeover_row=indices((table[p.machine] * size + family[p.operation]) * size),
        transport=transport,
        source=_ints([machines.index(slot.machine) if slot else len(machines) for slot in came]),
        source_end=_ints([ticks(slot.end) if slot else 0 for slot in came]),
        calendars=_calendars(hours, 4 * int(reach)),
        first_block=_ints([0, *accumulate(map(len, blocks))]),
        block_start=edges[:, 0].copy(),
        block_end=edges[:, 1].copy(),
    )


def _changeovers(shop: Shop, ticks: Ticks) -> tuple[Ints, Ints, dict[str | None, int]]:
    """The times by table, to and from; each machine's table; and each family's number.

    Table 0 serves the machines that have no row of their own. Family 0 is any that no changeover
    names, and also no operation at all.
    """
    listed = shop.changeovers()
    named = dict.fromkeys(name for key in listed for name in key[1:] if name != ANY)
    if any(ANY in key[1:] for key in listed):  # then 0 is left for no operation at all
        named |= dict.fromkeys(sorted(shop._families))
    families: dict[str | None, int] = {name: n for n, name in enumerate(named, 1)}
    tables = {k: n for n, k in enumerate(dict.fromkeys(key[0] for key in listed if key[0]), 1)}
    count, size = len(tables) + 1, len(families) + 1
    if count * size**2 > _MOST_CHANGEOVERS:
        raise InputError(f"{size - 1:,} families on {count} machines are too many changeovers")
    times = np.zeros((count, size, size), np.int64)
    for (machine, a, b), time in listed.items():  # the more specific rows come later
        to, after = (slice(1, None) if name == ANY else families[name] for name in (b, a))
        times[tables[machine] if machine else slice(None), to, after] = ticks(time)
    return times, _ints([tables.get(k, 0) for k in shop.machines]), families


def _machine_hours(shop: Shop, ticks: Ticks) -> list[Hours]:
    """By machine, in ticks. One that never opens has no options, so it may as well be open."""
    hours = [Hours([]) if k in shop.never_open else shop.conditions.hours(k) for k in shop.machines]
    made = {own: own.in_ticks(ticks) for own in dict.fromkeys(hours)}  # shared ones stay shared
    return [made[own] for own in hours]


def _calendars(hours: list[Hours], reach: int) -> Calendars:
    """The machines' hours laid end to end, with look-up tables for the first `reach` ticks."""
    closing = [own for own in hours if any(p.period != p.before[-1] for p in own.patterns)]
    number = {own: n for n, own in enumerate(dict.fromkeys(closing), 1)}
    distinct = [Hours([], scale=1), *number]
    starts: list[int] = []  # by window
    before: list[int] = []
    places: dict[int, int] = {}  # where each pattern's windows begin; many epochs share one
    epochs = []
    for own in distinct:
        for start, opened, pattern in zip(own.epochs, own.opened_by, own.patterns, strict=True):
            if pattern.period > NEVER // 8:
                raise InputError("a calendar's rules repeat together too rarely; simplify `every`")
            if id(pattern) not in places:
                places[id(pattern)] = len(starts)
                starts += [*pattern.starts, pattern.period]
                before += pattern.before
            first, shift = places[id(pattern)], opened - pattern.opened(start)
            stop = first + len(pattern.starts)
            epochs.append((start, opened, shift, pattern.period, first, stop))
    tabled = min(reach, _TABLED // len(distinct))
    if reach > 64 * tabled:  # with such fine ticks, the tables would cover almost nothing
        tabled = 0
    # In the order of the fields of `Calendars`.
    columns: list[Any] = [
        _ints([number.get(own, 0) for own in hours]),
        _ints([0, *accumulate(len(own.epochs) for own in distinct)]),
        *map(_ints, [*zip(*epochs, strict=True), starts, before]),
        tabled,
        *np.empty((2, len(distinct) * tabled), np.int64),
    ]
    calendars = Calendars(*columns)
    tabulate(calendars)
    return calendars


def _ints(values: Sequence[Any]) -> Ints:
    return np.array(values, np.int64)
