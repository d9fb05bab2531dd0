"""What makes a schedule illegal, alone or as the answer to an event."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from fmslib.model.schedule import Schedule
from fmslib.model.shop import called
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, Time, exact, expect


class Fault(NamedTuple):
    """A broken rule, and the (job, operation number) that breaks it, if one does."""

    message: str
    operation: tuple[str, int] | None = None


def check(schedule: Schedule) -> list[str]:
    """Say what makes a `schedule` illegal, a sentence a fault. A legal one gives an empty list.

    >>> from fmslib import Shop
    >>> check(Schedule(Shop({"gear": [{"mill": 3}]}), {"gear": [("mill", 0, 2)]}))
    ['gear operation 1 takes 3 on mill, but gets 2 (0 to 2)']
    """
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
    yield from _history_faults(schedule)
    found = [fault for job in schedule.slots for fault in _job_faults(schedule, job, partial)]
    found += _overlaps(schedule)
    yield from found
    # Set-ups follow from the order on each machine, which only sound slots have.
    if not found and schedule.setups:
        for queue in schedule.queues.values():
            free: Time = 0
            for job, index, slot in queue:
                if slot.start >= schedule.actual:
                    yield from _setup_faults(schedule, job, index, free)
                free = slot.end


def update_faults(updated: Schedule, situation: Situation) -> list[Fault]:
    """Every way in which a schedule rewrites what had happened by the time of the event.

    If a set-up may be given up, the schedule is held to the variant that it fits best.
    """
    return min((list(_rewrites(updated, each)) for each in situation.variants()), key=len)


def _fault(schedule: Schedule, job: str, index: int, problem: str) -> Fault:
    return Fault(f"{called(schedule.shop, job, index)} {problem}", (job, index + 1))


def _rewrites(updated: Schedule, situation: Situation) -> Iterator[Fault]:
    """Frozen work that has changed, and free work that ignores the event, a pin or held work."""
    show, at = updated.shop.conditions.show, situation.at
    # Only work that is sound in itself has set-ups to check against what is held.
    has_held = situation.busy is not None and not any(faults(updated))
    for job, number, slot in updated:
        frozen, index, problem = situation.frozen.slots.get(job, ()), number - 1, None
        pin = situation.planned[job][index] if (job, index) in situation.pinned else None
        if index < len(frozen):
            machine, start, end = frozen[index]
            if slot != frozen[index]:
                why = "had started" if start < at else "is held"
                problem = f"{why}, so must run on {machine} from {show(start)} to {show(end)}"
        elif slot.start < at:
            problem = f"starts at {show(slot.start)}, before the event at {show(at)}"
        elif pin and slot.machine != pin.machine:
            problem = f"is pinned to {pin.machine}"
        elif has_held and slot.start < situation.free(slot.machine):
            problem = f"goes ahead of held work on {slot.machine}"
        elif has_held:
            yield from _setup_faults(updated, job, index, situation.free(slot.machine))
        if problem:
            yield _fault(updated, job, index, problem)
    for job in updated.cancelled:
        have = len(updated.slots[job])
        if have < len(situation.frozen.slots[job]):
            yield Fault(_fault(updated, job, have, "is missing, but it had started").message)


def _overlaps(schedule: Schedule) -> Iterator[Fault]:
    """Two operations on one machine at once. Unlike `queues`, this takes unknown machines too."""
    show, queues = schedule.shop.conditions.show, defaultdict(list)
    for job, number, (machine, start, end) in schedule:
        queues[machine].append((start, end, job, number - 1))
    for machine, queue in queues.items():
        for (_, end, before, its_index), (start, _, job, index) in pairwise(sorted(queue)):
            if start < end:
                other = called(schedule.shop, before, its_index)
                problem = f"starts on {machine} at {show(start)}, overlapping {other}"
                yield _fault(schedule, job, index, f"{problem}, which runs until {show(end)}")


def _setup_faults(schedule: Schedule, job: str, index: int, free: Time) -> Iterator[Fault]:
    """Too little open time for an operation's set-up, on a machine that is `free` from then."""
    (machine, start, _), show = schedule.slots[job][index], schedule.shop.conditions.show
    room, setup = schedule.hours(machine).work(free, start), schedule.setups.get((job, index), 0)
    if room < setup:
        problem = f"needs a set-up of {setup} on {machine}, but has only {room}"
        yield _fault(schedule, job, index, f"{problem} from {show(free)} to {show(start)}")


def _history_faults(schedule: Schedule) -> Iterator[Fault]:
    """What no chain of events could have left, as in a saved schedule that was edited."""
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
    """The rules that a job breaks by itself, whatever the other jobs do."""
    if job not in schedule.shop.jobs:
        yield Fault(f"job {job} is not in the shop")
        return
    wanted, have = len(schedule.shop.jobs[job]), len(schedule.slots[job])
    if have > wanted:
        yield Fault(f"{job} has {wanted} operations in the shop, but {have} here", (job, have))
    elif have < wanted and job not in schedule.cancelled and not partial:
        yield Fault(f"{job} has {wanted} operations in the shop, but only {have} here")
    c, ready = schedule.shop.conditions, 0.0
    is_plain = not (
        c.binds or job in c.release or job in schedule.cancelled or job in schedule.ready
    )
    for index, (machine, start, end) in enumerate(schedule.slots[job][:wanted]):
        fits = start >= ready and end - start == schedule.shop.jobs[job][index].get(machine)
        ready = end
        if fits and is_plain and machine not in schedule.downtime:
            continue  # the thesis's case, for which every rule has now been checked
        for problem in (_too_early(schedule, job, index), _slot_problem(schedule, job, index)):
            if problem:
                yield _fault(schedule, job, index, problem)


def _too_early(schedule: Schedule, job: str, index: int) -> str | None:
    """What an operation should have waited for. Actual work need only follow the one before it."""
    c, slots = schedule.shop.conditions, schedule.slots[job]
    (machine, start, _), before = slots[index], slots[index - 1]
    if index and start < before.end:
        cause = f"operation {schedule.shop.label(job, index - 1)} ends at {c.show(before.end)}"
    elif 0 <= start < schedule.actual:
        return None
    elif not index and start < c.release.get(job, 0):
        cause = f"its release at {c.show(c.release[job])}" if c.release.get(job) else "time 0"
    elif index and c.transport:
        arrives = exact(before.end + c.transport_time(before.machine, machine))
        if start >= arrives:
            return None
        cause = f"its transport ends at {c.show(arrives)}"
    else:
        return None
    return f"starts at {c.show(start)}, before {cause}"


def _slot_problem(schedule: Schedule, job: str, index: int) -> str | None:
    """What is wrong with an operation's slot, whatever the other operations do."""
    machine, start, end = slot = schedule.slots[job][index]
    c, time = schedule.shop.conditions, schedule.shop.jobs[job][index].get(machine)
    if time is None:
        return f"is on {machine}, which cannot do it"
    if schedule.now <= start < schedule.ready.get(job, 0):
        return f"starts at {c.show(start)}, but its material comes at {c.show(schedule.ready[job])}"
    cancelled = schedule.cancelled.get(job)
    if cancelled is not None and end > cancelled:
        return f"runs until {c.show(end)}, but the job was cancelled at {c.show(cancelled)}"
    work, stopped = schedule.work(slot), end == cancelled
    # Actual work may take any time. If it is still running, it must end while its machine is open.
    is_actual = start < schedule.actual and start < end
    if is_actual and (end <= schedule.actual or stopped):
        return None
    if is_actual and schedule.hours(machine).end(start, work) == end:
        return None
    if c.calendar:
        hours = schedule.hours(machine)
        if not hours.is_open(start):
            return f"starts at {c.show(start)}, when {machine} is closed"
        closes = hours.end(start, time)
        if work == time and end != closes:
            return f"ends at {c.show(closes)}, when {machine} closes, not at {c.show(end)}"
    for down, up in schedule.downtime.get(machine, ()):
        if down <= start < up or (down < end <= up and not stopped):
            runs = f"runs from {c.show(start)} to {c.show(end)}"
            return f"{runs}, but {machine} is down from {c.show(down)} to {c.show(up)}"
    if work != time and not (stopped and 0 < work < time):
        return f"takes {time} on {machine}, but gets {work} ({c.show(start)} to {c.show(end)})"
    return None
