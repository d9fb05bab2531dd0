"""What an event leaves to decide: the frozen work, and the free operations with their plan."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, combinations
from typing import Any

from fmslib.model.conditions import Moment
from fmslib.model.effects import Floor
from fmslib.model.events import Disruption, Event, as_disruptions
from fmslib.model.held import Planned, setups_under_way, with_held
from fmslib.model.placing import Blocks, Placer
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.shop import Label, Route, Shop
from fmslib.model.values import InputError, Time, as_time, exact, known

Pin = str | tuple[str, Label]
_MOST_IN_DOUBT = 3  # set-ups that may be given up, for which every combination is tried


@dataclass(frozen=True)
class Situation:
    """The shop just after an event.

    Attributes:
        plan: The schedule that the event met.
        event: Its disruptions.
        frozen: The operations that had started or are held, in the shop as it now is.
        planned: For every operation that remains, frozen or free, its slot in the plan; None for
            one that is new.
        repairs: The downtime that this event adds to each machine, or if negative gives back.
        busy: When each machine ends the work that has begun, if some that is held has not.
        pinned: The (job, index from 0) of the operations that keep their planned machine.
        given_up: The same situation with some of its set-ups under way given up, where they may be.
        variants_are_all: Whether those are all the combinations, so that a bound over them holds.
    """

    plan: Schedule
    event: tuple[Disruption, ...]
    frozen: Schedule
    planned: Planned
    repairs: Mapping[str, Time]
    busy: Mapping[str, Time] | None = None
    pinned: Collection[tuple[str, int]] = ()
    given_up: Sequence["Situation"] = ()
    variants_are_all: bool = True

    @property
    def at(self) -> Time:
        """The time of the event."""
        return self.frozen.now

    def variants(self) -> list["Situation"]:
        """The situations that an answer may start from: this one, and those of `given_up`.

        Whether to give up a set-up is thus decided outside the methods, by answering each.
        """
        return [self, *self.given_up]

    def ready(self, job: str) -> Time:
        """When the job is ready for its first free operation, which may be before the event."""
        frozen = self.frozen
        ended = frozen.slots[job][-1].end if frozen.slots[job] else 0
        return max(frozen.ready.get(job, 0), frozen.shop.conditions.release.get(job, 0), ended)

    def free(self, machine: str) -> Time:
        """When a machine can take its first free operation.

        That may go in a gap before held work, unless it could change that work's changeover.
        """
        frozen = self.frozen
        repairs = frozen.downtime.get(machine)
        up = repairs[-1][1] if repairs else 0
        if self.busy is None or frozen.shop.conditions.has_changeovers(machine):
            return max(frozen.now, frozen.last_ends[machine], up)
        return max(frozen.now, self.busy.get(machine, 0), up)

    @cached_property
    def blocks(self) -> Blocks:
        """The spells in which held work, with its set-up, has each machine after it is `free`."""
        blocks = {}
        if self.busy is not None:
            for machine, queue in self.frozen.queues.items():
                free = self.free(machine)
                own = [(self.frozen.begins(job, i), s.end) for job, i, s in queue if s.end > free]
                if own:
                    blocks[machine] = own
        return blocks

    def options(self, job: str) -> Route:
        """The job's free operations, each with the machines that it may take."""
        shop, planned, done = self.frozen.shop, self.planned[job], len(self.frozen.slots[job])
        if not (self.pinned or shop.never_open):
            return shop.jobs[job][done : len(planned)]
        route = []
        for index, slot in enumerate(planned[done:], done):
            times = shop.usable(job, index)
            if slot and (job, index) in self.pinned:
                times = {slot.machine: times[slot.machine]}
            route.append(times)
        return route

    def placer(self) -> Placer:
        """A placer that has the frozen work, and is ready for the free operations."""
        free = {machine: self.free(machine) for machine in self.frozen.shop.machines}
        return Placer(self.frozen, free, self.blocks)

    def before(self, time: Time) -> "Situation":
        """The situation in a shop whose jobs end with their last operation to start before a time.

        An operation counts from its planned start or, if it is new, from the soonest that its job
        could reach it. The plan is cut there too, so that like is priced against like. A due date
        comes forward by as long as the plan gives the rest of the job, or else by its least work.
        """
        planned, tails = {}, {}
        for job, slots in self.planned.items():
            done = len(self.frozen.slots[job])
            least = [min(times.values()) for times in self.options(job)]
            soonest = accumulate(least, initial=max(self.at, self.ready(job)))
            starts = [s.start if s else t for s, t in zip(slots[done:], soonest, strict=False)]
            count = max((n for n, start in enumerate(starts, 1) if start < time), default=0)
            planned[job] = slots[: done + count]
            ends = [slot.end for slot in planned[job] if slot]
            tails[job] = slots[-1].end - ends[-1] if ends and slots[-1] else sum(least[count:])

        def cut(schedule: Schedule, slots: Mapping[str, Sequence[Slot]]) -> Schedule:
            due = {job: exact(t - tails[job]) for job, t in schedule.shop.conditions.due.items()}
            return replace(schedule, shop=schedule.shop.with_conditions(due=due), slots=slots)

        kept = {
            job: [slot for slot in own if slot.start < time or slot in planned[job]]
            for job, own in self.plan.slots.items()
        }
        plan, frozen = cut(self.plan, kept), cut(self.frozen, self.frozen.slots)
        return replace(self, plan=plan, frozen=frozen, planned=planned)

    def __str__(self) -> str:
        shown = [str(disruption) for disruption in self.event[:4]] or ["no disruption"]
        if len(self.event) > 4:
            shown.append(f"{len(self.event) - 4} more")
        return f"At {self.frozen.shop.conditions.show(self.at)}: {', '.join(shown)}"


def empty(shop: Shop, fixed: Mapping[str, Sequence[Slot]] | None = None) -> Situation:
    """The situation before any plan: every operation is new, and free unless it is `fixed`."""
    nothing = Schedule(shop, {})
    planned = {job: [None] * len(route) for job, route in shop.jobs.items()}
    if fixed:
        return Situation(nothing, (), Schedule(shop, fixed), planned, {}, busy={})
    return Situation(nothing, (), nothing, planned, {})


def event_time(plan: Schedule, at: Moment) -> Time:
    """The moment of an event as a time of the plan."""
    c, what = plan.shop.conditions, "the time of the event"
    time = c.time(at, what)
    if time < 0 and c.start:
        advice = "set an earlier `start` (--start)"
        raise InputError(f"the event at {at} is before the plan begins, at {c.start}; {advice}")
    return as_time(time, what)


def disrupt(
    plan: Schedule, event: Event, at: Moment, pins: Iterable[Pin] = (), freeze: Time = 0
) -> Situation:
    """Freeze what started before `at`, and apply the event's disruptions."""
    at, c = event_time(plan, at), plan.shop.conditions
    for limit, what in ((plan.now, "the plan's last one"), (plan.actual, "its actual times end")):
        if at < limit:
            raise InputError(
                f"the event at {c.show(at)} is earlier than {what}, at {c.show(limit)}"
            )
    disruptions, freeze = as_disruptions(event), c.duration(freeze, "the freeze window")
    floor = Floor(plan, at)
    floor.apply(disruptions)
    begun, pinned = floor.frozen(), _pinned(pins, plan, floor.planned)
    situation = Situation(
        floor.plan, disruptions, begun, floor.planned, floor.repairs(), pinned=pinned
    )
    return _with_held(situation, freeze) if freeze or begun.shop.conditions.binds else situation


def _with_held(situation: Situation, freeze: Time) -> Situation:
    """The situation with its held work frozen, and a variant for each way to give up set-ups."""
    plan, begun = situation.plan, situation.frozen
    setups = setups_under_way(plan, begun)

    def giving_up(slots: Collection[Slot]) -> Situation:
        kept = {slot: setup for slot, setup in setups.items() if slot not in slots}
        frozen, busy = with_held(begun, situation.planned, kept, freeze)
        return replace(situation, frozen=frozen, busy=busy)

    doubtful = []  # the set-ups that may be given up
    for slot, (job, *_) in setups.items():
        broke = situation.repairs.get(slot.machine, 0) > 0
        waits = begun.ready.get(job, 0) > slot.start
        in_window = slot.start < exact(begun.now + freeze)
        if (broke or waits) and job not in begun.cancelled and not in_window:
            doubtful.append(slot)
    few = len(doubtful) <= _MOST_IN_DOUBT
    sizes = range(1, len(doubtful) + 1) if few else [len(doubtful)]
    others = [giving_up(slots) for size in sizes for slots in combinations(doubtful, size)]
    return replace(giving_up(()), given_up=others, variants_are_all=few)


def _pinned(pins: Any, plan: Schedule, planned: Planned) -> set[tuple[str, int]]:
    """The (job, index) of each pinned operation. `pins` is one pin or several."""
    is_pair = isinstance(pins, tuple) and len(pins) == 2 and type(pins[1]) is int
    pinned = set()
    for pin in [pins] if is_pair or isinstance(pins, str) else pins:
        job, *operation = pin if isinstance(pin, tuple | list) else [pin]
        # A pin names an operation as the plan does, so this event's repeats are skipped.
        places = [i for i, slot in enumerate(planned[known(job, plan.slots, "job to pin")]) if slot]
        if operation:
            index = plan.shop.index(job, operation[0])
            places = places[index : index + 1]
        pinned |= {(job, index) for index in places}
    return pinned
