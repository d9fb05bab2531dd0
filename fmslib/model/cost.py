"""The seven-term cost of an updated schedule, and the other measures of it."""

from collections.abc import Mapping
from typing import Any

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

BY_DUE_DATES = ("tardiness", "total_tardiness")
PLAN_OBJECTIVES = ("weighted", "makespan", "flow_time", *BY_DUE_DATES)
OBJECTIVES = ("cost", "stability", *PLAN_OBJECTIVES)
WEIGHTED = (0.4, 0.3, 0.3)
"""Equation 2-9's weights on the makespan, the largest load and the total load."""


Charges = dict[str, list[tuple[Time, float]]]
"""By term: each amount that is charged, if it is above 0, with the weight of one unit of it."""


def cost_terms(
    updated: Schedule, situation: Situation, weights: Weights, readings: Readings
) -> tuple[dict[str, Time], dict[str, float]]:
    """Each term's units, and each term's cost (Equations 2-2 to 2-8)."""
    charges: Charges = {term: [] for term in ((*TERMS, "change") if weights.change else TERMS)}
    _charge_jobs(charges, updated, situation, weights, readings)
    _charge_operations(charges, updated, situation, weights)
    _charge_machines(charges, updated, situation, weights, readings)
    units, costs = {}, {}
    for term, own in charges.items():
        total: Time = 0
        cost = 0.0
        for amount, weight in own:
            if type(amount) is not int:
                amount = exact(amount)
            if amount > 0:
                total += amount
                cost += amount * weight
        units[term], costs[term] = exact(total), denoise(cost)
    return units, costs


def _charge_jobs(
    charges: Charges, updated: Schedule, situation: Situation, weights: Weights, readings: Readings
) -> None:
    """Lateness and saving (Equations 2-4 and 2-5). Ending before a due date earns nothing."""
    lateness, dues = lateness_weights(weights, updated.lateness), updated.shop.conditions.due
    for job, slots in updated.slots.items():
        if job not in updated.cancelled:
            end = max(slots[-1].end, dues[job]) if job in dues else slots[-1].end
            late = end - due_time(situation, job, readings)
            if late > 0:
                charges["lateness"].append((late, weight_of(lateness, job)))
            elif late < 0:
                charges["saving"].append((-late, weight_of(weights.saving, job)))


def _charge_operations(
    charges: Charges, updated: Schedule, situation: Situation, weights: Weights
) -> None:
    """Holding, expediting and reallocation (Equations 2-6 to 2-8), and the price of a change."""
    # The study prices thousands of schedules, so weights are looked up only where they vary.
    own: Any = weights.holding, weights.expediting, weights.reallocation
    holding, expediting, reallocation = own
    they_vary = weights.near_term or dict in map(type, own)
    held, expedited = charges["holding"], charges["expediting"]
    for job, slots in updated.slots.items():
        number = 0  # as in the plan, which lacks this event's repeats
        for old, new in zip(situation.planned[job], slots):  # noqa: B905  (a keyword slows it)
            if old is None:
                continue
            number += 1
            if old == new:
                continue
            if they_vary:
                holding, expediting, reallocation = change_weights(
                    weights, job, number, old.machine, new.machine, old.start - situation.at
                )
            delay = new.start - old.start
            if delay > 0:
                held.append((delay, holding))
            elif delay < 0:
                expedited.append((-delay, expediting))
            if new.machine != old.machine:
                charges["reallocation"].append((1, reallocation))
            if weights.change and is_changed(old, new):
                charges["change"].append((1, weight_of(weights.change, (job, number), job)))


def change_weights(
    weights: Weights, job: str, number: int, old: str, new: str, ahead: Time
) -> list[float]:
    """The weights of holding, expediting and reallocating an operation planned so far `ahead`."""
    holding = weight_of(weights.holding, (job, number), job)
    expediting = weight_of(weights.expediting, (job, number), job)
    moving = weight_of(weights.reallocation, *reallocation_keys(job, number, old, new))
    return [urgency(weights, ahead) * weight for weight in (holding, expediting, moving)]


def _charge_machines(
    charges: Charges, updated: Schedule, situation: Situation, weights: Weights, readings: Readings
) -> None:
    """Idle time and extra processing (Equations 2-2 and 2-3)."""
    plan = situation.plan
    extra = {machine: load - plan.loads[machine] for machine, load in updated.loads.items()}
    before, after = idle_spans(plan, readings), idle_spans(updated, readings)
    for machine, more_load in extra.items():
        idle = after[machine] - before[machine] - more_load - situation.repairs.get(machine, 0)
        charges["idle"].append((idle, weight_of(weights.idle, machine)))
    per_machine = readings.extra_processing == "per_machine"
    for amount in extra.values() if per_machine else [sum(extra.values())]:
        charges["extra_processing"].append((amount, weights.extra_processing))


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
    if -1e13 < value < 1e13 and value == int(value):  # the usual case, and ten times as fast
        return value + 0.0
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


def tardiness_value(updated: Schedule, situation: Situation, power: int = 2) -> float:
    """The sum of the surviving jobs' tardiness, by default squared (Equation 2-10)."""
    jobs = [job for job in updated.slots if job not in updated.cancelled]
    late = (updated.slots[job][-1].end - tardiness_due_time(situation, job) for job in jobs)
    return denoise(sum(max(0, exact(time)) ** power for time in late))


def flow_time(updated: Schedule) -> float:
    """The sum of the surviving jobs' completion less their release, or time 0 if they have none."""
    release = updated.shop.conditions.release
    surviving = (job for job in updated.slots if job not in updated.cancelled)
    return denoise(exact(sum(updated.slots[j][-1].end - release.get(j, 0) for j in surviving)))
