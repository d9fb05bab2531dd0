"""A problem as CP-SAT's variables and constraints."""

import time
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from fmslib.kernels.problem import NONE, Problem, Solution


class _Term(NamedTuple):
    """An expression, and its value in the warm start."""

    expression: Any
    hint: int


class Model:
    """`kernels/objective.py` as constraints. Every variable is hinted, so the start is complete."""

    def __init__(self, p: Problem, start: Solution, deadline: float | None) -> None:
        self.p, self.model = p, cp_model.CpModel()
        self.costs: list[tuple[Any, float]] = []
        # Some optimum never has the whole shop idle once all is ready and past its planned start.
        latest = max(p.planned_start.max(), p.ready.max(), p.free.max(), start.start.max())
        self.horizon = int(latest + np.maximum.reduceat(p.time, p.first_option[:-1]).sum())
        self.starts: list[Any] = []
        self.chosen: list[Any] = []
        self.ends: list[_Term] = []
        self.intervals: list[list[Any]] = [[] for _ in p.free]
        self.soonest_end = int(p.frozen_end.max())
        for job in range(len(p.ready)):
            if deadline is not None and time.perf_counter() > deadline:
                raise TimeoutError
            self._add_job(job, start)
        self._add_machines(start)
        expressions, prices = zip(*self.costs or [(0, 0.0)], strict=True)
        self.model.minimize(cp_model.LinearExpr.weighted_sum(expressions, prices))

    def solution(self, solver: cp_model.CpSolver) -> Solution:
        chosen = np.flatnonzero([solver.value(option) for option in self.chosen])
        return Solution(chosen, np.array([solver.value(start) for start in self.starts]))

    def _variable(self, low: int, high: int, hint: int) -> _Term:
        variable = self.model.new_int_var(int(low), int(high), "")
        self.model.add_hint(variable, int(hint))
        return _Term(variable, int(hint))

    def _charge(self, expression: Any, price: float) -> None:
        if price:
            self.costs.append((expression, float(price)))

    def _largest(self, terms: list[_Term], low: int = 0, exact: bool = False) -> _Term:
        """The largest of `low` and the terms. Unless `exact`, only a price keeps it that low."""
        high = len(self.p.free) * self.horizon
        largest = self._variable(low, high, max([low, *(term.hint for term in terms)]))
        for term in terms:
            self.model.add(largest.expression >= term.expression)
        if exact:
            self.model.add_max_equality(largest.expression, [low, *(t.expression for t in terms)])
        return largest

    def _charge_bent(self, term: _Term, bend: int, before: float, after: float) -> None:
        """Charge for each tick by which a term is before `bend`, or after it.

        If the gain before outweighs the price after, that is not convex, and the excess is exact.
        """
        excess = _Term(term.expression - int(bend), term.hint - int(bend))
        if before > 0:  # a variable each way propagates far better than a slope and a bend
            self._charge(
                self._largest([_Term(-excess.expression, -excess.hint)]).expression, before
            )
        else:
            self._charge(excess.expression, -before)
            after += before
        if after:
            self._charge(self._largest([excess], exact=after < 0).expression, after)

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
                interval = model.new_optional_fixed_size_interval_var(
                    start.expression, int(p.time[i]), used, ""
                )
                self.intervals[p.machine[i]].append(interval)
                self._charge(used, o.reallocation[i])
            soonest = int((free + times).min())
            end = self._variable(
                soonest, self.horizon, start.hint + p.time[given.option[operation]]
            )
            model.add(start.expression >= cp_model.LinearExpr.weighted_sum(chosen, free.tolist()))
            model.add(
                end.expression
                == start.expression + cp_model.LinearExpr.weighted_sum(chosen, times.tolist())
            )
            if p.planned_start[operation] != NONE:
                self._charge_bent(
                    start, p.planned_start[operation], o.expediting[operation], o.holding[operation]
                )
            self.starts.append(start.expression)
            self.chosen += chosen
            self.ends.append(end)
        self.soonest_end = max(self.soonest_end, soonest)
        self._charge_bent(end, o.due[job], o.saving[job], o.lateness[job])
        if o.tardiness:
            late = self._largest(
                [_Term(end.expression - int(o.due[job]), end.hint - int(o.due[job]))]
            )
            squared = self._variable(
                0, min(self.horizon**2, 2**62), min(late.hint**2, 2**62)
            ).expression
            model.add_multiplication_equality(squared, [late.expression, late.expression])
            self._charge(squared, o.tardiness)

    def _add_machines(self, given: Solution) -> None:
        p, o, model = self.p, self.p.objective, self.model
        makespan = self._largest(
            [self.ends[last - 1] for last in p.first_operation[1:]], self.soonest_end
        )
        used = np.isin(np.arange(len(p.time)), given.option)
        loads, extras = [], []
        for k, intervals in enumerate(self.intervals):
            model.add_no_overlap(intervals)
            options, frozen = np.flatnonzero(p.machine == k), int(p.frozen_load[k])
            work = cp_model.LinearExpr.weighted_sum(
                [self.chosen[i] for i in options], p.time[options].tolist()
            )
            load = _Term(work + frozen, int(p.time[options] @ used[options]) + frozen)
            # Implied, but it tightens the bound. An unused machine may be down past the makespan.
            model.add(makespan.expression >= work + min(int(p.free[k]), self.soonest_end))
            if o.idle[k]:
                until = makespan if o.idle_until_makespan else self._last_end(k, options, used)
                idle = _Term(until.expression - load.expression, until.hint - load.hint)
                self._charge_bent(idle, o.idle_allowed[k], 0, o.idle[k])
            loads.append(load)
            extras.append((load, o.planned_load[k]))
        total = _Term(sum(load.expression for load in loads), sum(load.hint for load in loads))
        for load, planned in extras if o.extra_per_machine else [(total, o.planned_load.sum())]:
            self._charge_bent(load, planned, 0, o.extra_processing)
        self._charge(makespan.expression, o.makespan)
        self._charge(total.expression, o.total_load)
        if o.largest_load:
            self._charge(self._largest(loads).expression, o.largest_load)

    def _last_end(self, machine: int, options: np.ndarray, used: np.ndarray) -> _Term:
        ends, frozen = [self.ends[self.p.operation[i]] for i in options], self.p.frozen_end[machine]
        hint = max([frozen, *(end.hint for end, i in zip(ends, options, strict=True) if used[i])])
        last = self._variable(frozen, self.horizon, hint)
        for end, i in zip(ends, options, strict=True):
            self.model.add(last.expression >= end.expression).only_enforce_if(self.chosen[i])
        return last
