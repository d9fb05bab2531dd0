"""What each kind of disruption does to the shop floor."""

import warnings
from typing import Any

from fmslib.model.conditions import Closed
from fmslib.model.events import (
    Arrival,
    Breakdown,
    Cancellation,
    DueChange,
    LateMaterial,
    Rework,
    TimeChange,
)
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.values import InputError, Time, exact, known

# In the order of application, so that only the order of an event's new jobs matters.
EFFECTS = {
    Arrival: "arrive",
    TimeChange: "change_time",
    Rework: "rework",
    LateMaterial: "wait",
    DueChange: "change_due",
    Cancellation: "cancel",
    Breakdown: "break_down",
}


class Floor:
    """The state of the shop floor while an event's disruptions change it."""

    def __init__(self, plan: Schedule, at: Time) -> None:
        self.plan, self.at = plan, at
        self.shop = plan.shop
        self.started = {
            job: [s for s in slots if s.start < at] for job, slots in plan.slots.items()
        }
        self.planned: dict[str, list[Slot | None]] = {j: list(s) for j, s in plan.slots.items()}
        self.downtime = dict(plan.downtime)
        self.cancelled = dict(plan.cancelled)
        self.ready, self.lateness = dict(plan.ready), dict(plan.lateness)
        self.repairs: dict[str, Time] = {}

    def arrive(self, arrival: Arrival) -> None:
        job, jobs = arrival.job, self.shop.jobs
        if job in jobs:
            raise InputError(f"the shop already has a job {job!r}; give the new one another name")
        route = jobs[known(arrival.like, jobs, "job")] if arrival.route is None else arrival.route
        self.shop = self.shop.with_job(job, route)
        self.started[job] = []
        self.planned[job] = [None] * len(route)
        c, own = self.shop.conditions, {}
        if arrival.like is not None and (c.setup or c.family or c.changeovers):
            families = [c.family_of(arrival.like, index) for index in range(len(route))]
            own = {"setup": c.setup.get(arrival.like), "family": families}
        for name in ("release", "due", "setup", "family"):
            if (value := getattr(arrival, name)) is not None:
                own[name] = (
                    c.time(value, f"the {name} of {job}") if name in ("release", "due") else value
                )
        self._set(job, **own)
        if arrival.family is not None and c.changeovers:
            met = {c.family_of(j, i) for j, steps in jobs.items() for i in range(len(steps))}
            if new := sorted(set(self.shop.conditions.family[job]) - met):
                warnings.warn(
                    f"the family {new[0]!r} of {job} is new, so it takes no changeovers",
                    stacklevel=2,
                )
        if arrival.lateness is not None:
            self.lateness[job] = float(arrival.lateness)

    def _set(self, job: str, **values: Any) -> None:
        c = self.shop.conditions
        if changes := {k: {**getattr(c, k), job: v} for k, v in values.items() if v is not None}:
            self.shop = self.shop.with_conditions(**changes)

    def change_due(self, change: DueChange) -> None:
        job = known(change.job, self.shop.jobs, "job")
        self._set(job, due=self.shop.conditions.time(change.due, f"the due date of {job}"))

    def change_time(self, change: TimeChange) -> None:
        job, index = self._operation(change.job, change.operation)
        what, planned = f"{job} operation {change.operation}", self.planned[job][index]
        if planned is None:
            raise InputError(f"{what} is not in the plan yet; give its time in its route")
        route, started = list(self.shop.jobs[job]), self.started[job]
        if index < len(started):
            if planned.end <= self.at:
                raise InputError(f"{what} ended at {planned.end}, so its time cannot change")
            if change.duration <= (done := self.plan.work(planned._replace(end=self.at))):
                raise InputError(f"{what} has already run for {done}, so it must take longer")
            longer = change.duration - route[index][planned.machine]
            started[index] = planned._replace(end=exact(started[index].end + longer))
        route[index] = {**route[index], planned.machine: change.duration}
        self.shop = self.shop.with_job(job, route)

    def rework(self, rework: Rework) -> None:
        job, index = self._operation(rework.job, rework.operation)
        route, planned = list(self.shop.jobs[job]), self.planned[job]
        if index >= (place := len(self.started[job])):
            raise InputError(
                f"{job} operation {rework.operation} has not started, so cannot be redone"
            )
        place += planned.count(None)  # after this event's other repeats
        planned.insert(place, None)
        route.insert(place, route[index])
        self.shop, c = self.shop.with_job(job, route), self.shop.conditions
        given = {name: getattr(c, name).get(job) for name in ("setup", "family")}
        self._set(
            job, **{k: own and [*own[:place], own[index], *own[place:]] for k, own in given.items()}
        )

    def wait(self, late: LateMaterial) -> None:
        self.ready[known(late.job, self.shop.jobs, "job")] = self.shop.conditions.time(
            late.ready, f"the ready time of {late.job}"
        )

    def _operation(self, job: str, number: int) -> tuple[str, int]:
        if known(job, self.shop.jobs, "job") in self.cancelled:
            raise InputError(f"{job} was cancelled at {self.cancelled[job]}")
        if number > len(self.shop.jobs[job]):
            raise InputError(
                f"{job} has {len(self.shop.jobs[job])} operations, so no operation {number}; "
                "they count from 1 in route order"
            )
        return job, number - 1

    def cancel(self, cancellation: Cancellation) -> None:
        job = known(cancellation.job, self.shop.jobs, "job")
        self.cancelled.setdefault(job, self.at)
        started = self.started[job]
        if started and started[-1].end > self.at:
            started[-1] = started[-1]._replace(end=self.at)
        del self.planned[job][len(started) :]

    def break_down(self, breakdown: Breakdown) -> None:
        machine = known(breakdown.machine, self.shop.machines, "machine")
        spells, c = list(self.downtime.get(machine, ())), self.shop.conditions
        start = (
            self.at
            if breakdown.start is None
            else c.time(breakdown.start, f"the downtime of {machine}")
        )
        if start < self.at:
            raise InputError(f"{machine} cannot go down at {breakdown.start}, before the event")
        if start > self.at:
            end, start = exact(start + breakdown.duration), max([start, *(up for _, up in spells)])
            if start < end:
                self.shop = self.shop.with_conditions(
                    calendar=[*c.calendar, Closed(machine, start, end)]
                )
            return
        down, up = spells.pop() if spells and spells[-1][1] >= self.at else (self.at, self.at)
        added = max(0, exact(self.at + breakdown.duration - up))
        self.downtime[machine] = (*spells, (down, exact(up + added)))
        lost = c.hours(machine).work(up, up + added) if c.calendar else added
        self.repairs[machine] = exact(self.repairs.get(machine, 0) + lost)
        for started in self.started.values():
            if started and started[-1].machine == machine and started[-1].end > self.at:
                started[-1] = started[-1]._replace(end=exact(started[-1].end + added))
