"""Work that is committed at an event, though not started: in set-up, or in the freeze window.

Such an operation is *held*. It keeps its machine and order, and moves later only if it must.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fmslib.model.placing import Placer
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.values import Time

Planned = Mapping[str, Sequence[Slot | None]]


def with_held(
    plan: Schedule, begun: Schedule, planned: Planned, freeze: Time
) -> tuple[Schedule, dict[str, Time]]:
    """The started work and then the held work; and when each machine ends what it has begun."""
    at, begun = begun.now, _resumed(begun, plan)
    placer = Placer(begun, {k: max(at, end) for k, end in begun.last_ends.items()}, {})
    busy, setting_up = dict(placer.free), {}
    for job, number, slot in plan:
        if slot.start >= at > (begin := plan.begins(job, number - 1)):
            setting_up[slot] = begin
    waiting = [
        (slot, job) for job, own in planned.items() for slot in own[len(begun.slots[job]) :] if slot
    ]
    held: list[tuple[Slot, str]] = []
    jobs, machines = set(), set()
    for slot, job in sorted(
        waiting, key=lambda each: -each[0].start
    ):  # so, all that they wait for too
        if (
            slot in setting_up
            or slot.start < at + freeze - 1e-9
            or job in jobs
            or slot.machine in machines
        ):
            held.append((slot, job))
            jobs.add(job)
            machines.add(slot.machine)
    touched = set()
    for slot, job in reversed(held):
        while (
            planned[job][index := len(placer.slots[job])] is None
        ):  # a repeat goes where it ends first
            options = (placer.slot(job, k) for k in begun.shop.usable(job, index))
            placer.put(job, repeat := min(options, key=lambda option: option.end))
            touched.add(repeat.machine)
        if goes_on := slot in setting_up and slot.machine not in touched:
            placer.free[slot.machine] = max(setting_up[slot], begun.last_ends[slot.machine])
        placer.put(job, placer.slot(job, slot.machine, slot.start))
        if goes_on:
            busy[slot.machine] = placer.free[slot.machine]
    return placer.schedule, busy


def _resumed(begun: Schedule, plan: Schedule) -> Schedule:
    """With each running operation's end where the calendar, and any new downtime, now put it."""
    slots = dict(begun.slots)
    for job, own in begun.slots.items():
        if own and job not in begun.cancelled and plan.slots[job][len(own) - 1].end > begun.now:
            machine, start, _ = own[-1]
            end = begun.hours(machine).end(start, begun.shop.jobs[job][len(own) - 1][machine])
            slots[job] = (*own[:-1], Slot(machine, start, end))
    return replace(begun, slots=slots)
