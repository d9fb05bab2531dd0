"""The public calls: make a plan, answer an event, or price an answer made elsewhere."""

from collections.abc import Sequence
from typing import Unpack

from fmslib.files.hints import Hints
from fmslib.files.read import Source, open_schedule
from fmslib.model.check import faults, refuse
from fmslib.model.choices import Term
from fmslib.model.conditions import Moment
from fmslib.model.cost import BY_DUE_DATES, PLAN_OBJECTIVES
from fmslib.model.events import Event
from fmslib.model.readings import Readings
from fmslib.model.result import Result, Update
from fmslib.model.schedule import Schedule
from fmslib.model.shop import Shop
from fmslib.model.situation import Pin, empty
from fmslib.model.values import InputError, Time, expect, known
from fmslib.model.weights import Weights
from fmslib.solve.options import Options, settings_for
from fmslib.solve.question import PlanQuestion, event_question
from fmslib.solve.run import Method, answer
from fmslib.solve.weak_plan import explained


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
        objective: "weighted" (Equation 2-9), "makespan" or "flow_time"; or with due dates
            "tardiness", which is squared, or "total_tardiness".
        readings: Another reading of the thesis than the default.
        partial: The first operations of some jobs, as a schedule, a file or a frame. They stay.
        options: See `Options`.

    >>> shop = Shop({"gear": [{"mill": 3}, {"lathe": 2}], "axle": [{"lathe": 4, "mill": 5}]})
    >>> schedule(shop, objective="makespan").makespan
    6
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
    shop = shop.started()
    if objective in BY_DUE_DATES and not shop.conditions.due:
        raise InputError("a first plan can minimise tardiness only if the shop has due dates")
    question = PlanQuestion(empty(shop, fixed), objective, Weights(), readings)
    return answer(question, method, settings_for(options))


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
        objective: "cost", "stability", or any of `schedule`'s. Whichever is minimised, the
            result is priced with the weights.
        weights: The price of each term; the thesis's by default.
        readings: Another reading of the thesis than the default.
        terms: Cost terms of your own.
        pins: Jobs, or (job, operation), that keep their planned machine.
        freeze: Operations planned to start within so long keep their machine and order, and move
            only later, if they must.
        options: See `Options`.

    >>> from fmslib import Breakdown
    >>> shop = Shop({"gear": [{"mill": 3, "lathe": 4}]})
    >>> plan = Schedule(shop, {"gear": [("mill", 1, 4)]})
    >>> reschedule(plan, Breakdown("mill", 8), at=1).schedule.slots["gear"]
    (Slot(machine='lathe', start=1, end=5),)
    """
    question = event_question(plan, event, at, objective, weights, readings, terms, pins, freeze)
    settings = settings_for(options)
    return explained(question, answer(question, method, settings), method, settings)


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

    Args:
        plan: The schedule that the event met.
        updated: A schedule, a file or a frame. Only its slots are read: the shop, downtime and
            cancellations follow from the plan and the event.
        event, at, weights, readings, terms, pins, freeze: As for `reschedule`.

    >>> from fmslib import Breakdown
    >>> shop = Shop({"gear": [{"mill": 3}]})
    >>> plan, later = (Schedule(shop, {"gear": [("mill", t, t + 3)]}) for t in (0, 2))
    >>> price(plan, later, Breakdown("mill", 2), at=0).cost  # 2 of lateness, and 2 of holding
    26.0
    """
    question = event_question(plan, event, at, "cost", weights, readings, terms, pins, freeze)
    return question.judge(updated, "given", "the updated schedule")
