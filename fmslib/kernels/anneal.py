"""Simulated annealing over machines, sequences and start times.

A step is accepted if it raises the cost by at most the temperature times an exponential random
number, which is the usual Metropolis rule. That allowance is drawn *first*, so that a trial can be
given up as soon as it is clearly too dear. Most are.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.chain import Chain, Graph, keep, machines_cost, own_cost, save_best, undo
from fmslib.kernels.jit import inline, kernel
from fmslib.kernels.moves import below, propose
from fmslib.kernels.problem import NEVER, NONE, Problem
from fmslib.kernels.timing import settle

# Quantiles of the exponential distribution: by how many temperatures a step may climb. A rounded
# table is faster than a logarithm, and the same on every machine.
_CLIMBS = -np.log((np.arange(1024) + 0.5) / 1024).round(6)


class Cap(NamedTuple):
    """For `tradeoff`: a toll on the number of planned operations that change start or machine."""

    most: int = NEVER  # they are not counted unless this is set
    each: float = 0.0  # for every one
    excess: float = 0.0  # more, for each beyond the most


@inline
def _toll(cap: Cap, changes: int) -> float:
    """What so many changed operations pay."""
    return cap.each * changes + cap.excess * max(changes - cap.most, 0)


@inline
def _changed(p: Problem, operation: int, option: int, start: int) -> int:
    """1 if a planned operation has another option or start, and otherwise 0."""
    planned = p.planned_option[operation]
    return np.int64(planned != NONE and (option != planned or start != p.planned_start[operation]))


@inline
def _more_changes(p: Problem, c: Chain) -> int:
    """How many more operations are changed after the trial than before."""
    t, more = c.tally[0], 0
    for node in c.touched[: t.touched]:
        old_option = c.option[node]
        for i in range(t.moved - 1, -1, -1):  # backwards, so that its first move has the last word
            if c.moved[i, 0] == node:
                old_option = c.moved[i, 1]
        more += _changed(p, node, c.option[node], c.start[node])
        more -= _changed(p, node, old_option, c.old_start[node])
    return more


@inline
def _some_operation(p: Problem, c: Chain, cap: Cap) -> int:
    """Any; but under a cap, mostly one that is not as planned, since the rest may be many."""
    operation = np.uint32(below(c, len(p.job)))
    if cap.most < NEVER and below(c, 4):
        for _ in range(40):
            if c.option[operation] != p.planned_option[operation]:
                break
            if c.start[operation] != p.planned_start[operation]:
                break
            operation = np.uint32(below(c, len(p.job)))
    return operation


@kernel
def anneal(
    p: Problem, g: Graph, c: Chain, steps: int, temperature: float, patience: float, cap: Cap
) -> float:
    """Take steps at one temperature. Leave the best schedule met in `c.best`; return its value.

    A trial is dropped early once it costs `patience` more than it could be accepted for.
    """
    t, changes = c.tally[0], 0
    value = machines = machines_cost(p, c)
    for operation in range(len(p.job)):
        c.cost[operation] = own_cost(p, g, c, operation)
        value += c.cost[operation]
        changes += _changed(p, operation, c.option[operation], c.start[operation])
    value += _toll(cap, changes)
    best, unsaved = value, True  # the best is copied only when the chain is about to leave it
    for _ in range(steps):
        allowed = temperature * _CLIMBS[below(c, len(_CLIMBS))]
        operation = _some_operation(p, c, cap)
        if g.large and len(g.new) and below(c, 25) == 0:
            # A new job has far to go, and gains nothing until its last operation follows the rest.
            operation, allowed = g.new[below(c, len(g.new))], 5 * allowed
        # Re-timing can lower the cost again, so the early test is laxer than the final one.
        limit = allowed + patience
        if changes > cap.most:  # the trial may yet earn a toll back
            limit += cap.excess
        if propose(p, g, c, operation, limit) and settle(p, g, c, limit):
            new_machines, new_changes = machines_cost(p, c), changes
            change = t.change + new_machines - machines
            if cap.most < NEVER:
                new_changes += _more_changes(p, c)
                change += _toll(cap, new_changes) - _toll(cap, changes)
            if change <= allowed:
                if unsaved and change > 0:
                    save_best(c)
                    unsaved = False
                value, machines, changes = value + change, new_machines, new_changes
                if value < best:
                    best, unsaved = value, True
                keep(c)
                continue
        undo(p, c)
    if unsaved:
        save_best(c)
    return best
