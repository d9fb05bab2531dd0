"""From conditions as a user gives them to the one form that `Conditions` works on.

In that form each operation has its own set-ups and family, every duration is a time, and so is
every moment, as soon as there is a time 0. Whatever cannot be brought to it is refused here.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import product
from typing import Any

from fmslib.model.clock import LONG_AGO, warn_of_day
from fmslib.model.conditions import ANY, Closed, Conditions, Route, as_date
from fmslib.model.values import (
    InputError,
    as_name,
    as_time,
    known,
)

_WEEK = timedelta(weeks=1)


def checked(c: Conditions, jobs: Mapping[str, Route], machines: Collection[str]) -> Conditions:
    """The conditions of a shop in normal form, or an error that names what is wrong."""

    def machine(name: str | None) -> str | None:
        means_all = not name or (name == ANY and name not in machines)
        return None if means_all else as_name(name, "machine")

    def pair(kind: str, a: str, b: str) -> tuple[str, str]:
        return as_name(a, kind), as_name(b, kind)

    try:
        for job in (*c.release, *c.due, *c.setup, *c.family):
            known(job, jobs, "job")
        c = _with_moments(replace(c, calendar=[Closed(machine(k), *t) for k, *t in c.calendar]))
        calendar = tuple(_checked_spell(c, spell) for spell in c.calendar)
        for name, start, end in c.overtime:
            _checked_spell(c, Closed(as_name(name, "machine"), start, end))
        family = {
            job: tuple(as_name(name, "family") for name in _each(names, jobs[job], job))
            for job, names in c.family.items()
        }
        changeovers = {
            (machine(k), *pair("family", a, b)): c.duration(t, f"the changeover from {a} to {b}")
            for (k, a, b), t in c.changeovers.items()
        }
        transport = {
            pair("machine", a, b): c.duration(time, f"the transport from {a} to {b}")
            for (a, b), time in c.transport.items()
        }
        setup = {job: _setups(c, job, jobs[job]) for job in c.setup}
    except InputError:
        raise
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"a condition has the wrong shape ({error}); see `Conditions`") from None
    # A family or machine that really is called "*" means itself, so no pair is left to a wildcard.
    families = {name for job in jobs for name in family.get(job, [job])}
    if ANY in families and any(ANY in key for key in changeovers):
        for k, a, b in product({key[0] for key in changeovers}, families, families):
            changeovers.setdefault((k, a, b), changeovers.get((None, a, b), 0))
    if ANY in machines and any(ANY in key for key in transport):
        transport = dict.fromkeys(product(machines, machines), 0) | transport
    c = replace(c, setup=setup, family=family, calendar=calendar)
    return replace(c, changeovers=changeovers, transport=transport)


def _setups(c: Conditions, job: str, route: Route) -> Route:
    """A job's fixed set-ups, by operation and machine, without those of 0."""
    found = []
    for index, own in enumerate(_each(c.setup[job], route, job)):
        times, what = route[index], f"the set-up of {job} operation {index + 1}"
        given = own if isinstance(own, Mapping) else dict.fromkeys(times, own)
        timed = {known(k, times, f"machine for {what}"): c.duration(given[k], what) for k in given}
        found.append({machine: time for machine, time in timed.items() if time})
    return tuple(found)


def _each(given: Any, route: Route, job: str) -> Sequence[Any]:
    """A value for each operation, from a list of them or from one for all."""
    if isinstance(given, str | Mapping) or not isinstance(given, Sequence):
        return [given] * len(route)
    if len(given) != len(route):
        raise InputError(f"{job} has {len(route)} operations, but {len(given)} set-ups or families")
    return given


def _each_moment(c: Conditions, read: Callable[[Any, str], Any]) -> Conditions:
    """The conditions with `read(moment, what it is)` in place of every moment."""

    def spell(machine: str | None, start: Any, end: Any, every: Any = None) -> Closed:
        what = f"the calendar of {machine or 'all machines'}"
        return Closed(machine, read(start, what), read(end, what), every)

    return replace(
        c,
        release={job: read(moment, f"the release of {job}") for job, moment in c.release.items()},
        due={job: read(moment, f"the due date of {job}") for job, moment in c.due.items()},
        calendar=tuple(spell(*row) for row in c.calendar),
        overtime=tuple((k, *spell(k, start, end)[1:3]) for k, start, end in c.overtime),
    )


def _with_moments(c: Conditions) -> Conditions:
    """The conditions with every moment as a time; or, until there is a time 0, as a plain date."""
    start = c.start and Conditions()._parsed(c.start, "the start")
    # Once time 0 is fixed without a zone, no later date can say which was meant.
    zone = c.zone or getattr(start, "tzinfo", None)
    c = replace(c, zone=zone, start=start and as_date(start, zone))
    warn_of_day(c.due.values(), "a due date")
    warn_of_day((spell.end for spell in c.calendar), "an end in the calendar")
    c = _each_moment(c, c._parsed)
    dates = [each for each in c.moments if isinstance(each, date)]
    if c.start:  # a job may then be released before the plan begins
        c = replace(c, calendar=[_brought_forward(spell, c.start) for spell in c.calendar])
        c = _each_moment(c, c.time)
        return replace(c, release={job: max(0, time) for job, time in c.release.items()})
    if not dates:
        for job, time in c.release.items():
            as_time(time, f"the release of {job}")
        return _each_moment(c, c.time)
    if len(dates) < len(c.moments):
        number = next(each for each in c.moments if not isinstance(each, date))
        raise InputError(f"dates such as {dates[0]} are mixed with plain numbers such as {number}")
    zone = zone or next(filter(None, (getattr(each, "tzinfo", None) for each in dates)), None)
    return _each_moment(replace(c, zone=zone), lambda moment, _: as_date(moment, zone))


def is_shift(spell: Closed) -> bool:
    """Whether a spell comes from a table of shifts, and so holds in every week. See `LONG_AGO`."""
    return isinstance(spell.start, date) and bool(spell.every) and spell.start.year <= LONG_AGO.year


def _brought_forward(spell: Closed, start: datetime) -> Closed:
    """A shift as from shortly before time 0, since decades in seconds would pass `MAX_TIME`."""
    if not is_shift(spell):
        return spell
    weeks = ((start - as_date(spell.end)) // _WEEK - 1) * _WEEK
    return spell._replace(start=spell.start + weeks, end=spell.end + weeks)


def _checked_spell(c: Conditions, spell: Closed) -> Closed:
    """A spell that runs forwards, with its `every` as a time."""
    what = f"the calendar of {spell.machine or 'all machines'}"
    every = None if spell.every is None else c.duration(spell.every, f"`every` in {what}")
    if every == 0 or spell.end <= spell.start:
        start, end = (c.show(time) for time in spell[1:3])
        fault = "does not end after it starts (a night ends on the next day, or at 30 for 6:00)"
        fault = "repeats every 0" if every == 0 else fault
        raise InputError(f"in {what}, the spell from {start} to {end} {fault}")
    return spell._replace(every=every)
