"""A value that no schedule can beat, by branch and bound over `kernels/relaxation.py`.

A *range* is a set of schedules, and the relaxation gives each a bound. The ranges together always
hold every schedule, so the least of their bounds is a bound for all. Work goes to the range that
has it: first to raise its bound, and when that has settled, to part the range in two.
"""

import heapq
import math
from itertools import count

import numpy as np

from fmslib.kernels.objective import value
from fmslib.kernels.problem import NEVER, Ints, Problem
from fmslib.kernels.relaxation import BOUND, STEP, Grid, Range, lay_out, tighten
from fmslib.kernels.timetable import convert, spans
from fmslib.methods import Found, Settings, anneal
from fmslib.methods.whole_prices import whole_prices

_WORK = 700_000_000  # cells of the grid visited, by default: about a second and a half
_MOST_CELLS, _MOST_BUCKETS, _FEWEST_BUCKETS = 2_000_000, 600, 20
_MOST_BYTES = 100_000_000  # of the ranges
_STEPS = 100  # at a time
_FIRST_STEP, _SETTLED, _LAST_STEP = 0.1, 0.006, 2e-5  # sizes of a step, as it shrinks


def search(p: Problem, settings: Settings) -> Found:
    """A good schedule, for the steps to aim at, and how far it can be above the optimum."""
    found = _quick(p, settings)
    target, ends = value(p, found.solutions[0]), spans(p, found.solutions[0])[1]
    buckets = min(_MOST_BUCKETS, _MOST_CELLS // len(p.time))
    if buckets < _FEWEST_BUCKETS:
        note = f"no bound, since {len(p.time):,} choices of machine are too many"
        return found._replace(note=note)
    makespan = max(int(ends.max()), int(p.frozen_end.max()))
    bound = _least(p, _grid(p, makespan, buckets), target, makespan, _WORK * settings.bound)
    return found._replace(gap=max(0.0, target - _rounded_up(p, bound, target)))


def _quick(p: Problem, settings: Settings) -> Found:
    """A short run of `anneal`. A poor schedule only makes the steps too long at first."""
    steps = math.ceil(min(4000 * len(p.job), 400_000) * min(settings.bound, 1))
    return anneal.search(p, Settings(settings.readings, steps=steps, threads=settings.threads))


def _grid(p: Problem, makespan: int, buckets: int) -> Grid:
    """The grid, with about so many buckets."""
    bucket, edge = _edges(p, max(makespan, int(p.planned_start.max())), buckets)
    lead, least, most = _setups(p)
    cells, machines = (len(p.time), len(edge)), len(p.free)
    grid = Grid(
        bucket,
        edge,
        cost=np.empty(cells),
        end=np.empty(cells, np.int64),
        begin_bucket=np.empty(cells, np.uint32),
        end_bucket=np.empty(cells, np.uint32),
        lead=lead,
        least=p.time + least,
        most=p.time + most,
        first=np.empty_like(p.time),
        window=np.empty((len(p.time), 2), np.int64),
        taken=np.empty((len(p.time), 3)),
        price=np.empty(len(p.time)),
        paid=np.empty((machines, len(edge))),
        best=np.empty((int(np.diff(p.first_operation).max()) + 1, len(edge))),
        gradient=np.zeros((machines, len(edge) + 3)),
    )
    lay_out(p, grid)
    return grid


def _edges(p: Problem, end: int, buckets: int) -> tuple[int, Ints]:
    """The buckets' length and first ticks, from the first ready time to somewhat past an `end`.

    They are equally long in the open time of the machine that has most, so none is spent on a
    night. A night begins its bucket, since what ends in the evening then holds all before it.
    """
    x, first, machine = p.conditions, int(p.ready.min()), 0
    if x is not None:
        spells = [(convert(x, k, first)[0], convert(x, k, end)[0]) for k in range(len(p.free))]
        machine = max(np.unique(p.machine).tolist(), key=lambda k: spells[k][1] - spells[k][0])
        first, end = spells[machine]
    length = (end - first) * 5 // 4 + int(p.time.max())
    bucket = length // buckets + 1
    edge = first + bucket * np.arange(length // bucket + 2)
    if x is not None:
        edge[:] = [convert(x, machine, opened - 1)[1] + 1 for opened in edge.tolist()]
    return bucket, edge


def _setups(p: Problem) -> Ints:
    """By option: its shortest set-up after another free operation, its shortest, and its longest.

    The first on a machine may need less than the first of these. But nothing free is before it, so
    it can be said to hold the machine for as long all the same.
    """
    x, times = p.conditions, np.zeros((3, len(p.time)), np.int64)
    if x is None:
        return times
    for k in np.unique(p.machine):
        (options,) = (p.machine == k).nonzero()
        # The changeovers among the families that can meet on this machine: a row for each to come.
        families, first, which, counts = np.unique(x.family[p.operation[options]], True, True, True)
        rows = x.changeover_row[options[first]]
        table, initial = (
            x.changeover[rows[:, None] + families],
            x.changeover[rows + x.last_family[k]],
        )
        longest = np.maximum(table.max(axis=1), initial)
        (alone,) = (counts == 1).nonzero()  # the only one of its family cannot follow that family
        table[alone, alone] = longest[alone]
        lead = table.min(axis=1)
        times[:, options] = np.array([lead, np.minimum(lead, initial), longest])[:, which]
    return times + x.setup


def _whole_range(p: Problem, g: Grid) -> Range:
    """The range of all schedules, with the least makespan that is plain from the start."""
    firsts = p.first_option[:-1]
    soonest = max(np.minimum.reduceat(g.end[:, 0], firsts).max(), p.frozen_end.max())
    # Nor can the least load fit in sooner, shared among however many of the first free machines.
    load = np.minimum.reduceat(g.least, firsts).sum(dtype=object)
    shared = (load + np.cumsum(np.sort(p.free), dtype=object)) // np.arange(1, len(p.free) + 1)
    multipliers, window = np.zeros_like(g.gradient), np.tile([0, len(g.edge)], (len(p.time), 1))
    multipliers[:, -1] = 1 / len(p.free)
    low, state = int(max(soonest, shared.min())), np.array([-np.inf, _FIRST_STEP, 0])
    return Range(low, NEVER, window, multipliers, np.zeros_like(multipliers), state)


def _least(p: Problem, g: Grid, target: float, makespan: int, work: float) -> float:
    """The least of the ranges' bounds, once so many cells have been visited.

    Work is counted in cells and not in seconds, so the same call always gives the same bound. It
    ends early if that meets the `target`, or the lowest range can be neither raised nor parted.
    """
    r, order = _whole_range(p, g), count()
    ranges = [(-math.inf, next(order), r)]  # a heap
    cells = 3 * g.gradient.size + 3 * len(p.job) * g.gradient.shape[1] + 1000  # besides the windows
    steps = max(10, min(_STEPS, int(work / (cells + g.cost.size) / 8)))
    most = _MOST_BYTES // (2 * r.multipliers.nbytes + r.window.nbytes + 1000)
    while work > 0 and ranges[0][0] < target:
        r = heapq.heappop(ranges)[2]
        tighten(p, g, r, steps, target)
        work -= steps * (cells + int(np.maximum(np.diff(g.window), 0).sum())) + 100_000
        halves = (
            _halves(p, g, r, makespan) if r.state[BOUND] < target and len(ranges) < most else []
        )
        for part in halves or [r]:
            heapq.heappush(ranges, (part.state[BOUND], next(order), part))
        if not halves and r.state[STEP] < _LAST_STEP:
            break
    return min(ranges[0][0], target)


def _halves(p: Problem, g: Grid, r: Range, makespan: int) -> list[Range]:
    """Two ranges that hold all of one's schedules; or none, if it should not be parted yet.

    The relaxation charges a range its least makespan. So where that has a price, it is parted
    first, down to one bucket. Each half goes on from the whole's multipliers and bound.
    """
    o, horizon = p.objective, int(g.edge[-1])
    by_makespan = o.makespan or (o.idle_until_makespan and o.idle.any())
    if by_makespan and r.high - r.low >= g.bucket and r.low < horizon:
        middle = (r.low + r.high) // 2
        if r.high == NEVER:
            middle = max(makespan, r.low + (horizon - makespan) // 4)
        halves = [r._replace(high=middle), r._replace(low=middle + 1)]
        step = max(r.state[STEP], _FIRST_STEP / 4)
    elif r.state[STEP] < _SETTLED:
        halves, step = [r._replace(window=each) for each in _parted(p, g, r.window)], _SETTLED
    else:
        return []
    # Each gets its own copy of the last three fields, which the kernel changes.
    own = r.multipliers, r.direction, np.array([r.state[BOUND], step, 0])
    return [Range._make([*half[:3], *map(np.copy, own)]) for half in halves]


def _parted(p: Problem, g: Grid, window: Ints) -> list[Ints]:
    """Two sets of windows that settle what the paths wavered most over: a machine, or a start.

    The relaxation is loose where it mixes several paths for one job, which no schedule can do.
    An option's window is emptied by setting both its ends to 0.
    """
    times, buckets, squares = np.add.reduceat(g.taken, p.first_option[:-1].astype(np.int64)).T
    share = g.taken[:, 0] / times[p.operation]
    by_option = np.minimum(share, 1 - share) * p.time / g.bucket * 15  # a machine matters most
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
