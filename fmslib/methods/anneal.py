"""`anneal`: independent chains of simulated annealing, which start from a repair."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from fmslib.kernels.anneal import Cap, anneal
from fmslib.kernels.chain import Graph, make_chain, make_graph
from fmslib.kernels.jit import clock
from fmslib.kernels.objective import value
from fmslib.kernels.problem import Problem, Solution
from fmslib.kernels.timetable import spans
from fmslib.methods import Found, Settings, tabu
from fmslib.methods.dispatch import dispatched
from fmslib.methods.repair import cheaper_repair, drifted, new_jobs_first

_DEFAULT_STEPS = 30_000  # per operation, up to _DEFAULT_MOST in all
_DEFAULT_MOST = 4_000_000
_ENOUGH = 4  # a chain of so many times n³ steps gains less by going on than by starting again
_STEPS_A_SECOND = 2_000_000  # roughly; only to choose the number of chains for a time limit
_LEVELS = 40  # the fewest temperatures that a chain passes through
_QUENCH = 0.97  # the share of a chain after which it only descends
_BEFORE_TABU = 0.1  # the share of a chain that anneals, where tabu search can take the rest
_LARGE = (120, 300)  # operations: from the first to the second, the settings become a large shop's


class Heat(NamedTuple):
    """The first and last temperature, and the kernel's patience, in units of the objective."""

    first: float
    last: float
    patience: float


def search(p: Problem, settings: Settings) -> Found:
    return Found([Search(p, settings).run()])


def default_steps(p: Problem) -> int:
    return min(_DEFAULT_STEPS * len(p.job), max(_DEFAULT_MOST, 200 * len(p.job)))


class _Chain:
    """One chain's budget, and the best that it has met."""

    def __init__(self, search: "Search", number: int, steps: float, seconds: float) -> None:
        self.search, self.number, self.steps, self.seconds = search, number, steps, seconds
        self.seed = np.random.SeedSequence([search.settings.seed, number])
        self.began, self.taken = clock(), 0
        self.best, self.solution = search.start_value, search.start

    @property
    def spent(self) -> float:
        """The share of the budget."""
        share = max(self.taken / self.steps, (clock() - self.began) / self.seconds)
        return 1 if self.search.stop.is_set() else share

    def run(self) -> None:
        p, graph = self.search.p, self.search.graph
        if not tabu.suits(p):
            self._cool(1)
            return
        self._cool(_BEFORE_TABU)
        walks = tabu.walks(p, graph, self.solution, self.seed)
        while self.spent < 1:
            self._took(*next(walks))

    def _took(self, solution: Solution | None, steps: int) -> None:
        self.taken += steps
        self.search.count(steps)
        if solution is not None and (found := self.search.judge(solution)) < self.best:
            self.best, self.solution = (
                found,
                Solution(solution.option.copy(), solution.start.copy()),
            )
            self.search.settings.progress.offer(found, self.solution)

    def _cool(self, share: float) -> None:
        p, graph, heat = self.search.p, self.search.graph, self.search.heat
        steps, seconds = self.steps * share, self.seconds * share
        starts = self.search.drifted
        chain = make_chain(p, starts[self.number % len(starts)], self.seed)
        # Slices are short for the sake of Ctrl-C. A step can take time in proportion to n.
        longest = max(20, 20_000_000 // max(len(p.job), 1000))
        size = min(longest, math.ceil(steps / _LEVELS) if seconds == math.inf else 100)
        while (progress := self.spent / share) < 1:
            if self.taken and seconds < math.inf:
                elapsed = max(clock() - self.began, 1e-6)
                fitting = self.taken / elapsed * min(seconds / _LEVELS, seconds - elapsed)
                size = max(1, math.ceil(min(fitting, steps / _LEVELS, 4 * size, longest)))
            temperature = heat.first * (heat.last / heat.first) ** progress * (progress < _QUENCH)
            usual = self.number % 4 < 2 or not p.objective.makespan
            temperature *= 1 if usual else 2
            guided = _guided(p, graph, self.solution, usual)
            cap = self.search.cap(temperature := _rounded(temperature))
            found = anneal(guided, graph, chain, size, temperature, heat.patience, cap)
            misled = guided is not p or cap != Cap()  # so that `found` is not the true value
            self._took(chain.best if misled or found < self.best else None, size)


class Search:
    """What the chains share."""

    def __init__(self, p: Problem, settings: Settings) -> None:
        self.p, self.settings = p, settings
        self.steps, self.taken, self.stop = settings.steps, 0, threading.Event()
        self.graph, self.start = self.begin()
        self.start_value = self.judge(self.start)
        # In a large shop a new job cannot get from the end to the front, so half start it there.
        others = [new_jobs_first(p)] if self.graph.large and len(self.graph.new) else []
        self.drifted = [drifted(p, each, self.graph.target) for each in (self.start, *others)]
        self.heat = _heat(p, self.graph, self.size)
        settings.progress.offer(self.start_value, self.start)

    def begin(self) -> tuple[Graph, Solution]:
        p, starts = self.p, [cheaper_repair(self.p, self.settings)]
        if p.objective.makespan and len(p.job) > _LARGE[0]:
            starts.append(dispatched(p))
        return make_graph(p), min(starts, key=self.judge)

    @property
    def size(self) -> int:
        """How many operations share the steps."""
        return len(self.p.job)

    def judge(self, solution: Solution) -> float:
        return value(self.p, solution)

    def cap(self, temperature: float) -> Cap:
        return Cap()

    def run(self) -> Solution:
        """The best of all the chains."""
        n, deadline, threads = len(self.p.job), self.settings.deadline, self.settings.threads
        rugged = self.p.conditions is not None and self.p.objective.makespan  # with no tabu search
        enough = max(_ENOUGH * n**3, 150_000 if rugged else 20_000)
        if self.steps is None and deadline is not None:
            steps = (deadline - clock()) * _STEPS_A_SECOND
            chains = max(threads * max(1, int(steps / enough)), len(self.drifted))
        else:
            # The chains depend on the budget alone, so the result does not depend on the threads.
            self.steps = self.steps or default_steps(self.p)
            chains = 2 * max(1, min(self.steps // (2 * min(enough, 40_000 * n)), 32))
        threads, share = min(threads, chains), self.steps and -(-self.steps // chains)
        with ThreadPoolExecutor(threads) as pool:
            try:
                runs = [
                    pool.submit(self._in_turn, range(first, chains, threads), share)
                    for first in range(threads)
                ]
                while wait(runs, timeout=0.1).not_done:  # a wait without a timeout can miss Ctrl-C
                    pass
            finally:
                self.stop.set()
        return min((run.result() for run in runs), key=lambda found: found[:2])[2]

    def count(self, steps: int) -> None:
        self.taken += steps
        if self.steps:
            self.settings.progress.share = self.taken / self.steps

    def _in_turn(self, chains: range, steps: int | None) -> tuple[float, int, Solution]:
        """Run chains one after another. Return the best's value, number and solution."""
        best, deadline = (self.start_value, -1, self.start), self.settings.deadline
        for done, number in enumerate(chains):
            seconds = math.inf if deadline is None else deadline - clock()
            if seconds <= 0 or self.stop.is_set():
                break
            chain = _Chain(self, number, steps or math.inf, seconds / (len(chains) - done))
            chain.run()
            if chain.best < best[0]:
                best = chain.best, number, chain.solution
        return best


def _rounded(temperature: float) -> float:
    """Without the last bits, in which machines' powers differ."""
    return float(f"{temperature:.6g}")


def _guided(p: Problem, graph: Graph, best: Solution, by_load: bool) -> Problem:
    """The problem that a chain follows.

    Most moves leave a makespan as it is, so it gives no direction. Every job that ends near or
    after the best one so far is therefore charged too, and so, a little, is the total load.
    That can hide an optimum on slow machines, so where there are many chains, half go without,
    and run hotter.
    """
    o = p.objective
    if not o.makespan:
        return p
    makespan = int(spans(p, best)[1].max())
    return p._replace(
        objective=o._replace(
            due=np.full_like(o.due, makespan - graph.reach),
            lateness=np.full_like(o.lateness, 0.3 * o.makespan),
            total_load=max(o.total_load, 0.1 * o.makespan * by_load),
        )
    )


def _heat(p: Problem, graph: Graph, size: int) -> Heat:
    """Temperatures from what it costs to shift one typical operation by its own length."""
    o, reach = p.objective, graph.reach
    if o.makespan:
        scale = reach * (o.makespan + o.largest_load + o.total_load)
        cool = min(1, 300 / len(p.job))  # or it would undo its start, and have no time to recover
        return Heat(0.17 * scale * cool, 0.03 * scale * cool, 0.5 * scale * cool)
    per_tick = [o.lateness, -o.saving, o.expediting, o.holding, o.idle, [o.extra_processing]]
    prices = [*(reach * np.asarray(each) for each in per_tick), o.reallocation]
    prices.append(np.array([o.tardiness * reach**2]))
    scales = [float(np.median(each[each > 0])) for each in prices if (each > 0).any()]
    if (
        p.conditions is not None
        and (fixed := p.conditions.retiming[p.conditions.retiming > 0]).size
    ):
        # A planned start that is lost in the heat is hard to find again.
        scales.append(min(float(np.median(fixed)), 2 * max(scales, default=np.inf)))
    scales = scales or [1.0]
    # A shift passes on to later operations, so even the cheapest term is paid a few times.
    first = max(max(scales), 4 * min(scales))
    last = min(max(0.7 * min(scales), first / 1000), first / 15)
    # Each of many operations gets few steps. These go further if cooler, and given up sooner.
    large = float(np.interp(size, _LARGE, (0, 1)))
    cool = float(np.interp(size, (*_LARGE, 1200), (1, 0.3, 0.15 if graph.large else 0.3)))
    return Heat(first * cool, last * (1 - 0.4 * large), first * (1 - 0.9 * large))
