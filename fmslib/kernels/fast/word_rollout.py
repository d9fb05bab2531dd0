"""Rollouts of a problem of up to 32 unfinished jobs and 8 machines, in vector instructions.

A set of jobs is the bits of one 32-bit word. For each machine, a lane keeps the set of the jobs
whose next operation has a contender there. A step has no loop, and no test to mispredict:

1. Find the set of the jobs that the rule sees and that have the least priority. Each job has a key
   for this *contest*: its ready time or planned start, if the rule goes by one, and then the rank
   of its priority. If it goes by neither, and there are at most 8 ranks, one set a rank does it.
2. Of the machines that have one of those jobs, take that with the least key: its load, then its
   first such job, then its own number. The last two parts are the move, as a *pair*.

A rule that keeps the planned order sees new operations too, and holds a second contest for them.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.fast import simd
from fmslib.kernels.fast.simd import HUGE, JOBS, LINE, MACHINES, Words
from fmslib.kernels.fast.spt import Spt
from fmslib.kernels.jit import inline, kernel, routine
from fmslib.kernels.nodes import LANES, Batch, Nodes, finish, recalled
from fmslib.kernels.objective import job_cost, machine_cost, operation_cost
from fmslib.kernels.problem import Ints, Problem
from fmslib.kernels.timetable import append, horizon

_RANKS = _PAIRS = JOBS * MACHINES  # the most distinct priorities, and pairs

# Where a lane's row keeps what.
_ON, _RANKED = 0, 8  # sets of jobs: by machine, and by the rank of their priority
_LOAD, _FREE = 16, 24  # by machine; the first is its key, but for the job
_NEXT, _READY, _KEY, _OTHER_KEY = 32, 64, 96, 128  # by job; it has a key in each contest
_TRAIL, _ROW = 160, 208  # as in `Nodes`; and the row's length

# And where an operation's row of the table does.
_FLIPS, _OWN = 0, 16  # the bits of a lane's sets that placing it flips; and those that are its own
_OPTION = 32  # by machine
_KEYS, _NEXT_KEYS = 40, 42  # its own two, and its successor's; HUGE where it takes no part
_END_MASK, _COLUMNS = 44, 48  # as in `Spt`; and the row's length


@bundle
class WordLanes(NamedTuple):
    """The rule as a table, and the state of every lane."""

    table: Words  # a row an operation
    rows: Words  # the parent's, and then one a lane
    per_load: int  # what a tick of load adds to a machine's key
    per_tick: int  # what a tick of ready time adds to a job's
    by_rank: bool  # the sets by rank stand in for the contest
    two_contests: bool
    forgets: bool  # as in `Spt`


def make_lanes(p: Problem, spt: Spt) -> WordLanes | None:
    """The table and the lanes; or None, if the jobs, machines or keys do not fit in words.

    A key is a time or a load times 256, and must stay below `HUGE`. That allows about four million
    ticks, which `horizon` shows that no rollout can pass.
    """
    priorities = np.unique(spt.priority)
    if len(p.ready) > JOBS or len(p.free) > MACHINES or len(priorities) > _RANKS:
        return None
    if horizon(p) >= HUGE // _RANKS - 2:
        return None
    w = WordLanes(
        table=simd.words(len(p.job) * _COLUMNS),
        rows=simd.words((1 + LANES) * _ROW),
        per_load=spt.load_sign * _PAIRS,
        per_tick=_RANKS if spt.nondelay else 0,
        by_rank=len(priorities) <= MACHINES and not spt.nondelay and not len(spt.order),
        two_contests=0 < len(spt.order) < len(p.job),
        forgets=spt.forgets,
    )
    _fill_table(p, spt, w, priorities.searchsorted(spt.priority))
    return w


@kernel
def _fill_table(p: Problem, spt: Spt, w: WordLanes, rank: Ints) -> None:
    """Go from the last operation to the first, since a row repeats some of its successor's."""
    for operation in range(len(p.job) - 1, -1, -1):
        row, job = w.table[operation * _COLUMNS :], p.job[operation]
        bit = np.int32(1) << np.int32(job)
        for option in range(p.first_option[operation], p.first_option[operation + 1]):
            row[_OPTION + p.machine[option]] = option
        for i in range(spt.first_contender[operation], spt.first_contender[operation + 1]):
            row[_OWN + _ON + p.machine[spt.contender[i]]] = bit
        if w.by_rank:
            row[_OWN + _RANKED + rank[operation]] = bit
        row[_KEYS] = row[_KEYS + 1] = row[_NEXT_KEYS] = row[_NEXT_KEYS + 1] = HUGE
        if spt.always_seen[operation]:
            row[_KEYS + 1 if w.two_contests else _KEYS] = rank[operation]
        else:
            row[_KEYS] = _RANKS * p.planned_start[operation] + rank[operation]
        row[_END_MASK] = spt.end_mask[operation]
        simd.flip(row, _FLIPS, row, _OWN)
        if operation + 1 < p.first_operation[job + 1]:
            simd.flip(row, _FLIPS, row, _COLUMNS + _OWN)
            row[_NEXT_KEYS], row[_NEXT_KEYS + 1] = row[_COLUMNS + _KEYS], row[_COLUMNS + _KEYS + 1]


@inline
def _at(row: int, place: int) -> int:
    """A place in a row. It is unsigned, so that Numba need not test it for being negative."""
    return np.uint64(row) + np.uint64(place)


@inline
def _best_pair(w: WordLanes, row: int, by_rank: bool) -> int:
    """The rule's move in a lane's row; any, if all is placed."""
    if by_rank:
        jobs = simd.first(w.rows, row + _RANKED)
    else:
        key = simd.least(w.rows, row + _KEY)
        jobs = simd.equal(w.rows, row + _KEY, key)
        if w.two_contests:  # the two sets of winners meet by rank alone, and a tie keeps both
            own, other = key & (HUGE | _RANKS - 1), simd.least(w.rows, row + _OTHER_KEY)
            others = simd.equal(w.rows, row + _OTHER_KEY, other)
            jobs = jobs * (own <= other) | others * (other <= own)
    return simd.choose(w.rows, row + _ON, row + _LOAD, jobs) & _PAIRS - 1


@routine
def prepare(p: Problem, w: WordLanes, nodes: Nodes, row: int) -> int:
    """Make a node the parent of the lanes. Return the move that its own rollout begins with."""
    parent = w.rows
    for place in range(_TRAIL):  # empty sets, and keys that cannot win
        parent[place] = 0 if place < _KEY else HUGE
    for place, item in enumerate(nodes.trail[row]):
        parent[_TRAIL + place] = item
    for k in range(len(p.free)):
        parent[_LOAD + k] = w.per_load * nodes.load[row, k] + k
        parent[_FREE + k] = nodes.free[row, k]
    for job, operation in enumerate(nodes.next[row]):
        ready = recalled(p, w.forgets, nodes, row, job)
        parent[_NEXT + job], parent[_READY + job] = operation, ready
        if operation < p.first_operation[job + 1]:
            own = operation * _COLUMNS
            parent[_KEY + job] = w.table[own + _KEYS] + w.per_tick * ready
            parent[_OTHER_KEY + job] = w.table[own + _KEYS + 1]
            simd.flip(parent, _ON, w.table, own + _OWN)
    job, k = divmod(_best_pair(w, 0, w.by_rank), MACHINES)
    return w.table[parent[_NEXT + job] * _COLUMNS + _OPTION + k]


@inline
def _place(p: Problem, w: WordLanes, row: int, pair: int, by_rank: bool) -> float:
    """Make a move in a lane's row. Return its operation's cost."""
    job, k = np.uint64(pair) // np.uint64(MACHINES), np.uint64(pair) % np.uint64(MACHINES)
    rows, ready, free = w.rows, _at(row + _READY, job), _at(row + _FREE, k)
    operation = np.uint32(rows[_at(row + _NEXT, job)])
    own = operation * _COLUMNS
    option = np.uint32(w.table[_at(own + _OPTION, k)])
    after, source = _at(row + _TRAIL, k), _at(row + _TRAIL + len(p.free), job)
    load, start, end = append(p, p.conditions, option, rows[free], rows[ready], rows, after, source)
    rows[free] = end
    end &= w.table[_at(own, _END_MASK)]
    rows[ready] = end
    rows[_at(row + _LOAD, k)] += w.per_load * load
    rows[_at(row + _NEXT, job)] = operation + 1
    simd.flip(rows, row + _ON, w.table, own + _FLIPS)
    if not by_rank:
        rows[_at(row + _KEY, job)] = w.table[_at(own, _NEXT_KEYS)] + w.per_tick * end
        rows[_at(row + _OTHER_KEY, job)] = w.table[_at(own, _NEXT_KEYS + 1)]
    return operation_cost(p, option, operation, start)


@inline
def _follow(p: Problem, w: WordLanes, batch: Batch, count: int, left: int, by_rank: bool) -> None:
    """Make `left` moves in each lane. The lanes go in step, so the processor overlaps them."""
    for _ in range(left):
        for lane in range(count):
            batch.cost[lane] += _place(p, w, (lane + 1) * _ROW, batch.option[lane], by_rank)
        for lane in range(count):  # apart, since reading a vector waits for writes to its words
            batch.option[lane] = _best_pair(w, (lane + 1) * _ROW, by_rank)


@routine
def roll_out(p: Problem, w: WordLanes, batch: Batch, ready: Ints, count: int, left: int) -> None:
    """As `lane_rollout.roll_out`. Along the way `batch.option` holds pairs."""
    for lane in range(count):
        row, option = (lane + 1) * _ROW, batch.option[lane]
        job = p.job[p.operation[option]]
        batch.option[lane], batch.cost[lane] = MACHINES * job + p.machine[option], 0.0
        for place in range(0, _TRAIL if p.conditions is None else _ROW, LINE):
            simd.copy_line(w.rows, place, row + place)
        w.rows[_at(row + _READY, job)] = ready[job]
    if w.by_rank:  # passed as a constant, so that each gets a loop of its own
        _follow(p, w, batch, count, left, True)
    else:
        _follow(p, w, batch, count, left, False)
    for lane in range(count):
        row, total = (lane + 1) * _ROW, batch.cost[lane]
        for job in range(len(p.ready)):
            total += job_cost(p, job, w.rows[_at(row + _READY, job)])
        for k in range(len(p.free)):
            load = abs(w.rows[_at(row + _LOAD, k)] - k) // _PAIRS
            finish(p, batch, k, load, w.rows[_at(row + _FREE, k)])
        batch.cost[lane] = total + machine_cost(p, batch.load, batch.last_end)
