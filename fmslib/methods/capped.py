"""For `tradeoff`: annealing under caps on the number of operations that change.

Every schedule that any search meets goes into one archive, whose *front* is the answer.
A cap is soft: a chain may pass it, at a toll that rises as it cools. A hard one would trap the
chain, since most moves change several operations at once.
"""

import math
import threading
from dataclasses import replace

import numpy as np

from fmslib.kernels.anneal import Cap
from fmslib.kernels.chain import Graph, make_graph
from fmslib.kernels.jit import clock
from fmslib.kernels.objective import value
from fmslib.kernels.problem import NONE, Problem, Solution
from fmslib.methods import Found, Progress, Settings, anneal, repair
from fmslib.methods.heat import Heat, heat_for

_CAPS = 10  # by default


def search(p: Problem, settings: Settings) -> Found:
    """One search with no cap, one for the fewest changes if need be, and two for each cap.

    The caps are first passed upwards, each from an answer within it. But an answer with very few
    changes can be a dead end, so they are then passed downwards, each from one a little beyond it.
    """
    archive, progress, caps = _Archive(p), settings.progress, settings.caps
    for method in (repair.affected_operations, repair.right_shift, repair.keep_in_place):
        archive.add(method(p, settings).solutions[0])
    progress.others = lambda: list(archive.front().values())
    fewer = min(caps or [0]) < min(archive.front())  # are wanted than any repair has
    # The budget is counted in shares: one for each free search, and a half for each pass of a cap.
    total, done = 1 + fewer + (_CAPS if caps is None else len(caps)), 0.0
    steps = settings.steps or (None if settings.deadline else total * anneal.default_steps(p))

    def share(left: float, size: float = 1) -> Settings:
        """The settings for a search of `size` shares, when `left` remain."""
        nonlocal done
        cheapest = progress.others()[-1]
        progress.offer(value(p, cheapest), cheapest)
        progress.share, done, now = done / (done + left), done + size, clock()
        return replace(
            settings,
            steps=steps and math.ceil(steps * size / total),
            deadline=settings.deadline and now + (settings.deadline - now) * size / left,
            seed=settings.seed + round(2 * (done - size)),
            progress=Progress(),
        )

    _Free(archive, share(total)).run()
    if fewer:
        _Fewest(archive, share(total - 1)).run()
    low, high = min(archive.front()), max(archive.front())
    if caps is None:
        shares = (np.arange(_CAPS) / _CAPS) ** 1.6  # closer where they are small
        caps = [round(low + (high - low) * each) for each in shares]
    caps = sorted({max(most, low) for most in caps})
    passes = [(most, most) for most in caps] + [(most, most * 3 // 2 + 1) for most in caps[::-1]]
    for index, (most, start) in enumerate(passes):
        if settings.deadline and clock() >= settings.deadline:
            break
        _Capped(archive, share((len(passes) - index) / 2, 0.5), most, start).run()
    return Found(progress.others()[::-1])


class _Archive:
    """The cheapest solution met for each number of changes, whichever chain met it first."""

    def __init__(self, p: Problem) -> None:
        self.p, self.lock = p, threading.Lock()
        self.kept: dict[int, tuple[float, bytes]] = {}

    def add(self, solution: Solution) -> float:
        """Return its value. Ties go by its bytes, so that the threads' order does not matter."""
        p, entry = self.p, (value(self.p, solution), np.array(solution, np.int64).tobytes())
        moved = (solution.option != p.planned_option) | (solution.start != p.planned_start)
        changes = int((moved & (p.planned_option != NONE)).sum())
        with self.lock:
            self.kept[changes] = min(entry, self.kept.get(changes, entry))
        return entry[0]

    def front(self) -> dict[int, Solution]:
        """By number of changes: the solutions that are cheaper than all with fewer."""
        found, least = {}, np.inf
        with self.lock:
            for changes, (cost, packed) in sorted(self.kept.items()):
                if cost < least:
                    arrays = np.frombuffer(packed, np.int64).reshape(2, -1).copy()
                    found[changes], least = Solution(*arrays), cost
        return found


class _Free(anneal.Search):
    """The usual search, with all that it meets in the archive."""

    def __init__(self, archive: _Archive, settings: Settings) -> None:
        self.archive = archive
        super().__init__(archive.p, settings)

    def judge(self, solution: Solution) -> float:
        return self.archive.add(solution)


class _Capped(_Free):
    """One that starts from the best known with at most `start` changes, or else the nearest."""

    def __init__(self, archive: _Archive, settings: Settings, most: int, start: int) -> None:
        self.most, self.first_most = most, start
        super().__init__(archive, settings)
        changing = min(len(self.p.job), max(most, min(archive.front())))  # these share the steps
        self.heat = heat_for(self.p, self.graph, changing)

    def begin(self) -> tuple[Graph, Solution]:
        """Every operation is drawn to its planned start, whatever the weights say."""
        p, front = self.p, self.archive.front()
        planned = np.maximum(p.planned_start[p.operation], 0)  # any other start is a change
        nearest = max((count for count in front if count <= self.first_most), default=min(front))
        return make_graph(p)._replace(target=planned, timed=True, large=False), front[nearest]

    def cap(self, temperature: float) -> Cap:
        """It hardens as the chain cools. A small toll stops the heat wasting what it allows."""
        cooled = self.heat.first / max(temperature, self.heat.last / 10)
        return Cap(self.most, 0.3 * temperature, self.heat.first * cooled**0.5)


class _Fewest(_Capped):
    """One so hot that it anneals the number of changes, and hardly sees their cost."""

    def __init__(self, archive: _Archive, settings: Settings) -> None:
        super().__init__(archive, settings, 0, 0)
        self.price = 30 * self.heat.first
        self.heat = Heat(self.price / 2, self.price / 40, self.price / 2)

    def cap(self, temperature: float) -> Cap:
        return Cap(0, excess=self.price)
