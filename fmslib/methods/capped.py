"""For `tradeoff`: annealing under a rising cap on the number of operations that change."""

import threading
import time
from dataclasses import replace

import numpy as np

from fmslib.kernels.anneal import Cap
from fmslib.kernels.chain import Graph, make_graph
from fmslib.kernels.objective import value
from fmslib.kernels.problem import NONE, Problem, Solution
from fmslib.methods import Found, Progress, Settings, anneal, repair

_SEARCHES = 12


def search(p: Problem, settings: Settings) -> Found:
    """One search with no cap, one for the fewest changes if need be, and one for each cap."""
    archive, progress, caps = _Archive(p), settings.progress, settings.caps
    for method in (repair.affected_operations, repair.right_shift, repair.keep_in_place):
        archive.add(method(p, settings).solutions[0])
    progress.others = lambda: list(archive.front().values())
    fewer = min(caps or [0]) < min(archive.front())
    total, done = _SEARCHES if caps is None else 1 + fewer + len(caps), 0

    def share(left: int) -> Settings:
        nonlocal done
        cheapest = progress.others()[-1]
        progress.offer(value(p, cheapest), cheapest)
        progress.share, done, now = done / (done + left), done + 1, time.perf_counter()
        return replace(
            settings,
            steps=settings.steps and -(-settings.steps // total),
            deadline=settings.deadline and now + (settings.deadline - now) / left,
            seed=settings.seed + done - 1,
            progress=Progress(),
        )

    _Free(archive, share(total)).run()
    if fewer:
        _Fewest(archive, share(total - 1), 0).run()
    low, high = min(archive.front()), max(archive.front())
    if caps is None:
        shares = (np.arange(total - done) / (total - done)) ** 1.6  # closer where they are small
        caps = [round(low + (high - low) * each) for each in shares]
    caps = sorted({max(most, low) for most in caps})
    for index, most in enumerate(caps):
        if settings.deadline and time.perf_counter() >= settings.deadline:
            break
        _Capped(archive, share(len(caps) - index), most).run()
    return Found(progress.others()[::-1])


class _Archive:
    """The cheapest solution met for each number of changes, whichever chain met it first."""

    def __init__(self, p: Problem) -> None:
        self.p, self.lock = p, threading.Lock()
        self.kept: dict[int, tuple[float, bytes]] = {}

    def add(self, solution: Solution) -> float:
        p, entry = self.p, (value(self.p, solution), np.array(solution, np.int64).tobytes())
        moved = (solution.option != p.planned_option) | (solution.start != p.planned_start)
        changes = int((moved & (p.planned_option != NONE)).sum())
        with self.lock:
            self.kept[changes] = min(entry, self.kept.get(changes, entry))
        return entry[0]

    def front(self) -> dict[int, Solution]:
        """Those that are cheaper than all with fewer changes."""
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
    """One that starts from the best known within its cap, or else from the nearest to that."""

    def __init__(self, archive: _Archive, settings: Settings, most: int) -> None:
        self.most = most
        super().__init__(archive, settings)

    def begin(self) -> tuple[Graph, Solution]:
        p, front = self.p, self.archive.front()
        planned = np.maximum(p.planned_start[p.operation], 0)  # any other start is a change
        nearest = max((count for count in front if count <= self.most), default=min(front))
        return make_graph(p)._replace(target=planned, timed=True), front[nearest]

    def cap(self, temperature: float) -> Cap:
        """It hardens as the chain cools. A small toll stops the heat wasting what it allows."""
        cooled = self.heat.first / max(temperature, self.heat.last / 10)
        return Cap(self.most, 0.3 * temperature, self.heat.first * cooled**0.5)


class _Fewest(_Capped):
    """One so hot that it anneals the number of changes, and hardly sees their cost."""

    def __init__(self, archive: _Archive, settings: Settings, most: int) -> None:
        super().__init__(archive, settings, most)
        self.price = 30 * self.heat.first
        self.heat = anneal.Heat(self.price / 2, self.price / 40, self.price / 2)

    def cap(self, temperature: float) -> Cap:
        return Cap(self.most, excess=self.price)
