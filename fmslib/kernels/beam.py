"""Filtered beam search (thesis §2.3.3), in slices that Python can interrupt."""

from typing import Any, NamedTuple

import numpy as np

from fmslib.kernels.fast import word_rollout
from fmslib.kernels.fast.lane_rollout import LANES, Front, Lanes, make_lanes, prepare, roll_out
from fmslib.kernels.fast.rule_tables import PLANNED_ORDER, Rule
from fmslib.kernels.jit import copy, inline, kernel, merged, routine
from fmslib.kernels.objective import operation_cost
from fmslib.kernels.problem import NEVER, NONE, Floats, Indices, Ints, Problem
from fmslib.kernels.timetable import append


class Nodes(NamedTuple):
    """Partial schedules, one a row. The first five fields are a `Front`."""

    next: Indices
    ready: Ints
    free: Ints
    load: Ints
    trail: Ints
    option: Ints  # by operation; NONE until it is placed
    start: Ints  # by operation
    cost: Floats  # of the operations placed
    value: Floats  # of the rollout; NaN if there has been none
    twin: Ints  # an earlier row that became the same schedule and goes on for both, or NONE


class Work(NamedTuple):
    """One thread's scratch space."""

    lanes: Lanes
    small: word_rollout.Small
    branch: Ints  # by lane
    moves: Indices  # the branches of the node in hand
    values: Floats  # by branch; infinite if the filter dropped it
    effort: Ints  # one count: the moves made in rollouts


def make_nodes(p: Problem, rows: int) -> Nodes:
    """Rows that each hold the empty schedule."""
    trail = p.ready[:0] if p.extras is None else np.append(p.extras.last_family, p.extras.source)
    front = (p.first_operation[:-1], p.ready, p.free, p.frozen_load, trail)
    return Nodes._make(
        [
            *(array[None].repeat(rows, axis=0) for array in front),
            np.full((rows, len(p.job)), NONE),
            np.zeros((rows, len(p.job)), np.int64),
            np.zeros(rows),
            np.full(rows, np.nan),
            np.full(rows, NONE),
        ]
    )


def make_work(p: Problem, rule: Rule) -> Work:
    moves = np.zeros(len(p.time), np.uint32)
    branch, effort = np.zeros(LANES, np.int64), np.zeros(1, np.int64)
    lanes = make_lanes(p, rule), word_rollout.make_small(p, rule)
    return Work(*lanes, branch, moves, np.zeros(len(moves)), effort)


def better(value: Any, other: Any) -> Any:
    """Values within 1e-9 are ties; for large ones the margin covers rounding too."""
    return (value < other - 1e-9) & (value < other - 1e-13 * abs(value))


_better = inline(better)


@inline
def _front(nodes: Nodes, row: int) -> Front:
    return Front(
        nodes.next[row], nodes.ready[row], nodes.free[row], nodes.load[row], nodes.trail[row]
    )


@inline
def _ready(p: Problem, rule: Rule, front: Front, job: int) -> int:
    """A job's ready time, for branching. Until its first move it may have a head start."""
    return front.ready[job] - rule.head_start[job] * (front.next[job] == p.first_operation[job])


@routine
def _branch(p: Problem, rule: Rule, front: Front, moves: Indices) -> int:
    """List a node's branches in move order, and return how many there are."""
    soonest = earliest = NEVER
    if rule.in_order:
        for job, operation in enumerate(front.next):
            if operation < p.first_operation[job + 1] and p.planned_start[operation] != NONE:
                earliest = min(earliest, p.planned_start[operation])
    if rule.soonest_only:  # M_NONDELAY
        for job, operation in enumerate(front.next):
            if operation < p.first_operation[job + 1] and p.planned_start[operation] <= earliest:
                soonest = min(soonest, _ready(p, rule, front, job))
    count = 0
    for job, operation in enumerate(front.next):
        if operation == p.first_operation[job + 1] or _ready(p, rule, front, job) > soonest:
            continue
        if p.planned_start[operation] > earliest:  # never a new one, since NONE is negative
            continue
        anywhere = rule.always_seen[operation] or rule.scope == PLANNED_ORDER
        for option in range(p.first_option[operation], p.first_option[operation + 1]):
            if anywhere or option == p.planned_option[operation]:
                moves[count] = option
                count += 1
    return count


@routine
def _filter(p: Problem, rule: Rule, work: Work, count: int, width: int) -> None:
    """Give all but the `width` shortest branches an infinite value."""
    limit, spare = NEVER, 0  # keep those shorter than the limit, and `spare` that are as long
    if count > width:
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
        i = count - 1 - turn if rule.keeps_last else turn
        time = p.time[work.moves[i]]
        spare -= time == limit
        work.values[i] = 0.0 if time < limit or (time == limit and spare >= 0) else np.inf


@merged
def _look_ahead(
    p: Problem, rule: Rule, nodes: Nodes, work: Work, row: int, left: int, first: int, stop: int
) -> None:
    """Value those of a node's branches from `first` to `stop` that the filter kept."""
    front, lanes, count = _front(nodes, row), work.lanes, 0
    fits = len(work.small.table) > 0
    known = word_rollout.prepare(p, work.small, front) if fits else prepare(p, rule, front, lanes)
    repeats = not rule.forgets and not np.isnan(nodes.value[row])
    for i in range(first, stop):
        if work.values[i] < np.inf:
            if work.moves[i] == known and repeats:
                work.values[i] = nodes.value[row]  # it repeats its parent's rollout
            else:
                work.branch[count], lanes.option[count] = i, work.moves[i]
                count += 1
        if count == LANES or (count and i + 1 == stop):
            if fits:
                word_rollout.roll_out(p, work.small, front, lanes, count, left)
            else:
                roll_out(p, rule, front, lanes, count, left)
            work.effort[0] += count * left
            for lane in range(count):
                work.values[work.branch[lane]] = nodes.cost[row] + lanes.cost[lane]
            count = 0


@routine
def _take(p: Problem, nodes: Nodes, row: int, option: int) -> None:
    operation, machine = p.operation[option], p.machine[option]
    job = p.job[operation]
    free, ready, trail = nodes.free[row, machine], nodes.ready[row, job], nodes.trail[row]
    work, start, end = append(p, p.extras, option, free, ready, trail, machine, len(p.free) + job)
    nodes.next[row, job] += 1
    nodes.ready[row, job] = nodes.free[row, machine] = end
    nodes.load[row, machine] += work
    nodes.option[row, operation], nodes.start[row, operation] = option, start
    nodes.cost[row] += operation_cost(p, option, operation, start)


@routine
def _copy_row(source: Nodes, row: int, target: Nodes, to: int) -> None:
    copy(source.next[row], target.next[to])
    copy(source.ready[row], target.ready[to])
    copy(source.free[row], target.free[to])
    copy(source.load[row], target.load[to])
    copy(source.trail[row], target.trail[to])
    copy(source.option[row], target.option[to])
    copy(source.start[row], target.start[to])
    target.cost[to] = source.cost[row]


@kernel
def widen(
    p: Problem, rule: Rule, level: Nodes, spare: Nodes, work: Work, rows: int, levels: int
) -> tuple[int, int]:
    """Go down at most `levels` whole levels, stopping above the first that would fill `level`.

    Its first `rows` rows hold the nodes. Return how many do afterwards, and the levels gone down.
    """
    for gone in range(levels):
        child = 0
        for row in range(rows):
            for i in range(_branch(p, rule, _front(level, row), work.moves)):
                if child + 1 == len(level.cost):
                    return rows, gone
                _copy_row(level, row, spare, child)
                _take(p, spare, child, work.moves[i])
                child += 1
        rows = child
        for row in range(rows):
            _copy_row(spare, row, level, row)
    return rows, levels


@kernel
def appraise(
    p: Problem, rule: Rule, level: Nodes, work: Work, row: int, left: int, first: int, stop: int
) -> int:
    """Find the values of a node's branches from `first` to `stop`. Return how many it has."""
    count = _branch(p, rule, _front(level, row), work.moves)
    for i in range(first, min(stop, count)):
        work.values[i] = 0.0
    _look_ahead(p, rule, level, work, row, left, first, min(stop, count))
    return count


@kernel
def descend(p: Problem, level: Nodes, parents: Ints, options: Indices, beams: Nodes) -> None:
    """Start each beam from a branch of a node of `level`."""
    for row in range(len(parents)):
        _copy_row(level, parents[row], beams, row)
        _take(p, beams, row, options[row])


@inline
def _same(beams: Nodes, row: int, other: int) -> bool:
    if _better(beams.value[row], beams.value[other]) or _better(
        beams.value[other], beams.value[row]
    ):
        return False
    for operation in range(beams.option.shape[1]):
        if (
            beams.option[row, operation] != beams.option[other, operation]
            or beams.start[row, operation] != beams.start[other, operation]
        ):
            return False
    return True


@merged
def _step(p: Problem, rule: Rule, beams: Nodes, work: Work, row: int, left: int, width: int) -> int:
    count = _branch(p, rule, _front(beams, row), work.moves)
    _filter(p, rule, work, count, width)
    if count == 1 and left > 1:
        work.values[0] = np.nan  # no choice, so no rollout
    else:
        _look_ahead(p, rule, beams, work, row, left, 0, count)
    best = 0
    for i in range(1, count):
        if work.values[i] < np.inf and _better(work.values[i], work.values[best]):
            best = i
    _take(p, beams, row, work.moves[best])
    beams.value[row] = work.values[best]
    return count


@kernel
def advance(
    p: Problem, rule: Rule, beams: Nodes, work: Work, rows: Ints, left: int, steps: int, width: int
) -> int:
    """Take `steps` steps in each of `rows`, which have `left` operations to place.

    Return the number of branches at the last step, which `work` still holds.
    """
    count = 0
    for step in range(steps):
        for i, row in enumerate(rows):
            for other in rows[:i]:
                if beams.twin[row] == beams.twin[other] == NONE and _same(beams, row, other):
                    beams.twin[row] = other
        for row in rows:
            if beams.twin[row] == NONE:
                count = _step(p, rule, beams, work, row, left - step, width)
    return count
