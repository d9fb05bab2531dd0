"""Rollouts: finish partial schedules by the dispatching rule, and value them.

A rollout is one long chain of dependent steps. So a node's branches are rolled out together, one
a *lane*, and the processor overlaps them. `small.py` has a faster way for small problems.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.fast.rule_tables import SMALL, Queues, Rule
from fmslib.kernels.jit import copy, inline, routine, trailing_zeros
from fmslib.kernels.objective import job_cost, machine_cost, operation_cost
from fmslib.kernels.problem import NEVER, Extras, Floats, Indices, Ints, Problem
from fmslib.kernels.timetable import append, setup_time

LANES = 39
_PARENT = LANES  # one more lane holds the node whose branches these are
_STRIDE = LANES + 1  # an odd number of cache lines, so that a large shop uses all of the cache
_END = -NEVER


class Front(NamedTuple):
    """All of a partial schedule that matters to the moves still to come."""

    next: Indices  # by job: its next operation
    ready: Ints  # by job
    free: Ints  # by machine
    load: Ints  # by machine
    trail: Ints  # with extras: each machine's last family, and then each job's last machine


class Lanes(NamedTuple):
    """A `Front` and the queues' marks for every lane, interleaved: see `_at`."""

    next: Indices
    ready: Ints
    free: Ints
    load: Ints  # times `Rule.per_load`
    trail: Ints
    bits: Ints  # by word: the places whose operation can go next
    words: Ints  # by machine: a bit for each of its words that has a mark
    head_key: Ints  # by machine: the key of its first mark; closed with _END
    option: Indices  # the next move
    cost: Floats
    final_load: Ints  # by machine, for one lane at a time
    final_end: Ints
    line: Indices  # for one lane at a time: the unfinished jobs by ready time, in a sliding window
    first_line: Indices  # the parent's; finished jobs come last


def make_lanes(p: Problem, rule: Rule) -> Lanes:
    jobs, machines = len(p.ready), -(-len(p.free) // SMALL) * SMALL
    head_key = np.full((machines + 1) * _STRIDE, NEVER)
    head_key[-_STRIDE:] = _END
    return Lanes(
        next=np.zeros(jobs * _STRIDE, np.uint32),
        ready=np.zeros(jobs * _STRIDE, np.int64),
        free=np.zeros(machines * _STRIDE, np.int64),
        load=np.zeros(machines * _STRIDE, np.int64),
        trail=np.zeros((p.extras is not None) * (len(p.free) + jobs) * _STRIDE, np.int64),
        bits=np.ones(len(rule.queues.key) // 64 * _STRIDE, np.int64),
        words=np.zeros(machines * _STRIDE, np.int64),
        head_key=head_key,
        option=np.zeros(_STRIDE, np.uint32),
        cost=np.zeros(_STRIDE),
        final_load=p.free.copy(),
        final_end=p.free.copy(),
        line=np.zeros(jobs + len(p.job), np.uint32),
        first_line=np.arange(jobs, dtype=np.uint32),
    )


@inline
def _at(index: int, lane: int) -> int:
    """Where a lane keeps an item. Unsigned, and with a constant stride, for speed."""
    return np.uint64(index) * np.uint64(_STRIDE) + np.uint64(lane)


@inline
def _spread(array: np.ndarray, items: int, count: int) -> None:
    """Copy the parent's items to the first `count` lanes."""
    for index in range(items):
        item = array[_at(index, _PARENT)]
        for first in range(0, count, 8):  # whole eights, which are cheaper than a tail
            for lane in range(8):
                array[_at(index, first + lane)] = item


@inline
def _next_work(p: Problem, x: Extras | None, lanes: Lanes, lane: int, option: int) -> int:
    if x is None:
        return p.time[option]
    return p.time[option] + setup_time(x, option, lanes.trail[_at(p.machine[option], lane)])


@inline
def _place(p: Problem, rule: Rule, lanes: Lanes, lane: int, option: int) -> float:
    """Put an operation on a machine, after all that is there. Return the operation's cost."""
    operation = p.operation[option]
    job, machine = _at(p.job[operation], lane), _at(p.machine[option], lane)
    source = _at(len(p.free) + p.job[operation], lane)
    free, ready = lanes.free[machine], lanes.ready[job]
    work, start, end = append(p, p.extras, option, free, ready, lanes.trail, machine, source)
    lanes.ready[job], lanes.free[machine] = end & rule.end_mask[operation], end
    lanes.load[machine] += rule.per_load * work
    return operation_cost(p, option, operation, start)


@inline
def _flip(q: Queues, lanes: Lanes, lane: int, first: int, stop: int) -> None:
    """Mark those of a range of entries that are unmarked, and the reverse."""
    entry = np.uint64(first)
    while True:
        word, machine = q.word[entry], _at(q.machine[entry], lane)
        bits, first_word = lanes.bits[_at(word, lane)] ^ q.bit[entry], q.first_word[entry]
        lanes.bits[_at(word, lane)] = bits
        own = np.int64(word - first_word) & 63
        words = lanes.words[machine] & ~(1 << own) | (np.int64(bits != 0) << own)
        lanes.words[machine] = words
        head = np.uint64(first_word) + np.uint64(trailing_zeros(words))
        place = head * np.uint64(64) + np.uint64(trailing_zeros(lanes.bits[_at(head, lane)]))
        lanes.head_key[machine] = q.key[place] + lanes.load[machine]
        entry += np.uint64(1)
        if entry >= stop:
            return


@inline
def _best_head(q: Queues, lanes: Lanes, lane: int) -> int:
    """The rule's choice, from the queues."""
    best, k = NEVER, 0
    while lanes.head_key[_at(k, lane)] != _END:
        for i in range(SMALL):
            best = min(best, lanes.head_key[_at(k + i, lane)])
        k += SMALL
    return np.uint32(best & q.option_mask)


@inline
def _contest(p: Problem, rule: Rule, lanes: Lanes, lane: int, operation: int, best: tuple) -> tuple:
    for entry in range(rule.first_entry[operation], rule.first_entry[operation + 1]):
        option = rule.entry_option[entry]
        if rule.priority[option] <= best[0]:
            load = lanes.load[_at(p.machine[option], lane)]
            if (rule.priority[option], load, option) < best:
                best = rule.priority[option], load, option
    return best


@inline
def _best_seen(p: Problem, rule: Rule, lanes: Lanes, lane: int, placed: int) -> tuple[int, int]:
    """The rule's choice, by a scan; and how many of `rule.order` are placed, `placed` or more."""
    best, earliest = (NEVER, 0, np.uint32(0)), NEVER
    for i in range(placed, len(rule.order)):
        operation = rule.order[np.uint64(i)]
        if p.planned_start[operation] > earliest:
            break
        following = lanes.next[_at(p.job[operation], lane)]
        if operation == following:
            earliest = p.planned_start[operation]
            best = _contest(p, rule, lanes, lane, operation, best)
        placed += (i == placed) & (operation < following)
    for job in rule.seen_jobs:
        operation = lanes.next[_at(job, lane)]
        if operation < p.first_operation[job + 1] and rule.always_seen[operation]:
            best = _contest(p, rule, lanes, lane, operation, best)
    return best[2], placed


@inline
def _turn(p: Problem, lanes: Lanes, job: int) -> int:
    """When a job of the parent is ready; never, if it is finished."""
    at = _at(job, _PARENT)
    return lanes.ready[at] if lanes.next[at] < p.first_operation[job + 1] else NEVER


@inline
def _line_up(p: Problem, lanes: Lanes) -> int:
    """Sort `first_line`, which the last node left nearly sorted. Count the unfinished jobs."""
    line, unfinished = lanes.first_line, 0
    for i in range(len(line)):
        job, place = line[i], i
        turn = _turn(p, lanes, job)
        while place and _turn(p, lanes, line[place - 1]) > turn:
            line[place] = line[place - 1]
            place -= 1
        line[place] = job
        unfinished += turn < NEVER
    return unfinished


@inline
def _best_soonest(
    p: Problem, rule: Rule, lanes: Lanes, lane: int, line: Indices, head: int, tail: int
) -> int:
    """The non-delay rule's choice: among the jobs at the head of a line."""
    best, soonest = (NEVER, 0, np.uint32(0)), lanes.ready[_at(line[head], lane)]
    for i in range(head, tail):
        job = _at(line[np.uint64(i)], lane)
        if lanes.ready[job] > soonest:
            break
        best = _contest(p, rule, lanes, lane, lanes.next[job], best)
    return best[2]


@inline
def recalled(p: Problem, forgets: bool, front: Front, job: int) -> int:
    """A job's ready time as a rollout knows it: 0, if it has forgotten the job's last end."""
    if forgets and p.first_operation[job] < front.next[job] < p.first_operation[job + 1]:
        return 0
    return front.ready[job]


@routine
def prepare(p: Problem, rule: Rule, front: Front, lanes: Lanes) -> int:
    """Get ready to roll out a node's branches. Return the move that its own rollout takes."""
    q = rule.queues
    for job in range(len(p.ready)):
        lanes.next[_at(job, _PARENT)] = front.next[job]
        lanes.ready[_at(job, _PARENT)] = recalled(p, rule.forgets, front, job)
    for machine in range(len(p.free)):
        lanes.free[_at(machine, _PARENT)] = front.free[machine]
        lanes.load[_at(machine, _PARENT)] = rule.per_load * front.load[machine]
    for index in range(len(front.trail)):
        lanes.trail[_at(index, _PARENT)] = front.trail[index]
    if rule.nondelay:
        return _best_soonest(p, rule, lanes, _PARENT, lanes.first_line, 0, _line_up(p, lanes))
    if not q.usable:
        return _best_seen(p, rule, lanes, _PARENT, 0)[0]
    for word in range(q.last_place[-1] >> 6):
        lanes.bits[_at(word, _PARENT)] = 0
    first_word = 0
    for machine, place in enumerate(q.last_place):
        lanes.bits[_at(place >> 6, _PARENT)] = 1 << (place & 63)
        lanes.words[_at(machine, _PARENT)] = 1 << ((place >> 6) - first_word)
        first_word = (place >> 6) + 1
        lanes.head_key[_at(machine, _PARENT)] = NEVER
    for job, operation in enumerate(front.next):
        if operation < p.first_operation[job + 1]:
            _flip(q, lanes, _PARENT, rule.first_entry[operation], rule.first_entry[operation + 1])
    return _best_head(q, lanes, _PARENT)


@inline
def _follow_queues(p: Problem, rule: Rule, lanes: Lanes, count: int, moves: int) -> None:
    q = rule.queues
    _spread(lanes.bits, len(q.key) // 64, count)
    _spread(lanes.words, len(p.free), count)
    _spread(lanes.head_key, len(p.free), count)
    for lane in range(count):  # later moves are entries, so `_flip` sees to their machine's key
        option = lanes.option[lane]
        work = _next_work(p, p.extras, lanes, lane, option)
        lanes.head_key[_at(p.machine[option], lane)] += rule.per_load * work
    for _ in range(moves):
        for lane in range(count):
            option = lanes.option[lane]
            operation = p.operation[option]
            first, stop = rule.first_entry[operation], q.end_of_next[operation]
            lanes.cost[lane] += _place(p, rule, lanes, lane, option)
            _flip(q, lanes, lane, first, stop)
        for lane in range(count):
            lanes.option[lane] = _best_head(q, lanes, lane)


@inline
def _follow_scans(p: Problem, rule: Rule, lanes: Lanes, count: int, moves: int) -> None:
    _spread(lanes.next, len(p.ready), count)
    for lane in range(count):
        option, placed = lanes.option[lane], 0
        for _ in range(moves):
            lanes.cost[lane] += _place(p, rule, lanes, lane, option)
            lanes.next[_at(p.job[p.operation[option]], lane)] += 1
            option, placed = _best_seen(p, rule, lanes, lane, placed)


@inline
def _follow_lines(p: Problem, rule: Rule, lanes: Lanes, count: int, moves: int) -> None:
    _spread(lanes.next, len(p.ready), count)
    line, one, unfinished = lanes.line, np.uint64(1), _line_up(p, lanes)
    for lane in range(count):
        copy(lanes.first_line, line)
        option, head, tail = lanes.option[lane], np.uint64(0), np.uint64(unfinished)
        for _ in range(moves):
            job = p.job[p.operation[option]]
            lanes.cost[lane] += _place(p, rule, lanes, lane, option)
            lanes.next[_at(job, lane)] += 1
            place, ahead = head, line[head]
            while ahead != job:  # those ahead of the job close its gap
                place += one
                ahead, line[place] = line[place], ahead
            head += one
            if lanes.next[_at(job, lane)] < p.first_operation[job + 1]:
                place, ready = tail, lanes.ready[_at(job, lane)]
                while place > head and lanes.ready[_at(line[place - one], lane)] > ready:
                    line[place] = line[place - one]
                    place -= one
                line[place] = job
                tail += one
            if head < tail:
                option = _best_soonest(p, rule, lanes, lane, line, head, tail)


@inline
def finish(p: Problem, lanes: Lanes, machine: int, load: int, free: int) -> None:
    """Note how a rollout leaves a machine."""
    lanes.final_load[machine] = load
    lanes.final_end[machine] = max(free * (load > p.frozen_load[machine]), p.frozen_end[machine])


@routine
def roll_out(p: Problem, rule: Rule, front: Front, lanes: Lanes, count: int, moves: int) -> None:
    """In each of `count` lanes take its `option` and then the rule's choices, `moves` in all.

    `lanes.cost` becomes the cost of those operations, and of all jobs and machines.
    """
    _spread(lanes.ready, len(p.ready), count)
    _spread(lanes.free, len(p.free), count)
    _spread(lanes.load, len(p.free), count)
    _spread(lanes.cost, 1, count)
    _spread(lanes.trail, len(lanes.trail) // _STRIDE, count)
    for lane in range(count):  # the branch itself is a real move, and forgets nothing
        job = p.job[p.operation[lanes.option[lane]]]
        lanes.ready[_at(job, lane)] = front.ready[job]
    if rule.nondelay:
        _follow_lines(p, rule, lanes, count, moves)
    elif rule.queues.usable:
        _follow_queues(p, rule, lanes, count, moves)
    else:
        _follow_scans(p, rule, lanes, count, moves)
    for job in range(len(p.ready)):
        for lane in range(count):
            lanes.cost[lane] += job_cost(p, job, lanes.ready[_at(job, lane)])
    for lane in range(count):
        for k in range(len(p.free)):
            load = abs(lanes.load[_at(k, lane)]) >> trailing_zeros(rule.per_load)
            finish(p, lanes, k, load, lanes.free[_at(k, lane)])
        lanes.cost[lane] += machine_cost(p, lanes.final_load, lanes.final_end)
