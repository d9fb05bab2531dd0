"""CP-SAT's model with calendars, set-ups, transport and held work. See `kernels/timetable.py`."""

from bisect import bisect_right
from itertools import pairwise, permutations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from fmslib.kernels import timetable
from fmslib.kernels.problem import NONE, Ints, Problem
from fmslib.methods.cpsat_model import Model, Term, dot

_MOST_WINDOWS = 2_000_000  # over all operations


class RealModel(Model):
    """Machines are scheduled in their open time, and jobs on the clock.

    An operation has its first and last tick in the open time of each calendar that it may meet.
    `_on_clock` ties each such tick to the clock, by adding the closed time before it.
    """

    def _set_horizon(self, p: Problem) -> None:
        x: Any = p.conditions
        self.x = x
        self.calendar = x.calendars.of_machine.tolist()  # by machine
        self.machine_of = {c: k for k, c in enumerate(self.calendar)}  # one for each calendar
        # Past all that is planned or held, some optimum never waits but for the operation before.
        known = (p.planned_start, p.ready, p.free, p.frozen_end, self.given_end)
        horizon = max(int(each.max()) for each in known)
        longest = np.maximum.reduceat(p.time + x.setup, p.first_option[:-1]) + x.changeover.max()
        if p.objective.makespan and not p.objective.total_load:
            longest = longest[:0]  # nothing better ends later than the start does
        transport = int(x.transport.max())
        for time in longest.tolist():
            ready = horizon + transport
            horizon = max(self._moment(c, self._opened(c, ready) + time) for c in self.machine_of)
        self.horizon = horizon + 1
        self.windows = {c: self._windows(c) for c in self.machine_of if c}
        self.open_starts: dict[int, Any] = {}  # by option

    def _opened(self, calendar: int, time: int) -> int:
        return timetable.convert(self.x, self.machine_of[calendar], int(time))[0]

    def _moment(self, calendar: int, opened: int) -> int:
        self._mind_the_time()
        return timetable.convert(self.x, self.machine_of[calendar], int(opened))[1]

    def _windows(self, calendar: int) -> tuple[list[int], list[int]]:
        """The windows' edges in open time, and the closed time before each window."""

        def closed_before(opened: int) -> int:
            return self._moment(calendar, opened) - opened

        edges, gaps, last = [0], [], self._opened(calendar, self.horizon) + 1
        while edges[-1] < last:
            if len(edges) * len(self.p.job) > _MOST_WINDOWS:
                raise OverflowError("the calendar has too many spells for the solver")
            gaps.append(closed_before(edges[-1]))
            edges.append(bisect_right(range(last), gaps[-1], edges[-1], key=closed_before))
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
            past = self._flag(hint >= edge)
            self.model.add(opened.expression >= edge).only_enforce_if(past)
            self.model.add(opened.expression < edge).only_enforce_if(~past)
            clock.append((gap - before) * past)
        return opened, cp_model.LinearExpr.sum(clock)

    def _time_operation(self, operation: int, start: Term, end: Term, chosen: list[Any]) -> None:
        p, x, model = self.p, self.x, self.model
        options = range(*p.first_option[operation : operation + 2])
        ticks = {}  # by calendar: the first and the last
        for c in {self.calendar[p.machine[i]] for i in options}:
            hints = (self._opened(c, start.hint), max(0, self._opened(c, end.hint) - 1))
            ticks[c] = [self._on_clock(c, hint) for hint in hints]
        for i, used in zip(options, chosen, strict=True):
            k, setup, time = p.machine[i], int(x.setup[i]), int(p.time[i])
            (first, starts), (last, ends) = ticks[self.calendar[k]]
            for rule in (
                start.expression == starts,
                end.expression == ends + 1,
                last.expression == first.expression + time - 1,
                first.expression >= self._opened(self.calendar[k], p.free[k]) + setup,
            ):
                constraint = model.add(rule)
                if len(chosen) > 1:
                    constraint.only_enforce_if(used)
            self._occupy(k, first.expression - setup, setup + time, used)
            self.open_starts[i] = first.expression
        # Implied, but it holds before a machine is chosen.
        model.add(end.expression >= start.expression + dot(chosen, p.time[options].tolist()))
        self._add_transport(operation, start, dict(zip(options, chosen, strict=True)))
        planned, was = p.planned_option[operation], int(p.planned_start[operation])
        if planned != NONE and x.retiming[planned]:
            moved = self._flag(self.given.option[operation] == planned and start.hint != was)
            model.add(start.expression == was).only_enforce_if(chosen[planned - options[0]], ~moved)
            self._charge(moved, x.retiming[planned], 1)

    def _add_transport(self, operation: int, start: Term, chosen: dict[int, Any]) -> None:
        """Have an operation wait for its job, from whichever machine that comes."""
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

    def _add_setups(self, machine: int, options: Ints) -> Term:
        p, x, given = self.p, self.x, self.given
        for i in range(*x.first_block[machine : machine + 2]):  # held work is in the way too
            self._occupy(machine, int(x.block_start[i]), x.block_end[i] - x.block_start[i], True)
        parts = [int(x.setup[i]) * self.chosen[i] for i in options]
        mine = np.flatnonzero(p.machine[given.option] == machine)
        families = np.unique(np.append(x.family[p.operation[options]], x.last_family[machine]))
        if x.changeover[np.unique(x.changeover_row[options])[:, None] + families].any():
            order = given.option[mine[np.argsort(given.start[mine])]]
            parts += self._add_changeovers(machine, options.tolist(), order.tolist())
        return Term(cp_model.LinearExpr.sum(parts), int(self.given_setup[mine].sum()))

    def _add_changeovers(self, machine: int, options: list[int], order: list[int]) -> list[Any]:
        """A machine's sequence as a circuit, whose arcs take time. Return those times.

        NONE stands for the machine's frozen work, and an option that is not chosen loops to itself.
        `order` is the sequence in the warm start.
        """
        p, x, parts = self.p, self.x, []
        follows = set(pairwise([NONE, *order, NONE]))
        node = {option: place for place, option in enumerate([NONE, *options])}
        arcs = [(node[i], node[i], ~self.chosen[i]) for i in options]
        arcs.append((0, 0, self._flag(not order)))
        free = self._opened(self.calendar[machine], p.free[machine])
        for a, b in permutations(node, 2):
            arc = self._flag((a, b) in follows)
            arcs.append((node[a], node[b], arc))
            if b != NONE:
                after, done = x.last_family[machine], free
                if a != NONE:
                    after, done = x.family[p.operation[a]], self.open_starts[a] + int(p.time[a])
                time = int(x.changeover[x.changeover_row[b] + after])
                waits = self.model.add(self.open_starts[b] >= done + time + int(x.setup[b]))
                waits.only_enforce_if(arc)
                parts.append(time * arc)
        self.model.add_circuit(arcs)
        return parts

    def _open_until(self, machine: int, until: Term) -> Term:
        calendar = self.calendar[machine]
        if not calendar:
            return until
        opened, clock = self._on_clock(calendar, self._opened(calendar, until.hint))
        self.model.add(clock >= until.expression)
        return opened
