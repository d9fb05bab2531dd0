"""Names and times become indices and ticks here, and turn back here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, chain, pairwise
from typing import Any

import numpy as np

from fmslib.arrays.conditions import make_extras, times_in
from fmslib.kernels.problem import (
    NEVER,
    NONE,
    Floats,
    Ints,
    Objective,
    Problem,
    Solution,
    indices,
)
from fmslib.kernels.timetable import spans
from fmslib.model.choices import Term, choices
from fmslib.model.cost import WEIGHTED, due_time, idle_spans, tardiness_due_time
from fmslib.model.readings import Readings
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.situation import Situation
from fmslib.model.values import DECIMALS, InputError, Time, as_time, exact
from fmslib.model.weights import (
    Weight,
    Weights,
    lateness_weights,
    reallocation_keys,
    urgency,
    weight_of,
)

_FINEST = 10**DECIMALS


@dataclass(frozen=True)
class Encoding:
    """A situation as arrays. `tick` is the longest step that divides every time in it."""

    situation: Situation
    problem: Problem
    jobs: list[str]
    tick: int  # in millionths of the user's unit

    def decode(self, solution: Solution) -> Schedule:
        """The frozen work followed by the solution."""
        p, frozen = self.problem, self.situation.frozen
        machines = [frozen.shop.machines[k] for k in p.machine[solution.option].tolist()]
        starts, ends = (
            self._times(solution.start),
            self._times(spans(p, solution)[1]),
        )
        as_time(max(ends, default=0), "the end of the schedule")  # or its file would not open
        free = list(map(Slot, machines, starts, ends))
        bounds = p.first_operation.tolist()
        slots = dict(frozen.slots)
        for index, job in enumerate(self.jobs):
            slots[job] = (*slots[job], *free[bounds[index] : bounds[index + 1]])
        return replace(frozen, slots=slots)

    def _times(self, ticks: Ints) -> list[Time]:
        if self.tick % _FINEST == 0:
            return (ticks * (self.tick // _FINEST)).tolist()
        return [exact(count * self.tick / _FINEST) for count in ticks.tolist()]


def encode(
    situation: Situation,
    objective: str,
    weights: Weights,
    readings: Readings,
    terms: Sequence[Term] = (),
) -> Encoding:
    """Lay out the free operations, and price them for the objective."""
    shop = situation.frozen.shop
    index = {machine: k for k, machine in enumerate(shop.machines)}
    done = {job: len(slots) for job, slots in situation.frozen.slots.items()}
    jobs = [job for job in shop.jobs if done[job] < len(situation.planned[job])]
    routes = [times for job in jobs for times in situation.options(job)]
    planned = [slot for job in jobs for slot in situation.planned[job][done[job] :]]
    lengths = np.array([len(shop.jobs[job]) - done[job] for job in jobs], np.int64)
    widths = np.fromiter(map(len, routes), np.int64, len(routes))
    operation = np.repeat(np.arange(len(routes)), widths)
    machine = np.fromiter(map(index.get, chain.from_iterable(routes)), np.int64, len(operation))
    planned_machine = np.array([index[s.machine] if s else NONE for s in planned], np.int64)
    planned_option = np.full(len(routes), NONE)
    planned_option[planned_machine != NONE] = np.flatnonzero(machine == planned_machine[operation])
    due = tardiness_due_time if objective == "tardiness" else partial(due_time, readings=readings)
    real = shop.conditions.binds or situation.blocks or (weights.change and objective == "cost")
    ready = [situation.ready(job) for job in jobs]
    tick, times = _in_ticks(
        conditions=times_in(situation) if real else [],
        time=list(chain.from_iterable(times.values() for times in routes)),
        planned_start=[slot.start if slot else 0 for slot in planned],
        ready=[max(time, situation.at) for time in ready],
        due=[due(situation, job) for job in jobs],
        **_machine_times(situation, readings),
    )
    gaps = _after_gaps(situation)
    unpriced = Objective(
        expediting=np.zeros(len(routes)),
        holding=np.zeros(len(routes)),
        reallocation=np.zeros(len(machine)),
        due=times["due"],
        lateness=np.zeros(len(jobs)),
        saving=np.zeros(len(jobs)),
        idle=np.zeros(len(index)),
        idle_allowed=times["idle_allowed"],
        idle_until_makespan=readings.idle_until == "makespan",
        planned_load=times["planned_load"],
        extra_per_machine=readings.extra_processing == "per_machine",
    )
    p = Problem(
        first_operation=indices(np.append(0, lengths.cumsum())),
        ready=times["ready"],
        waited=situation.at - np.minimum(np.array(ready, float), situation.at),
        job=indices(np.repeat(np.arange(len(jobs)), lengths)),
        first_option=indices(np.append(0, widths.cumsum())),
        planned_option=planned_option,
        planned_start=np.where(planned_option != NONE, times["planned_start"], NONE),
        follows_gap=np.array([slot in gaps for slot in planned], bool),
        operation=indices(operation),
        machine=indices(machine),
        time=times["time"],
        free=times["free"],
        frozen_load=times["frozen_load"],
        frozen_end=times["frozen_end"],
        longest_repair=int(times["longest_repair"][0]),
        objective=unpriced,
    )
    unit = tick / _FINEST
    x = (
        make_extras(situation, p, jobs, lambda time: round(time * _FINEST) // tick)
        if real
        else None
    )
    if objective == "cost":
        prices = _cost_prices(p, situation, jobs, weights, unit)
        for term in filter(lambda term: term.per_choice, terms):
            units = np.array([term.units(choice) for choice in choices(situation, readings)])
            prices["reallocation"] += term.weight * units
        retiming = prices.pop("retiming")
        if x is not None:
            x = x._replace(retiming=retiming)
            for place, job in enumerate(jobs):
                if job in shop.conditions.due:
                    x.on_time[place] = round(shop.conditions.due[job] * _FINEST) // tick
    else:
        prices = _other_prices(p, objective, unit)
    return Encoding(
        situation, p._replace(objective=unpriced._replace(**prices), conditions=x), jobs, tick
    )


def _machine_times(situation: Situation, readings: Readings) -> dict[str, list[Time]]:
    plan, frozen, repairs = situation.plan, situation.frozen, situation.repairs
    machines = frozen.shop.machines
    until = idle_spans(plan, readings)
    return {
        "free": list(map(situation.free, machines)),
        "frozen_load": list(frozen.loads.values()),
        "frozen_end": list(frozen.last_ends.values()),
        "planned_load": list(plan.loads.values()),
        "idle_allowed": [until[k] - plan.loads[k] + repairs.get(k, 0) for k in machines],
        "longest_repair": [max([0, *repairs.values()])],
    }


def _in_ticks(**times: list[Time]) -> tuple[int, dict[str, Ints]]:
    """The tick, and each list of times as a number of ticks."""
    finest = np.rint(np.fromiter(chain.from_iterable(times.values()), float) * _FINEST)
    tick = int(np.gcd.reduce(finest.astype(np.int64))) or _FINEST
    ticks, arrays = finest.astype(np.int64) // tick, {}
    for name, values in times.items():
        arrays[name], ticks = ticks[: len(values)], ticks[len(values) :]
    if arrays["time"].sum(dtype=float) > NEVER / 8:  # leave the kernels room to add them up
        raise InputError("the processing times are too large for their number of decimals")
    return tick, arrays


def _other_prices(p: Problem, objective: str, unit: float) -> dict[str, Any]:
    moving = unit * (p.planned_option != NONE)
    measures = ("makespan", "largest_load", "total_load")
    prices: dict[str, dict[str, Any]] = {
        "weighted": {name: unit * share for name, share in zip(measures, WEIGHTED, strict=True)},
        "makespan": {"makespan": unit},
        "tardiness": {"tardiness": unit**2},
        "stability": {"expediting": moving, "holding": moving},
    }
    return prices[objective]


def _cost_prices(
    p: Problem, situation: Situation, jobs: list[str], weights: Weights, unit: float
) -> dict[str, Any]:
    machines, factor = situation.frozen.shop.machines, 1.0 * (p.planned_option != NONE)
    if weights.near_term:
        factor *= [urgency(weights, unit * start - situation.at) for start in p.planned_start]
    names = [name for job in jobs for name in _names(situation, job)]

    def each(weight: Weight, keys: Iterable[tuple[Any, ...]], count: int) -> Floats:
        if not isinstance(weight, Mapping):
            return np.full(count, float(weight))
        return np.array([weight_of(weight, *key) for key in keys], float)

    def by_operation(weight: Weight) -> Floats:
        return unit * factor * each(weight, ((name, name[0]) for name in names), len(names))

    old = p.planned_option[p.operation]
    moves = np.flatnonzero((old != NONE) & (old != np.arange(len(old))))
    places = ((names[p.operation[i]], p.machine[old[i]], p.machine[i]) for i in moves)
    keys = (reallocation_keys(job, n, machines[a], machines[b]) for (job, n), a, b in places)
    reallocation = np.zeros(len(old))
    reallocation[moves] = factor[p.operation[moves]] * each(weights.reallocation, keys, len(moves))
    change = each(weights.change, ((name, name[0]) for name in names), len(names))[p.operation]
    reallocation[moves] += change[moves]
    return {
        "retiming": change * (old == np.arange(len(old))),
        "expediting": by_operation(weights.expediting),
        "holding": by_operation(weights.holding),
        "reallocation": reallocation,
        "lateness": unit
        * each(lateness_weights(weights, situation.frozen.lateness), zip(jobs), len(jobs)),
        "saving": unit * each(weights.saving, zip(jobs), len(jobs)),
        "idle": unit * each(weights.idle, zip(machines), len(machines)),
        "extra_processing": unit * float(weights.extra_processing),
    }


def _names(situation: Situation, job: str) -> list[tuple[str, int]]:
    """The job's free operations as (job, number in the plan)."""
    numbers = accumulate(int(slot is not None) for slot in situation.planned[job])
    return [(job, number) for number in numbers][len(situation.frozen.slots[job]) :]


def _after_gaps(situation: Situation) -> set[Slot]:
    """The planned slots that come straight after cancelled work on their machine."""
    plan, at = situation.plan, situation.at
    removed = {
        s for job in situation.frozen.cancelled for s in plan.slots.get(job, ()) if s.end > at
    }
    if not removed:
        return set()
    queue = sorted(chain.from_iterable(plan.slots.values()))
    return {b for a, b in pairwise(queue) if a in removed and a.machine == b.machine}
