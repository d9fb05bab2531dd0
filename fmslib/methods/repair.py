"""`maor` and `rsr`: repairs that keep every planned operation's machine and sequence."""

from bisect import bisect_left, insort
from collections.abc import Iterator

import numpy as np

from fmslib.kernels.objective import value
from fmslib.kernels.problem import NONE, Problem, Solution
from fmslib.methods import Found, Settings


def affected_operations(p: Problem, settings: Settings) -> Found:
    """mAOR: move only what must move later, or can move earlier because work was removed.

    A new operation takes the gap, or the end, of the machine that completes it first.
    """
    floor = _Floor(p)
    pulled_jobs, pulled_machines = set(), set()
    gaps = p.follows_gap.tolist()
    for operation, job, machine, planned, earliest in floor.in_planned_order():
        if gaps[operation] or job in pulled_jobs or machine in pulled_machines:
            pulled_jobs.add(job)
            pulled_machines.add(machine)
            planned = earliest
        floor.keep_machine(operation, max(planned, earliest))
    return floor.with_new_operations(use_gaps=True)


def right_shift(p: Problem, settings: Settings) -> Found:
    """RSR (§1.4.1.2): shift everything by the longest repair, and add new work at the end.

    Where an operation still cannot start, it and all that was planned after it shift further.
    """
    floor = _Floor(p)
    shift = p.longest_repair
    for operation, _, _, planned, earliest in floor.in_planned_order():
        shift = max(shift, earliest - planned)
        floor.keep_machine(operation, planned + shift)
    return floor.with_new_operations(use_gaps=False)


def cheaper_repair(p: Problem, settings: Settings) -> Solution:
    """Whichever of the two is better: where the other searches start."""
    found = (repair(p, settings).solutions[0] for repair in (affected_operations, right_shift))
    return min(found, key=lambda solution: value(p, solution))


class _Floor:
    """A schedule under repair."""

    def __init__(self, p: Problem) -> None:
        self.p = p
        self.job, self.machine, self.time = p.job.tolist(), p.machine.tolist(), p.time.tolist()
        self.option, self.start = p.planned_option.tolist(), p.planned_start.tolist()
        self.ready = p.ready.tolist()
        self.busy = [[(0, free)] for free in p.free.tolist()]  # by machine, in order

    def in_planned_order(self) -> Iterator[tuple[int, int, int, int, int]]:
        """Each planned operation as (operation, job, machine, planned start, earliest start).

        A new operation that planned ones wait for is placed on the way, once its job is ready.
        """
        p, turns = self.p, self.p.planned_start.copy()
        for operation in np.flatnonzero(turns[:-1] == NONE)[::-1]:
            if p.job[operation] == p.job[operation + 1]:
                turns[operation] = min(p.ready[p.job[operation]], turns[operation + 1])
        order = np.lexsort((p.planned_start != NONE, turns))
        for operation in order[turns[order] != NONE].tolist():
            if self.option[operation] == NONE:
                self._place_new(operation, use_gaps=False)
                continue
            job, machine = self.job[operation], self.machine[self.option[operation]]
            earliest = max(self.ready[job], self.busy[machine][-1][1])
            yield operation, job, machine, self.start[operation], earliest

    def keep_machine(self, operation: int, start: int) -> None:
        self._place(operation, self.option[operation], start)

    def with_new_operations(self, use_gaps: bool) -> Found:
        for operation, option in enumerate(self.option):
            if option == NONE:
                self._place_new(operation, use_gaps)
        return Found([Solution(np.array(self.option), np.array(self.start))])

    def _place_new(self, operation: int, use_gaps: bool) -> None:
        options = range(*self.p.first_option[operation : operation + 2])
        ready = self.ready[self.job[operation]]
        end, option = min((self._end(option, ready, use_gaps), option) for option in options)
        self._place(operation, option, end - self.time[option])

    def _end(self, option: int, ready: int, use_gaps: bool) -> int:
        busy, time = self.busy[self.machine[option]], self.time[option]
        first = max(1, bisect_left(busy, (ready, 0))) if use_gaps else len(busy)
        start = max(ready, busy[first - 1][1])
        for i in range(first, len(busy)):
            if start + time <= busy[i][0]:
                break
            start = busy[i][1]
        return start + time

    def _place(self, operation: int, option: int, start: int) -> None:
        self.option[operation], self.start[operation] = option, start
        self.ready[self.job[operation]] = end = start + self.time[option]
        insort(self.busy[self.machine[option]], (start, end))
