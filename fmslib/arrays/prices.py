"""Each objective as prices in an `Objective`, so that no search knows one objective from another.

Prices are per tick, so a kernel's value is in the user's own unit. It leaves out the charges for
frozen work, and so differs by a constant from the value that the user sees.

A new objective that those prices can express needs a branch in `priced`, and its value in
`fmslib.model.cost`.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from fmslib.kernels.problem import NONE, Floats, Problem
from fmslib.model.choices import Term, choices
from fmslib.model.cost import BY_DUE_DATES, WEIGHTED, due_time, tardiness_due_time
from fmslib.model.readings import Readings
from fmslib.model.situation import Situation
from fmslib.model.values import Time
from fmslib.model.weights import (
    Weight,
    Weights,
    lateness_weights,
    reallocation_keys,
    urgency,
    weight_of,
)


def due_times(
    situation: Situation, jobs: list[str], objective: str, readings: Readings
) -> list[Time]:
    """By job: the end from which the objective counts it as late."""
    if objective == "flow_time":  # which differs from the sum of the ends by a constant
        return [0] * len(jobs)
    if objective in BY_DUE_DATES:
        return [tardiness_due_time(situation, job) for job in jobs]
    return [due_time(situation, job, readings) for job in jobs]


def priced(
    p: Problem,
    situation: Situation,
    jobs: list[str],
    unit: float,
    objective: str,
    weights: Weights,
    readings: Readings,
    terms: Sequence[Term],
) -> Problem:
    """A problem whose prices are all 0, with the objective's. A tick is `unit` of the user's time.

    The arrays of prices are filled in place.
    """
    o = p.objective
    if objective == "cost":
        _fill_costs(p, situation, jobs, unit, weights)
        for term in terms:
            if term.per_choice:  # a price on an option, just as reallocation is
                units = [term.units(choice) for choice in choices(situation, readings)]
                o.reallocation[:] += term.weight * np.array(units)
        o = o._replace(extra_processing=unit * float(weights.extra_processing))
    elif objective == "weighted":
        makespan, largest, total = (unit * share for share in WEIGHTED)
        o = o._replace(makespan=makespan, largest_load=largest, total_load=total)
    elif objective == "makespan":
        o = o._replace(makespan=unit)
    elif objective == "tardiness":
        o = o._replace(tardiness=unit**2)
    elif objective == "stability":
        o.expediting[:] = o.holding[:] = unit * (p.planned_option != NONE)
    else:  # flow time and total tardiness, which differ only in their `due_times`
        o.lateness[:] = unit
    return p._replace(objective=o)


def _each(weight: Weight, keys: Iterable[tuple[Any, ...]]) -> float | Floats:
    """A weight for each tuple of keys; or one for all, which spares making the keys."""
    if not isinstance(weight, Mapping):
        return float(weight)
    return np.array([weight_of(weight, *key) for key in keys], float)


def _fill_costs(
    p: Problem, situation: Situation, jobs: list[str], unit: float, weights: Weights
) -> None:
    """The prices of the rescheduling cost (Equations 2-2 to 2-8).

    `factor` holds the surcharge on imminent changes. Reallocation is a fixed price on each option
    but the planned one, so it is not multiplied by the `unit`.
    """
    o, machines = p.objective, situation.frozen.shop.machines
    o.lateness[:] = unit * _each(lateness_weights(weights, situation.frozen.lateness), zip(jobs))
    o.saving[:] = unit * _each(weights.saving, zip(jobs))
    o.idle[:] = unit * _each(weights.idle, zip(machines))

    factor = 1.0 * (p.planned_option != NONE)  # by operation; a new one cannot be moved
    if weights.near_term:
        factor *= [urgency(weights, unit * start - situation.at) for start in p.planned_start]
    keys: list[Any] = []  # by operation: (job, number) and job. Few weights need them.
    if dict in map(type, vars(weights).values()):
        keys = [((job, number), job) for job in jobs for number in _numbers(situation, job)]
    o.expediting[:] = unit * factor * _each(weights.expediting, keys)
    o.holding[:] = unit * factor * _each(weights.holding, keys)

    old = p.planned_option[p.operation]  # by option
    stays = old == np.arange(len(old))
    (moves,) = ((old != NONE) & ~stays).nonzero()
    moved = ((keys[p.operation[i]][0], p.machine[old[i]], p.machine[i]) for i in moves)
    move_keys = (reallocation_keys(job, n, machines[a], machines[b]) for (job, n), a, b in moved)
    o.reallocation[moves] = factor[p.operation[moves]] * _each(weights.reallocation, move_keys)
    if p.conditions is not None:  # a change is paid once: with a new machine, or else a new start
        change = np.full(len(p.job), _each(weights.change, keys))[p.operation]
        o.reallocation[moves] += change[moves]
        p.conditions.retiming[:] = change * stays


def _numbers(situation: Situation, job: str) -> list[int]:
    """The numbers that a job's free operations have in the plan, which lacks any rework."""
    numbers = accumulate(int(slot is not None) for slot in situation.planned[job])
    return list(numbers)[len(situation.frozen.slots[job]) :]
