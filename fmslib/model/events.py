"""The kinds of disruption. An event is any number of them at one time."""

from collections.abc import Iterable
from dataclasses import dataclass

from fmslib.model.shop import Route
from fmslib.model.values import InputError, Time, as_name, as_time


@dataclass(frozen=True)
class Breakdown:
    """A machine is down for `duration`. The operation on it resumes after the repair.

    If the machine is already down, it is back when the later of the two repairs ends.
    """

    machine: str
    duration: Time

    def __post_init__(self) -> None:
        duration = as_time(self.duration, f"the repair time of {self.machine}", positive=True)
        object.__setattr__(self, "duration", duration)

    def __str__(self) -> str:
        return f"{self.machine} down for {self.duration}"


@dataclass(frozen=True)
class Cancellation:
    """A job's running operation stops and the rest vanish. Its finished work stays."""

    job: str

    def __str__(self) -> str:
        return f"{self.job} cancelled"


@dataclass(frozen=True)
class Arrival:
    """A new job, routed `like` one in the shop or with a `route` of its own."""

    job: str
    like: str | None = None
    route: Route | None = None

    def __post_init__(self) -> None:
        as_name(self.job, "job")
        if (self.like is None) == (self.route is None):
            raise InputError(f"the new job {self.job} needs either `like` or `route`")

    def __str__(self) -> str:
        return f"{self.job} arrives" + (f" (like {self.like})" if self.like else "")


Disruption = Breakdown | Cancellation | Arrival
Event = Disruption | Iterable[Disruption]
