"""The kinds of disruption, which only say what happened. `effects.py` carries them out.

An event is any number of them at one time. In all of them a duration may be a number in the
shop's unit, a timedelta, or text such as "1:30"; a moment may be a time, a date and time, or text;
and an operation is given by its number from 1 or by its label.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, get_args

from fmslib.model.conditions import Moment
from fmslib.model.shop import Label, Route, as_label
from fmslib.model.values import InputError, Time, as_name, as_number, as_time, is_timedelta
from fmslib.model.weights import Weights

Duration = Time | timedelta | str


def _check(disruption: object, name: str, what: str, positive: bool = True) -> None:
    """Check a field that is a number at once. Any other form must wait for the shop's unit."""
    value = getattr(disruption, name)
    if not (isinstance(value, str | date) or is_timedelta(value)):
        object.__setattr__(disruption, name, as_time(value, what, positive=positive))


def _from(start: Moment | str | None) -> str:
    return "" if start is None else f" from {start}"


@dataclass(frozen=True)
class Breakdown:
    """A `machine` is down for `duration`. The operation on it resumes after the repair.

    If the machine is already down, it is back when the later of the two repairs ends. With a
    `start` after the event, the downtime is only announced, and joins the shop's calendar.

    >>> print(Breakdown("M4", duration=3))
    M4 down for 3
    """

    machine: str
    duration: Duration
    start: Moment | str | None = None

    def __post_init__(self) -> None:
        _check(self, "duration", f"the repair time of {self.machine}")

    def __str__(self) -> str:
        return f"{self.machine} down for {self.duration}{_from(self.start)}"


@dataclass(frozen=True)
class Repaired:
    """A `machine` that is down is back now, and the operation that was paused on it resumes.

    Announced downtime that has begun ends too.

    >>> print(Repaired("M4"))
    M4 repaired
    """

    machine: str

    def __str__(self) -> str:
        return f"{self.machine} repaired"


@dataclass(frozen=True)
class Overtime:
    """A `machine` stays open for `duration` from `start`, or by default from its next closing.

    Work that paused over that time now goes on through it.

    >>> print(Overtime("M1", 2, start=22))
    M1 works overtime for 2 from 22
    """

    machine: str
    duration: Duration
    start: Moment | str | None = None

    def __post_init__(self) -> None:
        _check(self, "duration", f"the overtime of {self.machine}")

    def __str__(self) -> str:
        return f"{self.machine} works overtime for {self.duration}{_from(self.start)}"


@dataclass(frozen=True, eq=False)
class Actual:
    """What really happened by the time of the event.

    `table` is a file, a frame or a list, with rows of (job, operation, machine, start, end). No
    start means not started, no end still running, and no machine the planned one. An end after
    the event is when a running operation is expected to end. An operation that is not listed went
    as planned, unless its job or machine was still busy: then it has not started.

    >>> print(Actual([("gear", 10, "saw", 0.5, 2.5), ("gear", 20, "mill", 2.5, None)]))
    actual times
    """

    table: Any

    def __str__(self) -> str:
        return "actual times"


@dataclass(frozen=True)
class Cancellation:
    """A `job`'s running operation stops and the rest vanish. Its finished work stays.

    >>> print(Cancellation("J1"))
    J1 cancelled
    """

    job: str

    def __str__(self) -> str:
        return f"{self.job} cancelled"


@dataclass(frozen=True)
class Arrival:
    """A new job.

    Attributes:
        job: Its name.
        like: A job whose route, set-ups, families and labels it copies, as they are before the
            event: with any earlier rework and changed times.
        route: Its own operations, in place of `like`.
        lateness: A rush order's own weight, which it keeps through later events.
        release, due, setup, family: As in `Conditions`.
        labels: What its operations are called.

    >>> print(Arrival("N1", like="J2", lateness=50))
    rush order N1 arrives (like J2)
    """

    job: str
    like: str | None = None
    route: Route | None = None
    lateness: float | None = None
    release: Moment | str | None = None
    due: Moment | str | None = None
    setup: Any = None
    family: str | Iterable[str] | None = None
    labels: Iterable[Label] | None = None

    def __post_init__(self) -> None:
        as_name(self.job, "job")
        if (self.like is None) == (self.route is None):
            raise InputError(f"the new job {self.job} needs either `like` or `route`")
        if self.lateness is not None:
            Weights(lateness=as_number(self.lateness, f"the lateness weight of {self.job}"))

    def __str__(self) -> str:
        name = self.job if self.lateness is None else f"rush order {self.job}"
        return f"{name} arrives (like {self.like})" if self.like else f"{name} arrives"


@dataclass(frozen=True)
class TimeChange:
    """A `job`'s unfinished `operation` takes `duration` in all on its planned machine.

    Its times on other machines stay as they are.

    >>> print(TimeChange("J1", 2, duration=5))
    J1.2 takes 5
    """

    job: str
    operation: Label
    duration: Duration

    def __post_init__(self) -> None:
        _check(self, "duration", f"the time of {self.job} operation {as_label(self.operation)}")

    def __str__(self) -> str:
        return f"{self.job}.{self.operation} takes {self.duration}"


@dataclass(frozen=True)
class LateMaterial:
    """A `job` can start nothing more before `ready`. This replaces any earlier word of it.

    >>> print(LateMaterial("J1", ready=12))
    J1 waits until 12
    """

    job: str
    ready: Moment | str

    def __post_init__(self) -> None:
        _check(self, "ready", f"the ready time of {self.job}", positive=False)

    def __str__(self) -> str:
        return f"{self.job} waits until {self.ready}"


@dataclass(frozen=True)
class Rework:
    """A `job`'s `operation` that has started must be done again, before the rest of the job.

    The repeat joins the job's route, so the operations after it are numbered one higher. Labels
    stay where they can: a repeat between 10 and 20 is called 11.

    >>> print(Rework("J1", 2))
    J1.2 is done again
    """

    job: str
    operation: Label

    def __post_init__(self) -> None:
        as_label(self.operation)

    def __str__(self) -> str:
        return f"{self.job}.{self.operation} is done again"


@dataclass(frozen=True)
class DueChange:
    """A `job` is now `due` at another moment. Any rise in its tardiness counts as lateness.

    >>> print(DueChange("J1", 30))
    J1 is due at 30
    """

    job: str
    due: Moment | str

    def __str__(self) -> str:
        return f"{self.job} is due at {self.due}"


_Report = Repaired | Overtime | Actual  # from the shop floor
_JobChange = Cancellation | Arrival | TimeChange | LateMaterial | Rework | DueChange
Disruption = Breakdown | _Report | _JobChange
Event = Disruption | Iterable[Disruption]
_KINDS = get_args(Disruption)


def as_disruptions(event: Any) -> tuple[Disruption, ...]:
    """An event's disruptions, whether it is one or several."""
    several = isinstance(event, Iterable) and not isinstance(event, str)
    disruptions = tuple(event) if several else (event,)
    for disruption in disruptions:
        if type(disruption) not in _KINDS:
            kinds = ", ".join(kind.__name__ for kind in _KINDS)
            raise InputError(f"an event is made of {kinds}, not of {disruption!r}")
    return disruptions
