"""Tabu search for the makespan, over moves of the operations on one critical path.

Only those can shorten it. A *block* is a run of them on one machine. An operation moves to either
end of its block, or an end moves inside (the neighbourhood N7 of Zhang and others, 2007); or it
moves to another machine. A move's effect is estimated from the *heads* (earliest starts) and
*tails* (the longest path from a start to the end) as they are. Each step takes the best move that
is not banned, even uphill, and bans undoing it for a while, which is its *tenure*.

Reordering only the inside of a block would leave the path as long as it was. That is why every move
on one machine changes which operation begins or ends its block.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.chain import Graph, relink
from fmslib.kernels.jit import copy, inline, kernel, routine
from fmslib.kernels.problem import NEVER, Indices, Ints, Problem, Solution, indices

_PAIRS = 1 << 16  # places for bans on pairs. Two pairs may share one, which only bans too much.
# The step, the best makespan, the steps since it fell, the random state, and this step's best move.
_FIELDS = ["step", "best", "stalled", "random", "value", "ties", "operation", "option", "previous"]
_TALLY = np.dtype((np.record, [(name, "i8") for name in _FIELDS]))


@bundle
class Walk(NamedTuple):
    """A schedule under tabu search. Nodes are as in `Graph`."""

    option: Indices  # by operation
    previous: Indices  # by node: on its machine
    next: Indices
    time: Ints  # by node
    end: Ints  # by node: its head and its time
    tail: Ints  # by node
    order: Indices  # the operations, each after its predecessors
    waiting: Indices  # by node: its predecessors that are not yet in that order
    path: Indices  # a critical path, from its end backwards
    heads: Ints  # scratch space, by place on the path
    pair_ban: Ints  # by a hash of two operations: until when the first may not go before the second
    option_ban: Ints  # by option: until when an operation may not return to it
    tally: np.ndarray  # one record of `_FIELDS`
    best: Solution


def make_walk(p: Problem, solution: Solution, previous: Indices, next_: Indices, seed: int) -> Walk:
    """A walk from a solution's options and sequences. It finds the times itself."""
    n, nodes = len(p.job), len(p.job) + len(p.free) + len(p.ready)
    tally = np.zeros(1, _TALLY)
    tally["best"], tally["random"] = NEVER, seed % (2**31 - 2) + 1
    return Walk(
        option=indices(solution.option),
        previous=previous.copy(),
        next=next_.copy(),
        time=np.append(p.time[solution.option], np.zeros(nodes - n, np.int64)),
        end=np.concatenate([solution.start, p.free, p.ready]),
        tail=np.zeros(nodes, np.int64),
        order=np.zeros(n + 1, np.uint32),
        waiting=np.zeros(nodes, np.uint32),
        path=np.zeros(n, np.uint32),
        heads=np.zeros(n, np.int64),
        pair_ban=np.zeros(_PAIRS, np.int64),
        option_ban=np.zeros(len(p.time), np.int64),
        tally=tally,
        best=Solution(solution.option.copy(), solution.start.copy()),
    )


@inline
def _below(w: Walk, limit: int) -> int:
    """A random whole number from 0 to just below `limit`, by the MINSTD generator."""
    t = w.tally[0]
    t.random = t.random * 48271 % 2147483647
    return (t.random * limit) >> 31


@inline
def _pair(first: int, second: int) -> int:
    """Where the ban is kept on putting one operation before another."""
    return np.uint64((np.int64(first) * 1021 + np.int64(second)) & (_PAIRS - 1))


@routine
def _measure(p: Problem, g: Graph, w: Walk) -> int:
    """Find every head and tail, in a topological order. Return the makespan.

    Each candidate for the order is written, and is kept only if it waits for nothing. That needs no
    jump, which the processor could not predict.
    """
    n, count = len(p.job), np.uint64(0)
    for node in range(n):
        w.waiting[node] = np.uint32(w.previous[node] < n) + np.uint32(g.before[node] < n)
        w.order[count] = node
        count += np.uint64(w.waiting[node] == 0)
    for node in range(n, len(w.waiting)):
        w.waiting[node] = 2**30  # machines and jobs never join the order
    makespan = 0
    for i in range(n):
        node = w.order[i]
        w.end[node] = max(w.end[w.previous[node]], w.end[g.before[node]]) + w.time[node]
        makespan = max(makespan, w.end[node])
        for later in (w.next[node], g.after[node]):
            w.waiting[later] -= 1
            w.order[count] = later
            count += np.uint64(w.waiting[later] == 0)
    for i in range(n - 1, -1, -1):
        node = w.order[np.uint64(i)]
        w.tail[node] = max(w.tail[w.next[node]], w.tail[g.after[node]]) + w.time[node]
    return makespan


@routine
def _critical_path(p: Problem, g: Graph, w: Walk, makespan: int) -> int:
    """One longest path, at random, from its end backwards. Return its length."""
    n, node, ties = len(p.job), np.uint32(0), 0
    for k in range(len(p.free)):
        last = w.previous[n + k]
        if last < n and w.end[last] == makespan:
            ties += 1
            node = last if _below(w, ties) == 0 else node
    length = 0
    while node < n:
        w.path[length] = node
        length += 1
        a, b = w.previous[node], g.before[node]
        node = a if w.end[a] > w.end[b] or (w.end[a] == w.end[b] and _below(w, 2)) else b
    return length


@inline
def _offer(w: Walk, value: int, banned: bool, operation: int, option: int, previous: int) -> None:
    """Keep a move if it is the step's best so far.

    A banned move counts only if it promises a record, or if all moves are banned.
    """
    t = w.tally[0]
    if banned and value >= t.best:
        value = NEVER - 1
    if value <= t.value:
        t.ties = t.ties + 1 if value == t.value else 1
        if _below(w, t.ties) == 0:  # so each of the tied moves is as likely to stay
            t.value, t.operation, t.option, t.previous = value, operation, option, previous


@routine
def _offer_shift(g: Graph, w: Walk, source: int, target: int) -> None:
    """Move the operation at one place on the path past all up to another place of its block."""
    node, other, later = w.path[source], w.path[target], target < source
    if later:
        if w.tail[other] < w.tail[g.after[node]] or other == g.after[node]:
            return  # that could close a cycle
    elif w.end[other] < w.end[g.before[node]] or other == g.before[node]:
        return
    first, last, banned = max(source, target), min(source, target), False
    # Find the heads of that stretch in its new order, then its tails, and the longest path through.
    end = w.end[w.previous[w.path[first]]]
    for i in range(first, last - 1, -1):
        each = node if i == target else w.path[np.uint64(i - 1 if later else i + 1)]
        w.heads[i] = max(end, w.end[g.before[each]])
        end = w.heads[i] + w.time[each]
        if i != target:
            pair = _pair(each, node) if later else _pair(node, each)
            banned |= w.pair_ban[pair] > w.tally[0].step
    tail, value = w.tail[w.next[w.path[last]]], 0
    for i in range(last, first + 1):
        each = node if i == target else w.path[np.uint64(i - 1 if later else i + 1)]
        tail = max(tail, w.tail[g.after[each]]) + w.time[each]
        value = max(value, w.heads[i] + tail)
    _offer(w, value, banned, node, w.option[node], other if later else w.previous[other])


@routine
def _offer_machines(p: Problem, g: Graph, w: Walk, node: int) -> None:
    """Every place on another machine that comes after no successor, and before no predecessor."""
    n, before, after, t = len(p.job), g.before[node], g.after[node], w.tally[0]
    ready, rest = w.end[before], w.tail[after]
    for option in range(p.first_option[node], p.first_option[node + 1]):
        if option == w.option[node] or ready + p.time[option] + rest > t.value:
            continue
        a, banned = np.uint32(n + p.machine[option]), w.option_ban[option] > t.step
        while w.next[a] < n and w.end[w.next[a]] <= ready:
            a = w.next[a]
        while True:
            b = w.next[a]
            value = max(ready, w.end[a]) + p.time[option] + max(rest, w.tail[b])
            _offer(w, value, banned, node, option, a)
            if b >= n or w.tail[b] <= rest:
                break
            a = b


@routine
def _choose(p: Problem, g: Graph, w: Walk, length: int) -> None:
    """Offer every move of the critical path, which leaves the best in the tally."""
    t, last = w.tally[0], 0
    t.value = NEVER
    # The path runs backwards, so a block is from `first` down to `last`.
    for first in range(length):
        if first + 1 == length or w.previous[w.path[first]] != w.path[first + 1]:
            for inner in range(last + 1, first + 1):
                _offer_shift(g, w, inner, last)
                if inner > last + 1:
                    _offer_shift(g, w, last, inner)
            for inner in range(last + 1, first):
                _offer_shift(g, w, inner, first)
                if inner < first - 1:
                    _offer_shift(g, w, first, inner)
            last = first + 1
    for i in range(length):
        _offer_machines(p, g, w, w.path[i])


@routine
def _take(p: Problem, w: Walk, tenure: int) -> None:
    """Make the best move, and ban the old machine, or the old order with each that it passes."""
    t, n = w.tally[0], len(p.job)
    node, previous = np.uint32(t.operation), np.uint32(t.previous)
    until = t.step + tenure + _below(w, tenure)
    if t.option != w.option[node]:
        w.option_ban[w.option[node]] = until
        w.option[node], w.time[node] = t.option, p.time[t.option]
    elif previous < n and w.end[previous] > w.end[node]:  # it moves later
        passed = node
        while passed != previous:
            passed = w.next[passed]
            w.pair_ban[_pair(node, passed)] = until
    else:
        passed = w.next[previous]
        while passed != node:
            w.pair_ban[_pair(passed, node)] = until
            passed = w.next[passed]
    relink(w.previous, w.next, node, previous)


@kernel
def walk(p: Problem, g: Graph, w: Walk, steps: int, tenure: int) -> int:
    """Take some steps. Leave the best schedule met in `w.best`, and return its makespan."""
    t = w.tally[0]
    for _ in range(steps):
        makespan = _measure(p, g, w)
        t.step, t.stalled = t.step + 1, t.stalled + 1
        if makespan <= t.best:
            if makespan < t.best:
                t.best, t.stalled = makespan, 0
            copy(w.option, w.best.option)
            for node in range(len(p.job)):
                w.best.start[node] = w.end[node] - w.time[node]
        _choose(p, g, w, _critical_path(p, g, w, makespan))
        if t.value < NEVER:
            _take(p, w, tenure)
    return t.best
