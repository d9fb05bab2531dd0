"""The seven-term cost of an updated schedule, and the other measures of it."""

from collections.abc import Iterator, Mapping
from itertools import chain

from fmslib.model.readings import Readings
from fmslib.model.schedule import Schedule, Slot
from fmslib.model.situation import Situation
from fmslib.model.values import MAX_TIME, Time, exact
from fmslib.model.weights import (
    TERMS,
    Weights,
    lateness_weights,
    reallocation_keys,
    urgency,
    weight_of,
)

PLAN_OBJECTIVES = ("weighted", "makespan", "tardiness")
OBJECTIVES = ("cost", "weighted", "tardiness", "stability", "makespan")
WEIGHTED = (0.4, 0.3, 0.3)
"""Equation 2-9's weights on the makespan, the largest load and the total load."""


Charge = tuple[str, Time, float]  # a term, its units and the weight of each


def cost_terms(
    updated: Schedule, situation: Situation, weights: Weights, readings: Readings
) -> tuple[dict[str, Time], dict[str, float]]:
    """Each term's units, and each term's cost (Equations 2-2 to 2-8)."""
    terms = (*TERMS, "change") if weights.change else TERMS
    units: dict[str, Time] = dict.fromkeys(terms, 0)
    costs = dict.fromkeys(terms, 0.0)
    for term, amount, weight in chain(
        _job_charges(updated, situation, weights, readings),
        _operation_charges(updated, situation, weights),
        _machine_charges(updated, situation, weights, readings),
    ):
        if type(amount) is not int:
            amount = exact(amount)
        if amount > 0:
            units[term] += amount
            costs[term] += amount * weight
    return {t: exact(units[t]) for t in terms}, {t: denoise(costs[t]) for t in terms}


def _job_charges(
    updated: Schedule, situation: Situation, weights: Weights, readings: Readings
) -> Iterator[Charge]:
    """Lateness and saving (Equations 2-4 and 2-5). Ending before a due date earns nothing."""
    lateness, dues = lateness_weights(weights, updated.lateness), updated.shop.conditions.due
    for job, slots in updated.slots.items():
        if job not in updated.cancelled:
            end = max(slots[-1].end, dues[job]) if job in dues else slots[-1].end
            late = end - due_time(situation, job, readings)
            if late > 0:
                yield "lateness", late, weight_of(lateness, job)
            elif late < 0:
                yield "saving", -late, weight_of(weights.saving, job)


def _operation_charges(
    updated: Schedule, situation: Situation, weights: Weights
) -> Iterator[Charge]:
    """Holding, expediting and reallocation (Equations 2-6 to 2-8), and the price of a change."""
    for job, slots in updated.slots.items():
        if slots == situation.plan.slots.get(job) and None not in situation.planned[job]:
            continue  # as planned, which most jobs are
        number = 0  # as in the plan, which lacks this event's repeats
        for old, new in zip(situation.planned[job], slots, strict=True):
            if old is None:
                continue
            number += 1
            if old == new:
                continue
            delay, key = new.start - old.start, (job, number)
            factor = urgency(weights, old.start - situation.at) if weights.near_term else 1
            if delay > 0:
                yield "holding", delay, factor * weight_of(weights.holding, key, job)
            elif delay < 0:
                yield "expediting", -delay, factor * weight_of(weights.expediting, key, job)
            if weights.change and is_changed(old, new):
                yield "change", 1, weight_of(weights.change, key, job)
            if new.machine != old.machine:
                keys = reallocation_keys(job, number, old.machine, new.machine)
                yield "reallocation", 1, factor * weight_of(weights.reallocation, *keys)


def _machine_charges(
    updated: Schedule, situation: Situation, weights: Weights, readings: Readings
) -> Iterator[Charge]:
    """Idle time and extra processing (Equations 2-2 and 2-3)."""
    plan = situation.plan
    extra = {machine: load - plan.loads[machine] for machine, load in updated.loads.items()}
    before, after = idle_spans(plan, readings), idle_spans(updated, readings)
    for machine, more_load in extra.items():
        idle = after[machine] - before[machine] - more_load - situation.repairs.get(machine, 0)
        yield "idle", idle, weight_of(weights.idle, machine)
    per_machine = readings.extra_processing == "per_machine"
    for amount in extra.values() if per_machine else [sum(extra.values())]:
        yield "extra_processing", amount, weights.extra_processing


def idle_spans(schedule: Schedule, readings: Readings) -> Mapping[str, Time]:
    """The time in which each machine could be idle: what its calendar leaves open until the end."""
    until, c = schedule.last_ends, schedule.shop.conditions
    if readings.idle_until == "makespan":
        until = dict.fromkeys(until, schedule.makespan)
    return {k: c.hours(k).work(0, end) for k, end in until.items()} if c.calendar else until


def is_changed(old: Slot | None, new: Slot) -> bool:
    """Whether a planned operation has another machine or start."""
    return old is not None and (old.machine != new.machine or old.start != new.start)


def denoise(value: float) -> float:
    """Round off the last bits of a sum of floats, so that 0.4 × 12 + 13.2 is 18."""
    return float(f"{value:.13g}") + 0.0


def due_time(situation: Situation, job: str, readings: Readings) -> Time:
    """The completion time from which a job counts as late.

    With a due date, only a rise in tardiness counts: so that date, plus the tardiness in the plan.
    """
    due, planned = situation.frozen.shop.conditions.due.get(job), situation.plan.slots.get(job)
    if due is not None:
        was = situation.plan.shop.conditions.due.get(job)
        return exact(due + max(0, planned[-1].end - was)) if planned and was is not None else due
    if planned:
        return planned[-1].end
    return situation.at if readings.new_job_lateness == "from_arrival" else 0


def tardiness_due_time(situation: Situation, job: str) -> Time:
    """The due date in Equation 2-10: its own, or else the planned completion or makespan."""
    if job in situation.frozen.shop.conditions.due:
        return situation.frozen.shop.conditions.due[job]
    if not situation.event and not situation.plan.makespan:  # in a first plan it is never late
        return MAX_TIME
    planned = situation.plan.slots.get(job)
    return planned[-1].end if planned else situation.plan.makespan


def weighted_value(schedule: Schedule) -> float:
    """The weighted sum of the makespan, the largest load and the total load (Equation 2-9)."""
    loads = schedule.loads.values()
    measures = (schedule.makespan, max(loads), sum(loads))
    return denoise(sum(w * measure for w, measure in zip(WEIGHTED, measures, strict=True)))


def tardiness_value(updated: Schedule, situation: Situation) -> float:
    """The sum of the surviving jobs' squared tardiness (Equation 2-10)."""
    jobs = [job for job in updated.slots if job not in updated.cancelled]
    late = (updated.slots[job][-1].end - tardiness_due_time(situation, job) for job in jobs)
    return denoise(sum(max(0, exact(time)) ** 2 for time in late))
