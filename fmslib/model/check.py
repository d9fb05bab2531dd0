"""What makes a schedule illegal, alone or as the answer to an event."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from fmslib.model.schedule import Schedule, Slot
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, Time, expect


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


def faults(schedule: Schedule) -> Iterator[Fault]:
    """Every rule that the schedule breaks."""
    yield from _history_faults(schedule)
    for job in schedule.slots:
        if job in schedule.shop.jobs:
            yield from _job_faults(schedule, job)
        else:
            yield Fault(f"job {job} is not in the shop")
    queues = defaultdict(list)
    for job, number, (machine, start, end) in schedule:
        queues[machine].append((start, end, job, number))
    for machine, queue in queues.items():
        for (_, end, before, its_number), (start, _, job, number) in pairwise(sorted(queue)):
            if start < end:
                yield Fault(
                    f"{job} operation {number} starts on {machine} at {start}, overlapping "
                    f"{before} operation {its_number}, which runs until {end}",
                    (job, number),
                )


def update_faults(updated: Schedule, situation: Situation) -> Iterator[Fault]:
    """Every way in which a schedule rewrites what had happened by the time of the event."""
    for job, number, slot in updated:
        frozen = situation.frozen.slots.get(job, ())
        if number <= len(frozen):
            if slot != (was := frozen[number - 1]):
                problem = f"had started, so must run on {was.machine} from {was.start} to {was.end}"
                yield Fault(f"{job} operation {number} {problem}", (job, number))
        elif slot.start < situation.at:
            problem = f"starts at {slot.start}, before the event at {situation.at}"
            yield Fault(f"{job} operation {number} {problem}", (job, number))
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


def _job_faults(schedule: Schedule, job: str) -> Iterator[Fault]:
    route, slots = schedule.shop.jobs[job], schedule.slots[job]
    if len(slots) > len(route):
        message = f"{job} has {len(route)} operations in the shop, but {len(slots)} here"
        yield Fault(message, (job, len(slots)))
    elif len(slots) < len(route) and job not in schedule.cancelled:
        yield Fault(f"{job} has {len(route)} operations in the shop, but only {len(slots)} here")
    ready: Time = 0
    for number, (slot, times) in enumerate(zip(slots, route, strict=False), 1):
        if slot.start < ready:
            cause = f"operation {number - 1} ends at {ready}" if number > 1 else "time 0"
            message = f"{job} operation {number} starts at {slot.start}, before {cause}"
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
    stopped = end == cancelled
    for down, up in schedule.downtime.get(machine, ()):
        if down <= start < up or (down < end <= up and not stopped):
            return f"runs from {start} to {end}, but {machine} is down from {down} to {up}"
    work = schedule.work(slot)
    if work != time and not (stopped and 0 < work < time):
        return f"takes {time} on {machine}, but gets {work} ({start} to {end})"
    return None
