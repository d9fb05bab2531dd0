"""A Lagrangian relaxation: machine time has a price, and each job takes its own cheapest path.

Time is cut into *slots* of some ticks each. A start anywhere in a slot is given the least cost and
the earliest end that the slot allows, and the last slot stands for all later time. So the bound
holds for any slot length, and for any horizon. Transport, and held work to come, are left out.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.jit import inline, kernel, routine
from fmslib.kernels.objective import job_cost, operation_cost
from fmslib.kernels.problem import NEVER, Extras, Floats, Indices, Ints, Problem
from fmslib.kernels.timetable import moment, open_time, opened

_MEMORY = 0.95  # of the direction, from step to step
_PATIENCE = 25  # steps without a better bound before the step shrinks


class Grid(NamedTuple):
    """Every option in every slot, and the scratch space for the paths."""

    slot: int  # ticks
    cost: Floats  # by option and slot; infinite where it cannot start
    end: Ints  # by option and slot
    end_slot: Indices  # by option and slot: it holds its machine up to this one
    least: Ints  # by option: its load, with the shortest set-up
    most: Ints  # and with the longest
    first: Ints  # by operation: its first possible slot
    window: Ints  # by option: the range's, less the slots that are too early or end too late
    taken: (
        Floats  # by option: how often the paths took it, the sum of their slots, and of the squares
    )
    price: Floats  # by option: what its load costs
    paid: Floats  # by machine and slot: the sum of the prices before it
    best: Floats  # by place in the route, and slot: the least cost of the rest from then on
    gradient: Floats  # laid out as the multipliers are


class Range(NamedTuple):
    """The schedules whose makespan is from `low` to `high` and whose starts are in their windows.

    The multipliers have a row a machine: the price of each slot, and then the shares, from 0 to 1,
    in which its idle time, its extra load and its claim to the largest load are charged.
    """

    low: int
    high: int
    window: Ints  # by option: its first slot, and one past its last
    multipliers: Floats
    direction: Floats
    state: Floats  # the bound, the step's size, and the steps since the bound rose


@inline
def _span(
    x: Extras | None, option: int, machine: int, time: int, free: int, start: int
) -> tuple[int, int]:
    if x is None:
        return max(start, free), max(start, free) + time
    begin = max(opened(x, machine, start), opened(x, machine, free) + x.setup[option])
    return moment(x, machine, begin), moment(x, machine, begin + time - 1) + 1


@kernel
def lay_out(p: Problem, g: Grid) -> None:
    last, ready = g.cost.shape[1] - 1, 0
    for operation in range(len(p.job)):
        job, planned = p.job[operation], p.planned_start[operation]
        if operation == p.first_operation[job]:
            ready = p.ready[job]
        g.first[operation], soonest = min(ready // g.slot, last), NEVER
        for option in range(p.first_option[operation], p.first_option[operation + 1]):
            k = p.machine[option]
            for t in range(last + 1):
                start, end = _span(
                    p.extras, option, k, p.time[option], p.free[k], max(t * g.slot, ready)
                )
                latest = (t + 1) * g.slot - 1 if t < last else NEVER
                cost = operation_cost(p, option, operation, max(start, min(planned, latest)))
                if operation + 1 == p.first_operation[job + 1]:
                    cost += job_cost(p, job, end)
                g.cost[option, t] = cost if start <= latest else np.inf
                g.end[option, t], g.end_slot[option, t] = end, min(end // g.slot, last)
            soonest = min(soonest, g.end[option, 0])
        ready = soonest


@inline
def _path_cost(g: Grid, machine: int, option: int, place: int, t: int) -> float:
    end = g.end_slot[option, t]
    held = g.paid[machine, end] - g.paid[machine, t]
    return g.cost[option, t] + g.price[option] + held + g.best[place + 1, end]


@routine
def _cheapest_path(p: Problem, g: Grid, job: int) -> float:
    """Its cost. The slots and loads that it takes are added to the gradient."""
    first, length = (
        np.int64(p.first_operation[job]),
        np.int64(p.first_operation[job + 1] - p.first_operation[job]),
    )
    slots = g.cost.shape[1]
    for t in range(slots):
        g.best[length, t] = 0.0
    for place in range(length - 1, -1, -1):
        operation, row = first + place, np.uint64(place)
        for t in range(slots):
            g.best[row, t] = np.inf
        for option in range(p.first_option[operation], p.first_option[operation + 1]):
            machine = p.machine[option]
            for t in range(np.uint64(g.window[option, 0]), np.uint64(g.window[option, 1])):
                g.best[row, t] = min(g.best[row, t], _path_cost(g, machine, option, place, t))
        for t in range(slots - 2, -1, -1):
            g.best[row, t] = min(g.best[row, t], g.best[row, t + 1])
    if g.best[0, 0] == np.inf:
        return np.inf
    t = 0
    for place in range(length):
        while t + 1 < slots and g.best[place, t + 1] == g.best[place, t]:
            t += 1
        taken, lowest = 0, np.inf
        for option in range(p.first_option[first + place], p.first_option[first + place + 1]):
            cost = _path_cost(g, p.machine[option], option, place, t)
            if g.window[option, 0] <= t < g.window[option, 1] and cost < lowest:
                taken, lowest = np.int64(option), cost
        machine, end = p.machine[taken], np.int64(g.end_slot[taken, t])
        for power, term in enumerate((1, t, t * t)):
            g.taken[taken, power] += term
        for held in range(t, end):
            g.gradient[machine, held] += 1
        g.gradient[machine, slots] -= g.most[taken]
        g.gradient[machine, slots + 1] += g.least[taken]
        g.gradient[machine, slots + 2] += g.least[taken]
        t = end
    return g.best[0, 0]


@inline
def _rates(p: Problem, k: int) -> tuple[float, float, float]:
    o = p.objective
    return o.idle[k] * o.idle_until_makespan, o.extra_processing, o.largest_load


@routine
def _dual(p: Problem, g: Grid, r: Range) -> float:
    """The bound that the multipliers give, less what rounding may have added; and its gradient."""
    o, m, slots = p.objective, r.multipliers, g.cost.shape[1]
    value = o.makespan * r.low
    size = value
    for k in range(len(p.free)):
        g.paid[k, 0] = 0.0
        for t in range(slots - 1):
            usable = p.free[k] // g.slot <= t < r.high // g.slot
            m[k, t] *= usable
            g.paid[k, t + 1], g.gradient[k, t] = g.paid[k, t] + m[k, t], -1.0 * usable
        load = p.frozen_load[k]
        g.gradient[k, slots] = open_time(p.extras, k, r.low) - load - o.idle_allowed[k]
        g.gradient[k, slots + 1], g.gradient[k, slots + 2] = load - o.planned_load[k], load
        value += o.total_load * load - g.paid[k, slots - 1]
        size += o.total_load * load + g.paid[k, slots - 1] * len(p.ready)
        for i, rate in enumerate(_rates(p, k)):
            value += rate * m[k, slots + i] * g.gradient[k, slots + i]
            size += rate * abs(g.gradient[k, slots + i])
    for option in range(len(p.time)):
        k = p.machine[option]
        idle, extra, largest = _rates(p, k)
        dearer = o.total_load + extra * m[k, slots + 1] + largest * m[k, slots + 2]
        g.price[option] = dearer * g.least[option] - idle * m[k, slots] * g.most[option]
        size += abs(g.price[option])
    for job in range(len(p.ready)):
        cost = _cheapest_path(p, g, job)
        if cost == np.inf:
            return np.inf
        value, size = value + cost, size + abs(cost)
    return value - 1e-11 * size


@routine
def _climb(p: Problem, g: Grid, r: Range, rise: float) -> None:
    """Step the multipliers along a running mean of the gradients, aiming for this rise."""
    o, m, d, slots = p.objective, r.multipliers, r.direction, g.cost.shape[1]
    machines, total, mean = len(p.free), 0.0, 0.0
    for k in range(machines):
        total, mean = total + g.gradient[k, slots + 1], mean + g.gradient[k, slots + 2] / machines
    norm, scale = 0.0, 1.0 / (g.slot * slots**0.5)  # a load is a sum over many slots
    for k in range(machines):
        if not o.extra_per_machine:  # one share serves all machines
            g.gradient[k, slots + 1] = total / machines
        g.gradient[k, slots + 2] -= mean
        for i, rate in enumerate(_rates(p, k)):
            g.gradient[k, slots + i] *= scale * (rate > 0)
        for t in range(slots + 3):
            d[k, t] = _MEMORY * d[k, t] + (1 - _MEMORY) * g.gradient[k, t]
            blocked = (m[k, t] <= 0 and d[k, t] < 0) or (
                t >= slots and m[k, t] >= 1 and d[k, t] > 0
            )
            norm += 0.0 if blocked else d[k, t] ** 2
    step, shares = rise / max(norm, 1e-9), 0.0
    for k in range(machines):
        for t in range(slots - 1):
            m[k, t] = max(0.0, m[k, t] + step * d[k, t])
        for i, rate in enumerate(_rates(p, k)):
            if rate > 0:
                m[k, slots + i] = min(
                    1.0, max(0.0, m[k, slots + i] + step * d[k, slots + i] * scale / rate)
                )
        shares += m[k, slots + 2]
    for k in range(machines):
        m[k, slots + 2] /= max(1.0, shares)


@kernel
def tighten(p: Problem, g: Grid, r: Range, steps: int, target: float) -> None:
    """Raise a range's bound by subgradient steps, towards the value of a known schedule."""
    for option in range(len(p.time)):
        stop = r.window[option, 1]
        while stop and g.end[option, stop - 1] > r.high:
            stop -= 1
        g.window[option, 0] = max(r.window[option, 0], g.first[p.operation[option]])
        g.window[option, 1] = stop
        g.taken[option, 0] = g.taken[option, 1] = g.taken[option, 2] = 0.0
    record = -np.inf
    for _ in range(steps):
        value = _dual(p, g, r)
        r.state[0] = max(r.state[0], value)
        if r.state[0] >= target:
            return
        r.state[2] = 0 if value > record else r.state[2] + 1
        if r.state[2] >= _PATIENCE:
            r.state[1], r.state[2] = r.state[1] * 0.7, 0
        record = max(record, value)
        _climb(p, g, r, r.state[1] * (target - r.state[0]))
