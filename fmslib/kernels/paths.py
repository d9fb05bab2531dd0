"""The best path of one job, or of one machine, through the `Grid` at given prices.

A job buys the buckets that it holds, and a machine sells each of its buckets in one mode. Both
paths are found by dynamic programming from the end. What a path buys is added to the gradient, and
what it sells is taken off, so the gradient is the excess of demand.

Prices and their gradient have a row a machine: first `SHARES` columns, and then every bucket of
each mode in turn. `s` is the `Scratch`.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.grid import Grid, bucket_of
from fmslib.kernels.jit import inline, routine
from fmslib.kernels.problem import NEVER, Floats, Ints, Problem

IDLE, EXTRA, LARGEST, SHARES = range(4)  # columns: the three charges on a machine's load


@bundle
class Scratch(NamedTuple):
    """What one thread needs to find paths."""

    reach: Ints  # by operation: the buckets in which it starts, or the one before it ends
    price: Floats  # by option: what its load costs
    paid: Floats  # by machine and column: the sum of the prices before it
    best: Floats  # by operation and bucket: the least cost of the rest of the job from then on
    before: Floats  # by the parity of an operation, and bucket: the least cost of all before it
    sold: Floats  # by mode and bucket: the most that a machine earns from then on
    gradient: Floats
    taken: Floats  # by option: how often the paths took it, and the sums of bucket and bucket²


def make_scratch(p: Problem, g: Grid) -> Scratch:
    """Empty scratch space. `best` has one more row, of zeros, for what follows the end of a job."""
    buckets, modes = len(g.edge), int(g.modes.max())
    return Scratch(
        reach=np.zeros((len(p.job), 2), np.int64),
        price=np.zeros(len(p.time)),
        paid=np.zeros((len(p.free), SHARES + modes * buckets + 1)),
        best=np.zeros((len(p.job) + 1, buckets)),
        before=np.zeros((2, buckets)),
        sold=np.zeros((modes + 1, buckets)),
        gradient=np.zeros((len(p.free), SHARES + modes * buckets)),
        taken=np.zeros((len(p.time), 3)),
    )


@inline
def column(g: Grid, mode: int, t: int) -> int:
    """Where a bucket has its price in a mode."""
    return np.uint64(SHARES + np.int64(mode) * len(g.edge) + np.int64(t))


@inline
def _rest(p: Problem, operation: int) -> int:
    """The row of `best` for what follows an operation."""
    last = operation + 1 == p.first_operation[p.job[operation] + 1]
    return np.uint64(len(p.job) if last else operation + 1)


@inline
def _own_cost(p: Problem, g: Grid, s: Scratch, option: int, t: int) -> float:
    """What an option pays to start in a bucket: its cost, its load and what it holds."""
    k, first = p.machine[option], column(g, g.mode[option], 0)
    held = s.paid[k, first + g.end_bucket[option, t]] - s.paid[k, first + g.begin_bucket[option, t]]
    return g.cost[option, t] + s.price[option] + held


@routine
def find_reach(p: Problem, g: Grid, s: Scratch, window: Ints) -> None:
    """Note which buckets matter to each operation, so that `job_path` can pass over the rest."""
    first, stop = NEVER, 0  # of the buckets in which the operation before ends
    for operation in range(len(p.job)):
        first_end, stop_end = NEVER, 0
        if operation == p.first_operation[p.job[operation]]:
            first, stop = len(g.edge) - 1, 0
        for option in range(p.first_option[operation], p.first_option[operation + 1]):
            low, high = window[option, 0], window[option, 1]
            if low < high:
                first, stop = min(first, low), max(stop, high)
                first_end = min(first_end, np.int64(g.end_bucket[option, low]))
                stop_end = max(stop_end, np.int64(g.end_bucket[option, high - 1]) + 1)
        first = min(first, len(g.edge) - 1)
        s.reach[operation, 0], s.reach[operation, 1] = first, max(stop, first + 1)
        first, stop = first_end, stop_end


@routine
def job_path(p: Problem, g: Grid, s: Scratch, window: Ints, job: int) -> float:
    """The cost of a job's cheapest path on which each option starts within its window."""
    first, stop = np.int64(p.first_operation[job]), np.int64(p.first_operation[job + 1])
    for operation in range(stop - 1, first - 1, -1):
        row = np.uint64(operation)
        best, rest = s.best[row], s.best[_rest(p, operation)]
        low, high = np.uint64(s.reach[row, 0]), np.uint64(s.reach[row, 1])
        for t in range(low, high):
            best[t] = np.inf
        for option in range(p.first_option[row], p.first_option[operation + 1]):
            if window[option, 0] < window[option, 1]:
                # This is `_own_cost` with its rows looked up first, which halves the bound's time.
                paid = s.paid[p.machine[option], column(g, g.mode[option], 0) :]
                cost, begin, end = g.cost[option], g.begin_bucket[option], g.end_bucket[option]
                price = s.price[option]
                for t in range(np.uint64(window[option, 0]), np.uint64(window[option, 1])):
                    total = cost[t] + price + (paid[end[t]] - paid[begin[t]]) + rest[end[t]]
                    best[t] = total if total < best[t] else best[t]
        least = np.inf
        for back in range(low, high):  # it may wait for a later bucket
            t = high - np.uint64(1) - (back - low)
            best[t] = least = least if least < best[t] else best[t]
    total = s.best[first, s.reach[first, 0]]
    if total < np.inf:
        _buy(p, g, s, window, first, stop)
    return total


@inline
def _buy(p: Problem, g: Grid, s: Scratch, window: Ints, first: int, stop: int) -> None:
    """Follow a job's path forwards, and add the buckets and loads that it takes to the gradient."""
    t = s.reach[first, 0]
    for operation in range(first, stop):
        while t + 1 < s.reach[operation, 1] and s.best[operation, t + 1] == s.best[operation, t]:
            t += 1
        taken, lowest, rest = 0, np.inf, _rest(p, operation)
        for option in range(p.first_option[operation], p.first_option[operation + 1]):
            if window[option, 0] <= t < window[option, 1]:
                cost = _own_cost(p, g, s, option, t) + s.best[rest, g.end_bucket[option, t]]
                if cost < lowest:
                    taken, lowest = np.int64(option), cost
        k, mode, end = p.machine[taken], g.mode[taken], np.int64(g.end_bucket[taken, t])
        for power, term in enumerate((1, t, t * t)):
            s.taken[taken, power] += term
        for held in range(column(g, mode, g.begin_bucket[taken, t]), column(g, mode, end)):
            s.gradient[k, held] += 1
        s.gradient[k, IDLE] -= g.most[taken]
        s.gradient[k, EXTRA] += g.least[taken]
        s.gradient[k, LARGEST] += g.least[taken]
        t = end


@routine
def narrow(p: Problem, g: Grid, s: Scratch, window: Ints, job: int, spare: float) -> None:
    """Take off the windows' ends those starts whose best path costs `spare` more than the best.

    It follows `job_path` at the same prices, and goes forwards where that went backwards.
    """
    first, stop = np.int64(p.first_operation[job]), np.int64(p.first_operation[job + 1])
    limit, buckets = s.best[first, s.reach[first, 0]] + spare, len(g.edge)
    for t in range(buckets):
        s.before[first & 1, t] = 0.0
    for operation in range(first, stop):
        own, following, rest = operation & 1, 1 - (operation & 1), _rest(p, operation)
        for t in range(buckets):
            s.before[following, t] = np.inf
        for option in range(p.first_option[operation], p.first_option[operation + 1]):
            low = high = 0
            for t in range(window[option, 0], window[option, 1]):
                cost = s.before[own, t] + _own_cost(p, g, s, option, t)
                end = g.end_bucket[option, t]
                if cost + s.best[rest, end] < limit:
                    low, high = low if high else t, t + 1
                    s.before[following, end] = min(s.before[following, end], cost)
            window[option, 0], window[option, 1] = low, high
        for t in range(1, buckets):
            s.before[following, t] = min(s.before[following, t], s.before[following, t - 1])


@inline
def _best_mode(
    g: Grid, s: Scratch, k: int, mode: int, t: int, per_tick: float
) -> tuple[float, int, int]:
    """The most that a machine earns from a bucket that it meets in a mode; and its next sale."""
    most, best_mode, when = -np.inf, 0, 0
    for other in range(np.int64(g.modes[k])):
        there = np.int64(g.switched[k, mode, other, t])
        earned = s.sold[other, there] - per_tick * g.switch[k, mode, other]
        if earned > most:
            most, best_mode, when = earned, other, there
    return most, best_mode, when


@routine
def machine_path(
    p: Problem, g: Grid, s: Scratch, prices: Floats, k: int, last: int, per_tick: float
) -> float:
    """The most that a machine earns from its buckets up to a `last` tick, less its switches' load.

    A bucket that it cannot sell in any mode has no price.
    """
    modes, first, stop = np.int64(g.modes[k]), bucket_of(g, p.free[k]), bucket_of(g, last)
    total = 0.0
    for mode in range(modes):
        for t in range(len(g.edge)):
            place = column(g, mode, t)
            if not first <= t < stop:
                prices[k, place] = 0.0
            s.paid[k, place], s.gradient[k, place], s.sold[mode, t] = total, 0.0, 0.0
            total += prices[k, place]
    start = np.int64(g.switched[k, modes, 0, first])
    if modes == 1:  # it has no choice, and sells all that it can
        for t in range(start, stop):
            s.gradient[k, column(g, 0, t)] = -1.0
        return total - s.paid[k, column(g, 0, start)]  # type: ignore[index]
    sold, switch, switched, own = s.sold, g.switch[k], g.switched[k], prices[k]
    for t in range(stop - 1, first - 1, -1):
        for mode in range(g.modes[k]):
            later = 0.0  # `_best_mode`'s, with the rows looked up first
            for other in range(g.modes[k]):
                earned = sold[other, switched[mode, other, np.uint64(t + 1)]]
                earned -= per_tick * switch[mode, other]
                later = earned if earned > later else later
            sold[mode, np.uint64(t)] = own[column(g, mode, t)] + later
    earned, mode, t = _best_mode(g, s, k, modes, first, per_tick)
    if earned <= 0:  # it may do no work, and then needs no switch
        return 0.0
    load = g.switch[k, modes, mode]
    while t < stop:
        s.gradient[k, column(g, mode, t)] = -1.0
        _, other, t = _best_mode(g, s, k, mode, t + 1, per_tick)
        load, mode = load + g.switch[k, mode, other], other
    s.gradient[k, EXTRA] += load
    s.gradient[k, LARGEST] += load
    return earned
