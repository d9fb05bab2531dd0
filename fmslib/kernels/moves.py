"""The annealer's random moves. Each begins a trial on a chain, for `settle` to finish.

A move either puts an operation elsewhere (`_reinsert`), or only changes its start (`_retime`). It
picks a *time* and then finds the place there, so that it lands where the operation's job allows.
`limit` is the rise in cost beyond which a trial is given up. The shares were tuned on generated
cases; changing one, or the order of the draws, changes every seeded result.
"""

import numpy as np

from fmslib.kernels.chain import Chain, Graph, move, set_start
from fmslib.kernels.jit import inline
from fmslib.kernels.objective import job_cost, operation_cost
from fmslib.kernels.problem import NEVER, NONE, Problem
from fmslib.kernels.timing import clear_way, latest_start, wake_around


@inline
def _random(c: Chain) -> float:
    """From 0 to just below 1: the top of Knuth's 64-bit linear congruential generator."""
    t = c.tally[0]
    t.random = t.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(t.random >> np.uint64(11)) * 2.0**-53


@inline
def below(c: Chain, limit: int) -> int:
    """A random whole number from 0 to just below `limit`."""
    return np.int64(_random(c) * limit)


@inline
def _locate(p: Problem, g: Graph, c: Chain, machine: int, time: int) -> int:
    """The last node on a machine whose middle is before `time`.

    A sequence is a linked list, so this is a walk. It starts where the last walk to about that time
    ended, and so takes a step or two however long the sequence is.
    """
    n, column = len(p.job), (time >> g.hint_shift) & (c.hint.shape[1] - 1)
    node = c.hint[machine, column]
    if node < n and p.machine[c.option[node]] != machine:  # the hint has since moved away
        node = np.uint32(n + machine)
    while node < n and (c.start[node] + c.end[node]) >> 1 >= time:
        node = c.previous[node]
    while c.next[node] < n and (c.start[c.next[node]] + c.end[c.next[node]]) >> 1 < time:
        node = c.next[node]
    c.hint[machine, column] = node
    return node


@inline
def _is_thrifty(g: Graph) -> bool:
    """Whether this is a large shop with a plan, whose few steps go to the likeliest moves."""
    return g.large and g.timed


@inline
def _some_option(p: Problem, g: Graph, c: Chain, operation: int) -> int:
    """The operation's planned option, or the fastest of two or three drawn."""
    first, planned = p.first_option[operation], p.planned_option[operation]
    back = 0.4 if _is_thrifty(g) else 0.3
    if planned != NONE and planned != c.option[operation] and _random(c) < back:
        return np.uint32(planned)
    count = np.int64(p.first_option[operation + 1] - first)
    one, other = np.uint32(first + below(c, count)), np.uint32(first + below(c, count))
    if _is_thrifty(g):
        one = other if p.time[other] < p.time[one] else one
        other = np.uint32(first + below(c, count))
    return other if p.time[other] < p.time[one] else one


@inline
def _option_on(p: Problem, operation: int, machine: int) -> int:
    """An operation's option on a machine, or NONE."""
    for option in range(p.first_option[operation], p.first_option[operation + 1]):
        if p.machine[option] == machine:
            return np.int64(option)
    return NONE


@inline
def _some_time(p: Problem, g: Graph, c: Chain, operation: int) -> int:
    """A time near the operation's start or its planned one, or anywhere that its job allows."""
    low = c.end[g.before[operation]] - g.reach
    high = min(c.start[g.after[operation]], c.end[operation] + 4 * g.reach) + 1
    near, width = (0.85, g.reach) if _is_thrifty(g) else (0.5, 2 * g.reach)
    draw = _random(c)
    if draw < near:
        centre = c.start[operation]
        if draw < 0.15 and p.planned_start[operation] != NONE:
            centre = max(low, min(high, p.planned_start[operation]))
        low, high = max(low, centre - width), min(high, centre + width)
    return low + below(c, high - low + 1)


@inline
def _follower(c: Chain, node: int, leaving: int) -> int:
    """The node after another on its machine, once `leaving` has left."""
    return c.next[node] if c.next[node] != leaving else c.next[leaving]


@inline
def _in_time(p: Problem, g: Graph, c: Chain, operation: int, option: int, follower: int) -> int:
    """The last start that delays neither the job's next operation nor a `follower`."""
    return min(c.start[follower], c.start[g.after[operation]]) - p.time[option]


@inline
def _guess(p: Problem, g: Graph, c: Chain, option: int, previous: int, follower: int) -> float:
    """Roughly what it would cost to take an option between two nodes.

    This is the screen of a large shop. It spares most hopeless trials their re-timing.
    """
    operation = p.operation[option]
    low = max(c.end[previous], c.end[g.before[operation]])
    high = _in_time(p, g, c, operation, option, follower)
    start = max(low, min(high, g.target[option]))
    cost = operation_cost(p, option, operation, start) - c.cost[operation]
    if g.after[operation] >= len(p.job):
        cost += job_cost(p, p.job[operation], start + p.time[option])
    return cost + g.crowding * max(low - high, 0)


@inline
def _place(p: Problem, g: Graph, c: Chain, operation: int, option: int, previous: int) -> None:
    """Move an operation to start on target or, more often, early enough to delay nothing."""
    if previous == operation:
        previous = c.previous[operation]
    start = g.target[option]
    if _random(c) < 0.8:
        start = min(start, _in_time(p, g, c, operation, option, _follower(c, previous, operation)))
    earliest = max(c.end[previous], c.end[g.before[operation]])
    follower = move(p, g, c, operation, option, previous, max(start, earliest))
    wake_around(g, c, operation, follower)


@inline
def _reinsert(p: Problem, g: Graph, c: Chain, operation: int, limit: float) -> bool:
    """Put an operation elsewhere. Often the one there makes way: they swap, or it moves on."""
    n, old, old_previous = len(p.job), c.option[operation], c.previous[operation]
    option, stays = old, 0.1 if g.timed else 0.3
    if _random(c) >= stays:
        option = _some_option(p, g, c, operation)
    previous = _locate(p, g, c, p.machine[option], _some_time(p, g, c, operation))
    if option == old and (previous == operation or previous == old_previous):  # noqa: SIM109
        # That would change nothing, so pass a neighbour.
        if old_previous < n and _random(c) < 0.5:
            previous = c.previous[old_previous]
        elif c.next[operation] < n:
            previous = c.next[operation]
        else:
            return False
    other = c.next[previous]
    if other < n and other != operation and _random(c) < 0.6:  # the other makes way
        swapped = _option_on(p, other, p.machine[old])
        if swapped != NONE and _random(c) < 0.6:  # into the place that falls empty
            its_option = np.uint32(swapped)
            its_previous = operation if old_previous == other else old_previous
        else:  # to anywhere
            its_option = _some_option(p, g, c, other)
            its_previous = _locate(p, g, c, p.machine[its_option], _some_time(p, g, c, other))
            its_previous = old_previous if its_previous == operation else its_previous
        if g.large and (option != old or its_previous not in (other, operation)):
            # Screen the pair, each between the neighbours that it will have once both have moved.
            before = old_previous if its_previous == operation else its_previous
            before = previous if before == other else before
            one = _guess(p, g, c, option, previous, _follower(c, other, operation))
            follower = _follower(c, its_previous, operation)
            if one + _guess(p, g, c, its_option, before, follower) > limit:
                return False
        _place(p, g, c, other, its_option, its_previous)
    elif g.large and option != old and _guess(p, g, c, option, previous, other) > limit:
        return False
    _place(p, g, c, operation, option, previous)
    return True


@inline
def _retime(p: Problem, g: Graph, c: Chain, operation: int, limit: float) -> bool:
    """Start an operation earlier, with all that is in its way; or later, towards its plan."""
    start, target = c.start[operation], g.target[c.option[operation]]
    # Most steps are on the scale of an operation, but some are on any scale down to one tick.
    halvings = below(c, 3 if _random(c) < 0.8 else g.hint_shift + 1)
    step = 1 + below(c, 1 + (g.reach >> halvings))
    if start < target and _random(c) < 0.5:
        start = min(target, start + step)
    else:
        start = max(start - step, target if start > target else 0)
        start = latest_start(p, p.conditions, c, operation, start, NEVER)
    set_start(p, g, c, operation, start)
    return clear_way(p, g, c, operation, limit)


@inline
def propose(p: Problem, g: Graph, c: Chain, operation: int, limit: float) -> bool:
    """Begin a trial. Return false if it is not worth finishing."""
    share = 0.03 if g.large else 0.1
    if g.timed and _random(c) < share:
        return _retime(p, g, c, operation, limit)
    return _reinsert(p, g, c, operation, limit)
