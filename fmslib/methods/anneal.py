"""`anneal`: independent chains of simulated annealing, which start from a repair.

The kernel takes steps at one temperature. This module shares the budget among chains and threads,
and cools each chain in slices. A budget in steps gives the same schedule on any number of threads,
since the chains and their seeds depend on the budget alone.
"""

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from fmslib.kernels.anneal import Cap, anneal
from fmslib.kernels.chain import Graph, make_chain, make_graph
from fmslib.kernels.jit import clock
from fmslib.kernels.objective import value
from fmslib.kernels.problem import Problem, Solution
from fmslib.methods import Found, Settings, tabu
from fmslib.methods.dispatch import dispatched
from fmslib.methods.heat import LARGE, guided, heat_for
from fmslib.methods.repair import cheaper_repair, drifted, new_jobs_first

_DEFAULT_STEPS = 30_000  # per operation, up to _DEFAULT_MOST in all
_DEFAULT_MOST = 4_000_000
_ENOUGH = 4  # a chain of so many times n³ steps gains less by going on than by starting again
_STEPS_A_SECOND = 2_000_000  # roughly; only to choose the number of chains for a time limit
_LEVELS = 40  # the fewest temperatures that a chain passes through
_BEFORE_TABU = 0.1  # the share of a chain that anneals, where tabu search can take the rest


def search(p: Problem, settings: Settings) -> Found:
    """The best schedule of all the chains."""
    return Found([Search(p, settings).run()])


def default_steps(p: Problem) -> int:
    """The budget when the user gives none."""
    return min(_DEFAULT_STEPS * len(p.job), max(_DEFAULT_MOST, 200 * len(p.job)))


class Search:
    """What the chains share. `capped.py` overrides `begin`, `judge` and `cap`."""

    def __init__(self, p: Problem, settings: Settings) -> None:
        self.p, self.settings = p, settings
        self.steps, self.taken, self.stop = settings.steps, 0, threading.Event()
        self.graph, self.start = self.begin()
        self.start_value = self.judge(self.start)
        starts = [self.start]
        if self.graph.large and len(self.graph.new):
            # A new job cannot get from the end to the front, so half the chains start it there.
            starts.append(new_jobs_first(p))
        self.drifted = [drifted(p, each, self.graph.target) for each in starts]
        self.heat = heat_for(p, self.graph, len(p.job))
        settings.progress.offer(self.start_value, self.start)

    def begin(self) -> tuple[Graph, Solution]:
        """The chains' graph, and the schedule that they start from."""
        p, start = self.p, cheaper_repair(self.p, self.settings)
        if p.objective.makespan and len(p.job) > LARGE[0]:
            start = min(start, *dispatched(p), key=self.judge)
        return make_graph(p), start

    def judge(self, solution: Solution) -> float:
        """The true value of a schedule that a chain has met."""
        return value(self.p, solution)

    def cap(self, temperature: float) -> Cap:
        """The toll on changes, which this search does not have."""
        return Cap()

    def run(self) -> Solution:
        """Run all the chains, and return the best schedule. Of equals, the first chain's wins.

        A small problem gets many short chains, since one soon settles. A large one gets two, or
        one a thread, since it can use every step. This thread takes its share of them too.
        """
        n, deadline, threads = len(self.p.job), self.settings.deadline, self.settings.threads
        enough = max(_ENOUGH * n**3, 20_000)
        if self.steps is None and deadline is not None:
            steps = (deadline - clock()) * _STEPS_A_SECOND
            chains = max(threads * max(1, int(steps / enough)), len(self.drifted))
        else:
            self.steps = self.steps or default_steps(self.p)
            chains = 2 * max(1, min(self.steps // (2 * min(enough, 40_000 * n)), 32))
        each = -(-self.steps // chains) if self.steps else math.inf
        own, *others = (range(first, chains, threads) for first in range(min(threads, chains)))
        with ThreadPoolExecutor(threads) as pool:
            try:
                runs = [pool.submit(self._in_turn, numbers, each) for numbers in others]
                best = self._in_turn(own, each)
                while wait(runs, timeout=0.1).not_done:  # a wait without a timeout can miss Ctrl-C
                    pass
            finally:
                self.stop.set()
        return min([best, *(run.result() for run in runs)], key=lambda found: found[:2])[2]

    def _in_turn(self, chains: range, steps: float) -> tuple[float, int, Solution]:
        """Run chains one after another. Return the best's value, number and solution."""
        best, deadline = (self.start_value, -1, self.start), self.settings.deadline
        for done, number in enumerate(chains):
            seconds = math.inf if deadline is None else deadline - clock()
            if seconds <= 0 or self.stop.is_set():
                break
            chain = _Chain(self, number, steps, seconds / (len(chains) - done))
            chain.run()
            if chain.best < best[0]:
                best = chain.best, number, chain.solution
        return best


class _Chain:
    """One chain's budget in steps and in seconds, either of which may be infinite; and its best."""

    def __init__(self, search: Search, number: int, steps: float, seconds: float) -> None:
        self.search, self.number, self.steps, self.seconds = search, number, steps, seconds
        self.seed = np.random.SeedSequence([search.settings.seed, number])
        self.began, self.taken = clock(), 0
        self.best, self.solution = search.start_value, search.start

    @property
    def spent(self) -> float:
        """The share of the budget that is gone; all of it, once the search is told to stop."""
        share = max(self.taken / self.steps, (clock() - self.began) / self.seconds)
        return 1 if self.search.stop.is_set() else share

    def run(self) -> None:
        """Spend the budget: on annealing, and on tabu search where that does better."""
        if not tabu.suits(self.search.p):
            self._cool(1)
            return
        self._cool(_BEFORE_TABU)
        walks = tabu.walks(self.search.p, self.search.graph, self.solution, self.seed)
        while self.spent < 1:
            self._took(*next(walks))

    def _took(self, solution: Solution | None, steps: int) -> None:
        """Count a slice's steps, and keep a copy of its solution if that is the chain's best."""
        search, progress = self.search, self.search.settings.progress
        self.taken += steps
        search.taken += steps
        if search.steps:
            progress.share = search.taken / search.steps
        found = math.inf if solution is None else search.judge(solution)
        if solution is not None and found < self.best:
            self.best = found
            self.solution = Solution(solution.option.copy(), solution.start.copy())
            progress.offer(found, self.solution)

    def _cool(self, share: float) -> None:
        """Anneal from the first temperature to the last, in this share of the budget."""
        p, graph, heat = self.search.p, self.search.graph, self.search.heat
        steps, seconds = self.steps * share, self.seconds * share
        starts = self.search.drifted
        chain = make_chain(p, starts[self.number % len(starts)], self.seed)
        # For a makespan, half of many chains run hotter and are not guided by load: see `guided`.
        usual = self.number % 4 < 2 or not p.objective.makespan
        # Slices are short for the sake of Ctrl-C. A step can take time in proportion to n.
        longest = max(20, 20_000_000 // max(len(p.job), 1000))
        size = min(longest, math.ceil(steps / _LEVELS) if seconds == math.inf else 100)
        while (progress := self.spent / share) < 1:
            if self.taken and seconds < math.inf:  # size the slice by the speed so far
                elapsed = max(clock() - self.began, 1e-6)
                fitting = self.taken / elapsed * min(seconds / _LEVELS, seconds - elapsed)
                size = max(1, math.ceil(min(fitting, steps / _LEVELS, 4 * size, longest)))
            temperature = heat.temperature(progress, 1 if usual else 2)
            followed, cap = guided(p, graph, self.solution, usual), self.search.cap(temperature)
            found = anneal(followed, graph, chain, size, temperature, heat.patience, cap)
            misled = followed is not p or cap != Cap()  # so that `found` is not the true value
            self._took(chain.best if misled or found < self.best else None, size)
