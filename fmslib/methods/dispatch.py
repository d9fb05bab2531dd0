"""A quick first plan for a large shop: level the loads, then serve the most work left first.

With thousands of operations, annealing has too few steps to level the loads by itself. From this
start it has only to polish.
"""

from heapq import heappop, heappush

import numpy as np

from fmslib.kernels.problem import Ints, Problem, Solution
from fmslib.methods.repair import drifted

_ROUNDS = 120


def dispatched(p: Problem) -> Solution:
    """Simulate the shop, in which a free machine takes the waiting job with the most work left.

    Conditions are ignored at first, and the sequences are then re-timed under them.
    """
    option = _levelled(p)
    time, machine, job = p.time[option].tolist(), p.machine[option].tolist(), p.job.tolist()
    done = np.cumsum(time)
    left = (done[p.first_operation[p.job + 1] - 1] - done + time).tolist()  # by operation
    stop, free, start = p.first_operation[1:].tolist(), p.free.tolist(), [0] * len(job)
    queues: list[list[tuple[int, int]]] = [[] for _ in free]
    # An event is (time, 0, an operation that is ready) or (time, 1, a machine that may be free).
    firsts = zip(p.ready.tolist(), p.first_operation[:-1].tolist(), strict=True)
    events = sorted((ready, 0, operation) for ready, operation in firsts)
    while events:
        now, is_machine, k = heappop(events)
        if not is_machine:
            heappush(queues[machine[k]], (-left[k], k))
            heappush(events, (max(now, free[machine[k]]), 1, machine[k]))
        elif queues[k] and free[k] <= now:
            operation = heappop(queues[k])[1]
            start[operation], free[k] = now, now + time[operation]
            heappush(events, (free[k], 1, k))
            if operation + 1 < stop[job[operation]]:
                heappush(events, (free[k], 0, operation + 1))
    found = Solution(option, np.array(start))
    return found if p.conditions is None else drifted(p, found, np.zeros_like(p.time))


def _levelled(p: Problem) -> Ints:
    """Each operation's cheapest option, once the machines' prices have risen with their loads.

    An option costs its time at its machine's price. The round with the lowest peak load wins.
    """
    firsts, machines = p.first_option[:-1].astype(np.int64), len(p.free)
    # A little noise parts equal times, which would otherwise all change machine together.
    time = p.time * (1 + 0.05 * np.random.default_rng(0).random(len(p.time)))
    price, lowest, best = np.ones(machines), np.inf, firsts
    for done in range(min(_ROUNDS, 1 + 5_000_000 // len(time))):
        cost = time * price[p.machine]
        cheapest = np.flatnonzero(cost == np.minimum.reduceat(cost, firsts)[p.operation])
        option = cheapest[np.searchsorted(cheapest, firsts)]
        load = p.free - p.free.min() + np.bincount(p.machine[option], p.time[option], machines)
        if load.max() < lowest:
            lowest, best = load.max(), option
        # A machine above the mean load gets dearer, in steps that shrink so that prices settle.
        price *= 1 + np.clip(load / load.mean() - 1, -1, 1) * 3 / (8 + done)
    return best
