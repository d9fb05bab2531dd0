"""A value that no schedule can beat, from `kernels/relaxation.py`, by branch and bound."""

import heapq
import math
from itertools import count
from typing import Any

import numpy as np

from fmslib.kernels.objective import value
from fmslib.kernels.problem import NEVER, Ints, Problem
from fmslib.kernels.relaxation import Grid, Range, lay_out, tighten
from fmslib.kernels.timetable import spans
from fmslib.methods import Found, Settings, anneal
from fmslib.methods.whole_prices import whole_prices

_WORK = 700_000_000  # cells of the grid visited, by default: about a second and a half
_MOST_CELLS, _MOST_BUCKETS, _FEWEST_BUCKETS = 2_000_000, 600, 20
_MOST_BYTES = 100_000_000  # of the ranges
_STEPS = 100  # at a time
_FIRST_STEP, _SETTLED, _LAST_STEP = 0.1, 0.006, 2e-5  # a range is parted once it has settled


def search(p: Problem, settings: Settings) -> Found:
    """A good schedule, for the steps to aim at, and how far it can be above the optimum."""
    found = _quick(p, settings)
    target, ends = value(p, found.solutions[0]), spans(p, found.solutions[0])[1]
    buckets = min(_MOST_BUCKETS, _MOST_CELLS // len(p.time))
    if buckets < _FEWEST_BUCKETS:
        return found._replace(
            note=f"no bound, since {len(p.time):,} choices of machine are too many"
        )
    makespan = max(int(ends.max()), int(p.frozen_end.max()))
    horizon = max(makespan, int(p.planned_start.max())) * 5 // 4 + int(p.time.max())
    grid = _grid(p, horizon, buckets)
    bound = _rounded_up(
        p, _least(p, grid, target, makespan, horizon, _WORK * settings.bound), target
    )
    return found._replace(gap=max(0.0, target - bound))


def _quick(p: Problem, settings: Settings) -> Found:
    steps = math.ceil(min(4000 * len(p.job), 400_000) * min(settings.bound, 1))
    return anneal.search(p, Settings(settings.readings, steps=steps, threads=settings.threads))


def _grid(p: Problem, horizon: int, buckets: int) -> Grid:
    bucket = horizon // buckets + 1
    buckets, least, most = horizon // bucket + 2, p.time, p.time
    if (x := p.conditions) is not None:
        least, most = p.time + x.setup, p.time + x.setup + x.changeover.max()
    cells, machines = (len(p.time), buckets), len(p.free)
    grid = Grid(
        bucket,
        cost=np.empty(cells),
        end=np.empty(cells, np.int64),
        end_bucket=np.empty(cells, np.uint32),
        least=least,
        most=most,
        first=np.empty(len(p.job), np.int64),
        window=np.empty((len(p.time), 2), np.int64),
        taken=np.empty((len(p.time), 3)),
        price=np.empty(len(p.time)),
        paid=np.empty((machines, buckets)),
        best=np.empty((int(np.diff(p.first_operation).max()) + 1, buckets)),
        gradient=np.zeros((machines, buckets + 3)),
    )
    lay_out(p, grid)
    return grid


def _least(p: Problem, g: Grid, target: float, makespan: int, horizon: int, work: float) -> float:
    """The least of the ranges' bounds. The work always goes to the range that has it."""
    o, order, shape = p.objective, count(), g.gradient.shape
    soonest = max(np.minimum.reduceat(g.end[:, 0], p.first_option[:-1]).max(), p.frozen_end.max())
    # Nor can the least load fit in sooner, shared among however many of the first free machines.
    load = np.minimum.reduceat(g.least, p.first_option[:-1]).sum(dtype=object)
    shared = (load + np.cumsum(np.sort(p.free), dtype=object)) // np.arange(1, len(p.free) + 1)
    soonest = max(soonest, shared.min())
    shares, window = np.zeros(shape), np.tile([0, g.cost.shape[1]], (len(p.time), 1))
    shares[:, -1] = 1 / len(p.free)
    state = np.array([-np.inf, _FIRST_STEP, 0])
    ranges = [
        (-math.inf, next(order), Range(int(soonest), NEVER, window, shares, np.zeros(shape), state))
    ]
    by_makespan = o.makespan or (o.idle_until_makespan and o.idle.any())
    cells = 3 * g.gradient.size + 3 * len(p.job) * shape[1] + 1000
    steps = max(10, min(_STEPS, int(work / (cells + g.cost.size) / 8)))
    most = _MOST_BYTES // (2 * shares.nbytes + window.nbytes + 1000)
    while work > 0 and ranges[0][0] < target:
        r = heapq.heappop(ranges)[2]
        tighten(p, g, r, steps, target)
        work -= steps * (cells + int(np.maximum(np.diff(g.window), 0).sum())) + 100_000
        halves: list[dict[str, Any]] = []
        if r.state[0] < target and len(ranges) < most:
            if by_makespan and r.high - r.low >= g.bucket and r.low < horizon:
                beyond = max(makespan, r.low + (horizon - makespan) // 4)
                middle = (r.low + r.high) // 2 if r.high < NEVER else beyond
                halves = [{"high": middle}, {"low": middle + 1}]
            elif r.state[1] < _SETTLED:
                halves = [{"window": window} for window in _parted(p, g, r.window)]
        for part in [_part(r, half) for half in halves] or [r]:
            heapq.heappush(ranges, (part.state[0], next(order), part))
        if not halves and r.state[1] < _LAST_STEP:
            break
    return min(ranges[0][0], target)


def _part(r: Range, changes: dict[str, Any]) -> Range:
    step = _SETTLED if "window" in changes else max(r.state[1], _FIRST_STEP / 4)
    copies: Any = {"multipliers": r.multipliers.copy(), "direction": r.direction.copy()}
    return r._replace(**changes, **copies, state=np.array([r.state[0], step, 0]))


def _parted(p: Problem, g: Grid, window: Ints) -> list[Ints]:
    """Two sets of windows that settle what the paths wavered most over: a machine, or a start."""
    times, buckets, squares = np.add.reduceat(g.taken, p.first_option[:-1].astype(np.int64)).T
    share = g.taken[:, 0] / times[p.operation]
    by_option = np.minimum(share, 1 - share) * p.time / g.bucket * 15  # a machine matters most
    by_start = np.sqrt(np.maximum(squares / times - (buckets / times) ** 2, 0))
    if max(by_option.max(), by_start.max()) < 1e-4:
        return []
    one, other = window.copy(), window.copy()
    if by_option.max() > by_start.max():
        option = by_option.argmax()
        one[p.operation == p.operation[option]], other[option] = 0, 0
        one[option] = window[option]
    else:
        own = p.operation == (operation := by_start.argmax())
        middle = int(buckets[operation] / times[operation]) + 1
        one[own, 1], other[own, 0] = (
            np.minimum(one[own, 1], middle),
            np.maximum(other[own, 0], middle),
        )
    return [one, other]


def _rounded_up(p: Problem, bound: float, target: float) -> float:
    """Every value is a whole multiple of the prices' common unit, so the bound may be one too."""
    o = p.objective
    arrays = [o.expediting, o.holding, o.reallocation, o.lateness, o.saving, o.idle]
    arrays += [
        np.array([o.extra_processing, o.tardiness, o.makespan, o.largest_load, o.total_load])
    ]
    prices = np.unique(
        np.concatenate([*arrays, *([] if p.conditions is None else [p.conditions.retiming])])
    )
    if not (prices := prices[prices != 0].tolist()) or len(prices) > 100:
        return bound
    _, unit, exact = whole_prices(prices, [1] * len(prices))
    if not exact or max(map(abs, [bound, target, *prices])) > 1e9 * unit:
        return bound
    return target - unit * math.floor((target - bound) / unit + 1e-4)
