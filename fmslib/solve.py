"""The library's doors: make a plan, answer an event, or price an answer made elsewhere."""

import functools
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, Unpack

from fmslib.draft import Draft
from fmslib.files.headers import Hints
from fmslib.files.read import Source, open_schedule, read_answer
from fmslib.methods import EVENT_METHODS, PLAN_METHODS
from fmslib.model.check import check, faults, refuse, update_faults
from fmslib.model.choices import Term, name_of
from fmslib.model.conditions import Moment
from fmslib.model.cost import OBJECTIVES, PLAN_OBJECTIVES, denoise
from fmslib.model.events import Event
from fmslib.model.readings import Readings
from fmslib.model.schedule import Schedule
from fmslib.model.shop import Shop
from fmslib.model.situation import Pin, Situation, disrupt, empty, event_time
from fmslib.model.values import InputError, Time, expect, known
from fmslib.model.weights import Weights, check_keys
from fmslib.result import Result, Update
from fmslib.search import MAX_WIDTH as MAX_WIDTH
from fmslib.search import Options, checked, search
from fmslib.search import cores as cores

_MEASURES = ("method", "objective", "cost", "makespan", "efficiency", "deviation", "value", "at")

Method: TypeAlias = str | Callable[[Draft], Any]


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
    return _Task(situation, objective, Weights(), readings, first=True).solve(method, options)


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
    task = _task(plan, event, at, objective, weights, readings, terms, pins, freeze)
    found = task.solve(method, options)
    if method not in ("anneal", "cpsat") or objective != "cost" or found._interrupted:
        return found
    quiet = functools.partial(
        _task, plan, (), at, objective, weights, readings, terms, pins, freeze
    )
    return replace(found, note=functools.partial(_with_weak_plan, found, task, quiet))


def _with_weak_plan(found: Update, task: "_Task", quiet: "Callable[[], _Task]") -> str:
    """A result's note, and whether a quarter of its gain over mAOR was there without the event."""
    try:
        gain = task.solve("maor", {}).cost - found.cost
        steps = min(5000 * sum(slot.start >= task.situation.at for *_, slot in found.plan), 500_000)
        anyway = -quiet().solve("anneal", {"steps": steps}).cost if gain > 0 and steps else 0
    except InputError:  # such as a pin on a job that only the event brings
        return found.note
    if not anyway >= gain / 4 > 0:
        return found.note
    weak = (
        f"the plan was weak: this gains {found._shown(denoise(gain)):.10g} over maor, but "
        f"replanning with no event would gain {found._shown(anyway):.10g}"
    )
    return "; ".join(filter(None, [found.note, weak]))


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
    task = _task(plan, event, at, "cost", weights, readings, terms, pins, freeze)
    return task.judge(updated, "given", "the updated schedule")


@dataclass(frozen=True)
class _Task:
    """A situation, and what an answer to it is judged by."""

    situation: Situation
    objective: str
    weights: Weights
    readings: Readings
    terms: Sequence[Term] = ()
    first: bool = False  # a first plan

    def solve(self, method: Method, options: Options) -> Any:
        effort = checked(options).get("bound")
        found = self._run(method, {**options, "bound": None})
        if not effort or found.optimal or found._interrupted:
            return found
        given = (self.objective, self.weights, self.readings, self.terms)
        own: Options = {"bound": effort, "threads": options.get("threads")}
        try:
            proof = self._result(**search(self.situation, "bound", *given, own))
        except KeyboardInterrupt:
            return replace(found, note="interrupted, so there is no bound", _interrupted=True)
        if proof.bound is not None:
            return found._bounded(proof.bound)
        why = (
            proof.note
            if proof.note.startswith("no bound")
            else "no bound, since a term is not optimised"
        )
        return replace(found, note="; ".join(filter(None, [found.note, why])))

    def _run(self, method: Method, options: Options) -> Any:
        if not callable(method):
            names = PLAN_METHODS if self.first else EVENT_METHODS
            known(method, names, f"method for {'a first plan' if self.first else 'an event'}")
            given = (self.objective, self.weights, self.readings, self.terms)
            return self._result(**search(self.situation, method, *given, options))
        name, started = name_of(method), time.perf_counter()

        def judged(answer: Any, what: str = f"the schedule of {name}") -> Any:
            answer = answer.schedule if isinstance(answer, Draft | Result) else answer
            return self.judge(answer, name, what)

        def solve(method: Method, **changes: Any) -> Any:
            task = {
                key: changes.pop(key)
                for key in ("objective", "weights", "readings")
                if key in changes
            }
            known(task.get("objective", self.objective), OBJECTIVES, "objective")
            return replace(self, **task).solve(method, {**options, **changes})  # type: ignore[typeddict-item]

        draft = Draft(
            self.situation,
            self.weights,
            self.readings,
            solve,
            lambda s: judged(s, "what `value` was given").value,
        )
        answer = method(draft)
        seconds = time.perf_counter() - started
        note = answer.note if isinstance(answer, Result) else ""
        return replace(judged(draft if answer is None else answer), seconds=seconds, note=note)

    def judge(self, answer: Any, method: str, what: str) -> Any:
        if not isinstance(answer, Schedule | Result):
            answer = read_answer(answer, self.situation)
        updated = replace(self.situation.frozen, slots=expect(answer, Schedule, what).slots)
        rewritten = [fault.message for fault in update_faults(updated, self.situation)]
        refuse([*rewritten, *check(updated)], what)
        return self._result(schedule=updated, method=method, objective=self.objective, seconds=0.0)

    def _result(self, **fields: Any) -> Result:
        if self.first:
            return Result(**fields)
        priced: dict[str, Any] = {"weights": self.weights, "readings": self.readings}
        return Update(**fields, **priced, _situation=self.situation, _own=self.terms)


def _task(
    plan: Schedule,
    event: Event,
    at: Moment,
    objective: str,
    weights: Weights | None,
    readings: Readings | None,
    terms: Sequence[Term],
    pins: Sequence[Pin],
    freeze: Time,
) -> _Task:
    if check(expect(plan, Schedule, "the plan")):  # what is done may have taken other times
        refuse(check(plan := replace(plan, actual=event_time(plan, at))), "the plan")
    situation = disrupt(plan, event, at, pins, freeze)
    check_keys(weights := expect(weights or Weights(), Weights, "weights"), situation.frozen.shop)
    terms = [
        expect(term, Term, "a term")
        for term in (terms if isinstance(terms, list | tuple) else [terms])
    ]
    names = [*vars(weights), *_MEASURES, *(term.name for term in terms)]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(
            f"two terms are named {twice!r}, or a term and a measure; a term takes its "
            "function's name"
        )
    readings = expect(readings or Readings(), Readings, "readings")
    return _Task(situation, objective, weights, readings, terms)
