"""A schedule, with all that it takes to answer the next event from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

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
    """

    shop: Shop
    slots: Mapping[str, Sequence[Slot]]
    downtime: Mapping[str, Sequence[tuple[Time, Time]]] = field(default_factory=dict)
    cancelled: Mapping[str, Time] = field(default_factory=dict)
    now: Time = 0
    ready: Mapping[str, Time] = field(default_factory=dict)
    lateness: Mapping[str, float] = field(default_factory=dict)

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
        """The time that a slot really processes: its span less any repair within it."""
        machine, start, end = slot
        work = end - start
        for down, up in self.downtime.get(machine, ()):
            work -= max(0, min(end, up) - max(start, down))
        return exact(work)

    @cached_property
    def loads(self) -> Mapping[str, Time]:
        """The time that each machine really processes."""
        loads: dict[str, Time] = dict.fromkeys(self.shop.machines, 0)
        for slot in chain.from_iterable(self.slots.values()):
            machine, start, end = slot
            loads[machine] += self.work(slot) if machine in self.downtime else end - start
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

    def to_frame(self) -> "pd.DataFrame":
        """The table `job, operation, machine, start, end`."""
        import pandas as pd

        return pd.DataFrame([(job, number, *slot) for job, number, slot in self], columns=COLUMNS)

    def __repr__(self) -> str:
        return (
            f"Schedule({sum(map(len, self.slots.values()))} operations, makespan {self.makespan})"
        )
