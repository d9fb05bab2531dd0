"""A flexible shop: which machines can do each operation, and how long they take."""

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from numbers import Integral
from typing import TYPE_CHECKING, Any

from fmslib.model.conditions import Conditions, checked
from fmslib.model.values import InputError, Time, as_count, as_name, as_time, expect, known

if TYPE_CHECKING:
    import pandas as pd

Route = Sequence[Mapping[str, Time]]
"""A job's operations in order, each as {capable machine: processing time}."""

MAX_OPERATIONS = 50_000
MAX_MACHINES = 1_000
MAX_CHOICES = 2_000_000  # pairs of an operation and a machine that can do it
_FORM = '{"J1": [{"M1": 3, "M2": 4}, {"M2": 2}], ...}'


@dataclass(frozen=True, repr=False)
class Shop:
    """Named jobs, each a route of operations, on named machines.

    >>> Shop({"gear": [{"mill": 3, "lathe": 4}, {"lathe": 2.5}], "axle": [{"lathe": 5}]})
    Shop(2 jobs, 3 operations, 2 machines)

    The job-shop tutorials' form works too: a list of jobs, each a list of (machine, time). Jobs are
    then named J1.., and numbered machines M1.., whether they count from 0 or from 1.

    `machines` defaults to those that the routes name, in order of appearance. The order of jobs
    and of machines breaks ties in the searches. `conditions` holds due dates and the like.
    """

    jobs: Mapping[str, Route]
    machines: Sequence[str] = ()
    conditions: Conditions = field(default_factory=Conditions)

    def __post_init__(self) -> None:
        if not isinstance(self.jobs, Mapping):
            object.__setattr__(self, "jobs", _from_pairs(self.jobs))
            named = {name for route in self.jobs.values() for times in route for name in times}
            in_order = sorted(named, key=lambda name: (len(name), name))
            object.__setattr__(self, "machines", self.machines or in_order)
        if not self.jobs:
            raise InputError("a shop needs at least one job")
        for job, route in self.jobs.items():
            _check_shape(job, route)
        named = (name for route in self.jobs.values() for times in route for name in times)
        machines = tuple(as_name(name, "machine") for name in self.machines or dict.fromkeys(named))
        as_count(len(machines), "the number of machines", 0, MAX_MACHINES)
        if len(set(machines)) < len(machines):
            twice = next(name for name in machines if machines.count(name) > 1)
            raise InputError(f"machine {twice!r} is listed twice")
        object.__setattr__(self, "machines", machines)
        self._set_jobs({}, self.jobs)
        if expect(self.conditions, Conditions, "conditions") or self.conditions.unit != "hours":
            self._set_conditions(self.conditions)

    def _set_conditions(self, conditions: Conditions) -> None:
        object.__setattr__(self, "conditions", checked(conditions, self.jobs, self.machines))
        vars(self).pop("never_open", None)
        self._check_open(self.jobs)

    def _check_open(self, jobs: Iterable[str]) -> None:
        for job in jobs if self.never_open else ():
            for number, times in enumerate(self.jobs[job], 1):
                if self.never_open.issuperset(times):
                    needed = " or ".join(times)
                    raise InputError(
                        f"{job} operation {number} needs {needed}, which the calendar never opens"
                    )

    @cached_property
    def never_open(self) -> frozenset[str]:
        """The machines that the calendar closes all the time."""
        c, closed = self.conditions, set()
        for machine in self.machines if c.calendar and not c.awaits_start else ():
            if (last := c.hours(machine).closes_for_good) is not None:
                if c.hours(machine).work(0, last):
                    raise InputError(
                        f"the calendar closes {machine} for good: it never opens after "
                        f"{c.show(last)}"
                    )
                closed.add(machine)
        return frozenset(closed)

    def usable(self, job: str, index: int) -> Mapping[str, Time]:
        """An operation's times on the machines that are ever open."""
        times = self.jobs[job][index]
        return (
            {k: t for k, t in times.items() if k not in self.never_open}
            if self.never_open
            else times
        )

    def with_conditions(self, **changes: Any) -> "Shop":
        """A copy with these fields of its `Conditions` replaced, as in `due={"J1": 20}`."""
        for name in changes:
            known(name, Conditions.__annotations__, "condition")
        shop = copy.copy(self)
        shop._set_conditions(replace(self.conditions, **changes))
        return shop

    def started(self) -> "Shop":
        """With a time 0 for its dates, if it lacks one: the first release, or calendar day."""
        if not (c := self.conditions).awaits_start:
            return self
        if len(c.release) == len(self.jobs) or (c.release and not c.calendar):
            return self.with_conditions(start=min(c.release.values()))
        if not c.calendar:
            raise InputError(
                "the shop has dates, so say when the plan begins, with `start` (--start)"
            )
        first = min([*(spell.start for spell in c.calendar), *c.release.values()])
        return self.with_conditions(start=first.date())

    def _set_jobs(self, sound: Mapping[str, Route], unchecked: Mapping[str, Route]) -> None:
        jobs = {**sound, **unchecked}
        as_count(sum(map(len, jobs.values())), "the number of operations", 0, MAX_OPERATIONS)
        choices = sum(len(times) for route in jobs.values() for times in route)
        as_count(choices, "the number of processing times", 0, MAX_CHOICES)
        order = {name: index for index, name in enumerate(self.machines)}
        for job, route in unchecked.items():
            jobs[job] = _checked_route(as_name(job, "job"), route, order)
        object.__setattr__(self, "jobs", jobs)

    def with_job(self, job: str, route: Route) -> "Shop":
        """A copy in which `job` has this route. A new job comes last."""
        _check_shape(job, route)
        shop = copy.copy(self)
        shop._set_jobs(self.jobs, {job: route})
        shop._check_open([job])
        return shop

    @property
    def size(self) -> int:
        """The number of operations."""
        return sum(map(len, self.jobs.values()))

    def rows(self) -> list[tuple[Any, ...]]:
        """The wide table: job, operation, then a time for each machine, or None if not capable."""
        return [
            (job, number, *map(times.get, self.machines))
            for job, route in self.jobs.items()
            for number, times in enumerate(route, 1)
        ]

    def to_frame(self) -> "pd.DataFrame":
        """The wide table as a frame."""
        import pandas as pd

        frame = pd.DataFrame(self.rows(), columns=["job", "operation", *self.machines])
        return frame.astype(dict.fromkeys(self.machines, float))

    def __repr__(self) -> str:
        return f"Shop({len(self.jobs)} jobs, {self.size} operations, {len(self.machines)} machines)"

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False, na_rep="", max_rows=30, float_format="%.15g")


def unused_names(shop: Shop) -> Iterator[str]:
    """N1, N2, ..., less those that are jobs of the shop."""
    return (name for number in count(1) if (name := f"N{number}") not in shop.jobs)


def _from_pairs(jobs: Any) -> dict[str, Route]:
    def pair(operation: Any) -> tuple[Any, Any]:
        machine, time = operation
        if isinstance(operation, str | Mapping) or not isinstance(machine, str | Integral):
            raise TypeError
        return machine, time

    try:
        routes = [list(map(pair, route)) for route in jobs]
    except (TypeError, ValueError):
        raise InputError(f"a shop is {_FORM}, or a list of jobs of (machine, time) pairs") from None
    shift = any(machine == 0 for route in routes for machine, _ in route)
    return {
        f"J{job}": [{k if isinstance(k, str) else f"M{k + shift}": t} for k, t in route]
        for job, route in enumerate(routes, 1)
    }


def _check_shape(job: str, route: Any) -> None:
    if not isinstance(route, Sequence) or not all(isinstance(times, Mapping) for times in route):
        raise InputError(
            f"job {job} must be a list of operations, and each must map machines to times, as in "
            f"{_FORM}"
        )


def _checked_route(job: str, route: Route, order: Mapping[str, int]) -> Route:
    """A copy of the route with exact times, each operation's machines in shop order."""
    if not route:
        raise InputError(f"job {job} has no operations")
    checked = []
    for number, times in enumerate(route, 1):
        what = f"{job} operation {number}"
        if not times:
            raise InputError(f"no machine can do {what}")
        machines = sorted(times, key=lambda name: order[known(name, order, "machine")])
        checked.append(
            {k: as_time(times[k], f"the time of {what} on {k}", positive=True) for k in machines}
        )
    return tuple(checked)
