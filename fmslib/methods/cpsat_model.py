"""A problem as CP-SAT's variables and constraints.

Each operation has a start, an end, and a yes-or-no variable for each option, of which one is
chosen. An option is an optional interval on its machine, where no two may overlap.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from fmslib.kernels.jit import clock
from fmslib.kernels.problem import NONE, Problem, Solution
from fmslib.kernels.timetable import spans
from fmslib.methods.whole_prices import LIMIT, whole_prices

dot = cp_model.LinearExpr.weighted_sum


class Term(NamedTuple):
    """An expression, and its value in the warm start."""

    expression: Any
    hint: int


class Model:
    """`kernels/objective.py` as constraints. Every variable is hinted, so the start is complete.

    The objective is in whole numbers, since the solver would round any other and then prove the
    optimum of that. Where those cannot hold it, `exact` is false.

    Building it raises `TimeoutError` once the deadline has passed, and `OverflowError` if the
    solver could not hold it. `RealModel` overrides the methods that conditions change.
    """

    def __init__(self, p: Problem, start: Solution, deadline: float | None) -> None:
        self.p, self.given, self.model = p, start, cp_model.CpModel()
        self.costs: list[tuple[Any, float, int]] = []  # a quantity, its price and its largest size
        self.deadline, (self.given_setup, self.given_end) = deadline, spans(p, start)
        self._set_horizon(p)
        if len(p.time) * self.horizon > LIMIT:
            raise OverflowError("the times have too many digits for the solver")
        # No job of a better schedule is later than the root of the start's sum of squares.
        late = self.given_end[p.first_operation[1:] - 1] - p.objective.due
        self.most_late = math.isqrt(sum(max(0, each) ** 2 for each in late.tolist()))
        # Where its square would overflow, lateness is counted in steps of so many ticks.
        self.coarse = self.most_late // math.isqrt(LIMIT // (4 * len(late))) + 1
        self.starts: list[Any] = []  # by operation
        self.chosen: list[Any] = []  # by option
        self.ends: list[Term] = []  # by operation
        self.intervals: list[list[Any]] = [[] for _ in p.free]  # by machine
        self.soonest_end = int(p.frozen_end.max())  # the least that the makespan can be
        for job in range(len(p.ready)):
            self._add_job(job)
        self._add_machines()
        quantities, prices, sizes = zip(*self.costs or [(0, 1.0, 1)], strict=True)
        self.prices = whole_prices(prices, sizes)
        self.exact = self.prices.exact and not (p.objective.tardiness and self.coarse > 1)
        self.model.minimize(dot(quantities, self.prices.multiples))

    def _set_horizon(self, p: Problem) -> None:
        """A time that no variable need pass."""
        # Some optimum never has the whole shop idle once all is ready and past its planned start.
        latest = max(p.planned_start.max(), p.ready.max(), p.free.max(), self.given.start.max())
        self.horizon = int(latest + np.maximum.reduceat(p.time, p.first_option[:-1]).sum())
        self.horizon = max(self.horizon, int(p.frozen_end.max()), int(p.objective.due.max()))

    def _mind_the_time(self) -> None:
        """Called for each variable and each look at a calendar, so no loop outruns the limit."""
        if self.deadline is not None and clock() > self.deadline:
            raise TimeoutError

    def values(self, solver: cp_model.CpSolver) -> tuple[float, float, float]:
        """The solver's value of its schedule, its bound, and the size of the sums behind them."""
        pairs = list(zip(self.costs, self.prices.multiples, strict=False))
        charges = [solver.value(quantity) * multiple for (quantity, *_), multiple in pairs]
        size = sum(map(abs, charges)) + abs(solver.best_objective_bound)
        size += sum(abs(multiple) * most for (_, price, most), multiple in pairs if price < 0)
        unit = self.prices.unit
        return unit * sum(charges), unit * solver.best_objective_bound, unit * size

    def solution(self, solver: cp_model.CpSolver) -> Solution:
        """The schedule that the solver has found."""
        chosen = np.flatnonzero([solver.value(option) for option in self.chosen])
        return Solution(chosen, np.array([solver.value(start) for start in self.starts]))

    def _variable(self, low: int, high: int, hint: int) -> Term:
        self._mind_the_time()
        variable = self.model.new_int_var(int(low), int(high), "")
        self.model.add_hint(variable, int(hint))
        return Term(variable, int(hint))

    def _flag(self, hint: bool) -> Any:
        """A new yes-or-no variable."""
        return self._variable(0, 1, hint).expression

    def _charge(self, expression: Any, price: float, most: int | None = None) -> None:
        """Add a quantity to the objective. It is at most `most`, or else the horizon."""
        if price:
            self.costs.append((expression, float(price), most or self.horizon))

    def _largest(
        self, terms: list[Term], low: int = 0, exact: bool = False, high: int | None = None
    ) -> Term:
        """The largest of `low` and the terms. Unless `exact`, only a price keeps it that low."""
        high = max(low, self.horizon if high is None else high)
        largest = self._variable(low, high, max([low, *(term.hint for term in terms)]))
        for term in terms:
            self.model.add(largest.expression >= term.expression)
        if exact:
            self.model.add_max_equality(largest.expression, [low, *(t.expression for t in terms)])
        return largest

    def _charge_bent(
        self, term: Term, bend: int, before: float, after: float, most: int | None = None
    ) -> None:
        """Charge for each tick by which a term is before `bend`, or after it.

        If the gain before outweighs the price after, that is not convex, and the excess is exact.
        """
        excess = Term(term.expression - int(bend), term.hint - int(bend))
        if before > 0:  # a variable each way propagates far better than a slope and a bend
            self._charge(self._largest([Term(-excess.expression, -excess.hint)]).expression, before)
        else:
            self._charge(excess.expression, -before, most)
            after += before
        if after:
            beyond = self._largest([excess], exact=after < 0, high=most)
            self._charge(beyond.expression, after, most)

    def _add_job(self, job: int) -> None:
        """A job's operations in route order, and what they and its completion cost."""
        p, o, model, given = self.p, self.p.objective, self.model, self.given
        soonest = int(p.ready[job])  # its ready time if it never waits, which narrows the domains
        for operation in range(*p.first_operation[job : job + 2]):
            options = np.arange(*p.first_option[operation : operation + 2])
            times, free = p.time[options], np.maximum(p.free[p.machine[options]], soonest)
            start = self._variable(free.min(), self.horizon, given.start[operation])
            if operation > p.first_operation[job]:
                model.add(start.expression >= self.ends[-1].expression)
            chosen = [self._flag(i == given.option[operation]) for i in options]
            model.add_exactly_one(chosen)
            for i, used in zip(options, chosen, strict=True):
                self._charge(used, o.reallocation[i], 1)
            soonest = int((free + times).min())
            end = self._variable(soonest, self.horizon, self.given_end[operation])
            model.add(start.expression >= dot(chosen, free.tolist()))
            self._time_operation(operation, start, end, chosen)
            planned = p.planned_start[operation]
            if planned != NONE:
                self._charge_bent(start, planned, o.expediting[operation], o.holding[operation])
            self.starts.append(start.expression)
            self.chosen += chosen
            self.ends.append(end)
        self.soonest_end = max(self.soonest_end, soonest)
        # The furthest that its end can be from its due date, which may lie outside the horizon.
        most = self.horizon + (0 if 0 <= o.due[job] <= self.horizon else abs(int(o.due[job])))
        counted = self._counted_end(job, end)
        self._charge_bent(counted, o.due[job], o.saving[job], o.lateness[job], most)
        if o.tardiness:  # a variable for the lateness, and another for its square
            late, most = max(0, end.hint - int(o.due[job])), -(-self.most_late // self.coarse)
            steps = self._variable(0, most, -(-late // self.coarse))
            model.add(steps.expression * self.coarse >= end.expression - int(o.due[job]))
            squared = self._variable(0, most**2, steps.hint**2).expression
            model.add_multiplication_equality(squared, [steps.expression, steps.expression])
            self._charge(squared, o.tardiness * self.coarse**2, max(1, most**2))

    def _time_operation(self, operation: int, start: Term, end: Term, chosen: list[Any]) -> None:
        """Tie an operation's end to its start, and give each of its options an interval."""
        p, options = self.p, range(*self.p.first_option[operation : operation + 2])
        for i, used in zip(options, chosen, strict=True):
            self._occupy(p.machine[i], start.expression, p.time[i], used)
        work = dot(chosen, p.time[options].tolist())
        self.model.add(end.expression == start.expression + work)

    def _occupy(self, machine: int, start: Any, length: int, used: Any) -> None:
        """Keep all else off a machine for an interval, if it is `used`."""
        span = self.model.new_optional_fixed_size_interval_var(start, int(length), used, "")
        self.intervals[machine].append(span)

    def _counted_end(self, job: int, end: Term) -> Term:
        """The completion from which a job's lateness and saving are counted."""
        return end

    def _add_setups(self, machine: int, options: np.ndarray) -> Term:
        """Make room on a machine for its set-ups, and return their total time."""
        return Term(0, 0)

    def _open_until(self, machine: int, until: Term) -> Term:
        """A machine's open time before a moment."""
        return until

    def _add_machines(self) -> None:
        """No overlap on any machine, and the cost of the makespan, the loads and idle time."""
        p, o, model = self.p, self.p.objective, self.model
        last_ends = [self.ends[stop - 1] for stop in p.first_operation[1:]]
        makespan = self._largest(last_ends, self.soonest_end)
        used, loads = np.isin(np.arange(len(p.time)), self.given.option), []
        for k, intervals in enumerate(self.intervals):
            options, frozen = np.flatnonzero(p.machine == k), int(p.frozen_load[k])
            setups = self._add_setups(k, options)
            model.add_no_overlap(intervals)
            work = dot([self.chosen[i] for i in options], p.time[options].tolist())
            work += setups.expression
            load = Term(work + frozen, int(p.time[options] @ used[options]) + setups.hint + frozen)
            loads.append(load)
            # Implied, but it tightens the bound. An unused machine may be down past the makespan.
            model.add(makespan.expression >= work + min(int(p.free[k]), self.soonest_end))
            if o.idle[k]:
                until = makespan if o.idle_until_makespan else self._last_end(k, options, used)
                until, allowed = self._open_until(k, until), int(o.idle_allowed[k])
                idle = Term(until.expression - load.expression, until.hint - load.hint)
                self._charge_bent(idle, allowed, 0, o.idle[k], self.horizon + abs(allowed))
        total = Term(sum(load.expression for load in loads), sum(load.hint for load in loads))
        all_work = int(p.frozen_load.sum() + p.time.sum())  # the most that a load can be
        if p.conditions is not None:
            all_work = len(p.free) * self.horizon
        extras = list(zip(loads, o.planned_load, strict=True))
        for load, planned in extras if o.extra_per_machine else [(total, o.planned_load.sum())]:
            self._charge_bent(load, planned, 0, o.extra_processing, all_work)
        self._charge(makespan.expression, o.makespan)
        self._charge(total.expression, o.total_load, all_work)
        if o.largest_load:
            self._charge(self._largest(loads).expression, o.largest_load)

    def _last_end(self, machine: int, options: np.ndarray, used: np.ndarray) -> Term:
        """When a machine's last operation ends. The price of idle time keeps it no later."""
        ends, frozen = [self.ends[self.p.operation[i]] for i in options], self.p.frozen_end[machine]
        hint = max([frozen, *(end.hint for end, i in zip(ends, options, strict=True) if used[i])])
        last = self._variable(frozen, self.horizon, hint)
        for end, i in zip(ends, options, strict=True):
            self.model.add(last.expression >= end.expression).only_enforce_if(self.chosen[i])
        return last
