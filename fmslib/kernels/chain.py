"""A schedule under local search: sequences and start times whose changes can be undone.

Each step of a chain is a *trial*. It moves one or two operations and re-times those that they
reach, noting what each was before. It ends in `keep` or `undo`. So a step takes time in proportion
to what it touches, and not to the size of the shop. `g` is the `Graph`, and `c` the `Chain`.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.jit import inline
from fmslib.kernels.objective import job_cost, machine_cost, operation_cost
from fmslib.kernels.problem import (
    NEVER,
    NONE,
    Flags,
    Floats,
    Indices,
    Ints,
    Maybe,
    Problem,
    Solution,
    indices,
)
from fmslib.kernels.timetable import end_of, setup_time, spans

_LARGE = 200  # free operations, above which a `Graph` is large


@bundle
class Graph(NamedTuple):
    """What does not change. Its *nodes* are the operations, then one a machine, then one a job.

    A machine's node closes its sequence into a ring, and a job's stands before and after its route.
    They end when the machine or job is free and never start, so no neighbour is special.
    """

    before: Indices  # by operation: the node before it in its job
    after: Indices  # by operation
    target: Ints  # by option: the start that is cheapest for the operation alone
    timed: bool  # whether any is later than as soon as possible
    reach: int  # a typical processing time
    hint_shift: int  # log2 of the ticks that one of `Chain.hint`'s columns covers
    large: bool  # each operation gets so few steps that moves are screened before they are tried
    crowding: float  # what the screen charges for a tick by which a move delays other work
    new: Indices  # the operations with no plan, if they are few


# A chain's few numbers are a record, since a kernel cannot assign to a bundle's field: the trial's
# change in the cost of operations and jobs, the lengths of its three lists, and the random state.
_LENGTHS = [(name, "i8") for name in ("touched", "moved", "waiting")]
_TALLY = np.dtype((np.record, [("change", "f8"), *_LENGTHS, ("random", "u8")]))


@bundle
class Chain(NamedTuple):
    """The schedule, the trial in progress, and the best schedule so far."""

    option: Indices  # by operation
    start: Ints  # by node
    end: Ints  # by node
    previous: Indices  # by node: on its machine
    next: Indices  # by node
    cost: Floats  # by operation; a job's is on its last
    setup: Ints  # by operation: its set-up time
    load: Ints  # by machine
    last_end: Ints  # by machine; scratch space
    hint: Indices  # by machine and time: a node that was once near there, to start a walk from
    touched: Indices  # the operations that this trial has re-timed
    old_start: Ints  # by operation; NONE if untouched
    old_cost: Floats  # by operation
    moved: Indices  # for a trial's one or two moves: operation, old option, old previous
    waiting: Indices  # operations to re-time, the earliest last
    is_waiting: Flags  # by node
    stack: Indices  # scratch space
    tally: np.ndarray  # one record
    best: Solution


def make_graph(p: Problem) -> Graph:
    """The routes as links between nodes, and the scales that the moves take from the problem."""
    n = len(p.job)
    operations, own_job = np.arange(n), n + len(p.free) + p.job
    last = operations + 1 == p.first_operation[p.job + 1]
    target = _targets(p, last)
    reach = int(np.ceil(np.minimum.reduceat(p.time, p.first_option[:-1]).mean()))
    new = np.flatnonzero(p.planned_option == NONE)
    return Graph(
        before=indices(np.where(operations == p.first_operation[p.job], own_job, operations - 1)),
        after=indices(np.where(last, own_job, operations + 1)),
        target=target,
        timed=bool(target.any()),
        reach=reach,
        hint_shift=reach.bit_length(),
        # The screen sees only the moved operations' own costs, and these two lie elsewhere.
        large=n > _LARGE and not (p.objective.makespan or p.objective.tardiness),
        crowding=3 * float(np.median(p.objective.holding)),
        new=indices(new if len(new) <= n // 5 else []),
    )


def _targets(p: Problem, last: Flags) -> Ints:
    """By option: the start that is cheapest for the operation alone; 0 for as soon as possible.

    That is the planned start, unless expediting is free, or the operation is the `last` of a job
    that gains more by ending earlier than expediting costs.
    """
    o, x, job = p.objective, p.conditions, p.job[p.operation]
    planned, expediting = p.planned_start[p.operation], o.expediting[p.operation]
    worth_not_being_late = last[p.operation] & (o.lateness[job] > expediting)
    worth_being_early = last[p.operation] & (-o.saving[job] > expediting)
    target = np.where(worth_not_being_late, np.minimum(planned, o.due[job] - p.time), planned)
    earliest = 0
    if x is not None:  # being early earns nothing before the due date
        earliest = np.maximum(np.minimum(planned, x.on_time[job] - p.time), 0)
    target = np.where(worth_being_early, earliest, target)
    target[expediting == 0] = 0
    return target if x is None else np.where(x.retiming > 0, planned, target)


def sequences(p: Problem, solution: Solution) -> tuple[Indices, Indices]:
    """By node: the one before it on its machine, and the one after."""
    n, machines = len(p.job), len(p.free)
    # Sort by machine and start, with each machine's own node last. That then leads to its first.
    machine = np.append(p.machine[solution.option], np.arange(machines))
    order = np.lexsort((np.append(solution.start, np.full(machines, NEVER)), machine))
    following = np.roll(order, -1)
    closing = np.flatnonzero(order >= n)
    following[closing] = order[np.append(0, closing[:-1] + 1)]
    previous, next_ = np.zeros((2, n + machines), np.uint32)
    next_[order], previous[following] = following, order
    return previous, next_


def make_chain(p: Problem, solution: Solution, seed: np.random.SeedSequence) -> Chain:
    """A chain at `solution`."""
    n, machines = len(p.job), len(p.free)
    previous, next_ = sequences(p, solution)
    load = p.frozen_load.copy()
    setup, end = spans(p, solution)
    np.add.at(load, p.machine[solution.option], setup + p.time[solution.option])
    tally = np.zeros(1, _TALLY)
    tally["random"] = seed.generate_state(1, np.uint64)
    columns = 1 << (2 * n // machines + 1).bit_length()  # a power of two, so that times wrap round
    return Chain(
        option=indices(solution.option),
        start=np.append(solution.start, np.full(machines + len(p.ready), NEVER)),
        end=np.concatenate([end, p.free, p.ready]),
        previous=previous,
        next=next_,
        cost=np.zeros(n),
        setup=setup,
        load=load,
        last_end=load.copy(),
        hint=indices(n + np.arange(machines)[:, None].repeat(columns, axis=1)),
        touched=np.zeros(n, np.uint32),
        old_start=np.full(n, NONE),
        old_cost=np.zeros(n),
        moved=np.zeros((2, 3), np.uint32),
        waiting=np.zeros(n + 1, np.uint32),
        is_waiting=np.arange(n + machines + len(p.ready)) >= n,  # so that these never join
        stack=np.zeros(3 * n + 4, np.uint32),
        tally=tally,
        best=Solution(solution.option.copy(), solution.start.copy()),
    )


@inline
def own_cost(p: Problem, g: Graph, c: Chain, operation: int) -> float:
    """What an operation costs as it stands, and its job too if it is the last."""
    cost = operation_cost(p, c.option[operation], operation, c.start[operation])
    if g.after[operation] >= len(p.job):
        cost += job_cost(p, p.job[operation], c.end[operation])
    return cost


@inline
def machines_cost(p: Problem, c: Chain) -> float:
    """What the machines cost. It hangs on the makespan, so it is found anew for each trial."""
    n = len(p.job)
    for k in range(len(p.free)):
        last = c.previous[n + k]
        c.last_end[k] = max(c.end[last], p.frozen_end[k]) if last < n else p.frozen_end[k]
    return machine_cost(p, c.load, c.last_end)


@inline
def _end(p: Problem, option: int, start: int) -> int:
    return end_of(p.conditions, p.machine[option], start, p.time[option])


@inline
def set_start(p: Problem, g: Graph, c: Chain, operation: int, start: int) -> None:
    """Re-time an operation in the trial, and add what that costs to the trial's change."""
    t = c.tally[0]
    if c.old_start[operation] == NONE:
        c.old_start[operation], c.old_cost[operation] = c.start[operation], c.cost[operation]
        c.touched[np.uint64(t.touched)] = operation
        t.touched += 1
    c.start[operation], c.end[operation] = start, _end(p, c.option[operation], start)
    cost = own_cost(p, g, c, operation)
    t.change += cost - c.cost[operation]
    c.cost[operation] = cost


@inline
def _set_up(p: Problem, x: Maybe, c: Chain, operation: int, old: int, follower: int) -> None:
    """Find again the set-ups that a move changes: its own, and those after its two places."""
    if x is not None:
        c.load[p.machine[old]] -= c.setup[operation]
        c.setup[operation] = 0
        for node in (np.uint32(operation), np.uint32(follower), c.next[operation]):
            if node < len(p.job):
                previous, machine = c.previous[node], p.machine[c.option[node]]
                after = x.family[previous] if previous < len(p.job) else x.last_family[machine]
                setup = setup_time(x, c.option[node], after)
                c.load[machine] += setup - c.setup[node]
                c.setup[node] = setup


@inline
def relink(previous: Indices, following: Indices, node: int, after: int) -> None:
    """Take a node out of its ring, and put it in again `after` another."""
    following[previous[node]], previous[following[node]] = following[node], previous[node]
    previous[node], following[node] = after, following[after]
    previous[following[after]] = node
    following[after] = node


@inline
def _reassign(p: Problem, c: Chain, operation: int, option: int, previous: int) -> None:
    """Give an operation an option and a place, and keep the loads and set-ups true."""
    old, follower = c.option[operation], c.next[operation]
    relink(c.previous, c.next, operation, previous)
    c.option[operation] = option
    c.load[p.machine[old]] -= p.time[old]
    c.load[p.machine[option]] += p.time[option]
    _set_up(p, p.conditions, c, operation, old, follower)


@inline
def move(p: Problem, g: Graph, c: Chain, operation: int, option: int, after: int, at: int) -> int:
    """Put an operation `after` a node, to start `at` a time. Return its former follower."""
    t = c.tally[0]
    c.moved[t.moved, 0], c.moved[t.moved, 1] = operation, c.option[operation]
    c.moved[t.moved, 2] = c.previous[operation]
    t.moved += 1
    follower = c.next[operation]
    _reassign(p, c, operation, option, after)
    set_start(p, g, c, operation, at)
    return follower


@inline
def keep(c: Chain) -> None:
    """End the trial, and let it stand."""
    t = c.tally[0]
    for i in range(t.touched):
        c.old_start[c.touched[i]] = NONE
    for i in range(t.waiting):
        c.is_waiting[c.waiting[i]] = False
    t.touched = t.moved = t.waiting = 0
    t.change = 0.0


@inline
def undo(p: Problem, c: Chain) -> None:
    """End the trial, and put everything back."""
    t = c.tally[0]
    for i in range(t.moved - 1, -1, -1):
        _reassign(p, c, c.moved[i, 0], c.moved[i, 1], c.moved[i, 2])
    for i in range(t.touched):
        node = c.touched[i]
        c.start[node], c.cost[node] = c.old_start[node], c.old_cost[node]
        c.end[node] = _end(p, c.option[node], c.start[node])
    keep(c)


@inline
def save_best(c: Chain) -> None:
    """Copy the schedule to `c.best` as it was before the trial."""
    t = c.tally[0]
    for node in range(len(c.option)):
        c.best.option[node] = c.option[node]
        c.best.start[node] = c.start[node] if c.old_start[node] == NONE else c.old_start[node]
    for i in range(t.moved - 1, -1, -1):
        c.best.option[c.moved[i, 0]] = c.moved[i, 1]
