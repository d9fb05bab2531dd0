"""The kinds of disruption. An event is any number of them at one time."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any, get_args

from fmslib.model.conditions import Moment
from fmslib.model.shop import Route
from fmslib.model.values import InputError, Time, as_count, as_name, as_number, as_time
from fmslib.model.weights import Weights


@dataclass(frozen=True)
class Breakdown:
    """A machine is down for `duration`. The operation on it resumes after the repair.

    If the machine is already down, it is back when the later of the two repairs ends. With a
    `start` after the event, the downtime is only announced, and joins the shop's calendar.
    """

    machine: str
    duration: Time
    start: Moment | None = None

    def __post_init__(self) -> None:
        duration = as_time(self.duration, f"the repair time of {self.machine}", positive=True)
        object.__setattr__(self, "duration", duration)

    def __str__(self) -> str:
        return f"{self.machine} down for {self.duration}" + f" from {self.start}" * (
            self.start is not None
        )


@dataclass(frozen=True)
class Cancellation:
    """A job's running operation stops and the rest vanish. Its finished work stays."""

    job: str

    def __str__(self) -> str:
        return f"{self.job} cancelled"


@dataclass(frozen=True)
class Arrival:
    """A new job, routed `like` one in the shop or with a `route` of its own.

    `like` copies that job's route as it is before the event, with any earlier rework and changed
    times. A rush order has its own `lateness` weight, which it keeps through later events.
    `like` copies set-ups and families too. The last four fields are a job's `Conditions`.
    """

    job: str
    like: str | None = None
    route: Route | None = None
    lateness: float | None = None
    release: Moment | None = None
    due: Moment | None = None
    setup: Any = None
    family: Any = None

    def __post_init__(self) -> None:
        as_name(self.job, "job")
        if (self.like is None) == (self.route is None):
            raise InputError(f"the new job {self.job} needs either `like` or `route`")
        if self.lateness is not None:
            Weights(lateness=as_number(self.lateness, f"the lateness weight of {self.job}"))

    def __str__(self) -> str:
        return f"{'' if self.lateness is None else 'rush order '}{self.job} arrives" + (
            f" (like {self.like})" if self.like else ""
        )


@dataclass(frozen=True)
class TimeChange:
    """An unfinished operation takes `duration` in all on its planned machine.

    Its times on other machines stay as they are.
    """

    job: str
    operation: int
    duration: Time

    def __post_init__(self) -> None:
        what = f"the time of {self.job} operation {as_count(self.operation, 'the operation')}"
        object.__setattr__(self, "duration", as_time(self.duration, what, positive=True))

    def __str__(self) -> str:
        return f"{self.job}.{self.operation} takes {self.duration}"


@dataclass(frozen=True)
class LateMaterial:
    """A job can start nothing more before `ready`. This replaces any earlier word of it."""

    job: str
    ready: Moment

    def __post_init__(self) -> None:
        if not isinstance(self.ready, date):
            object.__setattr__(self, "ready", as_time(self.ready, f"the ready time of {self.job}"))

    def __str__(self) -> str:
        return f"{self.job} waits until {self.ready}"


@dataclass(frozen=True)
class Rework:
    """An operation that has started must be done again, before the rest of its job.

    The repeat joins the job's route, so the operations after it are numbered one higher.
    """

    job: str
    operation: int

    def __post_init__(self) -> None:
        as_count(self.operation, "the operation")

    def __str__(self) -> str:
        return f"{self.job}.{self.operation} is done again"


@dataclass(frozen=True)
class DueChange:
    """A job is now due at another time. Any rise in its tardiness counts as lateness."""

    job: str
    due: Moment

    def __str__(self) -> str:
        return f"{self.job} is due at {self.due}"


Disruption = Breakdown | Cancellation | Arrival | TimeChange | LateMaterial | Rework | DueChange
Event = Disruption | Iterable[Disruption]


def as_disruptions(event: Any) -> tuple[Disruption, ...]:
    """An event's disruptions, whether it is one or several."""
    several = isinstance(event, Iterable) and not isinstance(event, str)
    disruptions = tuple(event) if several else (event,)
    for disruption in disruptions:
        if type(disruption) not in get_args(Disruption):
            kinds = ", ".join(kind.__name__ for kind in get_args(Disruption))
            raise InputError(f"an event is made of {kinds}, not of {disruption!r}")
    return disruptions
