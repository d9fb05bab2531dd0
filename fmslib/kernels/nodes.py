"""The beam search's nodes, and the batches in which their moves are valued.

A *node* is a partial schedule. A *move* takes an option of some job's next operation, and puts it
after all that is on its machine. A *rollout* finishes a node by the dispatching rule, and its value
says how good the node may become.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.jit import inline
from fmslib.kernels.problem import NONE, Floats, Indices, Ints, Problem

LANES = 39
"""The most moves that are rolled out together."""


@bundle
class Nodes(NamedTuple):
    """Nodes, one a row. The first five fields are all that matters to the moves still to come."""

    next: Indices  # by job: its next operation
    ready: Ints  # by job: when that may start
    free: Ints  # by machine: when its last operation ends
    load: Ints  # by machine
    trail: Ints  # with conditions: each machine's last family, and then each job's last machine
    option: Ints  # by operation; NONE until it is placed
    start: Ints  # by operation
    cost: Floats  # of the operations placed
    value: Floats  # of the rollout; NaN if there has been none
    twin: Ints  # an earlier row that became the same schedule and goes on for both, or NONE


@bundle
class Batch(NamedTuple):
    """Some moves of one node, each with a *lane* in which it is rolled out."""

    move: Ints  # by lane: its place among the node's moves
    option: Indices  # by lane: the move's option. The rollout overwrites it.
    cost: Floats  # by lane: that of the operations rolled out, and of all jobs and machines
    load: Ints  # by machine: as one lane's rollout leaves it
    last_end: Ints  # by machine: likewise


def make_nodes(p: Problem, rows: int) -> Nodes:
    """Rows that each hold the root, where only the frozen work is placed."""
    trail, unplaced = p.ready[:0], np.full(len(p.job), NONE)
    if p.conditions is not None:
        trail = np.append(p.conditions.last_family, p.conditions.source)
    root = (p.first_operation[:-1], p.ready, p.free, p.frozen_load, trail, unplaced, unplaced)
    arrays = [array[None].repeat(rows, axis=0) for array in root]
    return Nodes._make([*arrays, np.zeros(rows), np.full(rows, np.nan), np.full(rows, NONE)])


def make_batch(p: Problem) -> Batch:
    """An empty batch of `LANES` lanes."""
    move, option = np.zeros(LANES, np.int64), np.zeros(LANES, np.uint32)
    return Batch(move, option, np.zeros(LANES), p.free.copy(), p.free.copy())


@inline
def recalled(p: Problem, forgets: bool, nodes: Nodes, row: int, job: int) -> int:
    """A job's ready time as a rollout knows it: 0, if it has forgotten the job's last end."""
    if forgets and p.first_operation[job] < nodes.next[row, job] < p.first_operation[job + 1]:
        return 0
    return nodes.ready[row, job]


@inline
def finish(p: Problem, batch: Batch, machine: int, load: int, free: int) -> None:
    """Note how a rollout leaves a machine. If it got no work, `free` may be a repair's end."""
    batch.load[machine], batch.last_end[machine] = load, p.frozen_end[machine]
    if load > p.frozen_load[machine]:
        batch.last_end[machine] = max(free, p.frozen_end[machine])
