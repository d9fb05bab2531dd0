"""Start times after a move. Only the operations that the move reaches are looked at.

An operation starts no earlier than its two predecessors allow, and drifts towards its *target*, the
start that is cheapest for it alone, when its neighbours leave room. Otherwise it stays where it
is, so a start that a move has brought forward is kept.
"""

import numpy as np

from fmslib.kernels.chain import Chain, Graph, set_start
from fmslib.kernels.jit import inline
from fmslib.kernels.problem import NONE, Problem


@inline
def _wake(c: Chain, node: int) -> None:
    """Put an operation among those that `settle` must look at."""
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
            if c.end[earlier] > c.start[node]:
                if earlier >= len(p.job) or t.change > limit or size == len(stack):
                    return False
                set_start(p, g, c, earlier, c.start[node] - p.time[c.option[earlier]])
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
        earliest = max(c.end[c.previous[node]], c.end[g.before[node]])
        start = max(earliest, min(c.start[node], g.target[c.option[node]]))
        if start != c.start[node]:
            if c.old_start[node] != NONE:
                for i in range(t.moved):
                    pushes += c.moved[i, 0] == node
            old_end = c.end[node]
            set_start(p, g, c, node, start)
            if t.change > limit or pushes > 3 * t.moved:
                return False
            for later in (c.next[node], g.after[node]):
                if c.start[later] <= max(old_end, c.end[node] - 1):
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
    for i in range(t.moved):
        stack[size] = c.moved[i, 2]
        size += 1
    for i in range(t.touched):
        node = c.touched[i]
        for early in (c.previous[node], g.before[node], node):
            stack[size] = early
            size += early < n and c.start[early] < g.target[c.option[early]]
    while size:
        size -= 1
        node = stack[size]
        if node < n and c.next[node] < n and size + 2 <= len(stack):
            option = c.option[node]
            latest = min(c.start[c.next[node]], c.start[g.after[node]]) - p.time[option]
            start = min(latest, g.target[option])
            if start > c.start[node]:
                set_start(p, g, c, node, start)
                stack[size], stack[size + 1] = c.previous[node], g.before[node]
                size += 2
