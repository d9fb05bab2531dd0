"""For the makespan alone: tabu searches, each from a blend of two good schedules.

A *walk* runs until it stalls. The first few start from shaken copies of the best, and fill a small
pool. Each later one starts halfway between two of the pool, where good schedules tend to lie.
"""

from collections.abc import Iterator

import numpy as np

from fmslib.kernels.chain import Graph, sequences
from fmslib.kernels.problem import Problem, Solution
from fmslib.kernels.tabu import make_walk, walk

_KEPT = 6  # schedules
_TENURES = (4, 8)  # the range of a walk's
_STALL = 20  # steps an operation without a record, after which a walk ends
_SHAKE = 0.4  # the share of chance in the start of a walk, until enough schedules are kept


def suits(p: Problem) -> bool:
    """Whether only a longest path counts, and its length is a plain sum of processing times."""
    o = p.objective
    return p.conditions is None and o.makespan > 0 and not o.largest_load and not o.total_load


def walks(
    p: Problem, graph: Graph, start: Solution, seed: np.random.SeedSequence
) -> Iterator[tuple[Solution, int]]:
    """Without end: a walk's best so far, and how many of the annealer's steps it has cost since."""
    rng, n = np.random.default_rng(seed), len(p.job)
    kept: list[tuple[int, Solution]] = []
    # The steps of a slice. Each re-times the whole shop, and so counts as many of the annealer's.
    size = max(5, min(200_000 // n, 10 * n))
    while True:
        w = make_walk(p, start, *sequences(p, start), int(rng.integers(2**31)))
        tenure = int(rng.integers(*_TENURES))
        while w.tally["stalled"][0] < _STALL * n:
            makespan = walk(p, graph, w, size, tenure)
            yield w.best, size * (5 + n // 10)
        if len(kept) < _KEPT:
            kept.append((makespan, w.best))
            start = _blend(w.best, _shuffled(p, w.best, rng), _SHAKE, rng)
            continue
        # A schedule takes the place of one like it, if there is any, so that the rest stay varied.
        apart = [np.abs(other.start - w.best.start).mean() / graph.reach for _, other in kept]
        alike = [i for i, distance in enumerate(apart) if distance < 0.3]
        rival = max(alike or range(_KEPT), key=lambda i: kept[i][0])
        if makespan <= kept[rival][0]:
            kept[rival] = makespan, w.best
        one, other = rng.choice(_KEPT, 2, replace=False)
        start = _blend(kept[one][1], kept[other][1], 0.5, rng)


def _shuffled(p: Problem, like: Solution, rng: np.random.Generator) -> Solution:
    """Its machines, and random times that are only in the order of each route."""
    times = rng.integers(like.start.max() + 1, size=len(p.job))
    return Solution(like.option, times[np.lexsort((times, p.job))])


def _blend(one: Solution, other: Solution, share: float, rng: np.random.Generator) -> Solution:
    """An order between two schedules' orders. Its starts are only ranks, for a walk to time."""
    order = np.argsort((1 - share) * one.start + share * other.start, kind="stable")
    option = np.where(rng.random(len(order)) < share, other.option, one.option)
    return Solution(option, np.argsort(order))
