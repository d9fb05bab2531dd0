"""How hot `anneal` runs, and what it follows, chosen from the problem so that a user sets nothing.

The factors were tuned on generated cases. Changing one changes every seeded result.
"""

from statistics import median
from typing import NamedTuple

import numpy as np

from fmslib.kernels.chain import Graph
from fmslib.kernels.problem import Maybe, Problem, Solution
from fmslib.kernels.timetable import spans

LARGE = (120, 300)  # operations: from the first to the second, the settings become a large shop's
_TINY = 20  # operations
_QUENCH = 0.97  # the share of a chain after which it only descends


class Heat(NamedTuple):
    """The first and last temperature, and the kernel's patience, in units of the objective."""

    first: float
    last: float
    patience: float

    def temperature(self, progress: float, factor: float) -> float:
        """It falls geometrically. The last digits are dropped, since machines' powers differ."""
        if progress >= _QUENCH:
            return 0.0
        return float(f"{self.first * (self.last / self.first) ** progress * factor:.6g}")


def heat_for(p: Problem, graph: Graph, size: int) -> Heat:
    """Temperatures from what it costs to shift one typical operation by its own length.

    The first is hot enough for the dearest term to move, and the last cool enough for the cheapest
    to settle. `size` is the number of operations that share the steps.
    """
    o, x, reach = p.objective, p.conditions, graph.reach
    # The way to a better order may lead through a long changeover, which takes heat to pass. Only
    # a small shop has the steps to spare for that.
    steep = 1.0
    if x is not None and x.changeover.any():
        typical = float(x.changeover[x.changeover > 0].mean())
        steep += min(2 * typical / reach, 30) * min(1, 30 / len(p.job))
    if o.makespan:
        scale = reach * (o.makespan + o.largest_load + o.total_load)
        cool = min(1, 300 / len(p.job))  # or it would undo its start, and have no time to recover
        return Heat(0.17 * scale * cool * steep, 0.03 * scale * cool, 0.5 * scale * cool * steep)
    per_tick = [o.lateness, -o.saving, o.expediting, o.holding, o.idle, [o.extra_processing]]
    prices = [reach * np.asarray(each) for each in per_tick]
    prices += [o.reallocation, np.array([o.tardiness * reach**2])]
    scales = [median(each[each > 0].tolist()) for each in prices if each.max() > 0]
    if x is not None and x.retiming.any():
        # A planned start that is lost in the heat is hard to find again, so this adds little.
        fixed = median(x.retiming[x.retiming > 0].tolist())
        scales.append(min(fixed, 2 * max(scales, default=np.inf)))
    scales = scales or [1.0]
    # A shift passes on to later operations, so even the cheapest term is paid a few times.
    first = max(max(scales), 4 * min(scales))
    last = min(max(0.7 * min(scales), first / 1000), first / 15)
    # Each of many operations gets few steps. These go further if cooler, and given up sooner.
    large = float(np.interp(size, LARGE, (0, 1)))
    cool = float(np.interp(size, (*LARGE, 1200), (1, 0.3, 0.15 if graph.large else 0.3)))
    if len(p.job) > _TINY:  # these chains already start hot enough for their dearest term
        steep = 1.0
    if graph.timed and _has_shifts(x):
        # Planned work that misses the end of a shift loses a night, and is hard to bring back.
        steep = max(steep, 3 - 2 * large)
    first *= steep**2 if o.tardiness else steep
    return Heat(first * cool, last * (1 - 0.4 * large), first * (1 - 0.9 * large))


def _has_shifts(x: Maybe) -> bool:
    """Whether some machine closes again and again."""
    return x is not None and any(x.calendars.period > x.calendars.before[x.calendars.end_window])


def guided(p: Problem, graph: Graph, best: Solution, by_load: bool) -> Problem:
    """The problem that a chain follows, which is `p` itself unless a makespan is priced.

    Most moves leave a makespan as it is, so it gives no direction. Every job that ends near or
    after the best one so far is therefore charged too. So, a little, is the total load, if
    `by_load`. That can hide an optimum on slow machines, so some chains go without.
    """
    o = p.objective
    if not o.makespan:
        return p
    makespan = int(spans(p, best)[1].max())
    steered = o._replace(
        due=np.full_like(o.due, makespan - graph.reach),
        lateness=np.full_like(o.lateness, 0.3 * o.makespan),
        total_load=max(o.total_load, 0.1 * o.makespan * by_load),
    )
    return p._replace(objective=steered)
