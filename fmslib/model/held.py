"""Work that is committed at an event, though not started: in set-up, or in the freeze window.

Such an operation is *held*. It keeps its machine and order, and moves later only if it must.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fmslib.model.placing import Placer
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.values import Time, exact

Planned = Mapping[str, Sequence[Slot | None]]


class SetUp(NamedTuple):
    """A set-up under way: for which job, when it began, and from when the work may follow it."""

    job: str
    begin: Time
    ready: Time


def setups_under_way(plan: Schedule, begun: Schedule) -> dict[Slot, SetUp]:
    """The set-ups that have begun, by their operation's planned slot: at most one a machine."""
    at, found = begun.now, {}
    for machine, queue in plan.queues.items() if plan.setups else ():
        done = sum(slot.start < at for *_, slot in queue)
        if done == len(queue):
            continue
        job, index, slot = queue[done]
        begin = plan.begins(job, index)
        # If the floor reports other work on the machine than was planned, it cannot have begun.
        real = begun.queues[machine]
        same_before = [each[:2] for each in queue[:done][-1:]] == [each[:2] for each in real[-1:]]
        as_planned = same_before and begun.last_ends[machine] < at
        if begin < at and as_planned and index >= len(begun.slots[job]):
            # A set-up that was paused ends sooner than planned if the machine has reopened.
            ends = begun.hours(machine).start(begin, plan.setups[job, index])
            found[slot] = SetUp(job, begin, min(slot.start, ends))
    return found


def with_held(
    begun: Schedule, planned: Planned, setups: Mapping[Slot, SetUp], freeze: Time
) -> tuple[Schedule, dict[str, Time]]:
    """The started work and then the held work; and when each machine ends what it has begun."""
    placer = Placer(begun, {k: max(begun.now, end) for k, end in begun.last_ends.items()}, {})
    busy = dict(placer.free)
    touched = set()  # the machines on which something has been placed
    for slot, job in _held(begun, planned, setups, freeze):
        while planned[job][len(placer.slots[job])] is None:  # a repeat goes where it ends first
            machines = begun.shop.usable(job, len(placer.slots[job]))
            repeat = min((placer.slot(job, k) for k in machines), key=lambda option: option.end)
            placer.put(job, repeat)
            touched.add(repeat.machine)
        machine = slot.machine
        if slot in setups and machine not in touched:  # the part that is done counts
            placer.free[machine] = max(setups[slot].begin, begun.last_ends[machine])
            placer.put(job, placer.slot(job, machine, setups[slot].ready))
            busy[machine] = placer.free[machine]
        else:
            placer.put(job, placer.slot(job, machine, slot.start))
        touched.add(machine)
    return placer.schedule, busy


def _held(
    begun: Schedule, planned: Planned, setups: Mapping[Slot, SetUp], freeze: Time
) -> list[tuple[Slot, str]]:
    """The planned slot and the job of each held operation, in planned order."""
    waiting = [(s, job) for job, own in planned.items() for s in own[len(begun.slots[job]) :] if s]
    held, jobs, machines = [], set(), set()
    # Going backwards finds all that a held operation waits for, in its job and on its machine.
    for slot, job in sorted(waiting, key=lambda each: -each[0].start):
        in_window = freeze > 0 and slot.start < exact(begun.now + freeze)
        if slot in setups or in_window or job in jobs or slot.machine in machines:
            held.append((slot, job))
            jobs.add(job)
            machines.add(slot.machine)
    return held[::-1]
