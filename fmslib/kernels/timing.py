"""Start times after a move. Only the operations that the move reaches are looked at.

An operation starts no earlier than its two predecessors allow, and drifts towards its *target*, the
start that is cheapest for it alone, when its neighbours leave room. Otherwise it stays where it
is, so a start that a move has brought forward is kept.
"""

import numpy as np

from fmslib.kernels.chain import Chain, Graph, set_start
from fmslib.kernels.jit import inline
from fmslib.kernels.problem import NEVER, NONE, Maybe, Problem
from fmslib.kernels.timetable import arrival, earliest, latest, moment, opened


@inline
def _earliest(p: Problem, x: Maybe, g: Graph, c: Chain, node: int, wish: int) -> int:
    """The first start from `wish` that an operation's two predecessors allow."""
    free, before, option = c.end[c.previous[node]], g.before[node], c.option[node]
    if x is None:
        return max(max(free, c.end[before]), wish)
    source = p.machine[c.option[min(before, node)]]  # a job's own node has none, and needs none
    ready = max(wish, arrival(p, x, option, c.end[before], source))
    return earliest(x, p.machine[option], c.setup[node], p.time[option], free, ready)[0]


@inline
def _deadline(p: Problem, x: Maybe, g: Graph, c: Chain, earlier: int, node: int) -> int:
    """When a predecessor must end, for a node to start when it does."""
    if x is None:
        return c.start[node]
    if node >= len(p.job):
        return NEVER
    machine, deadline = p.machine[c.option[node]], c.start[node]
    if earlier == c.previous[node]:
        deadline = moment(x, machine, opened(x, machine, deadline) - c.setup[node])
    if earlier == g.before[node]:  # a job's own node ends when the job is ready, and not yet here
        source = p.machine[c.option[min(earlier, node)]]
        lag = arrival(p, x, c.option[node], c.end[earlier], source) - c.end[earlier]
        deadline = min(deadline, c.start[node] - lag)
    return deadline


@inline
def latest_start(p: Problem, x: Maybe, c: Chain, node: int, start_by: int, end_by: int) -> int:
    """A node's last start that is no later than `start_by`, and ends no later than `end_by`."""
    option = c.option[node]
    if x is None:
        return min(start_by, end_by - p.time[option])
    end_by = min(end_by, NEVER // 4)  # or a calendar's arithmetic would overflow
    start_by = min(start_by, end_by)
    return latest(x, p.machine[option], c.setup[node], p.time[option], start_by, end_by)


@inline
def _may_touch(x: Maybe, start: int, end: int) -> bool:
    """Whether a successor's start may hang on an end. With set-ups or transport, any may."""
    if x is None:
        return start <= end
    return True


@inline
def _wake(c: Chain, node: int) -> None:
    """Put an operation among those that `settle` must look at.

    They are kept in order of start. Taking the earliest first means that most are re-timed only
    once.
    """
    if not c.is_waiting[node]:
        t, one = c.tally[0], np.uint64(1)
        c.is_waiting[node] = True
        place = np.uint64(t.waiting)
        t.waiting += 1
        while place and c.start[c.waiting[place - one]] < c.start[node]:
            c.waiting[place] = c.waiting[place - one]
            place -= one
        c.waiting[place] = node


@inline
def wake_around(g: Graph, c: Chain, operation: int, follower: int) -> None:
    """Have `settle` look at an operation, its successors, and the one that used to follow it."""
    for node in (g.after[operation], c.next[operation], follower, operation):
        _wake(c, node)


@inline
def clear_way(p: Problem, g: Graph, c: Chain, operation: int, limit: float) -> bool:
    """Bring forward whatever comes before an operation and now ends after its start.

    Return false if that is impossible, or changes the cost by more than `limit`.
    """
    t, stack, size = c.tally[0], c.stack, 1
    stack[0] = operation
    while size:
        size -= 1
        node = stack[size]
        for earlier in (c.previous[node], g.before[node]):
            deadline = _deadline(p, p.conditions, g, c, earlier, node)
            if c.end[earlier] > deadline:
                if earlier >= len(p.job) or t.change > limit or size == len(stack):
                    return False
                set_start(
                    p, g, c, earlier, latest_start(p, p.conditions, c, earlier, NEVER, deadline)
                )
                stack[size] = earlier
                size += 1
    for i in range(t.touched):
        wake_around(g, c, c.touched[i], c.touched[i])
    return True


@inline
def settle(p: Problem, g: Graph, c: Chain, limit: float) -> bool:
    """Re-time the waiting operations, and those they affect, until the schedule is legal.

    Return false as soon as the cost has changed by more than `limit`, or if the sequences hold a
    cycle, which shows as a moved operation that is pushed again and again.
    """
    t, pushes = c.tally[0], 0
    while t.waiting:
        t.waiting -= 1
        node = c.waiting[np.uint64(t.waiting)]
        c.is_waiting[node] = False
        start = _earliest(p, p.conditions, g, c, node, min(c.start[node], g.target[c.option[node]]))
        if start != c.start[node]:
            if c.old_start[node] != NONE:  # it has been re-timed before in this trial
                for i in range(t.moved):
                    pushes += c.moved[i, 0] == node
            old_end = c.end[node]
            set_start(p, g, c, node, start)
            if t.change > limit or pushes > 3 * t.moved:
                return False
            for later in (c.next[node], g.after[node]):
                if _may_touch(p.conditions, c.start[later], max(old_end, c.end[node] - 1)):
                    _wake(c, later)
    if g.timed:
        _relax(p, g, c)
    return True


@inline
def _relax(p: Problem, g: Graph, c: Chain) -> None:
    """Let early operations slide back towards their target, where the trial has made room.

    A machine's last one stays, since it may be early to save idle time.
    """
    t, stack, size, n = c.tally[0], c.stack, 0, len(p.job)
    for i in range(t.moved):  # each has left room behind the node that used to be before it
        stack[size] = c.moved[i, 2]
        size += 1
    for i in range(t.touched):
        node = c.touched[i]
        for early in (c.previous[node], g.before[node], node):
            stack[size] = early  # written always and kept if need be, which needs no jump
            size += early < n and c.start[early] < g.target[c.option[early]]
    while size:
        size -= 1
        node = stack[size]
        if node < n and c.next[node] < n and size + 2 <= len(stack):
            on_machine = _deadline(p, p.conditions, g, c, node, c.next[node])
            end_by = min(on_machine, _deadline(p, p.conditions, g, c, node, g.after[node]))
            start = latest_start(p, p.conditions, c, node, g.target[c.option[node]], end_by)
            if start > c.start[node]:
                set_start(p, g, c, node, start)
                stack[size], stack[size + 1] = c.previous[node], g.before[node]
                size += 2
