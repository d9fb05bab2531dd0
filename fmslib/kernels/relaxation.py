"""A lower bound by Lagrangian relaxation: machine time has a price, and jobs ignore each other.

Time is cut into *buckets*. Each job takes its own cheapest path through machines
and buckets, and pays for the buckets that it holds. The price of all buckets is then paid back.
This is a bound, whatever the prices, for four reasons:

- An operation holds its machine from the bucket where its shortest set-up begins to just before
  that of its end. No two legal ones hold the same bucket, so they pay at most what is paid back.
- A start anywhere in a bucket is given the least cost and the earliest end that the bucket allows,
  and the last bucket stands for all later time. So any buckets and any horizon will do.
- Idle time and extra load cost max(0, y), which is at least s·y for any *share* s from 0 to 1.
  The largest load is at least any mean of the loads. Those are sums over operations.
- Transport, and any set-up beyond the shortest, only delay a job, and are left out.

The prices and the shares are the *multipliers*. `tighten` looks for those with the highest bound.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.jit import inline, kernel, routine
from fmslib.kernels.objective import job_cost, operation_cost
from fmslib.kernels.problem import NEVER, Floats, Indices, Ints, Maybe, Problem
from fmslib.kernels.timetable import earliest, last_at_most, moment, open_time, opened

BOUND, STEP, STALLED = range(3)  # a range's state: those two, and the steps since its bound rose
_MEMORY = 0.95  # of the direction, from step to step
_PATIENCE = 25  # steps without a better bound before the step shrinks


@bundle
class Grid(NamedTuple):
    """Every option in every bucket, and the scratch space for the paths."""

    bucket: int  # the length of one, in ticks of open time
    edge: Ints  # by bucket: its first tick. No operation can start before the first.
    cost: Floats  # by option and bucket; infinite where it cannot start
    end: Ints  # by option and bucket
    begin_bucket: Indices  # by option and bucket: it holds its machine from this one
    end_bucket: Indices  # up to this one
    lead: Ints  # by option: its shortest set-up after another free operation
    least: Ints  # by option: its load, with the shortest set-up
    most: Ints  # and with the longest
    first: Ints  # by option: its first possible bucket
    window: Ints  # by option: the range's, less the buckets that are too early or too late
    taken: Floats  # by option: how often the paths took it, and the sums of bucket and bucket²
    price: Floats  # by option: what its load costs
    paid: Floats  # by machine and bucket: the sum of the prices before it
    best: Floats  # by place in the route, and bucket: the least cost of the rest from then on
    gradient: Floats  # laid out as the multipliers are


@bundle
class Range(NamedTuple):
    """The schedules whose makespan is from `low` to `high` and whose starts are in their windows.

    The multipliers have a row a machine: the price of each bucket, and then the shares in which
    its idle time, its extra load and its claim to the largest load are charged.
    """

    low: int  # the least makespan
    high: int
    window: Ints  # by option: its first bucket, and one past its last
    multipliers: Floats
    direction: Floats  # the running mean of their gradients
    state: Floats  # by BOUND, STEP and STALLED


@inline
def _bucket_of(g: Grid, time: int) -> int:
    """The bucket of a tick. The first and the last take all that lies beyond them."""
    return max(0, last_at_most(g.edge, 0, len(g.edge), time))


@inline
def _span(p: Problem, x: Maybe, option: int, start: int) -> tuple[int, int]:
    """An option's first start and end from a time, if no other free operation were in its way."""
    machine, time, free = p.machine[option], p.time[option], p.free[p.machine[option]]
    if x is None:
        return max(start, free), max(start, free) + time
    return earliest(x, machine, x.setup[option], time, free, start)


@inline
def _back(x: Maybe, machine: int, time: int, ticks: int) -> int:
    """The open tick that is so many before a machine's last one up to a time."""
    if x is None:
        return time - ticks
    return moment(x, machine, opened(x, machine, time + 1) - 1 - ticks)


@kernel
def lay_out(p: Problem, g: Grid) -> None:
    """Fill in the cost, the end and the held buckets of every option in every bucket."""
    x, last, ready = p.conditions, len(g.edge) - 1, 0
    for operation in range(len(p.job)):
        job, soonest = p.job[operation], NEVER
        if operation == p.first_operation[job]:
            ready = p.ready[job]
        for option in range(p.first_option[operation], p.first_option[operation + 1]):
            k = p.machine[option]
            g.first[option] = _bucket_of(g, _span(p, x, option, ready)[0])
            for t in range(last + 1):
                start, end = _span(p, x, option, max(g.edge[t], ready))
                latest, begin = NEVER, t  # the bucket's last start, and where its set-up begins
                if t < last:
                    latest = _back(x, k, g.edge[t + 1] - 1, 0)
                    begin = _bucket_of(g, _back(x, k, latest, g.lead[option]))
                # Its own cost is least at the planned start, and a job's at the earliest end.
                best = max(start, min(p.planned_start[operation], latest))
                cost = operation_cost(p, option, operation, best)
                if operation + 1 == p.first_operation[job + 1]:
                    cost += job_cost(p, job, end)
                g.cost[option, t], g.end[option, t] = cost if start <= latest else np.inf, end
                g.begin_bucket[option, t], g.end_bucket[option, t] = begin, _bucket_of(g, end)
            soonest = min(soonest, g.end[option, 0])
        ready = soonest


@inline
def _path_cost(g: Grid, machine: int, option: int, place: int, t: int) -> float:
    """The least cost of a job from a place in its route, if that takes an option in bucket t."""
    end = g.end_bucket[option, t]
    held = g.paid[machine, end] - g.paid[machine, g.begin_bucket[option, t]]
    return g.cost[option, t] + g.price[option] + held + g.best[place + 1, end]


@routine
def _cheapest_path(p: Problem, g: Grid, job: int) -> float:
    """The cost of a job's cheapest path, by dynamic programming from its last operation back.

    The buckets and loads that the path takes are added to the gradient.
    """
    first, buckets = np.int64(p.first_operation[job]), g.cost.shape[1]
    length = np.int64(p.first_operation[job + 1]) - first
    for t in range(buckets):
        g.best[length, t] = 0.0
    for place in range(length - 1, -1, -1):
        operation, row = first + place, np.uint64(place)
        for t in range(buckets):
            g.best[row, t] = np.inf
        for option in range(p.first_option[operation], p.first_option[operation + 1]):
            machine = p.machine[option]
            for t in range(np.uint64(g.window[option, 0]), np.uint64(g.window[option, 1])):
                g.best[row, t] = min(g.best[row, t], _path_cost(g, machine, option, place, t))
        for t in range(buckets - 2, -1, -1):  # it may wait for a later bucket
            g.best[row, t] = min(g.best[row, t], g.best[row, t + 1])
    if g.best[0, 0] == np.inf:
        return np.inf
    t = 0  # now follow the path forwards
    for place in range(length):
        while t + 1 < buckets and g.best[place, t + 1] == g.best[place, t]:
            t += 1
        taken, lowest = 0, np.inf
        for option in range(p.first_option[first + place], p.first_option[first + place + 1]):
            cost = _path_cost(g, p.machine[option], option, place, t)
            if g.window[option, 0] <= t < g.window[option, 1] and cost < lowest:
                taken, lowest = np.int64(option), cost
        machine, end = p.machine[taken], np.int64(g.end_bucket[taken, t])
        for power, term in enumerate((1, t, t * t)):
            g.taken[taken, power] += term
        for held in range(np.int64(g.begin_bucket[taken, t]), end):
            g.gradient[machine, held] += 1
        g.gradient[machine, buckets] -= g.most[taken]
        g.gradient[machine, buckets + 1] += g.least[taken]
        g.gradient[machine, buckets + 2] += g.least[taken]
        t = end
    return g.best[0, 0]


@inline
def _rates(p: Problem, k: int) -> tuple[float, float, float]:
    """What a machine's three shares are shares of: the prices of idle, extra and largest load.

    Idle time up to the machine's own last end has no known least, so it is not charged.
    """
    o = p.objective
    return o.idle[k] if o.idle_until_makespan else 0.0, o.extra_processing, o.largest_load


@routine
def _dual(p: Problem, g: Grid, r: Range) -> float:
    """The bound that the multipliers give, less what rounding may have added; and its gradient."""
    o, m, buckets = p.objective, r.multipliers, g.cost.shape[1]
    value = size = o.makespan * r.low  # `size` sums the terms without their signs
    for k in range(len(p.free)):
        g.paid[k, 0], first, stop = 0.0, _bucket_of(g, p.free[k]), _bucket_of(g, r.high)
        for t in range(buckets - 1):
            # Only a bucket that the machine is free to sell has a price.
            g.gradient[k, t] = -1.0
            if not first <= t < stop:
                m[k, t] = g.gradient[k, t] = 0.0
            g.paid[k, t + 1] = g.paid[k, t] + m[k, t]
        load = p.frozen_load[k]
        g.gradient[k, buckets] = open_time(p.conditions, k, r.low) - load - o.idle_allowed[k]
        g.gradient[k, buckets + 1], g.gradient[k, buckets + 2] = load - o.planned_load[k], load
        value += o.total_load * load - g.paid[k, buckets - 1]
        size += o.total_load * load + g.paid[k, buckets - 1] * len(p.ready)
        for i, rate in enumerate(_rates(p, k)):
            value += rate * m[k, buckets + i] * g.gradient[k, buckets + i]
            size += rate * abs(g.gradient[k, buckets + i])
    # A share's charge falls on each option by the load that it brings, taken at its most lenient.
    for option in range(len(p.time)):
        k = p.machine[option]
        idle, extra, largest = _rates(p, k)
        dearer = o.total_load + extra * m[k, buckets + 1] + largest * m[k, buckets + 2]
        g.price[option] = dearer * g.least[option] - idle * m[k, buckets] * g.most[option]
        size += abs(g.price[option])
    for job in range(len(p.ready)):
        cost = _cheapest_path(p, g, job)
        if cost == np.inf:
            return np.inf
        value, size = value + cost, size + abs(cost)
    return value - 1e-11 * size


@routine
def _climb(p: Problem, g: Grid, r: Range, rise: float) -> None:
    """Step the multipliers along a running mean of the gradients, aiming for this rise.

    The step is Polyak's: the rise over the squared length of the direction, leaving out the
    multipliers that are held at a limit.
    """
    o, m, d, buckets = p.objective, r.multipliers, r.direction, g.cost.shape[1]
    machines, total, mean = len(p.free), 0.0, 0.0
    for k in range(machines):
        total += g.gradient[k, buckets + 1]
        mean += g.gradient[k, buckets + 2] / machines
    norm, scale = 0.0, 1.0 / (g.bucket * buckets**0.5)  # a load is a sum over many buckets
    for k in range(machines):
        if not o.extra_per_machine:  # one share serves all machines
            g.gradient[k, buckets + 1] = total / machines
        g.gradient[k, buckets + 2] -= mean  # these shares must keep their sum
        for i, rate in enumerate(_rates(p, k)):
            g.gradient[k, buckets + i] *= scale if rate > 0 else 0.0
        for t in range(buckets + 3):
            d[k, t] = _MEMORY * d[k, t] + (1 - _MEMORY) * g.gradient[k, t]
            at_floor = m[k, t] <= 0 and d[k, t] < 0
            at_ceiling = t >= buckets and m[k, t] >= 1 and d[k, t] > 0
            if not (at_floor or at_ceiling):
                norm += d[k, t] ** 2
    step, shares = rise / max(norm, 1e-9), 0.0
    for k in range(machines):
        for t in range(buckets - 1):
            m[k, t] = max(0.0, m[k, t] + step * d[k, t])
        for i, rate in enumerate(_rates(p, k)):
            if rate > 0:
                share = m[k, buckets + i] + step * d[k, buckets + i] * scale / rate
                m[k, buckets + i] = min(1.0, max(0.0, share))
        shares += m[k, buckets + 2]
    for k in range(machines):
        m[k, buckets + 2] /= max(1.0, shares)


@kernel
def tighten(p: Problem, g: Grid, r: Range, steps: int, target: float) -> None:
    """Raise a range's bound by subgradient steps, towards the value of a known schedule.

    A step raises the price of each bucket that several jobs hold, and lowers that of an empty one.
    Every step's value is a bound, so the range keeps the highest that it has met.
    """
    for option in range(len(p.time)):  # narrow the windows to what the range allows
        stop = r.window[option, 1]
        while stop and g.end[option, stop - 1] > r.high:
            stop -= 1
        g.window[option, 0] = max(r.window[option, 0], g.first[option])
        g.window[option, 1] = stop
        g.taken[option, 0] = g.taken[option, 1] = g.taken[option, 2] = 0.0
    record = -np.inf  # of this call. The step shrinks whenever it has stood for a while.
    for _ in range(steps):
        value = _dual(p, g, r)
        r.state[BOUND] = max(r.state[BOUND], value)
        if r.state[BOUND] >= target:
            return
        r.state[STALLED] = 0 if value > record else r.state[STALLED] + 1
        if r.state[STALLED] >= _PATIENCE:
            r.state[STEP], r.state[STALLED] = r.state[STEP] * 0.7, 0
        record = max(record, value)
        _climb(p, g, r, r.state[STEP] * (target - r.state[BOUND]))
