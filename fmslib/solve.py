"""The library's doors: make a plan, answer an event, or price an answer made elsewhere."""

from collections.abc import Sequence
from typing import Unpack

from fmslib.files.headers import Hints
from fmslib.files.read import Source, open_schedule
from fmslib.model.check import faults, refuse
from fmslib.model.choices import Term
from fmslib.model.conditions import Moment
from fmslib.model.cost import OBJECTIVES, PLAN_OBJECTIVES
from fmslib.model.events import Event
from fmslib.model.readings import Readings
from fmslib.model.schedule import Schedule
from fmslib.model.shop import Shop
from fmslib.model.situation import Pin, empty
from fmslib.model.values import InputError, Time, expect, known
from fmslib.model.weights import Weights
from fmslib.result import Result, Update
from fmslib.search import MAX_WIDTH as MAX_WIDTH
from fmslib.search import Options
from fmslib.search import cores as cores
from fmslib.task import Method, Task, event_task


def schedule(
    shop: Shop,
    *,
    method: Method = "anneal",
    objective: str = "weighted",
    readings: Readings | None = None,
    partial: "Schedule | Source | None" = None,
    **options: Unpack[Options],
) -> Result:
    """Make a first plan for a shop.

    Args:
        shop: The jobs and machines.
        method: "anneal", "fbs", "cpsat", or your own function of a `Draft`.
        objective: "weighted" (Equation 2-9), "makespan", or with due dates "tardiness".
        readings: Another reading of the thesis than the default.
        partial: The first operations of some jobs, as a schedule, a file or a frame. They stay.
        options: See `Options`.
    """
    known(objective, PLAN_OBJECTIVES, "objective for a first plan")
    readings = expect(readings or Readings(), Readings, "readings")
    shop, fixed = expect(shop, Shop, "the shop"), None
    if partial is not None:
        if not isinstance(partial, Schedule):
            partial = open_schedule(partial, shop, Hints(), partial=True)
        if shop.conditions.start is None and partial.shop.conditions.start:
            shop = shop.with_conditions(start=partial.shop.conditions.start)
        fixed = partial.slots
        refuse((fault.message for fault in faults(Schedule(shop, fixed), True)), "the partial plan")
    if objective == "tardiness" and not shop.conditions.due:
        raise InputError("a first plan can minimise tardiness only if the shop has due dates")
    situation = empty(shop.started(), fixed)
    return Task(situation, objective, Weights(), readings, first=True).solve(method, options)


def reschedule(
    plan: Schedule,
    event: Event,
    at: Moment,
    *,
    method: Method = "anneal",
    objective: str = "cost",
    weights: Weights | None = None,
    readings: Readings | None = None,
    terms: Sequence[Term] = (),
    pins: Sequence[Pin] = (),
    freeze: Time = 0,
    **options: Unpack[Options],
) -> Update:
    """Answer an event.

    Args:
        plan: The schedule in force.
        event: A disruption, or several.
        at: When it happens. Operations that start earlier are frozen.
        method: "anneal", "tr", "mfbsr", "mfbsr-free", "maor", "rsr", "cpsat", or your own function
            of a `Draft`.
        objective: "cost", "weighted", "tardiness", "stability" or "makespan". Whichever is
            minimised, the result is priced with the weights.
        weights: The price of each term; the thesis's by default.
        readings: Another reading of the thesis than the default.
        terms: Cost terms of your own.
        pins: Jobs, or (job, operation), that keep their planned machine.
        freeze: Operations planned to start within so long keep their machine and order, and move
            only later, if they must.
        options: See `Options`.
    """
    known(objective, OBJECTIVES, "objective")
    task = event_task(plan, event, at, objective, weights, readings, terms, pins, freeze)
    return task.explained(task.solve(method, options), method, options)


def price(
    plan: Schedule,
    updated: "Schedule | Source",
    event: Event,
    at: Moment,
    *,
    weights: Weights | None = None,
    readings: Readings | None = None,
    terms: Sequence[Term] = (),
    pins: Sequence[Pin] = (),
    freeze: Time = 0,
) -> Update:
    """Check that `updated` is a legal answer to the event, and price it.

    It may be a schedule, a file or a frame. Only its slots are read: the shop, downtime and
    cancellations follow from the plan and the event.
    """
    task = event_task(plan, event, at, "cost", weights, readings, terms, pins, freeze)
    return task.judge(updated, "given", "the updated schedule")
