"""A quick first plan for a large shop: level the loads, then serve the most work left first.

With thousands of operations, annealing has too few steps to level the loads by itself. From this
start it has only to polish.
"""

from heapq import heappop, heappush

import numpy as np

from fmslib.kernels.problem import NONE, Flags, Ints, Problem, Solution
from fmslib.methods.repair import drifted

_ROUNDS = 120


def dispatched(p: Problem) -> list[Solution]:
    """Two plans: one keeps the machines that level the loads, and one may take any as fast."""
    option = _levelled(p)
    kept = np.arange(len(p.time)) == option[p.operation]
    as_fast = p.time <= p.time[option][p.operation]
    return [_simulated(p, option, allowed) for allowed in (kept, as_fast)]


def _simulated(p: Problem, levelled: Ints, allowed: Flags) -> Solution:
    """Simulate the shop, in which a free machine takes the waiting job with the most work left.

    An operation waits at each of its `allowed` options. Conditions are ignored at first, and the
    sequences are then re-timed under them.
    """
    done = np.cumsum(p.time[levelled])
    left = (done[p.first_operation[p.job + 1] - 1] - done + p.time[levelled]).tolist()
    time, machine, job = p.time.tolist(), p.machine.tolist(), p.job.tolist()
    stop, free = p.first_operation[1:].tolist(), p.free.tolist()
    options = np.flatnonzero(allowed).tolist()
    first = np.searchsorted(options, p.first_option).tolist()  # by operation, among those options
    taken, start = [NONE] * len(job), [0] * len(job)  # by operation
    queues: list[list[tuple[int, int, int]]] = [[] for _ in free]
    # An event is (time, 0, an operation that is ready) or (time, 1, a machine that may be free).
    firsts = zip(p.ready.tolist(), p.first_operation[:-1].tolist(), strict=True)
    events = sorted((ready, 0, operation) for ready, operation in firsts)
    while events:
        now, is_machine, k = heappop(events)
        for option in () if is_machine else options[first[k] : first[k + 1]]:
            heappush(queues[machine[option]], (-left[k], k, option))
            heappush(events, (max(now, free[machine[option]]), 1, machine[option]))
        while is_machine and queues[k] and free[k] <= now:
            _, operation, option = heappop(queues[k])
            if taken[operation] == NONE:  # or another machine was sooner
                taken[operation], start[operation], free[k] = option, now, now + time[option]
                heappush(events, (free[k], 1, k))
                if operation + 1 < stop[job[operation]]:
                    heappush(events, (free[k], 0, operation + 1))
    found = Solution(np.array(taken), np.array(start))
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
