"""Where an operation can go next under a shop's conditions: one definition for all plain Python."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fmslib.model.hours import Span
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.values import Time, exact

Blocks = Mapping[str, Sequence[Span]]


class Placer:
    """Adds operations to a schedule, each after its job's last and its machine's last.

    `free` gives when each machine can next begin a set-up. `blocks` are later spells, in order,
    that it has promised to other operations.
    """

    def __init__(self, begun: Schedule, free: Mapping[str, Time], blocks: Blocks) -> None:
        self.begun, self.free, self.blocks = begun, dict(free), blocks
        self.conditions = c = begun.shop.conditions
        self.slots = dict(begun.slots)
        self.family: dict[str, str] = {}  # of each machine's last operation
        if c.changeovers:
            self.family = {k: c.family_of(*own[-1][:2]) for k, own in begun.queues.items() if own}

    def slot(self, job: str, machine: str, not_before: Time = 0) -> Slot:
        """The earliest slot for the job's next operation on a machine."""
        c, own = self.conditions, self.slots[job]
        time = self.begun.shop.jobs[job][len(own)][machine]
        ready = max(not_before, self.begun.now, self.begun.ready.get(job, 0), c.release.get(job, 0))
        if own:
            ready = max(ready, exact(own[-1].end + c.transport_time(own[-1].machine, machine)))
        always_open = not (c.calendar or self.blocks or machine in self.begun.downtime)
        if always_open and not (c.setup or c.changeovers):  # the usual case, quickly
            start = max(ready, self.free[machine])
            return Slot(machine, start, exact(start + time))
        hours = self.begun.hours(machine)
        setup = c.setup_time(job, len(own), machine, self.family.get(machine))
        start = max(hours.start(self.free[machine], setup), hours.start(ready))
        for begin, end in self.blocks.get(machine, ()):
            # It must end before the block begins, or be set up after the block ends.
            if hours.work(begin, start) + time > 0 and hours.work(end, start) < setup:
                start = hours.start(end, setup)
        return Slot(machine, start, hours.end(start, time))

    def put(self, job: str, slot: Slot) -> None:
        """Give the job's next operation this slot."""
        self.family[slot.machine] = self.conditions.family_of(job, len(self.slots[job]))
        self.slots[job], self.free[slot.machine] = (*self.slots[job], slot), slot.end

    def copy(self) -> "Placer":
        """A placer that goes on alone."""
        twin = copy.copy(self)
        twin.slots, twin.free, twin.family = dict(self.slots), dict(self.free), dict(self.family)
        return twin

    @property
    def schedule(self) -> Schedule:
        """All that is placed so far."""
        return replace(self.begun, slots=self.slots)
