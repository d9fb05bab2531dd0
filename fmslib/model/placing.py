"""Where an operation can go next under a shop's conditions: one definition for all plain Python."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fmslib.model.schedule import Schedule, Slot
from fmslib.model.values import Time, exact

Blocks = Mapping[str, Sequence[tuple[Time, Time]]]


class Placer:
    """Adds operations to a schedule, each after its job's last and its machine's last.

    `free` gives when each machine can next begin a set-up. `blocks` are later spells, in order,
    that it has promised to other operations.
    """

    def __init__(self, begun: Schedule, free: Mapping[str, Time], blocks: Blocks) -> None:
        self.begun, self.free, self.blocks = begun, dict(free), blocks
        self.conditions = c = begun.shop.conditions
        self.slots = dict(begun.slots)
        self.family = (
            {k: c.family_of(*queue[-1][:2]) for k, queue in begun.queues.items() if queue}
            if c.changeovers
            else {}
        )

    def slot(self, job: str, machine: str, not_before: Time = 0) -> Slot:
        """The earliest slot for the job's next operation on a machine."""
        c, own = self.conditions, self.slots[job]
        time = self.begun.shop.jobs[job][len(own)][machine]
        ready = max(not_before, self.begun.now, self.begun.ready.get(job, 0), c.release.get(job, 0))
        if own:
            ready = max(ready, own[-1].end + c.transport.get((own[-1].machine, machine), 0))
        if not (c or self.blocks or machine in self.begun.downtime):
            start = max(ready, self.free[machine])
            return Slot(machine, start, exact(start + time))
        hours, setup = (
            self.begun.hours(machine),
            c.setup_time(job, len(own), machine, self.family.get(machine)),
        )
        start = max(hours.start(self.free[machine], setup), hours.start(ready))
        for begin, end in self.blocks.get(machine, ()):
            if hours.work(begin, start) + time > 0 and hours.work(end, start) < setup:
                start = hours.start(end, setup)
        return Slot(machine, start, hours.end(start, time))

    def put(self, job: str, slot: Slot) -> None:
        self.family[slot.machine] = self.conditions.family_of(job, len(self.slots[job]))
        self.slots[job], self.free[slot.machine] = (*self.slots[job], slot), slot.end

    def copy(self) -> "Placer":
        twin = copy.copy(self)
        twin.slots, twin.free, twin.family = dict(self.slots), dict(self.free), dict(self.family)
        return twin

    @property
    def schedule(self) -> Schedule:
        return replace(self.begun, slots=self.slots)
