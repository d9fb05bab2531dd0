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
    """One search with no cap. Then those asked for; or one for the fewest changes, and between."""
    archive, progress, caps = _Archive(p), settings.progress, settings.caps
    for method in (repair.affected_operations, repair.right_shift):
        archive.add(method(p, settings).solutions[0])
    progress.others = lambda: list(archive.front().values())
    total, done = _SEARCHES if caps is None else len(caps) + 1, 0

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
    if caps is None:
        _Capped(archive, share(total - 1), 0).run()
        low, high = max(0, min(archive.front()) - 1), max(archive.front())
        shares = (np.arange(total - 2) / (total - 2)) ** 1.6  # closer where they are small
        caps = sorted({round(low + (high - low) * each) for each in shares})
    for index, most in enumerate(caps):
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
        self.most, self.unmet = most, most < min(archive.front())
        super().__init__(archive, settings)
        if self.unmet:  # the count is all that matters, so the cost must not hold a chain back
            self.heat = anneal.Heat(4 * self.heat.first, self.heat.last, 4 * self.heat.patience)

    def begin(self) -> tuple[Graph, Solution]:
        p, front = self.p, self.archive.front()
        planned = np.maximum(p.planned_start[p.operation], 0)  # any other start is a change
        nearest = max((count for count in front if count <= self.most), default=min(front))
        return make_graph(p)._replace(target=planned, timed=True), front[nearest]

    def cap(self, temperature: float) -> Cap:
        """It hardens as the chain cools. A small toll stops the heat wasting what it allows."""
        cooled = self.heat.first / max(temperature, self.heat.last / 10)
        excess = self.heat.first * max(30 * self.unmet, cooled**0.5)
        return Cap(self.most, 0.3 * temperature, excess)
