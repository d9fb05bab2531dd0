"""A shop's conditions as arrays, for `arrays.encode`."""

from collections.abc import Callable, Sequence
from itertools import accumulate, product
from typing import Any

import numpy as np

from fmslib.kernels.problem import Calendars, ConditionArrays, Ints, Problem, indices
from fmslib.kernels.timetable import tabulate
from fmslib.model.conditions import ANY
from fmslib.model.hours import Hours
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, Time

_TABLED = 2**19  # ticks in the look-up tables of all calendars together: 8 MB
_MOST_CHANGEOVERS = 20_000_000


def times_in(situation: Situation) -> list[Time]:
    """Every time that the conditions hold, since a tick must divide them too."""
    c, machines = situation.frozen.shop.conditions, situation.frozen.shop.machines
    fixed = (time for route in c.setup.values() for times in route for time in times.values())
    spells = (time or 0 for spell in (*c.calendar, *c.overtime) for time in spell[1:])
    blocks = (time for k in machines for spell in situation.blocks.get(k, ()) for time in spell)
    ends = (own[-1].end for own in situation.frozen.slots.values() if own)
    return [
        *fixed,
        *spells,
        *blocks,
        *ends,
        *c.due.values(),
        *c.changeovers.values(),
        *c.transport.values(),
    ]


def make_extras(
    situation: Situation, p: Problem, jobs: Sequence[str], ticks: Callable[[Time], int]
) -> ConditionArrays:
    """With no prices yet."""
    frozen = situation.frozen
    c, machines = frozen.shop.conditions, frozen.shop.machines
    index = {machine: k for k, machine in enumerate(machines)}
    steps = [
        (job, i) for job in jobs for i in range(len(frozen.slots[job]), len(situation.planned[job]))
    ]
    options = zip(p.operation.tolist(), p.machine.tolist(), strict=True)
    setup = (
        [ticks(c.setup_time(steps[o][0], steps[o][1], machines[k], None)) for o, k in options]
        if c.setup
        else [0] * len(p.time)
    )

    # Family 0 is any that no changeover names, and no operation at all. Table 0 is the common one.
    listed = frozen.shop.changeovers()
    named = dict.fromkeys(name for key in listed for name in key[1:] if name != ANY)
    if any(ANY in key[1:] for key in listed):  # then 0 is left for no operation at all
        named |= dict.fromkeys(sorted(frozen.shop._families))
    families = {name: n for n, name in enumerate(named, 1)}
    tables = {k: n for n, k in enumerate(dict.fromkeys(key[0] for key in listed if key[0]), 1)}
    size = len(families) + 1
    if (len(tables) + 1) * size**2 > _MOST_CHANGEOVERS:
        raise InputError(
            f"{size - 1:,} families on {len(tables) + 1} machines are too many changeovers"
        )
    changeover = np.zeros((len(tables) + 1, size, size), np.int64)  # by table, to and from
    for (machine, a, b), time in listed.items():
        to, after = (slice(1, None) if name == ANY else families[name] for name in (b, a))
        changeover[tables[machine] if machine else slice(None), to, after] = ticks(time)
    family = np.array([families.get(c.family_of(*step), 0) for step in steps], np.int64)
    table = np.array([tables.get(k, 0) for k in machines])
    last = [
        families.get(c.family_of(*queue[-1][:2]), 0) if queue else 0
        for queue in frozen.queues.values()
    ]

    transport = np.zeros(
        (len(machines) + 1, len(machines)), np.int64
    )  # the last row is from nowhere
    for a, b in product(machines, repeat=2) if c.transport else ():
        transport[index[a], index[b]] = ticks(c.transport_time(a, b))
    sources = [
        index[own[-1].machine] if (own := frozen.slots[job]) else len(machines) for job in jobs
    ]
    before = np.array(
        [ticks(own[-1].end) if (own := frozen.slots[job]) else 0 for job in jobs], np.int64
    )

    hours = machine_hours(situation, ticks)
    blocks = [
        [[own.opened(ticks(t)) for t in spell] for spell in situation.blocks.get(k, ())]
        for k, own in zip(machines, hours, strict=True)
    ]
    edges = np.array([spell for own in blocks for spell in own], np.int64).reshape(-1, 2)
    reach = 4 * (
        int(p.free.max()) + int(p.planned_start.max(initial=0)) + int(p.time.sum()) // len(machines)
    )
    return ConditionArrays(
        retiming=np.zeros(len(p.time)),
        on_time=np.full(len(jobs), -(2**61)),
        setup=np.array(setup, np.int64),
        family=family,
        last_family=np.array(last, np.int64),
        changeover=changeover.ravel(),
        changeover_row=indices((table[p.machine] * size + family[p.operation]) * size),
        transport=transport,
        source=np.array(sources, np.int64),
        source_end=before,
        calendars=_calendars(hours, reach),
        first_block=np.array([0, *accumulate(map(len, blocks))], np.int64),
        block_start=edges[:, 0].copy(),
        block_end=edges[:, 1].copy(),
    )


def machine_hours(situation: Situation, ticks: Callable[[Time], int]) -> list[Hours]:
    """By machine, in ticks. One that never opens has no options, so it may as well be open."""
    shop = situation.frozen.shop
    hours = [Hours([]) if k in shop.never_open else shop.conditions.hours(k) for k in shop.machines]
    made = {own: own.in_ticks(ticks) for own in dict.fromkeys(hours)}  # shared ones stay shared
    return [made[own] for own in hours]


def _calendars(hours: list[Hours], reach: int) -> Calendars:
    """Calendar 0 is always open."""
    closing = [
        own for own in dict.fromkeys(hours) if any(p.period != p.before[-1] for p in own.patterns)
    ]
    distinct = [Hours([], scale=1), *closing]
    starts: list[int] = []
    before: list[int] = []
    places: dict[int, int] = {}
    epochs = []
    for own in distinct:
        for start, opened, pattern in zip(own.epochs, own.opened_by, own.patterns, strict=True):
            if id(pattern) not in places:
                places[id(pattern)] = len(starts)
                starts += [*pattern.starts, pattern.period]
                before += pattern.before
            first = places[id(pattern)]
            shift = opened - pattern.opened(start)
            epochs.append(
                (start, opened, shift, pattern.period, first, first + len(pattern.starts))
            )
    tabled = min(reach, _TABLED // len(distinct))
    columns: list[Any] = [
        _ints([distinct.index(own) if own in closing else 0 for own in hours]),
        _ints([0, *accumulate(len(own.epochs) for own in distinct)]),
        *map(_ints, zip(*epochs, strict=True)),
        _ints(starts),
        _ints(before),
        tabled if reach <= 64 * tabled else 0,  # with finer ticks they would cover almost nothing
        np.empty(len(distinct) * tabled, np.int64),
        np.empty(len(distinct) * tabled, np.int64),
    ]
    tabulate(calendars := Calendars(*columns))
    return calendars


def _ints(values: Sequence[int]) -> Ints:
    return np.array(values, np.int64)
