"""CP-SAT's model with calendars, set-ups, transport and held work. See `kernels/timetable.py`."""

from bisect import bisect_right
from itertools import pairwise, permutations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from fmslib.kernels import timetable
from fmslib.kernels.problem import NONE, Problem, Solution
from fmslib.methods.cpsat_model import Model, Term

_MOST_WINDOWS = 2_000_000  # over all operations


class RealModel(Model):
    """Machines are scheduled in their open time, and jobs on the clock."""

    @property
    def x(self) -> Any:
        return self.p.conditions

    def _set_horizon(self, p: Problem, start: Solution) -> None:
        x = self.x
        calendar = x.calendars.of_machine
        self.machine_of = {int(c): k for k, c in enumerate(calendar)}  # one for each calendar
        # Past all that is planned or held, some optimum never waits but for the operation before.
        known = (p.planned_start, p.ready, p.free, p.frozen_end, self.given_end)
        horizon = max(int(each.max()) for each in known)
        longest = np.maximum.reduceat(p.time + x.setup, p.first_option[:-1]) + x.changeover.max()
        if p.objective.makespan and not p.objective.total_load:
            longest = longest[:0]  # nothing better ends later than the start does
        for time in longest.tolist():
            ready = horizon + int(x.transport.max())
            horizon = max(self._moment(c, self._opened(c, ready) + time) for c in self.machine_of)
        self.horizon = horizon + 1
        self.windows = {c: self._windows(c) for c in self.machine_of if c}
        self.open_starts: dict[int, Term] = {}  # by option

    def _opened(self, calendar: int, time: int) -> int:
        return timetable.convert(self.x, self.machine_of[calendar], int(time))[0]

    def _moment(self, calendar: int, opened: int) -> int:
        return timetable.convert(self.x, self.machine_of[calendar], int(opened))[1]

    def _windows(self, calendar: int) -> tuple[list[int], list[int]]:
        """The windows' edges in open time, and the closed time before each window."""
        edges, gaps, last = [0], [], self._opened(calendar, self.horizon) + 1
        while edges[-1] < last:
            if len(edges) * len(self.p.job) > _MOST_WINDOWS:
                raise OverflowError("the calendar has too many spells for the solver")
            gaps.append(gap := self._moment(calendar, edges[-1]) - edges[-1])
            edges.append(
                bisect_right(
                    range(last), gap, edges[-1], key=lambda w: self._moment(calendar, w) - w
                )
            )
        return edges, gaps

    def _on_clock(self, calendar: int, hint: int) -> tuple[Term, Any]:
        """A tick of open time, and the same tick on the clock."""
        if not calendar:
            opened = self._variable(0, self.horizon, hint)
            return opened, opened.expression
        edges, gaps = self.windows[calendar]
        opened = self._variable(0, edges[-1] - 1, hint)
        clock = [opened.expression]
        for edge, gap, before in zip(edges, gaps, [0, *gaps], strict=False):
            past = self._variable(0, 1, hint >= edge).expression
            self.model.add(opened.expression >= edge).only_enforce_if(past)
            self.model.add(opened.expression < edge).only_enforce_if(~past)
            clock.append((gap - before) * past)
        return opened, cp_model.LinearExpr.sum(clock)

    def _time_operation(
        self, operation: int, start: Term, end: Term, chosen: list[Any], given: Solution
    ) -> None:
        p, x, model = self.p, self.x, self.model
        options = range(*p.first_option[operation : operation + 2])
        calendars = {i: int(x.calendars.of_machine[p.machine[i]]) for i in options}
        ticks = {}
        for c in set(calendars.values()):
            hints = (self._opened(c, start.hint), max(0, self._opened(c, end.hint) - 1))
            ticks[c] = [self._on_clock(c, hint) for hint in hints]
        for i, used in zip(options, chosen, strict=True):
            (first, starts), (last, ends) = ticks[calendars[i]]
            k, setup, time = p.machine[i], int(x.setup[i]), int(p.time[i])
            for rule in (
                start.expression == starts,
                end.expression == ends + 1,
                last.expression == first.expression + time - 1,
                first.expression >= self._opened(calendars[i], p.free[k]) + setup,
            ):
                constraint = model.add(rule)
                if len(chosen) > 1:
                    constraint.only_enforce_if(used)
            span = model.new_optional_fixed_size_interval_var(
                first.expression - setup, setup + time, used, ""
            )
            self.intervals[k].append(span)
            self.open_starts[i] = first
        model.add(
            end.expression
            >= start.expression + cp_model.LinearExpr.weighted_sum(chosen, p.time[options].tolist())
        )
        self._add_transport(operation, start, dict(zip(options, chosen, strict=True)))
        if (planned := p.planned_option[operation]) != NONE and x.retiming[planned]:
            stays = start.hint == p.planned_start[operation]
            moved = self._variable(
                0, 1, given.option[operation] == planned and not stays
            ).expression
            same = model.add(start.expression == int(p.planned_start[operation]))
            same.only_enforce_if(chosen[planned - options[0]], ~moved)
            self._charge(moved, x.retiming[planned], 1)

    def _add_transport(self, operation: int, start: Term, chosen: dict[int, Any]) -> None:
        p, x, job = self.p, self.x, self.p.job[operation]
        sources: list[tuple[int, Any, list[Any]]] = [(x.source[job], int(x.source_end[job]), [])]
        if operation > p.first_operation[job]:
            before = range(*p.first_option[operation - 1 : operation + 1])
            sources = [(p.machine[i], self.ends[-1].expression, [self.chosen[i]]) for i in before]
        for source, end, came in sources:
            for i, used in chosen.items():
                if time := int(x.transport[source, p.machine[i]]):
                    self.model.add(start.expression >= end + time).only_enforce_if(*came, used)

    def _counted_end(self, job: int, end: Term) -> Term:
        on_time = int(self.x.on_time[job])
        return self._largest([end], on_time, exact=True) if on_time > 0 else end

    def _add_setups(self, machine: int, options: np.ndarray, given: Solution) -> Term:
        p, x, model = self.p, self.x, self.model
        for i in range(*x.first_block[machine : machine + 2]):
            start, end = int(x.block_start[i]), int(x.block_end[i])
            self.intervals[machine].append(
                model.new_fixed_size_interval_var(start, end - start, "")
            )
        parts = [int(x.setup[i]) * self.chosen[i] for i in options]
        mine = np.flatnonzero(p.machine[given.option] == machine)
        order = [NONE, *given.option[mine[np.argsort(given.start[mine])]].tolist(), NONE]
        follows = set(pairwise(order))
        family = {NONE: x.last_family[machine]} | {i: x.family[p.operation[i]] for i in options}
        pairs = list(permutations([NONE, *options.tolist()], 2)) if x.changeover.any() else []
        times = [
            0 if b == NONE else int(x.changeover[x.changeover_row[b] + family[a]]) for a, b in pairs
        ]
        if any(times):
            node = {option: place for place, option in enumerate(family)}
            arcs = [(node[i], node[i], ~self.chosen[i]) for i in options]
            arcs.append((0, 0, self._variable(0, 1, not len(mine)).expression))
            free = self._opened(int(x.calendars.of_machine[machine]), p.free[machine])
            for (a, b), time in zip(pairs, times, strict=True):
                self._mind_the_time()
                arc = self._variable(0, 1, (a, b) in follows).expression
                arcs.append((node[a], node[b], arc))
                if b != NONE:
                    done = free if a == NONE else self.open_starts[a].expression + int(p.time[a])
                    model.add(
                        self.open_starts[b].expression >= done + time + int(x.setup[b])
                    ).only_enforce_if(arc)
                    parts.append(time * arc)
            model.add_circuit(arcs)
        return Term(cp_model.LinearExpr.sum(parts), int(self.given_setup[mine].sum()))

    def _open_until(self, machine: int, until: Term) -> Term:
        if not (calendar := int(self.x.calendars.of_machine[machine])):
            return until
        opened, clock = self._on_clock(calendar, self._opened(calendar, until.hint))
        self.model.add(clock >= until.expression)
        return opened
