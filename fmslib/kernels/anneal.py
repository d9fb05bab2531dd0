"""Simulated annealing over machines, sequences and start times."""

import numpy as np

from fmslib.kernels.chain import Chain, Graph, keep, machines_cost, own_cost, save_best, undo
from fmslib.kernels.jit import kernel
from fmslib.kernels.moves import below, propose
from fmslib.kernels.problem import Problem
from fmslib.kernels.timing import settle

# Quantiles of the exponential distribution: by how many temperatures a step may climb. A rounded
# table is faster than a logarithm, and the same on every machine.
_CLIMBS = -np.log((np.arange(1024) + 0.5) / 1024).round(6)


@kernel
def anneal(
    p: Problem, g: Graph, c: Chain, steps: int, temperature: float, patience: float
) -> float:
    """Take steps at one temperature. Leave the best schedule met in `c.best`; return its value.

    A trial is dropped early once it costs `patience` more than it could be accepted for.
    """
    t = c.tally[0]
    value = machines = machines_cost(p, c)
    for operation in range(len(p.job)):
        c.cost[operation] = own_cost(p, g, c, operation)
        value += c.cost[operation]
    best, unsaved = value, True  # the best is copied only when the chain is about to leave it
    for _ in range(steps):
        allowed = temperature * _CLIMBS[below(c, len(_CLIMBS))]
        if propose(p, g, c, allowed + patience) and settle(p, g, c, allowed + patience):
            new_machines = machines_cost(p, c)
            change = t.change + new_machines - machines
            if change <= allowed:
                if unsaved and change > 0:
                    save_best(c)
                    unsaved = False
                value, machines = value + change, new_machines
                if value < best:
                    best, unsaved = value, True
                keep(c)
                continue
        undo(p, c)
    if unsaved:
        save_best(c)
    return best
