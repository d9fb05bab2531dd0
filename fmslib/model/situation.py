"""What an event leaves to decide: the frozen work, and the free operations with their plan."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fmslib.model.conditions import Moment
from fmslib.model.effects import EFFECTS, Floor
from fmslib.model.events import (
    Disruption,
    DueChange,
    Event,
    LateMaterial,
    TimeChange,
    as_disruptions,
)
from fmslib.model.held import Planned, with_held
from fmslib.model.placing import Blocks, Placer
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.shop import Route, Shop
from fmslib.model.values import InputError, Time, as_count, as_time, known

Pin = str | tuple[str, int]


@dataclass(frozen=True)
class Situation:
    """The shop just after an event.

    Attributes:
        plan: The schedule that the event met.
        event: Its disruptions.
        frozen: The operations that had started or are held, in the shop as it now is.
        planned: For every operation that remains, frozen or free, its slot in the plan; None for
            one that is new.
        repairs: The downtime that this event adds to each machine.
        busy: When each machine ends the work that has begun, if some that is held has not.
        pinned: The (job, index from 0) of the operations that keep their planned machine.
    """

    plan: Schedule
    event: tuple[Disruption, ...]
    frozen: Schedule
    planned: Mapping[str, Sequence[Slot | None]]
    repairs: Mapping[str, Time]
    busy: Mapping[str, Time] | None = None
    pinned: Collection[tuple[str, int]] = ()

    @property
    def at(self) -> Time:
        return self.frozen.now

    def ready(self, job: str) -> Time:
        """When the job is ready for its first free operation, which may be before the event."""
        started = self.frozen.slots[job]
        waits = self.frozen.ready.get(job, 0), self.frozen.shop.conditions.release.get(job, 0)
        return max(*waits, started[-1].end if started else 0)

    def free(self, machine: str) -> Time:
        """When a machine can take its first free operation.

        That may go in a gap before held work, unless it could change that work's changeover.
        """
        repairs = (up for _, up in self.frozen.downtime.get(machine, ()))
        if self.busy is None or self.frozen.shop.conditions.has_changeovers(machine):
            return max(self.at, self.frozen.last_ends[machine], *repairs)
        return max(self.at, self.busy.get(machine, 0), *repairs)

    @cached_property
    def blocks(self) -> Blocks:
        """The spells in which held work, with its set-up, has each machine after it is `free`."""
        if self.busy is None:
            return {}
        spells = {
            machine: [(self.frozen.begins(job, i), s.end) for job, i, s in queue if s.end > free]
            for machine, queue in self.frozen.queues.items()
            for free in [self.free(machine)]
        }
        return {machine: own for machine, own in spells.items() if own}

    def options(self, job: str) -> Route:
        """The job's free operations, each with the machines that it may take."""
        shop, free = self.frozen.shop, range(len(self.frozen.slots[job]), len(self.planned[job]))
        if not (self.pinned or shop.never_open):
            return shop.jobs[job][free.start : free.stop]
        return [
            {slot.machine: times[slot.machine]} if slot and (job, index) in self.pinned else times
            for index in free
            for slot, times in [(self.planned[job][index], shop.usable(job, index))]
        ]

    def placer(self) -> Placer:
        return Placer(
            self.frozen, {k: self.free(k) for k in self.frozen.shop.machines}, self.blocks
        )

    def __str__(self) -> str:
        shown = [str(disruption) for disruption in self.event[:4]]
        if len(self.event) > 4:
            shown.append(f"{len(self.event) - 4} more")
        return (
            f"At {self.frozen.shop.conditions.show(self.at)}: {', '.join(shown) or 'no disruption'}"
        )


def empty(shop: Shop, fixed: Mapping[str, Sequence[Slot]] | None = None) -> Situation:
    """The situation before any plan: every operation is new, and free unless it is `fixed`."""
    nothing = Schedule(shop, {})
    planned = {job: [None] * len(route) for job, route in shop.jobs.items()}
    if fixed:
        return Situation(nothing, (), Schedule(shop, fixed), planned, {}, busy={})
    return Situation(nothing, (), nothing, planned, {})


def event_time(plan: Schedule, at: Moment) -> Time:
    c, what = plan.shop.conditions, "the time of the event"
    if (time := c.time(at, what)) < 0 and c.start:
        raise InputError(
            f"the event at {at} is before the plan begins, at {c.start}; set an earlier "
            "`start` (--start)"
        )
    return as_time(time, what)


def disrupt(
    plan: Schedule, event: Event, at: Moment, pins: Iterable[Pin] = (), freeze: Time = 0
) -> Situation:
    """Freeze what started before `at`, and apply the event's disruptions."""
    at, show = event_time(plan, at), plan.shop.conditions.show
    if at < plan.now:
        raise InputError(
            f"the event at {show(at)} is earlier than the plan's last one, at {show(plan.now)}"
        )
    if at < plan.actual:
        raise InputError(
            f"the event at {show(at)} is before the actual times end, at {show(plan.actual)}"
        )
    disruptions = as_disruptions(event)
    _refuse_conflicts(disruptions)
    floor = Floor(plan, at)
    in_route_order = sorted(disruptions, key=lambda each: getattr(each, "operation", 0))
    in_route_order.sort(key=lambda each: getattr(each, "start", None) is None)  # announced first
    for kind, effect in EFFECTS.items():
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
    busy = None
    if as_time(freeze, "the freeze window") or frozen.shop.conditions.binds:
        frozen, busy = with_held(plan, frozen, floor.planned, freeze)
    pinned = _pinned(pins, plan, floor.planned)
    return Situation(plan, disruptions, frozen, floor.planned, floor.repairs, busy, pinned)


def _pinned(pins: Any, plan: Schedule, planned: Planned) -> set[tuple[str, int]]:
    one = isinstance(pins, str) or (
        isinstance(pins, tuple) and len(pins) == 2 and type(pins[1]) is int
    )
    pinned = set()
    for pin in [pins] if one else pins:
        job, *number = pin if isinstance(pin, tuple | list) else [pin]
        places = [i for i, slot in enumerate(planned[known(job, plan.slots, "job to pin")]) if slot]
        if number:
            n = as_count(
                number[0],
                f"the operation to pin in {job}, counted from 1,",
                1,
                len(plan.shop.jobs[job]),
            )
            places = places[n - 1 : n]
        pinned |= {(job, index) for index in places}
    return pinned


def _refuse_conflicts(disruptions: Sequence[Disruption]) -> None:
    said: dict[tuple[str, Any], Disruption] = {}
    for each in disruptions:
        if isinstance(each, TimeChange | LateMaterial | DueChange):
            first = said.setdefault((each.job, getattr(each, "operation", type(each))), each)
            if first != each:
                raise InputError(f"the event says both that {first} and that {each}")
