"""Time cut into *buckets*, for the lower bound: what each option costs and holds in each one.

A start anywhere in a bucket is given the least cost and the earliest end that the bucket allows,
and the last bucket stands for all later time. So any buckets and any horizon give a true bound.

An operation *holds* its machine from the bucket where its shortest set-up begins to just before
that of its end, so no two legal ones hold the same bucket. It holds it in a *mode*, which stands
for one or more families. What a changeover takes beyond the shortest set-up is a *switch* of mode.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.jit import inline, kernel
from fmslib.kernels.objective import job_cost, operation_cost
from fmslib.kernels.problem import NEVER, Floats, Indices, Ints, Maybe, Problem
from fmslib.kernels.timetable import earliest, last_at_most, moment, opened


@bundle
class Grid(NamedTuple):
    """Every option in every bucket, and every switch. Nothing changes once it is laid out."""

    bucket: int  # the length of one, in ticks of open time
    edge: Ints  # by bucket: its first tick. No operation can start before the first.
    cost: Floats  # by option and bucket; infinite where it cannot start
    end: Ints  # by option and bucket
    begin_bucket: Indices  # by option and bucket: it holds its machine from this one
    end_bucket: Indices  # up to this one
    first: Ints  # by option: its first possible bucket
    lead: Ints  # by option: its shortest set-up after another free operation
    least: Ints  # by option: its load, with the shortest set-up
    most: Ints  # and with the longest
    mode: Indices  # by option
    modes: Indices  # by machine: how many it has. The next number is how the frozen work leaves it.
    switch: Ints  # by machine, mode from and mode to: the least open time that it takes
    switched: Indices  # by those three and the bucket where it begins: the first where it can end


@inline
def bucket_of(g: Grid, time: int) -> int:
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
            g.first[option] = bucket_of(g, _span(p, x, option, ready)[0])
            for t in range(last + 1):
                start, end = _span(p, x, option, max(g.edge[t], ready))
                latest, begin = NEVER, t  # the bucket's last start, and where its set-up begins
                if t < last:
                    latest = _back(x, k, g.edge[t + 1] - 1, 0)
                    begin = bucket_of(g, _back(x, k, latest, g.lead[option]))
                # Its own cost is least at the planned start, and a job's at the earliest end.
                best = max(start, min(p.planned_start[operation], latest))
                cost = operation_cost(p, option, operation, best)
                if operation + 1 == p.first_operation[job + 1]:
                    cost += job_cost(p, job, end)
                g.cost[option, t], g.end[option, t] = cost if start <= latest else np.inf, end
                g.begin_bucket[option, t], g.end_bucket[option, t] = begin, bucket_of(g, end)
            soonest = min(soonest, g.end[option, 0])
        ready = soonest
