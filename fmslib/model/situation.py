"""What an event leaves to decide: the frozen work, and the free operations with their plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fmslib.model.events import (
    Arrival,
    Breakdown,
    Cancellation,
    Disruption,
    Event,
    LateMaterial,
    Rework,
    TimeChange,
    as_disruptions,
)
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.shop import Shop
from fmslib.model.values import InputError, Time, as_time, exact, known


@dataclass(frozen=True)
class Situation:
    """The shop just after an event.

    Attributes:
        plan: The schedule that the event met.
        event: Its disruptions.
        frozen: The operations that had started, in the shop as it now is.
        planned: For every operation that remains, frozen or free, its slot in the plan; None for
            one that is new.
        repairs: The downtime that this event adds to each machine.
    """

    plan: Schedule
    event: tuple[Disruption, ...]
    frozen: Schedule
    planned: Mapping[str, Sequence[Slot | None]]
    repairs: Mapping[str, Time]

    @property
    def at(self) -> Time:
        return self.frozen.now

    def ready(self, job: str) -> Time:
        """The earliest start of the job's first free operation."""
        started = self.frozen.slots[job]
        return max(self.at, self.frozen.ready.get(job, 0), started[-1].end if started else 0)

    def free(self, machine: str) -> Time:
        """When a machine can take its first free operation."""
        repairs = (up for _, up in self.frozen.downtime.get(machine, ()))
        return max(self.at, self.frozen.last_ends[machine], *repairs)

    def __str__(self) -> str:
        shown = [str(disruption) for disruption in self.event[:4]]
        if len(self.event) > 4:
            shown.append(f"{len(self.event) - 4} more")
        return f"At {self.at}: {', '.join(shown) or 'no disruption'}"


def empty(shop: Shop) -> Situation:
    """The situation before any plan: every operation is new and free."""
    nothing = Schedule(shop, {})
    planned = {job: [None] * len(route) for job, route in shop.jobs.items()}
    return Situation(nothing, (), nothing, planned, {})


def disrupt(plan: Schedule, event: Event, at: Time) -> Situation:
    """Freeze what started before `at`, and apply the event's disruptions."""
    at = as_time(at, "the time of the event")
    if at < plan.now:
        raise InputError(f"the event at {at} is earlier than the plan's last one, at {plan.now}")
    disruptions = as_disruptions(event)
    _refuse_conflicts(disruptions)
    floor = _Floor(plan, at)
    in_route_order = sorted(disruptions, key=lambda each: getattr(each, "operation", 0))
    for kind, effect in _EFFECTS.items():
        for disruption in in_route_order:
            if type(disruption) is kind:
                getattr(floor, effect)(disruption)
    frozen = replace(
        plan,
        shop=floor.shop,
        slots=floor.started,
        downtime=floor.downtime,
        cancelled=floor.cancelled,
        now=at,
        ready={job: ready for job, ready in floor.ready.items() if ready > at},
        lateness=floor.lateness,
    )
    return Situation(plan, disruptions, frozen, floor.planned, floor.repairs)


def _refuse_conflicts(disruptions: Sequence[Disruption]) -> None:
    said: dict[tuple[str, int], Disruption] = {}
    for each in disruptions:
        if isinstance(each, TimeChange | LateMaterial):
            first = said.setdefault((each.job, getattr(each, "operation", 0)), each)
            if first != each:
                raise InputError(f"the event says both that {first} and that {each}")


# In the order of application, so that only the order of an event's new jobs matters.
_EFFECTS = {
    Arrival: "arrive",
    TimeChange: "change_time",
    Rework: "rework",
    LateMaterial: "wait",
    Cancellation: "cancel",
    Breakdown: "break_down",
}


class _Floor:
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
        if arrival.lateness is not None:
            self.lateness[job] = float(arrival.lateness)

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
        self.shop = self.shop.with_job(job, route)

    def wait(self, late: LateMaterial) -> None:
        self.ready[known(late.job, self.shop.jobs, "job")] = late.ready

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
        spells = list(self.downtime.get(machine, ()))
        down, up = spells.pop() if spells and spells[-1][1] >= self.at else (self.at, self.at)
        added = max(0, exact(self.at + breakdown.duration - up))
        self.downtime[machine] = (*spells, (down, exact(up + added)))
        self.repairs[machine] = exact(self.repairs.get(machine, 0) + added)
        for started in self.started.values():
            if started and started[-1].machine == machine and started[-1].end > self.at:
                started[-1] = started[-1]._replace(end=exact(started[-1].end + added))
