"""A schedule, with all that it takes to answer the next event from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from fmslib.model.conditions import Moment
from fmslib.model.hours import Hours, Span
from fmslib.model.shop import Shop
from fmslib.model.shown import Shown
from fmslib.model.values import Time, exact

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("job", "operation", "machine", "start", "end")


class Slot(NamedTuple):
    """Where and when an operation runs. An interrupted one spans its machine's repair.

    >>> Slot("mill", start=2, end=5).end
    5
    """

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
        actual: Work that started before this time is taken as it happened, whatever the shop says.
        announced: The (machine, start, end) of the calendar's spells that are announced downtime.

    >>> shop = Shop({"gear": [{"saw": 1}, {"mill": 3}]}).with_conditions(setup={"gear": [0, 2]})
    >>> plan = Schedule(shop, {"gear": [("saw", 0, 1), ("mill", 2, 5)]})
    >>> plan.makespan, plan.last_ends, plan.loads, plan.setups
    (5, {'saw': 1, 'mill': 5}, {'saw': 1, 'mill': 5}, {('gear', 1): 2})
    >>> plan.queues["mill"], plan.begins("gear", 1)
    ([('gear', 1, Slot(machine='mill', start=2, end=5))], 0)
    >>> plan.rows()
    [('gear', 1, 'saw', 0, 1), ('gear', 2, 'mill', 2, 5)]
    """

    shop: Shop
    slots: Mapping[str, Sequence[Slot]]
    downtime: Mapping[str, Sequence[Span]] = field(default_factory=dict)
    cancelled: Mapping[str, Time] = field(default_factory=dict)
    now: Time = 0
    ready: Mapping[str, Time] = field(default_factory=dict)
    lateness: Mapping[str, float] = field(default_factory=dict)
    actual: Time = 0
    announced: Sequence[tuple[str, Time, Time]] = ()

    def __post_init__(self) -> None:
        # Every job gets a tuple of slots, in the shop's order. Every answer passes through here,
        # so plain tuples are looked for in one quick sweep before any is converted.
        slots = dict.fromkeys(self.shop.jobs, ()) | {j: tuple(s) for j, s in self.slots.items()}
        if not set(map(type, chain.from_iterable(slots.values()))) <= {Slot}:
            slots = {job: tuple(Slot(*slot) for slot in own) for job, own in slots.items()}
        object.__setattr__(self, "slots", slots)

    def __iter__(self) -> Iterator[tuple[str, int, Slot]]:
        """Every operation as (job, its number from 1, slot)."""
        for job, slots in self.slots.items():
            for number, slot in enumerate(slots, 1):
                yield job, number, slot

    def work(self, slot: Slot) -> Time:
        """The time that a `slot` really processes: its span less any closed time within it.

        >>> plan = Schedule(Shop({"gear": [{"mill": 3}]}), {}, downtime={"mill": [(1, 2)]})
        >>> plan.work(Slot("mill", 0, 4))
        3
        """
        machine, start, end = slot
        if self.shop.conditions.calendar:
            return self.hours(machine).work(start, end)
        work = end - start
        for down, up in self.downtime.get(machine, ()):
            if down < end and start < up:
                work -= max(0, min(end, up) - max(start, down))
        return exact(work)

    def hours(self, machine: str) -> Hours:
        """When a `machine` is open: by the calendar and overtime, less its repairs.

        >>> plan = Schedule(Shop({"gear": [{"mill": 3}]}), {}, downtime={"mill": [(1, 2)]})
        >>> plan.hours("mill").end(start=0, time=3)
        4
        """
        made = vars(self).setdefault("_hours", {})
        if machine not in made:
            made[machine] = self.shop.conditions.hours(machine).less(self.downtime.get(machine, ()))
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
        if c.setup or c.changeovers:
            for machine, queue in self.queues.items():
                after = None
                for job, index, _ in queue:
                    if time := c.setup_time(job, index, machine, after):
                        found[job, index] = time
                    after = c.family_of(job, index)
        return found

    def begins(self, job: str, index: int) -> Time:
        """When the set-up of a `job`'s operation begins, by its `index` from 0; else its start."""
        machine, start, _ = self.slots[job][index]
        setup = self.setups.get((job, index))
        return self.hours(machine).start(start, -setup) if setup else start

    @cached_property
    def loads(self) -> Mapping[str, Time]:
        """The time that each machine really processes, or is set up."""
        loads: dict[str, Time] = dict.fromkeys(self.shop.machines, 0)
        paused = loads if self.shop.conditions.calendar else self.downtime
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
        for machine, _, end in chain.from_iterable(self.slots.values()):
            if end > ends[machine]:
                ends[machine] = end
        return ends

    @property
    def makespan(self) -> Time:
        """The latest end of any operation."""
        return max(self.last_ends.values())

    def shown(self, slot: Slot) -> tuple[str, Moment, Moment]:
        """A `slot` as tables give it: with dates, if the shop has a start.

        >>> shop = Shop({"gear": [{"mill": 3}]}).with_conditions(start="2031-03-03 06:00")
        >>> print(*Schedule(shop, {}).shown(Slot("mill", 0, 3)))
        mill 2031-03-03 06:00:00 2031-03-03 09:00:00
        """
        show = self.shop.conditions.show
        return slot.machine, show(slot.start), show(slot.end)

    def rows(self) -> list[tuple[Any, ...]]:
        """The table `job, operation, machine, start, end`, with the shop's labels and dates."""
        return [(job, self.shop.label(job, n - 1), *self.shown(slot)) for job, n, slot in self]

    def to_frame(self) -> "pd.DataFrame":
        """The `rows` as a frame.

        >>> Schedule(Shop({"gear": [{"mill": 3}]}), {"gear": [("mill", 0, 3)]}).to_frame()
            job  operation machine  start  end
        0  gear          1    mill      0    3
        """
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=COLUMNS)

    def __repr__(self) -> str:
        size = sum(map(len, self.slots.values()))
        return f"Schedule({size} operations, makespan {self.makespan})"
