"""Rollouts of a problem of any size.

A rollout is one long chain of dependent steps. So a node's moves are rolled out together, one a
lane, and the processor overlaps them. The rule's choice is found in one of three ways:

- If it sees every job, from the machines' queues: see `queues.py`.
- If it sees the jobs that are ready soonest, at the head of a *line* of the jobs by ready time.
- Otherwise by a scan of the few operations that are new, or next in planned order.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.fast import simd
from fmslib.kernels.fast.queues import GROUP, Queues, make_queues
from fmslib.kernels.fast.spt import Spt
from fmslib.kernels.jit import copy, inline, routine, trailing_zeros
from fmslib.kernels.nodes import LANES, Batch, Nodes, finish, recalled
from fmslib.kernels.objective import job_cost, machine_cost, operation_cost
from fmslib.kernels.problem import NEVER, Indices, Ints, Problem, indices
from fmslib.kernels.timetable import append

_PARENT = LANES  # one more lane holds the node whose moves these are
_STRIDE = LANES + 1  # an odd number of cache lines, so that a large shop uses all of the cache


@bundle
class Lanes(NamedTuple):
    """The state of every lane, interleaved: see `_at`. The first five fields are as in `Nodes`."""

    next: Indices
    ready: Ints
    free: Ints
    load: Ints  # times `per_load`, so that it can be added to a key
    trail: Ints
    marks: Ints  # by word of the queues
    marked: Ints  # by machine: a bit for each of its words that has a mark
    head_key: Ints  # by machine, in whole groups: the key of its first mark
    # The rest is not interleaved.
    per_load: int  # with queues, a power of two above every option; its sign is `load_sign`
    queues: Queues
    short: Ints  # the marks of short queues, a cache line a lane
    seen_jobs: Indices  # those with an operation that is always seen
    line: Indices  # one lane's unfinished jobs by ready time, in a window that slides along
    first_line: Indices  # the parent's, with the finished jobs last


def make_lanes(p: Problem, spt: Spt) -> Lanes:
    """Empty lanes, with queues if the rule can use them."""
    jobs, machines = len(p.ready) * _STRIDE, -(-len(p.free) // GROUP) * GROUP * _STRIDE
    options = 1 << len(p.time).bit_length()
    queues = make_queues(p, spt, options)
    return Lanes(
        next=np.zeros(jobs, np.uint32),
        ready=np.zeros(jobs, np.int64),
        free=np.zeros(machines, np.int64),
        load=np.zeros(machines, np.int64),
        trail=np.zeros(0 if p.conditions is None else jobs + machines, np.int64),
        marks=np.ones(len(queues.key) // 64 * _STRIDE, np.int64),
        marked=np.zeros(machines, np.int64),
        head_key=np.full(machines, NEVER),
        per_load=spt.load_sign * (options if len(queues.key) else 1),
        queues=queues,
        short=simd.words(LANES * simd.LINE).view(np.int64),
        seen_jobs=indices(np.unique(p.job[spt.always_seen])),
        line=np.zeros(len(p.ready) + len(p.job), np.uint32),
        first_line=np.arange(len(p.ready), dtype=np.uint32),
    )


@inline
def _at(index: int, lane: int) -> int:
    """Where a lane keeps an item. Unsigned, and with a constant stride, for speed."""
    return np.uint64(index) * np.uint64(_STRIDE) + np.uint64(lane)


@inline
def _spread(array: np.ndarray, count: int) -> None:
    """Copy the parent's items to the first `count` lanes."""
    for index in range(len(array) // _STRIDE):
        item = array[_at(index, _PARENT)]
        for lane in range(count):
            array[_at(index, lane)] = item


@inline
def _place(p: Problem, spt: Spt, lanes: Lanes, lane: int, option: int) -> float:
    """Make a move in a lane. Return its operation's cost."""
    operation = p.operation[option]
    job, machine = _at(p.job[operation], lane), _at(p.machine[option], lane)
    source = _at(len(p.free) + p.job[operation], lane)
    free, ready = lanes.free[machine], lanes.ready[job]
    load, start, end = append(p, p.conditions, option, free, ready, lanes.trail, machine, source)
    lanes.ready[job], lanes.free[machine] = end & spt.end_mask[operation], end
    lanes.load[machine] += lanes.per_load * load
    return operation_cost(p, option, operation, start)


# The rule sees every job: queues.


@inline
def _flip(lanes: Lanes, lane: int, first: int, stop: int) -> None:
    """Mark those of a range of contenders that are unmarked, and the reverse. It is never empty.

    Two counts of trailing zeros then find the machine's first mark: its word, and its bit.
    """
    q, i = lanes.queues, np.uint64(first)
    while True:
        word, machine, first_word = q.word[i], _at(q.machine[i], lane), q.first_word[i]
        lanes.marks[_at(word, lane)] = marks = lanes.marks[_at(word, lane)] ^ q.bit[i]
        own = np.int64(word - first_word) & 63
        marked = lanes.marked[machine] & ~(1 << own) | (np.int64(marks != 0) << own)
        lanes.marked[machine] = marked
        head = np.uint64(first_word) + np.uint64(trailing_zeros(marked))
        place = head * np.uint64(64) + np.uint64(trailing_zeros(lanes.marks[_at(head, lane)]))
        lanes.head_key[machine] = q.key[place] + lanes.load[machine]
        i += np.uint64(1)
        if i >= stop:
            return


@inline
def _best_head(p: Problem, lanes: Lanes, lane: int) -> int:
    """The rule's choice: the option in the least of the machines' keys."""
    best = NEVER
    for first in range(0, len(p.free), GROUP):
        for k in range(GROUP):
            best = min(best, lanes.head_key[_at(first + k, lane)])
    return np.uint32(best & (abs(lanes.per_load) - 1))


@inline
def _follow_queues(p: Problem, spt: Spt, lanes: Lanes, batch: Batch, count: int, left: int) -> None:
    """Placing an operation unmarks its contenders and marks its successor's, in one `_flip`."""
    for array in (lanes.marks, lanes.marked, lanes.head_key):
        _spread(array, count)
    for step in range(left):
        for lane in range(count):
            option = batch.option[lane]
            operation, machine = p.operation[option], _at(p.machine[option], lane)
            batch.cost[lane] += _place(p, spt, lanes, lane, option)
            if step == 0:  # this move may be no contender, and `_flip` would then miss its load
                parent = _at(p.machine[option], _PARENT)
                lanes.head_key[machine] += lanes.load[machine] - lanes.load[parent]
            _flip(lanes, lane, spt.first_contender[operation], lanes.queues.end_of_next[operation])
        for lane in range(count):
            batch.option[lane] = _best_head(p, lanes, lane)


@inline
def _follow_short(p: Problem, spt: Spt, lanes: Lanes, batch: Batch, count: int, left: int) -> None:
    """Short queues are all flipped at each step, so the processor has nothing to mispredict."""
    for lane in range(count):
        for k in range(GROUP):
            lanes.short[np.uint64(lane * GROUP + k)] = lanes.marks[_at(k, _PARENT)]
    for _ in range(left):
        for lane in range(count):
            option = batch.option[lane]
            batch.cost[lane] += _place(p, spt, lanes, lane, option)
            simd.flip(lanes.short, lane * GROUP, lanes.queues.flips, p.operation[option] * GROUP)
        for lane in range(count):
            best, first = NEVER, np.uint64(lane * GROUP)
            for k in range(GROUP):  # a constant, so that the loop is unrolled
                mark = trailing_zeros(lanes.short[first + np.uint64(k)])
                key = lanes.queues.key[np.uint64(64 * k) + np.uint64(mark)]
                best = min(best, key + lanes.load[_at(k, lane)])
            batch.option[lane] = best & (abs(lanes.per_load) - 1)


# The rule keeps the planned order, or there are no queues: scans.


@inline
def _contest(p: Problem, spt: Spt, lanes: Lanes, lane: int, operation: int, best: tuple) -> tuple:
    """The least (priority, load, option) among an operation's contenders and the `best` so far."""
    priority = spt.priority[operation]
    if priority <= best[0]:
        for i in range(spt.first_contender[operation], spt.first_contender[operation + 1]):
            option = spt.contender[i]
            key = priority, lanes.load[_at(p.machine[option], lane)], option
            if key < best:
                best = key
    return best


@inline
def _best_seen(p: Problem, spt: Spt, lanes: Lanes, lane: int, placed: int) -> tuple[int, int]:
    """The rule's choice; and how many at the front of `spt.order` are placed, `placed` or more."""
    best, earliest = (NEVER, 0, np.uint32(0)), NEVER
    for i in range(placed, len(spt.order)):
        operation = spt.order[np.uint64(i)]
        if p.planned_start[operation] > earliest:
            break
        following = lanes.next[_at(p.job[operation], lane)]
        if operation == following:
            earliest = p.planned_start[operation]
            best = _contest(p, spt, lanes, lane, operation, best)
        placed += (i == placed) & (operation < following)  # an `if` here is often mispredicted
    for job in lanes.seen_jobs:
        operation = lanes.next[_at(job, lane)]
        if operation < p.first_operation[job + 1] and spt.always_seen[operation]:
            best = _contest(p, spt, lanes, lane, operation, best)
    return best[2], placed


@inline
def _follow_scans(p: Problem, spt: Spt, lanes: Lanes, batch: Batch, count: int, left: int) -> None:
    """Lane after lane, since a scan's tests leave the processor nothing to overlap."""
    _spread(lanes.next, count)
    for lane in range(count):
        option, placed = batch.option[lane], 0
        for _ in range(left):
            batch.cost[lane] += _place(p, spt, lanes, lane, option)
            lanes.next[_at(p.job[p.operation[option]], lane)] += 1
            option, placed = _best_seen(p, spt, lanes, lane, placed)


# The rule sees the jobs that are ready soonest: lines.


@inline
def _turn(p: Problem, lanes: Lanes, job: int) -> int:
    """When a job of the parent is ready; never, if it is finished."""
    at = _at(job, _PARENT)
    return lanes.ready[at] if lanes.next[at] < p.first_operation[job + 1] else NEVER


@routine
def _line_up(p: Problem, lanes: Lanes) -> int:
    """Sort `first_line` by insertion, as the last node left it nearly sorted. Count who is left."""
    line, unfinished = lanes.first_line, 0
    for i, job in enumerate(line):
        place, turn = i, _turn(p, lanes, job)
        while place and _turn(p, lanes, line[place - 1]) > turn:
            line[place] = line[place - 1]
            place -= 1
        line[place] = job
        unfinished += turn < NEVER
    return unfinished


@inline
def _best_soonest(p: Problem, spt: Spt, lanes: Lanes, lane: int, line: Indices) -> int:
    """The rule's choice among the jobs that tie at the head of a line, which is not empty."""
    best, soonest = (NEVER, 0, np.uint32(0)), lanes.ready[_at(line[0], lane)]
    for job in line:
        if lanes.ready[_at(job, lane)] > soonest:
            break
        best = _contest(p, spt, lanes, lane, lanes.next[_at(job, lane)], best)
    return best[2]


@inline
def _follow_lines(p: Problem, spt: Spt, lanes: Lanes, batch: Batch, count: int, left: int) -> None:
    """Only the job that moves changes its ready time, so only it changes its place in the line."""
    _spread(lanes.next, count)
    line, one, unfinished = lanes.line, np.uint64(1), _line_up(p, lanes)
    for lane in range(count):
        copy(lanes.first_line, line)
        option, head, tail = batch.option[lane], np.uint64(0), np.uint64(unfinished)
        for _ in range(left):
            job = p.job[p.operation[option]]
            batch.cost[lane] += _place(p, spt, lanes, lane, option)
            lanes.next[_at(job, lane)] += 1
            place, ahead = head, line[head]
            while ahead != job:  # the job leaves, and those ahead of it close its gap
                place += one
                ahead, line[place] = line[place], ahead
            head += one
            if lanes.next[_at(job, lane)] < p.first_operation[job + 1]:  # it joins from the back
                place, ready = tail, lanes.ready[_at(job, lane)]
                while place > head and lanes.ready[_at(line[place - one], lane)] > ready:
                    line[place] = line[place - one]
                    place -= one
                line[place] = job
                tail += one
            if head < tail:
                option = _best_soonest(p, spt, lanes, lane, line[head:tail])


# What the beam search calls.


@routine
def prepare(p: Problem, spt: Spt, lanes: Lanes, nodes: Nodes, row: int) -> int:
    """Make a node the parent of the lanes. Return the move that its own rollout begins with."""
    for job in range(len(p.ready)):
        lanes.next[_at(job, _PARENT)] = nodes.next[row, job]
        lanes.ready[_at(job, _PARENT)] = recalled(p, spt.forgets, nodes, row, job)
    for k in range(len(p.free)):
        lanes.free[_at(k, _PARENT)] = nodes.free[row, k]
        lanes.load[_at(k, _PARENT)] = lanes.per_load * nodes.load[row, k]
    for index, item in enumerate(nodes.trail[row]):
        lanes.trail[_at(index, _PARENT)] = item
    # The three ways to the rule's choice. Queues must first be marked for this node.
    if spt.nondelay:
        return _best_soonest(p, spt, lanes, _PARENT, lanes.first_line[: _line_up(p, lanes)])
    if not len(lanes.queues.key):
        return _best_seen(p, spt, lanes, _PARENT, 0)[0]
    first_word = 0
    for k, place in enumerate(lanes.queues.last_place):  # clear all marks but the closing ones
        for word in range(first_word, place >> 6):
            lanes.marks[_at(word, _PARENT)] = 0
        lanes.marks[_at(place >> 6, _PARENT)] = 1 << (place & 63)
        lanes.marked[_at(k, _PARENT)] = 1 << ((place >> 6) - first_word)
        lanes.head_key[_at(k, _PARENT)], first_word = NEVER, (place >> 6) + 1
    for job, following in enumerate(nodes.next[row]):
        if following < p.first_operation[job + 1]:
            first, stop = spt.first_contender[following], spt.first_contender[following + 1]
            _flip(lanes, _PARENT, first, stop)
    return _best_head(p, lanes, _PARENT)


@routine
def roll_out(
    p: Problem, spt: Spt, lanes: Lanes, batch: Batch, ready: Ints, count: int, left: int
) -> None:
    """In each of `count` lanes make the batch's move and then the rule's, `left` in all.

    `ready` holds the parent's true ready times, since the batch's own moves forget nothing.
    """
    for array in (lanes.ready, lanes.free, lanes.load, lanes.trail):
        _spread(array, count)
    for lane in range(count):
        job = p.job[p.operation[batch.option[lane]]]
        lanes.ready[_at(job, lane)], batch.cost[lane] = ready[job], 0.0
    if spt.nondelay:
        _follow_lines(p, spt, lanes, batch, count, left)
    elif len(lanes.queues.flips):
        _follow_short(p, spt, lanes, batch, count, left)
    elif len(lanes.queues.key):
        _follow_queues(p, spt, lanes, batch, count, left)
    else:
        _follow_scans(p, spt, lanes, batch, count, left)
    # Every job has now ended at its ready time, so the jobs and machines can be priced.
    for job in range(len(p.ready)):
        for lane in range(count):
            batch.cost[lane] += job_cost(p, job, lanes.ready[_at(job, lane)])
    for lane in range(count):
        for k in range(len(p.free)):
            load = abs(lanes.load[_at(k, lane)]) >> trailing_zeros(lanes.per_load)
            finish(p, batch, k, load, lanes.free[_at(k, lane)])
        batch.cost[lane] += machine_cost(p, batch.load, batch.last_end)
