"""Filtered beam search (thesis §2.3.3), in slices that Python can interrupt.

It must equal `fmslib.reference.filtered_beam_search`, schedule for schedule. `widen`, `appraise`
and `descend` are that function's Step 3, and `advance` is its Step 4. Three savings change no
result:

- A node with one move takes it without a rollout.
- The move that the node's own rollout began with has that rollout's value, and needs no new one.
- Beams that have become the same schedule go on as one.
"""

from typing import Any, NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.fast import lane_rollout, word_rollout
from fmslib.kernels.fast.spt import Spt
from fmslib.kernels.jit import copy, inline, kernel, routine
from fmslib.kernels.nodes import LANES, Batch, Nodes, make_batch
from fmslib.kernels.objective import operation_cost
from fmslib.kernels.problem import NEVER, NONE, Flags, Floats, Indices, Ints, Problem
from fmslib.kernels.timetable import append


@bundle
class Scheme(NamedTuple):
    """The branching scheme, which says what moves a node has, and how the filter breaks ties."""

    allowed: Flags  # by option: whether it can be a move at all
    in_order: bool  # of the planned operations, only those that are planned soonest can move
    soonest_only: bool  # and of those, only the jobs that are ready soonest (M_NONDELAY)
    head_start: Ints  # by job: taken off its first ready time, to find who is ready soonest
    keeps_last: bool  # of equally long moves, the filter keeps the last


@bundle
class Work(NamedTuple):
    """All that one thread needs besides the nodes: the search's rules, and its scratch space."""

    scheme: Scheme
    spt: Spt
    # One kind of rollout is None, and Numba then leaves its code out.
    words: word_rollout.WordLanes | None
    lanes: lane_rollout.Lanes | None
    batch: Batch
    moves: Indices  # the options that the node in hand can take
    values: Floats  # by move; infinite if the filter dropped it
    effort: Ints  # one count: the moves made in rollouts


def make_work(p: Problem, scheme: Scheme, spt: Spt, in_words: bool = True) -> Work:
    """Scratch space for word rollouts if the problem fits them, and otherwise for lane rollouts."""
    words = word_rollout.make_lanes(p, spt) if in_words else None
    lanes = lane_rollout.make_lanes(p, spt) if words is None else None
    moves, values = np.zeros(len(p.time), np.uint32), np.zeros(len(p.time))
    return Work(scheme, spt, words, lanes, make_batch(p), moves, values, np.zeros(1, np.int64))


def better(value: Any, other: Any) -> Any:
    """Whether a value is lower. Within 1e-9 is a tie, and for large ones so is a rounding error."""
    return (value < other - 1e-9) & (value < other - 1e-13 * abs(value))


_better = inline(better)


@inline
def _ready(p: Problem, scheme: Scheme, nodes: Nodes, row: int, job: int) -> int:
    """A job's ready time, for branching. Until its first move it may have a head start."""
    if nodes.next[row, job] == p.first_operation[job]:
        return nodes.ready[row, job] - scheme.head_start[job]
    return nodes.ready[row, job]


@routine
def _branch(p: Problem, scheme: Scheme, nodes: Nodes, row: int, moves: Indices) -> int:
    """List a node's moves in move order, and return how many there are.

    A new operation's planned start is NONE, which is negative, so the planned order never bars it.
    """
    soonest = earliest = NEVER  # the least ready time, and the least planned start
    if scheme.in_order:
        for job, operation in enumerate(nodes.next[row]):
            if operation < p.first_operation[job + 1] and p.planned_start[operation] != NONE:
                earliest = min(earliest, p.planned_start[operation])
    if scheme.soonest_only:
        for job, operation in enumerate(nodes.next[row]):
            if operation < p.first_operation[job + 1] and p.planned_start[operation] <= earliest:
                soonest = min(soonest, _ready(p, scheme, nodes, row, job))
    count = 0
    for job, operation in enumerate(nodes.next[row]):
        waits = operation < p.first_operation[job + 1] and p.planned_start[operation] <= earliest
        if waits and _ready(p, scheme, nodes, row, job) <= soonest:
            for option in range(p.first_option[operation], p.first_option[operation + 1]):
                if scheme.allowed[option]:
                    moves[count] = option
                    count += 1
    return count


@routine
def _filter(p: Problem, work: Work, count: int, width: int) -> None:
    """Give the `width` shortest moves a value of 0, and the rest an infinite one."""
    limit, spare = NEVER, 0  # keep those shorter than the limit, and `spare` that are as long
    if count > width:  # raise the limit from time to time, since few are distinct, and do not sort
        limit, spare, at_limit = 0, width, 0
        while at_limit < spare:
            spare -= at_limit
            longer, at_limit = NEVER, 0
            for i in range(count):
                time = p.time[work.moves[i]]
                if limit < time < longer:
                    longer, at_limit = time, 0
                at_limit += time == longer
            limit = longer
    for turn in range(count):
        i = count - 1 - turn if work.scheme.keeps_last else turn
        time = p.time[work.moves[i]]
        spare -= time == limit
        work.values[i] = 0.0 if time < limit or (time == limit and spare >= 0) else np.inf


@inline
def _look_ahead(
    p: Problem, work: Work, words: Any, lanes: Any, nodes: Nodes, row: int, left: int, span: Any
) -> None:
    """Roll out those of a node's moves in the `span` that the filter kept, and note their values.

    `words` and `lanes` are `work`'s own. Numba drops a branch only if an *argument* is None.
    """
    batch, count, (first, stop) = work.batch, 0, span
    if words is not None:
        own_move = word_rollout.prepare(p, words, nodes, row)
    if lanes is not None:
        own_move = lane_rollout.prepare(p, work.spt, lanes, nodes, row)
    repeats = not work.spt.forgets and not np.isnan(nodes.value[row])
    for i in range(first, stop):
        if work.values[i] < np.inf:
            if work.moves[i] == own_move and repeats:
                work.values[i] = nodes.value[row]
            else:
                batch.move[count], batch.option[count] = i, work.moves[i]
                count += 1
        if count == LANES or (count and i + 1 == stop):
            if words is not None:
                word_rollout.roll_out(p, words, batch, nodes.ready[row], count, left)
            if lanes is not None:
                lane_rollout.roll_out(p, work.spt, lanes, batch, nodes.ready[row], count, left)
            work.effort[0] += count * left
            for lane in range(count):
                work.values[batch.move[lane]] = nodes.cost[row] + batch.cost[lane]
            count = 0


@routine
def _take(p: Problem, nodes: Nodes, row: int, option: int) -> None:
    """Make a move in a node."""
    operation, k = p.operation[option], p.machine[option]
    job = p.job[operation]
    free, ready, trail = nodes.free[row, k], nodes.ready[row, job], nodes.trail[row]
    load, start, end = append(p, p.conditions, option, free, ready, trail, k, len(p.free) + job)
    nodes.next[row, job] += 1
    nodes.ready[row, job] = nodes.free[row, k] = end
    nodes.load[row, k] += load
    nodes.option[row, operation], nodes.start[row, operation] = option, start
    nodes.cost[row] += operation_cost(p, option, operation, start)


@routine
def _make_child(p: Problem, parents: Nodes, row: int, option: int, nodes: Nodes, to: int) -> None:
    """Copy a parent to the row `to` of other nodes, and make a move there."""
    copy(parents.next[row], nodes.next[to])
    copy(parents.ready[row], nodes.ready[to])
    copy(parents.free[row], nodes.free[to])
    copy(parents.load[row], nodes.load[to])
    copy(parents.trail[row], nodes.trail[to])
    copy(parents.option[row], nodes.option[to])
    copy(parents.start[row], nodes.start[to])
    nodes.cost[to] = parents.cost[row]
    _take(p, nodes, to, option)


@kernel
def widen(
    p: Problem, work: Work, level: Nodes, below: Nodes, rows: int, levels: int
) -> tuple[int, int]:
    """Go down at most `levels` whole levels, and stop above the first that would fill its rows.

    The first `rows` rows of `level` hold the nodes, and `level` and `below` swap parts at each
    level. Return how many nodes the last level has, and how many levels were gone down.
    """
    for gone in range(levels):
        children = 0
        for row in range(rows):
            for i in range(_branch(p, work.scheme, level, row, work.moves)):
                if children + 1 == len(level.cost):
                    return rows, gone
                _make_child(p, level, row, work.moves[i], below, children)
                children += 1
        rows, level, below = children, below, level
    return rows, levels


@kernel
def appraise(p: Problem, work: Work, level: Nodes, row: int, left: int, first: int, n: int) -> int:
    """Value `n` of a node's moves from the `first`, with no filter. Return how many it has."""
    count = _branch(p, work.scheme, level, row, work.moves)
    stop = min(first + n, count)
    for i in range(first, stop):
        work.values[i] = 0.0
    _look_ahead(p, work, work.words, work.lanes, level, row, left, (first, stop))
    return count


@kernel
def descend(p: Problem, level: Nodes, parents: Ints, options: Indices, beams: Nodes) -> None:
    """Start each beam with a move from a node of `level`."""
    for row in range(len(parents)):
        _make_child(p, level, parents[row], options[row], beams, row)


@inline
def _same(beams: Nodes, a: int, b: int) -> bool:
    """Whether two beams are the same schedule. Mostly their values show that they differ."""
    if _better(beams.value[a], beams.value[b]) or _better(beams.value[b], beams.value[a]):
        return False
    for i in range(beams.option.shape[1]):
        if beams.option[a, i] != beams.option[b, i] or beams.start[a, i] != beams.start[b, i]:
            return False
    return True


@inline
def _step(p: Problem, work: Work, beams: Nodes, row: int, left: int, width: int) -> None:
    """One beam's Step 4: branch, filter, evaluate, and take the best move."""
    count = _branch(p, work.scheme, beams, row, work.moves)
    _filter(p, work, count, width)
    if count == 1 and left > 1:  # the last move is always valued, since that ranks the beams
        work.values[0] = np.nan
    else:
        _look_ahead(p, work, work.words, work.lanes, beams, row, left, (0, count))
    best = 0
    for i in range(1, count):
        if work.values[i] < np.inf and _better(work.values[i], work.values[best]):
            best = i
    _take(p, beams, row, work.moves[best])
    beams.value[row] = work.values[best]


@kernel
def advance(p: Problem, work: Work, beams: Nodes, rows: Ints, left: int, n: int, f: int) -> None:
    """Take `n` steps with a filter of width `f` in `rows`, which have `left` operations to go.

    Threads may share `beams` if each has its own `rows` and `work`. A twin is then found only among
    one thread's rows, which changes the time that this takes and not the schedules.
    """
    for step in range(n):
        for i, row in enumerate(rows):
            for other in rows[:i]:
                if beams.twin[row] == beams.twin[other] == NONE and _same(beams, row, other):
                    beams.twin[row] = other
        for row in rows:
            if beams.twin[row] == NONE:
                _step(p, work, beams, row, left - step, f)
