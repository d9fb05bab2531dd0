"""What the thesis assumes away: releases, due dates, set-ups, calendars, transport and dates."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from fmslib.model.hours import FINEST, Hours, Spell
from fmslib.model.values import InputError, Time, as_name, as_number, as_time, exact, known

Moment = Time | datetime
UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}


class Closed(NamedTuple):
    """A spell in which a machine, or with None each one, is closed; once, or `every` so long."""

    machine: str | None
    start: Any
    end: Any
    every: Time | None = None


@dataclass(frozen=True)
class Conditions:
    """A shop's conditions. Any moment may be a date and time, if all of them are.

    Attributes:
        release: By job, when it may start.
        due: By job, when it should end.
        setup: By job, the fixed set-up time: one number, or one for each operation, each of which
            may be given by machine.
        family: By job, one name or one for each operation. It defaults to the job's name.
        changeovers: The time by (machine, from family, to family). A machine of None means all.
        calendar: The spells in which machines are closed, as (machine, start, end[, every]).
        transport: The time by (from machine, to machine).
        start: The date and time that is time 0. With it, tables and charts show dates.
        unit: Of all durations, where there are dates: "seconds", "minutes", "hours" or "days".
    """

    release: Mapping[str, Any] = field(default_factory=dict)
    due: Mapping[str, Any] = field(default_factory=dict)
    setup: Mapping[str, Any] = field(default_factory=dict)
    family: Mapping[str, Any] = field(default_factory=dict)
    changeovers: Mapping[tuple[str | None, str, str], Time] = field(default_factory=dict)
    calendar: Sequence[Any] = ()
    transport: Mapping[tuple[str, str], Time] = field(default_factory=dict)
    start: datetime | None = None
    unit: str = field(default="hours", compare=False)

    def __bool__(self) -> bool:
        return bool(self.binds or self.release or self.family or self.start)

    @property
    def binds(self) -> bool:
        """Whether the searches need more than the thesis's problem to honour these."""
        return bool(self.due or self.setup or self.changeovers or self.calendar or self.transport)

    @property
    def moments(self) -> list[Any]:
        spells = (time for spell in self.calendar for time in spell[1:3])
        return [*self.release.values(), *self.due.values(), *spells]

    @property
    def awaits_start(self) -> bool:
        """Whether there are dates, and no time 0 yet to count them from."""
        return self.start is None and any(isinstance(each, date) for each in self.moments[:1])

    def time(self, moment: Any, what: str) -> Time:
        """A moment as a time. Dates are rounded down, so that sums of them never overshoot."""
        if not isinstance(moment, date):
            return (
                as_time(moment, what) if as_number(moment, what) >= 0 else -as_time(-moment, what)
            )
        if self.start is None:
            raise InputError(f"{what} is a date, {moment}, but the plan's times are plain numbers")
        if getattr(moment, "tzinfo", None):
            warnings.warn(
                f"{what} has a time zone and the plan has none, so it is taken as "
                f"{as_date(moment)}",
                stacklevel=2,
            )
        micro = (as_date(moment) - self.start) // timedelta(microseconds=1)
        return self.time(exact(micro // UNITS[self.unit] / FINEST), what)

    def show(self, time: Time) -> Moment:
        """A time as the user sees it: a date, to the second, if there are dates."""
        if self.start is None:
            return time
        try:
            return self.start + timedelta(seconds=round(time * UNITS[self.unit]))
        except OverflowError:
            raise InputError(
                f"{time} {self.unit} from {self.start} is no date; is the unit right?"
            ) from None

    def spells(self, machine: str) -> tuple[Spell, ...]:
        return tuple(spell[1:] for spell in self.calendar if spell[0] in (None, machine))

    def hours(self, machine: str) -> Hours:
        """By the calendar alone. Machines with the same rules share one."""
        made = self._hours
        if machine not in made:
            if (spells := self.spells(machine)) not in made:
                try:
                    made[spells] = Hours(spells)
                except InputError as error:
                    raise InputError(f"the calendar of {machine}: {error}") from None
            made[machine] = made[spells]
        return made[machine]

    @cached_property
    def _hours(self) -> dict[Any, Hours]:
        return {}

    @cached_property
    def _changing(self) -> set[str | None]:
        return {machine for (machine, *_), time in self.changeovers.items() if time}

    def has_changeovers(self, machine: str) -> bool:
        return None in self._changing or machine in self._changing

    def family_of(self, job: str, index: int) -> str:
        return self.family[job][index] if job in self.family else job

    def setup_time(self, job: str, index: int, machine: str, after: str | None) -> Time:
        """Before a job's operation, which follows one of the family `after`, or none."""
        fixed = self.setup[job][index].get(machine, 0) if job in self.setup else 0
        if after is None or not self.changeovers:
            return fixed
        pair = after, self.family_of(job, index)
        return exact(
            fixed + self.changeovers.get((machine, *pair), self.changeovers.get((None, *pair), 0))
        )


def as_date(value: Any) -> datetime:
    """As a wall clock shows it. A day alone is its midnight."""
    if not isinstance(value, date) or value != value:
        raise InputError(f"{value!r} is not a date")
    clock = (getattr(value, part, 0) for part in ("hour", "minute", "second", "microsecond"))
    return datetime(value.year, value.month, value.day, *clock)  # type: ignore[arg-type]


def checked(
    c: Conditions, jobs: Mapping[str, Sequence[Mapping[str, Time]]], machines: Collection[str]
) -> Conditions:
    """The conditions of a shop in one form, or an error that names what is wrong."""
    known(c.unit, UNITS, "unit")
    try:
        c = replace(
            c, calendar=[Closed(*spell) for spell in c.calendar], start=c.start and as_date(c.start)
        )
        for job in (*c.release, *c.due, *c.setup, *c.family):
            known(job, jobs, "job")
        c = _with_moments(c, machines)
        family = {
            job: tuple(as_name(f, "family") for f in _each(names, jobs[job], job))
            for job, names in c.family.items()
        }
        families = {name for job in jobs for name in family.get(job, [job])}
        c = replace(
            c,
            setup={job: setups(job, given, jobs[job]) for job, given in c.setup.items()},
            family=family,
            changeovers={
                (
                    k and known(k, machines, "machine"),
                    known(a, families, "family"),
                    known(b, families, "family"),
                ): as_time(time, f"the changeover from {a} to {b}")
                for (k, a, b), time in c.changeovers.items()
            },
            transport={
                (known(a, machines, "machine"), known(b, machines, "machine")): as_time(
                    time, f"the transport from {a} to {b}"
                )
                for (a, b), time in c.transport.items()
            },
        )
    except InputError:
        raise
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"a condition has the wrong shape ({error}); see `Conditions`") from None
    return c


def setups(
    job: str, given: Any, route: Sequence[Mapping[str, Time]]
) -> tuple[dict[str, Time], ...]:
    """A job's fixed set-ups, by operation and machine."""
    found = []
    for number, (own, times) in enumerate(zip(_each(given, route, job), route, strict=True), 1):
        by_machine = own if isinstance(own, Mapping) else dict.fromkeys(times, own)
        what = f"the set-up of {job} operation {number}"
        timed = {
            known(k, times, f"machine for {what}"): as_time(t, what) for k, t in by_machine.items()
        }
        found.append({machine: time for machine, time in timed.items() if time})
    return tuple(found)


def _each(given: Any, route: Sequence[Any], job: str) -> Sequence[Any]:
    if isinstance(given, str | Mapping) or not isinstance(given, Sequence):
        return [given] * len(route)
    if len(given) != len(route):
        raise InputError(f"{job} has {len(route)} operations, but {len(given)} set-ups or families")
    return given


def _with_moments(c: Conditions, machines: Collection[str]) -> Conditions:
    dates = [each for each in c.moments if isinstance(each, date)]
    if dates and c.start is None and len(dates) < len(c.moments):
        number = next(each for each in c.moments if not isinstance(each, date))
        raise InputError(f"dates such as {dates[0]} are mixed with plain numbers such as {number}")

    def read(moment: Any, what: str) -> Any:
        return as_date(moment) if dates and c.start is None else c.time(moment, what)

    calendar = []
    for machine, start, end, every in c.calendar:
        what = (
            f"the calendar of {known(machine, machines, 'machine') if machine else 'all machines'}"
        )
        spell = Closed(
            machine or None,
            read(start, what),
            read(end, what),
            every and as_time(every, f"`every` in {what}"),
        )
        if spell.end <= spell.start or every == 0:
            backwards = (
                "does not end after it starts (a night ends on the next day, or at 30 for 6:00)"
            )
            fault = "repeats every 0" if every == 0 else backwards
            raise InputError(f"in {what}, the spell from {start} to {end} {fault}")
        calendar.append(spell)
    release = {job: read(moment, f"the release of {job}") for job, moment in c.release.items()}
    if not dates:
        release = {job: as_time(time, f"the release of {job}") for job, time in release.items()}
    return replace(
        c,
        release=release
        if c.start is None
        else {job: max(0, time) for job, time in release.items()},
        due={job: read(moment, f"the due date of {job}") for job, moment in c.due.items()},
        calendar=tuple(calendar),
    )
