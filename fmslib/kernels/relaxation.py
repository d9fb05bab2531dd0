"""A lower bound by Lagrangian relaxation: machine time has a price, and jobs ignore each other.

Each job takes its own cheapest path through the `Grid`, and pays for the buckets that it holds.
The most that the machines could earn at those prices is then paid back. This is a bound, whatever
the prices, for four reasons:

- In a legal schedule each machine follows one of its paths, and the jobs hold only buckets that it
  sells on the way. So they pay at most what is paid back.
- The grid rounds every cost and time in the schedule's favour.
- Idle time and extra load cost max(0, y), which is at least s·y for any *share* s from 0 to 1.
  The largest load is at least any mean of the loads. Those are sums over operations and switches.
- Transport only delays a job, and is left out.

The prices and the shares are the *multipliers*. `tighten` looks for those with the highest bound.
"""

from typing import NamedTuple

import numpy as np

from fmslib.kernels.bundles import bundle
from fmslib.kernels.grid import Grid
from fmslib.kernels.jit import inline, kernel, routine
from fmslib.kernels.paths import (
    EXTRA,
    IDLE,
    LARGEST,
    SHARES,
    Scratch,
    column,
    find_reach,
    job_path,
    machine_path,
    narrow,
)
from fmslib.kernels.problem import Floats, Ints, Problem
from fmslib.kernels.timetable import open_time

BOUND, STEP, STALLED = range(3)  # a range's state: those two, and the steps since its bound rose
_MEMORY = 0.95  # of the direction, from step to step
_PATIENCE = 12  # steps without a better bound before the step shrinks


@bundle
class Range(NamedTuple):
    """The schedules with a makespan from `low` to `high`, and every start in its window."""

    low: int  # the least makespan
    high: int
    window: Ints  # by option: its first bucket, and one past its last
    multipliers: Floats  # laid out as `kernels.paths` says
    direction: Floats  # the running mean of their gradients
    state: Floats  # by BOUND, STEP and STALLED


@inline
def _rates(p: Problem, k: int) -> tuple[float, float, float]:
    """What a machine's three shares are shares of: the prices of idle, extra and largest load.

    Idle time up to the machine's own last end has no known least, so it is not charged.
    """
    o = p.objective
    return o.idle[k] if o.idle_until_makespan else 0.0, o.extra_processing, o.largest_load


@inline
def _load_price(p: Problem, m: Floats, k: int) -> float:
    """What a machine's shares charge for a tick more of load, apart from the idle time it saves."""
    o = p.objective
    return o.total_load + o.extra_processing * m[k, EXTRA] + o.largest_load * m[k, LARGEST]


@routine
def _dual(p: Problem, g: Grid, s: Scratch, r: Range) -> float:
    """The bound that the multipliers give, less what rounding may have added; and its gradient."""
    o, m = p.objective, r.multipliers
    value = size = o.makespan * r.low  # `size` sums the terms without their signs
    for k in range(len(p.free)):
        load = p.frozen_load[k]
        s.gradient[k, IDLE] = open_time(p.conditions, k, r.low) - load - o.idle_allowed[k]
        s.gradient[k, EXTRA], s.gradient[k, LARGEST] = load - o.planned_load[k], load
        for i, rate in enumerate(_rates(p, k)):
            value += rate * m[k, i] * s.gradient[k, i]
            size += rate * abs(s.gradient[k, i])
        value += o.total_load * load - machine_path(p, g, s, m, k, r.high, _load_price(p, m, k))
        size += o.total_load * load + s.paid[k, column(g, g.modes[k], -1)] * len(p.job)
    # A share's charge falls on each option by the load that it brings, taken at its most lenient.
    for option in range(len(p.time)):
        k = p.machine[option]
        saved = _rates(p, k)[IDLE] * m[k, IDLE] * g.most[option]
        s.price[option] = _load_price(p, m, k) * g.least[option] - saved
        size += abs(s.price[option])
    for job in range(len(p.ready)):
        cost = job_path(p, g, s, r.window, job)
        if cost == np.inf:
            return np.inf
        value, size = value + cost, size + abs(cost)
    return value - 1e-11 * size


@routine
def _climb(p: Problem, g: Grid, s: Scratch, r: Range, rise: float) -> None:
    """Step the multipliers along a running mean of the gradients, aiming for this rise.

    The step is Polyak's: the rise over the squared length of the direction, leaving out the
    multipliers that are held at a limit.
    """
    o, m, d = p.objective, r.multipliers, r.direction
    machines, total, mean = len(p.free), 0.0, 0.0
    for k in range(machines):
        total += s.gradient[k, EXTRA]
        mean += s.gradient[k, LARGEST] / machines
    norm, scale = 0.0, 1.0 / (g.bucket * len(g.edge) ** 0.5)  # a load is a sum over many buckets
    for k in range(machines):
        if not o.extra_per_machine:  # one share serves all machines
            s.gradient[k, EXTRA] = total / machines
        s.gradient[k, LARGEST] -= mean  # these shares must keep their sum
        for i, rate in enumerate(_rates(p, k)):
            s.gradient[k, i] *= scale if rate > 0 else 0.0
        for t in range(column(g, g.modes[k], 0)):
            d[k, t] = _MEMORY * d[k, t] + (1 - _MEMORY) * s.gradient[k, t]
            at_floor = (m[k, t] <= 0) & (d[k, t] < 0)
            at_ceiling = (t < SHARES) & (m[k, t] >= 1) & (d[k, t] > 0)
            norm += d[k, t] ** 2 * (not (at_floor | at_ceiling))
    step, shares = rise / max(norm, 1e-9), 0.0
    for k in range(machines):
        for t in range(column(g, 0, 0), column(g, g.modes[k], 0)):
            price = m[k, t] + step * d[k, t]
            m[k, t] = price if price > 0 else 0.0
        for i, rate in enumerate(_rates(p, k)):
            if rate > 0:
                m[k, i] = min(1.0, max(0.0, m[k, i] + step * d[k, i] * scale / rate))
        shares += m[k, LARGEST]
    for k in range(machines):
        m[k, LARGEST] /= max(1.0, shares)


@kernel
def tighten(p: Problem, g: Grid, s: Scratch, r: Range, steps: int, target: float) -> None:
    """Raise a range's bound by subgradient steps, towards the value of a known schedule.

    A step raises the price of each bucket that several jobs hold, and lowers that of an empty one.
    Every step's value is a bound, so the range keeps the highest that it has met. Now and then it
    loses the starts that only schedules as dear as the `target` can have, which saves time.
    """
    for option in range(len(p.time)):  # narrow the windows to what the range allows
        stop = r.window[option, 1]
        while stop and g.end[option, stop - 1] > r.high:
            stop -= 1
        r.window[option, 0], r.window[option, 1] = max(r.window[option, 0], g.first[option]), stop
        s.taken[option, 0] = s.taken[option, 1] = s.taken[option, 2] = 0.0
    find_reach(p, g, s, r.window)
    record = -np.inf  # of this call. The step shrinks whenever it has stood for a while.
    for step in range(steps):
        value = _dual(p, g, s, r)
        r.state[BOUND] = max(r.state[BOUND], value)
        if r.state[BOUND] >= target:
            return
        if step % 25 == 0:
            for job in range(len(p.ready)):
                narrow(p, g, s, r.window, job, target - value)
            find_reach(p, g, s, r.window)
        r.state[STALLED] = 0 if value > record else r.state[STALLED] + 1
        if r.state[STALLED] >= _PATIENCE:
            r.state[STEP], r.state[STALLED] = r.state[STEP] * 0.7, 0
        record = max(record, value)
        _climb(p, g, s, r, r.state[STEP] * (target - r.state[BOUND]))
