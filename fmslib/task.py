"""A situation and its prices: what a method is run on, and any answer is judged by."""

import functools
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from fmslib.draft import Draft
from fmslib.files.read import read_answer
from fmslib.methods import EVENT_METHODS, PLAN_METHODS
from fmslib.model.check import check, refuse, update_faults
from fmslib.model.choices import Term, name_of
from fmslib.model.conditions import Moment
from fmslib.model.cost import OBJECTIVES, denoise
from fmslib.model.events import Event
from fmslib.model.readings import Readings
from fmslib.model.schedule import Schedule
from fmslib.model.situation import Pin, Situation, disrupt, event_time
from fmslib.model.values import InputError, Time, expect, known
from fmslib.model.weights import Weights, check_keys
from fmslib.result import Result, Update
from fmslib.search import Options, checked, search

_MEASURES = ("method", "objective", "cost", "makespan", "efficiency", "deviation", "value", "at")
_QUICK = 100_000_000  # moves of a beam search that is worth repeating: a second or two

Method: TypeAlias = str | Callable[[Draft], Any]


@dataclass(frozen=True)
class Task:
    """A situation, and what an answer to it is judged by."""

    situation: Situation
    objective: str
    weights: Weights
    readings: Readings
    terms: Sequence[Term] = ()
    first: bool = False  # a first plan
    kept: tuple[Any, ...] = ()  # the pins and the freeze window, as given

    def solve(self, method: Method, options: Options) -> Any:
        effort = checked(options).get("bound")
        found = self._run(method, {**options, "bound": None})
        if not effort or found.optimal:
            return found
        if found._interrupted:
            return found if found.bound is not None else _also_noted(found, "there is no bound")
        if self.objective == "cost" and not all(term.per_choice for term in self.terms):
            return _also_noted(found, "no bound, since a term is not optimised")
        try:
            proof = self.search("bound", {"bound": effort, "threads": options.get("threads")})
        except KeyboardInterrupt:
            proof = replace(found, _interrupted=True)
        if proof._interrupted:
            return replace(found, note="interrupted, so there is no bound", _interrupted=True)
        if proof.bound is None:
            return _also_noted(found, proof.note)
        return found._bounded(proof.bound)

    def search(self, method: str, options: Options, **settings: Any) -> Any:
        given = (self.objective, self.weights, self.readings, self.terms)
        return self._result(**search(self.situation, method, *given, options, **settings))

    def explained(self, found: Update, method: Method, options: Options) -> Update:
        """With a note, made when it is first read, if the gain is largely the plan's weakness."""
        again: Options = {"threads": options.get("threads")}
        if self.objective == "stability" or found._interrupted:  # nothing is stabler than the plan
            return found
        if method in ("anneal", "cpsat"):
            method = "anneal"
        elif isinstance(method, str) and 0 < found._effort < _QUICK and not options.get("rule"):
            again = {**options, "bound": None}
        else:
            return found
        note: Any = functools.partial(self._weak_plan, found, method, again)
        return replace(found, note=note)

    def _weak_plan(self, found: Update, method: str, options: Options) -> str:
        """Say so if a quarter of the gain over mAOR was there without the event."""
        plan, at = self.situation.plan, self.situation.at
        steps = min(5000 * sum(slot.start >= at for *_, slot in plan), 500_000)
        try:
            if not steps or (gain := self.solve("maor", {}).value - found.value) <= 0:
                return found.note
            quiet = replace(self, situation=disrupt(plan, (), at, *self.kept))
            replanned = quiet.solve(method, {**options, "steps": steps})
            anyway = denoise(quiet.solve("maor", {}).value - replanned.value)
        except Exception:
            if not self.terms:  # a user's may know only the jobs that the event leaves
                raise
            return found.note
        if anyway < gain / 4:
            return found.note
        return _also(
            found,
            f"the plan was weak: this gains {found._shown(denoise(gain)):.10g} over maor, but "
            f"replanning with no event would gain {found._shown(anyway):.10g}",
        )

    def _run(self, method: Method, options: Options) -> Any:
        if not callable(method):
            names = PLAN_METHODS if self.first else EVENT_METHODS
            known(method, names, f"method for {'a first plan' if self.first else 'an event'}")
            return self.search(method, options)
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


def event_task(
    plan: Schedule,
    event: Event,
    at: Moment,
    objective: str,
    weights: Weights | None,
    readings: Readings | None,
    terms: Sequence[Term],
    pins: Sequence[Pin],
    freeze: Time,
) -> Task:
    if check(expect(plan, Schedule, "the plan")):  # what is done may have taken other times
        refuse(check(plan := replace(plan, actual=event_time(plan, at))), "the plan")
    if not isinstance(pins, str | tuple):  # they are read again for a note, perhaps much later
        pins = [tuple(pin) if isinstance(pin, list) else pin for pin in pins]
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
    return Task(situation, objective, weights, readings, terms, kept=(pins, freeze))


def _also_noted(found: Result, note: str) -> Result:
    return replace(found, note=_also(found, note))


def _also(found: Result, note: str) -> str:
    return "; ".join(filter(None, [found.note, note]))
