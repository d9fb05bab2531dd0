"""What makes a schedule illegal, alone or as the answer to an event."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from fmslib.model.schedule import Schedule, Slot
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, Time, exact, expect


class Fault(NamedTuple):
    """A broken rule, and the (job, operation number) that breaks it, if one does."""

    message: str
    operation: tuple[str, int] | None = None


def check(schedule: Schedule) -> list[str]:
    """Say what makes a schedule illegal, a sentence a fault. A legal one gives an empty list."""
    remembered = vars(expect(schedule, Schedule, "what is checked"))  # a schedule never changes
    if "_faults" not in remembered:
        remembered["_faults"] = [fault.message for fault in faults(schedule)]
    return list(remembered["_faults"])


def refuse(messages: Iterable[str], what: str) -> None:
    """Raise an error that lists the first few messages, if there are any."""
    if found := list(messages):
        more = f"; and {len(found) - 3} more" if len(found) > 3 else ""
        raise InputError(f"{what} is not legal: {'; '.join(found[:3])}{more}")


def faults(schedule: Schedule, partial: bool = False) -> Iterator[Fault]:
    """Every rule that the schedule breaks. A `partial` one may lack the last operations of jobs."""
    if schedule.shop.conditions.awaits_start:
        yield Fault("the shop has dates, but no `start` from which the schedule's times count")
        return
    show, sound = schedule.shop.conditions.show, True
    yield from _history_faults(schedule)
    for job in schedule.slots:
        if job in schedule.shop.jobs:
            for fault in _job_faults(schedule, job, partial):
                sound = False
                yield fault
        else:
            sound = False
            yield Fault(f"job {job} is not in the shop")
    queues = defaultdict(list)
    for job, number, (machine, start, end) in schedule:
        queues[machine].append((start, end, job, number))
    for machine, queue in queues.items():
        for (_, end, before, its_number), (start, _, job, number) in pairwise(sorted(queue)):
            if start < end:
                sound = False
                yield Fault(
                    f"{job} operation {number} starts on {machine} at {show(start)}, overlapping "
                    f"{before} operation {its_number}, which runs until {show(end)}",
                    (job, number),
                )
    if sound and schedule.setups:
        for own in schedule.queues.values():
            for free, (job, index, slot) in zip([0, *(s.end for *_, s in own)], own, strict=False):
                if slot.end > schedule.actual:
                    yield from _setup_faults(schedule, job, index, free)


def _setup_faults(schedule: Schedule, job: str, index: int, free: Time) -> Iterator[Fault]:
    (machine, start, _), show = schedule.slots[job][index], schedule.shop.conditions.show
    if (room := schedule.hours(machine).work(free, start)) < (
        setup := schedule.setups.get((job, index), 0)
    ):
        problem = (
            f"needs a set-up of {setup} on {machine}, but has only {room} from "
            f"{show(free)} to {show(start)}"
        )
        yield Fault(f"{job} operation {index + 1} {problem}", (job, index + 1))


def update_faults(updated: Schedule, situation: Situation) -> Iterator[Fault]:
    """Every way in which a schedule rewrites what had happened by the time of the event."""
    show = updated.shop.conditions.show
    for job, number, slot in updated:
        frozen = situation.frozen.slots.get(job, ())
        if number <= len(frozen):
            if slot != (was := frozen[number - 1]):
                problem = (
                    f"{'had started' if was.start < situation.at else 'is held'}, so "
                    f"must run on {was.machine} from {show(was.start)} to {show(was.end)}"
                )
                yield Fault(f"{job} operation {number} {problem}", (job, number))
        elif slot.start < situation.at:
            problem = f"starts at {show(slot.start)}, before the event at {show(situation.at)}"
            yield Fault(f"{job} operation {number} {problem}", (job, number))
        elif (job, number - 1) in situation.pinned:
            kept = situation.planned[job][number - 1]
            if kept and slot.machine != kept.machine:
                yield Fault(f"{job} operation {number} is pinned to {kept.machine}", (job, number))
    if situation.busy is not None and not any(faults(updated)):
        free = {machine: situation.free(machine) for machine in updated.shop.machines}
        for job, number, (machine, start, _) in updated:
            if number > len(situation.frozen.slots[job]) and start < free[machine]:
                yield Fault(
                    f"{job} operation {number} goes ahead of held work on {machine}", (job, number)
                )
            elif number > len(situation.frozen.slots[job]):
                yield from _setup_faults(updated, job, number - 1, free[machine])
    for job in updated.cancelled:
        if (have := len(updated.slots[job])) < len(situation.frozen.slots[job]):
            yield Fault(f"{job} operation {have + 1} is missing, but it had started")


def _history_faults(schedule: Schedule) -> Iterator[Fault]:
    for machine, spells in schedule.downtime.items():
        if machine not in schedule.shop.machines:
            yield Fault(f"{machine} has downtime but is not in the shop")
        if any(a >= b for a, b in pairwise(time for spell in spells for time in spell)):
            yield Fault(f"the downtime of {machine} is not in order")
        if any(down > schedule.now for down, _ in spells):
            yield Fault(f"{machine} goes down after the latest event, at {schedule.now}")
    for job in [*schedule.cancelled, *schedule.ready, *schedule.lateness]:
        if job not in schedule.shop.jobs:
            yield Fault(f"job {job} has a history but is not in the shop")
    for job, at in schedule.cancelled.items():
        if at > schedule.now:
            yield Fault(f"job {job} is cancelled after the latest event, at {schedule.now}")


def _job_faults(schedule: Schedule, job: str, partial: bool) -> Iterator[Fault]:
    route, slots = schedule.shop.jobs[job], schedule.slots[job]
    if len(slots) > len(route):
        message = f"{job} has {len(route)} operations in the shop, but {len(slots)} here"
        yield Fault(message, (job, len(slots)))
    elif len(slots) < len(route) and job not in schedule.cancelled and not partial:
        yield Fault(f"{job} has {len(route)} operations in the shop, but only {len(slots)} here")
    c = schedule.shop.conditions
    ready: Time = c.release.get(job, 0)
    for number, (slot, times) in enumerate(zip(slots, route, strict=False), 1):
        arrives = ready
        if c.transport and number > 1 and slot.end > schedule.actual:
            arrives = exact(ready + c.transport.get((slots[number - 2].machine, slot.machine), 0))
        if slot.start < arrives:
            cause = f"its release at {c.show(ready)}" if ready else "time 0"
            if number > 1:
                cause = f"operation {number - 1} ends at {c.show(ready)}"
            if slot.start >= ready:
                cause = f"its transport ends at {c.show(arrives)}"
            message = f"{job} operation {number} starts at {c.show(slot.start)}, before {cause}"
            yield Fault(message, (job, number))
        if problem := _slot_problem(schedule, job, slot, times.get(slot.machine)):
            yield Fault(f"{job} operation {number} {problem}", (job, number))
        ready = slot.end


def _slot_problem(schedule: Schedule, job: str, slot: Slot, time: Time | None) -> str | None:
    machine, start, end = slot
    if time is None:
        return f"is on {machine}, which cannot do it"
    if schedule.now <= start < schedule.ready.get(job, 0):
        return f"starts at {start}, but its material comes at {schedule.ready[job]}"
    cancelled = schedule.cancelled.get(job)
    if cancelled is not None and end > cancelled:
        return f"runs until {end}, but the job was cancelled at {cancelled}"
    stopped, c = end == cancelled, schedule.shop.conditions
    if start < end <= schedule.actual:
        return None
    if c.calendar:
        hours = schedule.hours(machine)
        if not hours.is_open(start):
            return f"starts at {c.show(start)}, when {machine} is closed"
        if hours.work(start, end) == time and end != hours.end(start, time):
            return (
                f"ends at {c.show(hours.end(start, time))}, when {machine} closes, not at "
                f"{c.show(end)}"
            )
    for down, up in schedule.downtime.get(machine, ()):
        if down <= start < up or (down < end <= up and not stopped):
            return f"runs from {start} to {end}, but {machine} is down from {down} to {up}"
    work = schedule.work(slot)
    if work != time and not (stopped and 0 < work < time):
        return f"takes {time} on {machine}, but gets {work} ({c.show(start)} to {c.show(end)})"
    return None
