"""What the thesis assumes away: releases, due dates, set-ups, calendars, transport and dates."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from functools import cached_property
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

from fmslib.model.clock import as_duration, as_moment
from fmslib.model.hours import MAX_SPELLS, Hours, Spell
from fmslib.model.values import (
    FINEST,
    UNITS,
    InputError,
    Time,
    as_count,
    as_number,
    as_time,
    exact,
    is_timedelta,
    warn,
)

Moment = Time | datetime
Route = Sequence[Mapping[str, Time]]
"""A job's operations in order, each as {capable machine: processing time}."""

ANY = "*"  # in place of a family or a machine


class Closed(NamedTuple):
    """A spell in which a machine, or with None each one, is closed; once, or `every` so long."""

    machine: str | None
    start: Any  # a moment until the shop has a time 0, and then a time
    end: Any
    every: Time | None = None


@dataclass(frozen=True)
class Conditions:
    """A shop's conditions. Any moment may be a date and time, if all of them are.

    A `Shop` checks its conditions and brings them to `normal_form`, which the methods here need.
    A duration may be a timedelta, and a duration or moment may be text. Changeovers, transport and
    the calendar are standing lists: they may name families and machines that have no work yet.

    Attributes:
        release: By job, when it may start.
        due: By job, when it should end.
        setup: By job, the fixed set-up time: one number, or one for each operation, each of which
            may be given by machine.
        family: By job, one name or one for each operation. It defaults to the job's name.
        changeovers: The time by (machine, from family, to family). A machine of None means all,
            and a family of "*" any.
        calendar: The spells in which machines are closed, as (machine, start, end[, every]).
        transport: The time by (from machine, to machine), where "*" means any other.
        start: The date and time that is time 0. With it, tables and charts show dates.
        unit: Of all durations, where there are dates: "seconds", "minutes", "hours" or "days".
        overtime: The spells that are open in spite of the calendar, as (machine, start, end).
        zone: Whose wall clock the dates follow. It defaults to that of the first date with one.

    >>> from fmslib import Shop
    >>> nights = Conditions(due={"gear": 30}, calendar=[(None, 16, 24, 24)])
    >>> Shop({"gear": [{"mill": 3}]}, conditions=nights).conditions.moments
    [30, 16, 24]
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
    overtime: Sequence[tuple[str, Any, Any]] = ()
    zone: tzinfo | None = field(default=None, compare=False)

    def __bool__(self) -> bool:
        return bool(self.binds or self.release or self.family or self.start)

    @property
    def binds(self) -> bool:
        """Whether the searches need more than the thesis's problem to honour these."""
        return bool(self.due or self.setup or self.changeovers or self.calendar or self.transport)

    @property
    def moments(self) -> list[Any]:
        """Every release and due date, and both ends of every spell."""
        spells = (time for spell in (*self.calendar, *self.overtime) for time in spell[1:3])
        return [*self.release.values(), *self.due.values(), *spells]

    @property
    def awaits_start(self) -> bool:
        """Whether there are dates, and no time 0 yet to count them from."""
        return self.start is None and any(isinstance(each, date) for each in self.moments[:1])

    def duration(self, value: Any, what: str, positive: bool = False) -> Time:
        """A `value` such as 2, "1:30" or a timedelta as a time, which is `positive` or may be 0.

        `what` names the value in an error.

        >>> Conditions(unit="minutes").duration(timedelta(hours=1.5), "the repair time")
        90
        """
        if isinstance(value, str) or is_timedelta(value):
            value = as_duration(value, what, self.unit)
        return as_time(value, what, positive=positive)

    def time(self, moment: Any, what: str) -> Time:
        """A `moment` as a time, which is negative before time 0. `what` names it in an error.

        >>> Conditions(start=datetime(2031, 3, 3, 6)).time(datetime(2031, 3, 3, 7, 30), "a start")
        1.5
        """
        moment = self._parsed(moment, what)
        if isinstance(moment, date):
            if self.start is None:
                cause = "but the plan's times are plain numbers"
                raise InputError(f"{what} is a date, {moment}, {cause}")
            wall = as_date(moment, self.zone)
            if getattr(moment, "tzinfo", None) and not self.zone:
                warn(f"{what} has a time zone and the plan has none, so it is taken as {wall}")
            # Rounded down, as durations are, so that sums of them never overshoot.
            microseconds = (wall - self.start) // timedelta(microseconds=1)
            moment = microseconds // UNITS[self.unit] / FINEST
        return as_time(moment, what) if as_number(moment, what) >= 0 else -as_time(-moment, what)

    def _parsed(self, moment: Any, what: str) -> Any:
        """A moment in any form as a number or a date."""
        if isinstance(moment, Real | date) and not is_timedelta(moment):
            return moment
        found = as_moment(moment, what, self.unit)
        if self.start and isinstance(moment, str) and ":" in moment and isinstance(found, Real):
            advice = f"write it as '{self.start:%Y-%m-%d} {moment}'"
            raise InputError(f"{what} is {moment!r}, a time of day with no date; {advice}")
        return found

    def show(self, time: Time) -> Moment:
        """A `time` as the user sees it: a date, to the second, if there are dates.

        >>> print(Conditions(start=datetime(2031, 3, 3, 6)).show(1.5))
        2031-03-03 07:30:00
        """
        if self.start is None:
            return time
        try:
            return self.start + timedelta(seconds=round(time * UNITS[self.unit]))
        except OverflowError:
            message = f"{time} {self.unit} from {self.start} is no date; is the unit right?"
            raise InputError(message) from None

    def spells(self, machine: str) -> tuple[Spell, ...]:
        """The (start, end, every) of the calendar's spells that close a `machine`.

        >>> Conditions(calendar=[Closed(None, 16, 24, 24), Closed("saw", 2, 3)]).spells("mill")
        ((16, 24, 24),)
        """
        return (*self._spells.get(None, ()), *self._spells.get(machine, ()))

    @cached_property
    def _spells(self) -> Mapping[str | None, list[Spell]]:
        by_machine = defaultdict(list)
        for spell in self.calendar:
            by_machine[spell[0]].append(spell[1:])
        # A spell of all machines is worked in again for each that has spells of its own.
        size = len(self.calendar) + len(by_machine.get(None, ())) * (len(by_machine) - 1)
        as_count(size, "the number of spells in the machines' calendars", 0, MAX_SPELLS)
        return by_machine

    def hours(self, machine: str) -> Hours:
        """When a `machine` is open, by the calendar and overtime but without its repairs.

        >>> Conditions(calendar=[Closed(None, 16, 24, 24)]).hours("mill").work(0, 48)
        32
        """
        # Kept by machine, and by rules too, so that machines with the same rules share one.
        # Under None is their size so far, which has a limit.
        made = vars(self).setdefault("_hours", {None: 0})
        if machine not in made:
            spells = self.spells(machine)
            overtime = tuple((a, b) for k, a, b in self.overtime if k == machine)
            if (spells, overtime) not in made:
                try:
                    made[spells, overtime] = Hours(spells, overtime=overtime, spent=made[None])
                    made[None] += made[spells, overtime].size
                except InputError as error:
                    raise InputError(f"the calendar of {machine}: {error}") from None
            made[machine] = made[spells, overtime]
        return made[machine]

    @cached_property
    def _changing(self) -> set[str | None]:
        return {machine for (machine, *_), time in self.changeovers.items() if time}

    def has_changeovers(self, machine: str) -> bool:
        """Whether a set-up on a `machine` may depend on the operation before it.

        >>> Conditions(changeovers={("mill", "steel", "brass"): 1}).has_changeovers("saw")
        False
        """
        return None in self._changing or machine in self._changing

    def family_of(self, job: str, index: int) -> str:
        """The family of a `job`'s operation, whose `index` counts from 0.

        >>> Conditions(family={"gear": ["steel", "paint"]}).family_of("gear", 1)
        'paint'
        """
        return self.family[job][index] if job in self.family else job

    def setup_time(self, job: str, index: int, machine: str, after: str | None) -> Time:
        """The set-up of a `job`'s operation on a `machine`, `after` one of that family, or None.

        Of the changeovers that fit, the machine's own wins, and then the one that names `after`.

        >>> Conditions(changeovers={(None, "*", "gear"): 2}).setup_time("gear", 0, "mill", "axle")
        2
        """
        fixed = self.setup[job][index].get(machine, 0) if job in self.setup else 0
        if after is not None and self.changeovers:
            for key in product((machine, None), (after, ANY), (self.family_of(job, index), ANY)):
                if key in self.changeovers:
                    return exact(fixed + self.changeovers[key])
        return fixed

    def transport_time(self, source: str, target: str) -> Time:
        """The least time from a job's end on the machine `source` to its start on `target`.

        >>> anywhere = Conditions(transport={("*", "*"): 2})
        >>> anywhere.transport_time("saw", "mill"), anywhere.transport_time("saw", "saw")
        (2, 0)
        """
        if self.transport and source != target:
            for key in product((source, ANY), (target, ANY)):
                if key in self.transport:
                    return self.transport[key]
        return self.transport.get((source, target), 0)


def machines_named(c: Conditions) -> set[str]:
    """The machines that the standing lists name."""
    named = {row[0] for row in (*c.calendar, *c.overtime, *c.changeovers)}
    return {name for name in named.union(*c.transport) if name and name != ANY}


def families_named(c: Conditions) -> set[str]:
    """The families that the changeovers name, with `ANY` if they use it."""
    return {family for _, *pair in c.changeovers for family in pair}


def as_date(value: Any, zone: tzinfo | None = None) -> datetime:
    """A date as a wall clock shows it, in `zone` if both have one. A day alone is its midnight."""
    if not isinstance(value, date) or value != value:
        raise InputError(f"{value!r} is not a date")
    if zone and isinstance(value, datetime) and value.tzinfo:
        value = value.astimezone(zone)
    clock = (getattr(value, part, 0) for part in ("hour", "minute", "second", "microsecond"))
    return datetime(value.year, value.month, value.day, *clock)  # type: ignore[arg-type]
