"""`anneal`: independent chains of simulated annealing, each starting from the cheaper repair."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from fmslib.kernels.anneal import anneal
from fmslib.kernels.chain import Graph, make_chain, make_graph
from fmslib.kernels.objective import value
from fmslib.kernels.problem import Problem, Solution
from fmslib.kernels.timetable import spans
from fmslib.methods import Found, Settings
from fmslib.methods.repair import cheaper_repair, drifted

_DEFAULT_STEPS = 30_000  # per operation, up to _DEFAULT_MOST in all
_DEFAULT_MOST = 4_000_000
_ENOUGH = 4  # a chain of so many times n³ steps gains less by going on than by starting again
_STEPS_A_SECOND = 2_000_000  # roughly; only to choose the number of chains for a time limit
_LEVELS = 40  # the fewest temperatures that a chain passes through
_QUENCH = 0.97  # the share of a chain after which it only descends


class Heat(NamedTuple):
    """The first and last temperature, and the kernel's patience, in units of the objective."""

    first: float
    last: float
    patience: float


def search(p: Problem, settings: Settings) -> Found:
    start, graph, n = cheaper_repair(p, settings), make_graph(p), len(p.job)
    steps, deadline, threads = settings.steps, settings.deadline, settings.threads
    enough = max(_ENOUGH * n**3, 20_000)
    if steps is None and deadline is not None:
        chains = threads * max(1, int((deadline - time.perf_counter()) * _STEPS_A_SECOND / enough))
    else:
        # The chains depend on the budget alone, so the result does not depend on the threads.
        steps = steps or min(_DEFAULT_STEPS * n, max(_DEFAULT_MOST, 200 * n))
        chains = 2 * max(1, min(steps // (2 * min(enough, 40_000 * n)), 32))
    search = _Search(p, graph, start, settings)
    threads = min(threads, chains)
    with ThreadPoolExecutor(threads) as pool:
        try:
            share = steps and -(-steps // chains)
            runs = [
                pool.submit(search.run, range(first, chains, threads), share)
                for first in range(threads)
            ]
            while wait(runs, timeout=0.1).not_done:  # a wait without a timeout can miss Ctrl-C
                pass
        finally:
            search.stop.set()
    return Found([min((run.result() for run in runs), key=lambda found: found[:2])[2]])


class _Search:
    def __init__(self, p: Problem, graph: Graph, start: Solution, settings: Settings) -> None:
        self.p, self.graph, self.start, self.settings = p, graph, start, settings
        self.start_value = value(p, start)
        self.drifted = drifted(p, start, graph.target)
        self.heat = _heat(p, graph)
        self.stop = threading.Event()

    def run(self, chains: range, steps: int | None) -> tuple[float, int, Solution]:
        """Run chains one after another. Return the best's value, number and solution."""
        best, deadline = (self.start_value, -1, self.start), self.settings.deadline
        for done, number in enumerate(chains):
            seconds = math.inf if deadline is None else deadline - time.perf_counter()
            if seconds <= 0 or self.stop.is_set():
                break
            found, solution = self._cool(number, steps or math.inf, seconds / (len(chains) - done))
            if found < best[0]:
                best = found, number, solution
        return best

    def _cool(self, number: int, steps: float, seconds: float) -> tuple[float, Solution]:
        began, p, heat = time.perf_counter(), self.p, self.heat
        chain = make_chain(p, self.drifted, np.random.SeedSequence([self.settings.seed, number]))
        best, solution, taken = self.start_value, self.start, 0
        # Slices are short for the sake of Ctrl-C. A step can take time in proportion to n.
        longest = max(20, 4_000_000 // max(len(p.job), 200))
        size = min(longest, math.ceil(steps / _LEVELS) if seconds == math.inf else 100)
        while not self.stop.is_set():
            elapsed = time.perf_counter() - began
            if (progress := max(taken / steps, elapsed / seconds)) >= 1:
                break
            if taken and seconds < math.inf:
                fitting = taken / elapsed * min(seconds / _LEVELS, seconds - elapsed)
                size = math.ceil(min(fitting, steps / _LEVELS, 4 * size, longest))
            temperature = heat.first * (heat.last / heat.first) ** progress * (progress < _QUENCH)
            guided = _guided(p, self.graph, solution)
            found = anneal(guided, self.graph, chain, size, _rounded(temperature), heat.patience)
            taken += size
            if guided is not p or found < best:
                found = value(p, chain.best)
            if found < best:
                best, solution = found, Solution(chain.best.option.copy(), chain.best.start.copy())
        return best, solution


def _rounded(temperature: float) -> float:
    """Without the last bits, in which machines' powers differ."""
    return float(f"{temperature:.6g}")


def _guided(p: Problem, graph: Graph, best: Solution) -> Problem:
    """The problem that a chain follows.

    Most moves leave a makespan as it is, so it gives no direction. Every job that ends near or
    after the best one so far is therefore charged too, and so, a little, is the total load.
    """
    o = p.objective
    if not o.makespan:
        return p
    makespan = int(spans(p, best)[1].max())
    return p._replace(
        objective=o._replace(
            due=np.full_like(o.due, makespan - graph.reach),
            lateness=np.full_like(o.lateness, 0.3 * o.makespan),
            total_load=max(o.total_load, 0.1 * o.makespan),
        )
    )


def _heat(p: Problem, graph: Graph) -> Heat:
    """Temperatures from what it costs to shift one typical operation by its own length."""
    o, reach = p.objective, graph.reach
    if o.makespan:
        scale = reach * (o.makespan + o.largest_load + o.total_load)
        return Heat(0.17 * scale, 0.03 * scale, 0.5 * scale)
    per_tick = [o.lateness, -o.saving, o.expediting, o.holding, o.idle, [o.extra_processing]]
    prices = [*(reach * np.asarray(each) for each in per_tick), o.reallocation]
    prices.append(np.array([o.tardiness * reach**2]))
    if p.extras is not None:
        prices.append(p.extras.retiming)
    scales = [float(np.median(each[each > 0])) for each in prices if (each > 0).any()] or [1.0]
    # A shift passes on to later operations, so even the cheapest term is paid a few times.
    first = max(max(scales), 4 * min(scales))
    return Heat(first, min(max(0.7 * min(scales), first / 1000), first / 15), first)
