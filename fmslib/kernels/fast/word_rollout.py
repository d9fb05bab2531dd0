"""Rollouts of a small problem, under any of the rules, with no scan and no branch to mispredict.

A set of jobs is the bits of one word. For each machine a lane keeps the jobs whose next operation
is an entry there. A step finds the jobs that the rule sees and that have the shortest time, and
then compares one key a machine: its load, its first such job, and its own number. The key's last
two parts are the *move*.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.fast import simd
from fmslib.kernels.fast.lane_rollout import LANES, Front, Lanes, finish, recalled
from fmslib.kernels.fast.rule_tables import Rule
from fmslib.kernels.fast.simd import HUGE, JOBS, LINE, MACHINES, Words
from fmslib.kernels.jit import inline, routine
from fmslib.kernels.objective import job_cost, machine_cost, operation_cost
from fmslib.kernels.problem import Floats, Indices, Problem
from fmslib.kernels.timetable import append, horizon

_RANKS = _MOVES = JOBS * MACHINES  # the most distinct times, and moves

# Where a lane's row keeps what.
_ON, _RANKED = 0, 8  # sets of jobs: by machine, and by the rank of their time
_LOAD, _FREE = 16, 24  # by machine; the first is its key, but for the job
_NEXT, _READY, _KEY, _OTHER_KEY = 32, 64, 96, 128  # by job; it has a key in each of two contests
_TRAIL, _ROW = 160, 208  # as in a `Front`

# And where an operation's row of the table does.
_FLIPS, _OWN = 0, 16  # the bits of a lane's sets that placing it flips; and those that are its own
_OPTION = 32  # by machine
_KEYS, _NEXT_KEYS = 40, 42  # its own two, and its successor's
_END_MASK, _COLUMNS = 44, 48


class Small(NamedTuple):
    """The rule and the lanes, for a problem whose jobs, machines and keys fit in words."""

    table: Words  # empty if they do not
    rows: Words  # the node's, and then one a lane
    per_load: int = 0  # what a tick of load adds to a machine's key
    per_tick: int = 0  # what a tick of ready time adds to a job's
    by_rank: bool = False  # all jobs are seen, and there are so few times that they need no keys
    two_contests: bool = False  # a repair sees the next in planned order, and new operations too
    forgets: bool = False  # as in `Rule`


UNFIT = Small(simd.words(0), simd.words(0))


def make_small(p: Problem, rule: Rule) -> Small:
    entries, ordered, nondelay = rule.entry_option, ~rule.always_seen, rule.nondelay
    times, rank = np.unique(rule.priority[entries], return_inverse=True)
    latest = HUGE // _RANKS - 2
    if (
        len(p.ready) > JOBS
        or len(p.free) > MACHINES
        or len(times) > _RANKS
        or max(horizon(p, latest), p.planned_start.max()) >= latest
    ):
        return UNFIT
    operation, in_order = p.operation[entries], bool(ordered.any())
    by_rank = len(times) <= MACHINES and not nondelay and not in_order
    table = simd.words(len(p.job) * _COLUMNS).reshape(-1, _COLUMNS)
    bit = np.int32(1) << p.job[operation].astype(np.int32)
    table[operation, _OWN + _ON + p.machine[entries]] = bit
    table[operation, _OWN + _RANKED + rank * by_rank] = bit
    table[p.operation, _OPTION + p.machine] = np.arange(len(p.time))
    table[:, _KEYS:_NEXT_KEYS] = HUGE
    keys = rank + _RANKS * (p.planned_start * ordered)[operation]
    table[operation, _KEYS + (in_order & ~ordered[operation])] = keys
    table[:-1, _FLIPS:_OWN] = table[1:, _OWN:_OPTION]
    table[:-1, _NEXT_KEYS : _NEXT_KEYS + 2] = table[1:, _KEYS:_NEXT_KEYS]
    last = p.first_operation[1:] - 1
    table[last, _FLIPS:_OWN], table[last, _NEXT_KEYS:] = 0, HUGE
    table[:, _FLIPS:_OWN] ^= table[:, _OWN:_OPTION]
    table[:, _END_MASK] = rule.end_mask
    per_load = _MOVES if rule.per_load > 0 else -_MOVES
    two_contests = in_order and not ordered.all()
    rows = simd.words((1 + LANES) * _ROW)
    return Small(
        table.ravel(), rows, per_load, _RANKS * nondelay, by_rank, two_contests, rule.forgets
    )


@inline
def _at(row: int, place: int) -> int:
    """Unsigned, for speed."""
    return np.uint64(row) + np.uint64(place)


@inline
def _choice(s: Small, rows: Words, row: int, by_rank: bool) -> int:
    """The rule's move; any, if all is placed."""
    if by_rank:
        jobs = simd.first(rows, row + _RANKED)
    else:
        key = simd.least(rows, row + _KEY)
        jobs = simd.equal(rows, row + _KEY, key)
        if s.two_contests:
            own, other = key & (HUGE | _RANKS - 1), simd.least(rows, row + _OTHER_KEY)
            others = simd.equal(rows, row + _OTHER_KEY, other)
            jobs = jobs * (own <= other) | others * (other <= own)
    return simd.choose(rows, row + _ON, row + _LOAD, jobs) & _MOVES - 1


@routine
def prepare(p: Problem, s: Small, front: Front) -> int:
    """As `rollout.prepare`."""
    rows = s.rows
    for place in range(_LOAD):
        rows[place] = 0
    for place in range(_KEY, _TRAIL):
        rows[place] = HUGE
    for place in range(len(front.trail)):
        rows[_TRAIL + place] = front.trail[place]
    for k in range(len(p.free)):
        rows[_LOAD + k], rows[_FREE + k] = s.per_load * front.load[k] + k, front.free[k]
    for job, operation in enumerate(front.next):
        ready = recalled(p, s.forgets, front, job)
        rows[_NEXT + job], rows[_READY + job] = operation, ready
        if operation < p.first_operation[job + 1]:
            own = operation * _COLUMNS
            rows[_KEY + job] = s.table[own + _KEYS] + s.per_tick * ready
            rows[_OTHER_KEY + job] = s.table[own + _KEYS + 1]
            simd.flip(rows, _ON, s.table, own + _OWN)
    job, k = divmod(_choice(s, rows, 0, s.by_rank), MACHINES)
    return s.table[rows[_NEXT + job] * _COLUMNS + _OPTION + k]


@inline
def _place(p: Problem, s: Small, rows: Words, row: int, move: int, by_rank: bool) -> float:
    """Make a move. Return its operation's cost."""
    job, k = np.uint64(move) // np.uint64(MACHINES), np.uint64(move) % np.uint64(MACHINES)
    ready, free = _at(row + _READY, job), _at(row + _FREE, k)
    operation = np.uint32(rows[_at(row + _NEXT, job)])
    own = operation * _COLUMNS
    option = np.uint32(s.table[_at(own + _OPTION, k)])
    trail = _at(row + _TRAIL, k), _at(row + _TRAIL + len(p.free), job)
    work, start, end = append(p, p.extras, option, rows[free], rows[ready], rows, *trail)
    rows[free] = end
    end &= s.table[_at(own, _END_MASK)]
    rows[ready] = end
    rows[_at(row + _LOAD, k)] += s.per_load * work
    rows[_at(row + _NEXT, job)] = operation + 1
    simd.flip(rows, row + _ON, s.table, own + _FLIPS)
    if not by_rank:
        rows[_at(row + _KEY, job)] = s.table[_at(own, _NEXT_KEYS)] + s.per_tick * end
        rows[_at(row + _OTHER_KEY, job)] = s.table[_at(own, _NEXT_KEYS + 1)]
    return operation_cost(p, option, operation, start)


@inline
def _follow(
    p: Problem, s: Small, rows: Words, move: Indices, cost: Floats, moves: int, by_rank: bool
) -> None:
    for _ in range(moves):
        for lane in range(len(move)):
            cost[lane] += _place(p, s, rows, (lane + 1) * _ROW, move[lane], by_rank)
        for lane in range(len(move)):  # apart, since reading a vector waits for writes to its words
            move[lane] = _choice(s, rows, (lane + 1) * _ROW, by_rank)


@routine
def roll_out(p: Problem, s: Small, front: Front, lanes: Lanes, count: int, moves: int) -> None:
    """As `rollout.roll_out`."""
    rows, move, cost = s.rows, lanes.option[:count], lanes.cost
    for lane in range(count):
        option, cost[lane] = move[lane], 0.0
        job = p.job[p.operation[option]]
        move[lane] = MACHINES * job + p.machine[option]
        for place in range(0, _ROW if len(lanes.trail) else _TRAIL, LINE):
            simd.copy_line(rows, place, (lane + 1) * _ROW + place)
        rows[_at((lane + 1) * _ROW + _READY, job)] = front.ready[job]  # the branch forgets nothing
    if s.by_rank:  # as a constant, so that each gets a loop of its own
        _follow(p, s, rows, move, cost, moves, True)
    else:
        _follow(p, s, rows, move, cost, moves, False)
    for lane in range(count):
        row, total = (lane + 1) * _ROW, cost[lane]
        for job in range(len(p.ready)):
            total += job_cost(p, job, rows[_at(row + _READY, job)])
        for k in range(len(p.free)):
            load = abs(rows[_at(row + _LOAD, k)] - k) // _MOVES
            finish(p, lanes, k, load, rows[_at(row + _FREE, k)])
        cost[lane] = total + machine_cost(p, lanes.final_load, lanes.final_end)
