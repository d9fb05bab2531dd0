"""A situation as a `Problem`, and a `Solution` as a schedule again.

Times become whole *ticks*, so that the kernels compare them exactly. The tick is the greatest
common divisor of all the times. A shop in quarters of an hour is thus searched just as it would be
in whole hours, and its numbers stay small enough for the fastest rollouts and the finest bound.

Frozen work is left out, and so is every job that has no free operation. A pinned operation simply
has one option. So no method needs to know of events, pins or a freeze window.
"""

from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace
from itertools import accumulate, chain, pairwise

import numpy as np

from fmslib.arrays.conditions import condition_arrays, times_in
from fmslib.arrays.prices import due_times, priced
from fmslib.kernels.problem import NEVER, NONE, Ints, Objective, Problem, Solution, indices
from fmslib.kernels.timetable import horizon, spans
from fmslib.model.choices import Term
from fmslib.model.cost import idle_spans
from fmslib.model.hours import FINEST
from fmslib.model.readings import Readings
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.situation import Situation
from fmslib.model.values import InputError, Time, as_time, exact
from fmslib.model.weights import Weights


@dataclass(frozen=True)
class Encoding:
    """A problem, with what it takes to turn its solutions back into schedules."""

    situation: Situation
    problem: Problem
    jobs: list[str]  # the names of the problem's jobs
    tick: int  # the longest step that divides every time, in millionths of the user's unit

    def decode(self, solution: Solution) -> Schedule:
        """The frozen work followed by the solution."""
        p, frozen = self.problem, self.situation.frozen
        machines = [frozen.shop.machines[k] for k in p.machine[solution.option].tolist()]
        starts, ends = self._times(solution.start), self._times(spans(p, solution)[1])
        as_time(max(ends, default=0), "the end of the schedule")  # or its file would not open
        free = tuple(map(Slot._make, zip(machines, starts, ends, strict=True)))
        slots = dict(frozen.slots)
        for job, (first, stop) in zip(self.jobs, pairwise(p.first_operation.tolist()), strict=True):
            slots[job] = (*slots[job], *free[first:stop])
        return replace(frozen, slots=slots)

    def _times(self, ticks: Ints) -> list[Time]:
        """In the user's unit. They are multiplied as Python's integers, which cannot overflow."""
        units, fraction = divmod(self.tick, FINEST)
        if fraction:
            return [exact(count * self.tick / FINEST) for count in ticks.tolist()]
        return [count * units for count in ticks.tolist()]


def encode(
    situation: Situation,
    objective: str,
    weights: Weights,
    readings: Readings,
    terms: Sequence[Term] = (),
) -> Encoding:
    """Lay out the free operations, and price them for the objective."""
    shop, frozen, at = situation.frozen.shop, situation.frozen.slots, situation.at
    jobs = [job for job in shop.jobs if len(frozen[job]) < len(situation.planned[job])]
    routes = [situation.options(job) for job in jobs]
    operations = list(chain.from_iterable(routes))  # each as its times by machine
    planned = [slot for job in jobs for slot in situation.planned[job][len(frozen[job]) :]]
    ready = [situation.ready(job) for job in jobs]
    # The price of a change needs the kernels for conditions too, even in a shop that has none.
    real = shop.conditions.binds or situation.blocks or (weights.change and objective == "cost")
    tick, ticks = _in_ticks(
        conditions=times_in(situation) if real else [],
        time=[time for times in operations for time in times.values()],
        planned_start=[slot.start if slot else 0 for slot in planned],
        ready=[max(time, at) for time in ready],
        due=due_times(situation, jobs, objective, readings),
        **_machine_times(situation, readings),
    )

    # A shop keeps each operation's machines in its own order, so the options come in move order.
    index = {machine: k for k, machine in enumerate(shop.machines)}
    first_operation, job = _runs(routes)
    first_option, operation = _runs(operations)
    machine = np.fromiter(map(index.get, chain.from_iterable(operations)), np.uint32)
    planned_machine = np.array([index[slot.machine] if slot else NONE for slot in planned], int)
    # A planned operation has exactly one option on its planned machine.
    is_planned, planned_option = planned_machine != NONE, np.full(len(planned), NONE)
    planned_option[is_planned] = (machine == planned_machine[operation]).nonzero()[0]
    p = Problem(
        first_operation=first_operation,
        ready=ticks["ready"],
        waited=np.array([at - time if time < at else 0 for time in ready], float),
        job=job,
        first_option=first_option,
        planned_option=planned_option,
        planned_start=np.where(is_planned, ticks["planned_start"], NONE),
        follows_gap=np.fromiter(map(_after_gaps(situation).__contains__, planned), bool),
        operation=operation,
        machine=machine,
        time=ticks["time"],
        free=ticks["free"],
        frozen_load=ticks["frozen_load"],
        frozen_end=ticks["frozen_end"],
        longest_repair=int(ticks["longest_repair"][0]),
        objective=_free_of_charge(ticks, readings),
    )
    if real:
        p = p._replace(conditions=condition_arrays(situation, p, jobs, objective, tick))
    # The kernels add a few such times together, and do not look for an overflow.
    if p.time.sum(dtype=float) > NEVER / 8 or (real and jobs and horizon(p) > NEVER / 8):
        raise InputError(
            "the times are too large for their number of decimals, or a machine is open too "
            "little for its work; round the times, or open more of the calendar"
        )
    p = priced(p, situation, jobs, tick / FINEST, objective, weights, readings, terms)
    return Encoding(situation, p, jobs, tick)


def _runs(groups: Sequence[Sized]) -> tuple[np.ndarray, np.ndarray]:
    """For groups laid end to end: where each begins and the last ends, and each item's group."""
    sizes = list(map(len, groups))
    return indices([0, *accumulate(sizes)]), np.arange(len(sizes), dtype=np.uint32).repeat(sizes)


def _free_of_charge(ticks: dict[str, Ints], readings: Readings) -> Objective:
    """An objective with all its dates and allowances, and every price at 0."""
    operations, jobs = len(ticks["planned_start"]), len(ticks["due"])
    return Objective(
        expediting=np.zeros(operations),
        holding=np.zeros(operations),
        reallocation=np.zeros(len(ticks["time"])),
        due=ticks["due"],
        lateness=np.zeros(jobs),
        saving=np.zeros(jobs),
        idle=np.zeros(len(ticks["free"])),
        idle_allowed=ticks["idle_allowed"],
        idle_until_makespan=readings.idle_until == "makespan",
        planned_load=ticks["planned_load"],
        extra_per_machine=readings.extra_processing == "per_machine",
    )


def _machine_times(situation: Situation, readings: Readings) -> dict[str, list[Time]]:
    """The times that the problem holds for each machine, under the names of its fields.

    Idle time is charged beyond what the plan had, and this event's repair does not count as idle.
    """
    plan, frozen, repairs = situation.plan, situation.frozen, situation.repairs
    machines, until = frozen.shop.machines, idle_spans(plan, readings)
    return {
        "free": list(map(situation.free, machines)),
        "frozen_load": list(frozen.loads.values()),
        "frozen_end": list(frozen.last_ends.values()),
        "planned_load": list(plan.loads.values()),
        "idle_allowed": [until[k] - plan.loads[k] + repairs.get(k, 0) for k in machines],
        "longest_repair": [max([0, *repairs.values()])],
    }


def _in_ticks(**times: list[Time]) -> tuple[int, dict[str, Ints]]:
    """The tick, and each list of times as numbers of ticks. All are converted as one array."""
    every = np.fromiter(chain.from_iterable(times.values()), float)
    finest = np.rint(every * FINEST).astype(np.int64)
    tick = int(np.gcd.reduce(finest)) or FINEST
    ticks, arrays = finest // tick, {}
    for name, values in times.items():
        arrays[name], ticks = ticks[: len(values)], ticks[len(values) :]
    return tick, arrays


def _after_gaps(situation: Situation) -> set[Slot]:
    """The planned slots that come straight after cancelled work on their machine.

    These are where mAOR begins to pull work earlier.
    """
    plan, at = situation.plan.slots, situation.at
    removed = {s for job in situation.frozen.cancelled for s in plan.get(job, ()) if s.end > at}
    if not removed:
        return set()
    queue = sorted(chain.from_iterable(plan.values()))
    return {b for a, b in pairwise(queue) if a in removed and a.machine == b.machine}
