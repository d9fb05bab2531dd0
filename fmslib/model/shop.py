"""A flexible shop: which machines can do each operation, and how long they take."""

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, count
from numbers import Integral
from typing import TYPE_CHECKING, Any

from fmslib.model.conditions import ANY, Conditions, families_named, machines_named
from fmslib.model.conditions import Route as Route
from fmslib.model.normal_form import checked, is_shift
from fmslib.model.values import (
    MAX_TIME,
    UNITS,
    InputError,
    Time,
    as_count,
    as_name,
    expect,
    known,
    listed,
    suggestion,
    warn,
)

if TYPE_CHECKING:
    import pandas as pd

Label = int | str
"""What the user's file calls an operation, such as 20 or "Turn"."""

MAX_OPERATIONS = 50_000
MAX_MACHINES = 1_000
MAX_CHOICES = 2_000_000  # pairs of an operation and a machine that can do it
_FORM = '{"J1": [{"M1": 3, "M2": 4}, {"M2": 2}], ...}'


@dataclass(frozen=True, repr=False)
class Shop:
    """Named jobs, each a route of operations, on named machines.

    Attributes:
        jobs: Each job's operations in order, each as {capable machine: time}. A timedelta is
            turned at once into the unit of `conditions`. The job-shop tutorials' form works too: a
            list of jobs, each a list of (machine, time). Jobs are then named J1.., and numbered
            machines M1.., whether they count from 0 or from 1.
        machines: By default those that the routes name, in order of appearance. The order of jobs
            and of machines breaks ties in the searches.
        conditions: Due dates and the like.
        labels: By job, what its operations are called, unless that is 1, 2, 3. Shops that differ
            only in this are equal.

    >>> Shop({"gear": [{"mill": 3, "lathe": 4}, {"lathe": 2.5}], "axle": [{"lathe": 5}]})
    Shop(2 jobs, 3 operations, 2 machines)
    """

    jobs: Mapping[str, Route]
    machines: Sequence[str] = ()
    conditions: Conditions = field(default_factory=Conditions)
    labels: Mapping[str, Sequence[Label]] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        jobs, machines = self.jobs, self.machines
        if not isinstance(jobs, Mapping):
            jobs = _from_pairs(jobs)
            machines = machines or sorted(_named(jobs.values()), key=lambda k: (len(k), k))
        if not jobs:
            raise InputError("a shop needs at least one job")
        for job, route in jobs.items():
            _check_shape(job, route)
        machines = tuple(as_name(name, "machine") for name in machines or _named(jobs.values()))
        _check_size(jobs, machines)
        if len(set(machines)) < len(machines):
            twice = next(name for name in machines if machines.count(name) > 1)
            raise InputError(f"machine {twice!r} is listed twice")
        c = expect(self.conditions, Conditions, "conditions")
        known(c.unit, UNITS, "unit")
        # The class is frozen, so the checked values go in by its dictionary.
        vars(self).update(jobs=_checked_routes(jobs, machines, c), machines=machines)
        vars(self).update(conditions=Conditions(), labels=self.with_labels(self.labels).labels)
        if c or c.overtime or c.zone or c.unit != "hours":
            vars(self).update(vars(self.with_conditions(**_fields(c))))

    def _with(self, **changes: Any) -> "Shop":
        """A copy with these fields replaced. Unlike `replace`, it checks nothing again."""
        shop = object.__new__(Shop)
        vars(shop).update(_fields(self), **changes)
        return shop

    def with_conditions(self, **changes: Any) -> "Shop":
        """A copy with these fields of its `Conditions` replaced.

        >>> Shop({"gear": [{"mill": 3}]}).with_conditions(due={"gear": 20}).conditions.due
        {'gear': 20}
        """
        for name in changes:
            known(name, Conditions.__annotations__, "condition")
        c = replace(self.conditions, **changes)
        known(c.unit, UNITS, "unit")
        shop = self._with(conditions=checked(c, self.jobs, self.machines))
        shop._check_open(shop.jobs)
        # A name with no work is allowed, but may be a slip, so it is pointed out when it is new.
        for kind, named, present in (
            ("machine", machines_named, shop.machines),
            ("family", families_named, shop._families),
        ):
            if idle := sorted(named(shop.conditions) - named(self.conditions) - {ANY, *present}):
                warn(
                    f"the conditions name the {kind} {listed(idle)}, with no work in this shop, so "
                    f"that is unused until a job arrives for it{suggestion(idle[0], present)}"
                )
        return shop

    def _with_own(self, job: str, given: Mapping[str, Any]) -> "Shop":
        """A copy with some of one job's conditions replaced.

        Only those are checked, and what is known of the calendar is kept. So a hundred arrivals
        do not cost a hundred readings of the standing lists.
        """
        c = copy.copy(self.conditions)
        own: Any = {name: {job: value} for name, value in given.items()}
        own = checked(Conditions(**own, start=c.start, unit=c.unit), self.jobs, self.machines)
        vars(c).update({name: {**getattr(c, name), **getattr(own, name)} for name in given})
        return self._with(conditions=c)

    def with_labels(self, labels: Mapping[str, Sequence[Label]]) -> "Shop":
        """A copy in which the operations of each job in `labels` are called so, and no others.

        >>> Shop({"gear": [{"saw": 1}, {"mill": 3}]}).with_labels({"gear": [10, 20]}).rows()
        [('gear', 10, 1, None), ('gear', 20, None, 3)]
        """
        kept = {}
        for job, given in labels.items():
            size = len(self.jobs[known(job, self.jobs, "job")])
            own = tuple(map(as_label, given))
            if not size == len(own) == len(set(map(str, own))):
                raise InputError(f"{job} needs {size} different labels, not {listed(own)}")
            if own != tuple(range(1, size + 1)):
                kept[job] = own
        return self._with(labels=kept)

    def with_job(self, job: str, route: Route) -> "Shop":
        """A copy in which `job` has this `route`. A new job comes last.

        The route may bring in a machine that only the conditions have named so far.

        >>> Shop({"gear": [{"mill": 3}]}).with_job("axle", [{"mill": 1}, {"mill": 2}])
        Shop(2 jobs, 3 operations, 1 machines)
        """
        machines = self.machines
        if not any(route is own for own in self.jobs.values()):  # else it is checked already
            _check_shape(job, route)
            strange = [name for name in _named([route]) if name not in machines]
            machines = (*machines, *(k for k in strange if k in machines_named(self.conditions)))
            route = _checked_routes({job: route}, machines, self.conditions)[job]
        shop = self._with(jobs={**self.jobs, as_name(job, "job"): route}, machines=machines)
        _check_size(shop.jobs, machines)
        shop._check_open([job])
        if job in self.labels and len(route) != len(self.labels[job]):
            return shop._with(labels={j: own for j, own in self.labels.items() if j != job})
        return shop

    def started(self) -> "Shop":
        """A copy with a time 0 for its dates, if it lacks one: the first release, or calendar day.

        >>> from datetime import date
        >>> shop = Shop({"gear": [{"mill": 3}]}).with_conditions(release={"gear": date(2031, 3, 3)})
        >>> print(shop.started().conditions.start)
        2031-03-03 00:00:00
        """
        c = self.conditions
        if not c.awaits_start:
            return self
        if c.release:
            first = min(c.release.values())
            if len(c.release) < len(self.jobs):
                advice = "to begin sooner with the jobs that have none, give `start` (--start)"
                warn(f"the plan begins with the first release, at {first}; {advice}")
            return self.with_conditions(start=first)
        advice = "say when the plan begins, with `start` (--start)"
        if not c.calendar:
            warn(f"the due dates are left unused, since there is no time 0; to use them, {advice}")
            return self.with_conditions(due={})
        if any(map(is_shift, c.calendar)):
            raise InputError(f"the shop has dates, so {advice}")
        return self.with_conditions(start=min(spell.start for spell in c.calendar).date())

    def label(self, job: str, index: int) -> Label:
        """What the user calls a `job`'s operation, whose `index` counts from 0.

        >>> Shop({"gear": [{"saw": 1}, {"mill": 3}]}, labels={"gear": [10, 20]}).label("gear", 1)
        20
        """
        own = self.labels.get(job, ())
        return own[index] if index < len(own) else index + 1

    def index(self, job: str, operation: Label, own_first: bool = False) -> int:
        """The index from 0 of a `job`'s `operation`, given by its number from 1 or its label.

        A whole number that could be either counts from 1, unless `own_first`. Text is a label.

        >>> shop = Shop({"gear": [{"saw": 1}, {"mill": 3}]}, labels={"gear": [10, 20]})
        >>> shop.index("gear", 2), shop.index("gear", 20)
        (1, 1)
        """
        size, text = len(self.jobs[known(job, self.jobs, "job")]), str(as_label(operation))
        labels = [str(label) for label in self.labels.get(job, ())]
        counts = text.isdecimal() and 1 <= int(text) <= size
        if text in labels and (own_first or isinstance(operation, str) or not counts):
            return labels.index(text)
        if not counts:
            they = f"are called {listed(labels)}" if labels else "count from 1 in route order"
            raise InputError(f"{job} has {size} operations, so no operation {text}; they {they}")
        index = int(text) - 1
        if text in labels and labels[index] != text:
            warn(
                f"{job} operation {text} counts from 1, so it is the one that the shop calls "
                f"{labels[index]}; for the one called {text}, say {labels.index(text) + 1}"
            )
        return index

    @cached_property
    def _families(self) -> set[str]:
        return {name for job in self.jobs for name in self.conditions.family.get(job, [job])}

    def changeovers(self) -> dict[tuple[str | None, str, str], Time]:
        """The changeovers that concern this shop's work, so ordered that a later one overrides.

        >>> rows = {(None, "gear", "gear"): 0, (None, "*", "*"): 1}
        >>> Shop({"gear": [{"mill": 3}]}).with_conditions(changeovers=rows).changeovers()
        {(None, '*', '*'): 1, (None, 'gear', 'gear'): 0}
        """
        every = self.conditions.changeovers
        machines, families = {None, *self.machines}, {ANY, *self._families}
        keys = [(k, a, b) for k, a, b in every if k in machines and {a, b} <= families]
        keys.sort(key=lambda key: (key[0] is not None, key[1] != ANY, key[2] != ANY))
        return {key: every[key] for key in keys}

    @cached_property
    def never_open(self) -> frozenset[str]:
        """The machines that the calendar closes all the time."""
        c, closed = self.conditions, set()
        if not c.calendar or c.awaits_start:
            return frozenset()
        for machine in self.machines:
            last = c.hours(machine).closes_for_good
            if last is not None:
                if c.hours(machine).work(0, last):
                    cause = f"it never opens after {c.show(last)}"
                    raise InputError(f"the calendar closes {machine} for good: {cause}")
                closed.add(machine)
        return frozenset(closed)

    def _check_open(self, jobs: Iterable[str]) -> None:
        """Refuse an operation of these jobs whose machines are all closed all the time."""
        for job in jobs if self.never_open else ():
            for index, times in enumerate(self.jobs[job]):
                if self.never_open.issuperset(times):
                    needs = f"{called(self, job, index)} needs {' or '.join(times)}"
                    raise InputError(f"{needs}, which the calendar never opens")

    def usable(self, job: str, index: int) -> Mapping[str, Time]:
        """The times of a `job`'s operation, by its `index` from 0, on machines that ever open.

        >>> shop = Shop({"gear": [{"mill": 3, "saw": 4}]})
        >>> shop.with_conditions(calendar=[("saw", 0, 24, 24)]).usable("gear", 0)
        {'mill': 3}
        """
        return {k: time for k, time in self.jobs[job][index].items() if k not in self.never_open}

    @property
    def size(self) -> int:
        """The number of operations."""
        return sum(map(len, self.jobs.values()))

    def rows(self) -> list[tuple[Any, ...]]:
        """The wide table: job, operation, then a time for each machine, or None if not capable.

        >>> Shop({"gear": [{"saw": 1}, {"mill": 3}]}).rows()
        [('gear', 1, 1, None), ('gear', 2, None, 3)]
        """
        return [
            (job, self.label(job, index), *map(times.get, self.machines))
            for job, route in self.jobs.items()
            for index, times in enumerate(route)
        ]

    def to_frame(self) -> "pd.DataFrame":
        """The wide table as a frame.

        >>> Shop({"gear": [{"mill": 3}]}).to_frame()
            job  operation  mill
        0  gear          1   3.0
        """
        import pandas as pd

        frame = pd.DataFrame(self.rows(), columns=["job", "operation", *self.machines])
        return frame.astype(dict.fromkeys(self.machines, float))

    def __repr__(self) -> str:
        return f"Shop({len(self.jobs)} jobs, {self.size} operations, {len(self.machines)} machines)"

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False, na_rep="", max_rows=30, float_format="%.15g")


def as_label(value: Any) -> Label:
    """Return an operation's label or number: text, or a whole number."""
    if isinstance(value, str):
        return as_name(value, "operation")
    return as_count(value, "the operation", 0)


def called(shop: Shop, job: str, index: int) -> str:
    """What a message calls an operation, such as "gear operation 20"."""
    return f"{job} operation {shop.label(job, index)}"


def unused_names(shop: Shop) -> Iterator[str]:
    """N1, N2, ..., less those that are jobs of the shop."""
    return (f"N{number}" for number in count(1) if f"N{number}" not in shop.jobs)


def _fields(value: Shop | Conditions) -> dict[str, Any]:
    """A dataclass's fields by name, without what it has cached."""
    return {name: getattr(value, name) for name in value.__dataclass_fields__}


def _named(routes: Iterable[Route]) -> list[str]:
    """The machines that some routes name, in order of appearance."""
    return list(dict.fromkeys(name for route in routes for times in route for name in times))


def _from_pairs(jobs: Any) -> dict[str, Route]:
    """The routes in the tutorials' form: a list of jobs, each a list of (machine, time)."""

    def pair(operation: Any) -> tuple[Any, Any]:
        machine, time = operation
        if isinstance(operation, str | Mapping) or not isinstance(machine, str | Integral):
            raise TypeError
        return machine, time

    try:
        routes = [list(map(pair, route)) for route in jobs]
    except (TypeError, ValueError):
        raise InputError(f"a shop is {_FORM}, or a list of jobs of (machine, time) pairs") from None
    shift = int(any(machine == 0 for route in routes for machine, _ in route))
    return {
        f"J{job}": [{k if isinstance(k, str) else f"M{k + shift}": t} for k, t in route]
        for job, route in enumerate(routes, 1)
    }


def _check_shape(job: str, route: Any) -> None:
    """Refuse what is no list of mappings, before anything tries to read it as one."""
    if not isinstance(route, Sequence) or not all(isinstance(times, Mapping) for times in route):
        shape = "a list of operations, and each must map machines to times"
        raise InputError(f"job {job} must be {shape}, as in {_FORM}")


def _check_size(jobs: Mapping[str, Route], machines: Sequence[str]) -> None:
    operations = list(chain.from_iterable(jobs.values()))
    as_count(len(machines), "the number of machines", 0, MAX_MACHINES)
    as_count(len(operations), "the number of operations", 0, MAX_OPERATIONS)
    as_count(sum(map(len, operations)), "the number of processing times", 0, MAX_CHOICES)


def _checked_routes(
    jobs: Mapping[str, Route], machines: Sequence[str], c: Conditions
) -> dict[str, Route]:
    """A copy of the routes with exact times, and each operation's machines in shop order."""
    order = {name: index for index, name in enumerate(machines)}

    def operation(what: str, given: Mapping[str, Time]) -> dict[str, Time]:
        if not given:
            raise InputError(f"no machine can do {what}")
        times = {
            k: given[k] for k in sorted(given, key=lambda k: order[known(k, order, "machine")])
        }
        for k, time in times.items():
            if type(time) is not int or not 0 < time <= MAX_TIME:  # most need no second look
                times[k] = c.duration(time, f"the time of {what} on {k}", positive=True)
        return times

    routes: dict[str, Route] = {}
    for job, route in jobs.items():
        if not route:
            raise InputError(f"job {job} has no operations")
        own = (operation(f"{job} operation {n}", times) for n, times in enumerate(route, 1))
        routes[as_name(job, "job")] = tuple(own)
    return routes
