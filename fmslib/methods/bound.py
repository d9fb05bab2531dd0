"""A value that no schedule can beat, by branch and bound over `kernels/relaxation.py`.

A *range* is a set of schedules, and the relaxation gives each a bound. The ranges together always
hold every schedule that is cheaper than the *target*, which is the value of a known one. So the
least of their bounds, or else the target, is a bound for all. Work goes to the lowest ranges: first
to raise their bounds, and when those have settled, to part them in two.
"""

import heapq
import math
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np

from fmslib.kernels.grid import Grid
from fmslib.kernels.objective import value
from fmslib.kernels.paths import LARGEST, Scratch, make_scratch
from fmslib.kernels.problem import NEVER, Ints, Problem
from fmslib.kernels.relaxation import BOUND, STEP, Range, tighten
from fmslib.kernels.timetable import spans
from fmslib.methods import Found, Settings, anneal
from fmslib.methods.bound_grid import make_grid
from fmslib.methods.whole_prices import whole_prices

_WORK = 2_600_000_000  # cells of the grid visited, by default
_MOST_CELLS, _MOST_BUCKETS, _FEWEST_BUCKETS = 2_000_000, 1500, 20
_MOST_BYTES = 100_000_000  # of the ranges
_STEPS = 50  # at a time
# Sizes of a step as it shrinks: at first, after parting the makespans, when settled, and at last.
_FIRST_STEP, _FRESH_STEP, _SETTLED, _LAST_STEP = 0.1, 0.025, 0.01, 2e-5


def search(p: Problem, settings: Settings) -> Found:
    """A good schedule, for the steps to aim at, and how far it can be above the optimum."""
    found = _quick(p, settings)
    target, ends = value(p, found.solutions[0]), spans(p, found.solutions[0])[1]
    buckets = min(_MOST_BUCKETS, _MOST_CELLS // len(p.time))
    if buckets < _FEWEST_BUCKETS:
        note = f"no bound, since {len(p.time):,} choices of machine are too many"
        return found._replace(note=note)
    makespan = max(int(ends.max()), int(p.frozen_end.max()))
    tree = _Tree(p, make_grid(p, makespan, buckets), target, makespan, settings)
    return found._replace(gap=max(0.0, target - _rounded_up(p, tree.bound(), target)))


def _quick(p: Problem, settings: Settings) -> Found:
    """A short run of `anneal`. A poor schedule only makes the steps too long at first."""
    steps = math.ceil(min(4000 * len(p.job), 400_000) * min(settings.bound, 1))
    return anneal.search(p, Settings(settings.readings, steps=steps, threads=settings.threads))


class _Tree:
    """The search of the ranges. Two are tightened at a time, on one thread or on two.

    Work is counted in cells and not in seconds, so the same call always gives the same bound.
    """

    def __init__(
        self, p: Problem, g: Grid, target: float, makespan: int, settings: Settings
    ) -> None:
        self.p, self.g, self.target, self.makespan = p, g, target, makespan
        self.work, self.threads = _WORK * settings.bound, min(settings.threads, 2)
        self.scratch = make_scratch(p, g), make_scratch(p, g)
        # A step's work whatever the windows: the machines' paths, the prices and the options.
        # The factors here and in `_tighten` were fitted to timings, so a cell is about 1 ns.
        self.cells = int((g.modes * (g.modes + 6)).sum()) * len(g.edge) + 16 * len(p.time)
        self.steps = max(10, min(_STEPS, int(self.work / (self.cells + g.cost.size) / 16)))

    def bound(self) -> float:
        """The least of the ranges' bounds once the work is spent, which is at most the target.

        It ends early if that meets the target, or the lowest can be neither raised nor parted.
        """
        whole, order, stuck = _whole_range(self.p, self.g, self.scratch[0]), count(), False
        ranges = [(whole.state[BOUND], next(order), whole)]  # a heap of those below the target
        most = _MOST_BYTES // (2 * whole.multipliers.nbytes + whole.window.nbytes + 1000)

        def work_on(r: Range, s: Scratch) -> tuple[int, list[Range]]:
            work = self._tighten(r, s)
            may_part = r.state[BOUND] < self.target and len(ranges) < most
            return work, self._halves(r, s) if may_part else []

        with ThreadPoolExecutor(1) as pool:
            while ranges and self.work > 0 and not stuck:
                lowest = [heapq.heappop(ranges)[2] for _ in ranges[:2]]
                if len(lowest) == self.threads == 2:
                    other = pool.submit(work_on, lowest[1], self.scratch[1])
                    done = [work_on(lowest[0], self.scratch[0]), other.result()]
                else:
                    done = list(map(work_on, lowest, self.scratch))
                self.work -= 2 * max(work for work, _ in done)  # as if each had a core
                stuck = not done[0][1] and lowest[0].state[STEP] < _LAST_STEP
                for r, (_, halves) in zip(lowest, done, strict=True):
                    for part in halves or [r]:
                        if part.state[BOUND] < self.target:
                            heapq.heappush(ranges, (part.state[BOUND], next(order), part))
        return ranges[0][0] if ranges else self.target

    def _tighten(self, r: Range, s: Scratch) -> int:
        """Take some steps in a range, and return the work that they took."""
        tighten(self.p, self.g, s, r, self.steps, self.target)
        cells = np.maximum(np.diff(r.window), 0).sum() + 2 * np.diff(s.reach).sum()
        return self.steps * (self.cells + int(cells)) + 200_000  # and Python's part

    def _halves(self, r: Range, s: Scratch) -> list[Range]:
        """Two ranges that hold all of one's schedules; or none, if it should not be parted yet.

        The relaxation charges a range its least makespan. So that is parted first, for as long as
        the makespans in a range differ in price by much of what is left to prove.
        """
        p, g, o = self.p, self.g, self.p.objective
        horizon, price = int(g.edge[-1]), o.makespan + o.idle.sum() * o.idle_until_makespan
        matters = (r.high - r.low) * price > 0.2 * (self.target - r.state[BOUND])
        if matters and r.high - r.low >= g.bucket and r.low < horizon:
            middle = (r.low + r.high) // 2
            if r.high == NEVER:
                middle = max(self.makespan, r.low + (horizon - self.makespan) // 4)
            halves = r._replace(high=middle), r._replace(low=middle + 1)
            return [_own_copy(half, max(r.state[STEP], _FRESH_STEP)) for half in halves]
        windows = _parted(p, g, s, r.window) if r.state[STEP] < _SETTLED else []
        return [_own_copy(r._replace(window=each), _SETTLED) for each in windows]


def _own_copy(r: Range, step: float) -> Range:
    """A range that goes on from another's multipliers and bound. The kernel changes its arrays."""
    state = np.array([r.state[BOUND], step, 0])
    return Range(r.low, r.high, r.window.copy(), r.multipliers.copy(), r.direction.copy(), state)


def _whole_range(p: Problem, g: Grid, s: Scratch) -> Range:
    """The range of all schedules, with the least makespan that is plain from the start."""
    firsts = p.first_option[:-1]
    soonest = max(np.minimum.reduceat(g.end[:, 0], firsts).max(), p.frozen_end.max())
    # Nor can the least load fit in sooner, shared among however many of the first free machines.
    load = np.minimum.reduceat(g.least, firsts).sum(dtype=object)
    shared = (load + np.cumsum(np.sort(p.free), dtype=object)) // np.arange(1, len(p.free) + 1)
    multipliers, window = np.zeros_like(s.gradient), np.tile([0, len(g.edge)], (len(p.time), 1))
    multipliers[:, LARGEST] = 1 / len(p.free)
    low, state = int(max(soonest, shared.min())), np.array([-np.inf, _FIRST_STEP, 0])
    return Range(low, NEVER, window, multipliers, np.zeros_like(multipliers), state)


def _parted(p: Problem, g: Grid, s: Scratch, window: Ints) -> list[Ints]:
    """Two sets of windows that settle what the paths wavered most over: a machine, or a start.

    The relaxation is loose where it mixes several paths for one job, which no schedule can do.
    An option's window is emptied by setting both its ends to 0.
    """
    times, buckets, squares = np.add.reduceat(s.taken, p.first_option[:-1].astype(np.int64)).T
    share = s.taken[:, 0] / times[p.operation]
    by_option = np.minimum(share, 1 - share) * p.time / g.bucket * 8  # a machine matters most
    by_start = np.sqrt(np.maximum(squares / times - (buckets / times) ** 2, 0))
    if max(by_option.max(), by_start.max()) < 1e-4:
        return []
    one, other = window.copy(), window.copy()
    if by_option.max() > by_start.max():  # with that option, and without it
        option = by_option.argmax()
        one[p.operation == p.operation[option]], other[option] = 0, 0
        one[option] = window[option]
    else:  # up to its mean start, and after it
        operation = by_start.argmax()
        own, middle = p.operation == operation, int(buckets[operation] / times[operation]) + 1
        one[own, 1] = np.minimum(one[own, 1], middle)
        other[own, 0] = np.maximum(other[own, 0], middle)
    return [one, other]


def _rounded_up(p: Problem, bound: float, target: float) -> float:
    """Every value is a whole multiple of the prices' common unit, so the bound may be one too.

    That often closes the last gap and proves an optimum. It is skipped where floats could blur it.
    """
    o = p.objective
    groups = [o.expediting, o.holding, o.reallocation, o.lateness, o.saving, o.idle]
    groups += [
        np.array([o.extra_processing, o.tardiness, o.makespan, o.largest_load, o.total_load])
    ]
    if p.conditions is not None:
        groups.append(p.conditions.retiming)
    prices = [price for price in np.unique(np.concatenate(groups)).tolist() if price]
    if not prices or len(prices) > 100:
        return bound
    _, unit, exact = whole_prices(prices, [1] * len(prices))
    if not exact or max(map(abs, [bound, target, *prices])) > 1e9 * unit:
        return bound
    return target - unit * math.floor((target - bound) / unit + 1e-4)
