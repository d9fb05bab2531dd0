"""TR jitted but not tuned: it copies nodes, and scans every job and machine at every step.

This is the yardstick for the library's search, and must return the same schedules. It handles
the cost objective under the default readings.
"""

from typing import Any

import numpy as np
from numba import njit

from fmslib.kernels.problem import Ints, Problem, Solution

Node = tuple[Ints, Ints, Ints, Ints, Ints, Ints]  # next, ready, free, load, option, start


def search(p: Problem, beam_width: int, filter_width: int) -> Solution:
    table = np.full((len(p.job), len(p.free)), -1)
    table[p.operation, p.machine] = np.arange(len(p.time))
    return Solution(*_search(p, table, beam_width, filter_width)[4:])


@njit
def _copy(node: Node) -> Node:
    a, b, c, d, e, f = node
    return a.copy(), b.copy(), c.copy(), d.copy(), e.copy(), f.copy()


@njit(inline="always")
def _move(node: Node, job: int, machine: int, option: int, time: int) -> None:
    following, ready, free, load, options, starts = node
    start = max(ready[job], free[machine])
    options[following[job]], starts[following[job]] = option, start
    ready[job] = free[machine] = start + time
    load[machine] += time
    following[job] += 1


@njit
def _child(p: Problem, node: Node, option: int) -> Node:
    child = _copy(node)
    _move(child, p.job[p.operation[option]], p.machine[option], option, p.time[option])
    return child


@njit
def _branches(p: Problem, node: Node) -> Ints:
    following, ready = node[0], node[1]
    jobs = [j for j in range(len(ready)) if following[j] < p.first_operation[j + 1]]
    soonest = ready[np.array(jobs)].min()
    moves = []
    for job in jobs:
        if ready[job] == soonest:
            for option in range(p.first_option[following[job]], p.first_option[following[job] + 1]):
                moves.append(np.int64(option))
    return np.array(moves)


@njit
def _value(p: Problem, table: Ints, node: Node) -> float:
    node = _copy(node)
    following, ready, _, load, options, starts = node
    ends, times = p.first_operation, p.time
    while True:
        best, best_job, best_machine = -1, -1, -1
        for job in range(len(ready)):
            if following[job] < ends[job + 1]:
                for machine in range(len(load)):
                    option = table[following[job], machine]
                    if option >= 0 and (
                        best < 0
                        or times[option] < times[best]
                        or (times[option] == times[best] and load[machine] > load[best_machine])
                    ):
                        best, best_job, best_machine = option, job, machine
        if best < 0:
            break
        _move(node, best_job, best_machine, best, times[best])
    o, cost, makespan = p.objective, 0.0, max(p.frozen_end.max(), ready.max())
    for operation in range(len(starts)):
        delay = starts[operation] - p.planned_start[operation]
        cost += o.holding[operation] * delay if delay > 0 else -o.expediting[operation] * delay
        cost += o.reallocation[options[operation]]
    for job in range(len(ready)):
        late = ready[job] - o.due[job]
        cost += o.lateness[job] * late if late > 0 else -o.saving[job] * late
    for machine in range(len(load)):
        cost += o.idle[machine] * max(0, makespan - load[machine] - o.idle_allowed[machine])
    return cost + o.extra_processing * max(0, load.sum() - o.planned_load.sum())


@njit
def _step(p: Problem, table: Ints, node: Node, filter_width: int) -> tuple[Node, float]:
    moves = _branches(p, node)
    shortest = len(moves) - 1 - np.argsort(p.time[moves][::-1], kind="mergesort")[:filter_width]
    best, best_value = node, np.inf
    for option in moves[np.sort(shortest)]:
        child = _child(p, node, option)
        value = _value(p, table, child)
        if value < best_value - 1e-9:
            best, best_value = child, value
    return best, best_value


@njit
def _search(p: Problem, table: Ints, beam_width: int, filter_width: int) -> Any:
    left, blank = len(p.job), np.zeros(len(p.job), np.int64)
    root = (p.first_operation[:-1].astype(np.int64), p.ready, p.free, p.frozen_load, blank, blank)
    level = [_copy(root)]
    while len(level) < beam_width and left:
        below = level[:0]
        for node in level:
            for option in _branches(p, node):
                below.append(_child(p, node, option))
        level, left = below, left - 1
    values = np.zeros(len(level))
    for index, node in enumerate(level):
        values[index] = _value(p, table, node)
    best, best_value = level[0], np.inf
    for index in np.argsort(values, kind="mergesort")[:beam_width]:
        node, value = level[index], values[index]
        for _ in range(left):
            node, value = _step(p, table, node, filter_width)
        if value < best_value - 1e-9:
            best, best_value = node, value
    return best
