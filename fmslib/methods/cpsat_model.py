"""A problem as CP-SAT's variables and constraints."""

import math
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from fmslib.kernels.jit import clock
from fmslib.kernels.problem import NONE, Problem, Solution
from fmslib.kernels.timetable import spans
from fmslib.methods.whole_prices import LIMIT, whole_prices


class Term(NamedTuple):
    """An expression, and its value in the warm start."""

    expression: Any
    hint: int


class Model:
    """`kernels/objective.py` as constraints. Every variable is hinted, so the start is complete.

    The objective is in whole numbers, since the solver would round any other and then prove the
    optimum of that. Where those cannot hold it, `exact` is false.
    """

    def __init__(self, p: Problem, start: Solution, deadline: float | None) -> None:
        self.p, self.model = p, cp_model.CpModel()
        self.costs: list[tuple[Any, float, int]] = []  # a quantity, its price and its largest size
        self.deadline, (self.given_setup, self.given_end) = deadline, spans(p, start)
        self._set_horizon(p, start)
        if len(p.time) * self.horizon > LIMIT:
            raise OverflowError("the times have too many digits for the solver")
        # No job of a better schedule is later than the root of the start's sum of squares.
        late = self.given_end[p.first_operation[1:] - 1] - p.objective.due
        self.most_late = math.isqrt(sum(max(0, each) ** 2 for each in late.tolist()))
        self.coarse = self.most_late // math.isqrt(LIMIT // (4 * len(late))) + 1
        self.starts: list[Any] = []
        self.chosen: list[Any] = []
        self.ends: list[Term] = []
        self.intervals: list[list[Any]] = [[] for _ in p.free]
        self.soonest_end = int(p.frozen_end.max())
        for job in range(len(p.ready)):
            self._mind_the_time()
            self._add_job(job, start)
        self._add_machines(start)
        quantities, prices, sizes = zip(*self.costs or [(0, 1.0, 1)], strict=True)
        self.prices = whole_prices(prices, sizes)
        self.exact = self.prices.exact and not (p.objective.tardiness and self.coarse > 1)
        self.model.minimize(cp_model.LinearExpr.weighted_sum(quantities, self.prices.multiples))

    def _set_horizon(self, p: Problem, start: Solution) -> None:
        # Some optimum never has the whole shop idle once all is ready and past its planned start.
        latest = max(p.planned_start.max(), p.ready.max(), p.free.max(), start.start.max())
        self.horizon = int(latest + np.maximum.reduceat(p.time, p.first_option[:-1]).sum())
        self.horizon = max(self.horizon, int(p.frozen_end.max()), int(p.objective.due.max()))

    def _mind_the_time(self) -> None:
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
        chosen = np.flatnonzero([solver.value(option) for option in self.chosen])
        return Solution(chosen, np.array([solver.value(start) for start in self.starts]))

    def _variable(self, low: int, high: int, hint: int) -> Term:
        variable = self.model.new_int_var(int(low), int(high), "")
        self.model.add_hint(variable, int(hint))
        return Term(variable, int(hint))

    def _charge(self, expression: Any, price: float, most: int | None = None) -> None:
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
            self._charge(
                self._largest([excess], exact=after < 0, high=most).expression, after, most
            )

    def _add_job(self, job: int, given: Solution) -> None:
        p, o, model = self.p, self.p.objective, self.model
        soonest = int(p.ready[job])
        for operation in range(*p.first_operation[job : job + 2]):
            options = np.arange(*p.first_option[operation : operation + 2])
            times, free = p.time[options], np.maximum(p.free[p.machine[options]], soonest)
            start = self._variable(free.min(), self.horizon, given.start[operation])
            if operation > p.first_operation[job]:
                model.add(start.expression >= self.ends[-1].expression)
            chosen = [
                self._variable(0, 1, i == given.option[operation]).expression for i in options
            ]
            model.add_exactly_one(chosen)
            for i, used in zip(options, chosen, strict=True):
                self._charge(used, o.reallocation[i], 1)
            soonest = int((free + times).min())
            end = self._variable(soonest, self.horizon, self.given_end[operation])
            model.add(start.expression >= cp_model.LinearExpr.weighted_sum(chosen, free.tolist()))
            self._time_operation(operation, start, end, chosen, given)
            if p.planned_start[operation] != NONE:
                self._charge_bent(
                    start, p.planned_start[operation], o.expediting[operation], o.holding[operation]
                )
            self.starts.append(start.expression)
            self.chosen += chosen
            self.ends.append(end)
        self.soonest_end = max(self.soonest_end, soonest)
        most = self.horizon + (0 if 0 <= o.due[job] <= self.horizon else abs(int(o.due[job])))
        self._charge_bent(
            self._counted_end(job, end), o.due[job], o.saving[job], o.lateness[job], most
        )
        if o.tardiness:
            late, most = max(0, end.hint - int(o.due[job])), -(-self.most_late // self.coarse)
            steps = self._variable(0, most, -(-late // self.coarse))
            model.add(steps.expression * self.coarse >= end.expression - int(o.due[job]))
            squared = self._variable(0, most**2, steps.hint**2).expression
            model.add_multiplication_equality(squared, [steps.expression, steps.expression])
            self._charge(squared, o.tardiness * self.coarse**2, max(1, most**2))

    def _time_operation(
        self, operation: int, start: Term, end: Term, chosen: list[Any], given: Solution
    ) -> None:
        p, options = self.p, range(*self.p.first_option[operation : operation + 2])
        for i, used in zip(options, chosen, strict=True):
            span = self.model.new_optional_fixed_size_interval_var(
                start.expression, int(p.time[i]), used, ""
            )
            self.intervals[p.machine[i]].append(span)
        work = cp_model.LinearExpr.weighted_sum(chosen, p.time[options].tolist())
        self.model.add(end.expression == start.expression + work)

    def _counted_end(self, job: int, end: Term) -> Term:
        return end

    def _add_setups(self, machine: int, options: np.ndarray, given: Solution) -> Term:
        return Term(0, 0)

    def _open_until(self, machine: int, until: Term) -> Term:
        return until

    def _add_machines(self, given: Solution) -> None:
        p, o, model = self.p, self.p.objective, self.model
        makespan = self._largest(
            [self.ends[last - 1] for last in p.first_operation[1:]], self.soonest_end
        )
        used = np.isin(np.arange(len(p.time)), given.option)
        loads, extras = [], []
        for k, intervals in enumerate(self.intervals):
            options, frozen = np.flatnonzero(p.machine == k), int(p.frozen_load[k])
            setups = self._add_setups(k, options, given)
            model.add_no_overlap(intervals)
            work = cp_model.LinearExpr.weighted_sum(
                [self.chosen[i] for i in options], p.time[options].tolist()
            )
            work += setups.expression
            load = Term(work + frozen, int(p.time[options] @ used[options]) + setups.hint + frozen)
            # Implied, but it tightens the bound. An unused machine may be down past the makespan.
            model.add(makespan.expression >= work + min(int(p.free[k]), self.soonest_end))
            if o.idle[k]:
                until = makespan if o.idle_until_makespan else self._last_end(k, options, used)
                until = self._open_until(k, until)
                idle = Term(until.expression - load.expression, until.hint - load.hint)
                self._charge_bent(
                    idle,
                    o.idle_allowed[k],
                    0,
                    o.idle[k],
                    self.horizon + abs(int(o.idle_allowed[k])),
                )
            loads.append(load)
            extras.append((load, o.planned_load[k]))
        total = Term(sum(load.expression for load in loads), sum(load.hint for load in loads))
        all_work = (
            len(p.free) * self.horizon if p.conditions else int(p.frozen_load.sum() + p.time.sum())
        )
        for load, planned in extras if o.extra_per_machine else [(total, o.planned_load.sum())]:
            self._charge_bent(load, planned, 0, o.extra_processing, all_work)
        self._charge(makespan.expression, o.makespan)
        self._charge(total.expression, o.total_load, all_work)
        if o.largest_load:
            self._charge(self._largest(loads).expression, o.largest_load)

    def _last_end(self, machine: int, options: np.ndarray, used: np.ndarray) -> Term:
        ends, frozen = [self.ends[self.p.operation[i]] for i in options], self.p.frozen_end[machine]
        hint = max([frozen, *(end.hint for end, i in zip(ends, options, strict=True) if used[i])])
        last = self._variable(frozen, self.horizon, hint)
        for end, i in zip(ends, options, strict=True):
            self.model.add(last.expression >= end.expression).only_enforce_if(self.chosen[i])
        return last
