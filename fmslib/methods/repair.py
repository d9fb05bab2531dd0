"""Repairs that go through the plan once, in order: `maor`, `rsr`, and starts for the searches."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from typing import Any

import numpy as np

from fmslib.kernels.objective import value
from fmslib.kernels.problem import NONE, Ints, Problem, Solution
from fmslib.kernels.timetable import fit
from fmslib.methods import Found, Settings


def affected_operations(p: Problem, settings: Settings) -> Found:
    """mAOR: move only what must move later, or can move earlier because work was removed.

    A new operation takes the gap, or the end, of the machine that completes it first.
    """
    floor = _floor(p)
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
    floor = _floor(p)
    shift = p.longest_repair
    for operation, _, _, planned, earliest in floor.in_planned_order():
        shift = max(shift, earliest - planned)
        floor.keep_machine(operation, planned + shift)
    return floor.with_new_operations(use_gaps=False)


def keep_in_place(p: Problem, settings: Settings) -> Found:
    """Few changes at any cost: work that cannot stay goes, with the rest of its job, into gaps."""
    floor, displaced = _floor(p), set()
    for operation, job, _, planned, earliest in floor.in_planned_order():
        if job in displaced or earliest > planned:
            displaced.add(job)
            floor.option[operation] = NONE
        else:
            floor.keep_machine(operation, planned)
    return floor.with_new_operations(use_gaps=True)


def new_jobs_first(p: Problem) -> Solution:
    """Each new job goes through the shop at once, and planned work makes way."""
    floor, shortest = _floor(p), np.minimum.reduceat(p.time, p.first_option[:-1])
    before = shortest.cumsum() - shortest
    soonest = (p.ready - before[p.first_operation[:-1]])[p.job] + before
    new = np.maximum.reduceat(p.planned_start, p.first_operation[:-1]) == NONE
    turns = np.where(new[p.job], soonest, p.planned_start)
    for operation, _, _, planned, earliest in floor.in_planned_order(turns):
        floor.keep_machine(operation, max(planned, earliest))
    return floor.with_new_operations(use_gaps=True).solutions[0]


def cheaper_repair(p: Problem, settings: Settings) -> Solution:
    """The better of mAOR and RSR: where the other searches start."""
    found = (repair(p, settings).solutions[0] for repair in (affected_operations, right_shift))
    return min(found, key=lambda solution: value(p, solution))


def drifted(p: Problem, solution: Solution, target: Ints) -> Solution:
    """With no operation needlessly later than its target, which the annealer takes for granted."""
    floor, order = _floor(p), np.argsort(solution.start)
    options = solution.option[order]
    wishes = np.minimum(solution.start[order], target[options])
    for operation, option, wish in zip(
        order.tolist(), options.tolist(), wishes.tolist(), strict=True
    ):
        floor.option[operation] = option
        floor.keep_machine(
            operation,
            max(wish, floor.earliest(option, floor.job[operation], floor.machine[option])),
        )
    return Solution(solution.option, np.array(floor.start))


def _floor(p: Problem) -> "_Floor":
    return _Floor(p) if p.conditions is None else _RealFloor(p)


class _Floor:
    """A schedule under repair."""

    def __init__(self, p: Problem) -> None:
        self.p = p
        self.job, self.machine, self.time = p.job.tolist(), p.machine.tolist(), p.time.tolist()
        self.option, self.start = p.planned_option.tolist(), p.planned_start.tolist()
        self.ready = p.ready.tolist()
        self.busy = [[(0, free)] for free in p.free.tolist()]  # by machine, in order

    def in_planned_order(
        self, turns: Ints | None = None
    ) -> Iterator[tuple[int, int, int, int, int]]:
        """Each planned operation as (operation, job, machine, planned start, earliest start).

        A new operation that planned ones wait for is placed on the way, once its job is ready;
        so is one that has a time in `turns`.
        """
        p, turns = self.p, self.p.planned_start.copy() if turns is None else turns
        for operation in np.flatnonzero(turns[:-1] == NONE)[::-1]:
            if p.job[operation] == p.job[operation + 1]:
                turns[operation] = min(p.ready[p.job[operation]], turns[operation + 1])
        order = np.lexsort((p.planned_start != NONE, turns))
        for operation in order[turns[order] != NONE].tolist():
            if self.option[operation] == NONE:
                self._place_new(operation, use_gaps=False)
                continue
            job, machine = self.job[operation], self.machine[self.option[operation]]
            earliest = self.earliest(self.option[operation], job, machine)
            yield operation, job, machine, self.start[operation], earliest

    def earliest(self, option: int, job: int, machine: int) -> int:
        return max(self.ready[job], self.busy[machine][-1][1])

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


class _RealFloor(_Floor):
    """The same under calendars, set-ups and transport, where `fit` says what is possible."""

    def __init__(self, p: Problem) -> None:
        super().__init__(p)
        x: Any = p.conditions
        self.operation, self.family, self.source = (
            p.operation.tolist(),
            x.family.tolist(),
            x.source.tolist(),
        )
        # By machine, in order: each operation's start, end, family and option.
        self.queues = [
            [(0, free, family, NONE)]
            for free, family in zip(p.free.tolist(), x.last_family.tolist(), strict=True)
        ]

    def _fit(self, option: int, place: int = 0, wish: int = 0) -> tuple[int, int]:
        """An option's start and end at a place in its machine's queue; by default, the last."""
        job, (_, free, after, _) = (
            self.job[self.operation[option]],
            self.queues[self.machine[option]][place - 1],
        )
        return fit(self.p, option, free, after, self.ready[job], self.source[job], wish)[1:]

    def earliest(self, option: int, job: int, machine: int) -> int:
        return self._fit(option)[0]

    def keep_machine(self, operation: int, start: int) -> None:
        self._put(self.option[operation], *self._fit(self.option[operation], wish=start))

    def _place_new(self, operation: int, use_gaps: bool) -> None:
        options = range(*self.p.first_option[operation : operation + 2])
        end, option, start = min(self._first_gap(option, use_gaps) for option in options)
        self._put(option, start, end)

    def _first_gap(self, option: int, use_gaps: bool) -> tuple[int, int, int]:
        queue, operation = self.queues[self.machine[option]], self.operation[option]
        first = max(1, bisect_left(queue, (self.ready[self.job[operation]],)))
        for place in range(first, len(queue) * use_gaps):
            its_start, _, _, its_option = queue[place]
            if its_start - queue[place - 1][1] >= self.time[option]:
                start, end = self._fit(option, place)
                # The operation after the gap must still have room for its set-up.
                job = self.job[self.operation[its_option]]
                if (
                    fit(
                        self.p,
                        its_option,
                        end,
                        self.family[operation],
                        -(2**60),
                        self.source[job],
                        its_start,
                    )[1]
                    == its_start
                ):
                    return end, option, start
        start, end = self._fit(option)
        return end, option, start

    def _put(self, option: int, start: int, end: int) -> None:
        operation, machine = self.operation[option], self.machine[option]
        self.option[operation], self.start[operation] = option, start
        self.ready[self.job[operation]], self.source[self.job[operation]] = end, machine
        insort(self.queues[machine], (start, end, self.family[operation], option))
