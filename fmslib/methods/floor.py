"""A schedule that is built in plain Python, one operation at a time, for the repairs.

A shop without conditions needs no kernel for this, so `maor` and `rsr` answer it with no compiling.
"""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from fmslib.kernels import timetable
from fmslib.kernels.problem import NEVER, NONE, Ints, Problem, Solution


class Floor:
    """The operations placed so far. The arrays are copied to lists, which Python reads faster.

    Attributes:
        option, start: By operation. They are as planned until it is placed.
        ready, source: By job: when its last placed operation ends, and on which machine.
        queues: By machine, in order: each operation's start, end, family and option. The first
            item stands for the frozen work.
    """

    def __init__(self, p: Problem) -> None:
        self.p, x = p, p.conditions
        self.job, self.machine, self.time = p.job.tolist(), p.machine.tolist(), p.time.tolist()
        self.operation, self.ready = p.operation.tolist(), p.ready.tolist()
        self.option, self.start = p.planned_option.tolist(), p.planned_start.tolist()
        self.family = x.family.tolist() if x else [0] * len(p.job)
        self.source = x.source.tolist() if x else [0] * len(p.ready)
        last = x.last_family.tolist() if x else [0] * len(p.free)
        self.queues = [[(0, free, last[k], NONE)] for k, free in enumerate(p.free.tolist())]

    def in_planned_order(self, turns: Ints | None = None) -> Iterator[tuple[int, int]]:
        """Each planned operation and its planned start, for the caller to `place`.

        A new operation that planned ones wait for is placed on the way, once its job is ready.
        So is one that has a time in `turns`, which stands in for the planned starts.
        """
        p, turns = self.p, self.p.planned_start.copy() if turns is None else turns
        for operation in (turns[:-1] == NONE).nonzero()[0][::-1]:
            if p.job[operation] == p.job[operation + 1]:
                turns[operation] = min(p.ready[p.job[operation]], turns[operation + 1])
        order = np.lexsort((p.planned_start != NONE, turns))
        for operation in order[turns[order] != NONE].tolist():
            if self.option[operation] == NONE:
                self._place_new(operation, use_gaps=False)
            else:
                yield operation, self.start[operation]

    def fit(self, option: int, wish: int = 0, place: int = 0) -> tuple[int, int]:
        """An option's first start from `wish`, and its end, at a place in its machine's queue.

        The place is by default the last.
        """
        job = self.job[self.operation[option]]
        _, free, after, _ = self.queues[self.machine[option]][place - 1]
        if self.p.conditions is None:
            start = max(free, self.ready[job], wish)
            return start, start + self.time[option]
        return timetable.fit(self.p, option, free, after, self.ready[job], self.source[job], wish)

    def place(self, option: int, wish: int = 0, place: int = 0) -> int:
        """Put an option where `fit` says, and return its start."""
        start, end = self.fit(option, wish, place)
        operation, machine = self.operation[option], self.machine[option]
        job, queue = self.job[operation], self.queues[machine]
        self.option[operation], self.start[operation] = option, start
        self.ready[job], self.source[job] = end, machine
        queue.insert(place or len(queue), (start, end, self.family[operation], option))
        return start

    def finish(self, use_gaps: bool) -> Solution:
        """The whole schedule, once every operation that has no option is placed too."""
        for operation, option in enumerate(self.option):
            if option == NONE:
                self._place_new(operation, use_gaps)
        return Solution(np.array(self.option), np.array(self.start))

    def _place_new(self, operation: int, use_gaps: bool) -> None:
        """Put an operation on the machine that completes it first."""
        offers = []
        for option in range(*self.p.first_option[operation : operation + 2].tolist()):
            place = self._first_gap(option) if use_gaps else 0
            offers.append((self.fit(option, 0, place)[1], option, place))
        _, option, place = min(offers)
        self.place(option, 0, place)

    def _first_gap(self, option: int) -> int:
        """The first place where an option delays nothing; or else 0, which is the last place."""
        queue, operation = self.queues[self.machine[option]], self.operation[option]
        first, time = bisect_left(queue, (self.ready[self.job[operation]],), 1), self.time[option]
        for place in range(first, len(queue)):
            if queue[place][0] - queue[place - 1][1] >= time:
                its_start, _, _, follower = queue[place]
                end = self.fit(option, 0, place)[1]
                if self.p.conditions is not None:  # the follower needs room for its new set-up too
                    after = self.family[operation]
                    end = timetable.fit(self.p, follower, end, after, -NEVER // 4, 0, its_start)[0]
                if end <= its_start:
                    return place
        return 0
