"""A schedule, with all that it takes to answer the next event from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from fmslib.model.hours import Hours
from fmslib.model.shop import Shop
from fmslib.model.shown import Shown
from fmslib.model.values import Time, exact

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("job", "operation", "machine", "start", "end")


class Slot(NamedTuple):
    """Where and when an operation runs. An interrupted one spans its machine's repair."""

    machine: str
    start: Time
    end: Time


@dataclass(frozen=True, repr=False)
class Schedule(Shown):
    """Slots for a shop's operations. `fmslib.check` says whether they are legal.

    A schedule never changes: to edit one, build another.

    Attributes:
        shop: Every job seen so far, cancelled ones included.
        slots: Each job's slots, in route order. A cancelled job keeps those it had started.
        downtime: Each machine's repairs as (start, end), in order and apart.
        cancelled: When each cancelled job was cancelled.
        now: The time of the latest event. The next cannot be earlier.
        ready: Until when each job that waits for material can start nothing.
        lateness: Each rush order's own lateness weight.
        actual: Work that ended by this time is taken as it happened, whatever the shop says.
    """

    shop: Shop
    slots: Mapping[str, Sequence[Slot]]
    downtime: Mapping[str, Sequence[tuple[Time, Time]]] = field(default_factory=dict)
    cancelled: Mapping[str, Time] = field(default_factory=dict)
    now: Time = 0
    ready: Mapping[str, Time] = field(default_factory=dict)
    lateness: Mapping[str, float] = field(default_factory=dict)
    actual: Time = 0

    def __post_init__(self) -> None:
        slots = dict.fromkeys(self.shop.jobs, ()) | {
            job: tuple(s if type(s) is Slot else Slot(*s) for s in own)
            for job, own in self.slots.items()
        }
        object.__setattr__(self, "slots", slots)

    def __iter__(self) -> Iterator[tuple[str, int, Slot]]:
        """Every operation as (job, its number from 1, slot)."""
        for job, slots in self.slots.items():
            for number, slot in enumerate(slots, 1):
                yield job, number, slot

    def work(self, slot: Slot) -> Time:
        """The time that a slot really processes: its span less any closed time within it."""
        machine, start, end = slot
        if self.shop.conditions.calendar:
            return self.hours(machine).work(start, end)
        work = end - start
        for down, up in self.downtime.get(machine, ()):
            work -= max(0, min(end, up) - max(start, down))
        return exact(work)

    def hours(self, machine: str) -> Hours:
        """When a machine is open: by the calendar, less its repairs."""
        if machine not in self.downtime:
            return self.shop.conditions.hours(machine)
        if machine not in (made := vars(self).setdefault("_hours", {})):
            repairs = ((down, up, None) for down, up in self.downtime[machine])
            made[machine] = Hours([*self.shop.conditions.spells(machine), *repairs])
        return made[machine]

    @cached_property
    def queues(self) -> Mapping[str, Sequence[tuple[str, int, Slot]]]:
        """Each machine's operations in order, as (job, index from 0, slot)."""
        queues: dict[str, list[tuple[str, int, Slot]]] = {k: [] for k in self.shop.machines}
        for job, number, slot in sorted(self, key=lambda each: each[2].start):
            queues[slot.machine].append((job, number - 1, slot))
        return queues

    @cached_property
    def setups(self) -> Mapping[tuple[str, int], Time]:
        """The set-up time of each (job, index from 0) that has one."""
        c, found = self.shop.conditions, {}
        for machine, queue in self.queues.items() if c.setup or c.changeovers else ():
            after = None
            for job, index, _ in queue:
                if time := c.setup_time(job, index, machine, after):
                    found[job, index] = time
                after = c.family_of(job, index)
        return found

    def begins(self, job: str, index: int) -> Time:
        """When an operation's set-up begins; without one, its start."""
        machine, start, _ = self.slots[job][index]
        setup = self.setups.get((job, index))
        return self.hours(machine).start(start, -setup) if setup else start

    @cached_property
    def loads(self) -> Mapping[str, Time]:
        """The time that each machine really processes, or is set up."""
        loads: dict[str, Time] = dict.fromkeys(self.shop.machines, 0)
        paused = self.shop.machines if self.shop.conditions.calendar else self.downtime
        for slot in chain.from_iterable(self.slots.values()):
            machine, start, end = slot
            loads[machine] += self.work(slot) if machine in paused else end - start
        for (job, index), time in self.setups.items():
            loads[self.slots[job][index].machine] += time
        return {machine: exact(load) for machine, load in loads.items()}

    @cached_property
    def last_ends(self) -> Mapping[str, Time]:
        """When each machine's last operation ends; 0 if it has none."""
        ends: dict[str, Time] = dict.fromkeys(self.shop.machines, 0)
        for slots in self.slots.values():
            for machine, _, end in slots:
                if end > ends[machine]:
                    ends[machine] = end
        return ends

    @property
    def makespan(self) -> Time:
        """The latest end of any operation."""
        return max(self.last_ends.values())

    def shown(self, slot: Slot) -> tuple[str, Any, Any]:
        """A slot as tables give it: with dates, if the shop has a start."""
        return slot.machine, *map(self.shop.conditions.show, slot[1:])  # type: ignore[return-value]

    def rows(self) -> list[tuple[Any, ...]]:
        return [(job, number, *self.shown(slot)) for job, number, slot in self]

    def to_frame(self) -> "pd.DataFrame":
        """The table `job, operation, machine, start, end`."""
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=COLUMNS)

    def __repr__(self) -> str:
        return (
            f"Schedule({sum(map(len, self.slots.values()))} operations, makespan {self.makespan})"
        )
